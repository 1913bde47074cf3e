"""The dry run, the jobs' logs, and what a run shows while it works."""

import contextlib
import io
import json
import os
import pty
import re
import subprocess
import sys
import termios

import pytest

import ubce
from tests.helpers import files_in, printed, run_ubce, without_latex
from ubce.cli.terminal import ProgressBar
from ubce.experiment.scheme import search_of
from ubce.experiment.thresholds import expected_frames
from ubce.pipeline import journal, progress, timing
from ubce.settings.rules import Target

CONFIG = """
K: 10
inputs: []
figures:
  rates: {x: pe, y: pdp, pe: [0.02, 0.05], frames: %d, curves: {ours: , mine: {decoder: "mine.py:decode"}}}
  again: {x: pe, y: php, pe: 0.05, frames: 50, curves: {ours: }}
  search: {x: K, y: threshold, threshold_precision: 0.2, curves: {ours: , genie: {limit: erasures}}}
"""
DECODER = "import ubce\ndef decode(code, lists): return ubce.EllcDecoder(code).decode(lists)\n"


def dry_run(folder, *flags):
    """By curve, the frames stored and missing. It must leave the folder as it was."""
    before = files_in(folder)
    with contextlib.chdir(folder):
        lines = printed("reproduce", "c.yaml", "--dry-run", *flags).splitlines()
    assert files_in(folder) == before
    return {cells[0]: cells[1:3] for cells in (re.split(r"\s\s+", line) for line in lines[1:-2])}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    (folder / "c.yaml").write_text(CONFIG % 50)
    (folder / "mine.py").write_text(DECODER)
    before = dry_run(folder)
    return folder, before, run_ubce("reproduce", "c.yaml", cwd=folder, env=without_latex()).stderr


def test_the_dry_run_counts_what_a_run_then_simulates_and_stores(run):
    folder, before, _ = run
    assert before.pop("search/ours")[1].startswith("about ")
    assert before == {"rates/ours": ["0", "100"], "rates/mine": ["0", "100"], "again/ours": ["0", "0"]}

    jobs = json.loads((folder / "results/runs/c/run.json").read_text())["jobs"]
    searched = sum(job["frames_simulated"] for name, job in jobs.items() if "-from" not in name)
    (folder / "c.yaml").write_text(CONFIG % 80)
    after = dry_run(folder)
    assert after["search/ours"] == [f"{searched:,}", "0"]
    assert after["rates/ours"] == after["rates/mine"] == ["100", "60"]
    fresh = dry_run(folder, "--fresh")
    assert (fresh["rates/ours"], fresh["rates/mine"]) == (["100", "60"], ["0", "160"])


COSTLY = """
import functools, numpy
def spend(seconds):
    with open("spent", "a") as file:
        print(seconds, file=file)
start_up = functools.cache(lambda: spend({start_up}))
class Scheme:
    def __init__(self, settings, rng):
        spend({codebook})
        self.transmit = lambda payloads: numpy.ones((len(payloads), 2))
    def receive(self, y):
        start_up(), spend({frame})
        return []
"""


def forecast_of(folder, monkeypatch, figure, **seconds):
    """The dry run's lines, and the seconds that it took, on a clock that only the scheme moves."""
    (folder / "mine.py").write_text(COSTLY.format(**seconds))
    (folder / "spent").touch()
    sizes = "system: 'mine.py:Scheme'\nK: 1\npayload_bits: 1\nchannel_uses: 2"
    (folder / "c.yaml").write_text(f"{sizes}\nfigures: {{f: {{{figure}, curves: {{c: }}}}}}")
    monkeypatch.chdir(folder)
    monkeypatch.setattr(timing, "working_seconds", lambda: sum(map(float, (folder / "spent").read_text().split())))
    return printed("reproduce", "c.yaml", "--dry-run").splitlines(), timing.working_seconds()


@pytest.mark.parametrize(
    ("start_up", "codebook", "frame", "of_curve"),
    [(0, 0, 60, "5.0 h"), (3600, 0, 1, "5 min"), (0, 20, 1, "15 min"), (3600, 20, 0.001, "10 min")],
)
def test_the_dry_run_times_start_up_codebook_and_frame_apart(
    tmp_path, monkeypatch, start_up, codebook, frame, of_curve
):
    figure = "x: ebn0, y: pdp, ebn0: [0, 1, 2], frames: 100"
    lines, spent = forecast_of(tmp_path, monkeypatch, figure, start_up=start_up, codebook=codebook, frame=frame)
    assert lines[1].split() == ["f/c", "0", "300", *of_curve.split()]
    assert lines[2].endswith(" h.") == bool(start_up)  # each job starts up, and so does the trial
    assert spent - start_up <= timing.CURVE_SECONDS + 2 * (codebook + frame)


def test_a_searchs_time_leaves_out_its_start_up_too(tmp_path, monkeypatch):
    figure = "x: K, y: threshold, threshold_frames: 10"
    lines, _ = forecast_of(tmp_path, monkeypatch, figure, start_up=3600, codebook=0, frame=1)
    *_, frames, time, unit = lines[1].split()
    assert f"{time} {unit}" == progress.duration(float(frames))


