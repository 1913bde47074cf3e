"""A curve as a pgfplots table. The plotted columns come first."""

from typing import Any

import pandas as pd

from ubce.study.figures import Figure

Row = dict[str, Any]

_RATES = ["pdp", "php", "pe", "pdp_lo", "pdp_hi", "php_lo", "php_hi", "frames"]
_THRESHOLD = ["K", "max_pe", "max_pe_lo", "max_pe_hi", "php", "php_lo", "php_hi"]


def number(value: float) -> str:
    """Five digits: more than any interval here supports, and few enough to be the same on every machine."""
    return f"{value:.5g}"


def plotted_columns(figure: Figure) -> tuple[str, str]:
    return figure.style.x, "max_pe" if figure.style.y == "threshold" else figure.style.y


def columns_of(figure: Figure) -> list[str]:
    return list(dict.fromkeys([*plotted_columns(figure), *(_THRESHOLD if figure.style.y == "threshold" else _RATES)]))


def format_table(figure: Figure, rows: list[Row]) -> str:
    """A last column `limited` appears if any frame met the work limit."""
    table = pd.DataFrame(rows).reindex(columns=columns_of(figure) + ["limited"] * any(row["limited"] for row in rows))
    if "pe" in table:
        table["pe"] = [f"{erasure:.15g}" for erasure in table["pe"]]
    return table.to_csv(sep=" ", index=False, na_rep="nan", float_format=number, lineterminator="\n")


def is_ours(text: str, figure: Figure) -> bool:
    return text.startswith(" ".join(columns_of(figure)))
