"""The search by halves, held to brute force on tiny codes."""

import numpy as np
import pytest

import ubce
from tests.helpers import all_codewords, rows
from ubce.decoders.halves.search import find_words, most_erasures, patterns_of
from ubce.decoders.joint.candidates import Candidates
from ubce.decoders.joint.lists import Lists
from ubce.decoders.joint.stages import chance_words


def tiny_code(rng):
    sections, symbol_bits = int(rng.integers(4, 9)), int(rng.integers(4, 8))
    sizes = {"symbol_bits": symbol_bits, "payload_bits": int(rng.integers(sections, min(2 * sections, 13) + 1))}
    blocks = str(rng.choice(["plain", "full-rank"]))
    global_bits = int(rng.integers(0, symbol_bits - 2))
    return ubce.linked_loop_code(
        sections, int(rng.integers(1, 3)), rng=rng, blocks=blocks, global_bits=global_bits, **sizes
    )


def words_found(code, listed, patterns, most_steps=10**10):
    lists = Lists.of(*next(zip(*ubce.JointDecoder(code)._checked([listed]), strict=True)))
    found = find_words(code, lists.first, lists.symbols, patterns, most_steps)
    return found, Candidates.empty(code.sections).extended(found.space, lists, 2**14)


@pytest.mark.parametrize("seed", range(40))
def test_it_finds_just_the_codewords_that_fit_a_pattern(seed):
    rng = np.random.default_rng(seed)
    code = tiny_code(rng)
    words = all_codewords(code)
    sent = words[rng.integers(0, len(words), 5)]
    listed = [np.unique(column[rng.random(5) > 0.3]) for column in sent.T]
    is_listed = np.array([np.isin(column, symbols) for column, symbols in zip(words.T, listed, strict=True)]).T
    for erasures in range(most_erasures(code.sections) + 1):
        for pattern in rng.permutation(patterns_of(code.sections, erasures))[:3]:
            kept = np.setdiff1d(np.arange(code.sections), pattern)
            found, candidates = words_found(code, listed, pattern[None])
            wanted = rows(words[is_listed[:, kept].all(axis=1)][:, kept])
            assert rows(candidates.codewords[:, kept]) == wanted
            assert found.space.found == len(wanted)
            assert rows(candidates.codewords[candidates.unknown_bits == 0]) <= rows(words)


@pytest.mark.parametrize("sizes", [{}, {"sections": 11, "symbol_bits": 32, "payload_bits": 150}])
def test_all_patterns_together_find_every_word_sent_with_so_many_erasures(sizes):
    """The syndromes have two machine words, or four, and neighbouring patterns share their work."""
    rng = np.random.default_rng(1)
    code = ubce.linked_loop_code(rng=rng, global_bits=3, **sizes)
    sent = code.encode(rng.integers(0, 2, (30, code.payload_bits)))
    erased = rng.random(sent.shape) < 0.15
    listed = [column[~lost] for column, lost in zip(sent.T, erased.T, strict=True)]
    for erasures in range(4):
        found, candidates = words_found(code, listed, patterns_of(code.sections, erasures))
        assert rows(candidates.codewords) & rows(sent) >= rows(sent[erased.sum(axis=1) <= erasures]) != set()
        assert found.is_within_reach and not found.is_cut_short


def test_it_says_when_it_is_cut_short_or_out_of_reach():
    rng = np.random.default_rng(1)
    code = ubce.linked_loop_code(rng=rng, global_bits=4)
    few, many = (list(rng.integers(0, 2**16, (16, length))) for length in (20, 500))
    found, _ = words_found(code, few, patterns_of(16, 3), most_steps=10**5)
    assert found.is_cut_short and 10**5 < found.steps < 10**6
    assert not words_found(code, many, patterns_of(16, 1))[0].is_within_reach


def test_random_lists_hold_as_many_words_as_the_formula_says():
    rng = np.random.default_rng(1)
    code, sizes = ubce.linked_loop_code(8, symbol_bits=8, payload_bits=32, global_bits=2, rng=rng), np.arange(5, 13)
    listed = ([rng.choice(256, size, replace=False) for size in sizes] for _ in range(200))
    counts = [words_found(code, lists, patterns_of(8, 1))[0].space.found for lists in listed]
    assert np.mean(counts) == pytest.approx(chance_words(code, sizes, 1), rel=0.25)
