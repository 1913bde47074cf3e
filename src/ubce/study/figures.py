"""Turns a checked config into figures and curves, and refuses impossible ones before any work."""

import contextlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ubce.bounds.table import Bound
from ubce.errors import UbceError
from ubce.experiment.scheme import search_of
from ubce.fingerprint import short_hash
from ubce.metrics import WORK
from ubce.plugins.functions import as_shell_would
from ubce.settings.rules import EBN0, ERASURES, Search
from ubce.study.bounds import keys_taken, named_channel, place_bound
from ubce.study.idle_keys import Taker, idle_key_warnings, keys_of_simulation
from ubce.study.points import FigureKind, Point, check_x, innermost, kind_of, points_of
from ubce.study.reader import ConfigFile, Place
from ubce.study.rivals import SCHEME_NAMES, packaged_rivals, rival_named
from ubce.study.schema import Config, CurveConfig, FigureConfig, settings_in
from ubce.study.sizes import PlacedSizes, remark, sizes_of

PAPER_FIGURES = Path("paper_figures")
RESULTS = Path("results")


@dataclass(frozen=True)
class Curve:
    name: str  # safe as a file name
    label: str
    style: CurveConfig
    points: tuple[Point, ...]
    along: str = "pe"
    """The key that changes from point to point."""
    search: Search = ERASURES
    table: tuple[tuple[float, float], ...] = ()
    """A rival's x and y. It has no points to simulate."""
    sizes: PlacedSizes = ()
    """Where a packaged rival holds, or a bound is computed. A bound on Eb/N0 has no points either."""
    bound: Bound | None = None
    is_of_other_channel: bool = False
    remark: str = ""
    """Follows the label in a legend."""
    reading: str = ""
    """What was read from a rival's table, or which bound a name was taken for."""


@dataclass(frozen=True)
class Figure:
    name: str
    tex: str
    style: FigureConfig
    curves: tuple[Curve, ...]

    @property
    def kind(self) -> FigureKind:
        return kind_of(self.style.y)

    @property
    def plotted_columns(self) -> tuple[str, str]:
        return self.style.x, self.kind.y_column(self.curves[0].search)


@dataclass(frozen=True)
class Study:
    name: str
    config: Config
    output: Path
    figures: tuple[Figure, ...]
    warnings: tuple[str, ...] = ()

    @property
    def curves(self) -> list[Curve]:
        return [curve for figure in self.figures for curve in figure.curves]


def file_name(text: str) -> str:
    """A user's name for something, with whatever a shell, LaTeX or Snakemake might act on replaced."""
    return re.sub(r"^[.-]|[^\w.=+-]", "_", text)[:100] or "_"


def load_study(paths: Sequence[Path], overrides: Mapping[str, Any] | None = None, *, paper: bool = False) -> Study:
    """`paper` says that this is the working folder's `config.yaml`, unchanged: nothing else goes to its folder."""
    source = ConfigFile(paths, overrides)
    config, name = source.config, file_name(source.path.stem)
    if overrides:
        name += f"-{short_hash(overrides)[:6]}"
    output = PAPER_FIGURES if paper else RESULTS / "figures" / name
    if config.output and (not overrides or "output" in overrides):
        output = _output(source, config.output, paper)
    figures = tuple(_figure(source, key, figure) for key, figure in config.figures.items())
    _check_distinct(source, ("figures",), [figure.name for figure in figures])
    _check_distinct(source, ("figures",), [figure.tex for figure in figures])
    name = "paper" if paper else "own-paper" if name == "paper" else name
    idle = idle_key_warnings(source, list(_takers(config, figures)))
    study = Study(name, config, output, figures, (*source.warnings, *idle))
    _check_arguments_are_taken(source, (), config, study.curves)
    return study


