"""One frame of the joint decoder: rounds of searching for likely words, and weighing all that were found."""

import numpy as np

from ubce.arrays import Ints
from ubce.decoders.base import InnerDecoder, layout_of
from ubce.decoders.joint import tuning
from ubce.decoders.joint.limits import why_undecodable
from ubce.decoders.joint.peeling import peel
from ubce.decoders.joint.schedule import MOST_FANO_LIMIT, Schedule, is_progress
from ubce.decoders.joint.search import CandidateSearch
from ubce.decoders.joint.state import DecoderState
from ubce.decoders.joint.verdict import beliefs_of


def run_rounds(state: DecoderState, search: CandidateSearch, inner: InnerDecoder | None) -> None:
    """Leaves the candidates in `state`."""
    is_hard = state.lists.llr is None
    if is_hard and why_undecodable(layout_of(state.code), max(round(state.lists.length), 1)):
        return
    if is_hard and not state.is_dense:
        state.start_from(peel(state.lists, search))
    budget = tuning.HARD_BUDGET.stretched(state.code.sections) if is_hard else tuning.SOFT_BUDGET
    schedule = Schedule(search.starts, budget, state.found)
    fed_back, is_loaded = 0.0, False
    while not (state.is_explained or schedule.done or search.limited):
        searched_all = schedule.search_all
        if not is_loaded:
            search.load_lists(state, np.zeros(0, np.int64) if searched_all else surest_words(state))
        result = search.run(state, schedule.fano_limit, schedule.round_steps, schedule.allowed(state.model))
        grew = len(result.candidates) > len(state.candidates)
        if grew:
            state.add_candidates(result.candidates)
            if inner and is_progress(state.found - fed_back, state.model):
                state.load_table(inner(beliefs_of(state).prior()))
                fed_back = state.found
        schedule.record(result, state.found, state.model)
        is_loaded = not grew and schedule.search_all == searched_all
    if state.is_explained and not search.limited:
        _seek_rivals(state, search, schedule.round_steps)
    if inner and abs(state.found - fed_back) >= 0.5:
        state.load_table(inner(beliefs_of(state).prior()))
    elif state.table is not None and (state.candidates.erasures[state.candidates.unknown_bits == 0] > 0).any():
        state.load_table(state.table)  # so that the solved symbols count with their own values


def surest_words(state: DecoderState) -> Ints:
    """The words to cancel, so that their symbols are not searched again."""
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
