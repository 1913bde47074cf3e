"""The channels that give lists of symbols: A, B, and a function of the user's.

All meet the same uniform numbers. So schemes with the same K share their erasures, a shorter code has the first
sections' erasures of a longer one, and raising p_e only adds erasures.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from ubce import limits
from ubce.arrays import UNIFORM_RANGE, Flags, Symbols, draw_uniforms
from ubce.channels.erasure import AChannel, BChannel
from ubce.channels.received import Received
from ubce.errors import UbceError
from ubce.plugins.functions import Plugin
from ubce.systems.base import BATCH, ChannelPart, Frames, Stream


class Codewords(NamedTuple):
    symbols: Symbols  # [frame, user, section]
    symbol_bits: int


@dataclass(frozen=True, kw_only=True)
class ListChannel(ChannelPart):
    """It carries `Codewords`, and gives `Received`."""

    users: int
    erasure: float = 0

    searched = "erasure"
    keeps_copies: ClassVar[bool] = True
    """Whether a list holds a symbol as often as it arrived."""

    def list_length(self) -> float:
        """The mean, for an estimate of the decoder's work."""
        return self.users * (1 - self.erasure)

    def check_sizes(self, most_users: int) -> None:
        """Refuse a frame that is too large."""

    def erased(self, sections: int, users: int, frame: Frames) -> Flags | None:
        """[user, section] of a single frame, if the channel can tell."""
        return None


@dataclass(frozen=True, kw_only=True)
class BChannelPart(ListChannel):
    false_alarm_rate: float

    def check_sizes(self, most_users: int) -> None:
        if most_users * (1 + math.ceil(self.false_alarm_rate)) > limits.LIST_LENGTH:
            raise UbceError(f"K = {self.users} with false alarms could pass {limits.LIST_LENGTH:,} symbols a list")

    def list_length(self) -> float:
        return self.users * (1 - self.erasure + self.false_alarm_rate)

    def carry(self, sent: Codewords, frames: Frames) -> Received:
        channel = (BChannel if self.keeps_copies else AChannel)(self.erasure, self.false_alarm_rate, sent.symbol_bits)
        symbols = sent.symbols.transpose(0, 2, 1)
        _, sections, users = symbols.shape
        noise = symbols[:0]
        if self.false_alarm_rate:
            room = channel.noise_shape((frames.stop, sections, frames.most_users))
            chances = channel.noise_shape(symbols.shape)[-1]
            noise = draw_uniforms(frames.batch_rng(Stream.NOISE), room)[frames.start :, ..., :chances]
        return channel.deliver(symbols, _uniforms(sections, users, frames), noise)

    def erased(self, sections: int, users: int, frame: Frames) -> Flags:
        return self.erasure > _uniforms(sections, users, frame)[0].T / UNIFORM_RANGE


class AChannelPart(BChannelPart):
    keeps_copies = False


@dataclass(frozen=True, kw_only=True)
class UsersListChannel(ListChannel):
    arguments: tuple[tuple[str, Any], ...]

    @cached_property
    def plugin(self) -> Plugin:
        return Plugin(self.channel, 4, dict(self.arguments))

    def carry(self, sent: Codewords, frames: Frames) -> Received:
        (codewords,) = sent.symbols
        users, sections = codewords.shape
        uniforms = _uniforms(sections, users, frames)[0].T / UNIFORM_RANGE
        lists = self.plugin(codewords.copy(), uniforms, self.erasure, frames.frame_rng(Stream.NOISE))
        try:
            return Received.from_lists([lists], sections, sent.symbol_bits)
        except UbceError as error:
            raise UbceError(f"{self.plugin.name} did not return lists: {error}") from None


def _uniforms(sections: int, users: int, frames: Frames) -> Symbols:
    """[frame, section, user]."""
    uniforms = draw_uniforms(frames.batch_rng(Stream.ERASURES), (sections, BATCH, frames.most_users))
    return uniforms.transpose(1, 0, 2)[frames.start : frames.stop, :, :users]
