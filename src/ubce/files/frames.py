"""Lists and payloads as CSV files."""

import array
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ubce import limits
from ubce.arrays import Array, Bits, Symbols
from ubce.codes.section import SectionCode
from ubce.decoders.base import Decoded
from ubce.errors import UbceError
from ubce.files.table import Table, WholeNumbers, unquoted
from ubce.files.text import Source, shown

FRAME_NUMBERS = 2**63
LISTS_HEADER = "frame,section,symbol\n"
PAYLOADS_HEADER = "frame,payload\n"
DECODED_HEADER = "frame,payload,erased,confidence\n"


def read_lists(source: Source, code: SectionCode) -> dict[int, list[Symbols]]:
    """Each frame's sorted lists, by frame number, from a table with the columns `frame,section,symbol`."""
    return dict(iterate_lists(source, code))


def iterate_lists(source: Source, code: SectionCode) -> Iterator[tuple[int, list[Symbols]]]:
    """The same, a frame at a time. The whole file is checked before the first."""
    table = Table(source, ("frame", "section", "symbol"))
    frame_of = _frame_numbers(table)
    counted = f"is not one of the code's {code.sections} sections, which are counted from 0, not from 1"
    section_of = WholeNumbers(table, "section", code.sections, counted)
    symbol_of = WholeNumbers(table, "symbol", 1 << code.symbol_bits, f"does not fit {code.symbol_bits} bits")
    frames, keys = array.array("q"), array.array("q")
    for frame, section, symbol in table:
        frames.append(frame_of[frame])
        keys.append(section_of[section] << 32 | symbol_of[symbol])

    numbers = np.frombuffer(frames, np.int64)
    order = np.argsort(numbers, kind="stable")
    numbers, sorted_keys = numbers[order], np.frombuffer(keys, np.int64)[order]
    edges = [0, *np.flatnonzero(numbers[1:] != numbers[:-1]) + 1, len(numbers)] if len(numbers) else []
    for start, stop in itertools.pairwise(edges):
        if stop - start > limits.LIST_LENGTH:
            sizes = np.bincount(sorted_keys[start:stop] >> 32)
            if sizes.max() > limits.LIST_LENGTH:
                where = f"{table.name}, frame {numbers[start]}, section {sizes.argmax()}"
                raise UbceError(f"{where}: {sizes.max():,} symbols are past the limit of {limits.LIST_LENGTH:,}")
    return ((int(numbers[a]), _split(sorted_keys[a:b], code.sections)) for a, b in itertools.pairwise(edges))


def _split(keys: Array, sections: int) -> list[Symbols]:
    keys = np.sort(keys)
    return np.split(keys.astype(np.uint32), np.searchsorted(keys, np.arange(1, sections) << 32))


def _frame_numbers(table: Table) -> WholeNumbers:
    return WholeNumbers(table, "frame", FRAME_NUMBERS, "must be from 0 to 2^63 - 1")


def read_payloads(source: Source, payload_bits: int) -> dict[int, Bits]:
    """Each frame's payloads as rows of bits, by frame number, from a table with the columns `frame,payload`."""
    frames = PayloadReader(payload_bits).read(source)
    return {frame: bits_of(payloads, payload_bits) for frame, payloads in frames.items()}


class PayloadReader:
    """Reads payloads as integers. If their size is not given, all must be as long as the first."""

    def __init__(self, payload_bits: int | None = None) -> None:
        self.bits, self.digits = payload_bits, None if payload_bits is None else math.ceil(payload_bits / 4)

    def read(self, source: Source) -> dict[int, list[int]]:
        table = Table(source, ("frame", "payload"))
        frame_of, frames = _frame_numbers(table), dict[int, list[int]]()
        for frame, cell in table:
            text = unquoted(cell)
            if complaint := self._complaint(text):
                raise table.error(f"payload {shown(text)} {complaint}")
            frames.setdefault(frame_of[frame], []).append(int(text, 16))
        return dict(sorted(frames.items()))

    def _complaint(self, text: str) -> str | None:
        # A spreadsheet keeps 15 digits of what looks like a number, and writes an exponent or zeros for the rest.
        if re.fullmatch(r"\d+([.,]\d*([eE][+-]?\d+)?|[eE][+-]\d+)|[1-9]\d{11}(?!000)\d{3}0{6,}|[iI]nf", text):
            return "was turned into a number and rounded: save the column as text, or with 0x before each payload"
        if not re.fullmatch(r"(0[xX])?[0-9a-fA-F]+", text):
            return "is not hexadecimal"
        if self.bits is not None and int(text, 16) >> self.bits:
            return f"does not fit {self.bits} bits"
        if text[:2].lower() != "0x":
            self.digits = self.digits or len(text)
            if len(text) < self.digits or (self.bits is None and len(text) > self.digits):
                return f"has {len(text)} digits, not {self.digits}: keep its leading zeros, or write 0x before it"
        return None


def bits_of(payloads: list[int], payload_bits: int) -> Bits:
    size = math.ceil(payload_bits / 8)
    data = np.frombuffer(b"".join(payload.to_bytes(size) for payload in payloads), np.uint8)
    return np.unpackbits(data.reshape(-1, size), axis=1)[:, -payload_bits:]


def hexadecimal(payloads: Bits) -> list[str]:
    bits = payloads.shape[1]
    packed = np.packbits(np.pad(payloads, ((0, 0), (-bits % 8, 0))), axis=1)
    return [row.tobytes().hex()[-math.ceil(bits / 4) :] for row in packed]


def format_lists(frame: int, lists: Iterable[Symbols]) -> str:
    return "".join(f"{frame},{section},{symbol}\n" for section, one in enumerate(lists) for symbol in one.tolist())


def format_payloads(frames: Mapping[int, Bits]) -> str:
    return "".join(f"{frame},{payload}\n" for frame, payloads in frames.items() for payload in hexadecimal(payloads))


def format_decoded(frame: int, decoded: Decoded) -> str:
    rows = []
    for payload, erased, confidence in zip(
        hexadecimal(decoded.payloads), decoded.erased, decoded.confidence, strict=True
    ):
        sections = " ".join(map(str, np.flatnonzero(erased).tolist()))
        rows.append(f"{frame},{payload},{sections},{'' if math.isnan(confidence) else f'{confidence:.6f}'}\n")
    return "".join(rows)
