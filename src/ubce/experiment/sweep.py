"""Sweeps: every combination of some settings' values, checked before any work and then run point by point."""

import functools
import itertools
import math
import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from ubce import limits, releases
from ubce.errors import UbceError, check_type, shown, warn
from ubce.experiment import parts
from ubce.experiment.runs import Rule, ready, results_of
from ubce.experiment.scheme import (
    NAMES,
    Scheme,
    by_names,
    changed,
    choice_of,
    is_used,
    search_of,
    system_of,
    takes_scheme_as_a_setting,
)
from ubce.files.codebook import read_codebook
from ubce.plugins.functions import UserFunction, is_code, name_of, parameters_of
from ubce.sequences import as_tuple
from ubce.settings import BY_KEY, SETTINGS
from ubce.settings.declaration import declared
from ubce.settings.rules import SEARCHES, Search, StoppingRule, Target
from ubce.systems.batches import Progress
from ubce.systems.catalogue import CATALOGUE

if TYPE_CHECKING:
    import pandas as pd

Values = dict[str, Any]
"""Settings by their keys in a config. `set` holds keyword arguments by name, and `codebook` a code or its file."""


class Sweep:
    """`axes` has a list of values for each key, and under `set` a list for each name."""

    def __init__(self, axes: Mapping[str, Any]) -> None:
        self._axes = {key: axes[key] for key in (*BY_KEY, "codebook") if key in axes}
        sizes: list[tuple[str, int]] = []
        for key, values in self._axes.items():
            sizes += [(name, len(values[name])) for name in values] if key == "set" else [(key, len(values))]
        self.swept = [key for key, size in sizes if size > 1]
        if (points := math.prod(size for _, size in sizes)) > limits.POINTS:
            counts = " x ".join(f"{size:,} of {key}" for key, size in sizes if size > 1)
            raise UbceError(f"the sweep has {points:,} points ({counts}), past the limit of {limits.POINTS:,}")

    def combinations(self) -> list[Values]:
        return _product(self._axes | {"set": _product(self._axes.get("set", {}))})

    def files(self) -> list[Values]:
        """For each combination, the column `codebook` if one is given. A scheme knows its code, but not the file."""
        return [{key: values[key] for key in values.keys() & {"codebook"}} for values in self.combinations()]

    def schemes(self, make: Callable[[Values], Scheme]) -> list[Scheme]:
        """Where parts are swept, each gets the settings that it takes. One that none takes is refused."""
        combinations = self.combinations()
        if "codebook" in self._axes and "system" not in self._axes:  # beside a system, it is refused unread
            read_once = functools.cache(read_codebook)  # it may be a pipe
            combinations = [values | {"codebook": read_once(values["codebook"])} for values in combinations]
        if CATALOGUE.keys() & self.swept:
            idle = [_idle_names(values, make) for values in combinations]
            of_all = set.intersection(*idle)  # these stay in, for `make` to refuse
            combinations = [_without(names - of_all, values) for names, values in zip(idle, combinations, strict=True)]
        schemes = list(map(make, combinations))
        self._check_all_matter(schemes)
        self._warn_of_namesakes()
        return schemes

    def _check_all_matter(self, schemes: list[Scheme]) -> None:
        """Rows that differ only in a setting that nothing reads would pass for a result."""
        for key, values in self._axes.items():
            if key not in ("set", "codebook") and len(values) > 1 and not is_used(NAMES[key], schemes):
                raise UbceError(f"{key} is swept, but {choice_of(schemes[0]).no_effect(NAMES[key])}")

    def _warn_of_namesakes(self) -> None:
        """A table shows a function or a code by its name alone."""
        for role in CATALOGUE.keys() & self.swept:
            things = [UserFunction.named(value) if isinstance(value, str) else value for value in self._axes[role]]
            names = Counter(map(name_of, {id(thing): thing for thing in things if thing}.values()))
            for name in (name for name, count in names.items() if count > 1):
                warn(f"several values of {role} are called {name}, so only their order tells their rows apart")


def _idle_names(values: Values, make: Callable[[Values], Scheme]) -> set[str]:
    """The settings that these parts would refuse, and as `set.name` the keyword arguments that none has."""
    bare = make({key: values[key] for key in values.keys() & {*CATALOGUE, "codebook"}} | {"set": {}})
    choice, plugins = choice_of(bare), system_of(bare).plugins.values()
    settings = {key for key in values.keys() & BY_KEY if choice.refuses(NAMES[key])}
    return settings | {f"set.{name}" for name in values["set"] if not any(plugin.takes(name) for plugin in plugins)}


