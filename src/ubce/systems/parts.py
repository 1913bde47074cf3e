"""Builds the code, the channel and the decoder that some settings ask for: ours from the catalogue, or the user's."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ubce.codes.families import Layout, info_bits_of, layout_of_blocks
from ubce.codes.section import SectionCode
from ubce.decoders.base import Decoder
from ubce.errors import UbceError, check_whole, shown, suggest
from ubce.plugins.functions import Function, call_user, is_code, keywords_for, keywords_of, name_of
from ubce.settings import BY_KEY, CODE, DECODER, DEFAULT_PAYLOAD_BITS, DEFAULT_SECTIONS, SETTINGS, Settings
from ubce.systems import catalogue
from ubce.systems.catalogue import CHANNELS, DECODERS, FAMILIES, OWN_CHANNEL, bound, parameters_of
from ubce.systems.sections.link import Link, Setup
from ubce.systems.sections.own_parts import PluginCode, PluginDecoder, refuse_nonlinear

ROLES = {"scheme": 2, "channel": 4, "decoder": 2}
"""What a user's function can stand for, and the number of its positional arguments."""

# A keyword argument gets a column of its own, beside these.
_TAKEN_NAMES = {
    *BY_KEY,
    "codebook",
    "rng",
    "frames",
    "sent",
    "dropped",
    "decoded",
    "hallucinated",
    "limited",
    "stopped",
    "seconds",
}
_TAKEN_NAMES |= {f"{rate}{end}" for rate in ("pdp", "php") for end in ("", "_ci", "_lo", "_hi")}


def values_of(settings: Settings, part: str | None = None) -> dict[str, Any]:
    return {name: getattr(settings, name) for name, one in SETTINGS.items() if part in (None, one.part)}


def functions_of(settings: Settings) -> dict[str, Function]:
    """The user's functions, by role."""
    given = {role: getattr(settings, role) for role in ROLES}
    return {role: value for role, value in given.items() if callable(value) and not is_code(value)}


def family_of(settings: Settings) -> catalogue.Family | None:
    return FAMILIES[settings.scheme] if isinstance(settings.scheme, str) else None


def channel_of(settings: Settings) -> catalogue.Channel:
    return CHANNELS[settings.channel] if isinstance(settings.channel, str) else OWN_CHANNEL


def decoder_of(settings: Settings) -> catalogue.Decoder | None:
    return DECODERS[settings.decoder] if isinstance(settings.decoder, str) else None


def implementations(settings: Settings) -> list[str]:
    """Of the parts that are ours, as "module:name"."""
    family, decoder = family_of(settings), decoder_of(settings)
    ours = [*((family.layout, family.draw) if family else ()), channel_of(settings).link]
    return ours + ([decoder.kind] if decoder else [])


def settings_used(settings: Settings) -> set[str]:
    """The names of the settings that the chosen parts take."""
    family, decoder = family_of(settings), decoder_of(settings)
    used = {"users", "seed", "arguments", *ROLES, *parameters_of(channel_of(settings).link)}
    if family:
        used |= {*parameters_of(family.layout), *parameters_of(family.draw)}
    else:
        used |= set(values_of(settings, CODE)) - ({"window", "blocks"} if is_code(settings.scheme) else set())
    if decoder:
        used |= set(parameters_of(decoder.kind)) & set(values_of(settings, DECODER))
    return used & set(SETTINGS)


def check(settings: Settings) -> None:
    """Refuse settings that do not fit together."""
    used = settings_used(settings)
    for name, one in SETTINGS.items():
        if one.only_for and name not in used and getattr(settings, name) != one.default:
            raise UbceError(f"{one.title} is a setting of {one.only_for}, which this scheme does not use")
    _check_arguments(settings)
    if settings.max_erasures is not None and "scheme" not in functions_of(settings):
        check_whole(SETTINGS["max_erasures"].title, settings.max_erasures, 0, sizes(settings)["sections"] - 1)
    if is_code(settings.scheme) and decoder_of(settings):
        refuse_nonlinear(settings.scheme)
    defaults(settings)


def defaults(settings: Settings) -> dict[str, Any]:
    """The settings that follow from the others."""
    found, decoder = sizes(settings), decoder_of(settings)
    known = (
        None if "scheme" in functions_of(settings) else (found["sections"], found["symbol_bits"], found["payload_bits"])
    )
    setup = Setup(settings.users, known, takes_values=bool(decoder and decoder.takes_values))
    return found | link_of(settings).defaults(setup) | decoder_defaults(settings)


def sizes(settings: Settings) -> dict[str, Any]:
    """L, J, the payload size and the profile, refusing any two that contradict each other."""
    found = _code_values(settings)
    if is_code(code := settings.scheme):
        found |= {name: getattr(PluginCode.checked(code), name) for name in ("sections", "symbol_bits", "payload_bits")}
        found["parity_bits"] = code.parity_bits if isinstance(code, SectionCode) else None
        cause = "the code has"
    else:
        family, shape = family_of(settings), layout(settings)
        profile = found["parity_bits"]
        info_bits = shape.info_bits if shape else profile is not None and info_bits_of(settings.symbol_bits, profile)
        if info_bits:
            found |= {"sections": len(info_bits), "payload_bits": sum(info_bits)}
            if family and family.by_profile:
                found["parity_bits"] = tuple(settings.symbol_bits - bits for bits in info_bits)
        cause = "this code has" if profile is None else "the parity bits give"
    found = {name: found[name] for name in ("sections", "symbol_bits", "payload_bits", "parity_bits")}
    for name, implied in found.items():
        if (given := getattr(settings, name)) not in (SETTINGS[name].default, implied):
            raise UbceError(f"{SETTINGS[name].key.replace('_', ' ')} is {shown(given)}, but {cause} {shown(implied)}")
    return found


