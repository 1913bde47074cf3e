"""While a run's jobs work: how much is done, and about how much is left."""

import itertools
import logging
import os
import sys
import threading
import time

from tqdm import tqdm

from ubce.pipeline.jobs import Jobs
from ubce.pipeline.journal import share_done
from ubce.pipeline.process import bar_size, tell

QUIET_VARIABLE = "UBCE_QUIET"  # set by `make` and `ubce reproduce`
BAR_SECONDS = 1
FIRST_LINE_SECONDS, LINE_SECONDS = 10, 30
START_SECONDS = 10  # of any job, on the generous scale of its own guess
# A pace needs one of these since the first advance. A few small advances may be far apart only for a job's start-up.
LEAST_SHARE, LEAST_ADVANCES = 0.05, 12


def quieten_snakemake() -> None:
    """The terminal keeps its warnings and errors, and its log file all. Its own `--quiet` would hide failed jobs."""

    def matters(record: logging.LogRecord) -> bool:
        return record.levelno >= logging.WARNING or "Nothing to be done" in str(record.msg)

    for handler in logging.getLogger("snakemake.logging").handlers if os.environ.get(QUIET_VARIABLE) else ():
        if not isinstance(handler, logging.FileHandler):
            handler.addFilter(matters)


def duration(seconds: float) -> str:
    """
    >>> [duration(seconds) for seconds in (0.2, 42, 200, 8000)]
    ['1 s', '42 s', '3 min', '2.2 h']
    """
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


def seconds_left(history: list[tuple[float, float]]) -> float | None:
    """From readings of (seconds, share done). None while they give no basis.

    The pace leaves out the wait for the first advance, which is start-up, and the first tenth of the advances, which
    stored frames make look quick.
    """
    advances = [later for earlier, later in itertools.pairwise(history) if later[1] > earlier[1]]
    if not advances:
        return None
    (then, done_then), (now, done) = advances[len(advances) // 10], history[-1]
    gained = done - done_then
    if gained <= 0 or (gained < LEAST_SHARE and len(advances) < LEAST_ADVANCES):
        return None
    return (1 - done) * (now - then) / gained


class Monitor(threading.Thread):
    """It reads the jobs' logs, so it also follows those on a cluster."""

    def __init__(self, jobs: Jobs) -> None:
        super().__init__(daemon=True)
        self._jobs = jobs
        self._began = time.time()
        self._ended = threading.Event()
        self._weights = {name: START_SECONDS + jobs.by_name[name].seconds for name in jobs.unfinished()}
        self._history = [(0.0, 0.0)]

    def stop(self) -> None:
        self._ended.set()
        self.join()

    def run(self) -> None:
        if not self._weights:
            return
        if sys.stderr.isatty() and os.environ.get(QUIET_VARIABLE):
            self._show_bar()
        else:
            self._print_lines()

    def _print_lines(self) -> None:
        tell(f"jobs to run: {len(self._weights)}. Their logs are in results/logs/")
        wait = FIRST_LINE_SECONDS
        while not self._ended.wait(wait):
            tell(self._status())
            wait = LINE_SECONDS

    def _show_bar(self) -> None:
        with tqdm(total=1.0, bar_format="|{bar:20}| {desc}", leave=False, **bar_size()) as bar:
            while not self._ended.is_set():
                status = self._status()  # which takes a new reading
                _, bar.n = self._history[-1]
                bar.set_description_str(status)
                self._ended.wait(BAR_SECONDS)

    def _status(self) -> str:
        finished = {name for name in self._weights if self._jobs.result_file(name).exists()}
        work = sum(
            weight * (1 if name in finished else share_done(self._jobs.log_file(name), self._began))
            for name, weight in self._weights.items()
        )
        elapsed, done = time.time() - self._began, work / sum(self._weights.values())
        self._history.append((elapsed, done))
        text = f"{done:.0%} done, {len(finished)} of {len(self._weights)} jobs, in {duration(elapsed)}"
        if len(finished) == len(self._weights):
            return f"{text}; drawing the figures"
        left = seconds_left(self._history)
        return text if left is None else f"{text}; about {duration(left)} left"
