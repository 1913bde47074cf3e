"""A scheme that is no section code, and a fading channel. Neither needs an edit to ubce:

ubce simulate --system examples/aloha.py:Aloha -K 10 --payload-bits 12 --ebn0 2,4 --set slots=16 --frames 100
ubce simulate --system examples/aloha.py:Aloha -K 10 --payload-bits 12 --ebn0 15 --channel examples/aloha.py:rayleigh
ubce reproduce examples/aloha.yaml
"""

import numpy as np
from numpy.typing import NDArray

import ubce


class Aloha:
    """Slotted ALOHA. A payload picks a slot and a word of a small random codebook, which all slots share."""

    def __init__(self, settings: ubce.Scheme, rng: np.random.Generator, slots: int = 16) -> None:
        self.users, self.slots, self.channel_uses = settings.users, slots, settings.channel_uses
        self.weights = 2 ** np.arange(settings.payload_bits)[::-1]
        self.amplitude = np.sqrt(2 * settings.payload_bits * 10 ** (settings.ebn0 / 10))
        words = rng.standard_normal((-(-(2**settings.payload_bits) // slots), settings.channel_uses // slots))
        self.codebook = words / np.linalg.norm(words, axis=1, keepdims=True)

    def transmit(self, payloads: NDArray[np.int64]) -> NDArray[np.float64]:
        word, slot = np.divmod(payloads @ self.weights, self.slots)
        uses = slot[:, None] * self.codebook.shape[1] + np.arange(self.codebook.shape[1])
        sent = np.zeros((len(payloads), self.channel_uses))
        np.put_along_axis(sent, uses, self.amplitude * self.codebook[word], axis=1)
        return sent

    def receive(self, y: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Matching pursuit: take the word that correlates best, cancel it at the gain that it shows, and repeat."""
        residual = y[: self.slots * self.codebook.shape[1]].reshape(self.slots, -1).copy()
        correlation, found = self.codebook @ residual.T, []
        for _ in range(self.users):
            word, slot = divmod(int(correlation.argmax()), self.slots)
            residual[slot] -= correlation[word, slot] * self.codebook[word]
            correlation[:, slot] = self.codebook @ residual[slot]
            found.append(word * self.slots + slot)
        return np.array(found)[:, None] & self.weights != 0


def rayleigh(words: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.float64]:
    """Each user's amplitude fades for a whole frame, at a mean power of 1. The noise has variance 1."""
    return rng.rayleigh(np.sqrt(0.5), len(words)) @ words + rng.standard_normal(words.shape[1])
