"""A verdict on each published point.

The authors ran about ten frames a point. A published rate agrees with ours if it lies within 2.58 standard errors
of a ten-frame estimate, or within one payload in those ten frames.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ubce.bounds.erasure import erasure_floor
from ubce.experiment.results import Result
from ubce.export.published import Published, Results, Row, erased_twice, ours_at
from ubce.metrics import RATES, total
from ubce.systems.base import BATCH

THEIR_FRAMES = 10
STANDARD_ERRORS = 2.58
QUANTITIES = ("pdp", "php", "max_pe")
LEAST_RUN = 6  # the fewest independent signs that are all alike less than 5% of the time

UNKNOWN = "The reason is unknown."
LDPC_PHP = "The authors' decoder also puts out words that fail the code's parity checks; ours puts out only codewords."
TWICE = "It agrees with ours if erasures are applied twice, as the authors' tree-code script does (likely, not proven)."
TWICE_NOT_ENOUGH = "Erasures applied twice, as in the authors' tree-code script, explain part; the rest is unknown."
BELOW_FLOOR = "Published PDP is below the one-erasure floor of {:.5f}, by sampling noise."


class SignRun(NamedTuple):
    """Neighbouring points of one curve, at all of which ours lies on the same side of the published value."""

    quantity: str
    points: list[Row]
    gaps: list[float]
    """Ours, less the published."""


def compare(published: Published, points: Results) -> list[Row]:
    verdicts = []
    for figure, curves in published.items():
        for curve, rows in curves.items():
            for theirs in rows:
                verdict = {"figure": figure, "curve": curve, "K": theirs.get("K", 100), "pe": theirs.get("pe")}
                verdict |= {f"published_{name}": theirs[name] for name in ("pdp", "php", "max_pe") if name in theirs}
                ours = ours_at(theirs, points.get(figure, {}).get(curve, []))
                if ours is None or ours.counts["frames"] < 2 * BATCH:
                    verdicts.append(verdict | {"verdict": "not run", "reason": ""})
                    continue
                judge = _judge_rates if "pdp" in theirs else _judge_threshold
                verdicts.append(ours.as_columns() | verdict | judge(theirs, ours))
    return verdicts


def distance(point: Row) -> float | None:
    """Published less ours, in units of the tolerance, for the quantity that is furthest. It agrees from -1 to 1."""
    names = [name for name in QUANTITIES if f"{name}_tolerance" in point]
    gaps = [(point[f"published_{name}"] - point[name]) / point[f"{name}_tolerance"] for name in names]
    return max(gaps, key=abs, default=None)


def sign_runs(verdicts: list[Row]) -> list[SignRun]:
    """Each point may be within its tolerance, and a curve still be offset."""
    runs = []
    for _, of_curve in itertools.groupby(verdicts, lambda point: point["curve"]):
        points = list(of_curve)
        for name in QUANTITIES:
            gaps = [point[name] - point[f"published_{name}"] if f"{name}_tolerance" in point else 0 for point in points]
            for sign, run in itertools.groupby(zip(points, gaps, strict=True), lambda pair: np.sign(pair[1])):
                pairs = list(run)
                if sign and len(pairs) >= LEAST_RUN:
                    runs.append(SignRun(name, [point for point, _ in pairs], [gap for _, gap in pairs]))
    return runs


def _tolerance(standard_error: float, one_payload: float, frames: float) -> float:
    """From the error and the payload of our frames to those of theirs."""
    scale = frames / THEIR_FRAMES
    return max(STANDARD_ERRORS * standard_error * math.sqrt(scale), one_payload * scale)


def _judge_rates(theirs: Row, ours: Result) -> Row:
    counts, result, reasons = total(ours.tally), {}, []
    for name in RATES:
        ratio = counts.ratio(name)
        result[f"{name}_tolerance"] = _tolerance(ratio.standard_error, 1 / max(ratio.trials, 1), counts.frames)
        if not abs(theirs[name] - ratio.value) <= result[f"{name}_tolerance"]:
            higher = theirs[name] > ratio.value
            reason = LDPC_PHP if (theirs["curve"], name, higher) == ("ldpc_a", "php", True) else UNKNOWN
            reasons.append(f"Published {name.upper()} is {'higher' if higher else 'lower'}. {reason}")
    if reasons:
        return result | {"verdict": "differs", "reason": " ".join(reasons)}
    floor = erasure_floor(theirs["pe"], 1, ours.settings["L"])
    below_floor = ours.settings["T"] == 1 and theirs["pdp"] < floor
    return result | {"verdict": "agrees", "reason": BELOW_FLOOR.format(floor) if below_floor else ""}


def _judge_threshold(theirs: Row, ours: Result) -> Row:
    threshold, frames = ours.estimates["max_pe"].value, ours.counts["frames"]
    if threshold is None:
        return {"verdict": "differs", "reason": f"We find no threshold. {UNKNOWN}"}
    influence = np.array(ours.influence)
    error = math.sqrt(influence @ influence * len(influence) / (len(influence) - 1))
    tolerance = _tolerance(error, 1 / (frames * theirs["K"] * ours.slope), frames)
    result: Row = {"max_pe_tolerance": tolerance}
    gap, reason = theirs["max_pe"] - threshold, UNKNOWN
    if theirs["curve"] == "tree_sic":
        twice = result["max_pe_erased_twice"] = erased_twice(threshold)
        if abs(theirs["max_pe"] - twice) <= tolerance / (2 * (1 - twice)):  # the map's slope scales the tolerance
            reason = TWICE
        elif abs(theirs["max_pe"] - twice) < abs(gap):
            reason = TWICE_NOT_ENOUGH
    if abs(gap) <= tolerance:
        return result | {"verdict": "agrees", "reason": ""}
    return result | {"verdict": "differs", "reason": f"Published is {'higher' if gap > 0 else 'lower'}. {reason}"}
