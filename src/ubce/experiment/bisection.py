"""A threshold, and the bisection that finds one. `thresholds.py` has the two searches that are built on it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ubce.arrays import Floats
from ubce.experiment.montecarlo import Sampler
from ubce.intervals import interval_of_sum
from ubce.metrics import RATES, Counts, Tally, influence, total
from ubce.settings.rules import Search, Target
from ubce.systems.base import BATCH

# Which number is held against a limit: a rate's lower end, its estimate or its upper end.
LOWER, ESTIMATE, UPPER = range(3)

Interval = tuple[float | None, float | None]


@dataclass(frozen=True)
class Threshold:
    """Where the limits are just met, and the rates there. It is None if they fail even at p_e = 0.

    A threshold outside the range searched is given as the range's end. An interval is open, which None stands for, on a
    side where it reaches beyond the range, or where the frames allowed cannot settle it.
    """

    max_pe: float | None
    max_pe_ci: Interval | None
    pdp: float
    pdp_ci: tuple[float, float]
    php: float
    php_ci: tuple[float, float]
    frames: int
    """At each of the two grid points around the threshold."""
    limited: int
    """The frames at those two points that met the work limit."""
    stopped: str
    """Why the search ended: "precision", "frames", "range" or "no threshold"."""
    steps: list[dict[str, Any]] = field(repr=False)
    """Every point tried, in order."""
    slope: float = field(repr=False, default=math.nan)
    """Of the rate that sets the threshold, against the setting searched."""
    influence: Floats = field(repr=False, compare=False, default_factory=lambda: np.zeros(0))
    """Each batch's share of the threshold's sampling error."""
    min_ebn0: float | None = None
    """In dB. On a channel with noise it takes the place of `max_pe`."""
    min_ebn0_ci: Interval | None = None
    name: str = field(repr=False, default="max_pe")
    """Which field holds the threshold, on this channel."""
    further: tuple[tuple[str, float], ...] = field(repr=False, default=())
    """Any further counts, summed over those two points."""
    measured_ebn0: float | None = field(repr=False, default=None)
    """What a system's words spend at the threshold, in dB."""
    warnings: tuple[str, ...] = field(repr=False, default=())
    work: float | None = field(repr=False, default=None)
    """The decoder's mean steps a frame at the threshold. None for your own decoder, or a whole system."""
    work_ci: tuple[float, float] | None = field(repr=False, default=None)

    @property
    def error(self) -> float:
        """PDP + PHP."""
        return self.pdp + self.php

    @property
    def error_ci(self) -> tuple[float, float]:
        return interval_of_sum([self.pdp_ci, self.php_ci])

    def as_dict(self) -> dict[str, Any]:
        rates = {"pdp": self.pdp, "pdp_ci": self.pdp_ci, "php": self.php, "php_ci": self.php_ci}
        work = {} if self.work is None else {"work": self.work, "work_ci": self.work_ci}
        counts = {"frames": self.frames, "limited": self.limited, **dict(self.further)}
        counts |= {} if self.measured_ebn0 is None else {"measured_ebn0": self.measured_ebn0}
        threshold = {name: getattr(self, name) for name in (self.name, f"{self.name}_ci")}
        return threshold | rates | work | counts | {"stopped": self.stopped, "steps": self.steps}


class Crossing(NamedTuple):
    value: float
    share: float  # of the way from the rates at the cell's easier point to those at its harder
    rate: str | None  # the first to reach its limit


