"""One frame of the joint decoder: rounds of searching for likely words, and choosing among all that were found."""

import numpy as np

from ubce.arrays import Ints
from ubce.decoders.base import InnerDecoder
from ubce.decoders.joint import tuning
from ubce.decoders.joint.peeling import peel
from ubce.decoders.joint.schedule import MOST_FANO_LIMIT, Schedule
from ubce.decoders.joint.search import CandidateSearch
from ubce.decoders.joint.state import DecoderState


def run_rounds(state: DecoderState, search: CandidateSearch, inner: InnerDecoder | None) -> None:
    """Leaves each word's probability in `state`."""
    budget = tuning.HARD_BUDGET if state.lists.llr is None else tuning.SOFT_BUDGET
    schedule = Schedule(search.starts, budget)
    fed_back = 0.0
    if state.lists.llr is None and not state.is_dense:
        state.start_from(peel(state.lists, search))
    is_loaded = False
    while not state.is_explained and not schedule.done and not search.limited:
        if not is_loaded:
            search.load_lists(state, _cancelled(state, schedule))
        result = search.run(state, schedule.fano_limit, budget.round_steps, schedule.allowed(state.model))
        grew = len(result.candidates) > len(state.candidates)
        if grew:
            state.add_candidates(result.candidates)
            if inner and state.found - fed_back >= max(0.5, tuning.FEEDBACK_GAIN * state.model.missing):
                _feed_back(state, inner)
                fed_back = state.found
        searched_all = schedule.search_all
        schedule.record(result, state.found, state.model)
        is_loaded = not grew and schedule.search_all == searched_all
    if state.is_explained and not search.limited:
        _seek_rivals(state, search, budget)
    if inner and len(state.candidates):
        _feed_back(state, inner)
    elif state.table is not None:
        state.load_table(state.table)  # so that the solved symbols count with their own values
    state.finalize()


def _seek_rivals(state: DecoderState, search: CandidateSearch, budget: tuning.Budget) -> None:
    """Once every symbol is explained, only a word that shares a symbol with another can still lose its place."""
    is_likely = state.shares > 0.5
    shared = state.candidates.demand(is_likely.astype(float), len(state.prices)) > state.lists.copies
    if shared.any():
        is_suspect = np.append(shared, False)[state.candidates.numbers].any(axis=1)
        search.load_lists(state, np.flatnonzero(is_likely & ~is_suspect))
        state.add_candidates(search.run(state, MOST_FANO_LIMIT, budget.round_steps, budget.round_steps).candidates)


def _cancelled(state: DecoderState, schedule: Schedule) -> Ints:
    """The surest words, whose symbols are not searched again."""
    if schedule.search_all:
        return np.zeros(0, np.int64)
    sure = np.flatnonzero((state.shares > 0.9) & (state.candidates.unknown_bits == 0))
    odds = np.round(state.candidates.log_odds(state.model, state.metrics.llr)[sure], 3)
    return sure[np.argsort(-odds, kind="stable")[: int(tuning.CANCELLED_PART * state.model.users)]]


def _feed_back(state: DecoderState, inner: InnerDecoder) -> None:
    state.load_table(inner(state.beliefs(state.quick_posterior()).prior()))
