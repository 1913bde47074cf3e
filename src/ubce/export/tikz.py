"""A figure as a `tikzpicture` that holds its data, and needs only amsmath and pgfplots."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ubce.export.axis import Axis
from ubce.export.drawing import Drawing, Line
from ubce.export.labels import Canvas, mark_boxes, place_labels
from ubce.export.templating import render
from ubce.export.tikz_legend import legend_of
from ubce.export.viewport import Spot, Viewport, viewport_of
from ubce.study.color_names import BASE
from ubce.study.colors import hex_of

MARKS = {"circle": "*", "diamond": "diamond", "dot": "*", "square": "square", "triangle": "triangle", "none": "none"}
_POINTS_IN_CM = 28.45
_X_AXIS_DIGITS = 43  # its length, in digits of its ticks' font
_OVERSHOOT = 0.02  # a cut line ends this far outside the viewport, where pgfplots draws no mark


class Pen(NamedTuple):
    line_width: float
    mark_size: float


_BOLD_PEN = Pen(line_width=1.6, mark_size=2.6)
_FINE_PEN = Pen(line_width=1.2, mark_size=2.2)


@dataclass(frozen=True)
class WrittenAxis:
    """An axis in numbers that pgfplots can compute with: it has about six digits."""

    name: str
    label: str
    axis: Axis

    @property
    def is_scaled(self) -> bool:
        """Whether positions from 0 to 1 stand for the values, which then only the ticks' texts show."""
        size = max(abs(self.axis.low), abs(self.axis.high))
        if self.axis.log:
            return not 1.5 < self.axis.high / self.axis.low < 1e100
        return self.axis.high - self.axis.low < 0.02 * size or not 1e-30 < size < 1e30

    def number(self, value: float) -> str:
        return f"{round(self.axis.position(value), 5) + 0:g}" if self.is_scaled else f"{value:.5g}"

    def at(self, position: float) -> str:
        if self.is_scaled:
            return f"{round(position, 5) + 0:g}"
        value = self.axis.value_at(position)
        is_rounding_error = not self.axis.log and abs(value) < 1e-12 * (self.axis.high - self.axis.low)
        return self.number(0 if is_rounding_error else value)

    def options(self) -> list[str]:
        ticks = self.axis.ticks(_X_AXIS_DIGITS if self.name == "x" else math.inf)
        settings = {
            "label": f"{{{self.label}}}",
            "min": self.number(self.axis.low),
            "max": self.number(self.axis.high),
            "tick": "{" + ", ".join(self.number(tick.value) for tick in ticks) + "}" if ticks else r"\empty",
            "ticklabels": "{" + ",".join(f"${tick.text}$" for tick in ticks) + "}",
        }
        options = [f"{self.name}{key}={value}" for key, value in settings.items()]
        if self.axis.log and not self.is_scaled:
            options.insert(1, f"{self.name}mode=log")
        if minor := self.axis.minor_ticks():
            options.append(f"minor {self.name}tick={{{', '.join(map(self.number, minor))}}}")
        return options


def canvas_of(drawing: Drawing) -> Canvas:
    pen = _pen(drawing)
    return Canvas(
        width=7 * _POINTS_IN_CM,
        height=5.25 * _POINTS_IN_CM,
        mark_radius=pen.mark_size + 0.8 * pen.line_width,
        line_width=pen.line_width,
        digit_width=4,
        digit_height=4.8,
        arrow_length=11,
    )


def format_picture(drawing: Drawing) -> str:
    viewport = viewport_of(drawing)
    canvas = canvas_of(drawing)
    x = WrittenAxis("x", drawing.x_label, viewport.x)
    y = WrittenAxis("y", drawing.y_label, viewport.y)
    has_bounds = any(dot.is_bound for line in drawing.lines for dot in viewport.dots(line))
    legend = legend_of(drawing, canvas, has_bounds=has_bounds)
    covered = [legend.box] if legend.box else []
    return render(
        "figure.tex.jinja",
        drawing=drawing,
        viewport=viewport,
        x=x,
        y=y,
        legend=legend,
        hides_marks=any(box.meets(mark) for box in covered for mark in mark_boxes(drawing, viewport, canvas)),
        has_bounds=has_bounds,
        is_empty=not any(viewport.dots(line) for line in drawing.lines),
        arrow_length=canvas.arrow_length,
        labels=place_labels(drawing, viewport, canvas, covered),
        own_colors={_color(line): hex_of(line.color)[1:].upper() for line in drawing.lines if line.color not in BASE},
        color=_color,
        look=lambda line: _look(line, _pen(drawing)),
        table=lambda line: _table(line, viewport, x, y),
    )


def _pen(drawing: Drawing) -> Pen:
    return _BOLD_PEN if drawing.style.legend != "below" and len(drawing.lines) <= 6 else _FINE_PEN


def _color(line: Line) -> str:
    """Any name but xcolor's base names would need a package option in the user's document."""
    return line.color if line.color in BASE else "ubce" + hex_of(line.color)[1:]


def _look(line: Line, pen: Pen) -> str:
    width = 1 if line.mark == "none" else pen.line_width
    size = pen.mark_size * (0.5 if line.shown_mark == "dot" else 1)
    marks = f"mark={MARKS[line.shown_mark]}, mark size={size:g}pt, mark options={{solid, line width={width * 0.6:g}pt}}"
    return f"color={_color(line)}, {line.dashes}, line width={width:g}pt, {marks}"


def _table(line: Line, viewport: Viewport, x: WrittenAxis, y: WrittenAxis) -> list[str]:
    """The rows of a plot. A row of nan lifts the pen."""
    exact = {viewport.spot(dot): f"{x.number(dot.x.shown)} {y.number(dot.y.shown)}" for dot in viewport.dots(line)}

    def row(spot: Spot) -> str:
        return exact.get(spot) or f"{x.at(spot.x)} {y.at(spot.y)}"

    rows = [text for stroke in viewport.strokes(line, _OVERSHOOT) for text in ("nan nan", *map(row, stroke))]
    return rows[1:]
