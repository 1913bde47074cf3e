"""A scheme: the settings that define every frame of a simulation, and how it is decoded."""

import copy
import dataclasses
import functools
import itertools
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, ParamSpec, Self, TypeVar

import numpy as np

from ubce import releases
from ubce.arrays import as_generator
from ubce.decoders.base import Decoder
from ubce.errors import UbceError, check_type, shown, suggest, warn
from ubce.experiment import parts
from ubce.plugins.functions import UserFunction, is_code, name_of
from ubce.settings import BY_KEY, CODE, SETTINGS, Settings
from ubce.settings.rules import SEARCHES, USUAL_PDP, Search
from ubce.systems.base import System
from ubce.systems.catalogue import CATALOGUE
from ubce.systems.sections.system import SectionSystem

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")

DEFAULTS = {name: setting.default for name, setting in SETTINGS.items()}
SCHEME_AS_SETTING = "the setting scheme"
NAMES = {key: setting.name for key, setting in (SETTINGS | BY_KEY).items()} | {SCHEME_AS_SETTING: "scheme"}
"""Each setting's name, by every word that stands for it."""


@dataclass(frozen=True, kw_only=True, init=False, eq=False, repr=False)
class Scheme(Settings):
    """A code, a channel and a decoder, with their settings. The defaults are the paper's eLLC on the B-channel.

    A setting may be given by its name or by its key in a config: `users` or `K`, `erasure` or `pe`, `arguments` or
    `set`. `scheme`, `channel` and `decoder` take a name, or a function of your own, also as "file.py:function":

    - `scheme(settings, rng)` returns a code, and is called once for each batch of ten frames;
    - `channel(codewords, uniforms, erasure, rng)` returns one frame's lists. Ours erase where `uniforms < erasure`;
    - `decoder(code, lists)` returns one frame's payloads, as rows of bits. If it has a parameter `rng`, it gets a
      generator for that frame.

    `system` takes the place of `scheme` and `decoder`. `system(settings, rng)` returns an object with the methods
    `transmit(payloads)` and `receive(y)`. Its channel is one of waveforms, or a function `channel(words, rng)`.

    `scheme` also takes one code, for every frame. Each function gets those of `arguments` that it has parameters for.
    A field left as None is worked out from the others: see `resolved`.

    >>> Scheme(scheme="tree", channel="A").settings()["T"]
    0
    >>> Scheme(**Scheme(window=3).settings()).window
    3
    """

    @functools.wraps(Settings.__init__)  # type: ignore[misc]  # so that `help` shows the fields
    def __new__(cls, /, *_: object, **settings: Any) -> Self:
        """Notes what was given. A subclass may have an `__init__` of its own, so that cannot."""
        scheme = super().__new__(cls)
        object.__setattr__(scheme, "_passed", [NAMES.get(word) for word in _callers_own(settings)])
        return scheme

    @functools.wraps(Settings.__init__)  # type: ignore[misc]
    def __init__(self, /, *unnamed: object, **settings: Any) -> None:
        for value in unnamed:
            raise UbceError(f"found {shown(value)}, but a scheme takes each setting by its name, as in users=50")
        own = _callers_own(settings)
        given = settings.pop("given", ())
        check_type("given", given, tuple, "left out: a scheme notes for itself what it was given")
        copied = {word: value for word, value in settings.items() if word not in own}
        Settings.__init__(self, given=given, **by_names(copied) | by_names(own))

    def __post_init__(self) -> None:
        super().__post_init__()
        for role in CATALOGUE:
            object.__setattr__(self, role, _loaded(role, getattr(self, role)))
        names = {*self.given, *self.__dict__.pop("_passed"), *self.differing()}
        given = tuple(name for name in SETTINGS if name in names and getattr(self, name) is not None)
        object.__setattr__(self, "given", given)
        system_of(self)

    def __repr__(self) -> str:
        """The settings that were given and that a part takes. The defaults of other parts would only mislead."""
        taken = {name: value for name, value in _given(self).items() if name in system_of(self).options}
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in taken.items())})"

    def __eq__(self, other: object) -> bool:
        """The same fields are not enough: the ladder picks its own J, unless J was given."""
        return isinstance(other, Scheme) and super().__eq__(other) is True and self.settings() == other.settings()

    __hash__ = Settings.__hash__

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name not in ("_system", "_passed")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(releases.upgraded_scheme(state, DEFAULTS))

    def differing(self) -> dict[str, Any]:
        """By name, the settings that are not at their defaults."""
        return {name: getattr(self, name) for name, default in DEFAULTS.items() if getattr(self, name) != default}

    def filled_in(self, values: Mapping[str, Any]) -> Self:
        """A copy with these values, which are known to be valid."""
        filled = copy.copy(self)
        filled.__dict__.update(values)
        given = (name for name in SETTINGS if name in self.given or name in values)
        object.__setattr__(filled, "given", tuple(name for name in given if getattr(filled, name) is not None))
        return filled

    def resolved(self) -> "Scheme":
        """The same scheme with every default filled in, but for that of p_e."""
        return system_of(self).settings

    def settings(self) -> dict[str, Any]:
        """The parts' options, by the keys that flags and configs use, ready for JSON and for `Scheme`."""
        system, resolved = system_of(self), self.resolved()
        always = [] if self.system else releases.recorded_beside(is_stored_code=is_code(self.scheme))
        record = {}
        for name, setting in SETTINGS.items():
            value = getattr(resolved, name)
            if name in always or (name in system.options and value is not None):
                record[setting.key] = _plain(value)
        del record["set"]
        return record | ({"set": dict(self.arguments)} if self.arguments else {})

    def layout(self) -> releases.Layout | None:
        """The code's structure, but for global bits. None for a code of the user's that is not a `SectionCode`."""
        layout = None if self.system else section_system(self, "a layout").code.layout()
        return layout and releases.Layout(layout.symbol_bits, layout.info_bits, layout.sources)

    def draw_code(self, rng: np.random.Generator) -> Any:
        return section_system(self, "drawing a code").code.draw(self.resolved(), as_generator(rng))

    def decoder_defaults(self) -> dict[str, Any]:
        """The decoder's own settings, filled in. The others' are None."""
        options = section_system(self, "a decoder").decoder.options
        filled = {name: value for name, value in options.items() if DEFAULTS[name] is None}
        return dict.fromkeys(releases.NONE_UNLESS_TAKEN) | filled

    def make_decoder(self, code: Any, users: int | None = None, erasure: float | None = None) -> Decoder:
        """`users` and `erasure` are hints, which only the joint decoder has a use for. Simulations give none."""
        return section_system(self, "a decoder").make_decoder(code, users, erasure)

    def check_cost(self, erasure: float | None = None) -> None:
        """Refuse a setting whose search can be seen to pass the work limit on a typical frame."""
        system_of(at_its_point(changed(self, erasure))).check()

    @functools.cached_property
    def _system(self) -> System:
        system = parts.build(choice_of(self), _given(self))
        filled = {name: value for name, value in system.options.items() if value is not None}
        del filled[system.channel.searched]  # a threshold has no value for it
        system.settings = self.filled_in(dict.fromkeys(releases.NONE_UNLESS_TAKEN) | filled)
        return system


