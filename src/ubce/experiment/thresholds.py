"""The searches for the hardest channel at which the rates keep to their limits. docs/method.md explains both."""

import dataclasses
import math

from ubce.errors import UbceError
from ubce.experiment.bisection import ESTIMATE, LOWER, UPPER, Bisection, Interval, Threshold
from ubce.experiment.montecarlo import LEAST_BATCHES, Sampler
from ubce.intervals import Z95
from ubce.settings.rules import Search, Target
from ubce.systems.base import BATCH

# Both searches raise their frames round by round. A half-width falls as the root of the frames, so one that is s times
# too wide (its shortfall) asks for s^2 times as many.
GROWTH_MARGIN = 1.1  # over that, so that the next round is likely to be the last
MOST_GROWTH = 4

# The search in p_e.
OCTAVES = 20  # that its grid reaches below p_e = 1
CELLS_AN_OCTAVE = 8
FINE_CELLS_AN_OCTAVE = 32
FINE_PRECISION = 0.01  # a precision below this gets the fine grid, and so does a cliff
BATCHES_AT_ZERO = 2  # the first look at p_e = 0, to see whether there is a threshold at all
FIRST_BATCHES = 4  # once single batches have found the neighbourhood
LEAST_GROWTH = 1.2
MOST_EARLY_GROWTH = 2.5  # with fewer than LEAST_BATCHES, when the shortfall is itself uncertain
LEAST_HALF_WIDTH = 1e-12  # asked of a threshold of 0

# The search in Eb/N0.
NARROWEST_DB = 0.1  # of its range
COARSE_DB = 2  # about the first steps' length
FEWEST_BATCHES = 6  # before it may stop
LEAST_GROWTH_IN_DB = 1.5
RULE_OF_THREE = 3  # N clean frames show, at 95%, only that fewer than 3 / N of all frames fail whole
GENTLE = 2  # the most that a rate may be multiplied by across a cell, for an interval's end to be interpolated there
ZERO_RATE_DIVISOR = 100  # on a log scale, a rate of 0 is taken for its limit over this

# What searches were seen to take. No result depends on these.
PAYLOADS_AT_UNIT_PRECISION = 20  # at one point of a search in p_e
LAST_POINTS = 4  # that get its last round's frames
COARSE_POINTS = 6  # of a search in Eb/N0, with one batch each
SETTLING_POINTS = 2.6  # that get its last round's frames, at a cliff
PRECISE_POINTS = 6  # the same on a gentle curve, where the interval's ends lie cells apart
USUAL_SLOPE = 1.5  # by which a rate's logarithm falls in a dB


def find_threshold(sampler: Sampler, searched: Search, target: Target) -> Threshold:
    search = _LeastEbn0 if searched.in_decibels else _LargestErasure
    return search(sampler, within_range(searched, target), target).run()


def with_most_frames(target: Target, searched: Search) -> Target:
    """It refuses an empty range too, before any work."""
    within_range(searched, target)
    return dataclasses.replace(target, max_frames=target.max_frames or searched.max_frames)


def expected_frames(searched: Search, target: Target, users: int) -> float:
    """About how many a whole search takes. It serves only estimates of time."""
    most = target.max_frames or searched.max_frames
    if not searched.in_decibels:
        payloads = PAYLOADS_AT_UNIT_PRECISION / target.precision**2
        return LAST_POINTS * min(LEAST_BATCHES * BATCH + payloads / users, most)

    # With many users, the frames that rule out a stall are precise enough. With few, the precision asks for more.
    limit = min(target.limits.values())
    to_settle = max(2 * RULE_OF_THREE / limit, FEWEST_BATCHES * BATCH)
    errors = (Z95 / (USUAL_SLOPE * target.precision_db)) ** 2
    to_be_precise = errors / limit / users
    last_frames = max(SETTLING_POINTS * min(to_settle, most), PRECISE_POINTS * min(to_be_precise, most))
    return COARSE_POINTS * BATCH + last_frames


def within_range(searched: Search, target: Target) -> Search:
    searched = searched.for_pupe(target.pupe)
    if (target.lowest_db, target.highest_db) == (None, None) or not searched.in_decibels:
        return searched
    lowest = searched.hardest if target.lowest_db is None else target.lowest_db
    highest = searched.easiest if target.highest_db is None else target.highest_db
    if highest - lowest < NARROWEST_DB:
        raise UbceError(f"the search would run from {lowest:g} up to {highest:g} dB: give a wider range")
    return searched._replace(hardest=lowest, easiest=highest, start=min(max(searched.start, lowest), highest))


