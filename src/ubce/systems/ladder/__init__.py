"""The power ladder: ubce's own scheme for the Gaussian channel. docs/ladder.md has the method and the results."""

import numpy as np
from numpy.typing import ArrayLike

from ubce import limits
from ubce.arrays import Array, Bits, as_array, as_generator
from ubce.codes.families import linked_loop_code
from ubce.codes.section import payload_table
from ubce.decoders.raw_payloads import warn_if_raw_payloads
from ubce.errors import UbceError, check_between
from ubce.systems.ladder.matrix import ScrambledHadamard
from ubce.systems.ladder.sizes import WINDOW, bin_energies, choose_sizes


class Ladder:
    """The first bits of a payload pick a bin. Each bin has its own linked loop code, columns and power.

    The energy is 2 B Eb/N0 on average over the codebook, against noise of variance 1. `ebn0` is in dB. `bins`,
    `sections` (L) and `symbol_bits` (J) follow from the other arguments unless given, and are attributes too.

    >>> rng = np.random.default_rng(1)
    >>> ladder = Ladder(users=20, payload_bits=40, channel_uses=4000, ebn0=6, rng=rng)
    >>> payloads = rng.integers(0, 2, (20, 40))
    >>> y = ladder.transmit(payloads).sum(axis=0) + rng.standard_normal(4000)
    >>> sorted(ladder.receive(y).tolist()) == sorted(payloads.tolist())
    True
    """

    def __init__(
        self,
        users: int,
        payload_bits: int,
        channel_uses: int,
        ebn0: float,
        rng: np.random.Generator | int,
        *,
        bins: int | None = None,
        sections: int | None = None,
        symbol_bits: int | None = None,
    ) -> None:
        sizes = choose_sizes(users, payload_bits, channel_uses, bins, sections, symbol_bits)
        check_between("Eb/N0 (in dB)", ebn0, *limits.EBN0)
        self.users, self.payload_bits, self.channel_uses = int(users), int(payload_bits), int(channel_uses)
        self.ebn0 = float(ebn0)
        self.bins, self.sections, self.symbol_bits = sizes
        self.amplitudes = np.sqrt(bin_energies(sizes, self.users, self.payload_bits, self.channel_uses, self.ebn0))
        """[bin] d, that of each symbol's column, strongest first."""
        self._bin_places = np.arange(sizes.bin_bits)[::-1]
        rng = as_generator(rng)
        self._matrix = ScrambledHadamard.draw(sizes, self.channel_uses, rng)
        coded_bits = self.payload_bits - sizes.bin_bits
        self._codes = [
            linked_loop_code(self.sections, WINDOW, rng=rng, symbol_bits=self.symbol_bits, payload_bits=coded_bits)
            for _ in range(self.bins)
        ]

    def __repr__(self) -> str:
        return f"<Ladder: {self.payload_bits} bits; bins={self.bins}, L={self.sections}, J={self.symbol_bits}>"

    def transmit(self, payloads: ArrayLike) -> Array:
        """Rows of B bits to rows of n real numbers."""
        bits = payload_table(payloads, self.payload_bits)
        warn_if_raw_payloads(bits)
        picking, coded = np.split(bits, [len(self._bin_places)], axis=1)
        bins = picking @ (1 << self._bin_places)
        codewords = np.empty((len(bits), self.sections), np.uint32)
        for index, code in enumerate(self._codes):
            codewords[bins == index] = code.encode(coded[bins == index])
        return self._matrix.words(bins, codewords, self.amplitudes)

    def receive(self, y: ArrayLike) -> Bits:
        """The n channel outputs to at most K rows of B bits, surest first."""
        from ubce.systems.ladder.amp import BinwiseAmp
        from ubce.systems.ladder.receiver import LadderReceiver

        amp = BinwiseAmp(self._matrix, self.amplitudes, self.users, self._checked(y))
        payloads, confidence = [np.zeros((0, self.payload_bits), np.uint8)], [np.zeros(0)]
        for index, words in LadderReceiver(self._codes, amp, self.users).decode().items():
            picking = np.tile((index >> self._bin_places & 1).astype(np.uint8), (len(words.codewords), 1))
            payloads.append(np.hstack([picking, self._codes[index].payloads_of(words.codewords)]))
            confidence.append(words.confidence)
        return np.concatenate(payloads)[np.argsort(-np.concatenate(confidence), kind="stable")[: self.users]]

    def _checked(self, y: ArrayLike) -> Array:
        samples = as_array(y, "y")
        if samples.dtype.kind not in "iuf" or samples.shape != (self.channel_uses,):
            raise UbceError(
                f"the ladder's receiver needs {self.channel_uses} real numbers, "
                f"but got {samples.dtype} of shape {samples.shape}"
            )
        if not np.abs(samples).max() < 1e9:
            raise UbceError("the ladder's receiver needs numbers below 1e9 in size, and no NaN")
        return samples
