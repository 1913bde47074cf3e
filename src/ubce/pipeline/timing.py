"""Times a few frames for the dry run. Start-up, codebook and frame are timed apart: each recurs at its own rate."""

from typing import NamedTuple

import numpy as np

from ubce.experiment.clock import working_seconds
from ubce.experiment.scheme import Scheme, at, search_of, system_of
from ubce.experiment.thresholds import COARSE_DB, within_range
from ubce.metrics import Counts, Tally, total
from ubce.settings.rules import Target
from ubce.study.points import Point
from ubce.systems.base import BATCH, System
from ubce.systems.batches import frames_of, run, score, simulate_batch

CURVE_SECONDS = 15  # once a curve's timing has taken this long, start-up aside, no further point or step is begun
SLOW_SECONDS = 0.1  # a frame that takes longer, with its codebook, is timed alone
BATCHES_SECONDS = 0.02  # quicker ones are timed in whole batches, for about this long
STAIRS = 8  # steps towards a threshold, near which a frame costs most
LAST_STAIRS = 3  # those that are near enough to count


class Timing(NamedTuple):
    frame_seconds: float
    """With a frame's share of its codebook."""
    counts: Counts
    start_up_seconds: float = 0
    """What only a process's first frame took, as to load a model."""


def time_curve(points: dict[int, Point]) -> dict[int, Timing]:
    """Both are keyed by the place along the curve. Time may run out, so the middle comes first, and then the ends."""
    if not points:
        return {}
    places, timings = list(points), dict[int, Timing]()
    deadline = working_seconds() + CURVE_SECONDS
    middle, last = places[len(places) // 2], places[-1]
    for place in dict.fromkeys([middle, last, *places]):
        if timings and working_seconds() > deadline:
            break
        scheme, rule = points[place].scheme, points[place].rule
        if isinstance(rule, Target):
            scheme = at(scheme, within_range(search_of(scheme), rule).start)
        # A user's function may prepare something for each new point. Ours start up once.
        may_start_up = not timings or bool(system_of(scheme).plugins)
        timing = _after_start_up(scheme) if may_start_up else _timed(scheme)
        deadline += timing.start_up_seconds
        if isinstance(rule, Target):
            timing = _near_threshold(points[place].scheme, rule, timing, deadline)
        timings[place] = timing
    return dict(sorted(timings.items()))


def _after_start_up(scheme: Scheme) -> Timing:
    """The first frame says nothing of the later ones. What it takes beyond the second is start-up."""
    system = system_of(scheme)
    first, second = _single_frame(system, batch=0), _single_frame(system, batch=1)
    return _timing_from(second, system)._replace(start_up_seconds=max(first.seconds - second.seconds, 0))


def _timed(scheme: Scheme) -> Timing:
    system = system_of(scheme)
    return _timing_from(_single_frame(system, batch=1), system)


class _SingleFrame(NamedTuple):
    codebook_seconds: float
    frame_seconds: float
    counts: Counts

    @property
    def seconds(self) -> float:
        return self.codebook_seconds + self.frame_seconds


def _single_frame(system: System, batch: int) -> _SingleFrame:
    started = working_seconds()
    codebook, frame = system.draw_codebook(batch), frames_of(system, batch, stop=1)
    drawn = working_seconds()
    counts = score(run(system, codebook, frame), frame)
    return _SingleFrame(drawn - started, working_seconds() - drawn, total([counts]))


def _timing_from(single: _SingleFrame, system: System) -> Timing:
    """Quick frames are timed again as a job runs them, which may be ten at once."""
    if single.seconds >= SLOW_SECONDS:
        return Timing(single.frame_seconds + single.codebook_seconds / BATCH, single.counts)
    tally, started = Tally(), working_seconds()
    while not tally or working_seconds() - started < BATCHES_SECONDS:
        tally.append(simulate_batch(system, batch=2 + len(tally)))
    return Timing((working_seconds() - started) / (BATCH * len(tally)), total(tally))


def _near_threshold(scheme: Scheme, target: Target, at_start: Timing, deadline: float) -> Timing:
    """A staircase: harder while the limits are met, easier while they are not, and by half as far after each turn."""
    search = within_range(search_of(scheme), target)
    lowest, highest = sorted((search.easiest, search.hardest))
    value, timings = search.start, [at_start]
    stride = 1.0 if _meets(target, at_start.counts) else -1.0  # positive is harder
    while len(timings) < STAIRS and working_seconds() < deadline:
        # A whole stride is a search's first step in dB, or half an octave of p_e.
        value = value - COARSE_DB * stride if search.in_decibels else value * 2 ** (stride / 2)
        value = min(max(value, lowest), highest)
        timings.append(_timed(at(scheme, value)))
        was_going_harder = stride > 0
        if _meets(target, timings[-1].counts) != was_going_harder:
            stride /= -2
    frame_seconds = float(np.mean([timing.frame_seconds for timing in timings[-LAST_STAIRS:]]))
    return Timing(frame_seconds, timings[-1].counts, at_start.start_up_seconds)


def _meets(target: Target, counts: Counts) -> bool:
    return all(counts.criterion(name).value <= limit for name, limit in target.limits.items())
