"""The likelihood of a word, in bits, and the estimates that it rests on.

The users that no known word accounts for send each symbol with the chance q = missing / 2^J. Against them, a symbol
with the likelihood ratio R speaks for a word by R / (1 + q R). A word's prior odds are K / 2^B.
"""

import functools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ubce.arrays import Floats
from ubce.codes.section import SectionCode
from ubce.decoders.joint import tuning
from ubce.decoders.joint.lists import BIN_LLR, Lists

USERS_GRID = np.exp2(np.arange(-6, 16, 0.5))


class Hints(NamedTuple):
    users: int | None
    erasure: float | None
    copies_are_listed: bool


class SymbolMetrics(NamedTuple):
    """What each listed symbol says for a word that holds it, in bits."""

    llr: Floats
    copies: Floats  # the words that can have that value
    repeat_llr: Floats  # for any further word


@dataclass(frozen=True)
class Model:
    code: SectionCode
    users: float
    missing: float
    """The users that no word found accounts for."""
    erasure: float
    """The chance that a sent symbol is off its list."""
    unexplained: float
    """The symbols of a list that no word accounts for: those of missing users, and false alarms."""
    false_alarms: float

    @property
    def log_prior(self) -> float:
        return min(math.log2(self.users) - self.code.payload_bits, 0)

    @property
    def skip_llr(self) -> float:
        return math.log2(self.erasure)

    @property
    def background(self) -> float:
        """q."""
        return min(max(self.missing, tuning.LEAST_UNEXPLAINED) / 2**self.code.symbol_bits, 0.5)

    def searched_range(self, are_dense: bool) -> tuple[float, float]:
        """Bounds on a hard symbol's value while the search lasts.

        With too high a value, a word could skip more sections than any user does, and splices would crowd the search.
        In dense lists no word is likely alone, though a set of them may be, so there a symbol gets more than its due.
        """
        sections = self.code.sections
        grid, chances = _binomials(sections)
        rarer = 1 - np.cumsum(chances[min(int(np.searchsorted(grid, self.erasure)), len(grid) - 1)])
        skips = min(max(int(np.argmax(rarer < tuning.RARE_ERASURES)), tuning.LEAST_SKIPS), sections - 1)
        least = (tuning.DENSE_WHOLE_BITS - self.log_prior) / sections
        most = (-self.log_prior - skips * self.skip_llr) / (sections - skips)
        return least if are_dense else -math.inf, max(most, least)

    def left_after(self, erasures: int) -> float:
        """The symbols of a list to expect of false alarms, and of the users that have more than so many erasures."""
        sections = self.code.sections
        listed = (1 - np.arange(sections + 1) / sections) * _erasure_chances(sections, self.erasure)[sections]
        return self.users * float(listed[erasures + 1 :].sum()) + self.false_alarms

    def beyond_reach(self, erasures: int) -> Floats:
        """[n, e] the chance that a word has more than `erasures`, if it has e outside some n sections."""
        at_most = _erasure_chances(self.code.sections, self.erasure).cumsum(axis=1)
        table = np.ones_like(at_most)
        table[:, : erasures + 1] -= at_most[:, : erasures + 1][:, ::-1]
        return table.clip(0)

    def metrics(
        self, lists: Lists, hints: Hints, hard_range: tuple[float, float] = (-math.inf, math.inf)
    ) -> SymbolMetrics:
        if lists.llr is None:
            chance = min(self.unexplained / 2**self.code.symbol_bits, 0.5)
            llr = np.full(len(lists.keys), np.clip(math.log2((1 - self.erasure) / chance), *hard_range))
            return SymbolMetrics(llr, lists.copies, np.full_like(llr, self.skip_llr if hints.copies_are_listed else 0))
        # A second copy shows as a value that is twice as far from that of noise.
        gap = _copy_gap(lists, round(self.users * self.code.sections / 2))
        even_odds = self.code.symbol_bits - math.log2(self.users)
        copies = np.where(lists.llr > gap + even_odds, 2.0, 1.0)
        repeat = np.clip(lists.llr - gap * copies, tuning.LEAST_REPEAT_LLR, even_odds)
        llr = -np.log2(lists.inverse_ratio + self.background)
        return SymbolMetrics(llr, copies, np.minimum(repeat, llr))

    def moments(self, lists: Lists, metrics: SymbolMetrics, unused: Floats) -> tuple[float, float]:
        """The mean and variance of the metric of a symbol that an undecoded user sent."""
        if lists.llr is None:
            listed, weights = metrics.llr[:1], np.ones(len(metrics.llr[:1]))
        else:
            listed = -np.log2(np.exp2(-BIN_LLR) + self.background)
            weights = np.bincount(lists.bins, unused, len(BIN_LLR)) * np.exp2(listed) + 1e-300
        values = np.append(listed, self.skip_llr)
        weights = np.append((1 - self.erasure) * weights / weights.sum(), self.erasure)
        mean = float(np.average(values, weights=weights))
        return mean, float(np.average((values - mean) ** 2, weights=weights))


