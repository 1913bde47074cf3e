"""Reads lists from CSV files."""

import array
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ubce import limits
from ubce.arrays import Array, Floats, Ints, Symbols
from ubce.channels.received import Received
from ubce.errors import UbceError, check_choice, shown
from ubce.files.arguments import CodeSizes, check_code
from ubce.files.columns import SOFT_COLUMNS, Column, SoftValues, WholeNumbers, frame_numbers
from ubce.files.table import TableReader
from ubce.files.text import Source

SECTION_SHIFT = 32  # a row's key is its section, then its symbol


class SoftLists(NamedTuple):
    """Two mappings by frame number: `values[frame][section][i]` belongs to `lists[frame][section][i]`."""

    lists: dict[int, list[Symbols]]
    values: dict[int, list[Floats]]


def read_lists(source: Source, code: CodeSizes) -> dict[int, list[Symbols]]:
    """Each frame's sorted lists, by frame number, from a table with the columns `frame,section,symbol`."""
    rows = read_list_rows(source, code)
    return dict(zip(rows.numbers.tolist(), rows.lists(), strict=True))


def read_soft_lists(source: Source, code: CodeSizes, soft: str = "llr") -> SoftLists:
    """The lists as from `read_lists`, and beside them the values in the column `soft`: "llr" or "posterior"."""
    check_choice("soft", soft if isinstance(soft, str) else shown(soft), SOFT_COLUMNS)
    rows = read_list_rows(source, code, soft)
    numbers = rows.numbers.tolist()
    return SoftLists(dict(zip(numbers, rows.lists(), strict=True)), dict(zip(numbers, rows.soft(), strict=True)))


@dataclass(frozen=True)
class ListRows:
    """A file's rows, sorted by frame, section and symbol."""

    numbers: Ints  # [frame]
    first_row: Ints  # [frame], and one more for the end
    sections: int
    keys: Ints  # [row]
    values: Floats  # [row], or empty if none were read
    unread: tuple[str, ...] = ()  # the file's columns of soft values that were not

    def groups(self, size: int) -> Iterator["ListRows"]:
        """The same rows, `size` frames at a time."""
        for start in range(0, len(self.numbers), size):
            edges = self.first_row[start : start + size + 1]
            rows = slice(edges[0], edges[-1])
            numbers = self.numbers[start : start + size]
            yield ListRows(numbers, edges - edges[0], self.sections, self.keys[rows], self.values[rows])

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
        sizes = self.sizes()
        symbols = np.zeros((*sizes.shape, sizes.max(initial=1)), np.uint32)
        symbols[np.arange(symbols.shape[2]) < sizes[..., None]] = self.keys.astype(np.uint32)
        return Received(symbols, sizes)

    def _cut(self, column: Array) -> list[list[Array]]:
        edges = [0, *self.sizes().cumsum().tolist()]
        lists = [column[rows] for rows in map(slice, edges, edges[1:])]
        return [lists[start : start + self.sections] for start in range(0, len(lists), self.sections)]


def read_list_rows(source: Source, code: CodeSizes, soft: str | None = None) -> ListRows:
    """The whole file, checked."""
    check_code(code)
    table = TableReader(source, _columns(int(code.sections), int(code.symbol_bits), soft))
    frames, keys, values = _gather(table)
    if (frames[1:] < frames[:-1]).any():
        order = np.argsort(frames, kind="stable")
        for column in (frames, keys, values) if soft else (frames, keys):
            column[:] = column[order]
    starts = np.flatnonzero(np.concatenate([[len(frames) > 0], frames[1:] != frames[:-1]]))
    unread = tuple(name for name in SOFT_COLUMNS if name in table.header.names and name != soft)
    numbers = frames[starts].astype(np.int64)
    rows = ListRows(numbers, np.append(starts, len(frames)), int(code.sections), keys, values, unread)
    _sort_each_frame(rows)
    _check_lengths(rows, table.name)
    return rows


def _columns(sections: int, symbol_bits: int, soft: str | None) -> list[Column]:
    counted = f"is not one of the code's {sections} sections, which are counted from 0, not from 1"
    return [
        frame_numbers(),
        WholeNumbers("section", sections, counted),
        WholeNumbers("symbol", 1 << symbol_bits, f"does not fit {symbol_bits} bits"),
        *([SoftValues(soft)] if soft else []),
    ]


def _gather(table: TableReader) -> tuple[Array, Ints, Floats]:
    """Each row's frame, key and value. The arrays grow in place, where joining blocks would hold them twice."""
    frames, keys, values = [], array.array("q"), array.array("d")
    for frame, section, symbol, *soft in table:
        frames.append(frame.astype(np.min_scalar_type(frame.max(initial=0))))
        keys.frombytes((section << SECTION_SHIFT | symbol).tobytes())
        if soft:
            values.frombytes(soft[0].tobytes())
    return np.concatenate(frames), np.frombuffer(keys, np.int64), np.frombuffer(values)


def _sort_each_frame(rows: ListRows) -> None:
    for frame in map(slice, rows.first_row, rows.first_row[1:]):
        if len(rows.values):
            rows.values[frame] = rows.values[frame][np.argsort(rows.keys[frame], kind="stable")]
        rows.keys[frame].sort()


def _check_lengths(rows: ListRows, name: str) -> None:
    for frame in np.flatnonzero(np.diff(rows.first_row) > limits.LIST_LENGTH):
        sizes = np.bincount(rows.keys[rows.first_row[frame] : rows.first_row[frame + 1]] >> SECTION_SHIFT)
        if sizes.max() > limits.LIST_LENGTH:
            where = f"{name}, frame {rows.numbers[frame]}, section {sizes.argmax()}"
            raise UbceError(f"{where}: {sizes.max():,} symbols are past the limit of {limits.LIST_LENGTH:,}")
