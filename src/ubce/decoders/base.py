"""What every decoder takes and gives."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from ubce.arrays import Array, Bits, Flags, Floats, Ints, Symbols
from ubce.channels.received import Received
from ubce.codes.section import SectionCode
from ubce.decoders.beliefs import Beliefs, Estimates
from ubce.decoders.raw_payloads import warn_if_raw
from ubce.errors import UbceError, shown
from ubce.sequences import items_of


@dataclass(frozen=True, eq=False)
class Decoded:
    """One frame's decoded words, surest first, without repeats."""

    payloads: Bits
    """Shape (words, B)."""
    codewords: Symbols
    """Shape (words, L): the payloads encoded again, erased symbols included, for cancelling in an inner code."""
    erased: Flags
    """Shape (words, L): the sections where the decoder took the word's symbol to be erased."""
    confidence: Floats
    """The decoder's belief in each word, from 0 to 1. NaN from a decoder that has none."""
    limited: bool = False
    """The frame met the work limit, so these are only the words of the phases completed."""
    beliefs: Beliefs | None = None
    """Soft values for an inner decoder, from a decoder that has them."""
    estimates: Estimates | None = None
    """K, p_e and the false-alarm rate, from a decoder that estimates them."""

    def __len__(self) -> int:
        return len(self.payloads)

    def __getitem__(self, words: slice | ArrayLike) -> Self:
        """Some of the words, as in `decoded[:10]` or `decoded[decoded.confidence > 0.9]`."""
        try:
            rows = np.arange(len(self))[cast(Any, words)].reshape(-1)
        except (IndexError, TypeError, ValueError):
            raise UbceError(f"{shown(words)} is no slice, mask or index of {len(self)} words") from None
        columns = {name: getattr(self, name)[rows] for name in ("payloads", "codewords", "erased", "confidence")}
        return replace(self, **columns)

    __iter__ = None  # or else one frame could pass for a sequence of frames

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """The payloads."""
        return np.array(self.payloads, dtype) if copy else np.asarray(self.payloads, dtype)


class Words(NamedTuple):
    """The decoded words of several frames. Frame f has the rows from first[f] up to first[f + 1]."""

    first: Ints
    codewords: Symbols
    erased: Ints  # a bit mask of sections
    confidence: Floats
    limited: Flags  # [frame]
    steps: Ints  # [frame] the work that it took. 0 from a decoder that does not count

    @classmethod
    def of_frame(
        cls, codewords: Symbols, erased: Ints, confidence: Floats | None, limited: bool, steps: int = 0
    ) -> Self:
        confidence = np.full(len(codewords), np.nan) if confidence is None else confidence
        return cls(np.array([0, len(codewords)]), codewords, erased, confidence, np.array([limited]), np.array([steps]))

    @classmethod
    def join(cls, frames: Sequence[Self]) -> Self:
        first = np.cumsum([0, *(len(frame.codewords) for frame in frames)])
        return cls(first, *(np.concatenate(column) for column in list(zip(*frames, strict=True))[1:]))


class Decoder(ABC):
    """Stitches lists back into payloads. Neither K nor p_e is needed."""

    code: SectionCode

    def decode(self, lists: Iterable[ArrayLike]) -> Decoded:
        """Decode one frame: a list of symbols for each section, of any length and in any order."""
        return self.decode_many([lists])[0]

    def decode_many(self, frames: Sequence[Iterable[ArrayLike]]) -> list[Decoded]:
        """Decode several frames."""
        frames = list(items_of(frames, "a sequence of frames"))
        if not frames:
            return []
        return self._unpack(self.decode_received(self._checked(frames)))

    def _checked(self, frames: Sequence[Iterable[ArrayLike]]) -> Received:
        """A caller's frames. Simulations go to `decode_received`, and spend no time here."""
        received = Received.from_lists(frames, self.code.sections, self.code.symbol_bits)
        if isinstance(self.code, SectionCode):  # the symbols of any other code need not show the payload's bits
            warn_if_raw(received, self.code.symbol_bits, self.code.info_bits)
        return received

    def _unpack(self, words: Words) -> list[Decoded]:
        erased = (words.erased[:, None] >> np.arange(self.code.sections) & 1).astype(bool)
        decoded = []
        for start, stop, limited in zip(words.first, words.first[1:], words.limited, strict=False):
            rows = np.arange(start, stop)
            rows = rows[np.lexsort((erased[rows].sum(axis=1), -np.nan_to_num(words.confidence[rows])))]
            codewords = words.codewords[rows]
            payloads = self.code.payloads_of(codewords)
            decoded.append(Decoded(payloads, codewords, erased[rows], words.confidence[rows], bool(limited)))
        return decoded

    @abstractmethod
    def decode_received(self, received: Received) -> Words:
        """Decode frames that are known to be valid and sorted."""


InnerDecoder = Callable[[Array], Array]
"""From the prior log odds of every symbol to its llr. Both have shape (L, 2^J)."""


class SoftDecoder(Decoder):
    """A decoder that can also use a value for each symbol."""

    @abstractmethod
    def decode_table(self, llr: Array, users: int | None, inner: InnerDecoder | None = None) -> Words:
        """Decode valid values of shape (L, 2^J) into words, with `inner` to renew the values.

        If `users` (K) is given, there are at most that many words. Otherwise K is estimated.
        """
