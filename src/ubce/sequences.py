"""The items of whatever a caller gave in place of a list."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ubce.errors import UbceError, shown


def as_tuple(name: str, values: object) -> tuple[Any, ...]:
    """The items of a list, an array or the like."""
    if isinstance(values, tuple):
        return values
    if not isinstance(values, str | bytes | Mapping):
        with contextlib.suppress(TypeError):
            return tuple(values)  # type: ignore[arg-type]
    raise UbceError(f"{name} is {shown(values)}, but must be a list")


def items_of(values: object, wanted: str) -> Iterator[Any]:
    is_scalar = isinstance(values, str | bytes) or getattr(values, "shape", None) == ()
    if isinstance(values, Iterable) and not is_scalar and not isinstance(values, Mapping):
        return iter(values)
    raise UbceError(f"found {type(values).__name__} in place of {wanted}")