def _callers_own(keywords: dict[str, Any]) -> dict[str, Any]:
    """Of the keywords that `Scheme` was called with, those that were not copied from another scheme.

    A part may have its own default for a setting that was not given, so a copy must not take all its fields for given.
    `dataclasses.replace` passes its caller's changes, and then the original's other fields in their order. The first
    field is `given`, which says for itself what the original was given. So the caller's own are all that precede it.
    """
    return dict(itertools.takewhile(lambda keyword: keyword[0] != "given", keywords.items()))


def system_of(scheme: Scheme) -> System:
    return scheme._system


def choice_of(scheme: Scheme) -> parts.Choice:
    return parts.choose(_given(scheme))


def _given(scheme: Scheme) -> dict[str, Any]:
    """The default channel is the section codes'. It stays behind when a copy of one is given a system."""
    given = {name: getattr(scheme, name) for name in scheme.given}
    if scheme.channel == DEFAULTS["channel"]:
        given.pop("channel", None)
    return given


def section_system(scheme: Scheme, purpose: str) -> SectionSystem:
    if not isinstance(system := system_of(scheme), SectionSystem):
        raise UbceError(f"{purpose} needs a section code, and has no meaning for this system")
    return system


def record_of(scheme: Scheme) -> dict[str, Any]:
    """The settings beside a result. The sizes are those of the code that ran."""
    return scheme.settings() | {SETTINGS[name].key: size for name, size in system_of(scheme).drawn_sizes().items()}


