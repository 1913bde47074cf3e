"""Parts, and the system that they make: a transmitter, a channel and a receiver."""

import dataclasses
import functools
import hashlib
import struct
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.random.bit_generator import ISeedSequence

from ubce.arrays import UNIFORM_RANGE, Bits, Ints, draw_uniforms
from ubce.errors import UbceError
from ubce.plugins.functions import Plugin

BATCH = 10  # frames that share a codebook
DEFAULT_PAYLOAD_BITS = 128


class Stream(IntEnum):
    CODEBOOK = 0
    PAYLOADS = 1
    ERASURES = 2
    NOISE = 3
    DECODER = 4
    MATRIX = 5
    INSPECTION = 6
    GAINS = 7
    ACTIVITY = 8


@dataclass(frozen=True)
class Frames:
    """The frames of one batch from `start` up to `stop`."""

    seed: int
    users: int
    """K. With random activity it is only the mean: nothing here says how many users a frame has."""
    most_users: int
    """A frame's stretch of a batch's stream has room for so many."""
    batch: int
    start: int = 0
    stop: int = BATCH
    counts: Counter[str] = field(default_factory=Counter)
    """A part may add to any count here, under a name of its own. It is summed, stored and reported with the others."""

    def batch_rng(self, stream: Stream) -> np.random.Generator:
        """One stream for the whole batch, of which these frames must take their own stretch."""
        return rng_of(self.seed, stream, self.batch, self.users)

    def frame_rng(self, stream: Stream) -> np.random.Generator:
        """The stream of a single frame."""
        return spawnable_rng(self.seed, stream, self.batch, self.users, self.start)


class _HashedSeed(ISeedSequence):
    """Seeds a generator from a hash of its key. NumPy's `SeedSequence` would add a tenth to a frame's time."""

    def __init__(self, *key: int) -> None:
        self.key = struct.pack(f"<{len(key)}Q", *key)

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        words = np.dtype(dtype).newbyteorder("<")
        return np.frombuffer(hashlib.shake_128(self.key).digest(n_words * words.itemsize), words).astype(dtype)


def rng_of(seed: int, stream: Stream, *key: int) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(_HashedSeed(seed, stream, *key)))  # type: ignore[arg-type]


def spawnable_rng(seed: int, stream: Stream, *key: int) -> np.random.Generator:
    """The same numbers, from a generator that has a `SeedSequence`, which a user's `rng.spawn` needs."""
    source = np.random.PCG64(np.random.SeedSequence(_HashedSeed(seed, stream, *key).generate_state(12)[8:].tolist()))
    source.state = rng_of(seed, stream, *key).bit_generator.state  # type: ignore[assignment]
    return np.random.Generator(source)


class Cost(NamedTuple):
    """A generous guess, for a cluster's limits. The time of a user's function has to be measured, and added."""

    frame_seconds: float
    megabytes: int


