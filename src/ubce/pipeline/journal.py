"""A job's log: each step as it ends, and a sign of life between. Each line says how much of the job is done."""

import re
import sys
import time
from collections import defaultdict
from pathlib import Path

from ubce.experiment.montecarlo import Sampler
from ubce.experiment.scheme import Scheme, search_of
from ubce.intervals import with_interval
from ubce.metrics import Counts, Tally, total
from ubce.systems.base import BATCH

QUIET_SECONDS = 10  # the longest silence, unless a single frame takes longer
MOST_SHARE = 0.95  # of a point, until it has ended
TAIL_BYTES = 2000  # of a log, which hold its last few lines


class Journal:
    """`expected` has the frames that each of the job's points is likely to take, in their order."""

    def __init__(self, expected: list[float]) -> None:
        self._expected = expected
        self._points_ended = 0
        self._frames = 0  # of the current point, in finished batches
        self._in_batch = 0  # its frames since then
        self._written_at = time.monotonic()

    def count_frames(self, frames: int) -> None:
        self._in_batch += frames
        if time.monotonic() - self._written_at > QUIET_SECONDS:
            self._write(f"{self._frames + self._in_batch:,} frames so far")

    def count_batch(self) -> None:
        """Whether it was simulated, decoded from a shard or found in the store."""
        self._frames += BATCH
        self._in_batch = 0
        self.count_frames(0)

    def end_point(self) -> None:
        self._points_ended += 1
        self._frames = 0

    def logging(self, sampler: Sampler, scheme: Scheme) -> Sampler:
        """The same sampler, which writes down the rates after each of its steps."""
        so_far: dict[float, Counts] = defaultdict(Counts)

        def sample(point: float, frames: range) -> Tally:
            tally = sampler(point, frames)
            counts = so_far[point] = so_far[point] + total(tally)
            rates = f"PDP {with_interval(counts.pdp, counts.pdp_ci)}, PHP {with_interval(counts.php, counts.php_ci)}"
            where = f"K = {scheme.users}, {search_of(scheme).setting.title} = {point:g}"
            self._write(f"{where}: {rates}, from {counts.frames:,} frames")
            return tally

        return sample

    def _write(self, text: str) -> None:
        of_ended = sum(self._expected[: self._points_ended])
        of_current = min(self._frames + self._in_batch, MOST_SHARE * self._expected[self._points_ended])
        share = (of_ended + of_current) / sum(self._expected)
        print(f"{time.strftime('%H:%M:%S')} [{share:.1%} of this job] {text}", file=sys.stderr, flush=True)
        self._written_at = time.monotonic()


def share_done(log: Path, since: float) -> float:
    """By the log's last lines. One that is missing, or of an earlier run, says 0."""
    try:
        with log.open("rb") as file:
            status = log.stat()
            file.seek(max(status.st_size - TAIL_BYTES, 0))
            shares = re.findall(rb"\[([\d.]+)% of this job\]", file.read())
    except OSError:
        return 0.0
    return float(shares[-1]) / 100 if shares and status.st_mtime >= since else 0.0
