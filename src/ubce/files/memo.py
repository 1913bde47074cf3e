"""Remembers what number each text stood for, so that a column of floats is checked once for each distinct cell."""

import functools
from collections.abc import Callable

import numpy as np

from ubce.arrays import Array, Ints

TEXT_BYTES = 32  # NumPy cuts a longer cell short; `savetxt` writes 24 characters
TEXT = f"S{TEXT_BYTES}"
_MOST_REMEMBERED = 2**17
_SLOT_BITS = 19
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 0x2545F4914F6CDD1D], np.uint64)


def hashes_of(texts: Array) -> Array:
    return texts.view(np.uint64).reshape(len(texts), len(_MIXERS)) @ _MIXERS


class Memo(dict[bytes, int]):
    """Calls `parse` for a text that it does not hold."""

    def __init__(self, parse: Callable[[bytes], int]) -> None:
        self.parse = parse

    def __missing__(self, text: bytes) -> int:
        return self.keep(text, self.parse(text))

    def keep(self, text: bytes, number: int) -> int:
        if len(self) < _MOST_REMEMBERED and len(text) < TEXT_BYTES:
            self[text] = number
        return number

    @functools.cached_property
    def _slots(self) -> Array:
        """The latest text with each hash. NumPy looks many up at once, where the dict waits on memory for each."""
        return np.zeros(1 << _SLOT_BITS, [("text", TEXT), ("number", np.int64), ("filled", bool)])

    def look_up(self, texts: Array) -> Ints:
        places = hashes_of(texts) >> np.uint64(64 - _SLOT_BITS)
        found = self._slots.take(places)
        missed = np.flatnonzero(~found["filled"] | (found["text"] != texts))
        found["text"][missed] = texts[missed]
        found["number"][missed] = list(map(self.__getitem__, texts[missed].tolist()))
        found["filled"][missed] = True
        self._slots[places[missed]] = found[missed]
        return found["number"].copy()
