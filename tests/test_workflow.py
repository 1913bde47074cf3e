"""The workflow, with real processes, on small configs."""

import json
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import time

import pytest

from tests.helpers import ROOT, files_in, run_ubce, snakemake, snakemake_command, without_latex

CONFIG = """
K: 10
frames: {frames}
shard_frames: {shard}
figures:
  rates:
    x: pdp
    y: php
    log_y: true
    pe: {pe}
    curves:
      "a & b's $HOME": {{label: "50% of a_1 & b #2 {{x}} \\\\input{{y}} $ ~ ^ é α"}}
      llc: {{scheme: llc}}
  limit:
    x: K
    y: threshold
    threshold_precision: 0.2
    curves:
      ellc:
      weak: {{K: 20, L: 6, J: 6, payload_bits: 24}}
"""


def prepared(folder, frames=60, shard=2000, pe=(0.0251, 0.0254), extra=""):
    folder.mkdir(exist_ok=True)
    (folder / "config.yaml").write_text(CONFIG.format(frames=frames, shard=shard, pe=list(pe)) + extra)
    return folder


def figures(folder):
    return files_in(folder / "paper_figures")


def frames_simulated(folder):
    jobs = json.loads((folder / "results/runs/paper/run.json").read_text())["jobs"]
    return sum(job["frames_simulated"] for name, job in jobs.items() if "-from" in name)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = prepared(tmp_path_factory.mktemp("run") / 'it\'s a "folder" $x')
    return folder, snakemake(folder, latex=True).stderr


def test_a_run_exports_everything_and_a_second_does_nothing(finished):
    folder, said = finished
    tables = ["rates/a___b_s__HOME.dat", "rates/llc.dat", "limit/ellc.dat", "limit/weak.dat"]
    assert set(figures(folder)) == {*tables, "rates.tex", "limit.tex", "rates.png", "limit.png"}
    header, *points = (line.split() for line in (folder / "paper_figures/rates/llc.dat").read_text().splitlines())
    assert header == ["pdp", "php", "pe", "pdp_lo", "pdp_hi", "php_lo", "php_hi", "frames"]
    assert [point[2] for point in points] == ["0.0251", "0.0254"]
    assert "weak, K = 20: no threshold" in said
    assert (folder / "paper_figures/limit/weak.dat").read_text().splitlines()[1].startswith("20 nan nan nan ")
    assert "Nothing to be done" in snakemake(folder, latex=True).stderr
    assert not (folder / "results/shards").exists()


def test_text_stays_text_and_a_zero_on_a_log_axis_shows_its_bound(finished):
    folder, _ = finished
    picture = (folder / "paper_figures/rates.tex").read_text()
    assert r"50\% of a\_1 \& b \#2 \{x\} \textbackslash{}input\{y\}" in picture
    pdp, php, *_, php_hi, _ = (folder / "paper_figures/rates/llc.dat").read_text().splitlines()[1].split()
    assert php == "0" and f"(axis cs:{pdp}, {php_hi}) --" in picture
    assert (folder / "results/runs/paper/rates.pdf").exists() == bool(shutil.which("pdflatex"))


def test_a_run_records_what_made_it(finished):
    run = json.loads((finished[0] / "results/runs/paper/run.json").read_text())
    assert run["seeds"] == [1] and run["config"]["frames"] == 60
    assert run["versions"]["python"] == sys.version.split()[0]
    assert len(run["fingerprint"]["simulation"]) == 12 and run["machine"]["cores"] == os.cpu_count()
    assert run["seconds"] >= max(job["seconds"] for job in run["jobs"].values()) > 0


def test_a_bare_machine_gives_the_same_bytes_with_other_cores_and_shards(finished, tmp_path):
    """No LaTeX, no solver, no `python` on the path, no home folder, and stale files that look new."""
    folder = prepared(tmp_path / "run", shard=20)
    shutil.copytree(finished[0] / "paper_figures", folder / "paper_figures", copy_function=shutil.copy)
    (folder / "paper_figures/rates/llc.dat").write_text("stale")
    done = run_ubce("reproduce", "--cores", 5, cwd=folder, env=without_latex() | {"HOME": "/dev/null/none"})
    assert figures(folder) == figures(finished[0])
    assert done.stderr.count("pdflatex is not installed") == 1


def test_more_frames_or_points_compute_only_what_is_new(finished, tmp_path):
    snakemake(prepared(tmp_path, frames=40, pe=[0.0251]))
    assert frames_simulated(tmp_path) == 2 * 40
    snakemake(prepared(tmp_path, frames=60))
    assert frames_simulated(tmp_path) == 2 * (20 + 60)
    assert figures(tmp_path) == figures(finished[0])
    snakemake(prepared(tmp_path, frames=40, pe=[0.0251]))
    assert len((tmp_path / "paper_figures/rates/llc.dat").read_text().splitlines()) == 2


