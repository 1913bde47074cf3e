"""The joint decoder as a part of a system."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

from ubce.decoders.base import Decoder
from ubce.decoders.joint import DEFAULT_CONFIDENCE, JointDecoder
from ubce.decoders.joint.limits import why_undecodable
from ubce.errors import UbceWarning
from ubce.settings import Settings
from ubce.systems.sections.adapters import refuse_nonlinear
from ubce.systems.sections.codes import CodePart
from ubce.systems.sections.decoders import DecoderPart


@dataclass(frozen=True, kw_only=True)
class JointPart(DecoderPart):
    min_confidence: float
    max_erasures: int | None
    work_limit: int
    keeps_copies: bool

    takes_values = True
    takes_hints = True

    @classmethod
    def build(cls, settings: Settings, code: CodePart, keeps_copies: bool) -> Self:
        return cls(
            min_confidence=DEFAULT_CONFIDENCE if settings.min_confidence is None else settings.min_confidence,
            max_erasures=settings.max_erasures,
            work_limit=settings.work_limit,
            keeps_copies=keeps_copies,
        )

    def make(self, code: Any, users: int | None = None, erasure: float | None = None) -> Decoder:
        refuse_nonlinear(code)
        channel = "B" if self.keeps_copies else "A"
        return JointDecoder(code, channel=channel, users=users, erasure=erasure, **self.settings)

    def frame_seconds(self, resolved: Settings, code: CodePart) -> float:
        return 3

    def check_cost(self, resolved: Settings, code: CodePart, list_length: float) -> None:
        if code.layout and (reason := why_undecodable(code.layout, resolved.users)):
            warnings.warn(reason, UbceWarning, stacklevel=1)
