"""The pool of candidate words, each held once, however many searches find it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ubce.arrays import Array, Flags, Floats, Ints, Symbols
from ubce.decoders.joint.lists import OFF_LIST, Lists
from ubce.decoders.joint.model import Model
from ubce.decoders.stitcher.workspace import Workspace

REPEATS = 3  # about how often one round finds the same word
# Odd numbers that hash a word: its L symbols, and which of them are loose.
_MIXERS = np.random.PCG64(0).random_raw(65).view(np.int64) | 1


@dataclass(frozen=True, eq=False)
class Pool:
    """A word with unknown bits stands for all the codewords that agree with it, and whose other symbols are off the
    lists. It is never put out, but it accounts for its symbols."""

    codewords: Symbols
    """[word, section], zero where loose."""
    loose: Flags
    """[word, section] whether the symbol is undetermined."""
    unknown_bits: Ints
    hashes: Ints
    numbers: Ints
    """[word, section] the symbol's number in the lists, or OFF_LIST."""

    @classmethod
    def empty(cls, sections: int) -> Self:
        table, column = np.zeros((0, sections), np.int64), np.zeros(0, np.int64)
        return cls(table.astype(np.uint32), table.astype(bool), column, column, table)

    def __len__(self) -> int:
        return len(self.hashes)

    def only(self, words: Array) -> Self:
        return type(self)(*(column.take(words, axis=0) for column in vars(self).values()))

    @property
    def erasures(self) -> Ints:
        return np.count_nonzero(self.numbers == OFF_LIST, axis=1)

    def log_odds(self, model: Model, llr: Floats) -> Floats:
        """Of each word against the missing users alone, in bits, if the listed symbols have these values."""
        return model.log_prior + self.unknown_bits + np.einsum("ws->w", np.append(llr, model.skip_llr)[self.numbers])

    def demand(self, shares: Floats, symbols: int) -> Floats:
        """For each listed symbol, the sum of the shares of the words that hold it."""
        places = self.numbers.ravel() - OFF_LIST
        return np.bincount(places, shares.repeat(self.numbers.shape[1]), symbols + 1)[1:].astype(float)

    def held_symbols(self, symbols: int) -> tuple[Ints, Array]:
        """The listed symbols that some word holds, and `numbers` counted among those alone."""
        is_held = np.zeros(symbols + 1, bool)
        is_held[self.numbers] = True
        held = np.flatnonzero(is_held[:-1])
        place = np.full(symbols + 1, OFF_LIST, np.int32)
        place[held] = np.arange(len(held))
        return held, place[self.numbers]

    def renumbered(self, lists: Lists) -> Self:
        return replace(self, numbers=_numbers(lists, self.codewords, self.loose))

    def with_finds(self, space: Workspace, lists: Lists, most: int) -> Self:
        """With the likeliest of the stitcher's candidates that are new, up to `most` of them."""
        sections = self.codewords.shape[1]
        # Whole numbers that hold the value and then the row sort quickly, and leave no tie to the processor.
        keys = np.rint(space.found_llr[: space.found] * -1024).astype(np.int64) << 32 | np.arange(space.found)
        rows = np.sort(keys)[: REPEATS * most + len(self)] & (2**32 - 1)
        words, loose_masks = space.found_words[rows], space.found_loose[rows]
        # A search leaves any value in a loose section, so those go before a word is hashed.
        loose = loose_masks[:, None] & 1 << np.arange(sections) != 0
        codewords = (words[:, space.lane[:sections]] >> space.shift[:sections]).astype(np.uint32)
        codewords &= (1 << int(space.symbol_bits)) - 1
        codewords[loose] = 0
        hashes = np.einsum("ws,s->w", codewords, _MIXERS[:sections]) + loose_masks * _MIXERS[-1]
        firsts = np.unique(np.concatenate([self.hashes, hashes]), return_index=True)[1] - len(self)
        new = np.sort(firsts[firsts >= 0])[:most]
        numbers = _numbers(lists, codewords[new], loose[new])
        finds = Pool(codewords[new], loose[new], space.found_unknown_bits[rows[new]], hashes[new], numbers)
        return type(self)(*map(np.concatenate, zip(vars(self).values(), vars(finds).values(), strict=True)))


def _numbers(lists: Lists, codewords: Symbols, loose: Flags) -> Ints:
    return np.where(loose, OFF_LIST, lists.numbers(codewords))