def _takers(config: Config, figures: Sequence[Figure]) -> Iterator[Taker]:
    for figure_key, figure in zip(config.figures, figures, strict=True):
        for key, curve in zip(figure.style.curves, figure.curves, strict=True):
            scheme = None
            if curve.bound:
                keys, kind = keys_taken(curve.bound, figure.style), f"the bound {curve.bound.name}"
            elif curve.points:
                scheme = curve.points[0].scheme
                keys = keys_of_simulation(curve.points[0], in_decibels=curve.search.in_decibels)
                kind = f"this simulation of {'a threshold' if figure.style.y == 'threshold' else 'rates'}"
            else:  # these three say which threshold the axis shows
                keys, kind = {"channel", "system", "antennas"} - {*settings_in(curve.style)}, "a rival's curve"
            yield Taker(("figures", figure_key, "curves", key), figure.style, curve.style, keys, kind, scheme)


def _output(source: ConfigFile, text: str, paper: bool) -> Path:
    output = as_shell_would(text)
    if re.search(r"[{}\n]", str(output)):
        raise source.error(("output",), f"output is {text!r}, but Snakemake allows no braces in a path")
    if output.resolve() == PAPER_FIGURES.resolve() and not paper:
        raise source.error(("output",), f"{PAPER_FIGURES}/ always shows config.yaml: choose another output")
    if file := next((path for path in (output, *output.parents) if path.is_file()), None):
        raise source.error(("output",), f"output is {text!r}, but {file} is a file and not a folder")
    return output


def _check_distinct(source: ConfigFile, place: Place, names: list[str]) -> None:
    folded = [name.casefold() for name in names]
    for name in names:
        if folded.count(name.casefold()) > 1:
            raise source.error(place, f"two {place[-1]} would share the file name '{name}': rename one")


def _check_arguments_are_taken(source: ConfigFile, place: Place, level: Any, curves: Sequence[Curve]) -> None:
    """A curve skips what its functions have no parameter for, but some curve must take each name."""
    if all(curve.style.limit or curve.style.published for curve in curves):  # bounds and rivals ignore `set`
        return
    taken = {name for curve in curves for point in curve.points for name, _ in point.scheme.arguments}
    for name in (settings_in(level).get("set") or {}).keys() - taken:
        raise source.error((*place, "set"), f"set has '{name}', but no function of yours here has such a parameter")


def _figure(source: ConfigFile, key: str, figure: FigureConfig) -> Figure:
    place = ("figures", key)
    if figure.x == "pdp" and figure.y not in ("php", WORK):
        raise source.error(place, f"{key} plots {figure.y} against pdp, but only php can be, or work")
    if figure.x == figure.y == WORK:
        raise source.error(place, f"{key} plots work against itself: make x a setting, or y a rate")
    for axis, span, log in (("x", figure.x_range, figure.log_x), ("y", figure.y_range, figure.log_y)):
        if span and (span[0] >= span[1] or (log and span[0] <= 0)):
            raise source.error((*place, f"{axis}_range"), f"{axis}_range is {list(span)}, which that axis cannot show")
    curves = _curves(source, (*place, "curves"), figure)
    _check_distinct(source, (*place, "curves"), [curve.name for curve in curves])
    _check_arguments_are_taken(source, place, figure, curves)
    if len({kind_of(figure.y).y_column(curve.search) for curve in curves}) > 1:
        raise source.error(place, f"the thresholds of {key} are of different channels, and cannot share an axis")
    return Figure(file_name(key), file_name(figure.tex or key), figure, tuple(curves))


def _curves(source: ConfigFile, place: Place, figure: FigureConfig) -> list[Curve]:
    """Bounds follow the simulated curves, and rivals follow both."""
    styles, curves = figure.curves, {}
    for name in (name for name, style in styles.items() if not (style.published or style.limit)):
        curves[name] = _simulated_curve(source, (*place, name), figure, name)
    simulated = [point for curve in curves.values() for point in curve.points]
    for name in (name for name, style in styles.items() if style.limit and not style.published):
        with _blaming(source, (*place, name)):
            curves[name] = _bound(source, figure, name, simulated)
    search = next(iter(curves.values())).search if curves else _search_of_rivals(source.config, figure)
    for name in (name for name, style in styles.items() if style.published):
        with _blaming(source, (*place, name)):
            if not simulated:
                check_x(figure.x)
            curves[name] = _rival(source, figure, name, search)
    return _with_remarks([curves[name] for name in styles], simulated, figure.x)


