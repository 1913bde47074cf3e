"""The rules that put a run's points together, and write what people read."""

import contextlib
import datetime
import functools
import importlib.metadata
import json
import os
import platform
import time
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ubce import __version__
from ubce.errors import UbceError
from ubce.experiment.results import Estimate, Result
from ubce.experiment.runs import names_own_work, reports_error
from ubce.experiment.scheme import record_of
from ubce.files.atomic import replacing, write_json, write_text
from ubce.fingerprint import PACKAGE, short_hash
from ubce.metrics import WORK, total
from ubce.pipeline.launch import STARTED_VARIABLE
from ubce.pipeline.plan import Plan, write_manifest
from ubce.study.figures import Curve, Figure
from ubce.study.points import Point
from ubce.study.sizes import target_of

LIBRARIES = ("snakemake", "numpy", "scipy", "numba", "llvmlite", "pandas", "matplotlib")


def aggregate(plan: Plan) -> None:
    points = {
        figure.name: {curve.name: list(map(asdict, results_of_curve(plan, figure, curve))) for curve in figure.curves}
        for figure in plan.study.figures
    }
    write_json(plan.points, points)


def _load_matplotlib() -> None:
    """This process is ours alone, so Matplotlib need not find a matplotlibrc, which it may fail to decode."""
    os.environ["MATPLOTLIBRC"] = os.devnull
    with contextlib.chdir(PACKAGE):
        importlib.import_module("ubce.export.plotting")


def export(plan: Plan) -> None:
    _load_matplotlib()
    from ubce.export import published, tables, tikz
    from ubce.export.drawing import drawing_of
    from ubce.export.preview import draw_preview

    points, output = plan.read_points(), plan.study.output
    theirs = published.read(plan.published) if plan.comparison else {}
    for figure, picture, preview in zip(plan.study.figures, plan.pictures, plan.previews, strict=True):
        rows = points[figure.name]
        for curve in figure.curves:
            write_text(output / figure.name / f"{curve.name}.dat", tables.format_table(figure, curve, rows[curve.name]))
        drawing = drawing_of(figure, rows)
        write_text(picture, tikz.format_picture(drawing))
        with replacing(preview) as file:
            draw_preview(drawing, published.overlay(theirs.get(figure.name, {}), rows), file)


def compare(plan: Plan) -> None:
    _load_matplotlib()
    from ubce.export import claims, comparison, published, report
    from ubce.export.verdict_picture import draw_verdict

    points, theirs = plan.read_points(), published.read(plan.published)
    verdicts, checked = comparison.compare(theirs, points), claims.check_claims(theirs, points)
    labels = {(figure.name, curve.name): curve.label for figure in plan.study.figures for curve in figure.curves}
    page = report.Report(verdicts, checked, labels)
    markdown, table, picture = plan.comparison
    with replacing(picture) as file:
        draw_verdict(page, file)
    write_text(markdown, page.markdown([picture, *plan.previews]))
    write_text(table, report.format_csv(verdicts))
    write_text(plan.run / "comparison.html", page.html([picture, *plan.previews]))
    write_text(plan.run / "comparison.txt", f"{page.summary()}The verdict in one picture: {picture}\n")


def pdf(plan: Plan) -> None:
    """A PDF is only a convenience, so one that fails is noted and the run goes on."""
    from ubce.export.latex import compile_picture

    failures = []
    for picture, target in zip(plan.pictures, plan.pdfs, strict=True):
        try:
            document = compile_picture(picture)
        except UbceError as error:
            failures.append(str(error))
            target.unlink(missing_ok=True)
            continue
        with replacing(target) as file:
            file.write(document)
    write_json(plan.pdf_outcome[0], failures)


def record(plan: Plan) -> None:
    jobs = {path.stem: json.loads(path.read_text()) for path in plan.results}
    started = float(os.environ.get(STARTED_VARIABLE, time.time()))
    sources = {job["record"]["counts"] for job in jobs.values()}
    versions = {name: importlib.metadata.version(name) for name in LIBRARIES}
    run = {
        "config": plan.study.config.model_dump(exclude_unset=True),
        "seeds": sorted({point.scheme.seed for curve in plan.study.curves for point in curve.points}),
        "fingerprint": {"simulation": short_hash(sorted(sources)), "export": plan.version},
        "versions": {"ubce": __version__, "python": platform.python_version(), **versions},
        "machine": {"host": platform.node(), "platform": platform.platform(), "cores": os.cpu_count()},
        "started": _date(started),
        "seconds": round(time.time() - started, 1),
        "jobs": {
            name: {**job["record"], "started": _date(job["record"]["started"]), "settings": job["settings"]}
            for name, job in jobs.items()
        },
    }
    write_json(plan.run / "run.json", run, indent=1)
    if not plan.pdf_outcome:  # those of an earlier run would pass for this one's
        for stale in plan.pdfs:
            stale.unlink(missing_ok=True)
    write_manifest(plan)


def _date(timestamp: float) -> str:
    return datetime.datetime.fromtimestamp(timestamp, datetime.UTC).isoformat(timespec="seconds")


def results_of_curve(plan: Plan, figure: Figure, curve: Curve) -> list[Result]:
    if not curve.points:
        return results_without_jobs(figure, curve)
    results = []
    for point in curve.points:
        pieces = [_load(plan.jobs.result_file(job))["points"][key] for job, key in plan.jobs.results_of(point)]
        results.append(placed(_joined(list(map(Result.from_json, pieces)), point), curve, point))
    return results


def results_without_jobs(figure: Figure, curve: Curve) -> list[Result]:
    """Of a rival, or of a bound on Eb/N0, which is quick to compute."""
    x, y = figure.plotted_columns
    if not curve.bound:
        return [Result({y: Estimate(value)}, settings={x: place}) for place, value in curve.table]
    results = []
    for place, sizes in curve.sizes:
        ebn0 = round(curve.bound.at(sizes), 3)  # further digits are the search's noise
        results.append(Result({y: Estimate(ebn0, (ebn0, ebn0))}, target=target_of(sizes), settings={x: place}))
    return results


def placed(result: Result, curve: Curve, point: Point) -> Result:
    if point.limit:
        result = replace(result, target=target_of(point.limit["sizes"]))
    result = result.with_error() if reports_error(point.scheme, point.rule) else result
    if curve.along == WORK or names_own_work([point.scheme]):
        result = result.without_work()
    return replace(result, settings=record_of(point.scheme) | {curve.along: point.place})


def _joined(pieces: list[Result], point: Point) -> Result:
    """The jobs that count errors leave the rates to be worked out here."""
    if tally := [batch for piece in pieces for batch in piece.tally]:
        return replace(Result.of_counts(total(tally), pieces[0].stopped, point.scheme.ebn0), tally=tally)
    return pieces[0]


@functools.cache
def _load(path: Path) -> Any:
    return json.loads(path.read_text())
