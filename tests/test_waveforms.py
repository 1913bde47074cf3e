"""Systems of waveforms: the channel, the energy and the score are ours, so they are held to closed forms."""

import json
import re
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

import ubce
from tests.helpers import ROOT, objects_printed, printed, run_ubce
from ubce.study.figures import load_study

ALOHA = f"{ROOT}/examples/aloha.py"


class Orthogonal:
    """Each payload has a channel use of its own."""

    def __init__(self, settings, rng, gain=1.0, most=None):
        self.weights = 2 ** np.arange(settings.payload_bits)
        self.most = most or settings.users
        energy = gain * 2 * settings.payload_bits * 10 ** (settings.ebn0 / 10)
        self.words = energy**0.5 * np.eye(2**settings.payload_bits, settings.channel_uses)

    def transmit(self, payloads):
        return self.words[payloads @ self.weights]

    def receive(self, y):
        return np.argsort(-y[: len(self.words)])[: self.most, None] & self.weights != 0  # surest first


def scheme(system=Orthogonal, **settings):
    return ubce.Scheme(system=system, **{"users": 1, "payload_bits": 4, "channel_uses": 20, "ebn0": 2} | settings)


def orthogonal_error(ebn0, bits=4):
    """The error rate of M-ary orthogonal signalling with coherent detection."""
    mean = (2 * bits * 10 ** (ebn0 / 10)) ** 0.5
    return 1 - integrate.quad(lambda x: stats.norm.pdf(x - mean) * stats.norm.cdf(x) ** (2**bits - 1), -10, 20)[0]


def test_one_user_with_orthogonal_words_meets_the_closed_form():
    with warnings.catch_warnings(action="error"):
        counts = ubce.simulate(scheme(), ebn0=0, frames=4000)
    assert counts.pdp == pytest.approx(orthogonal_error(0), abs=4 * counts.drops.standard_error)
    assert (counts.decoded, counts.hallucinated) == (4000, counts.dropped)
    found = ubce.threshold(scheme(), 0.2, max_frames=300)
    assert orthogonal_error(found.min_ebn0) == pytest.approx(0.2, abs=0.07)


@pytest.mark.parametrize(
    ("gain", "said"), [(2, r"25\.36.*12\.68.*3\.01 dB too much.*complex"), (1.03, "0.13 dB too much$")]
)
def test_too_much_energy_is_refused(gain, said):
    for run in (ubce.simulate, ubce.explain):
        with pytest.raises(ubce.UbceError, match=said):
            run(scheme(set={"gain": gain}))


def test_too_little_energy_gets_one_warning_and_a_random_codebooks_scatter_none():
    with pytest.warns(ubce.UbceWarning, match="3.0 dB less energy") as caught:
        ubce.threshold(scheme(set={"gain": 0.5}), max_frames=100)
    assert len(caught) == 1
    with warnings.catch_warnings(action="error"):
        for seed in range(10):
            ubce.simulate(
                scheme(lambda settings, rng: Orthogonal(settings, rng, rng.chisquare(20) / 20), seed=seed), frames=1
            )


def test_words_that_depend_on_the_user_are_noticed():
    class Sourced(Orthogonal):
        def transmit(self, payloads):
            return self.words[: len(payloads)]

    with pytest.warns(ubce.UbceWarning, match="may not be unsourced"):
        ubce.simulate(scheme(Sourced, users=3), frames=1)


def test_only_the_first_k_distinct_payloads_count():
    class Repeating(Orthogonal):
        def receive(self, y, rng):
            return np.repeat(super().receive(y), rng.integers(1, 4), axis=0)

    assert ubce.simulate(scheme(Repeating, users=3), frames=30) == ubce.simulate(scheme(users=3), frames=30)
    assert ubce.simulate(scheme(users=3), frames=30).decoded == 90


def test_a_frame_keeps_its_payloads_and_noise_at_every_ebn0():
    seen = []

    class Spy(Orthogonal):
        def transmit(self, payloads):
            self.last = payloads, super().transmit(payloads)
            return self.last[1]

        def receive(self, y):
            seen.append((self.last[0], y - self.last[1].sum(axis=0)))
            return []

    last = []
    for ebn0 in (1, 7):
        assert ubce.simulate(scheme(Spy, users=2, channel_uses=5000), ebn0=ebn0, frames=13).pdp == 1
        last.append(seen[-1])
    assert last[0][1] == pytest.approx(last[1][1]) and last[0][1].var() == pytest.approx(1, abs=0.07)
    sections = ubce.Scheme(users=2, sections=4, symbol_bits=4, payload_bits=4)
    assert last[0][0].tolist() == last[1][0].tolist() == ubce.draw_frame(sections, 0, 12).payloads.tolist()


def test_a_channel_of_the_users_stands_between_and_may_return_anything():
    class Pair(Orthogonal):
        def receive(self, output):
            return super().receive(output["y"] * output["sign"])

    def flipping(words, rng, noise):
        return {"y": -words.sum(axis=0) + noise * rng.standard_normal(words.shape[1]), "sign": -1}

    table = ubce.sweep(scheme(Pair, channel=flipping), noise=[0, 1], ebn0=0, frames=500)
    assert list(table["pdp"]) == [0, pytest.approx(orthogonal_error(0), abs=0.06)]