def layout(settings: Settings) -> Layout | None:
    if family := family_of(settings):
        return bound(family.layout, _code_values(settings))()
    return layout_of_blocks(settings.scheme) if isinstance(settings.scheme, SectionCode) else None


def code_maker(resolved: Settings) -> Callable[[np.random.Generator], Any]:
    """A function from a generator to a code."""
    if family := family_of(resolved):
        draw = bound(family.draw, values_of(resolved, CODE))
        return (lambda rng: draw(rng=rng)) if "rng" in parameters_of(family.draw) else lambda _: draw()
    if is_code(resolved.scheme):
        return lambda _: resolved.scheme
    keywords = arguments_for(resolved, "scheme")

    def make(rng: np.random.Generator) -> Any:
        code = call_user(resolved.scheme, resolved, rng, **keywords)
        if not is_code(code):
            needs = "sections, symbol_bits, payload_bits and encode"
            raise UbceError(f"{name_of(resolved.scheme)} returned {type(code).__name__}, not a code, which has {needs}")
        return PluginCode.checked(code)

    return make


def link_of(settings: Settings) -> Link[Any]:
    own = {"keywords": arguments_for(settings, "channel")} if callable(settings.channel) else {}
    return bound(channel_of(settings).link, values_of(settings) | own)()


def decoder_defaults(settings: Settings) -> dict[str, Any]:
    """Those that depend on the decoder: as given, else as in the paper for this code and channel, else its own."""
    given = {name: value for name, value in values_of(settings, DECODER).items() if SETTINGS[name].default is None}
    entry = decoder_of(settings)
    defaults = dict(parameters_of(entry.kind)) if entry else {}
    if entry and entry.follows_paper:
        family = family_of(settings) or FAMILIES["ellc"]
        sic = "each" if channel_of(settings).keeps_copies else "none"
        defaults |= {"sic": sic, "roots": family.roots, "max_erasures": family.max_erasures}
    filled = {name: defaults[name] if given[name] is None else given[name] for name in given if name in defaults}
    return dict.fromkeys(name for name in given if not SETTINGS[name].only_for) | filled


def decoder_maker(settings: Settings, **hints: Any) -> Callable[[Any], Decoder]:
    """A function from a code to its decoder. Of the other settings, that learns only whether lists keep copies."""
    entry = decoder_of(settings)
    if entry is None:
        keywords = arguments_for(settings, "decoder")
        return lambda code: PluginDecoder(
            PluginCode.wrapped(code, settings.scheme), settings.decoder, keywords, settings.seed
        )
    offered = values_of(settings, DECODER) | decoder_defaults(settings) | hints
    offered["channel"] = "B" if channel_of(settings).keeps_copies else "A"
    kind = bound(entry.kind, offered)

    def make(code: Any) -> Decoder:
        refuse_nonlinear(code)
        return kind(code)

    return make


def arguments_for(settings: Settings, role: str) -> dict[str, Any]:
    return keywords_for(getattr(settings, role), ROLES[role], dict(settings.arguments))


def _keywords(function: Function, role: str) -> dict[str, Any]:
    return dict(keywords_of(function, ROLES[role]))


def _code_values(settings: Settings) -> dict[str, Any]:
    given = values_of(settings, CODE)
    return given | {
        "sections": given["sections"] or DEFAULT_SECTIONS,
        "payload_bits": given["payload_bits"] or DEFAULT_PAYLOAD_BITS,
    }


def check_argument_names(names: Iterable[str]) -> None:
    for name in _TAKEN_NAMES.intersection(names):
        raise UbceError(f"set has the name '{name}', which ubce's own tables use: rename that parameter")


def takes_argument(settings: Settings, name: str) -> bool:
    return any({name, "**"} & _keywords(function, role).keys() for role, function in functions_of(settings).items())


def _check_arguments(settings: Settings) -> None:
    check_argument_names(dict(settings.arguments))
    taken = {name for role, function in functions_of(settings).items() for name in _keywords(function, role)}
    for name, _ in settings.arguments:
        if not takes_argument(settings, name):
            advice = suggest(name, taken - {"rng"}) if taken - {"rng"} else "set is for functions of your own"
            raise UbceError(f"no function of this scheme has a parameter '{name}': {advice}")


def check_nothing_is_missing(settings: Settings, roles: Iterable[str] = ROLES) -> None:
    for role in functions_of(settings).keys() & roles:
        for name, parameter in _keywords(function := getattr(settings, role), role).items():
            if parameter.default is parameter.empty and name not in ("**", "rng", *dict(settings.arguments)):
                raise UbceError(f"{name_of(function)} needs a value for '{name}': give it as --set {name}=VALUE")
