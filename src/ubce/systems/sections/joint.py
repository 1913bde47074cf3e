"""The joint decoder as a part of a system."""

from dataclasses import dataclass, replace
from typing import Any, Self

from ubce.codes.families import Layout
from ubce.decoders.halves.reach import why_out_of_reach
from ubce.decoders.joint import DEFAULT_CONFIDENCE, JointDecoder
from ubce.decoders.joint.limits import usual_work_limit, why_undecodable
from ubce.errors import warn
from ubce.systems.sections.codes import CodePart
from ubce.systems.sections.decoders import DecoderPart


@dataclass(frozen=True, kw_only=True)
class JointPart(DecoderPart):
    min_confidence: float = DEFAULT_CONFIDENCE
    max_erasures: int | None
    work_limit: int | None = None

    takes_values = True

    def fitted(self, code: CodePart, keeps_copies: bool) -> Self:
        return replace(self, work_limit=self.work_limit or usual_work_limit(code.layout()))

    def make(
        self, code: Any, keeps_copies: bool, users: int | None = None, erasure: float | None = None
    ) -> JointDecoder:
        return JointDecoder(
            code,
            channel="B" if keeps_copies else "A",
            min_confidence=self.min_confidence,
            users=users,
            erasure=erasure,
            max_erasures=self.max_erasures,
            work_limit=self.work_limit,
        )

    def frame_seconds(self, layout: Layout | None) -> float:
        """Twice the mean near the hardest threshold. A job has many frames, and few of them reach the work limit."""
        return 5 if layout and layout.global_bits else 3

    def check_cost(self, layout: Layout, list_length: float, erasure: float) -> None:
        if reason := why_undecodable(layout, self.users) or why_out_of_reach(layout, list_length):
            warn(reason)
