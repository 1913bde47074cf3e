"""Finds the columns of a table, however a spreadsheet or a program saved it."""

import csv
import itertools
import operator
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from ubce.errors import UbceError
from ubce.files.text import Source, name_of_source, read_lines, shown

SEPARATORS = ",;\t| "
LINES_BEFORE_HEADER = 100
FRAME_NUMBERS = 2**63
_NUMBER = re.compile(r"[+-]?[0-9]+([.,][0-9]*)?([eE][+-]?[0-9]{1,3})?")
_HEXADECIMAL = re.compile(rf"(0[xX])?[0-9a-fA-F]+|{_NUMBER.pattern}")  # or what a spreadsheet made of it
_COMMENT = re.compile(r"\s*[#%](?![A-Z/0]+[!?A]$|#+$)")  # but not a spreadsheet's #N/A, #REF! or ####


class Table:
    """The cells of the named columns, row by row. The first, `frame`, may be missing, and is then "0".

    A file with no header must hold just these columns, in this order.
    """

    def __init__(self, source: Source, columns: tuple[str, ...]) -> None:
        self.name, self.columns = name_of_source(source), columns
        lines = read_lines(source)
        start = list(itertools.islice(lines, LINES_BEFORE_HEADER))
        self._skipped, separator, self._header = self._find_header(start)
        rows = itertools.chain(start[self._skipped :], lines)
        self._rows = csv.reader(map(_spaced, rows) if separator == " " else rows, **_dialect(separator))

    def error(self, message: str, line: int | None = None) -> UbceError:
        return UbceError(f"{self.name}, line {line or self.line}: {message}")

    @property
    def line(self) -> int:
        return self._skipped + self._rows.line_num

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        width = len(self._header)
        places = [self._header.index(name) if name in self._header else -1 for name in self.columns]
        pick, last = operator.itemgetter(*places), max(places)
        try:
            for row in self._rows:
                if len(row) != width or not row[last][:1].isdigit() or row[0][:1] in "#%":
                    if self._is_filler(row):
                        continue
                    if len(row) <= last or any(cell.strip() for cell in row[width:]):
                        raise self.error(f"{shown(row)} has {len(row)} cells, but the table has {width} columns")
                row.append("0")
                yield pick(row)
        except csv.Error as error:
            raise self.error(f"{error}: look for a quote that is not closed") from None

    def _is_filler(self, row: list[str]) -> bool:
        """An empty row, a comment, or the header again, as in files joined by `cat`."""
        names = _names(row)
        return not any(names) or names == self._header or bool(_COMMENT.match(row[0]))

    def _find_header(self, lines: list[str]) -> tuple[int, str, list[str]]:
        """How many lines come before the data, the separator, and the columns' names."""
        readings = [(n, mark, _split(line, mark)) for n, line in enumerate(lines, 1) for mark in SEPARATORS]
        for number, separator, cells in readings:
            names = _names(cells)
            if set(self.columns[1:]) <= set(names) and not _is_title(separator, names, lines[number:]):
                self._check_header(names, number)
                return number, _separator_below(lines[number:], separator), names
        wanted = ",".join(self.columns)
        for number, separator, cells in readings:
            names = _names(cells)
            if set(self.columns) & set(names) and not _is_title(separator, names, lines[number:]):
                missing = next(name for name in self.columns[1:] if name not in names)
                raise self.error(f"no column '{missing}' among {shown(names)}: the header must name {wanted}", number)
        last_cell = _HEXADECIMAL if self.columns[-1] == "payload" else _NUMBER
        for number, separator, cells in readings:
            kinds = [_NUMBER] * (len(cells) - 1) + [last_cell]
            fits = len(self.columns) - len(cells) in (0, 1)
            if fits and all(kind.fullmatch(cell.strip()) for kind, cell in zip(kinds, cells, strict=True)):
                self._check_no_other_header(lines[: number - 1], separator, len(cells))
                return number - 1, separator, list(self.columns[-len(cells) :])
        first = next(((number, line.strip()) for number, line in enumerate(lines, 1) if line.strip()), None)
        if first is None:
            raise UbceError(f"{self.name} is empty: it needs at least the header {wanted}")
        raise self.error(f"found {shown(first[1])}, and no header that names {wanted}", first[0])

    def _check_header(self, names: list[str], line: int) -> None:
        for name in self.columns:
            if names.count(name) > 1:
                raise self.error(f"two columns are named '{name}'", line)
        # Ignoring such a column would quietly merge all frames into one.
        similar = [name for name in names if re.search("fra?m|farme", name)]
        if "frame" not in names and similar:
            raise self.error(f"no column 'frame', but one named {shown(similar[0])}: rename or remove it", line)

    def _check_no_other_header(self, above: list[str], separator: str, width: int) -> None:
        """Columns with names of their own are not ours to guess."""
        written = [(number, line) for number, line in enumerate(above, 1) if line.strip()]
        if written and not written[-1][1].lstrip().startswith(("#", "%")):
            number, line = written[-1]
            if len(_split(line, separator)) == width:
                raise self.error(f"the header {shown(line.strip())} must name {','.join(self.columns)}", number)


