"""Codes in which sections with no check alternate with sections of checks alone, as in the LDPC ring."""

import numpy as np
import pytest

import ubce
from tests.helpers import send
from tests.test_paper_decoder import assert_same
from ubce.decoders.stitcher.workspace import workspace_for


def ring_with_random_blocks(sections, bits, rng):
    pairs = [((odd + side) % sections, odd) for odd in range(1, sections, 2) for side in (-1, 1)]
    blocks = {pair: rng.integers(0, 2, (bits, bits)) for pair in pairs}
    return ubce.SectionCode.from_blocks(bits, [bits, 0] * (sections // 2), blocks)


@pytest.mark.parametrize(("sections", "bits", "users"), [(16, 9, 12), (12, 16, 20), (24, 10, 8), (64, 32, 3)])
def test_compiled_equals_plain_python_on_rings(sections, bits, users):
    rng = np.random.default_rng(bits)
    for code in (ubce.ldpc_ring(sections, symbol_bits=bits), ring_with_random_blocks(sections, bits, rng)):
        _, lists = send(code, users, ubce.BChannel(0.3 / sections, 0.2, bits), rng)
        for options in ({"max_erasures": 0, "roots": "first", "sic": "none"}, {"max_erasures": 1}):
            assert len(assert_same(code, lists, **options)) >= users / 3


def test_the_rings_checks_all_find_room_in_the_prefix():
    """There a pair of symbols costs one step. Outside it, the same pair costs four or more."""
    code, users = ubce.ldpc_ring(), 60
    _, lists = send(code, users, ubce.AChannel(0), np.random.default_rng(1))
    decoder = ubce.EllcDecoder(code, channel="A", max_erasures=0, roots="first")
    assert len(decoder.decode(lists)) == users
    assert decoder.work_limit - workspace_for(code.packed).work_left < 1.7 * 7 * users**2
