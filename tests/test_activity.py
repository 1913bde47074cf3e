"""Random activity: a Poisson number of users in each frame."""

import math

import numpy as np
import pytest
import scipy.stats

import ubce
from tests.helpers import objects_printed, printed, run_ubce, without_latex

POISSON = ubce.Scheme(users=2, activity="poisson")


class Orthogonal:
    """It sends each of 16 payloads in a channel use of its own, and its receiver puts out all that it hears."""

    def __init__(self, settings, rng):
        energy = 4 * 10 ** (settings.ebn0 / 10) * (2 if settings.channel == "gaussian" else 1)
        self.words = math.sqrt(energy) * np.eye(16) * (1 if settings.channel == "gaussian" else 1j)

    def transmit(self, payloads):
        return np.array([self.words[payload @ [8, 4, 2, 1]] for payload in payloads])

    def receive(self, y):
        return np.flatnonzero(np.abs(y).reshape(16, -1).max(axis=1) > 6)[:, None] >> np.array([3, 2, 1, 0]) & 1


def complex_noise(words, rng):
    y = words.sum(axis=0)
    y += 1j * rng.standard_normal(16)
    return y


def users_in(scheme, frames):
    return [len(ubce.draw_frame(scheme, 0, number).payloads) for number in range(frames)]


@pytest.mark.parametrize("mean", [1, 30])
def test_the_number_of_users_is_poisson_and_independent_from_frame_to_frame(mean):
    counts = np.array(users_in(ubce.Scheme(users=mean, activity="poisson"), 1500))
    edges = np.unique(scipy.stats.poisson.ppf([0.1, 0.3, 0.5, 0.7, 0.9], mean))
    expected = np.diff([0, *scipy.stats.poisson.cdf(edges, mean), 1]) * len(counts)
    assert scipy.stats.chisquare(np.bincount(np.searchsorted(edges, counts)), expected).pvalue > 0.001
    assert abs(np.corrcoef(counts[1:], counts[:-1])[0, 1]) < 0.1


def test_the_pooled_pdp_is_the_chance_that_a_user_has_too_many_erasures():
    counts = ubce.simulate(POISSON, 0.05, 3000, max_erasures=0)
    assert abs(counts.pdp - (1 - 0.95**16)) < 4 * counts.drops.standard_error and abs(counts.sent - 6000) < 300


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"channel": "A", "scheme": "tree", "per_root": "all"},
        {"false_alarm_rate": 1.5},
        {"decoder": "reference"},
        {"decoder": "joint"},
        {
            "channel": lambda words, uniforms, erasure, rng: [
                s[u >= erasure] for s, u in zip(words.T, uniforms.T, strict=True)
            ]
        },
    ],
)
def test_each_frame_is_explained_as_it_was_simulated_even_without_users(settings):
    frames = [ubce.explain(POISSON, 0.1, number, **settings).counts() for number in range(25)]
    counts, sent = ubce.simulate(POISSON, 0.1, 25, **settings), users_in(POISSON, 25)
    assert 0 in sent and [sum(frame.values()) - frame["hallucinated"] for frame in frames] == sent
    assert (counts.sent, counts.sent - counts.dropped) == (sum(sent), sum(frame["decoded"] for frame in frames))


def test_a_false_word_in_a_frame_without_users_is_counted_and_drawn(tmp_path):
    scheme = ubce.Scheme(users=2, activity="poisson", decoder=lambda code, lists: np.ones((1, 128)))
    empty = users_in(POISSON, 25).index(0)
    assert ubce.explain(scheme, 0, empty).summary() == f"Frame {empty}, 0 words sent: 1 hallucinated."
    assert ubce.simulate(scheme, 0, 25).hallucinated == 25
    for explanation in (ubce.explain(scheme, 0, empty), ubce.explain(POISSON, 0, empty)):
        ubce.draw_explanation(tmp_path / "why.png", explanation)
    printed("simulate", "-K", 2, "--activity", "poisson", "--save-frame", empty, "--to", tmp_path)
    assert (tmp_path / "sent.csv").read_text() == "frame,payload\n"


@pytest.mark.parametrize("channel", ["gaussian", "rayleigh", complex_noise])
def test_a_users_system_may_put_out_more_than_the_mean(channel):
    sizes = {"payload_bits": 4, "channel_uses": 16, "ebn0": 50}
    counts = ubce.simulate(POISSON, frames=200, system=Orthogonal, channel=channel, **sizes)
    assert counts.sent == sum(users_in(POISSON, 200)) and counts.measured_ebn0 == 50
    assert (counts.dropped, counts.hallucinated, counts.surplus) == (0, 0, 0)


@pytest.mark.parametrize("settings", [{"system": "ladder"}, {"system": "noncoherent"}, {"channel": "gaussian"}])
def test_receivers_that_need_k_refuse_it(settings):
    with pytest.raises(ubce.UbceError, match="must be told the number of users"):
        ubce.Scheme(activity="poisson", **settings)


def test_a_list_must_fit_the_largest_frame():
    ubce.Scheme(users=7900, false_alarm_rate=1)
    with pytest.raises(ubce.UbceError, match="could pass 16,000"):
        ubce.Scheme(users=7900, false_alarm_rate=1, activity="poisson")


def test_only_schemes_of_the_same_activity_are_paired():
    (row,) = objects_printed("compare", "-K", 5, "--activity", "poisson", "-T", "0,1", "--frames", 100)
    assert row["pdp_difference_ci"][1] < 0
    with pytest.raises(ubce.UbceError, match="differ in activity"):
        printed("compare", "--activity", "fixed,poisson")


def test_a_configs_jobs_give_what_the_library_gives(tmp_path):
    (tmp_path / "c.yaml").write_text(
        "K: 3\nframes: 100\nshard_frames: 30\nthreshold_frames: 100\nfigures:\n"
        "  f: {x: pe, y: pdp, pe: [0.1], curves: {fixed: {}, random: {activity: poisson}}}\n"
        "  t: {x: K, y: threshold, activity: poisson, curves: {limit: {}}}\n"
    )
    run_ubce("reproduce", "c.yaml", "--cores", 1, cwd=tmp_path, env=without_latex())
    table = ubce.read_results(tmp_path / "results/figures/c").set_index("curve")
    for curve, activity in (("fixed", "fixed"), ("random", "poisson")):
        expected = ubce.simulate(ubce.Scheme(users=3, activity=activity), 0.1, 100, jobs=2)
        assert table.pdp[curve] == pytest.approx(expected.pdp, rel=1e-4)
    expected = ubce.threshold(POISSON, users=3, max_frames=100)
    assert table.max_pe["limit"] == pytest.approx(expected.max_pe, rel=1e-4)
