"""The channels that give lists, in a simulation: A, B, and a function of the user's.

All meet the same uniform numbers. So schemes with the same K share their erasures, a shorter code has the first
sections' erasures of a longer one, and raising p_e only adds erasures.
"""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

from ubce import limits
from ubce.arrays import UNIFORM_RANGE, Flags, Symbols, draw_uniforms
from ubce.channels.erasure import AChannel, BChannel, Channel
from ubce.channels.received import Received
from ubce.decoders.base import Decoder, Words
from ubce.errors import UbceError
from ubce.plugins.functions import Function, call_user, name_of
from ubce.systems.sections.link import BATCH, Batch, Link, Setup
from ubce.systems.streams import Stream, plugin_rng, rng_of


@dataclass(frozen=True, kw_only=True)
class ListLink(Link[Received]):
    erasure: float = 0.0

    def defaults(self, setup: Setup) -> dict[str, Any]:
        return {}

    def list_length(self, users: int) -> float:
        return users * (1 - self.erasure)

    def decode(self, decoder: Decoder, reception: Received) -> Words:
        return decoder.decode_received(reception)

    def only(self, reception: Received, frame: int) -> Received:
        return Received(reception.symbols[frame : frame + 1], reception.sizes[frame : frame + 1])

    def lists(self, reception: Received, frame: int) -> list[Symbols]:
        return reception.lists(frame)


@dataclass(frozen=True, kw_only=True)
class BLink(ListLink):
    false_alarm_rate: float = 0.0

    kind: ClassVar[type[Channel]] = BChannel

    def defaults(self, setup: Setup) -> dict[str, Any]:
        if setup.users * (1 + math.ceil(self.false_alarm_rate)) > limits.LIST_LENGTH:
            raise UbceError(f"K = {setup.users} with false alarms could pass {limits.LIST_LENGTH:,} symbols a list")
        return {}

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


class ALink(BLink):
    kind = AChannel


@dataclass(frozen=True, kw_only=True)
class OwnLink(ListLink):
    channel: Function
    keywords: dict[str, Any] = field(default_factory=dict)

    def transmit(self, batch: Batch) -> Received:
        frames = []
        for frame, (sent, uniforms) in enumerate(zip(batch.codewords, _uniforms(batch), strict=True)):
            rng = plugin_rng(batch.seed, Stream.NOISE, batch.number, len(sent), frame)
            arguments = sent.copy(), uniforms.T / UNIFORM_RANGE, self.erasure, rng
            frames.append(call_user(self.channel, *arguments, **self.keywords))
        try:
            return Received.from_lists(frames, batch.code.sections, batch.code.symbol_bits)
        except UbceError as error:
            raise UbceError(f"{name_of(self.channel)} did not return lists: {error}") from None


def _uniforms(batch: Batch) -> Symbols:
    """[frame, section, user]."""
    frames, users, sections = batch.codewords.shape
    uniforms = draw_uniforms(rng_of(batch.seed, Stream.ERASURES, batch.number, users), (sections, BATCH, users))
    return uniforms.transpose(1, 0, 2)[:frames]
