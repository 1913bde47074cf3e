"""`plot`, `read_results`, and the notebook that shows them."""

import json
import math

import matplotlib
import pandas as pd
import pytest
from matplotlib import pyplot

import ubce
from tests.helpers import ROOT

TABLE = pd.DataFrame(
    {
        "M": [2, 2, 3, 3],
        "pe": [0.2, 0.1, 0.1, 0.2],
        "pdp": [0.5, 0.25, 0, 0.125],
        "pdp_lo": [0.4, 0.2, 0, 0.1],
        "pdp_hi": [0.6, 0.3, 0.01, math.nan],
    }
)


@pytest.fixture(autouse=True)
def without_windows():
    matplotlib.use("agg")
    yield
    pyplot.close("all")


def strokes(axes):
    return [line.get_xydata().tolist() for line in axes.lines]


def arrows(axes):
    return [text.xy for text in axes.texts if text.arrowprops["arrowstyle"] == "<-"]


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_a_plot_has_each_curve_in_order_with_its_intervals():
    axes = ubce.plot(TABLE, x="pe", y="pdp", by="M")
    assert legend(axes) == ["M=2", "M=3"] and axes.get_xlabel() == "$p_e$"
    assert [[0.1, 0.25], [0.2, 0.5]] in strokes(axes) and [[0.2, 0.4], [0.2, 0.6]] in strokes(axes)
    (open_end,) = axes.texts
    assert [[0.2, 0.1], [0.2, 0.125]] in strokes(axes) and (open_end.xy, open_end.xyann) == ((0.2, 0.125), (0.2, 1))


def test_on_a_log_axis_a_rate_of_zero_is_an_arrow_from_its_upper_end():
    axes = ubce.plot(TABLE, by="M", log_y=True)
    assert arrows(axes) == [(0.1, 0.01)]


def test_a_second_table_joins_the_axes_that_it_is_given():
    _, given = pyplot.subplots()
    given.set_title("mine")
    for window in (2, 3):
        assert ubce.plot(TABLE[TABLE["M"] == window], by="M", ax=given) is given
    first, second = given.get_legend().get_lines()
    assert first.get_color() != second.get_color() and given.get_ylim()[1] > 0.6 and given.get_title() == "mine"


@pytest.mark.parametrize("order", [1, -1])
def test_the_view_fits_whatever_else_is_drawn_on_these_or_shared_axes(order):
    _, (left, right) = pyplot.subplots(1, 2, sharey=True)
    steps = [
        lambda: left.axhline(0.1),
        lambda: left.plot([0.5], [0.2]),
        lambda: ubce.plot(TABLE, by="M", ax=left),
        lambda: right.plot([0], [3]),
    ]
    for step in steps[::order]:
        step()
    assert 0 < left.get_xlim()[0] < 0.1 and 0.5 < left.get_xlim()[1] < 0.6 and left.get_ylim()[1] > 3


def test_a_zoom_a_scale_ticks_and_labels_of_the_users_are_kept():
    _, axes = pyplot.subplots()
    axes.set(xticks=[0.15], xlim=(0.18, 0.12), xlabel="mine", yscale="symlog")
    ubce.plot(TABLE, by="M", ax=axes)
    assert (axes.get_xlim(), list(axes.get_xticks()), axes.get_xlabel()) == ((0.18, 0.12), [0.15], "mine")
    assert axes.get_yscale() == "symlog" and not any(line.get_visible() for line in axes.get_xgridlines())


def test_a_log_scale_chosen_afterwards_fits_the_points():
    axes = ubce.plot(TABLE[TABLE["M"] == 2])
    axes.set_yscale("log")
    assert 0.15 < axes.get_ylim()[0] < 0.2


def test_an_interval_that_reaches_down_without_end_does_not_stretch_a_log_axis():
    assert ubce.plot(TABLE[TABLE["M"] == 2].assign(pdp_lo=5e-34), log_y=True).get_ylim()[0] > 0.1


