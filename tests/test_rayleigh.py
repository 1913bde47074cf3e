"""The Rayleigh channel, its criterion and its converse. An error of scale would move every figure on fading."""

import json
import math
import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import ubce
from tests.helpers import ROOT, objects_printed, printed, run_ubce, without_latex
from ubce.study.figures import load_study

PURSUIT = f"{ROOT}/examples/antennas.py:Pursuit"


class Orthogonal:
    """Each payload has a channel use of its own. The receiver adds up the antennas' energies, which is optimal."""

    def __init__(self, settings, rng, gain=1.0, phase=1j):
        self.weights, self.users = 2 ** np.arange(settings.payload_bits), settings.users
        energy = gain * settings.payload_bits * 10 ** (settings.ebn0 / 10)
        self.words = phase * energy**0.5 * np.eye(2**settings.payload_bits, settings.channel_uses)

    def transmit(self, payloads):
        return self.words[payloads @ self.weights]

    def receive(self, y):
        return np.argsort(-np.linalg.norm(y[: len(self.words)], axis=1))[: self.users, None] & self.weights != 0


def scheme(system=Orthogonal, **settings):
    usual = {"channel": "rayleigh", "users": 1, "payload_bits": 4, "channel_uses": 16, "ebn0": 2}
    return ubce.Scheme(system=system, **usual | settings)


def orthogonal_error(ebn0, antennas, bits=4):
    """The sent word's energy is (1 + E) G, and each other's is G, where G follows the gamma distribution."""
    energy, gamma = bits * 10 ** (ebn0 / 10), stats.gamma(antennas)
    return 1 - integrate.quad(lambda g: gamma.pdf(g) * gamma.cdf((1 + energy) * g) ** (2**bits - 1), 0, 200)[0]


@pytest.mark.parametrize(("antennas", "ebn0", "phase"), [(1, 4, 1j), (4, -3, 1), (32, -10, 1j)])
def test_one_user_with_orthogonal_words_meets_the_closed_form(antennas, ebn0, phase):
    """At 32 antennas, four standard errors are about 0.2 dB."""
    with warnings.catch_warnings(action="error"):
        counts = ubce.simulate(scheme(antennas=antennas, ebn0=ebn0, set={"phase": phase}), frames=6000)
    assert counts.pdp == pytest.approx(orthogonal_error(ebn0, antennas), abs=4 * counts.drops.standard_error)
    assert counts.measured_ebn0 == ebn0


def test_gains_and_noise_are_white_and_circular_and_the_same_at_every_ebn0():
    seen = {}

    class Spy:
        def __init__(self, settings, rng):
            self.ebn0, self.words = settings.ebn0, 10 ** (settings.ebn0 / 20) * np.eye(40, 80)
            assert settings.antennas == 1000

        def transmit(self, payloads):
            return self.words  # so that row k of y holds user k's gains

        def receive(self, y):
            seen[self.ebn0] = y
            return []

    with pytest.warns(ubce.UbceWarning, match="may not be unsourced"):
        ubce.sweep(scheme(Spy, users=40, payload_bits=1, channel_uses=80, antennas=1000), ebn0=[0, 20], frames=1)
    gains = (seen[20] - seen[0])[:40] / 9
    noise = seen[0] - np.pad(gains, ((0, 40), (0, 0)))
    assert np.array_equal(seen[0][40:], seen[20][40:])
    samples = np.vstack([gains, noise])
    assert np.abs(samples @ samples.conj().T / 1000 - np.eye(120)).max() < 0.15
    assert np.abs(samples @ samples.T / 1000).max() < 0.2
    for part in (gains, noise):
        assert stats.kstest(np.abs(part.ravel()) ** 2, "expon").pvalue > 0.001


