"""The clock by which frames are timed."""

import time


def working_seconds() -> float:
    """It stands still while kernels are compiled or loaded, which says nothing about a frame's cost."""
    from ubce.compiled.jit import compile_seconds  # loads Numba

    return time.perf_counter() - compile_seconds()
