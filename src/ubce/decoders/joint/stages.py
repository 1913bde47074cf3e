"""One frame of hard lists under a code with global bits: every word with 0, 1, 2, ... erasures, weighed in turn.

Each stage searches only the symbols that no sure word holds. So the lists shrink as the words get harder to find.
"""

import numpy as np

from ubce.arrays import Flags, Ints
from ubce.codes.section import SectionCode
from ubce.decoders.halves.room import MOST_MATCHES
from ubce.decoders.halves.search import most_erasures, patterns_of
from ubce.decoders.joint import tuning
from ubce.decoders.joint.search import CandidateSearch
from ubce.decoders.joint.state import DecoderState


def run_stages(state: DecoderState, search: CandidateSearch) -> bool:
    """Leaves the candidates in `state`. False if rounds must go on, since the lists or the code are too long."""
    sections = state.code.sections
    for erasures in range(min(most_erasures(sections), search.max_skips) + 1):
        if state.is_explained or _symbols_left(state, erasures) is None:
            return True
        patterns = patterns_of(sections, erasures)
        is_within_reach = False
        for part in np.array_split(patterns, min(tuning.STAGE_PARTS, len(patterns))):
            if (is_left := _symbols_left(state, erasures)) is None:
                return True
            found = search.by_halves(state.lists, is_left, part)
            state.add_stage(state.candidates.extended(found.space, state.lists, MOST_MATCHES), erasures - 1)
            if found.is_cut_short:
                return True
            is_within_reach |= found.is_within_reach
        if not is_within_reach:
            return False
        state.add_stage(state.candidates, erasures)
    return search.max_skips <= most_erasures(sections)


def _symbols_left(state: DecoderState, erasures: int) -> Flags | None:
    """With those of the doubtful words, as far as that leaves few words to chance. None if even the rest leave many."""
    for least_unused in tuning.STAGE_LEFT_OVER:
        is_left = state.unused >= least_unused
        sizes = np.bincount(state.lists.keys[is_left] >> 32, minlength=state.code.sections)
        if chance_words(state.code, sizes, erasures) <= tuning.MOST_CHANCE_WORDS:
            return is_left
    return None


def chance_words(code: SectionCode, sizes: Ints, erasures: int) -> float:
    """The codewords with so many erasures that random lists of these sizes hold, on average.

    >>> code = SectionCode.from_blocks(2, [1, 1], {})
    >>> chance_words(code, np.array([2, 3]), 0), chance_words(code, np.array([2, 3]), 1)
    (1.5, 5.0)
    """
    listed_parts = sizes / 2**code.symbol_bits
    by_sections_listed = np.poly(-listed_parts)  # the sums of their products, taken 0, 1, 2, ... at a time
    return float(by_sections_listed[code.sections - erasures] * 2.0 ** min(code.payload_bits, 1000))
