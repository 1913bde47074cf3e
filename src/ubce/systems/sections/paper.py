"""The paper's decoder as a part of a system, compiled or plain."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from ubce.codes.families import Layout
from ubce.decoders.base import Decoder
from ubce.decoders.paper import EllcDecoder
from ubce.decoders.paper.plain import ReferenceDecoder
from ubce.decoders.stitcher.routes import expected_paths
from ubce.errors import UbceError
from ubce.settings import Settings
from ubce.systems.sections.adapters import refuse_nonlinear
from ubce.systems.sections.codes import CodePart
from ubce.systems.sections.decoders import DecoderPart

SECONDS_A_PATH = 1e-8


@dataclass(frozen=True, kw_only=True)
class PaperPart(DecoderPart):
    sic: str
    roots: str
    per_root: str
    max_erasures: int
    work_limit: int
    keeps_copies: bool

    kind: ClassVar[type[EllcDecoder]] = EllcDecoder
    frames_at_once = 50

    @classmethod
    def build(cls, settings: Settings, code: CodePart, keeps_copies: bool) -> Self:
        """What is not given is as in the paper, for this code and channel."""
        return cls(
            sic=settings.sic or ("each" if keeps_copies else "none"),
            roots=settings.roots or code.roots,
            per_root=settings.per_root or "first",
            max_erasures=code.max_erasures if settings.max_erasures is None else settings.max_erasures,
            work_limit=settings.work_limit,
            keeps_copies=keeps_copies,
        )

    def make(self, code: Any, users: int | None = None, erasure: float | None = None) -> Decoder:
        refuse_nonlinear(code)
        return self.kind(code, channel="B" if self.keeps_copies else "A", **self.settings)

    def frame_seconds(self, resolved: Settings, code: CodePart) -> float:
        return SECONDS_A_PATH * expected_paths(code.layout, resolved.users) * 3**self.max_erasures if code.layout else 0

    def check_cost(self, resolved: Settings, code: CodePart, list_length: float) -> None:
        if code.layout is None:
            return
        paths, advice = expected_paths(code.layout, list_length), "lower K or M, add parity bits"
        if paths <= self.work_limit:
            paths, advice = self._last_phase_paths(code.layout, resolved.users, resolved.erasure or 0), "lower T"
        if paths > self.work_limit:
            at = f" at p_e = {resolved.erasure:g}" if resolved.erasure else ""
            raise UbceError(
                f"K = {resolved.users}{at} would take about {paths:.1e} steps a frame, past the work limit of "
                f"{self.work_limit:.1e}: {advice}, or raise the work limit"
            )

    def _last_phase_paths(self, layout: Layout, users: int, erasure: float) -> float:
        """A lower estimate: every word that cancelling cannot have removed, in every pattern of T erasures."""
        sections, symbols, erasures = len(layout.info_bits), 2.0**layout.symbol_bits, self.max_erasures
        fewer = sum(math.comb(sections, t) * erasure**t * (1 - erasure) ** (sections - t) for t in range(erasures))
        left = users * (1 - erasure) * (1 - fewer * (self.sic != "none"))
        checks = max(0, layout.symbol_bits * (sections - erasures) - sum(layout.info_bits))
        distinct = symbols * -math.expm1(-left / symbols)
        if distinct < 1 or not erasures:
            return 0.0
        return math.comb(sections - 1, erasures) * 2.0 ** min((sections - erasures) * math.log2(distinct) - checks, 900)


class ReferencePart(PaperPart):
    kind = ReferenceDecoder
    frames_at_once = 1

    def frame_seconds(self, resolved: Settings, code: CodePart) -> float:
        return 10
