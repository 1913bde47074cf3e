"""The threshold: the hardest channel at which PDP, and PHP if asked, stay within a limit.

The channel says which of its settings is searched. Each round bisects a fixed grid of that setting three times with
one set of frames: for where the estimate crosses the limit, and for where the two ends of its interval do. It
interpolates inside the last cell. The next round has more frames and starts from that cell, so far points get few
frames and only the nearest get many.
"""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ubce.arrays import Floats, Ints
from ubce.errors import check_type
from ubce.experiment.grids import grid_for
from ubce.experiment.montecarlo import LEAST_BATCHES, Progress, Sampler, Simulator
from ubce.experiment.scheme import Scheme, changed
from ubce.metrics import COLUMNS, Counts, influence
from ubce.settings import SETTINGS, Target
from ubce.systems.cost import check_cost
from ubce.systems.link import BATCH
from ubce.systems.parts import channel_of

# Which number is held against a limit: of the lower end, the estimate and the upper end.
LOWER, ESTIMATE, UPPER = range(3)


@dataclass(frozen=True)
class Threshold:
    """The threshold is None if the limits are passed even on the easiest channel. The rates are then those there."""

    max_pe: float | None
    max_pe_ci: tuple[float, float] | None
    pdp: float
    pdp_ci: tuple[float, float]
    php: float
    php_ci: tuple[float, float]
    frames: int
    """At each of the two grid points around the threshold."""
    limited: int
    """The frames at those two points that met the work limit."""
    stopped: str
    """Why the search ended: "precision", "frames" or "no threshold"."""
    steps: list[dict[str, Any]] = field(repr=False)
    """Every point tried, in order."""
    slope: float = field(repr=False, default=math.nan)
    """Of the rate that sets the threshold, against the setting searched."""
    influence: Floats = field(repr=False, compare=False, default_factory=lambda: np.zeros(0))
    """Each batch's share of the threshold's sampling error."""
    min_ebn0: float | None = None
    """In dB. On the Gaussian channel it takes the place of `max_pe`."""
    min_ebn0_ci: tuple[float, float] | None = None
    name: str = field(repr=False, default="max_pe")
    """Which field holds the threshold, on this channel."""

    def as_dict(self) -> dict[str, Any]:
        names = (
            self.name,
            f"{self.name}_ci",
            "pdp",
            "pdp_ci",
            "php",
            "php_ci",
            "frames",
            "limited",
            "stopped",
            "steps",
        )
        return {name: getattr(self, name) for name in names}


def threshold(
    scheme: Scheme,
    max_pdp: float = Target.max_pdp,
    max_php: float | None = None,
    *,
    precision: float = Target.precision,
    precision_db: float = Target.precision_db,
    max_frames: int | None = None,
    jobs: int | None = 1,
    progress: Progress | None = None,
    **settings: Any,
) -> Threshold:
    """The largest p_e at which the scheme's PDP is at most `max_pdp`, and its PHP at most `max_php` if given.

    It stops at a 95% half-width of `precision` times the threshold, or at `max_frames` (100,000) for each point.
    On the Gaussian channel it finds the least Eb/N0, to `precision_db`, with 500 frames at most unless told otherwise.
    Further `settings` take the place of the scheme's.
    """
    target = Target(max_pdp, max_php, precision, max_frames, precision_db)
    point = easiest_point(changed(scheme, **settings))
    check_cost(point)
    with Simulator(point, jobs, progress) as simulator:
        return find_threshold(simulator, point, target)


def easiest_point(scheme: Scheme) -> Scheme:
    check_type("the scheme", scheme, Scheme)
    search = channel_of(scheme).search
    return changed(scheme, **{search.setting: search.easiest}).resolved()


def with_most_frames(target: Target, scheme: Scheme) -> Target:
    return dataclasses.replace(target, max_frames=target.max_frames or channel_of(scheme).search.max_frames)


def find_threshold(sampler: Sampler, scheme: Scheme, target: Target) -> Threshold:
    search = _Bisection(sampler, scheme, target)
    most = math.ceil((target.max_frames or search.searched.max_frames) / BATCH)
    search.batches = min(2, most)
    while search.batches < most and search.passes(0, LOWER) != search.passes(0, UPPER):
        search.batches = min(2 * search.batches, most)
    if not search.passes(0, ESTIMATE):
        return search.result(0, None, "no threshold")

    search.batches = 1
    cell = search.bisect(search.grid.start, ESTIMATE, search.grid.stride)
    search.batches = min(4, most)
    while True:
        cell = search.bisect(cell, ESTIMATE)
        easy, value, hard = (search.crossing(search.bisect(cell, end), end).value for end in (UPPER, ESTIMATE, LOWER))
        interval = min(easy, hard), max(easy, hard)
        shortfall = abs(hard - easy) / 2 / search.grid.half_width(value)
        if shortfall <= 1 and search.batches >= min(LEAST_BATCHES, most):
            return search.result(cell, interval, "precision")
        if search.batches == most:
            return search.result(cell, interval, "frames")
        growth = min(max(1.1 * shortfall**2, 1.2), 4 if search.batches >= LEAST_BATCHES else 2.5)
        search.batches = min(max(math.ceil(growth * search.batches), LEAST_BATCHES), most)


