"""Finds the channel and the sizes of a curve that is a bound.

Each comes from the bound's curve, its figure or the top; or else from the simulated curves; or else is the default.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ubce.bounds.gaussian import check_sizes
from ubce.bounds.table import ERASURE_CHANNELS, Bound, bound_of, channels_of
from ubce.channels.gaussian import USES_PER_BIT
from ubce.errors import UbceError
from ubce.experiment.parts import carries_symbols, choose
from ubce.experiment.runs import names_own_work
from ubce.experiment.scheme import search_of
from ubce.experiment.sweep import Values
from ubce.metrics import WORK
from ubce.settings import BY_KEY, CODE
from ubce.settings.rules import Target
from ubce.study.points import Point, check_x, innermost, points_of
from ubce.study.schema import Config, CurveConfig, FigureConfig, settings_in
from ubce.study.sizes import PlacedSizes, Sizes, criterion_of, has_usual_length, sizes_of
from ubce.systems.base import DEFAULT_PAYLOAD_BITS
from ubce.systems.catalogue import CATALOGUE

CODE_KEYS = {"codebook", *(key for key, setting in BY_KEY.items() if setting.group == CODE)}
_CODE_SIZES = ("payload_bits", "L", "J")
_FIX_CODE_SIZES = {"codebook", "parity_bits", "scheme"}
_DEFAULTS = {"K": BY_KEY["K"].default, "payload_bits": DEFAULT_PAYLOAD_BITS, "antennas": 1, **criterion_of(Target())}


class PlacedBound(NamedTuple):
    bound: Bound
    sizes: PlacedSizes
    points: tuple[Point, ...]
    """On an erasure channel, for the rule `limit`. A bound on Eb/N0 is quick, and needs no job."""
    is_of_other_channel: bool
    """Than the one that a figure without simulations names."""


def place_bound(
    config: Config, figure: FigureConfig, curve: CurveConfig, folder: Path, simulated: Sequence[Point]
) -> PlacedBound:
    channel = _channel(config, figure, curve, simulated)
    bound = bound_of(channel, str(curve.limit))
    if figure.y in ("php", "error"):
        raise UbceError("a limit bounds PDP, so it cannot be drawn on a figure of PHP, or of PDP + PHP")
    if figure.y != "threshold" and not bound.pdp:
        raise UbceError(f"{bound.name} on channel {channel} bounds a threshold, so it needs y: threshold")
    given = innermost(config, figure, curve)
    is_x_a_parameter = WORK in given.get("set", {}) or names_own_work([point.scheme for point in simulated])
    if figure.y == WORK or (figure.x == WORK and not is_x_a_parameter):
        raise UbceError("a limit has no decoder, so it cannot be drawn on a figure of work")
    alike = [point for point in simulated if _has_noise(point) != (channel in ERASURE_CHANNELS)]
    beside = tuple((point.place, sizes_of(point)) for point in alike)

    if channel in ERASURE_CHANNELS:
        inherited = _shared_settings(figure.x, curve, alike)
        _, points = points_of(config, figure, curve, folder, inherited, {"channel": channel, "system": None})
        placed = [(point.place, _sizes_of_point(bound, figure, given, point, beside)) for point in points]
        limits = [{"name": bound.name, "sizes": sizes} for _, sizes in placed]
        points = tuple(replace(point, limit=limit) for point, limit in zip(points, limits, strict=True))
    else:
        places = _places(figure.x, _keys(bound, figure), given, alike)
        points, placed = (), [(place, _sizes_in_noise(bound, figure, given, place, beside)) for place in places]
    named = named_channel(innermost(config, figure), otherwise=channel)
    return PlacedBound(bound, tuple(placed), points, not simulated and named not in bound.channels)


def keys_taken(bound: Bound, figure: FigureConfig) -> set[str]:
    """The keys of a config that can change this bound."""
    keys = {"channel", "system", figure.x, *_keys(bound, figure)}
    if "max_pdp" in keys:
        keys.add("max_error")
    if "code" in bound.sizes:
        return keys | CODE_KEYS | {"seed", "set"}
    return keys | _FIX_CODE_SIZES if "L" in keys else keys


def named_channel(given: Values, otherwise: str = "") -> str:
    if "channel" in given or "antennas" in given:
        return str(given.get("channel", "rayleigh"))
    return str(choose({"system": given["system"]}).values["channel"]) if "system" in given else otherwise


def _channel(config: Config, figure: FigureConfig, curve: CurveConfig, simulated: Sequence[Point]) -> str:
    """Beside a channel that is the user's own, or that fades, a bound of the plain channel is drawn and named."""
    name, outer = str(curve.limit), innermost(config, figure)
    if (own := innermost(curve).get("channel")) in CATALOGUE["channel"]:
        return str(own)
    given = innermost(outer, curve)
    named = named_channel(given)
    if simulated:  # on a figure of PDP, erasures and noise can stand side by side
        has_noise = _has_noise(simulated[0]) and (figure.y == "threshold" or "pe" not in given)
    elif named in CATALOGUE["channel"]:
        has_noise = not carries_symbols(named)
    else:
        has_noise = "system" in outer or _has_noise_alone(figure)
    plain = "gaussian" if has_noise else "A" if named == "A" else "B"

    is_named = "channel" in outer or not simulated
    if is_named and named in channels_of(name) and carries_symbols(named) != has_noise:
        return named
    channels = {str(point.scheme.resolved().channel) for point in simulated if _has_noise(point) == has_noise}
    found = sorted({channel if channel in channels_of(name) else plain for channel in channels}) or [plain]
    if len(found) > 1 and has_noise:
        raise UbceError(f"the simulated curves differ in channel ({', '.join(found)}): give the bound its own")
    return found[-1]


