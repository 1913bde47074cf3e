"""Lists in order of likelihood, indexed by their keys.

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


class Offer(NamedTuple):
    """Lists for `sequential`. Section l has the symbols from first[l] up to first[l + 1]."""

    first: Ints
    symbols: Symbols
    llr: Floats
    owner: Ints
    toll: Floats


def offer_ranked(space: Workspace, offer: Offer) -> None:
    # Sorting whole numbers that hold the value and then the place is quick, and leaves no tie to the processor.
    keys = np.rint(offer.llr * -(2.0**16)).astype(np.int64) << 32 | np.arange(len(offer.llr))
    symbols, llr, owner, toll = space.symbols, space.symbol_llr, space.symbol_owner, space.symbol_toll
    for section, (start, stop) in enumerate(itertools.pairwise(offer.first.tolist())):
        ranked = np.sort(keys[start:stop])[: ENTRIES - 1]
        places, size = ranked & (2**32 - 1), len(ranked)
        space.size[section] = size
        symbols[section, :size] = offer.symbols[places]
        owner[section, :size] = offer.owner[places]
        toll[section, :size] = offer.toll[places]
        llr[section, :size] = (ranked >> 32) * -(2.0**-16)
        llr[section, size] = -np.inf  # every chain ends here
    space.index_name[:] = 0


@spliced
def index_for(space: Workspace, depth: int) -> int:
    """Find or build the index for the step planned at `depth`, and return its row."""
    section, tables = space.section[depth], space.keys[depth]
    size = space.size[section]
    mask = (1 << min(space.checks[depth], 66 - leading_zeros(size))) - 1
    space.bucket_mask[depth] = mask
    name = _name(space, depth)
    # A section has rows of its own, and a path meets it only once. So no index is replaced while it is in use.
    row = section + SECTIONS * ((name >> 40) & (INDEXES // SECTIONS - 1))
    if space.index_name[row] != name:
        space.index_name[row] = name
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
def _name(space: Workspace, depth: int) -> int:
    """A hash of the step's checks. They are linear, so the keys of single bits fix them."""
    name = 0
    for bit in range(space.symbol_bits):
        name = (name + space.keys[depth, bit >> 2, 1 << (bit & 3)] + 1) * 0x2545F4914F6CDD1D
        name ^= name >> 29
    return name | 1
