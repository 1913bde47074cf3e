"""Each bin's power, by state evolution."""

import functools

import numpy as np

from ubce.arrays import Floats
from ubce.systems.ladder.sizes import LadderSizes

WEAKEST_DB = -0.4  # tuned on seed 100. Below this Eb/N0, the last bin loses many words to the noise alone
_NORMAL = np.linspace(-8, 8, 161)
_WEIGHTS = np.exp(-(_NORMAL**2) / 2) / np.exp(-(_NORMAL**2) / 2).sum()
_STEPS = 40  # of a bisection, and of a fixed point


@functools.lru_cache(64)
def bin_energies(sizes: LadderSizes, users: int, payload_bits: int, channel_uses: int, ebn0: float) -> Floats:
    """A symbol's energy d^2 in each bin, strongest first. Their mean is 2 B (Eb/N0) / L.

    Every bin gets the same ratio s = d^2 / tau^2 at the moment when all stronger bins are cancelled. The largest s that
    the energy pays for is taken, up to that of 0 dB, where words decode with ease. Any energy left scales all alike.
    The others then raise the weakest bin to WEAKEST_DB, if they can.
    """
    load = users * sizes.sections / (sizes.bins * channel_uses)
    easy = 2 * payload_bits / sizes.sections
    budget = easy * 10 ** (ebn0 / 10)
    ratios = np.linspace(0, easy, 65)
    errors = symbol_error(ratios, min(users / sizes.bins / 2**sizes.symbol_bits, 0.5))

    def ladder(ratio: float) -> Floats:
        energies = np.zeros(0)
        own = load * ratio * np.interp(ratio, ratios, errors)
        for _ in range(sizes.bins):
            # tau^2 = 1 + load * sum of d^2 m(d^2 / tau^2), over this bin and the weaker ones. AMP meets its top root.
            variance = (1 + load * energies.sum()) / (room := max(1 - own, 0.01))
            for _ in range(_STEPS // 4):
                variance = (1 + load * energies @ np.interp(energies / variance, ratios, errors)) / room
            energies = np.append(energies, ratio * variance)
        return energies[::-1]

    low, high = 0.0, easy
    for _ in range(_STEPS // 2):
        middle = (low + high) / 2
        low, high = (middle, high) if ladder(middle).mean() < budget else (low, middle)
    energies = ladder(high)
    energies *= budget / energies.mean()
    if (lacking := min(easy * 10 ** (WEAKEST_DB / 10), budget) - energies[-1]) > 0 and sizes.bins > 1:
        energies[:-1] *= 1 - lacking / energies[:-1].sum()
        energies[-1] += lacking
    return energies


def symbol_error(ratios: Floats, chance: float) -> Floats:
    """m(s): AMP's squared error for each sent symbol, at d^2 / tau^2 = s, where a symbol is sent with this chance."""
    llr = ratios[:, None] / 2 + np.sqrt(ratios)[:, None] * _NORMAL
    return 1 / (1 + chance / (1 - chance) * np.exp(np.minimum(llr, 500))) @ _WEIGHTS
