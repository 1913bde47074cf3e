"""A whole scheme with its channel, as one system. ubce owns the payloads, the channel, the energy and the score."""

import math

import numpy as np

from ubce.arrays import Array, Bits, draw_uniforms, first_of_each
from ubce.errors import UbceError
from ubce.systems.base import Codebook, Cost, Delivered, Frames, Stream, System, Traffic, rng_of, spawnable_rng
from ubce.systems.waveforms.channels import WaveformChannel
from ubce.systems.waveforms.schemes import WholeScheme

BYTES_A_SAMPLE = 40  # of a frame's K words, with the copies that are made of them

INSPECTED_WORDS = 300  # of each codebook
INSPECTED_CODEBOOKS = 10  # if the first is out of bounds: a small random codebook's energy is itself random
STANDARD_ERRORS = 4
MOST_DB, LEAST_DB = 0.1, -0.5
FACTOR_OF_TWO = {  # by N0
    1: ". A factor of 2 often comes from real channel uses: here they are complex, and the noise has variance N0 = 1",
    2: ". A factor of 2 often comes from complex channel uses: here they are real, and the noise has variance N0/2 = 1",
}


class WaveformSystem(System):
    channel: WaveformChannel

    def __init__(self, traffic: Traffic, system: WholeScheme, channel: WaveformChannel) -> None:
        if {system.is_complex, channel.is_complex} == {True, False}:
            needs = f"it needs {'complex' if system.is_complex else 'real'} channel uses, as {system.usual_channel} has"
            raise UbceError(f"system {system.name} does not fit channel {channel.channel}: {needs}")
        if not system.plugin:
            traffic.refuse_random(f"system {system.name}")
        self.scheme = system.fitted()
        channel.check_sizes(traffic.most_users, self.scheme.channel_uses)
        super().__init__(traffic, channel, system=self.scheme)

    def draw_codebook(self, batch: int) -> Codebook:
        modem = self.scheme.draw(self.settings, spawnable_rng(self.traffic.seed, Stream.CODEBOOK, batch))
        return Codebook(self.scheme.payload_bits, modem)

    def transmit(self, codebook: Codebook, payloads: Bits) -> Array:
        (bits,) = np.unpackbits(payloads, axis=-1, count=codebook.payload_bits)
        if len(bits):
            return self._words(codebook.code, bits)
        # A scheme need not cope with no payloads. One word shows whether its words are complex.
        return self._words(codebook.code, np.zeros((1, codebook.payload_bits), np.uint8))[:0]

    def receive(self, codebook: Codebook, received: object, frames: Frames) -> Delivered:
        """The first K distinct payloads count. With random activity all do, since the receiver cannot know how many."""
        rows = np.packbits(self.scheme.receive(codebook.code, received, frames), axis=-1)
        firsts = first_of_each(rows)
        kept = firsts if self.traffic.is_random else firsts[: frames.users]
        frames.counts["surplus"] = len(firsts) - len(kept)
        return Delivered(np.array([0, len(kept)]), rows[kept])

    def measure(self, sent: Array) -> dict[str, float]:
        return {"energy": float(_energies(sent).sum()) / (self._noise_density(sent) * self.scheme.payload_bits)}

    def cost(self) -> Cost:
        rows = self.traffic.users + 2 * self.options.get("antennas", 0)
        samples, own = rows * self.scheme.channel_uses, self.scheme.cost()
        return Cost(0.001 + 1e-8 * samples + own.frame_seconds, 800 + (BYTES_A_SAMPLE * samples >> 20) + own.megabytes)

    def converse(self, pupe: float) -> float | None:
        return self.channel.converse(self.traffic.users, self.scheme.payload_bits, self.scheme.channel_uses, pupe)

    def inspect(self) -> list[str]:
        """Does it keep to the energy, and do all users share one codebook? This catches slips, and not a cheat."""
        modem, rng = self.draw_codebook(0).code, rng_of(self.traffic.seed, Stream.INSPECTION)
        density = self._noise_density(self._words(modem, self._random_bits(rng_of(0, Stream.INSPECTION))))
        notes = self._inspect_energy(modem, density, rng)
        payloads = self._random_bits(rng)
        # Each word's correlation with one random signal stands for it, so that only one frame's words are held.
        probe = rng_of(self.traffic.seed, Stream.NOISE).standard_normal(self.scheme.channel_uses, np.float32)
        marks = np.roll(self._words(modem, payloads) @ probe, 1)
        others = self._words(modem, np.roll(payloads, 1, axis=0)) @ probe
        if np.abs(marks - others).max() > 1e-3 * math.sqrt(self._allowed_energy(density)):
            notes.append(
                f"{self.scheme.name} gives other words for the same payloads in another order, so it may not be "
                "unsourced: a word should depend on its payload alone"
            )
        return notes

    def _words(self, modem: object, payloads: Bits) -> Array:
        words, shape = self.scheme.transmit(modem, payloads), (len(payloads), self.scheme.channel_uses)
        returned = f"transmit of {self.scheme.name} returned"
        if np.iscomplexobj(words) and self.channel.is_complex is False:
            raise UbceError(
                f"{returned} complex numbers of shape {words.shape}, but this channel takes real words of shape "
                f"{shape}: send real and imaginary parts as two channel uses, or use --channel rayleigh"
            )
        if words.shape != shape:
            raise UbceError(f"{returned} shape {words.shape}, but must return shape {shape}, a row for each payload")
        return words

    def _noise_density(self, words: Array) -> int:
        """N0. The noise has variance 1 in each channel use, which is N0 if that is complex, and N0/2 if it is real."""
        return 1 if self.channel.is_complex or np.iscomplexobj(words) else 2

    def _allowed_energy(self, density: int) -> float:
        return density * self.scheme.payload_bits * 10 ** (self.scheme.ebn0 / 10)

    def _inspect_energy(self, first_modem: object, density: int, rng: np.random.Generator) -> list[str]:
        name, ebn0, allowed = self.scheme.name, self.scheme.ebn0, self._allowed_energy(density)
        formula = "2 B Eb/N0" if density == 2 else "B Eb/N0"
        most, least = (allowed * 10 ** (decibels / 10) for decibels in (MOST_DB, LEAST_DB))
        energies = [self._mean_energy(first_modem, rng)]
        if least <= energies[0] <= most:
            return []
        energies += [self._mean_energy(self.draw_codebook(batch).code, rng) for batch in range(1, INSPECTED_CODEBOOKS)]
        mean, error = float(np.mean(energies)), STANDARD_ERRORS * np.std(energies, ddof=1) / math.sqrt(len(energies))
        gap = 10 * math.log10(mean / allowed) if mean else -math.inf
        hint = FACTOR_OF_TWO[density] if 2.5 < abs(gap) < 3.5 else ""
        if mean - error > most:
            raise UbceError(
                f"the words of {name} have a mean energy of {mean:.4g}, but Eb/N0 = {ebn0:g} dB allows "
                f"{formula} = {allowed:.4g}: that is {gap:.2f} dB too much{hint}"
            )
        if mean + error < least:
            return [f"the words of {name} have {-gap:.1f} dB less energy than {formula} allows{hint}"]
        return []

    def _mean_energy(self, modem: object, rng: np.random.Generator) -> float:
        frames = math.ceil(INSPECTED_WORDS / self.traffic.users)
        return float(np.mean([_energies(self._words(modem, self._random_bits(rng))) for _ in range(frames)]))

    def _random_bits(self, rng: np.random.Generator) -> Bits:
        return (draw_uniforms(rng, (self.traffic.users, self.scheme.payload_bits)) >> 31).astype(np.uint8)


def _energies(words: Array) -> Array:
    parts = (words.real, words.imag) if np.iscomplexobj(words) else (words,)
    return np.sum([np.einsum("kn,kn->k", part, part, dtype=np.float64) for part in parts], axis=0)
