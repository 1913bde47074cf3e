"""The kinds of value that a setting takes. Each reads its text alike in a flag and in a config."""

import contextlib
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from ubce import limits
from ubce.errors import UbceError, check_between, check_choice, check_type, check_whole, shown
from ubce.parity_text import as_profile


class Kind(ABC):
    metavar: ClassVar[str] = "N"
    is_number: ClassVar[bool] = False
    """Numbers can be swept."""

    @abstractmethod
    def checked(self, title: str, value: Any) -> Any:
        """The value in its plain form, if it is one of this kind."""

    def read(self, title: str, given: Any) -> Any:
        """One value, from text."""
        return self.checked(title, given)

    def shown(self) -> str:
        return self.metavar


@dataclass(frozen=True)
class Real(Kind):
    least: float = 0
    most: float = 1

    metavar = "X"
    is_number = True

    def checked(self, title: str, value: Any) -> float:
        check_between(title, value, self.least, self.most)
        return float(value) + 0.0  # -0.0 would name a second point

    def read(self, title: str, given: Any) -> float:
        return self.checked(title, as_number(given))


@dataclass(frozen=True)
class Whole(Kind):
    least: int
    most: int

    is_number = True

    def checked(self, title: str, value: Any) -> int:
        check_whole(title, value, self.least, self.most)
        return int(value)

    def read(self, title: str, given: Any) -> int:
        number = as_number(given)
        return self.checked(title, int(number) if isinstance(number, float) and number.is_integer() else number)


@dataclass(frozen=True)
class Choice(Kind):
    names: tuple[str, ...]

    def checked(self, title: str, value: Any) -> Any:
        check_choice(title, value, self.names)
        return value

    def shown(self) -> str:
        return "|".join(self.names)


class Switch(Kind):
    metavar = "on|off"

    def checked(self, title: str, value: Any) -> str:
        """YAML 1.1 reads `on` as true, and Python users write True."""
        words = {"true": "on", "yes": "on", "false": "off", "no": "off"}
        word = words.get(str(value).lower(), str(value).lower())
        check_choice(title, word, ("on", "off"))
        return word


class Pluggable(Choice):
    """One of ours by name, or the user's own."""

    def checked(self, title: str, value: Any) -> Any:
        is_name = type(value) is str and ":" not in value and not value.endswith(".py")
        return super().checked(title, value) if is_name else value

    def read(self, title: str, given: Any) -> Any:
        check_type(title, given, str, "a name, or file.py:function")
        return self.checked(title, given)


class ParityProfile(Kind):
    """A number of bits for each section, where 9x6 stands for six nines."""

    metavar = "0,6,8x12,10,16"

    def checked(self, title: str, value: Any) -> tuple[int, ...]:
        profile = as_profile(title, value)
        for section, bits in enumerate(profile):
            check_whole(f"the number of parity bits in section {section}", bits, 0, limits.SYMBOL_BITS)
        return tuple(map(int, profile))

    def read(self, title: str, given: Any) -> tuple[int, ...]:
        return self.checked(title, ",".join(map(str, split_items(given, ","))))


class Keywords(Kind):
    """Keyword arguments for a user's function, held as sorted pairs so that a scheme can be hashed."""

    metavar = "NAME=VALUE"

    def checked(self, title: str, value: Any) -> tuple[tuple[str, Any], ...]:
        try:
            keywords = dict(value if isinstance(value, Mapping | tuple) else None)  # type: ignore[arg-type]
        except (TypeError, ValueError):
            raise UbceError(f"{title} is {shown(value)}, but must map names to values") from None
        for name in keywords:
            if not isinstance(name, str) or not name.isidentifier():
                raise UbceError(f"{title} has the name {shown(name)}, which no argument of a function can have")
        return tuple(sorted(keywords.items()))

    def read(self, title: str, given: Any) -> dict[str, list[Any]]:
        """Each name's values, from a mapping or from texts such as `length=1,2,4`."""
        if not isinstance(given, Mapping):
            pairs = [str(item).partition("=") for item in split_items(given, r"[,\s]+(?=\w+=)")]
            for name, equals, _ in pairs:
                if not equals:
                    raise UbceError(f"{title} is {shown(name)}, but must be like length=4, or length=1,2,4")
            given = {}
            for name, _, values in pairs:  # a name that comes twice has both values
                given.setdefault(name.strip(), []).extend(split_items(values, ","))
        read = {}
        for name, values in self.checked(title, given):
            read[name] = _as_argument(values if isinstance(values, list) else split_items(values, ","))
            if not read[name] or any(isinstance(value, Mapping) for value in read[name]):
                raise UbceError(f"{title}: {name} is {shown(values)}, but must be a value or a list of values")
        return read


def split_items(given: Any, separator: str = r"[,\s]+") -> list[Any]:
    """The items of a list, or of a text that lists them as a flag does.

    >>> split_items("1,2 3"), split_items(["1,2", 3]), split_items(1)
    (['1', '2', '3'], ['1', '2', 3], [1])
    """
    items: list[Any] = []
    for part in given if isinstance(given, list | tuple) else [given]:
        items += map(str.strip, re.split(separator, part)) if isinstance(part, str) else [part]
    return [item for item in items if item != ""]


def as_number(given: Any) -> Any:
    """The number that a text spells, in Python's way or YAML's. Anything else is left as it is.

    >>> [as_number(text) for text in ("017", "1e3", "1_000", "0x10", "many")]
    [17, 1000.0, 1000, 16, 'many']
    """
    for parse in (int, float, lambda text: int(text, 0)) if isinstance(given, str) else ():
        with contextlib.suppress(ValueError):
            return parse(given)
    return given


def _as_argument(given: Any) -> Any:
    if isinstance(given, list):
        return list(map(_as_argument, given))
    words = {"true": True, "false": False, "none": None, "null": None, ".inf": math.inf, "-.inf": -math.inf}
    return words.get(given.lower(), as_number(given)) if isinstance(given, str) else given
