"""Every bound that a config can draw, by channel and name. A new bound takes a function and a row here."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ubce.bounds.erasure import erasure_at, erasure_ceiling, erasure_floor, pdp_of_unsolvable, unsolvable_shares
from ubce.bounds.erasure_converse import converse_pdp, erasure_converse
from ubce.bounds.erasure_random_coding import erasure_random_coding, random_coding_pdp
from ubce.bounds.gaussian import converse_ebn0, random_coding_ebn0
from ubce.bounds.rayleigh import rayleigh_converse_ebn0
from ubce.codes.section import SectionCode
from ubce.errors import UbceError


class Bound(NamedTuple):
    name: str
    channels: tuple[str, ...]
    """Those on which it holds. A legend names the first."""
    sizes: tuple[str, ...]
    """The functions' first arguments, by their keys in a config. `code` is a codebook, over which a mean is taken."""
    threshold: Callable[..., float]
    """From the sizes and the largest PDP: a p_e, or an Eb/N0 in dB."""
    pdp: Callable[..., float] | None = None
    """From the sizes and p_e, if a figure of PDP can show the bound."""
    is_reached: bool = False
    """Whether it is a PDP that some code reaches. Unlike a converse, that says nothing of PDP + PHP."""

    def at(self, sizes: Mapping[str, Any]) -> float:
        """The PDP if these include `pe`, and else the threshold."""
        arguments = [sizes[key] for key in self.sizes]
        if self.pdp and "pe" in sizes:
            return self.pdp(*arguments, sizes["pe"])
        return self.threshold(*arguments, sizes["max_pdp"])


_unsolvable_shares = functools.cache(unsolvable_shares)  # a curve's points often share their codes


def _genie_threshold(code: SectionCode, max_pdp: float) -> float:
    return erasure_at(_unsolvable_shares(code), max_pdp)


def _genie_pdp(code: SectionCode, erasure: float) -> float:
    return pdp_of_unsolvable(_unsolvable_shares(code), erasure)


def _floor_pdp(max_erasures: int, sections: int, erasure: float) -> float:
    return erasure_floor(erasure, max_erasures, sections)


_peak_random_coding = functools.partial(random_coding_ebn0, power="peak")

ERASURE_CHANNELS = ("B", "A")
OF_SECTIONS = ("K", "payload_bits", "L", "J")
OF_WAVEFORMS = ("K", "payload_bits", "channel_uses")

BOUNDS = [
    Bound("erasures", ERASURE_CHANNELS, ("T", "L"), erasure_ceiling, _floor_pdp),
    Bound("genie", ERASURE_CHANNELS, ("code",), _genie_threshold, _genie_pdp),
    Bound("converse", ERASURE_CHANNELS, OF_SECTIONS, erasure_converse, converse_pdp),
    Bound("random_coding", ERASURE_CHANNELS, OF_SECTIONS, erasure_random_coding, random_coding_pdp, is_reached=True),
    Bound("random_coding", ("gaussian",), OF_WAVEFORMS, random_coding_ebn0, is_reached=True),
    Bound("random_coding_peak", ("gaussian",), OF_WAVEFORMS, _peak_random_coding, is_reached=True),
    Bound("converse", ("gaussian",), OF_WAVEFORMS, converse_ebn0),
    Bound("converse", ("rayleigh",), (*OF_WAVEFORMS, "antennas"), rayleigh_converse_ebn0),
]


def bound_names() -> tuple[str, ...]:
    return tuple(dict.fromkeys(bound.name for bound in BOUNDS))


def channels_of(name: str) -> list[str]:
    return [channel for bound in BOUNDS if bound.name == name for channel in bound.channels]


def bound_of(channel: str, name: str) -> Bound:
    for bound in BOUNDS:
        if bound.name == name and channel in bound.channels:
            return bound
    there = ", ".join(bound.name for bound in BOUNDS if channel in bound.channels) or "none"
    elsewhere = " or ".join(channels_of(name))
    raise UbceError(f"{name} is a bound of channel {elsewhere}, but the channel here is {channel}, which has {there}")
