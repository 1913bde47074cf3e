"""Picks a decoder from settings, the same way for simulations and for files."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ubce import limits
from ubce.channels.erasure import CHANNELS
from ubce.channels.received import Received
from ubce.codes.section import SectionCode
from ubce.decoders.base import Decoded, Decoder, Words
from ubce.decoders.paper import ROOT_RULES, SIC_MODES, EllcDecoder
from ubce.decoders.paper.plain import ReferenceDecoder
from ubce.errors import UbceError, check_between, check_choice, check_whole
from ubce.experiment.plugins import call_user, name_of

SCHEMES = ("ellc", "llc", "tree", "ldpc")
DECODERS = ("paper", "reference", "joint")


@dataclass(frozen=True, kw_only=True)
class DecoderChoice:
    """The settings that choose a decoder. Those left as None follow the paper's rule for the scheme and channel."""

    scheme: str | Callable[..., Any] = "ellc"
    channel: str | Callable[..., Any] = "B"
    decoder: str | Callable[..., Any] = "paper"
    sic: str | None = None
    roots: str | None = None
    max_erasures: int | None = None
    min_confidence: float | None = None
    work_limit: int = limits.DEFAULT_WORK

    def __post_init__(self) -> None:
        for name, choices in (("scheme", SCHEMES), ("channel", tuple(CHANNELS)), ("decoder", DECODERS)):
            if not callable(getattr(self, name)):
                check_choice(name, getattr(self, name), choices)
        for name, choices in (("sic", SIC_MODES), ("roots", ROOT_RULES)):
            if getattr(self, name) is not None:
                check_choice(name, getattr(self, name), choices)
        if self.max_erasures is not None:
            check_whole("T (erasures to recover)", self.max_erasures, 0, limits.SECTIONS - 1)
        if self.min_confidence is not None:
            check_between("the least confidence", self.min_confidence)
            if self.decoder != "joint":
                raise UbceError("the least confidence is a setting of the joint decoder, which is not the one chosen")
        check_whole("the work limit", self.work_limit, 1, limits.WORK)

    def decoder_defaults(self) -> dict[str, Any]:
        """The decoder's own settings, filled in. The others' are None."""
        if callable(self.decoder):
            return {"sic": None, "roots": None, "max_erasures": None}
        if self.decoder == "joint":
            from ubce.decoders.joint import DEFAULT_CONFIDENCE

            confidence = DEFAULT_CONFIDENCE if self.min_confidence is None else self.min_confidence
            return {"sic": None, "roots": None, "min_confidence": confidence}
        erasures = 0 if self.scheme in ("tree", "ldpc") else 1
        return {
            "sic": self.sic or ("none" if self.channel == "A" else "each"),
            "roots": self.roots or ("first" if self.scheme in ("llc", "tree", "ldpc") else "adaptive"),
            "max_erasures": erasures if self.max_erasures is None else self.max_erasures,
        }

    def make_decoder(self, code: SectionCode, users: int | None = None, erasure: float | None = None) -> Decoder:
        """`users` and `erasure` are hints, which only the joint decoder has a use for. Simulations give none."""
        if callable(self.decoder):
            return FunctionDecoder(code, self.decoder)
        if self.decoder == "joint":
            from ubce.decoders.joint import JointDecoder

            return JointDecoder(
                code,
                channel="A" if self.channel == "A" else "B",
                users=users,
                erasure=erasure,
                max_erasures=self.max_erasures,
                min_confidence=self.decoder_defaults()["min_confidence"],
                work_limit=self.work_limit,
            )
        kind = ReferenceDecoder if self.decoder == "reference" else EllcDecoder
        return kind(code, work_limit=self.work_limit, **self.decoder_defaults())


@dataclass(frozen=True)
class FunctionDecoder(Decoder):
    """A user's `function(code, lists)`. It returns rows of payload bits, surest first, or a `Decoded`."""

    code: SectionCode
    function: Callable[..., Any]

    def decode_received(self, received: Received) -> Words:
        return Words.join([self._decode_frame(received, frame) for frame in range(len(received.sizes))])

    def _decode_frame(self, received: Received, frame: int) -> Words:
        result = call_user(self.function, self.code, received.lists(frame))
        try:
            codewords = self.code.encode(result.payloads if isinstance(result, Decoded) else result)
        except UbceError as error:
            raise UbceError(f"{name_of(self.function)} did not return payloads: {error}") from None
        codewords = codewords.reshape(-1, self.code.sections)
        kept = np.sort(np.unique(codewords, axis=0, return_index=True)[1])
        erased = np.zeros(len(kept), np.int64)
        for section, symbols in enumerate(received.lists(frame)):
            erased |= np.isin(codewords[kept, section], symbols, invert=True).astype(np.int64) << section
        if isinstance(result, Decoded):
            return Words.of_frame(codewords[kept], erased, result.confidence[kept], result.limited)
        return Words.of_frame(codewords[kept], erased, None, False)
