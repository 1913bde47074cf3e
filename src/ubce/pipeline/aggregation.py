"""The rule that adds up the jobs' counts, and derives each point's rates."""

import functools
import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from ubce.experiment.scheme import record_of
from ubce.export.tables import plotted_columns
from ubce.files.atomic import write_json
from ubce.gaussian_bounds import BOUNDS
from ubce.metrics import Counts
from ubce.pipeline.plan import Plan
from ubce.settings import SETTINGS, Target
from ubce.study.figures import Curve, Figure
from ubce.study.points import Point


def aggregate(plan: Plan) -> None:
    def rows(figure: Figure, curve: Curve) -> list[dict[str, Any]]:
        if not curve.points:
            return rows_without_jobs(figure, curve)
        return [row_of(curve, point, _results(plan, point)) for point in curve.points]

    figures = plan.study.figures
    write_json(plan.points, {one.name: {curve.name: rows(one, curve) for curve in one.curves} for one in figures})


def rows_without_jobs(figure: Figure, curve: Curve) -> list[dict[str, Any]]:
    """Of a rival, or of a bound on the Gaussian channel, which is quick to compute."""
    x, y = plotted_columns(figure)
    rows: list[dict[str, Any]] = [{x: place, y: value} for place, value in curve.table]
    for place, sizes in curve.sizes:
        ebn0 = round(BOUNDS[str(curve.style.limit)](*sizes), 3)  # further digits are the search's noise
        rows.append({x: place, "max_pdp": sizes.max_pdp} | _spread(y, (ebn0, ebn0, ebn0)))
    return [row | {"frames": 0, "limited": 0} for row in rows]


@functools.cache
def _load(path: Path) -> Any:
    return json.loads(path.read_text())


def _results(plan: Plan, point: Point) -> list[Any]:
    return [_load(plan.result_file(job))["points"][key] for job, key in plan.jobs.results_of(point)]


def row_of(curve: Curve, point: Point, results: list[Any]) -> dict[str, Any]:
    settings, searched, threshold = record_of(point.system), SETTINGS[curve.search.setting].key, curve.search.result
    row = {"K": settings["K"], searched: settings.get(searched), curve.along: point.place}
    row |= {"frames": 0, "limited": 0, "settings": settings}
    if point.limit:
        return row | _spread(threshold if isinstance(point.rule, Target) else "pdp", _mean_with_interval(results[0]))
    if isinstance(point.rule, Target):
        (found,) = results
        row |= {"max_pdp": point.rule.max_pdp, "max_php": point.rule.max_php}
        row |= {key: found[key] for key in ("frames", "limited", "stopped", "slope", "influence")}
        for name in (threshold, "pdp", "php"):
            # A missing value is null in a job's result, and so is the open end of an interval.
            values = found[name], *(found[f"{name}_ci"] or (None, None))
            row |= _spread(name, tuple(math.nan if value is None else value for value in values))
        return row
    tally = [batch for result in results for batch in result["tally"]]
    counts = Counts.of(tally)
    row |= {"frames": counts.frames, "limited": counts.limited, "tally": tally, "stopped": results[0].get("stopped")}
    return row | _spread("pdp", (counts.pdp, *counts.pdp_ci)) | _spread("php", (counts.php, *counts.php_ci))


def _spread(name: str, values: tuple[float, ...]) -> dict[str, float]:
    return dict(zip((name, f"{name}_lo", f"{name}_hi"), values, strict=True))


def _mean_with_interval(values: list[float]) -> tuple[float, float, float]:
    """Over codebooks. A single value is a closed form, and exact."""
    from scipy.special import stdtrit

    mean, count = float(np.mean(values)), len(values)
    half = float(stdtrit(count - 1, 0.975) * np.std(values, ddof=1) / math.sqrt(count)) if count > 1 else 0.0
    return mean, max(mean - half, 0.0), min(mean + half, 1.0)
