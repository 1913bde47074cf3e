"""Payloads as CSV files."""

import math
import re
from collections.abc import Mapping

import numpy as np

from ubce.arrays import Bits
from ubce.decoders.base import Decoded
from ubce.files.table import Table, frame_numbers, unquoted
from ubce.files.text import Source, shown

PAYLOADS_HEADER = "frame,payload\n"
DECODED_HEADER = "frame,payload,erased,confidence\n"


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
        frame_of, frames = frame_numbers(table), dict[int, list[int]]()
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
