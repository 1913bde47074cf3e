"""A channel as a simulation uses it: from a batch of codewords to what a decoder makes of them."""

from abc import ABC, abstractmethod
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ubce.arrays import Array, Bits, Flags, Symbols
from ubce.decoders.base import Decoder, Words

BATCH = 10  # frames that share a codebook

Reception = TypeVar("Reception")


class Batch(NamedTuple):
    """What is sent in one batch."""

    seed: int
    number: int
    code: Any
    payloads: Bits  # [frame, user, byte], as `numpy.packbits` gives them
    codewords: Symbols  # [frame, user, section]


class Link(ABC, Generic[Reception]):
    """A frozen dataclass, whose fields name the settings that it takes."""

    @abstractmethod
    def check(self, settings: dict[str, Any]) -> None:
        """Refuse what this channel cannot carry."""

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

    def with_values(self, reception: Reception, frame: int) -> tuple[list[Symbols], list[Array] | None]:
        """Lists to save, and the llr of their symbols if the channel gives any."""
        return self.lists(reception, frame), None

    def erases_for(self, decoder: type) -> bool:
        """Whether a decoder of this kind knows nothing of a symbol that is not in the lists."""
        return True

    def erased(self, batch: Batch, reception: Reception, frame: int) -> Flags:
        """[user, section]. A channel that does not tell has erased the symbols that are not in the lists."""
        pairs = zip(batch.codewords[frame].T, self.lists(reception, frame), strict=True)
        return np.array([np.isin(sent, one, invert=True) for sent, one in pairs]).T
