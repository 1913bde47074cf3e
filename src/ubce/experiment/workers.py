"""Runs one function over many items on several cores, and gives the results in order."""

import contextlib
import multiprocessing
import os
import pickle
import re
import signal
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from types import ModuleType
from typing import Any, Generic, Self, TypeVar

from ubce import limits
from ubce.errors import UbceError, UbceWarning, check_whole
from ubce.fingerprint import PACKAGE

Item = TypeVar("Item")
Result = TypeVar("Result")

WORKER_DIED = (
    "a worker process died, from a crash in compiled code or for want of memory: try --jobs 1 (jobs=1 in Python), "
    "which also shows the cause"
)

_SAFE_PATH = "PYTHONSAFEPATH"  # keeps the working folder off the path of a Python that starts

_function: Callable[[Any], Any] | bytes  # set in each worker


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers(Generic[Item, Result]):
    """Processes and not threads, so that a decoder in plain Python gains too. They start at the first `map`.

    They are forked where that is safe, since the kernels are then loaded already. A user's function needs `fresh`
    ones: forked workers would share its files and pipes, and lose its threads.
    """

    def __init__(self, function: Callable[[Item], Result], jobs: int | None, *, fresh: bool = False) -> None:
        self.function = function
        self.jobs = all_cores() if jobs is None else jobs
        check_whole("the number of jobs", self.jobs, 1, limits.JOBS)
        self._fresh = fresh
        self._pool: ProcessPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
            self._pool = None

    def map(self, items: Iterable[Item]) -> Iterator[Result]:
        pending: deque[Future[Result]] = deque()
        try:
            for item in items:
                if self.jobs > 1 and not self._pool:
                    self._start()
                if not self._pool:
                    yield self.function(item)
                    continue
                with _fit_for_spawning():
                    pending.append(self._pool.submit(_call, item))
                if len(pending) > 4 * self.jobs:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except BrokenProcessPool:
            raise UbceError(WORKER_DIED) from None

    def use_one_job(self, cause: str) -> None:
        warnings.warn(f"your function runs with one job, since {cause}", UbceWarning, stacklevel=1)
        self.__exit__()
        self.jobs = 1

    def _start(self) -> None:
        if not self._fresh and _can_fork():
            fork = multiprocessing.get_context("fork")
            self._pool = ProcessPoolExecutor(self.jobs, fork, _start_worker, (self.function, os.getenv(_SAFE_PATH)))
            self._pool.submit(int)  # this forks them all
            return
        import cloudpickle  # by value where need be, since a notebook's functions and lambdas cannot be imported

        try:
            arguments = cloudpickle.dumps(self.function), os.getenv(_SAFE_PATH)
            with _fit_for_spawning():
                self._pool = ProcessPoolExecutor(
                    self.jobs, multiprocessing.get_context("spawn"), _start_worker, arguments
                )
                loading = [self._pool.submit(_load) for _ in range(self.jobs)]
            loading[0].result()
        except BrokenProcessPool:
            raise
        except Exception as error:
            self.use_one_job(f"it cannot be sent to another process ({error})")


def _can_fork() -> bool:
    """OpenMP, which runs Numba's and others' parallel loops, aborts or hangs in a forked process."""
    if sys.platform != "linux" or multiprocessing.get_start_method(allow_none=True) not in (None, "fork"):
        return False
    with contextlib.suppress(OSError):
        return not re.search(rb"/lib[gi]?omp[^/]*\.so", Path("/proc/self/maps").read_bytes())
    return True


@contextlib.contextmanager
def _fit_for_spawning() -> Iterator[None]:
    """A spawned worker must not run the user's script again, nor take their `signal.py` for Python's own."""
    script, path, safe_path = sys.modules["__main__"], sys.path, os.getenv(_SAFE_PATH)
    theirs = {"", str(Path.cwd()), str(Path(getattr(script, "__file__", None) or "").parent)} - {str(PACKAGE.parent)}
    sys.modules["__main__"], sys.path = ModuleType("__main__"), sorted(path, key=theirs.__contains__)
    os.environ[_SAFE_PATH] = "1"
    try:
        yield
    finally:
        sys.modules["__main__"], sys.path = script, path
        _restore_safe_path(safe_path)


def _restore_safe_path(value: str | None) -> None:
    os.environ.pop(_SAFE_PATH, None)
    os.environ.update({_SAFE_PATH: value} if value else {})


def _start_worker(function: Callable[[Any], Any] | bytes, safe_path: str | None) -> None:
    global _function
    _function = function
    _restore_safe_path(safe_path)  # for the programs that a user's function starts
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker at once, and only the parent reports it
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _load() -> None:
    global _function
    if isinstance(_function, bytes):
        _function = pickle.loads(_function)


def _call(item: Any) -> Any:
    _load()
    assert callable(_function)
    return _function(item)
