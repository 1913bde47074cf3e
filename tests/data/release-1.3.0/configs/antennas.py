"""A scheme for the Rayleigh channel, which needs only `transmit` and `receive`:

ubce simulate --system examples/antennas.py:Pursuit --channel rayleigh --antennas 8 -K 10 --payload-bits 10 --ebn0=-4,-2
ubce reproduce examples/antennas.yaml
"""

import numpy as np
from numpy.typing import NDArray

import ubce


class Pursuit:
    """A random complex word for each payload, and a receiver that never learns the gains."""

    def __init__(self, settings: ubce.Scheme, rng: np.random.Generator) -> None:
        self.users, self.weights = settings.users, 2 ** np.arange(settings.payload_bits)
        self.amplitude = np.sqrt(settings.payload_bits * 10 ** (settings.ebn0 / 10))  # no factor of 2: uses are complex
        signs = rng.choice([-1, 1], (2, 2**settings.payload_bits, settings.channel_uses))
        self.words = (signs[0] + 1j * signs[1]) / np.sqrt(2 * settings.channel_uses)

    def transmit(self, payloads: NDArray[np.int64]) -> NDArray[np.complex128]:
        return self.amplitude * self.words[payloads @ self.weights]

    def receive(self, y: NDArray[np.complex128]) -> NDArray[np.bool_]:
        """Take the word with the most energy over all antennas, cancel it at the gains that it shows, and repeat."""
        correlations, found = self.words.conj() @ y, []  # [word, antenna]
        for _ in range(self.users):
            found.append(np.linalg.norm(correlations, axis=1).argmax())
            correlations -= np.outer((self.words @ self.words[found[-1]].conj()).conj(), correlations[found[-1]])
        return np.array(found)[:, None] & self.weights != 0
