"""What the cells of a table may hold. Each kind of column reads one cell with care, and vouches for many at once."""

import functools
import math
import re
from abc import ABC, abstractmethod
from decimal import Decimal
from typing import Any

import numpy as np

from ubce.arrays import Array
from ubce.errors import shown

SOFT_COLUMNS = ("llr", "posterior")
FRAME_NUMBERS = 2**63
NUMBER = re.compile(r"[+-]?[0-9]+([.,][0-9]*)?([eE][+-]?[0-9]{1,3})?")
REAL = re.compile(r"[+-]?(([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[+-]?[0-9]+)?|inf|infinity)", re.IGNORECASE | re.ASCII)
_ZERO_DECIMALS = re.compile(r"([0-9]{1,20})([.,]0{0,20})?")
_PERHAPS_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]000")
TEXT_BYTES = 32  # NumPy cuts a longer cell short; `savetxt` writes 24 characters
TEXT = f"S{TEXT_BYTES}"
_SLOT_BITS = 19
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 0x2545F4914F6CDD1D], np.uint64)


class CellError(ValueError):
    """What is wrong with a cell. The table adds its name, and the line in hand unless another is given."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


class Column(ABC):
    name: str
    dtype: type | str
    looks: re.Pattern[str]
    """What a cell looks like, to tell a first row from a title in a table with no header."""

    @abstractmethod
    def read(self, cell: str, line: int) -> Any:
        """One cell's value, or a `CellError`. This alone defines what the column accepts."""

    @abstractmethod
    def vouch(self, parsed: Array) -> Array | None:
        """The values of cells that NumPy parsed, if `read` gives the same for every one. It may also raise."""

    def parsed_as(self, as_text: bool) -> type | str:
        """The type that NumPy is to make of the cells. `as_text` says that it has failed to make numbers of them."""
        return self.dtype


class WholeNumbers(Column):
    """Numbers from 0 up to `stop`, which may be written as floats."""

    dtype = np.int64
    looks = NUMBER

    def __init__(self, name: str, stop: int, complaint: str, remembered: int = 2**17) -> None:
        self.name = name
        self.stop = stop
        self.complaint = complaint
        self._remembered = functools.lru_cache(remembered)(self._parse_without_line)
        # The latest text with each hash. NumPy looks many up at once, where a dict waits on memory for each.
        self._slots = np.zeros(1 << _SLOT_BITS, [("text", TEXT), ("number", np.int64), ("filled", bool)])
        self._has_plain = False  # some cell was digits alone
        self._doubt: CellError | None = None  # the first cell such as 12.000

    def read(self, cell: str, line: int) -> int:
        try:
            return self._remembered(cell.encode())
        except CellError:
            return self._parse(cell, line)

    def parsed_as(self, as_text: bool) -> type | str:
        return self.dtype if self._has_plain and not as_text else TEXT

    def vouch(self, parsed: Array) -> Array | None:
        if parsed.dtype == self.dtype:
            return parsed if parsed.min() >= 0 and int(parsed.max()) < self.stop else None
        places = _hashes_of(parsed) >> np.uint64(64 - _SLOT_BITS)
        found = self._slots.take(places)
        missed = np.flatnonzero(~found["filled"] | (found["text"] != parsed))
        found["text"][missed] = parsed[missed]
        found["number"][missed] = list(map(self._remembered, parsed[missed].tolist()))
        found["filled"][missed] = True
        self._slots[places[missed]] = found[missed]
        return found["number"].copy()

    def _parse_without_line(self, cell: bytes) -> int:
        if len(cell) >= TEXT_BYTES:
            raise CellError("this cell may have been cut short")
        return self._parse(cell.decode(), None)

    def _parse(self, cell: str, line: int | None) -> int:
        text = unquoted(cell)
        number = self._whole(text)
        if not 0 <= number < self.stop:
            raise CellError(f"{self.name} {text} {self.complaint}")
        # Among numbers written without decimals, 12.000 may be twelve thousand.
        first_plain = not self._has_plain and text.isdigit()
        first_doubt = not self._doubt and number * 1000 < self.stop and _PERHAPS_THOUSANDS.fullmatch(text)
        if line is None and (first_plain or first_doubt):
            raise CellError("this cell bears on others, so its line must be known")
        self._has_plain |= first_plain
        if first_doubt:
            message = f"{self.name} {text} may be {number} or {number * 1000}: write it as a plain number"
            self._doubt = CellError(message, line)
        if self._has_plain and self._doubt:
            doubt, self._doubt = self._doubt, None  # a stream reads on
            raise doubt
        return number

    def _whole(self, text: str) -> int:
        if simple := _ZERO_DECIMALS.fullmatch(text):
            return int(simple[1])
        if not NUMBER.fullmatch(text) or len(text.lstrip("+-0")) > 60:
            raise CellError(f"{self.name} {shown(text)} is not a whole number in decimal")
        number = Decimal(text.replace(",", "."))
        whole = int(number)
        if number != whole:
            raise CellError(f"{self.name} {text} is not a whole number (write no thousands separators)")
        if whole and "e" in text.lower() and int(number.as_tuple().exponent) > 0:
            raise CellError(f"{self.name} {text} may have been rounded: save it with all its digits")
        return whole


