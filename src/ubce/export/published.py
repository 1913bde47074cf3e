"""The paper's points, and which of a run's points stand for them."""

import csv
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ubce.experiment.scheme import Scheme
from ubce.export.tables import Row

Points = dict[str, dict[str, list[Row]]]
"""Rows by figure and curve."""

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
PAPER_TARGET = {"max_pdp": 0.1, "max_php": None}
_KINDS = {"curve": str, "K": int}


class Overlay(NamedTuple):
    published: dict[str, list[tuple[float, float]]]
    erased_twice: dict[str, list[tuple[float, float]]]


def read(paths: Sequence[Path]) -> Points:
    points: Points = {path.stem: {} for path in paths}
    for path in paths:
        for cells in csv.DictReader(path.read_text().splitlines()):
            row = {name: _KINDS.get(name, float)(text) for name, text in cells.items()}
            points[path.stem].setdefault(row["curve"], []).append(row)
    return points


def ours_at(published: Row, rows: list[Row]) -> Row | None:
    """Our point for a published one, if the run has it."""
    wanted = PAPER_SCHEMES[published["curve"]].settings() | {"K": published.get("K", 100)}
    for row in rows:
        same = all(
            row["settings"].get(key) == value for key, value in wanted.items() if key not in ("seed", "work_limit")
        )
        place = {"pe": published["pe"]} if "pe" in published else PAPER_TARGET
        if same and row["frames"] and all(row.get(key, math.nan) == value for key, value in place.items()):
            return row
    return None


def erased_twice(threshold: float) -> float:
    """The p_e of one pass, if two passes together erase with this probability."""
    return 1 - math.sqrt(1 - threshold)


def overlay(published: Points, figure: str, rows: dict[str, list[Row]]) -> Overlay:
    marks = Overlay({}, {})
    for curve, theirs in published.get(figure, {}).items():
        matched = [ours for row in theirs if (ours := ours_at(row, rows.get(curve, [])))]
        if matched:
            marks.published[curve] = [
                (row["pdp"], row["php"]) if "pdp" in row else (row["K"], row["max_pe"]) for row in theirs
            ]
            if curve == "tree_sic":
                marks.erased_twice[curve] = [(ours["K"], erased_twice(ours["max_pe"])) for ours in matched]
    return marks
