"""Plain text and numbers as LaTeX."""

import re
import unicodedata

_ESCAPES = {character: f"\\{character}" for character in "#%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    '"': r'\texttt{"}',
    "`": r"\texttt{\char18}",
    "[": "{[}",
    "]": "{]}",
    "$": r"\textup{\char36}",  # \$ wants a font that a minimal TeX has to generate
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≈": r"$\approx$",
    "×": r"$\times$",
    "±": r"$\pm$",
    "−": "$-$",
    "–": "--",
    "—": "---",
    "ß": r"\ss{}",
    "ø": r"\o{}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi . pi rho . sigma tau upsilon"
_GREEK += " phi chi psi omega"
_ESCAPES |= {chr(0x3B1 + place): f"$\\{name}$" for place, name in enumerate(_GREEK.split()) if name != "."}


def escape(text: str) -> str:
    r"""LaTeX that prints the text as typed. A character that plain LaTeX lacks is printed as its code point.

    >>> print(escape("50% of a_1 & é"))
    50\% of a\_1 \& \'{e}
    """
    text = unicodedata.normalize("NFC", re.sub(r"\s+", " ", text))
    ligature_ends = {match.start() + 1 for match in re.finditer(r"(?=--|'')", text)}
    return "".join("{}" * (place in ligature_ends) + _escape_character(one) for place, one in enumerate(text))


def split_at_math(text: str) -> list[str]:
    """Text and mathematics in turn. The latter loses its dollar signs, and a % or # in it gains a backslash."""
    parts = re.split(r"(?<!\\)\$([^$]+)(?<!\\)\$", " ".join(text.split()))
    parts[1::2] = [re.sub(r"(?<!\\)[%#]", r"\\\g<0>", formula) for formula in parts[1::2]]
    return parts


def escape_around_math(text: str) -> str:
    r"""As `escape`, but what stands between two dollar signs stays mathematics.

    >>> print(escape_around_math("a_1 at $K_a = 5%$"))
    a\_1 at $K_a = 5\%$
    """
    return "".join(f"${part}$" if place % 2 else escape(part) for place, part in enumerate(split_at_math(text)))


def math_number(value: float) -> str:
    r"""A number as mathematics that LaTeX and Matplotlib both read.

    >>> print(math_number(0.025), math_number(-2.5e-7), math_number(1e-9))
    0.025 -2.5{\cdot}10^{-7} 10^{-9}
    """
    mantissa, _, exponent = f"{value:g}".partition("e")
    return rf"{mantissa}{{\cdot}}10^{{{int(exponent)}}}".removeprefix(r"1{\cdot}") if exponent else mantissa


def _escape_character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character.isascii() and character.isprintable():
        return character
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[U+{ord(character):04X}]}}"
