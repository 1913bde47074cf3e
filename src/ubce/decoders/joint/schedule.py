"""How deep to search next, and when to stop.

The longer the decoder has gone without progress, the more it spends on one search from every start. It stops when the
steps since the last progress exceed a budget that grows with the number of undecoded users.
"""

import math
from dataclasses import dataclass

from ubce.decoders.joint import tuning
from ubce.decoders.joint.model import Model
from ubce.decoders.joint.search import SearchResult
from ubce.decoders.joint.tuning import Budget

MOST_FANO_LIMIT = 64  # bits. Only a search that has run out of paths gets here


def is_progress(new_users: float, model: Model) -> bool:
    return new_users >= max(0.5, tuning.PROGRESS * model.missing)


def fano_change(wanted_steps: float, taken_steps: float) -> float:
    """One more bit about doubles the paths. Lists of equal values make that uneven, so the limit moves by little."""
    change = min(max(math.log2(wanted_steps / taken_steps), -tuning.FANO_STEP), tuning.FANO_STEP)
    return round(4 * change) / 4  # so that the last bit of a logarithm decides nothing


@dataclass
class Schedule:
    starts: int
    budget: Budget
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
        if is_progress(found - self.found, model):
            self.found, self._steps_since_progress = found, 0
        # One costly round must not end a frame in which the cancelled words were never searched again.
        most = 1 if self.search_all else tuning.SEARCH_ALL_AT
        self.spent = min(self._steps_since_progress / self.allowed(model), most)
        wanted = self.budget.least_steps + self._steps_since_progress
        taken = max(result.steps, 1) * self.starts / result.starts
        self.fano_limit += fano_change(wanted, taken)
