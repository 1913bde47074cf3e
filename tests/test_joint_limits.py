"""Frames that the joint decoder cannot decode: it says so beforehand, and claims no confidence afterwards."""

import itertools

import numpy as np
import pytest

import ubce
from tests.helpers import all_codewords, rows, send
from ubce.codes.families import layout_of
from ubce.decoders.joint.limits import why_undecodable
from ubce.decoders.joint.unseen import Users, _runs, unseen_odds
from ubce.decoders.receiver import decode_signal


@pytest.mark.parametrize(("users", "is_decodable"), [(20, True), (28, True), (45, False), (200, False)])
def test_the_counting_rule_agrees_with_runs_on_clean_channels(users, is_decodable):
    rng = np.random.default_rng(users)
    code = ubce.linked_loop_code(8, symbol_bits=8, payload_bits=32, rng=rng)
    assert (why_undecodable(layout_of(code), users) is None) == is_decodable
    payloads, lists = send(code, users, ubce.BChannel(0), rng)
    words, decoder = code.encode(payloads), ubce.JointDecoder(code)
    for decoded in decoder.decode(lists), decode_signal(decoder, ubce.GaussianChannel(20).transmit(code, words, rng)):
        found = len(rows(decoded.codewords) & rows(words))
        assert found >= 0.9 * users if is_decodable else len(decoded.codewords) == 0
        assert not np.any(decoded.limited)


def test_the_warning_names_the_least_number_of_users_that_it_is_given_for():
    layout = layout_of(ubce.linked_loop_code(rng=1))
    assert "well below 469" in why_undecodable(layout, 600)
    assert why_undecodable(layout, 469)
    assert why_undecodable(layout, 468) is None


@pytest.mark.parametrize(("sections", "symbol_bits", "ebn0"), [(16, 16, 1.5), (14, 14, 3)])
def test_a_stalled_gaussian_frame_claims_about_as_many_words_as_are_true(sections, symbol_bits, ebn0):
    rng = np.random.default_rng(3)
    code = ubce.linked_loop_code(sections, symbol_bits=symbol_bits, payload_bits=100, rng=rng)
    words = code.encode(rng.integers(0, 2, (200, 100)))
    signal = ubce.GaussianChannel(ebn0).transmit(code, words, rng)
    decoded = decode_signal(ubce.JointDecoder(code, min_confidence=0.05), signal)
    claimed, true = decoded.confidence.sum(), len(rows(decoded.codewords) & rows(words))
    assert claimed < 50
    assert abs(claimed - true) < 3 * claimed**0.5 + 1
    assert len(rows(decoded.codewords[decoded.confidence > 0.55]) - rows(words)) <= 3


@pytest.mark.parametrize("users", [60, None])
def test_feedback_does_not_make_a_stalled_frame_sure_of_false_words(users):
    claimed = true = stalled = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        code = ubce.linked_loop_code(8, symbol_bits=14, payload_bits=60, rng=rng)
        words = code.encode(rng.integers(0, 2, (60, 60)))
        amp = ubce.Amp(ubce.GaussianChannel(2.5, 4000).transmit(code, words, rng))
        decoded = ubce.JointDecoder(code).decode_table(amp.run(), users, lambda prior, amp=amp: amp.run(prior=prior))
        found = len(rows(decoded.codewords) & rows(words))
        if found < 50:
            stalled += 1
            claimed += decoded.confidence.sum()
            true += found
    assert stalled >= 5 and true >= 5
    assert claimed < true + 5


def test_a_run_fixes_as_many_bits_as_its_symbols_can_tell_apart():
    code = ubce.linked_loop_code(6, 2, symbol_bits=5, payload_bits=12, rng=1)
    words, fixed = all_codewords(code), _runs(layout_of(code))[0]
    for start, length in itertools.product(range(6), range(1, 7)):
        exact = np.log2(len(rows(np.roll(words, -start, axis=1)[:, :length])))
        assert exact <= fixed[start, length] <= exact + 1  # random blocks may lose a rank


def test_the_unseen_rivals_weight_is_the_sum_over_every_set_of_cuts():
    sections, users = 7, 20
    layout = layout_of(ubce.linked_loop_code(sections, 2, symbol_bits=6, payload_bits=21, rng=1))
    metrics, (fixed, new) = np.random.default_rng(1).normal(3, 2, sections), _runs(layout)
    total = -1
    for cuts in itertools.chain(*(itertools.combinations(range(sections), count) for count in range(2, sections + 1))):
        weight = 1
        for start, length in zip(cuts, np.diff(cuts, append=cuts[0] + sections), strict=True):
            run = users * 2 ** (np.roll(metrics, -start)[:length].sum() - fixed[start, length])
            weight *= (length == 1) + new[start, length] * run
        total += weight
    never_found = Users(np.log2(users), -1e6, 1.0)
    expected = total / (users * 2 ** (metrics.sum() - 21))
    assert unseen_odds(layout, metrics[None], never_found, np.ones((0, 0))) == pytest.approx([expected])
