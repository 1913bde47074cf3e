"""A curve's colour: a name of xcolor's, `#rrggbb`, or a mix of those in xcolor's notation."""

import difflib
import re

from ubce.errors import UbceError
from ubce.study.color_names import BASE, DVIPS, SVG, X11

_NAMES = BASE | DVIPS | SVG | X11  # a name in both dvipsnames and svgnames has its dvipsnames value
_FORMS = "an xcolor name such as teal, a mix such as red!50!black, or '#rrggbb' in quotes"


def check_color(text: object) -> str:
    """The colour without its spaces, if it is one."""
    if not isinstance(text, str):
        raise UbceError(f"color is {text!r}, but must be {_FORMS}")
    color = "".join(text.split())
    hex_of(color)
    return color


def hex_of(color: str) -> str:
    """`a!30!b` is 30% of a and the rest of b, which is white if it is left out. A leading minus is the complement.

    >>> hex_of("red!50!black"), hex_of("blue!20"), hex_of("-red")
    ('#800000', '#ccccff', '#00ffff')
    """
    unsigned = color.lstrip("-")
    first, *rest = unsigned.split("!")
    if len(rest) % 2:
        rest.append("white")
    mixed = _channels(first)
    for percentage, name in zip(rest[::2], rest[1::2], strict=True):
        if not re.fullmatch(r"\d+\.?\d*|\.\d+", percentage) or float(percentage) > 100:
            raise UbceError(f"color is {color!r}, but {percentage!r} is not a percentage, as in red!50!black")
        share = float(percentage) / 100
        mixed = [share * ours + (1 - share) * other for ours, other in zip(mixed, _channels(name), strict=True)]
    if (len(color) - len(unsigned)) % 2:
        mixed = [255 - channel for channel in mixed]
    return "#" + bytes(round(channel) for channel in mixed).hex()


def _channels(name: str) -> list[float]:
    if re.fullmatch(r"#[0-9a-fA-F]{3}", name):
        return list(bytes.fromhex("".join(2 * digit for digit in name[1:])))
    if re.fullmatch(r"#[0-9a-fA-F]{6}", name):
        return list(bytes.fromhex(name[1:]))
    if name in _NAMES:
        return list(bytes.fromhex(_NAMES[name]))
    by_lower_case = {known.lower(): known for known in reversed(_NAMES)}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1)
    advice = f"did you mean '{by_lower_case[nearest[0]]}'?" if nearest else f"use {_FORMS}"
    raise UbceError(f"unknown color {name!r}: {advice}")