def test_each_curve_takes_one_turn_in_the_axes_cycle():
    _, axes = pyplot.subplots()
    axes.set_prop_cycle(color=["red", "green", "blue", "gray"], marker=list("sd^v"))
    ubce.plot(TABLE[TABLE["M"] == 2], ax=axes)
    ubce.plot(TABLE, by="M", ax=axes)
    assert [line.get_marker() for line in axes.get_legend().get_lines()] == ["d", "^"]
    assert axes.plot([0.1], [0.1])[0].get_color() == "gray"


def test_a_name_that_starts_with_an_underscore_stays_in_any_later_legend():
    axes = ubce.plot(TABLE.assign(curve=["_a", "_a", "b", "b"]))
    axes.legend(loc="upper left")
    axes.figure.draw_without_rendering()
    assert legend(axes) == [r"$\_$a", "b"]


def test_curves_of_one_name_in_two_figures_are_not_joined_in_silence():
    table = TABLE.assign(figure=["f", "f", "g", "g"], curve="c", pe=[0.1, 0.2, 0.3, 0.4])
    assert legend(ubce.plot(table)) == ["f, c", "g, c"]
    with pytest.warns(ubce.UbceWarning, match="several figures"):
        ubce.plot(table, by="curve")


def test_a_threshold_past_the_range_keeps_its_arrow_when_it_is_read_back(tmp_path):
    (tmp_path / "a.dat").write_text("K min_ebn0 min_ebn0_lo min_ebn0_hi\n1 -2 nan -2\n2 7 3 nan\n3 15 15 nan\n")
    assert arrows(ubce.plot(ubce.read_results(tmp_path))) == [(1, -2), (3, 15)]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "several rows at pe = 0.1"),
        ({"by": "window"}, "by is 'window'"),
        ({"y": "php", "by": "M"}, "y is 'php'"),
        ({"by": "M", "ax": 1}, "Axes"),
        ({"table": TABLE[:0]}, "no rows"),
        ({"table": TABLE.assign(pdp="low"), "by": "M"}, "needs numbers"),
    ],
)
def test_what_cannot_be_plotted_is_refused(arguments, cause):
    with pytest.raises(ubce.UbceError, match=cause):
        ubce.plot(**{"table": TABLE} | arguments)


def test_a_runs_tables_are_read_whole():
    tables = ubce.read_results(ROOT / "paper_figures")
    assert list(tables)[:2] == ["figure", "curve"] and len(tables) == 58
    for (figure, curve), rows in tables.groupby(["figure", "curve"]):
        file = pd.read_csv(ROOT / "paper_figures" / figure / f"{curve}.dat", sep=" ", float_precision="round_trip")
        assert rows[list(file)].values.tolist() == file.values.tolist()
    assert set(ubce.read_results(ROOT / "paper_figures/fig2")["curve"]) == {"ellc_l15", "ellc_l16", "tree_sic"}
    assert len(legend(ubce.plot(ubce.read_results(ROOT / "paper_figures/standard")))) >= 4


def test_a_missing_or_damaged_table_is_named(tmp_path):
    with pytest.raises(ubce.UbceError, match="holds no tables"):
        ubce.read_results(tmp_path / "nowhere")
    (tmp_path / "a.dat").write_text("K pdp\n1 0.5\n2\n")
    with pytest.raises(ubce.UbceError, match=r"a\.dat, line 3: 1 cells"):
        ubce.read_results(tmp_path)


def test_the_notebook_runs(monkeypatch):
    monkeypatch.chdir(ROOT / "examples")
    names = {}
    for cell in json.loads((ROOT / "examples/bench.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    for number in pyplot.get_fignums():
        pyplot.figure(number).draw_without_rendering()
    assert len(pyplot.get_fignums()) == 4 and names["pair"].outcome("pdp") == "worse"
