"""A figure as a PNG, with its intervals, and the published points beside it where there are any."""

from typing import Any, BinaryIO

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ubce.export.drawing import Drawing, Line, Value
from ubce.export.published import Overlay

MARKS = {"circle": "o", "diamond": "D", "dot": ".", "square": "s", "triangle": "^", "none": ""}
COLORS = {"cyan": "#00aeef", "green": "#22b022", "orange": "#ff8000", "brown": "#bf8040", "violet": "#800080"}
PUBLISHED: dict[str, Any] = {"marker": "x", "linestyle": "", "markersize": 7}
TWICE: dict[str, Any] = {"linestyle": "--", "linewidth": 1}


def draw_preview(drawing: Drawing, overlay: Overlay, file: BinaryIO) -> None:
    # The default style and no metadata: the bytes depend neither on the user's settings nor on the date.
    with matplotlib.style.context("default"):
        figure = Figure(figsize=(7.5, 5.8), layout="constrained")
        axes = figure.subplots()
        entries = [(_draw_line(axes, line), line.label) for line in drawing.lines]
        _frame(axes, drawing)
        entries += _draw_overlay(axes, drawing, overlay)
        if drawing.has_bounds:
            entries.append(
                (Line2D([], [], color="black", marker=r"$\downarrow$", ls=""), "no error seen: 95% upper bound")
            )
        legend = figure.legend(
            [handle for handle, _ in entries], ["-"] * len(entries), loc="outside lower center", ncols=2
        )
        for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
            text.set(text=label, parse_math=False, fontsize=9)
        figure.savefig(file, format="png", dpi=120, metadata={"Software": None})


def _frame(axes: Axes, drawing: Drawing) -> None:
    style = drawing.style
    axes.set(xlabel=drawing.x_label, ylabel=drawing.y_label)
    axes.set(xscale="log" if style.log_x else "linear", yscale="log" if style.log_y else "linear")
    axes.set_title(style.title or "", parse_math=False, fontsize=10)
    axes.grid(alpha=0.3)
    for set_limits, span, log in (
        (axes.set_xlim, style.x_range, style.log_x),
        (axes.set_ylim, style.y_range, style.log_y),
    ):
        if span:
            margin = 0 if log else 0.02 * (span[1] - span[0])
            set_limits(span[0] - margin, span[1] + margin)


def _color(line: Line) -> str:
    return COLORS.get(line.color, line.color)


def _bars(values: list[Value]) -> list[list[float]]:
    return [
        [max(value.shown - value.low, 0) for value in values],
        [max(value.high - value.shown, 0) for value in values],
    ]


def _draw_line(axes: Axes, line: Line) -> Line2D:
    look: dict[str, Any] = {
        "color": _color(line),
        "marker": MARKS[line.mark],
        "linestyle": line.dashes,
        "markersize": 4,
    }
    (handle,) = axes.plot([dot.x.shown for dot in line.dots], [dot.y.shown for dot in line.dots], **look)
    xs, ys = [dot.x for dot in line.dots if dot.visible], [dot.y for dot in line.dots if dot.visible]
    if xs:
        axes.errorbar([x.shown for x in xs], [y.shown for y in ys], _bars(ys), _bars(xs), "none", ecolor=_color(line))
    for dot in line.dots:
        if dot.is_bound and dot.visible:
            arrow = {"arrowstyle": "<-", "color": _color(line)}
            offset = (0, -18) if dot.y.is_bound else (-18, 0)
            axes.annotate("", (dot.x.shown, dot.y.shown), offset, textcoords="offset points", arrowprops=arrow)
    for dot, text, side in line.labelled:
        right, up = ("right" in side) - ("left" in side), ("above" in side) - ("below" in side)
        place: dict[str, Any] = {"ha": ("center", "left", "right")[right], "va": ("center", "bottom", "top")[up]}
        offset = (6 * right, (6 if right else 14) * up)
        axes.annotate(
            text, (dot.x.shown, dot.y.shown), offset, textcoords="offset points", color=_color(line), size=8, **place
        )
    return handle


def _draw_overlay(axes: Axes, drawing: Drawing, overlay: Overlay) -> list[tuple[Line2D, str]]:
    entries, top = [], axes.get_ylim()[1]
    for line in drawing.lines:
        for x, y in overlay.published.get(line.name, []):
            if y <= top:
                axes.plot(x, y, color=_color(line), **PUBLISHED)
            else:  # off the chart, as in the paper itself
                axes.plot(x, top, color=_color(line), clip_on=False, **PUBLISHED)
                axes.annotate(
                    f"↑ {y:.3f}",
                    (x, top),
                    (0, -15),
                    textcoords="offset points",
                    color=_color(line),
                    ha="center",
                    size=8,
                )
        if twice := overlay.erased_twice.get(line.name):
            (handle,) = axes.plot(*zip(*twice, strict=True), color=_color(line), **TWICE)
            entries.append((handle, "our tree code, if erasures were applied twice"))
    if overlay.published:
        entries.insert(0, (Line2D([], [], color="black", **PUBLISHED), "published points (bars on ours are 95%)"))
    return entries
