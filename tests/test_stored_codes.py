"""Stored codes are swept and compared like any other setting."""

import io
from pathlib import Path

import pandas as pd
import pytest

import ubce
from tests.helpers import objects_printed, printed, refusal, run_ubce

CODES = {"a.json": ubce.linked_loop_code(rng=1), "b.json": ubce.linked_loop_code(window=1, rng=2)}
SCHEMES = [ubce.Scheme(scheme=code, users=20) for code in CODES.values()]
SMALL = ("-K", 20, "--frames", 20, "--jobs", 1)


@pytest.fixture(autouse=True)
def beside_the_codebooks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, code in (CODES | {"a,b.json": CODES["b.json"]}).items():
        ubce.write_codebook(name, code)


@pytest.fixture
def dropped():
    counts = [ubce.simulate(scheme, frames=20).dropped for scheme in SCHEMES]
    assert counts[0] != counts[1]
    return counts


@pytest.mark.parametrize(
    ("flags", "names"),
    [
        ("--codebook a.json,b.json", ["a.json", "b.json"]),
        ("--codebook a.json --codebook a,b.json", ["a.json", "a,b.json"]),
    ],
)
def test_each_file_has_its_row(flags, names, dropped):
    command = ("simulate", *SMALL, *flags.split())
    for table in (pd.DataFrame(objects_printed(*command)), pd.read_csv(io.StringIO(printed(*command, "--csv")))):
        assert (table["codebook"].tolist(), table["dropped"].tolist()) == (names, dropped)
    assert [line.split()[1] for line in printed(*command).splitlines()] == ["codebook", *names]


def test_thresholds_are_those_of_each_code():
    wanted = [ubce.threshold(scheme, max_pdp=0.3, max_frames=20).max_pe for scheme in SCHEMES]
    rows = objects_printed("threshold", *SMALL, "--max-pdp", 0.3, "--codebook", "a.json,b.json")
    table = ubce.thresholds(ubce.Scheme(users=20), max_pdp=0.3, max_frames=20, codebook=list(CODES))
    for found in (pd.DataFrame(rows), table):
        assert (found["codebook"].tolist(), found["max_pe"].tolist()) == (list(CODES), wanted)


def test_they_are_compared_on_the_same_frames(dropped):
    command = ("compare", *SMALL, "--codebook", "a.json,b.json")
    rows = objects_printed(*command, "--pe", "0.05,0.1")
    assert [(row["against"], row["codebook"]) for row in rows] == [("a.json", "b.json")] * 2
    assert rows[0]["pdp_difference"] == pytest.approx((dropped[1] - dropped[0]) / 400)
    assert "b.json [95% interval]" in printed(*command)


def test_the_library_takes_paths_beside_other_settings(dropped):
    table = ubce.sweep(ubce.Scheme(users=20), codebook=list(map(Path, CODES)), scheme=["ellc", "tree"], frames=20)
    assert table[["codebook", "T"]].values.tolist() == [["a.json", 1], ["b.json", 1], ["a.json", 0], ["b.json", 0]]
    assert table["dropped"].tolist()[:2] == dropped
    with pytest.raises(ubce.UbceError, match="takes the paths of files"):
        ubce.sweep(ubce.Scheme(), codebook=list(CODES.values()))
    with pytest.raises(ubce.UbceError, match="codebook has no effect"):
        ubce.sweep(ubce.Scheme(system="ladder"), codebook="a.json", ebn0=3)


def test_a_missing_file_is_refused_before_any_row():
    assert "c.json" in refusal(run_ubce("simulate", "--codebook", "a.json,c.json", check=False))
