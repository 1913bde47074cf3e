"""Lists as CSV files."""

import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ubce import limits
from ubce.arrays import Array, Floats, Ints, Symbols
from ubce.channels.received import Received, checked_symbols, padded
from ubce.decoders.soft_input import checked_values
from ubce.errors import UbceError, check_choice, check_whole, shown
from ubce.files.atomic import write_parts
from ubce.files.columns import SOFT_COLUMNS, Column, SoftValues, WholeNumbers, frame_numbers
from ubce.files.inputs import Input, Source, open_input
from ubce.files.rows import decimal_cells, join_cells, numbered, text_cells
from ubce.files.table import TableReader, warn_if_merged
from ubce.sequences import items_of

SECTION_SHIFT = 32  # a row's key is its section, then its symbol
LISTS_HEADER = "frame,section,symbol\n"

Frames = Mapping[int, Iterable[ArrayLike]] | Iterable[Iterable[ArrayLike]]


class CodeSizes(Protocol):
    """All that reading lists needs of a code."""

    @property
    def sections(self) -> int: ...
    @property
    def symbol_bits(self) -> int: ...


class SoftLists(NamedTuple):
    """Two mappings by frame number: `values[frame][section][i]` belongs to `lists[frame][section][i]`."""

    lists: dict[int, list[Symbols]]
    values: dict[int, list[Floats]]


def read_lists(source: Source, code: CodeSizes) -> dict[int, list[Symbols]]:
    """Each frame's sorted lists, by frame number, from a table with the columns `frame,section,symbol`."""
    with open_input(source) as opened:
        rows = ListTable(opened, code).read()
    return dict(zip(rows.numbers.tolist(), rows.lists(), strict=True))


def read_soft_lists(source: Source, code: CodeSizes, soft: str = "llr") -> SoftLists:
    """The lists as from `read_lists`, and beside them the values in the column `soft`: "llr" or "posterior".

    If a frame lists every symbol, its values alone are the array of shape (L, 2^J) that the joint decoder takes.
    """
    check_choice("soft", soft if isinstance(soft, str) else shown(soft), SOFT_COLUMNS)
    with open_input(source) as opened:
        rows = ListTable(opened, code, soft).read()
    numbers = rows.numbers.tolist()
    return SoftLists(dict(zip(numbers, rows.lists(), strict=True)), dict(zip(numbers, rows.soft(), strict=True)))


class ListedFrame(NamedTuple):
    """One frame's sorted lists, with their values if it has any."""

    number: int
    lists: list[Symbols]
    values: list[Array] | None

    def has_every_symbol(self, symbol_bits: int) -> bool:
        return all(len(listed) == 1 << symbol_bits and (listed[1:] > listed[:-1]).all() for listed in self.lists)

    def best(self, count: int, sign: int = 1) -> "ListedFrame":
        """With each section's `count` largest values, or smallest if `sign` is -1. Hard lists stay whole."""
        if self.values is None:
            return self
        kept = [np.sort(np.argsort(-sign * row.astype(float), kind="stable")[:count]) for row in self.values]
        return ListedFrame(self.number, list(map(np.take, self.lists, kept)), list(map(np.take, self.values, kept)))


@dataclass(frozen=True)
class ListRows:
    """A file's rows, sorted by frame, section and symbol."""

    numbers: Ints  # [frame]
    first_row: Ints  # [frame], and one more for the end
    sections: int
    keys: Ints  # [row]
    values: Floats  # [row], or empty if none were read

    def groups(self, size: int) -> Iterator["ListRows"]:
        """The same rows, `size` frames at a time."""
        for start in range(0, len(self.numbers), size):
            edges = self.first_row[start : start + size + 1]
            rows = slice(edges[0], edges[-1])
            numbers = self.numbers[start : start + size]
            yield ListRows(numbers, edges - edges[0], self.sections, self.keys[rows], self.values[rows])

    def frames(self) -> Iterator[ListedFrame]:
        for frame in self.groups(1):
            yield ListedFrame(int(frame.numbers[0]), frame.lists()[0], frame.soft()[0] if len(frame.values) else None)

    def sizes(self) -> Ints:
        """[frame, section]"""
        starts = np.arange(self.sections + 1) << SECTION_SHIFT
        edges = [self.keys[rows].searchsorted(starts) for rows in map(slice, self.first_row, self.first_row[1:])]
        return np.diff(np.array(edges, np.int64).reshape(-1, self.sections + 1))

    def lists(self) -> list[list[Symbols]]:
        return self._cut(self.keys.astype(np.uint32))

    def soft(self) -> list[list[Floats]]:
        return self._cut(self.values)

    def received(self) -> Received:
        return padded(self.keys.astype(np.uint32), self.sizes())

    def _cut(self, column: Array) -> list[list[Array]]:
        edges = [0, *self.sizes().cumsum().tolist()]
        lists = [column[rows] for rows in map(slice, edges, edges[1:])]
        return [lists[start : start + self.sections] for start in range(0, len(lists), self.sections)]


def list_columns(code: CodeSizes, soft: str | None) -> list[Column]:
    if not (hasattr(code, "sections") and hasattr(code, "symbol_bits")):
        raise UbceError(f"found {type(code).__name__} in place of a code, which has `sections` and `symbol_bits`")
    check_whole("L (sections)", code.sections, 1, limits.SECTIONS)
    check_whole("J (bits a symbol)", code.symbol_bits, 1, limits.SYMBOL_BITS)
    no_section = f"is not one of the code's {code.sections} sections, which are counted from 0, not from 1"
    no_symbol = f"does not fit {code.symbol_bits} bits: symbols are counted from 0"
    sections = WholeNumbers("section", int(code.sections), no_section)
    symbols = WholeNumbers("symbol", 1 << int(code.symbol_bits), no_symbol)
    return [frame_numbers(), sections, symbols, *([SoftValues(soft)] if soft else [])]


