"""The store of counts that all runs share. No batch is simulated twice.

    counts/<fingerprint of the modules used>/<hash of the options used>/settings.json
                                                                        /<first batch>-<stop>.csv

Files are only ever added, and two that overlap agree, so jobs need no lock.
"""

import contextlib
import hashlib
import json
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ubce.codes.section import SectionCode
from ubce.errors import UbceError
from ubce.experiment.montecarlo import Sampler
from ubce.experiment.scheme import NAMES, Scheme, at, system_of
from ubce.files.atomic import write_json, write_text
from ubce.fingerprint import direct_imports, fingerprint, short_hash
from ubce.metrics import COLUMNS, Tally
from ubce.pipeline.inputs import check_unchanged
from ubce.pipeline.journal import Journal
from ubce.systems.base import BATCH, System
from ubce.systems.batches import simulate_batch

COUNTS = Path("results/counts")
SAVE_SECONDS = 5  # the most work that a kill can lose in one job
_AROUND_A_FRAME = ("experiment", "export")  # of the library, what a user's function has no use for within a frame

BatchCounts = Mapping[str, float]


def identity(scheme: Scheme, state: str | None) -> dict[str, Any]:
    """The options that a scheme's counts depend on. `state` is that of the inputs of a user's functions."""
    system, settings = system_of(scheme), scheme.settings()
    if "scheme" not in system.plugins:  # a user's function that draws the code is handed every setting
        settings = {key: value for key, value in settings.items() if system.options.get(NAMES[key]) is not None}
    if isinstance(scheme.scheme, SectionCode):
        settings["codebook"] = hashlib.sha256(scheme.scheme.generator.astype("<u4").tobytes()).hexdigest()[:16]
    if system.plugins:
        settings["inputs"] = state
    return settings | {"parts": [type(part).__name__ for part in system.parts.values()]}


def source_of(scheme: Scheme) -> str:
    """The fingerprint of the modules that simulate it. A user's function may call any of our codes and decoders."""
    system = system_of(scheme)
    modules = {"ubce.pipeline.shards", *(type(part).__module__ for part in (system, *system.parts.values()))}
    if system.plugins:
        modules |= {module for module in direct_imports("ubce") if module.split(".")[1] not in _AROUND_A_FRAME}
    return fingerprint(*sorted(modules))


def folder_of(scheme: Scheme, state: str | None) -> Path:
    return COUNTS / source_of(scheme) / short_hash(identity(scheme, state))


def stored_batches(folder: Path) -> dict[int, BatchCounts]:
    """Only whole rows count, so a file cut short by a power failure costs no more than its lost batches."""
    batches: dict[int, BatchCounts] = {}
    for file in sorted(folder.glob("*.csv")):
        header, *rows = [line.split(",") for line in file.read_text(errors="replace").split("\n")]
        for row in rows[:-1]:  # what follows the last line break is empty, or cut short
            with contextlib.suppress(ValueError, KeyError):
                counts = dict(zip(header, map(json.loads, row), strict=True))
                batches[counts.pop("batch")] = counts
    return batches


class PointCounts:
    """One point's counts, by batch."""

    def __init__(self, scheme: Scheme, state: str | None) -> None:
        self.system = system_of(scheme)
        self.folder = folder_of(scheme, state)
        self.batches = stored_batches(self.folder)
        self.unsaved: list[int] = []
        self._identity = identity(scheme, state)

    def save(self) -> None:
        if not self.unsaved:
            return
        if not (self.folder / "settings.json").exists():
            write_json(self.folder / "settings.json", self._identity, indent=2)
        rows = [{"batch": batch, **self.batches[batch]} for batch in self.unsaved]
        names = list(dict.fromkeys(["batch", *COLUMNS, *(name for row in rows for name in row)]))
        text = ",".join(names) + "\n"
        for row in rows:
            text += ",".join(str(row.get(name, 0)) for name in names) + "\n"
        write_text(self.folder / f"{self.unsaved[0]}-{self.unsaved[-1] + 1}.csv", text)
        self.unsaved = []


class Store:
    """One job's view of the counts. Its samplers simulate only what is missing."""

    def __init__(self, state: str | None, journal: Journal) -> None:
        self.frames_simulated = 0
        self._journal = journal
        self._state = state
        self._points: dict[Path, PointCounts] = {}

    def sampler_of(self, scheme: Scheme) -> Sampler:
        def sample(point: float, frames: range) -> Tally:
            counts = self.counts_of(at(scheme, point))
            batches = [start // BATCH for start in frames[::BATCH]]
            self.fill(((counts, batch) for batch in batches), self.simulated)
            return [counts.batches[batch] for batch in batches]

        return sample

    def simulated(self, system: System, batch: int) -> BatchCounts:
        if batch == 0:
            system.inspect()  # for its refusals. The run has given its warnings as it started
        return simulate_batch(system, batch, progress=self._journal.count_frames)

    def counts_of(self, scheme: Scheme) -> PointCounts:
        if (folder := folder_of(scheme, self._state)) not in self._points:
            self._points[folder] = PointCounts(scheme, self._state)
        return self._points[folder]

    def fill(self, batches: Iterable[tuple[PointCounts, int]], count: Callable[[System, int], BatchCounts]) -> None:
        """Count each batch that is missing, and save as it goes. A failure or an interrupt keeps what was finished."""
        saved_at = time.monotonic()
        try:
            for counts, batch in batches:
                if batch not in counts.batches:
                    counts.batches[batch] = dict(count(counts.system, batch))
                    counts.unsaved.append(batch)
                    self.frames_simulated += BATCH
                self._journal.count_batch()
                if time.monotonic() - saved_at > SAVE_SECONDS:
                    self.save()
                    saved_at = time.monotonic()
        except BaseException:
            with contextlib.suppress(OSError, UbceError):
                self.save()
            raise
        self.save()

    def save(self) -> None:
        if self._state:
            check_unchanged(self._state)
        for counts in self._points.values():
            counts.save()
