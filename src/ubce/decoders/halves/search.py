"""The search by halves, as Python calls it."""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from ubce.arrays import Array, Ints, Symbols
from ubce.codes.section import SectionCode
from ubce.decoders.halves.join import complete_matches, search_patterns
from ubce.decoders.halves.room import MOST_ERASURES, MOST_MATCHES, MOST_SYMBOLS, room_for
from ubce.decoders.halves.syndromes import check_columns, load_shares
from ubce.decoders.stitcher.workspace import Workspace, workspace_for

MOST_PATTERNS = 2**17  # with one number of erasures


class Found(NamedTuple):
    space: Workspace
    """It holds the words, as the stitcher's candidates."""
    steps: int
    is_cut_short: bool
    """By the limit on steps, or by more words than there is room for."""
    is_within_reach: bool
    """Whether the paths of most patterns could be held. The others were passed over."""


def most_erasures(sections: int) -> int:
    """Up to which all patterns can be tried."""
    counts = range(min(MOST_ERASURES, sections - 2) + 1)
    return max(itertools.takewhile(lambda erasures: math.comb(sections, erasures) <= MOST_PATTERNS, counts), default=-1)


@functools.lru_cache(32)
def patterns_of(sections: int, erasures: int) -> Array:
    """A row of erased sections for each pattern, in the order in which they share the most work."""
    rows = list(itertools.combinations(range(sections), erasures))
    return np.array(rows, np.uint8).reshape(len(rows), erasures)


def find_words(code: SectionCode, first: Ints, symbols: Symbols, patterns: Array, most_steps: int) -> Found:
    """The codewords that have a listed symbol in each section but those of one of the `patterns`.

    Section l lists the symbols from first[l] up to first[l + 1].
    """
    space, columns = workspace_for(code.packed), check_columns(code)
    space.found = 0
    if len(symbols) > MOST_SYMBOLS:
        return Found(space, 0, is_cut_short=False, is_within_reach=False)
    is_empty = np.diff(first) == 0
    patterns = patterns[is_empty[patterns].sum(axis=1) == is_empty.sum()]

    room = room_for(columns.shape[2] - 1)
    room.sections, room.symbol_bits, room.work_left = code.sections, code.symbol_bits, most_steps
    room.matched = room.passed_over = 0
    room.first[: len(first)] = first
    load_shares(room, columns, symbols)
    search_patterns(room, patterns)
    complete_matches(space, room.matches[: room.matched], symbols)
    is_cut_short = room.work_left < 0 or room.matched == MOST_MATCHES
    return Found(space, most_steps - int(room.work_left), is_cut_short, 2 * room.passed_over <= len(patterns))
