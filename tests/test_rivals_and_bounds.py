"""Curves that are not simulated: bounds on the Gaussian channel, packaged rivals, and users' tables."""

import json
import math

import pandas as pd
import pytest

import ubce
from tests.helpers import ROOT, run_ubce, without_latex
from ubce.export import tikz
from ubce.export.drawing import drawing_of
from ubce.export.tables import format_table
from ubce.pipeline.outputs import results_without_jobs
from ubce.study.figures import load_study
from ubce.study.rivals import SCHEME_NAMES, packaged_rivals

SMALL = "channel: gaussian, L: 4, J: 8"


@pytest.fixture
def figure_of(tmp_path):
    def load(figure, top=""):
        (tmp_path / "c.yaml").write_text(f"{top}\nfigures: {{f: {{{figure}}}}}")
        return load_study([tmp_path / "c.yaml"]).figures[0]

    return load


def drawn(figure):
    return drawing_of(figure, {curve.name: results_without_jobs(figure, curve) for curve in figure.curves})


@pytest.mark.parametrize(
    ("figure", "sizes"),
    [
        ("x: K, K: [3, 2], curves: {b: {limit: converse}}", [(2, 128, 38400, 0.1), (3, 128, 38400, 0.1)]),
        (
            "x: payload_bits, payload_bits: [8, 10], K: 2, L: [3, 4], set: {a: 1}, curves: {b: {limit: converse}}",
            [(2, 8, 2400, 0.1), (2, 10, 3000, 0.1)],
        ),
        (
            "x: channel_uses, payload_bits: 9, curves: {b: {limit: converse, channel_uses: 50, max_pdp: 0.3}}",
            [(100, 9, 50, 0.3)],
        ),
        (
            "x: K, curves: {b: {limit: converse},"
            f" a: {{{SMALL}, K: [2, 3], payload_bits: 12, channel_uses: 500, max_pdp: 0.2}}}}",
            [(2, 12, 500, 0.2), (3, 12, 500, 0.2)],
        ),
        (
            f"x: K, K: 2, curves: {{b: {{limit: converse, payload_bits: 20}}, a: {{{SMALL}, payload_bits: 12}}}}",
            [(2, 20, 6000, 0.1)],
        ),
        (
            f"x: M, M: [1, 2], K: 2, curves: {{b: {{limit: converse}}, a: {{{SMALL}, payload_bits: 12}}}}",
            [(2, 12, 3600, 0.1)] * 2,
        ),
    ],
)
def test_a_bound_has_its_own_sizes_or_else_the_figures(figure, sizes, figure_of):
    bound = figure_of(f"y: threshold, {figure}").curves[0]
    keys, usual = ("K", "payload_bits", "channel_uses", "max_pdp"), {"channel": "gaussian", "criterion": "pdp"}
    assert [found for _, found in bound.sizes] == [dict(zip(keys, one, strict=True)) | usual for one in sizes]


@pytest.mark.parametrize(
    ("figure", "said"),
    [
        (
            f"x: K, y: threshold, K: 2, {SMALL},"
            " curves: {a: {payload_bits: 12}, c: {payload_bits: 16}, b: {limit: converse}}",
            r"curve 'b': the simulated curves differ in payload_bits \(12, 16\)",
        ),
        ("x: K, y: threshold, curves: {b: {limit: converse}}", "give its values"),
        ("x: K, y: threshold, K: 2, payload_bits: [8, 9], curves: {b: {limit: converse}}", "give one value"),
        ("x: K, y: threshold, K: 2, max_pdp: 1, curves: {b: {limit: converse}}", "PUPE below 1"),
        ("x: K, y: pupe, K: 2, curves: {b: {limit: random_coding_peak}}", "needs y: threshold"),
        ("x: K, y: threshold, K: 2, curves: {a: {}, b: {limit: converse, channel: gaussian}}", "different channels"),
        ("x: k, y: threshold, curves: {b: {published: skp}}", "did you mean 'K'"),
        ("x: K, y: threshold, curves: {b: {published: skq}}", "did you mean 'skp'"),
        ("x: K, y: pdp, curves: {b: {published: skp}}", "thresholds against K"),
    ],
)
def test_a_curve_that_cannot_be_drawn_is_refused(figure, said, figure_of):
    with pytest.raises(ubce.UbceError, match=said):
        figure_of(figure)


def test_an_infinite_bound_leaves_a_gap(figure_of):
    figure = figure_of("x: K, y: threshold, K: [2, 3, 9], payload_bits: 8, curves: {b: {limit: random_coding_peak}}")
    drawing = drawn(figure)
    (run,) = drawing.lines[0].runs
    bounds = [ubce.random_coding_ebn0(K, 8, 2400, 0.1, "peak") for K in (2, 3)]
    assert [dot.y.shown for dot in run] == pytest.approx(bounds, abs=1e-3)
    assert drawing.lines[0].dots[-1].y.shown == math.inf
    assert "inf" not in tikz.format_picture(drawing)
    assert drawing.y_label == r"Least $E_b/N_0$ (dB) s.t. PUPE $\leq 0.1$"