class Bisection(ABC):
    """Over a grid whose points are numbered from the easiest, 0, to `top`. Cell c lies between the points c and c + 1.

    All points are judged by the same `batches`, which a search raises round by round. So far points get few frames, and
    only the nearest get many.
    """

    top: int
    longest_stride: int
    """Towards a harder point, where frames cost more."""

    def __init__(self, sampler: Sampler, searched: Search, target: Target) -> None:
        self.sampler = sampler
        self.target = target
        self.searched = searched
        self.most_batches = math.ceil((target.max_frames or searched.max_frames) / BATCH)
        self.batches = 0
        self.tallies: dict[int, Tally] = {}
        self.seen: dict[tuple[int, int], Counts] = {}

    @abstractmethod
    def value(self, point: int) -> float: ...

    @abstractmethod
    def run(self) -> Threshold: ...

    def tally(self, point: int) -> Tally:
        tally = self.tallies.setdefault(point, [])
        if len(tally) < self.batches:
            tally += self.sampler(self.value(point), range(len(tally) * BATCH, self.batches * BATCH))
        return tally[: self.batches]

    def counts(self, point: int) -> Counts:
        if (point, self.batches) not in self.seen:
            self.seen[point, self.batches] = total(self.tally(point))
        return self.seen[point, self.batches]

    def rate(self, point: int, name: str, end: int) -> float:
        counts = self.counts(point)
        ratio = counts.criterion(name)
        if end == ESTIMATE or not ratio.trials:  # with nothing decoded, PHP is 0 by definition
            return ratio.value
        low, high = ratio.interval(counts.frames)
        return high if end == UPPER else low

    def passes(self, point: int, end: int) -> bool:
        return all(self.rate(point, name, end) <= limit for name, limit in self.target.limits.items())

    def bisect(self, start: int, end: int, stride: int = 1) -> int:
        """A point that passes while the next does not. Steps out from `start` to a bracket, and then halves it."""
        low = high = start
        if self.passes(start, end):
            while low < self.top:
                high = min(low + stride, self.top)
                if not self.passes(high, end):
                    break
                low = high
                if not self.searched.is_cliff:
                    stride = min(2 * stride, self.longest_stride)
        else:
            while high > 0:
                low = max(high - stride, 0)
                if self.passes(low, end):
                    break
                high, stride = low, 2 * stride
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.passes(middle, end) else (low, middle)
        return low

    def crossing(self, cell: int, end: int, width: int = 1) -> Crossing:
        """Where the first limit is reached, in the `width` cells from this one on."""
        if cell == self.top or not self.passes(cell, end):
            return Crossing(self.value(cell), 0.0, None)
        crossings = []
        for name, limit in self.target.limits.items():
            below, above = self.rate(cell, name, end), self.rate(cell + width, name, end)
            if above > limit:
                crossings.append((self.way_to(limit, below, above), (limit - below) / (above - below), name))
        way, share, name = min(crossings)
        return Crossing(self.value(cell) + way * (self.value(cell + width) - self.value(cell)), share, name)

    def way_to(self, limit: float, below: float, above: float) -> float:
        """The part of a cell's width over which a rate rises from `below` to the limit."""
        return (limit - below) / (above - below)

    def slope(self, cell: int, name: str) -> float:
        rise = self.rate(cell + 1, name, ESTIMATE) - self.rate(cell, name, ESTIMATE)
        return rise / (self.value(cell + 1) - self.value(cell))

    def result(self, cell: int, interval: Interval | None, stopped: str) -> Threshold:
        """What is reported at the threshold is interpolated between the cell's two points."""
        value, share, binding = self.crossing(cell, ESTIMATE)
        points = (cell, cell + 1) if binding else (cell,)

        def between(at_point: Callable[..., Any], *arguments: object) -> Any:
            return (1 - share) * at_point(points[0], *arguments) + share * at_point(points[-1], *arguments)

        name, key = self.searched.result, self.searched.setting.key
        found: dict[str, Any] = {"max_pe": None, "max_pe_ci": None}
        found |= {name: None if interval is None else value, f"{name}_ci": interval}
        for rate in RATES:
            found[rate] = between(self.rate, rate, ESTIMATE)
            found[f"{rate}_ci"] = between(self.rate, rate, LOWER), between(self.rate, rate, UPPER)
        if self.counts(cell).work is not None:
            found["work"] = between(lambda point: self.counts(point).work)
        if self.counts(cell).work_ci is not None:
            found["work_ci"] = tuple(between(lambda point: np.array(self.counts(point).work_ci)).tolist())
        if binding:
            found["slope"] = self.slope(cell, binding)
            found["influence"] = -between(lambda point: influence(self.tally(point), binding)) / found["slope"]
        at_points = sum(map(self.counts, points), Counts())
        return Threshold(
            name=name,
            frames=self.batches * BATCH,
            limited=at_points.limited,
            further=at_points.further,
            stopped=stopped,
            steps=[{key: self.value(point), **counts.as_dict()} for (point, _), counts in self.seen.items()],
            **found,
        )
