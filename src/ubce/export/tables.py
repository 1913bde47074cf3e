"""A curve as a pgfplots table. The plotted columns come first."""

import math
import re
from typing import Any

from ubce.settings import SETTINGS
from ubce.study.figures import Curve, Figure

Row = dict[str, Any]


def number(value: float) -> str:
    """Five digits: more than any interval here supports, and few enough to be the same on every machine."""
    return f"{value:.5g}"


def plotted_columns(figure: Figure) -> tuple[str, str]:
    return figure.style.x, figure.curves[0].search.result if figure.style.y == "threshold" else figure.style.y


def format_table(figure: Figure, curve: Curve, rows: list[Row]) -> str:
    """A last column `limited` appears if any frame met the work limit."""
    threshold, searched = curve.search.result, SETTINGS[curve.search.setting].key
    if figure.style.y == "threshold":
        others = [threshold, f"{threshold}_lo", f"{threshold}_hi", "php", "php_lo", "php_hi"]
    else:
        others = ["pdp", "php", curve.along, searched, "pdp_lo", "pdp_hi", "php_lo", "php_hi", "frames"]
    limited = ["limited"] * any(row["limited"] for row in rows)
    columns = list(dict.fromkeys([*plotted_columns(figure), *others, *limited]))
    lines = [[_cell(row.get(name), is_setting=name in (curve.along, searched)) for name in columns] for row in rows]
    return "".join(" ".join(line) + "\n" for line in (columns, *lines))


def _cell(value: Any, is_setting: bool) -> str:
    """A setting keeps all its digits, so that close points stay apart."""
    if value is None or isinstance(value, int):
        return str(math.nan if value is None else int(value))
    if isinstance(value, float):
        return f"{value:.15g}" if is_setting else number(value)
    return re.sub(r"[^\w.+-]", "_", str(value))
