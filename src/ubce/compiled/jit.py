"""How kernels are compiled and cached.

Kernels never allocate: their callers hand them buffers. That lets Numba's reference counting be switched off
(`_nrt=False`), which would otherwise cost more than the work in a short function that takes a tuple of arrays.
"""

import contextlib
import functools
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.cpython.unsafe import numbers

from ubce.fingerprint import PACKAGE, fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_compile_times: list[float] = []

# Indexing by an unsigned number spares Numba's test for a negative index, which shows in the hottest loops.
unsigned: Callable[[Any], Any] = numba.uint64
# Numba compiles a callee anew for each integer type and each literal that it is given. `signed` makes them one.
signed: Callable[[Any], int] = numba.int64
leading_zeros: Callable[[Any], int] = numbers.leading_zeros
trailing_zeros: Callable[[Any], int] = numbers.trailing_zeros


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile a kernel of a few lines that sits in an inner loop."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def spliced(function: Function) -> Function:
    """A kernel with one caller, compiled as part of it. Each level of calls optimises all below it once more."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def entry_point(function: Function) -> Function:
    """Compile a kernel that Python calls, at its first call, and keep the machine code for later processes."""
    compiled = numba.njit(**_OPTIONS)(function)
    ready: set[Any] = set()

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        record = getattr(arguments[0], "_numba_type_", None)  # each class of record has code of its own
        if record not in ready:
            started = time.perf_counter()
            _load_or_compile(compiled, arguments)
            _compile_times.append(time.perf_counter() - started)
            ready.add(record)
        return compiled(*arguments)

    return cast(Function, call)


def compile_seconds() -> float:
    """The time that this process has spent on compiling kernels or loading them."""
    return sum(_compile_times)


def _load_or_compile(compiled: Any, arguments: tuple[Any, ...]) -> None:
    signature, folder = tuple(numba.typeof(argument) for argument in arguments), _cache_folder(compiled.__module__)
    if folder is not None:
        from filelock import FileLock

        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        # A cache that cannot be written only costs time. The lock makes jobs that start together compile once.
        try:
            with contextlib.suppress(OSError), FileLock(folder / f"{compiled.__name__}.lock"):
                compiled.enable_caching()
                compiled.compile(signature)
        finally:
            numba.config.CACHE_DIR = theirs
    compiled.compile(signature)


@functools.cache
def _cache_folder(module: str) -> Path | None:
    """Named after the module and its imports: Numba itself would miss an edit to a kernel in another file."""
    for base in _cache_bases():
        folder = base / f"kernels-{fingerprint(module)}"
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _cache_bases() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "ubce"
    yield PACKAGE / "__pycache__"
    with contextlib.suppress(RuntimeError):  # no home folder
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ubce"
