"""The one exception that means "bad input", and the checks that raise it.

An edit here keeps all stored counts, so nothing here may return a value that a result depends on.
"""

import difflib
import numbers
import re
import warnings
from collections.abc import Iterable


class UbceError(ValueError):
    """A setting or a file that ubce cannot use. The message is one line and names the cause."""


class UbceWarning(UserWarning):
    """The results may not be what the user takes them for."""


def warn(*notes: str) -> None:
    for note in notes:
        warnings.warn(note, UbceWarning, stacklevel=1)


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of an error message: the nearest known word, or else all of them."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return (
        f"did you mean '{by_lower_case[nearest[0]]}'?" if nearest else f"use one of {', '.join(by_lower_case.values())}"
    )


def shown(value: object) -> str:
    """A value, fit for a one-line message."""
    text = re.sub(r"\s*\n\s*", " ", str(value) if isinstance(value, numbers.Number) else repr(value))
    return text if len(text) <= 60 else f"{text[:50]}...{text[-5:]}"


def check_type(name: str, value: object, kind: type, wanted: str | None = None) -> None:
    if not isinstance(value, kind):
        raise UbceError(f"{name} is {shown(value)}, but must be {wanted or f'a {kind.__name__}'}")


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise UbceError(f"{name} is {shown(value)}: {suggest(str(value), choices)}")


def check_whole(name: str, value: object, least: int, most: int) -> None:
    # The test for a plain int is many times quicker, and each batch of frames passes here.
    is_whole = type(value) is int or (isinstance(value, numbers.Integral) and not isinstance(value, bool))
    if not is_whole or not least <= value <= most:  # type: ignore[operator]
        raise UbceError(f"{name} is {shown(value)}, but must be a whole number from {least:,} to {most:,}")


def check_between(name: str, value: object, least: float = 0, most: float = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not least <= value <= most:  # type: ignore[operator]
        raise UbceError(f"{name} is {shown(value)}, but must be a number from {least:g} to {most:g}")
