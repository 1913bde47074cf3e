"""A colour, a mark and a kind of line for each curve, so that no two look alike unless the config says so."""

from collections.abc import Sequence
from typing import NamedTuple

from ubce.study.schema import CurveConfig

COLORS = ("blue", "red", "teal", "orange", "violet", "brown", "cyan", "olive", "magenta", "gray")
MARKS = ("circle", "diamond", "square", "triangle", "dot")
DASHES = ("solid", "dashed", "dotted")
LIMIT_COLORS = ("gray", "black", *COLORS[:-1])


class Look(NamedTuple):
    color: str
    mark: str
    dashes: str


def looks_of(styles: Sequence[CurveConfig]) -> list[Look]:
    """What a curve leaves open gets the least used choice. Curves that leave less open choose first."""
    options = [_options(style) for style in styles]
    chosen: dict[int, Look] = {}
    for number in sorted(range(len(styles)), key=lambda number: (not styles[number].color, len(options[number]))):
        taken = list(chosen.values())
        chosen[number] = min(options[number], key=lambda look: _likeness(look, taken))
    return [chosen[number] for number in range(len(styles))]


def _options(style: CurveConfig) -> list[Look]:
    colors = [style.color] if style.color else LIMIT_COLORS if style.limit else COLORS
    marks = [style.mark] if style.mark else ["none"] if style.limit else MARKS
    dashes = [style.line] if style.line else DASHES[1:] if (style.limit or style.published) else DASHES
    return [Look(color, mark, kind) for color in colors for mark in marks for kind in dashes]


def _likeness(look: Look, taken: list[Look]) -> list[int]:
    """How many curves share the look and each part of it, the most confusing first."""
    same_color = [other for other in taken if other.color == look.color]
    return [
        taken.count(look),
        len(same_color),
        sum(other.mark == look.mark for other in same_color),
        sum(other.dashes == look.dashes for other in same_color),
        sum(other.mark == look.mark for other in taken),
    ]
