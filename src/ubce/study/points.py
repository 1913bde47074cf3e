"""The points of one curve, from the settings at the top of its config, in its figure and in the curve itself."""

import dataclasses
import math
import numbers
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, cast

from ubce.errors import UbceError, suggest
from ubce.experiment.bisection import with_most_frames
from ubce.experiment.scheme import Scheme, settings_of, system_of
from ubce.experiment.sweep import Sweep, Values, columns_of, scheme_from, with_full_paths
from ubce.plugins.arguments import check_argument_names
from ubce.settings import BY_KEY, SETTINGS, StoppingRule, Target
from ubce.settings.declaration import declared
from ubce.settings.searches import ERASURES, SEARCHES, Search
from ubce.study.schema import RUN_SETTINGS, SHARD_FRAMES, Config, CurveConfig, FigureConfig, settings_in
from ubce.systems.base import BATCH, System
from ubce.systems.catalogue import kind_of_system

Rule = TypeVar("Rule", StoppingRule, Target)

NUMERIC_KEYS = [key for key, one in BY_KEY.items() if one.kind.is_number]
_ROW_KEYS = {"settings", "tally", "slope", "influence", "max_pdp", "max_php"}  # that a point's result has
SEARCHED_KEYS = {SETTINGS[search.setting].key for search in SEARCHES}


@dataclass(frozen=True, eq=False)
class Point:
    system: System
    """For a threshold, the setting that is searched is None."""
    values: Values
    """From which a job makes the scheme again."""
    place: Any
    """Along its curve."""
    rule: StoppingRule | Target
    limit: str | None
    shard_frames: int

    @property
    def scheme(self) -> Scheme:
        return cast(Scheme, self.system.resolved)


def points_of(config: Config, figure: FigureConfig, curve: CurveConfig, folder: Path) -> tuple[str, tuple[Point, ...]]:
    """The key that the curve runs along, and its points."""
    given = with_full_paths(_without_others(_innermost(config, figure, curve), curve), folder)
    axes = _axes(given, is_threshold=figure.y == "threshold")
    codes: dict[str, Any] = {}
    first = system_of(scheme_from({key: values[0] for key, values in axes.items() if key != "set"}, codes))
    taken = {name for name in axes["set"] if any(plugin.takes(name) for plugin in first.plugins.values())}
    axes["set"] = {name: values for name, values in axes["set"].items() if name in taken or name == figure.x}
    sweep = Sweep(axes)
    along = _along(figure, first.search, axes, sweep.swept)
    rule = _rule(figure, first.search, given)
    shard_frames = _whole_batches(given.get(SHARD_FRAMES.key, SHARD_FRAMES.default))

    points = []
    for values in sweep.combinations():
        arguments = values.pop("set", {})
        values |= {"set": {name: arguments[name] for name in sorted(taken)}} if taken else {}
        system = system_of(scheme_from(values, codes))
        place = (columns_of(settings_of(system)) | arguments).get(along)
        _check_place(figure, place)
        if curve.limit:
            _check_limit(figure, curve.limit, system)
        else:
            (system.at(system.search.easiest) if isinstance(rule, Target) else system).check()
        points.append(Point(system, values, place, rule, curve.limit, shard_frames))
    return along, tuple(points)


def _innermost(*levels: Any) -> Values:
    given: Values = {}
    for level in map(settings_in, levels):
        for one, other in (("scheme", "codebook"), ("codebook", "scheme")):
            if level.get(one):  # each says which code, so an inner one displaces an outer one of either kind
                given.pop(other, None)
        arguments = {"set": given.get("set", {}) | level["set"]} if level.get("set") else {}
        given = {key: value for key, value in (given | level | arguments).items() if value is not None}
    return given


def _without_others(given: Values, curve: CurveConfig) -> Values:
    """A curve ignores what it only inherits, and is meant for another kind of system."""
    kind, own = kind_of_system(given.get("system")), settings_in(curve)
    inherited = given.keys() - own.keys() - RUN_SETTINGS.keys()
    others = {key for key in inherited if kind.is_meaningless(BY_KEY[key].name if key in BY_KEY else key, given[key])}
    return {key: value for key, value in given.items() if key not in others}


def _axes(given: Values, is_threshold: bool) -> dict[str, Any]:
    keys = {*BY_KEY, "codebook"} - {"set"} - (SEARCHED_KEYS if is_threshold else set())
    axes = {key: value if isinstance(value, list) else [value] for key, value in given.items() if key in keys}
    arguments = {name: _in_order(values) for name, values in given.get("set", {}).items()}
    return {key: _in_order(values) for key, values in axes.items()} | {"set": arguments}


def _in_order(values: list[Any]) -> list[Any]:
    distinct = list({repr(value): value for value in values}.values())
    return sorted(distinct) if all(map(_is_number, distinct)) else distinct


def _along(figure: FigureConfig, search: Search, axes: dict[str, Any], swept: list[str]) -> str:
    searched = SETTINGS[search.setting].key
    if figure.y == "threshold" and figure.x in SEARCHED_KEYS:
        raise UbceError(f"it plots the threshold against {figure.x}, which is what a threshold searches")
    if figure.y != "threshold" and searched not in axes:
        raise UbceError(f"{searched} is missing: give it in the curve, in its figure or at the top")
    if figure.x in axes["set"]:
        check_argument_names([figure.x], _ROW_KEYS | {search.result + end for end in ("", "_lo", "_hi")})
    if figure.x not in (offered := ("pdp", *NUMERIC_KEYS, *axes["set"])):
        raise UbceError(f"x is '{figure.x}', which is no number that can be swept: {suggest(figure.x, offered)}")
    along = figure.x if figure.x != "pdp" else swept[-1] if swept else searched
    for key in swept:
        if key != along:
            values = axes.get(key) or axes["set"][key]
            raise UbceError(f"{key} is {values}, but this figure does not sweep {key}: give one value")
    return along


def _check_place(figure: FigureConfig, place: Any) -> None:
    if figure.x == "pdp":
        return
    if not _is_number(place) or not math.isfinite(place):
        raise UbceError(f"x is {figure.x}, which needs numbers, but here it is {'not set' if place is None else place}")
    if figure.log_x and place <= 0:
        raise UbceError(f"{figure.x} holds {place:g}, which a log axis cannot show")


def _check_limit(figure: FigureConfig, limit: str, system: System) -> None:
    if "php" in (figure.x, figure.y):
        raise UbceError("a limit bounds PDP, so it cannot be drawn on a figure of PHP")
    if system.search != ERASURES:
        raise UbceError("the limits hold only for channels with erasures")
    if limit == "erasures" and system.resolved.max_erasures is None:
        raise UbceError("this limit needs T, the number of erasures recovered")


def _rule(figure: FigureConfig, search: Search, given: Values) -> StoppingRule | Target:
    def made(kind: type[Rule]) -> Rule:
        return kind(**{name: given[one.key] for name, one in declared(kind).items() if one.key in given})

    if figure.y == "threshold":
        return with_most_frames(made(Target), search)
    rule = made(StoppingRule)
    return dataclasses.replace(rule, frames=_whole_batches(rule.frames), rate=figure.y)


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real)


def _whole_batches(frames: int) -> int:
    return BATCH * math.ceil(frames / BATCH)
