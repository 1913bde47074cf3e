"""Lists in order of likelihood, indexed by their syndromes.

A bucket is a chain of entries, best first, so a path stops at the first that is too weak. Most steps of a search test
the same few sets of checks, so an index is kept for as long as the lists stay.
"""

from typing import NamedTuple

import numpy as np

from ubce.arrays import Floats, Ints, Symbols
from ubce.compiled.jit import entry_point, inlined, leading_zeros, signed, spliced, unsigned
from ubce.decoders.stitcher.steps import look_up
from ubce.decoders.stitcher.workspace import ENTRIES, INDEXES, SECTIONS, Workspace

NO_OWNER = -1
FIELD = 2**28 - 1  # a sort key has this much room for a value, and for a place
UNIT = 2**16  # values are rounded to this many to a bit
MOST_BITS = 2**11 - 1


class ValuedLists(NamedTuple):
    """Lists for `sequential`. Section l has the symbols from first[l] up to first[l + 1]."""

    first: Ints
    symbols: Symbols
    llr: Floats
    owner: Ints
    switch_cost: Floats


def load_ranked(space: Workspace, lists: ValuedLists) -> None:
    """Put each section's list into the workspace, by falling log-likelihood ratio. Symbols at -inf are left out."""
    ranked = np.empty(len(lists.llr), np.int64)
    count = _sort_keys(lists, ranked)
    ranked[:count].sort()
    _load(space, lists, ranked[:count])


@entry_point
def _sort_keys(lists: ValuedLists, keys: Ints) -> int:
    """Whole numbers that hold the section, the value and the place. They sort quickly, and leave no tie to chance."""
    count = 0
    for section in range(len(lists.first) - 1):
        for place in range(lists.first[section], lists.first[section + 1]):
            if lists.llr[place] > -MOST_BITS:
                keys[count] = section << 56 | signed((MOST_BITS - lists.llr[place]) * UNIT) << 28 | place
                count += 1
    return count


@entry_point
def _load(space: Workspace, lists: ValuedLists, ranked: Ints) -> None:
    """Copy the symbols in the order of their sorted keys, and forget the indexes of the lists before."""
    for section in range(space.sections):
        space.size[section] = 0
    for key in ranked:
        section, place = key >> 56, key & FIELD
        entry = space.size[section]
        if entry < ENTRIES - 1:
            space.symbols[section, entry] = lists.symbols[place]
            space.symbol_llr[section, entry] = MOST_BITS - (key >> 28 & FIELD) / UNIT
            space.symbol_owner[section, entry] = lists.owner[place]
            space.switch_cost[section, entry] = lists.switch_cost[place]
            space.size[section] = entry + 1
    for section in range(space.sections):
        space.symbol_llr[section, space.size[section]] = -np.inf  # every chain ends here
    for row in range(INDEXES):
        space.index_hash[row] = 0


@spliced
def index_for(space: Workspace, depth: int) -> int:
    """Find or build the index for the step planned at `depth`, and return its row."""
    section, tables = space.section[depth], space.syndromes[depth]
    size = space.size[section]
    mask = (1 << min(space.checks[depth], 66 - leading_zeros(size))) - 1
    space.bucket_mask[depth] = mask
    checks_hash = _hash_of_checks(space, depth)
    # A section has rows of its own, and a path meets it only once. So no index is replaced while it is in use.
    row = section + SECTIONS * ((checks_hash >> 40) & (INDEXES // SECTIONS - 1))
    if space.index_hash[row] != checks_hash:
        space.index_hash[row] = checks_hash
        heads, chain, symbols = space.heads[row], space.chain[row], space.symbols[section]
        for bucket in range(mask + 1):
            heads[bucket] = size
        for entry in range(size - 1, -1, -1):
            bucket = unsigned(look_up(tables, symbols[unsigned(entry)]) & mask)
            chain[unsigned(entry)] = heads[bucket]
            heads[bucket] = entry
        space.work_left -= size
    return row


@inlined
def _hash_of_checks(space: Workspace, depth: int) -> int:
    """A hash of the step's checks. They are linear, so the syndromes of single bits fix them."""
    checks_hash = 0
    for bit in range(space.symbol_bits):
        checks_hash = (checks_hash + space.syndromes[depth, bit >> 2, 1 << (bit & 3)] + 1) * 0x2545F4914F6CDD1D
        checks_hash ^= checks_hash >> 29
    return checks_hash | 1
