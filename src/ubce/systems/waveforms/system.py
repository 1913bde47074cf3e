"""A scheme with `transmit` and `receive`. ubce owns the payloads, the channel, the energy and the score."""

import itertools
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from ubce.arrays import Bits, Floats
from ubce.channels.gaussian import USES_PER_BIT, draw_normals
from ubce.plugins.arguments import Plugin
from ubce.settings import DEFAULT_PAYLOAD_BITS, SETTINGS, Settings
from ubce.settings.searches import EBN0
from ubce.systems.base import Cost, Delivered, Progress, System, Transceiver
from ubce.systems.streams import Stream, plugin_rng, rng_of
from ubce.systems.waveforms.inspection import inspect_transmitter
from ubce.systems.waveforms.modem import Modem

BYTES_A_SAMPLE = 40  # of a frame's K words, with the copies that are made of them


class WaveformSystem(System):
    takes: ClassVar[set[str]] = {
        "users",
        "seed",
        "arguments",
        "system",
        "channel",
        "payload_bits",
        "channel_uses",
        "ebn0",
    }
    search = EBN0

    def __init__(self, given: Settings) -> None:
        self.refuse_meaningless(given.differing())
        self.plugins = {
            role: Plugin(getattr(given, role), 2, dict(given.arguments))
            for role in ("system", "channel")
            if callable(getattr(given, role))
        }
        self._check_given(given, self.takes)
        self.used, self.unlisted = self.takes, SETTINGS.keys() - self.takes
        self.payload_bits = given.payload_bits or DEFAULT_PAYLOAD_BITS
        self.channel_uses = given.channel_uses or USES_PER_BIT * self.payload_bits
        channel = given.channel if callable(given.channel) else "gaussian"
        self.resolved = given.filled_in(
            {"payload_bits": self.payload_bits, "channel_uses": self.channel_uses, "channel": channel}
        )

    @classmethod
    def is_meaningless(cls, name: str, value: object) -> bool:
        return name not in cls.takes or (name == "channel" and value in ("A", "B"))

    @abstractmethod
    def _draw(self, rng: np.random.Generator) -> Any:
        """An object with `transmit` and `receive`."""

    def modem(self, batch: int) -> Modem:
        theirs = self._draw(plugin_rng(self.resolved.seed, Stream.CODEBOOK, batch))
        return Modem(theirs, self.resolved.system, self.payload_bits, self.channel_uses)

    def transceiver(self, batch: int) -> Transceiver:
        return _WaveformTransceiver(self, batch)

    def inspect(self) -> list[str]:
        return inspect_transmitter(self.modem, self.resolved.users, self.point, self.resolved.seed)

    def cost(self) -> Cost:
        samples = self.resolved.users * self.channel_uses
        return Cost(0.001 + 1e-8 * samples, 800 + (BYTES_A_SAMPLE * samples >> 20))

    def modules(self) -> set[str]:
        return {type(self).__module__}


class SystemFromPlugin(WaveformSystem):
    def _draw(self, rng: np.random.Generator) -> Any:
        return self.plugins["system"](self.resolved, rng)


class _WaveformTransceiver(Transceiver):
    def __init__(self, system: WaveformSystem, batch: int) -> None:
        self.payload_bits = system.payload_bits
        self._system = system
        self._batch = batch
        self._modem = system.modem(batch)

    def run(self, payloads: Bits, progress: Progress | None = None) -> Delivered:
        frames = []
        for _, _, decoded in self._frames(payloads):
            frames.append(decoded)
            if progress:
                progress(1)
        first = np.array([0, *itertools.accumulate(map(len, frames))])
        return Delivered(first, np.concatenate(frames), np.zeros(len(frames), bool))

    def stages(self, payloads: Bits) -> dict[str, list[bytes]]:
        """A channel of the user's may return anything. Only an array is compared."""
        sent, received, decoded = [], [], []
        for words, output, rows in self._frames(payloads):
            sent.append(bytes(words.sum(axis=0)))
            received.append(output.tobytes() if isinstance(output, np.ndarray) and output.dtype != object else b"")
            decoded.append(b"".join(sorted(map(bytes, rows))))
        return {"system transmit": sent, "channel": received, "system receive": decoded}

    def _frames(self, payloads: Bits) -> Iterator[tuple[Floats, Any, Bits]]:
        """Each frame's words, what the channel made of them, and the first K distinct payloads decoded."""
        seed, users = self._system.resolved.seed, payloads.shape[1]
        for frame, sent in enumerate(payloads):
            words = self._modem.transmit(np.unpackbits(sent, axis=-1, count=self.payload_bits))
            noise_key = self._batch, users, frame
            if channel := self._system.plugins.get("channel"):
                output = channel(words.copy(), plugin_rng(seed, Stream.NOISE, *noise_key))
            else:
                noise = draw_normals(rng_of(seed, Stream.NOISE, *noise_key), words.shape[1])
                output = words.sum(axis=0, dtype=np.float64) + noise
            rows = np.packbits(self._modem.receive(output, plugin_rng(seed, Stream.DECODER, *noise_key)), axis=-1)
            firsts = np.sort(np.unique(rows, axis=0, return_index=True)[1])
            yield words, output, rows[firsts[:users]]
