"""A verdict on each published point.

The authors ran about ten frames a point. A published rate agrees with ours if it lies within 2.58 standard errors
of a ten-frame estimate, or within one payload in those ten frames.
"""

import math

import numpy as np

from ubce.bounds import erasure_floor
from ubce.export.published import Points, erased_twice, ours_at
from ubce.export.tables import Row
from ubce.metrics import RATES, Counts
from ubce.systems.base import BATCH

THEIR_FRAMES = 10
STANDARD_ERRORS = 2.58

UNKNOWN = "The reason is unknown."
LDPC_PHP = "The authors' decoder also puts out words that fail the code's parity checks; ours puts out only codewords."
TWICE = "It agrees with ours if erasures are applied twice, as the authors' tree-code script does (likely, not proven)."
TWICE_NOT_ENOUGH = "Erasures applied twice, as in the authors' tree-code script, explain part; the rest is unknown."
BELOW_FLOOR = "Published PDP is below the one-erasure floor of {:.5f}, by sampling noise."


def compare(published: Points, points: Points) -> list[Row]:
    verdicts = []
    for figure, curves in published.items():
        for curve, rows in curves.items():
            for theirs in rows:
                verdict = {"figure": figure, "curve": curve, "K": theirs.get("K", 100), "pe": theirs.get("pe")}
                verdict |= {f"published_{name}": theirs[name] for name in ("pdp", "php", "max_pe") if name in theirs}
                ours = ours_at(theirs, points.get(figure, {}).get(curve, []))
                if ours is None or ours["frames"] < 2 * BATCH:
                    verdicts.append(verdict | {"verdict": "not run", "reason": ""})
                    continue
                names = (f"{name}{end}" for name in ("pdp", "php", "max_pe") for end in ("", "_lo", "_hi"))
                verdict |= {name: ours[name] for name in (*names, "frames") if name in ours}
                verdicts.append(verdict | (_judge_rates if "pdp" in theirs else _judge_threshold)(theirs, ours))
    return verdicts


def _tolerance(standard_error: float, one_payload: float, frames: int) -> float:
    """From the error and the payload of our frames to those of theirs."""
    scale = frames / THEIR_FRAMES
    return max(STANDARD_ERRORS * standard_error * math.sqrt(scale), one_payload * scale)


def _judge_rates(theirs: Row, ours: Row) -> Row:
    counts, result, reasons = Counts.of(ours["tally"]), {}, []
    for name in RATES:
        ratio = counts.ratio(name)
        result[f"{name}_tolerance"] = _tolerance(ratio.standard_error, 1 / max(ratio.trials, 1), counts.frames)
        if not abs(theirs[name] - ours[name]) <= result[f"{name}_tolerance"]:
            higher = theirs[name] > ours[name]
            reason = LDPC_PHP if (theirs["curve"], name, higher) == ("ldpc_a", "php", True) else UNKNOWN
            reasons.append(f"Published {name.upper()} is {'higher' if higher else 'lower'}. {reason}")
    if reasons:
        return result | {"verdict": "differs", "reason": " ".join(reasons)}
    floor = erasure_floor(ours["pe"], 1, ours["settings"]["L"])
    below_floor = ours["settings"]["T"] == 1 and theirs["pdp"] < floor
    return result | {"verdict": "agrees", "reason": BELOW_FLOOR.format(floor) if below_floor else ""}


def _judge_threshold(theirs: Row, ours: Row) -> Row:
    if math.isnan(ours["max_pe"]):
        return {"verdict": "differs", "reason": f"We find no threshold. {UNKNOWN}"}
    influence = np.array(ours["influence"])
    error = math.sqrt(influence @ influence * len(influence) / (len(influence) - 1))
    tolerance = _tolerance(error, 1 / (ours["frames"] * ours["K"] * ours["slope"]), ours["frames"])
    result: Row = {"max_pe_tolerance": tolerance}
    gap, reason = theirs["max_pe"] - ours["max_pe"], UNKNOWN
    if theirs["curve"] == "tree_sic":
        twice = result["max_pe_erased_twice"] = erased_twice(ours["max_pe"])
        if abs(theirs["max_pe"] - twice) <= tolerance / (2 * (1 - twice)):  # the map's slope scales the tolerance
            reason = TWICE
        elif abs(theirs["max_pe"] - twice) < abs(gap):
            reason = TWICE_NOT_ENOUGH
    if abs(gap) <= tolerance:
        return result | {"verdict": "agrees", "reason": ""}
    return result | {"verdict": "differs", "reason": f"Published is {'higher' if gap > 0 else 'lower'}. {reason}"}
