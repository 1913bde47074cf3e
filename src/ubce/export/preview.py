"""A figure as a PNG, with the published points beside it where there are any."""

import itertools
from dataclasses import replace
from typing import Any, BinaryIO, NamedTuple

from ubce.export.drawing import Drawing, Line
from ubce.export.labels import Box, Canvas, bar_boxes, place_labels
from ubce.export.plotting import Axes, Figure, Line2D, default_style, save_png, text_width, with_math, wrap
from ubce.export.published import Overlay
from ubce.export.viewport import Spot, Viewport, spot_of, viewport_of
from ubce.study.colors import hex_of

MARKS = {"circle": "o", "diamond": "d", "dot": ".", "square": "s", "triangle": "^", "none": ""}
PUBLISHED: dict[str, Any] = {"marker": "x", "linestyle": "", "markersize": 7}
CANVAS = Canvas(
    width=460, height=300, mark_radius=4.5, line_width=1.5, digit_width=5.1, digit_height=7, arrow_length=18
)

_LEGEND_SIZE = 9
_LEGEND_IMAGE_WIDTH = 45


class LegendEntry(NamedTuple):
    handle: Line2D
    text: str


def draw_preview(drawing: Drawing, overlay: Overlay, file: BinaryIO) -> None:
    with default_style():
        save_png(preview_figure(drawing, overlay), file)


def preview_figure(drawing: Drawing, overlay: Overlay) -> Figure:
    published = [Spot(*point) for points in overlay.values() for point in points]
    if not drawing.style.error_bars:
        drawing = drawing.without_intervals()
    if published and drawing.style.x == "pdp":  # the paper leaves a curve without labels, which a reader here needs
        drawing = replace(drawing, lines=[_with_labels(line) for line in drawing.lines])
    viewport = viewport_of(drawing, published)
    figure = Figure(figsize=(CANVAS.width / 72, CANVAS.height / 72))
    axes = figure.add_axes((0, 0, 1, 1))
    _draw_axes(axes, drawing, viewport)
    axes.set_title(wrap(drawing.style.title or "", 10, CANVAS.width), parse_math=False, fontsize=10)
    entries = [LegendEntry(_draw_line(axes, viewport, line), line.label) for line in drawing.lines]
    obstacles = bar_boxes(drawing, viewport, CANVAS)
    y_name = "PHP" if drawing.style.y == "php" else "$p_e$"
    obstacles += [box for line in drawing.lines for box in _draw_published(axes, viewport, line, overlay, y_name)]
    if published:
        entries.append(LegendEntry(Line2D([], [], color="black", **PUBLISHED), "The paper's points (lines are ours)"))
    if any(dot.is_bound for line in drawing.lines for dot in viewport.dots(line)):
        entries.append(LegendEntry(Line2D([], [], linestyle=""), drawing.arrow_meaning))
    _draw_labels(axes, drawing, viewport, obstacles)
    _draw_legend(axes, entries)
    return figure


def _with_labels(line: Line) -> Line:
    return replace(line, label_sides=[None]) if line.label_sides == ["none"] else line


def _draw_axes(axes: Axes, drawing: Drawing, viewport: Viewport) -> None:
    x, y = viewport.x, viewport.y
    axes.set(xscale="log" if x.log else "linear", yscale="log" if y.log else "linear")
    axes.set(xlim=(x.low, x.high), ylim=(y.low, y.high))
    axes.set(xlabel=with_math(drawing.x_label), ylabel=with_math(drawing.y_label))
    if x.whole and not x.log:
        axes.locator_params("x", integer=True)
    elif x.whole and x.high < 1000 * x.low:  # a count, such as the antennas, reads better as 20 than as a power
        ticks = [digit * 10**power for power in range(10) for digit in (1, 2, 5) if x.holds(digit * 10**power)]
        axes.set_xticks(ticks, map(str, ticks))
        axes.tick_params("x", which="minor", labelbottom=len(ticks) < 2)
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
    for run in line.runs:
        axes.plot(*zip(*map(spot_of, run), strict=True), **pen)
    for bar in viewport.bars(line):
        axes.plot(*zip(*bar, strict=True), color=color, linewidth=1)
    for dot in viewport.dots(line):
        axes.plot(*spot_of(dot), color=color, linestyle="", clip_on=False, zorder=3, **marks)
        if dot.is_bound:
            tip = (CANVAS.arrow_length * dot.x.arrow, CANVAS.arrow_length * dot.y.arrow)
            _draw_pointer(axes, spot_of(dot), tip, arrowstyle="<-", color=color)
    return Line2D([], [], **pen, **marks)


def _draw_pointer(axes: Axes, spot: Spot, offset: tuple[float, float], **look: Any) -> None:
    axes.annotate("", spot, offset, textcoords="offset points", arrowprops={"shrinkA": 0, "shrinkB": 0, **look})


def _draw_published(axes: Axes, viewport: Viewport, line: Line, overlay: Overlay, y_name: str) -> list[Box]:
    """Returns what the marks cover. A point above the viewport, as in the paper, is at its top with its value."""
    boxes: list[Box] = []
    color = hex_of(line.color)
    for point in itertools.starmap(Spot, overlay.get(line.name, [])):
        spot = Spot(point.x, min(point.y, viewport.y.high))
        if not viewport.holds(spot):
            continue
        mark = CANVAS.box(viewport.position(spot), CANVAS.mark_radius)
        if point.y > spot.y:
            note = Box(min(mark.x, CANVAS.width - 16), mark.y - 17, half_width=14, half_height=10)
            if any(note.meets(box) for box in boxes):
                continue
            value = f"{point.y:.3f}" if point.y >= 0.01 else f"{point.y:.2g}"
            _write(axes, f"↑ {y_name}\n{value}", spot, (note.x - mark.x, -13), color)
            boxes.append(note)
        axes.plot(*spot, color=color, clip_on=False, zorder=3, **PUBLISHED)
        boxes.append(mark)
    return boxes


def _draw_labels(axes: Axes, drawing: Drawing, viewport: Viewport, obstacles: list[Box]) -> None:
    for label in place_labels(drawing, viewport, CANVAS, obstacles):
        color = hex_of(label.line.color)
        spot = spot_of(label.dot)
        _write(axes, f"${label.text}$" if "^" in label.text else label.text, spot, label.offset, color)
        if label.leader:
            _draw_pointer(axes, spot, label.leader, arrowstyle="-", color=color, linewidth=0.4)


def _write(axes: Axes, text: str, spot: Spot, offset: tuple[float, float], color: str) -> None:
    axes.annotate(
        text, spot, offset, textcoords="offset points", color=color, size=8, ha="center", va="center_baseline"
    )


def _draw_legend(axes: Axes, entries: list[LegendEntry]) -> None:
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
