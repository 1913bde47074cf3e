"""A figure as a PNG, with its intervals, and the published points beside it where there are any.

Everything is drawn at its spot in the viewport, from 0 to 1, and only the ticks' texts show values.
"""

import math
from typing import Any, BinaryIO, NamedTuple

from ubce.export.drawing import Dot, Drawing, Line, Value
from ubce.export.labels import Box, Canvas, place_labels
from ubce.export.plotting import Axes, Figure, Line2D, default_style, save_png, text_width, wrap
from ubce.export.published import Overlay
from ubce.export.viewport import Spot, Viewport, viewport_of
from ubce.study.colors import hex_of

MARKS = {"circle": "o", "diamond": "d", "dot": ".", "square": "s", "triangle": "^", "none": ""}
PUBLISHED: dict[str, Any] = {"marker": "x", "linestyle": "", "markersize": 7}
TWICE: dict[str, Any] = {"linestyle": "--", "linewidth": 1}
CANVAS = Canvas(
    width=460, height=300, mark_radius=4.5, line_width=1.5, digit_width=5.1, digit_height=7, arrow_length=18
)

_MARGIN = 0.02  # around the viewport, so that a mark on its edge is whole
_X_AXIS_DIGITS = 70  # its length, in digits of its ticks' font
_LEGEND_SIZE = 9
_LEGEND_IMAGE_WIDTH = 45


class Entry(NamedTuple):
    handle: Line2D
    text: str


def draw_preview(drawing: Drawing, overlay: Overlay, file: BinaryIO) -> None:
    with default_style():
        save_png(preview_figure(drawing, overlay), file)


def preview_figure(drawing: Drawing, overlay: Overlay) -> Figure:
    published = [Spot(*point) for points in overlay.published.values() for point in points]
    viewport = viewport_of(drawing, [*published, *_interval_ends(drawing)])
    inches = (1 + 2 * _MARGIN) / 72
    figure = Figure(figsize=(CANVAS.width * inches, CANVAS.height * inches))
    axes = figure.add_axes((0, 0, 1, 1))
    _draw_axes(axes, drawing, viewport)
    entries = [Entry(_draw_line(axes, viewport, line), line.label) for line in drawing.lines]
    obstacles = [box for line in drawing.lines for box in _draw_bars(axes, viewport, line)]
    obstacles += [box for line in drawing.lines for box in _draw_published(axes, viewport, line, overlay)]
    if overlay.published:
        entries.append(Entry(Line2D([], [], color="black", **PUBLISHED), "published points (bars on ours are 95%)"))
    for line in drawing.lines:
        if twice := overlay.erased_twice.get(line.name):
            spots = [(viewport.x.position(x), viewport.y.position(y)) for x, y in twice if math.isfinite(y)]
            (handle,) = axes.plot([x for x, _ in spots], [y for _, y in spots], color=hex_of(line.color), **TWICE)
            entries.append(Entry(handle, "our tree code, if erasures were applied twice"))
    if any(dot.is_bound for line in drawing.lines for dot in viewport.dots(line)):
        entries.append(Entry(Line2D([], [], linestyle=""), drawing.arrow_meaning))
    _draw_labels(axes, drawing, viewport, obstacles)
    _draw_legend(axes, entries)
    return figure


def _interval_ends(drawing: Drawing) -> list[Spot]:
    """What of the bars the viewport should hold. On a log axis, an interval may reach down without end."""

    def ends(value: Value, log: bool) -> list[float]:
        return [max(value.low, value.shown / 10) if log else value.low, value.high]

    dots = [dot for line in drawing.lines for dot in line.dots if dot.visible]
    across = [Spot(x, dot.y.shown) for dot in dots for x in ends(dot.x, drawing.style.log_x)]
    return across + [Spot(dot.x.shown, y) for dot in dots for y in ends(dot.y, drawing.style.log_y)]


def _draw_axes(axes: Axes, drawing: Drawing, viewport: Viewport) -> None:
    for drawn, axis, room in ((axes.xaxis, viewport.x, _X_AXIS_DIGITS), (axes.yaxis, viewport.y, math.inf)):
        ticks = axis.ticks(room)
        drawn.set_ticks([axis.position(tick.value) for tick in ticks], [f"${tick.text}$" for tick in ticks])
        drawn.set_ticks([axis.position(value) for value in axis.minor_ticks()], minor=True)
    limits = (-_MARGIN, 1 + _MARGIN)
    axes.set(xlabel=drawing.x_label, ylabel=drawing.y_label, xlim=limits, ylim=limits)
    axes.set_title(wrap(drawing.style.title or "", 10, CANVAS.width), parse_math=False, fontsize=10)
    axes.grid(alpha=0.3)