class SoftValues(Column):
    """An `llr`, which may be infinite, or a `posterior` from 0 to 1."""

    dtype = np.float64
    looks = REAL

    def __init__(self, name: str) -> None:
        self.name = name
        self.least = 0 if name == "posterior" else -math.inf
        self.most = 1 if name == "posterior" else math.inf

    def read(self, cell: str, line: int = 0) -> float:
        text = unquoted(cell).replace("−", "-")
        if not REAL.fullmatch(text):
            raise CellError(f"{self.name} {shown(text)} is not a number: give each symbol a value, or drop its row")
        value = float(text.replace(",", "."))
        if not self.least <= value <= self.most:
            raise CellError(f"{self.name} {shown(text)[1:-1]} is not a probability from 0 to 1")
        return value

    def parsed_as(self, as_text: bool) -> type | str:
        return object if as_text else self.dtype

    def vouch(self, parsed: Array) -> Array | None:
        if parsed.dtype != self.dtype:
            return np.fromiter(map(self.read, parsed), self.dtype, len(parsed))
        return parsed if self.least <= parsed.min() and parsed.max() <= self.most else None  # false with a NaN


class Labels(Column):
    """A column that is not ours. It may hold anything, and is read only to see whether it tells frames apart."""

    dtype = TEXT

    def read(self, cell: str, line: int) -> bytes:
        return cell.encode("ascii", "replace")

    def vouch(self, parsed: Array) -> Array:
        return parsed

    @staticmethod
    def numbered(texts: Array) -> Array:
        """A number for each text, whichever parser read it: 0 if it is empty, and odd if it has a digit."""
        texts = np.strings.strip(texts).astype(TEXT)
        characters = texts.view(np.uint8).reshape(len(texts), TEXT_BYTES)
        characters[characters == ord(",")] = ord(".")
        return _hashes_of(texts) << 1 | ((characters >= ord("0")) & (characters <= ord("9"))).any(axis=1)


def _hashes_of(texts: Array) -> Array:
    return texts.view(np.uint64).reshape(len(texts), len(_MIXERS)) @ _MIXERS


def frame_numbers() -> WholeNumbers:
    """Few are remembered: they come in runs, and a stream brings new ones for ever."""
    return WholeNumbers("frame", FRAME_NUMBERS, "must be from 0 to 2^63 - 1", remembered=2**10)


def unquoted(cell: str) -> str:
    """Without the marks that keep a cell as text in a spreadsheet: ="..." or a leading apostrophe."""
    return cell.strip().removeprefix('="').strip("\"'").strip()
