"""Monte Carlo: runs batches of frames, in order, until a rule says to stop."""

import functools
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from ubce import limits
from ubce.arrays import Ints
from ubce.errors import check_between, check_choice, check_whole
from ubce.experiment.frames import BATCH, simulate_batch
from ubce.experiment.scheme import Scheme
from ubce.experiment.workers import Workers
from ubce.metrics import COLUMNS, RATES, Counts

Sampler = Callable[[float, range], Ints]
"""Takes p_e and a range of frames that starts a batch, and gives their tally: a row of counts for each batch."""

Progress = Callable[[int], object]
"""Called with the number of frames just finished."""

LEAST_BATCHES = 10  # before a rule may stop: fewer say too little about their own scatter
MOST_AT_ONCE = 100_000  # frames in one request, which keeps memory flat
TASK_SECONDS = 0.05


@dataclass(frozen=True)
class StoppingRule:
    """Run `frames` frames, or stop sooner once `rate` has seen `errors` errors or reached a relative `precision`."""

    frames: int
    errors: int | None = None
    precision: float | None = None
    rate: str = "pdp"

    def __post_init__(self) -> None:
        check_whole("the number of frames", self.frames, 1, limits.FRAMES)
        check_choice("the rate to stop by", self.rate, tuple(RATES))
        if self.errors is not None:
            check_whole("the number of errors", self.errors, 1, 10**12)
        if self.precision is not None:
            check_between("the precision", self.precision, 1e-6, 1)

    @property
    def fixed(self) -> bool:
        return self.errors is None and self.precision is None

    def reason_to_stop(self, counts: Counts) -> str | None:
        ratio = counts.ratio(self.rate)
        if self.errors is not None and ratio.errors >= self.errors:
            return "errors"
        if self.precision is not None:
            low, high = ratio.interval(counts.frames)
            if (high - low) / 2 <= self.precision * ratio.value:
                return "precision"
        return "frames" if counts.frames >= self.frames else None

    def sample(self, sampler: Sampler, erasure: float) -> Iterator[Ints]:
        """The rule is tried at fixed frame counts, each a fifth above the last, so it stops alike on any machine."""
        counts = Counts()
        while not self.reason_to_stop(counts):
            more = MOST_AT_ONCE if self.fixed else BATCH * max(LEAST_BATCHES, counts.frames // (5 * BATCH))
            tally = sampler(erasure, range(counts.frames, min(self.frames, counts.frames + min(more, MOST_AT_ONCE))))
            counts += Counts.of(tally)
            yield tally


class Simulator:
    """A `Sampler` for a scheme. `seconds` is the time spent on frames, without compiling."""

    def __init__(self, scheme: Scheme, jobs: int | None = 1, progress: Progress | None = None) -> None:
        self.scheme, self.progress, self.seconds = scheme.resolved(), progress, 0.0
        self._workers = Workers(functools.partial(_tally, self.scheme), jobs)
        self._frames_run = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._workers.__exit__()

    def __call__(self, erasure: float, frames: range) -> Ints:
        from ubce.compiled.jit import compile_seconds

        if not self._frames_run and self._workers.jobs > 1:
            simulate_batch(self.scheme, erasure, 0, frames=1)  # loads the kernels once, for all the workers
        started, tallies = time.perf_counter() - compile_seconds(), []

        def tasks() -> Iterator[tuple[float, range]]:
            done = 0
            while done < len(frames):
                spent = self.seconds + time.perf_counter() - compile_seconds() - started
                share = (len(frames) - done) / (2 * self._workers.jobs)
                size = BATCH * math.ceil(max(1, min(share, TASK_SECONDS * self._frames_run / max(spent, 1e-9))) / BATCH)
                yield erasure, frames[done : done + size]
                done += size

        for tally in self._workers.map(tasks()):
            tallies.append(tally)
            self._frames_run += (finished := int(tally[:, 0].sum()))
            if self.progress:
                self.progress(finished)
        self.seconds += time.perf_counter() - compile_seconds() - started
        return np.concatenate(tallies)


def _tally(scheme: Scheme, task: tuple[float, range]) -> Ints:
    erasure, frames = task
    rows = [simulate_batch(scheme, erasure, at // BATCH, min(BATCH, frames.stop - at)) for at in frames[::BATCH]]
    return np.array(rows, np.int64).reshape(-1, len(COLUMNS))


def simulate(
    scheme: Scheme,
    erasure: float,
    frames: int = 1000,
    *,
    errors: int | None = None,
    precision: float | None = None,
    rate: str = "pdp",
    jobs: int | None = 1,
    progress: Progress | None = None,
) -> Counts:
    """PDP and PHP at one p_e (`erasure`).

    With `errors` or `precision` (the 95% half-width over the value), which apply to `rate`, `frames` is the most
    to run. `jobs` is the number of processes, None for all cores; it never changes a result.

    >>> simulate(Scheme(users=20), erasure=1, frames=20).pdp
    1.0
    """
    rule = StoppingRule(frames, errors, precision, rate)
    scheme.check_cost(erasure)
    with Simulator(scheme, jobs, progress) as simulator:
        return sum(map(Counts.of, rule.sample(simulator, erasure)), Counts())