def test_a_search_in_decibels_is_expected_to_need_more_frames_for_fewer_users_or_more_precision():
    search = search_of(ubce.Scheme(channel="gaussian"))
    one, ten, hundred = (expected_frames(search, Target(), users) for users in (1, 10, 100))
    assert one > 2 * ten > 4 * hundred
    assert expected_frames(search, Target(precision_db=0.02), 100) > 2 * hundred


def test_every_step_of_a_search_is_in_its_log_and_snakemake_does_not_bury_the_summary(run):
    folder, _, said = run
    (log,) = (folder / "results/logs/bisect").iterdir()
    (point,) = json.loads(next((folder / "results/jobs/bisect").iterdir()).read_text())["points"].values()
    logged = set(re.findall(r"p_e = (\S+): PDP .*, PHP .* from (\d+) frames", log.read_text()))
    assert logged >= {(f"{step['pe']:g}", str(step["frames"])) for step in point["steps"]} != set()
    assert 0 < journal.share_done(log, since=0) < 1 and journal.share_done(log, since=2**40) == 0
    assert "jobs to run: " in said and "Tables and TikZ" in said and "jobid" not in said and "Reason" not in said


def test_a_slow_batch_gives_signs_of_life(monkeypatch, capsys):
    monkeypatch.setattr(journal, "QUIET_SECONDS", -1)
    log = journal.Journal([20, 80])
    log.count_batch()
    log.count_frames(3)
    log.end_point()
    log.count_batch()
    shares = re.findall(r"\[(\S+) of this job\] (\d+) frames", capsys.readouterr().err)
    assert shares == [("10.0%", "10"), ("13.0%", "13"), ("30.0%", "10")]


def test_the_time_left_ignores_a_quick_start_from_the_store():
    history = [(0, 0), *((10 * tick, 0.5 + 0.01 * tick) for tick in range(1, 11))]
    assert progress.seconds_left(history) == pytest.approx(400)
    assert progress.seconds_left([(0, 0), (10, 0)]) is None


@pytest.mark.parametrize(
    "history",
    [
        pytest.param([(0, 0), (20, 0), (21, 0.001), (29, 0.001)], id="the first frames waited for the compiler"),
        pytest.param([(0, 0), (20, 0.001), (21, 0.002), (22, 0.003)], id="three jobs waited for it"),
        pytest.param([(0, 0), (2, 0.1), (300, 0.1), (301, 0.101)], id="a quick job, and then a slow start"),
        pytest.param([(0, 0), (10, 0.5), (20, 0.1)], id="a job starts over"),
    ],
)
def test_no_time_left_is_given_without_a_pace(history):
    assert progress.seconds_left(history) is None


def test_the_pace_starts_after_the_start_up():
    assert progress.seconds_left([(0, 0), (600, 0.001), (610, 0.501)]) == pytest.approx(9.98)
    crawl = [(0, 0), *((600 + 10 * tick, 0.001 * tick) for tick in range(1, 21))]
    assert progress.seconds_left(crawl) == pytest.approx(9800)


class Terminal(io.StringIO):
    """It reports no size."""

    def isatty(self):
        return True


def test_a_commands_bar_shows_at_any_terminal_and_leaves_start_up_and_compiling_out_of_its_pace(monkeypatch):
    clock = {"now": 0, "compiling": 0}
    monkeypatch.setattr("tqdm.std.time", lambda: clock["now"])
    monkeypatch.setattr("ubce.compiled.jit.compile_seconds", lambda: clock["compiling"])
    monkeypatch.setattr(sys, "stderr", Terminal())
    with ProgressBar(100) as bar:
        for seconds, compiling in [(600, 0), (1, 0), (1, 0), (601, 600), (1, 600)]:
            clock |= {"now": clock["now"] + seconds, "compiling": compiling}
            bar.callback(10)
    shown = re.findall(r"(\d+)/100 \[[\d:]+<([\d:?]+)", sys.stderr.getvalue())
    assert shown == [("0", "?"), ("10", "?"), ("20", "00:08"), ("30", "00:07"), ("40", "00:06"), ("50", "00:05")]


def test_a_search_that_outlasts_its_expected_frames_does_not_make_the_time_left_endless():
    history = [(10 * tick, min(0.02 * tick, 0.2 + 1e-5 * tick)) for tick in range(21)]
    assert 800 < progress.seconds_left(history) < 1200


@pytest.mark.parametrize("size", [(24, 100), (0, 0)])
def test_a_terminal_gets_a_bar_and_a_failed_job_still_shows(tmp_path, size):
    (tmp_path / "mine.py").write_text(
        "import itertools\ncalls = itertools.count()\ndef decode(code, lists): return [] if next(calls) < 30 else 1 / 0"
    )
    (tmp_path / "c.yaml").write_text("figures: {f: {x: pe, y: pdp, pe: 0, curves: {c: {decoder: 'mine.py:decode'}}}}")
    reader, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, size)
    command, shown = [sys.executable, "-m", "ubce", "reproduce", "c.yaml"], b""
    with subprocess.Popen(command, cwd=tmp_path, stderr=terminal, env=os.environ | without_latex()) as process:
        os.close(terminal)
        with contextlib.suppress(OSError):
            while block := os.read(reader, 4096):
                shown += block
    os.close(reader)
    assert process.returncode and b"| 0% done, 0 of 1 jobs" in shown and b"ZeroDivisionError" in shown
