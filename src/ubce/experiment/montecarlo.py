"""Monte Carlo: runs batches of frames, in order, until a rule says to stop."""

import functools
import math
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Self

import numpy as np

from ubce.arrays import Ints
from ubce.errors import UbceWarning, check_type
from ubce.experiment.frames import Experiment
from ubce.experiment.scheme import Scheme, changed, point_of
from ubce.experiment.trial import Trial, outputs, try_out
from ubce.experiment.workers import Workers
from ubce.metrics import Counts
from ubce.plugins.functions import UserFunction
from ubce.settings import SETTINGS, StoppingRule
from ubce.systems.cost import check_cost
from ubce.systems.parts import functions_of, values_of
from ubce.systems.sections.link import BATCH

Sampler = Callable[[Scheme, range], Ints]
"""Takes a point and a range of frames that starts a batch, and gives their tally: a row of counts for each batch."""

Progress = Callable[[int], object]
"""Called with the number of frames just finished."""

LEAST_BATCHES = 10  # before a rule may stop: fewer say too little about their own scatter
MOST_AT_ONCE = 100_000  # frames in one request, which keeps memory flat
TASK_SECONDS = 0.05


def reason_to_stop(rule: StoppingRule, counts: Counts) -> str | None:
    ratio = counts.ratio(rule.rate)
    if rule.errors is not None and ratio.errors >= rule.errors:
        return "errors"
    if rule.precision is not None:
        low, high = ratio.interval(counts.frames)
        if (high - low) / 2 <= rule.precision * ratio.value:
            return "precision"
    return "frames" if counts.frames >= rule.frames else None


def sample(sampler: Sampler, point: Scheme, rule: StoppingRule) -> Iterator[Ints]:
    """The rule is tried at fixed frame counts, each a fifth above the last, so it stops alike on any machine."""
    counts = Counts()
    while not reason_to_stop(rule, counts):
        more = MOST_AT_ONCE if rule.fixed else BATCH * max(LEAST_BATCHES, counts.frames // (5 * BATCH))
        tally = sampler(point, range(counts.frames, min(rule.frames, counts.frames + min(more, MOST_AT_ONCE))))
        counts += Counts.of(tally)
        yield tally


class _Task(NamedTuple):
    """A user's function may not pickle, so workers start with the scheme and are then sent only numbers."""

    numbers: tuple[tuple[str, Any], ...]
    frames: range
    is_trial: bool = False


class Simulator:
    """A `Sampler` for points that differ from `scheme` in numbers only. `seconds` is its time, without compiling."""

    def __init__(self, scheme: Scheme, jobs: int | None = 1, progress: Progress | None = None) -> None:
        if progress is not None:
            check_type("progress", progress, Callable, "a function of a number of frames")  # type: ignore[arg-type]
        self.progress = progress
        self.seconds = 0.0
        self._workers = Workers(functools.partial(_work, scheme, {}), jobs, fresh=bool(functions_of(scheme)))
        self._frames_run = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._workers.__exit__()

    def __call__(self, point: Scheme, frames: range) -> Ints:
        numbers = tuple((name, value) for name, value in values_of(point).items() if SETTINGS[name].kind.is_number)
        if not self._frames_run:
            self._warm_up(point, _Task(numbers, frames, is_trial=True))
        started, tallies = _clock(), []
        for tally in self._workers.map(_Task(numbers, part) for part in self._split(frames, started)):
            tallies.append(tally)
            self._frames_run += (finished := int(tally[:, 0].sum()))
            if self.progress:
                self.progress(finished)
        self.seconds += _clock() - started
        return np.concatenate(tallies)

    def _warm_up(self, point: Scheme, trial: _Task) -> None:
        if functions_of(point):  # tried in a worker, if there are any, since it might crash
            (found,) = self._workers.map([trial])
            if found.warning:
                warnings.warn(found.warning, UbceWarning, stacklevel=1)
            elif self._workers.jobs > 1 and _differs_here(point, found):
                self._workers.use_one_job("it gives other results in a fresh process: was its module changed?")
        elif self._workers.jobs > 1 or point.decoder == "paper":  # whose frames are far quicker than its start
            Experiment(point).simulate_batch(0, frames=1)  # loads the kernels once, for all the workers

    def _split(self, frames: range, started: float) -> Iterator[range]:
        """Into tasks that outweigh their passing between processes, but leave no worker idle at the end."""
        done = 0
        while done < len(frames):
            speed = self._frames_run / max(self.seconds + _clock() - started, 1e-9)
            share = (len(frames) - done) / (2 * self._workers.jobs)
            size = BATCH * math.ceil(max(1, min(share, TASK_SECONDS * speed)) / BATCH)
            yield frames[done : done + size]
            done += size


def _differs_here(point: Scheme, trial: Trial) -> bool:
    """A worker imports a function's module afresh, without what the caller has since done to it."""
    are_files = all(isinstance(one, UserFunction) for one in functions_of(point).values())
    return not are_files and outputs(Experiment(point), trial.frames) != trial.outputs


def _clock() -> float:
    from ubce.compiled.jit import compile_seconds

    return time.perf_counter() - compile_seconds()


def _work(scheme: Scheme, experiments: dict[object, Experiment], task: _Task) -> Any:
    if task.numbers not in experiments:
        experiments[task.numbers] = Experiment(changed(scheme, **dict(task.numbers)))
    experiment = experiments[task.numbers]
    return try_out(experiment.scheme, len(task.frames)) if task.is_trial else experiment.tally(task.frames)


class PointResult(NamedTuple):
    counts: Counts
    stopped: str | None
    seconds: float


def run_point(point: Scheme, rule: StoppingRule, jobs: int | None, progress: Progress | None) -> PointResult:
    with Simulator(point, jobs, progress) as simulator:
        counts = sum(map(Counts.of, sample(simulator, point, rule)), Counts())
    return PointResult(counts, reason_to_stop(rule, counts), simulator.seconds)


def simulate(
    scheme: Scheme,
    erasure: float | None = None,
    frames: int = StoppingRule.frames,
    *,
    errors: int | None = None,
    precision: float | None = None,
    rate: str = StoppingRule.rate,
    jobs: int | None = 1,
    progress: Progress | None = None,
    **settings: Any,
) -> Counts:
    """PDP and PHP at one point. `erasure` (p_e) and any further `settings` take the place of the scheme's.

    With `errors` or `precision` (the 95% half-width over the value), which apply to `rate`, `frames` is the most
    to run. `jobs` is the number of processes, None for all cores; it never changes a result.

    >>> simulate(Scheme(users=20), erasure=1, frames=20).pdp
    1.0
    """
    rule = StoppingRule(frames, errors, precision, rate)
    point = point_of(scheme, erasure, **settings)
    check_cost(point)
    return run_point(point, rule, jobs, progress).counts
