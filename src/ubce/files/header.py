"""Finds the columns of a table, however a spreadsheet or a program saved it."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ubce.errors import UbceError, shown
from ubce.files.columns import NUMBER, SOFT_COLUMNS, Column, unquoted
from ubce.files.text import error_at

SEPARATORS = ",;\t| "
LINES_BEFORE_HEADER = 100


class Header(NamedTuple):
    lines_above_data: int
    separator: str
    names: list[str]


def find_header(name: str, columns: Sequence[Column], lines: list[str]) -> Header:
    """From the first lines of the file `name`. With no header, it must hold just these columns, in this order."""
    return _Finder(name, columns).find(lines)


class _Finder:
    def __init__(self, name: str, columns: Sequence[Column]) -> None:
        self.name = name
        self.columns = [column.name for column in columns]
        self.last_looks = columns[-1].looks

    def error(self, message: str, line: int) -> UbceError:
        return error_at(self.name, line, message)

    def find(self, lines: list[str]) -> Header:
        readings = [(n, mark, _split(line, mark)) for n, line in enumerate(lines, 1) for mark in SEPARATORS]
        for number, separator, cells in readings:
            names = names_of(cells)
            if set(self.columns[1:]) <= set(names) and not _is_title(separator, names, lines[number:]):
                self._check_header(names, number)
                return Header(number, _separator_below(lines[number:], separator), names)
        wanted = ",".join(self.columns)
        for number, separator, cells in readings:
            names = names_of(cells)
            if set(self.columns) & set(names) and not _is_title(separator, names, lines[number:]):
                missing = next(name for name in self.columns[1:] if name not in names)
                raise self.error(f"no column '{missing}' among {shown(names)}: the header must name {wanted}", number)
        # Three bare numbers may be a hard list's row, so soft values need a header or all four columns.
        may_lack = (0,) if self.columns[-1] in SOFT_COLUMNS else (0, 1)
        for number, separator, cells in readings:
            kinds = [NUMBER] * (len(cells) - 1) + [self.last_looks]
            fits = len(self.columns) - len(cells) in may_lack
            if fits and all(kind.fullmatch(cell.strip()) for kind, cell in zip(kinds, cells, strict=True)):
                self._check_no_other_header(lines[: number - 1], separator, len(cells))
                return Header(number - 1, separator, list(self.columns[-len(cells) :]))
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


def split_rows(lines: Iterable[str], separator: str) -> Any:
    """A `csv.reader`. A space as the separator stands for any run of white space."""
    if separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)


def _split(line: str, separator: str) -> list[str]:
    line = line.lstrip().lstrip("#%") if re.match(r"\s*[#%]\s*[^\d\s,;|]", line) else line
    try:
        return next(split_rows([line], separator), [])
    except csv.Error:
        return []


def names_of(cells: list[str]) -> list[str]:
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
