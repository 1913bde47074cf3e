"""The channels that give lists, in a simulation: A, B, and a function of the user's.

All meet the same uniform numbers. So schemes with the same K share their erasures, a shorter code has the first
sections' erasures of a longer one, and raising p_e only adds erasures.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, Self

from ubce import limits
from ubce.arrays import UNIFORM_RANGE, Flags, Symbols, draw_uniforms
from ubce.channels.erasure import AChannel, BChannel, Channel
from ubce.channels.received import Received
from ubce.decoders.base import Decoder, Words
from ubce.errors import UbceError
from ubce.plugins.arguments import Plugin
from ubce.settings import Settings
from ubce.settings.searches import ERASURES
from ubce.systems.base import BATCH
from ubce.systems.sections.channels import Batch, ChannelPart
from ubce.systems.sections.codes import CodePart
from ubce.systems.streams import Stream, plugin_rng, rng_of


@dataclass(frozen=True, kw_only=True)
class ListChannel(ChannelPart[Received]):
    erasure: float

    search = ERASURES
    keeps_copies = True

    def list_length(self, users: int) -> float:
        return users * (1 - self.erasure)

    def decode(self, decoder: Decoder, reception: Received) -> Words:
        return decoder.decode_received(reception)

    def only(self, reception: Received, frame: int) -> Received:
        return Received(reception.symbols[frame : frame + 1], reception.sizes[frame : frame + 1])

    def lists(self, reception: Received, frame: int) -> list[Symbols]:
        return reception.lists(frame)


@dataclass(frozen=True, kw_only=True)
class BChannelPart(ListChannel):
    false_alarm_rate: float

    kind: ClassVar[type[Channel]] = BChannel

    @classmethod
    def build(cls, settings: Settings, code: CodePart, takes_values: bool) -> Self:
        if settings.users * (1 + math.ceil(settings.false_alarm_rate)) > limits.LIST_LENGTH:
            raise UbceError(f"K = {settings.users} with false alarms could pass {limits.LIST_LENGTH:,} symbols a list")
        return cls(erasure=settings.erasure or 0.0, false_alarm_rate=settings.false_alarm_rate)

    def list_length(self, users: int) -> float:
        return users * (1 - self.erasure + self.false_alarm_rate)

    def transmit(self, batch: Batch) -> Received:
        uniforms = _uniforms(batch)
        channel = self.kind(self.erasure, self.false_alarm_rate, batch.code.symbol_bits)
        noise = uniforms[:0]
        if self.false_alarm_rate:
            rng = rng_of(batch.seed, Stream.NOISE, batch.number, uniforms.shape[-1])
            noise = draw_uniforms(rng, channel.noise_shape(uniforms.shape))
        return channel.deliver(batch.codewords.transpose(0, 2, 1), uniforms, noise)

    def erased(self, batch: Batch, reception: Received, frame: int) -> Flags:
        uniforms = _uniforms(batch)[frame].T / UNIFORM_RANGE
        return uniforms < self.erasure


class AChannelPart(BChannelPart):
    kind = AChannel
    keeps_copies = False


@dataclass(frozen=True, kw_only=True)
class ChannelFromPlugin(ListChannel):
    plugin: Plugin

    @classmethod
    def build(cls, settings: Settings, code: CodePart, takes_values: bool) -> Self:
        return cls(erasure=settings.erasure or 0.0, plugin=Plugin(settings.channel, 4, dict(settings.arguments)))

    def transmit(self, batch: Batch) -> Received:
        frames = []
        for frame, (sent, uniforms) in enumerate(zip(batch.codewords, _uniforms(batch), strict=True)):
            rng = plugin_rng(batch.seed, Stream.NOISE, batch.number, len(sent), frame)
            frames.append(self.plugin(sent.copy(), uniforms.T / UNIFORM_RANGE, self.erasure, rng))
        try:
            return Received.from_lists(frames, batch.code.sections, batch.code.symbol_bits)
        except UbceError as error:
            raise UbceError(f"{self.plugin.name} did not return lists: {error}") from None


def _uniforms(batch: Batch) -> Symbols:
    """[frame, section, user]."""
    frames, users, sections = batch.codewords.shape
    uniforms = draw_uniforms(rng_of(batch.seed, Stream.ERASURES, batch.number, users), (sections, BATCH, users))
    return uniforms.transpose(1, 0, 2)[:frames]
