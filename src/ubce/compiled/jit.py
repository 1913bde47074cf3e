"""How kernels are compiled.

Kernels never allocate: their callers hand them buffers. That lets Numba's reference counting be switched off
(`_nrt=False`), which would otherwise cost more than the work in a short function that takes a tuple of arrays.
"""

import contextlib
import gc
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from ubce.compiled.cache import KernelCache, cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_compile_times: list[float] = []

# Indexing by an unsigned number spares Numba's test for a negative index, which shows in the hottest loops.
unsigned: Callable[[Any], Any] = numba.uint64
# Numba compiles a callee anew for each integer type and each literal that it is given. `signed` makes them one.
signed: Callable[[Any], int] = numba.int64


def _zero_counter(instruction: str) -> Callable[[Any], int]:
    """LLVM's count of the zero bits at one end of an integer. Of 0 it gives the integer's width."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(arguments[0], ir.IntType(1)(0))

    def count_zeros(_typing: Any, integer: Any) -> Any:
        return integer(integer), generate

    return intrinsic(count_zeros)


leading_zeros = _zero_counter("ctlz")
trailing_zeros = _zero_counter("cttz")


def _count_ones(_typing: Any, integer: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return integer(integer), generate


count_ones = intrinsic(_count_ones)


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return cast(Function, _dispatcher(function, no_cpython_wrapper=True))


def inlined(function: Function) -> Function:
    """Compile a kernel of a few lines that sits in an inner loop."""
    return cast(Function, _dispatcher(function, no_cpython_wrapper=True, forceinline=True))


def spliced(function: Function) -> Function:
    """A kernel with one caller, compiled as part of it. Each level of calls optimises all below it once more."""
    return cast(Function, _dispatcher(function, inline="always"))


def entry_point(function: Function) -> Function:
    """Compile a kernel that Python calls, at its first call, and keep the machine code for later processes."""
    dispatcher = _dispatcher(function)
    load_or_compile = dispatcher.compile

    def compile_with_cache(signature: object) -> object:
        started = time.perf_counter()
        with global_compiler_lock:
            numba.config.reload_config()  # or the compiler would, and undo the settings below
            with _numba_settings(DISABLE_JIT=0), _cached(dispatcher), _no_collecting():
                compiled = load_or_compile(signature)
        _compile_times.append(time.perf_counter() - started)
        return compiled

    dispatcher.compile = compile_with_cache  # Numba calls it for each new set of argument types
    return cast(Function, dispatcher)


def compile_seconds() -> float:
    """The time that this process has spent on compiling kernels or loading them."""
    return sum(_compile_times)


def _dispatcher(function: Callable[..., Any], **options: object) -> Any:
    # Kernels use intrinsics, so they cannot run as Python. NUMBA_DISABLE_JIT still holds for the user's functions.
    with _numba_settings(DISABLE_JIT=0):
        return numba.njit(**_OPTIONS, **options)(function)


@contextlib.contextmanager
def _no_collecting() -> Iterator[None]:
    """The compiler makes millions of objects that stay alive, and Python would scan them again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextlib.contextmanager
def _cached(dispatcher: Any) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        if folder := cache_folder(dispatcher.py_func.__module__):
            # A RuntimeError says that Numba found no folder to write to.
            with _numba_settings(CACHE_DIR=str(folder), CACHE_LOCATOR_CLASSES=""), contextlib.suppress(RuntimeError):
                dispatcher._cache = KernelCache(dispatcher.py_func, folder)
                stack.callback(dispatcher._cache.lock.release)
        yield


@contextlib.contextmanager
def _numba_settings(**ours: object) -> Iterator[None]:
    settings = vars(numba.config)
    with global_compiler_lock:
        theirs = {name: settings[name] for name in ours if name in settings}
        settings.update(ours)
        try:
            yield
        finally:
            settings.update(theirs)