@dataclass(frozen=True, kw_only=True)
class Part:
    """A code, a channel, a decoder or a whole scheme. Its fields are its options, each named as a field of `Scheme`.

    An option that was not given has the part's default or, if the part has none, that of `Scheme`.
    """

    @property
    def stalls(self) -> bool:
        """Whether frames stall just past the threshold, so that errors and cost rise steeply."""
        return False

    @property
    def options(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @property
    def plugin(self) -> Plugin | None:
        """The user's function, in a part that stands for one."""
        return None


@dataclass(frozen=True, kw_only=True)
class Traffic(Part):
    """What every system has: K users with random payloads. With random activity, its frames go one by one."""

    users: int
    activity: str
    seed: int
    arguments: tuple[tuple[str, Any], ...]

    @property
    def is_random(self) -> bool:
        return self.activity == "poisson"

    @property
    def most_users(self) -> int:
        return len(_poisson_steps(self.users)) if self.is_random else self.users

    def refuse_random(self, receiver: str) -> None:
        if self.is_random:
            raise UbceError(f"activity is {self.activity}, but {receiver} must be told the number of users")

    def active_users(self, frames: Frames) -> int:
        if not self.is_random:
            return self.users
        (uniform,) = draw_uniforms(frames.batch_rng(Stream.ACTIVITY), (frames.stop,))[frames.start :]
        return int(np.searchsorted(_poisson_steps(self.users), uniform, side="right"))

    def payloads(self, frames: Frames, payload_bits: int) -> Bits:
        """[frame, user, byte], packed as by `numpy.packbits`. Systems with the same traffic share them."""
        size = -(-payload_bits // 8)
        raw = draw_uniforms(frames.batch_rng(Stream.PAYLOADS), (frames.stop, frames.most_users, -(-size // 4)))
        payloads = np.ascontiguousarray(raw.view(np.uint8)[frames.start :, : self.active_users(frames), :size])
        if spare := -payload_bits % 8:
            payloads[..., -1] &= 256 - 2**spare
        return payloads


@functools.lru_cache(64)
def _poisson_steps(mean: int) -> Ints:
    """The distribution function on the scale of a uniform number. A count is the number of steps that one reaches.

    NumPy's own Poisson numbers may change from release to release.
    """
    from scipy.special import pdtr

    steps = np.rint(UNIFORM_RANGE * pdtr(np.arange(2 * mean + 50), mean)).astype(np.int64)
    return steps[steps < UNIFORM_RANGE]


@dataclass(frozen=True, kw_only=True)
class ChannelPart(Part, ABC):
    channel: Any

    searched: ClassVar[str]
    """The option that says how hard the channel is, which a threshold searches."""
    reports_error: ClassVar[bool] = False
    """Whether its results have PDP + PHP beside the two rates, since its papers judge by that."""

    @abstractmethod
    def carry(self, sent: Any, frames: Frames) -> Any:
        """From what the users send to what the receiver gets."""


class Codebook(NamedTuple):
    """What the users and the receiver share for one batch."""

    payload_bits: int
    code: Any
    """A section code, or a whole scheme's object with `transmit` and `receive`."""
    matrix: Any = None
    """The sensing matrix, if a section code is sent as waveforms."""


class Delivered(NamedTuple):
    """The distinct payloads decoded in some frames. Frame f has the rows from first[f] up to first[f + 1]."""

    first: Ints
    payloads: Bits  # [row, byte]


class System(ABC):
    """Parts that fit together. Data goes one way: `transmit`, then `channel.carry`, then `receive`."""

    settings: Any
    """The resolved `Scheme`. A system reads nothing from it, and only hands it to a user's function."""
    frames_at_once = 1
    counts_work = False
    """Whether `receive` counts its decoder's steps."""

    def __init__(self, traffic: Traffic, channel: ChannelPart, **others: Part) -> None:
        self.traffic = traffic
        self.channel = channel
        self.parts = {"traffic": traffic, **others, "channel": channel}
        self.options = {name: value for part in self.parts.values() for name, value in part.options.items()}
        self.plugins = {role: part.plugin for role, part in self.parts.items() if part.plugin}

    @abstractmethod
    def draw_codebook(self, batch: int) -> Codebook: ...

    @abstractmethod
    def transmit(self, codebook: Codebook, payloads: Bits) -> Any: ...

    @abstractmethod
    def receive(self, codebook: Codebook, received: Any, frames: Frames) -> Delivered:
        """It is given the codebook and what the channel put out, and nothing of what was sent."""

    @abstractmethod
    def cost(self) -> Cost: ...

    def measure(self, sent: Any) -> dict[str, float]:
        """Further counts, of what is sent."""
        return {}

    def check(self) -> None:
        """Refuse, before any work, a point that cannot run."""
        for plugin in self.plugins.values():
            plugin.check_nothing_is_missing()

    def inspect(self) -> list[str]:
        """Try the transmitter before a point's first frame. It may refuse, and returns its warnings."""
        return []

    def converse(self, pupe: float) -> float | None:
        """In dB, if the search for a threshold is to start from one."""
        return None

    def drawn_sizes(self) -> dict[str, int]:
        """The options that a user's function has decided, whatever it was asked for."""
        return {}
