"""One frame of the joint decoder: rounds of searching for likely words, and choosing among all that were found."""

from ubce.decoders.base import InnerDecoder
from ubce.decoders.joint import tuning
from ubce.decoders.joint.choice import Choice
from ubce.decoders.joint.schedule import Schedule
from ubce.decoders.joint.search import Search


def run_rounds(choice: Choice, search: Search, inner: InnerDecoder | None) -> None:
    """Leaves each word's probability in `choice`."""
    budget = tuning.HARD_BUDGET if choice.lists.llr is None else tuning.SOFT_BUDGET
    schedule = Schedule(search.starts, budget)
    fed_back = 0.0
    search.offer(choice, schedule.reopen_all)
    while not schedule.done and not search.limited:
        result = search.run(choice, schedule.effort, budget.round_steps, schedule.allowed(choice.model))
        grew = len(result.pool) > len(choice.pool)
        if grew:
            choice.take_in(result.pool)
            if inner and choice.found - fed_back >= max(0.5, tuning.FEEDBACK_GAIN * choice.model.missing):
                _feed_back(choice, inner)
                fed_back = choice.found
        was_reopened = schedule.reopen_all
        schedule.record(result, choice.found, choice.model)
        if (grew or schedule.reopen_all != was_reopened) and not schedule.done:
            search.offer(choice, schedule.reopen_all)
    if inner and len(choice.pool):
        _feed_back(choice, inner)
    elif choice.table is not None:
        choice.relist(choice.table)  # so that the solved symbols count with their own values
    choice.settle()


def _feed_back(choice: Choice, inner: InnerDecoder) -> None:
    choice.relist(inner(choice.beliefs(choice.quick_posterior()).prior()))
