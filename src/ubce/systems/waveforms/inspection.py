"""Tries a transmitter before a point runs: does it keep to the energy, and do all users share one codebook?

These checks catch slips, and not a scheme that remembers the payloads.
"""

import math
from collections.abc import Callable

import numpy as np

from ubce.arrays import Bits, draw_uniforms
from ubce.errors import UbceError
from ubce.systems.streams import Stream, rng_of
from ubce.systems.waveforms.modem import Modem

WORDS = 300  # of each codebook
CODEBOOKS = 10  # if the first is out of bounds: a small random codebook's energy is itself random
STANDARD_ERRORS = 4
MOST_DB, LEAST_DB = 0.1, -0.5
FACTOR_OF_TWO = (
    " A factor of 2 often comes from complex channel uses: here they are real, and the noise has variance N0/2 = 1"
)


def inspect_transmitter(modem_of: Callable[[int], Modem], users: int, ebn0: float, seed: int) -> list[str]:
    """Refuses too much energy, and returns warnings. `modem_of` draws a batch's codebook."""
    modem, rng = modem_of(0), rng_of(seed, Stream.INSPECTION)
    allowed = 2 * modem.payload_bits * 10 ** (ebn0 / 10)
    most, least = (allowed * 10 ** (decibels / 10) for decibels in (MOST_DB, LEAST_DB))
    energies, notes = [_mean_energy(modem, users, rng)], []
    if not least <= energies[0] <= most:
        energies += [_mean_energy(modem_of(batch), users, rng) for batch in range(1, CODEBOOKS)]
        mean, error = float(np.mean(energies)), STANDARD_ERRORS * np.std(energies, ddof=1) / math.sqrt(CODEBOOKS)
        gap = 10 * math.log10(mean / allowed) if mean else -math.inf
        hint = f".{FACTOR_OF_TWO}" if 2.5 < abs(gap) < 3.5 else ""
        if mean - error > most:
            raise UbceError(
                f"the words of {modem.name} have a mean energy of {mean:.4g}, but Eb/N0 = {ebn0:g} dB allows "
                f"2 B Eb/N0 = {allowed:.4g}: that is {gap:.2f} dB too much{hint}"
            )
        if mean + error < least:
            notes.append(f"the words of {modem.name} have {-gap:.1f} dB less energy than 2 B Eb/N0 allows{hint}")
    if not _is_one_codebook(modem, _payloads(modem, users, rng)):
        notes.append(
            f"{modem.name} gives other words for the same payloads in another order, so it may not be unsourced: "
            "a word should depend on its payload alone"
        )
    return notes


def _payloads(modem: Modem, users: int, rng: np.random.Generator) -> Bits:
    return (draw_uniforms(rng, (users, modem.payload_bits)) >> 31).astype(np.uint8)


def _mean_energy(modem: Modem, users: int, rng: np.random.Generator) -> float:
    frames = (modem.transmit(_payloads(modem, users, rng)) for _ in range(math.ceil(WORDS / users)))
    return float(np.mean([np.einsum("kn,kn->k", words, words, dtype=np.float64) for words in frames]))


def _is_one_codebook(modem: Modem, payloads: Bits) -> bool:
    words = np.roll(modem.transmit(payloads), 1, axis=0)
    others = modem.transmit(np.roll(payloads, 1, axis=0))
    return bool(np.abs(words - others).max() <= 1e-4 * np.abs(words).max())