def test_a_threshold_in_pdp_plus_php_is_where_the_closed_form_has_it():
    """One word is put out, so each error counts in both rates. The range searched must follow the converse."""
    truth = optimize.brentq(lambda ebn0: 2 * orthogonal_error(ebn0, 64) - 0.3, -20, 0)
    found = ubce.threshold(scheme(antennas=64), max_error=0.3, max_frames=2000, precision_db=0.2)
    assert found.min_ebn0_ci[0] < truth < found.min_ebn0_ci[1] < found.min_ebn0_ci[0] + 0.5
    assert found.error == pytest.approx(0.3, abs=0.01) and found.pdp == pytest.approx(found.php)
    stricter = ubce.threshold(scheme(antennas=64), 0.02, max_error=0.3, max_frames=300, precision_db=0.5)
    assert stricter.min_ebn0 > found.min_ebn0 + 0.5


def test_pdp_plus_php_is_reported_on_this_channel_or_where_it_is_asked_for():
    faded = ubce.sweep(scheme(), antennas=[1, 2], frames=100)
    assert list(faded["error"]) == list(faded["pdp"] + faded["php"])
    assert (faded["error_lo"] < faded["error"]).all() and (faded["error"] < faded["error_hi"]).all()
    assert "error" not in ubce.sweep(ubce.Scheme(users=5), frames=10)
    (erased,) = objects_printed("threshold", "-K", 10, "--max-error", 0.3, "--precision", 0.1, "--jobs", 1)
    assert erased["error"] == pytest.approx(0.3) and erased["max_pdp"] is None


def test_a_word_has_half_the_energy_of_a_real_one_on_any_channel_of_complex_words():
    def own_channel(words, rng):
        return words.sum(axis=0)[:, None]

    for channel in ("rayleigh", own_channel):
        assert ubce.simulate(scheme(channel=channel), frames=10).measured_ebn0 == 2
        with pytest.raises(ubce.UbceError, match=r"allows B Eb/N0 = 6\.34.*3\.01 dB too much.*real channel uses"):
            ubce.simulate(scheme(channel=channel, set={"gain": 2}))


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"antennas": 0}, "from 1 to 1,024"),
        ({"antennas": 1025}, "from 1 to 1,024"),
        ({"antennas": 1024, "channel_uses": 2**16}, "past the Rayleigh channel's limit"),
        ({"users": 10_000, "channel_uses": 2**16}, "past the Rayleigh channel's limit"),
        ({"system": "ladder"}, "ladder does not fit channel rayleigh"),
        ({"system": None}, "needs a --system"),
        ({"channel": "gaussian", "antennas": 2}, "--antennas has no effect"),
        ({"channel": "gaussian"}, "complex numbers.*--channel rayleigh"),
    ],
)
def test_what_does_not_fit_is_refused(settings, said):
    with pytest.raises(ubce.UbceError, match=said):
        ubce.simulate(scheme(**settings), frames=1)


def test_the_converse_has_the_closed_forms_of_its_two_bounds():
    # With one antenna G is exponential, so t = ln(M/K).
    energy = math.log(2**100 / 100) / -math.log(0.9) - 1
    assert ubce.rayleigh_converse_ebn0(100, 100, 30_000, pupe=0.1) == pytest.approx(10 * math.log10(energy / 100))
    # In so few channel uses, Fano's inequality rules, and holds with equality at the bound.
    energy = 100 * 10 ** (ubce.rayleigh_converse_ebn0(500, 100, 1000, antennas=4) / 10)
    needed = 500 * (0.95 * math.log(2**100 / 500) - stats.bernoulli.entropy(0.05))
    assert 1000 * 4 * math.log1p(500 * energy / 1000) == pytest.approx(needed)
    # Past where floats hold K/M, it goes on smoothly.
    steps = np.diff([ubce.rayleigh_converse_ebn0(1, bits, 10**6, antennas=50) for bits in range(850, 890, 5)])
    assert steps == pytest.approx(steps[3], rel=0.05)
    assert ubce.rayleigh_converse_ebn0(16, 4, 100) == -math.inf