def _has_noise(point: Point) -> bool:
    return search_of(point.scheme).in_decibels


def _has_noise_alone(figure: FigureConfig) -> bool:
    """With no channel named and nothing simulated, bounds are the Gaussian channel's if they all can be."""
    bounds = [curve for curve in figure.curves.values() if curve.limit]
    if figure.y != "threshold" and all("B" in channels_of(str(curve.limit)) for curve in bounds):
        return False  # only an erasure channel's bounds give a PDP
    is_erasure_named = any(carries_symbols(settings_in(curve).get("channel")) for curve in bounds)
    return not is_erasure_named and all("gaussian" in channels_of(str(curve.limit)) for curve in bounds)


def _keys(bound: Bound, figure: FigureConfig) -> list[str]:
    """Of the sizes that the bound is computed from, or that describe its code."""
    keys = [key for size in bound.sizes for key in (_CODE_SIZES if size == "code" else [size])]
    return [*keys, *(("max_pdp", "criterion") if figure.y == "threshold" else ("pe",))]


def _stated(given: Values) -> Sizes:
    if "max_pdp" in given or "max_error" in given:
        return given | criterion_of(Target(given.get("max_pdp"), max_error=given.get("max_error")))
    return given


def _places(x: str, keys: list[str], given: Values, simulated: Sequence[Point]) -> list[Any]:
    if not simulated:
        check_x(x)
    places = given[x] if x in given and x in keys else [point.place for point in simulated]
    if places == []:
        swept = ", ".join(key for key in keys if key in BY_KEY)
        raise UbceError(f"this bound runs along one of {swept}: make that x, and give its values")
    return sorted(set(places)) if isinstance(places, list) else [places]


def _shared_settings(x: str, curve: CurveConfig, simulated: Sequence[Point]) -> Values:
    """The simulated curves' places, and the p_e and code that they share, unless the bound has a code of its own."""
    if not simulated:
        return {}
    wanted = {"pe"} if CODE_KEYS & {*settings_in(curve)} else {"pe", "set", *CODE_KEYS}
    first, *others = (point.values for point in simulated)
    shared = {key: first[key] for key in wanted & {*first} if all(other.get(key) == first[key] for other in others)}
    places = [point.place for point in simulated]
    return shared | ({x: places} if x in BY_KEY else {"set": shared.get("set", {}) | {x: places}})


def _sizes_of_point(bound: Bound, figure: FigureConfig, given: Values, point: Point, beside: PlacedSizes) -> Sizes:
    """The point's scheme has worked out what follows from the keys given, as L does from the parity bits."""
    own, fixed = sizes_of(point), {figure.x, *_stated(given)}
    if "code" in bound.sizes or fixed & _FIX_CODE_SIZES:
        fixed.update(_CODE_SIZES)
    stated = {key: value for key, value in own.items() if key in fixed}
    return _sizes(bound, _keys(bound, figure), stated, _near(point.place, beside), own)


def _sizes_in_noise(bound: Bound, figure: FigureConfig, given: Values, place: Any, beside: PlacedSizes) -> Sizes:
    sizes = _sizes(bound, _keys(bound, figure), _stated(given) | {figure.x: place}, _near(place, beside), _DEFAULTS)
    check_sizes(sizes["K"], sizes["payload_bits"], sizes["channel_uses"], sizes["max_pdp"])
    return sizes


def _near(place: Any, beside: PlacedSizes) -> list[Sizes]:
    return [sizes for other, sizes in beside if other == place] or [sizes for _, sizes in beside]


def _sizes(bound: Bound, keys: list[str], stated: Sizes, simulated: list[Sizes], defaults: Sizes) -> Sizes:
    sizes: Sizes = {"channel": bound.channels[0]}
    for key in keys:
        values = sorted({other[key] for other in simulated if key in other})
        if key == "criterion" and bound.is_reached:
            sizes[key] = "pdp"
        elif isinstance(stated.get(key), list):
            raise UbceError(f"{key} is {stated[key]}, but this figure does not sweep {key}: give one value")
        elif key in stated:
            sizes[key] = stated[key]
        elif key == "channel_uses" and all(map(has_usual_length, simulated)):
            sizes[key] = USES_PER_BIT * sizes["payload_bits"]
        elif len(values) == 1:
            sizes[key] = values[0]
        elif values and sizes["channel"] not in ERASURE_CHANNELS:  # there, released configs rely on the default
            found = ", ".join(map(str, values))
            raise UbceError(f"the simulated curves differ in {key} ({found}): give the bound its own")
        elif key in defaults:
            sizes[key] = defaults[key]
        else:
            raise UbceError(f"{bound.name} needs {key}: give it in the curve, in its figure or at the top")
    return sizes
