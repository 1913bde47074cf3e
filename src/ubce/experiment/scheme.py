"""A scheme: everything that defines a simulation, except p_e and the number of frames."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ubce import limits
from ubce.codes import families
from ubce.codes.families import Layout
from ubce.codes.section import SectionCode
from ubce.decoders.stitcher.routes import expected_paths
from ubce.errors import UbceError, check_between, check_choice, check_whole
from ubce.experiment.decoder_choice import DecoderChoice
from ubce.experiment.plugins import call_user, name_of

# The paper's letters, as flags and config keys spell the fields.
LETTERS = {"users": "K", "sections": "L", "symbol_bits": "J", "window": "M", "max_erasures": "T"}


class _Sizes(NamedTuple):
    sections: int
    payload_bits: int
    parity_bits: tuple[int, ...] | None


@dataclass(frozen=True, kw_only=True)
class Scheme(DecoderChoice):
    """A code, a channel and a decoder, with their sizes. The defaults are the paper's eLLC on the B-channel.

    `scheme`, `channel` and `decoder` take a name, or a function of your own:

    - `scheme(settings, rng)` returns a `SectionCode`, and is called once for each batch of ten frames;
    - `channel(codewords, uniforms, erasure, rng)` returns one frame's lists. Ours erase where `uniforms < erasure`;
    - `decoder(code, lists)` returns one frame's payloads, as rows of bits.

    A field left as None is worked out from the others: see `resolved`.

    >>> Scheme(scheme="tree", channel="A").settings()["T"]
    0
    """

    users: int = 100
    sections: int | None = None
    symbol_bits: int = 16
    window: int = 2
    payload_bits: int | None = None
    parity_bits: Sequence[int] | None = None
    blocks: str = "full-rank"
    false_alarm_rate: float = 0.0
    seed: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.parity_bits is not None:
            object.__setattr__(self, "parity_bits", tuple(self.parity_bits))
        check_whole("K (users)", self.users, 1, limits.USERS)
        check_choice("blocks", self.blocks, families.BLOCKS)
        check_between("the false-alarm rate", self.false_alarm_rate, 0, limits.FALSE_ALARM_RATE)
        if self.users * (1 + math.ceil(self.false_alarm_rate)) > limits.LIST_LENGTH:
            raise UbceError(f"K = {self.users} with false alarms could pass {limits.LIST_LENGTH:,} symbols a list")
        check_whole("the seed", self.seed, 0, 2**64 - 1)
        if self.false_alarm_rate and callable(self.channel):
            raise UbceError("the false-alarm rate applies to channels A and B: a channel of your own adds its own")
        layout = self.layout()
        if layout and self.blocks == "field" and self.scheme in ("ellc", "llc"):
            families.check_field_blocks(layout)
        if layout and self.max_erasures is not None:
            check_whole("T (erasures to recover)", self.max_erasures, 0, len(layout.info_bits) - 1)

    def _sizes(self) -> _Sizes:
        """L, the payload size and the profile, refusing any two that contradict each other."""
        sections = 16 if self.sections is None else self.sections
        payload_bits = 128 if self.payload_bits is None else self.payload_bits
        parity_bits, cause = None if self.parity_bits is None else tuple(self.parity_bits), "the parity bits give"
        if self.scheme == "ldpc":
            if parity_bits is not None:
                raise UbceError("the LDPC ring has a fixed profile, so it takes no parity bits")
            info_bits, cause = families.ldpc_layout(sections, self.symbol_bits).info_bits, "the LDPC ring has"
        elif parity_bits is not None:
            info_bits = families.info_bits_of(self.symbol_bits, parity_bits)
        elif self.scheme == "tree":
            return _Sizes(
                sections, payload_bits, families.default_tree_parity(sections, self.symbol_bits, payload_bits)
            )
        else:
            families.check_payload_fits(1 if callable(self.scheme) else payload_bits, sections, self.symbol_bits)
            return _Sizes(sections, payload_bits, None)
        sizes = _Sizes(len(info_bits), sum(info_bits), parity_bits)
        for name, given, implied in (("L", self.sections, sizes[0]), ("payload bits", self.payload_bits, sizes[1])):
            if given not in (None, implied):
                raise UbceError(f"{name} is {given}, but {cause} {implied}")
        return sizes

    def resolved(self) -> "Scheme":
        """The same scheme with every default filled in."""
        return dataclasses.replace(self, **self._sizes()._asdict(), **self.decoder_defaults())

    def settings(self) -> dict[str, Any]:
        """The resolved settings, by the names that flags and configs use, ready for JSON."""
        fields = vars(self.resolved())
        return {LETTERS.get(name, name): _plain(value) for name, value in fields.items()}

    def layout(self) -> Layout | None:
        """The code's structure. None for a code of the user's, which has to be drawn to be known."""
        sections, payload_bits, parity_bits = self._sizes()
        if callable(self.scheme):
            return None
        if self.scheme == "ldpc":
            return families.ldpc_layout(sections, self.symbol_bits)
        if self.scheme == "tree":
            return families.tree_layout(self.symbol_bits, parity_bits)
        return families.linked_loop_layout(sections, self.window, self.symbol_bits, payload_bits, parity_bits)

    def draw_code(self, rng: np.random.Generator) -> SectionCode:
        if callable(self.scheme):
            code = call_user(self.scheme, self.resolved(), rng)
            if not isinstance(code, SectionCode):
                raise UbceError(f"{name_of(self.scheme)} returned {type(code).__name__}, not a SectionCode")
            return code
        sections, payload_bits, parity_bits = self._sizes()
        if self.scheme == "ldpc":
            return families.ldpc_ring(sections, symbol_bits=self.symbol_bits)
        if self.scheme == "tree":
            return families.tree_code(parity_bits or (), symbol_bits=self.symbol_bits, rng=rng)
        return families.linked_loop_code(
            sections,
            self.window,
            rng=rng,
            symbol_bits=self.symbol_bits,
            payload_bits=payload_bits,
            parity_bits=parity_bits,
            blocks=self.blocks,
        )

    def check_cost(self, erasure: float) -> None:
        """Refuse a setting whose search can be seen to pass the work limit on a typical frame."""
        check_between("p_e", erasure)
        layout = self.layout()
        if layout is None or callable(self.decoder):
            return
        length = self.users * (1 - erasure + self.false_alarm_rate)
        paths, advice = expected_paths(layout, length), "lower K or M, add parity bits"
        if paths <= self.work_limit and self.decoder != "joint":
            paths, advice = self._expected_candidates(layout, erasure), "lower T"
        if paths > self.work_limit:
            raise UbceError(
                f"K = {self.users} at p_e = {erasure:g} would take about {paths:.1e} steps a frame, past the "
                f"work limit of {self.work_limit:.1e}: {advice}, or raise the work limit"
            )

    def _expected_candidates(self, layout: Layout, erasure: float) -> float:
        """A lower estimate of the last phase's paths: every word that SIC cannot have removed, in every pattern."""
        sections, erasures = len(layout.info_bits), self.decoder_defaults()["max_erasures"]
        fewer = sum(math.comb(sections, t) * erasure**t * (1 - erasure) ** (sections - t) for t in range(erasures))
        left = self.users * (1 - erasure) * (1 - fewer * (self.decoder_defaults()["sic"] != "none"))
        checks = max(0, layout.symbol_bits * (sections - erasures) - sum(layout.info_bits))
        distinct = 2.0**layout.symbol_bits * -math.expm1(-left / 2.0**layout.symbol_bits)
        if distinct < 1 or not erasures:
            return 0.0
        return math.comb(sections - 1, erasures) * 2.0 ** min((sections - erasures) * math.log2(distinct) - checks, 900)


def _plain(value: object) -> object:
    if callable(value):
        return name_of(value)
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value
