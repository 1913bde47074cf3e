"""`ubce decode` on a saved Gaussian frame gives the words that the simulation gave."""

import pytest

from tests.helpers import objects_printed, printed
from ubce import UbceError

POINT = "-K 12 -L 8 -J 10 --payload-bits 40 --ebn0 2"
OWN = """
import ubce
def decode(code, lists, rng):
    words = ubce.EllcDecoder(code, channel="A", per_root="all").decode(lists).payloads
    return words[rng.random(len(words)) < 0.9]
"""


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--list-size 40",
        "--scheme tree --per-root all --list-size 40",
        "--decoder {}:decode --list-size 40",
        "--decoder joint --list-size 22",
    ],
)
def test_a_saved_frame_decodes_to_the_words_of_explain(tmp_path, capsys, flags):
    (tmp_path / "mine.py").write_text(OWN)
    flags = [
        "--channel",
        "gaussian",
        "--seed",
        5,
        "--jobs",
        1,
        *(one.format(tmp_path / "mine.py") for one in flags.split()),
    ]
    for frame in (3, 14):
        printed("simulate", *POINT.split(), *flags, "--save-frame", frame, "--to", tmp_path)
        words = objects_printed("explain", *POINT.split(), *flags, "--frame", frame)
        simulated = {word["payload"] for word in words if word["outcome"] in ("decoded", "hallucinated")}
        capsys.readouterr()
        rows = printed("decode", "--codebook", tmp_path / "codebook.json", tmp_path / "received.csv", "-K", 12, *flags)
        assert {row.split(",")[1] for row in rows.splitlines()[1:]} == simulated != set()
        assert not capsys.readouterr().err


def test_an_assumed_number_of_users_is_told_and_an_unused_list_size_refused(tmp_path, capsys):
    decode = ["decode", "--codebook", tmp_path / "codebook.json", tmp_path / "received.csv", "--channel", "gaussian"]
    printed("simulate", *POINT.split(), "--channel", "gaussian", "--save-frame", 0, "--to", tmp_path)
    printed(*decode, "--list-size", 22)
    assert capsys.readouterr().err.count("assumed K = 100") == 1
    printed("simulate", "--save-frame", 0, "--to", tmp_path)
    with pytest.raises(UbceError, match=r"--list-size .* a column 'llr'"):
        printed(*decode, "--list-size", 22)
