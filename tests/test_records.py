"""A record says what ran, and what has no effect is remarked on."""

import shlex
import warnings

import pandas as pd
import pytest

import ubce
from tests.helpers import objects_printed, printed
from ubce.study.figures import load_study

QUICK = ("-K", 5, "--frames", 10, "--jobs", 1)


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(
        "import ubce\n"
        "def code(settings, rng):\n    return ubce.ldpc_ring(4, symbol_bits=9)\n"
        "def decode(code, lists, steps=1, bins=5, system=None, inputs=None):\n"
        "    return ubce.EllcDecoder(code).decode(lists)[:bins]\n"
    )


def test_results_carry_the_sizes_of_the_users_code(mine):
    sizes = {"L": 4, "J": 9, "payload_bits": 18}
    for command in ("simulate", "threshold"):
        assert objects_printed(command, *QUICK, "--scheme", "mine.py:code")[0].items() >= sizes.items()
    table = ubce.sweep(ubce.Scheme(users=5, scheme="mine.py:code", channel="gaussian"), ebn0=9, frames=1)
    assert table.iloc[0].to_dict().items() >= (sizes | {"channel_uses": 5400}).items()


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("simulate --scheme tree -M 2", "-M"),
        ("simulate --scheme ldpc --blocks plain", "--blocks"),
        ("simulate --decoder mine.py:decode -T 3", "-T"),
        ("simulate --decoder mine.py:decode --work-limit 1e8", "--work-limit"),
        ("simulate --scheme mine.py:code -L 8", "-L"),
        ("simulate --rate php", "--rate"),
        ("simulate --save-frame 0", "--frames"),
        ("simulate --channel gaussian --ebn0 9 -L 8 -J 8 --payload-bits 32 --feedback off", "--feedback"),
        ("threshold --scheme tree -M 3", "-M"),
    ],
)
def test_a_flag_that_nothing_uses_gets_a_warning(mine, flags, named):
    with pytest.warns(ubce.UbceWarning, match=f"{named} ") as caught:
        printed(*flags.split(), *QUICK)
    assert len(caught) == 1


def test_flags_that_are_used_get_none_and_the_library_warns_too():
    with warnings.catch_warnings(action="error", category=ubce.UbceWarning):
        printed(
            "simulate", *QUICK, "-M", 3, "-T", 0, "--blocks", "plain", "--sic", "none", "--errors", 1, "--rate", "php"
        )
        ubce.sweep(ubce.Scheme(users=5, window=3), scheme=["ellc", "tree"], frames=1)
    with pytest.warns(ubce.UbceWarning, match="-M has no effect"):
        ubce.simulate(ubce.Scheme(users=5, window=3), scheme="tree", frames=1)
    with pytest.warns(ubce.UbceWarning, match="--pe has no effect"):
        printed("codebook", "--pe", 0.1)


@pytest.mark.parametrize("flags", ["-K 5", "--seed 2", "--decoder joint --sic none", "--decoder joint --scheme tree"])
def test_so_does_a_flag_of_decode(mine, flags):
    printed("simulate", "-K", 5, "--save-frame", 0, "--to", ".")
    with pytest.warns(ubce.UbceWarning, match=f"^{flags.split()[-2]} has no effect") as caught:
        printed("decode", "--codebook", "codebook.json", "received.csv", "--jobs", 1, *flags.split())
    assert len(caught) == 1


def test_a_name_in_set_is_refused_just_where_it_would_overwrite_a_key(mine):
    flags = (*QUICK, "--decoder", "mine.py:decode", "--set", "steps=3")
    assert objects_printed("simulate", *flags)[0]["steps"] == 3
    with pytest.raises(ubce.UbceError, match="'steps'"):
        objects_printed("threshold", *flags)


def test_names_that_were_free_still_reach_a_users_function(mine, tmp_path):
    flags = (*QUICK, "--pe", 0, "--decoder", "mine.py:decode", "--set", "bins=1,2", "system=x", "inputs=y")
    assert [(row["bins"], row["system"], row["decoded"]) for row in objects_printed("simulate", *flags)] == [
        (1, "x", 10),
        (2, "x", 20),
    ]
    table = ubce.sweep(ubce.Scheme(users=5, decoder="mine.py:decode"), bins=[1, 2], system="x", pe=0, frames=10)
    assert list(table["decoded"]) == [10, 20]
    (tmp_path / "c.yaml").write_text(
        "system: &a {pe: 0}\nbins: &b [1, 2]\ninputs: {unused: 1}\n"
        "figures: {f: {x: bins, y: pdp, <<: *a, set: {bins: *b}, curves: {a: {decoder: 'mine.py:decode'}}}}"
    )
    assert [point.place for point in load_study([tmp_path / "c.yaml"]).curves[0].points] == [1, 2]


def test_a_sweep_takes_a_list_of_schemes():
    code = ubce.ldpc_ring()
    table = ubce.sweep(ubce.Scheme(users=20), scheme=["ellc", "tree", code], frames=10)
    alone = [ubce.simulate(scheme=ubce.Scheme(users=20, scheme=one), frames=10).pdp for one in ("ellc", "tree", code)]
    assert (list(table["scheme"]), list(table["pdp"])) == (["ellc", "tree", "SectionCode"], alone)


GAUSSIAN = "--channel gaussian -K 30 -L 10 -J 12 --payload-bits 60"


@pytest.mark.filterwarnings("error::ubce.UbceWarning")
@pytest.mark.parametrize(
    "flags",
    [
        "--scheme tree --channel A --pe 0.02 -K 30",
        "--scheme llc --sic phase -T 2 --pe 0.1 -K 30",
        "--decoder mine.py:decode --set bins=2 -K 30",
        f"{GAUSSIAN} --ebn0 3.5 --list-size 35",
        f"{GAUSSIAN} --ebn0 1.5 --decoder joint",
    ],
)
def test_the_command_that_is_printed_decodes_a_saved_frame_as_the_simulation_did(mine, capsys, flags):
    printed("simulate", *flags.split(), "--save-frame", 3)
    printed(*shlex.split(capsys.readouterr().err.split("to decode it: ubce ")[1]), "--jobs", 1, "-o", "out.csv")
    words = objects_printed("explain", *flags.split(), "--frame", 3)
    simulated = {word["payload"] for word in words if word["outcome"] in ("decoded", "hallucinated")}
    # After feedback the file holds AMP's last values, from which the decoder starts afresh.
    assert len(set(pd.read_csv("out.csv", dtype=str)["payload"]) ^ simulated) <= ("joint" in flags) < len(simulated)
