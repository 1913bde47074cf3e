"""Runs a batch of frames through a system, and keeps the score."""

import gc
import time
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from ubce.arrays import Bits
from ubce.systems.base import BATCH, Codebook, Delivered, Frames, System

Progress = Callable[[int], object]
"""Called with the number of frames just finished."""

_next_full_collection = 0.0


class Trip(NamedTuple):
    """Some frames at each stage of their way."""

    payloads: Bits
    sent: Any
    received: Any
    delivered: Delivered


def frames_of(system: System, batch: int, start: int = 0, stop: int = BATCH) -> Frames:
    traffic = system.traffic
    return Frames(traffic.seed, traffic.users, traffic.most_users, batch, start, stop)


def send(system: System, codebook: Codebook, frames: Frames) -> tuple[Bits, Any, Any]:
    """The payloads, what is sent for them, and what is received."""
    payloads = system.traffic.payloads(frames, codebook.payload_bits)
    sent = system.transmit(codebook, payloads)
    frames.counts.update(system.measure(sent))
    return payloads, sent, system.channel.carry(sent, frames)


def run(system: System, codebook: Codebook, frames: Frames) -> Trip:
    payloads, sent, received = send(system, codebook, frames)
    return Trip(payloads, sent, received, system.receive(codebook, received, frames))


def score(trip: Trip, frames: Frames) -> Counter[str]:
    """The payloads dropped and hallucinated, beside whatever the parts have counted."""
    from ubce.systems.matching import count_errors

    counts = Counter(count_errors(trip.payloads, *trip.delivered))
    counts.update(frames.counts)
    return counts


def simulate_batch(system: System, batch: int, stop: int = BATCH, progress: Progress | None = None) -> Counter[str]:
    """The counts of the batch's frames up to `stop`."""
    if system.plugins:
        _free_cycles()
    codebook, counts = system.draw_codebook(batch), Counter[str]()
    for start in range(0, stop, system.frames_at_once):
        frames = frames_of(system, batch, start, min(start + system.frames_at_once, stop))
        counts.update(score(run(system, codebook, frames), frames))
        if progress:
            progress(frames.stop - frames.start)
    return counts


def _free_cycles() -> None:
    """A user's codebook may refer to itself. Python frees such objects by their number, however large they are.

    Searching the young objects is quick. Searching them all is not, so it gets at most a fiftieth of the time.
    """
    global _next_full_collection
    if (started := time.monotonic()) < _next_full_collection:
        gc.collect(1)
        return
    gc.collect()
    _next_full_collection = started + 50 * (time.monotonic() - started)
