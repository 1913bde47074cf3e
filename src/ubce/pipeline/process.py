"""How a command or a job runs as a process: any failure that is not a bug ends it with one line."""

import contextlib
import gc
import os
import signal
import sys
import warnings
from collections.abc import Callable
from typing import Any

from ubce.errors import UbceError, UbceWarning
from ubce.limits import one_blas_thread


def run(command: Callable[[], None]) -> None:
    os.environ.update(one_blas_thread())
    _show_our_warnings_in_one_line()
    # Importing Numba or Matplotlib makes a great many objects that stay. Searching them for garbage, again and again
    # and once more at the exit, would slow every short command.
    gc.set_threshold(100_000)
    try:
        command()
        sys.stdout.flush()
        gc.freeze()
    except UbceError as error:
        _fail(str(error), 2)
    except BrokenPipeError:  # the reader has seen enough, as with `| head`
        os._exit(141)
    except OSError as error:
        _fail(f"{error.filename or 'writing the output'}: {error.strerror or error}", 1)
    except MemoryError:
        _fail("out of memory", 1)
    except KeyboardInterrupt:
        _fail("interrupted", 130)


def tell(message: str) -> None:
    print(f"ubce: {' '.join(message.splitlines())}", file=sys.stderr, flush=True)


def bar_size() -> dict[str, Any]:
    """For tqdm, which shows only empty lines at a terminal that reports no size."""
    with contextlib.suppress(OSError, ValueError):
        if all(os.get_terminal_size(sys.stderr.fileno())):
            return {"dynamic_ncols": True}
    return {"ncols": 79, "nrows": 24}


def death_by(number: int) -> str:
    """What a signal says of the process that it has ended, as the rest of a sentence."""
    if number == signal.SIGKILL:
        return "was killed, as when memory runs out"
    if number in (signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT, signal.SIGFPE, signal.SIGILL):
        return f"crashed in compiled code ({signal.strsignal(number)})"
    return f"was stopped by signal {number} ({signal.strsignal(number)})"


def _show_our_warnings_in_one_line() -> None:
    usual, told = warnings.showwarning, set[str]()

    def show(message: Warning | str, category: type[Warning], *more: Any, **named: Any) -> None:
        if not issubclass(category, UbceWarning):
            usual(message, category, *more, **named)
        elif str(message) not in told:
            told.add(str(message))
            tell(f"warning: {message}")

    warnings.showwarning = show


def _fail(message: str, status: int) -> None:
    tell(message)
    os._exit(status)  # Python would try again to flush an output that has already failed
