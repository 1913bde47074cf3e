import itertools

import numpy as np
import pytest

import ubce
from tests.helpers import FRAMES, rows, send, small_code


def assert_same(code, lists, **options):
    compiled, plain = (kind(code, **options).decode(lists) for kind in (ubce.EllcDecoder, ubce.ReferenceDecoder))
    assert not compiled.limited and not plain.limited
    assert compiled.codewords.tolist() == plain.codewords.tolist()
    assert compiled.erased.tolist() == plain.erased.tolist()
    return compiled


@pytest.mark.parametrize("folder", FRAMES, ids=lambda folder: folder.name)
@pytest.mark.parametrize("kind", [ubce.EllcDecoder, ubce.ReferenceDecoder])
def test_it_gives_the_authors_payloads(folder, kind):
    code = ubce.read_codebook(folder / "codebook.json")
    decoder = kind(code, sic="none" if folder.name.startswith("a") else "each")
    theirs, received = (
        ubce.read_payloads(folder / "authors_decoded.csv", 128),
        ubce.read_lists(folder / "received.csv", code),
    )
    for frame in list(received)[: 1 if kind is ubce.ReferenceDecoder else None]:
        assert rows(decoder.decode(received[frame]).payloads) == rows(theirs[frame])


@pytest.mark.parametrize(
    ("erasures", "channel", "sic"),
    list(itertools.product(range(4), (ubce.AChannel, ubce.BChannel), ("each", "phase", "none"))),
)
def test_compiled_equals_plain_python_on_small_codes(erasures, channel, sic):
    decoded = 0
    for seed in range(40):
        rng = np.random.default_rng([seed, erasures, len(sic), channel.keeps_copies])
        code = small_code(rng, most_bits=5)
        _, lists = send(
            code, int(rng.integers(1, 9)), channel(rng.uniform(0, 0.3), seed % 3 / 4, code.symbol_bits), rng
        )
        decoded += len(assert_same(code, lists, max_erasures=erasures, sic=sic, roots=("adaptive", "first")[seed % 2]))
    assert decoded > 40


@pytest.mark.parametrize(
    ("build", "users"),
    [
        (lambda: ubce.linked_loop_code(64, 3, symbol_bits=32, payload_bits=1024, rng=1), 4),
        (lambda: ubce.tree_code([0] + [20] * 62 + [32], symbol_bits=32, rng=1), 3),
        (lambda: ubce.tree_code([0, 6, 8, 8, 9, 9, 9, 9, 9, 9, 14], symbol_bits=15, rng=1), 30),
        (lambda: ubce.linked_loop_code(64, 2, symbol_bits=4, payload_bits=70, rng=1), 2),
        (lambda: ubce.ldpc_ring(), 12),
    ],
)
def test_compiled_equals_plain_python_at_the_largest_sizes(build, users):
    code, rng = build(), np.random.default_rng(2)
    _, lists = send(code, users, ubce.BChannel(0.4 / code.sections), rng)
    assert len(assert_same(code, lists, roots="first")) > users / 2


def test_compiled_equals_plain_python_when_paths_fill_many_chunks():
    code, rng = ubce.linked_loop_code(6, 2, symbol_bits=12, payload_bits=34, rng=1), np.random.default_rng(3)
    for sic in ("each", "none"):
        assert len(assert_same(code, send(code, 110, ubce.BChannel(0.03), rng)[1], sic=sic)) > 60


@pytest.mark.parametrize("kind", [ubce.EllcDecoder, ubce.ReferenceDecoder])
def test_the_work_limit_keeps_the_completed_phases(kind):
    code = ubce.linked_loop_code(rng=1)
    _, lists = send(code, 20, ubce.BChannel(0.06), np.random.default_rng(1))
    by_phase = [set(), *(rows(kind(code, max_erasures=t).decode(lists).payloads) for t in (0, 1))]
    seen = []
    for limit in (int(1000 * 1.5**power) for power in range(40)):
        decoded = kind(code, work_limit=limit).decode(lists)
        seen.append(by_phase.index(rows(decoded.payloads)))
        assert decoded.limited == (seen[-1] < 2)
        if not decoded.limited:
            break
    assert seen == sorted(seen) and set(seen) == {0, 1, 2}


def test_an_exploding_search_ends_and_is_counted():
    counts = ubce.simulate(ubce.Scheme(max_erasures=5, work_limit=10**6), 0.2, frames=3)
    assert (counts.limited, counts.sent) == (3, 300)
    assert counts.decoded > 0


def test_the_output_is_surest_first_and_names_the_erased_sections():
    code = ubce.linked_loop_code(rng=1)
    words = code.encode(np.random.default_rng(1).integers(0, 2, (2, 128)))
    lists = [[words[1, section]] + [words[0, section]] * (section != 5) for section in range(16)]
    decoded = ubce.EllcDecoder(code).decode(lists)
    assert decoded.codewords.tolist() == words[::-1].tolist()
    assert np.argwhere(decoded.erased).tolist() == [[1, 5]]
    assert code.encode(decoded.payloads).tolist() == decoded.codewords.tolist()


@pytest.mark.parametrize("kind", [ubce.EllcDecoder, ubce.ReferenceDecoder, ubce.JointDecoder])
def test_every_decoder_takes_empty_lists_and_refuses_bad_ones(kind):
    decoder = kind(ubce.linked_loop_code(rng=1))
    assert decoder.decode([[]] * 16).payloads.shape == (0, 128)
    for lists, cause in (
        ([[1]] * 15, "15 lists"),
        ([[70000]] * 16, "70000"),
        ([[-1]] * 16, "-1"),
        ([[0.5]] * 16, "0.5"),
    ):
        with pytest.raises(ubce.UbceError, match=cause):
            decoder.decode(lists)
