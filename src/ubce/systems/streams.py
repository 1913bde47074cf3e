"""The random streams of a simulation. Each is seeded by a hash of what it is for, so none depends on another."""

import hashlib
import struct
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISeedSequence


class Stream(IntEnum):
    CODEBOOK = 0
    PAYLOADS = 1
    ERASURES = 2
    NOISE = 3
    DECODER = 4
    MATRIX = 5
    INSPECTION = 6


class _HashedSeed(ISeedSequence):
    """Seeds a generator from a hash of its key. NumPy's `SeedSequence` would add a tenth to a frame's time."""

    def __init__(self, *key: int) -> None:
        self.key = struct.pack(f"<{len(key)}Q", *key)

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        words = np.dtype(dtype).newbyteorder("<")
        return np.frombuffer(hashlib.shake_128(self.key).digest(n_words * words.itemsize), words).astype(dtype)


def rng_of(seed: int, stream: Stream, *key: int) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(_HashedSeed(seed, stream, *key)))  # type: ignore[arg-type]


def plugin_rng(seed: int, stream: Stream, *key: int) -> np.random.Generator:
    """The same numbers, from a generator that has a `SeedSequence`, as `rng.spawn` and others need."""
    source = np.random.PCG64(np.random.SeedSequence(_HashedSeed(seed, stream, *key).generate_state(12)[8:].tolist()))
    source.state = rng_of(seed, stream, *key).bit_generator.state  # type: ignore[assignment]
    return np.random.Generator(source)
