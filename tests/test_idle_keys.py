"""Whatever a config gives takes effect, or is warned of."""

import pytest

from tests.helpers import ROOT
from ubce.study.figures import load_study
from ubce.study.packaged import packaged_configs

RATES, THRESHOLDS = "x: pe, y: pdp, pe: 0.1", "x: K, y: threshold, K: 5"


@pytest.fixture
def warnings_of(tmp_path):
    def load(text, **overrides):
        (tmp_path / "c.yaml").write_text(text)
        return list(load_study([tmp_path / "c.yaml"], overrides).warnings)

    return load


@pytest.mark.parametrize(
    ("figure", "curve", "start", "end"),
    [
        (f"{THRESHOLDS}, frames: 50", "", "in figure 'f', frames", "use threshold_frames"),
        (THRESHOLDS, "precision: 0.1", "in curve 'a', precision", "use threshold_precision"),
        (THRESHOLDS, "channel: gaussian, threshold_precision: 0.1", "in curve 'a', thr", "use threshold_precision_db"),
        (THRESHOLDS, "threshold_lowest_db: 1", "in curve 'a', threshold_lowest_db", "does not take it"),
        (f"{RATES}, max_pdp: 0.2", "", "in figure 'f', max_pdp", "of rates does not take it"),
        (f"{RATES}, K: 7", "K: 8", "in figure 'f', K", "given again further in"),
        (f"{RATES}, sic: none", "decoder: joint", "in figure 'f', sic", "scheme ellc, channel B, decoder joint"),
        (f"{RATES}, antennas: 2", "", "in figure 'f', antennas", "scheme ellc, channel B, decoder paper"),
        (RATES, "scheme: tree, M: 1", "in curve 'a', M", "scheme tree, channel B, decoder paper"),
        (RATES, "pe_labels: left", "in curve 'a', pe_labels", "only if x is pdp or work"),
        (THRESHOLDS, "limit: converse, channel: B, M: 3", "in curve 'a', M", "the bound converse does not take it"),
        (THRESHOLDS, "limit: erasures, max_php: 0.1", "in curve 'a', max_php", "does not take it"),
        (THRESHOLDS, "limit: converse, columns: [1, 2]", "in curve 'a', columns", "goes with published"),
        ("x: K, y: threshold", "published: skp, payload_bits: 50", "in curve 'a', payload_bits", "does not take it"),
        ("x: K, y: threshold", "published: skp, limit: converse", "in curve 'a', limit", "published is given too"),
    ],
)
def test_a_key_that_changes_nothing_gets_one_warning(figure, curve, start, end, warnings_of):
    (warning,) = warnings_of(f"figures: {{f: {{{figure}, curves: {{a: {{{curve}}}}}}}}}")
    assert warning.startswith(start) and " has no effect, since " in warning and warning.endswith(end)


def test_a_key_needs_only_one_curve_that_takes_it_even_through_an_alias(warnings_of):
    figures = f"r: {{{RATES}, curves: {{a: &a {{frames: 20}}}}}}, t: {{{THRESHOLDS}, curves: {{a: *a}}}}"
    assert warnings_of(f"max_php: 0.1\nfigures: {{{figures}}}") == []


def test_a_setting_that_only_a_bound_takes_is_not_idle(warnings_of):
    curves = "a: {}, b: {limit: converse, channel: rayleigh}"
    assert warnings_of(f"antennas: 2\nfigures: {{f: {{{THRESHOLDS}, channel: gaussian, curves: {{{curves}}}}}}}") == []


def test_an_override_that_loses_is_warned_of_but_not_the_keys_of_an_extended_config(warnings_of):
    assert warnings_of("extends: paper\nfigures: {fig1: {frames: 20}}") == []
    assert warnings_of("extends: paper", K=50) == ["at the top, K has no effect, since it is given again further in"]


@pytest.mark.parametrize("path", [*packaged_configs().values(), *ROOT.glob("examples/*.yaml")], ids=lambda p: p.stem)
def test_no_shipped_config_has_an_idle_key(path):
    assert load_study([path]).warnings == ()
