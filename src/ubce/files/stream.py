"""Reads a table of lists line by line, and gives each frame as soon as it has ended."""

import array
import itertools
import re
from collections.abc import Callable, Iterator

import numpy as np

from ubce import limits
from ubce.errors import UbceError
from ubce.files.columns import CellError, SoftValues
from ubce.files.header import COMMENT, LINES_BEFORE_HEADER, Header, cells_of, find_header, names_of
from ubce.files.inputs import Input, error_at, read_lines
from ubce.files.lists import SECTION_SHIFT, CodeSizes, ListRows, ListSource, list_columns, longest_list
from ubce.files.table import check_width


class ListStream(ListSource):
    """A bad row, or a frame that is too large, is left out and passed to `report`. Only one frame is ever held."""

    def __init__(
        self, source: Input, code: CodeSizes, soft: str | None, if_named: str | None, report: Callable[[str], None]
    ) -> None:
        self._name, self._sections, self._report = source.name, code.sections, report
        columns = list_columns(code, soft)
        self._header, self._lines = _opened(source, lambda lines: find_header(source.name, columns, lines))
        super().__init__(self._header.names, soft, if_named)
        if self.soft and not soft:
            columns.append(SoftValues(self.soft))
        self._columns = [(self._header.names.index(one.name), one) for one in columns if one.name in self._header.names]
        self._least_width = 1 + max(place for place, _ in self._columns)
        self._longest = longest_list(code, self.soft)

    def frames(self) -> Iterator[ListRows]:
        """A frame ends at an empty line, at a row with another number, or with the input.

        Without a column `frame`, the frames are counted from 0.
        """
        frame, ended, is_numbered = None, 0, "frame" in self._header.names
        for line, text in itertools.chain(self._lines, [(0, "")]):
            is_empty = not text.strip(f"{self._header.separator} \t\n")
            row = None if is_empty else self._read(line, text)
            number = row.pop(0) if row and is_numbered else ended
            if frame and (is_empty or (row and number != frame.number)):
                yield from self._unless_too_large(frame)
                frame, ended = None, ended + 1
            if row:
                frame = frame or _OpenFrame(number, self._sections, self._longest)
                frame.add(*row)

    def _read(self, line: int, text: str) -> list[int] | None:
        """The row's frame if it has one, its section and symbol, and any value. None for a comment or a bad row."""
        separator, names = self._header.separator, self._header.names
        cells = cells_of(text, separator) if '"' in text or separator == " " else text.split(separator)
        try:
            if len(text) > limits.LINE_LENGTH:
                raise CellError(f"it is past the limit of {limits.LINE_LENGTH:,} characters")
            check_width(cells, self._least_width, len(names))
            return [column.read(cells[place], line) for place, column in self._columns]
        except CellError as error:
            if not (COMMENT.match(text) or names_of(cells) == names):
                self._report(f"{error_at(self._name, line, str(error))}. The row is left out")
            return None

    def _unless_too_large(self, frame: "_OpenFrame") -> Iterator[ListRows]:
        if (size := max(frame.sizes)) <= self._longest:
            yield frame.rows()
            return
        where = f"{self._name}, frame {frame.number}, section {frame.sizes.index(size)}"
        self._report(f"{where}: {size:,} symbols are past the limit of {self._longest:,}. The frame is skipped")


class _OpenFrame:
    """Symbols past the limit of a list are only counted, so that a frame that never ends fills no memory."""

    def __init__(self, number: int, sections: int, longest: int) -> None:
        self.number = number
        self.sizes = [0] * sections
        self._longest = longest
        self._keys, self._values = array.array("q"), array.array("d")

    def add(self, section: int, symbol: int, *value: float) -> None:
        self.sizes[section] += 1
        if self.sizes[section] <= self._longest:
            self._keys.append(section << SECTION_SHIFT | symbol)
            self._values.extend(value)

    def rows(self) -> ListRows:
        keys, values = np.array(self._keys), np.array(self._values)
        order = np.argsort(keys, kind="stable")
        values = values[order] if len(values) else values
        return ListRows(np.array([self.number]), np.array([0, len(keys)]), len(self.sizes), keys[order], values)


def _opened(source: Input, find: Callable[[list[str]], Header]) -> tuple[Header, Iterator[tuple[int, str]]]:
    """The header, and the numbered lines that may be rows. It reads no further than the first frame's end.

    A stream may be joined in the middle of a row. So the columns are judged by the first two rows that look alike.
    """
    lines, start = read_lines(source), list[str]()
    while True:
        text = next(lines, None)
        is_last_try = text is None or len(start) == LINES_BEFORE_HEADER
        start.append(text or "")
        before, last = ["", *start][-2:]
        is_settled = _numbers_in(before) > 1 and (_numbers_in(last) == _numbers_in(before) or not last.strip())
        if is_settled or is_last_try:
            try:
                header = find(["\n" if _may_be_row(text) else text for text in start[:-2]] + start[-2:])
                break
            except UbceError:
                if is_last_try:
                    raise
    early = [(line, text) for line, text in enumerate(start, 1) if line > header.lines_above_data or _may_be_row(text)]
    return header, itertools.chain(early, enumerate(lines, len(start) + 1))


def _numbers_in(text: str) -> int:
    return len(re.findall(r"\d+", text))


def _may_be_row(text: str) -> bool:
    return bool(re.match(r'[\s",;|]*\d', text))
