"""A scheme: a full set of settings, which defines every frame of a simulation and how it is decoded."""

import dataclasses
import functools
import warnings
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np

from ubce.arrays import as_generator
from ubce.codes.families import Layout
from ubce.decoders.base import Decoder
from ubce.errors import UbceError, UbceWarning, check_type, suggest
from ubce.plugins.functions import UserFunction, is_code, name_of
from ubce.settings import BY_KEY, CODE, PLUGGABLE, SETTINGS, Settings
from ubce.systems.base import System
from ubce.systems.catalogue import build_system, with_names
from ubce.systems.sections.system import DECODERS_OWN, SectionSystem

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

SCHEME_AS_SETTING = "the setting scheme"


@dataclass(frozen=True, kw_only=True, init=False)
class Scheme(Settings):
    """A code, a channel and a decoder, with their settings. The defaults are the paper's eLLC on the B-channel.

    A setting may be given by its name or by its key in a config: `users` or `K`, `erasure` or `pe`, `arguments` or
    `set`. `scheme`, `channel` and `decoder` take a name, or a function of your own, also as "file.py:function":

    - `scheme(settings, rng)` returns a code, and is called once for each batch of ten frames;
    - `channel(codewords, uniforms, erasure, rng)` returns one frame's lists. Ours erase where `uniforms < erasure`;
    - `decoder(code, lists)` returns one frame's payloads, as rows of bits. If it has a parameter `rng`, it gets a
      generator for that frame.

    `system` takes the place of `scheme` and `decoder`. `system(settings, rng)` returns an object with the methods
    `transmit(payloads)` and `receive(y)`. Its channel is the Gaussian, or a function `channel(words, rng)`.

    `scheme` also takes one code, for every frame. Each function gets those of `arguments` that it has parameters for.
    A field left as None is worked out from the others: see `resolved`.

    >>> Scheme(scheme="tree", channel="A").settings()["T"]
    0
    >>> Scheme(**Scheme(window=3).settings()).window
    3
    """

    @functools.wraps(Settings.__init__)  # type: ignore[misc]  # so that `help` shows the fields
    def __init__(self, /, **settings: Any) -> None:
        Settings.__init__(self, **by_names(settings))

    def __post_init__(self) -> None:
        super().__post_init__()
        for role in PLUGGABLE:
            object.__setattr__(self, role, _loaded(role, getattr(self, role)))
        system_of(self)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_built"}

    def resolved(self) -> "Scheme":
        """The same scheme with every default filled in, but for that of p_e."""
        return cast(Scheme, system_of(self).resolved)

    def settings(self) -> dict[str, Any]:
        """The resolved settings, by the keys that flags and configs use, ready for JSON and for `Scheme`."""
        return settings_of(system_of(self))

    def layout(self) -> Layout | None:
        """The code's structure. None for a code of the user's that is not a stored `SectionCode`."""
        system = system_of(self)
        return system.code.layout if isinstance(system, SectionSystem) else None

    def draw_code(self, rng: np.random.Generator) -> Any:
        system = section_system(system_of(self), "drawing a code")
        return system.code.draw(system.resolved, as_generator(rng))

    def decoder_defaults(self) -> dict[str, Any]:
        """The decoder's own settings, filled in. The others' are None."""
        taken = section_system(system_of(self), "a decoder").decoder.settings
        return dict.fromkeys(DECODERS_OWN) | {name: taken[name] for name in taken if SETTINGS[name].default is None}

    def make_decoder(self, code: Any, users: int | None = None, erasure: float | None = None) -> Decoder:
        """`users` and `erasure` are hints, which only the joint decoder has a use for. Simulations give none."""
        return section_system(system_of(self), "a decoder").decoder.make(code, users, erasure)

    def check_cost(self, erasure: float | None = None) -> None:
        """Refuse a setting whose search can be seen to pass the work limit on a typical frame."""
        at_its_point(system_of(changed(self, erasure))).check()


def system_of(scheme: Scheme) -> System:
    if "_built" not in vars(scheme):
        vars(scheme)["_built"] = build_system(scheme)
    return vars(scheme)["_built"]


