"""Others' published curves, which a figure may show beside ours."""

import csv
from typing import Any

from ubce.errors import check_choice
from ubce.study.reader import PROJECT

GAUSSIAN = PROJECT / "workflow" / "published" / "gaussian.csv"


def published_rows(curve: str) -> list[dict[str, Any]]:
    """The required Eb/N0 against K."""
    rows = list(csv.DictReader(GAUSSIAN.read_text().splitlines()))
    check_choice("published", curve, tuple(dict.fromkeys(row["curve"] for row in rows)))
    ours = ({"K": int(row["K"]), "min_ebn0": float(row["ebn0"])} for row in rows if row["curve"] == curve)
    return [row | {"frames": 0, "limited": 0} for row in ours]
