"""The source of a small part of each kind, as a developer would add it. `test_catalogue.py` adds and runs them."""

# A channel of waveforms that keeps a further count.
MUTING = """
from dataclasses import dataclass

from ubce.systems.waveforms.channels import WaveformChannel


@dataclass(frozen=True, kw_only=True)
class Muting(WaveformChannel):
    muted_users: int = 1

    def carry(self, sent, frames):
        frames.counts["muted"] += self.muted_users
        return sent[self.muted_users :].sum(axis=0)
"""
PULSES = """
from dataclasses import dataclass

import numpy as np

from ubce.systems.waveforms.schemes import WholeScheme


class Modem:
    def __init__(self, part):
        self.part = part
        self.weights = 2 ** np.arange(part.payload_bits)

    def transmit(self, payloads):
        words = np.zeros((len(payloads), self.part.channel_uses))
        energy = 2 * self.part.payload_bits * 10 ** (self.part.ebn0 / 10)
        words[range(len(payloads)), payloads @ self.weights] = energy**0.5
        return words

    def receive(self, y):
        return (np.flatnonzero(y > 5)[: self.part.most_words, None] & self.weights != 0).astype(np.uint8)


@dataclass(frozen=True, kw_only=True)
class Pulses(WholeScheme):
    most_words: int = 9

    def draw(self, settings, rng):
        assert self.most_words != 13, "a bug of ours"
        return Modem(self)
"""
# Two linear families that differ in no option, and draw by the same method.
ECHO = """
from dataclasses import dataclass

import numpy as np

from ubce.codes.families import layout_of
from ubce.codes.section import SectionCode
from ubce.systems.sections.codes import CodePart


@dataclass(frozen=True, kw_only=True)
class Echo(CodePart):
    echoes: int = 2

    gain = 1

    def layout(self):
        return layout_of(self.draw(None, None))

    def draw(self, settings, rng):
        blocks = {(0, 1 + echo): self.gain * np.eye(self.symbol_bits, dtype=int) for echo in range(self.echoes)}
        return SectionCode.from_blocks(self.symbol_bits, [self.symbol_bits] + [0] * self.echoes, blocks)
"""
SILENCE = """
from ubce.systems.echo import Echo


class Silence(Echo):
    gain = 0
"""
# A family that is not linear.
SHIFTS = """
from dataclasses import dataclass, replace

import numpy as np

from ubce.systems.sections.codes import CodePart


class ShiftCode:
    def __init__(self, bits, shifts):
        self.sections, self.symbol_bits, self.payload_bits, self.shifts = len(shifts), bits, bits, shifts

    def encode(self, payloads):
        numbers = payloads @ 2 ** np.arange(self.payload_bits)
        return (numbers[:, None] + self.shifts) % 2**self.symbol_bits


@dataclass(frozen=True, kw_only=True)
class Shifts(CodePart):
    sections: int = 3

    usual_decoder = "exhaustive"

    def layout(self):
        return None

    def fitted(self):
        return replace(self, payload_bits=self.symbol_bits)

    def draw(self, settings, rng):
        return ShiftCode(self.symbol_bits, rng.integers(0, 2**self.symbol_bits, self.sections))
"""
EXHAUSTIVE = """
from dataclasses import dataclass

import numpy as np

from ubce.decoders.base import Decoder, Words
from ubce.systems.sections.decoders import DecoderPart


class EveryWord(Decoder):
    def __init__(self, code, most_misses):
        self.code, self.most_misses = code, most_misses
        self.words = code.encode(np.arange(2**code.payload_bits)[:, None] >> np.arange(code.payload_bits) & 1)

    def decode_received(self, received):
        return Words.join([self.decode_frame(received.lists(frame)) for frame in range(len(received.sizes))])

    def decode_frame(self, lists):
        misses = np.array([~np.isin(sent, listed) for sent, listed in zip(self.words.T, lists)]).T
        kept = misses.sum(axis=1) <= self.most_misses
        erased = misses[kept] @ 2 ** np.arange(len(lists))
        return Words.of_frame(self.words[kept], erased, None, limited=False, steps=len(self.words))


@dataclass(frozen=True, kw_only=True)
class Exhaustive(DecoderPart):
    most_misses: int = 0

    needs_linear_code = False

    def make(self, code, keeps_copies, users=None, erasure=None):
        return EveryWord(code, self.most_misses)
"""
# A channel of lists that keeps a further count.
BLANKING = """
from dataclasses import dataclass

from ubce.channels.received import sorted_without
from ubce.systems.sections.channels import ListChannel


@dataclass(frozen=True, kw_only=True)
class Blanking(ListChannel):
    blank_sections: int = 1

    def carry(self, sent, frames):
        symbols = sent.symbols.transpose(0, 2, 1)
        absent = symbols < 0
        absent[:, : self.blank_sections] = True
        frames.counts["blanked"] += int(absent.sum())
        return sorted_without(symbols, absent)
"""
LINEAR_BOUND = """
def linear_threshold(users, payload_bits, sections, symbol_bits, max_pdp):
    return max_pdp / users


def linear_pdp(users, payload_bits, sections, symbol_bits, erasure):
    return erasure * users
"""
