"""Whatever is given takes effect, or gets a message; and what is shown is what runs."""

import dataclasses
import functools
import warnings
from pathlib import Path

import pytest

import ubce
from tests.helpers import objects_printed, printed
from ubce.experiment.scheme import system_of
from ubce.pipeline import shards

QUICK = ["--frames", 10, "--jobs", 1]


@pytest.mark.parametrize(
    ("words", "key", "values"),
    [
        ("simulate -K 5 -M 2 -M 3", "M", [2, 3]),
        ("simulate -K 5 --seed 1,2 --seed 3", "seed", [1, 2, 3]),
        ("simulate -K 5 --scheme llc --scheme tree,ldpc", "scheme", ["llc", "tree", "ldpc"]),
        ("simulate -K 5 --parity-bits 8x16 --parity-bits 8x12", "L", [16, 12]),
        ("threshold -K 5 -K 6", "K", [5, 6]),
        ("compare -K 5 -T 0 -T 1 -T 2", "T", [1, 2]),
    ],
)
def test_a_setting_that_is_given_twice_is_a_list(words, key, values):
    assert [row[key] for row in objects_printed(*words.split(), *QUICK)] == values


def test_so_is_a_keyword_argument(tmp_path):
    (tmp_path / "mine.py").write_text("def decode(code, lists, depth):\n    return []\n")
    flags = ["--decoder", f"{tmp_path}/mine.py:decode", "--set", "depth=1", "--set", "depth=2,3"]
    assert [row["depth"] for row in objects_printed("simulate", *flags, *QUICK)] == [1, 2, 3]


@pytest.mark.parametrize(
    ("words", "ignored"),
    [("codebook -M 3", "-M 2"), ("explain -K 3", "-K 4"), ("simulate -K 3 --csv --frames 10", "--frames 20")],
)
def test_where_a_flag_takes_one_value_the_last_counts_with_a_warning(words, ignored):
    command, *flags = words.split()
    with pytest.warns(ubce.UbceWarning, match=f"{ignored.split()[0]} takes one value here"):
        twice = printed(command, *ignored.split(), *flags)
    assert twice == printed(command, *flags)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"system": "ladder", "users": 50},
        {"scheme": "tree", "channel": "A"},
        {"system": "ladder", "symbol_bits": 16},
    ],
)
def test_a_scheme_shows_what_it_was_given_and_can_be_made_from_that(settings):
    scheme = ubce.Scheme(**settings)
    assert eval(repr(scheme), {"Scheme": dict}) == settings
    assert eval(repr(scheme.resolved()), {"Scheme": ubce.Scheme}).settings() == scheme.settings()


def test_a_copy_shows_nothing_of_the_parts_that_it_has_lost():
    copy = dataclasses.replace(ubce.Scheme(channel="B", decoder="paper"), system="noncoherent")
    assert repr(copy) == "Scheme(system='noncoherent')"


@pytest.mark.parametrize("change", [{"K": 50}, {"M": 3, "pe": 0.1}, {"J": 16, "system": "ladder"}, {"T": None}])
def test_replace_takes_keys_as_it_takes_names(change):
    assert dataclasses.replace(ubce.Scheme(users=7, max_erasures=None), **change) == ubce.Scheme(**{"K": 7} | change)
    with pytest.raises(ubce.UbceError, match="give it once"):
        dataclasses.replace(ubce.Scheme(), K=5, users=6)


@pytest.mark.parametrize("point", [{"erasure": 0.05}, {"channel": "gaussian", "ebn0": 3}])
def test_a_code_past_the_work_limit_is_refused_however_it_is_given(point):
    code = ubce.linked_loop_code(window=3, rng=1)
    for scheme in ({"window": 3}, {"scheme": code}, {"scheme": lambda settings, rng: code}):
        with pytest.raises(ubce.UbceError, match="past the work limit"):
            ubce.simulate(ubce.Scheme(work_limit=10**5, **scheme, **point), frames=1)


def decode(code, lists, most=1):
    return ubce.EllcDecoder(code, max_erasures=most).decode(lists)


@pytest.mark.parametrize(
    "swept",
    [
        {"decoder": [functools.partial(decode, most=most) for most in (0, 1)]},
        {"decoder": [lambda code, lists: [], lambda code, lists: decode(code, lists)]},
        {"scheme": [ubce.linked_loop_code(rng=seed) for seed in (1, 2)]},
    ],
)
def test_rows_that_look_alike_get_a_warning(swept):
    with pytest.warns(ubce.UbceWarning, match="only their order tells their rows apart"):
        ubce.sweep(ubce.Scheme(users=2), frames=1, **swept)
    with warnings.catch_warnings(action="error"):
        ubce.sweep(ubce.Scheme(users=2), frames=1, decoder=["paper", "reference", decode])


def test_a_shard_that_cannot_be_written_says_why():
    if not (full := Path("/dev/full")).exists():
        pytest.skip("no device that is always full")
    system = system_of(ubce.Scheme(erasure=0.05))
    with pytest.raises(OSError, match="No space left"):
        shards.write_shard(full, [shards.transmit(0, {"B": system})])
