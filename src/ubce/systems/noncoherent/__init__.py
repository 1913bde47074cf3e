"""ubce's own scheme for the Rayleigh channel. docs/fading.md has the method and the results."""

import functools
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ubce import limits
from ubce.arrays import Array, Bits, as_generator, first_of_each
from ubce.codes.section import payload_table
from ubce.decoders.raw_payloads import warn_if_raw_payloads
from ubce.errors import UbceError, check_between, shown
from ubce.systems.noncoherent.codebook import TreeCodebook
from ubce.systems.noncoherent.sizes import choose_sizes, energy_shares, warn_if_overloaded

if TYPE_CHECKING:
    from ubce.systems.noncoherent.receiver import NoncoherentReceiver


def usual_confidence(antennas: int) -> float:
    """Papers on many antennas add false words to lost ones. With one, the default seeks the least PUPE alone."""
    return 0.5 if antennas > 1 else 0.0


class Noncoherent:
    """A tree code, searched by its likelihood under unknown gains. No energy goes to pilots.

    A word has about the energy B Eb/N0 in n complex channel uses, against noise of variance 1. `ebn0` is in dB.
    `symbol_bits` (J) follows from the other arguments unless given. Words less probable than `min_confidence` are
    withheld: by default 0.5, or 0 with one antenna.

    >>> rng = np.random.default_rng(1)
    >>> scheme = Noncoherent(users=20, payload_bits=40, channel_uses=800, ebn0=0, antennas=8, rng=rng)
    >>> payloads = rng.integers(0, 2, (20, 40))
    >>> gains, noise = (rng.standard_normal((rows, 8, 2)) @ [1, 1j] / np.sqrt(2) for rows in (20, 800))
    >>> y = scheme.transmit(payloads).T @ gains + noise
    >>> sorted(scheme.receive(y).tolist()) == sorted(payloads.tolist())
    True
    """

    def __init__(
        self,
        users: int,
        payload_bits: int,
        channel_uses: int,
        ebn0: float,
        antennas: int = 1,
        rng: np.random.Generator | int | None = None,
        *,
        symbol_bits: int | None = None,
        min_confidence: float | None = None,
    ) -> None:
        sizes = choose_sizes(users, payload_bits, channel_uses, antennas, symbol_bits)
        check_between("Eb/N0 (in dB)", ebn0, *limits.EBN0)
        self.users, self.payload_bits, self.channel_uses = int(users), int(payload_bits), int(channel_uses)
        self.ebn0, self.antennas = float(ebn0), int(antennas)
        self.sections, self.symbol_bits = len(sizes.info_bits), sizes.symbol_bits
        self.min_confidence = usual_confidence(self.antennas) if min_confidence is None else min_confidence
        check_between("the least confidence", self.min_confidence)
        warn_if_overloaded(self.users, self.payload_bits, self.channel_uses, self.antennas)
        self.amplitudes = np.sqrt(self.payload_bits * 10 ** (self.ebn0 / 10) * energy_shares(sizes, self.antennas))
        """[section] d, that of its symbol's column."""
        self._codebook = TreeCodebook.draw(sizes, self.channel_uses, as_generator(rng))

    def __repr__(self) -> str:
        sizes = f"antennas={self.antennas}, L={self.sections}, J={self.symbol_bits}"
        return f"<Noncoherent: {self.payload_bits} bits; {sizes}>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_receiver"}

    def transmit(self, payloads: ArrayLike) -> Array:
        """Rows of B bits to rows of n complex numbers."""
        bits = payload_table(payloads, self.payload_bits)
        warn_if_raw_payloads(bits)
        return self._codebook.words(bits, self.amplitudes)

    def receive(self, y: ArrayLike) -> Bits:
        """An array of n rows, with a column for each antenna, to at most K rows of B bits, surest first."""
        places, confidence = self._receiver.decode(self._checked(y))
        order = np.argsort(-confidence, kind="stable")
        surest = places[order[confidence[order] >= self.min_confidence]]
        return self._codebook.payloads_at(surest[first_of_each(surest)[: self.users]])

    @functools.cached_property
    def _receiver(self) -> "NoncoherentReceiver":
        from ubce.systems.noncoherent.receiver import NoncoherentReceiver

        return NoncoherentReceiver(self._codebook, self.amplitudes, self.users, self.antennas)

    def _checked(self, y: ArrayLike) -> Array:
        shape = (self.channel_uses, self.antennas)
        try:
            samples = np.asarray(y, np.complex128)
        except (TypeError, ValueError):
            raise UbceError(f"y is {shown(y)}, but must be an array of numbers") from None
        if samples.shape != shape and (*samples.shape, 1) != shape:
            raise UbceError(
                f"the noncoherent receiver needs y of shape {shape}, n by the antennas, but got {samples.shape}"
            )
        if not np.abs(samples).max() < 1e9:
            raise UbceError("the noncoherent receiver needs numbers below 1e9 in size, and no NaN")
        return samples.reshape(shape)
