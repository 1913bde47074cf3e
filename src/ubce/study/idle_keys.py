"""Warns of each key of a config that changes nothing."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ubce.experiment.scheme import NAMES, Scheme, choice_of, is_used
from ubce.settings import BY_KEY
from ubce.settings.rules import StoppingRule
from ubce.study.points import MEASURED, Point
from ubce.study.reader import ConfigFile, Place
from ubce.study.schema import CurveConfig, FigureConfig, settings_in

_OF_RATES = {"frames", "errors", "precision"}
_OF_THRESHOLDS = {"max_pdp", "max_php", "max_error", "threshold_frames"}
_OF_DECIBELS = {"threshold_precision_db", "threshold_lowest_db", "threshold_highest_db"}
_COUNTERPARTS = [
    {"frames", "threshold_frames"},
    {"precision", "threshold_precision", "threshold_precision_db"},
]


class Taker(NamedTuple):
    """A curve, with the keys that can change it."""

    place: Place
    figure: FigureConfig
    curve: CurveConfig
    keys: set[str]
    kind: str
    """What the curve is, for a message."""
    scheme: Scheme | None
    """Of its first point, if it is simulated."""


def keys_of_simulation(point: Point, *, in_decibels: bool) -> set[str]:
    """Every setting counts here, since the scheme's parts say for themselves which they do not take."""
    keys = {*BY_KEY, *({"codebook"} & point.values.keys())}
    if isinstance(point.rule, StoppingRule):
        return keys | _OF_RATES | ({"shard_frames"} if point.rule.fixed else set())
    return keys | _OF_THRESHOLDS | (_OF_DECIBELS if in_decibels else {"threshold_precision"})


def idle_key_warnings(source: ConfigFile, takers: Sequence[Taker]) -> list[str]:
    """A key counts as it is written: one that YAML's aliases repeat needs to take effect only once."""
    idle: dict[str | None, str] = {}
    used = set()
    for taker in takers:
        for place, reason in _keys_around(source, taker):
            if reason is None:
                used.add(source.origin(place))
            else:
                idle.setdefault(source.origin(place), f"{_where(place)}, {place[-1]} has no effect, since {reason}")
    return [warning for origin, warning in idle.items() if origin and origin not in used]


def _keys_around(source: ConfigFile, taker: Taker) -> Iterator[tuple[Place, str | None]]:
    """The place of each key that stands in a curve or around it, and why the curve does not use it, if so."""
    inner: set[str] = set()
    for place, level in ((taker.place, taker.curve), (taker.place[:2], taker.figure), ((), source.config)):
        settings = settings_in(level)
        for key in (key for key, value in settings.items() if value is not None):
            if key not in taker.keys:
                yield (*place, key), f"{taker.kind} does not take it{_counterpart(key, taker)}"
            elif key in inner and key != "set":  # which is merged name by name
                yield (*place, key), "it is given again further in"
            elif taker.scheme and key in BY_KEY and not is_used(NAMES[key], [taker.scheme]):
                yield (*place, key), choice_of(taker.scheme).why_idle
            else:
                yield (*place, key), None
        inner.update(settings)

    given = {key for key in taker.curve.model_fields_set if getattr(taker.curve, key) is not None}
    if "pe_labels" in given:
        has_labels = taker.figure.x in MEASURED
        yield (*taker.place, "pe_labels"), None if has_labels else "points are labelled only if x is pdp or work"
    if "limit" in given:
        yield (*taker.place, "limit"), "published is given too" if taker.curve.published else None
    if "columns" in given:
        yield (*taker.place, "columns"), None if taker.curve.published else "it goes with published"


def _counterpart(key: str, taker: Taker) -> str:
    others = [other for group in _COUNTERPARTS if key in group for other in group & taker.keys]
    return f": use {others[0]}" if others else ""


def _where(place: Place) -> str:
    return "at the top" if len(place) == 1 else f"in {'figure' if len(place) == 3 else 'curve'} '{place[-2]}'"
