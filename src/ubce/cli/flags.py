"""Turns the text of flags into settings."""

from argparse import Namespace
from typing import Any, TypeVar

from ubce.cli.options import JOBS
from ubce.errors import UbceError
from ubce.experiment.scheme import Scheme
from ubce.experiment.sweep import Sweep, Values, scheme_from
from ubce.settings import BY_KEY
from ubce.settings.declaration import declared

Rule = TypeVar("Rule")


def sweep_of(arguments: Namespace) -> Sweep:
    given = {key: text for key in BY_KEY if (text := getattr(arguments, key, None)) is not None}
    axes: dict[str, Any] = {key: BY_KEY[key].read_sweep(text) for key, text in given.items()}
    if "set" in axes:
        (axes["set"],) = axes["set"]
    if getattr(arguments, "codebook", None):
        axes["codebook"] = [arguments.codebook]
        for key in {"M", "blocks"} & given.keys():
            raise UbceError(f"{BY_KEY[key].flag} is for drawing a code, but --codebook gives one")
    return Sweep(axes)


def schemes_of(sweep: Sweep) -> list[Scheme]:
    codes: dict[str, Any] = {}
    schemes = [scheme_from(values, codes) for values in sweep.combinations()]
    sweep.check_all_matter(schemes)
    return schemes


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
