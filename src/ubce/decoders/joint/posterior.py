"""Each word's probability of having been sent, from a walk over sets of words."""

import numpy as np

from ubce.arrays import Array, Flags, Floats
from ubce.decoders.joint.exchange import MOST_MOVES, UNIT, Walk, sample
from ubce.decoders.joint.model import Model, Values
from ubce.decoders.joint.pool import Pool


def posterior(pool: Pool, model: Model, values: Values, net: Floats, among: Flags, sweeps: int) -> Floats:
    """Only the words `among` take part. The walk starts from those with the best log odds `net` of prices."""
    words = np.flatnonzero(among)
    words = words[np.argsort(-_in_units(net[words]), kind="stable")]
    # Every frame has the same noise, so the result depends on nothing but what was received.
    uniform = ((np.random.PCG64(0).random_raw((sweeps, len(words))) >> 40) + 0.5) / 2**24
    noise = _in_units(np.log2(uniform / (1 - uniform)))
    noise[0] = 0  # the first sweep only climbs
    weigh = np.arange(sweeps)[::-1] % 2 == 0
    chances = np.zeros(len(words))
    sample(_empty_set(pool.only(words), model, values), noise, weigh, chances, np.zeros((3, len(words))))
    probability = np.zeros(len(pool))
    probability[words] = chances / weigh.sum()
    return probability


def _empty_set(pool: Pool, model: Model, values: Values) -> Walk:
    held, holds = pool.held_symbols(len(values.llr))
    pairs = np.sort((holds.astype(np.int64) << 32 | np.arange(len(pool))[:, None])[holds >= 0])
    gain = _in_units(pool.log_odds(model, values.llr))
    return Walk(
        holds=holds,
        first_holder=np.searchsorted(pairs, np.arange(len(held) + 1) << 32),
        holders=pairs.astype(np.uint32),
        loss=_in_units(values.llr[held] - values.repeat_llr[held]),
        free=values.copies[held].astype(np.int32),
        owners=np.zeros(len(held), np.int64),
        gain=gain,
        gain_before=gain.copy(),
        moves=np.zeros(MOST_MOVES + 1, np.int64),
    )


def _in_units(bits: Floats) -> Array:
    return np.rint(UNIT * bits).astype(np.int32)
