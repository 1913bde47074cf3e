"""The state of one frame: its lists, the candidate words, each word's share and each symbol's price."""

import math
from dataclasses import replace

import numpy as np

from ubce.arrays import Array, Flags, Floats
from ubce.codes.families import layout_of
from ubce.codes.section import SectionCode
from ubce.decoders.joint import tuning
from ubce.decoders.joint.candidates import Candidates
from ubce.decoders.joint.lists import OFF_LIST, Lists
from ubce.decoders.joint.model import Hints, Model, SymbolMetrics, estimate, is_dense, with_false_alarms
from ubce.decoders.joint.posterior import posterior
from ubce.decoders.joint.prices import relax
from ubce.decoders.joint.unseen import Users, unseen_odds

NEGLIGIBLE = 1e-4  # a word's probability


class DecoderState:
    model: Model
    metrics: SymbolMetrics
    unused: Floats  # [symbol] its copies that no word holds

    def __init__(
        self, code: SectionCode, hints: Hints, source: Lists | Array, list_length: int = tuning.TABLE_LIST_LENGTH
    ) -> None:
        """`source` is the lists, or a table with every symbol's llr, of which `list_length` a section are searched."""
        self.code = code
        self.list_length = list_length
        self.hints = hints
        self.candidates = Candidates.empty(code.sections)
        self.table = None if isinstance(source, Lists) else source
        self.lists = source if isinstance(source, Lists) else self._best_of(source)
        self.shares: Floats = np.zeros(0)
        """[word] about its probability."""
        self.prices = np.zeros(len(self.lists.keys))
        self.is_dense = is_dense(code, self.lists)
        self.layout = layout_of(code)
        self.searched_erasures: int | None = None
        """In a frame that is decoded in stages, every word with up to so many erasures has been sought. At first -1."""
        self._estimate()

    @property
    def found(self) -> float:
        return float(self.shares.sum())

    @property
    def is_explained(self) -> bool:
        """Whether the likely words account for every symbol of hard lists, or for every user of soft ones."""
        if self.lists.llr is None:
            return bool(self.unused.max(initial=0) < 0.5)
        return len(self.candidates) > 0 and self.model.missing < tuning.NOBODY

    @property
    def net_odds(self) -> Floats:
        """Each word's log odds, less its symbols' prices."""
        return self.candidates.log_odds(self.model, self.metrics.llr) - self.candidates.sums(self.prices, 0)

    @property
    def contenders(self) -> Flags:
        return self.net_odds > -tuning.MARGIN_BITS

    def start_from(self, candidates: Candidates) -> None:
        """Begin with words that are mostly true: each symbol is split evenly, and each word's odds go into prices."""
        self.candidates = candidates
        self.shares = 1 / self.taken(np.ones(len(candidates))).max(axis=1, initial=1)
        self._estimate()
        per_symbol = self.net_odds.clip(0) / np.maximum(self.code.sections - candidates.erasures, 1)
        self.prices = candidates.demand(self.shares * per_symbol, len(self.prices)) / self.lists.copies
        self._update()

    def add_candidates(self, candidates: Candidates) -> None:
        """Go on with these words, which begin with the present ones. In dense lists each estimate explains more."""
        self.shares = np.append(self.shares, np.zeros(len(candidates) - len(self.candidates)))
        self.candidates = candidates
        before = self.found
        self._update()
        while self.is_dense and self.found - before > tuning.DENSE_GAIN * self.lists.length:
            before = self.found
            self._update()

    def add_stage(self, candidates: Candidates, searched_erasures: int) -> None:
        """Go on with these words, which begin with the present ones, unless nothing is new."""
        if (len(candidates), searched_erasures) == (len(self.candidates), self.searched_erasures):
            return
        self.searched_erasures = searched_erasures
        self.set_metrics(self._search_metrics())
        self.shares = np.append(self.shares, np.zeros(len(candidates) - len(self.candidates)))
        self.candidates = candidates
        self._update()

    def end_stages(self) -> None:
        """Before rounds take over."""
        self.searched_erasures = None
        self._update()

    def load_table(self, table: Array) -> None:
        """Take the lists afresh from a table, with every symbol of the candidates among them."""
        old = self.candidates
        prices, llr = old.gather(self.prices, 0), old.gather(self.metrics.llr, self.model.skip_llr)
        unused = old.gather(self.unused, 1)
        self.table = table
        self.lists = self._best_of(table)
        self.candidates = old.renumbered(self.lists)
        self._estimate()
        listed = self.candidates.numbers != OFF_LIST
        new = self.candidates.numbers[listed]
        self.prices = np.zeros(len(self.lists.keys))
        self.prices[new] = _repriced(prices[listed], self.metrics.llr[new] - llr[listed], unused[listed])
        self._update()

    def estimate_model(self, shares: Floats) -> None:
        """K, p_e and the undecoded users, if the words have these probabilities."""
        copies = self.lists.copies
        self.unused = np.maximum(copies - self.candidates.demand(shares, len(copies)), 0)
        by_erasures = np.bincount(self.candidates.erasures, shares, self.code.sections + 1).astype(float)
        self.model = estimate(self.code, self.lists, self.hints, self.unused, by_erasures)
        if self.searched_erasures is not None and not self.is_dense:
            self.model = with_false_alarms(self.model, self.lists, self.hints, by_erasures, self.searched_erasures)

    def set_metrics(self, metrics: SymbolMetrics) -> None:
        self.prices = _repriced(self.prices, metrics.llr - self.metrics.llr, self.unused)
        self.metrics = metrics

    def relax(self) -> Floats:
        """Set the prices, and return each word's share in the linear programme."""
        shares, self.prices = relax(self.candidates, self.lists, self.metrics, self.prices, self.net_odds)
        return shares

    def sample(self, among: Flags, sweeps: int) -> Floats:
        """Each word's probability, if it has no rivals but these."""
        return posterior(self.candidates, self.model, self.metrics, self.net_odds, among, sweeps)

    def with_unseen_rivals(self, probability: Floats) -> Floats:
        """Each word's probability, once the rivals that no search has found count too."""
        model = self.model
        users = Users(math.log2(model.users), *model.moments(self.lists, self.metrics, self.unused))
        beyond = np.ones((0, 0)) if self.searched_erasures is None else model.beyond_reach(self.searched_erasures)
        words = np.flatnonzero((probability > NEGLIGIBLE) & (self.candidates.unknown_bits == 0))
        against = np.zeros(len(probability))
        metrics = self.candidates.gather(self.metrics.llr, model.skip_llr)[words]
        against[words] = unseen_odds(self.layout, metrics, users, beyond)
        return probability / (1 + probability * against)

    def taken(self, shares: Floats) -> Floats:
        """[word, section] the part of its symbol's copies that all words take."""
        return self.candidates.gather(self.candidates.demand(shares, len(self.prices)) / self.metrics.copies, 0)

    def _update(self) -> None:
        """Price the symbols, weigh the words, estimate the channel again, and forget the hopeless words."""
        self.shares = self.relax()
        contenders = self.contenders
        if self.lists.llr is not None:
            self.shares = self.with_unseen_rivals(self.sample(contenders, 1))
        elif self.searched_erasures is not None:
            self.shares = self.with_unseen_rivals(self.sample(contenders, tuning.STAGE_SWEEPS))
        elif np.count_nonzero(contenders) < tuning.FEW_CONTENDERS * self.model.users:
            # The relaxation underrates a word that barely beats the undecoded users. The sampler does not.
            self.shares = self.sample(contenders, 1)
        self.estimate_model(self.shares)
        self.set_metrics(self._search_metrics())
        kept = np.flatnonzero(self.net_odds > -tuning.HOPELESS_BITS)
        self.candidates, self.shares = self.candidates.only(kept), self.shares[kept]

    def _estimate(self) -> None:
        self.estimate_model(self.shares)
        self.metrics = self._search_metrics()

    def _search_metrics(self) -> SymbolMetrics:
        if self.searched_erasures is not None:
            # Near the threshold, no new word is likely against all that was left before its stage.
            hoped_for = min(tuning.STAGE_HOPE * self.model.left_after(self.searched_erasures), self.model.unexplained)
            return replace(self.model, unexplained=max(hoped_for, 1)).metrics(self.lists, self.hints)
        return self.model.metrics(self.lists, self.hints, self.model.searched_range(self.is_dense))

    def _best_of(self, table: Array) -> Lists:
        return Lists.best_of(table, self.list_length, self.candidates.codewords)


def _repriced(prices: Floats, rise: Floats, unused: Floats) -> Floats:
    """As metrics rise, so do the prices of the symbols that words hold. That keeps those words in balance."""
    return np.maximum(prices + rise * np.maximum(1 - unused, 0), 0)
