"""The pool of candidate words, each held once, however many searches find it."""

from typing import NamedTuple, Self

import numpy as np

from ubce.arrays import Array, Floats, Ints, Symbols
from ubce.compiled.jit import entry_point, inlined, kernel, signed
from ubce.compiled.packed import unpack
from ubce.decoders.stitcher.bag import fill_bag, find
from ubce.decoders.stitcher.search import Rules, search
from ubce.decoders.stitcher.workspace import CANDIDATES, Workspace

ABSENT = -1
ROOM = 2 * CANDIDATES  # so one search's candidates always fit beside a pool of up to CANDIDATES


class Pool(NamedTuple):
    """The frame's distinct symbols are numbered through all sections, and a word is the numbers of its symbols.

    A word is credited with every symbol of its own that was received, whether or not its search was offered it.
    A word with unknown bits stands for all the codewords that agree with its symbols.
    """

    first_symbol: Ints  # [section]; one more entry gives their total
    size: Ints  # one number
    codewords: Symbols  # [word, section], zero where not determined
    symbols: Array  # [word, section] a number, or ABSENT
    unknown_bits: Ints
    loose: Ints  # bit mask of the sections that are not determined
    slot: Ints  # where each word sits in the hash table
    table: Array  # one more than the word in each slot, or 0

    @classmethod
    def empty(cls, sections: int) -> Self:
        return cls(
            first_symbol=np.zeros(sections + 1, np.int64),
            size=np.zeros(1, np.int64),
            codewords=np.empty((ROOM, sections), np.uint32),
            symbols=np.empty((ROOM, sections), np.int32),
            unknown_bits=np.empty(ROOM, np.int64),
            loose=np.empty(ROOM, np.int64),
            slot=np.empty(ROOM, np.int64),
            table=np.zeros(2 * ROOM, np.int32),
        )


@entry_point
def take_in(space: Workspace, symbols: Symbols, sizes: Ints, pool: Pool) -> None:
    fill_bag(space, symbols, sizes)
    for section in range(len(sizes)):
        pool.first_symbol[section + 1] = pool.first_symbol[section] + space.bag_size[section]


@entry_point
def gather(space: Workspace, pool: Pool, worth: Floats, start: int, allowed: Ints, rules: Rules) -> None:
    """Search among the symbols that have some `worth`, and add what is new."""
    for section in range(space.sections):
        size = 0
        for entry in range(space.bag_size[section]):
            space.symbols[section, size] = space.bag_symbols[section, entry]
            space.symbol_worth[section, size] = worth[pool.first_symbol[section] + entry]
            size += space.symbol_worth[section, size] > 0
        space.size[section] = size
    space.found = 0
    search(space, start, allowed, rules)
    for candidate in range(space.found if space.work_left >= 0 else 0):
        word, loose = pool.size[0], space.found_loose[candidate]
        codeword = pool.codewords[word]
        unpack(space, space.found_words[candidate], codeword)
        for section in range(len(codeword)):
            codeword[section] *= 1 - ((loose >> section) & 1)
        pool.loose[word], pool.unknown_bits[word] = loose, space.found_unknown_bits[candidate]
        if _admit(pool):
            for section in range(len(codeword)):
                entry = ABSENT if (loose >> section) & 1 else find(space, section, signed(codeword[section]))
                pool.symbols[word, section] = ABSENT if entry < 0 else pool.first_symbol[section] + entry


@entry_point
def keep_only(pool: Pool, words: Ints) -> None:
    """Drop all but these words, given in ascending order."""
    for word in range(pool.size[0]):
        pool.table[pool.slot[word]] = 0
    pool.size[0] = 0
    for place in range(len(words)):
        word = words[place]
        for section in range(pool.symbols.shape[1]):
            pool.codewords[place, section] = pool.codewords[word, section]
            pool.symbols[place, section] = pool.symbols[word, section]
        pool.loose[place], pool.unknown_bits[place] = pool.loose[word], pool.unknown_bits[word]
        _admit(pool)


@kernel
def _admit(pool: Pool) -> bool:
    """Make the row after the last a member, unless the pool has that word already."""
    word = pool.size[0]
    key = pool.loose[word]
    for section in range(pool.codewords.shape[1]):
        key = (key + pool.codewords[word, section]) * 0x2545F4914F6CDD1D
    slot = (key >> 40) & (len(pool.table) - 1)
    while pool.table[slot]:
        if _same(pool, word, pool.table[slot] - 1):
            return False
        slot = (slot + 1) & (len(pool.table) - 1)
    pool.table[slot], pool.slot[word], pool.size[0] = word + 1, slot, word + 1
    return True


@inlined
def _same(pool: Pool, one: int, other: int) -> bool:
    same = pool.loose[one] == pool.loose[other]
    for section in range(pool.codewords.shape[1]):
        same &= pool.codewords[one, section] == pool.codewords[other, section]
    return same
