"""Reads the columns of a table, a block of lines at a time.

NumPy parses a block if it can (`bulk`). If not, the block is read again cell by cell, which either gives its values or
names the line that is wrong. So a file is passed over once, and a pipe does as well as a path.
"""

import csv
import io
import itertools
import re
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from ubce.arrays import Array
from ubce.errors import shown
from ubce.files import bulk
from ubce.files.columns import SOFT_COLUMNS, CellError, Column, Labels
from ubce.files.header import LINES_BEFORE_HEADER, find_header, names_of, split_rows
from ubce.files.inputs import Input
from ubce.files.text import error_at, read_blocks

_COMMENT = re.compile(r"\s*[#%](?![A-Z/0]+[!?A]$|#+$)")  # but not a spreadsheet's #N/A, #REF! or ####
_COMMENT_LINE = re.compile(r'\n[^\S\n]*+"?[^\S\n]*+[#%]')
_LINE_WITHOUT_NUMBER = re.compile(r'\n(?! *+"?[0-9])(.*)')
_OUR_COLUMNS = ("frame", "section", "symbol", "payload", "erased", "confidence", *SOFT_COLUMNS)
_MOST_OTHER_COLUMNS = 8
_HEADER_MARK = "\0"  # a block with this character is never read in bulk


class TableReader:
    """Yields an array for each of the `columns`, block by block. The first, `frame`, may be missing, and is then 0.

    Those of `if_named` that the header has follow them.
    """

    def __init__(self, source: Input, columns: Sequence[Column], if_named: Sequence[Column] = ()) -> None:
        self.name = source.name
        self._blocks = read_blocks(source)
        start = self._take_first_lines()
        self.header = find_header(self.name, columns, start)
        self.header_repeats: list[int] = []
        """The number of rows above each later copy of the header."""
        names = self.header.names
        self._places = {one.name: names.index(one.name) for one in (*columns, *if_named) if one.name in names}
        self._columns = {self._places[one.name]: one for one in (*columns, *if_named) if one.name in names}
        self._least_width = max(self._columns) + 1
        others = [place for place, name in enumerate(names) if name not in _OUR_COLUMNS][:_MOST_OTHER_COLUMNS]
        self._labels: dict[int, list[Array]] = {place: [] for place in others}
        self.other_columns = {names[place]: blocks for place, blocks in self._labels.items()}
        """The columns that are not ours, in the first row's frame: block by block, as `Labels` numbers them."""
        self._columns |= dict.fromkeys(others, Labels())
        self._first_frame: int | None = None
        self._rows = 0  # yielded so far
        self._line = self.header.lines_above_data  # the lines read so far
        self._waiting = deque(start[self._line :])  # lines to read cell by cell
        self._width = len(self.header.names)  # of the latest such row: rows may all end with a separator

    def __iter__(self) -> Iterator[list[Array]]:
        # The first rows are read cell by cell, which shows the columns how their numbers are written.
        yield self._in_order(self._read_cells())
        for block in self._blocks:
            parsed = self._read_in_bulk(block)
            if parsed is None:
                self._waiting.extend(_lines_of(block))
                parsed = self._read_cells()
            else:
                self._line += block.count("\n")
            yield self._in_order(parsed)

    def _take_first_lines(self) -> list[str]:
        lines: list[str] = []
        while len(lines) < LINES_BEFORE_HEADER and (block := next(self._blocks, None)) is not None:
            lines += _lines_of(block)
        self._blocks = itertools.chain(["".join(lines[LINES_BEFORE_HEADER:])], self._blocks)
        return lines[:LINES_BEFORE_HEADER]

    def _in_order(self, parsed: dict[int, Array]) -> list[Array]:
        columns = [parsed[place] for place in self._places.values()]
        if "frame" not in self._places:
            columns.insert(0, np.zeros(len(columns[0]), np.int64))
        if self._first_frame is None and len(columns[0]):
            self._first_frame = columns[0][0]
        for place, blocks in self._labels.items():
            blocks.append(Labels.numbered(parsed[place][columns[0] == self._first_frame]))
        self._rows += len(columns[0])
        return columns

    def _read_in_bulk(self, block: str) -> dict[int, Array] | None:
        """As it is; else without its filler; else with its numbers as text, for the columns to read."""
        if not bulk.is_safe(block, self.header.separator):
            return None
        has_comments = ("#" in block or "%" in block) and _COMMENT_LINE.search("\n" + block)
        if not has_comments and (parsed := self._parse(block)):
            return parsed
        try:
            parts = _LINE_WITHOUT_NUMBER.sub(self._unless_filler, "\n" + block).split(_HEADER_MARK)
        except csv.Error:
            return None
        rows = "".join(parts)
        if parsed := self._parse(rows) or self._parse(rows, as_text=True):
            self.header_repeats += [self._rows + n for n in itertools.accumulate(one.count("\n") for one in parts[:-1])]
        return parsed

    def _parse(self, block: str, as_text: bool = False) -> dict[int, Array] | None:
        return bulk.parse(block, self.header.separator, self._columns, self._width, len(self.header.names), as_text)

    def _unless_filler(self, line: re.Match[str]) -> str:
        row: list[str] = next(split_rows([line[1]], self.header.separator), [])
        return _HEADER_MARK * (names_of(row) == self.header.names) if self._is_filler(row) else line[0]

    def _is_filler(self, row: list[str]) -> bool:
        """An empty row, a comment, or the header again, as in files joined by `cat`."""
        if row and row[0][:1].isdigit() and not self.header.names[0][:1].isdigit():
            return False
        names = names_of(row)
        return not any(names) or names == self.header.names or bool(_COMMENT.match(row[0]))

    def _read_cells(self) -> dict[int, Array]:
        """The waiting lines, and any more that their last row needs to close a quote."""
        values: dict[int, list[object]] = {place: [] for place in self._columns}
        rows = split_rows(self._next_lines(), self.header.separator)
        try:
            while self._waiting:
                if not self._is_filler(row := next(rows)):
                    self._check_width(row)
                    for place, column in self._columns.items():
                        values[place].append(column.read(row[place] if place < len(row) else "", self._line))
                elif names_of(row) == self.header.names:
                    self.header_repeats.append(self._rows + len(values[self._least_width - 1]))
        except csv.Error as error:
            raise error_at(self.name, self._line, f"{error}: look for a quote that is not closed") from None
        except CellError as error:
            raise error_at(self.name, error.line or self._line, str(error)) from None
        return {place: np.array(values[place], column.dtype) for place, column in self._columns.items()}

    def _next_lines(self) -> Iterator[str]:
        while True:
            while self._waiting:
                self._line += 1
                yield self._waiting.popleft()
            if (block := next(self._blocks, None)) is None:
                return
            self._waiting.extend(_lines_of(block))

    def _check_width(self, row: list[str]) -> None:
        named = len(self.header.names)
        if len(row) != named and (len(row) < self._least_width or any(cell.strip() for cell in row[named:])):
            raise CellError(f"{shown(row)} has {len(row)} cells, but the table has {named} columns")
        self._width = len(row)


def _lines_of(block: str) -> Iterator[str]:
    return io.StringIO(block, newline="\n")
