"""Turns the text of flags into settings."""

import os
from argparse import Namespace
from collections.abc import Iterable
from typing import Any, TypeVar

from ubce.cli.options import JOBS, MESSAGE_BYTES
from ubce.codes.section import SectionCode
from ubce.errors import UbceError, warn
from ubce.experiment.sweep import Sweep, Values
from ubce.messages import Messages
from ubce.plugins.functions import as_shell_would
from ubce.settings import BY_KEY
from ubce.settings.declaration import Setting, declared
from ubce.settings.kinds import Choice, Switch, split_items

Rule = TypeVar("Rule")


def given_flags(arguments: Namespace, settings: Iterable[Setting] = BY_KEY.values()) -> dict[Setting, Any]:
    """The text of each setting whose flag was given."""
    return {setting: text for setting in settings if (text := getattr(arguments, setting.key, None)) is not None}


def given_names(arguments: Namespace) -> list[str]:
    return [setting.name for setting in given_flags(arguments)]


def _values_of(setting: Setting, given: Any) -> list[Any]:
    """From a flag's text, or from a list of the texts of each time that it was given."""
    if setting.kind.is_number or setting.key == "set":
        return setting.read_sweep(given)
    texts = given if isinstance(given, list) else [given]
    if isinstance(setting.kind, Choice | Switch):
        texts = [name for text in texts for name in _names_in(text)]
    return list(map(setting.read, texts))


def _names_in(text: str) -> list[str]:
    """Commas part names too, except in the path of a file that exists."""
    file, _, function = text.rpartition(":")
    is_one_function = "," not in function and os.path.isfile(as_shell_would(file))  # noqa: PTH113  (no error if too long)
    return [text] if is_one_function else split_items(text, ",") or [text]


def _codebooks_in(given: str | list[str] | None) -> list[str]:
    """Where a command sweeps, `given` has a text for each flag. Commas part files, except in a path that exists."""
    if not isinstance(given, list):
        return [given] if given else []
    files: list[str] = []
    for text in filter(None, given):
        is_one_file = "," not in text or os.path.exists(as_shell_would(text))  # noqa: PTH110  (no error if too long)
        files += [text] if is_one_file else split_items(text, ",") or [text]
    return files


def sweep_of(arguments: Namespace) -> Sweep:
    axes: dict[str, Any] = {setting.key: _values_of(setting, text) for setting, text in given_flags(arguments).items()}
    if "set" in axes:
        (axes["set"],) = axes["set"]
    if files := _codebooks_in(getattr(arguments, "codebook", None)):
        for key in {"M", "blocks"} & axes.keys():
            raise UbceError(f"{BY_KEY[key].flag} is for drawing a code, but --codebook gives one")
        axes["codebook"] = files
    return Sweep(axes)


def single_values(arguments: Namespace, what: str) -> Values:
    sweep = sweep_of(arguments)
    if sweep.swept:
        raise UbceError(f"{what} takes one value of each setting, but {sweep.swept[0]} has several")
    return sweep.combinations()[0]


def rule_of(arguments: Namespace, kind: type[Rule]) -> Rule:
    given = given_flags(arguments, declared(kind).values())
    return kind(**{setting.name: setting.read(text) for setting, text in given.items()})


def jobs_of(arguments: Namespace) -> int | None:
    return None if arguments.jobs is None else JOBS.read(arguments.jobs)


def message_bytes_of(arguments: Namespace) -> int | None:
    return None if arguments.message_bytes is None else MESSAGE_BYTES.read(arguments.message_bytes)


def messages_of(arguments: Namespace, code: SectionCode) -> Messages | None:
    message_bytes = message_bytes_of(arguments)
    return None if message_bytes is None else Messages(code.payload_bits, message_bytes)


def warn_of_unused_flags(arguments: Namespace, keys: Iterable[str], reason: str) -> None:
    for key in keys:
        if getattr(arguments, key, None):
            flag = BY_KEY[key].flag if key in BY_KEY else f"--{key.replace('_', '-')}"
            warn(f"{flag} has no effect {reason}")
