"""A section code with its channel and its decoder, as one system."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ubce.arrays import Bits
from ubce.decoders.base import Decoder, Words
from ubce.errors import check_whole
from ubce.plugins.functions import is_code
from ubce.settings import SETTINGS, Settings
from ubce.systems.base import BATCH, Cost, Delivered, Progress, System, Transceiver
from ubce.systems.catalogue import CHANNELS, DECODERS, FAMILIES
from ubce.systems.sections.adapters import PluginCode, refuse_nonlinear, start_at_frame
from ubce.systems.sections.channels import AnyChannel, Batch
from ubce.systems.sections.codes import CodeFromPlugin, CodePart, GivenCode
from ubce.systems.sections.decoders import DecoderFromPlugin, DecoderPart
from ubce.systems.sections.erasure import ChannelFromPlugin
from ubce.systems.streams import Stream, plugin_rng, rng_of

LEAST = Cost(frame_seconds=0.001, megabytes=800)
SLOW_SECONDS = 0.1  # progress is then told frame by frame

# Whichever of these the decoder does not take is listed as None.
DECODERS_OWN = ("sic", "roots", "per_root", "max_erasures")


class SectionSystem(System):
    code: CodePart
    channel: AnyChannel
    decoder: DecoderPart

    def __init__(self, given: Settings) -> None:
        code = GivenCode if is_code(given.scheme) else CodeFromPlugin if callable(given.scheme) else None
        channel = ChannelFromPlugin if callable(given.channel) else CHANNELS[given.channel].load()
        decoder = DecoderFromPlugin if callable(given.decoder) else DECODERS[given.decoder].load()
        self.code = (code or FAMILIES[given.scheme].load()).build(given)
        self.decoder = decoder.build(given, self.code, channel.keeps_copies)
        self.channel = channel.build(given, self.code, decoder.takes_values)
        self.search = channel.search

        parts = {"scheme": self.code, "channel": self.channel, "decoder": self.decoder}
        self.plugins = {role: vars(part)["plugin"] for role, part in parts.items() if "plugin" in vars(part)}
        taken = self.code.settings | self.channel.settings | self.decoder.settings
        self.used = {"users", "seed", "arguments", *parts, *taken} - {*self.channel.idle}
        self.unlisted = ("window", "blocks") if code is GivenCode else ()
        self._check_given(given, taken)
        self._check_parts_fit(given)
        del taken[self.search.setting]
        self.resolved = given.filled_in(dict.fromkeys(DECODERS_OWN) | taken)

    def _check_parts_fit(self, given: Settings) -> None:
        self.code.check_against(given)
        if given.max_erasures is not None and "scheme" not in self.plugins:
            check_whole(SETTINGS["max_erasures"].title, given.max_erasures, 0, self.code.sections - 1)
        if is_code(given.scheme) and "decoder" not in self.plugins:
            refuse_nonlinear(given.scheme)

    def draw_code(self, batch: int = 0) -> Any:
        rng = (plugin_rng if "scheme" in self.plugins else rng_of)(self.resolved.seed, Stream.CODEBOOK, batch)
        return PluginCode.wrapped(self.code.draw(self.resolved, rng), self.resolved.scheme)

    def transceiver(self, batch: int) -> "SectionTransceiver":
        return SectionTransceiver(self, batch, self.draw_code(batch))

    def cost(self) -> Cost:
        channel = self.channel.cost(self.code)
        seconds = LEAST.frame_seconds + channel.frame_seconds + self.decoder.frame_seconds(self.resolved, self.code)
        return Cost(seconds, LEAST.megabytes + self.resolved.users // 4 + channel.megabytes)

    def modules(self) -> set[str]:
        return {type(one).__module__ for one in (self, self.code, self.channel, self.decoder)}

    def check(self) -> None:
        super().check()
        self.decoder.check_cost(self.resolved, self.code, self.channel.list_length(self.resolved.users))

    def sizes(self) -> dict[str, int]:
        return self._drawn_sizes if "scheme" in self.plugins else {}

    @functools.cached_property
    def _drawn_sizes(self) -> dict[str, int]:
        code = self.draw_code()
        sizes = {"sections": code.sections, "symbol_bits": code.symbol_bits, "payload_bits": code.payload_bits}
        return sizes | self.channel.sizes(code)

    @functools.cached_property
    def is_slow(self) -> bool:
        return bool(self.plugins) or self.cost().frame_seconds > SLOW_SECONDS


class SectionTransceiver(Transceiver):
    def __init__(self, system: SectionSystem, batch: int, code: Any) -> None:
        self.system = system
        self.batch = batch
        self.code = code
        self.payload_bits = code.payload_bits

    def run(self, payloads: Bits, progress: Progress | None = None) -> Delivered:
        reception = self.system.channel.transmit(self.encode(payloads))
        if progress and self.system.is_slow:
            return self.deliver(Words.join(list(self._decode_each(reception, len(payloads), progress))))
        words = self.decode(reception)
        if progress:
            progress(len(payloads))
        return self.deliver(words)

    def encode(self, payloads: Bits) -> Batch:
        return Batch(self.system.resolved.seed, self.batch, self.code, self.code.encode_bytes(payloads))

    def decoder(self, first_frame: int = 0) -> Decoder:
        return start_at_frame(self.system.decoder.make(self.code), self.batch * BATCH + first_frame)

    def decode(self, reception: Any, first_frame: int = 0) -> Words:
        return self.system.channel.decode(self.decoder(first_frame), reception)

    def deliver(self, words: Words) -> Delivered:
        return Delivered(words.first, self.code.payload_bytes(words.codewords), words.limited)

    def stages(self, payloads: Bits) -> dict[str, list[bytes]]:
        batch, channel = self.encode(payloads), self.system.channel
        reception = channel.transmit(batch)
        lists = [bytes(one) for frame in range(len(payloads)) for one in channel.lists(reception, frame)]
        words = self.decode(reception)
        decoded = [b"".join(sorted(map(bytes, one))) for one in np.split(words.codewords, words.first[1:-1])]
        return {"scheme": [bytes(batch.codewords)], "channel": lists, "decoder": decoded}

    def _decode_each(self, reception: Any, frames: int, progress: Progress) -> Iterator[Words]:
        for frame in range(frames):
            yield self.decode(self.system.channel.only(reception, frame), frame)
            progress(1)
