"""The loops over all candidate words, which run in every round."""

from typing import NamedTuple

from ubce.arrays import Array, Flags, Floats, Ints, Symbols
from ubce.compiled.jit import entry_point, inlined, signed, unsigned
from ubce.compiled.packed import symbol_of
from ubce.decoders.joint.lists import OFF_LIST
from ubce.decoders.stitcher.workspace import Workspace

MIXER = 0x2545F4914F6CDD1D


class Rows(NamedTuple):
    """A pool's columns, with room at their ends."""

    codewords: Symbols
    undetermined: Flags
    unknown_bits: Ints
    hashes: Ints
    numbers: Array


@entry_point
def append_new(space: Workspace, order: Ints, keys: Ints, first: Ints, rows: Rows, count: int, seen: Ints) -> int:
    """Append to the `count` words of `rows` the stitcher's candidates that are new, in this `order`, while they fit.

    `keys` and `first` are the lists', and `seen` is an empty hash table. Returns the new count.
    """
    for word in range(count):
        _is_new(seen, rows.hashes[word])
    for found in order:
        if count == len(rows.hashes):
            break
        undetermined = mixed = space.found_undetermined[found]
        for section in range(space.sections):
            # A search leaves any value in a undetermined section.
            symbol = 0 if (undetermined >> section) & 1 else symbol_of(space, space.found_words[found], section)
            rows.codewords[count, section] = symbol
            mixed = ((mixed ^ (mixed >> 29)) + symbol + 1) * MIXER
        if _is_new(seen, mixed | 1):
            for section in range(space.sections):
                key = section << 32 | rows.codewords[count, section]
                number = _place(keys, first[section], first[section + 1], key)
                rows.undetermined[count, section] = (undetermined >> section) & 1
                rows.numbers[count, section] = OFF_LIST if (undetermined >> section) & 1 else number
            rows.unknown_bits[count], rows.hashes[count] = space.found_unknown_bits[found], mixed | 1
            count += 1
    return count


@inlined
def _is_new(seen: Ints, name: int) -> bool:
    """Enter a hash, which is never 0."""
    slot = (name >> 32) & (len(seen) - 1)
    while seen[slot] != 0 and seen[slot] != name:
        slot = (slot + 1) & (len(seen) - 1)
    is_new = seen[slot] == 0
    seen[slot] = name
    return bool(is_new)


@inlined
def _place(keys: Ints, start: int, stop: int, key: int) -> int:
    """A binary search without a branch to mispredict."""
    size = stop - start
    while size > 1:
        half = size >> 1
        start += half * signed(keys[unsigned(start + half)] <= key)
        size -= half
    return start if size and keys[start] == key else OFF_LIST


@entry_point
def add_by_word(numbers: Array, values: Floats, off_list: float, totals: Floats) -> None:
    """For each word, the sum of its symbols' values."""
    for word in range(len(totals)):
        total = 0.0
        for section in range(numbers.shape[1]):
            number = numbers[word, section]
            total += off_list if number == OFF_LIST else values[unsigned(number)]
        totals[word] = total


@entry_point
def add_by_symbol(numbers: Array, shares: Floats, totals: Floats) -> None:
    """To each symbol, its words' shares. The first total stands for the symbols off the lists."""
    for word in range(len(shares)):
        for section in range(numbers.shape[1] if shares[word] else 0):
            totals[unsigned(numbers[word, section] - OFF_LIST)] += shares[word]
