"""Seeded frames. Frame i depends only on the seed, its settings and i.

Each kind of randomness has a stream of its own for each batch, so schemes with the same K share their payloads.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ubce import limits
from ubce.arrays import Array, Bits, Ints, Symbols, draw_uniforms
from ubce.decoders.base import Words
from ubce.errors import check_whole
from ubce.experiment.scheme import Scheme, point_of
from ubce.systems import parts
from ubce.systems.sections.link import BATCH, Batch
from ubce.systems.sections.own_parts import PluginCode, as_user_made_it, start_at_frame
from ubce.systems.streams import Stream, plugin_rng, rng_of


@dataclass(frozen=True, eq=False)
class Frame:
    """One frame of a simulation, rebuilt from its number."""

    code: Any
    payloads: Bits
    lists: list[Symbols]
    llr: list[Array] | None = None
    """The value of each symbol in the lists, from a channel that gives values."""


class Experiment:
    """The steps of a simulation at one point, a batch at a time."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme.resolved()
        self.link = parts.link_of(self.scheme)
        self._make_code = parts.code_maker(self.scheme)
        self._make_decoder = parts.decoder_maker(self.scheme)

    def draw_code(self, batch: int = 0) -> Any:
        seeded = rng_of if isinstance(self.scheme.scheme, str) else plugin_rng
        code = self._make_code(seeded(self.scheme.seed, Stream.CODEBOOK, batch))
        return PluginCode.wrapped(code, self.scheme.scheme)

    def draw_batch(self, number: int, frames: int = BATCH) -> Batch:
        code, seed, users = self.draw_code(number), self.scheme.seed, self.scheme.users
        size = -(-code.payload_bits // 8)
        raw = draw_uniforms(rng_of(seed, Stream.PAYLOADS, number, users), (frames, users, -(-size // 4)))
        payloads = raw.view(np.uint8)[..., :size]
        return Batch(seed, number, code, payloads, code.encode_bytes(payloads))

    def decode(self, code: Any, reception: Any, first_frame: int) -> Words:
        """The decoder is given the code and what was received, and nothing of what was sent."""
        return self.link.decode(start_at_frame(self._make_decoder(code), first_frame), reception)

    def count(self, batch: Batch, reception: Any) -> list[int]:
        """Decode and score one batch, into its row of a tally."""
        from ubce.experiment.matching import count_batch

        return count_batch(batch.codewords, self.decode(batch.code, reception, batch.number * BATCH))

    def simulate_batch(self, number: int, frames: int = BATCH) -> list[int]:
        batch = self.draw_batch(number, frames)
        return self.count(batch, self.link.transmit(batch))

    def tally(self, frames: range) -> Ints:
        """A row for each batch of a range of frames that starts one."""
        rows = [self.simulate_batch(at // BATCH, min(BATCH, frames.stop - at)) for at in frames[::BATCH]]
        return np.array(rows, np.int64)

    def up_to_frame(self, number: int) -> Batch:
        """The batch that ends with this frame."""
        check_whole("the frame's number", number, 0, limits.FRAMES - 1)
        return self.draw_batch(number // BATCH, number % BATCH + 1)


def last_payloads(batch: Batch) -> Bits:
    return np.unpackbits(batch.payloads[-1], axis=-1, count=batch.code.payload_bits)


def draw_frame(scheme: Scheme, erasure: float | None = None, number: int = 0, **settings: Any) -> Frame:
    """Frame `number`, counted from 0, exactly as `simulate` meets it. `settings` change the scheme's."""
    experiment = Experiment(point_of(scheme, erasure, **settings))
    batch = experiment.up_to_frame(number)
    lists, llr = experiment.link.with_values(experiment.link.transmit(batch), number % BATCH)
    return Frame(as_user_made_it(batch.code), last_payloads(batch), lists, llr)
