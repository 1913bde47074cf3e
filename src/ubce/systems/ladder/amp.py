"""Approximate message passing (AMP) for the ladder, one bin at a time."""

import math

import numpy as np

from ubce.arrays import Array, Floats
from ubce.systems.ladder.kernels import correlate, estimate
from ubce.systems.ladder.matrix import ScrambledHadamard


class BinwiseAmp:
    """The residual z is y less each bin's estimate c of its own signal. A step on one bin, of amplitude d, is

        llr = (d r - d^2 / 2) / tau^2,  where r = A'z + d s and tau^2 = |z|^2 / n
        s   = the posterior, from llr and the prior
        c   = d A s - z d^2 sum(s (1 - s)) / (n tau^2)

    Each c holds its own part of Onsager's term. So the bins may take their steps in any order, and one that is finished
    or still hopeless costs nothing.
    """

    def __init__(self, matrix: ScrambledHadamard, amplitudes: Floats, users: int, samples: Array) -> None:
        bins, sections, repeats, order = matrix.signs.shape
        self._matrix = matrix
        self._amplitudes = amplitudes
        self._residual = samples.astype(np.float32)
        self._estimates = np.zeros((bins, len(samples)), np.float32)
        self._posterior = _aligned_zeros(bins, sections, order)
        chance = min(users / bins / order, 0.99)
        self._priors = [np.full((sections, order), math.log(chance / (1 - chance)), np.float32)] * bins
        self._llr = _aligned_zeros(sections, order)
        self._spread, self._product = _aligned_zeros(repeats, order), _aligned_zeros(repeats, order)
        self._work = _aligned_zeros(order)
        self.variance = self._measure()
        """tau^2: that of the noise, and of the interference that is left."""

    def snr(self, bin_: int) -> float:
        """d^2 / tau^2."""
        return float(self._amplitudes[bin_] ** 2 / self.variance)

    def set_prior(self, bin_: int, log_odds: Array) -> None:
        self._priors[bin_] = log_odds

    def step(self, bin_: int) -> Array:
        """Returns the bin's llr before the step, of shape (L, 2^J). The next step overwrites it."""
        signs, places, amplitude = self._matrix.signs[bin_], self._matrix.places, float(self._amplitudes[bin_])
        uses, posterior = len(places), self._posterior[bin_]
        self._spread.ravel()[places] = self._residual * np.float32(uses**-0.5)
        correlate(signs, self._spread, posterior, amplitude, amplitude / self.variance, self._llr)
        uncertainty = estimate(signs, self._llr, self._priors[bin_], posterior, self._work, self._product)
        onsager = np.float32(amplitude**2 * uncertainty / (uses * self.variance))
        own = np.float32(amplitude * uses**-0.5) * self._product.ravel()[places] - onsager * self._residual
        self._residual += self._estimates[bin_] - own
        self._estimates[bin_] = own
        self.variance = self._measure()
        return self._llr

    def _measure(self) -> float:
        return max(float(np.square(self._residual, dtype=np.float64).mean()), 1e-12)


def _aligned_zeros(*shape: int) -> Array:
    """Starting on a cache line, so that no vector straddles two."""
    room = np.zeros(math.prod(shape) + 16, np.float32)
    return room[-room.ctypes.data % 64 // 4 :][: math.prod(shape)].reshape(shape)
