"""A figure as a `tikzpicture` that holds its data, and needs only amsmath and pgfplots."""

import math
import re
import string
import textwrap
from typing import NamedTuple

from ubce.export.axis_options import options_of_axis, parse_options
from ubce.export.drawing import Drawing, Line
from ubce.export.labels import Box, Canvas, bar_boxes, mark_boxes, place_labels
from ubce.export.latex import escape
from ubce.export.tables import number, render
from ubce.export.viewport import Spot, Viewport, spot_of, viewport_of
from ubce.study.colors import BASE, hex_of
from ubce.study.lengths import USUAL_SIZE, points_in

MARKS = {"circle": "*", "diamond": "diamond", "dot": "*", "square": "square", "triangle": "triangle", "none": "none"}
_OVERSHOOT = 0.02  # a cut line ends this far outside the viewport, where pgfplots draws no mark
# Where the legend's anchor lies, as shares of the viewport and of the legend's own size.
_CORNERS = {
    "north west": ((0, 1), (0, 1)),
    "north east": ((1, 1), (1, 1)),
    "south west": ((0, 0), (0, 0)),
    "south east": ((1, 0), (1, 0)),
    "west": ((0, 0.37), (0, 0.5)),
}
# In points, for Computer Modern at \footnotesize.
_WIDTHS = dict.fromkeys(string.ascii_uppercase + "=+<>%&#@mw", 6.5) | dict.fromkeys(" .,:;!'()[]fijlrt", 2.9)
_WIDTHS |= dict.fromkeys("MW", 8.3)
_USUAL_WIDTH = 4.3
_IMAGE_WIDTH = 30
_FOR_LABELS = 45  # what pgfplots takes from a size that includes the labels
_OVERHANG = 1.1  # a legend may be this much wider than the axes, unless the size is that of the whole picture
_LEAST_ROOM = 40  # for a legend's text, however narrow the axes
_ROW_HEIGHT = 12.5
_LINE_HEIGHT = 9.5
_LONGEST_WORD = 18  # characters: a longer one may be broken


class Pen(NamedTuple):
    line_width: float
    mark_size: float


_BOLD_PEN = Pen(line_width=1.6, mark_size=2.6)
_FINE_PEN = Pen(line_width=1.2, mark_size=2.2)


def canvas_of(drawing: Drawing) -> Canvas:
    """Where only the document knows a length, the labels and the legend are laid out for the usual size."""
    pen = _pen(drawing)
    return Canvas(
        width=_length_of_axes(drawing, "width"),
        height=_length_of_axes(drawing, "height"),
        mark_radius=pen.mark_size + 0.8 * pen.line_width,
        line_width=pen.line_width,
        digit_width=4,
        digit_height=4.8,
        arrow_length=11,
    )


def _length_of_axes(drawing: Drawing, side: str) -> float:
    given = dict(parse_options(drawing.style.axis_options)).get(side) or getattr(drawing.style, side)
    points = points_in(given) or points_in(USUAL_SIZE[side]) or 0
    return max(points - _FOR_LABELS, 1) if _size_includes_labels(drawing) else points


def _size_includes_labels(drawing: Drawing) -> bool:
    return dict(parse_options(drawing.style.axis_options)).get("scaleonlyaxis") == "false"


def format_picture(drawing: Drawing) -> str:
    drawing = drawing if drawing.style.error_bars else drawing.without_intervals()
    viewport = viewport_of(drawing)
    canvas = canvas_of(drawing)
    has_bounds = any(dot.is_bound for line in drawing.lines for dot in viewport.dots(line))
    legend = legend_of(drawing, canvas, has_bounds=has_bounds)
    covered = [legend.box] if legend.box else []
    return render(
        "figure.tex.jinja",
        drawing=drawing,
        viewport=viewport,
        x_options=options_of_axis("x", drawing.x_label, viewport.x, drawing.style.axis_options),
        y_options=options_of_axis("y", drawing.y_label, viewport.y, drawing.style.axis_options),
        legend=legend,
        hides_marks=any(box.meets(mark) for box in covered for mark in mark_boxes(drawing, viewport, canvas)),
        has_bounds=has_bounds,
        is_empty=not any(viewport.dots(line) for line in drawing.lines),
        arrow_length=canvas.arrow_length,
        labels=place_labels(drawing, viewport, canvas, [*covered, *bar_boxes(drawing, viewport, canvas)]),
        own_colors={_color(line): hex_of(line.color)[1:].upper() for line in drawing.lines if line.color not in BASE},
        color=_color,
        look=lambda line: _look(line, _pen(drawing)),
        table=lambda line: _table(line, viewport),
        spot_of=spot_of,
        coordinates=lambda spot: ", ".join(map(number, spot)),
    )


