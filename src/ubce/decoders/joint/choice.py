"""The state of one frame: its lists, the pool of words, each word's share and each symbol's price."""

import math
from dataclasses import replace

import numpy as np

from ubce.arrays import Array, Flags, Floats
from ubce.codes.section import SectionCode
from ubce.decoders.base import Words
from ubce.decoders.beliefs import Beliefs, Estimates
from ubce.decoders.joint import tuning
from ubce.decoders.joint.lists import OFF_LIST, Lists, keys_of
from ubce.decoders.joint.model import Hints, Model, Values, estimate, is_dense
from ubce.decoders.joint.pool import Pool
from ubce.decoders.joint.posterior import posterior
from ubce.decoders.joint.prices import relax

NEGLIGIBLE = 1e-4  # a word's probability


class Choice:
    model: Model
    values: Values
    _idle: Floats  # [symbol] its copies that no word holds

    def __init__(self, code: SectionCode, hints: Hints, source: Lists | Array) -> None:
        """`source` is the lists, or a table with every symbol's llr."""
        self.code = code
        self.hints = hints
        self.pool = Pool.empty(code.sections)
        self.table = None if isinstance(source, Lists) else source
        self.lists = source if isinstance(source, Lists) else self._best_of(source)
        self.shares: Floats = np.zeros(0)
        """[word] about its probability."""
        self.prices = np.zeros(len(self.lists.keys))
        self._is_dense = is_dense(code, self.lists)
        self._estimate()

    @property
    def found(self) -> float:
        return float(self.shares.sum())

    @property
    def net(self) -> Floats:
        """Each word's log odds, less its symbols' prices."""
        return self.pool.log_odds(self.model, self.values.llr - self.prices)

    def take_in(self, pool: Pool) -> None:
        """Go on with a larger pool. In dense lists, each estimate lets the next balance account for more words."""
        before = self.found
        self._balance(pool)
        while self._is_dense and self.found - before > tuning.DENSE_GAIN * self.lists.length:
            before = self.found
            self._balance(self.pool)

    def _balance(self, pool: Pool) -> None:
        """Price the symbols, estimate the channel again, and drop the hopeless words."""
        self.shares = np.append(self.shares, np.zeros(len(pool) - len(self.pool)))
        self.pool = pool
        shares = self._relax(tuning.SWEEPS)
        # The relaxation underrates a word that barely beats the missing users. The walk does not.
        contenders = np.count_nonzero(self.net > -tuning.QUICK_BITS)
        are_few = contenders < tuning.FEW_CONTENDERS * self.model.users
        self.shares = self.quick_posterior() if are_few or self.lists.llr is not None else shares
        before = self.values.llr
        self._estimate()
        self.prices = self._repriced(self.prices, self.values.llr - before, self._idle)
        kept = np.flatnonzero(self._within(tuning.HOPELESS_BITS))
        self.pool = pool.only(kept)
        self.shares = self.shares[kept]

    def relist(self, table: Array) -> None:
        """Take the lists afresh from a table, with every symbol of the pool's words among them."""
        old = self.pool.numbers
        prices = np.append(self.prices, 0)[old]
        llr = np.append(self.values.llr, self.model.skip_llr)[old]
        idle = np.append(self._idle, 1)[old]
        self.table = table
        self.lists = self._best_of(table)
        self.pool = self.pool.renumbered(self.lists)
        self._estimate()
        listed = self.pool.numbers != OFF_LIST
        new = self.pool.numbers[listed]
        self.prices = np.zeros(len(self.lists.keys))
        self.prices[new] = self._repriced(prices[listed], self.values.llr[new] - llr[listed], idle[listed])
        self._balance(self.pool)

    def quick_posterior(self) -> Floats:
        return self._walk(self._within(tuning.QUICK_BITS), 1)

    def settle(self) -> None:
        """Turn the shares into probabilities."""
        before = self.values.llr
        self._estimate_model(is_final=True)
        clutter = self.model.clutter**2 / (self.model.clutter + tuning.SPURIOUS_CLUTTER)
        self.values = replace(self.model, clutter=clutter).values(self.lists, self.hints)
        self.prices = self._repriced(self.prices, self.values.llr - before, self._idle)
        shares = self._relax(tuning.LAST_SWEEPS)
        rough = self._walk(self._within(tuning.WEIGHED_BITS), 1)
        probability = self._walk((rough > NEGLIGIBLE) | (shares > tuning.CONTENDER_SHARE), tuning.WALK_SWEEPS)
        # In a frame past the threshold the walk stays near one of many sets. The relaxation sees them all.
        taken = self._taken(shares).sum(axis=1) / np.maximum(self.code.sections - self.pool.erasures, 1)
        support = np.divide(shares, taken, out=np.ones_like(shares), where=taken > 10 * NEGLIGIBLE)
        contested = 1 - float((shares * support).sum() / max(shares.sum(), NEGLIGIBLE))
        self.shares = np.minimum(probability, support / max(tuning.CAUTION * contested, tuning.LEAST_SUPPORT))
        self.shares[self.shares < NEGLIGIBLE] = 0
        if self._is_dense and self.model.clutter > self.lists.length / 2:  # many other sets would explain as little
            self.shares[:] = 0
        self._estimate_model(is_final=True)

    def surest(self, min_confidence: float, limited: bool) -> Words:
        """The words that their symbols determine and that are likely enough. The rest are withheld."""
        tempering = tuning.HARD_TEMPERING if self.lists.llr is None else tuning.SOFT_TEMPERING
        confidence = _tempered(self.shares, tempering, min(self.model.missing / self.model.users, 1))
        kept = np.flatnonzero((confidence >= min_confidence) & (confidence > 0) & (self.pool.unknown_bits == 0))
        kept = kept[np.argsort(-self.shares[kept], kind="stable")]
        if self.lists.llr is not None:
            kept = kept[: self.hints.users]
        erased = ((self.pool.numbers[kept] == OFF_LIST) << np.arange(self.code.sections)).sum(axis=1)
        return Words.of_frame(self.pool.codewords[kept], erased, confidence[kept], limited)

    def beliefs(self, probability: Floats) -> Beliefs:
        """A symbol's odds of being in a word, less what its own value gave that word, plus the missing users'."""
        rows = ~self.pool.undetermined & (probability >= NEGLIGIBLE)[:, None]
        keys, firsts, places = np.unique(keys_of(self.pool.codewords)[rows], return_index=True, return_inverse=True)
        held = np.bincount(places, probability[np.nonzero(rows)[0]], len(keys)).clip(0, 1)
        own = np.append(self.values.llr, self.model.skip_llr)[self.pool.numbers[rows][firsts]]
        capped = np.minimum(held, tuning.SUREST)
        odds = capped / (1 - capped) * np.exp2(-own) + self.model.background
        shape = (self.code.sections, 1 << self.code.symbol_bits)
        return Beliefs(shape, keys >> 32, keys.astype(np.uint32), held, np.log(odds), math.log(self.model.background))

    def estimates(self) -> Estimates:
        model = self.model
        rate = math.nan if self.table is not None else model.false_alarms / model.users
        return Estimates(float(model.users), float(model.erasure), float(rate))

    def _within(self, bits: float) -> Flags:
        """The words that are so near to paying. Prices lag behind a new estimate, so likely words always count."""
        return (self.net > -bits) | (self.shares > tuning.LIKELY_SHARE)

    def _relax(self, sweeps: int) -> Floats:
        among = self._within(tuning.PRICED_BITS)
        shares, self.prices = relax(self.pool, self.lists, self.values, self.prices, self.net, among, sweeps)
        return shares

    def _walk(self, among: Flags, sweeps: int) -> Floats:
        return posterior(self.pool, self.model, self.values, self.net, among, sweeps)

    def _estimate(self) -> None:
        self._estimate_model()
        self.values = self.model.values(self.lists, self.hints, self.model.searched_range(self._is_dense))

    def _estimate_model(self, is_final: bool = False) -> None:
        copies = self.lists.copies
        self._idle = np.maximum(copies - self.pool.demand(self.shares, len(copies)), 0)
        by_erasures = np.bincount(self.pool.erasures, self.shares, self.code.sections + 1).astype(float)
        self.model = estimate(self.code, self.lists, self.hints, self._idle, by_erasures, is_final)

    def _taken(self, shares: Floats) -> Floats:
        """[word, section] the part of its symbol's copies that all words take."""
        return np.append(self.pool.demand(shares, len(self.prices)) / self.values.copies, 0)[self.pool.numbers]

    def _best_of(self, table: Array) -> Lists:
        return Lists.best_of(table, tuning.TABLE_LIST_LENGTH, self.pool.codewords)

    @staticmethod
    def _repriced(prices: Floats, rise: Floats, idle: Floats) -> Floats:
        """As values rise, so do the prices of the symbols that words hold. That keeps those words in balance."""
        return np.maximum(prices + rise * np.maximum(1 - idle, 0), 0)


def _tempered(probability: Floats, tempering: tuning.Tempering, missing_part: float) -> Floats:
    slope = tempering.slope - tempering.slope_lost * math.sqrt(missing_part)
    odds = probability / np.maximum(1 - probability, 2.0**-50)
    odds = tempering.factor * np.minimum(odds, 2 * (odds / 2) ** slope)
    return odds / (1 + odds)