class _Crossing(NamedTuple):
    value: float
    share: float  # of the cell's width
    rate: str | None  # the first to reach its limit


class _Bisection:
    """Points of the grid are numbered from the easiest."""

    def __init__(self, sampler: Sampler, scheme: Scheme, target: Target) -> None:
        self.sampler = sampler
        self.scheme = scheme
        self.target = target
        self.searched = channel_of(scheme).search
        self.grid = grid_for(self.searched, target)
        self.batches = 0
        self.tallies: dict[int, Ints] = {}
        self.seen: dict[tuple[int, int], Counts] = {}

    def tally(self, point: int) -> Ints:
        tally = self.tallies.get(point, np.zeros((0, len(COLUMNS)), np.int64))
        if len(tally) < self.batches:
            scheme = changed(self.scheme, **{self.searched.setting: self.grid.value(point)})
            more = self.sampler(scheme, range(len(tally) * BATCH, self.batches * BATCH))
            tally = self.tallies[point] = np.concatenate([tally, more])
        return tally[: self.batches]

    def counts(self, point: int) -> Counts:
        if (point, self.batches) not in self.seen:
            self.seen[point, self.batches] = Counts.of(self.tally(point))
        return self.seen[point, self.batches]

    def rate(self, point: int, name: str, end: int) -> float:
        counts = self.counts(point)
        ratio = counts.ratio(name)
        if end == ESTIMATE or not ratio.trials:  # with nothing decoded, PHP is 0 by definition
            return ratio.value
        return ratio.interval(counts.frames)[end == UPPER]

    def passes(self, point: int, end: int) -> bool:
        return all(self.rate(point, name, end) <= limit for name, limit in self.target.limits.items())

    def bisect(self, start: int, end: int, stride: int = 1) -> int:
        """A point that passes while the next does not. Steps out from `start` to a bracket, and then halves it."""
        low = high = start
        if self.passes(start, end):
            while low < self.grid.top and self.passes(high := min(low + stride, self.grid.top), end):
                low, stride = high, min(2 * stride, self.grid.stride)
        else:
            while high > 0 and not self.passes(low := max(high - stride, 0), end):
                high, stride = low, 2 * stride
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.passes(middle, end) else (low, middle)
        return low

    def crossing(self, cell: int, end: int) -> _Crossing:
        """Where in the cell the first limit is reached."""
        if cell == self.grid.top or not self.passes(cell, end):
            return _Crossing(self.grid.value(cell), 0.0, None)
        shares = []
        for name, limit in self.target.limits.items():
            below, above = self.rate(cell, name, end), self.rate(cell + 1, name, end)
            if above > limit:
                shares.append(((limit - below) / (above - below), name))
        share, name = min(shares)
        width = self.grid.value(cell + 1) - self.grid.value(cell)
        return _Crossing(self.grid.value(cell) + share * width, share, name)

    def result(self, cell: int, interval: tuple[float, float] | None, stopped: str) -> Threshold:
        value, share, binding = self.crossing(cell, ESTIMATE)
        ends = (cell, cell + 1) if binding else (cell,)

        def between(quantity: Callable[..., Any], *arguments: object) -> Any:
            return (1 - share) * quantity(ends[0], *arguments) + share * quantity(ends[-1], *arguments)

        rates: dict[str, Any] = {}
        for name in ("pdp", "php"):
            rates[name] = between(self.rate, name, ESTIMATE)
            rates[f"{name}_ci"] = between(self.rate, name, LOWER), between(self.rate, name, UPPER)
        if binding:
            rise = self.rate(cell + 1, binding, ESTIMATE) - self.rate(cell, binding, ESTIMATE)
            rates["slope"] = rise / (self.grid.value(cell + 1) - self.grid.value(cell))
            rates["influence"] = -between(lambda point: influence(self.tally(point), binding)) / rates["slope"]
        name, key = self.searched.result, SETTINGS[self.searched.setting].key
        found: dict[str, Any] = {"max_pe": None, "max_pe_ci": None}
        found |= {name: None if interval is None else value, f"{name}_ci": interval}
        return Threshold(
            name=name,
            frames=self.batches * BATCH,
            limited=sum(self.counts(point).limited for point in ends),
            stopped=stopped,
            steps=[{key: self.grid.value(point), **counts.as_dict()} for (point, _), counts in self.seen.items()],
            **(rates | found),
        )
