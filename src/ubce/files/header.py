"""Finds the columns of a table, however a spreadsheet or a program saved it."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ubce.errors import UbceError, shown
from ubce.files.columns import NUMBER, SOFT_COLUMNS, Column, unquoted
from ubce.files.inputs import error_at

SEPARATORS = ",;\t| "
LINES_BEFORE_HEADER = 100
COMMENT = re.compile(r"\s*[#%](?![A-Z/0]+[!?A]$|#+$)")  # but not a spreadsheet's #N/A, #REF! or ####
_OTHER_TABLE = {  # by the column that is wanted, and the one that is there
    ("payload", "message"): "to read or write messages, give --message-bytes",
    ("message", "payload"): "payloads are read and written without --message-bytes",
}


class Header(NamedTuple):
    lines_above_data: int
    separator: str
    names: list[str]


def find_header(name: str, columns: Sequence[Column], lines: list[str]) -> Header:
    """From the first lines of the file `name`. With no header, it must hold just these columns, in this order."""
    wanted = [column.name for column in columns]
    spelt = ",".join(wanted)
    readings = [(n, mark, cells_of(line, mark)) for n, line in enumerate(lines, 1) for mark in SEPARATORS]
    headers = [Header(number, separator, names_of(cells)) for number, separator, cells in readings]
    headers = [header for header in headers if set(wanted) & set(header.names) and not _is_title(header, lines)]
    for number, separator, names in headers:
        if set(wanted[1:]) <= set(names):
            _check_names(names, wanted, name, number)
            return Header(number, _separator_below(lines[number:], separator), names)
    for number, _, names in headers:
        missing = next(column for column in wanted[1:] if column not in names)
        advice = next((_OTHER_TABLE[missing, other] for other in names if (missing, other) in _OTHER_TABLE), None)
        advice = advice or f"the header must name {spelt}"
        raise error_at(name, number, f"no column '{missing}' among {shown(names)}: {advice}")
    # Three bare numbers may be a hard list's row, so soft values need a header or all four columns.
    may_lack = (0,) if wanted[-1] in SOFT_COLUMNS else (0, 1)
    written = [(number, line.strip()) for number, line in enumerate(lines, 1) if line.strip()]
    for number, separator, cells in readings:
        kinds = [NUMBER] * (len(cells) - 1) + [columns[-1].looks]
        fits = len(wanted) - len(cells) in may_lack
        if fits and all(kind.fullmatch(cell.strip()) for kind, cell in zip(kinds, cells, strict=True)):
            above = max((place for place, line in written if place < number), default=0)
            line = lines[above - 1]
            # Columns with names of their own are not ours to guess.
            if above and line.lstrip()[0] not in "#%" and len(cells_of(line, separator)) == len(cells):
                raise error_at(name, above, f"the header {shown(line.strip())} must name {spelt}")
            return Header(number - 1, separator, wanted[-len(cells) :])
    if not written:
        raise UbceError(f"{name} is empty: it needs at least the header {spelt}")
    raise error_at(name, written[0][0], f"found {shown(written[0][1])}, and no header that names {spelt}")


def is_named(column: Column, lines: list[str]) -> bool:
    """Whether some line has its name as a whole cell."""
    return any(column.name in names_of(cells_of(line, mark)) for line in lines for mark in SEPARATORS)


def _check_names(names: list[str], wanted: list[str], file: str, line: int) -> None:
    if twice := [name for name in wanted if names.count(name) > 1]:
        raise error_at(file, line, f"two columns are named '{twice[0]}'")
    # Ignoring such a column would quietly merge all frames into one.
    if "frame" not in names and (similar := [name for name in names if re.search("fra?m|farme", name)]):
        raise error_at(file, line, f"no column 'frame', but one named {shown(similar[0])}: rename or remove it")


def split_rows(lines: Iterable[str], separator: str) -> Any:
    """A `csv.reader`. A space as the separator stands for any run of white space."""
    if separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)


def cells_of(line: str, separator: str) -> list[str]:
    line = line.lstrip().lstrip("#%") if re.match(r"\s*[#%]\s*[^\d\s,;|]", line) else line
    try:
        return next(split_rows([line], separator), [])
    except csv.Error:
        return [line]


def names_of(cells: list[str]) -> list[str]:
    return [unquoted(cell).lstrip("#% ").lower() for cell in cells]


def _first_written(lines: list[str]) -> str:
    return next((line for line in lines if line.strip(SEPARATORS + "\n") and line.lstrip()[0] not in "#%"), "")


def _separator_below(lines: list[str], separator: str) -> str:
    """`numpy.savetxt` writes its header as given, but separates the numbers by spaces unless told otherwise."""
    first = _first_written(lines)
    return " " if separator not in first and len(first.split()) > 1 and "," not in first else separator


def _is_title(header: Header, lines: list[str]) -> bool:
    """A sentence that happens to hold the columns' names has no row of as many cells under it."""
    first = _first_written(lines[header.lines_above_data :])
    return header.separator == " " and bool(first) and len(first.split()) != len(header.names)