def _pen(drawing: Drawing) -> Pen:
    return _BOLD_PEN if drawing.style.legend != "below" and len(drawing.lines) <= 6 else _FINE_PEN


def _color(line: Line) -> str:
    """Any name but xcolor's base names would need a package option in the user's document."""
    return line.color if line.color in BASE else "ubce" + hex_of(line.color)[1:]


def _look(line: Line, pen: Pen) -> str:
    width = 1 if line.mark == "none" else pen.line_width
    size = pen.mark_size * (0.5 if line.shown_mark == "dot" else 1)
    marks = f"mark={MARKS[line.shown_mark]}, mark size={size:g}pt, mark options={{solid, line width={width * 0.6:g}pt}}"
    return f"color={_color(line)}, {line.dashes}, line width={width:g}pt, {marks}"


def _table(line: Line, viewport: Viewport) -> list[str]:
    """The rows of a plot. A row of nan lifts the pen."""
    spots = [spot for stroke in viewport.strokes(line, _OVERSHOOT) for spot in (Spot(math.nan, math.nan), *stroke)]
    return [" ".join(map(number, spot)) for spot in spots[1:]]


class Legend(NamedTuple):
    place: str
    columns: int
    entries: list[str]
    box: Box | None  # what it covers of the viewport


def legend_of(drawing: Drawing, canvas: Canvas, *, has_bounds: bool) -> Legend:
    """Long entries are wrapped, and a legend that is taller than the viewport goes below it."""
    usual_width = canvas.width / _OVERHANG if _size_includes_labels(drawing) else canvas.width
    room = max(usual_width - _IMAGE_WIDTH, _LEAST_ROOM)
    widths = [_width(line) for line in drawing.lines]
    entries = [
        _entry(line.label, line.latex_label, width, room) for line, width in zip(drawing.lines, widths, strict=True)
    ]
    if has_bounds:
        widths.append(_plain_width(drawing.arrow_meaning))
        entries.append(_entry(drawing.arrow_meaning, None, widths[-1], room))
    width = min(max(widths), room) + _IMAGE_WIDTH
    further_lines = sum(wide // (0.9 * room) for wide in widths if wide > 1.05 * room)
    height = 4 + _ROW_HEIGHT * len(widths) + _LINE_HEIGHT * further_lines
    if drawing.style.legend in _CORNERS:
        (x, y), (anchor_x, anchor_y) = _CORNERS[drawing.style.legend]
        centre_y = y * canvas.height + (0.5 - anchor_y) * height
        box = Box(x * canvas.width + (0.5 - anchor_x) * width, centre_y, width / 2, height / 2)
        if box.half_height <= box.y + 0.01 <= canvas.height - box.half_height + 0.02:
            return Legend(f"at={{({x}, {y})}}, anchor={drawing.style.legend}", 1, entries, box)
    columns = max(1, int(_OVERHANG * usual_width // width)) if len(entries) > 5 else 1
    return Legend("at={([yshift=-36pt]0.5, 0)}, anchor=north", columns, entries, None)


def _entry(label: str, latex_label: str | None, width: float, room: float) -> str:
    if width <= 1.05 * room:
        return latex_label or escape(label)
    words = (r"\allowbreak{}".join(map(escape, textwrap.wrap(word, _LONGEST_WORD))) for word in label.split())
    text = latex_label or " ".join(words)
    return rf"\parbox[b]{{{room:.0f}pt}}{{\raggedright\strut {text}\strut}}"


def _width(line: Line) -> float:
    if not line.latex_label:
        return _plain_width(line.label)
    printed = re.sub(r"\\cite\{.*?\}", "[00]", line.latex_label)
    return _plain_width(re.sub(r"\\[a-zA-Z]+|[${}_^]", "", printed))


def _plain_width(text: str) -> float:
    code_points = escape(text).count("[U+")
    return sum(_WIDTHS.get(character, _USUAL_WIDTH) for character in text) + 36 * code_points
