"""Global bits, and the code that picks them by a rule."""

import warnings

import numpy as np
import pytest

import ubce
from tests.helpers import objects_printed, printed, refusal, rows, run_ubce
from ubce.codes.families import layout_of, linked_loop_layout
from ubce.codes.mixed import structure_for
from ubce.decoders.halves.reach import why_out_of_reach
from ubce.decoders.joint.model import _fit

SMALL = {"K": 20, "L": 12, "J": 12, "payload_bits": 72}
SMALL_FLAGS = ("-K", 20, "-L", 12, "-J", 12, "--payload-bits", 72)


@pytest.mark.parametrize("blocks", ["full-rank", "plain", "field"])
def test_global_bits_check_all_other_sections_and_the_rest_only_the_window(blocks):
    code = ubce.linked_loop_code(global_bits=3, blocks=blocks, rng=1)
    assert len(code.blocks) == 16 * 15
    for (source, target), block in code.blocks.items():
        assert block[:, :3].any()
        assert block[:, 3:].any() == ((target - source) % 16 <= 2)
    assert layout_of(code) == linked_loop_layout(16, 2, 16, 128, blocks, None, 3)


@pytest.mark.parametrize(
    "code", [ubce.linked_loop_code(6, 5, payload_bits=48, rng=1), ubce.tree_code(rng=1), ubce.ldpc_ring()]
)
def test_other_codes_are_not_taken_to_have_any(code):
    assert layout_of(code).global_bits == ()
    assert ubce.JointDecoder(code).work_limit == 10**9


@pytest.mark.parametrize(
    ("sizes", "structure"),
    [
        ((1, 16, 16, 128), (2, 4)),  # half of the parity bits
        ((100, 16, 16, 128), (2, 2)),
        ((100, 10, 24, 120), (2, 5)),
        ((1000, 16, 16, 128), (2, 0)),
        ((100, 32, 16, 256), (3, 0)),
        ((20, 6, 16, 48), (3, 0)),
        ((5, 2, 16, 16), (1, 0)),
        ((5, 16, 16, 256), (3, 0)),  # no parity at all
    ],
)
def test_the_rule(sizes, structure):
    assert structure_for(*sizes) == structure


def test_the_rule_gives_a_code_at_any_size():
    rng = np.random.default_rng(1)
    for _ in range(300):
        users, sections, bits = int(2 ** rng.uniform(0, 13)), int(rng.integers(2, 33)), int(rng.integers(1, 33))
        payload_bits = int(rng.integers(1, sections * bits + 1))
        code = ubce.mixed_loop_code(users, sections, rng=rng, symbol_bits=bits, payload_bits=payload_bits)
        assert (code.sections, code.symbol_bits, code.payload_bits) == (sections, bits, payload_bits)
        assert why_out_of_reach(layout_of(code), users) is None


@pytest.mark.parametrize("users", [53, 90, 152, 256, 300])
def test_a_clean_frame_is_decoded_at_the_largest_k_of_each_structure(users):
    frame = ubce.draw_frame(ubce.Scheme(scheme="mixed", K=users), 0)
    assert ubce.score(frame.payloads, ubce.JointDecoder(frame.code).decode(frame.lists)).pdp < 0.01


@pytest.mark.parametrize("longer", [{"false_alarm_rate": 0.7}, {"K": 170, "global_bits": 2}])
def test_lists_too_long_for_the_global_bits_get_a_warning(longer):
    with pytest.warns(ubce.UbceWarning, match="use fewer global bits"):
        ubce.Scheme(scheme="mixed", pe=0.02, **longer).check_cost()


def test_its_settings_follow_from_k_unless_they_are_given():
    def chosen(**settings):
        record = ubce.Scheme(scheme="mixed", **settings).settings()
        return [record[key] for key in ("M", "global_bits", "decoder", "work_limit")]

    assert chosen(K=25) == [2, 4, "joint", 10**10]
    assert chosen(K=1000) == [2, 0, "joint", 10**9]
    assert chosen(K=25, global_bits=0, M=3) == [3, 0, "joint", 10**9]
    assert chosen(K=25, work_limit=10**9) == [2, 4, "joint", 10**9]
    assert chosen(K=25, decoder="paper") == [2, 4, "paper", 10**9]
    assert chosen(K=25, parity_bits="6x12", J=12) == [2, 3, "joint", 10**10]
    assert chosen(K=2, parity_bits="8x15,2") == [2, 1, "joint", 10**10]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--global-bits 8", "leave each section a local one"), ("--scheme tree --global-bits 1", "has no effect")],
)
def test_global_bits_that_cannot_be_are_refused(flags, cause):
    assert cause in refusal(run_ubce("simulate", *flags.split(), check=False))


