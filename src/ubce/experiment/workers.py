"""Runs one function over many items on several cores, and gives the results in order."""

import contextlib
import contextvars
import multiprocessing
import multiprocessing.util
import os
import pickle
import re
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from types import ModuleType
from typing import Any, Generic, NamedTuple, Self, TypeVar

from ubce import limits
from ubce.errors import UbceError, check_whole, warn
from ubce.fingerprint import PACKAGE
from ubce.systems.batches import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

WORKER_DIED = (
    "a worker process died, from a crash in compiled code or for want of memory: try --jobs 1 (jobs=1 in Python), "
    "which also shows the cause"
)

POLL_SECONDS = 0.1
QUEUED_FOR_EACH = 4  # items handed out ahead, so that no worker waits while results are taken in order
GRACE_SECONDS = 3  # for workers to end by themselves, once their work is done
_SAFE_PATH = "PYTHONSAFEPATH"  # keeps the working folder off the path of a Python that starts

_function: Callable[[Any], Any] | bytes  # set in each worker, and pickled until its first use
_progress = contextvars.ContextVar[Progress | None]("progress", default=None)


def progress_callback() -> Progress | None:
    """For the function that `Workers` runs, to tell of its frames before it returns. None if nobody listens."""
    return _progress.get()


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers(Generic[Item, Result]):
    """Processes and not threads, so that a decoder in plain Python gains too. They start at the first `map`.

    They are forked where that is safe, since the kernels are then loaded already. A user's function needs `fresh`
    ones: forked workers would share its files and pipes, and lose its threads.
    """

    def __init__(
        self,
        function: Callable[[Item], Result],
        jobs: int | None,
        *,
        fresh: bool = False,
        progress: Progress | None = None,
    ) -> None:
        self.function = function
        self.jobs = all_cores() if jobs is None else jobs
        check_whole("the number of jobs", self.jobs, 1, limits.JOBS)
        self._fresh = fresh
        self._progress = progress
        self._finished: Any = None  # a pipe, on which the workers tell of their frames
        self._pool: ProcessPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object = None, *_: object) -> None:
        self.stop(0 if failure else GRACE_SECONDS)

    def stop(self, grace: float = GRACE_SECONDS) -> None:
        """Ends the workers, even one that hangs, and all that they have started."""
        if pool := self._pool:
            self._pool = None
            workers = list(pool._processes.values())
            deadline = threading.Timer(grace, _kill, [workers])
            deadline.start()
            try:
                pool.shutdown()
            finally:
                deadline.cancel()
                deadline.join()
                _kill(workers)

    def map(self, items: Iterable[Item]) -> Iterator[Result]:
        pending: deque[Future[Result]] = deque()
        try:
            for item in items:
                if self.jobs > 1 and not self._pool:
                    self._start()
                if not self._pool:
                    yield self._call_here(item)
                    continue
                with _fit_for_spawning():
                    pending.append(self._pool.submit(_call, item))
                if len(pending) > QUEUED_FOR_EACH * self.jobs:
                    yield self._result_of(pending.popleft())
            while pending:
                yield self._result_of(pending.popleft())
        except BrokenProcessPool:
            raise UbceError(WORKER_DIED) from None

    def use_one_job(self, cause: str) -> None:
        warn(f"your function runs with one job, since {cause}")
        self.stop()
        self.jobs = 1

    def _call_here(self, item: Item) -> Result:
        token = _progress.set(self._progress)
        try:
            return self.function(item)
        finally:
            _progress.reset(token)

    def _result_of(self, future: Future[Result]) -> Result:
        """While it waits, it passes on the frames that the workers tell of."""
        is_done = False
        while self._progress and not is_done:
            is_done = bool(wait([future], POLL_SECONDS).done)
            while self._finished.poll():
                self._progress(self._finished.recv())
        return future.result()

    def _open(self, method: str, function: object, home: "_Home") -> ProcessPoolExecutor:
        context = multiprocessing.get_context(method)
        self._finished, sender = multiprocessing.Pipe(duplex=False) if self._progress else (None, None)
        self._pool = ProcessPoolExecutor(self.jobs, context, _start_worker, (function, home, sender))
        return self._pool

    def _start(self) -> None:
        home = _Home(os.getenv(_SAFE_PATH), multiprocessing.get_start_method(allow_none=True))
        if not self._fresh and _can_fork():
            self._open("fork", self.function, home).submit(int)  # this forks them all
            return
        import cloudpickle  # by value where need be, since a notebook's functions and lambdas cannot be imported

        try:
            packed = cloudpickle.dumps(self.function)
            with _fit_for_spawning():
                pool = self._open("spawn", packed, home)
                loading = [pool.submit(_load) for _ in range(self.jobs)]
            loading[0].result()
        except BrokenProcessPool:
            raise
        except Exception as error:
            self.use_one_job(f"it cannot be sent to another process ({error})")


class _Home(NamedTuple):
    """What spawning changes, and a worker puts back, for the programs and pools that a user's function starts."""

    safe_path: str | None
    start_method: str | None


def _kill(workers: list[Any]) -> None:
    for worker in workers:
        worker.kill()
        with contextlib.suppress(OSError):  # it leads no group, or its group has ended
            os.killpg(worker.pid, signal.SIGKILL)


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
    script, path = sys.modules["__main__"], sys.path
    script_folder = Path(getattr(script, "__file__", None) or "").parent
    users_folders = {"", str(Path.cwd()), str(script_folder)} - {str(PACKAGE.parent)}
    sys.modules["__main__"] = ModuleType("__main__")
    sys.path = sorted(path, key=lambda folder: folder in users_folders)  # theirs come last
    variables = {_SAFE_PATH: "1", **limits.one_blas_thread()}
    before = {name: os.getenv(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        sys.modules["__main__"], sys.path = script, path
        for name, value in before.items():
            _set_variable(name, value)


def _set_variable(name: str, value: str | None) -> None:
    if value:
        os.environ[name] = value
    else:
        os.environ.pop(name, None)


def _start_worker(function: Any, home: _Home, finished: Any) -> None:
    global _function
    _function = function
    _progress.set(finished.send if finished else None)
    is_spawned = isinstance(function, bytes)  # a forked worker inherits the function itself
    if is_spawned:
        os.setpgid(0, 0)  # whatever it starts joins its group, and so can be ended with it
        _set_variable(_SAFE_PATH, home.safe_path)
        multiprocessing.set_start_method(home.start_method, force=True)
        # A script closes its pools before it waits for their processes. A worker would wait first, and for ever.
        multiprocessing.util.Finalize(None, threading._shutdown, exitpriority=100)  # type: ignore[attr-defined]
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker at once, and only the parent reports it
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        with contextlib.suppress(OSError):
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)


def _load() -> None:
    global _function
    if isinstance(_function, bytes):
        _function = pickle.loads(_function)


def _call(item: Any) -> Any:
    _load()
    assert callable(_function)
    return _function(item)
