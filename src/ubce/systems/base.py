"""The one thing that the Monte Carlo loop knows: a system, into which payloads go and out of which payloads come."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from ubce.arrays import Bits, Flags, Ints
from ubce.errors import UbceError
from ubce.plugins.arguments import Plugin, check_argument_names, check_arguments
from ubce.settings import LATER_SETTINGS, SETTINGS, Settings
from ubce.settings.searches import Search
from ubce.systems.catalogue import build_system

BATCH = 10  # frames that share a codebook

Progress = Callable[[int], object]
"""Called with the number of frames just finished."""


class Delivered(NamedTuple):
    """The distinct payloads decoded in some frames. Frame f has the rows from first[f] up to first[f + 1]."""

    first: Ints
    payloads: Bits  # [row, byte]
    limited: Flags  # [frame] whether it met the work limit


class Cost(NamedTuple):
    """A generous guess, for a cluster's limits. The time of a user's function has to be measured, and added."""

    frame_seconds: float
    megabytes: int


class Transceiver(ABC):
    """The transmitters, the channel and the receiver of one batch, with its codebook drawn.

    Payloads are packed as by `numpy.packbits`, in an array of [frame, user, byte] that starts the batch.
    """

    payload_bits: int

    @abstractmethod
    def run(self, payloads: Bits, progress: Progress | None = None) -> Delivered:
        """The receiver is given the codebook and what the channel puts out, and nothing of what was sent."""

    @abstractmethod
    def stages(self, payloads: Bits) -> dict[str, list[bytes]]:
        """What each stage makes of these frames, in order. A stage's name starts with that of its setting."""


class System(ABC):
    """Settings, resolved once into the parts that they ask for."""

    resolved: Settings
    """With every default filled in, but for that of the setting searched."""
    used: set[str]
    """The names of the settings that its results depend on."""
    unlisted: Iterable[str] = ()
    """The names of the settings that a record leaves out."""
    plugins: dict[str, Plugin]
    """The user's functions, by the setting that names each."""
    search: Search

    @abstractmethod
    def __init__(self, given: Settings) -> None:
        """Refuses settings that do not fit together."""

    @classmethod
    def is_meaningless(cls, name: str, value: object) -> bool:
        """Whether a setting belongs to another kind of system. It is then refused, unless a curve only inherits it."""
        return name == "bins"

    @classmethod
    def refuse_meaningless(cls, chosen: Mapping[str, object]) -> None:
        for name, value in chosen.items():
            if cls.is_meaningless(name, value):
                flag = SETTINGS[name].flag + f" {value}" * (name == "channel") if name in SETTINGS else f"--{name}"
                raise UbceError(f"{flag} has no meaning for this system: leave it out")

    @abstractmethod
    def transceiver(self, batch: int) -> Transceiver: ...

    @abstractmethod
    def cost(self) -> Cost: ...

    @abstractmethod
    def modules(self) -> set[str]:
        """Of the parts chosen. Stored counts hold until one of these changes, or one that they import."""

    def check(self) -> None:
        """Refuse, before any work, a point that cannot run."""
        for plugin in self.plugins.values():
            plugin.check_nothing_is_missing()

    def inspect(self) -> list[str]:
        """Try the parts before a point's first frame. It may refuse, and returns its warnings."""
        return []

    def sizes(self) -> dict[str, int]:
        """By name, the settings that a user's function has decided, whatever it was asked for."""
        return {}

    @property
    def point(self) -> float:
        """The value of the setting that a threshold searches."""
        return getattr(self.resolved, self.search.setting)

    def at(self, point: float) -> "System":
        return build_system(self.resolved.filled_in({self.search.setting: float(point)}))

    def _check_given(self, given: Settings, accepted: Iterable[str]) -> None:
        for name in given.differing().keys() - accepted:
            if (one := SETTINGS[name]).only_for:
                raise UbceError(f"{one.title} is a setting of {one.only_for}, which this scheme does not use")
        check_argument_names(dict(given.arguments), given.differing().keys() & LATER_SETTINGS)
        check_arguments(dict(given.arguments), self.plugins.values())

    def __reduce__(self) -> tuple[Any, ...]:
        return build_system, (self.resolved,)