def test_a_function_of_ones_own_may_still_have_a_parameter_named_as_a_newer_setting():
    seen = set()

    def decode(code, lists, global_bits, activity):
        seen.add((global_bits, activity))
        return []

    ubce.simulate(ubce.Scheme(K=2, decoder=decode, set={"global_bits": 9, "activity": 0.5}), frames=1, jobs=1)
    ubce.sweep(ubce.Scheme(K=2, decoder=decode), global_bits=[1], activity=[2], frames=1, jobs=1)
    assert seen == {(9, 0.5), (1, 2)}


@pytest.mark.parametrize("channel", ["B", "A"])
def test_it_loses_far_fewer_than_the_best_plain_loop(channel):
    common = SMALL | {"pe": 0.18, "channel": channel, "seed": 7}
    mixed = ubce.simulate(ubce.Scheme(scheme="mixed", **common), frames=60, jobs=1)
    plain = ubce.simulate(ubce.Scheme(M=3, decoder="joint", **common), frames=60, jobs=1)
    assert mixed.pdp < 0.7 * plain.pdp and mixed.php < 0.01


def test_its_confidence_is_a_probability_even_past_the_threshold():
    confidence, was_sent = [], []
    for number in range(100):
        frame = ubce.draw_frame(ubce.Scheme(scheme="mixed", seed=7, **SMALL), 0.24, number)
        decoded = ubce.JointDecoder(frame.code, min_confidence=0.1).decode(frame.lists)
        confidence += decoded.confidence.tolist()
        was_sent += [tuple(word) in rows(frame.payloads) for word in decoded.payloads.tolist()]
    confidence, was_sent = np.array(confidence), np.array(was_sent)
    for low, high, tolerance in ((0.1, 0.4, 0.1), (0.4, 0.9, 0.12), (0.9, 1, 0.02)):
        near = (confidence > low) & (confidence <= high)
        assert near.sum() > 30
        assert was_sent[near].mean() == pytest.approx(confidence[near].mean(), abs=tolerance)


def test_false_alarms_are_not_taken_for_users():
    """Else the last stage's chance words explain them, and come out as false words."""
    frames = [ubce.draw_frame(ubce.Scheme(scheme="mixed", false_alarm_rate=0.5, seed=7), 0.08, n) for n in range(8)]
    decoded = [ubce.JointDecoder(frame.code).decode(frame.lists) for frame in frames]
    assert np.mean([words.estimates.users for words in decoded]) == pytest.approx(100, abs=20)  # and not 150
    assert np.mean([words.estimates.false_alarm_rate for words in decoded]) == pytest.approx(0.5, abs=0.2)
    assert np.mean([ubce.score(frame.payloads, words).php for frame, words in zip(frames, decoded, strict=True)]) < 0.06


def test_lists_too_long_for_the_stages_are_still_decoded():
    """Every list is too long to be held, but the local bits prune well enough for the usual rounds."""
    rng = np.random.default_rng(1)
    code = ubce.linked_loop_code(symbol_bits=32, payload_bits=128, global_bits=1, rng=rng)
    payloads = rng.integers(0, 2, (1100, 128))
    lists = ubce.BChannel(0.01).transmit(code.encode(payloads), rng)
    assert ubce.score(payloads, ubce.JointDecoder(code).decode(lists)).pdp < 0.01


def test_the_limits_on_erasures_and_on_work_hold():
    frame = ubce.draw_frame(ubce.Scheme(scheme="mixed", **SMALL), 0.15)
    assert ubce.JointDecoder(frame.code).decode(frame.lists).erased.sum(axis=1).max() > 1
    assert ubce.JointDecoder(frame.code, max_erasures=1).decode(frame.lists).erased.sum(axis=1).max() == 1
    assert ubce.JointDecoder(frame.code, work_limit=10**4).decode(frame.lists).limited


def test_a_stored_one_decodes_a_saved_frame(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    point = ("--scheme", "mixed", *SMALL_FLAGS, "--pe", 0.15)
    printed("simulate", *point, "--save-frame", 0, "--to", "demo")
    printed("codebook", "--scheme", "mixed", *SMALL_FLAGS, "-o", "code.json")
    assert ubce.read_codebook("code.json") == ubce.read_codebook("demo/codebook.json")
    printed("decode", "--codebook", "code.json", "--scheme", "mixed", "demo/received.csv", "-o", "decoded.csv")
    (scored,), (simulated,) = (
        objects_printed("score", "demo/sent.csv", "decoded.csv"),
        objects_printed("simulate", *point, "--frames", 1),
    )
    assert scored["decoded"] == simulated["decoded"] > 15


def test_words_that_all_have_the_same_erasures_give_an_estimate():
    """Their mean can round to just below that number."""
    shares = next(share for share in np.linspace(1, 9, 999) if int(share * 3 / share) < 3)
    with warnings.catch_warnings(action="error"):
        erasure, _ = _fit(np.eye(17)[3] * shares, 20, are_dense=False)
    assert 0.1 < erasure <= 0.35
