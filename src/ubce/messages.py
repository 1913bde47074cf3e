"""Turns real messages into payloads that look uniform, as every code and receiver here assumes, and back.

This is format 1 of docs/messages.md. Devices are built on it, so no bit of it may ever change.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ubce import limits
from ubce.arrays import Array, Bits
from ubce.codes.section import payload_table
from ubce.errors import UbceError, check_whole, shown
from ubce.sequences import items_of

MARKER = 0x80  # the byte after a message: a 1, and then zeros

ROUNDS = 6
HALVES = 0xAAAAAAAA, 0x55555555  # of each word's bits, those that an even round reads, and those that an odd one does
STEP = 0x9E3779B9  # 2^32 over the golden ratio, whose multiples lie far apart
MULTIPLIERS = 0x85EBCA6B, 0xC2B2AE35  # those of MurmurHash3's finalizer


@dataclass(frozen=True)
class Messages:
    """Messages of up to `message_bytes` bytes, carried in payloads of `payload_bits` (B) bits by any code or system.

    The bits that are left over check a decoded word: a false one passes with a chance of about
    2^-(B - 8 message_bytes). If none is left over, every message must have just `message_bytes` bytes.

    >>> messages = Messages(payload_bits=128, message_bytes=14)
    >>> payloads = messages.pack([b"id 7: 21.5 C", b""])
    >>> payloads.shape, messages.unpack(payloads)
    ((2, 128), [b'id 7: 21.5 C', b''])
    """

    payload_bits: int
    message_bytes: int

    FORMAT: ClassVar[int] = 1

    def __post_init__(self) -> None:
        name = "the number of payload bits, to carry messages,"
        check_whole(name, self.payload_bits, 8, limits.SECTIONS * limits.SYMBOL_BITS)
        name = f"the number of bytes in a message (in a payload of {self.payload_bits} bits)"
        check_whole(name, self.message_bytes, 1, self.payload_bits // 8)
        object.__setattr__(self, "payload_bits", int(self.payload_bits))
        object.__setattr__(self, "message_bytes", int(self.message_bytes))

    @property
    def shortest(self) -> int:
        """The fewest bytes in a message. Without room for the marker, nothing could say where a shorter one ends."""
        return self.message_bytes if 8 * self.message_bytes == self.payload_bits else 0

    def pack(self, messages: Iterable[bytes]) -> Bits:
        """A row of B bits for each message."""
        marker, size = b"" if self.shortest else bytes([MARKER]), 4 * math.ceil(self.payload_bits / 32)
        numbered = enumerate(items_of(messages, "a list of messages, each of them bytes"))
        data = b"".join((self._checked(number, message) + marker).ljust(size, b"\0") for number, message in numbered)
        rows = np.frombuffer(data, np.uint8).reshape(-1, size)
        return np.unpackbits(_feistel(rows, self.payload_bits, range(ROUNDS)), axis=1, count=self.payload_bits)

    def unpack(self, decoded: ArrayLike) -> list[bytes]:
        """The messages in a `Decoded`, or in rows of bits, in their order. A payload that is no message is left out."""
        return [message for message in self.unpack_each(decoded) if message is not None]

    def unpack_each(self, decoded: ArrayLike) -> list[bytes | None]:
        """The same with None for each payload that is no message, so that the list lines up with the words."""
        rows = np.packbits(payload_table(decoded, self.payload_bits), axis=1)
        rows = _feistel(np.pad(rows, ((0, 0), (0, -rows.shape[1] % 4))), self.payload_bits, reversed(range(ROUNDS)))
        return [self._message_in(row.tobytes()) for row in rows]

    def _checked(self, number: int, message: object) -> bytes:
        if not isinstance(message, bytes | bytearray | memoryview):
            advice = ": encode it first, as in text.encode()" if isinstance(message, str) else ""
            raise UbceError(f"message {number} (counted from 0) is {shown(message)}, but must be bytes{advice}")
        data = bytes(message)
        if not self.shortest <= len(data) <= self.message_bytes:
            allowed = "just" if self.shortest else "at most"
            raise UbceError(
                f"message {number} (counted from 0) has {len(data)} bytes, but must have {allowed} {self.message_bytes}"
            )
        return data

    def _message_in(self, padded: bytes) -> bytes | None:
        if self.shortest:
            return padded[: self.message_bytes]
        marked = padded.rstrip(b"\0")
        is_message = 0 < len(marked) <= self.message_bytes + 1 and marked[-1] == MARKER
        return marked[:-1] if is_message else None


def _feistel(rows: Bits, payload_bits: int, rounds: Iterable[int]) -> Bits:
    """Each round hashes every other bit of a row, and adds the hash to the bits between. So it undoes itself.

    The rows are bytes, padded with zeros from B bits up to whole 32-bit words.
    """
    words = np.array(np.ascontiguousarray(rows).view(">u4").T, np.uint32, order="C")  # [word, row]
    for number in rounds:
        read, written = HALVES[number % 2], HALVES[1 - number % 2]
        state = np.full(len(rows), (number + 1) * STEP % 2**32, np.uint32)
        for word in words:
            state = _mix(state ^ (word & read))
        for word in words:
            state += STEP
            word ^= _mix(state) & written
        words[-1] &= last_word_mask(payload_bits)
    return np.ascontiguousarray(words.T, ">u4").view(np.uint8)


def last_word_mask(payload_bits: int) -> int:
    """The bits of a payload's last 32-bit word that belong to it."""
    return 2**32 - 2 ** (-payload_bits % 32)


def _mix(value: Array) -> Array:
    """A nonlinear permutation of the 32-bit numbers, in which each bit in changes about half the bits out."""
    value = (value ^ value >> 16) * MULTIPLIERS[0]
    value = (value ^ value >> 13) * MULTIPLIERS[1]
    return value ^ value >> 16
