"""The two axes of a figure, and the parts of its curves that lie between them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ubce.export.axis import Axis, axis_around
from ubce.export.drawing import Dot, Drawing, Line


class Spot(NamedTuple):
    x: float
    y: float


@dataclass(frozen=True)
class Viewport:
    """A spot in it is (0, 0) at the lower left corner and (1, 1) at the upper right."""

    x: Axis
    y: Axis

    def spot(self, dot: Dot) -> Spot:
        return Spot(self.x.position(dot.x.shown), self.y.position(dot.y.shown))

    def holds(self, dot: Dot) -> bool:
        return self.x.holds(dot.x.shown) and self.y.holds(dot.y.shown)

    def dots(self, line: Line) -> list[Dot]:
        return [dot for dot in line.dots if self.holds(dot)]

    def strokes(self, line: Line, margin: float = 0) -> list[list[Spot]]:
        """The line's unbroken pieces, cut `margin` beyond the viewport. TeX overflows on a point far outside."""
        strokes: list[list[Spot]] = []
        for run in line.runs:
            spots = [self.spot(dot) for dot in run]
            last = None
            for start, end in itertools.pairwise(spots if len(spots) > 1 else spots * 2):
                if piece := _cut(start, end, margin + 1e-9):
                    if piece[0] != last:
                        strokes.append([piece[0]])
                    if len(spots) > 1:
                        strokes[-1].append(piece[1])
                    last = piece[1]
        return strokes


def viewport_of(drawing: Drawing, also: Sequence[Spot] = ()) -> Viewport:
    """The config's ranges. An axis without one fits what the other lets through, of the curves and of `also`."""
    shown = [Spot(dot.x.shown, dot.y.shown) for line in drawing.lines for dot in line.dots if dot.visible]
    viewport = Viewport(_axis(drawing, "x", [*shown, *also]), _axis(drawing, "y", [*shown, *also]))
    if all(viewport.x.holds(x) and viewport.y.holds(y) for x, y in shown):
        return viewport
    spots = [spot for line in drawing.lines for stroke in viewport.strokes(line) for spot in stroke]
    seen = [Spot(viewport.x.value_at(spot.x), viewport.y.value_at(spot.y)) for spot in spots]
    if not seen:
        return viewport
    seen += [spot for spot in also if viewport.x.holds(spot.x) and viewport.y.holds(spot.y)]
    return Viewport(replace(_axis(drawing, "x", seen), whole=viewport.x.whole), _axis(drawing, "y", seen))


def _axis(drawing: Drawing, name: str, points: Sequence[Spot]) -> Axis:
    log = getattr(drawing.style, f"log_{name}")
    is_rate = name in drawing.rate_axes
    values = [value for point in points if math.isfinite(value := getattr(point, name)) and (value > 0 or not log)]
    if is_rate:
        values = [max(value, 0) for value in values]  # an edge's crossing may round to below 0
    whole = name == "x" and not is_rate and all(value == round(value) for value in values)
    if given := getattr(drawing.style, f"{name}_range"):
        return Axis(given[0], given[1], log=log, whole=whole)
    return axis_around(values, log=log, is_rate=is_rate, from_zero=is_rate and name == "y", whole=whole)


def _cut(start: Spot, end: Spot, margin: float) -> tuple[Spot, Spot] | None:
    """The part of a segment inside the unit square and its margin: each end slides to the edges that it is beyond."""
    ends = [start, end]
    for name in Spot._fields:
        for edge, outward in ((-margin, -1), (1 + margin, 1)):
            beyond = [outward * (getattr(spot, name) - edge) > 0 for spot in ends]
            if all(beyond):
                return None
            if any(beyond):
                outer, inner = ends if beyond[0] else reversed(ends)
                share = (edge - getattr(inner, name)) / (getattr(outer, name) - getattr(inner, name))
                crossing = Spot(inner.x + share * (outer.x - inner.x), inner.y + share * (outer.y - inner.y))
                ends[beyond.index(True)] = crossing._replace(**{name: edge})
    return ends[0], ends[1]
