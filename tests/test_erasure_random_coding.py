"""The random-coding bound for erasures, against brute force on tiny codes and against its sum written out."""

import itertools
import math

import numpy as np
import pytest

import ubce
from ubce.bounds.erasure_random_coding import Sample, log_weight, missed_shares, random_coding_pdp


def worst_decoders_pdp(channel, users, payload_bits, sections, symbol_bits, frames):
    """Of all sets of K words that cover the lists, it puts out the one that misses most users."""
    rng = np.random.default_rng(1)
    all_sets = np.array(list(itertools.combinations(range(2**payload_bits), users)))
    missed = 0
    for _ in range(frames):
        codebook = rng.integers(2**symbol_bits, size=(2**payload_bits, sections))
        sent = rng.integers(2**payload_bits, size=users)
        covering = all_sets
        for symbols, listed in zip(codebook.T, channel.transmit(codebook[sent], rng), strict=True):
            for symbol, copies in zip(*np.unique(listed, return_counts=True), strict=True):
                senders = (symbols == symbol)[covering]
                covering = covering[sum(senders.T) >= (copies if len(set(sent)) == users else 1)]
        missed += (covering[:, :, None] != sent).all(axis=1).sum(axis=1).max()
    return missed / (frames * users)


@pytest.mark.parametrize("channel", [ubce.AChannel, ubce.BChannel])
@pytest.mark.parametrize(("sizes", "erasure"), [((1, 6, 4, 4), 0.3), ((2, 7, 4, 6), 0.3), ((3, 5, 4, 6), 0.4)])
def test_the_bound_is_above_brute_force_and_near_it(channel, sizes, erasure):
    frames = 1000
    found = worst_decoders_pdp(channel(erasure), *sizes, frames)
    standard_error = math.sqrt(found * (1 - found) / frames)
    assert found - 2 * standard_error < random_coding_pdp(*sizes, erasure) < 3 * found


def plain_share(erased, *sizes):
    """The sum over all sets of users, from the number of sets with each size m and each number E of erasures."""
    sets = np.zeros((len(erased) + 1, sum(erased) + 1))
    sets[0, 0] = 1
    for count in erased:
        sets[1:, count:] += sets[:-1, : sets.shape[1] - count].copy()
    missed, erasures = np.nonzero(sets)
    terms = np.exp(np.minimum(np.log(sets[missed, erasures]) + log_weight(missed, erasures, *sizes), 0))
    return np.mean([min(terms[missed >= least].sum(), 1) for least in range(1, len(erased) + 1)])


@pytest.mark.parametrize(("users", "erasure"), [(3, 0.3), (25, 0.25), (100, 0.2), (225, 0.155)])
def test_the_fast_sum_is_never_below_the_plain_one_and_hardly_above(users, erasure):
    erased = np.random.default_rng(users).binomial(16, erasure, (users, 6000 // users))
    plain = np.array([plain_share(frame, 128, 16, 16) for frame in erased.T])
    fast = missed_shares(erased, 128, 16, 16)
    assert (fast >= plain * (1 - 1e-9)).all()
    assert plain.mean() > 0.05 and fast.mean() < 1.01 * plain.mean()


@pytest.mark.parametrize("erased", [(0, 0, 0), (1, 1, 1), (0, 2, 3), (3, 3, 3)])
def test_a_sets_weight_is_its_product_over_the_sections_or_more_if_they_differ(erased):
    false_sets = 2 ** (3 * 5) / math.factorial(3)
    product = false_sets * math.prod(math.perm(3, 3 - count) / 16 ** (3 - count) for count in erased)
    weight = math.exp(log_weight(3, sum(erased), payload_bits=5, sections=3, symbol_bits=4))
    assert weight == pytest.approx(product) if len(set(erased)) == 1 else weight > product


def test_a_symbol_that_another_user_sent_counts_as_erased():
    is_erased_at_0 = Sample.draw(users=5, payload_bits=8, sections=2, symbol_bits=3).erased_from == 0
    assert is_erased_at_0.mean() == pytest.approx(1 - (7 / 8) ** 4, abs=0.005)
    assert (is_erased_at_0.sum(axis=1) != 1).all()


def test_two_users_with_one_payload_count_as_a_lost_frame():
    assert random_coding_pdp(4, 6, 16, 32, 0) == pytest.approx(math.comb(4, 2) / 2**6)


def test_the_threshold_is_the_last_point_of_the_grid_within_the_limit_and_below_the_converse():
    sizes = (25, 128, 16, 16)
    threshold = ubce.erasure_random_coding(*sizes)
    assert random_coding_pdp(*sizes, threshold) <= 0.1 < random_coding_pdp(*sizes, threshold + 0.0001)
    assert threshold == ubce.erasure_random_coding(*sizes) < ubce.erasure_converse(*sizes)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ((100, 128, 16, 16, 0), 0),
        ((100, 128, 16, 16, 1), 1),
        ((20, 128, 16, 1), 0),  # every symbol is shared
        ((3, 1, 4, 8), 0),  # more users than payloads
        ((2, 10**6, 4, 32), 0),
    ],
)
def test_sizes_at_which_nothing_or_anything_will_do(arguments, expected):
    assert ubce.erasure_random_coding(*arguments) == expected


def test_what_the_sample_cannot_show_is_refused_or_left_out():
    with pytest.raises(ubce.UbceError, match=r"K \(users\) .*1,?000"):
        ubce.erasure_random_coding(10_000, 128, 16, 16)
    with pytest.raises(ubce.UbceError, match=r"needs at least 0\.01"):
        ubce.erasure_random_coding(100, 128, 16, 16, max_pdp=0.001)
    assert math.isnan(random_coding_pdp(25, 128, 16, 16, 0.05))
