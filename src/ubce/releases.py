"""Whatever serves only the programs and files of earlier releases. Only FREE_NAMES grows, with each new setting."""

import importlib
import sys
from types import ModuleType
from typing import Any, NamedTuple

MOVED_MODULES = {
    "channel": "channels.erasure",
    "decoders.reference": "decoders.paper.plain",
    "experiment.frames": "experiment.explanation",
    "experiment.user_code": "plugins.functions",
    "files.user_code": "plugins.functions",
    "gaussian_bounds": "bounds.gaussian",
    "packed": "compiled.packed",
}

_OF_DECODERS = ("sic", "roots", "per_root", "max_erasures")

NONE_UNLESS_TAKEN = _OF_DECODERS
"""In a resolved scheme."""
ONLY_WARNED_OF = ("window", "blocks", *_OF_DECODERS, "work_limit")
"""Beside a section code, these are not refused when no part takes them."""

FREE_NAMES = ("system", "bins", "activity", "global_bits")
"""A user's function may have a parameter of such a name even where a part takes the setting, which came later."""

FREE_KEYS = ("inputs", "system", "bins")
"""At the top of a config, a mapping under such a key is ignored even if no alias refers to it."""

DEFAULT_SYMBOL_BITS = object()
"""What a pickled scheme of release 1.2 holds in place of a J that was not given."""


class Layout(NamedTuple):
    """What `Scheme.layout` gives: the first fields of `codes.families.Layout`. A program may unpack all three."""

    symbol_bits: int
    info_bits: tuple[int, ...]
    sources: tuple[int, ...]


def recorded_beside(is_stored_code: bool) -> list[str]:
    """The settings beside a section code's result even if no part takes them, and even as null."""
    of_drawing = [] if is_stored_code else ["window", "blocks"]
    return [*of_drawing, "parity_bits", *_OF_DECODERS, "min_confidence", "work_limit", "false_alarm_rate"]


def upgraded_scheme(state: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """The state of a pickled scheme. Those of earlier releases do not say which settings were given."""
    if "given" in state:
        return state
    state = {name: value for name, value in state.items() if value is not DEFAULT_SYMBOL_BITS}
    given = [name for name in state if name in defaults and (name == "symbol_bits" or state[name] != defaults[name])]
    return state | {"given": tuple(given)}


class _MovedModule(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):  # tools that look through every module must not import this one's home
            raise AttributeError(name)
        home = MOVED_MODULES[self.__name__.removeprefix("ubce.")]
        return getattr(importlib.import_module(f"ubce.{home}"), name)


def offer_moved_modules() -> None:
    """Stored pickles still name them."""
    sys.modules.update({f"ubce.{name}": _MovedModule(f"ubce.{name}") for name in MOVED_MODULES})
