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
from ubce.experiment.frames import simulate_batch
from ubce.experiment.montecarlo import Sampler
from ubce.experiment.scheme import settings_of
from ubce.files.atomic import write_json, write_text
from ubce.fingerprint import direct_imports, fingerprint, short_hash
from ubce.metrics import COLUMNS
from ubce.settings import SETTINGS
from ubce.systems.base import BATCH, System
from ubce.systems.catalogue import CHANNELS, DECODERS

COUNTS = Path("results/counts")
SAVE_SECONDS = 5  # the most work that a kill can lose in one job
HEADER = ",".join(("batch", *COLUMNS))


def identity(system: System, state: str | None) -> dict[str, Any]:
    """The settings that a system's counts depend on. `state` is that of the inputs of a user's functions."""
    used = SETTINGS if "scheme" in system.plugins else system.used  # that function sees them all
    keys = {SETTINGS[name].key for name in used}
    found = {key: value for key, value in settings_of(system).items() if key in keys}
    if isinstance(code := system.resolved.scheme, SectionCode):
        found["codebook"] = hashlib.sha256(code.generator.astype("<u4").tobytes()).hexdigest()[:16]
    return found | ({"inputs": state} if system.plugins else {})


def source_of(system: System) -> str:
    """The fingerprint of the modules that simulate this system. A user's function may call any of the library's."""
    modules = {"ubce.pipeline.shards", *system.modules()}
    if system.plugins:
        modules |= {module for module in direct_imports("ubce") if not module.startswith("ubce.export")}
        modules |= {entry.load().__module__ for table in (CHANNELS, DECODERS) for entry in table.values()}
    return fingerprint(*sorted(modules))


def folder_of(system: System, state: str | None) -> Path:
    return COUNTS / source_of(system) / short_hash(identity(system, state))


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

    def __init__(self, system: System, state: str | None) -> None:
        self.system = system
        self.folder = folder_of(self.system, state)
        self.rows = stored_rows(self.folder)
        self.unsaved: list[int] = []
        self._state = state

    def save(self) -> None:
        if not self.unsaved:
            return
        if not (self.folder / "settings.json").exists():
            write_json(self.folder / "settings.json", identity(self.system, self._state), indent=2)
        lines = (",".join(map(str, (batch, *self.rows[batch]))) for batch in self.unsaved)
        write_text(self.folder / f"{self.unsaved[0]}-{self.unsaved[-1] + 1}.csv", "\n".join((HEADER, *lines, "")))
        self.unsaved = []


def simulated(counts: PointCounts, batch: int) -> list[int]:
    if batch == 0:
        counts.system.inspect()  # for its refusals. The run has given its warnings as it started
    return simulate_batch(counts.system, batch)


class Store:
    """One job's view of the counts. Its samplers simulate only what is missing."""

    def __init__(self, state: str | None) -> None:
        self.frames_simulated = 0
        self._state = state
        self._points: dict[Path, PointCounts] = {}

    def sampler_of(self, system: System) -> Sampler:
        def sample(point: float, frames: range) -> Ints:
            counts, batches = self.counts_of(system.at(point)), range(frames.start // BATCH, -(-frames.stop // BATCH))
            self.fill(((counts, batch) for batch in batches), simulated)
            return np.array([counts.rows[batch] for batch in batches], np.int64)

        return sample

    def counts_of(self, system: System) -> PointCounts:
        if (folder := folder_of(system, self._state)) not in self._points:
            self._points[folder] = PointCounts(system, self._state)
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
