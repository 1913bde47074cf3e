"""Sweeps: every combination of some settings' values, checked before any work and then run point by point."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ubce import limits
from ubce.errors import UbceError, as_tuple, check_type, shown
from ubce.experiment.montecarlo import run_point
from ubce.experiment.scheme import (
    SCHEME_AS_SETTING,
    Scheme,
    at_its_point,
    by_names,
    changed,
    record_of,
    system_of,
    takes_scheme_as_a_setting,
    warn_of_unused,
)
from ubce.experiment.simulator import Simulator
from ubce.files.codebook import read_codebook
from ubce.plugins.arguments import check_argument_names, parameters_of
from ubce.plugins.functions import UserFunction, as_shell_would, is_code
from ubce.settings import BY_KEY, LATER_SETTINGS, PLUGGABLE, SETTINGS, StoppingRule
from ubce.systems.base import Progress, System
from ubce.systems.catalogue import FAMILIES, kind_of_system

if TYPE_CHECKING:
    import pandas as pd

Values = dict[str, Any]
"""Settings by their keys in a config. `set` holds keyword arguments by name, and `codebook` may name a file."""


class Sweep:
    """`axes` has a list of values for each key, and under `set` a list for each name."""

    def __init__(self, axes: Mapping[str, Any]) -> None:
        self._arguments = dict(axes.get("set", {}))
        self._axes: dict[str, Sequence[Any]] = {}
        for key in (*BY_KEY, "codebook"):
            self._axes |= self._arguments if key == "set" else {key: axes[key]} if key in axes else {}
        check_argument_names(self._arguments)
        check_argument_names(self._arguments, axes.keys() & LATER_SETTINGS)
        self.swept = [key for key, values in self._axes.items() if len(values) > 1]
        size = math.prod(map(len, self._axes.values()))
        if size > limits.POINTS:
            counts = " x ".join(f"{len(self._axes[key]):,} of {key}" for key in self.swept)
            raise UbceError(f"the sweep has {size:,} points ({counts}), past the limit of {limits.POINTS:,}")

    def combinations(self) -> list[Values]:
        found = []
        for values in itertools.product(*self._axes.values()):
            one = dict(zip(self._axes, values, strict=True))
            arguments = {name: one.pop(name) for name in self._arguments}
            found.append(one | ({"set": arguments} if arguments else {}))
        return found

    def check_all_matter(self, systems: Iterable[System]) -> None:
        """Rows that differ only in a setting that nothing reads would pass for a result."""
        used = {SETTINGS[name].key for system in systems for name in system.used}
        for key in self.swept:
            if key not in used and key not in self._arguments and key in BY_KEY:
                raise UbceError(f"{BY_KEY[key].title} is swept, but this code, channel and decoder do not use it")


def with_full_paths(values: Values, folder: Path) -> Values:
    """So that another process, wherever it starts, reads the same files."""
    full = dict(values)
    for role in values.keys() & PLUGGABLE:
        full[role] = str(UserFunction.named(values[role], folder) or values[role])
    if "codebook" in values and values["codebook"] != "-":
        full["codebook"] = str(folder / as_shell_would(values["codebook"]))
    return full


def named(values: Values) -> dict[str, Any]:
    return {BY_KEY[key].name if key in BY_KEY else key: value for key, value in values.items()}


def scheme_from(values: Values, codes: dict[str, Any] | None = None) -> Scheme:
    """From single values. `codes` keeps the codebooks that have been read."""
    settings = dict(values)
    kind_of_system(values.get("system")).refuse_meaningless(named(values))
    if (file := settings.pop("codebook", None)) is None:
        return Scheme(**settings)
    codes = {} if codes is None else codes
    if file not in codes:
        codes[file] = read_codebook(file)
    return stored_scheme(codes[file], settings)


def stored_scheme(code: Any, settings: Values) -> Scheme:
    """Beside a stored code, the name of a family only chooses the paper's rule for decoding it."""
    if (name := settings.get("scheme", "ellc")) not in FAMILIES:
        raise UbceError(f"scheme is {shown(name)}, but a codebook is given too: choose one")
    if settings.get("J", code.symbol_bits) != code.symbol_bits:
        raise UbceError(f"J is {settings['J']}, but the code has {code.symbol_bits}")
    scheme, family = Scheme(**settings | {"scheme": code}), FAMILIES[name].load()
    if "roots" not in system_of(scheme).used:
        return scheme
    rule = {"roots": family.roots, "T": min(family.max_erasures, code.sections - 1)}
    return changed(scheme, **{key: value for key, value in rule.items() if key not in settings})


