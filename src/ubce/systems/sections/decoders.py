"""Decoders as parts of a system: what each takes, what it costs, and how it is made for a code."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from ubce.decoders.base import Decoder
from ubce.plugins.arguments import Plugin
from ubce.settings import Settings
from ubce.systems.sections.adapters import PluginCode, PluginDecoder
from ubce.systems.sections.codes import CodePart
from ubce.systems.sections.part import Part


class DecoderPart(Part, ABC):
    takes_values: ClassVar[bool] = False
    """Whether it makes a `SoftDecoder`."""
    takes_hints: ClassVar[bool] = False
    """Whether it has a use for K and p_e, if they are known."""
    frames_at_once: ClassVar[int] = 1
    """More, if handling frames one by one would take longer than decoding them."""

    @classmethod
    @abstractmethod
    def build(cls, settings: Settings, code: CodePart, keeps_copies: bool) -> Self:
        """`keeps_copies` says that a list holds a symbol as often as it arrived."""

    @abstractmethod
    def make(self, code: Any, users: int | None = None, erasure: float | None = None) -> Decoder:
        """`users` and `erasure` are hints. Simulations give none."""

    def frame_seconds(self, resolved: Settings, code: CodePart) -> float:
        """A generous guess."""
        return 1

    def check_cost(self, resolved: Settings, code: CodePart, list_length: float) -> None:
        """Refuse, or warn of, a typical frame that it cannot decode."""


@dataclass(frozen=True)
class DecoderFromPlugin(DecoderPart):
    plugin: Plugin
    seed: int
    code_origin: object

    @classmethod
    def build(cls, settings: Settings, code: CodePart, keeps_copies: bool) -> Self:
        return cls(Plugin(settings.decoder, 2, dict(settings.arguments)), settings.seed, settings.scheme)

    def make(self, code: Any, users: int | None = None, erasure: float | None = None) -> Decoder:
        return PluginDecoder(PluginCode.wrapped(code, self.code_origin), self.plugin, self.seed)

    def frame_seconds(self, resolved: Settings, code: CodePart) -> float:
        return 0
