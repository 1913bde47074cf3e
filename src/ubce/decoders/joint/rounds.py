"""One frame of the joint decoder: rounds of searching for words that would pay, and choosing again."""

import math

import numpy as np

from ubce.arrays import Ints, Symbols
from ubce.decoders.base import Words, layout_of
from ubce.decoders.joint import JointDecoder
from ubce.decoders.joint.choice import Choice
from ubce.decoders.joint.model import Model
from ubce.decoders.joint.pool import Pool, gather, take_in
from ubce.decoders.stitcher.routes import is_ring, routes
from ubce.decoders.stitcher.search import Rules
from ubce.decoders.stitcher.workspace import CANDIDATES, workspace_for

BETWEEN_ROUNDS = (1.0, 0.5), 20  # temperatures, and sweeps at each
AT_THE_END = (2.0, 1.0, 0.5), 40
WITHOUT_OUTSIDERS = (0.5, 0.25), 60, 0.001  # so that a word with no rival gets a whole share
NEAR_TIE_BITS = 3  # words that would lose up to this much are sought too: they show which choices are doubtful
SMALL_SEARCH = 2_000_000  # steps; after a round that took fewer, the next allows one more erasure at once
PROGRESS = 0.9  # a round made progress if it left at most this share of the unexplained symbols
REOPEN_STEPS = 16_000_000  # shared among a round's searches; one that passes its share is tried again, narrower
REOPEN_SHARE = 0.075  # of a list, offered again for each erasure that a round allows fewer than T + 2
SETTLED = 0.06  # with less of the frame contested than this, one pass of repair is enough
MOST_PASSES = 4


class _OutOfWork(Exception):
    pass


class Rounds:
    def __init__(self, options: JointDecoder, pool: Pool, symbols: Symbols, sizes: Ints) -> None:
        self.options, self.pool, self.work_left = options, pool, options.work_limit
        self.sections, self.ring = options.code.sections, is_ring(layout_of(options.code))
        self.space, self.list_length = workspace_for(options.code.packed), float(sizes.mean())
        take_in(self.space, symbols, sizes, pool)
        copies = [
            row[:size] for row, size in zip(self.space.copies, self.space.bag_size[: self.sections], strict=False)
        ]
        self.choice = Choice(pool, np.concatenate(copies).astype(float), self._estimate(None), options.channel == "A")

    def decode(self) -> Words:
        try:
            self._round(erasures=0, reopened=0)
            whole = self.choice.shares[(self.choice.symbols >= 0).all(axis=1)].sum()
            self.choice.revalue(self._estimate(float(whole)))
            self._advance()
            self._repair()
        except _OutOfWork:
            pass
        self.choice.balance(*AT_THE_END)
        self.choice.balance(*WITHOUT_OUTSIDERS)
        return self._surest()

    def _advance(self) -> None:
        """Search what is unexplained, with more and more erasures. A costly search waits until cheaper ones stall."""
        erasures = 1
        while erasures <= self._max_erasures() and self.choice.unexplained * self.sections >= 1:
            before, work = self.choice.unexplained, self.work_left
            self._round(erasures, reopened=1)
            stalled = self.choice.unexplained > PROGRESS * before
            erasures += stalled or (work - self.work_left < SMALL_SEARCH and erasures < self._max_erasures())

    def _repair(self) -> None:
        """Offer the most suspect words' symbols again: a false word hides true ones for as long as it holds them."""
        for _ in range(MOST_PASSES):
            before, most = self.choice.unexplained, self._max_erasures()
            for fewer in (2, 0, 1, 3):
                if most >= fewer:
                    wanted = max(4, REOPEN_SHARE * (2 + fewer) * self.list_length)
                    self._round(most - fewer, reopened=min(wanted, 2 * self.choice.doubtful_words))
            if self.choice.unexplained > PROGRESS * before or self.choice.contested < SETTLED:
                return

    def _round(self, erasures: int, reopened: float) -> None:
        """Seek the words that would pay, among the unexplained symbols and `reopened` more in each list."""
        choice, rank = self.choice, self.choice.suspicion_rank()
        starts, allowed, rules = self._searches(erasures)
        for start, most in zip(starts.tolist(), allowed, strict=True):
            while True:
                # Reopening is optional, so it narrows to fit its share of the work.
                budget = min(self.work_left, REOPEN_STEPS // len(starts)) if reopened > 1 else self.work_left
                self.space.work_left = budget
                gather(self.space, self.pool, np.where(rank < reopened, choice.worth, 0), start, most, rules)
                self.work_left -= budget - max(int(self.space.work_left), 0)
                if self.space.work_left >= 0:
                    break
                if reopened <= 1 or self.work_left <= 0:
                    self.work_left = -1
                    raise _OutOfWork
                reopened = 0.7 * reopened
            if self.pool.size[0] >= CANDIDATES:
                choice.weed()
        choice.balance(*BETWEEN_ROUNDS)
        choice.revalue(choice.model)

    def _searches(self, erasures: int) -> tuple[Ints, Ints, Rules]:
        """Where to start, the erasures allowed by each position, and the worth that a path needs there."""
        sections, full = self.sections, self.choice.full_worth
        needed, done = self.choice.model.word_cost - NEAR_TIE_BITS, np.arange(1, sections + 1)
        unknown_bits = 2 * self.options.code.symbol_bits
        if self.ring and erasures > 1:
            # A word that pays has a start from which every part of it pays its share (the cycle lemma).
            # Its erasures must also come late from that same start, so a round can miss a word.
            allowed = np.tile(done * erasures // sections, (sections, 1))
            return np.arange(sections), allowed, Rules(False, unknown_bits, done * needed / sections)
        plan = routes(sections, erasures, self.ring)
        rules = Rules(self.ring, unknown_bits, needed - (sections - done) * full)
        return plan.start[plan.first[erasures] :], plan.allowed[plan.first[erasures] :], rules

    def _max_erasures(self) -> int:
        """T, but no more than a word can have and still pay."""
        model, given = self.choice.model, self.options.max_erasures
        paying = math.floor(self.sections - (model.word_cost - NEAR_TIE_BITS) / self.choice.full_worth)
        return max(0, min(model.max_erasures if given is None else given, paying))

    def _estimate(self, whole_words: float | None) -> Model:
        return Model.estimate(
            self.options.code, self.list_length, whole_words, self.options.users, self.options.erasure
        )

    def _surest(self) -> Words:
        """The words that their symbols determine and whose confidence is enough. The rest are withheld."""
        confidence, size = self.choice.confidence(), self.pool.size[0]
        kept = np.flatnonzero(
            (confidence >= self.options.min_confidence) & (confidence > 0) & (self.pool.unknown_bits[:size] == 0)
        )
        erased = ((self.pool.symbols[kept] < 0) << np.arange(self.sections)).sum(axis=1)
        return Words.of_frame(self.pool.codewords[kept], erased, confidence[kept], self.work_left < 0)
