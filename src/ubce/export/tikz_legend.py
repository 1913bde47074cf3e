"""A TikZ legend that fits. TeX is not at hand when it is laid out, so the widths of texts are estimates."""

import re
import string
import textwrap
from typing import NamedTuple

from ubce.export.drawing import Drawing, Line
from ubce.export.labels import Box, Canvas
from ubce.export.latex import escape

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
_ROW_HEIGHT = 12.5
_LINE_HEIGHT = 9.5
_LONGEST_WORD = 18  # characters: a longer one may be broken


class Legend(NamedTuple):
    place: str
    columns: int
    entries: list[str]
    box: Box | None  # what it covers of the viewport


def legend_of(drawing: Drawing, canvas: Canvas, *, has_bounds: bool) -> Legend:
    """Long entries are wrapped, and a legend that is taller than the viewport goes below it."""
    room = canvas.width - _IMAGE_WIDTH
    widths = [_width(line) for line in drawing.lines]
    entries = [_entry(line, width, room) for line, width in zip(drawing.lines, widths, strict=True)]
    if has_bounds:
        widths.append(_plain_width(drawing.arrow_meaning))
        entries.append(escape(drawing.arrow_meaning))
    width = min(max(widths), room) + _IMAGE_WIDTH
    height = 4 + sum(_ROW_HEIGHT + _LINE_HEIGHT * (one // (0.9 * room) if one > 1.05 * room else 0) for one in widths)
    if drawing.style.legend in _CORNERS:
        (x, y), (anchor_x, anchor_y) = _CORNERS[drawing.style.legend]
        centre_y = y * canvas.height + (0.5 - anchor_y) * height
        box = Box(x * canvas.width + (0.5 - anchor_x) * width, centre_y, width / 2, height / 2)
        if box.half_height <= box.y + 0.01 <= canvas.height - box.half_height + 0.02:
            return Legend(f"at={{({x}, {y})}}, anchor={drawing.style.legend}", 1, entries, box)
    columns = max(1, int(1.1 * canvas.width // width)) if len(entries) > 5 else 1
    return Legend("at={(0.5, -0.24)}, anchor=north", columns, entries, None)


def _entry(line: Line, width: float, room: float) -> str:
    if width <= 1.05 * room:
        return line.latex_label or escape(line.label)
    words = (r"\allowbreak{}".join(map(escape, textwrap.wrap(word, _LONGEST_WORD))) for word in line.label.split())
    text = line.latex_label or " ".join(words)
    return rf"\parbox[b]{{{room:.0f}pt}}{{\raggedright\strut {text}\strut}}"


def _width(line: Line) -> float:
    if not line.latex_label:
        return _plain_width(line.label)
    printed = re.sub(r"\\cite\{.*?\}", "[00]", line.latex_label)
    return _plain_width(re.sub(r"\\[a-zA-Z]+|[${}_^]", "", printed))


def _plain_width(text: str) -> float:
    code_points = escape(text).count("[U+")
    return sum(_WIDTHS.get(character, _USUAL_WIDTH) for character in text) + 36 * code_points
