"""Lists, soft values and payloads: written, read back, and refused."""

from types import SimpleNamespace

import numpy as np
import pytest

import ubce
from tests.helpers import FRAMES, printed
from tests.test_files import CODE, write
from ubce.cli.decode import decode
from ubce.cli.parser import build_parser
from ubce.files.payloads import hexadecimal

SOFT = "frame,section,symbol,{}\n0,0,7,0.25\n0,0,3,1\n0,2,5,{}\n"


def plain(frames):
    return {number: [one.tolist() for one in frame] for number, frame in frames.items()}


def test_lists_come_back_with_any_object_for_a_code(tmp_path):
    code = SimpleNamespace(sections=2, symbol_bits=32)
    symbols = [0, 9, 10, 9999, 10_000, 10_001, 99_999_999, 100_000_000, 2**32 - 1]
    ubce.write_lists(tmp_path / "a", {2**63 - 1: [symbols[::-1], []], 4: [{1}, np.array([2.0, 2.0])]})
    read = ubce.read_lists(tmp_path / "a", code)
    assert list(plain(read).items()) == [(4, [[1], [2, 2]]), (2**63 - 1, [symbols, []])]
    ubce.write_lists(tmp_path / "b", list(read.values())[:1])
    assert (tmp_path / "b").read_text() == "frame,section,symbol\n0,0,1\n0,1,2\n0,1,2\n"
    ubce.write_lists(tmp_path / "b", [])
    assert ubce.read_lists(tmp_path / "b", code) == {}


@pytest.mark.parametrize("soft", ["llr", "posterior"])
def test_soft_values_come_back_exactly_and_beside_their_symbols(tmp_path, soft):
    rng = np.random.default_rng(1)
    symbols, values = rng.permutation(900).reshape(3, 3, 100), rng.random((3, 3, 100)) ** 40
    values[2, 1, :3] = (np.inf, -np.inf, -5e-324) if soft == "llr" else (0, 1, 5e-324)
    ubce.write_lists(tmp_path / "a", dict(zip((2, 1, 0), symbols, strict=True)), **{soft: values[::-1]})
    read = ubce.read_soft_lists(tmp_path / "a", CODE, soft)
    assert list(plain(read.lists).values()) == np.sort(symbols)[::-1].tolist()
    assert list(plain(read.values).values()) == np.take_along_axis(values, symbols.argsort(), 2)[::-1].tolist()
    ubce.write_lists(tmp_path / "b", read.lists, **{soft: read.values})
    assert plain(ubce.read_soft_lists(tmp_path / "b", CODE, soft).values) == plain(read.values)
    assert plain(ubce.read_lists(tmp_path / "b", CODE)) == plain(read.lists)


def test_an_llr_may_be_spelt_in_many_ways(tmp_path):
    for cell, value in [("inf", np.inf), ("-Inf", -np.inf), ('"-1,5E-2"', -0.015), ("−.5", -0.5)]:
        read = ubce.read_soft_lists(write(tmp_path, SOFT.format("LLR", cell)), CODE)
        assert plain(read.values) == {0: [[1, 0.25], [], [value]]}


def test_bad_soft_values_are_refused(tmp_path):
    cases = [
        (SOFT.format("llr", "NaN"), "llr", "line 4: llr 'NaN' is not a number"),
        (SOFT.format("llr", ""), "llr", "line 4: llr '' is not a number"),
        (SOFT.format("posterior", "1.01"), "posterior", "line 4: posterior 1.01 is not a probability"),
        (SOFT.format("posterior", "-inf"), "posterior", "line 4: posterior -inf is not a probability"),
        (SOFT.format("posterior", "1"), "llr", "line 1: no column 'llr'"),
        ("0,1,1\n0,2,1\n", "llr", "line 1: .* no header that names frame,section,symbol,llr"),
    ]
    for content, soft, message in cases:
        with pytest.raises(ubce.UbceError, match=f"file, {message}"):
            ubce.read_soft_lists(write(tmp_path, content), CODE, soft)


@pytest.mark.parametrize("bits", [1, 7, 75, 2048])
def test_written_payloads_come_back(tmp_path, bits):
    frames = np.random.default_rng(1).integers(0, 2, (3, 50, bits))
    ubce.write_payloads(tmp_path / "a", frames)
    read = ubce.read_payloads(tmp_path / "a", bits)
    assert plain(read) == dict(enumerate(frames.tolist()))
    ubce.write_payloads(tmp_path / "b", read | {7: []})
    assert (tmp_path / "b").read_text() == (tmp_path / "a").read_text()


def test_a_payload_that_looks_rounded_is_written_so_that_it_is_read(tmp_path):
    text = "frame,payload\n0,0x123456789012345000000000\n"
    ubce.write_payloads(tmp_path / "b", ubce.read_payloads(write(tmp_path, text), 96))
    assert (tmp_path / "b").read_text() == text


