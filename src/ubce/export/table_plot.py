"""`ubce.plot`: a table of results on Matplotlib's axes. It only adds to them, as `ax.plot` would."""

import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ubce.errors import UbceError, check_choice, check_type, warn
from ubce.experiment.results import Estimate, Result
from ubce.export.drawing import THRESHOLD_LABELS, Dot, axis_labels, value_of
from ubce.intervals import readable_low
from ubce.metrics import TITLES, WORK

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


ARROW_POINTS = 18


def plot(
    table: "pd.DataFrame",
    x: str | None = None,
    y: str | None = None,
    by: str | Sequence[str] | None = None,
    ax: "Axes | None" = None,
    *,
    log_x: bool = False,
    log_y: bool = False,
) -> "Axes":
    """Draws a table of `sweep`, `thresholds` or `read_results` with its intervals, and returns the axes.

    Each value of the column or columns `by` is a curve. The defaults are the threshold against K, or else PDP against
    p_e or Eb/N0, by `figure` and `curve` if there are such columns. Without `ax`, pyplot makes a new figure.
    Either axis may be "work".
    """
    import pandas as pd

    from ubce.export import plotting

    check_type("the table", table, pd.DataFrame)
    check_type("log_x", log_x, bool, "True or False")
    check_type("log_y", log_y, bool, "True or False")
    x, y, keys = _columns(table, x, y, by)
    groups = _groups(table, x, y, keys)
    ax = plotting.new_axes() if ax is None else ax
    check_type("ax", ax, plotting.Axes, "Matplotlib's Axes")
    if log_x and ax.get_xscale() != "log":
        ax.set_xscale("log")
    if log_y and ax.get_yscale() != "log":
        ax.set_yscale("log")

    log_x, log_y = ax.get_xscale() == "log", ax.get_yscale() == "log"
    for label, results in groups:
        dots = [Dot(value_of(result, x, log_x), value_of(result, y, log_y), None) for result in results]
        # Matplotlib would leave a label that starts with an underscore out of every legend.
        _draw_curve(ax, dots, re.sub("^_", r"$\\_$", plotting.with_math(label)))
    ax.autoscale_view()

    points = [result if "work_lo" in table else result.without_work() for _, results in groups for result in results]
    x_label, y_label = axis_labels(x, y, points, in_decibels=bool({"ebn0", "min_ebn0"} & {x, y, *_filled(table)}))
    ax.xaxis.label.set_text(ax.get_xlabel() or plotting.with_math(x_label))
    ax.yaxis.label.set_text(ax.get_ylabel() or plotting.with_math(y_label))
    if keys:
        ax.legend()
    return ax


