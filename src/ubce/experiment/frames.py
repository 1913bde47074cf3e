"""Seeded frames. Frame i depends only on the seed, its settings and i.

Each kind of randomness has a stream of its own for each batch, so systems with the same K share their payloads.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ubce import limits
from ubce.arrays import Array, Bits, Ints, Symbols, draw_uniforms
from ubce.errors import check_whole
from ubce.experiment.scheme import Scheme, at_its_point, changed, section_system, system_of, takes_scheme_as_a_setting
from ubce.systems.base import BATCH, Progress, System
from ubce.systems.sections.adapters import as_user_made_it
from ubce.systems.streams import Stream, rng_of


@dataclass(frozen=True, eq=False)
class Frame:
    """One frame of a simulation, rebuilt from its number."""

    code: Any
    payloads: Bits
    lists: list[Symbols]
    llr: list[Array] | None = None
    """The value of each symbol in the lists, from a channel that gives values."""


def draw_payloads(system: System, batch: int, payload_bits: int, frames: int = BATCH) -> Bits:
    """[frame, user, byte], packed as by `numpy.packbits`."""
    seed, users, size = system.resolved.seed, system.resolved.users, -(-payload_bits // 8)
    raw = draw_uniforms(rng_of(seed, Stream.PAYLOADS, batch, users), (frames, users, -(-size // 4)))
    payloads = np.ascontiguousarray(raw.view(np.uint8)[..., :size])
    if spare := -payload_bits % 8:
        payloads[..., -1] &= 256 - 2**spare
    return payloads


def simulate_batch(system: System, batch: int, frames: int = BATCH, progress: Progress | None = None) -> list[int]:
    """Its row of a tally."""
    from ubce.experiment.matching import count_batch

    transceiver = system.transceiver(batch)
    payloads = draw_payloads(system, batch, transceiver.payload_bits, frames)
    return count_batch(payloads, transceiver.run(payloads, progress))


def tally_of(system: System, frames: range, progress: Progress | None = None) -> Ints:
    """A row for each batch of a range of frames that starts one."""
    rows = [simulate_batch(system, at // BATCH, min(BATCH, frames.stop - at), progress) for at in frames[::BATCH]]
    return np.array(rows, np.int64)


def place_of(frame: int) -> tuple[int, int]:
    """A frame's batch, and its place there."""
    check_whole("the frame's number", frame, 0, limits.FRAMES - 1)
    return divmod(int(frame), BATCH)


@takes_scheme_as_a_setting
def draw_frame(scheme: Scheme, erasure: float | None = None, number: int = 0, **settings: Any) -> Frame:
    """Frame `number`, counted from 0, exactly as `simulate` meets it. `settings` change the scheme's."""
    return frame_of(at_its_point(system_of(changed(scheme, erasure, **settings))), number)


def frame_of(point: System, number: int, *, after_feedback: bool = False) -> Frame:
    system, (batch, place) = section_system(point, "a frame of lists"), place_of(number)
    transceiver = system.transceiver(batch)
    payloads = draw_payloads(system, batch, transceiver.payload_bits, place + 1)
    reception = system.channel.transmit(transceiver.encode(payloads))
    decoder = transceiver.decoder(place) if after_feedback and system.decoder.takes_values else None
    sent = np.unpackbits(payloads[-1], axis=-1, count=transceiver.payload_bits)
    return Frame(as_user_made_it(transceiver.code), sent, *system.channel.with_values(reception, place, decoder))
