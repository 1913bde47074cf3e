"""Drawings of made-up points, and of the committed tables."""

import math
from pathlib import Path

import pandas as pd

from ubce.experiment.results import Estimate, Result
from ubce.export import published
from ubce.export.drawing import drawing_of
from ubce.settings.rules import EBN0
from ubce.study.figures import Curve, Figure, load_study
from ubce.study.schema import CurveConfig, FigureConfig

ROOT = Path(__file__).parent.parent
NO_OVERLAY = {}


def made_up(*curves, x="pe", y="pdp", styles=None, **figure):
    """Each curve is a list of (x, y). A rate's interval is ±10%, and that of a zero reaches 0.001."""
    configs = [CurveConfig.model_construct(**style) for style in styles or [{}] * len(curves)]
    named = [Curve(f"c{n}", config.label or f"curve {n}", config, ()) for n, config in enumerate(configs)]
    rows = {
        curve.name: [_result(n, {x: at, y: value}) for n, (at, value) in enumerate(points)]
        for curve, points in zip(named, curves, strict=True)
    }
    return drawing_of(Figure("f", "f", FigureConfig.model_construct(x=x, y=y, **figure), tuple(named)), rows)


def of_thresholds(*rows, **figure):
    """Each row is (K, Eb/N0, its interval's two ends, why its search stopped)."""
    results = [
        Result({"min_ebn0": Estimate(value, (low, high))}, stopped=stopped, settings={"K": users})
        for users, value, low, high, stopped in rows
    ]
    curve = Curve("c", "curve", CurveConfig(), (), "K", EBN0)
    style = FigureConfig.model_construct(x="K", y="threshold", **figure)
    return drawing_of(Figure("f", "f", style, (curve,)), {"c": results})


def _result(number, values):
    rates = {name: values[name] for name in values.keys() & {"pdp", "php"}}
    estimates = {name: Estimate(rate, (0.9 * rate, 1.1 * rate or 0.001)) for name, rate in rates.items()}
    return Result(estimates, settings={"pe": 0.025 * (number + 1), **values})


def committed_rows(folder, figure):
    def result(row):
        names = [name for name in row if f"{name}_lo" in row]
        return Result(
            {name: Estimate(row[name], (row[f"{name}_lo"], row[f"{name}_hi"])) for name in names}, settings=row
        )

    tables = {c.name: pd.read_csv(ROOT / folder / figure.name / f"{c.name}.dat", sep=" ") for c in figure.curves}
    return {name: list(map(result, table.to_dict("records"))) for name, table in tables.items()}


def of_the_paper(number):
    figure = load_study([ROOT / "config.yaml"]).figures[number - 1]
    rows = committed_rows("paper_figures", figure)
    theirs = published.read([ROOT / f"workflow/published/fig{number}.csv"])[figure.name]
    x, y = ("pdp", "php") if number == 1 else ("K", "max_pe")
    marks = {name: [(row[x], row[y]) for row in points] for name, points in theirs.items()}
    return drawing_of(figure, rows), marks


RISING = [(0, 0), (0.001, 0.0004), (0.002, 0.0015), (0.1, 0.5), (0.2, 0.9)]
LONG = "Enhanced linked loop code, M=2, on the B-channel, with SIC after each word and 50% of a_1 & $x$ "
AWKWARD = {
    "zoomed y": made_up(RISING, y_range=(0, 0.002)),
    "zoomed x": made_up(RISING, x_range=(0.0005, 0.003)),
    "zoomed log": made_up(RISING[1:], [(0.001, 0), (0.2, 0)], log_x=True, log_y=True, y_range=(0.4, 0.55)),
    "no point in range": made_up(RISING, x_range=(0.5, 0.6), y_range=(1e-9, 1e-8), log_y=True),
    "between two points": made_up(RISING, x_range=(0.05, 0.06)),
    "tiny": made_up([(1e-9, 2e-12), (2e-9, 3e-12), (7e-9, 9e-12)]),
    "negative": made_up([(-2, 1), (-0.5, 0.4), (1.5, 0.002), (3, 0)], x="ebn0", log_y=True),
    "huge": made_up([(1e6, 0.5), (5e8, 0.2), (1e9, 0.1)], x="work_limit"),
    "one point": made_up([(100, 0)], [(100, 0.2)], x="K", styles=[{}, {"limit": "genie"}]),
    "gaps": made_up([(1, 0.1), (2, math.nan), (3, 0.2), (4, 0.3), (5, math.inf)], [(1, math.nan)], x="K"),
    "only nan": made_up([(0.1, math.nan)], log_y=True),
    "long texts": made_up(
        *[RISING] * 4,
        title=3 * LONG,
        legend="north west",
        styles=[{"label": LONG}, {"label": "W" * 90}, {"label": "_符号 é"}, {"latex_label": 12 * r"$M=2$ with SIC, "}],
    ),
    "many curves": made_up(*[[(0.1, n / 40), (0.2, n / 32)] for n in range(30)], legend="south east"),
    "crowded labels": made_up(
        *[[(0, 0), *((0.1 * k + n / 90, 0.01 * k + n / 300) for k in range(1, 7))] for n in range(4)],
        x="pdp",
        y="php",
        x_range=(0.0009, 0.5),
        log_x=True,
        log_y=True,
        styles=[{"color": color} for color in ("ForestGreen", "red!50!black", "#1f77b4", "olive")],
    ),
    "open thresholds": of_thresholds(
        (1, -2, math.nan, -2, "range"),
        (2, 1, 0.5, 2, "precision"),
        (3, 7, 3, math.nan, "frames"),
        (4, 15, 15, math.nan, "range"),
    ),
    "own labels": made_up(RISING, x_label=r"Load $K_a/n$, 5% of a_1 & 3$", y_label=r"$\textstyle\sqrt{P} < 5%$ é"),
    "legend on marks": made_up([(0, 0.9), (0.1, 0.85), (0.2, 0)], legend="north west", log_y=True),
}
