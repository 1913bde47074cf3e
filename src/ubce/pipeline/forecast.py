"""What a run has left to do, and the processor time to expect. It times a few frames, and stores nothing."""

import math
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ubce.experiment.montecarlo import LEAST_BATCHES
from ubce.experiment.runs import measure
from ubce.experiment.scheme import at, search_of
from ubce.experiment.thresholds import expected_frames
from ubce.intervals import PRIOR_CLUSTER, Z95
from ubce.metrics import Counts, Tally
from ubce.pipeline.inputs import Inputs, new_token
from ubce.pipeline.jobs import Jobs
from ubce.pipeline.plugin_trials import PluginTrial
from ubce.pipeline.store import folder_of, stored_batches
from ubce.pipeline.timing import Timing, time_curve
from ubce.settings.rules import StoppingRule, Target
from ubce.study.figures import Curve, Study
from ubce.study.points import Point
from ubce.systems.base import BATCH

EXPORT_SECONDS = 8
LEAST_SHARE_LEFT = 0.1  # of an unfinished search, even one that has outlasted the frames expected of it
UNSEEN_ERRORS = 0.1  # added to those in the timed frames, which may have had none


class Work(NamedTuple):
    stored: int = 0
    missing: float = 0
    seconds: float = 0
    is_exact: bool = True
    """Whether the missing frames are known. A search or a stopping rule decides as it goes."""


class _NotStored(Exception):
    pass


class Forecast:
    """With `fresh`, the counts of the user's functions are taken to be forgotten."""

    def __init__(self, study: Study, inputs: Inputs, *, fresh: bool = False) -> None:
        self._study = study
        self._inputs = inputs
        points = [point for curve in study.curves for point in curve.points]
        schemes = [point.scheme for point in points]
        # A state is what the counts of a user's functions are filed under. A point without such functions has None.
        states = inputs.states(schemes, take_notes=False, fresh_token=new_token() if fresh else None)
        self._states = dict(zip(points, states, strict=True))

        # What earlier curves will already compute, by its folder in the store.
        self._planned_batches: dict[Path, set[int]] = defaultdict(set)
        self._planned_rules: dict[Path, set[StoppingRule | Target]] = defaultdict(set)

        self._frame_seconds: dict[Point, float] = {}
        self._start_up_seconds: dict[str, float] = defaultdict(float)  # of a user's functions, by their state
        self._import_seconds = time.process_time()  # this process has so far done what each job must do first

    def curves(self) -> Iterator[tuple[str, Work]]:
        """Each simulated curve, as soon as it is timed. Frames that curves share count for the first."""
        for figure in self._study.figures:
            for curve in figure.curves:
                if curve.points and not curve.style.limit:
                    yield f"{figure.name}/{curve.name}", self._of_curve(curve)

    def overhead(self) -> tuple[int, float]:
        """The jobs to start, and the seconds for that and the export. It follows `curves`."""
        trials = {
            point: PluginTrial(state, self._frame_seconds.get(point, 0), warnings=[])
            for point, state in self._states.items()
            if state
        }
        jobs = Jobs(self._states, trials, self._inputs)
        tasks = [jobs.by_name[name].task for name in jobs.unfinished()]
        ours = 2 * self._import_seconds * len(tasks)  # loading the kernels takes as long as the imports
        theirs_in_jobs = sum(self._start_up_seconds[task["state"]] for task in tasks if "state" in task)
        theirs_in_trials = sum(self._start_up_seconds.values())
        return len(tasks), ours + theirs_in_jobs + theirs_in_trials + EXPORT_SECONDS

    def _of_curve(self, curve: Curve) -> Work:
        works = [self._of_point(point) for point in curve.points]
        unfinished = {place: point for place, point in enumerate(curve.points) if works[place].missing}
        timings = time_curve(unfinished)
        missing = seconds = 0.0
        for place, point in unfinished.items():
            frames = works[place].missing
            if timing := timings.get(place):
                if isinstance(point.rule, StoppingRule) and not point.rule.fixed:
                    frames = max(_frames_to_stop(point.rule, timing.counts) - works[place].stored, BATCH)
                if state := self._states[point]:
                    self._start_up_seconds[state] = max(self._start_up_seconds[state], timing.start_up_seconds)
            self._frame_seconds[point] = _frame_seconds_at(place, timings)
            missing += frames
            seconds += frames * self._frame_seconds[point]
        return Work(sum(work.stored for work in works), missing, seconds, all(work.is_exact for work in works))

    def _of_point(self, point: Point) -> Work:
        """Its frames, as yet without their time."""
        scheme, rule, state = point.scheme, point.rule, self._states[point]
        folder = folder_of(scheme, state)
        if isinstance(rule, StoppingRule) and rule.fixed:
            wanted = set(range(rule.frames // BATCH))
            absent = wanted - stored_batches(folder).keys()
            unplanned = absent - self._planned_batches[folder]
            self._planned_batches[folder] |= unplanned
            return Work(stored=BATCH * len(wanted - absent), missing=BATCH * len(unplanned))
        stored, is_finished = _replayed(point, state)
        if is_finished or rule in self._planned_rules[folder]:
            return Work(stored)
        self._planned_rules[folder].add(rule)
        frames = expected_frames(search_of(scheme), rule, scheme.users) if isinstance(rule, Target) else rule.frames
        return Work(stored, missing=max(frames - stored, LEAST_SHARE_LEFT * frames), is_exact=False)


def _replayed(point: Point, state: str | None) -> tuple[int, bool]:
    """Follows the point's rule through the store: the frames found, and whether those were all that it needs."""
    found = 0

    def from_store(value: float, frames: range) -> Tally:
        nonlocal found
        batches = stored_batches(folder_of(at(point.scheme, value), state))
        tally = [batches[start // BATCH] for start in frames[::BATCH] if start // BATCH in batches]
        found += BATCH * len(tally)
        if BATCH * len(tally) < len(frames):
            raise _NotStored
        return tally

    try:
        measure(from_store, point.scheme, point.rule)
    except _NotStored:
        return found, False
    return found, True


def _frame_seconds_at(place: int, timings: dict[int, Timing]) -> float:
    """Between the points that were timed, the cost is taken to grow geometrically."""
    logs = [math.log(timing.frame_seconds) for timing in timings.values()]
    return math.exp(np.interp(place, list(timings), logs))


def _frames_to_stop(rule: StoppingRule, seen: Counts) -> float:
    errors_wanted = rule.errors or math.inf
    if rule.precision:  # N errors, in clusters of c, give a relative half-width of Z95 sqrt(c / N)
        errors_wanted = min(errors_wanted, PRIOR_CLUSTER * (Z95 / rule.precision) ** 2)
    errors_a_frame = (seen.criterion(rule.rate).errors + UNSEEN_ERRORS) / seen.frames
    frames = max(errors_wanted / errors_a_frame, LEAST_BATCHES * BATCH)
    return min(frames, rule.frames)
