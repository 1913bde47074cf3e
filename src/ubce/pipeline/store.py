"""The store of counts that all runs share. No batch is simulated twice.

    counts/<fingerprint of the modules used>/<hash of the settings used>/settings.json
                                                                        /<first batch>-<stop>.csv

Files are only ever added, and two that overlap agree, so jobs need no lock.
"""

import contextlib
import hashlib
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ubce.arrays import Ints
from ubce.codes.section import SectionCode
from ubce.experiment.frames import Experiment
from ubce.experiment.scheme import Scheme
from ubce.files.atomic import write_json, write_text
from ubce.fingerprint import direct_imports, fingerprint, short_hash
from ubce.metrics import COLUMNS
from ubce.settings import SETTINGS
from ubce.systems import parts
from ubce.systems.sections.link import BATCH

COUNTS = Path("results/counts")
SAVE_SECONDS = 5  # the most work that a kill can lose in one job
HEADER = ",".join(("batch", *COLUMNS))


def identity(scheme: Scheme, state: str | None) -> dict[str, Any]:
    """The settings that a resolved scheme's counts depend on. `state` is that of a user's functions' inputs."""
    functions = parts.functions_of(scheme)
    used = SETTINGS if "scheme" in functions else parts.settings_used(scheme)  # that function sees them all
    keys = {SETTINGS[name].key for name in used}
    found = {key: value for key, value in scheme.settings().items() if key in keys}
    if isinstance(scheme.scheme, SectionCode):
        found["codebook"] = hashlib.sha256(scheme.scheme.generator.astype("<u4").tobytes()).hexdigest()[:16]
    return found | ({"inputs": state} if functions else {})


def source_of(scheme: Scheme) -> str:
    """The fingerprint of the modules that simulate this scheme. A user's function may call any of the library's."""
    modules = {"ubce.pipeline.shards", *(reference.partition(":")[0] for reference in parts.implementations(scheme))}
    if parts.functions_of(scheme):
        modules |= {module for module in direct_imports("ubce") if not module.startswith("ubce.export")}
    return fingerprint(*sorted(modules))


def folder_of(scheme: Scheme, state: str | None) -> Path:
    return COUNTS / source_of(scheme) / short_hash(identity(scheme, state))


def stored_rows(folder: Path) -> dict[int, list[int]]:
    """Only whole rows count, so a file cut short by a power failure costs no more than its lost batches."""
    rows: dict[int, list[int]] = {}
    for file in sorted(folder.glob("*.csv")):
        lines = [line.split(",") for line in file.read_text(errors="replace").split("\n")[1:-1]]
        whole = (line for line in lines if len(line) == len(COLUMNS) + 1 and all(map(str.isdecimal, line)))
        rows |= {int(batch): list(map(int, counts)) for batch, *counts in whole}
    return rows


class PointCounts:
    """One point's counts, by batch."""

    def __init__(self, scheme: Scheme, state: str | None) -> None:
        self.experiment = Experiment(scheme)
        self.folder = folder_of(self.experiment.scheme, state)
        self.rows = stored_rows(self.folder)
        self.unsaved: list[int] = []
        self._state = state

    def save(self) -> None:
        if not self.unsaved:
            return
        if not (self.folder / "settings.json").exists():
            write_json(self.folder / "settings.json", identity(self.experiment.scheme, self._state), indent=2)
        lines = (",".join(map(str, (batch, *self.rows[batch]))) for batch in self.unsaved)
        write_text(self.folder / f"{self.unsaved[0]}-{self.unsaved[-1] + 1}.csv", "\n".join((HEADER, *lines, "")))
        self.unsaved = []


class Store:
    """One job's view of the counts. Calling it makes it a `Sampler` that simulates only what is missing."""

    def __init__(self, state: str | None) -> None:
        self.frames_simulated = 0
        self._state = state
        self._points: dict[Path, PointCounts] = {}

    def __call__(self, scheme: Scheme, frames: range) -> Ints:
        counts, batches = self.counts_of(scheme), range(frames.start // BATCH, -(-frames.stop // BATCH))
        self.fill(((counts, batch) for batch in batches), lambda counts, batch: counts.experiment.simulate_batch(batch))
        return np.array([counts.rows[batch] for batch in batches], np.int64)

    def counts_of(self, scheme: Scheme) -> PointCounts:
        if (folder := folder_of(scheme, self._state)) not in self._points:
            self._points[folder] = PointCounts(scheme, self._state)
        return self._points[folder]

    def fill(self, batches: Iterable[tuple[PointCounts, int]], count: Callable[[PointCounts, int], list[int]]) -> None:
        """Count each batch that is missing, and save as it goes. A failure or an interrupt keeps what was finished."""
        saved_at = time.monotonic()
        try:
            for counts, batch in batches:
                if batch not in counts.rows:
                    counts.rows[batch] = count(counts, batch)
                    counts.unsaved.append(batch)
                    self.frames_simulated += BATCH
                if time.monotonic() - saved_at > SAVE_SECONDS:
                    self._save()
                    saved_at = time.monotonic()
        except BaseException:
            with contextlib.suppress(OSError):
                self._save()
            raise
        self._save()

    def _save(self) -> None:
        for counts in self._points.values():
            counts.save()
