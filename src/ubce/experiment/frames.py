"""Seeded frames. Frame i depends only on the seed, its sizes and i.

Each kind of randomness has a stream of its own for each batch. So schemes with the same K share their payloads
and erasures, a shorter code has the first sections' erasures of a longer one, and raising p_e only adds erasures.
"""

import hashlib
import struct
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.random.bit_generator import ISeedSequence

from ubce import limits
from ubce.arrays import UNIFORM_RANGE, Bits, Symbols, draw_uniforms
from ubce.channels.erasure import CHANNELS
from ubce.channels.received import Received
from ubce.codes.section import SectionCode
from ubce.errors import UbceError, check_between, check_whole
from ubce.experiment.plugins import call_user, name_of
from ubce.experiment.scheme import Scheme

BATCH = 10  # frames that share a codebook


class _Stream(IntEnum):
    CODEBOOK = 0
    PAYLOADS = 1
    ERASURES = 2
    NOISE = 3


class Batch(NamedTuple):
    """What is sent in one batch."""

    number: int
    code: SectionCode
    payloads: Bits  # [frame, user, byte], as `numpy.packbits` gives them
    codewords: Symbols  # [frame, user, section]


@dataclass(frozen=True, eq=False)
class Frame:
    """One frame of a simulation, rebuilt from its number."""

    code: SectionCode
    payloads: Bits
    lists: list[Symbols]


class _HashedSeed(ISeedSequence):
    """Seeds a generator from a hash of its key. NumPy's `SeedSequence` would add a tenth to a frame's time."""

    def __init__(self, *key: int) -> None:
        self.key = struct.pack(f"<{len(key)}Q", *key)

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        words = np.dtype(dtype).newbyteorder("<")
        return np.frombuffer(hashlib.shake_128(self.key).digest(n_words * words.itemsize), words).astype(dtype)


def _rng(scheme: Scheme, stream: _Stream, *key: int) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(_HashedSeed(scheme.seed, stream, *key)))  # type: ignore[arg-type]


def draw_code(scheme: Scheme, batch: int = 0) -> SectionCode:
    return scheme.draw_code(_rng(scheme, _Stream.CODEBOOK, batch))


def draw_batch(scheme: Scheme, number: int, frames: int = BATCH) -> Batch:
    code = draw_code(scheme, number)
    size = -(-code.payload_bits // 8)
    raw = draw_uniforms(_rng(scheme, _Stream.PAYLOADS, number, scheme.users), (frames, scheme.users, -(-size // 4)))
    payloads = raw.view(np.uint8)[..., :size]
    return Batch(number, code, payloads, code.encode_bytes(payloads))


def transmit(scheme: Scheme, batch: Batch, erasure: float) -> Received:
    frames, users, sections = batch.codewords.shape
    uniforms = draw_uniforms(_rng(scheme, _Stream.ERASURES, batch.number, users), (sections, BATCH, users))
    uniforms = uniforms.transpose(1, 0, 2)[:frames]
    if callable(scheme.channel):
        lists = []
        for frame in range(frames):
            rng = _rng(scheme, _Stream.NOISE, batch.number, users, frame)
            sent = batch.codewords[frame].copy()
            lists.append(call_user(scheme.channel, sent, uniforms[frame].T / UNIFORM_RANGE, erasure, rng))
        try:
            return Received.from_lists(lists, sections, batch.code.symbol_bits)
        except UbceError as error:
            raise UbceError(f"{name_of(scheme.channel)} did not return lists: {error}") from None
    channel = CHANNELS[scheme.channel](erasure, scheme.false_alarm_rate, batch.code.symbol_bits)
    noise = uniforms[:0]
    if scheme.false_alarm_rate:
        noise = draw_uniforms(_rng(scheme, _Stream.NOISE, batch.number, users), channel.noise_shape(uniforms.shape))
    return channel.deliver(batch.codewords.transpose(0, 2, 1), uniforms, noise)


def count_errors(scheme: Scheme, code: SectionCode, sent: Symbols, received: Received) -> list[int]:
    """Decode and score one batch. This is the only place where the two meet: the decoder is not given `sent`."""
    from ubce.experiment.matching import count_batch

    return count_batch(sent, scheme.make_decoder(code).decode_received(received))


def simulate_batch(scheme: Scheme, erasure: float, number: int, frames: int = BATCH) -> list[int]:
    batch = draw_batch(scheme, number, frames)
    return count_errors(scheme, batch.code, batch.codewords, transmit(scheme, batch, erasure))


def draw_frame(scheme: Scheme, erasure: float, number: int) -> Frame:
    """Frame `number`, counted from 0, exactly as `simulate` meets it."""
    check_between("p_e", erasure)
    check_whole("the frame's number", number, 0, limits.FRAMES - 1)
    batch = draw_batch(scheme, number // BATCH, number % BATCH + 1)
    payloads = np.unpackbits(batch.payloads[-1], axis=-1, count=batch.code.payload_bits)
    return Frame(batch.code, payloads, transmit(scheme, batch, erasure).lists(-1))
