"""Writes lists as CSV files."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ubce import limits
from ubce.arrays import Array, Floats, Ints, Symbols
from ubce.errors import UbceError, items_of
from ubce.files.arguments import numbered
from ubce.files.atomic import write_parts
from ubce.files.columns import SoftValues
from ubce.files.rows import decimal_cells, join_cells, text_cells
from ubce.files.text import Source

LISTS_HEADER = "frame,section,symbol\n"

Frames = Mapping[int, Iterable[ArrayLike]] | Iterable[Iterable[ArrayLike]]


def write_lists(path: Source, frames: Frames, *, llr: Frames | None = None, posterior: Frames | None = None) -> None:
    """Save lists as `read_lists` and `ubce decode` read them.

    `frames` maps frame numbers to a list for each section, or is a sequence of frames, numbered from 0. `llr` or
    `posterior`, in the same form, gives each symbol a value, which `read_soft_lists` gets back exactly.
    """
    soft = {name: values for name, values in (("llr", llr), ("posterior", posterior)) if values is not None}
    write_parts(path, _parts(frames, {name: dict(numbered(values, name)) for name, values in soft.items()}))


def _parts(frames: Frames, soft: dict[str, dict[int, object]]) -> Iterator[bytes]:
    yield ",".join([LISTS_HEADER.strip(), *soft]).encode() + b"\n"
    for number, frame in numbered(frames, "lists"):
        try:
            lists = _checked_lists(frame, beside_values=bool(soft))
            values = [_checked_values(SoftValues(name), soft[name].pop(number, None), lists) for name in soft]
        except UbceError as error:
            raise UbceError(f"frame {number}: {error}") from None
        yield format_rows([number], np.array([list(map(len, lists))]), np.concatenate(lists), values)
    for name, left in soft.items():
        if left:
            raise UbceError(f"{name} has frame {min(left)}, but the lists have not")


def _checked_lists(frame: object, beside_values: bool) -> list[Symbols]:
    lists = []
    for section, one in enumerate(items_of(frame, "a list for each section")):
        if isinstance(one, set | frozenset) and not beside_values:
            one = list(one)
        symbols = _flat(one, f"the list of section {section}")
        if len(symbols) > limits.LIST_LENGTH:
            raise UbceError(f"section {section} has {len(symbols):,} symbols, past the limit of {limits.LIST_LENGTH:,}")
        wrong = ~((symbols >= 0) & (symbols < np.float64(2**limits.SYMBOL_BITS)) & (symbols == np.floor(symbols)))
        if wrong.any():
            raise UbceError(f"symbol {symbols[wrong][0]} is not a whole number that fits {limits.SYMBOL_BITS} bits")
        lists.append(symbols.astype(np.uint32))
    if not 1 <= len(lists) <= limits.SECTIONS:
        raise UbceError(f"found {len(lists)} lists, but a code has from 1 to {limits.SECTIONS} sections")
    return lists


def _checked_values(column: SoftValues, frame: object, lists: list[Symbols]) -> Floats:
    values = [_flat(one, f"each section's {column.name}") for one in items_of(frame, f"the frame's {column.name}")]
    if list(map(len, values)) != list(map(len, lists)):
        raise UbceError(f"{column.name} must have a value for each symbol of each list")
    joined = np.concatenate(values, dtype=np.float64)
    wrong = ~((joined >= column.least) & (joined <= column.most))
    if wrong.any():
        raise UbceError(f"{column.name} {joined[wrong][0]} is not a number from {column.least} to {column.most}")
    return joined


def _flat(numbers: object, name: str) -> Array:
    try:
        array = np.asarray(numbers)
        if array.ndim == 1 and array.dtype.kind in "iuf":
            return array
    except ValueError:  # ragged
        pass
    raise UbceError(f"{name} must be a flat sequence of numbers (give a single frame as [lists])")


def format_rows(numbers: Sequence[int], sizes: Ints, symbols: Symbols, soft: Sequence[Floats] = ()) -> bytes:
    """The rows of the frames with these `numbers`, whose lists, of `sizes[frame, section]`, lie end to end."""
    starts = text_cells([f"{number},{section}," for number in numbers for section in range(sizes.shape[1])])
    columns: list[Array | bytes] = [starts.repeat(sizes.ravel(), axis=0), decimal_cells(symbols)]
    for values in soft:
        columns += [b",", text_cells(list(map(repr, values.tolist())))]
    return join_cells([*columns, b"\n"])


def format_lists(frame: int, lists: Iterable[Symbols]) -> str:
    checked = _checked_lists(lists, beside_values=False)
    return format_rows([frame], np.array([list(map(len, checked))]), np.concatenate(checked)).decode()