def longest_list(code: CodeSizes, soft: str | None) -> int:
    """With values, a list may hold every symbol."""
    return max(limits.LIST_LENGTH, 1 << int(code.symbol_bits)) if soft else limits.LIST_LENGTH


class ListSource:
    """Lists under a header with these `names`. `soft` names a column that they must have, `if_named` one they may."""

    def __init__(self, names: list[str], soft: str | None, if_named: str | None) -> None:
        self.soft_columns = [name for name in SOFT_COLUMNS if name in names]
        self.soft = soft or (if_named if if_named in self.soft_columns else None)
        """The column of values that is read."""


class ListTable(ListSource):
    """A whole file of lists, whose header has been read."""

    def __init__(self, source: Input, code: CodeSizes, soft: str | None = None, if_named: str | None = None) -> None:
        optional = [SoftValues(if_named)] if if_named and not soft else []
        self._table = TableReader(source, list_columns(code, soft), optional)
        super().__init__(self._table.header.names, soft, if_named)
        self._sections, self._longest = int(code.sections), longest_list(code, self.soft)

    def read(self) -> ListRows:
        """The whole file, checked."""
        frames, sections, keys, values = _gather(self._table)
        warn_if_merged(self._table, frames, sections, self._sections)
        del sections
        if (frames[1:] < frames[:-1]).any():
            order = np.argsort(frames, kind="stable")
            for column in (frames, keys, values) if self.soft else (frames, keys):
                column[:] = column[order]
        starts = np.flatnonzero(np.concatenate([[len(frames) > 0], frames[1:] != frames[:-1]]))
        rows = ListRows(frames[starts].astype(np.int64), np.append(starts, len(frames)), self._sections, keys, values)
        for frame in map(slice, rows.first_row, rows.first_row[1:]):
            if self.soft:
                values[frame] = values[frame][np.argsort(keys[frame], kind="stable")]
            keys[frame].sort()
        self._check_lengths(rows)
        return rows

    def _check_lengths(self, rows: ListRows) -> None:
        longest, advice = self._longest, "number each frame in a column 'frame'"
        if self.soft_columns and not self.soft:
            advice = f"read it with its values (--soft {self.soft_columns[0]}), or {advice}"
        for frame in np.flatnonzero(np.diff(rows.first_row) > longest):
            sizes = np.bincount(rows.keys[rows.first_row[frame] : rows.first_row[frame + 1]] >> SECTION_SHIFT)
            if sizes.max() > longest:
                where = f"{self._table.name}, frame {rows.numbers[frame]}, section {sizes.argmax()}"
                raise UbceError(f"{where}: {sizes.max():,} symbols are past the limit of {longest:,}: {advice}")


def _gather(table: TableReader) -> tuple[Array, Array, Ints, Floats]:
    """Each row's frame, section, key and value. These grow in place, where joining blocks would hold them twice."""
    blocks, sections, keys, values = [], bytearray(), array.array("q"), array.array("d")
    for frame, section, symbol, *soft in table:
        blocks.append(frame.astype(np.min_scalar_type(frame.max(initial=0))))
        sections += section.astype(np.uint8).tobytes()
        keys.frombytes((section << SECTION_SHIFT | symbol).tobytes())
        if soft:
            values.frombytes(soft[0].tobytes())
    frames = np.concatenate(blocks)
    return frames, np.frombuffer(sections, np.uint8), np.frombuffer(keys, np.int64), np.frombuffer(values)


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
            values = [_checked_values(name, soft[name].pop(number, None), lists) for name in soft]
        except UbceError as error:
            raise UbceError(f"frame {number}: {error}") from None
        yield format_rows([number], np.array([list(map(len, lists))]), np.concatenate(lists), values)
    for name, left in soft.items():
        if left:
            raise UbceError(f"{name} has frame {min(left)}, but the lists have not")


def _checked_lists(frame: object, beside_values: bool) -> list[Symbols]:
    lists, longest = [], 2**limits.SYMBOL_BITS if beside_values else limits.LIST_LENGTH
    for section, symbols in enumerate(items_of(frame, "a list for each section")):
        if isinstance(symbols, int | float | np.number):
            raise UbceError(f"section {section}: found a number in place of a list (give a single frame as [lists])")
        if isinstance(symbols, set | frozenset) and beside_values:
            raise UbceError("a list with values must be in their order, so it cannot be a set")
        lists.append(checked_symbols(symbols, section, limits.SYMBOL_BITS, longest))
    if not 1 <= len(lists) <= limits.SECTIONS:
        raise UbceError(f"found {len(lists)} lists, but a code has from 1 to {limits.SECTIONS} sections")
    return lists


def _checked_values(name: str, frame: object, lists: list[Symbols]) -> Floats:
    rows = [checked_values(row, section, name) for section, row in enumerate(items_of(frame, f"the frame's {name}"))]
    if list(map(len, rows)) != list(map(len, lists)):
        raise UbceError(f"{name} must have a value for each symbol of each list")
    return np.concatenate(rows)


def format_rows(numbers: Sequence[int], sizes: Ints, symbols: Symbols, soft: Sequence[Floats] = ()) -> bytes:
    """The rows of the frames with these `numbers`, whose lists, of `sizes[frame, section]`, lie end to end."""
    starts = text_cells([f"{number},{section}," for number in numbers for section in range(sizes.shape[1])])
    columns: list[Array | bytes] = [starts.repeat(sizes.ravel(), axis=0), decimal_cells(symbols)]
    for values in soft:
        columns += [b",", text_cells(list(map(repr, values.tolist())))]
    return join_cells([*columns, b"\n"])
