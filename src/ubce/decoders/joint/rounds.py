"""One frame of the joint decoder: rounds of searching for likely words, and weighing all that were found."""

import math
from dataclasses import dataclass

import numpy as np

from ubce import limits
from ubce.arrays import Array, Ints
from ubce.codes.section import SectionCode
from ubce.decoders.base import InnerDecoder, Words
from ubce.decoders.beliefs import Beliefs
from ubce.decoders.joint import tuning
from ubce.decoders.joint.limits import why_undecodable
from ubce.decoders.joint.model import Hints, Model
from ubce.decoders.joint.search import CandidateSearch, SearchResult, peel
from ubce.decoders.joint.state import DecoderState
from ubce.decoders.joint.verdict import beliefs_of, best_words

MOST_FANO_LIMIT = 64  # bits. Only a search that has run out of paths gets here


def run_rounds(state: DecoderState, search: CandidateSearch, inner: InnerDecoder | None) -> None:
    """Leaves the candidates in `state`."""
    is_hard = state.lists.llr is None
    if is_hard and why_undecodable(state.layout, max(round(state.lists.length), 1)):
        return
    if is_hard and state.layout.global_bits:
        from ubce.decoders.joint.stages import run_stages  # no other code loads its kernels

        if run_stages(state, search):
            return
        state.end_stages()
    elif is_hard and not state.is_dense:
        state.start_from(peel(state.lists, search))
    budget = tuning.HARD_BUDGET.stretched(state.code.sections) if is_hard else tuning.SOFT_BUDGET
    schedule = _Schedule(budget, state.found)
    first_table = state.table
    fed_back, is_loaded = 0.0, False
    while not (state.is_explained or schedule.done or search.limited):
        searched_all = schedule.search_all
        if not is_loaded:
            search.load_lists(state, _cancelled(state, searched_all))
        result = search.run(state, schedule.fano_limit, schedule.round_steps, schedule.allowed(state.model))
        grew = len(result.candidates) > len(state.candidates)
        if grew:
            state.add_candidates(result.candidates)
            if inner and _is_progress(state.found - fed_back, state.model):
                state.load_table(inner(beliefs_of(state).prior()))
                fed_back = state.found
        schedule.record(result, state.found, state.model)
        is_loaded = not grew and schedule.search_all == searched_all
    if state.is_explained and not search.limited:
        _seek_rivals(state, search, schedule.round_steps)
    if inner and first_table is not None and _is_mostly_doubtful(state):
        state.load_table(first_table)
    elif inner and abs(state.found - fed_back) >= 0.5:
        state.load_table(inner(beliefs_of(state).prior()))
    elif state.table is not None and (state.candidates.erasures[state.candidates.unknown_bits == 0] > 0).any():
        state.load_table(state.table)  # so that the solved symbols count with their own values


def _is_mostly_doubtful(state: DecoderState) -> bool:
    """Whether the inner decoder's latest values are no fair evidence for the words that it was given.

    The search picks false words because they fit the noise. Given many as priors, AMP cancels that noise with them,
    takes the noise for weaker than it is, and returns values that confirm them. Only its first values are free of that.
    """
    return int(np.count_nonzero(state.shares > tuning.SURE)) < tuning.TRUSTED_PART * state.model.users


def _cancelled(state: DecoderState, everywhere: bool) -> Ints:
    """The surest words, whose symbols are not searched again, unless the search is to look `everywhere`."""
    if everywhere:
        return np.zeros(0, np.int64)
    sure = np.flatnonzero((state.shares > tuning.SURE) & (state.candidates.unknown_bits == 0))
    odds = np.round(state.candidates.log_odds(state.model, state.metrics.llr)[sure], 3)
    return sure[np.argsort(-odds, kind="stable")[: int(tuning.CANCELLED_PART * state.model.users)]]


def _seek_rivals(state: DecoderState, search: CandidateSearch, steps: float) -> None:
    """Once every symbol is explained, only a word that shares a symbol with another can still lose its place."""
    is_likely = state.shares > 0.5
    is_suspect = state.candidates.contested(is_likely, state.lists.copies)
    if is_suspect.any():
        search.load_lists(state, np.flatnonzero(is_likely & ~is_suspect))
        state.add_candidates(search.run(state, MOST_FANO_LIMIT, steps, steps).candidates)


def _is_progress(new_users: float, model: Model) -> bool:
    return new_users >= max(0.5, tuning.PROGRESS * model.missing)


def _fano_change(wanted_steps: float, taken_steps: float) -> float:
    """One more bit about doubles the paths. Lists of equal values make that uneven, so the limit moves by little."""
    change = min(max(math.log2(wanted_steps / taken_steps), -tuning.FANO_STEP), tuning.FANO_STEP)
    return round(4 * change) / 4  # so that the last bit of a logarithm decides nothing


@dataclass
class _Schedule:
    """How deep to search next, and when to stop. The longer without progress, the more one search may spend."""

    budget: tuning.Budget
    found: float
    """The users that were found by the time of the last progress."""
    fano_limit: float = tuning.FIRST_FANO_LIMIT
    """Paths are followed while their chance of being a given user's is above 2^-fano_limit."""
    spent: float = 0
    """The part of the budget that is used up."""
    _steps_since_progress: int = 0

    @property
    def round_steps(self) -> float:
        """After so many steps of searching, the candidates are weighed again."""
        return self.budget.least_steps / 2

    @property
    def done(self) -> bool:
        return self.spent >= 1 or self.fano_limit > MOST_FANO_LIMIT

    @property
    def search_all(self) -> bool:
        """Whether the symbols of the surest words are searched again too."""
        return self.spent >= tuning.SEARCH_ALL_AT

    def allowed(self, model: Model) -> float:
        """The steps that may pass without progress. The last few users are mostly beyond any search."""
        least, most, users_at_most = self.budget
        return min(least + most * (model.missing / users_at_most) ** 3, most)

    def record(self, result: SearchResult, found: float, model: Model) -> None:
        """Take in a round, and the users found and the estimates after it."""
        self._steps_since_progress += result.steps
        if _is_progress(found - self.found, model):
            self.found, self._steps_since_progress = found, 0
        # One costly round must not end a frame in which the cancelled words were never searched again.
        most = 1 if self.search_all else tuning.SEARCH_ALL_AT
        self.spent = min(self._steps_since_progress / self.allowed(model), most)
        wanted = self.budget.least_steps + self._steps_since_progress
        self.fano_limit += _fano_change(wanted, result.steps_for_all)


class DecoderInTurns:
    """A soft frame, for a receiver that shares its time among several codes and improves their values.

    It keeps its candidates from turn to turn. A table has every symbol's llr.
    """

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
        self._search.load_lists(state, _cancelled(state, everywhere))
        if self._last_steps:
            self._fano_limit += _fano_change(steps, self._last_steps)
        result = self._search.run(state, self._fano_limit, steps, tuning.TURN_OVERRUN * steps)
        self._last_steps = result.steps_for_all
        if len(result.candidates) > len(state.candidates):
            state.add_candidates(result.candidates)

    def beliefs(self) -> Beliefs:
        return beliefs_of(self._state)

    def words(self, min_confidence: float) -> Words:
        """This ends the decoding."""
        return best_words(self._state, min_confidence, False, self._search.steps)
