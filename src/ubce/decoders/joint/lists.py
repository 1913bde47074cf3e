"""One frame's symbols and their values, in the one form that the decoder reads."""

import functools
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ubce.arrays import Array, Floats, Ints, Symbols

OFF_LIST = -1
SURE_LLR = 100  # nats. Larger values, infinite ones too, say no more than this one
BITS_PER_NAT = 1 / math.log(2)
BIN_WIDTH = 0.25  # bits
BIN_LLR = np.arange(-1.5 * SURE_LLR, 1.5 * SURE_LLR, BIN_WIDTH)


@dataclass(frozen=True, eq=False)
class Lists:
    """The distinct symbols, numbered through all sections."""

    keys: Ints
    """[symbol] its section times 2^32, plus the symbol; ascending."""
    first: Ints
    """[section] its first symbol's number; one more entry gives their total."""
    copies: Floats
    """[symbol] how often it is in a hard list. 1 with soft values."""
    llr: Floats | None = None
    """[symbol] in bits. None for hard lists, whose one value follows from the estimated rates."""
    off_list: float | None = None
    """The chance that a sent symbol is not listed, if the values show it."""

    @classmethod
    def of(cls, symbols: Symbols, sizes: Ints, llr: Array | None = None) -> Self:
        """From padded, sorted lists. A symbol that has several values, in nats, counts once with the best.

        One whose value is NaN is left out.
        """
        listed = np.arange(symbols.shape[1]) < sizes[:, None]
        if llr is not None:
            listed &= ~np.isnan(llr)
        keys, starts, copies = np.unique(keys_of(symbols.T).T[listed], return_index=True, return_counts=True)
        if llr is None:
            return cls(keys, _firsts(keys, len(sizes)), copies.astype(float))
        values = _in_bits(np.maximum.reduceat(llr[listed], starts))
        return cls(keys, _firsts(keys, len(sizes)), np.ones(len(keys)), values)

    @classmethod
    def best_of(cls, llr: Array, length: int, also: Symbols) -> Self:
        """From a value for every symbol: about the `length` best in a section, and the symbols of some words."""
        sections, symbols = llr.shape
        # Every so many symbols are sample enough for the cut, and for the mean likelihood ratio below it.
        sample = np.sort(llr.ravel()[:: max(symbols // length, 1) | 1])
        below = sample[: len(sample) * max(symbols - length, 0) // symbols]
        cut = below[-1] if len(below) else -np.inf
        cut = np.nextafter(cut, -np.inf) if cut > 0 else cut  # however many good symbols tie, they are listed
        listed = llr > cut
        listed[np.arange(sections), also] = True
        places = np.flatnonzero(listed)
        keys = (places >> (symbols.bit_length() - 1)) << 32 | (places & (symbols - 1))
        off_list = np.exp2(_in_bits(sample[sample <= cut])).sum() / len(sample)
        return cls(keys, _firsts(keys, sections), np.ones(len(keys)), _in_bits(llr.ravel()[places]), float(off_list))

    @functools.cached_property
    def length(self) -> float:
        """The mean over the sections, with copies."""
        return float(self.copies.sum()) / (len(self.first) - 1)

    @functools.cached_property
    def inverse_ratio(self) -> Floats:
        """[symbol] the likelihood ratio of "not sent" to "sent"."""
        assert self.llr is not None
        return np.exp2(-self.llr)

    @functools.cached_property
    def bins(self) -> Ints:
        """[symbol] the place in BIN_LLR that is nearest to its value. Estimates need no more than this histogram."""
        assert self.llr is not None
        return ((self.llr - BIN_LLR[0]) / BIN_WIDTH + 0.5).astype(np.int64)

    @functools.cached_property
    def ranks(self) -> Ints:
        """[bin] the number of symbols in it or above."""
        return np.bincount(self.bins, minlength=len(BIN_LLR))[::-1].cumsum()[::-1]

    @functools.cached_property
    def symbols(self) -> Symbols:
        return self.keys.astype(np.uint32)

    def numbers(self, codewords: Symbols) -> Ints:
        """The number of each symbol of these words, or OFF_LIST."""
        keys = keys_of(codewords)
        places = np.searchsorted(self.keys, keys.T).T
        return np.where(np.append(self.keys, -1)[places] == keys, places, OFF_LIST)


def keys_of(codewords: Symbols) -> Ints:
    return np.arange(codewords.shape[1]) << 32 | codewords


def _firsts(keys: Ints, sections: int) -> Ints:
    return np.searchsorted(keys, np.arange(sections + 1) << 32)


def _in_bits(llr: Array) -> Floats:
    return np.clip(llr, -SURE_LLR, SURE_LLR).astype(float) * BITS_PER_NAT
