"""A run ends with tables that match its config, and everything that its numbers depend on."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ubce
from tests.helpers import ROOT, files_in, snakemake
from ubce.pipeline.inputs import still_holds
from ubce.pipeline.launch import plan_for

CONFIG = "figures: {{f: {{x: pe, y: pdp, pe: [{pe}], K: 5, frames: 10, curves: {{{curves}}}}}}}"

# It reads some things when loaded, some when called, and one only after the frames that are tried before a run.
DECODER = """
import ctypes, glob, itertools, os, subprocess, sys, time, helper
AT_LOADING = open("loaded" + ".txt").read()
calls = itertools.count()

def decode(code, lists):
    with open("calls.log", "a") as log:
        print(os.environ.get("MY_OPTION"), os.path.exists("optional.json"), glob.glob("books/*"), file=log)
    if next(calls) > 12:
        open("late" + ".txt").close()
    subprocess.run(["test", "-f", "argument" + ".txt"])
    size = os.stat("unheard" + ".txt").st_size
    time.sleep(0.01)
    return [[1] * size + [0] * (code.payload_bits - size)]
"""


def edition():
    (survey,) = plan_for([], {}).surveys.values()
    return survey.edition


def test_counts_are_kept_until_anything_changes_that_a_users_function_reads(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("books").mkdir()
    for name in ("loaded.txt", "late.txt", "argument.txt", "unheard.txt", "helper.py"):
        Path(name).write_text("1")
    Path("mine.py").write_text(DECODER)
    Path("config.yaml").write_text(CONFIG.format(pe="0.1, 0.2", curves="a: {decoder: 'mine.py:decode'}"))
    snakemake(tmp_path, latex=True)
    plan = plan_for([], {})
    (survey,) = plan.surveys.values()
    (job,) = (job for job in plan.jobs.by_name.values() if job.rule == "decode")
    assert job.seconds >= 20 * 0.01 and job.seconds == pytest.approx(40 * sum(survey.frame_seconds.values()), abs=0.1)
    assert json.loads(Path("results/runs/paper/receipt.json").read_text())["version"] == plan.version

    folder = Path("results/inputs", survey.edition)
    for name in ("loaded.txt", "late.txt", "argument.txt", "helper.py", "optional.json", "books/new"):
        before = Path(name).exists() and Path(name).stat()
        Path(name).write_text("2")
        if before:
            os.utime(name, ns=(before.st_atime_ns, before.st_mtime_ns))
        assert not still_holds(folder), name
        Path(name).write_text("1") if before else Path(name).unlink()
        assert still_holds(folder), name
    with monkeypatch.context() as patch:
        patch.setenv("MY_OPTION", "1")
        assert not still_holds(folder)
    Path("unheard.txt").write_text("22")  # no event tells of a `stat`, but the first frames show it
    assert still_holds(folder) and edition() != survey.edition


def test_tables_follow_the_config_without_snakemakes_records_or_triggers(tmp_path):
    def run(pe, curves="a: , b: {T: 0}", latex=True):
        (tmp_path / "config.yaml").write_text(CONFIG.format(pe=pe, curves=curves))
        shutil.rmtree(tmp_path / ".snakemake", ignore_errors=True)
        return snakemake(tmp_path, "--rerun-triggers", "mtime", latex=latex).stderr

    table = tmp_path / "paper_figures/f/a.dat"
    run(0.05)
    first = files_in(tmp_path / "paper_figures")
    shutil.copy(table, table.with_name("my_copy.dat"))

    said = run(0.07, r"a: {latex_label: '\undefined'}")
    assert table.read_text().splitlines()[1].startswith("0.07 ")
    assert {path.name for path in table.parent.iterdir()} == {"a.dat", "my_copy.dat"}
    assert "left as they were: paper_figures/f/my_copy.dat" in said
    assert ("warning: no PDF" in said) == bool(shutil.which("pdflatex"))
    assert {path.name for path in (tmp_path / "results/runs/paper").iterdir()} & {"f.pdf", "run.json"} == {"run.json"}

    run(0.05, latex=False)  # its jobs' results are there already, and older than the tables
    assert files_in(tmp_path / "paper_figures").items() >= first.items()
    assert "Nothing to be done" in snakemake(tmp_path, "--dry-run").stdout
    table.write_text("edited")
    assert "\nexport " in snakemake(tmp_path, "--rerun-triggers", "mtime", "--dry-run").stdout


def test_a_stored_code_is_known_by_its_content(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("config.yaml").write_text(CONFIG.format(pe=0.1, curves="a: {codebook: book.json}"))
    versions = []
    for seed in (1, 2, 1):
        ubce.write_codebook("book.json", ubce.linked_loop_code(rng=seed))
        versions.append(plan_for([], {}).results)
    assert versions[0] == versions[2] != versions[1]


def test_an_edit_discards_only_the_counts_and_kernels_that_it_could_change(tmp_path):
    package = shutil.copytree(ROOT / "src/ubce", tmp_path / "ubce", ignore=shutil.ignore_patterns("__pycache__"))
    script = """
import json, ubce
from ubce.fingerprint import fingerprint
from ubce.pipeline.store import source_of
counts = [source_of(ubce.Scheme(decoder=one)) for one in ("paper", "joint", lambda code, lists: [])]
print(json.dumps([fingerprint("ubce.decoders.paper.compiled"), *counts]))
"""

    def fingerprints():
        return json.loads(subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path))

    before = fingerprints()
    for edited, changes in (
        ("decoders/joint/__init__.py", [False, False, True, True]),
        ("channels/amp.py", [False, False, False, True]),
        ("decoders/stitcher/steps.py", [True, True, True, True]),
    ):
        with (package / edited).open("a") as file:
            file.write("EDITED = True\n")
        after = fingerprints()
        assert [old != new for old, new in zip(before, after, strict=True)] == changes, edited
        before = after


def test_a_function_that_crashes_stops_the_run_with_one_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("random.py").write_text("import os\ndef decode(code, lists):\n    os.abort()\n")
    Path("config.yaml").write_text(CONFIG.format(pe=0.1, curves="a: {decoder: 'random.py:decode'}"))
    with pytest.raises(ubce.UbceError, match=r"random.py:decode ended its process \(status -6\): try"):
        plan_for([], {})
