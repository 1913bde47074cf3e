"""The unsourced A- and B-channel with erasures."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ubce import limits
from ubce.arrays import UNIFORM_RANGE, Flags, Symbols, as_array, as_generator, draw_uniforms
from ubce.channels.received import Received, sorted_without
from ubce.errors import UbceError, check_between, check_whole


@dataclass(frozen=True)
class Channel:
    """Erases each sent symbol with probability `erasure` (p_e), and delivers the rest unordered.

    `false_alarm_rate` is the mean number of false symbols that a list gains for each symbol sent. They are
    uniform, so the channel needs `symbol_bits` (J) to draw them.
    """

    erasure: float = 0.0
    false_alarm_rate: float = 0.0
    symbol_bits: int | None = None

    keeps_copies: ClassVar[bool]

    def __post_init__(self) -> None:
        check_between("p_e", self.erasure)
        check_between("the false-alarm rate", self.false_alarm_rate, 0, limits.FALSE_ALARM_RATE)
        if self.symbol_bits is not None:
            check_whole("J (bits a symbol)", self.symbol_bits, 1, limits.SYMBOL_BITS)
        elif self.false_alarm_rate:
            raise UbceError("a channel with false alarms needs symbol_bits, to know which symbols exist")

    def transmit(self, codewords: ArrayLike, rng: np.random.Generator | int) -> list[Symbols]:
        """One frame: K codewords of L symbols go in, and L sorted lists come out."""
        words = as_array(codewords, "codewords")
        rng = as_generator(rng)
        bits = self.symbol_bits or limits.SYMBOL_BITS
        if words.ndim != 2 or words.dtype.kind not in "iu" or (words.astype(np.int64) >> bits).any():
            raise UbceError(f"codewords must be {bits}-bit symbols of shape (K, L), not {words.dtype} {words.shape}")
        sent = words.T[None].astype(np.uint32)
        uniforms = draw_uniforms(rng, sent.shape)
        return self.deliver(sent, uniforms, draw_uniforms(rng, self.noise_shape(sent.shape))).lists(0)

    def noise_shape(self, sent_shape: tuple[int, ...]) -> tuple[int, ...]:
        """Each possible false alarm takes two uniform numbers: whether it happens, and its symbol."""
        frames, sections, users = sent_shape
        return frames, 2, sections, users * math.ceil(self.false_alarm_rate)

    def deliver(self, sent: Symbols, uniforms: Symbols, noise: Symbols) -> Received:
        """Many frames, as [frame, section, user]. A symbol is erased where its uniform number is below p_e."""
        absent = _below(uniforms, self.erasure)
        if self.false_alarm_rate:
            assert self.symbol_bits is not None
            chance = self.false_alarm_rate / math.ceil(self.false_alarm_rate)
            sent = np.concatenate([sent, noise[:, 1] >> (32 - self.symbol_bits)], axis=-1)
            absent = np.concatenate([absent, ~_below(noise[:, 0], chance)], axis=-1)
        received = sorted_without(sent, absent)
        if self.keeps_copies:
            return received
        absent = np.arange(sent.shape[-1]) >= received.sizes[..., None]
        absent[..., 1:] |= received.symbols[..., 1:] == received.symbols[..., :-1]
        return sorted_without(received.symbols, absent)


class BChannel(Channel):
    """The B-channel: a list holds a symbol as often as it arrived.

    >>> BChannel(erasure=0).transmit([[7, 1], [7, 0]], rng=1)
    [array([7, 7], dtype=uint32), array([0, 1], dtype=uint32)]
    """

    keeps_copies = True


class AChannel(Channel):
    """The A-channel: a list holds each symbol that arrived once.

    >>> AChannel(erasure=0).transmit([[7, 1], [7, 0]], rng=1)
    [array([7], dtype=uint32), array([0, 1], dtype=uint32)]
    """

    keeps_copies = False


def _below(uniforms: Symbols, probability: float) -> Flags:
    return uniforms < math.ceil(probability * UNIFORM_RANGE)