@pytest.mark.parametrize(
    ("method", "result", "said"),
    [
        ("transmit", np.zeros(20), r"transmit of Faulty returned shape \(20,\), but .* shape \(1, 20\)"),
        ("transmit", np.zeros((1, 10), complex), "complex numbers of shape"),
        ("transmit", np.full((1, 20), np.nan), "NaN"),
        ("receive", np.zeros((2, 5)), r"receive of Faulty returned shape \(2, 5\), but .* shape \(words, 4\)"),
        ("receive", np.zeros(4), r"shape \(4,\)"),
        ("receive", [[0, 1, 1, -1]], "the value -1"),
        ("receive", [[0], [0, 1]], "different lengths"),
        ("receive", None, "returned None"),
    ],
)
def test_bad_output_gets_one_line(method, result, said):
    with pytest.raises(ubce.UbceError, match=said):
        ubce.simulate(scheme(type("Faulty", (Orthogonal,), {method: lambda *_: result})), frames=1)


@pytest.mark.parametrize(
    "flags", ["--pe 0.1", "--codebook a", "--save-frame 0", "--decoder paper", "--channel B", "-M 2"]
)
def test_what_has_no_meaning_for_a_system_is_refused(flags):
    with pytest.raises(ubce.UbceError, match=f"^{flags.split()[0]}.* no (effect|meaning)"):
        printed("simulate", "--system", f"{ALOHA}:Aloha", "--ebn0", 3, *flags.split())


def test_a_curve_ignores_what_it_only_inherits(tmp_path):
    def curves(own):
        top = "channel: gaussian, decoder: joint, L: 8, payload_bits: 12, ebn0: 3"
        both = f"a: , b: {{system: {json.dumps(f'{ALOHA}:Aloha')}, {own}}}"
        Path(tmp_path, "c.yaml").write_text(f"{{{top}, figures: {{f: {{x: ebn0, y: pdp, curves: {{{both}}}}}}}}}")
        return [curve.points[0].scheme.settings() for curve in load_study([tmp_path / "c.yaml"]).curves]

    sections, waveforms = curves("K: 5")
    assert (sections["decoder"], sections["L"]) == ("joint", 8)
    assert waveforms == {"K": 5, "seed": 1, "system": "aloha.py:Aloha", "channel": "gaussian", "ebn0": 3} | {
        "payload_bits": 12,
        "channel_uses": 3600,
        "activity": "fixed",
    }
    with pytest.raises(ubce.UbceError, match="curve 'b': --decoder has no effect"):
        curves("decoder: joint")


def test_the_example_gives_the_same_with_two_jobs_and_in_explain():
    flags = (
        "--system",
        f"{ALOHA}:Aloha",
        "--channel",
        f"{ALOHA}:rayleigh",
        "-K",
        10,
        "--payload-bits",
        12,
        "--ebn0",
        6,
    )
    done = run_ubce("simulate", *flags, "--frames", 20, "--jobs", 2, "--json")
    frames = [objects_printed("explain", *flags, "--frame", frame) for frame in range(20)]
    missed = sum(word["outcome"] == "missed" for words in frames for word in words)
    assert (json.loads(done.stdout)["dropped"], done.stderr) == (missed, "") and 20 < missed < 120


def test_the_range_of_a_threshold_can_be_moved():
    weak = scheme(channel=lambda words, rng: words.sum(axis=0) / 10 + rng.standard_normal(20))
    assert ubce.threshold(weak, 0.2, max_frames=100).stopped == "range"
    found = ubce.threshold(weak, 0.2, max_frames=100, lowest_db=10, highest_db=30)
    assert orthogonal_error(found.min_ebn0 - 20) == pytest.approx(0.2, abs=0.12)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("settings", [{"system": f"{ALOHA}:Aloha", "payload_bits": 8, "ebn0": 3}, {"decoder": "joint"}])
def test_progress_counts_each_slow_frame(settings, jobs):
    steps = []
    ubce.simulate(ubce.Scheme(users=3, **settings), frames=23, jobs=jobs, progress=steps.append)
    assert sum(steps) == 23 and (jobs > 1 or set(steps) == {1})


def test_the_newcomers_page_ends_in_its_figure(tmp_path):
    page = (ROOT / "docs/your-scheme.md").read_text()
    for language, name in (("python", "mine.py"), ("csv", "rival.csv"), ("yaml", "mine.yaml")):
        text = re.search(f"(?s)```{language}\n(.*?)```", page)[1]
        (tmp_path / name).write_text(text + "threshold_frames: 120\n" * (language == "yaml"))
    assert "warning" not in run_ubce("reproduce", "mine.yaml", cwd=tmp_path).stderr
    assert (tmp_path / "results/runs/mine/required.pdf").exists() == bool(shutil.which("pdflatex"))
    mine, bound = (
        np.loadtxt(tmp_path / f"results/figures/mine/required/{name}.dat", skiprows=1) for name in ("mine", "bound")
    )
    assert bound[1, :2] == pytest.approx([4, ubce.random_coding_ebn0(4, 10, 300)], abs=1e-3)
    assert (mine[:, 1] > [ubce.converse_ebn0(users, 10, 300) for users in (2, 4, 6, 8)]).all()


def test_a_rare_loud_word_that_the_quick_check_allows_is_counted_and_warned_of():
    class Unequal(Orthogonal):
        def __init__(self, settings, rng):
            super().__init__(settings, rng, gain=rng.choice([0.5, 2]), most=16)  # 1.25 on average, or 0.97 dB

    with pytest.warns(ubce.UbceWarning, match="the words sent have the energy of") as told:
        counts = ubce.simulate(scheme(Unequal), frames=3000)
    assert counts.measured_ebn0 == pytest.approx(2.97, abs=0.45)
    assert any("more than K payloads" in str(warning.message) for warning in told)
