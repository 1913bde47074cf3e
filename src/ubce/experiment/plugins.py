"""Calls a user's own function, and turns its failure into one line that says where."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ubce.errors import UbceError
from ubce.fingerprint import PACKAGE


def name_of(function: Callable[..., Any]) -> str:
    return getattr(function, "__name__", type(function).__name__)


def call_user(function: Callable[..., Any], *arguments: object) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        raise UbceError(f"{name_of(function)} failed{_where(error)}: {type(error).__name__}: {error}") from error


def _where(error: Exception) -> str:
    """The deepest line in the file where the user's code was entered."""
    frames = [at for at in traceback.extract_tb(error.__traceback__) if PACKAGE not in Path(at.filename).parents]
    own = [at for at in frames if at.filename == frames[0].filename]
    return f" in {Path(own[-1].filename).name}, line {own[-1].lineno}" if own else ""
