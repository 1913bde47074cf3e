"""A run that is refused changes nothing, and one that fails gives its cause."""

import errno
import signal
import tempfile
from pathlib import Path

import pytest

import ubce
from tests.helpers import files_in, printed, refusal, run_ubce, snakemake, without_latex
from ubce.locks import Lock
from ubce.pipeline import launch
from ubce.pipeline.inputs import FRESH_VARIABLE, forget_counts

CONFIG = (
    "inputs: [{}]\nfigures: {{f: {{x: pe, y: pdp, pe: 0, K: 2, frames: 10, curves: {{a: {{decoder: 'mine.py:f'}}}}}}}}"
)
DECODER = "import os, sys\ndef f(code, lists):\n    {}\n    return []\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("config.yaml").write_text(CONFIG.format(""))
    Path("mine.py").write_text(DECODER.format("pass"))
    return tmp_path


@pytest.fixture
def live_run(folder):
    Path("results").mkdir()
    lock = Lock(Path("results/.lock"))
    lock.acquire()
    yield
    lock.release()


def test_fresh_beside_a_live_run_is_refused_before_it_touches_anything(folder, live_run):
    before = files_in(folder)
    assert "another run is live" in refusal(run_ubce("reproduce", "--fresh", check=False))
    assert files_in(folder) == before


def test_fresh_forgets_nothing_if_another_run_takes_the_lock_while_it_plans(folder, live_run):
    done = snakemake(folder, check=False, env={FRESH_VARIABLE: "1"})
    assert done.returncode and "another run is live" in done.stderr
    assert not list(folder.glob("results/inputs/fresh-*"))


@pytest.mark.parametrize(
    ("inputs", "body", "cause"), [("absent.npz", "pass", "matches nothing"), ("", "1 / 0", "Zero")]
)
def test_fresh_forgets_nothing_if_its_plan_is_refused(folder, inputs, body, cause):
    Path("config.yaml").write_text(CONFIG.format(inputs))
    Path("mine.py").write_text(DECODER.format(body))
    done = run_ubce("reproduce", "--fresh", check=False)
    assert done.returncode == 2 and cause in done.stderr
    assert not list(folder.glob("results/inputs/fresh-*"))


def test_later_runs_find_the_counts_of_a_fresh_one(folder, monkeypatch):
    monkeypatch.setattr("ubce.pipeline.plan.plugin_trials", lambda *_: {})
    plan = launch.plan_for([], {})
    schemes = [plan.study.curves[0].points[0].scheme]
    old, fresh = plan.inputs.states(schemes), plan.inputs.states(schemes, fresh_token="abc")
    forget_counts(schemes, "abc")
    assert plan.inputs.states(schemes) == fresh != old


@pytest.mark.parametrize(
    ("step", "number", "cause"),
    [
        ("decode", signal.SIGKILL, "this job was killed, as when memory runs out"),
        ("decode", signal.SIGABRT, "this job crashed in compiled code"),
        ("decode", signal.SIGTERM, "this job was stopped by signal 15"),
        ("try_plugins", signal.SIGKILL, "the trial of mine.py:f was killed"),
    ],
)
def test_a_signal_that_ends_a_job_is_named(folder, step, number, cause):
    Path("mine.py").write_text(DECODER.format(f"'{step}' in sys.orig_argv and os.kill(os.getpid(), {number:d})"))
    done = run_ubce("reproduce", env=without_latex(), check=False)
    assert done.returncode and f"ubce: {cause}" in done.stderr
    assert all(cause in log.read_text() for log in folder.glob("results/logs/decode/*"))


@pytest.mark.parametrize("closed", [".", "results", ".snakemake"])
def test_a_folder_that_cannot_be_written_is_named(folder, monkeypatch, closed):
    """Root may write anywhere, so the system's refusal is put in by hand."""
    usual = tempfile.TemporaryFile

    def temporary_file(dir):
        if dir.resolve() == folder / closed:
            raise OSError(errno.EROFS, "Read-only file system")
        return usual(dir=dir)

    Path(closed).mkdir(exist_ok=True)
    monkeypatch.setattr(tempfile, "TemporaryFile", temporary_file)
    monkeypatch.setattr("os.execv", lambda *_: pytest.fail("Snakemake started"))
    with pytest.raises(ubce.UbceError) as refused:
        printed("reproduce")
    assert str(refused.value).startswith(f"{folder / closed} cannot be written to: Read-only file system")


def test_an_output_folder_that_cannot_be_made_is_refused_before_any_job(folder):
    Path("taken").touch()
    Path("config.yaml").write_text(f"output: taken/figures\n{CONFIG.format('')}")
    done = run_ubce("reproduce", env=without_latex(), check=False)
    assert done.returncode and "ubce: " in done.stderr and "taken" in done.stderr and "Traceback" not in done.stderr
    assert not Path("results/logs").exists()
