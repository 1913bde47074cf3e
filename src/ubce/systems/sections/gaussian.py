"""The Gaussian channel in a simulation. A frame keeps its noise, and a batch its matrix, at every Eb/N0."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ubce import limits
from ubce.arrays import Array, Symbols
from ubce.channels.gaussian import GaussianChannel, Signal, check_gaussian_size
from ubce.decoders.base import Decoder, Words
from ubce.decoders.receiver import SPARE_SYMBOLS, best_symbols, decode_signal
from ubce.errors import UbceError
from ubce.systems.sections.link import Batch, Footprint, Link, Setup
from ubce.systems.streams import Stream, rng_of

SAVED_PER_USER = 4  # symbols in each list of a saved frame
LEAST_SAVED = 3000  # about as many as the joint decoder searches
SECONDS_A_SYMBOL = 5e-7  # of AMP, generously
BYTES_A_SYMBOL = 100


@dataclass(frozen=True, kw_only=True)
class GaussianLink(Link[list[Signal]]):
    ebn0: float = 0.0
    channel_uses: int | None = None
    list_size: int | None = None
    feedback: str | None = None

    def defaults(self, setup: Setup) -> dict[str, Any]:
        found: dict[str, Any] = {}
        if setup.sizes:
            found["channel_uses"] = check_gaussian_size(*setup.sizes, self.channel_uses)
        if setup.takes_values and self.list_size is None:
            return found | {"feedback": self.feedback or "on"}
        if self.feedback == "on":
            raise UbceError("feedback is on, which needs the joint decoder on soft values, and so no list size")
        return found | {"list_size": self.list_size or setup.users + SPARE_SYMBOLS}

    @property
    def gives_only_lists(self) -> bool:
        return self.list_size is not None

    def list_length(self, users: int) -> float:
        return self.list_size or users

    def footprint(self, symbols: int) -> Footprint:
        return Footprint(SECONDS_A_SYMBOL * symbols, BYTES_A_SYMBOL * symbols >> 20)

    def transmit(self, batch: Batch) -> list[Signal]:
        channel = GaussianChannel(self.ebn0, self.channel_uses)
        matrix = channel.draw_matrix(batch.code, rng_of(batch.seed, Stream.MATRIX, batch.number))
        return [
            channel.transmit(batch.code, sent, rng_of(batch.seed, Stream.NOISE, batch.number, len(sent), frame), matrix)
            for frame, sent in enumerate(batch.codewords)
        ]

    def decode(self, decoder: Decoder, reception: list[Signal]) -> Words:
        options: dict[str, Any] = {"list_size": self.list_size, "feedback": self.feedback == "on"}
        return Words.join([decode_signal(decoder, signal, **options) for signal in reception])

    def only(self, reception: list[Signal], frame: int) -> list[Signal]:
        return [reception[frame]]

    def lists(self, reception: list[Signal], frame: int) -> list[Symbols]:
        signal = reception[frame]
        return list(np.sort(best_symbols(signal, self.list_size or signal.users + SPARE_SYMBOLS).symbols))

    def with_values(self, reception: list[Signal], frame: int) -> tuple[list[Symbols], list[Array]]:
        signal = reception[frame]
        count = max(SAVED_PER_USER * signal.users, LEAST_SAVED, self.list_size or 0)
        best = best_symbols(signal, min(count, limits.LIST_LENGTH))
        return list(best.symbols), list(best.llr)