def _draw_line(axes: Axes, viewport: Viewport, line: Line) -> Line2D:
    color = hex_of(line.color)
    is_hollow = line.shown_mark not in ("circle", "dot")
    marks: dict[str, Any] = {
        "marker": MARKS[line.shown_mark],
        "markersize": 5,
        "markerfacecolor": "none" if is_hollow else color,
    }
    pen: dict[str, Any] = {"color": color, "linestyle": line.dashes}
    for stroke in viewport.strokes(line):
        axes.plot(*zip(*stroke, strict=True), **pen)
    spots = [viewport.spot(dot) for dot in viewport.dots(line)]
    axes.plot([spot.x for spot in spots], [spot.y for spot in spots], color=color, linestyle="", **marks)
    for dot in viewport.dots(line):
        if dot.is_bound:
            tip = (CANVAS.arrow_length * dot.x.arrow, CANVAS.arrow_length * dot.y.arrow)
            _draw_pointer(axes, viewport.spot(dot), tip, arrowstyle="<-", color=color)
    return Line2D([], [], **pen, **marks)


def _draw_pointer(axes: Axes, spot: Spot, offset: tuple[float, float], **look: Any) -> None:
    axes.annotate("", spot, offset, textcoords="offset points", arrowprops={"shrinkA": 0, "shrinkB": 0, **look})


def _draw_bars(axes: Axes, viewport: Viewport, line: Line) -> list[Box]:
    """The 95% intervals. Returns what they cover."""
    bars = [bar for dot in viewport.dots(line) for bar in _bars(viewport, dot) if bar[0] != bar[1]]
    xs = [x for start, end in bars for x in (start.x, end.x, math.nan)]
    ys = [y for start, end in bars for y in (start.y, end.y, math.nan)]
    axes.plot(xs, ys, color=hex_of(line.color), linewidth=1)
    return [
        Box(
            x=(start.x + end.x) / 2 * CANVAS.width,
            y=(start.y + end.y) / 2 * CANVAS.height,
            half_width=(end.x - start.x) / 2 * CANVAS.width + 0.5,
            half_height=(end.y - start.y) / 2 * CANVAS.height + 0.5,
        )
        for start, end in bars
    ]


def _bars(viewport: Viewport, dot: Dot) -> list[tuple[Spot, Spot]]:
    spot = viewport.spot(dot)
    bars = []
    for name, axis, value in (("x", viewport.x, dot.x), ("y", viewport.y, dot.y)):
        low, high = (axis.position(end) for end in (value.low, value.high))
        bars.append((spot._replace(**{name: max(low, -_MARGIN)}), spot._replace(**{name: min(high, 1 + _MARGIN)})))
    return bars


def _draw_published(axes: Axes, viewport: Viewport, line: Line, overlay: Overlay) -> list[Box]:
    """Returns what the marks cover. A point above the viewport, as in the paper, is at its top with its value."""
    boxes: list[Box] = []
    for x, y in overlay.published.get(line.name, []):
        is_above = y > viewport.y.high
        if not viewport.x.holds(x) or not (is_above or viewport.y.holds(y)):
            continue
        spot = Spot(viewport.x.position(x), min(viewport.y.position(y), 1))
        mark = CANVAS.box(spot, CANVAS.mark_radius)
        if is_above:
            note = Box(mark.x, mark.y - 12, half_width=17, half_height=5)
            if any(note.meets(box) for box in boxes):
                continue
            _write(axes, f"↑ {y:.3f}" if y >= 0.01 else f"↑ {y:.2g}", spot, (0, -12), "dimgray")
            boxes.append(note)
        axes.plot(*spot, color=hex_of(line.color), **PUBLISHED)
        boxes.append(mark)
    return boxes


def _draw_labels(axes: Axes, drawing: Drawing, viewport: Viewport, obstacles: list[Box]) -> None:
    for label in place_labels(drawing, viewport, CANVAS, obstacles):
        color = hex_of(label.line.color)
        spot = viewport.spot(label.dot)
        _write(axes, f"${label.text}$" if "^" in label.text else label.text, spot, label.offset, color)
        if label.leader:
            _draw_pointer(axes, spot, label.leader, arrowstyle="-", color=color, linewidth=0.4)


def _write(axes: Axes, text: str, spot: Spot, offset: tuple[float, float], color: str) -> None:
    axes.annotate(
        text, spot, offset, textcoords="offset points", color=color, size=8, ha="center", va="center_baseline"
    )


def _draw_legend(axes: Axes, entries: list[Entry]) -> None:
    texts = [wrap(entry.text, _LEGEND_SIZE, CANVAS.width - _LEGEND_IMAGE_WIDTH) for entry in entries]
    widest = max(text_width(row, _LEGEND_SIZE) for text in texts for row in text.split("\n"))
    columns = max(1, int(1.15 * CANVAS.width // (widest + _LEGEND_IMAGE_WIDTH)))
    legend = axes.legend(
        [entry.handle for entry in entries],
        ["-"] * len(entries),  # Matplotlib would drop a label that starts with an underscore
        loc="upper center",
        bbox_to_anchor=(0.5, -0.125),
        ncols=columns,
        fontsize=_LEGEND_SIZE,
        handlelength=2.8,
    )
    for shown, text in zip(legend.get_texts(), texts, strict=True):
        shown.set(text=text, parse_math=False)
