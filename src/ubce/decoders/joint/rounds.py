"""One frame of the joint decoder: rounds of searching for likely words, and choosing among all that were found."""

from ubce.decoders.base import InnerDecoder
from ubce.decoders.joint import tuning
from ubce.decoders.joint.schedule import Schedule
from ubce.decoders.joint.search import CandidateSearch
from ubce.decoders.joint.state import DecoderState


def run_rounds(state: DecoderState, search: CandidateSearch, inner: InnerDecoder | None) -> None:
    """Leaves each word's probability in `state`."""
    budget = tuning.HARD_BUDGET if state.lists.llr is None else tuning.SOFT_BUDGET
    schedule = Schedule(search.starts, budget)
    fed_back = 0.0
    search.load_lists(state, schedule.search_all)
    while not schedule.done and not search.limited:
        result = search.run(state, schedule.fano_limit, budget.round_steps, schedule.allowed(state.model))
        grew = len(result.candidates) > len(state.candidates)
        if grew:
            state.add_candidates(result.candidates)
            if inner and state.found - fed_back >= max(0.5, tuning.FEEDBACK_GAIN * state.model.missing):
                _feed_back(state, inner)
                fed_back = state.found
        searched_all = schedule.search_all
        schedule.record(result, state.found, state.model)
        if (grew or schedule.search_all != searched_all) and not schedule.done:
            search.load_lists(state, schedule.search_all)
    if inner and len(state.candidates):
        _feed_back(state, inner)
    elif state.table is not None:
        state.load_table(state.table)  # so that the solved symbols count with their own values
    state.finalize()


def _feed_back(state: DecoderState, inner: InnerDecoder) -> None:
    state.load_table(inner(state.beliefs(state.quick_posterior()).prior()))
