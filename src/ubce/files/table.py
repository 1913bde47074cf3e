"""Reads the columns of a table, a block of lines at a time.

NumPy parses a block if it can. If not, the block is read again cell by cell, which either gives its values or
names the line that is wrong. So a file is passed over once, and a pipe does as well as a path.
"""

import contextlib
import csv
import io
import itertools
import re
import warnings
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from ubce.arrays import Array, Ints
from ubce.errors import UbceWarning, shown
from ubce.files.columns import SOFT_COLUMNS, CellError, Column, Labels
from ubce.files.header import COMMENT, LINES_BEFORE_HEADER, find_header, is_named, names_of, split_rows
from ubce.files.inputs import Input, error_at, read_blocks

_COMMENT_LINE = re.compile(r'\n[^\S\n]*+"?[^\S\n]*+[#%]')
_LINE_WITHOUT_NUMBER = re.compile(r'\n(?! *+"?[0-9])(.*)')
_OUR_COLUMNS = ("frame", "section", "symbol", "payload", "message", "erased", "confidence", *SOFT_COLUMNS)
_MOST_OTHER_COLUMNS = 8
_HEADER_MARK = "\0"  # a block with this character is never read in bulk
_NAMES_A_FRAME = re.compile(r"(?<![a-z])(trial|run|batch|reali[sz]ation|experiment|seed|shot)(?![a-z])")


class TableReader:
    """Yields an array for each of the `columns`, block by block. The first, `frame`, may be missing, and is then 0.

    Those of `if_named` that the header has follow them. If it lacks the last column, it may have `instead`.
    """

    def __init__(
        self, source: Input, columns: Sequence[Column], if_named: Sequence[Column] = (), instead: Column | None = None
    ) -> None:
        self.name = source.name
        self._blocks = read_blocks(source)
        lines: list[str] = []
        while len(lines) < LINES_BEFORE_HEADER and (block := next(self._blocks, None)) is not None:
            lines += io.StringIO(block)
        start, rest = lines[:LINES_BEFORE_HEADER], lines[LINES_BEFORE_HEADER:]
        self._blocks = itertools.chain(["".join(rest)], self._blocks)
        if instead and is_named(instead, start) and not is_named(columns[-1], start):
            columns = [*columns[:-1], instead]
        self.last_column = columns[-1]
        self.header = find_header(self.name, columns, start)
        self.header_repeats: list[int] = []
        """The number of rows above each later copy of the header."""
        names = self.header.names
        named = [column for column in (*columns, *if_named) if column.name in names]
        self._columns = {names.index(column.name): column for column in named}
        self._places = list(self._columns)
        self._least_width = max(self._columns) + 1
        others = [place for place, name in enumerate(names) if name not in _OUR_COLUMNS][:_MOST_OTHER_COLUMNS]
        self.other_columns: dict[int, list[Array]] = {place: [] for place in others}
        """The columns that are not ours, by place: the first frame's rows, block by block, as `Labels` numbers them."""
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
                self._waiting.extend(io.StringIO(block))
                parsed = self._read_cells()
            else:
                self._line += block.count("\n")
            yield self._in_order(parsed)

    def _in_order(self, parsed: dict[int, Array]) -> list[Array]:
        columns = [parsed[place] for place in self._places]
        if "frame" not in self.header.names:
            columns.insert(0, np.zeros(len(columns[0]), np.int64))
        if self._first_frame is None and len(columns[0]):
            self._first_frame = columns[0][0]
        for place, blocks in self.other_columns.items():
            blocks.append(Labels.numbered(parsed[place][columns[0] == self._first_frame]))
        self._rows += len(columns[0])
        return columns

    def _read_in_bulk(self, block: str) -> dict[int, Array] | None:
        """As it is; else without its filler; else with its numbers as text, for the columns to read."""
        if not _is_safe(block, self.header.separator):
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
            rows_above = itertools.accumulate(part.count("\n") for part in parts[:-1])
            self.header_repeats += [self._rows + count for count in rows_above]
        return parsed

    def _parse(self, block: str, as_text: bool = False) -> dict[int, Array] | None:
        """The columns by place, from NumPy's parser. It names no error, and gives None for whatever is in doubt."""
        separator, columns, width = self.header.separator, self._columns, self._width
        if not block.isascii():  # only in a column that is not read, or else the cell is declined for its "?"
            block = block.encode("ascii", "replace").decode()
        if separator != "," and not as_text and any(column.dtype is np.float64 for column in columns.values()):
            block = block.replace(",", ".")
        types = [columns[place].parsed_as(as_text) if place in columns else "S1" for place in range(width)]
        cells = [(str(place), kind) for place, kind in enumerate(types)]
        delimiter = None if separator == " " else separator
        try:
            with warnings.catch_warnings(action="error"):  # NumPy only warns of no rows; an older one, of 5.5 as 5
                rows = np.loadtxt(block.split("\n"), cells, comments=None, delimiter=delimiter, quotechar='"', ndmin=1)
        except (ValueError, Warning):
            return None
        if any((rows[str(place)] != b"").any() for place in range(len(self.header.names), width)):
            return None
        parsed = {}  # of copies, since a view would keep every cell of the block alive
        with contextlib.suppress(CellError):
            for place, column in columns.items():
                if place >= width:  # a column that is not ours, which these rows leave out
                    parsed[place] = np.zeros(len(rows), column.dtype)
                elif (values := column.vouch(rows[str(place)].copy())) is not None:
                    parsed[place] = values
        return parsed if len(parsed) == len(columns) else None

    def _unless_filler(self, line: re.Match[str]) -> str:
        row: list[str] = next(split_rows([line[1]], self.header.separator), [])
        if names_of(row) == self.header.names:
            return _HEADER_MARK
        return "" if self._is_filler(row) else line[0]

    def _is_filler(self, row: list[str]) -> bool:
        """An empty row, a comment, or the header again, as in files joined by `cat`."""
        if row and row[0][:1].isdigit() and not self.header.names[0][:1].isdigit():
            return False
        names = names_of(row)
        return not any(names) or names == self.header.names or bool(COMMENT.match(row[0]))

    def _read_cells(self) -> dict[int, Array]:
        """The waiting lines, and any more that their last row needs to close a quote."""
        values: dict[int, list[object]] = {place: [] for place in self._columns}
        rows, named = split_rows(self._next_lines(), self.header.separator), len(self.header.names)
        try:
            while self._waiting:
                if not self._is_filler(row := next(rows)):
                    check_width(row, self._least_width, named)
                    self._width = len(row)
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
            self._waiting.extend(io.StringIO(block))