def section_system(system: System, purpose: str) -> SectionSystem:
    if not isinstance(system, SectionSystem):
        raise UbceError(f"{purpose} needs a section code, and has no meaning for this system")
    return system


def settings_of(system: System) -> dict[str, Any]:
    values = ((one, getattr(system.resolved, name)) for name, one in SETTINGS.items() if name not in system.unlisted)
    listed = {one.key: value for one, value in values if value is not None or one.listed_if_unset}
    arguments = dict(listed.pop("set"))
    return {key: _plain(value) for key, value in listed.items()} | ({"set": arguments} if arguments else {})


def record_of(system: System) -> dict[str, Any]:
    """The settings beside a result. The sizes are those of the code that ran."""
    return settings_of(system) | {SETTINGS[name].key: size for name, size in system.sizes().items()}


def by_names(settings: dict[str, Any]) -> dict[str, Any]:
    named = {}
    for word, value in settings.items():
        if (one := SETTINGS.get("scheme" if word == SCHEME_AS_SETTING else word) or BY_KEY.get(word)) is None:
            raise UbceError(f"no setting is called '{word}': {suggest(word, [*SETTINGS, *BY_KEY])}")
        if one.name in named:
            raise UbceError(f"{one.key} and {one.name} are the same setting: give it once")
        named[one.name] = value
    return named


def takes_scheme_as_a_setting(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """The first parameter is called `scheme`, and so is a setting. After a positional argument, it is the setting."""

    @functools.wraps(function)
    def call(*arguments: Parameters.args, **named: Parameters.kwargs) -> Result:
        if arguments and "scheme" in named:
            named[SCHEME_AS_SETTING] = named.pop("scheme")
        return function(*arguments, **named)

    return call


def changed(scheme: Scheme, /, erasure: float | None = None, **settings: Any) -> Scheme:
    """A user's file is read again here, if it has been edited."""
    check_type("the scheme", scheme, Scheme)
    return dataclasses.replace(scheme, **by_names(settings | ({} if erasure is None else {"erasure": erasure})))


def at_its_point(system: System) -> System:
    """With a value for the setting that a threshold would search."""
    if system.point is not None:
        return system
    if system.search.default is None:
        one = SETTINGS[system.search.setting]
        raise UbceError(f"this channel needs {one.title}: give {one.flag}")
    return system.at(system.search.default)


def warn_of_unused(given: Collection[str], systems: Collection[System]) -> None:
    """`given` has the names of the settings that the user chose."""
    for one in (one for name, one in SETTINGS.items() if name in given):
        if not any(one.name in system.used for system in systems):
            warnings.warn(f"{one.flag} has no effect, since nothing here uses {one.title}", UbceWarning, stacklevel=1)
        elif all(_is_overruled(one.name, system) for system in systems):
            warnings.warn(f"your code's {one.key} is not the one that {one.flag} asks for", UbceWarning, stacklevel=1)


def _is_overruled(name: str, system: System) -> bool:
    return SETTINGS[name].part == CODE and system.sizes().get(name) not in (None, getattr(system.resolved, name))


class _Named(str):
    """The name of a user's function or code. It holds on to the thing itself, for `Scheme(**scheme.settings())`."""

    thing: object

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (str(self),)


def _plain(value: object) -> object:
    if callable(value) or is_code(value):
        name = _Named(name_of(value))
        name.thing = value
        return name
    return list(value) if isinstance(value, tuple) else value


def _loaded(role: str, value: Any) -> Any:
    if value is None and role == "system":
        return None
    value = value.thing if isinstance(value, _Named) else value
    if isinstance(value, UserFunction):
        value.load()
    if isinstance(value, str):
        return UserFunction.named(value) or with_names(SETTINGS[role]).read(str(value))
    if not (role == "scheme" and is_code(value)):
        check_type(role, value, Callable, "a name or a function" + ", or a code" * (role == "scheme"))  # type: ignore[arg-type]
    return value