def _draw_curve(ax: "Axes", dots: list[Dot], label: str) -> None:
    """Only the line takes a turn in the cycle of colours. It breaks where a value is missing, or is only a bound."""
    from ubce.export.plotting import Line2D

    joined = [(dot.x.shown, dot.y.shown) if dot.visible and not dot.is_bound else (math.nan,) * 2 for dot in dots]
    (line,) = ax.plot(*zip(*joined, strict=True), label=label)
    if line.get_marker() == "None":
        line.set(marker="o", markersize=5)
    color, marker, size = line.get_color(), line.get_marker(), line.get_markersize()

    def draw_pointer(spot: tuple[float, float], end: tuple[float, float], units: Any, style: str) -> None:
        look = {"arrowstyle": style, "color": color, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", spot, end, textcoords=units, arrowprops=look).set_in_layout(False)

    for x, y, _ in (dot for dot in dots if dot.visible):
        spot = x.shown, y.shown
        if x.arrow or y.arrow:
            ax.add_line(Line2D([x.shown], [y.shown], color=color, marker=marker, markersize=size, linestyle=""))
            draw_pointer(spot, (ARROW_POINTS * x.arrow, ARROW_POINTS * y.arrow), "offset points", "<-")
        across, up = ([end if math.isfinite(end) else one.shown for end in (one.low, one.high)] for one in (x, y))
        for xs, ys in ((across, [y.shown] * 2), ([x.shown] * 2, up)):
            if xs[0] != xs[1] or ys[0] != ys[1]:
                ax.add_line(Line2D(xs, ys, color=color, linewidth=1, linestyle="-", marker=""))
        for edge, x_end, y_end in ((0, x.low, y.low), (1, x.high, y.high)):  # an open end follows the axes' edge
            if math.isinf(x_end):
                draw_pointer(spot, (edge, y.shown), ("axes fraction", "data"), "-")
            if math.isinf(y_end):
                draw_pointer(spot, (x.shown, edge), ("data", "axes fraction"), "-")


def _filled(table: "pd.DataFrame") -> list[str]:
    return [name for name in table.columns if table[name].notna().any()]


def _columns(table: "pd.DataFrame", x: str | None, y: str | None, by: Any) -> tuple[str, str, list[str]]:
    if table.empty:
        raise UbceError("the table has no rows")
    filled, names = _filled(table), tuple(map(str, table.columns))
    if y is None:
        y = next((name for name in THRESHOLD_LABELS if name in filled), "pdp")
    check_choice("y", y, names)
    if x is None:
        x = "ebn0" if "ebn0" in filled else "pe"
        if y in THRESHOLD_LABELS or (y == WORK and x not in filled):
            x = "K"
    check_choice("x", x, names)
    if by is None:
        by = ["curve"] if "curve" in filled else []
        if "figure" in filled and table.dropna(subset=[x, y])["figure"].nunique() > 1:
            by.insert(0, "figure")
    keys = list(by) if isinstance(by, list | tuple) else [by]
    for key in keys:
        check_choice("by", key, names)
    return x, y, keys


def _groups(table: "pd.DataFrame", x: str, y: str, keys: list[str]) -> list[tuple[str, list[Result]]]:
    """Each curve's label and points. Against a setting they are in its order, and against a rate in the table's."""
    rows = table.dropna(subset=[x])
    groups = []
    for values, group in rows.groupby(keys, sort=False, dropna=False) if keys else [((), rows)]:
        label = ", ".join(_label(key, value) for key, value in zip(keys, values, strict=True))
        points = [_result(row, x, y) for row in group.to_dict("records")]
        if all(math.isnan(point.estimates[y].value or 0) for point in points):  # of another figure
            continue
        if "figure" in group and group.dropna(subset=[y])["figure"].nunique() > 1:
            warn(f"the curve {label} joins points of several figures: add 'figure' to `by`, or pick one figure's rows")
        if f"{x}_lo" not in table:
            if group[x].duplicated().any():
                where = f"{x} = {group[x][group[x].duplicated()].iloc[0]:g}"
                raise UbceError(f"a curve has several rows at {where}: name what tells them apart in `by`")
            points.sort(key=lambda point: point.estimates[x].value or 0)
        groups.append((label, points))
    if not groups:
        raise UbceError(f"no row of the table has both {x} and {y}")
    return groups


def _label(key: str, value: object) -> str:
    if isinstance(value, str):
        return value
    return f"{key}={value:g}" if isinstance(value, float) else f"{key}={value}"


def _result(row: dict[str, Any], *columns: str) -> Result:
    def number(name: str) -> float:
        try:
            return math.nan if row.get(name) is None else float(row[name])
        except (TypeError, ValueError):
            raise UbceError(f"{name} holds {row[name]!r}, but an axis needs numbers") from None

    estimates = {}
    for name in columns:
        low, high = number(f"{name}_lo"), number(f"{name}_hi")
        if name in TITLES and not math.isnan(low + high):  # an end such as 5e-34 would stretch a log axis
            low = readable_low(low, high)
        estimates[name] = Estimate(number(name), None if math.isnan(low) and math.isnan(high) else (low, high))
    target = {name: number(name) for name in ("max_pdp", "max_php", "max_error") if not math.isnan(number(name))}
    # A run's tables do not say why a search stopped. Past its range, the value is the one end that the interval has.
    is_past_range = any(
        name in THRESHOLD_LABELS and [end for end in interval or () if not math.isnan(end or 0)] == [value]
        for name, (value, interval) in estimates.items()
    )
    return Result(estimates, stopped="range" if is_past_range else row.get("stopped"), target=target)