def check_width(row: list[str], least: int, named: int) -> None:
    """A row may lack columns at its end that are not read, and may end in empty cells."""
    if len(row) < least or (len(row) > named and any(cell.strip() for cell in row[named:])):
        raise CellError(f"{shown(row)} has {len(row)} cells, but the table has {named} columns")


def _is_safe(block: str, separator: str) -> bool:
    """Whether NumPy and `csv` cut the block into the same rows and cells."""
    if "\0" in block or (separator == " " and not block.isascii()):
        return False
    # Quotes must enclose a whole cell within one line, or follow the = of a cell that a spreadsheet keeps as text.
    inside = rf"[^{re.escape(separator)}\n]"
    whole_cell = rf'(?<!{inside})(?:"[^"\n]*+")++'
    kept_as_text = r'(?<==)"\w*+"'
    plain_quoting = rf'(?:[^"]*+(?:{whole_cell}|{kept_as_text})(?!{inside}))*+[^"]*+'
    return '"' not in block or bool(re.fullmatch(plain_quoting, block))


def warn_if_merged(table: TableReader, frames: Array, sections: Array, section_count: int) -> None:
    """Warn if rows that are read as one frame seem to be several. No file can prove it, so none is refused for it.

    `frames` and `sections` have an entry for each row, in the file's order. Payloads count as one section.
    """
    if not len(frames):
        return
    in_first_frame = sections[frames == frames[0]] if table.other_columns else sections
    others = {table.header.names[place]: labels for place, labels in table.other_columns.items()}
    names = [name for name, labels in others.items() if _labels_frames(name, labels, in_first_frame)]
    if names:
        frame, doubt = frames[0], f"the column {shown(names[0])} suggests that it is several"
    elif (frame := _frame_in_two_parts(table.header_repeats, frames, sections, section_count)) is not None:
        doubt = "its rows start over, as if files had been joined"
    else:
        return
    what = f"frame {frame}" if "frame" in table.header.names else "the table"
    advice = "To keep frames apart, give each its own number in a column named 'frame'"
    warnings.warn(f"{table.name}: {what} was read as one frame, but {doubt}. {advice}", UbceWarning, stacklevel=4)


def _labels_frames(name: str, blocks: list[Array], sections: Array) -> bool:
    """Whether another column cuts one frame's rows into groups that each look like a frame."""
    labels = np.concatenate(blocks)
    distinct, groups, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    if len(distinct) == 1 or distinct[0] == 0:  # a note that some rows lack
        return False
    if _NAMES_A_FRAME.search(name):
        return True
    cells = len(np.unique(groups * 256 + sections))
    # An index or a rank has one row for each section at most. A section's own label has just that section.
    if len(labels) < 1.5 * cells or cells < len(distinct) * len(np.unique(sections)) * 0.75:
        return False
    stand_together = np.count_nonzero(labels[1:] != labels[:-1]) == len(distinct) - 1
    are_numbered = bool((distinct & 1).all())
    return bool(stand_together or (are_numbered and sizes.max() <= 2 * sizes.min()))


def _frame_in_two_parts(header_repeats: list[int], frames: Array, sections: Array, section_count: int) -> int | None:
    """A frame that has most of its sections in two parts of the file. One that is only split has each in one part."""
    in_one_frame = _restarts(sections)
    in_one_frame = in_one_frame[frames[in_one_frame] == frames[in_one_frame - 1]]
    cuts = sorted({*header_repeats, *_restarts(frames).tolist(), *in_one_frame.tolist()})
    if not cuts:
        return None
    seen: dict[int, int] = {}  # a bit mask of sections, by frame
    for rows in map(slice, [0, *cuts], [*cuts, None]):
        numbers, places = np.unique(frames[rows], return_inverse=True)
        masks = np.zeros(len(numbers), np.uint64)
        np.bitwise_or.at(masks, places, np.uint64(1) << sections[rows])
        for number, mask in zip(numbers.tolist(), masks.tolist(), strict=True):
            if 2 * (seen.get(number, 0) & mask).bit_count() > section_count:
                return int(number)
            seen[number] = seen.get(number, 0) | mask
    return None


def _restarts(numbers: Array) -> Ints:
    """The rows where the numbers fall back, if equal ones stand together far more than in a random order."""
    runs, kinds = np.count_nonzero(numbers[1:] != numbers[:-1]) + 1, int(numbers.max()) - int(numbers.min()) + 1
    are_grouped = len(numbers) / runs > 1.2 + 4 / kinds
    return np.flatnonzero(numbers[1:] < numbers[:-1]) + 1 if are_grouped else np.zeros(0, np.int64)
