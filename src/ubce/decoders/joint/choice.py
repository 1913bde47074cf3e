"""The state of one frame's joint choice: the pool, the symbols' worth, and each word's share."""

import numpy as np

from ubce.arrays import Array, Floats, Ints
from ubce.decoders.joint.market import Market, add_worth, shares_at
from ubce.decoders.joint.model import Model
from ubce.decoders.joint.pool import ABSENT, Pool, keep_only

NEW_WORDS = 6  # admitted in one round, for each user: the most profitable
HOPELESS_BITS = 24  # a word that would lose this much leaves the pool
WON = 0.9
TOO_CONTESTED = 0.35  # past this, all fragile words are withheld
NEGLIGIBLE_SHARE = 2.0**-14


class Choice:
    def __init__(self, pool: Pool, copies: Floats, model: Model, symbols_are_shared: bool) -> None:
        self.pool, self.copies, self.model, self._shared = pool, copies, model, symbols_are_shared
        self.shares: Floats = np.zeros(0)
        self.idle = copies
        """For each symbol, the copies that no word explains."""
        self.full_worth = model.symbol_worth(self.unexplained)
        self.worth = np.full(len(copies), self.full_worth)

    @property
    def symbols(self) -> Array:
        return self.pool.symbols[: self.pool.size[0]]

    @property
    def unexplained(self) -> float:
        """The mean number of symbols in a list that no word explains."""
        return float(self.idle.sum()) / self.model.code.sections

    def profits(self, words: Ints | slice) -> Floats:
        profit = self.pool.unknown_bits[: self.pool.size[0]][words].astype(float) - self.model.word_cost
        add_worth(self.symbols[words], self.worth, profit)
        return profit

    def weed(self) -> None:
        """Drop hopeless words, and of those found since the last balance all but the best."""
        profit, old = self.profits(slice(None)), len(self.shares)
        best_new = old + np.argsort(-profit[old:], kind="stable")[: int(NEW_WORDS * max(self.model.users, 100))]
        kept = np.concatenate([np.arange(old), np.sort(best_new)])
        kept = kept[profit[kept] > -HOPELESS_BITS]
        keep_only(self.pool, kept)
        self.shares = self.shares[kept[kept < old]]

    def balance(self, temperatures: tuple[float, ...], sweeps: int, outside_demand: float = 1.0) -> None:
        """Cool towards the likeliest set of words."""
        self.weed()
        least = min(self.model.shared_worth, self.full_worth) if self._shared else 0.0
        market = Market(self.pool.first_symbol, self.copies, self.worth, least, self.full_worth, outside_demand)
        words = np.arange(self.pool.size[0])
        for temperature in temperatures:
            shares = shares_at(market, self.symbols[words], self.profits(words), temperature, sweeps)
            words, shares = words[shares > NEGLIGIBLE_SHARE], shares[shares > NEGLIGIBLE_SHARE]
        self.shares = np.zeros(self.pool.size[0])
        self.shares[words] = shares
        self.idle = np.maximum(self.copies - self._spread(self.shares), 0)

    def revalue(self, model: Model) -> None:
        """As fewer symbols stay unexplained, each is worth more, and words with more erasures begin to pay."""
        full_worth = model.symbol_worth(self.unexplained)
        idle, dearer = np.minimum(self.idle, 1), (model.word_cost - self.model.word_cost) / model.code.sections
        rise = idle * (full_worth - self.full_worth) + (1 - idle) * dearer  # chosen words keep their profit
        self.model, self.full_worth, self.worth = model, full_worth, np.clip(self.worth + rise, 0, full_worth)

    @property
    def contested(self) -> float:
        """The part of all shares that is held by words which have not won."""
        return float(self.shares[self.shares < WON].sum() / max(self.shares.sum(), 1))

    def confidence(self) -> Floats:
        """A word's share, cut down if the word is fragile and much of the frame is still contested.

        Such a word may have won only because the pool lacks its rivals. The cut is a rule of thumb, on the safe side.
        """
        past_fragile = (self.symbols < 0).sum(axis=1) - self.model.fragile_erasures
        doubt = np.ldexp((self.contested / TOO_CONTESTED) ** 6, past_fragile) * (past_fragile >= 0)
        return np.minimum(self.shares, 1) / (1 + doubt)

    @property
    def doubtful_words(self) -> float:
        """About how many users are missing, contested, or held by a fragile word."""
        settled = (self.shares >= WON) & ((self.symbols < 0).sum(axis=1) < self.model.fragile_erasures)
        return float(self.shares[~settled].sum()) + self.unexplained

    def suspicion_rank(self) -> Floats:
        """Each symbol's place in its list, the most suspect first, with the unexplained ones below zero.

        A symbol is as suspect as the dearest symbol of the words that hold it. So a word that barely pays, or leans
        on a contested symbol, is offered to the next search whole.
        """
        dearest = np.append(self.worth, 0)[self.symbols].max(axis=1, initial=0)
        suspicion = (self._spread(self.shares * dearest) + self.idle * (self.full_worth + 1)) / self.copies
        first = self.pool.first_symbol
        section = np.repeat(np.arange(len(first) - 1), np.diff(first))
        rank = np.empty(len(section))
        rank[np.lexsort((-suspicion, section))] = np.arange(len(section)) - first[section]
        return rank - np.bincount(section, np.minimum(self.idle, 1), len(first))[section]

    def _spread(self, amounts: Floats) -> Floats:
        """For each symbol, the sum over the words that hold it."""
        words = np.flatnonzero(amounts)
        places = (self.symbols[words] - ABSENT).ravel()
        sums = np.bincount(places, np.repeat(amounts[words], self.symbols.shape[1]), len(self.copies) + 1)
        return sums[1:].astype(float)
