"""A user's options and sizes for pgfplots."""

import re

import pytest

from tests.drawings import RISING, made_up
from ubce.export import latex, tikz

needs_latex = pytest.mark.skipif(bool(latex.why_no_pdf()), reason="needs LaTeX")

RECIPES = [
    "x tick label style={rotate=90, anchor=east}, yticklabel style={font=\\tiny, red}",
    "yticklabel style={/pgf/number format/.cd, fixed zerofill, precision=1}, scaled x ticks=base 10:1",
    "tick label style={/pgf/number format/sci}, legend pos=outer north east, axis lines=left",
    "yticklabel={\\pgfmathparse{100*\\tick}\\pgfmathprintnumber{\\pgfmathresult}\\%}, minor tick num=1, grid=both",
]


def picture(*options, points=RISING, **figure):
    return tikz.format_picture(made_up(points, axis_options=list(options), **figure))


@needs_latex
def test_common_recipes_compile(tmp_path):
    (tmp_path / "f.tex").write_text("\n".join(map(picture, RECIPES)))
    assert latex.compile_picture(tmp_path / "f.tex").startswith(b"%PDF")


def test_our_number_format_yields_to_the_users_for_both_axes_and_changes_no_key_path():
    def ours(option):
        return re.findall(r"xticklabel style=\{(.*)\}", picture(option).replace("/pgf/number format/", ""))

    assert ours("grid=none") == ["fixed, precision=3"]
    assert ours("tick label style={/pgf/number format/precision=1}") == ["fixed"]
    assert ours("/pgf/number format/sci") == ours(r"xticklabel={\tick}") == []


def test_our_labels_of_a_short_log_axis_yield_to_the_users_format():
    short = {"points": [(0.1, 0.02), (0.2, 0.4)], "log_y": True}
    assert "yticklabels" in picture("xtick={0.1}", **short)
    assert "yticklabels" not in picture("log ticks with fixed point", **short)
    assert "ytick" not in picture("log basis y=2", **short)


@needs_latex
def test_a_size_that_includes_the_labels_holds_the_legend_too(tmp_path):
    styles = [{"label": "A rival with a name that runs on for rather longer than any column is wide"}]
    narrow = {"points": [(0.1, 0.02), (0.2, 0)], "log_y": True, "styles": styles}
    without_legend = picture("scale only axis=false, legend style={overlay}", width="6cm", **narrow)
    pictures = [
        picture("scale only axis=false", width="6cm", **narrow),
        picture("width=6cm, scale only axis = false", **narrow),
    ]
    checks = [rf"\setbox2=\hbox{{{text}}}\ifdim\wd2>\wd4 \errmessage{{too wide}}\fi" for text in pictures]
    (tmp_path / "f.tex").write_text("\n".join([rf"\setbox4=\hbox{{{without_legend}}}", *checks]))
    assert latex.compile_picture(tmp_path / "f.tex").startswith(b"%PDF")


@needs_latex
def test_a_length_of_the_users_document_stays_in_the_tikz_and_the_pdf_is_made(tmp_path):
    text = picture(r"height=\tall", width=r"0.9\wide", height=r"0.5\textwidth")
    (tmp_path / "f.tex").write_text(text)
    assert r"width=0.9\wide" in text and latex.compile_picture(tmp_path / "f.tex").startswith(b"%PDF")
