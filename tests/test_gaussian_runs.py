"""The Gaussian channel through the library's simulation, the commands and a config."""

import numpy as np
import pandas as pd
import pytest

import ubce
from tests.helpers import objects_printed, printed, run_ubce, tally_of, without_latex
from ubce.experiment.scheme import system_of
from ubce.experiment.thresholds import find_threshold
from ubce.settings.rules import EBN0, Target
from ubce.systems.batches import frames_of, send

SIZES = {"K": 6, "L": 8, "J": 10, "payload_bits": 40}
SMALL = ubce.Scheme(channel="gaussian", **SIZES)
FLAGS = ["--channel", "gaussian", "-K", "6", "-L", "8", "-J", "10", "--payload-bits", "40", "--jobs", "1"]


def test_a_frame_keeps_its_payloads_and_its_noise_at_every_ebn0():
    noises = []
    for ebn0 in (1, 6):
        system = system_of(ubce.Scheme(channel="gaussian", ebn0=ebn0, **SIZES))
        codebook = system.draw_codebook(2)
        payloads, sent, received = send(system, codebook, frames_of(system, 2, 3, 4))
        copies = np.zeros((8, 1024), np.float32)
        np.add.at(copies, (np.arange(8), codebook.code.encode_bytes(payloads[0])), 1)
        assert sent == pytest.approx((2 * 40 * 10 ** (ebn0 / 10) / 8) ** 0.5 * codebook.matrix.multiply(copies))
        noises.append(received - sent)
    assert noises[0] == pytest.approx(noises[1], abs=1e-5)
    assert (len(noises[0]), noises[0].var()) == (12_000, pytest.approx(1, abs=0.05))
    assert np.array_equal(
        ubce.draw_frame(SMALL, number=23, ebn0=1).payloads, ubce.draw_frame(ubce.Scheme(**SIZES), 0, 23).payloads
    )


def test_a_users_decoder_gets_the_best_symbols_and_at_most_k_words_count():
    def everything(code, lists):
        assert [len(one) for one in lists] == [16] * 8
        words = ubce.EllcDecoder(code, channel="A", per_root="all").decode(lists).payloads
        return np.concatenate([np.eye(40, dtype=np.uint8), words])

    counts = ubce.simulate(SMALL, ebn0=9, frames=20, decoder=everything)
    assert (counts.dropped, counts.decoded) == (0, 6 * 20)


def test_the_number_of_jobs_changes_nothing():
    assert ubce.simulate(SMALL, ebn0=2, frames=30, jobs=2) == ubce.simulate(SMALL, ebn0=2, frames=30)


def test_the_threshold_is_the_least_ebn0():
    def sampler(point, frames):
        return tally_of([round(1e6 * min(1, 10 ** (-point - 1)))] * (len(frames) // 10), sent=10**6)

    found = find_threshold(sampler, EBN0, Target(max_pdp=0.05))
    assert (found.min_ebn0, found.max_pe) == (pytest.approx(np.log10(2), abs=0.003), None)
    assert found.min_ebn0_ci[0] < found.min_ebn0 < found.min_ebn0_ci[1]
    (real,) = objects_printed("threshold", *FLAGS, "--max-pdp", 0.3, "--precision-db", 1, "--frames", 40)
    below, above = (ubce.simulate(SMALL, ebn0=real["min_ebn0"] + step, frames=40).pdp for step in (-0.5, 0.5))
    assert above < 0.3 < below and "max_pe" not in real


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("simulate", "needs Eb/N0"),
        ("simulate --ebn0 2 --pe 0.1", "--pe has no effect"),
        ("simulate --ebn0 2 --false-alarm-rate 1", "--false-alarm-rate has no effect"),
        ("simulate --ebn0 2 -J 22", r"2\^24"),
        ("simulate --ebn0 2 --feedback on", "needs the joint decoder"),
        ("simulate --ebn0 2 --decoder joint --feedback on --list-size 20", "no list size"),
        ("simulate --ebn0 2 --list-size 1000 -M 4", "work limit"),
        ("threshold --precision 0.1", "--precision-db"),
    ],
)
def test_impossible_settings_are_refused(flags, cause):
    command, *more = flags.split()
    with pytest.raises(ubce.UbceError, match=cause):
        printed(command, *FLAGS, *more)


def test_ebn0_is_refused_on_an_erasure_channel():
    with pytest.raises(ubce.UbceError, match="--ebn0 has no effect"):
        printed("simulate", "--ebn0", "2", "--channel", "B")


def test_a_config_gives_the_librarys_numbers_beside_a_published_curve(tmp_path):
    (tmp_path / "config.yaml").write_text(
        """
{channel: gaussian, K: 6, L: 8, J: 10, payload_bits: 40, frames: 20, shard_frames: 10, figures: {
  rates: {x: ebn0, y: pdp, ebn0: [-1, 2], curves: {ours: }},
  needs: {x: K, y: threshold, threshold_frames: 20, max_pdp: 0.3, curves: {theirs: {published: ccs_amp_bp}, ours: }}}}
"""
    )
    run_ubce("reproduce", cwd=tmp_path, env=without_latex())
    rates, ours, theirs = (
        pd.read_csv(tmp_path / f"paper_figures/{name}.dat", sep=" ")
        for name in ("rates/ours", "needs/ours", "needs/theirs")
    )
    assert list(rates["pdp"]) == pytest.approx(list(ubce.sweep(SMALL, ebn0=[-1, 2], frames=20)["pdp"]), rel=1e-4)
    assert ours["min_ebn0"][0] == pytest.approx(ubce.threshold(SMALL, 0.3, max_frames=20).min_ebn0, rel=1e-4)
    assert (rates.columns[0], theirs.set_index("K")["min_ebn0"][100]) == ("ebn0", 2.47)


@pytest.mark.parametrize("frame", range(3))
def test_decoding_a_saved_frame_equals_a_simulation_without_feedback(frame, tmp_path):
    """This code has so few symbols that the file leaves none out."""
    flags = [*FLAGS[:-2], "--ebn0", 0.5, "--decoder", "joint", "--feedback", "off"]
    printed("simulate", *flags, "--save-frame", frame, "--to", tmp_path)
    words = objects_printed("explain", *flags, "--frame", frame)
    simulated = {word["payload"] for word in words if word["outcome"] in ("decoded", "hallucinated")}
    table = pd.read_csv(tmp_path / "received.csv")
    table.assign(posterior=1 / (1 + (1024 / 6 - 1) * np.exp(-table["llr"]))).to_csv(tmp_path / "both.csv", index=False)
    for column in ("llr", "posterior"):
        decode = ["decode", "--codebook", tmp_path / "codebook.json", "--decoder", "joint", "-K", 6, "--jobs", 1]
        rows = printed(*decode, tmp_path / "both.csv", "--soft", column).splitlines()[1:]
        assert {row.split(",")[1] for row in rows} == simulated != set()