@contextlib.contextmanager
def _blaming(source: ConfigFile, place: Place) -> Iterator[None]:
    try:
        yield
    except UbceError as error:
        raise source.error(place, f"curve '{place[-1]}': {error}") from None


def _simulated_curve(source: ConfigFile, place: Place, figure: FigureConfig, name: str) -> Curve:
    style = figure.curves[name]
    with _blaming(source, place):
        if style.columns:
            raise UbceError("columns names those of a rival's table, so it goes with published")
        along, points = points_of(source.config, figure, style, source.path.parent)
    curve = Curve(file_name(name), style.label or name, style, points, along, search_of(points[0].scheme))
    _check_arguments_are_taken(source, place, style, [curve])
    return curve


def _bound(source: ConfigFile, figure: FigureConfig, name: str, simulated: list[Point]) -> Curve:
    style = figure.curves[name]
    bound, sizes, points, is_other = place_bound(source.config, figure, style, source.path.parent, simulated)
    curve = Curve(file_name(name), style.label or name, style, points, figure.x, ERASURES if points else EBN0)
    # Channels share their bounds' names, and without a simulated curve nothing in the figure shows which is meant.
    reading = "" if simulated else f"{bound.name} as the bound for channel {' or '.join(bound.channels)}"
    return replace(curve, sizes=sizes, bound=bound, is_of_other_channel=is_other, reading=reading)


def _search_of_rivals(config: Config, figure: FigureConfig) -> Search:
    """For a figure that has nothing else."""
    given = innermost(config, figure)
    is_packaged = any(style.published in packaged_rivals() for style in figure.curves.values())
    has_noise = figure.x == "ebn0" or "system" in given or named_channel(given) in ("gaussian", "rayleigh")
    return EBN0 if is_packaged or has_noise else ERASURES


def _rival(source: ConfigFile, figure: FigureConfig, name: str, search: Search) -> Curve:
    style = figure.curves[name]
    is_among_tables = all(curve.published for curve in figure.curves.values())
    is_either_threshold = is_among_tables and "channel" not in innermost(source.config, figure)
    axes = figure.x, kind_of(figure.y).y_column(EBN0 if is_either_threshold else search)  # dB is the wider range
    points, sizes, reading, warnings = rival_named(style.published or "", source.path.parent, axes, style.columns)
    source.warnings += warnings
    if sizes and (figure.x, kind_of(figure.y).y_column(EBN0)) != ("K", EBN0.result):
        raise UbceError("the packaged published curves are thresholds against K, and this figure is not")
    # Against PDP, a curve runs along something that its table does not give, and it may turn back.
    along, table = (search.setting.key, points) if figure.x == "pdp" else (figure.x, sorted(points))
    label = style.label or SCHEME_NAMES.get(style.published or "", name)
    curve = Curve(file_name(name), label, style, (), along, EBN0 if sizes else search)
    return replace(curve, table=tuple(table), sizes=sizes, reading=reading)


def _with_remarks(curves: list[Curve], simulated: list[Point], x: str) -> list[Curve]:
    """Bounds and packaged rivals are set against the simulated curves, or else against the bounds."""
    if not any(curve.sizes for curve in curves):
        return curves
    of_simulated = list(map(sizes_of, simulated))
    of_bounds = [sizes for curve in curves if curve.bound for _, sizes in curve.sizes]
    channels = {sizes["channel"] for sizes in of_simulated}
    channels = channels or {sizes["channel"] for curve in curves for _, sizes in curve.sizes}

    def with_remark(curve: Curve) -> Curve:
        own = [sizes for _, sizes in curve.sizes]
        holds_on = curve.bound.channels if curve.bound else [own[0]["channel"]]
        names_channel = curve.is_of_other_channel or not channels <= {*holds_on}
        return replace(curve, remark=remark(own, of_simulated or of_bounds, x, names_channel=names_channel))

    return [with_remark(curve) if curve.sizes else curve for curve in curves]
