"""A shard: batches of frames on their way from the channel to the decoders.

It is a stream of plain NumPy arrays, written and read a batch at a time so that memory stays flat.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ubce.channels.received import Received
from ubce.codes.section import SectionCode
from ubce.experiment.frames import Batch
from ubce.files.atomic import replacing


class Transmission(NamedTuple):
    batch: Batch
    received: dict[float, Received]  # by p_e


def write_shard(path: Path, transmissions: Iterable[Transmission]) -> None:
    with replacing(path) as file:
        for batch, received in transmissions:
            code = batch.code
            arrays = [np.array([batch.number, code.symbol_bits, *code.info_bits]), np.array(list(received), float)]
            arrays += [code.generator, batch.payloads]
            for symbols, sizes in received.values():
                arrays += [symbols.astype(np.uint16 if code.symbol_bits <= 16 else np.uint32), sizes]
            for array in arrays:
                np.save(file, array, allow_pickle=False)


def read_shard(path: Path) -> Iterator[Transmission]:
    with path.open("rb") as file:

        def load() -> np.ndarray:
            return np.load(file, allow_pickle=False)

        while file.peek(1):
            (number, symbol_bits, *info_bits), erasures = load().tolist(), load().tolist()
            code, payloads = SectionCode(symbol_bits, tuple(info_bits), load()), load()
            received = {erasure: Received(load().astype(np.uint32), load()) for erasure in erasures}
            yield Transmission(Batch(number, code, payloads, code.encode_bytes(payloads)), received)
