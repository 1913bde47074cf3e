"""The comparison in one picture: how far each published point lies from ours, in units of its tolerance."""

import itertools
from typing import Any, BinaryIO

import numpy as np

from ubce.export.comparison import distance
from ubce.export.plotting import Axes, Figure, Line2D, default_style, save_png, wrap
from ubce.export.published import BASELINES, Row
from ubce.export.report import Report

LOOKS: dict[str, dict[str, Any]] = {
    "agrees": {"color": "#0060a8", "marker": "o", "markersize": 4, "linestyle": ""},
    "differs": {"color": "#d04a00", "marker": "D", "markersize": 4, "linestyle": ""},
}
BAND = "#dcebf7"
_WIDTH, _ROW_HEIGHT = 380, 29  # points
_SPREAD = 0.3  # of a row's height, each way, so that a curve's points do not hide each other


def draw_verdict(report: Report, file: BinaryIO) -> None:
    with default_style():
        save_png(verdict_figure(report), file)


def verdict_figure(report: Report) -> Figure:
    rows = _rows(report.verdicts)
    figure = Figure(figsize=(_WIDTH / 72, _ROW_HEIGHT * len(rows) / 72))
    axes = figure.add_axes((0, 0, 1, 1))
    band = axes.axvspan(-1, 1, color=BAND, linewidth=0)
    axes.axvline(0, color="gray", linewidth=0.6)
    for height, row in enumerate(rows):
        if isinstance(row, str):
            _write(axes, row, height, is_left=True, weight="bold")
        else:
            _draw_curve(axes, report, row, height)

    axes.set(ylim=(len(rows) - 0.5, -0.5), yticks=[])
    axes.locator_params("x", integer=True, nbins=12)
    axes.set_xlabel("Published minus ours, in units of the point's tolerance")
    axes.spines[["left", "right", "top"]].set_visible(False)
    axes.set_title(f"{report.conclusion()}\n", weight="bold", size=12, x=0.35)
    entries = [band, *(Line2D([], [], **look) for look in LOOKS.values())]
    texts = ["within the sampling noise of the paper's ten frames", *LOOKS]
    note = "In a row, $p_e$ or K grows downwards. For Fig. 1, a mark is the further of PDP and PHP."
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.35, -44 / (_ROW_HEIGHT * len(rows)))}
    axes.legend(entries, texts, ncols=3, frameon=False, fontsize=9, title=note, title_fontsize=9, **place)
    return figure


def _rows(verdicts: list[Row]) -> list[str | list[Row]]:
    """From the top: each group's heading, and then the points of each of its curves."""
    rows: list[str | list[Row]] = []
    for heading, is_baseline in (("The paper's own codes", False), ("Its baselines", True)):
        group = (point for point in verdicts if (point["curve"] in BASELINES) == is_baseline)
        rows += [heading, *(list(points) for _, points in itertools.groupby(group, lambda point: point["curve"]))]
    return rows


def _draw_curve(axes: Axes, report: Report, points: list[Row], height: int) -> None:
    for point, offset in zip(points, np.linspace(-_SPREAD, _SPREAD, len(points)), strict=True):
        if (gap := distance(point)) is not None:
            axes.plot(gap, height + offset, **LOOKS[point["verdict"]])
    axes.axhline(height - 0.5, color="lightgray", linewidth=0.5)
    name = f"Fig. {points[0]['figure'].removeprefix('fig')}: {report.label(points[0])}"
    _write(axes, wrap(name, 9, 220), height, is_left=True)
    verdicts = [point["verdict"] for point in points if point["verdict"] != "not run"]
    score = f"{verdicts.count('agrees')} of {len(verdicts)} agree" if verdicts else "not run"
    _write(axes, score, height, is_left=False, color=LOOKS["differs" if "differs" in verdicts else "agrees"]["color"])


def _write(axes: Axes, text: str, height: int, *, is_left: bool, **look: Any) -> None:
    """In a margin."""
    x, side = (-0.02, "right") if is_left else (1.02, "left")
    units = axes.get_yaxis_transform()
    axes.text(x, height, text, transform=units, ha=side, va="center", size=9, parse_math=False, **look)