@pytest.mark.parametrize(
    ("ours", "remark"),
    [
        ("payload_bits: 100, max_pdp: 0.05", ""),
        ("payload_bits: 128, max_pdp: 0.05", " (100 bits, n = 30,000, PUPE 0.05)"),
        ("payload_bits: 100, max_pdp: 0.1", " (100 bits, n = 30,000, PUPE 0.05)"),
        ("payload_bits: 100, max_pdp: 0.05, channel_uses: 20000", " (100 bits, n = 30,000, PUPE 0.05)"),
    ],
)
@pytest.mark.parametrize("kind", ["limit: converse", "channel: gaussian, decoder: joint"])
def test_a_packaged_curve_of_other_sizes_says_so(ours, kind, remark, figure_of):
    curves = f"skp: {{published: skp, label: Mine, latex_label: $S$}}, ours: {{{kind}, {ours}}}"
    rival, own = drawn(figure_of(f"x: K, y: threshold, K: 25, curves: {{{curves}}}")).lines
    assert (rival.label, rival.latex_label, own.label) == ("Mine" + remark, "$S$" + remark, "ours")


def test_a_packaged_curve_keeps_its_released_table(figure_of):
    figure = figure_of("x: K, y: threshold, curves: {a: {published: amp_tree}}")
    table = format_table(figure, figure.curves[0], results_without_jobs(figure, figure.curves[0]))
    assert table.startswith("K min_ebn0 min_ebn0_lo min_ebn0_hi php php_lo php_hi\n25 3.8 nan nan nan nan nan\n")


@pytest.mark.parametrize(
    ("axes", "columns", "y_label"),
    [
        ("x: ebn0, y: pupe", "ebn0 pdp", "PUPE"),
        ("x: pe, y: pdp", "pe pdp", r"$P_{\mathrm{PDP}}$"),
        ("x: pdp, y: php", "pdp php", r"$P_{\mathrm{PHP}}$"),
        ("x: K, y: threshold", "K max_pe", "Maximum $p_e$"),
        ("x: K, y: threshold, channel: gaussian", "K min_ebn0", "Least $E_b/N_0$ (dB)"),
    ],
)
def test_a_users_table_fits_any_figure(axes, columns, y_label, figure_of, tmp_path):
    (tmp_path / "rival.csv").write_text("0.1,0.2\n0.3,0.4\n")
    figure = figure_of(f"{axes}, curves: {{a: {{published: rival.csv}}}}")
    header, first, _ = format_table(
        figure, figure.curves[0], results_without_jobs(figure, figure.curves[0])
    ).splitlines()
    assert header.startswith(columns) and first.startswith("0.1 0.2 nan")
    assert drawn(figure).y_label == y_label
    assert r"0.3 0.4 \\" in tikz.format_picture(drawn(figure))


def test_a_figure_needs_no_simulation_and_follows_an_edited_table(tmp_path):
    (tmp_path / "study").mkdir()
    curves = "{rival: {published: rival.csv}, bound: {limit: converse}}"
    (tmp_path / "study/c.yaml").write_text(f"figures: {{f: {{x: K, y: threshold, K: [2, 4], curves: {curves}}}}}")
    (tmp_path / "matplotlibrc").write_bytes(b"text.usetex: True # \xe9")  # Matplotlib could not decode this
    for value in (1.5, 2.5):
        (tmp_path / "study/rival.csv").write_text(f"4,{value}\n2,1\n")
        run_ubce("reproduce", "study/c.yaml", "--cores", 1, cwd=tmp_path, env=without_latex())
        rival, bound = (pd.read_csv(tmp_path / f"results/figures/c/f/{one}.dat", sep=" ") for one in ("rival", "bound"))
        assert list(rival["min_ebn0"]) == [1, value]
    assert list(bound["min_ebn0"]) == pytest.approx([ubce.converse_ebn0(K, 128, 38400, 0.1) for K in (2, 4)], abs=1e-3)


def test_a_curve_names_its_columns_and_the_run_says_what_it_read(tmp_path):
    (tmp_path / "r.csv").write_text("ebn0,note,K\n1.5,a,10\n2.5,b,20\n")
    curves = "{r: {published: r.csv, columns: [K, 1]}}"
    (tmp_path / "c.yaml").write_text(f'figures: {{f: {{x: K, y: threshold, x_label: "$\\tau$", curves: {curves}}}}}')
    said = run_ubce("reproduce", "c.yaml", cwd=tmp_path, env=without_latex()).stderr
    assert "read r.csv: 2 points; x is 'K', from 10 to 20; y is 'ebn0', from 1.5 to 2.5" in said
    assert "line 1: x_label is in double quotes" in said
    table = pd.read_csv(tmp_path / "results/figures/c/f/r.dat", sep=" ")
    assert table.iloc[:, :2].values.tolist() == [[10, 1.5], [20, 2.5]]


def test_a_bound_beside_another_channel_names_its_own(figure_of):
    system, channel = (json.dumps(f"{ROOT}/examples/aloha.py:{name}") for name in ("Aloha", "rayleigh"))
    curves = f"a: {{system: {system}, channel: {channel}}}, b: {{limit: converse}}"
    figure = figure_of(f"x: K, y: threshold, K: [2], payload_bits: 8, curves: {{{curves}}}")
    assert [curve.remark for curve in figure.curves] == ["", " (Gaussian channel)"]


def test_a_packaged_curves_legend_is_its_schemes_name(figure_of):
    curves = ", ".join(f"c{number}: {{published: {name}}}" for number, name in enumerate(packaged_rivals()))
    labels = [curve.label for curve in figure_of(f"x: K, y: threshold, curves: {{{curves}}}").curves]
    assert "Sparse Kronecker product" in labels and sorted(labels) == sorted(SCHEME_NAMES.values())
