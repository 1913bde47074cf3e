"""The joint decoder's confidences against the exact posterior, by brute force over every set of K codewords."""

import functools
import itertools

import numpy as np
import pytest
from scipy import special, stats

import ubce
from tests.helpers import all_codewords

SECTIONS, SYMBOL_BITS, PAYLOAD_BITS, USERS = 4, 5, 6, 3
ERASURE, AMPLITUDE = 0.35, 2.0


@functools.cache
def all_sets():
    return np.array(list(itertools.combinations(range(2**PAYLOAD_BITS), USERS)), np.int16).T


def exact_posterior(words, log_likelihood):
    """Each codeword's probability, from log P(what was received | c users sent it) by [section, symbol, c]."""
    gain = log_likelihood - log_likelihood[..., :1]
    total = 0
    for section in range(SECTIONS):
        symbols = words[all_sets(), section]
        copies = (symbols[:, None] == symbols).sum(axis=1)
        total += (gain[section][symbols, copies] / copies).sum(axis=0)
    chance = special.softmax(total)
    return sum(np.bincount(members, chance, len(words)) for members in all_sets())


def hard_frame(copies, rng):
    received = rng.binomial(copies, 1 - ERASURE)
    lists = [np.repeat(np.arange(2**SYMBOL_BITS), row) for row in received]
    log_likelihood = stats.binom.logpmf(received[..., None], np.arange(USERS + 1), 1 - ERASURE)
    return {"lists": lists}, np.maximum(log_likelihood, -100 * received[..., None])


def soft_frame(copies, rng):
    samples = AMPLITUDE * copies + rng.normal(size=copies.shape)
    log_likelihood = stats.norm.logpdf(samples[..., None], AMPLITUDE * np.arange(USERS + 1))
    return {"llr": log_likelihood[..., 1] - log_likelihood[..., 0]}, log_likelihood


@pytest.mark.parametrize(("draw", "tolerance"), [(hard_frame, 0.12), (soft_frame, 0.2)])
def test_the_confidence_is_near_the_exact_posterior(draw, tolerance):
    """The mean error counts a word that is withheld, since its symbols do not determine it, as one of confidence 0."""
    ours, exact = [], []
    for seed in range(100):
        rng = np.random.default_rng(seed)
        code = ubce.linked_loop_code(SECTIONS, 2, symbol_bits=SYMBOL_BITS, payload_bits=PAYLOAD_BITS, rng=rng)
        words, copies = all_codewords(code), np.zeros((SECTIONS, 2**SYMBOL_BITS), int)
        np.add.at(copies, (np.arange(SECTIONS), words[rng.choice(len(words), USERS, replace=False)]), 1)
        received, log_likelihood = draw(copies, rng)
        decoded = ubce.JointDecoder(code, users=USERS, erasure=ERASURE, min_confidence=0.01).decode(**received)
        confidence = dict(zip(map(tuple, decoded.codewords.tolist()), decoded.confidence, strict=True))
        ours += [confidence.get(word, 0) for word in map(tuple, words.tolist())]
        exact += exact_posterior(words, log_likelihood).tolist()
    ours, exact = np.array(ours), np.array(exact)
    assert np.count_nonzero((exact > 0.1) & (exact < 0.9)) > 25
    assert np.abs(ours - exact)[(ours > 0.1) | (exact > 0.1)].mean() < tolerance
    assert exact[ours > 0.95].min() > 0.9
    assert np.mean(ours[exact > 0.9] > 0.5) > 0.9
