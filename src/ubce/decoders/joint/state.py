"""The state of one frame: its lists, the candidate words, each word's share and each symbol's price."""

import math
from dataclasses import replace

import numpy as np

from ubce.arrays import Array, Flags, Floats
from ubce.codes.section import SectionCode
from ubce.decoders.base import Words
from ubce.decoders.beliefs import Beliefs, Estimates
from ubce.decoders.joint import tuning
from ubce.decoders.joint.candidates import Candidates
from ubce.decoders.joint.lists import OFF_LIST, Lists, keys_of
from ubce.decoders.joint.model import Hints, Model, SymbolMetrics, estimate, is_dense
from ubce.decoders.joint.posterior import posterior
from ubce.decoders.joint.prices import relax

NEGLIGIBLE = 1e-4  # a word's probability


class DecoderState:
    model: Model
    metrics: SymbolMetrics
    _unused: Floats  # [symbol] its copies that no word holds

    def __init__(self, code: SectionCode, hints: Hints, source: Lists | Array) -> None:
        """`source` is the lists, or a table with every symbol's llr."""
        self.code = code
        self.hints = hints
        self.candidates = Candidates.empty(code.sections)
        self.table = None if isinstance(source, Lists) else source
        self.lists = source if isinstance(source, Lists) else self._best_of(source)
        self.shares: Floats = np.zeros(0)
        """[word] about its probability."""
        self.prices = np.zeros(len(self.lists.keys))
        self.is_dense = is_dense(code, self.lists)
        self._estimate()

    @property
    def found(self) -> float:
        return float(self.shares.sum())

    @property
    def is_explained(self) -> bool:
        """Whether the likely words account for every symbol of hard lists."""
        return self.lists.llr is None and bool(self._unused.max(initial=0) < 0.5)

    @property
    def net_odds(self) -> Floats:
        """Each word's log odds, less its symbols' prices."""
        return self.candidates.log_odds(self.model, self.metrics.llr - self.prices)

    def start_from(self, candidates: Candidates) -> None:
        """Begin with words that are mostly true: each symbol is split evenly, and each word's odds go into prices."""
        self.candidates = candidates
        self.shares = 1 / self._taken(np.ones(len(candidates))).max(axis=1, initial=1)
        self._estimate()
        per_symbol = self.net_odds.clip(0) / np.maximum(self.code.sections - candidates.erasures, 1)
        self.prices = candidates.demand(self.shares * per_symbol, len(self.prices)) / self.lists.copies
        self._update(candidates)

    def add_candidates(self, candidates: Candidates) -> None:
        """Go on with a larger pool. In dense lists, each estimate lets the next balance account for more words."""
        before = self.found
        self._update(candidates)
        while self.is_dense and self.found - before > tuning.DENSE_GAIN * self.lists.length:
            before = self.found
            self._update(self.candidates)

    def _update(self, candidates: Candidates) -> None:
        """Price the symbols, estimate the channel again, and drop the hopeless words."""
        self.shares = np.append(self.shares, np.zeros(len(candidates) - len(self.candidates)))
        self.candidates = candidates
        shares = self._relax(tuning.SWEEPS)
        # The relaxation underrates a word that barely beats the missing users. The walk does not.
        contenders = np.count_nonzero(self.net_odds > -tuning.QUICK_BITS)
        are_few = contenders < tuning.FEW_CONTENDERS * self.model.users
        self.shares = self.quick_posterior() if are_few or self.lists.llr is not None else shares
        before = self.metrics.llr
        self._estimate()
        self.prices = self._repriced(self.prices, self.metrics.llr - before, self._unused)
        kept = np.flatnonzero(self._within(tuning.HOPELESS_BITS))
        self.candidates = candidates.only(kept)
        self.shares = self.shares[kept]

    def load_table(self, table: Array) -> None:
        """Take the lists afresh from a table, with every symbol of the pool's words among them."""
        old = self.candidates.numbers
        prices = np.append(self.prices, 0)[old]
        llr = np.append(self.metrics.llr, self.model.skip_llr)[old]
        unused = np.append(self._unused, 1)[old]
        self.table = table
        self.lists = self._best_of(table)
        self.candidates = self.candidates.renumbered(self.lists)
        self._estimate()
        listed = self.candidates.numbers != OFF_LIST
        new = self.candidates.numbers[listed]
        self.prices = np.zeros(len(self.lists.keys))
        self.prices[new] = self._repriced(prices[listed], self.metrics.llr[new] - llr[listed], unused[listed])
        self._update(self.candidates)

    def quick_posterior(self) -> Floats:
        return self._sample(self._within(tuning.QUICK_BITS), 1)

    def finalize(self) -> None:
        """Turn the shares into probabilities."""
        before = self.metrics.llr
        self._estimate_model(is_final=True)
        unexplained = self.model.unexplained**2 / (self.model.unexplained + tuning.SPURIOUS_UNEXPLAINED)
        self.metrics = replace(self.model, unexplained=unexplained).metrics(self.lists, self.hints)
        self.prices = self._repriced(self.prices, self.metrics.llr - before, self._unused)
        shares = self._relax(tuning.LAST_SWEEPS)
        rough = self._sample(self._within(tuning.WEIGHED_BITS), 1)
        probability = self._sample((rough > NEGLIGIBLE) | (shares > tuning.CONTENDER_SHARE), tuning.SAMPLER_SWEEPS)
        # In a frame past the threshold the walk stays near one of many sets. The relaxation sees them all.
        taken = self._taken(shares).sum(axis=1) / np.maximum(self.code.sections - self.candidates.erasures, 1)
        support = np.divide(shares, taken, out=np.ones_like(shares), where=taken > 10 * NEGLIGIBLE)
        contested = 1 - float((shares * support).sum() / max(shares.sum(), NEGLIGIBLE))
        self.shares = np.minimum(probability, support / max(tuning.CAUTION * contested, tuning.LEAST_SUPPORT))
        self.shares[self.shares < NEGLIGIBLE] = 0
        if self.is_dense and self.model.unexplained > self.lists.length / 2:  # many other sets would explain as little
            self.shares[:] = 0
        self._estimate_model(is_final=True)

    def best_words(self, min_confidence: float, limited: bool) -> Words:
        """The words that their symbols determine and that are likely enough. The rest are withheld."""
        tempering = tuning.HARD_TEMPERING if self.lists.llr is None else tuning.SOFT_TEMPERING
        confidence = _tempered(self.shares, tempering, min(self.model.missing / self.model.users, 1))
        kept = np.flatnonzero((confidence >= min_confidence) & (confidence > 0) & (self.candidates.unknown_bits == 0))
        kept = kept[np.argsort(-self.shares[kept], kind="stable")]
        if self.lists.llr is not None:
            kept = kept[: self.hints.users]
        erased = ((self.candidates.numbers[kept] == OFF_LIST) << np.arange(self.code.sections)).sum(axis=1)
        return Words.of_frame(self.candidates.codewords[kept], erased, confidence[kept], limited)

    def beliefs(self, probability: Floats) -> Beliefs:
        """A symbol's odds of being in a word, less what its own value gave that word, plus the missing users'."""
        rows = ~self.candidates.undetermined & (probability >= NEGLIGIBLE)[:, None]
        keys, firsts, places = np.unique(
            keys_of(self.candidates.codewords)[rows], return_index=True, return_inverse=True
        )
        held = np.bincount(places, probability[np.nonzero(rows)[0]], len(keys)).clip(0, 1)
        own = np.append(self.metrics.llr, self.model.skip_llr)[self.candidates.numbers[rows][firsts]]
        capped = np.minimum(held, tuning.LARGEST_PRIOR)
        odds = capped / (1 - capped) * np.exp2(-own) + self.model.background
        shape = (self.code.sections, 1 << self.code.symbol_bits)
        return Beliefs(shape, keys >> 32, keys.astype(np.uint32), held, np.log(odds), math.log(self.model.background))

    def estimates(self) -> Estimates:
        model = self.model
        rate = math.nan if self.table is not None else model.false_alarms / model.users
        return Estimates(float(model.users), float(model.erasure), float(rate))

    def _within(self, bits: float) -> Flags:
        """The words that are so near to paying. Prices lag behind a new estimate, so likely words always count."""
        return (self.net_odds > -bits) | (self.shares > tuning.LIKELY_SHARE)

    def _relax(self, sweeps: int) -> Floats:
        among = self._within(tuning.PRICED_BITS)
        shares, self.prices = relax(
            self.candidates, self.lists, self.metrics, self.prices, self.net_odds, among, sweeps
        )
        return shares

    def _sample(self, among: Flags, sweeps: int) -> Floats:
        return posterior(self.candidates, self.model, self.metrics, self.net_odds, among, sweeps)

    def _estimate(self) -> None:
        self._estimate_model()
        self.metrics = self.model.metrics(self.lists, self.hints, self.model.searched_range(self.is_dense))

    def _estimate_model(self, is_final: bool = False) -> None:
        copies = self.lists.copies
        self._unused = np.maximum(copies - self.candidates.demand(self.shares, len(copies)), 0)
        by_erasures = np.bincount(self.candidates.erasures, self.shares, self.code.sections + 1).astype(float)
        self.model = estimate(self.code, self.lists, self.hints, self._unused, by_erasures, is_final)

    def _taken(self, shares: Floats) -> Floats:
        """[word, section] the part of its symbol's copies that all words take."""
        return np.append(self.candidates.demand(shares, len(self.prices)) / self.metrics.copies, 0)[
            self.candidates.numbers
        ]

    def _best_of(self, table: Array) -> Lists:
        return Lists.best_of(table, tuning.TABLE_LIST_LENGTH, self.candidates.codewords)

    @staticmethod
    def _repriced(prices: Floats, rise: Floats, unused: Floats) -> Floats:
        """As values rise, so do the prices of the symbols that words hold. That keeps those words in balance."""
        return np.maximum(prices + rise * np.maximum(1 - unused, 0), 0)


def _tempered(probability: Floats, tempering: tuning.Tempering, missing_part: float) -> Floats:
    slope = tempering.slope - tempering.slope_lost * math.sqrt(missing_part)
    odds = probability / np.maximum(1 - probability, 2.0**-50)
    odds = tempering.factor * np.minimum(odds, 2 * (odds / 2) ** slope)
    return odds / (1 + odds)
