"""A shard: batches of frames on their way from our channels to the decoders.

It is a stream of plain NumPy arrays, written and read a batch at a time so that memory stays flat.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ubce.arrays import Array
from ubce.channels.received import Received
from ubce.codes.section import SectionCode
from ubce.experiment.frames import Experiment
from ubce.files.atomic import replacing
from ubce.systems.sections.link import Batch


class Transmission(NamedTuple):
    batch: Batch
    received: dict[str, Received]  # by `channel_key`


def channel_key(experiment: Experiment) -> str:
    return repr(experiment.link)


def write_shard(path: Path, transmissions: Iterable[Transmission]) -> None:
    with replacing(path) as file:
        for batch, received in transmissions:
            code = batch.code
            arrays: list[Array] = [np.array([batch.seed, batch.number, code.symbol_bits, *code.info_bits], np.uint64)]
            arrays += [np.array(list(received)), code.generator, batch.payloads]
            for symbols, sizes in received.values():
                arrays += [symbols.astype(np.uint16 if code.symbol_bits <= 16 else np.uint32), sizes]
            for array in arrays:
                np.save(file, array, allow_pickle=False)


def read_shard(path: Path) -> Iterator[Transmission]:
    with path.open("rb") as file:

        def load() -> Array:
            return np.load(file, allow_pickle=False)

        while file.peek(1):
            seed, number, symbol_bits, *info_bits = load().tolist()
            channels = load().tolist()
            code = SectionCode(symbol_bits, tuple(info_bits), load())
            payloads = load()
            received = {channel: Received(load().astype(np.uint32), load()) for channel in channels}
            yield Transmission(Batch(seed, number, code, payloads, code.encode_bytes(payloads)), received)
