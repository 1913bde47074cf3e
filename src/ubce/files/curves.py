"""Reads a rival's curve from a user's table, however a spreadsheet, a program or a digitiser saved it.

Lists and payloads are found by their columns' names. A curve's columns may have any names or none, so here the numbers
are found first, and the header above them.
"""

import itertools
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ubce import limits
from ubce.errors import UbceError, shown, suggest
from ubce.files.columns import REAL, unquoted
from ubce.files.header import COMMENT, SEPARATORS, cells_of
from ubce.files.inputs import error_at, read_text

TablePoints = list[tuple[float, float]]

# A comment, or a row whose quoted cells may span lines.
_RECORD = re.compile(r'[ \t]*[#%].*\n|(?:(?<![^,;\t| \n])(?:"[^"]*+")++(?=[,;\t| \n])|.)*+\n')
_MISSING = re.compile(r"[-–—]*|[+-]?(nan|inf|infinity|∞)|#?n/?a|<na>|null|none|missing", re.IGNORECASE)
_SLIP = re.compile(r"(?<![^\W_])\d")  # a digit that is not part of a name, as in ~25 but not in Eb/N0
_IN_TITLES = {"vs", "vs.", "versus", "against", "over", "for", "of", "by"}  # as in "Eb/N0 against K"
_UNIT = re.compile(r"\s*(\(.*?\)|\[.*?\])")
_PERHAPS_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_LARGEST = 1e100
_NAME_THEM = "give x and y by name or by number, as in columns: [1, 2]"


class CurveTable(NamedTuple):
    points: TablePoints
    summary: str
    """One line that says what was read."""
    doubts: list[str]
    """Each way in which the table's shape may mean something else, with what would work."""


