"""Compiles a TikZ file, where LaTeX is installed."""

import functools
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from ubce.errors import UbceError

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


@functools.cache
def why_no_pdf() -> str | None:
    if not shutil.which("pdflatex"):
        return "pdflatex is not installed"
    if shutil.which("kpsewhich") and subprocess.run(["kpsewhich", "pgfplots.sty"], capture_output=True).returncode:
        return "LaTeX has no pgfplots"
    return None


def compile_picture(picture: Path) -> bytes:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(picture, folder / "picture.tex")
        (folder / "figure.tex").write_text(DOCUMENT)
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
