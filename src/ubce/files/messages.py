"""Messages as CSV files: `frame,message`, with each message's bytes in hexadecimal."""

import re
from collections.abc import Sequence

import numpy as np

from ubce.arrays import Array
from ubce.errors import shown
from ubce.files.columns import NUMBER, CellError, Column, unquoted
from ubce.files.payloads import ROUNDED
from ubce.files.rows import text_cells

_HEXADECIMAL = re.compile(r"(0[xX])?([0-9a-fA-F]*)")


class MessageColumn(Column):
    """Messages of `shortest` to `longest` bytes. If that is unknown, those without 0x must be as long as the first."""

    name = "message"
    dtype = object
    looks = re.compile(rf"0[xX][0-9a-fA-F]*|[0-9a-fA-F]+|{NUMBER.pattern}")  # or what a spreadsheet made of it

    def __init__(self, longest: int | None, shortest: int = 0) -> None:
        self._longest, self._shortest = longest, shortest
        self._full_digits = longest and 2 * longest

    def read(self, cell: str, line: int = 0) -> bytes:
        text = unquoted(cell)
        if complaint := self._complaint(text):
            raise CellError(f"message {shown(text)} {complaint}")
        return bytes.fromhex(text.lower().removeprefix("0x"))

    def vouch(self, parsed: Array) -> Array | None:
        return np.fromiter(map(self.read, parsed), object, len(parsed))

    def _complaint(self, text: str) -> str | None:
        if ROUNDED.fullmatch(text):
            return "was turned into a number and rounded: save the column as text, or with 0x before each message"
        if not (match := _HEXADECIMAL.fullmatch(text)):
            return "is not hexadecimal: write two digits for each byte, as in 0x4869 for 'Hi'"
        if not text:
            return "is missing: write 0x for a message of no bytes"
        has_prefix, digits = bool(match[1]), len(match[2])
        if self._longest and digits > 2 * self._longest:
            return f"has more than {self._longest} bytes (see --message-bytes)"
        if not has_prefix:
            self._full_digits = self._full_digits or digits
            if digits != self._full_digits:
                advice = "keep its leading zeros, and write 0x before a shorter message"
                return f"has {digits} digits, not {self._full_digits}: {advice}"
        if digits % 2:
            return f"has {digits} digits, but each byte needs two"
        if digits < 2 * self._shortest:
            return f"has {digits // 2} bytes, but messages that fill the payload must have just {self._shortest}"
        return None


def message_cells(messages: Sequence[bytes]) -> Array:
    return text_cells([f"0x{message.hex()}" for message in messages])
