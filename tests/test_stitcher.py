"""The stitcher against brute force over every codeword of a tiny code."""

import itertools

import numpy as np
import pytest

import ubce
from tests.helpers import all_codewords, rows, send, small_code
from ubce.channels.received import Received
from ubce.decoders.base import layout_of
from ubce.decoders.joint.pool import Pool, gather, take_in
from ubce.decoders.stitcher.routes import is_ring, routes
from ubce.decoders.stitcher.search import Rules
from ubce.decoders.stitcher.workspace import workspace_for


def stitch(code, lists, searches, rules, worth=None):
    space, pool = workspace_for(code.packed), Pool.empty(code.sections)
    received = Received.from_lists([lists], code.sections, code.symbol_bits)
    take_in(space, received.symbols[0], received.sizes[0], pool)
    space.work_left = 10**9
    for start, allowed in searches:
        gather(space, pool, np.ones(pool.first_symbol[-1]) if worth is None else worth, int(start), allowed, rules)
    assert space.work_left > 0
    return pool.codewords[: pool.size[0]]


def brute_force(code, lists, erasures):
    words, found = all_codewords(code), set()
    present = np.array([np.isin(words[:, section], one) for section, one in enumerate(lists)]).T
    for erased in itertools.chain(*(itertools.combinations(range(code.sections), t) for t in range(erasures + 1))):
        known = [section for section in range(code.sections) if section not in erased]
        if (~words[:, known].any(axis=1)).sum() == 1:  # only the zero word is zero on the known sections
            found |= rows(words[present[:, known].all(axis=1)])
    return found


def tiny_frame(seed):
    rng = np.random.default_rng(seed)
    while (code := small_code(rng)).payload_bits > 12:
        pass
    return code, send(code, int(rng.integers(1, 7)), ubce.BChannel(0.2), rng)[1], rng


@pytest.mark.parametrize("erasures", range(4))
def test_it_finds_exactly_what_brute_force_finds(erasures):
    total = 0
    for seed in range(60):
        code, lists, _ = tiny_frame(seed)
        ring = is_ring(layout_of(code))
        plan = routes(code.sections, erasures, ring)
        searches = zip(plan.start[plan.first[erasures] :], plan.allowed[plan.first[erasures] :], strict=True)
        found = stitch(code, lists, searches, Rules(ring))
        assert rows(found) == brute_force(code, lists, erasures), seed
        total += len(found)
    assert total > 100


def test_pruning_by_worth_keeps_exactly_the_words_that_pay():
    kept = dropped = 0
    for seed in range(60):
        code, lists, rng = tiny_frame(seed)
        worth = [{symbol: rng.uniform(1, 3) for symbol in np.unique(one).tolist()} for one in lists]
        needed, sections = 1.8 * code.sections, code.sections
        searches = [(start, np.full(sections, 2)) for start in range(sections)]
        rules = Rules(False, 0, np.arange(1, sections + 1) * needed / sections)
        found = stitch(code, lists, searches, rules, np.array([value for one in worth for value in one.values()]))
        words = brute_force(code, lists, 2)
        paying = {word for word in words if sum(one.get(s, 0) for one, s in zip(worth, word, strict=True)) >= needed}
        assert rows(found) == paying, seed
        kept, dropped = kept + len(paying), dropped + len(words - paying)
    assert min(kept, dropped) > 50


@pytest.mark.parametrize(("sections", "erasures"), list(itertools.product((5, 15, 16), range(4))))
def test_the_routes_meet_every_erasure_pattern(sections, erasures):
    plan = routes(sections, erasures, True)
    for erased in itertools.combinations(range(sections), erasures):
        pattern = np.isin(np.arange(sections), erased)
        own = range(plan.first[erasures], plan.first[erasures + 1])
        assert any((np.roll(pattern, -plan.start[route]).cumsum() <= plan.allowed[route]).all() for route in own)
