"""The candidate words, each held once, however many searches find it."""

import functools
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ubce.arrays import Array, Flags, Floats, Ints, Symbols
from ubce.decoders.joint.candidate_kernels import Rows, add_by_symbol, add_by_word, append_new
from ubce.decoders.joint.lists import OFF_LIST, Lists
from ubce.decoders.joint.model import Model
from ubce.decoders.stitcher.workspace import Workspace


@dataclass(frozen=True, eq=False)
class Candidates:
    """A word with unknown bits stands for all the codewords that agree with it, and whose other symbols are off the
    lists. It is never put out, but it accounts for its symbols."""

    codewords: Symbols
    """[word, section], zero where undetermined."""
    undetermined: Flags
    """[word, section] whether the symbol is undetermined."""
    unknown_bits: Ints
    hashes: Ints
    numbers: Array
    """[word, section] the symbol's number in the lists, or OFF_LIST."""

    @classmethod
    def empty(cls, sections: int) -> Self:
        table, column = np.zeros((0, sections), np.int32), np.zeros(0, np.int64)
        return cls(table.astype(np.uint32), table.astype(bool), column, column, table)

    def __len__(self) -> int:
        return len(self.hashes)

    @property
    def _columns(self) -> list[Array]:
        return [self.codewords, self.undetermined, self.unknown_bits, self.hashes, self.numbers]

    def only(self, words: Array) -> Self:
        return type(self)(*(column.take(words, axis=0) for column in self._columns))

    @functools.cached_property
    def erasures(self) -> Ints:
        return np.count_nonzero(self.numbers == OFF_LIST, axis=1)

    def log_odds(self, model: Model, llr: Floats) -> Floats:
        """Of each word against the missing users alone, in bits, if the listed symbols have these values."""
        return self.sums(llr, model.skip_llr) + self.unknown_bits + model.log_prior

    def sums(self, values: Floats, off_list: float) -> Floats:
        """For each word, the sum of its symbols' values."""
        totals = np.empty(len(self))
        add_by_word(self.numbers, values, float(off_list), totals)
        return totals

    def gather(self, values: Floats, off_list: float) -> Floats:
        """[word, section] its symbol's value."""
        return np.append(values, off_list)[self.numbers]

    def contested(self, among: Flags, copies: Floats) -> Flags:
        """Those of the words `among` with a symbol that more of them hold than it has copies."""
        return among & (self.sums(np.maximum(self.demand(among.astype(float), len(copies)) - copies, 0), 0) > 0)

    def demand(self, shares: Floats, symbols: int) -> Floats:
        """For each listed symbol, the sum of the shares of the words that hold it."""
        demand = np.zeros(symbols + 1)
        add_by_symbol(self.numbers, shares, demand)
        return demand[1:]

    def held_symbols(self, symbols: int) -> tuple[Ints, Array]:
        """The listed symbols that some word holds, and `numbers` counted among those alone."""
        is_held = np.zeros(symbols + 1, bool)
        is_held[self.numbers] = True
        held = np.flatnonzero(is_held[:-1])
        place = np.full(symbols + 1, OFF_LIST, np.int32)
        place[held] = np.arange(len(held))
        return held, place[self.numbers]

    def renumbered(self, lists: Lists) -> Self:
        numbers = np.where(self.undetermined, OFF_LIST, lists.numbers(self.codewords))
        return replace(self, numbers=np.ascontiguousarray(numbers, np.int32))

    def extended(self, space: Workspace, lists: Lists, most: int) -> Self:
        """With the likeliest of the stitcher's candidates that are new, up to `most` of them."""
        # Whole numbers that hold the value and then the row sort quickly, and leave no tie to the processor.
        keys = np.rint(space.found_llr[: space.found] * -1024).astype(np.int64) << 32 | np.arange(space.found)
        order = np.sort(keys) & (2**32 - 1)
        room = len(self) + min(most, len(order))
        rows = Rows(*(_with_room(column, room) for column in self._columns))
        seen = np.zeros(2 << room.bit_length(), np.int64)
        count = append_new(space, order, lists.keys, lists.first, rows, len(self), seen)
        columns: list[Array] = [column[:count] for column in rows]
        return type(self)(*columns)


def _with_room(column: Array, rows: int) -> Array:
    longer = np.empty((rows, *column.shape[1:]), column.dtype)
    longer[: len(column)] = column
    return longer
