"""A soft frame decoded in turns, for a receiver that shares its time among several codes and improves their values."""

import numpy as np

from ubce import limits
from ubce.arrays import Array
from ubce.codes.section import SectionCode
from ubce.decoders.base import Words
from ubce.decoders.beliefs import Beliefs
from ubce.decoders.joint import tuning
from ubce.decoders.joint.model import Hints
from ubce.decoders.joint.rounds import surest_words
from ubce.decoders.joint.schedule import fano_change
from ubce.decoders.joint.search import CandidateSearch
from ubce.decoders.joint.state import DecoderState
from ubce.decoders.joint.verdict import beliefs_of, best_words, finalize


class DecoderInTurns:
    """It keeps its candidates from turn to turn. A table has every symbol's llr."""

    def __init__(self, code: SectionCode, users: int | None, table: Array, list_length: int) -> None:
        self._state = DecoderState(code, Hints(users, None, True), table, list_length)
        self._search = CandidateSearch(code, None, limits.WORK, tuning.TURN_FANO_SLOPE)
        self._fano_limit: float = tuning.TURN_FANO_LIMIT
        self._last_steps = 0.0

    @property
    def found(self) -> float:
        return self._state.found

    @property
    def missing(self) -> float:
        return self._state.model.missing

    @property
    def doubt(self) -> float:
        """The expected number of users that are missing, and of words that are misjudged."""
        return self.missing + float(np.minimum(self._state.shares, 1 - self._state.shares).sum())

    def load(self, table: Array, list_length: int) -> None:
        self._state.list_length = list_length
        self._state.load_table(table)

    def search(self, steps: float, everywhere: bool) -> None:
        """One round. Unless it is to look `everywhere`, it leaves out the symbols of the surest words."""
        state = self._state
        self._search.load_lists(state, np.zeros(0, np.int64) if everywhere else surest_words(state))
        if self._last_steps:
            self._fano_limit += fano_change(steps, self._last_steps)
        result = self._search.run(state, self._fano_limit, steps, tuning.TURN_OVERRUN * steps)
        self._last_steps = max(result.steps, 1) * self._search.starts / result.starts
        if len(result.candidates) > len(state.candidates):
            state.add_candidates(result.candidates)

    def beliefs(self) -> Beliefs:
        return beliefs_of(self._state)

    def words(self, min_confidence: float) -> Words:
        """This ends the decoding."""
        finalize(self._state)
        return best_words(self._state, min_confidence, False)
