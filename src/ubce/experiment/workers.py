"""Runs one function over many items on several cores, and gives the results in order."""

import contextlib
import multiprocessing
import os
import pickle
import re
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from types import ModuleType
from typing import Any, Generic, Self, TypeVar

from ubce import limits
from ubce.errors import UbceError, check_whole

Item = TypeVar("Item")
Result = TypeVar("Result")

WORKER_DIED = (
    "a worker process died, from a crash in compiled code or for want of memory: try --jobs 1 (jobs=1 in Python), "
    "which also shows the cause"
)

_function: Callable[[Any], Any] | bytes  # set in each worker


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers(Generic[Item, Result]):
    """Processes and not threads, so that a decoder in plain Python gains too. They start at the first `map`."""

    def __init__(self, function: Callable[[Item], Result], jobs: int | None) -> None:
        self.function = function
        self.jobs = all_cores() if jobs is None else jobs
        check_whole("the number of jobs", self.jobs, 1, limits.JOBS)
        self._pool: ProcessPoolExecutor | None = None
        self._forks = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
            self._pool = None

    def map(self, items: Iterable[Item]) -> Iterator[Result]:
        if self.jobs == 1:
            yield from map(self.function, items)
            return
        pending: deque[Future[Result]] = deque()
        try:
            for item in items:
                pending.append(self._submit(item))
                if len(pending) > 4 * self.jobs:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except BrokenProcessPool:
            raise UbceError(WORKER_DIED) from None

    def _submit(self, item: Item) -> Future[Result]:
        if self._pool is None:
            # A forked worker has the kernels loaded already, and takes functions that cannot be pickled.
            self._forks = _can_fork()
            function = self.function if self._forks else _packed(self.function)
            context = multiprocessing.get_context("fork" if self._forks else "spawn")
            self._pool = ProcessPoolExecutor(self.jobs, context, _start_worker, (function,))
        with contextlib.nullcontext() if self._forks else _main_script_hidden():
            return self._pool.submit(_call, item)


def _can_fork() -> bool:
    """OpenMP, which runs Numba's and others' parallel loops, aborts or hangs in a forked process."""
    if sys.platform != "linux" or multiprocessing.get_start_method(allow_none=True) not in (None, "fork"):
        return False
    with contextlib.suppress(OSError):
        return not re.search(rb"/lib[gi]?omp[^/]*\.so", Path("/proc/self/maps").read_bytes())
    return True


def _packed(function: Callable[..., Any]) -> bytes:
    """By value where need be, since a notebook's functions and lambdas cannot be imported."""
    import cloudpickle

    try:
        return cloudpickle.dumps(function)
    except Exception as error:
        raise UbceError(f"your function cannot be sent to another process ({error}): use jobs=1") from error


@contextlib.contextmanager
def _main_script_hidden() -> Iterator[None]:
    """A spawned worker would run the user's script again, though it has been sent all that it needs."""
    script = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


def _start_worker(function: Callable[[Any], Any] | bytes) -> None:
    global _function
    _function = function
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker at once, and only the parent reports it
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _call(item: Any) -> Any:
    global _function
    if isinstance(_function, bytes):
        try:
            _function = pickle.loads(_function)
        except (ImportError, AttributeError) as error:
            raise UbceError(f"your function cannot be loaded in another process ({error}): use jobs=1") from error
    assert callable(_function)
    return _function(item)
