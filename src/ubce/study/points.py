"""The points of one curve, from the settings at the top of its config, in its figure and in the curve itself."""

import dataclasses
import math
import numbers
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ubce.errors import UbceError, suggest
from ubce.experiment import parts
from ubce.experiment.results import columns_of
from ubce.experiment.runs import Rule, checked
from ubce.experiment.scheme import NAMES, Scheme, search_of, system_of
from ubce.experiment.sweep import Sweep, Values, scheme_from
from ubce.experiment.thresholds import with_most_frames
from ubce.metrics import WORK
from ubce.plugins.functions import UserFunction, as_shell_would
from ubce.settings import BY_KEY
from ubce.settings.declaration import declared
from ubce.settings.rules import SEARCHES, Search, StoppingRule, Target
from ubce.study.schema import RUN_SETTINGS, SHARD_FRAMES, Config, CurveConfig, FigureConfig, Level, settings_in
from ubce.systems.base import BATCH
from ubce.systems.catalogue import CATALOGUE

NUMERIC_KEYS = [key for key, setting in BY_KEY.items() if setting.kind.is_number]
MEASURED = ("pdp", WORK)
"""What x can be besides a setting. A curve then runs along the one key that is swept."""


class FigureKind(ABC):
    arrow_meaning: str

    @abstractmethod
    def y_column(self, search: Search) -> str: ...

    @abstractmethod
    def columns(self, search: Search, along: str) -> list[str]:
        """Of a curve's table, after the two that are plotted."""

    @abstractmethod
    def rule(self, given: dict[str, Any], search: Search) -> StoppingRule | Target:
        """From a curve's keys."""

    def settings(self, given: dict[str, Any], x: str) -> dict[str, Any]:
        """Those of a curve's keys that this kind of figure has a use for."""
        return given


@dataclasses.dataclass(frozen=True)
class Rates(FigureKind):
    rate: str

    arrow_meaning = "Arrow: no error seen; the 95% upper bound"

    def y_column(self, search: Search) -> str:
        return self.rate

    def columns(self, search: Search, along: str) -> list[str]:
        return ["pdp", "php", along, search.setting.key, "pdp_lo", "pdp_hi", "php_lo", "php_hi", "frames"]

    def rule(self, given: dict[str, Any], search: Search) -> StoppingRule:
        if search.setting.key not in given:
            raise UbceError(f"{search.setting.key} is missing: give it in the curve, in its figure or at the top")
        rule = StoppingRule(**_fields(StoppingRule, given), rate=self.rate)
        return dataclasses.replace(rule, frames=whole_batches(rule.frames))


class Work(Rates):
    """The frames are those of a figure of PDP, and stop by the same rule."""

    def y_column(self, search: Search) -> str:
        return WORK


class Thresholds(FigureKind):
    arrow_meaning = "Arrow: beyond the range searched"

    def y_column(self, search: Search) -> str:
        return search.result

    def columns(self, search: Search, along: str) -> list[str]:
        return [f"{search.result}_lo", f"{search.result}_hi", "php", "php_lo", "php_hi", along]

    def rule(self, given: dict[str, Any], search: Search) -> Target:
        return with_most_frames(Target(**_fields(Target, given)), search)

    def settings(self, given: dict[str, Any], x: str) -> dict[str, Any]:
        searched = [search.setting.key for search in SEARCHES.values()]
        if x in searched:
            raise UbceError(f"it plots the threshold against {x}, which is what a threshold searches")
        return {key: value for key, value in given.items() if key not in searched}


def kind_of(y: str) -> FigureKind:
    if y == WORK:
        return Work("pdp")
    return Thresholds() if y == "threshold" else Rates(y)


def whole_batches(frames: int) -> int:
    return frames + -frames % BATCH


def _fields(rule: type, given: dict[str, Any]) -> dict[str, Any]:
    return {name: given[setting.key] for name, setting in declared(rule).items() if setting.key in given}


@dataclass(frozen=True, eq=False)
class Point:
    scheme: Scheme
    """For a threshold, the setting that is searched is None."""
    values: Values
    """From which a job makes the scheme again."""
    place: Any
    """Along its curve."""
    rule: Rule
    limit: dict[str, Any] | None
    """A bound's `name` and `sizes`, if it takes the place of a simulation."""
    shard_frames: int


