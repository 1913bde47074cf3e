"""Each word's posterior probability, by Markov chain Monte Carlo over sets of words."""

import numpy as np

from ubce.arrays import Array, Flags, Floats
from ubce.decoders.joint.candidates import Candidates
from ubce.decoders.joint.model import Model, SymbolMetrics
from ubce.decoders.joint.sampler import MOST_MOVES, UNIT, Chain, sample


def posterior(
    candidates: Candidates, model: Model, metrics: SymbolMetrics, net_odds: Floats, among: Flags, sweeps: int
) -> Floats:
    """Only the words `among` take part. The chain starts from those with the best log odds net of prices."""
    # A word that contests no symbol with another is independent of them all.
    probability = among * probability_of(candidates.log_odds(model, metrics.llr))
    words = np.flatnonzero(candidates.contested(among, metrics.copies))
    if not len(words):
        return probability
    words = words[np.argsort(-_in_units(net_odds[words]), kind="stable")]
    # Every frame has the same noise, so the result depends on nothing but what was received.
    uniform = ((np.random.PCG64(0).random_raw((sweeps, len(words))) >> 40) + 0.5) / 2**24
    noise = _in_units(np.log2(uniform / (1 - uniform)))
    noise[0] = 0  # the first sweep only climbs
    weigh = np.arange(sweeps)[::-1] % 2 == 0
    chances = np.zeros(len(words))
    sample(_empty_chain(candidates.only(words), model, metrics), noise, weigh, chances, np.zeros((3, len(words))))
    probability[words] = chances / weigh.sum()
    return probability


def probability_of(log_odds: Floats) -> Floats:
    return 1 / (1 + np.exp2(-log_odds.clip(-100)))


def _empty_chain(candidates: Candidates, model: Model, metrics: SymbolMetrics) -> Chain:
    held, holds = candidates.held_symbols(len(metrics.llr))
    pairs = np.sort((holds.astype(np.int64) << 32 | np.arange(len(candidates))[:, None])[holds >= 0])
    gain = _in_units(candidates.log_odds(model, metrics.llr))
    return Chain(
        holds=holds,
        first_holder=np.searchsorted(pairs, np.arange(len(held) + 1) << 32),
        holders=pairs.astype(np.uint32),
        loss=_in_units(metrics.llr[held] - metrics.repeat_llr[held]),
        free=metrics.copies[held].astype(np.int32),
        owners=np.zeros(len(held), np.int64),
        gain=gain,
        gain_before=gain.copy(),
        moves=np.zeros(MOST_MOVES + 1, np.int64),
    )


def _in_units(bits: Floats) -> Array:
    return np.rint(UNIT * bits).astype(np.int32)