def is_dense(code: SectionCode, lists: Lists) -> bool:
    """Whether hard lists hold about as many codewords by chance as were sent, or more."""
    length = max(lists.length, 1)
    odds = code.sections * (code.symbol_bits - math.log2(length)) + math.log2(length) - code.payload_bits
    return lists.llr is None and odds < tuning.DENSE_BITS


def estimate(code: SectionCode, lists: Lists, hints: Hints, unused: Floats, words_by_erasures: Floats) -> Model:
    """From each symbol's copies that no word holds, and the words' shares summed by their symbols off the lists."""
    found = float(words_by_erasures.sum())
    unexplained = float(unused.sum()) / code.sections
    hard_length = lists.length if lists.llr is None else None
    erasure, most_missing = lists.off_list, math.inf
    if erasure is None:
        fitted, most_missing = _fit(words_by_erasures, hard_length, is_dense(code, lists))
        # The words found have fewer erasures than the rest, so their mean is a lower bound.
        least = float(words_by_erasures @ np.arange(code.sections + 1)) / max(found, 1) / code.sections
        erasure = max(fitted, least) if hints.erasure is None else hints.erasure
    erasure = min(max(erasure, tuning.ERASURE_RANGE[0]), tuning.ERASURE_RANGE[1])
    missing = unexplained / (1 - erasure)
    if lists.llr is None:
        missing = min(missing, most_missing)
    elif hints.users:
        missing = max(hints.users - found, 0)
    else:
        missing = _missing(code, lists, unused, erasure)
    return Model(
        code=code,
        users=int(hints.users) if hints.users else max(found + missing, 1),
        missing=missing,
        erasure=erasure,
        unexplained=max(unexplained, tuning.LEAST_UNEXPLAINED),
        false_alarms=max(unexplained - missing * (1 - erasure), 0),
    )


def _fit(words_by_erasures: Floats, list_length: float | None, are_dense: bool) -> tuple[float, float]:
    """The likeliest p_e, and the most users that can be missing. False alarms are assumed only if the counts ask.

    The words with t erasures are a Poisson count of mean K C(L, t) p_e^t (1 - p_e)^(L - t). Those with many are found
    last, so only the counts up to the mean t are used. Without false alarms, a list has K (1 - p_e) symbols.
    Dense lists are taken to have none, since their counts are far from complete until the very end.
    """
    sections, found = len(words_by_erasures) - 1, words_by_erasures.sum()
    if found < 1:
        return tuning.FIRST_ERASURE, math.inf
    fewest = int(np.flatnonzero(words_by_erasures)[0])  # rounding can put the mean below it
    complete = max(int(words_by_erasures @ np.arange(sections + 1) / found), fewest, 1)
    counts = words_by_erasures[: complete + 1]
    grid, chances = _binomials(sections)
    within = chances[:, : complete + 1].sum(axis=1)
    shape = (np.log(chances[:, : complete + 1]) * counts).sum(axis=1)
    users = counts.sum() / within
    likelihood = shape + counts.sum() * np.log(users) - users * within
    if list_length is not None:
        most = list_length / (1 - grid)
        without_alarms = shape + counts.sum() * np.log(most) - most * within
        likelihood[users > most] = -np.inf
        if are_dense or without_alarms.max() > likelihood.max() - tuning.ALARM_EVIDENCE:
            return float(grid[without_alarms.argmax()]), math.inf
    best = likelihood.argmax()
    return float(grid[best]), float(users[best] - counts.sum())


