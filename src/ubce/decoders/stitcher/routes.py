"""Where searches start, so that together they meet every erasure pattern, and what they will cost.

The cycle lemma is in docs/references.md#dvoretzky-and-motzkin-1947.
"""

import functools
from typing import NamedTuple

import numpy as np

from ubce.arrays import Ints
from ubce.codes.families import Layout


class Routes(NamedTuple):
    """The searches for words with up to t erasures are those from first[t] up to first[t + 1]."""

    first: Ints
    start: Ints  # [search] a section
    allowed: Ints  # [search, position] the most erasures up to that position


@functools.lru_cache(64)
def is_ring(layout: Layout) -> bool:
    """False for a code whose sections depend only on earlier ones: a search elsewhere than at 0 meets no checks."""
    return any(sources >> section + 1 for section, sources in enumerate(layout.sources))


@functools.lru_cache(64)
def looks_alike_everywhere(layout: Layout) -> bool:
    """Whether every section has the same links, as in a linked loop, so that any is as good a start as another."""
    sections = len(layout.sources)
    turned = ((mask << sections | mask) >> section & (1 << sections) - 1 for section, mask in enumerate(layout.sources))
    return len(set(turned)) == 1


@functools.lru_cache(64)
def routes(sections: int, max_erasures: int, ring: bool) -> Routes:
    """On a ring, start where a word's erasures come late: by then most false paths have died.

    Cut the ring into blocks. By the cycle lemma, a word with t erasures has a block from which every run of whole
    blocks holds no more than its share of t. For t = 1 and two blocks: one half of the word is clean.
    """
    starts, allowed = zip(*(_searches(sections, erasures, ring) for erasures in range(max_erasures + 1)), strict=True)
    return Routes(np.cumsum([0, *map(len, starts)]), np.concatenate(starts), np.concatenate(allowed))


@functools.lru_cache(256)
def _searches(sections: int, erasures: int, ring: bool) -> tuple[Ints, Ints]:
    blocks = 1 if not ring or erasures == 0 else 2 if erasures == 1 else sections
    starts = np.arange(blocks) * sections // blocks
    ends = np.sort((starts - starts[:, None] - 1) % sections + 1)
    block_ends = np.array([row[np.searchsorted(row, np.arange(sections), "right")] for row in ends])
    return starts, block_ends * erasures // sections


@functools.lru_cache(256)
def checks_along(layout: Layout, start: int = 0) -> Ints:
    """For each m, about how many parity bits test a path over the m + 1 sections from `start`, around the ring.

    Parity bits that depend on sections outside the path go to finding those sections' information bits first. Global
    bits test only a path that has more bits than the payload.
    """
    sections, local_bits, totals, path = len(layout.info_bits), layout.local_bits, [], []
    for step in range(sections):
        path.append((start + step) % sections)
        inside = sum(1 << section for section in path)
        closed = exposed = outside = 0
        for section in path:
            beyond, parity = layout.sources[section] & ~inside, local_bits[section]
            outside |= beyond
            closed += 0 if beyond else parity
            exposed += parity if beyond else 0
        unknown = sum(bits for section, bits in enumerate(layout.info_bits) if outside >> section & 1)
        beyond_payload = layout.symbol_bits * len(path) - sum(layout.info_bits) if layout.global_bits else 0
        totals.append(max(closed + max(0, exposed - unknown), beyond_payload))
    return np.array(totals)


def expected_paths(layout: Layout, list_length: float) -> float:
    """The paths that a search without erasures extends, in random lists of this length."""
    distinct = 2.0**layout.symbol_bits * -np.expm1(-list_length / 2.0**layout.symbol_bits)
    checks = checks_along(layout)
    return float(np.exp2(np.minimum(np.arange(1, len(checks) + 1) * np.log2(max(distinct, 1)) - checks, 1000)).sum())
