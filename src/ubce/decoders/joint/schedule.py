"""How deep to search next, and when to stop.

The longer the decoder has gone without progress, the more it spends on a turn: one search from every start. It stops
when that dry spell has cost more than the users who are still missing are allowed.
"""

import math
from dataclasses import dataclass

from ubce.decoders.joint import tuning
from ubce.decoders.joint.model import Model
from ubce.decoders.joint.search import Round
from ubce.decoders.joint.tuning import Budget

MOST_EFFORT = 64  # bits. Only a search that has run out of paths gets here


@dataclass
class Schedule:
    starts: int
    budget: Budget
    effort: float = tuning.FIRST_EFFORT
    """Paths are followed while their chance of being a given user's is above 2^-effort."""
    spent: float = 0
    """The part of the allowed dry spell that has passed."""
    _dry_steps: int = 0
    _fruitful_steps: int = 0
    _found: float = 0

    @property
    def done(self) -> bool:
        return self.spent >= 1 or self.effort > MOST_EFFORT

    @property
    def reopen_all(self) -> bool:
        return self.spent >= tuning.REOPEN_AT

    def allowed(self, model: Model) -> float:
        """The steps that may pass without progress."""
        patience = tuning.DOUBT_PATIENCE if model.in_doubt else self.budget.patience
        base = max(self.budget.base_steps, patience * self._fruitful_steps)
        per_user = self.budget.steps_per_user * min(model.missing / tuning.FEW_USERS, 1) ** 2
        return min(base + per_user * model.missing, self.budget.most_steps)

    def record(self, result: Round, found: float, model: Model) -> None:
        """Take in a round, and the users found and the estimates after it."""
        self._dry_steps += result.steps
        if found - self._found >= max(0.5, self.budget.progress * model.missing):
            self._found = found
            self._fruitful_steps += self._dry_steps
            self._dry_steps = 0
        # One costly round must not end a frame in which the firm words were never searched again.
        self.spent = min(self._dry_steps / self.allowed(model), 1 if self.reopen_all else tuning.REOPEN_AT)
        wanted = 2 * self.budget.round_steps + self._dry_steps
        taken = max(result.steps, 1) * self.starts / result.starts
        # A bit of effort about doubles the paths. Lists of equal values make that uneven, so it moves by little.
        change = min(max(math.log2(wanted / taken), -tuning.EFFORT_FALL), tuning.EFFORT_RISE)
        self.effort += round(4 * change) / 4
