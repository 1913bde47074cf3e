"""Runs one function over many items on several cores, and gives the results in order."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from typing import Any, Generic, Self, TypeVar

from ubce.errors import check_whole

Item = TypeVar("Item")
Result = TypeVar("Result")

_function: Callable[[Any], Any]  # set in each worker


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers(Generic[Item, Result]):
    """Processes and not threads, so that a decoder in plain Python gains too. They start at the first `map`."""

    def __init__(self, function: Callable[[Item], Result], jobs: int | None) -> None:
        self.function, self.jobs = function, all_cores() if jobs is None else jobs
        check_whole("the number of jobs", self.jobs, 1, 1024)
        self._pool: ProcessPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def map(self, items: Iterable[Item]) -> Iterator[Result]:
        if self.jobs == 1:
            yield from map(self.function, items)
            return
        if self._pool is None:
            # A forked worker has the kernels loaded already, and takes functions that cannot be pickled.
            context = multiprocessing.get_context("fork" if sys.platform == "linux" else None)
            self._pool = ProcessPoolExecutor(self.jobs, context, _start_worker, (self.function,))
        pending: deque[Future[Result]] = deque()
        for item in items:
            pending.append(self._pool.submit(_call, item))
            if len(pending) > 4 * self.jobs:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def _start_worker(function: Callable[[Any], Any]) -> None:
    global _function
    _function = function
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker at once, and only the parent reports it
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _call(item: Any) -> Any:
    return _function(item)
