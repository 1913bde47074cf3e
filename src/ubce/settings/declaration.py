"""How a setting is declared: as one field of a frozen dataclass.

Its flag, its key in a config, the editors' schema, its place in the store's keys and its row in the docs all follow.
"""

import dataclasses
import functools
from typing import Any, NamedTuple

from ubce.errors import UbceError, shown
from ubce.settings.kinds import Kind, split_items


class Setting(NamedTuple):
    kind: Kind
    title: str
    """What an error calls it."""
    help: str
    part: str = ""
    """The code, the channel or the decoder."""
    key: str = ""
    """In a config and in JSON, if not its name: the paper's letter, say."""
    flag: str = ""
    """If it does not follow from the key."""
    unset: str = ""
    """What holds while it is None."""
    only_for: str = ""
    """If given, a scheme whose parts have no use for the setting refuses it. Others ignore it."""
    listed_if_unset: bool = False
    name: str = ""
    default: Any = None

    def read(self, given: Any) -> Any:
        """Its value, from text."""
        return self.kind.read(self.title, given)

    def read_sweep(self, given: Any) -> list[Any]:
        """Its values, from a text or a list. Only a number may have several."""
        items = split_items(given) if self.kind.is_number else [given]
        if not items:
            raise UbceError(f"{self.title} is {shown(given)}, but needs a value")
        return [self.read(item) for item in items]

    @property
    def shown_default(self) -> str:
        if self.default is None or self.default == ():
            return self.unset
        return f"{self.default:g}".replace("e+0", "e") if self.kind.is_number else str(self.default)


def setting(default: Any, kind: Kind, title: str, help: str, **more: Any) -> Any:
    return dataclasses.field(default=default, metadata={"setting": Setting(kind, title, help, **more)})


def declared(holder: Any) -> dict[str, Setting]:
    """A dataclass's settings, by name."""
    return _declared(holder)


@functools.cache
def _declared(holder: Any) -> dict[str, Setting]:
    found = {}
    for field in dataclasses.fields(holder):
        if (one := field.metadata.get("setting")) is None:  # a user's subclass may add fields of its own
            continue
        key = one.key or field.name
        flag = one.flag or (f"-{key}" if len(key) == 1 else f"--{key.replace('_', '-')}")
        found[field.name] = one._replace(name=field.name, default=field.default, key=key, flag=flag)
    return found


class Declared:
    """A frozen dataclass of settings, each checked by its kind."""

    def __post_init__(self) -> None:
        for name, one in declared(type(self)).items():
            if (value := getattr(self, name)) is not one.default:
                object.__setattr__(self, name, one.kind.checked(one.title, value))
