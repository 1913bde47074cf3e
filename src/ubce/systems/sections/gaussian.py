"""The Gaussian channel in a simulation. A frame keeps its noise, and a batch its matrix, at every Eb/N0."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ubce import limits
from ubce.arrays import Array, Symbols
from ubce.channels.amp import Amp
from ubce.channels.gaussian import GaussianChannel, Signal, check_gaussian_size
from ubce.decoders.base import Decoder, SoftDecoder, Words
from ubce.decoders.receiver import SPARE_SYMBOLS, best_of, best_symbols, decode_signal
from ubce.errors import UbceError
from ubce.settings import Settings
from ubce.settings.searches import EBN0
from ubce.systems.base import Cost
from ubce.systems.sections.channels import Batch, ChannelPart
from ubce.systems.sections.codes import CodeFromPlugin, CodePart
from ubce.systems.streams import Stream, rng_of

SAVED_PER_USER = 4  # symbols in each list of a saved frame
LEAST_SAVED = 3000  # about as many as the joint decoder searches
SECONDS_A_SYMBOL = 5e-7  # of AMP, generously
BYTES_A_SYMBOL = 100


@dataclass(frozen=True, kw_only=True)
class GaussianPart(ChannelPart[list[Signal]]):
    ebn0: float
    channel_uses: int | None
    """None if it follows from a code that is yet to be drawn."""
    list_size: int | None
    """None if the decoder gets a value for every symbol."""
    feedback: str | None

    search = EBN0
    keeps_copies = False

    @classmethod
    def build(cls, settings: Settings, code: CodePart, takes_values: bool) -> Self:
        uses, list_size, feedback = settings.channel_uses, settings.list_size, settings.feedback
        if not isinstance(code, CodeFromPlugin):
            uses = check_gaussian_size(code.sections, code.symbol_bits, code.payload_bits, uses)
        if takes_values and list_size is None:
            feedback = feedback or "on"
        elif feedback == "on":
            raise UbceError("feedback is on, which needs the joint decoder on soft values, and so no list size")
        else:
            list_size = list_size or settings.users + SPARE_SYMBOLS
        return cls(ebn0=settings.ebn0 or 0.0, channel_uses=uses, list_size=list_size, feedback=feedback)

    @property
    def idle(self) -> Collection[str]:
        return ("feedback",) if self.gives_only_lists else ()

    @property
    def gives_only_lists(self) -> bool:
        return self.list_size is not None

    def list_length(self, users: int) -> float:
        return self.list_size or users

    def cost(self, code: CodePart) -> Cost:
        symbols = code.sections << code.symbol_bits
        return Cost(SECONDS_A_SYMBOL * symbols, BYTES_A_SYMBOL * symbols >> 20)

    def sizes(self, code: Any) -> dict[str, int]:
        return {
            "channel_uses": check_gaussian_size(code.sections, code.symbol_bits, code.payload_bits, self.channel_uses)
        }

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

    def with_values(
        self, reception: list[Signal], frame: int, decoder: Decoder | None = None
    ) -> tuple[list[Symbols], list[Array]]:
        signal = reception[frame]
        amp = Amp(signal)
        llr = amp.run()
        if isinstance(decoder, SoftDecoder) and self.feedback == "on":
            decoder.decode_table(llr, signal.users, lambda prior: amp.run(prior=prior))
            llr = amp.run(0)
        count = max(SAVED_PER_USER * signal.users, LEAST_SAVED, self.list_size or 0)
        best = best_of(llr, min(count, limits.LIST_LENGTH))
        return list(best.symbols), list(best.llr)
