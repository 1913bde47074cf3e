"""Seeks the words that would be likely at the symbols' present prices."""

import itertools
import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ubce.arrays import Array, Flags, Floats, Ints
from ubce.codes.families import layout_of
from ubce.codes.section import SectionCode
from ubce.decoders.joint import tuning
from ubce.decoders.joint.candidates import Candidates
from ubce.decoders.joint.lists import Lists
from ubce.decoders.joint.state import DecoderState
from ubce.decoders.stitcher.routes import expected_paths, is_ring, routes
from ubce.decoders.stitcher.sequential import MOST_FOUND, NO_OWNER, PATH_STEPS, Bounds, ValuedLists, load_ranked, search
from ubce.decoders.stitcher.workspace import workspace_for

if TYPE_CHECKING:
    from ubce.decoders.halves.search import Found

SKIP = -1024.0  # bits. A metric that only counts erasures: no number of unknown bits makes up for one


class SearchResult(NamedTuple):
    candidates: Candidates  # with the new words
    steps: int
    steps_for_all: float  # what a search from every start would take


class CandidateSearch:
    def __init__(self, code: SectionCode, max_skips: int | None, work_limit: int, fano_slope: float = 0) -> None:
        """Fano's limit grows by `fano_slope` bits with each section of a path."""
        self._code = code
        self._fano_slope = fano_slope
        self.max_skips = code.sections - 1 if max_skips is None else int(max_skips)
        self._max_unknown_bits = tuning.UNKNOWN_SYMBOLS * int(code.symbol_bits)
        self._space = workspace_for(code.packed)
        self._work_limit = self._work_left = int(work_limit)
        self._layout = layout_of(code)
        self._ring = is_ring(self._layout)
        starts = _far_apart(code.sections) if self._ring else [0]
        self._starts = len(starts)
        self._next_start = itertools.cycle(starts)

    @property
    def limited(self) -> bool:
        return self._work_left < 0

    @property
    def steps(self) -> int:
        return self._work_limit - self._work_left

    def erasure_free_steps(self, lists: Lists) -> float:
        """About what it takes to find the words without erasures."""
        return PATH_STEPS * expected_paths(self._layout, lists.length)

    def with_erasures(
        self, candidates: Candidates, lists: Lists, is_left: Flags, erasures: int, most_steps: float
    ) -> tuple[Candidates, bool]:
        """Add the words that have up to so many erasures among the symbols left. Also says whether that was all."""
        space, sections = self._space, self._code.sections
        nothing = np.zeros(len(is_left))
        llr = np.where(is_left, 0, -np.inf)
        load_ranked(space, ValuedLists(lists.first, lists.symbols, llr, np.full(len(llr), NO_OWNER), nothing))
        plan, no_floor = routes(sections, erasures, self._ring), np.full(sections, -np.inf)
        space.found = 0
        space.work_left = granted = int(min(self._work_left, most_steps))
        for route in range(plan.first[erasures], plan.first[erasures + 1]):
            bounds = Bounds(plan.allowed[route] * SKIP, no_floor, SKIP, erasures, self._max_unknown_bits)
            search(space, int(plan.start[route]), bounds)
        self._work_left -= granted - int(space.work_left)
        is_complete = space.work_left >= 0 and space.found < MOST_FOUND
        return candidates.extended(space, lists, MOST_FOUND), is_complete

    def by_halves(self, lists: Lists, is_left: Flags, patterns: Array) -> "Found":
        """The words with these patterns of erasures among the symbols left, by the search that uses global bits."""
        from ubce.decoders.halves.search import find_words

        first = np.append(0, is_left.cumsum())[lists.first]
        found = find_words(self._code, first, lists.symbols[is_left], patterns, self._work_left)
        self._work_left -= found.steps
        return found

    def load_lists(self, state: DecoderState, cancelled: Ints) -> None:
        """Give the stitcher the lists at their present prices. The symbols of `cancelled` words count as taken."""
        self._space = workspace_for(self._code.packed)  # an inner decoder may have used it for another code
        llr = state.metrics.llr - state.prices
        owners = np.flatnonzero(state.shares > 0.5)
        owner = np.full(len(llr) + 1, NO_OWNER)
        owner[state.candidates.numbers[owners]] = owners[:, None]
        # Switching to another candidate's symbols picks one of K, so it costs log K.
        switch_cost = np.append(math.log2(state.model.users) * state.shares**2, 0)[owner[:-1]]
        spent = state.candidates.only(cancelled).demand(np.ones(len(cancelled)), len(llr)) >= state.metrics.copies
        llr[spent] = state.metrics.repeat_llr[spent]
        switch_cost[spent] = 0
        load_ranked(self._space, ValuedLists(state.lists.first, state.lists.symbols, llr, owner, switch_cost))

    def run(self, state: DecoderState, fano_limit: float, enough_steps: float, most_steps: float) -> SearchResult:
        """Search from the next starts, for paths whose chance of being a given user's stays above 2^-fano_limit.

        It takes no further start after `enough_steps`, and breaks off at `most_steps`.
        """
        space = self._space
        bounds = self._bounds(state, fano_limit)
        starts = 0
        space.found = 0
        space.work_left = granted = min(self._work_left, int(most_steps))
        pause = max(granted - enough_steps, 0)
        while starts < self._starts and space.work_left >= pause and space.found < MOST_FOUND:
            search(space, next(self._next_start), bounds)
            starts += 1
        steps = granted - int(space.work_left)
        self._work_left -= steps
        candidates = state.candidates
        if space.found:
            candidates = candidates.extended(space, state.lists, tuning.NEW_WORDS)
        return SearchResult(candidates, steps, max(steps, 1) * self._starts / starts)

    def _bounds(self, state: DecoderState, fano_limit: float) -> Bounds:
        sections = self._code.sections
        needed = -state.model.log_prior - (tuning.HARD_MARGIN_BITS if state.lists.llr is None else tuning.MARGIN_BITS)
        decided = np.arange(1, sections + 1)
        best = float(state.metrics.llr.max(initial=0))
        # On a ring, a word that has enough has a start from which every part has its share (the cycle lemma).
        least = decided * needed / sections if self._ring else needed - (sections - decided) * best
        # With so many users that even the best symbol lowers Fano's metric, a level floor would end every path.
        slope = max(self._code.payload_bits / sections - best, 0) + self._fano_slope
        floor = -fano_limit - slope * decided.astype(float)
        return Bounds(least, floor, state.model.skip_llr, self.max_skips, self._max_unknown_bits)


def _far_apart(sections: int) -> list[int]:
    """Every section once, by strides of about the golden section of the ring."""
    stride = next(size for size in itertools.count(round(0.382 * sections)) if math.gcd(size, sections) == 1)
    return [turn * stride % sections for turn in range(sections)]


def peel(lists: Lists, search: CandidateSearch) -> Candidates:
    """The first candidates from hard lists: words with no erasure, then with one, and so on, cancelled in turn.

    Each stage finds all its words before it cancels any, so words that tie are found together. It ends when too few
    symbols are left to make a word, or when a stage grows too costly. The later rounds replace any false words.
    """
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
