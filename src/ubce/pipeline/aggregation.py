"""The rule that adds up the jobs' counts, and derives each point's rates."""

import functools
import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from ubce.experiment.bisection import Target
from ubce.experiment.frames import BATCH
from ubce.files.atomic import write_json
from ubce.metrics import Counts
from ubce.pipeline.plan import Plan
from ubce.study.figures import Point


def aggregate(plan: Plan) -> None:
    points = {
        figure.name: {
            curve.name: [_row(point, plan.results_of[point]) for point in curve.points] for curve in figure.curves
        }
        for figure in plan.study.figures
    }
    write_json(plan.points, points)


@functools.cache
def _load(path: Path) -> Any:
    return json.loads(path.read_text())


def _row(point: Point, paths: list[Path]) -> dict[str, Any]:
    results = [_load(path) for path in paths]
    row: dict[str, Any] = {"K": point.scheme.users, "pe": point.erasure, "frames": 0, "limited": 0}
    row["settings"] = point.scheme.settings()
    if point.limit:
        name = "max_pe" if point.erasure is None else "pdp"
        return row | _spread(name, _mean_with_interval(dict(results[0]["values"])[point.erasure]))
    if isinstance(point.rule, Target):
        found = results[0]["threshold"]
        row |= {"max_pdp": point.rule.max_pdp, "max_php": point.rule.max_php}
        row |= {key: found[key] for key in ("frames", "limited", "stopped", "slope", "influence")}
        for name in ("max_pe", "pdp", "php"):
            row |= _spread(name, (math.nan,) * 3 if found[name] is None else (found[name], *found[f"{name}_ci"]))
        return row
    tally = [batch for result in results for batch in dict(result["tallies"])[point.erasure]]
    tally = tally[: point.rule.frames // BATCH]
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
