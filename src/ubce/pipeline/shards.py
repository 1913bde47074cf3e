"""A shard: batches of frames on their way from our erasure channels to the decoders.

It is a stream of plain NumPy arrays, written and read a batch at a time so that memory stays flat.
"""

import io
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ubce.arrays import Array, Bits
from ubce.channels.received import Received
from ubce.codes.section import SectionCode
from ubce.files.atomic import replacing
from ubce.systems.base import Codebook, System
from ubce.systems.batches import Trip, frames_of, score


class Transmission(NamedTuple):
    batch: int
    code: SectionCode
    payloads: Bits
    received: dict[str, Received]  # by `channel_key`

    def decode(self, system: System) -> Counter[str]:
        frames, received = frames_of(system, self.batch), self.received[channel_key(system)]
        delivered = system.receive(Codebook(self.code.payload_bits, self.code), received, frames)
        return score(Trip(self.payloads, None, received, delivered), frames)


def channel_key(system: System) -> str:
    return repr(system.channel)


def transmit(batch: int, systems: dict[str, System]) -> Transmission:
    """The systems, by `channel_key`, share their code and their payloads."""
    first = next(iter(systems.values()))
    codebook, frames = first.draw_codebook(batch), frames_of(first, batch)
    payloads = first.traffic.payloads(frames, codebook.payload_bits)
    sent = first.transmit(codebook, payloads)
    received = {key: system.channel.carry(sent, frames) for key, system in systems.items()}
    return Transmission(batch, codebook.code, payloads, received)


def write_shard(path: Path, transmissions: Iterable[Transmission]) -> None:
    with replacing(path) as file:
        for batch, code, payloads, received in transmissions:
            arrays: list[Array] = [np.array([batch, code.symbol_bits, *code.info_bits])]
            arrays += [np.array(list(received)), code.generator, payloads]
            for symbols, sizes in received.values():
                arrays += [symbols.astype(np.uint16 if code.symbol_bits <= 16 else np.uint32), sizes]
            batch_bytes = io.BytesIO()  # NumPy's own writing to a file would hide why it failed
            for array in arrays:
                np.save(batch_bytes, array, allow_pickle=False)
            file.write(batch_bytes.getbuffer())


def read_shard(path: Path) -> Iterator[Transmission]:
    with path.open("rb") as file:

        def load() -> Array:
            return np.load(file, allow_pickle=False)

        while file.peek(1):
            batch, symbol_bits, *info_bits = load().tolist()
            channels = load().tolist()
            code = SectionCode(symbol_bits, tuple(info_bits), load())
            payloads = load()
            received = {channel: Received(load().astype(np.uint32), load()) for channel in channels}
            yield Transmission(batch, code, payloads, received)
