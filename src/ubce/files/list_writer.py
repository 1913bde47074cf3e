"""Writes lists as CSV files."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ubce import limits
from ubce.arrays import Array, Floats, Ints, Symbols, flat_numbers
from ubce.channels.received import checked_symbols
from ubce.errors import UbceError, items_of
from ubce.files.arguments import numbered
from ubce.files.atomic import write_parts
from ubce.files.columns import SoftValues
from ubce.files.inputs import Source
from ubce.files.rows import decimal_cells, join_cells, text_cells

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
    lists, longest = [], 2**limits.SYMBOL_BITS if beside_values else limits.LIST_LENGTH
    for section, one in enumerate(items_of(frame, "a list for each section")):
        if isinstance(one, int | float | np.number):
            raise UbceError(f"section {section}: found a number in place of a list (give a single frame as [lists])")
        if isinstance(one, set | frozenset) and beside_values:
            raise UbceError("a list with values must be in their order, so it cannot be a set")
        lists.append(checked_symbols(one, section, limits.SYMBOL_BITS, longest))
    if not 1 <= len(lists) <= limits.SECTIONS:
        raise UbceError(f"found {len(lists)} lists, but a code has from 1 to {limits.SECTIONS} sections")
    return lists


def _checked_values(column: SoftValues, frame: object, lists: list[Symbols]) -> Floats:
    values = [
        flat_numbers(one, f"each section's {column.name}") for one in items_of(frame, f"the frame's {column.name}")
    ]
    if list(map(len, values)) != list(map(len, lists)):
        raise UbceError(f"{column.name} must have a value for each symbol of each list")
    joined = np.concatenate(values, dtype=np.float64)
    wrong = ~((joined >= column.least) & (joined <= column.most))
    if wrong.any():
        raise UbceError(f"{column.name} {joined[wrong][0]} is not a number from {column.least} to {column.most}")
    return joined


def format_rows(numbers: Sequence[int], sizes: Ints, symbols: Symbols, soft: Sequence[Floats] = ()) -> bytes:
    """The rows of the frames with these `numbers`, whose lists, of `sizes[frame, section]`, lie end to end."""
    starts = text_cells([f"{number},{section}," for number in numbers for section in range(sizes.shape[1])])
    columns: list[Array | bytes] = [starts.repeat(sizes.ravel(), axis=0), decimal_cells(symbols)]
    for values in soft:
        columns += [b",", text_cells(list(map(repr, values.tolist())))]
    return join_cells([*columns, b"\n"])