def points_of(
    config: Config,
    figure: FigureConfig,
    curve: CurveConfig,
    folder: Path,
    outermost: Values | None = None,
    overruling: Values | None = None,
) -> tuple[str, tuple[Point, ...]]:
    """The key that the curve runs along, and its points. A bound has further settings around the config's."""
    kind = kind_of(figure.y)
    given = kind.settings(innermost(outermost or {}, config, figure, curve, overruling or {}), figure.x)
    axes = _axes(_with_full_paths(_without_others(given, curve), folder))
    first = scheme_from({key: values[0] for key, values in axes.items() if key != "set"})
    plugins, search = system_of(first).plugins.values(), search_of(first)
    taken = sorted(name for name in axes["set"] if any(plugin.takes(name) for plugin in plugins))
    axes["set"] = {name: values for name, values in axes["set"].items() if name in taken or name == figure.x}
    sweep, rule = Sweep(axes), kind.rule(given, search)
    along = _along(figure, search, axes, sweep.swept)
    if figure.y == WORK or figure.x == WORK != along:
        _check_counts_work(first, taken, is_x_a_parameter=along == WORK)
    shard_frames = whole_batches(given.get(SHARD_FRAMES.key, SHARD_FRAMES.default))

    points = []
    for values in sweep.combinations():
        arguments, values["set"] = values["set"], {name: values["set"][name] for name in taken}
        scheme = scheme_from(values)
        place = (columns_of(scheme.settings()) | arguments).get(along)
        if along == figure.x:
            _check_place(figure, place)
        if not curve.limit:
            checked(scheme, rule)
        points.append(Point(scheme, values, place, rule, None, shard_frames))
    return along, tuple(points)


def innermost(*levels: Level | Values) -> Values:
    """The settings in force, from the outermost level to the innermost."""
    given: Values = {}
    for level in (level if isinstance(level, dict) else settings_in(level) for level in levels):
        for key, rival in (("scheme", "codebook"), ("codebook", "scheme")):
            if level.get(key):  # each says which code, so an inner one displaces an outer one of either kind
                given.pop(rival, None)
        arguments = {"set": given.get("set", {}) | level["set"]} if level.get("set") else {}
        given = {key: value for key, value in (given | level | arguments).items() if value is not None}
    return given


def _without_others(given: Values, curve: CurveConfig) -> Values:
    """A curve ignores what it only inherits, if its own parts would refuse it."""
    settings = {key: value for key, value in given.items() if key not in RUN_SETTINGS}
    inherited = settings.keys() - settings_in(curve).keys()
    if "system" in settings:
        inherited_sections = {"codebook", "channel"} if parts.carries_symbols(settings.get("channel")) else {"codebook"}
        settings = {key: value for key, value in settings.items() if key not in inherited & inherited_sections}
    choice = parts.choose(settings)
    refused = {key for key in inherited & BY_KEY.keys() if choice.refuses(NAMES[key])}
    return {key: value for key, value in settings.items() if key not in refused}


def _with_full_paths(values: Values, folder: Path) -> Values:
    """So that another process, wherever it starts, reads the same files."""
    full = dict(values)
    for role in values.keys() & CATALOGUE:
        full[role] = str(UserFunction.named(values[role], folder) or values[role])
    if "codebook" in values:
        full["codebook"] = str(folder / as_shell_would(values["codebook"]))
    return full


def _axes(given: Values) -> dict[str, Any]:
    arguments = {name: _in_order(values) for name, values in given.get("set", {}).items()}
    return {key: _in_order(values) for key, values in given.items() if key != "set"} | {"set": arguments}


def _in_order(values: Any) -> list[Any]:
    distinct = list({repr(value): value for value in values}.values()) if isinstance(values, list) else [values]
    return sorted(distinct) if all(isinstance(value, numbers.Real) for value in distinct) else distinct


def _along(figure: FigureConfig, search: Search, axes: dict[str, Any], swept: list[str]) -> str:
    x = figure.x
    if x in axes["set"]:
        parts.refuse_argument_names([x], ["max_pdp", "max_php", *(search.result + end for end in ("", "_lo", "_hi"))])
    check_x(x, *axes["set"])
    along = x
    if x == "pdp" or (x == WORK and x not in axes["set"]):  # a user's parameter of that name comes first
        of_one_point = "K" if figure.y == "threshold" else search.setting.key
        along = swept[-1] if swept else of_one_point
    for key in swept:
        if key != along:
            values = axes.get(key) or axes["set"][key]
            raise UbceError(f"{key} is {values}, but this figure does not sweep {key}: give one value")
    return along


def _check_counts_work(scheme: Scheme, arguments: list[str], *, is_x_a_parameter: bool) -> None:
    if not system_of(scheme).counts_work:
        raise UbceError("it has no work to plot: only ubce's own decoders of section codes count their steps")
    if is_x_a_parameter or WORK in arguments:
        raise UbceError("set has the name 'work', and this figure plots the decoder's work: rename that parameter")


def check_x(x: str, *arguments: str) -> None:
    if x not in (offered := (*MEASURED, *NUMERIC_KEYS, *arguments)):
        raise UbceError(f"x is '{x}', which is no number that can be swept: {suggest(x, offered)}")


def _check_place(figure: FigureConfig, place: Any) -> None:
    if not isinstance(place, int | float) or not math.isfinite(place):
        raise UbceError(f"x is {figure.x}, which needs numbers, but here it is {'not set' if place is None else place}")
    if figure.log_x and place <= 0:
        raise UbceError(f"{figure.x} holds {place:g}, which a log axis cannot show")
