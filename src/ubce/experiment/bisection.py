"""The threshold: the largest p_e whose PDP, and PHP if asked, stay within a limit.

Each round bisects a fixed geometric grid of p_e three times with one set of frames: for where the estimate crosses
the limit, and for where the two ends of its interval do. It interpolates inside the last cell. The next round has
more frames and starts from that cell, so far points get few frames and only the nearest get many.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ubce import limits
from ubce.arrays import Floats, Ints
from ubce.errors import check_between, check_whole
from ubce.experiment.frames import BATCH
from ubce.experiment.montecarlo import LEAST_BATCHES, Progress, Sampler, Simulator
from ubce.experiment.scheme import Scheme
from ubce.metrics import COLUMNS, Counts, influence

OCTAVES = 20  # the grid runs from 1 down to 2^-20, and then 0
FIRST_OCTAVE = 5

# Which number is held against a limit: of the lower end, the estimate and the upper end.
LOWER, ESTIMATE, UPPER = range(3)


@dataclass(frozen=True)
class Target:
    """The limits, and when to stop: at a 95% half-width of `precision` times the threshold, or at `max_frames`."""

    max_pdp: float = 0.1
    max_php: float | None = None
    precision: float = 0.015
    max_frames: int = 100_000

    def __post_init__(self) -> None:
        check_between("the largest PDP", self.max_pdp, 1e-9, 1)
        if self.max_php is not None:
            check_between("the largest PHP", self.max_php, 1e-9, 1)
        check_between("the precision", self.precision, 1e-6, 1)
        check_whole("the number of frames", self.max_frames, 1, limits.FRAMES)

    @property
    def limits(self) -> dict[str, float]:
        return {"pdp": self.max_pdp} | ({} if self.max_php is None else {"php": self.max_php})


@dataclass(frozen=True)
class Threshold:
    """`max_pe` is None if the limits are passed even at p_e = 0. The rates are then those at 0."""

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
    """Of the rate that sets the threshold, against p_e."""
    influence: Floats = field(repr=False, compare=False, default_factory=lambda: np.zeros(0))
    """Each batch's share of the threshold's sampling error."""

    def as_dict(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("slope", "influence")}


def threshold(
    scheme: Scheme,
    max_pdp: float = 0.1,
    max_php: float | None = None,
    *,
    precision: float = 0.015,
    max_frames: int = 100_000,
    jobs: int | None = 1,
    progress: Progress | None = None,
) -> Threshold:
    """The largest p_e at which the scheme's PDP is at most `max_pdp`, and its PHP at most `max_php` if given."""
    target = Target(max_pdp, max_php, precision, max_frames)
    scheme.check_cost(0)
    with Simulator(scheme, jobs, progress) as simulator:
        return find_threshold(simulator, target)


def find_threshold(sampler: Sampler, target: Target) -> Threshold:
    search, most = _Search(sampler, target), math.ceil(target.max_frames / BATCH)
    search.batches = min(2, most)
    while search.batches < most and search.passes(0, LOWER) != search.passes(0, UPPER):
        search.batches = min(2 * search.batches, most)
    if not search.passes(0, ESTIMATE):
        return search.result(0, None, "no threshold")

    search.batches = 1
    cell = search.bisect(search.top - FIRST_OCTAVE * search.cells_an_octave, ESTIMATE, search.cells_an_octave // 2)
    search.batches = min(4, most)
    while True:
        cell = search.bisect(cell, ESTIMATE)
        low, value, high = (search.crossing(search.bisect(cell, end), end)[0] for end in (UPPER, ESTIMATE, LOWER))
        shortfall = (high - low) / 2 / max(target.precision * value, 1e-12)
        if shortfall <= 1 and search.batches >= min(LEAST_BATCHES, most):
            return search.result(cell, (low, high), "precision")
        if search.batches == most:
            return search.result(cell, (low, high), "frames")
        growth = min(max(1.1 * shortfall**2, 1.2), 4 if search.batches >= LEAST_BATCHES else 2.5)
        search.batches = min(max(math.ceil(growth * search.batches), LEAST_BATCHES), most)


class _Search:
    def __init__(self, sampler: Sampler, target: Target) -> None:
        self.sampler, self.target, self.batches = sampler, target, 0
        # Fine enough that a straight line across one cell errs by far less than the precision.
        self.cells_an_octave = 8 if target.precision >= 0.01 else 32
        self.top = OCTAVES * self.cells_an_octave
        self.tallies: dict[int, Ints] = {}
        self.seen: dict[tuple[int, int], Counts] = {}

    def erasure(self, point: int) -> float:
        return float(f"{2 ** ((point - self.top) / self.cells_an_octave):.3g}") if point else 0.0

    def tally(self, point: int) -> Ints:
        tally = self.tallies.get(point, np.zeros((0, len(COLUMNS)), np.int64))
        if len(tally) < self.batches:
            more = self.sampler(self.erasure(point), range(len(tally) * BATCH, self.batches * BATCH))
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
            while low < self.top and self.passes(high := min(low + stride, self.top), end):
                low, stride = high, min(2 * stride, self.cells_an_octave // 2)
        else:
            while high > 0 and not self.passes(low := max(high - stride, 0), end):
                high, stride = low, 2 * stride
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.passes(middle, end) else (low, middle)
        return low

    def crossing(self, cell: int, end: int) -> tuple[float, float, str | None]:
        """Where in the cell the first limit is reached: the p_e, the share of the cell's width, and which rate."""
        if cell == self.top or not self.passes(cell, end):
            return self.erasure(cell), 0.0, None
        shares = []
        for name, limit in self.target.limits.items():
            below, above = self.rate(cell, name, end), self.rate(cell + 1, name, end)
            if above > limit:
                shares.append(((limit - below) / (above - below), name))
        share, name = min(shares)
        return self.erasure(cell) + share * (self.erasure(cell + 1) - self.erasure(cell)), share, name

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
            rates["slope"] = rise / (self.erasure(cell + 1) - self.erasure(cell))
            rates["influence"] = -between(lambda point: influence(self.tally(point), binding)) / rates["slope"]
        return Threshold(
            max_pe=None if interval is None else value,
            max_pe_ci=interval,
            frames=self.batches * BATCH,
            limited=sum(self.counts(point).limited for point in ends),
            stopped=stopped,
            steps=[{"pe": self.erasure(point), **counts.as_dict()} for (point, _), counts in self.seen.items()],
            **rates,
        )