def search_of(scheme: Scheme) -> Search:
    system = system_of(scheme)
    stalls = any(part.stalls for part in system.parts.values())
    search = SEARCHES[system.channel.searched]._replace(is_cliff=stalls)
    return search._replace(converse=system.converse).for_pupe(USUAL_PDP) if search.in_decibels else search


def point_of(scheme: Scheme) -> Any:
    """Its p_e or Eb/N0: the value of the setting that a threshold searches, if it was given."""
    return getattr(scheme, system_of(scheme).channel.searched)


def at(scheme: Scheme, point: float) -> Scheme:
    return scheme if point_of(scheme) == point else scheme.filled_in({search_of(scheme).setting.name: float(point)})


def at_its_point(scheme: Scheme) -> Scheme:
    """With the default p_e, if it has none. Eb/N0 has no default."""
    search = search_of(scheme)
    if point_of(scheme) is not None:
        return scheme
    if search.default is None:
        raise UbceError(f"this channel needs {search.setting.title}: give {search.setting.flag}")
    return at(scheme, search.default)


def is_used(name: str, schemes: Collection[Scheme]) -> bool:
    return any(system_of(scheme).options.get(name) is not None for scheme in schemes)


def warn_of_unused(names: Collection[str], schemes: list[Scheme]) -> None:
    """Of the settings that the user chose, those that change nothing in any of these schemes."""
    for name in (name for name in SETTINGS if name in names):
        setting = SETTINGS[name]
        if not is_used(name, schemes):
            warn(choice_of(schemes[0]).no_effect(name))
        elif setting.group == CODE and all(_is_overruled(name, system_of(scheme)) for scheme in schemes):
            warn(f"your code's {setting.key} is not the one that {setting.flag} asks for")


def _is_overruled(name: str, system: System) -> bool:
    return system.drawn_sizes().get(name) not in (None, system.options.get(name))


def by_names(settings: Mapping[str, Any]) -> dict[str, Any]:
    named = {}
    for word, value in settings.items():
        if (name := NAMES.get(word)) is None:
            raise UbceError(f"no setting is called '{word}': {suggest(word, [*SETTINGS, *BY_KEY])}")
        if name in named:
            raise UbceError(f"{SETTINGS[name].key} and {name} are the same setting: give it once")
        named[name] = value
    return named


def changed(scheme: Scheme, /, erasure: float | None = None, **settings: Any) -> Scheme:
    """A user's file is read again here, if it has been edited."""
    check_type("the scheme", scheme, Scheme)
    return dataclasses.replace(scheme, **by_names(settings | ({} if erasure is None else {"erasure": erasure})))


def takes_scheme_as_a_setting(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """The first parameter is called `scheme`, and so is a setting. After a positional argument, it is the setting."""

    @functools.wraps(function)
    def call(*arguments: Parameters.args, **named: Parameters.kwargs) -> Returned:
        if arguments and "scheme" in named:
            named[SCHEME_AS_SETTING] = named.pop("scheme")
        return function(*arguments, **named)

    return call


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
    """The name of a part of ours, or the user's own function or code."""
    value = value.thing if isinstance(value, _Named) else value
    if isinstance(value, UserFunction):
        value.load()
    if isinstance(value, str):
        return UserFunction.named(value) or SETTINGS[role].read(str(value))
    if callable(value) or value is DEFAULTS[role] or (role == "scheme" and is_code(value)):
        return value
    wanted = "a name, a function or a code" if role == "scheme" else "a name or a function"
    raise UbceError(f"{role} is {shown(value)}, but must be {wanted}")
