"""Compiled scoring of a batch. `metrics.count_frame` is the plain form of this."""

import numpy as np

from ubce.arrays import Ints, Symbols
from ubce.compiled.jit import entry_point, inlined, signed, unsigned
from ubce.decoders.base import Words


def count_batch(sent: Symbols, words: Words) -> list[int]:
    """The batch's row of a tally. `sent` is [frame, user, section], and no frame may hold a decoded word twice."""
    frames, users, _ = sent.shape
    most = int((words.first[1:] - words.first[:-1]).max())
    table, hit = np.empty(4 << most.bit_length(), np.int64), np.zeros(len(words.codewords), np.int64)
    _match(sent, words.first, words.codewords, table, hit)
    decoded, false = len(hit), len(hit) - np.count_nonzero(hit)
    return [frames, frames * users, frames * users - int(hit.sum()), decoded, int(false), int(words.limited.sum())]


@entry_point
def _match(sent: Symbols, first: Ints, decoded: Symbols, table: Ints, hit: Ints) -> None:
    """Count, for each decoded word, the users of its frame who sent it."""
    mask = len(table) - 1
    for frame in range(len(sent)):
        for slot in range(len(table)):
            table[slot] = -1
        for word in range(first[frame], first[frame + 1]):
            slot = _hash(decoded[word]) & mask
            while table[slot] >= 0:
                slot = (slot + 1) & mask
            table[slot] = word
        for user in range(sent.shape[1]):
            slot = _hash(sent[frame, user]) & mask
            while table[slot] >= 0:
                hit[table[slot]] += _equal(sent[frame, user], decoded[table[slot]])
                slot = (slot + 1) & mask


@inlined
def _hash(word: Symbols) -> int:
    total = 0
    for section in range(len(word)):
        total += signed(word[section]) * (2 * section + 1)
    return (total * 0x2545F4914F6CDD1D) >> 32


@inlined
def _equal(one: Symbols, other: Symbols) -> bool:
    difference = 0
    for section in range(len(one)):
        difference |= signed(one[unsigned(section)] ^ other[unsigned(section)])
    return difference == 0
