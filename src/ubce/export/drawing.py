"""What a figure shows, for the TikZ and the preview to draw alike."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ubce.experiment.results import Estimate, Result
from ubce.export.latex import escape, math_number
from ubce.metrics import TITLES, WORK
from ubce.study.figures import Curve, Figure
from ubce.study.schema import CurveConfig, FigureConfig

COLORS = ("blue", "red", "teal", "orange", "violet", "brown", "cyan", "olive", "magenta", "gray")
MARKS = ("circle", "diamond", "square", "triangle", "dot")
DASHES = ("solid", "dashed", "dotted")
LIMIT_COLORS = ("gray", "black", *COLORS[:-1])
AXIS_LABELS = {
    "error": "PDP + PHP",
    "ebn0": "$E_b/N_0$ (dB)",
    "pe": "$p_e$",
    "pdp": r"$P_{\mathrm{PDP}}$",
    "php": r"$P_{\mathrm{PHP}}$",
}
WORK_LABEL = "Work (steps a frame)"
THRESHOLD_LABELS = {"max_pe": ("Maximum $p_e$", "Max. $p_e$"), "min_ebn0": ("Least $E_b/N_0$ (dB)", "$E_b/N_0$ (dB)")}
RATES = ("pe", "pdp", "php", "error", "max_pe")  # the columns that lie between 0 and 1


class Look(NamedTuple):
    color: str
    mark: str
    dashes: str


def looks_of(styles: Sequence[CurveConfig]) -> list[Look]:
    """What a curve leaves open gets the least used choice. Curves that leave less open choose first."""
    options = [_options(style) for style in styles]
    chosen: dict[int, Look] = {}
    for number in sorted(range(len(styles)), key=lambda number: (not styles[number].color, len(options[number]))):
        taken = list(chosen.values())
        chosen[number] = min(options[number], key=lambda look: _likeness(look, taken))
    return [chosen[number] for number in range(len(styles))]


def _options(style: CurveConfig) -> list[Look]:
    colors = [style.color] if style.color else LIMIT_COLORS if style.limit else COLORS
    marks = [style.mark] if style.mark else ["none"] if style.limit else MARKS
    dashes = [style.line] if style.line else DASHES[1:] if (style.limit or style.published) else DASHES
    return [Look(color, mark, kind) for color in colors for mark in marks for kind in dashes]


def _likeness(look: Look, taken: list[Look]) -> list[int]:
    """How many curves share the look and each part of it, the most confusing first."""
    same_color = [other for other in taken if other.color == look.color]
    return [
        taken.count(look),
        len(same_color),
        sum(other.mark == look.mark for other in same_color),
        sum(other.dashes == look.dashes for other in same_color),
        sum(other.mark == look.mark for other in taken),
    ]


class Value(NamedTuple):
    shown: float
    low: float  # the ends of its interval, which are infinite where it is open
    high: float
    arrow: int = 0  # -1 or 1 if `shown` is only a bound, and the value lies below or above it


class Dot(NamedTuple):
    x: Value
    y: Value
    place: float | None  # along its curve, if it is to be labelled with that

    @property
    def is_bound(self) -> bool:
        return bool(self.x.arrow or self.y.arrow)

    @property
    def visible(self) -> bool:
        return math.isfinite(self.x.shown) and math.isfinite(self.y.shown)


class Note(NamedTuple):
    """A point's label: its p_e, or whatever else the curve runs along."""

    dot: Dot
    text: str  # mathematics, without the dollars
    side: str | None  # None for any that is free


@dataclass(frozen=True)
class Line:
    name: str
    label: str
    latex_label: str | None
    color: str
    mark: str
    dashes: str
    label_sides: list[str | None]  # the last repeats
    dots: list[Dot]

    @property
    def runs(self) -> list[list[Dot]]:
        """The dots that a line joins. It breaks where a value is missing, or is only a bound."""
        runs = itertools.groupby(self.dots, lambda dot: dot.visible and not dot.is_bound)
        return [list(run) for is_joined, run in runs if is_joined]

    @property
    def shown_mark(self) -> str:
        """A point with no neighbour would not show without a mark."""
        return "dot" if self.mark == "none" and any(len(run) == 1 for run in self.runs) else self.mark

    @property
    def notes(self) -> list[Note]:
        """The points' labels, with no leading zero as in the paper."""
        sides = itertools.chain(self.label_sides, itertools.repeat(self.label_sides[-1]))
        notes = [
            Note(dot, re.sub(r"^0\.", ".", math_number(dot.place)), next(sides))
            for dot in self.dots
            if dot.place is not None
        ]
        return [note for note in notes if note.side != "none"]


