"""A scheme: a full set of settings, which defines every frame of a simulation and how it is decoded."""

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ubce.arrays import as_generator
from ubce.codes.families import Layout
from ubce.decoders.base import Decoder
from ubce.errors import UbceError, check_type, suggest
from ubce.plugins.functions import UserFunction, is_code, name_of
from ubce.settings import BY_KEY, SETTINGS, Settings
from ubce.systems import parts
from ubce.systems.cost import check_cost


@dataclass(frozen=True, kw_only=True)
class Scheme(Settings):
    """A code, a channel and a decoder, with their settings. The defaults are the paper's eLLC on the B-channel.

    A setting may be given by its name or by its key in a config: `users` or `K`, `erasure` or `pe`, `arguments` or
    `set`. `scheme`, `channel` and `decoder` take a name, or a function of your own, also as "file.py:function":

    - `scheme(settings, rng)` returns a code, and is called once for each batch of ten frames;
    - `channel(codewords, uniforms, erasure, rng)` returns one frame's lists. Ours erase where `uniforms < erasure`;
    - `decoder(code, lists)` returns one frame's payloads, as rows of bits. If it has a parameter `rng`, it gets a
      generator for that frame.

    `scheme` also takes one code, for every frame. Each function gets those of `arguments` that it has parameters for.
    A field left as None is worked out from the others: see `resolved`.

    >>> Scheme(scheme="tree", channel="A").settings()["T"]
    0
    >>> Scheme(**Scheme(window=3).settings()).window
    3
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        for role in parts.ROLES:
            object.__setattr__(self, role, _loaded(role, getattr(self, role)))
        parts.check(self)

    def resolved(self) -> "Scheme":
        """The same scheme with every default filled in, but for that of p_e."""
        filled = parts.defaults(self)
        return self if all(getattr(self, name) == filled[name] for name in filled) else changed(self, **filled)

    def settings(self) -> dict[str, Any]:
        """The resolved settings, by the keys that flags and configs use, ready for JSON and for `Scheme`."""
        scheme = self.resolved()
        left_out = ("window", "blocks") if is_code(self.scheme) else ()
        values = ((one, getattr(scheme, name)) for name, one in SETTINGS.items() if name not in left_out)
        listed = {one.key: value for one, value in values if value is not None or one.listed_if_unset}
        arguments = {"set": dict(listed.pop("set"))}
        return {key: _plain(value) for key, value in listed.items()} | (arguments if self.arguments else {})

    def layout(self) -> Layout | None:
        """The code's structure. None for a code of the user's that is not a stored `SectionCode`."""
        return parts.layout(self)

    def draw_code(self, rng: np.random.Generator) -> Any:
        return parts.code_maker(self.resolved())(as_generator(rng))

    def decoder_defaults(self) -> dict[str, Any]:
        """The decoder's own settings, filled in. The others' are None."""
        return parts.decoder_defaults(self)

    def make_decoder(self, code: Any, users: int | None = None, erasure: float | None = None) -> Decoder:
        """`users` and `erasure` are hints, which only the joint decoder has a use for. Simulations give none."""
        return parts.decoder_maker(self, users=users, erasure=erasure)(code)

    def check_cost(self, erasure: float | None = None) -> None:
        """Refuse a setting whose search can be seen to pass the work limit on a typical frame."""
        check_cost(point_of(self, erasure=erasure))


def _also_by_keys(initialise: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(initialise)
    def by_names_or_keys(self: Scheme, /, **settings: Any) -> None:
        initialise(self, **by_names(settings))

    return by_names_or_keys


Scheme.__init__ = _also_by_keys(Scheme.__init__)  # type: ignore[method-assign]


def by_names(settings: dict[str, Any]) -> dict[str, Any]:
    named = {}
    for word, value in settings.items():
        if (one := SETTINGS.get(word) or BY_KEY.get(word)) is None:
            raise UbceError(f"no setting is called '{word}': {suggest(word, [*SETTINGS, *BY_KEY])}")
        if one.name in named:
            raise UbceError(f"{one.key} and {one.name} are the same setting: give it once")
        named[one.name] = value
    return named


def changed(scheme: Scheme, /, **settings: Any) -> Scheme:
    check_type("the scheme", scheme, Scheme)
    return dataclasses.replace(scheme, **by_names(settings))


def point_of(scheme: Scheme, /, erasure: float | None = None, **settings: Any) -> Scheme:
    """The scheme with these changes, resolved, and with a value for the setting that a threshold would search."""
    scheme = changed(scheme, **settings, **({} if erasure is None else {"erasure": erasure}))
    search = parts.channel_of(scheme).search
    if getattr(scheme, search.setting) is None:
        if search.default is None:
            one = SETTINGS[search.setting]
            raise UbceError(f"the {scheme.channel} channel needs {one.title}: give {one.flag}")
        scheme = changed(scheme, **{search.setting: search.default})
    return scheme.resolved()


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
    value = value.thing if isinstance(value, _Named) else value
    if isinstance(value, UserFunction):
        value.load()
    if isinstance(value, str):
        return UserFunction.named(value) or SETTINGS[role].read(str(value))
    if not (role == "scheme" and is_code(value)):
        check_type(role, value, Callable, "a name or a function" + ", or a code" * (role == "scheme"))  # type: ignore[arg-type]
    return value
