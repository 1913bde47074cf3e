"""Warns of payloads that are far from uniform, such as real messages that were not scrambled.

Uniform payloads have uniform information bits, independent from section to section. Say that a list has n symbols, and
that their b information bits take only d values. One can write those n b bits down as d itself, the set of d values,
and a choice among them for each symbol. That saves at least (n - d) log(2^b / d) - d log e - log n bits. By Kraft's
inequality, no way of writing saves s bits of uniform data with a chance above 2^-s, whatever K and J are.
"""

import math
import warnings

import numpy as np

from ubce.arrays import Array, Symbols
from ubce.channels.received import Received, sorted_without
from ubce.errors import UbceWarning

SURPRISE_BITS = 64  # uniform payloads get the warning in fewer than one frame of 2^64


class RawPayloadWarning(UbceWarning):
    pass


def warn_if_raw(received: Received, symbol_bits: int, info_bits: tuple[int, ...]) -> None:
    if (saved_bits(received, symbol_bits, info_bits) > SURPRISE_BITS).any():
        warnings.warn(
            "a frame's symbols coincide far more than those of uniform payloads, so words may be lost or mixed up. "
            "Scramble real messages before they are encoded, with ubce.Messages or --message-bytes",
            RawPayloadWarning,
            stacklevel=1,
        )


def warn_if_raw_values(symbols: Symbols, llr: Array, symbol_bits: int, info_bits: tuple[int, ...]) -> None:
    """Of one frame, by [section, place]. Only the symbols count that would be likely even with a single user."""
    is_likely = llr > symbol_bits * math.log(2)
    warn_if_raw(sorted_without(symbols, ~is_likely[None]), symbol_bits, info_bits)


def warn_if_raw_payloads(payloads: Array) -> None:
    """Of one frame's rows of bits. Each whole byte stands as a section."""
    columns = np.packbits(payloads, axis=1).T[None, : payloads.shape[1] // 8].astype(np.uint32)
    warn_if_raw(sorted_without(columns, np.zeros(columns.shape, bool)), 8, (8,) * columns.shape[1])


def saved_bits(received: Received, symbol_bits: int, info_bits: tuple[int, ...]) -> Array:
    """[frame] by writing each section in the shorter way, with one bit to say which."""
    bits, listed = np.array(info_bits, np.uint32), np.maximum(received.sizes, 1)
    values = received.symbols >> (symbol_bits - bits)[:, None]
    is_new = (values[..., 1:] != values[..., :-1]) & (np.arange(1, values.shape[2]) < listed[..., None])
    distinct = 1 + np.count_nonzero(is_new, axis=2)
    saved = (listed - distinct) * (bits - np.log2(distinct)) - distinct * math.log2(math.e) - np.log2(listed)
    return (np.maximum(saved, 0) - 1).sum(axis=1)
