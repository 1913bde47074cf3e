"""The committed results against the yardstick's, and the logic of the verdicts."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import ubce
from tests.helpers import DATA, ROOT, tally_of
from ubce.experiment.results import Result
from ubce.export import claims, comparison, report
from ubce.export.published import PAPER_SCHEMES
from ubce.export.verdict_picture import verdict_figure
from ubce.metrics import total


def committed(figure, curve):
    return pd.read_csv(ROOT / "paper_figures" / figure / f"{curve}.dat", sep=" ")


@pytest.mark.parametrize(("figure", "axis", "names"), [("fig1", "pe", ["pdp", "php"]), ("fig2", "K", ["max_pe"])])
def test_every_point_agrees_with_the_yardstick(figure, axis, names):
    for curve, expected in pd.read_csv(DATA / f"expected_{figure}.csv").groupby("curve"):
        ours = committed(figure, curve)
        assert ours[axis].tolist() == expected[axis].tolist()
        for name in names:
            error = np.hypot((ours[f"{name}_hi"] - ours[f"{name}_lo"]).to_numpy() / 3.92, expected[f"{name}_se"])
            assert (abs(ours[name].to_numpy() - expected[name]) <= 4 * error + 0.00003).all(), (curve, name)


def test_the_figures_have_the_frames_and_the_precision_promised():
    for curve in PAPER_SCHEMES:
        if (ROOT / "paper_figures/fig1" / f"{curve}.dat").exists():
            ours = committed("fig1", curve)
            assert (ours["frames"] >= (1000 if "m3" in curve else 2000)).all()
        else:
            ours = committed("fig2", curve)
            assert ((ours["max_pe_hi"] - ours["max_pe_lo"]) / 2 <= 0.015 * ours["max_pe"]).all()
        assert "limited" not in ours


def test_a_committed_point_is_what_the_code_gives_now():
    point, counts = committed("fig1", "ellc_m2_sic_b").iloc[2], ubce.simulate(ubce.Scheme(), 0.05, 2000)
    assert (point["pdp"], point["php"]) == pytest.approx((counts.pdp, counts.php), rel=1e-4)


def our_row(dropped, curve="ellc_m2_sic_b", **settings):
    tally, settings = tally_of(dropped), PAPER_SCHEMES[curve].settings() | {"pe": 0.05} | settings
    return dataclasses.replace(Result.of_counts(total(tally), None), tally=tally, settings=settings)


@pytest.mark.parametrize(
    ("pdp", "php", "settings", "verdict"),
    [
        (0.225, 0, {}, "agrees"),  # ten frames scatter by 0.01, so the tolerance is 0.026
        (0.227, 0, {}, "differs"),
        (0.2, 1 / 801, {}, "agrees"),  # one false payload among the 800 decoded in ten frames
        (0.2, 1 / 799, {}, "differs"),
        (0.2, 0, {"seed": 5}, "agrees"),
        (0.2, 0, {"M": 3}, "not run"),
    ],
)
def test_the_verdict_follows_the_stated_rule(pdp, php, settings, verdict):
    published = {"fig1": {"ellc_m2_sic_b": [{"curve": "ellc_m2_sic_b", "pe": 0.05, "pdp": pdp, "php": php}]}}
    (row,) = comparison.compare(published, {"fig1": {"ellc_m2_sic_b": [our_row([190, 210] * 100, **settings)]}})
    assert row["verdict"] == verdict
    assert ("unknown" in row["reason"]) == (verdict == "differs")


def test_pairing_sees_a_small_steady_lead_through_large_shared_noise():
    rng = np.random.default_rng(1)
    shared = rng.integers(100, 300, 50)
    base, worse = our_row(shared), our_row(shared + rng.integers(0, 3, 50))
    assert (claims.outcome("pdp", base, worse), claims.outcome("pdp", worse, base)) == ("better", "worse")
    assert claims.outcome("pdp", base, our_row(rng.permutation(shared) + 1)) == "too close"
    assert claims.outcome("php", base, worse) == "too close"


@pytest.fixture
def verdicts():
    return [row.dropna().to_dict() for _, row in pd.read_csv(ROOT / "paper_figures/comparison.csv").iterrows()]


def test_the_verdicts_picture_has_each_point_and_its_band_holds_just_those_that_agree(verdicts):
    (axes,) = verdict_figure(report.Report(verdicts, [], {})).axes
    marks = [(line.get_xdata()[0], line.get_marker()) for line in axes.lines if line.get_marker() != "None"]
    assert len(marks) == len(verdicts) == 58
    assert all((abs(gap) <= 1) == (marker == "o") for gap, marker in marks)
    assert sum(marker == "o" for _, marker in marks) == sum(row["verdict"] == "agrees" for row in verdicts)


@pytest.mark.parametrize(
    ("changed", "opening"),
    [
        ({}, "agree, and its baselines do not.\nAll 43 points of the paper's own codes agree. 14 of the 15 baseline"),
        ({"ellc_l15": "differs"}, "agree in part, and its baselines differ.\n8 of the 43 points"),
        ({"ldpc_a": "agrees", "tree_sic": "agrees"}, "agree, and its baselines agree."),
        ({"ldpc_a": "not run", "tree_sic": "not run"}, "agree, and its baselines were not run."),
    ],
)
def test_the_opening_follows_the_verdicts(changed, opening, verdicts):
    rows = [row | {"verdict": changed.get(row["curve"], row["verdict"])} for row in verdicts]
    assert report.Report(rows, [], {}).summary().startswith(f"The paper's own codes {opening}")


@pytest.mark.parametrize(
    ("signs", "runs"),
    [("--++++++-", [(2, 7)]), ("+++++-+++++", []), ("+++0+++", []), ("------++++++", [(0, 5), (6, 11)])],
)
def test_six_neighbours_on_one_side_are_a_run(signs, runs):
    point = {"curve": "c", "published_pdp": 0.5, "pdp_tolerance": 1}
    rows = [point | {"pe": n, "pdp": {"-": 0.4, "0": 0.5, "+": 0.6}[sign]} for n, sign in enumerate(signs)]
    assert [(run.points[0]["pe"], run.points[-1]["pe"]) for run in comparison.sign_runs(rows)] == runs


def test_the_docs_give_the_offset_of_the_thresholds(verdicts):
    large = [row for row in verdicts if row["curve"].startswith("ellc_l1") and row["K"] >= 100]
    gaps = [row["max_pe"] - row["published_max_pe"] for row in large]
    said = f"all {len(gaps)} eLLC points from K=100 up, by {min(gaps):.4f} to {max(gaps):.4f}"
    assert min(gaps) > 0 and said in " ".join((ROOT / "docs/paper.md").read_text(encoding="utf-8").split())


def test_the_comparison_opens_with_the_verdict_and_its_pictures_and_calls_curves_by_their_labels():
    page = (ROOT / "paper_figures/comparison.md").read_text(encoding="utf-8")
    opening = page.partition("##")[0]
    assert all(text in opening for text in ("own codes agree,", "in PHP: does not hold", "(verdict.png)"))
    assert "(fig1.png)" in opening and "(fig2.png)" in opening and "±" not in page
    assert "ellc_" not in page and "| eLLC (M=2, w/ SIC) on B-channel |" in page and '"Ours if erased twice" is' in page
    assert "| eLLC (M=2, L=16) | threshold | higher | all 6 points from K = 100 to 225 |" in page


def test_a_label_is_no_markup_in_the_comparison():
    row = {"figure": "fig2", "curve": "tree_sic", "K": 25, "published_max_pe": 0.1, "verdict": "differs", "reason": ""}
    page = report.Report([row], [], {("fig2", "tree_sic"): "<b> *a* | [x]\n$_`"})
    assert r"| \<b\> \*a\* \| \[x\] \$\_\` | 25 |" in page.markdown([]) and "<b>" not in page.markdown([])
    assert "<td>&lt;b&gt; *a* | [x]" in page.html([])


def test_git_checks_out_the_line_ends_that_a_run_writes():
    assert "* text=auto eol=lf" in (ROOT / ".gitattributes").read_text().splitlines()
