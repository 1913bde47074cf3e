"""The weight of a word's rivals that no search has found.

A word's odds take the undecoded users to send its symbols independently. But one such user may have sent a whole run of
them, and the run then passes its parity checks at no cost. So a false word is often a splice of runs of true words that
are themselves too weak to be found. Each such rival is unlikely, but in a stalled frame they are very many.

A given user sends a run with the probability 2^-(the payload bits that it fixes). Summed over all ways to cut the word
into runs and single symbols, that gives the rivals' weight. A run counts only by the chance that the rest of its user's
word is too weak for the search, since the rivals that were found are weighed one by one.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ubce.arrays import Floats
from ubce.codes.families import Layout
from ubce.compiled.jit import entry_point, inlined
from ubce.decoders.joint.tuning import MARGIN_BITS
from ubce.decoders.stitcher.routes import checks_along

MOST_BITS = 500.0  # keeps a double finite
PROBIT = 1.7  # a logistic curve with this slope is within 0.01 of the normal distribution


class Users(NamedTuple):
    log_count: float  # of K, and not of the undecoded users alone, since a run counts by the chance to go unseen
    mean: float  # of the metric of a symbol that an undecoded user sent
    variance: float


def unseen_odds(layout: Layout, metrics: Floats, users: Users, beyond: Floats) -> Floats:
    """For words with these metrics by [word, section]: the odds of their unseen rivals against them.

    After stages, a word is unseen only if it has too many erasures: `beyond` is `Model.beyond_reach`. Else it is empty.
    """
    sections = metrics.shape[1]
    odds = np.empty(len(metrics))
    _sum_over_cuts(metrics, *_runs(layout), users, beyond, np.empty((sections + 1, sections + 1)), odds)
    return odds


@functools.lru_cache(8)
def _runs(layout: Layout) -> tuple[Floats, Floats]:
    """By [start, length]: the bits that a run fixes, and the part of its weight that nothing else has counted.

    A run without checks is no more than its single symbols, and one that fixes all bits is the word itself.
    """
    sections, payload_bits = len(layout.info_bits), sum(layout.info_bits)
    checks = np.array([[0, *checks_along(layout, start)] for start in range(sections)], float)
    fixed = np.minimum(layout.symbol_bits * np.arange(sections + 1) - checks, payload_bits)
    fixed[:, -1] = payload_bits
    return fixed, (1 - np.exp2(-checks)) * (1 - np.exp2(fixed - payload_bits))


@entry_point
def _sum_over_cuts(
    metrics: Floats, fixed: Floats, new: Floats, users: Users, beyond: Floats, weight: Floats, odds: Floats
) -> None:
    """The forward algorithm around the ring, once for each place of the first cut at or after section 0."""
    sections = metrics.shape[1]
    forward = weight[sections]
    for word in range(len(metrics)):
        log_odds = users.log_count - fixed[0, sections]
        for section in range(sections):
            log_odds += metrics[word, section]
        price = max(log_odds, 0.0)
        _weigh_runs(metrics[word], price, fixed, new, users, beyond, weight)
        total = -(2.0**-price)  # single symbols alone are what the word's odds already count
        for first in range(sections):
            for cut in range(first, sections):
                forward[cut] = cut == first
            for cut in range(first, sections):
                for later in range(cut + 1, sections):
                    forward[later] += forward[cut] * weight[cut, later - cut]
                total += forward[cut] * weight[cut, sections + first - cut]
        odds[word] = max(total, 0.0) * 2.0 ** min(price - log_odds, MOST_BITS)


@inlined
def _weigh_runs(
    metrics: Floats, price: float, fixed: Floats, new: Floats, users: Users, beyond: Floats, weight: Floats
) -> None:
    """By [start, length]: the likelihood ratio of "an unseen user sent this run" to "its symbols are independent".

    The word's `price` is spread over its symbols, as the search saw it. Taking it off also keeps the sums finite.
    """
    sections = len(metrics)
    log_prior = users.log_count - fixed[0, sections]
    for start in range(sections):
        total, erasures = 0.0, 0
        for length in range(1, sections):
            metric, rest = metrics[(start + length - 1) % sections], sections - length
            total += metric - price / sections
            erasures += metric < 0
            if len(beyond):
                unseen = beyond[rest, erasures]
            else:
                expected = log_prior + total + rest * users.mean + MARGIN_BITS
                unseen = 1 / (1 + math.exp(min(PROBIT * expected / math.sqrt(rest * users.variance + 1e-9), MOST_BITS)))
            bits = min(users.log_count + total - fixed[start, length], MOST_BITS)
            weight[start, length] = new[start, length] * unseen * 2.0**bits
        weight[start, 1] += 2.0 ** (-price / sections)
        weight[start, sections] = 0
