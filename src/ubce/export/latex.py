"""Plain text and numbers as LaTeX, and a TikZ file as a PDF where LaTeX is installed."""

import functools
import os
import re
import shutil
import subprocess
import tempfile
import unicodedata
from pathlib import Path

from ubce.errors import UbceError
from ubce.study.lengths import USUAL_SIZE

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
# A page cut to the picture, without the `standalone` class, which a basic TeX lacks. There is no bibliography.
DOCUMENT = r"""\documentclass{article}
\usepackage{amsmath,pgfplots}
\pgfplotsset{compat=1.3}
\renewcommand{\cite}[1]{[ref]}
\pdfinfoomitdate=1 \pdftrailerid{} \pdfsuppressptexinfo=-1
\begin{document}
\setbox0=\hbox{\input{picture}\unskip}
\pdfpagewidth=\dimexpr\wd0+8pt\relax \pdfpageheight=\dimexpr\ht0+\dp0+8pt\relax
\pdfhorigin=4pt \pdfvorigin=4pt
\shipout\box0
\end{document}
"""
_PATIENCE = 300  # seconds: a label in LaTeX can loop for ever


def escape(text: str) -> str:
    r"""LaTeX that prints the text as typed. A character that plain LaTeX lacks is printed as its code point.

    >>> print(escape("50% of a_1 & é"))
    50\% of a\_1 \& \'{e}
    """
    text = unicodedata.normalize("NFC", re.sub(r"\s+", " ", text))
    ligature_ends = {match.start() + 1 for match in re.finditer(r"(?=--|'')", text)}
    return "".join(
        "{}" * (place in ligature_ends) + _escape_character(character) for place, character in enumerate(text)
    )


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


@functools.cache
def why_no_pdf() -> str | None:
    if not shutil.which("pdflatex"):
        return "pdflatex is not installed"
    if shutil.which("kpsewhich") and subprocess.run(["kpsewhich", "pgfplots.sty"], capture_output=True).returncode:
        return "LaTeX has no pgfplots"
    return None


def _stand_in_lengths(picture: str) -> str:
    """A size that only the user's own document defines, such as \\figurewidth, gets the usual one here."""
    sizes = re.findall(r"[,\[]\s*(width|height)\s*=([^,\n]*)", picture)
    usual = {name: USUAL_SIZE[side] for side, size in reversed(sizes) for name in re.findall(r"\\[a-zA-Z]+", size)}
    lengths = (rf"\ifdefined{name}\else\newlength{name}{name}={size}\fi" for name, size in usual.items())
    return "".join(rf"\AtBeginDocument{{{length}}}" + "\n" for length in lengths)


def compile_picture(picture: Path) -> bytes:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(picture, folder / "picture.tex")
        (folder / "figure.tex").write_text(_stand_in_lengths(picture.read_text(encoding="utf-8")) + DOCUMENT)
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "figure.tex"]
        environment = {"HOME": name, **os.environ}
        try:
            run = subprocess.run(
                command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, timeout=_PATIENCE
            )
        except subprocess.TimeoutExpired:
            raise UbceError(f"pdflatex did not finish {picture} in {_PATIENCE} s: check each latex_label") from None
        except OSError as error:
            raise UbceError(f"pdflatex did not start: {error.strerror}") from None
        if run.returncode or not (folder / "figure.pdf").exists():
            errors = [line for line in run.stdout.decode(errors="replace").splitlines() if line.startswith(("!", "l."))]
            raise UbceError(f"pdflatex failed on {picture}: {' '.join(errors[:2])}")
        return (folder / "figure.pdf").read_bytes()
