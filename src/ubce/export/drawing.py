"""What a figure shows, for the TikZ and the preview to draw alike."""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

from ubce.export.tables import Row, plotted_columns
from ubce.study.figures import Curve, Figure
from ubce.study.schema import FigureConfig

COLORS = ("blue", "red", "teal", "orange", "violet", "brown", "cyan", "olive", "magenta", "gray")
MARKS = ("circle", "diamond", "square", "triangle", "dot")
AXIS_LABELS = {"pe": "$p_e$", "K": "$K$", "pdp": r"$P_{\mathrm{PDP}}$", "php": r"$P_{\mathrm{PHP}}$"}


class Value(NamedTuple):
    shown: float
    low: float
    high: float
    is_bound: bool = False  # a zero on a log axis, shown at its upper bound


class Dot(NamedTuple):
    x: Value
    y: Value
    erasure: float | None

    @property
    def is_bound(self) -> bool:
        return self.x.is_bound or self.y.is_bound

    @property
    def visible(self) -> bool:
        return not math.isnan(self.x.shown + self.y.shown)


@dataclass(frozen=True)
class Line:
    name: str
    label: str
    latex_label: str | None
    color: str
    mark: str
    dashes: str
    label_sides: list[str]
    dots: list[Dot]

    @property
    def labelled(self) -> list[tuple[Dot, str, str]]:
        """The p_e labels, written as in the paper, and their sides. The point at 0 sits in the corner and gets none."""
        sides = itertools.chain(self.label_sides, itertools.repeat(self.label_sides[-1]))
        placed = zip((dot for dot in self.dots if dot.erasure), sides, strict=False)
        shown = ((dot, side) for dot, side in placed if dot.visible and side != "none")
        return [(dot, f"{dot.erasure:.10f}".strip("0").rstrip("."), side) for dot, side in shown]


@dataclass(frozen=True)
class Drawing:
    style: FigureConfig
    x_label: str  # text with mathematics between dollars, which LaTeX and Matplotlib both read
    y_label: str
    lines: list[Line]

    def span(self, axis: str) -> tuple[float, float]:
        """The config's range, or one around the points. On a very narrow range pgfplots overflows."""
        if given := getattr(self.style, f"{axis}_range"):
            return given
        values = [getattr(dot, axis).shown for line in self.lines for dot in line.dots if dot.visible] or [1]
        low, high = min(values), max(values)
        if getattr(self.style, f"log_{axis}"):
            margin = max((high / low) ** 0.08, 3 / (high / low) ** 0.5, 1.2)
            return low / margin, high * margin
        low = 0 if axis == "y" else low
        margin = 0.06 * max(high - low, high / 2) or 1
        return max(low - margin, 0), high + margin

    @property
    def has_bounds(self) -> bool:
        return any(dot.is_bound and dot.visible for line in self.lines for dot in line.dots)


def drawing_of(figure: Figure, rows: dict[str, list[Row]]) -> Drawing:
    lines = [_line(figure, curve, number, rows[curve.name]) for number, curve in enumerate(figure.curves)]
    y_label = AXIS_LABELS.get(figure.style.y) or _threshold_label([row for one in rows.values() for row in one])
    return Drawing(figure.style, AXIS_LABELS[figure.style.x], y_label, lines)


def _threshold_label(rows: list[Row]) -> str:
    targets = {(row["max_pdp"], row["max_php"]) for row in rows if "max_pdp" in row}
    if len(targets) != 1:
        return "Maximum $p_e$"
    max_pdp, max_php = targets.pop()
    pdp = rf"$P_{{\mathrm{{PDP}}}} \leq {max_pdp:g}$"
    return (
        f"Maximum $p_e$ s.t. {pdp}"
        if max_php is None
        else rf"Max. $p_e$: {pdp}, $P_{{\mathrm{{PHP}}}} \leq {max_php:g}$"
    )


def _line(figure: Figure, curve: Curve, number: int, rows: list[Row]) -> Line:
    (x, y), style = plotted_columns(figure), curve.style
    return Line(
        name=curve.name,
        label=curve.label,
        latex_label=style.latex_label,
        color=style.color or ("gray" if style.limit else COLORS[number % len(COLORS)]),
        mark=style.mark or ("none" if style.limit else MARKS[number % len(MARKS)]),
        dashes=style.line or ("dashed" if style.limit else "solid"),
        label_sides=list(style.pe_labels) if x == "pdp" else ["none"],
        dots=[Dot(_value(row, x, figure.style.log_x), _value(row, y, figure.style.log_y), row["pe"]) for row in rows],
    )


def _value(row: Row, column: str, log: bool) -> Value:
    value, low, high = (row[column + end if column + end in row else column] for end in ("", "_lo", "_hi"))
    if log and value == 0:
        return Value(high or math.nan, high, high, is_bound=True)
    return Value(value, low, high)
