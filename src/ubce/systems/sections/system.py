"""A section code with its channel and its decoder, as one system."""

from abc import abstractmethod
from typing import Any

import numpy as np

from ubce.arrays import Array, Bits, Flags, Symbols
from ubce.channels.received import Received
from ubce.codes.families import Layout, layout_of
from ubce.codes.section import SectionCode
from ubce.decoders.base import Decoder, Words
from ubce.errors import check_whole
from ubce.plugins.functions import is_code
from ubce.systems.base import (
    BATCH,
    ChannelPart,
    Codebook,
    Cost,
    Delivered,
    Frames,
    Part,
    Stream,
    System,
    Traffic,
    rng_of,
    spawnable_rng,
)
from ubce.systems.sections.adapters import PluginCode, refuse_nonlinear, start_at_frame
from ubce.systems.sections.channels import Codewords, ListChannel
from ubce.systems.sections.codes import CodePart
from ubce.systems.sections.decoders import DecoderPart

LEAST = Cost(frame_seconds=0.001, megabytes=800)
SLOW_SECONDS = 0.1  # slower frames go one by one, so that progress shows


class SectionSystem(System):
    """What does not depend on whether the symbols travel as such, or as waveforms."""

    gives_only_lists = True
    """Whether the decoder knows nothing of a symbol that is not in the lists."""

    def __init__(
        self,
        traffic: Traffic,
        code: CodePart,
        channel: ChannelPart,
        decoder: DecoderPart,
        keeps_copies: bool,
        **others: Part,
    ) -> None:
        if not code.plugin and (max_erasures := decoder.options.get("max_erasures")) is not None:
            check_whole("T (erasures to recover)", max_erasures, 0, code.sections - 1)
        if is_code(code.scheme) and decoder.needs_linear_code:
            refuse_nonlinear(code.scheme)
        self.code, self.decoder, self._keeps_copies = code, decoder.fitted(code, keeps_copies), keeps_copies
        self.counts_work = decoder.counts_work
        super().__init__(traffic, channel, scheme=code, decoder=self.decoder, **others)

    def draw_code(self, batch: int = 0) -> Any:
        rng = (spawnable_rng if self.code.plugin else rng_of)(self.traffic.seed, Stream.CODEBOOK, batch)
        return PluginCode.wrapped(self.code.draw(self.settings, rng), self.code.scheme)

    def make_decoder(self, code: Any, users: int | None = None, erasure: float | None = None) -> Decoder:
        if self.decoder.needs_linear_code:
            refuse_nonlinear(code)
        return self.decoder.make(code, self._keeps_copies, users, erasure)

    def receive(self, codebook: Codebook, received: Any, frames: Frames) -> Delivered:
        words = self.words(codebook, received, frames)
        frames.counts["limited"] += int(words.limited.sum())
        if self.counts_work:
            frames.counts["work"] += int(words.steps.sum())
        return Delivered(words.first, codebook.code.payload_bytes(words.codewords))

    def words(self, codebook: Codebook, received: Any, frames: Frames) -> Words:
        decoder = start_at_frame(self.make_decoder(codebook.code), frames.batch * BATCH + frames.start)
        return self._decode(decoder, codebook, received)

    @abstractmethod
    def _decode(self, decoder: Decoder, codebook: Codebook, received: Any) -> Words: ...

    @abstractmethod
    def lists(
        self, codebook: Codebook, received: Any, after_feedback: bool = False
    ) -> tuple[list[Symbols], list[Array] | None]:
        """A single frame's lists, for saving, and their symbols' llr if the channel gives any."""

    @abstractmethod
    def erased(self, codebook: Codebook, codewords: Symbols, received: Any, frame: Frames) -> Flags:
        """[user, section] of a single frame, for explaining it afterwards."""

    def cost(self) -> Cost:
        seconds = LEAST.frame_seconds + self.decoder.frame_seconds(self.code.layout())
        return Cost(seconds, LEAST.megabytes + self.traffic.users // 4)

    def layout_to_decode(self) -> Layout | None:
        """The code's, if a decoder of ours is to search it. Where only drawing shows it, the first codebook's."""
        if self.decoder.plugin:
            return None
        if layout := self.code.layout():
            return layout
        code = self.draw_code()
        if self.decoder.needs_linear_code:
            refuse_nonlinear(code)
        return layout_of(code) if isinstance(code, SectionCode) else None

    def drawn_sizes(self) -> dict[str, int]:
        if not self.code.plugin:
            return {}
        code = self.draw_code()
        return {"sections": code.sections, "symbol_bits": code.symbol_bits, "payload_bits": code.payload_bits}


class ListSystem(SectionSystem):
    """The paper's model: the channel delivers a list of symbols for each section."""

    channel: ListChannel

    def __init__(self, traffic: Traffic, scheme: CodePart, channel: ListChannel, decoder: DecoderPart) -> None:
        channel.check_sizes(traffic.most_users)
        super().__init__(traffic, scheme.fitted(), channel, decoder, channel.keeps_copies)
        if not (self.plugins or traffic.is_random) and self.cost().frame_seconds <= SLOW_SECONDS:
            self.frames_at_once = BATCH

    def draw_codebook(self, batch: int) -> Codebook:
        code = self.draw_code(batch)
        return Codebook(code.payload_bits, code)

    def transmit(self, codebook: Codebook, payloads: Bits) -> Codewords:
        return Codewords(codebook.code.encode_bytes(payloads), codebook.code.symbol_bits)

    def _decode(self, decoder: Decoder, codebook: Codebook, received: Received) -> Words:
        return decoder.decode_received(received)

    def lists(self, codebook: Codebook, received: Received, after_feedback: bool = False) -> tuple[list[Symbols], None]:
        return received.lists(0), None

    def erased(self, codebook: Codebook, codewords: Symbols, received: Received, frame: Frames) -> Flags:
        erased = self.channel.erased(codebook.code.sections, len(codewords), frame)
        return not_listed(codewords, received.lists(0)) if erased is None else erased

    def check(self) -> None:
        super().check()
        if layout := self.layout_to_decode():
            self.decoder.check_cost(layout, self.channel.list_length(), self.channel.erasure)


def not_listed(codewords: Symbols, lists: list[Symbols]) -> Flags:
    """[user, section]."""
    return np.array([np.isin(sent, listed, invert=True) for sent, listed in zip(codewords.T, lists, strict=True)]).T
