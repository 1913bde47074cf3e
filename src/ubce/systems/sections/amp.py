"""A section code on the Gaussian channel, by compressed sensing.

Each symbol is sent as a column of a matrix. The receiver runs approximate message passing (AMP), and then the decoder.
"""

from dataclasses import dataclass, replace
from typing import Self

from ubce import limits
from ubce.arrays import Array, Bits, Flags, Symbols
from ubce.channels.amp import Amp
from ubce.channels.gaussian import GaussianChannel, Signal, check_gaussian_size, superpose
from ubce.decoders.base import Decoder, SoftDecoder, Words
from ubce.decoders.receiver import SPARE_SYMBOLS, best_of, decode_signal
from ubce.errors import UbceError
from ubce.systems.base import Codebook, Cost, Frames, Part, Stream, Traffic, rng_of
from ubce.systems.sections.codes import CodePart
from ubce.systems.sections.decoders import DecoderPart
from ubce.systems.sections.system import SectionSystem, not_listed
from ubce.systems.waveforms.channels import Gaussian

SAVED_PER_USER = 4  # symbols in each list of a saved frame
LEAST_SAVED = 3000  # about as many as the joint decoder searches
SECONDS_A_SYMBOL = 5e-7  # of AMP, generously
BYTES_A_SYMBOL = 100


@dataclass(frozen=True, kw_only=True)
class InnerCode(Part):
    users: int
    channel_uses: int | None
    """None if it follows from a code that is yet to be drawn."""
    list_size: int | None
    """None if the decoder gets a value for every symbol."""
    feedback: str | None
    """None if the decoder gets only lists."""

    def fitted(self, code: CodePart, takes_values: bool) -> Self:
        uses = self.channel_uses
        if not code.plugin:
            uses = check_gaussian_size(code.sections, code.symbol_bits, code.payload_bits, uses)
        if takes_values and self.list_size is None:
            return replace(self, channel_uses=uses, feedback=self.feedback or "on")
        if self.feedback == "on":
            raise UbceError("feedback is on, which needs the joint decoder on soft values, and so no list size")
        return replace(self, channel_uses=uses, list_size=self.list_size or self.users + SPARE_SYMBOLS, feedback=None)


class AmpSystem(SectionSystem):
    """A frame keeps its noise, and a batch its matrix, at every Eb/N0."""

    def __init__(
        self, traffic: Traffic, scheme: CodePart, inner: InnerCode, channel: Gaussian, decoder: DecoderPart
    ) -> None:
        traffic.refuse_random("AMP, the Gaussian channel's inner decoder,")
        code = scheme.fitted()
        self.inner = inner.fitted(code, decoder.takes_values)
        self.gives_only_lists = self.inner.list_size is not None
        self._model = GaussianChannel(channel.ebn0, self.inner.channel_uses)
        super().__init__(traffic, code, channel, decoder, keeps_copies=False, inner=self.inner)

    def draw_codebook(self, batch: int) -> Codebook:
        code = self.draw_code(batch)
        matrix = self._model.draw_matrix(code, rng_of(self.traffic.seed, Stream.MATRIX, batch))
        return Codebook(code.payload_bits, code, matrix)

    def transmit(self, codebook: Codebook, payloads: Bits) -> Array:
        (codewords,) = codebook.code.encode_bytes(payloads)
        return superpose(codewords, codebook.matrix, self._model.amplitude(codebook.code))

    def _decode(self, decoder: Decoder, codebook: Codebook, received: Array) -> Words:
        signal = self._signal(codebook, received)
        return decode_signal(decoder, signal, list_size=self.inner.list_size, feedback=self.inner.feedback == "on")

    def _signal(self, codebook: Codebook, received: Array) -> Signal:
        return Signal(received, codebook.matrix, self._model.amplitude(codebook.code), self.traffic.users)

    def lists(
        self, codebook: Codebook, received: Array, after_feedback: bool = False
    ) -> tuple[list[Symbols], list[Array]]:
        amp = Amp(self._signal(codebook, received))
        llr = amp.run()
        if after_feedback and self.inner.feedback == "on":
            decoder = self.make_decoder(codebook.code)
            assert isinstance(decoder, SoftDecoder)
            decoder.decode_table(llr, self.traffic.users, lambda prior: amp.run(prior=prior))
            llr = amp.run(0)
        count = max(SAVED_PER_USER * self.traffic.users, LEAST_SAVED, self.inner.list_size or 0)
        best = best_of(llr, min(count, limits.LIST_LENGTH))
        return list(best.symbols), list(best.llr)

    def erased(self, codebook: Codebook, codewords: Symbols, received: Array, frame: Frames) -> Flags:
        llr = Amp(self._signal(codebook, received)).run()
        best = best_of(llr, self.inner.list_size or self.traffic.users + SPARE_SYMBOLS)
        return not_listed(codewords, list(best.symbols))

    def cost(self) -> Cost:
        symbols, outer = self.code.sections << self.code.symbol_bits, super().cost()
        return Cost(
            outer.frame_seconds + SECONDS_A_SYMBOL * symbols, outer.megabytes + (BYTES_A_SYMBOL * symbols >> 20)
        )

    def check(self) -> None:
        super().check()
        if layout := self.layout_to_decode():
            self.decoder.check_cost(layout, self.inner.list_size or self.traffic.users, erasure=0)

    def drawn_sizes(self) -> dict[str, int]:
        if sizes := super().drawn_sizes():
            sizes["channel_uses"] = check_gaussian_size(**sizes, channel_uses=self.inner.channel_uses)
        return sizes
