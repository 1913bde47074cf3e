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


class Setup(NamedTuple):
    """What a channel needs to know of the other parts."""

    users: int
    sizes: tuple[int, int, int] | None  # L, J and the payload size, unless a function of the user's decides them
    takes_values: bool  # the decoder does


class Footprint(NamedTuple):
    """What a channel adds to a job's needs."""

    frame_seconds: float
    megabytes: int


class Link(ABC, Generic[Reception]):
    """A frozen dataclass, whose fields name the settings that it takes."""

    @abstractmethod
    def defaults(self, setup: Setup) -> dict[str, Any]:
        """Its settings that follow from the others. It refuses what it cannot carry."""

    @property
    def gives_only_lists(self) -> bool:
        """Whether the decoder knows nothing of a symbol that is not in the lists."""
        return True

    def footprint(self, symbols: int) -> Footprint:
        """With L 2^J `symbols`."""
        return Footprint(0, 0)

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

    def erased(self, batch: Batch, reception: Reception, frame: int) -> Flags:
        """[user, section]. A channel that does not tell has erased the symbols that are not in the lists."""
        pairs = zip(batch.codewords[frame].T, self.lists(reception, frame), strict=True)
        return np.array([np.isin(sent, one, invert=True) for sent, one in pairs]).T
