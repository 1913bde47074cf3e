"""Splits a study into jobs. The plan depends on the config alone, so every node of a cluster makes the same one."""

import json
import math
from collections import defaultdict
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ubce.decoders.stitcher.routes import expected_paths
from ubce.experiment.bisection import Target
from ubce.experiment.frames import BATCH
from ubce.experiment.scheme import Scheme
from ubce.experiment.user_code import identity, portable_settings
from ubce.export.pdf import why_no_pdf
from ubce.fingerprint import fingerprint
from ubce.pipeline.store import RESULTS, short_hash
from ubce.study.figures import Point, Study, file_name, load_study
from ubce.study.reader import PROJECT

DECODER_KEYS = ("decoder", "decoder_digest", "sic", "roots", "T", "min_confidence", "work_limit")


@dataclass(frozen=True)
class Job:
    task: dict[str, Any]
    seconds: float  # a generous guess, for a cluster's time limit
    users: int
    shard: str | None = None


class Plan:
    """The jobs and files of one run. The methods that take `wildcards` are for the rules."""

    def __init__(self, configs: list[str], overrides: dict[str, Any], paper: bool) -> None:
        self.study: Study = load_study([Path(path) for path in configs], overrides, paper=paper)
        self.jobs: dict[str, Job] = {}
        self.results_of: dict[Point, list[Path]] = defaultdict(list)
        self._add_simulations()

        figures, output = self.study.figures, self.study.output
        self.results = sorted({path for paths in self.results_of.values() for path in paths})
        self.run = RESULTS / "runs" / self.study.name
        self.points = self.run / "points.json"
        self.tables = [output / figure.name / f"{curve.name}.dat" for figure in figures for curve in figure.curves]
        self.pictures = [output / f"{figure.tex}.tex" for figure in figures]
        self.previews = [output / f"{figure.name}.png" for figure in figures]
        self.comparison = [output / "comparison.md", output / "comparison.csv"] if self.study.config.compare else []
        self.published = [PROJECT / "workflow" / "published" / f"fig{number}.csv" for number in (1, 2)]
        self.pdfs = [] if why_no_pdf() else [self.run / f"{figure.name}.pdf" for figure in figures]
        self.exported = [*self.tables, *self.pictures, *self.previews, *self.comparison, *self.pdfs]
        version = short_hash([self.study.config.model_dump(exclude_unset=True), fingerprint("ubce.pipeline.__main__")])
        self._request = {"arguments": [configs, overrides, paper], "version": version}

    def request(self, wildcards: Any) -> str:
        """What a job needs to make this plan again. Snakemake reruns the job when it changes."""
        return json.dumps(self._request)

    def task(self, wildcards: Any) -> str:
        return json.dumps(self.jobs[wildcards.job].task)

    def shard(self, wildcards: Any) -> str:
        return f"{RESULTS}/shards/{self.jobs[wildcards.job].shard}.npys"

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return attempt * (5 + math.ceil(self.jobs[wildcards.job].seconds / 60))

    def memory_mb(self, wildcards: Any, attempt: int) -> int:
        return attempt * (800 + self.jobs[wildcards.job].users // 4)

    def _add(self, hint: str, job: Job, depends_on: object) -> str:
        name = f"{file_name(hint)}-{short_hash([job.task, depends_on, fingerprint('ubce.pipeline.simulation')])}"
        self.jobs[name] = job
        return name

    def _add_simulations(self) -> None:
        sharing: dict[str, dict[Scheme, list[Point]]] = defaultdict(lambda: defaultdict(list))
        for point in dict.fromkeys(p for figure in self.study.figures for curve in figure.curves for p in curve.points):
            if point.limit or isinstance(point.rule, Target) or not point.rule.fixed:
                self._add_own_job(point)
            else:
                sharing[short_hash([_source_of(point.scheme), point.shard_frames])][point.scheme].append(point)
        for points_by_scheme in sharing.values():
            self._add_shards(points_by_scheme)

    def _add_own_job(self, point: Point) -> None:
        scheme = point.scheme
        task: dict[str, Any] = {"settings": portable_settings(scheme), "pe": point.erasure, "rule": asdict(point.rule)}
        if isinstance(point.rule, Target):
            # Some 50 / precision^2 payloads pin a threshold down, at about four points' cost with the early steps.
            rule, frames = "bisect", 4 * min(point.rule.max_frames, 100 + 50 / point.rule.precision**2 / scheme.users)
        else:
            rule, frames = "sample", point.rule.frames
        if point.limit:
            rule, frames, task = "limit", 0, task | {"limit": point.limit}
        if rule == "limit" and point.erasure is not None:  # a whole curve's points share their costly part
            curve = (p for f in self.study.figures for c in f.curves if point in c.points for p in c.points)
            task["pe"] = sorted({p.erasure for p in curve if p.scheme == scheme and p.erasure is not None})
        job = Job(task, frames * _frame_seconds(scheme), scheme.users)
        depends_on = [identity(scheme), fingerprint("ubce.bounds") if point.limit else None]
        self.results_of[point].append(RESULTS / "jobs" / rule / f"{self._add(_hint(scheme), job, depends_on)}.json")

    def _add_shards(self, points_by_scheme: dict[Scheme, list[Point]]) -> None:
        """Schemes that differ only in their decoder read the same shards."""
        everything = [point for points in points_by_scheme.values() for point in points]
        size, first_scheme = everything[0].shard_frames // BATCH, everything[0].scheme
        for start in range(0, max(map(_batches, everything)), size):
            tasks = {}
            for scheme, points in points_by_scheme.items():
                stops: dict[float, int] = {}
                for point in points:
                    if point.erasure is not None and _batches(point) > start:
                        stops[point.erasure] = max(stops.get(point.erasure, 0), min(_batches(point), start + size))
                if stops:
                    tasks[scheme] = {
                        "settings": portable_settings(scheme),
                        "start": start,
                        "stops": sorted(stops.items()),
                    }
            span = f"from{start * BATCH}"
            channel = Job(
                {"decoders": list(tasks.values())}, 0.001 * size * BATCH * len(everything), first_scheme.users
            )
            shard = self._add(f"{_hint(first_scheme)}-{span}", channel, list(map(identity, tasks)))
            for scheme, task in tasks.items():
                job = Job(
                    task, size * BATCH * len(points_by_scheme[scheme]) * _frame_seconds(scheme), scheme.users, shard
                )
                name = self._add(f"{_hint(scheme)}-{span}", job, identity(scheme))
                for point in points_by_scheme[scheme]:
                    if _batches(point) > start:
                        self.results_of[point].append(RESULTS / "jobs" / "decode" / f"{name}.json")


def _batches(point: Point) -> int:
    assert not isinstance(point.rule, Target)
    return point.rule.frames // BATCH


def _source_of(scheme: Scheme) -> dict[str, Any]:
    """The settings that decide a scheme's frames. The LLC and the eLLC are one code."""
    source = {key: value for key, value in identity(scheme).items() if key not in DECODER_KEYS}
    return source | {"scheme": "ellc"} if scheme.scheme == "llc" else source


def _hint(scheme: Scheme) -> str:
    return "{scheme}-{channel}-{decoder}-K{K}-L{L}-M{M}".format(**scheme.settings())


def _frame_seconds(scheme: Scheme) -> float:
    layout = scheme.layout()
    if layout is None or scheme.decoder != "paper":
        return 3.0
    return 0.001 + 1e-8 * expected_paths(layout, scheme.users) * 3 ** (scheme.max_erasures or 0)
