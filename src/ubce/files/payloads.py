"""Payloads as CSV files."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ubce import limits
from ubce.arrays import Array, Bits, Flags, Floats, Ints
from ubce.codes.section import as_bits
from ubce.decoders.base import Decoded
from ubce.errors import UbceError, check_whole, shown
from ubce.files.atomic import write_parts
from ubce.files.columns import NUMBER, CellError, Column, frame_numbers, unquoted
from ubce.files.inputs import Source, open_input
from ubce.files.rows import decimal_cells, join_cells, numbered, text_cells
from ubce.files.table import TableReader, warn_if_merged

# A spreadsheet keeps 15 digits of what looks like a number, and writes an exponent or zeros for the rest.
_ZEROED = re.compile(r"[1-9]\d{11}(?!000)\d{3}0{6,}")
ROUNDED = re.compile(rf"\d+([.,]\d*([eE][+-]?\d+)?|[eE][+-]\d+)|{_ZEROED.pattern}|[iI]nf")
_HEXADECIMAL = re.compile(r"(0[xX])?[0-9a-fA-F]+")


def read_payloads(source: Source, payload_bits: int) -> dict[int, Bits]:
    """Each frame's payloads as rows of bits, by frame number, from a table with the columns `frame,payload`."""
    check_whole("the number of payload bits", payload_bits, 1, limits.SECTIONS * limits.SYMBOL_BITS)
    size = int(payload_bits)
    frames = read_by_frame(source, PayloadColumn(size)).frames
    return {frame: np.unpackbits(bytes_of(payloads, size), axis=1, count=size) for frame, payloads in frames.items()}


def write_payloads(path: Source, frames: Mapping[int, ArrayLike | Decoded] | Iterable[ArrayLike | Decoded]) -> None:
    """Save payloads as `read_payloads`, `ubce encode` and `ubce score` read them.

    `frames` maps frame numbers to rows of bits or to a decoder's output, or is a sequence of frames, numbered from 0.
    """
    write_parts(path, itertools.chain([b"frame,payload\n"], _parts(frames)))


def _parts(frames: object) -> Iterator[bytes]:
    size = None
    for number, frame in numbered(frames, "payloads"):
        bits = as_bits(frame.payloads if isinstance(frame, Decoded) else frame, f"frame {number}")
        if bits.shape[:1] == (0,):
            continue
        if bits.ndim != 2 or not bits.size:
            advice = "give a single frame as [payloads]"
            raise UbceError(f"frame {number} has shape {bits.shape}, but must be rows of bits ({advice})")
        size = size or bits.shape[1]
        if bits.shape[1] != size:
            raise UbceError(f"frame {number} has payloads of {bits.shape[1]} bits, but those before it have {size}")
        yield join_cells([decimal_cells(np.full(len(bits), number)), b",", payload_cells(bits), b"\n"])


class ByFrame(NamedTuple):
    frames: dict[int, list[Any]]
    column: Column
    """The one that was read."""


def read_by_frame(source: Source, column: Column, instead: Column | None = None) -> ByFrame:
    """The cells of a table of payloads, or of messages."""
    with open_input(source) as opened:
        table = TableReader(opened, (frame_numbers(), column), instead=instead)
        frames, cells = map(np.concatenate, zip(*table, strict=True))
    warn_if_merged(table, frames, np.zeros(len(frames), np.uint8), 1)
    order = np.argsort(frames, kind="stable")
    numbers, starts = np.unique(frames[order], return_index=True)
    each_frame = [frame.tolist() for frame in np.split(cells[order], starts)[1:]]
    return ByFrame(dict(zip(numbers.tolist(), each_frame, strict=True)), table.last_column)