class WholeNumbers(dict[str, int]):
    """Reads the cells of one column, each distinct text once. Whole numbers may be written as floats."""

    def __init__(self, table: Table, column: str, stop: int, complaint: str) -> None:
        self.table, self.column, self.stop, self.complaint = table, column, stop, complaint
        self._plain = False
        self._perhaps_thousands: UbceError | None = None

    def __missing__(self, cell: str) -> int:
        text = unquoted(cell)
        if not _NUMBER.fullmatch(text) or len(text) > 60:
            raise self.table.error(f"{self.column} {shown(text)} is not a whole number in decimal")
        number = Decimal(text.replace(",", "."))
        if number != int(number):
            raise self.table.error(f"{self.column} {text} is not a whole number (write no thousands separators)")
        if number and int(number.as_tuple().exponent) > 0:
            raise self.table.error(f"{self.column} {text} may have been rounded: save it with all its digits")
        if not 0 <= number < self.stop:
            raise self.table.error(f"{self.column} {text} {self.complaint}")
        # Among numbers written without decimals, 12.000 may be twelve thousand.
        self._plain |= text.isdigit()
        if re.fullmatch(r"[1-9]\d{0,2}[.,]000", text) and number * 1000 < self.stop:
            message = f"{self.column} {text} may be {int(number)} or {int(number) * 1000}: write it as a plain number"
            self._perhaps_thousands = self._perhaps_thousands or self.table.error(message)
        if self._plain and self._perhaps_thousands:
            raise self._perhaps_thousands
        if len(self) < 2**17:
            self[cell] = int(number)
        return int(number)


def frame_numbers(table: Table) -> WholeNumbers:
    return WholeNumbers(table, "frame", FRAME_NUMBERS, "must be from 0 to 2^63 - 1")


def unquoted(cell: str) -> str:
    """Without the marks that keep a cell as text in a spreadsheet: ="..." or a leading apostrophe."""
    return cell.strip().removeprefix('="').strip("\"'").strip()


def _dialect(separator: str) -> dict[str, Any]:
    return {"delimiter": separator, "skipinitialspace": True, "strict": True}


def _spaced(line: str) -> str:
    return " ".join(line.split())


def _split(line: str, separator: str) -> list[str]:
    line = line.lstrip().lstrip("#%") if re.match(r"\s*[#%]\s*[^\d\s,;|]", line) else line
    try:
        return next(csv.reader([_spaced(line) if separator == " " else line], **_dialect(separator)), [])
    except csv.Error:
        return []


def _names(cells: list[str]) -> list[str]:
    return [unquoted(cell).lstrip("#% ").lower() for cell in cells]


def _first_written(lines: list[str]) -> str:
    return next((line for line in lines if line.strip(SEPARATORS + "\n") and line.lstrip()[0] not in "#%"), "")


def _separator_below(lines: list[str], separator: str) -> str:
    """`numpy.savetxt` writes its header as given, but separates the numbers by spaces unless told otherwise."""
    first = _first_written(lines)
    return " " if separator not in first and len(first.split()) > 1 and "," not in first else separator


def _is_title(separator: str, names: list[str], below: list[str]) -> bool:
    """A sentence that happens to hold the columns' names has no row of as many cells under it."""
    first = _first_written(below)
    return separator == " " and bool(first) and len(first.split()) != len(names)