def with_false_alarms(model: Model, lists: Lists, hints: Hints, words_by_erasures: Floats, searched: int) -> Model:
    """After stages, the counts of words with up to `searched` erasures are complete, and may prove false alarms.

    Without false alarms, the symbols that those words leave must be of users with more erasures. If they are too many
    for that, K and p_e come from the counts alone. Else the next stage's chance words would pass for those users.
    """
    sections, counts = model.code.sections, words_by_erasures[: searched + 1]
    if not 0 < searched < sections - 1 or counts.sum() < 1:
        return model
    grid, chances = _binomials(sections)
    listed = 1 - np.arange(sections + 1) / sections  # the part of a word, by its erasures
    within, beyond = chances[:, : searched + 1], chances[:, searched + 1 :]
    most = lists.length / (1 - grid)
    users = np.minimum(counts.sum() / within.sum(axis=1), most)
    symbols_left = max(lists.length - counts @ listed[: searched + 1], 0)
    users_left = symbols_left * beyond.sum(axis=1) / (beyond @ listed[searched + 1 :])

    with_alarms = _misfit(counts, users[:, None] * within).sum(axis=1)
    without_alarms = _misfit(counts, most[:, None] * within).sum(axis=1)
    without_alarms += _misfit(users_left, most * beyond.sum(axis=1))
    best = with_alarms.argmin()
    if without_alarms.min() - with_alarms[best] < tuning.STAGE_ALARM_EVIDENCE:
        return model
    fitted_users = hints.users or float(users[best])
    erasure = float(grid[best]) if hints.erasure is None else model.erasure
    return replace(
        model,
        users=fitted_users,
        missing=max(fitted_users - float(words_by_erasures.sum()), 0),
        erasure=erasure,
        false_alarms=max(lists.length - fitted_users * (1 - erasure), 0),
    )


def _misfit(counts: Floats, means: Floats) -> Floats:
    """The nats by which Poisson counts are less likely under these means than under the best ones."""
    return counts * np.log(np.maximum(counts, 1e-300) / means) - counts + means


@functools.lru_cache(8)
def _binomials(sections: int) -> tuple[Floats, Floats]:
    """A grid of p_e, and for each the chances of 0 to L erasures."""
    grid, erasures = np.geomspace(*tuning.ERASURE_RANGE, 200), np.arange(sections + 1)
    return grid, _ways(sections)[sections] * grid[:, None] ** erasures * (1 - grid[:, None]) ** (sections - erasures)


def _erasure_chances(most_sections: int, erasure: float) -> Floats:
    """[n, t] that t of n sections are erased."""
    counts = np.arange(most_sections + 1)
    return _ways(most_sections) * (erasure / (1 - erasure)) ** counts * (1 - erasure) ** counts[:, None]


@functools.lru_cache(8)
def _ways(most: int) -> Floats:
    """[n, t] to choose t of n."""
    return np.array([[math.comb(n, t) for t in range(most + 1)] for n in range(most + 1)], float)


def _missing(code: SectionCode, lists: Lists, unused: Floats, erasure: float) -> float:
    """By maximum likelihood: they are as many as the posteriors of the unused symbols add up to."""
    counts = np.bincount(lists.bins, unused, len(BIN_LLR))
    occupied = np.flatnonzero(counts)
    grid = USERS_GRID[2**code.symbol_bits / 2 >= USERS_GRID]
    posteriors = grid[:, None] / (grid[:, None] + np.exp2(code.symbol_bits - BIN_LLR[occupied]))
    ratio = (posteriors * counts[occupied]).sum(axis=1) / code.sections / (1 - erasure) / grid  # falls along the grid
    return float(np.exp(np.interp(0, -np.log(ratio + 1e-300), np.log(grid))))


def _copy_gap(lists: Lists, median_rank: int) -> float:
    """What a second copy's llr lacks of the first's. In Gaussian noise it is twice the mean llr of a sent symbol."""
    llr, ranks = BIN_LLR[BIN_LLR > 0], lists.ranks[BIN_LLR > 0]
    return 2 * float(llr[ranks > min(median_rank, ranks[0] - 1)][-1]) if ranks[0] else 0.0
