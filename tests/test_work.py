"""Work, a decoder's mean steps a frame: as a number, a column and an axis."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import ubce
from tests.helpers import objects_printed, printed, run_ubce, tally_of, without_latex
from ubce.channels.received import Received
from ubce.metrics import total
from ubce.study.figures import load_study

SCHEME = ubce.Scheme(users=20)
SMALL = ("-K", 20, "--frames", 30, "--jobs", 1)
MINE = """
def nothing(code, lists): return []
def clean(codewords, uniforms, erasure, rng, work=1): return codewords.T
"""


@pytest.fixture(autouse=True)
def beside_my_functions(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(MINE)
    monkeypatch.chdir(tmp_path)


def test_it_is_the_mean_of_the_frames_steps_for_any_number_of_jobs():
    steps = []
    for frame in (ubce.draw_frame(SCHEME, 0.05, number) for number in range(30)):
        steps += ubce.EllcDecoder(frame.code).decode_received(Received.from_lists([frame.lists], 16, 16)).steps.tolist()
    batches = np.reshape(steps, (3, 10)).mean(axis=1)
    for jobs in (1, 2):
        counts = ubce.simulate(SCHEME, 0.05, 30, jobs=jobs)
        assert counts.work == sum(steps) / 30 > 0
        assert counts.work_ci == pytest.approx(stats.t.interval(0.95, 2, batches.mean(), stats.sem(batches)))
    assert ubce.simulate(SCHEME, 0.05, 10).work_ci is None


def test_very_many_steps_keep_their_interval():
    tally = [batch | {"work": 10**13 + 10 * number} for number, batch in enumerate(tally_of([0, 0, 0]))]
    low, high = (total(tally[:1]) + total(tally[1:])).work_ci
    assert (high - low) / 2 == pytest.approx(stats.t.ppf(0.975, 2) / 3**0.5, rel=1e-3)


def test_a_threshold_has_the_work_between_its_two_points():
    found = ubce.threshold(SCHEME, precision=0.2)
    last = {step["pe"]: step["work"] for step in found.steps if step["frames"] == found.frames}
    assert found.work == pytest.approx(np.interp(found.max_pe, *zip(*sorted(last.items()), strict=True)))
    assert found.work_ci[0] < found.work < found.work_ci[1]
    assert f"work {found.work:.3g} [" in printed("threshold", "-K", 20, "--precision", 0.2, "--jobs", 1)


def test_the_commands_print_it_for_our_decoders_only():
    work = ubce.simulate(SCHEME, frames=30).work
    table = pd.read_csv(io.StringIO(printed("simulate", *SMALL, "--decoder", "mine.py:nothing,paper", "--csv")))
    assert table["work"].tolist() == pytest.approx([np.nan, work], nan_ok=True) and table["work_hi"][1] > work
    plain = printed("simulate", *SMALL).splitlines()
    both = printed("simulate", *SMALL, "--decoder", "paper,joint").splitlines()
    assert "work" not in plain[0] and both[0].endswith("hallucinated  work [95% interval]")
    assert f"{work:.3g} [" in both[1]
    (row,) = objects_printed("compare", *SMALL, "-T", "1,0")
    assert row["first_work"] == work > row["work"]
    assert f"T=0 takes {row['work'] / work:.3g} times the steps" in printed("compare", *SMALL, "-T", "1,0")
    assert "none" in printed("compare", *SMALL, "--decoder", "paper,mine.py:nothing").splitlines()[-1].split()


def test_a_users_parameter_keeps_the_name(tmp_path):
    table = ubce.sweep(SCHEME, channel="mine.py:clean", work=[2, 3], frames=20)
    assert table["work"].tolist() == [2, 3] and "work_lo" not in table
    assert ubce.plot(table, x="work", ax=Figure().subplots()).get_xlabel() == "work"
    curves = "{a: {channel: 'mine.py:clean'}, b: {limit: erasures, T: 1}}"
    (tmp_path / "c.yaml").write_text(
        f"figures: {{f: {{x: work, y: pdp, pe: 0.1, set: {{work: [2, 3]}}, curves: {curves}}}}}"
    )
    assert [[point.place for point in curve.points] for curve in load_study([tmp_path / "c.yaml"]).curves] == [
        [2, 3]
    ] * 2


def test_plot_takes_it_on_either_axis():
    table = ubce.sweep(SCHEME, erasure=[0.02, 0.1], frames=20)
    across = ubce.plot(table, x="work", log_x=True, ax=Figure().subplots())
    up = ubce.plot(table, y="work", ax=Figure().subplots())
    assert list(across.lines[0].get_xdata()) == list(up.lines[0].get_ydata()) == table["work"].tolist()
    assert across.get_xlabel() == up.get_ylabel() == "Work (steps a frame)"


def test_a_config_plots_it_and_no_other_table_has_it(tmp_path):
    (tmp_path / "c.yaml").write_text("""
K: 20
frames: 30
shard_frames: 10
figures:
  up: {x: pe, y: work, pe: [0.05, 0.1], curves: {a: {}}}
  across: {x: work, y: pdp, log_x: true, pe: 0.05, curves: {a: {work_limit: [1e6, 1e7]}}}
  limits: {x: work, y: threshold, threshold_precision: 0.2, curves: {a: {T: [0, 1]}}}
  plain: {x: pe, y: pdp, pe: 0.05, curves: {a: {}}}
""")
    run_ubce("reproduce", "c.yaml", "--cores", 1, env=without_latex())
    folder, counts = tmp_path / "results/figures/c", ubce.simulate(SCHEME, 0.05, 30)
    up, across, limits, plain = (ubce.read_results(folder / name) for name in ("up", "across", "limits", "plain"))
    for table in (up, across):
        assert table.loc[0, ["work", "work_lo", "work_hi"]].tolist() == pytest.approx(
            [counts.work, *counts.work_ci], 1e-4
        )
    assert across["work_limit"].tolist() == [10**6, 10**7] and limits["T"].tolist() == [0, 1]
    assert limits["work"][1] == pytest.approx(ubce.threshold(SCHEME, precision=0.2).work, 1e-4)
    assert not [name for name in plain if "work" in name]
    assert "Work (steps a frame)" in (folder / "across.tex").read_text()


@pytest.mark.parametrize(
    ("axes", "curve", "cause"),
    [
        ("x: pe, y: work", "decoder: 'mine.py:nothing'", "no work to plot"),
        ("x: work, y: pdp", "system: ladder, ebn0: 3", "no work to plot"),
        ("x: work, y: pdp", "limit: genie", "a limit has no decoder"),
        ("x: pe, y: work", "channel: 'mine.py:clean', set: {work: 2}", "rename that parameter"),
        ("x: work, y: work", "", "against itself"),
    ],
)
def test_what_has_no_work_is_refused_on_such_a_figure(tmp_path, axes, curve, cause):
    (tmp_path / "c.yaml").write_text(f"figures: {{f: {{{axes}, pe: 0.1, curves: {{a: {{{curve}}}}}}}}}")
    with pytest.raises(ubce.UbceError, match=cause):
        load_study([tmp_path / "c.yaml"])
