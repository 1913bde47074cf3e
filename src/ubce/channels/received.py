"""What a receiver gets: for each frame and section, a sorted list of symbols."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ubce import limits
from ubce.arrays import Flags, Ints, Symbols, flat_numbers
from ubce.errors import UbceError
from ubce.sequences import items_of


class Received(NamedTuple):
    """The lists of several frames, padded to one length."""

    symbols: Symbols  # [frame, section, place], ascending, with a place for each copy
    sizes: Ints  # [frame, section]

    @classmethod
    def from_lists(cls, frames: Sequence[Iterable[ArrayLike]], sections: int, symbol_bits: int) -> Self:
        """Check and sort lists of any length and order."""
        checked = [_check_frame(frame, sections, symbol_bits) for frame in frames]
        sizes = np.array([[len(symbols) for symbols in frame] for frame in checked], np.int64).reshape(-1, sections)
        symbols = np.zeros((*sizes.shape, sizes.max(initial=1)), np.uint32)
        for rows, frame in zip(symbols, checked, strict=True):
            for row, listed in zip(rows, frame, strict=True):
                row[: len(listed)] = listed
        return cls(symbols, sizes)

    def lists(self, frame: int) -> list[Symbols]:
        return [row[:size].copy() for row, size in zip(self.symbols[frame], self.sizes[frame], strict=True)]


def padded(symbols: Symbols, sizes: Ints) -> Received:
    """From sorted lists of `sizes[frame, section]` that lie end to end."""
    table = np.zeros((*sizes.shape, sizes.max(initial=1)), np.uint32)
    table[np.arange(table.shape[2]) < sizes[..., None]] = symbols
    return Received(table, sizes)


def sorted_without(symbols: Symbols, absent: Flags) -> Received:
    """From symbols by [frame, section, place], in any order."""
    # Absent symbols become all ones, and sort to the end. A real symbol of all ones is equal to them, so it survives.
    table = np.bitwise_or(symbols, np.negative(absent, dtype=np.uint32), order="C")
    table.sort(axis=-1)
    return Received(table, np.ascontiguousarray(absent.shape[-1] - absent.sum(axis=-1, dtype=np.int64)))


def _check_frame(lists: Iterable[ArrayLike], sections: int, symbol_bits: int) -> list[Symbols]:
    entries = items_of(lists, f"{sections} lists of symbols")
    checked = [np.sort(checked_symbols(entry, section, symbol_bits)) for section, entry in enumerate(entries)]
    if len(checked) != sections:
        raise UbceError(f"found {len(checked)} lists, but the code has {sections} sections and needs a list for each")
    return checked


def checked_symbols(symbols: object, section: int, symbol_bits: int, longest: int = limits.LIST_LENGTH) -> Symbols:
    """One list, in the order given."""
    if isinstance(symbols, set | frozenset):
        symbols = list(symbols)
    array = flat_numbers(symbols, f"section {section}: a list")
    if len(array) > longest:
        raise UbceError(f"section {section}: {len(array):,} symbols are past the limit of {longest:,}")
    wrong = ~((array >= 0) & (array < np.float64(1 << symbol_bits)) & (array == np.floor(array)))
    if wrong.any():
        raise UbceError(f"section {section}: symbol {array[wrong][0]} does not fit {symbol_bits} bits")
    return array.astype(np.uint32)
