"""The first candidates from hard lists: words with no erasure, then with one, and so on, by successive cancellation.

Each stage finds all words with so many erasures before it cancels any, so words that tie are found together. An easy
frame needs no other search. In a hard one some of these words are false, and the later rounds replace them.
"""

import numpy as np

from ubce.arrays import Floats
from ubce.decoders.joint import tuning
from ubce.decoders.joint.candidates import Candidates
from ubce.decoders.joint.lists import Lists
from ubce.decoders.joint.search import CandidateSearch


def peel(lists: Lists, search: CandidateSearch) -> Candidates:
    """Ends when too few symbols are left to make a word, or when a stage grows too costly."""
    sections = len(lists.first) - 1
    candidates = Candidates.empty(sections)
    is_left, taken = np.ones(len(lists.keys), bool), np.zeros(len(lists.keys))
    steps = tuning.PEELING_GROWTH * search.erasure_free_steps(lists) + tuning.PEELING_STEPS * sections**3
    for erasures in range(search.max_skips + 1):
        before = len(candidates)
        candidates, is_complete = search.with_erasures(candidates, lists, is_left, erasures, steps)
        taken += _symbols_taken(candidates.only(np.arange(before, len(candidates))), len(taken))
        is_left = lists.copies - taken >= tuning.LEFT_OVER
        words_left = np.count_nonzero(is_left) / sections
        if not is_complete or words_left <= 0.5 or (len(candidates) == before and erasures and words_left > 2):
            break
    return candidates


def _symbols_taken(words: Candidates, symbols: int) -> Floats:
    """The copies of each symbol that these words cancel.

    A burst of erasures can be patched with many strangers' symbols. The n words that result share most of theirs, and
    each counts for 1/n. So their common symbols are cancelled, and the patches stay for the users who sent them.
    """
    holders = words.gather(words.demand(np.ones(len(words)), symbols), 0)
    variants = np.sort(holders, axis=1)[:, holders.shape[1] // 2]
    return words.demand(1 / variants.clip(1), symbols)