def _tidy(number: float) -> float:
    """Without the error of floating point, by which 0.1 * 3 is more than 0.3."""
    return round(number, 6)


def _growth(shortfall: float, least: float, most: float) -> float:
    """The next round's frames over this one's."""
    return min(max(GROWTH_MARGIN * shortfall**2, least), most)


class _LargestErasure(Bisection):
    """The grid is geometric, and so fine that a line across a cell errs far less than the precision."""

    def __init__(self, sampler: Sampler, searched: Search, target: Target) -> None:
        super().__init__(sampler, searched, target)
        is_fine = target.precision < FINE_PRECISION or searched.is_cliff
        self.cells_an_octave = FINE_CELLS_AN_OCTAVE if is_fine else CELLS_AN_OCTAVE
        self.top = OCTAVES * self.cells_an_octave
        self.longest_stride = self.cells_an_octave // 2

    def value(self, point: int) -> float:
        if point == 0:
            return float(self.searched.easiest)
        exact = self.searched.hardest * 2 ** ((point - self.top) / self.cells_an_octave)
        return float(f"{exact:.3g}")

    def run(self) -> Threshold:
        most = self.most_batches
        self.batches = min(BATCHES_AT_ZERO, most)
        while self.batches < most and self.passes(0, LOWER) != self.passes(0, UPPER):
            self.batches = min(2 * self.batches, most)
        if not self.passes(0, ESTIMATE):
            return self.result(0, None, "no threshold")

        start = self.top + round(math.log2(self.searched.start / self.searched.hardest) * self.cells_an_octave)
        self.batches = 1
        cell = self.bisect(start, ESTIMATE, self.longest_stride)
        self.batches = min(FIRST_BATCHES, most)
        while True:
            cell = self.bisect(cell, ESTIMATE)
            interval = self.interval(cell)
            shortfall = self.shortfall(cell, *interval)
            is_precise = shortfall <= 1 and self.batches >= min(LEAST_BATCHES, most)
            if is_precise or self.batches == most:
                stopped = "range" if cell == self.top else "precision" if is_precise else "frames"
                return self.result(cell, interval, stopped)
            most_growth = MOST_EARLY_GROWTH if self.batches < LEAST_BATCHES else MOST_GROWTH
            wanted = math.ceil(self.batches * _growth(shortfall, LEAST_GROWTH, most_growth))
            self.batches = min(max(wanted, LEAST_BATCHES), most)

    def shortfall(self, cell: int, low: float, high: float | None) -> float:
        """The interval's half-width, over the one that the precision allows."""
        if cell == self.top:
            return 0 if self.passes(cell, UPPER) else math.inf
        if high is None:
            return math.inf
        allowed = max(self.target.precision * self.crossing(cell, ESTIMATE).value, LEAST_HALF_WIDTH)
        return (high - low) / 2 / allowed

    def interval(self, cell: int) -> tuple[float, float | None]:
        """Where the two ends of the rates' intervals reach their limits."""
        easy_cell, hard_cell = self.bisect(cell, UPPER), self.bisect(cell, LOWER)
        easy, hard = self.crossing(easy_cell, UPPER).value, self.crossing(hard_cell, LOWER).value
        return (easy, None) if hard_cell == self.top else (min(easy, hard), max(easy, hard))


