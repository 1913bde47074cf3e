"""A user's function with the keyword arguments that `set` gives it."""

import functools
import inspect
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ubce.errors import UbceError, suggest
from ubce.metrics import COLUMNS, RATES
from ubce.plugins.functions import Function, UserFunction, call_user, name_of
from ubce.settings import BY_KEY, LATER_SETTINGS

_SWITCHES = dict.fromkeys(("on", "yes", "y", "true"), True) | dict.fromkeys(("off", "no", "n", "false"), False)

# A keyword argument gets a column of its own, beside these.
_TAKEN_NAMES = {*BY_KEY.keys() - LATER_SETTINGS, *COLUMNS, "codebook", "rng", "stopped", "seconds"}
_TAKEN_NAMES |= {rate + end for rate in RATES for end in ("", "_ci", "_lo", "_hi")}


@dataclass(frozen=True)
class Plugin:
    function: Function
    positional: int
    """How many arguments it is called with, before those of `set`."""
    offered: Mapping[str, Any] = field(default_factory=dict)

    def __call__(self, *arguments: object, **more: object) -> Any:
        return call_user(self.function, *arguments, **self.keywords, **more)

    @property
    def name(self) -> str:
        return name_of(self.function)

    @functools.cached_property
    def parameters(self) -> Mapping[str, inspect.Parameter]:
        return parameters_of(self.function, self.positional)

    @functools.cached_property
    def keywords(self) -> dict[str, Any]:
        """Those that it has parameters for. Where the default is a bool, `off` and `no` are false."""
        taken = {name: value for name, value in self.offered.items() if self.takes(name)}
        for name, value in taken.items():
            if name in self.parameters and isinstance(self.parameters[name].default, bool) and isinstance(value, str):
                taken[name] = _SWITCHES.get(value.lower(), value)
        return taken

    @property
    def asks_for_rng(self) -> bool:
        bound = self.function.keywords if isinstance(self.function, functools.partial) else ()
        return "rng" in self.parameters and "rng" not in bound

    def takes(self, name: str) -> bool:
        return name in self.parameters or "**" in self.parameters

    def check_nothing_is_missing(self) -> None:
        for name, parameter in self.parameters.items():
            if parameter.default is parameter.empty and name not in ("**", "rng", *self.offered):
                raise UbceError(f"{self.name} needs a value for '{name}': give it as --set {name}=VALUE")


def parameters_of(function: Function, positional: int) -> Mapping[str, inspect.Parameter]:
    """Those that are left after the positional arguments. `**options` is listed as "**"."""
    function = function.target() if isinstance(function, UserFunction) else function
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # a compiled function may have no signature
        return {}
    named = {
        one.name: one
        for place, one in enumerate(parameters)
        if one.kind is one.KEYWORD_ONLY or (one.kind is one.POSITIONAL_OR_KEYWORD and place >= positional)
    }
    takes_any = parameters and parameters[-1].kind is inspect.Parameter.VAR_KEYWORD
    return named | ({"**": parameters[-1]} if takes_any else {})


def check_argument_names(names: Iterable[str], taken: Iterable[str] = _TAKEN_NAMES) -> None:
    for name in set(taken).intersection(names):
        raise UbceError(f"set has the name '{name}', which ubce's own tables use: rename that parameter")


def check_arguments(names: Iterable[str], plugins: Iterable[Plugin]) -> None:
    check_argument_names(names)
    for name in names:
        if not any(plugin.takes(name) for plugin in plugins):
            known = {other for plugin in plugins for other in plugin.parameters} - {"rng"}
            advice = suggest(name, known) if known else "set is for functions of your own"
            raise UbceError(f"no function of this scheme has a parameter '{name}': {advice}")
