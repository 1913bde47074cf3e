"""Intervals and closed forms, against answers known in advance."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import ubce
from tests.helpers import all_codewords, rows, small_code, tally_of
from ubce.bounds import erasure as bounds
from ubce.experiment.results import Result
from ubce.experiment.scheme import search_of, system_of
from ubce.experiment.thresholds import find_threshold
from ubce.metrics import COLUMNS, count_frame, total
from ubce.settings.rules import EBN0, ERASURES, Target
from ubce.systems.batches import simulate_batch

# With so few users no word is false, and PDP is the chance of any erasure.
STRONG = {"users": 10, "sections": 8, "payload_bits": 64, "max_erasures": 0}


def covers(interval, value):
    return interval[0] <= value <= interval[1]


def test_a_simulated_rates_interval_covers_the_closed_form_95_times_in_100():
    truth = 1 - 0.98**8
    hits = [covers(ubce.simulate(ubce.Scheme(seed=seed, **STRONG), 0.02, 200).pdp_ci, truth) for seed in range(400)]
    assert 0.92 <= np.mean(hits) <= 0.985


def test_a_simulated_thresholds_interval_covers_the_closed_form_95_times_in_100():
    truth = 1 - 0.9 ** (1 / 8)
    found = [ubce.threshold(ubce.Scheme(seed=seed, **STRONG), precision=0.12) for seed in range(200)]
    assert 0.91 <= np.mean([covers(one.max_pe_ci, truth) for one in found]) <= 0.995
    assert all(np.ptp(one.max_pe_ci) / 2 <= 0.12 * one.max_pe for one in found)


def test_intervals_allow_for_codebooks_that_differ():
    rng = np.random.default_rng(1)
    counts = [total(tally_of(rng.binomial(1000, rng.beta(4, 36, 40)))) for _ in range(1000)]
    assert 0.925 <= np.mean([covers(one.pdp_ci, 0.1) for one in counts]) <= 0.975
    as_if_independent = [stats.binomtest(one.dropped, one.sent).proportion_ci() for one in counts[:100]]
    assert np.mean([covers(interval, 0.1) for interval in as_if_independent]) < 0.5


def test_a_count_of_zero_gets_an_upper_bound_that_rises_with_the_count():
    uppers = [total(tally_of([errors] + [0] * 199)).pdp_ci[1] for errors in range(4)]
    assert -math.log(0.025) / 200_000 < uppers[0] < 1e-4
    assert uppers == sorted(uppers)


def test_counts_add_and_php_is_zero_when_nothing_is_decoded():
    tally = tally_of([3, 50, 7, 20])
    assert total(tally[:1]) + total(tally[1:]) == total(tally)
    assert ubce.score([[0, 1]], []).php == 0


@pytest.mark.parametrize(("max_php", "expected"), [(None, 0.1), (0.01, 0.04)])
def test_the_tighter_limit_sets_the_threshold(max_php, expected):
    def sampler(erasure, frames):
        errors = {"dropped": round(erasure * 1e6), "hallucinated": round(erasure / 4 * 1e6)}
        return [{"frames": 10, "sent": 10**6, "decoded": 10**6} | errors] * (len(frames) // 10)

    found = find_threshold(sampler, ERASURES, Target(max_php=max_php))
    assert found.max_pe == pytest.approx(expected, rel=1e-4)
    assert found.php == pytest.approx(expected / 4, rel=1e-4)
    assert found.steps[0]["pe"] == 0 and found.steps[0]["frames"] < found.frames


def test_thresholds_at_the_ends():
    beyond = ubce.threshold(ubce.Scheme(**STRONG), max_pdp=1)
    assert (beyond.max_pe, beyond.max_pe_ci, beyond.stopped) == (1, (1, None), "range")
    none = ubce.threshold(ubce.Scheme(users=20, sections=6, symbol_bits=6, payload_bits=24))
    assert (none.max_pe, none.max_pe_ci, none.stopped) == (None, None, "no threshold")
    assert none.pdp_ci[0] > 0.1


@pytest.mark.parametrize(
    ("pdp", "value", "interval", "text"), [(0.01, -2, (None, -2), "below -2 dB"), (0.5, 15, (15, None), "above 15 dB")]
)
def test_a_threshold_outside_the_range_is_a_bound(pdp, value, interval, text):
    def sampler(point, frames):
        return tally_of([round(1000 * pdp)] * (len(frames) // 10))

    found = find_threshold(sampler, EBN0, Target())
    assert (found.min_ebn0, found.min_ebn0_ci, found.stopped, found.pdp) == (value, interval, "range", pdp)
    assert Result.of_threshold(found, Target()).text("min_ebn0") == text


def test_an_interval_that_reaches_the_end_of_the_range_is_open_there():
    def sampler(point, frames):
        return tally_of([100 + round(-1 - point)] * (len(frames) // 10))

    found = find_threshold(sampler, EBN0, Target(max_frames=100))
    assert (found.min_ebn0, found.min_ebn0_ci[0], found.stopped) == (pytest.approx(-1.5, abs=0.11), None, "frames")


def test_the_ladders_search_finds_the_same_without_frames_far_down_the_cliff():
    def sampler(point, frames):
        dropped = 900 if point < 0.85 else 52 if point < 0.95 else 20
        return tally_of([dropped] * (len(frames) // 10))

    ladders = search_of(ubce.Scheme(system="ladder", ebn0=1))
    usual, careful = (find_threshold(sampler, search, Target(max_pdp=0.05)) for search in (EBN0, ladders))
    assert (careful.min_ebn0, careful.min_ebn0_ci) == (usual.min_ebn0, usual.min_ebn0_ci)
    assert min(step["ebn0"] for step in careful.steps if step["frames"] > 10) == 0.8
    assert min(step["ebn0"] for step in careful.steps) >= 0.85 - 2


@pytest.mark.parametrize("users", [1, 4, 100])
def test_more_clean_frames_never_give_a_wider_interval(users):
    ends = [total(tally_of([0] * batches, sent=10 * users)).pdp_ci[1] for batches in range(1, 30)]
    assert ends == sorted(ends, reverse=True)


def test_compiled_scoring_equals_plain_scoring_where_users_collide():
    scheme = ubce.Scheme(users=12, sections=4, symbol_bits=4, payload_bits=6, erasure=0.1)
    for batch in range(5):
        frames = [ubce.draw_frame(scheme, number=10 * batch + place) for place in range(10)]
        decoded = [scheme.make_decoder(frame.code).decode(frame.lists).payloads for frame in frames]
        plain = [
            count_frame(list(map(tuple, frame.payloads.tolist())), list(rows(payloads)))
            for frame, payloads in zip(frames, decoded, strict=True)
        ]
        compiled = simulate_batch(system_of(scheme), batch)
        assert [compiled[column] for column in COLUMNS] == np.sum(plain, axis=0).tolist()


def test_remark_2_against_the_two_channels():
    rng, trials = np.random.default_rng(1), 4000
    sent = rng.integers(0, 16, (6, trials))
    a, b = (kind(0.3).transmit(sent, rng=2) for kind in (ubce.AChannel, ubce.BChannel))
    agree = np.mean([len(one) == len(other) for one, other in zip(a, b, strict=True)])
    assert agree == pytest.approx(ubce.lists_agree_probability(6, 4, 0.3), abs=4 * 0.5 / math.sqrt(trials))


def test_floors_and_ceilings():
    assert ubce.erasure_floor(0.05) == pytest.approx(0.18924, abs=1e-5)
    assert ubce.erasure_ceiling(0) == pytest.approx(1 - 0.9 ** (1 / 16))
    assert ubce.erasure_floor(ubce.erasure_ceiling(3), 3) == pytest.approx(0.1)
    assert (ubce.erasure_floor(0), ubce.erasure_floor(1)) == (0, 1)


def test_wrong_paths_of_a_tree_code_follow_the_published_recursion():
    users, parity, rng, counted = 20, [0, 3, 4, 5, 6], np.random.default_rng(1), []
    for _ in range(1500):
        code = ubce.tree_code(parity, symbol_bits=24, rng=rng)
        words = code.encode(rng.integers(0, 2, (users, code.payload_bits)))
        paths, survivors = words[:1], [0]
        for section in range(1, len(parity)):
            paths = np.repeat(paths, users, axis=0)
            paths[:, section] = np.resize(words[:, section], len(paths))
            paths = paths[code.encode(code.payloads_of(paths))[:, section] == paths[:, section]]
            survivors.append(len(paths) - 1)
        counted.append(survivors)
    error = stats.sem(counted)
    assert (abs(np.mean(counted, axis=0) - ubce.expected_wrong_paths(users, parity)) <= 4 * error).all()
    assert error.max() < 0.15


def test_the_genie_against_brute_force():
    rng = np.random.default_rng(1)
    for code in (code for _ in range(25) if (code := small_code(rng)).payload_bits <= 12):
        words, lost = all_codewords(code), 0
        for erased in map(np.array, itertools.product([False, True], repeat=code.sections)):
            lost += ((~words[:, ~erased].any(axis=1)).sum() > 1) * np.where(erased, 0.2, 0.8).prod()
        assert ubce.genie_pdp(code, 0.2) == pytest.approx(lost)


def test_the_sampled_genie_agrees_with_the_exact_one():
    code = ubce.linked_loop_code(rng=1)
    exact, sampled = (bounds.unsolvable_shares(code, exact=exact) for exact in (True, False))
    assert abs(exact - sampled).max() < 4 * 0.5 / math.sqrt(bounds.SAMPLED_ORDERS)
