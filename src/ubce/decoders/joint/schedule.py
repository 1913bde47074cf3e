"""How deep to search next, and when to stop.

The longer the decoder has gone without progress, the more it spends on a turn: one search from every start. It stops
when the steps since the last progress exceed a budget that grows with the number of undecoded users.
"""

import math
from dataclasses import dataclass

from ubce.decoders.joint import tuning
from ubce.decoders.joint.model import Model
from ubce.decoders.joint.search import SearchResult
from ubce.decoders.joint.tuning import Budget

MOST_FANO_LIMIT = 64  # bits. Only a search that has run out of paths gets here


@dataclass
class Schedule:
    starts: int
    budget: Budget
    fano_limit: float = tuning.FIRST_FANO_LIMIT
    """Paths are followed while their chance of being a given user's is above 2^-fano_limit."""
    spent: float = 0
    """The part of that budget that is used up."""
    _steps_since_progress: int = 0
    _steps_until_progress: int = 0
    _found: float = 0

    @property
    def done(self) -> bool:
        return self.spent >= 1 or self.fano_limit > MOST_FANO_LIMIT

    @property
    def search_all(self) -> bool:
        return self.spent >= tuning.SEARCH_ALL_AT

    def allowed(self, model: Model) -> float:
        """The steps that may pass without progress."""
        patience = tuning.DOUBT_PATIENCE if model.alarms_in_doubt else self.budget.patience
        base = max(self.budget.base_steps, patience * self._steps_until_progress)
        per_user = self.budget.steps_per_user * min(model.missing / tuning.FEW_USERS, 1) ** 2
        return min(base + per_user * model.missing, self.budget.most_steps)

    def record(self, result: SearchResult, found: float, model: Model) -> None:
        """Take in a round, and the users found and the estimates after it."""
        self._steps_since_progress += result.steps
        if found - self._found >= max(0.5, self.budget.progress * model.missing):
            self._found = found
            self._steps_until_progress += self._steps_since_progress
            self._steps_since_progress = 0
        # One costly round must not end a frame in which the cancelled words were never searched again.
        self.spent = min(
            self._steps_since_progress / self.allowed(model), 1 if self.search_all else tuning.SEARCH_ALL_AT
        )
        wanted = 2 * self.budget.round_steps + self._steps_since_progress
        taken = max(result.steps, 1) * self.starts / result.starts
        # One more bit about doubles the paths. Lists of equal values make that uneven, so the limit moves by little.
        change = min(max(math.log2(wanted / taken), -tuning.FANO_FALL), tuning.FANO_RISE)
        self.fano_limit += round(4 * change) / 4