@dataclass(frozen=True)
class Drawing:
    style: FigureConfig
    x_label: str  # text, with mathematics between dollar signs
    y_label: str
    lines: list[Line]
    rate_axes: tuple[str, ...]  # those whose values lie between 0 and 1
    arrow_meaning: str

    def without_intervals(self) -> "Drawing":
        def bare(dot: Dot) -> Dot:
            x, y = (value._replace(low=value.shown, high=value.shown) for value in (dot.x, dot.y))
            return Dot(x, y, dot.place)

        return replace(self, lines=[replace(line, dots=list(map(bare, line.dots))) for line in self.lines])


def drawing_of(figure: Figure, results: dict[str, list[Result]]) -> Drawing:
    looks = looks_of([curve.style for curve in figure.curves])
    lines = [_line(figure, curve, look, results[curve.name]) for curve, look in zip(figure.curves, looks, strict=True)]
    x, y = figure.plotted_columns
    in_decibels = any(curve.search.in_decibels for curve in figure.curves)
    x_name, y_name = axis_labels(x, y, list(itertools.chain(*results.values())), in_decibels=in_decibels)
    x_label = x_name if figure.style.x_label is None else figure.style.x_label
    y_label = y_name if figure.style.y_label is None else figure.style.y_label
    rate_axes = tuple(axis for axis, column in (("x", x), ("y", y)) if column in RATES)
    return Drawing(figure.style, x_label, y_label, lines, rate_axes, figure.kind.arrow_meaning)


def axis_labels(x: str, y: str, results: list[Result], *, in_decibels: bool) -> tuple[str, str]:
    names = AXIS_LABELS | ({"pdp": "PUPE"} if in_decibels else {})
    if any(WORK in result.estimates for result in results):  # and so no parameter of a user's function
        names[WORK] = WORK_LABEL
    targets = [result.target for result in results]
    y_label = _threshold_label(y, targets, names) if y in THRESHOLD_LABELS else _axis_label(y, names)
    return _axis_label(x, names), y_label


def _axis_label(column: str, names: dict[str, str]) -> str:
    words = re.sub(r"[^A-Za-z0-9]", " ", column)
    return names.get(column) or (f"${words}$" if len(words.strip()) == 1 else words)


def _threshold_label(column: str, targets: list[dict[str, Any]], names: dict[str, str]) -> str:
    """With the limits that the simulated curves share, or else the bounds."""
    name, short_name = THRESHOLD_LABELS[column]
    targets = [target for target in targets if "max_php" in target] or targets
    asked = {tuple(target.get(f"max_{rate}") for rate in TITLES) for target in targets if target}
    if len(asked) != 1:
        return name
    limits = [
        rf"{names[rate]} $\leq {math_number(limit)}$".replace("$ $", " ")
        for rate, limit in zip(TITLES, asked.pop(), strict=True)
        if limit is not None
    ]
    return f"{name} s.t. {limits[0]}" if len(limits) == 1 else f"{short_name}: {', '.join(limits)}"


def _line(figure: Figure, curve: Curve, look: Look, results: list[Result]) -> Line:
    x, y = figure.plotted_columns
    sides: list[str | None] = [None]
    if x == curve.along:  # the axis says where each point is
        sides = ["none"]
    elif "pe_labels" in curve.style.model_fields_set:
        sides = list(curve.style.pe_labels)
    return Line(
        name=curve.name,
        label=curve.label + curve.remark,
        latex_label=curve.style.latex_label and curve.style.latex_label + escape(curve.remark),
        color=look.color,
        mark=look.mark,
        dashes=look.dashes,
        label_sides=sides,
        dots=[
            Dot(
                value_of(result, x, figure.style.log_x),
                value_of(result, y, figure.style.log_y),
                _place(result, curve.along),
            )
            for result in results
        ],
    )


def _place(result: Result, along: str) -> float | None:
    """The point at p_e = 0 sits in the corner, and gets no label."""
    value = result.settings.get(along)
    return value if isinstance(value, int | float) and (value or along != "pe") else None


def value_of(result: Result, column: str, log: bool) -> Value:
    shown, interval = result.estimates.get(column) or Estimate(result.settings[column])
    value, low, high = (math.nan if end is None else float(end) for end in (shown, *(interval or (shown, shown))))
    if log and value <= 0:
        bound = high if value == 0 and high > 0 else math.nan
        return Value(bound, bound, bound, arrow=-1)
    if result.stopped == "range":  # the arrow stands for the open side of the interval
        arrow = math.isnan(high) - math.isnan(low)
        return Value(value, value if math.isnan(low) else low, value if math.isnan(high) else high, arrow)
    return Value(value, -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high)
