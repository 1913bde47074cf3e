"""Turns the text of flags into settings."""

import warnings
from argparse import Namespace
from collections.abc import Iterable
from typing import Any, TypeVar

from ubce.cli.options import JOBS
from ubce.errors import UbceError, UbceWarning
from ubce.experiment.scheme import system_of, warn_of_unused
from ubce.experiment.sweep import Sweep, Values, scheme_from
from ubce.settings import BY_KEY
from ubce.settings.declaration import declared
from ubce.systems.base import System
from ubce.systems.catalogue import with_names

Rule = TypeVar("Rule")


def sweep_of(arguments: Namespace) -> Sweep:
    given = {key: text for key in BY_KEY if (text := getattr(arguments, key, None)) is not None}
    axes: dict[str, Any] = {key: with_names(BY_KEY[key]).read_sweep(text) for key, text in given.items()}
    if "set" in axes:
        (axes["set"],) = axes["set"]
    if getattr(arguments, "codebook", None):
        axes["codebook"] = [arguments.codebook]
        for key in {"M", "blocks"} & given.keys():
            raise UbceError(f"{BY_KEY[key].flag} is for drawing a code, but --codebook gives one")
    return Sweep(axes)


def systems_of(sweep: Sweep) -> list[System]:
    codes: dict[str, Any] = {}
    systems = [system_of(scheme_from(values, codes)) for values in sweep.combinations()]
    sweep.check_all_matter(systems)
    return systems


def warn_of_unused_settings(arguments: Namespace, systems: list[System]) -> None:
    warn_of_unused([one.name for key, one in BY_KEY.items() if getattr(arguments, key, None) is not None], systems)


def warn_of_unused_flags(arguments: Namespace, keys: Iterable[str], reason: str) -> None:
    for key in keys:
        if getattr(arguments, key, None):
            flag = BY_KEY[key].flag if key in BY_KEY else f"--{key}"
            warnings.warn(f"{flag} has no effect {reason}", UbceWarning, stacklevel=1)


def single_values(arguments: Namespace, what: str) -> Values:
    sweep = sweep_of(arguments)
    if sweep.swept:
        raise UbceError(f"{what} takes one value of each setting, but {sweep.swept[0]} has several")
    return sweep.combinations()[0]


def rule_of(arguments: Namespace, kind: type[Rule]) -> Rule:
    given = ((one, getattr(arguments, one.key)) for one in declared(kind).values())
    return kind(**{one.name: one.read(text) for one, text in given if text is not None})


def jobs_of(arguments: Namespace) -> int | None:
    return None if arguments.jobs is None else JOBS.read(arguments.jobs)