class PayloadColumn(Column):
    """Payloads as integers. If their size is not given, all must be as long as the first, in every file."""

    name = "payload"
    dtype = object
    looks = re.compile(f"{_HEXADECIMAL.pattern}|{NUMBER.pattern}")  # or what a spreadsheet made of it

    def __init__(self, bits: int | None) -> None:
        self.bits = bits
        self.digits = None if bits is None else math.ceil(bits / 4)

    def read(self, cell: str, line: int) -> int:
        text = unquoted(cell)
        if complaint := self._complaint(text):
            raise CellError(f"payload {shown(text)} {complaint}")
        return int(text, 16)

    def _complaint(self, text: str) -> str | None:
        if ROUNDED.fullmatch(text):
            return "was turned into a number and rounded: save the column as text, or with 0x before each payload"
        if not _HEXADECIMAL.fullmatch(text):
            return "is not hexadecimal"
        if self.bits is not None and int(text, 16) >> self.bits:
            return f"does not fit {self.bits} bits"
        if text[:2].lower() != "0x":
            self.digits = self.digits or len(text)
            if len(text) < self.digits or (self.bits is None and len(text) > self.digits):
                return f"has {len(text)} digits, not {self.digits}: keep its leading zeros, or write 0x before it"
        return None

    def vouch(self, parsed: Array) -> Array | None:
        texts = parsed.tolist()
        if not self._are_plain(texts) and not self._are_plain(texts := list(map(unquoted, texts))):
            return None
        payloads = list(map(int, texts, itertools.repeat(16)))
        if self.bits is not None and max(payloads) >> self.bits:
            return None
        return np.fromiter(payloads, object, len(payloads))

    def _are_plain(self, texts: list[str]) -> bool:
        """Whether each has 0x before it, or else all its digits, and not as a spreadsheet would round them."""
        full = rf"|(?!{_ZEROED.pattern}\n)[0-9a-fA-F]{{{self.digits}}}" if self.digits else ""
        return bool(re.fullmatch(rf"(?:(?:0[xX][0-9a-fA-F]++{full})\n)*+", "\n".join([*texts, ""])))


def bytes_of(payloads: Iterable[int], payload_bits: int) -> Bits:
    """Rows of bytes, as `numpy.packbits` makes them."""
    size, padding = math.ceil(payload_bits / 8), -payload_bits % 8
    if padding:
        payloads = (payload << padding for payload in payloads)
    data = b"".join(map(int.to_bytes, payloads, itertools.repeat(size)))
    return np.frombuffer(data, np.uint8).reshape(-1, size)


def _digits(payloads: Bits) -> Array:
    words, bits = payloads.shape
    padded = np.zeros((words, bits + -bits % 8), np.uint8)
    padded[:, -bits:] = payloads
    digits = np.frombuffer(np.packbits(padded).tobytes().hex().encode(), np.uint8)
    return digits.reshape(words, padded.shape[1] // 4)[:, -math.ceil(bits / 4) :]


def payload_cells(payloads: Bits) -> Array:
    """With 0x before any payload that would be refused as a spreadsheet's rounding."""
    digits = _digits(payloads)
    marks = np.zeros((len(digits), 2), np.uint8)
    for row in np.flatnonzero((digits[:, -6:] == ord("0")).all(axis=1)):
        if _ZEROED.fullmatch(digits[row].tobytes().decode()):
            marks[row] = list(b"0x")
    return np.hstack([marks, digits])


def hexadecimal(payloads: Bits) -> list[str]:
    return [row.tobytes().decode() for row in _digits(payloads)]


def format_decoded(frames: Ints, words: Array, erased: Flags, confidence: Floats) -> bytes:
    """A row for each word, whose payload or message is already a cell, in the frame that `frames` gives for it."""
    if not len(frames):
        return b""
    sureness: Array | bytes = b"\0"
    if not np.isnan(confidence).all():
        sureness = text_cells(["" if math.isnan(sure) else f"{sure:.6f}" for sure in confidence.tolist()])
    return join_cells([decimal_cells(frames), b",", words, b",", _erased_cells(erased), b",", sureness, b"\n"])


def _erased_cells(erased: Flags) -> Array:
    """Each pattern of erasures is spelt out once."""
    masks = erased @ (1 << np.arange(erased.shape[1]))
    _, examples, pattern = np.unique(masks, return_index=True, return_inverse=True)
    return text_cells([" ".join(map(str, np.flatnonzero(erased[word]).tolist())) for word in examples])[pattern]