def test_an_override_goes_to_its_own_folder_and_a_wrong_key_is_refused(tmp_path):
    done = snakemake(prepared(tmp_path), "--config", "framse=20", check=False)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert "ubce: --config: unknown key 'framse': did you mean 'frames'?" in done.stderr
    snakemake(tmp_path, "--config", "figures={rates: {log_y: false, frames: 20}}")
    (picture,) = tmp_path.glob("results/figures/*/rates.tex")
    assert "ymode=log" not in picture.read_text()
    assert not (tmp_path / "paper_figures").exists()


def start(folder):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return subprocess.Popen(
        snakemake_command(), cwd=folder, start_new_session=True, env=os.environ | without_latex(), **quiet
    )


def wait_for(folder, pattern, run):
    while not any(folder.glob(pattern)):
        assert run.poll() is None, f"the run ended before {pattern} appeared"
        time.sleep(0.005)


def test_a_killed_run_is_finished_by_the_next_and_a_live_one_refuses_a_second(finished, tmp_path):
    prepared(tmp_path, shard=30)
    for moment in ("results/logs/*/*", "results/shards/*.npys", "results/jobs/decode/*.json", "paper_figures/*/*"):
        run = start(tmp_path)
        try:
            wait_for(tmp_path, moment, run)
            if "logs" in moment:
                os.killpg(run.pid, signal.SIGSTOP)
                second = snakemake(tmp_path, check=False)
                assert second.returncode and "another run is live" in second.stderr
        finally:
            os.killpg(run.pid, signal.SIGKILL)
            run.wait()
    kept = {path: path.stat().st_mtime_ns for path in tmp_path.glob("results/counts/**/*.csv")}
    (tmp_path / "results/.ubce-0.partial").touch()
    snakemake(tmp_path)
    assert figures(tmp_path) == figures(finished[0])
    assert kept and kept == {path: path.stat().st_mtime_ns for path in tmp_path.glob("results/counts/**/*.csv")}
    assert not list(tmp_path.rglob("*.partial"))


@pytest.mark.parametrize("most_bytes", [300, 30_000])
def test_a_run_that_met_a_full_disk_is_finished_by_the_next(finished, tmp_path, most_bytes):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

    failed = snakemake(prepared(tmp_path), check=False, preexec_fn=limit, env={"PYTHONDONTWRITEBYTECODE": "1"})
    assert failed.returncode and "File too large" in failed.stderr
    snakemake(tmp_path)
    assert figures(tmp_path) == figures(finished[0])
    assert not list(tmp_path.rglob("*.partial"))


def test_an_edit_reruns_just_what_depends_on_it(tmp_path):
    shutil.copytree(ROOT / "src/ubce", tmp_path / "src/ubce", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "helper.py").write_text("NOTHING = []\n")
    (tmp_path / "mine.py").write_text("import helper\ndef decode(code, lists):\n    return helper.NOTHING\n")
    curves = "{c: {errors: 9}, d: {frames: 10}}"
    config = "inputs: []\ndecoder: mine.py:decode\nfigures: {f: {x: pe, y: pdp, pe: 0.1, K: 5, curves: " + curves + "}}"
    (tmp_path / "config.yaml").write_text(config)
    env = {"PYTHONPATH": str(tmp_path / "src")}
    snakemake(tmp_path, env=env)
    assert (tmp_path / "paper_figures/f/c.dat").read_text().splitlines()[1].split()[:2] == ["0.1", "1"]
    for edited, simulates in (
        ("src/ubce/export/preview.py", False),
        ("src/ubce/decoders/paper/__init__.py", True),
        ("helper.py", True),
    ):
        original = (tmp_path / edited).read_text()
        (tmp_path / edited).write_text(original + "\nEDITED = True\n")
        planned = snakemake(tmp_path, "--dry-run", env=env).stdout
        assert "\nexport " in planned
        assert ("\ndecode " in planned, "\nsample " in planned) == (simulates, simulates)
        (tmp_path / edited).write_text(original)


def test_each_rule_that_simulates_says_what_it_does_in_words_of_its_own(tmp_path):
    described = dict(re.findall(r"(?m)^(\w+) \((.+)\)$", snakemake(tmp_path, "--list-rules").stdout))
    assert described.keys() >= {"all", "channel", "decode", "sample", "bisect", "limit", "aggregate", "record"}
    assert len(set(described.values())) == len(described)


def test_the_lint_asks_only_for_conda(tmp_path):
    said = snakemake(tmp_path, "--lint", check=False).stderr
    complaints = {line.strip() for line in said.splitlines() if line.strip().startswith("* ")}
    assert complaints == {"* Specify a conda environment or container for each rule.:"}
