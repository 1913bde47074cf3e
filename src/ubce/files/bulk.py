"""Hands a block of rows to NumPy's parser. It names no error, and declines what it might read otherwise than `csv`."""

import contextlib
import functools
import re
import warnings
from collections.abc import Mapping

import numpy as np

from ubce.arrays import Array
from ubce.files.columns import CellError, Column


def is_safe(block: str, separator: str) -> bool:
    """Whether NumPy and `csv` cut the block into the same rows and cells."""
    if "\0" in block or (separator == " " and not block.isascii()):
        return False
    return '"' not in block or bool(_plain_quoting(separator).fullmatch(block))


@functools.cache
def _plain_quoting(separator: str) -> re.Pattern[str]:
    """Quotes enclose a whole cell within one line, or follow the = of a cell that a spreadsheet keeps as text."""
    inside = rf"[^{re.escape(separator)}\n]"
    whole_cell = rf'(?<!{inside})(?:"[^"\n]*+")++'
    kept_as_text = r'(?<==)"\w*+"'
    return re.compile(rf'(?:[^"]*+(?:{whole_cell}|{kept_as_text})(?!{inside}))*+[^"]*+')


def parse(
    block: str, separator: str, columns: Mapping[int, Column], width: int, named: int, as_text: bool
) -> dict[int, Array] | None:
    """The `columns`, by place, of a safe block whose rows have `width` cells, empty past the `named` ones."""
    if not block.isascii():  # only in a column that is not read, or else the cell is declined for its "?"
        block = block.encode("ascii", "replace").decode()
    if separator != "," and not as_text and any(column.dtype is np.float64 for column in columns.values()):
        block = block.replace(",", ".")
    cells = [(str(place), columns[place].parsed_as(as_text) if place in columns else "S1") for place in range(width)]
    try:
        with warnings.catch_warnings(action="error"):  # NumPy only warns of no rows; an older one, of 5.5 as 5
            rows = np.loadtxt(
                block.split("\n"),
                dtype=cells,
                delimiter=None if separator == " " else separator,
                comments=None,
                quotechar='"',
                ndmin=1,
            )
    except (ValueError, Warning):
        return None
    if any((rows[str(place)] != b"").any() for place in range(named, width)):
        return None
    parsed = {}  # of copies, since a view would keep every cell of the block alive
    with contextlib.suppress(CellError):
        for place, column in columns.items():
            if place >= width:  # a column that is not ours, which these rows leave out
                parsed[place] = np.zeros(len(rows), column.dtype)
            elif (values := column.vouch(rows[str(place)].copy())) is not None:
                parsed[place] = values
    return parsed if len(parsed) == len(columns) else None
