"""The rule that adds up the jobs' counts, and derives each point's rates."""

import functools
import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from ubce.experiment.scheme import record_of
from ubce.files.atomic import write_json
from ubce.metrics import Counts
from ubce.pipeline.plan import Plan
from ubce.settings import SETTINGS, Target
from ubce.study.figures import Curve
from ubce.study.others import published_rows
from ubce.study.points import Point


def aggregate(plan: Plan) -> None:
    def rows(curve: Curve) -> list[dict[str, Any]]:
        if curve.style.published:
            return published_rows(curve.style.published)
        return [row_of(curve, point, _results(plan, point)) for point in curve.points]

    write_json(plan.points, {one.name: {curve.name: rows(curve) for curve in one.curves} for one in plan.study.figures})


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
