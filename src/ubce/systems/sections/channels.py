"""A channel as a part of a system: from a batch of codewords to what a decoder makes of them."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

import numpy as np

from ubce.arrays import Array, Flags, Symbols
from ubce.decoders.base import Decoder, Words
from ubce.settings import Settings
from ubce.settings.searches import Search
from ubce.systems.base import Cost
from ubce.systems.sections.codes import CodePart
from ubce.systems.sections.part import Part

Reception = TypeVar("Reception")


class Batch(NamedTuple):
    """What is sent in one batch."""

    seed: int
    number: int
    code: Any
    codewords: Symbols  # [frame, user, section]


class ChannelPart(Part, ABC, Generic[Reception]):
    search: ClassVar[Search]
    keeps_copies: ClassVar[bool]
    """Whether a list holds a symbol as often as it arrived."""

    @classmethod
    @abstractmethod
    def build(cls, settings: Settings, code: CodePart, takes_values: bool) -> Self:
        """`takes_values` says that the decoder does. It refuses what it cannot carry."""

    @property
    def gives_only_lists(self) -> bool:
        """Whether the decoder knows nothing of a symbol that is not in the lists."""
        return True

    def cost(self, code: CodePart) -> Cost:
        return Cost(0, 0)

    def sizes(self, code: Any) -> dict[str, int]:
        """Its settings that follow from a code that a user's function has drawn."""
        return {}

    @abstractmethod
    def list_length(self, users: int) -> float:
        """The mean, for an estimate of the decoder's work."""

    @abstractmethod
    def transmit(self, batch: Batch) -> Reception: ...

    @abstractmethod
    def decode(self, decoder: Decoder, reception: Reception) -> Words: ...

    @abstractmethod
    def only(self, reception: Reception, frame: int) -> Reception:
        """One frame of a batch."""

    @abstractmethod
    def lists(self, reception: Reception, frame: int) -> list[Symbols]:
        """What a decoder of hard lists gets."""

    def with_values(
        self, reception: Reception, frame: int, decoder: Decoder | None = None
    ) -> tuple[list[Symbols], list[Array] | None]:
        """Lists to save, and their symbols' llr if the channel gives any: as `decoder` last got them, or else first."""
        return self.lists(reception, frame), None

    def erased(self, batch: Batch, reception: Reception, frame: int) -> Flags:
        """[user, section]. A channel that does not tell has erased the symbols that are not in the lists."""
        pairs = zip(batch.codewords[frame].T, self.lists(reception, frame), strict=True)
        return np.array([np.isin(sent, one, invert=True) for sent, one in pairs]).T


AnyChannel = ChannelPart[Any]
