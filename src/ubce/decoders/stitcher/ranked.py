"""Lists in order of likelihood, indexed by their syndromes.

A bucket is a chain of entries, best first, so a path stops at the first that is too weak. Most steps of a search test
the same few sets of checks, so an index is kept for as long as the lists stay.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ubce.arrays import Floats, Ints, Symbols
from ubce.compiled.jit import inlined, leading_zeros, spliced, unsigned
from ubce.decoders.stitcher.steps import look_up
from ubce.decoders.stitcher.workspace import ENTRIES, INDEXES, SECTIONS, Workspace

NO_OWNER = -1


class ValuedLists(NamedTuple):
    """Lists for `sequential`. Section l has the symbols from first[l] up to first[l + 1]."""

    first: Ints
    symbols: Symbols
    llr: Floats
    owner: Ints
    switch_cost: Floats


def load_ranked(space: Workspace, lists: ValuedLists) -> None:
    """Put each section's list into the workspace, sorted by falling log-likelihood ratio."""
    # Sorting whole numbers that hold the value and then the place is quick, and leaves no tie to the processor.
    keys = np.rint(lists.llr * -(2.0**16)).astype(np.int64) << 32 | np.arange(len(lists.llr))
    symbols, llr, owner, switch_cost = space.symbols, space.symbol_llr, space.symbol_owner, space.switch_cost
    for section, (start, stop) in enumerate(itertools.pairwise(lists.first.tolist())):
        ranked = np.sort(keys[start:stop])[: ENTRIES - 1]
        places, size = ranked & (2**32 - 1), len(ranked)
        space.size[section] = size
        symbols[section, :size] = lists.symbols[places]
        owner[section, :size] = lists.owner[places]
        switch_cost[section, :size] = lists.switch_cost[places]
        llr[section, :size] = (ranked >> 32) * -(2.0**-16)
        llr[section, size] = -np.inf  # every chain ends here
    space.index_hash[:] = 0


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
