"""The table of bounds: which one a figure gets, at which sizes, and what its legend says."""

import json
import math

import pytest

import ubce
from ubce.bounds import table
from ubce.bounds.erasure_random_coding import random_coding_pdp
from ubce.pipeline import outputs, simulation
from ubce.pipeline.launch import plan_for
from ubce.study.figures import load_study


@pytest.fixture
def config(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(figure, top=""):
        (tmp_path / "c.yaml").write_text(f"{top}\nfigures: {{f: {{{figure}}}}}")
        return [tmp_path / "c.yaml"]

    return write


def last_curves_values(paths):
    """Runs the jobs of the rule `limit` in this process."""
    plan = plan_for(paths, {})
    for name, job in plan.jobs.by_name.items():
        if job.rule == "limit":
            simulation.limit(json.loads(json.dumps(job.task)), plan.jobs.result_file(name).resolve())
    outputs._load.cache_clear()
    (figure,) = plan.study.figures
    results = outputs.results_of_curve(plan, figure, figure.curves[-1])
    return [result.estimates[figure.plotted_columns[1]].value for result in results]


def test_a_new_bound_takes_one_function_and_one_row_and_is_computed_only_in_its_job(config, monkeypatch):
    calls = []

    def made_up(users, payload_bits, sections, symbol_bits, max_pdp):
        calls.append((users, payload_bits, sections, symbol_bits, max_pdp))
        return 1 / users

    row = table.Bound("made_up", table.ERASURE_CHANNELS, table.OF_SECTIONS, made_up, is_reached=True)
    monkeypatch.setattr(table, "BOUNDS", [*table.BOUNDS, row])
    paths = config("x: K, y: threshold, K: [4, 8], channel: A, L: 15, curves: {b: {limit: made_up, max_pdp: 0.2}}")
    assert plan_for(paths, {}).jobs.by_name and not calls
    assert last_curves_values(paths) == [0.25, 0.125]
    assert calls == [(4, 128, 15, 16, 0.2), (8, 128, 15, 16, 0.2)]


@pytest.mark.parametrize("level", ["top", "figure", "curve", "simulated"])
@pytest.mark.parametrize(
    ("limit", "expected"),
    [("converse", ubce.erasure_converse(20, 32, 8, 10, 0.2)), ("erasures", ubce.erasure_ceiling(2, 8, 0.2))],
)
def test_a_size_may_stand_at_any_level_or_in_the_simulated_curves(level, limit, expected, config):
    at = dict.fromkeys(["top", "figure", "curve", "simulated"], "seed: 1")
    at[level] = "K: 20, L: 8, J: 10, payload_bits: 32, T: 2, max_pdp: 0.2"
    curves = f"a: {{{at['simulated']}}}, b: {{limit: {limit}, {at['curve']}}}"
    paths = config(f"x: K, y: threshold, {at['figure']}, curves: {{{curves}}}", at["top"].replace(", ", "\n"))
    assert last_curves_values(paths) == pytest.approx([expected])
    stated = {"converse": " (32 bits, L = 8, J = 10, PDP 0.2)", "erasures": " (L = 8, PDP 0.2)"}
    assert load_study(paths).curves[1].remark == (stated[limit] if level == "curve" else "")


@pytest.mark.parametrize("channel", ["A", "B"])
def test_random_coding_on_an_erasure_channel_is_that_channels_bound(channel, config):
    rest = f"K: 5, L: 8, J: 10, payload_bits: 32, channel: {channel}, curves: {{b: {{limit: random_coding}}}}"
    assert last_curves_values(config(f"x: K, y: threshold, {rest}")) == [ubce.erasure_random_coding(5, 32, 8, 10)]
    too_low, shown = last_curves_values(config(f"x: pe, y: pdp, pe: [0.01, 0.3], {rest}"))
    assert math.isnan(too_low) and shown == random_coding_pdp(5, 32, 8, 10, 0.3)


def test_the_genie_takes_the_code_that_the_simulated_curves_share(config):
    code = "scheme: tree, J: 6, parity_bits: [0, 3, 3, 6], pe: [0.1, 0.2]"
    beside = last_curves_values(config(f"x: pe, y: pdp, K: 2, curves: {{a: {{{code}}}, b: {{limit: genie}}}}"))
    assert beside == last_curves_values(config(f"x: pe, y: pdp, curves: {{b: {{limit: genie, {code}}}}}"))


def test_beside_codes_that_differ_a_bound_for_erasures_takes_the_default_and_says_so(config):
    curves = "a: {L: 14}, b: {L: 15}, c: {limit: erasures}"
    assert load_study(config(f"x: pe, y: pdp, pe: 0.1, curves: {{{curves}}}")).curves[2].remark == " (L = 16)"


@pytest.mark.parametrize(
    ("top", "curves", "channel"),
    [
        ("channel: B", "b: {limit: random_coding_peak}", "B"),
        ("", "b: {limit: random_coding_peak, channel: A}", "A"),
        ("", "a: {}, b: {limit: random_coding_peak}", "B"),
        ("", "b: {limit: random_coding, channel: rayleigh}", "rayleigh"),
        ("channel: gaussian", "b: {limit: genie}", "gaussian"),
        ("system: ladder", "b: {limit: erasures}", "gaussian"),
    ],
)
def test_a_bound_that_its_channel_lacks_is_refused(top, curves, channel, config):
    with pytest.raises(ubce.UbceError, match=f"curve 'b': .* the channel here is {channel}, which has .*converse"):
        load_study(config(f"x: K, y: threshold, K: 5, curves: {{{curves}}}", top))


def test_in_a_figure_of_fading_the_gaussian_channels_bound_says_whose_it_is(config):
    paths = config("x: K, y: threshold, K: 5, channel: rayleigh, curves: {b: {limit: random_coding}}")
    assert load_study(paths).curves[0].remark == " (Gaussian channel)"


@pytest.mark.parametrize(("keys", "channel"), [("", "gaussian"), ("channel: B,", "B or A")])
def test_a_figure_of_bounds_alone_says_which_channels_it_took(config, keys, channel):
    paths = config(f"x: K, y: threshold, K: [25, 50], {keys} curves: {{b: {{limit: random_coding}}}}")
    assert load_study(paths).curves[0].reading == f"random_coding as the bound for channel {channel}"
