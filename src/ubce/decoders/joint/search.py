"""Seeks the words that would be likely at the symbols' present prices."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ubce.codes.section import SectionCode
from ubce.decoders.base import layout_of
from ubce.decoders.joint import tuning
from ubce.decoders.joint.choice import Choice
from ubce.decoders.joint.pool import Pool
from ubce.decoders.stitcher.ranked import NO_OWNER, ValuedLists, load_ranked
from ubce.decoders.stitcher.routes import is_ring
from ubce.decoders.stitcher.sequential import MOST_FOUND, Bounds, search
from ubce.decoders.stitcher.workspace import workspace_for


class Round(NamedTuple):
    pool: Pool  # with the new words
    starts: int
    steps: int


class Search:
    def __init__(self, code: SectionCode, max_skips: int | None, work_limit: int) -> None:
        self._code = code
        self._max_skips = code.sections if max_skips is None else int(max_skips)
        self._space = workspace_for(code.packed)
        self._work_left = int(work_limit)
        self._bar = 0.0  # bits that a word needs beyond the usual, while searches are crowded
        self._ring = is_ring(layout_of(code))
        starts = _far_apart(code.sections) if self._ring else [0]
        self.starts = len(starts)
        self._next_start = itertools.cycle(starts)

    @property
    def limited(self) -> bool:
        return self._work_left < 0

    def offer(self, choice: Choice, reopen_all: bool) -> None:
        """Give the stitcher the lists at their present prices."""
        self._space = workspace_for(self._code.packed)  # an inner decoder may have used it for another code
        llr = choice.values.llr - choice.prices
        owners = np.flatnonzero(choice.shares > 0.5)
        owner = np.full(len(llr) + 1, NO_OWNER)
        owner[choice.pool.numbers[owners]] = owners[:, None]
        # A turn to another owner picks one of K, so it costs log K.
        switch_cost = np.append(math.log2(choice.model.users) * choice.shares**2, 0)[owner[:-1]]
        if not reopen_all:
            firm = _firm_words(choice)
            spent = firm.demand(np.ones(len(firm)), len(llr)) >= choice.values.copies
            llr[spent] = choice.values.repeat_llr[spent]
            switch_cost[spent] = 0
        load_ranked(self._space, ValuedLists(choice.lists.first, choice.lists.symbols, llr, owner, switch_cost))

    def run(self, choice: Choice, effort: float, enough_steps: float, most_steps: float) -> Round:
        """Search from the next starts, for paths whose chance of being a given user's stays above 2^-effort.

        It takes no further start after `enough_steps`, and breaks off at `most_steps`.
        """
        space = self._space
        bounds = self._bounds(choice, effort)
        starts = 0
        space.found = 0
        space.work_left = granted = min(self._work_left, int(most_steps))
        pause = max(granted - enough_steps, 0)
        while starts < self.starts and space.work_left >= pause and space.found < MOST_FOUND:
            search(space, next(self._next_start), bounds)
            starts += 1
        steps = granted - int(space.work_left)
        self._work_left -= steps
        most = int(tuning.NEW_WORDS * max(choice.model.users, 100))
        if space.found >= MOST_FOUND:  # the best word may be among those not reached, so the next search asks for more
            good = float(np.quantile(space.found_llr[: space.found], 0.95))
            self._bar += max(good - float(bounds.least_metric[-1]), 1)
        else:
            self._bar = max(self._bar / 2 - 1, 0)
        pool = choice.pool.with_finds(space, choice.lists, most) if space.found else choice.pool
        return Round(pool, starts, steps)

    def _bounds(self, choice: Choice, effort: float) -> Bounds:
        sections = self._code.sections
        needed = -choice.model.log_prior - tuning.MARGIN_BITS + self._bar
        decided = np.arange(1, sections + 1)
        best = float(choice.values.llr.max(initial=0))
        # On a ring, a word that has enough has a start from which every part has its share (the cycle lemma).
        least = decided * needed / sections if self._ring else needed - (sections - decided) * best
        # With so many users that even the best symbol lowers Fano's metric, a level floor would end every path.
        slope = max(self._code.payload_bits / sections - best, 0)
        floor = -effort - slope * decided.astype(float)
        return Bounds(least, floor, choice.model.skip_llr, self._max_skips, 2 * int(self._code.symbol_bits))


def _firm_words(choice: Choice) -> Pool:
    sure = choice.pool.only(np.flatnonzero((choice.shares > 0.9) & (choice.pool.unknown_bits == 0)))
    odds = np.round(sure.log_odds(choice.model, choice.values.llr), 3)
    return sure.only(np.argsort(-odds, kind="stable")[: int(tuning.FIRM_PART * choice.model.users)])


def _far_apart(sections: int) -> list[int]:
    """Every section once, by strides of about the golden section of the ring."""
    stride = next(size for size in itertools.count(round(0.382 * sections)) if math.gcd(size, sections) == 1)
    return [turn * stride % sections for turn in range(sections)]
