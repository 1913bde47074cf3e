"""The store of counts that all runs share. No batch is simulated twice.

    counts/<fingerprint of ubce>/<hash of the settings>/settings.json
                                                       /pe=<p_e>/<first batch>-<stop>.csv

Files are only ever added, and two that overlap agree, so jobs need no lock.
"""

import hashlib
import json
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from ubce.arrays import Ints
from ubce.experiment.frames import BATCH, simulate_batch
from ubce.experiment.scheme import Scheme
from ubce.experiment.user_code import identity
from ubce.files.atomic import write_json, write_text
from ubce.fingerprint import fingerprint
from ubce.metrics import COLUMNS

RESULTS = Path("results")
SAVE_SECONDS = 5  # the most work that a kill can lose in one job
HEADER = ",".join(("batch", *COLUMNS))


def short_hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:12]


class Store:
    """One scheme's counts. Calling it makes it a `Sampler` that simulates only what is missing."""

    def __init__(self, results: Path, scheme: Scheme) -> None:
        self.scheme, self._identity = scheme.resolved(), identity(scheme)
        self.folder = results / "counts" / fingerprint("ubce.pipeline.store") / short_hash(self._identity)
        self.frames_simulated = 0
        self._rows: dict[float, dict[int, list[int]]] = {}

    def __call__(self, erasure: float, frames: range) -> Ints:
        batches = range(frames.start // BATCH, -(-frames.stop // BATCH))
        self.fill(((erasure, batch) for batch in batches), lambda *point: simulate_batch(self.scheme, *point))
        return np.array([self.rows(erasure)[batch] for batch in batches], np.int64)

    def rows(self, erasure: float) -> dict[int, list[int]]:
        if erasure not in self._rows:
            self._rows[erasure] = {}
            for file in sorted(self._point_folder(erasure).glob("*.csv")):
                self._rows[erasure] |= _read_rows(file)
        return self._rows[erasure]

    def fill(self, points: Iterable[tuple[float, int]], count: Callable[[float, int], list[int]]) -> None:
        """Count each (p_e, batch) that is missing, and save as it goes."""
        unsaved, saved_at = dict[float, list[int]](), time.monotonic()
        for erasure, batch in points:
            if batch not in self.rows(erasure):
                self.rows(erasure)[batch] = count(erasure, batch)
                unsaved.setdefault(erasure, []).append(batch)
                self.frames_simulated += BATCH
            if time.monotonic() - saved_at > SAVE_SECONDS:
                self._save(unsaved)
                unsaved, saved_at = {}, time.monotonic()
        self._save(unsaved)

    def _save(self, unsaved: dict[float, list[int]]) -> None:
        if unsaved and not (self.folder / "settings.json").exists():
            write_json(self.folder / "settings.json", self._identity, indent=2)
        for erasure, batches in unsaved.items():
            lines = (",".join(map(str, (batch, *self.rows(erasure)[batch]))) for batch in batches)
            name = f"{batches[0]}-{batches[-1] + 1}.csv"
            write_text(self._point_folder(erasure) / name, "\n".join((HEADER, *lines, "")))

    def _point_folder(self, erasure: float) -> Path:
        return self.folder / f"pe={float(erasure)!r}"


def _read_rows(file: Path) -> dict[int, list[int]]:
    """Only whole rows count, so a file cut short by a power failure costs no more than its lost batches."""
    lines = [line.split(",") for line in file.read_text(errors="replace").split("\n")[1:-1]]
    whole = (line for line in lines if len(line) == len(COLUMNS) + 1 and all(map(str.isdecimal, line)))
    return {int(batch): list(map(int, counts)) for batch, *counts in whole}
