"""The sizes at which a curve holds, and how a legend states them."""

from collections.abc import Collection, Sequence
from typing import Any

from ubce.channels.gaussian import USES_PER_BIT
from ubce.experiment.scheme import record_of
from ubce.settings.rules import Target
from ubce.study.points import Point

Sizes = dict[str, Any]
"""By their keys in a config, with `channel`. `max_pdp` is a limit on PDP + PHP if `criterion` is "error"."""
PlacedSizes = tuple[tuple[Any, Sizes], ...]
"""For each place along a curve."""

_WORDS = {
    "K": "K = {}",
    "payload_bits": "{} bits",
    "L": "L = {}",
    "J": "J = {}",
    "channel_uses": "n = {:,}",
    "antennas": "{} antennas",
    "pe": "p_e = {:g}",
}


def sizes_of(point: Point) -> Sizes:
    sizes = {key: value for key, value in record_of(point.scheme).items() if value is not None}
    return sizes | criterion_of(point.rule) if isinstance(point.rule, Target) else sizes


def criterion_of(target: Target) -> Sizes:
    return {"max_pdp": target.pupe, "criterion": "error" if target.pupe == target.max_error else "pdp"}


def target_of(sizes: Sizes) -> dict[str, float]:
    """As a result states it. A figure of rates has none."""
    return {f"max_{sizes['criterion']}": sizes["max_pdp"]} if "criterion" in sizes else {}


def has_usual_length(sizes: Sizes) -> bool:
    return bool(sizes.get("channel_uses") == USES_PER_BIT * sizes["payload_bits"])


def remark(own: Sequence[Sizes], figures: Sequence[Sizes], along: str, *, names_channel: bool) -> str:
    """What follows a curve's label: its channel if asked for, and its sizes unless they are the figure's."""
    own_words, figures_words = ([_words(sizes, along) for sizes in side] for side in (own, figures))
    keys = {"antennas", *own_words[0]}  # even a curve without antennas differs from those that have them
    differs = not figures or any(_said(key, figures_words) not in (set(), _said(key, own_words)) for key in keys)
    remarks = [_channel_title(own[0]["channel"])] if names_channel else []
    if differs:
        remarks += sorted({", ".join(words.values()) for words in own_words})
    return f" ({'; '.join(remarks)})" if remarks else ""


def _said(key: str, descriptions: Collection[dict[str, str]]) -> set[str]:
    return {words[key] for words in descriptions if key in words}


def _channel_title(channel: str) -> str:
    return f"{channel}-channel" if len(channel) == 1 else f"{channel.title()} channel"


def _words(sizes: Sizes, along: str) -> dict[str, str]:
    """For each size but the one that the curve runs along."""
    words = {key: form.format(sizes[key]) for key, form in _WORDS.items() if key in sizes and key != along}
    if along == "payload_bits" and "channel_uses" in sizes and has_usual_length(sizes):
        words["channel_uses"] = f"n = {USES_PER_BIT} a bit"
    if words.get("antennas") == "1 antennas":
        words["antennas"] = "1 antenna"
    if "max_pdp" in sizes:
        rate = "PUPE" if "channel_uses" in sizes else "PDP"
        words["criterion"] = f"{rate if sizes['criterion'] == 'pdp' else 'PDP + PHP'} {sizes['max_pdp']:g}"
    return words
