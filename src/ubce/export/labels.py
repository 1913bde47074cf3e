"""Finds a place for each p_e label, clear of the marks, the other labels and, if it can, the lines."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ubce.export.drawing import Dot, Drawing, Line
from ubce.export.viewport import Spot, Viewport, spot_of

SIDES = ("above", "below", "right", "left", "above left", "below right", "above right", "below left")
_STEPS_AWAY = (0, 0.3, 0.6, 1, 2, 3)  # beyond touching the mark, in a label's heights
_LEADER_FROM = 2  # from this step on, a thin line ties the label to its mark


class Box(NamedTuple):
    """A rectangle by its centre and its half sides, in points from the viewport's lower left corner."""

    x: float
    y: float
    half_width: float
    half_height: float

    def meets(self, other: "Box") -> bool:
        return bool(_overlaps(self, np.array([other])))


@dataclass(frozen=True)
class Canvas:
    """The sizes of one picture, in points."""

    width: float
    height: float
    mark_radius: float
    line_width: float
    digit_width: float
    digit_height: float
    arrow_length: float

    def box(self, position: Spot, radius: float) -> Box:
        return Box(position.x * self.width, position.y * self.height, radius, radius)


class Label(NamedTuple):
    line: Line
    dot: Dot
    text: str
    box: Box
    offset: Spot  # of its centre from the dot, in points
    leader: Spot | None  # where a line from the dot ends, if the label is far from it


def place_labels(drawing: Drawing, viewport: Viewport, canvas: Canvas, obstacles: Sequence[Box] = ()) -> list[Label]:
    """A side that the config gives is kept. Any other label takes the best free place, or is left out if none is."""
    wanted = [(line, note) for line in drawing.lines for note in line.notes if viewport.holds(spot_of(note.dot))]
    if not wanted:
        return []
    solid = np.array([*obstacles, *mark_boxes(drawing, viewport, canvas)])
    ink = np.array(list(_line_boxes(drawing, viewport, canvas))).reshape(-1, 4)
    labels = []
    for line, note in sorted(wanted, key=lambda pair: pair[1].side is None):
        origin = canvas.box(viewport.position(spot_of(note.dot)), 0)
        choices = []
        for step, side in itertools.product(_STEPS_AWAY, [note.side] if note.side else SIDES):
            offset, box = _beside(origin, note.text, side, step, canvas)
            blocked = _overlaps(box, solid) > 0 or not _inside(box, canvas)
            if blocked and not note.side:
                continue
            leader = _leader(offset, box) if step >= _LEADER_FROM else None
            on_lines = min(_overlaps(box, ink), 3)
            is_unclear = leader is not None or _is_ambiguous(box, origin, solid)
            cost = step + (math.inf if blocked else on_lines + 2 * is_unclear)
            choices.append((cost, Label(line, note.dot, note.text, box, offset, leader)))
            if cost == 0:
                break
        if choices:
            _, label = min(choices, key=lambda choice: choice[0])
            labels.append(label)
            solid = np.vstack([solid, label.box])
    return labels


def mark_boxes(drawing: Drawing, viewport: Viewport, canvas: Canvas) -> list[Box]:
    """The marks, and the arrows of bounds."""
    boxes = []
    for dot in (dot for line in drawing.lines for dot in viewport.dots(line)):
        mark = canvas.box(viewport.position(spot_of(dot)), canvas.mark_radius)
        boxes.append(mark)
        if dot.is_bound:
            right, up = (canvas.arrow_length / 2 * value.arrow for value in (dot.x, dot.y))
            boxes.append(Box(mark.x + right, mark.y + up, abs(right) + 2, abs(up) + 2))
    return boxes


def bar_boxes(drawing: Drawing, viewport: Viewport, canvas: Canvas) -> list[Box]:
    bars = [bar for line in drawing.lines for bar in viewport.bars(line)]
    ends = ([canvas.box(viewport.position(end), 0) for end in bar] for bar in bars)
    return [Box((a.x + b.x) / 2, (a.y + b.y) / 2, (b.x - a.x) / 2 + 0.5, (b.y - a.y) / 2 + 0.5) for a, b in ends]


def _line_boxes(drawing: Drawing, viewport: Viewport, canvas: Canvas) -> Iterable[Box]:
    """Each line as a row of small boxes."""
    for stroke in (stroke for line in drawing.lines for stroke in viewport.strokes(line)):
        for start, end in itertools.pairwise(map(viewport.position, stroke)):
            count = 2 + int(math.dist(start, end) * canvas.width / canvas.digit_height * 2)
            yield from (canvas.box(Spot(*spot), canvas.line_width / 2) for spot in np.linspace(start, end, count))


def _beside(origin: Box, text: str, side: str, step: float, canvas: Canvas) -> tuple[Spot, Box]:
    half_width = _length_in_digits(text) * canvas.digit_width / 2 + 0.7
    half_height = canvas.digit_height * (0.7 if "^" in text else 0.5) + 0.7
    right = ("right" in side) - ("left" in side)
    up = ("above" in side) - ("below" in side)
    gap = canvas.mark_radius + 0.1 + step * canvas.digit_height
    offset = Spot(right * (half_width + gap), up * (half_height + gap * (0.6 if right else 1)))
    return offset, Box(origin.x + offset.x, origin.y + offset.y, half_width, half_height)


def _length_in_digits(number: str) -> float:
    printed = number.replace(r"{\cdot}", ".")
    return sum({".": 0.56, "-": 1.6}.get(character, 1) for character in printed if character not in "^{}")


def _leader(offset: Spot, box: Box) -> Spot:
    """The label's point that is nearest to the dot."""
    return Spot(
        math.copysign(max(abs(offset.x) - box.half_width, 0), offset.x),
        math.copysign(max(abs(offset.y) - box.half_height, 0), offset.y),
    )


def _overlaps(box: Box, others: np.ndarray) -> int:
    apart = np.abs(others[:, :2] - (box.x, box.y)) - others[:, 2:] - (box.half_width, box.half_height)
    return int((apart < 0).all(axis=1).sum())


def _is_ambiguous(box: Box, origin: Box, others: np.ndarray) -> bool:
    """Whether something else is nearer to the label than its own dot."""
    nearest = np.hypot(others[:, 0] - box.x, others[:, 1] - box.y).min()
    return bool(nearest < 0.95 * math.hypot(origin.x - box.x, origin.y - box.y))


def _inside(box: Box, canvas: Canvas) -> bool:
    return (
        box.half_width <= box.x <= canvas.width - box.half_width
        and box.half_height <= box.y <= canvas.height - box.half_height
    )
