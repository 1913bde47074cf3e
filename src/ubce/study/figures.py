"""Turns a checked config into figures, curves and points, and refuses impossible settings before any work."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ubce.errors import UbceError
from ubce.experiment.bisection import Target
from ubce.experiment.frames import BATCH
from ubce.experiment.montecarlo import StoppingRule
from ubce.experiment.scheme import Scheme
from ubce.experiment.user_code import with_user_code
from ubce.pipeline.store import RESULTS, short_hash
from ubce.study.reader import ConfigFile, Place
from ubce.study.schema import Config, CurveConfig, FigureConfig, Settings

PAPER_FIGURES = Path("paper_figures")
SCHEME_KEYS = tuple(key for key in Settings.model_fields if key in Scheme().settings())


@dataclass(frozen=True)
class Point:
    scheme: Scheme
    erasure: float | None  # None for a threshold
    rule: StoppingRule | Target
    limit: str | None
    shard_frames: int


@dataclass(frozen=True)
class Curve:
    name: str  # safe as a file name
    label: str
    style: CurveConfig
    points: tuple[Point, ...]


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
        output = Path(config.output)
        if re.search(r"[{}\n]", config.output):
            raise source.error(("output",), f"output is {config.output!r}, but Snakemake allows no braces in a path")
        if output.resolve() == PAPER_FIGURES.resolve() and not paper:
            raise source.error(("output",), f"{PAPER_FIGURES}/ always shows config.yaml: choose another output")
    figures = tuple(_figure(source, key, figure) for key, figure in config.figures.items())
    _check_distinct(source, ("figures",), [figure.name for figure in figures])
    _check_distinct(source, ("figures",), [figure.tex for figure in figures])
    return Study("paper" if paper else "own-paper" if name == "paper" else name, config, output, figures)


def _check_distinct(source: ConfigFile, place: Place, names: list[str]) -> None:
    folded = [name.casefold() for name in names]
    for name in names:
        if folded.count(name.casefold()) > 1:
            raise source.error(place, f"two {place[-1]} would share the file name '{name}': rename one")


def _figure(source: ConfigFile, key: str, figure: FigureConfig) -> Figure:
    place = ("figures", key)
    if (figure.y == "threshold" and figure.x != "K") or figure.x == figure.y:
        offered = "pdp or php against pe or K, php against pdp, or threshold against K"
        raise source.error(place, f"{key} plots {figure.y} against {figure.x}, but a figure is {offered}")
    for axis, span, log in (("x", figure.x_range, figure.log_x), ("y", figure.y_range, figure.log_y)):
        if span and (span[0] >= span[1] or (log and span[0] <= 0)):
            raise source.error((*place, f"{axis}_range"), f"{axis}_range is {list(span)}, which that axis cannot show")
    curves = []
    for name, curve in figure.curves.items():
        levels = (source.config, figure, curve)
        given = {k: getattr(level, k) for level in levels for k in level.model_fields_set if k in Settings.model_fields}
        try:
            points = _points(figure, curve, Settings(**given), source.path.parent)
        except UbceError as error:
            raise source.error((*place, "curves", name), f"curve '{name}': {error}") from None
        curves.append(Curve(file_name(name), curve.label or name, curve, points))
    _check_distinct(source, (*place, "curves"), [curve.name for curve in curves])
    return Figure(file_name(key), file_name(figure.tex or key), figure, tuple(curves))


def _points(figure: FigureConfig, curve: CurveConfig, settings: Settings, folder: Path) -> tuple[Point, ...]:
    users = sorted(set(settings.K or [Scheme.users]))
    rule: StoppingRule | Target
    erasures: Sequence[float | None]
    if figure.y == "threshold":
        erasures = [None]
        rule = Target(settings.max_pdp, settings.max_php, settings.threshold_precision, settings.threshold_frames)
    else:
        erasures = sorted({erasure + 0.0 for erasure in settings.pe or ()})
        rule = StoppingRule(_whole_batches(settings.frames), settings.errors, settings.precision, figure.y)
    if not erasures:
        raise UbceError("pe is missing: give it in the curve, in its figure or at the top")
    fixed, values = ("pe", erasures) if figure.x == "K" else ("K", users)
    if len(values) > 1:
        raise UbceError(f"{fixed} is {values}, but this figure does not sweep {fixed}: give one value")
    if figure.x == "pe" and figure.log_x and 0 in erasures:
        raise UbceError("pe holds 0, which a log axis cannot show")
    if curve.limit and "php" in (figure.x, figure.y):
        raise UbceError("a limit bounds PDP, so it cannot be drawn on a figure of PHP")

    chosen = {key: getattr(settings, key) for key in SCHEME_KEYS}
    chosen["work_limit"] = settings.work_limit and int(settings.work_limit)
    points = []
    for count in users:
        scheme = Scheme(**with_user_code(chosen | {"K": count}, folder))
        if curve.limit == "erasures" and scheme.resolved().max_erasures is None:
            raise UbceError("this limit needs T, the number of erasures recovered")
        for erasure in erasures:
            if not curve.limit:
                scheme.check_cost(erasure or 0)
            points.append(Point(scheme.resolved(), erasure, rule, curve.limit, _whole_batches(settings.shard_frames)))
    return tuple(points)


def _whole_batches(frames: int) -> int:
    return BATCH * math.ceil(frames / BATCH)
