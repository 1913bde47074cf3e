"""Picks the parts that a scheme's settings name, and hands each its options.

Settings are by the names of `Scheme`'s fields here. Only those that were given are listed.
"""

import dataclasses
import pkgutil
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from ubce import releases
from ubce.errors import UbceError, shown, suggest
from ubce.metrics import COLUMNS, RATES
from ubce.plugins.functions import is_code, name_of
from ubce.settings import SETTINGS
from ubce.systems.base import Part, System, Traffic
from ubce.systems.catalogue import CATALOGUE
from ubce.systems.sections.amp import AmpSystem, InnerCode
from ubce.systems.sections.channels import ListChannel, UsersListChannel
from ubce.systems.sections.codes import GivenCode, UsersCode
from ubce.systems.sections.decoders import UsersDecoder
from ubce.systems.sections.system import ListSystem
from ubce.systems.waveforms.channels import Gaussian, UsersWaveformChannel, WaveformChannel
from ubce.systems.waveforms.schemes import UsersScheme
from ubce.systems.waveforms.system import WaveformSystem

# Each name in `set` gets a column of its own, beside these and the options.
_RESULT_KEYS = {*COLUMNS, "stopped", "seconds", *(rate + end for rate in RATES for end in ("", "_ci", "_lo", "_hi"))}


class Choice(NamedTuple):
    """The classes of a system and of its parts, by role, and the values of the settings that chose them."""

    system: Any
    parts: dict[str, type[Part]]
    values: dict[str, Any]

    @property
    def option_names(self) -> set[str]:
        return {field.name for kind in self.parts.values() for field in dataclasses.fields(kind)}

    def refuses(self, name: str) -> bool:
        is_tolerated = self.system is not WaveformSystem and name in releases.ONLY_WARNED_OF
        return name not in self.option_names and not is_tolerated

    @property
    def why_idle(self) -> str:
        names = (f"{role} {value if isinstance(value, str) else name_of(value)}" for role, value in self.values.items())
        return f"none of these takes it: {', '.join(names)}"

    def no_effect(self, name: str, key: str = "") -> str:
        """The one message for a setting that none of these parts takes. It is called by its flag, or by this `key`."""
        flag = SETTINGS[name].flag if name in SETTINGS else f"--{name}"
        return f"{key or flag} has no effect, since {self.why_idle}"


def part_named(role: str, name: str) -> Any:
    return pkgutil.resolve_name(f"ubce.systems.{CATALOGUE[role][name][0]}")


def options_of_codes() -> set[str]:
    """The settings that some family of codes takes, or a user's function that draws a code."""
    families = [UsersCode, *(part_named("scheme", name) for name in CATALOGUE["scheme"])]
    return {field.name for family in families for field in dataclasses.fields(family)}


def carries_symbols(channel: object) -> bool:
    return channel in CATALOGUE["channel"] and issubclass(part_named("channel", str(channel)), ListChannel)


def usual_decoder(family: type[Part]) -> str:
    """The decoder that a code gets unless another is given."""
    return str(getattr(family, "usual_decoder", SETTINGS["decoder"].default))


def choose(given: Mapping[str, Any]) -> Choice:
    """Whatever is not a name in the catalogue is the user's own."""
    values = {role: given.get(role, SETTINGS[role].default) for role in CATALOGUE}

    def kind_of(role: str, users_own: type[Part]) -> Any:
        is_ours = isinstance(values[role], str) and values[role] in CATALOGUE[role]
        return part_named(role, values[role]) if is_ours else users_own

    parts: dict[str, Any] = {"traffic": Traffic}
    if values["system"] is not None:
        system: type[System] = WaveformSystem
        parts["system"] = kind_of("system", UsersScheme)
        values["channel"] = given.get("channel", parts["system"].usual_channel)
        parts["channel"] = kind_of("channel", UsersWaveformChannel)
        if not issubclass(parts["channel"], WaveformChannel):
            raise UbceError(f"--channel {values['channel']} carries symbols, so it has no meaning for a system")
    else:
        parts["scheme"] = GivenCode if is_code(values["scheme"]) else kind_of("scheme", UsersCode)
        parts["channel"] = kind_of("channel", UsersListChannel)
        values["decoder"] = given.get("decoder", usual_decoder(parts["scheme"]))
        parts["decoder"] = kind_of("decoder", UsersDecoder)
        if issubclass(parts["channel"], ListChannel):
            system = ListSystem
        elif parts["channel"] is Gaussian:
            system, parts["inner"] = AmpSystem, InnerCode
        else:
            raise UbceError(f"--channel {values['channel']} carries waveforms, so it needs a --system that sends them")
    return Choice(system, parts, {role: values[role] for role in parts if role in values})


def build(choice: Choice, given: Mapping[str, Any]) -> System:
    """Refuses what no part takes, and what contradicts the parts, unless it is only a default spelt out."""
    changed = {name: value for name, value in given.items() if value != SETTINGS[name].default}
    for name in filter(choice.refuses, changed):
        raise UbceError(choice.no_effect(name))
    options = {**given, **choice.values}
    system: System = choice.system(**{role: _with_options(kind, options) for role, kind in choice.parts.items()})
    for name, value in changed.items():
        implied = system.options.get(name)
        if implied is not None and implied != value:
            follows_profile = "parity_bits" in given and not is_code(given.get("scheme"))
            cause = "the parity bits give" if follows_profile else "this code has"
            raise UbceError(f"{SETTINGS[name].key.replace('_', ' ')} is {shown(value)}, but {cause} {shown(implied)}")
    _check_arguments(system, dict(system.traffic.arguments))
    return system


def _with_options(kind: type[Part], given: Mapping[str, Any]) -> Part:
    options = {}
    for field in dataclasses.fields(kind):
        if field.name in given:
            options[field.name] = given[field.name]
        elif field.default is dataclasses.MISSING:  # the part has no default of its own
            options[field.name] = SETTINGS[field.name].default
    return kind(**options)


def _check_arguments(system: System, names: Collection[str]) -> None:
    option_keys = {SETTINGS[name].key for name in system.options if name not in releases.FREE_NAMES}
    refuse_argument_names(names, {*option_keys, *_RESULT_KEYS, "codebook", "rng"})
    for name in names:
        if not any(plugin.takes(name) for plugin in system.plugins.values()):
            known = {other for plugin in system.plugins.values() for other in plugin.parameters} - {"rng"}
            advice = suggest(name, known) if known else "set is for functions of your own"
            raise UbceError(f"no function of this scheme has a parameter '{name}': {advice}")


def refuse_argument_names(names: Iterable[str], columns: Iterable[str]) -> None:
    for name in set(columns).intersection(names):
        raise UbceError(f"set has the name '{name}', which ubce's own tables use: rename that parameter")