@pytest.mark.parametrize(
    ("save", "message"),
    [
        (lambda path: ubce.write_lists(path, [[[1]], [[-1]]]), "frame 1: section 0: symbol -1"),
        (lambda path: ubce.write_lists(path, [[1, 2], [3]]), "single frame"),
        (lambda path: ubce.write_lists(path, [[[1]]], llr=[[[1, 2]]]), "a value for each symbol"),
        (lambda path: ubce.write_lists(path, [[[1]]], llr=[[[1]], [[2]]]), "llr has frame 1"),
        (lambda path: ubce.write_lists(path, [[[1]]], llr=[[[np.nan]]]), "llr is nan"),
        (lambda path: ubce.write_lists(path, [[[1]]], posterior=[[[2]]]), "posterior is 2"),
        (lambda path: ubce.write_payloads(path, [[0, 1], [1, 1]]), "single frame"),
        (lambda path: ubce.write_payloads(path, [[[0, 1]], [[1]]]), "frame 1 has payloads of 1 bits"),
        (lambda path: ubce.write_payloads(path, {-1: [[1]]}), "number is -1"),
        (lambda path: ubce.write_payloads(path.parent, [[[1]]]), "cannot be written"),
    ],
)
def test_a_refused_write_keeps_the_old_file(tmp_path, save, message):
    with pytest.raises(ubce.UbceError, match=message):
        save(write(tmp_path, "old"))
    assert [(one.name, one.read_text()) for one in tmp_path.iterdir()] == [("file", "old")]


@pytest.mark.parametrize(
    "wrong", [None, -3, 1.5, "", "a\0b", [None], {"a": 1}, np.eye(2), np.array(1), len, [[[[1], 2]]]]
)
def test_a_wrong_argument_of_any_type_is_refused_in_one_line(tmp_path, wrong):
    path = write(tmp_path, SOFT.format("llr", 1))
    calls = {
        ubce.read_lists: (path, CODE),
        ubce.read_soft_lists: (path, CODE, "llr"),
        ubce.read_payloads: (FRAMES[0] / "sent.csv", 128),
        ubce.read_codebook: (FRAMES[0] / "codebook.json",),
        ubce.write_lists: (tmp_path / "new", [[[1]]]),
        ubce.write_payloads: (tmp_path / "new", [[[1]]]),
        ubce.write_codebook: (tmp_path / "new", CODE),
    }
    for function, arguments in calls.items():
        function(*arguments)
        for place in range(len(arguments)):
            with pytest.raises(ubce.UbceError, match=r"\A.*\Z"):
                function(*arguments[:place], wrong, *arguments[place + 1 :])


def test_decode_writes_what_the_library_returns_and_mentions_unused_values(tmp_path, capsys):
    code = ubce.read_codebook(FRAMES[2] / "codebook.json")
    frames = ubce.read_lists(FRAMES[2] / "received.csv", code)
    ubce.write_lists(tmp_path / "in", frames, llr=frames)
    arguments = ["decode", "--codebook", FRAMES[2] / "codebook.json", tmp_path / "in", "-o", tmp_path / "out"]
    decode(build_parser().parse_args(list(map(str, arguments))))
    expected = [
        f"{number},{payload},{' '.join(map(str, np.flatnonzero(erased)))},\n"
        for number, decoded in zip(frames, ubce.EllcDecoder(code).decode_many(list(frames.values())), strict=True)
        for payload, erased in zip(hexadecimal(decoded.payloads), decoded.erased, strict=True)
    ]
    assert (tmp_path / "out").read_text() == "frame,payload,erased,confidence\n" + "".join(expected)
    assert capsys.readouterr().err.count("--soft llr") == 1


@pytest.mark.parametrize("bits", [32, 75])
def test_encode_writes_the_librarys_codewords_sorted(tmp_path, bits):
    code, rng = ubce.linked_loop_code(7, payload_bits=bits, rng=1), np.random.default_rng(1)
    frames = {number: rng.integers(0, 2, (users, bits)) for number, users in ((9, 3), (2, 2500), (5, 1))}
    ubce.write_codebook(tmp_path / "book", code)
    ubce.write_payloads(tmp_path / "in", frames)
    printed("encode", "--codebook", tmp_path / "book", tmp_path / "in", "-o", tmp_path / "out")
    expected = [
        f"{number},{section},{symbol}"
        for number in sorted(frames)
        for section, symbols in enumerate(code.encode(frames[number]).T.tolist())
        for symbol in sorted(symbols)
    ]
    assert (tmp_path / "out").read_text().splitlines() == ["frame,section,symbol", *expected]
