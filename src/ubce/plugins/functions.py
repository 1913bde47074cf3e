"""Calls a user's own code, channel or decoder: a function, or one in a file, named as `file.py:function`."""

import ast
import contextlib
import ctypes
import functools
import inspect
import os
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ubce.errors import UbceError, suggest
from ubce.fingerprint import PACKAGE
from ubce.plugins.modules import folder_of

Function = Callable[..., Any]

_C_LIBRARY = ctypes.CDLL(None)


class UserFunction:
    """A function in a user's file. It travels to other processes as its path, never as code."""

    def __init__(self, path: Path, name: str) -> None:
        if not path.is_file():
            raise UbceError(f"{path}: no such file")
        self.path = path.resolve()
        self.name = name
        self.__name__ = f"{path.name}:{name}"
        self.target()

    @classmethod
    def named(cls, text: str, folder: Path = Path()) -> "UserFunction | None":
        """None if the text is not of this form. A relative path starts from `folder`."""
        file, _, name = text.rpartition(":")
        if name.endswith(".py"):
            raise UbceError(f"'{text}' is a file: name the function too, as {text}:function")
        if ":" in text and not (file and name):
            raise UbceError(f"'{text}' must name a file and a function, as mine.py:function")
        return cls(folder / as_shell_would(file), name) if file else None

    def __call__(self, *arguments: object, **keywords: object) -> Any:
        target = self.target()
        with self.as_in_their_script():
            return target(*arguments, **keywords) if callable(target) else target

    def __eq__(self, other: object) -> bool:
        return isinstance(other, UserFunction) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    def __repr__(self) -> str:
        return f"{self.path}:{self.name}"

    def target(self) -> Any:
        """The function itself, or a code that the file has built."""
        return _target(self.path, self.name)

    def as_in_their_script(self) -> contextlib.AbstractContextManager[None]:
        return _as_script(self.path)


def as_shell_would(path: str) -> Path:
    """With `~` and variables filled in, unless something has that very name."""
    return Path(path if os.path.lexists(path) else os.path.expanduser(os.path.expandvars(path)))  # noqa: PTH111


def is_code(thing: object) -> bool:
    names = ("sections", "symbol_bits", "payload_bits", "encode")
    return not isinstance(thing, type) and all(hasattr(thing, name) for name in names)


def name_of(function: object) -> str:
    return getattr(function, "__name__", type(function).__name__)


def call_user(function: Function, /, *arguments: object, **keywords: object) -> Any:
    with failing_in_one_line(name_of(function)):
        return function(*arguments, **keywords)


@contextlib.contextmanager
def failing_in_one_line(name: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        raise UbceError(f"{name} failed{_where(error)}: {type(error).__name__}: {error}") from error


def keywords_of(function: Function, positional: int) -> Mapping[str, inspect.Parameter]:
    """The parameters that are left after the positional arguments. `**options` is listed as "**"."""
    function = function.target() if isinstance(function, UserFunction) else function
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # a compiled function may have no signature
        return {}
    named = {
        one.name: one
        for place, one in enumerate(parameters)
        if one.kind is one.KEYWORD_ONLY or (one.kind is one.POSITIONAL_OR_KEYWORD and place >= positional)
    }
    takes_any = parameters and parameters[-1].kind is inspect.Parameter.VAR_KEYWORD
    return named | ({"**": parameters[-1]} if takes_any else {})


@functools.cache
def _target(path: Path, name: str) -> Any:
    with failing_in_one_line(f"loading {path.name}"), _as_script(path):
        module = folder_of(path.parent).load(path)
    target = getattr(module, name, None)
    if not callable(target) and not is_code(target):
        own = [key for key, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
        raise UbceError(f"{path.name} has no function '{name}': {suggest(name, own) if own else 'it defines none'}")
    return target


@contextlib.contextmanager
def _as_script(path: Path) -> Iterator[None]:
    """Standard output is for our tables, so whatever they print, from Python or from C, goes to standard error."""
    ours = sys.stdout
    ours.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr), folder_of(path.parent).entered():
            yield
    finally:
        ours.flush()
        _C_LIBRARY.fflush(None)
        os.dup2(saved, 1)
        os.close(saved)


def _where(error: BaseException) -> str:
    """The deepest line in the file where the user's code was entered."""
    not_theirs = (str(PACKAGE) + os.sep, contextlib.__file__, ast.__file__, "<frozen")
    frames = [at for at in traceback.extract_tb(error.__traceback__) if not at.filename.startswith(not_theirs)]
    own = [at for at in frames if at.filename == frames[0].filename]
    return f" in {Path(own[-1].filename).name}, line {own[-1].lineno}" if own else ""
