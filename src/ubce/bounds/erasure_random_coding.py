"""What a random code reaches on the paper's channels. docs/erasure-bounds.md#random-coding has the derivation.

The bound is a mean over the users' erasures. That mean is estimated, from a fixed sample of frames.
"""

import bisect
import math
from dataclasses import dataclass

import numpy as np

from ubce import limits
from ubce.arrays import UNIFORM_RANGE, Array, Flags, Floats, Ints, Symbols, draw_uniforms
from ubce.errors import UbceError, check_between, check_whole

SAMPLED_USERS = 200_000  # over all frames, which gives about the same accuracy at any K
MOST_USERS = 1000  # beyond this the sample has too few frames, and a count of up to 2^K sets overflows
LEAST_PDP = 0.01  # a lower one can be due to frames so rare that the sample has none
GRID_STEPS = 10_000  # a threshold is a point of this grid, so that no machine's rounding shows in it


def erasure_random_coding(
    users: int, payload_bits: int, sections: int, symbol_bits: int, max_pdp: float = 0.1
) -> float:
    """A p_e at which some code keeps PDP within `max_pdp`, on the A- and the B-channel, if the decoder knows K.

    A code may do better, and the bound says nothing of PHP. It is 0 if the bound shows no such p_e. At the paper's
    sizes, sampling leaves a standard error under 0.001. The sample is fixed, so the value is always the same.

    >>> round(erasure_random_coding(users=25, payload_bits=128, sections=16, symbol_bits=16), 2)
    0.25
    """
    _check_sizes(users, payload_bits, sections, symbol_bits)
    check_between("the largest PDP", max_pdp)
    if max_pdp in (0, 1):
        return float(max_pdp)
    if max_pdp < LEAST_PDP:
        raise UbceError(f"the largest PDP is {max_pdp}, but random coding for erasures needs at least {LEAST_PDP}")
    return Sample.draw(int(users), int(payload_bits), int(sections), int(symbol_bits)).threshold(max_pdp)


def random_coding_pdp(users: int, payload_bits: int, sections: int, symbol_bits: int, erasure: float) -> float:
    """The same bound, as a PDP at this p_e. It is NaN where it is too low for the sample to show."""
    _check_sizes(users, payload_bits, sections, symbol_bits)
    pdp = Sample.draw(users, payload_bits, sections, symbol_bits).pdp(erasure)
    return pdp if pdp >= LEAST_PDP else math.nan


def _check_sizes(users: int, payload_bits: int, sections: int, symbol_bits: int) -> None:
    check_whole("K (users) of the random-coding bound for erasures", users, 1, MOST_USERS)
    check_whole("the number of payload bits", payload_bits, 1, 10**6)
    check_whole("L (sections)", sections, 1, limits.SECTIONS)
    check_whole("J (bits a symbol)", symbol_bits, 1, limits.SYMBOL_BITS)


@dataclass(frozen=True)
class Sample:
    """Frames of a random code, which serve every p_e."""

    payload_bits: int
    symbol_bits: int
    erased_from: Symbols
    """[section, user, frame]: the least p_e that erases the symbol, times 2^32. It is 0 for a shared symbol."""

    @classmethod
    def draw(cls, users: int, payload_bits: int, sections: int, symbol_bits: int, seed: int = 0) -> "Sample":
        rng = np.random.Generator(np.random.PCG64(seed))
        shape = (users, SAMPLED_USERS // users)
        erased_from = np.empty((sections, *shape), np.uint32)
        for section in range(sections):
            symbols = draw_uniforms(rng, shape) >> (32 - symbol_bits)
            erased_from[section] = np.where(_is_shared(symbols), 0, draw_uniforms(rng, shape))
        return cls(payload_bits, symbol_bits, erased_from)

    def pdp(self, erasure: float) -> float:
        sections, users, _ = self.erased_from.shape
        erased = (self.erased_from <= int(erasure * (UNIFORM_RANGE - 1))).sum(axis=0)
        missed = missed_shares(erased, self.payload_bits, sections, self.symbol_bits).mean()
        two_with_one_payload = math.ldexp(math.comb(users, 2), -self.payload_bits)
        return min(float(missed) + two_with_one_payload, 1.0)

    def threshold(self, max_pdp: float) -> float:
        steps = range(1, GRID_STEPS + 1)
        return bisect.bisect(steps, max_pdp, key=lambda step: self.pdp(step / GRID_STEPS)) / GRID_STEPS


def missed_shares(erased: Ints, payload_bits: int, sections: int, symbol_bits: int) -> Floats:
    """For each frame, a bound on the mean share of users missed. `erased` counts symbols, as [user, frame].

    It sums w(S) over all sets S of users. Of the sets of m users, the worst has the m with the most erasures.
    ln w is concave in the erasures, so each one fewer than the worst set's lowers it by at least `slope`.
    """
    from scipy.special import digamma

    worst_first = np.sort(erased, axis=0)[::-1].astype(float)
    missed = np.arange(1, len(erased) + 1)[:, None]
    in_worst_set = worst_first.cumsum(axis=0)
    slope = symbol_bits * math.log(2) - digamma(in_worst_set[-1] / sections + 1)  # the least, which is at m = K
    of_worst_set = log_weight(missed, in_worst_set, payload_bits, sections, symbol_bits)
    with np.errstate(over="ignore"):  # a chance that overflows is cut to 1, like any other above it
        of_size = np.exp(of_worst_set + np.log(_discounted_sets(worst_first, slope)))
        of_size_or_more = of_size[::-1].cumsum(axis=0)
    return np.minimum(of_size_or_more, 1).mean(axis=0)


def log_weight(missed: Array, erased: Array, payload_bits: int, sections: int, symbol_bits: int) -> Floats:
    """ln w(S), which bounds the chance that false words can stand in for m users with E erasures among them."""
    from scipy.special import gammaln

    false_sets = missed * payload_bits * math.log(2) - gammaln(missed + 1)
    matchings = sections * (gammaln(missed + 1) - gammaln(erased / sections + 1))
    symbols_to_cover = missed * sections - erased
    return false_sets + matchings - symbols_to_cover * symbol_bits * math.log(2)


def _discounted_sets(worst_first: Floats, slope: Floats) -> Floats:
    """[m - 1, frame]: the number of sets of m users. One with d erasures fewer than the worst counts e^(-slope d).

    Users join one at a time. As a set's m-th member, a user takes the place of the m-th worst.
    """
    users, frames = worst_first.shape
    scores = slope * worst_first
    sets = np.zeros((users + 1, frames))
    sets[0] = 1
    for joined, score in enumerate(scores, start=1):
        sets[1 : joined + 1] += sets[:joined] * np.exp(score - scores[:joined])
    return sets[1:]


def _is_shared(symbols: Array) -> Flags:
    """[user, frame]: whether another user of the frame sent the same symbol."""
    order = symbols.argsort(axis=0)
    repeats = np.diff(np.take_along_axis(symbols, order, axis=0), axis=0) == 0
    is_shared_in_order = np.pad(repeats, [(1, 0), (0, 0)]) | np.pad(repeats, [(0, 1), (0, 0)])
    is_shared = np.empty_like(is_shared_in_order)
    np.put_along_axis(is_shared, order, is_shared_in_order, axis=0)
    return is_shared
