"""Turns a checked config into figures and curves, and refuses impossible ones before any work."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ubce.errors import UbceError
from ubce.fingerprint import short_hash
from ubce.plugins.functions import as_shell_would
from ubce.settings.searches import EBN0, ERASURES, Search
from ubce.study.others import published_rows
from ubce.study.points import Point, points_of
from ubce.study.reader import ConfigFile, Place
from ubce.study.schema import Config, CurveConfig, FigureConfig, settings_in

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


@dataclass(frozen=True)
class Figure:
    name: str
    tex: str
    style: FigureConfig
    curves: tuple[Curve, ...]


@dataclass(frozen=True)
class Study:
    name: str
    config: Config
    output: Path
    figures: tuple[Figure, ...]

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
    study = Study("paper" if paper else "own-paper" if name == "paper" else name, config, output, figures)
    _check_arguments_are_taken(source, (), config, study.curves)
    return study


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
    taken = {name for curve in curves for point in curve.points for name, _ in point.scheme.arguments}
    for name in (settings_in(level).get("set") or {}).keys() - taken:
        raise source.error((*place, "set"), f"set has '{name}', but no function of yours here has such a parameter")


def _figure(source: ConfigFile, key: str, figure: FigureConfig) -> Figure:
    place = ("figures", key)
    if figure.x == "pdp" and figure.y != "php":
        raise source.error(place, f"{key} plots {figure.y} against pdp, but only php can be")
    for axis, span, log in (("x", figure.x_range, figure.log_x), ("y", figure.y_range, figure.log_y)):
        if span and (span[0] >= span[1] or (log and span[0] <= 0)):
            raise source.error((*place, f"{axis}_range"), f"{axis}_range is {list(span)}, which that axis cannot show")
    curves = [_curve(source, (*place, "curves", name), figure, name) for name in figure.curves]
    _check_distinct(source, (*place, "curves"), [curve.name for curve in curves])
    _check_arguments_are_taken(source, place, figure, curves)
    if figure.y == "threshold" and len({curve.search for curve in curves}) > 1:
        raise source.error(place, f"the thresholds of {key} are of different channels, and cannot share an axis")
    return Figure(file_name(key), file_name(figure.tex or key), figure, tuple(curves))


def _curve(source: ConfigFile, place: Place, figure: FigureConfig, name: str) -> Curve:
    style = figure.curves[name]
    try:
        if style.published:
            published_rows(style.published)
            if (figure.x, figure.y) != ("K", "threshold"):
                raise UbceError("the published curves are thresholds against K, and this figure is not")
            return Curve(file_name(name), style.label or name, style, (), "K", EBN0)
        along, points = points_of(source.config, figure, style, source.path.parent)
    except UbceError as error:
        raise source.error(place, f"curve '{name}': {error}") from None
    curve = Curve(file_name(name), style.label or name, style, points, along, points[0].system.search)
    _check_arguments_are_taken(source, place, style, [curve])
    return curve
