"""Results as text: a curve as a pgfplots table, and the templates beside this file."""

import math
import re
from typing import Any

import jinja2

from ubce.experiment.results import Result
from ubce.metrics import COLUMNS, WORK
from ubce.study.figures import Curve, Figure

_environment = jinja2.Environment(
    loader=jinja2.PackageLoader("ubce.export"),
    block_start_string="<%",
    block_end_string="%>",
    variable_start_string="<<",
    variable_end_string=">>",
    comment_start_string="<#",
    comment_end_string="#>",
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
    undefined=jinja2.StrictUndefined,
    autoescape=jinja2.select_autoescape(["html.jinja"]),
)


def number(value: float) -> str:
    """Five digits: more than any interval here supports, and few enough to be the same on every machine."""
    return f"{value:.5g}"


def format_table(figure: Figure, curve: Curve, results: list[Result]) -> str:
    """Any further counts follow the usual columns. A last column `limited` appears if any frame met the work limit."""
    columns = [*figure.plotted_columns, *figure.kind.columns(curve.search, curve.along)]
    if any("error" in result.estimates for result in results):
        columns += [name + end for name in ("pdp", "error") for end in ("", "_lo", "_hi")]
    if WORK in figure.plotted_columns and any(WORK in result.estimates for result in results):
        columns += ["work_lo", "work_hi"]
    columns += [name for result in results for name in result.counts if name not in COLUMNS]
    columns += ["limited" for result in results if result.counts["limited"]]
    columns, settings = list(dict.fromkeys(columns)), (curve.along, curve.search.setting.key)
    rows = [result.as_columns() for result in results]
    lines = [[_cell(row.get(name), is_setting=name in settings) for name in columns] for row in rows]
    return "".join(" ".join(line) + "\n" for line in (columns, *lines))


def _cell(value: Any, is_setting: bool) -> str:
    """A setting keeps all its digits, so that close points stay apart."""
    if value is None or isinstance(value, int):
        return str(math.nan if value is None else int(value))
    if isinstance(value, float):
        return f"{value:.15g}" if is_setting else number(value)
    return re.sub(r"[^\w.+-]", "_", str(value))


def render(template: str, **values: object) -> str:
    return _environment.get_template(template).render(**values)