class _Row(NamedTuple):
    line: int
    text: str
    cells: list[str]

    def cell(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        return bool(COMMENT.match(re.split(r'[,;\t|"]', self.text.lstrip(' \t"'))[0]))


def read_curve(path: Path, x_name: str, columns: Sequence[str] | None = None) -> CurveTable:
    """`columns` gives x and y by name, or by number from 1. By default they are the first two after row numbers."""
    name = path.name
    wanted = None if columns is None else [str(column) for column in columns]
    if wanted is not None and (len(wanted) != 2 or isinstance(columns, str)):
        raise UbceError(f"{name}: columns is {shown(columns)}, but must be two, x and y, as in [{x_name}, y]")
    separator, rows = _rows_of(path)
    names, rows = _header_and_data(rows, separator, wanted[0] if wanted else x_name)
    if len(rows) > limits.POINTS:
        raise UbceError(f"{name} is past the limit of {limits.POINTS:,} points")
    x, y = _named(name, names, wanted) if wanted else _first_two(name, names, rows, x_name)
    x_column, y_column = (shown(names[at]) if any(names[at : at + 1]) else f"column {at + 1}" for at in (x, y))
    left_out = [row.line for row in rows if _lacks_y(row.cell(x), row.cell(y))]
    rows = [row for row in rows if not _lacks_y(row.cell(x), row.cell(y))]
    if not rows:
        raise UbceError(f"{name} has no value in {y_column}, which is y: {_NAME_THEM}")
    uneven = _uneven_lines(name, names, rows, separator)
    points = [(_number(name, row.line, row.cell(x)), _number(name, row.line, row.cell(y))) for row in rows]
    _check_decimal_marks(name, [(row.line, row.cell(place)) for row in rows for place in (x, y)])

    x_range, y_range = (f"from {min(values):g} to {max(values):g}" for values in zip(*points, strict=True))
    count = "1 point" if len(points) == 1 else f"{len(points):,} points"
    summary = f"{name}: {count}; x is {x_column}, {x_range}; y is {y_column}, {y_range}"
    if left_out:
        summary += f"; {_lines(left_out)} skipped, since y is empty"
    doubts = [f"the number of cells differs on {_lines(uneven)}: give every row one for each column"] if uneven else []
    columns_left = len(rows[0].cells) - x
    if not wanted and columns_left > 2 and not _has_name(names[x : x + 1], x_name):
        doubts.append(
            f"it has {columns_left} columns, and no header says that the first is {x_name}: "
            f"check that x and y run down and not across, and {_NAME_THEM}"
        )
    return CurveTable(points, summary, doubts)


def _rows_of(path: Path) -> tuple[str, list[_Row]]:
    """The separator that shows the most rows of numbers, and the rows that are not empty."""
    # Wide digits and odd spaces become plain, but not a superscript: 10² is not 102.
    text = re.sub(r"[^\S\n\t ]|[\uff01-\uff5e]", lambda odd: unicodedata.normalize("NFKC", odd[0]), read_text(path))
    records = _RECORD.findall(text.replace("−", "-").replace("\ufeff", "") + "\n")

    def rows_by(separator: str, most: int | None = None) -> Iterator[_Row]:
        line = 1
        for record in records[:most]:
            cells = list(map(unquoted, cells_of(record.rstrip("\n").replace("\n", " "), separator)))
            if any(cells):
                yield _Row(line, record.rstrip("\n"), cells)
            line += record.count("\n")

    def score(separator: str) -> tuple[int, int]:
        rows = [_numbers_in(row.cells) for row in rows_by(separator, limits.POINTS) if not row.is_comment]
        at_start = sum(numbers[:2] == [True, True] for numbers in rows)
        return at_start, at_start or sum(sum(numbers) >= 2 for numbers in rows)

    separator = max(SEPARATORS, key=score)
    if not any(score(separator)):
        raise UbceError(f"{path.name} has no row with two numbers: it needs a column for x and one for y")
    return separator, list(rows_by(separator))


def _numbers_in(cells: list[str]) -> list[bool]:
    return [bool(REAL.fullmatch(cell)) for cell in cells if cell]


def _is_data(cells: list[str]) -> bool:
    """Also a row with a slip in it, which must not pass for a title."""
    first, *others = (cell for cell in cells if cell)
    if cells == ["", *map(str, range(len(cells) - 1))]:  # pandas' header for columns without names
        return False
    if REAL.fullmatch(first):
        return len(cells) > 1
    if not others:  # two numbers with another separator than the table's
        return bool(re.fullmatch(r"[\d.+-]+[,;\t| ]+[\d.+-]+", first))
    return bool(_SLIP.search(first)) and _numbers_in(others)[:1] == [True]


def _header_and_data(rows: list[_Row], separator: str, x_name: str) -> tuple[list[str], list[_Row]]:
    """Of the lines above the numbers, the header is one that names x, or else has no number, or else is the last."""
    written = [row for row in rows if not row.is_comment]
    data = [row for row in written if _is_data(row.cells)]
    data = data or [row for row in written if sum(_numbers_in(row.cells)) > 1]  # each row starts with a label
    above = [row for row in rows if row.line < data[0].line]
    headers = [(row, names) for row in above for names in _readings(row, data, separator, x_name)]
    if not headers:
        return [], [row for row in written if row.line >= data[0].line]

    def rank(header: tuple[_Row, list[str]]) -> tuple[int, ...]:
        row, names = header
        return _has_name(names, x_name), not any(_numbers_in(names)), not row.is_comment, row.line

    header, names = max(headers, key=rank)
    # Under the header, a row without any number holds units or rules. Tables may be joined by `cat`.
    below = [row for row in written if row.line > header.line and row.cells != header.cells]
    return names, list(itertools.dropwhile(lambda row: row != data[0] and not _SLIP.search(row.text), below))


def _readings(row: _Row, data: list[_Row], separator: str, x_name: str) -> Iterator[list[str]]:
    """The line's names, if it may be the header and not a title. Row numbers get an empty name."""
    width = len(data[0].cells)
    # `numpy.savetxt` writes its header as given, whatever separates the numbers.
    for mark in separator + SEPARATORS if row.is_comment or separator == " " else separator:
        text = _UNIT.sub("", row.text) if mark == " " else row.text
        names = [unquoted(cell).lstrip("#% ") for cell in cells_of(text.replace("\n", " "), mark)]
        if len(names) < 2 or not any(names) or _is_data(names) or _IN_TITLES & set(names):
            continue
        if len(names) == width:
            yield names
        elif row.is_comment or mark != separator:
            continue
        elif len(names) == width - 1 and not any(_numbers_in(names)) and _has_row_numbers(row, data, separator):
            yield ["", *names]
        elif mark != " " or (len(names) < width and x_name in names):
            yield names  # although the rows do not fit it


def _has_row_numbers(header: _Row, data: list[_Row], separator: str) -> bool:
    """For rows with one cell more than the header: R quotes that cell, and pandas indents the header."""
    first = data[0].text
    if data[0].line > header.line + 1 or not any(any(_numbers_in(row.cells[2:])) for row in data):
        return False
    if re.match(r'"[^"]*".[^"]', first) and header.text.startswith('"'):
        return True
    if header.text.startswith(" ") and not first.startswith(" "):
        return True
    # With commas, 1,0,5 may be 1 and a half.
    labels = [row.cells[0] for row in data]
    return separator != "," and any(labels == [str(start + step) for step in range(len(data))] for start in (0, 1))


def _has_name(names: list[str], name: str) -> bool:
    return name in (_UNIT.sub("", cell) for cell in names)


def _named(name: str, names: list[str], wanted: list[str]) -> list[int]:
    places = []
    for column in wanted:
        found = [place for place, cell in enumerate(names) if cell == column]
        found = found or [place for place, cell in enumerate(names) if _plain(cell) == _plain(column)]
        if not found and re.fullmatch(r"[1-9][0-9]{0,3}", column):
            found = [int(column) - 1]
        if len(found) > 1:
            raise UbceError(f"{name} has {len(found)} columns named {shown(column)}: give numbers, counted from 1")
        if not found:
            advice = suggest(column, filter(None, names)) if any(names) else "it has no header, so give numbers from 1"
            raise UbceError(f"{name} has no column {shown(column)}: {advice}")
        places += found
    if places[0] == places[1]:
        raise UbceError(f"{name}: columns is {shown(wanted)}, but x and y cannot be the same column")
    return places


def _plain(name: str) -> str:
    return _UNIT.sub("", name).lower()


def _first_two(name: str, names: list[str], rows: list[_Row], x_name: str) -> list[int]:
    """After any empty columns, and after the nameless columns of row numbers that pandas and R write."""
    first = min(next(place for place, cell in enumerate(row.cells) if cell) for row in rows)
    while len(names) > first + 2 and re.fullmatch(r"(Unnamed: [\d.]+)?", names[first]) and any(names[first + 2 :]):
        first += 1
    x, y = [*names[first:], "", ""][:2]
    if _plain(x) != x_name.lower() and (_plain(y) == x_name.lower() or _has_name(names[first + 1 :], x_name)):
        advice = f"put it first, or name x and y, as in columns: [{x_name}, {x or 'y'}]"
        raise UbceError(f"{name} has the columns {shown(names)}, but {x_name} is x: {advice}")
    return [first, first + 1]


def _uneven_lines(name: str, names: list[str], rows: list[_Row], separator: str) -> list[int]:
    """The rows that are wider or narrower than the header, or the first row. One whose values may shift is refused."""
    width, lines = len(names or rows[0].cells), []
    ends_in_number = any(_numbers_in(row.cells[width - 1 : width]) == [True] for row in rows)
    for row in rows:
        extra, is_short = [cell for cell in row.cells[width:] if cell], len(row.cells) < width
        found = f"{shown(row.text)} has {len(row.cells)} cells, but the header has {width} names"
        if names and extra and (separator == "," or REAL.fullmatch(extra[0])):
            raise error_at(name, row.line, f"{found}: name every column, and write decimals with a point")
        if names and is_short and separator == " " and ends_in_number:
            raise error_at(name, row.line, f"{found}: write nan for a missing value")
        if extra or is_short:
            lines.append(row.line)
    return lines


def _lacks_y(x: str, y: str) -> bool:
    """Not so a row such as 50;1.2 among commas, whose y was only not cut off."""
    return bool(_MISSING.fullmatch(y) and (REAL.fullmatch(x) or not x[:1].isdigit()))


def _lines(numbers: list[int]) -> str:
    if len(numbers) == 1:
        return f"line {numbers[0]}"
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"lines {', '.join(map(str, numbers[:5]))}{more}"


def _number(name: str, line: int, cell: str) -> float:
    value = float(cell.replace(",", ".")) if REAL.fullmatch(cell) else math.nan
    if not abs(value) < _LARGEST:
        raise error_at(name, line, f"{shown(cell)} is not a plain number: mend it, or {_NAME_THEM}")
    return value


def _check_decimal_marks(name: str, cells: list[tuple[int, str]]) -> None:
    """A comma is a decimal mark if no cell has a point, and some cell cannot be a number of thousands."""
    commas = [(line, cell) for line, cell in cells if "," in cell]
    has_point = any("." in cell for _, cell in cells)
    if commas and (has_point or all(_PERHAPS_THOUSANDS.fullmatch(cell) for _, cell in commas)):
        line, cell = commas[0]
        message = f"the comma in {cell} may mark decimals or thousands: write decimals with a point, and no thousands"
        raise error_at(name, line, message)
