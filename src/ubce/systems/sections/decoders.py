"""Decoders as parts of a system: what each takes, what it costs, and how it is made for a code."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

from ubce.codes.families import Layout
from ubce.decoders.base import Decoder
from ubce.plugins.functions import Plugin
from ubce.systems.base import Part
from ubce.systems.sections.adapters import PluginCode, PluginDecoder
from ubce.systems.sections.codes import CodePart


@dataclass(frozen=True, kw_only=True)
class DecoderPart(Part, ABC):
    """`keeps_copies` says that a list holds a symbol as often as it arrived."""

    decoder: Any
    users: int

    takes_values: ClassVar[bool] = False
    """Whether it makes a `SoftDecoder`, which also has a use for K and p_e where they are known."""
    needs_linear_code: ClassVar[bool] = True
    """Whether the code must be a `SectionCode`. Any other knows the payloads only of words that it has encoded."""
    counts_work: ClassVar[bool] = True
    """Whether it gives each frame's steps."""
    frames_at_once: ClassVar[int] = 1
    """Of a file. More, if handling frames one by one would take longer than decoding them."""

    def fitted(self, code: CodePart, keeps_copies: bool) -> Self:
        """With the options that the code and the channel imply."""
        return self

    @abstractmethod
    def make(self, code: Any, keeps_copies: bool, users: int | None = None, erasure: float | None = None) -> Decoder:
        """`users` and `erasure` are hints. Simulations give none."""

    def frame_seconds(self, layout: Layout | None) -> float:
        """A generous guess."""
        return 0

    def check_cost(self, layout: Layout, list_length: float, erasure: float) -> None:
        """Refuse, or warn of, a typical frame that it cannot decode."""


@dataclass(frozen=True, kw_only=True)
class UsersDecoder(DecoderPart):
    arguments: tuple[tuple[str, Any], ...]
    seed: int
    scheme: Any

    needs_linear_code = False
    counts_work = False

    @cached_property
    def plugin(self) -> Plugin:
        return Plugin(self.decoder, 2, dict(self.arguments))

    def make(self, code: Any, keeps_copies: bool, users: int | None = None, erasure: float | None = None) -> Decoder:
        return PluginDecoder(PluginCode.wrapped(code, self.scheme), self.plugin, self.seed)