class _LeastEbn0(Bisection):
    """A cell is as wide as the precision. The curve may fall as a cliff within one, and frames may fail whole."""

    def __init__(self, sampler: Sampler, searched: Search, target: Target) -> None:
        super().__init__(sampler, searched, target)
        self.step = target.precision_db
        self.top = math.ceil(_tidy((searched.easiest - searched.hardest) / self.step))
        self.longest_stride = 2 ** max(round(math.log2(COARSE_DB / self.step)), 0)  # so that halving wastes no point
        self.settling_batches = math.ceil(_tidy(RULE_OF_THREE / min(target.limits.values()) / BATCH))

    def value(self, point: int) -> float:
        return max(_tidy(self.searched.easiest - point * self.step), self.searched.hardest)

    def way_to(self, limit: float, below: float, above: float) -> float:
        """A rate falls about exponentially with Eb/N0."""
        below = max(below, limit / ZERO_RATE_DIVISOR)
        return math.log(limit / below) / math.log(above / below)

    def run(self) -> Threshold:
        # Twice the frames that settle an end, to see also the stalls that make up only a part of a rate.
        enough = max(2 * self.settling_batches, FEWEST_BATCHES)
        self.batches = 1
        start = min(round((self.searched.easiest - self.searched.start) / self.step), self.top)
        cell = self.bisect(start, ESTIMATE, self.longest_stride)
        while True:
            shortfall = self.shortfall(cell)
            is_last = self.batches == self.most_batches
            if is_last or (self.batches >= enough and shortfall <= 1):
                interval = self.interval(cell)
                if (stopped := self.reason_to_stop(cell, interval)) != "frames" or is_last:
                    return self.annotated(self.result(cell, interval, stopped), cell)
            if self.batches < enough:
                wanted = min(MOST_GROWTH * self.batches, enough)
            else:
                wanted = math.ceil(self.batches * _growth(shortfall, LEAST_GROWTH_IN_DB, MOST_GROWTH))
            self.batches = min(wanted, self.most_batches)
            cell = self.bisect(cell, ESTIMATE)

    def shortfall(self, cell: int) -> float:
        """The half-width to expect, over the precision. It comes from the cell alone, and so costs no frames."""
        if (binding := self.crossing(cell, ESTIMATE).rate) is None:
            return 0 if self.passes(cell, LOWER) == self.passes(cell, UPPER) else math.inf
        widths = [self.rate(point, binding, UPPER) - self.rate(point, binding, LOWER) for point in (cell, cell + 1)]
        half_width = sum(widths) / len(widths) / 2  # of the rate, which the slope turns into dB
        return half_width / abs(self.slope(cell, binding)) / self.step

    def reason_to_stop(self, cell: int, interval: Interval) -> str:
        low, high = interval
        if self.crossing(cell, ESTIMATE).rate is None:
            return "range"
        is_precise = low is not None and high is not None and _tidy(high - low) <= 2 * self.step
        return "precision" if is_precise else "frames"

    def interval(self, cell: int) -> Interval:
        """From where the limits are shown to fail, to where they are shown to be met. It holds the whole cell."""
        passing = cell if self.passes(cell, ESTIMATE) else -1
        if self.batches < self.settling_batches:  # it is open above, so its lower end is not worth many frames
            bracket = self.bracket(passing + 1, LOWER, self.longest_stride)
            return bracket and self.value(bracket[1]), None
        stride = max(round(min(self.shortfall(cell), self.longest_stride)), 1)
        return self.end(passing + 1, LOWER, stride), self.end(passing, UPPER, stride)

    def is_settled(self, point: int, end: int) -> bool:
        """Shown to pass, by the rates' upper ends, or to fail, by a lower one."""
        return self.passes(point, end) == (end == UPPER)

    def bracket(self, start: int, end: int, stride: int) -> tuple[int, int] | None:
        """Steps outwards to a settled point: the point before it, and that one. None if the range ends first."""
        if not 0 <= start <= self.top:
            return None
        inner = outer = start
        while not self.is_settled(outer, end):
            inner = outer
            outer = max(inner - stride, 0) if end == UPPER else min(inner + stride, self.top)
            stride *= 2
            if inner == outer:
                return None
        return inner, outer

    def end(self, start: int, end: int, stride: int) -> float | None:
        """A steep bracket is halved. If even one cell is steep, its outer point is kept."""
        if (bracket := self.bracket(start, end, stride)) is None:
            return None
        inner, outer = bracket
        while inner != outer:
            easy, hard = sorted((inner, outer))
            value, _, name = self.crossing(easy, end, hard - easy)
            if name and self.rate(hard, name, ESTIMATE) <= GENTLE * self.rate(easy, name, ESTIMATE):
                return value
            if hard - easy == 1:
                break
            middle = (inner + outer) // 2
            inner, outer = (inner, middle) if self.is_settled(middle, end) else (middle, outer)
        return self.value(outer)

    def annotated(self, found: Threshold, cell: int) -> Threshold:
        """With the energy that was measured, and the warnings."""
        assert found.min_ebn0 is not None and found.min_ebn0_ci is not None
        counts, ebn0 = self.counts(cell), self.value(cell)
        notes = counts.warnings(ebn0)
        if self.batches < self.settling_batches and self.passes(cell, ESTIMATE):
            notes.append(
                f"the threshold's interval is open above: {found.frames:,} frames a step cannot rule out frames that "
                f"fail whole, at this limit. Allow {self.settling_batches * BATCH:,} (--frames, or threshold_frames)"
            )
        elif found.stopped == "frames" and None in found.min_ebn0_ci:
            notes.append(f"the threshold's interval is open: {found.frames:,} frames a step do not settle it in range")
        measured = None if counts.measured_ebn0 is None else round(found.min_ebn0 + counts.measured_ebn0 - ebn0, 3)
        return dataclasses.replace(found, measured_ebn0=measured, warnings=tuple(notes))