def _without(names: set[str], values: Values) -> Values:
    arguments = {name: value for name, value in values["set"].items() if f"set.{name}" not in names}
    return {key: value for key, value in values.items() if key not in names} | {"set": arguments}


def _product(axes: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def scheme_from(values: Values) -> Scheme:
    """From a command's flags or a config's keys. Unlike `Scheme`, beside a system they may not even name a default."""
    settings = {NAMES.get(key, key): value for key, value in values.items()}
    if "system" in settings:
        choice = parts.choose(settings)
        for name in filter(choice.refuses, settings):
            raise UbceError(choice.no_effect(name))
    if (codebook := settings.pop("codebook", None)) is None:
        return Scheme(**settings)
    return Scheme(**_with_stored_code(codebook if is_code(codebook) else read_codebook(codebook), settings))


def _with_stored_code(code: Any, settings: dict[str, Any]) -> dict[str, Any]:
    """Beside a stored code, the name of a family only chooses how to decode: its usual decoder, or the paper's rule."""
    if (name := settings.get("scheme", "ellc")) not in CATALOGUE["scheme"]:
        raise UbceError(f"scheme is {shown(name)}, but a codebook is given too: choose one")
    if settings.get("symbol_bits", code.symbol_bits) != code.symbol_bits:
        raise UbceError(f"J is {settings['symbol_bits']}, but the code has {code.symbol_bits}")
    family = parts.part_named("scheme", name)
    settings = {"decoder": parts.usual_decoder(family)} | settings | {"scheme": code}
    if "roots" not in parts.choose(settings).option_names:
        return settings
    return {"roots": family.roots, "max_erasures": min(family.max_erasures, code.sections - 1)} | settings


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
    inside `set`. `codebook` takes the paths of stored codes. The columns are those of `ubce simulate --csv`. If the
    sweep is interrupted, the rows that were finished are in the exception's attribute `finished`.

    >>> sweep(Scheme(users=5), erasure=[0, 1], window=[2, 3], frames=10)[["M", "pe", "pdp"]]
       M   pe  pdp
    0  2  0.0  0.0
    1  2  1.0  1.0
    2  3  0.0  0.0
    3  3  1.0  1.0
    """
    return _table(scheme, settings, StoppingRule(frames, errors, precision, rate), jobs, progress)


@takes_scheme_as_a_setting
def thresholds(
    scheme: Scheme,
    *,
    max_pdp: float | None = None,
    max_php: float | None = None,
    max_error: float | None = None,
    precision: float = Target.precision,
    precision_db: float = Target.precision_db,
    max_frames: int | None = None,
    lowest_db: float | None = None,
    highest_db: float | None = None,
    jobs: int | None = 1,
    progress: Progress | None = None,
    **settings: Any,
) -> "pd.DataFrame":
    """`threshold` at every combination of the `settings`, as `sweep` gives rates.

    The columns are those of `ubce threshold --csv`.

    >>> thresholds(Scheme(), users=[20, 40], precision=0.05)[["K", "max_pe"]].round(2)
        K  max_pe
    0  20    0.03
    1  40    0.03
    """
    target = Target(max_pdp, max_php, precision, max_frames, precision_db, lowest_db, highest_db, max_error)
    for word in (word for word in settings if NAMES.get(word) in SEARCHES):
        raise UbceError(f"{word} is given, but that is what a threshold searches: leave it out")
    return _table(changed(scheme).filled_in(dict.fromkeys(SEARCHES)), settings, target, jobs, progress)


def shared_search(schemes: list[Scheme]) -> Search:
    if len({search_of(scheme).result for scheme in schemes}) > 1:
        raise UbceError("some of these channels have thresholds in p_e and some in Eb/N0: sweep one kind at a time")
    return search_of(schemes[0])


def refuse_threshold_columns(schemes: list[Scheme], *others: str) -> None:
    """Each keyword argument gets a column, which must not be one of a threshold's own."""
    limits = declared(Target).keys() - {"max_error"}  # that one has a column only if it is given
    columns = [*limits, *(shared_search(schemes).result + end for end in ("", "_ci", "_lo", "_hi")), *others]
    parts.refuse_argument_names((name for scheme in schemes for name, _ in scheme.arguments), columns)


def _table(
    scheme: Scheme, settings: dict[str, Any], rule: Rule, jobs: int | None, progress: Progress | None
) -> "pd.DataFrame":
    import pandas as pd

    grid = Sweep(_axes(scheme, settings))
    schemes = grid.schemes(functools.partial(_changed_by, scheme))
    if isinstance(rule, Target):
        refuse_threshold_columns(schemes)
    rows = []
    try:
        for result, file in zip(results_of(ready(schemes, rule), rule, jobs, progress), grid.files(), strict=True):
            rows.append(result.with_settings(file).as_columns(grid.swept))
    except BaseException as error:
        error.finished = pd.DataFrame(rows)  # type: ignore[attr-defined]
        raise
    return pd.DataFrame(rows)


def _changed_by(scheme: Scheme, values: Values) -> Scheme:
    settings = by_names({key: value for key, value in values.items() if key != "codebook"})
    if "codebook" in values:
        settings = {name: getattr(scheme, name) for name in scheme.given} | settings
        if settings.get("system") is not None:
            raise UbceError(parts.choose(settings).no_effect("codebook", "codebook"))
        settings = _with_stored_code(values["codebook"], settings)
    return changed(scheme, **settings)


def _axes(scheme: Scheme, keywords: dict[str, Any]) -> dict[str, Any]:
    check_type("the scheme", scheme, Scheme)
    keywords = dict(keywords)
    codebooks = keywords.pop("codebook", None)
    for_functions = _words_for_functions(scheme, keywords)
    settings = by_names({word: value for word, value in keywords.items() if word not in for_functions})
    arguments = dict(SETTINGS["arguments"].kind.checked("set", settings.pop("arguments", {})))
    arguments |= {word: keywords[word] for word in for_functions}
    fixed = {name: [value] for name, value in scheme.arguments}
    axes = {SETTINGS[name].key: _listed(name, values) for name, values in settings.items()}
    if codebooks is not None:
        axes["codebook"] = list(map(_path_of_codebook, _listed("codebook", codebooks)))
    return axes | {"set": fixed | {name: _listed(name, values) for name, values in arguments.items()}}


def _path_of_codebook(given: object) -> str:
    if not isinstance(given, str | os.PathLike):
        raise UbceError(f"codebook holds {shown(given)}, but takes the paths of files: give a code itself as scheme")
    return os.fspath(given)


def _words_for_functions(scheme: Scheme, keywords: dict[str, Any]) -> list[str]:
    """A keyword goes to a user's function if that has such a parameter, and no part takes a setting of that name."""
    roles = {role: [value] for role, value in scheme.differing().items() if role in CATALOGUE}
    roles |= {NAMES[word]: _listed(word, values) for word, values in keywords.items() if NAMES.get(word) in CATALOGUE}
    parameters = _parameters_of_functions(itertools.chain(*roles.values()))

    # A keyword of such a name is the function's, and so neither chooses a part nor is taken by one.
    free = parameters.intersection(releases.FREE_NAMES, keywords)
    choosing = {role: values for role, values in roles.items() if role not in free}
    taken_by_parts = {name for chosen in _product(choosing) for name in parts.choose(chosen).option_names} - free

    words = [word for word in keywords if word in parameters and NAMES.get(word) not in taken_by_parts]
    if "**" in parameters:  # a function that takes any keyword gets all that are no settings
        words += [word for word in keywords if word not in NAMES and word not in words]
    return words


def _parameters_of_functions(values: Iterable[Any]) -> set[str]:
    """Of those values that are a user's functions, or name one."""
    parameters = set[str]()
    for value in values:
        function = UserFunction.named(value) if isinstance(value, str) else value
        if callable(function):
            parameters.update(parameters_of(function, 0))
    return parameters


def _listed(name: str, values: Any) -> list[Any]:
    """A setting's values in a sweep, from one value or several. NumPy's scalars become Python's."""
    has_items = isinstance(values, Iterable) and getattr(values, "ndim", 1) > 0
    if not has_items or isinstance(values, str | Mapping) or is_code(values):
        return [values]
    # One more than the limit is enough to refuse, and ends an endless iterator.
    items = as_tuple(name, itertools.islice(values, limits.POINTS + 1))
    numbers = [item.item() if getattr(item, "ndim", None) == 0 else item for item in items]
    if not numbers:
        raise UbceError(f"{name} is an empty list: give it at least one value")
    is_one_profile = name == "parity_bits" and not isinstance(numbers[0], Iterable | None)
    return [numbers] if is_one_profile else numbers
