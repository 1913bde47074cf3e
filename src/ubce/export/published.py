"""The paper's points, and which of a run's points stand for them."""

import csv
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ubce.experiment.results import Result
from ubce.experiment.scheme import Scheme

Row = dict[str, Any]
Published = dict[str, dict[str, list[Row]]]
"""The paper's rows, by figure and curve."""
Results = dict[str, dict[str, list[Result]]]
"""Ours, likewise."""
Overlay = dict[str, list[tuple[float, float]]]
"""The x and y of the published points that a preview shows, by curve."""

# A curve of a run counts as the paper's only while its settings are these, whatever it is called.
PAPER_SCHEMES = {
    "ldpc_a": Scheme(scheme="ldpc", channel="A"),
    "llc_m2_a": Scheme(scheme="llc", channel="A"),
    "ellc_m2_a": Scheme(channel="A"),
    "ellc_m2_sic_b": Scheme(),
    "ellc_m3_sic_b": Scheme(window=3),
    "ellc_l16": Scheme(),
    "ellc_l15": Scheme(sections=15),
    "tree_sic": Scheme(scheme="tree"),
}
BASELINES = ("ldpc_a", "tree_sic")
"""The curves of other people's codes. The rest are the paper's own."""
PAPER_TARGET = {"max_pdp": 0.1, "max_php": None}
_KINDS = {"curve": str, "K": int}


def read(paths: Sequence[Path]) -> Published:
    points: Published = {path.stem: {} for path in paths}
    for path in paths:
        for cells in csv.DictReader(path.read_text().splitlines()):
            row = {name: _KINDS.get(name, float)(text) for name, text in cells.items()}
            points[path.stem].setdefault(row["curve"], []).append(row)
    return points


def ours_at(published: Row, results: list[Result]) -> Result | None:
    """Our point for a published one, if the run has it."""
    wanted = PAPER_SCHEMES[published["curve"]].settings() | {"K": published.get("K", 100)}
    wanted |= {"pe": published["pe"]} if "pe" in published else PAPER_TARGET
    del wanted["seed"], wanted["work_limit"]
    simulated = (result for result in results if result.counts["frames"])
    return next((result for result in simulated if wanted.items() <= (result.settings | result.target).items()), None)


def overlay(published: dict[str, list[Row]], results: dict[str, list[Result]]) -> Overlay:
    """Of one figure's curves that were run, at any of their points."""
    return {
        curve: [(row["pdp"], row["php"]) if "pdp" in row else (row["K"], row["max_pe"]) for row in rows]
        for curve, rows in published.items()
        if any(ours_at(row, results.get(curve, [])) for row in rows)
    }


def erased_twice(threshold: float) -> float:
    """The p_e of one pass, if two passes together erase with this probability."""
    return 1 - math.sqrt(1 - threshold)
