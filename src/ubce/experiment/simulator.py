"""Shares the frames of some schemes out among workers."""

import functools
import math
import multiprocessing
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Self

from ubce.errors import check_type, warn
from ubce.experiment.clock import working_seconds
from ubce.experiment.module_state import ModuleState, module_state
from ubce.experiment.montecarlo import Sampler
from ubce.experiment.repeatability import Trial, outcomes_of, try_out
from ubce.experiment.scheme import Scheme, at, system_of
from ubce.experiment.workers import Workers, progress_callback
from ubce.metrics import Tally
from ubce.plugins.functions import UserFunction
from ubce.systems.base import BATCH, System
from ubce.systems.batches import Progress, simulate_batch

TASK_SECONDS = 0.05  # far longer than passing a task between processes
QUICK_SECONDS = 1  # a frame quicker than this is run once beforehand, or start-up would show in its point's time


class _Task(NamedTuple):
    """Workers start with the schemes, and are then sent only numbers."""

    scheme: int
    """Its place in their list."""
    point: float
    """The value of p_e or of Eb/N0."""
    frames: range
    is_trial: bool = False


class Simulator:
    """It runs one of its schemes at a time. `seconds` is the time that the latest has taken, without compiling."""

    def __init__(self, schemes: list[Scheme], jobs: int | None = 1, progress: Progress | None = None) -> None:
        if progress is not None:
            check_type("progress", progress, Callable, "a function of a number of frames")  # type: ignore[arg-type]
        self.seconds = 0.0
        self._schemes = schemes
        has_plugins = any(system_of(scheme).plugins for scheme in schemes)
        self._workers = Workers(functools.partial(_work, schemes), jobs, fresh=has_plugins, progress=progress)
        self._frames_run = 0
        self._warmed_up: set[int] = set()
        self._warned: set[str] = set()
        self._has_compared_modules = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self._workers.__exit__(*failure)

    def sampler_of(self, scheme: Scheme) -> Sampler:
        self.seconds, self._frames_run = 0.0, 0
        place = next(place for place, known in enumerate(self._schemes) if known is scheme)
        return functools.partial(self._sample, place)

    def _sample(self, scheme: int, point: float, frames: range) -> Tally:
        if scheme not in self._warmed_up:
            self._warmed_up.add(scheme)
            self._warm_up(_Task(scheme, point, frames, is_trial=True))
        started, tally = working_seconds(), Tally()
        for batches, notes in self._workers.map(_Task(scheme, point, part) for part in self._split(frames, started)):
            self._warn(notes)
            tally += batches
            self._frames_run += sum(counts["frames"] for counts in batches)
        self.seconds += working_seconds() - started
        return tally

    def _warm_up(self, task: _Task) -> None:
        system = system_of(at(self._schemes[task.scheme], task.point))
        if system.plugins:  # tried in a worker, if there are any, since it might crash
            ((trial, their_state),) = self._workers.map([task])
            if trial.warning:
                self._warn([trial.warning])
            elif self._workers.jobs > 1 and not _are_files(system):
                self._compare_with_worker(system, trial, their_state)
        elif self._workers.jobs > 1 or system.cost().frame_seconds < QUICK_SECONDS:
            self._workers.stop()
            simulate_batch(system, 0, stop=1)  # loads the kernels once, for all the workers that are then forked

    def _compare_with_worker(self, system: System, trial: Trial, their_state: ModuleState) -> None:
        """A worker imports a function's module afresh. Variables are compared only once, since running changes some."""
        our_state = {} if self._has_compared_modules else module_state()
        self._has_compared_modules = True
        changed = [name for name in our_state if name in their_state and their_state[name] != our_state[name]]
        if changed:
            self._workers.use_one_job(f"{changed[0]} has another value in a fresh process: pass it as an argument")
        elif outcomes_of(system, trial.outcomes.keys()) != trial.outcomes:
            self._workers.use_one_job("it gives other results in a fresh process: was its module changed?")

    def _warn(self, notes: list[str]) -> None:
        warn(*(note for note in notes if note not in self._warned))
        self._warned.update(notes)

    def _split(self, frames: range, started: float) -> Iterator[range]:
        """Into tasks that outweigh their passing between processes, but leave no worker idle at the end."""
        done = 0
        while done < len(frames):
            seconds_so_far = max(self.seconds + working_seconds() - started, 1e-9)
            worth_passing = TASK_SECONDS * self._frames_run / seconds_so_far
            half_a_share = (len(frames) - done) / self._workers.jobs / 2
            size = BATCH * max(math.ceil(min(worth_passing, half_a_share) / BATCH), 1)
            yield frames[done : done + size]
            done += size


def _are_files(system: System) -> bool:
    """Their modules are out of the caller's reach, and so the same in every process."""
    return all(isinstance(plugin.function, UserFunction) for plugin in system.plugins.values())


def _try_out_with_state(system: System, frames: int) -> tuple[Trial, ModuleState]:
    """In a worker, with its modules as they were before the trial, and with those that the trial imported."""
    if _are_files(system) or not multiprocessing.parent_process():
        return try_out(system, frames), {}
    before = module_state()
    return try_out(system, frames), module_state() | before


def _work(schemes: list[Scheme], task: _Task) -> Any:
    """For a trial, what `_try_out_with_state` gives. Otherwise the batches' counts, and any warnings."""
    system, frames = system_of(at(schemes[task.scheme], task.point)), task.frames
    if task.is_trial:
        return _try_out_with_state(system, len(frames))
    notes = system.inspect() if frames.start == 0 else []
    tally = Tally()
    for start in frames[::BATCH]:
        length = min(BATCH, frames.stop - start)
        tally.append(simulate_batch(system, start // BATCH, length, progress_callback()))
    return tally, notes
