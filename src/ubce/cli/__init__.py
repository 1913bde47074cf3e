"""The `ubce` command. Data goes to standard output, messages to standard error, and bad input exits with 2."""

import os
import sys
from collections.abc import Callable

from ubce.errors import UbceError


def main() -> None:
    run(_dispatch)


def _dispatch() -> None:
    from ubce.cli.parser import build_parser

    arguments = build_parser().parse_args()
    from ubce.cli import file_commands, reproduce, simulation_commands

    modules = (simulation_commands, file_commands, reproduce)
    next(getattr(module, arguments.command) for module in modules if arguments.command in module.__all__)(arguments)


def run(command: Callable[[], None]) -> None:
    """Run a command, and end any failure that is not a bug with one line."""
    # Nothing here gains from threads, and a pool for each of many jobs only wastes cores.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    try:
        command()
        sys.stdout.flush()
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


def _fail(message: str, status: int) -> None:
    print(f"ubce: {' '.join(message.splitlines())}", file=sys.stderr, flush=True)
    os._exit(status)  # Python would try again to flush an output that has already failed
