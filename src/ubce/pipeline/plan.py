"""The jobs and files of one run. Every process that is given the same config makes the same plan."""

import json
import math
from pathlib import Path
from typing import Any

from ubce.experiment.results import Result
from ubce.export.latex import why_no_pdf
from ubce.files.atomic import write_json
from ubce.fingerprint import PACKAGE, fingerprint, short_hash
from ubce.pipeline.inputs import Inputs, state_of
from ubce.pipeline.jobs import Jobs
from ubce.pipeline.plugin_trials import plugin_trials
from ubce.study.figures import RESULTS, Study, load_study
from ubce.study.packaged import PROJECT

START_UP_MINUTES = 5  # of a job on a cluster, which may have to compile


class Plan:
    """The methods that take `wildcards` are for the rules."""

    def __init__(self, configs: list[str], overrides: dict[str, Any], paper: bool) -> None:
        self.study: Study = load_study([Path(path) for path in configs], overrides, paper=paper)
        self.run = RESULTS / "runs" / self.study.name
        points = [point for curve in self.study.curves for point in curve.points]
        self.inputs = inputs_of(self.study, Path(configs[-1]))
        self.trials = plugin_trials(points, self.inputs)
        self.jobs = Jobs(points, self.trials, self.inputs)

        figures, output = self.study.figures, self.study.output
        self.results = sorted(
            self.jobs.result_file(name) for name, job in self.jobs.by_name.items() if job.rule != "channel"
        )
        self.points = self.run / "points.json"
        self.tables = [output / figure.name / f"{curve.name}.dat" for figure in figures for curve in figure.curves]
        self.pictures = [output / f"{figure.tex}.tex" for figure in figures]
        self.previews = [output / f"{figure.name}.png" for figure in figures]
        is_name_taken = any(figure.name == "verdict" for figure in figures)
        verdict = "comparison.verdict.png" if is_name_taken else "verdict.png"
        compared = ("comparison.md", "comparison.csv", verdict) if self.study.config.compare else ()
        self.comparison = [output / name for name in compared]
        self.published = [PROJECT / "workflow" / "published" / f"fig{number}.csv" for number in (1, 2)]
        self.pdfs = [self.run / f"{figure.name}.pdf" for figure in figures]
        self.pdf_outcome = [] if why_no_pdf() else [self.run / "pdfs.json"]
        self.exported = [*self.tables, *self.pictures, *self.previews, *self.comparison, *self.pdf_outcome]

        read = [
            *(PACKAGE / "export" / "templates").glob("*.jinja"),
            *(PROJECT / "workflow" / "published").glob("*.csv"),
        ]
        self.version = short_hash(
            [
                self.study.config.model_dump(exclude_unset=True),
                [curve.table for curve in self.study.curves],
                list(map(str, (*self.results, *self.exported))),
                fingerprint("ubce.pipeline.outputs"),
                sorted(state_of(str(file)) for file in read),
            ]
        )
        self._request = {"arguments": [configs, overrides, paper], "version": self.version}

    def read_points(self) -> dict[str, dict[str, list[Result]]]:
        """By figure and curve, once they are aggregated."""
        return {
            figure: {curve: list(map(Result.from_json, stored)) for curve, stored in curves.items()}
            for figure, curves in json.loads(self.points.read_text()).items()
        }

    def request(self, wildcards: Any) -> str:
        """What a job needs to make this plan again."""
        return json.dumps(self._request)

    def task(self, wildcards: Any) -> str:
        return json.dumps(self.jobs.by_name[wildcards.job].task)

    def shard(self, wildcards: Any) -> list[str]:
        name = self.jobs.by_name[wildcards.job].shard
        return [f"{RESULTS}/shards/{name}.npys"] if name else []

    def minutes(self, wildcards: Any, attempt: int) -> int:
        working_minutes = math.ceil(self.jobs.by_name[wildcards.job].seconds / 60)
        return attempt * (START_UP_MINUTES + working_minutes)

    def memory_mb(self, wildcards: Any, attempt: int) -> int:
        return attempt * self.jobs.by_name[wildcards.job].memory_mb


def inputs_of(study: Study, config: Path) -> Inputs:
    written = [str(folder.resolve()) for folder in (RESULTS, Path(".snakemake"), study.output)]
    return Inputs(study.config.inputs, str(config.parent), written)


def is_current(plan: Plan) -> bool:
    manifest = _read(plan)
    return manifest["version"] == plan.version and all(
        state_of(name) == state for name, state in manifest["files"].items()
    )


def write_manifest(plan: Plan) -> None:
    """Also removes a dropped curve's table, if it is as ubce left it."""
    made = [plan.points, *plan.exported, *plan.pdfs]
    earlier = {Path(name): state for name, state in _read(plan)["files"].items()}
    folders = {table.parent for table in plan.tables}
    dropped = [file for file, state in earlier.items() if file not in made and state_of(str(file)) == state]
    for file in dropped:
        if file.parent in folders:
            file.unlink(missing_ok=True)
    write_json(_path(plan), {"version": plan.version, "files": {str(file): state_of(str(file)) for file in made}})


def foreign_tables(plan: Plan) -> list[Path]:
    """Tables in the output folder that this run did not make."""
    return sorted(set(plan.study.output.glob("*/*.dat")) - set(plan.tables))


def _path(plan: Plan) -> Path:
    return plan.run / "receipt.json"


def _read(plan: Plan) -> Any:
    try:
        return json.loads(_path(plan).read_text())
    except (OSError, ValueError):
        return {"version": None, "files": {}}