def columns_of(record: Mapping[str, Any]) -> dict[str, Any]:
    """The settings as cells of a table, with a column for each keyword argument."""
    settings = dict(record)
    arguments = settings.pop("set", {})
    cells = {key: ",".join(map(str, value)) if isinstance(value, list) else value for key, value in settings.items()}
    return {key: str(value) if isinstance(value, str) else value for key, value in cells.items()} | arguments


def flat_row(system: System, swept: Sequence[str], result: Mapping[str, Any]) -> dict[str, Any]:
    """What is swept, then the result with each interval as two columns, then the other settings."""
    settings = columns_of(record_of(system))
    row = {key: settings.get(key) for key in swept}
    for name, value in result.items():
        if name.endswith("_ci"):
            row[f"{name[:-3]}_lo"], row[f"{name[:-3]}_hi"] = value or (None, None)
        else:
            row[name] = value
    return row | settings


@takes_scheme_as_a_setting
def sweep(
    scheme: Scheme,
    *,
    frames: int = StoppingRule.frames,
    errors: int | None = None,
    precision: float | None = None,
    rate: str = StoppingRule.rate,
    jobs: int | None = 1,
    progress: Progress | None = None,
    **settings: Any,
) -> "pd.DataFrame":
    """`simulate` at every combination of the `settings`, as a table with a row for each point.

    Each setting takes a value or a list, and so does any keyword argument of your own functions, by its name or
    inside `set`. The columns are those of `ubce simulate --csv`. If the sweep is interrupted, the rows that were
    finished are in the exception's attribute `finished`.

    >>> sweep(Scheme(users=5), erasure=[0, 1], window=[2, 3], frames=10)[["M", "pe", "pdp"]]
       M   pe  pdp
    0  2  0.0  0.0
    1  2  1.0  1.0
    2  3  0.0  0.0
    3  3  1.0  1.0
    """
    import pandas as pd

    rule = StoppingRule(frames, errors, precision, rate)
    grid = Sweep(_axes(scheme, settings))
    schemes = [changed(scheme, **values) for values in grid.combinations()]
    systems = [at_its_point(system_of(one)) for one in schemes]
    grid.check_all_matter(systems)
    for system in systems:
        system.check()
    warn_of_unused({name for one in schemes for name in one.differing()}, systems)
    rows = []
    try:
        with Simulator(systems, jobs, progress) as simulator:
            for system in systems:
                counts, stopped, _ = run_point(simulator, system, rule)
                rows.append(flat_row(system, grid.swept, counts.as_dict() | {"stopped": stopped}))
    except BaseException as error:
        error.finished = pd.DataFrame(rows)  # type: ignore[attr-defined]
        raise
    return pd.DataFrame(rows)


def _axes(scheme: Scheme, given: dict[str, Any]) -> dict[str, Any]:
    check_type("the scheme", scheme, Scheme)
    chosen = by_names({word: given[word] for word in given if word in (*PLUGGABLE, SCHEME_AS_SETTING)})
    functions = [one for role in PLUGGABLE for one in _listed(role, chosen.get(role, getattr(scheme, role)))]
    functions = [UserFunction.named(one) if isinstance(one, str) else one for one in functions]
    theirs = {name for function in functions if callable(function) for name in parameters_of(function, 0)}
    ours = {*SETTINGS, *BY_KEY, SCHEME_AS_SETTING} - (theirs & {*LATER_SETTINGS})
    is_argument = {word: word not in ours and bool({word, "**"} & theirs) for word in given}
    settings = by_names({word: value for word, value in given.items() if not is_argument[word]})

    arguments = dict(SETTINGS["arguments"].kind.checked("set", settings.pop("arguments", {})))
    arguments |= {word: value for word, value in given.items() if is_argument[word]}
    axes: dict[str, Any] = {SETTINGS[name].key: _listed(name, values) for name, values in settings.items()}
    fixed = {name: [value] for name, value in scheme.arguments}
    return axes | {"set": fixed | {name: _listed(name, values) for name, values in arguments.items()}}


def _listed(name: str, values: Any) -> list[Any]:
    is_array = getattr(values, "ndim", 1) > 0
    if isinstance(values, str | Mapping) or is_code(values) or not (isinstance(values, Iterable) and is_array):
        return [values]
    # One more than the limit is enough to refuse, and ends an endless iterator.
    items = [_python_number(one) for one in as_tuple(name, itertools.islice(values, limits.POINTS + 1))]
    if not items:
        raise UbceError(f"{name} is an empty list: give it at least one value")
    return [items] if name == "parity_bits" and not isinstance(items[0], Iterable | None) else items


def _python_number(value: Any) -> Any:
    return value.item() if getattr(value, "ndim", None) == 0 else value