@pytest.mark.parametrize("antennas", [1, 4, 32])
def test_the_best_receiver_of_orthogonal_words_does_not_beat_the_converse(antennas):
    bound = ubce.rayleigh_converse_ebn0(1, 12, 4096, antennas)
    assert orthogonal_error(bound, antennas, bits=12) > 0.05 > orthogonal_error(bound + 1.5, antennas, bits=12)


@pytest.mark.parametrize(
    ("ours", "rival"),
    [
        ("antennas: 50, max_error: 0.05", ""),
        ("antennas: 8, max_error: 0.05", " (100 bits, n = 3,200, 50 antennas, PDP + PHP 0.05)"),
        ("antennas: 50, max_pdp: 0.05", " (100 bits, n = 3,200, 50 antennas, PDP + PHP 0.05)"),
    ],
)
def test_a_curve_of_another_channel_or_criterion_says_so(ours, rival, tmp_path):
    curves = "a: {published: fasura}, b: {limit: converse}, c: {limit: random_coding}, d: {published: skp}"
    mine = f"{{system: {json.dumps(PURSUIT)}, channel: rayleigh, payload_bits: 100, channel_uses: 3200, {ours}}}"
    (tmp_path / "c.yaml").write_text(f"figures: {{f: {{x: K, y: threshold, K: 9, curves: {{{curves}, e: {mine}}}}}}}")
    remarks = [curve.remark for curve in load_study([tmp_path / "c.yaml"]).curves]
    assert remarks[:2] == [rival, ""]
    assert all(remark.startswith(" (Gaussian channel; ") for remark in remarks[2:4])


@pytest.mark.parametrize("named", ["antennas: 1", "channel: rayleigh"])
def test_a_converse_alone_is_of_the_channel_that_is_named(named, tmp_path):
    (tmp_path / "c.yaml").write_text(
        f"{named}\nfigures: {{f: {{x: K, y: threshold, K: 9, curves: {{b: {{limit: converse}}}}}}}}"
    )
    (curve,) = load_study([tmp_path / "c.yaml"]).curves
    assert curve.bound.at(curve.sizes[0][1]) == ubce.rayleigh_converse_ebn0(9, 128, 38_400, pupe=0.1)


def test_the_example_gives_the_same_with_two_jobs_in_explain_in_compare_and_in_a_config(tmp_path):
    flags = ["--system", PURSUIT, "--channel=rayleigh", "-K5", "--payload-bits=8", "--channel-uses=100", "--ebn0=-1"]
    alone = json.loads(run_ubce("simulate", *flags, "--antennas", 4, "--frames", 30, "--jobs", 2, "--json").stdout)
    frames = [objects_printed("explain", *flags, "--antennas", 4, "--frame", frame) for frame in range(30)]
    assert sum(word["outcome"] == "missed" for words in frames for word in words) == alone["dropped"] > 5
    said = printed("compare", *flags, "--antennas", "4,16", "--frames", 100, "--jobs", 1).splitlines()
    assert "PDP + PHP" in said[-1] and said[-1].endswith("antennas=16 is better")

    shutil.copy(ROOT / "examples/antennas.py", tmp_path)
    sizes = "K: 5, payload_bits: 8, channel_uses: 100, ebn0: -1, frames: 30, antennas: [4, 16], channel: rayleigh"
    curves = "{mine: {system: 'antennas.py:Pursuit'}}"
    (tmp_path / "c.yaml").write_text(f"figures: {{f: {{x: antennas, y: error, {sizes}, curves: {curves}}}}}")
    run_ubce("reproduce", "c.yaml", cwd=tmp_path, env=without_latex())
    table = pd.read_csv(tmp_path / "results/figures/c/f/mine.dat", sep=" ")
    assert list(table)[:2] == ["antennas", "error"] and table["error"][0] == pytest.approx(alone["error"], rel=1e-4)
