"""Adding a decoder or a channel takes what docs/developing.md says: its classes, and an entry."""

import dataclasses

import numpy as np

import ubce
from tests.helpers import objects_printed
from ubce.channels.received import Received
from ubce.decoders.base import Decoder
from ubce.experiment.scheme import system_of
from ubce.pipeline.store import identity
from ubce.systems import catalogue
from ubce.systems.sections.decoders import DecoderPart
from ubce.systems.sections.erasure import ListChannel


@dataclasses.dataclass
class WholeWords(Decoder):
    code: ubce.SectionCode
    work_limit: int

    def decode_received(self, received):
        return ubce.EllcDecoder(self.code, max_erasures=0, work_limit=self.work_limit).decode_received(received)


@dataclasses.dataclass(frozen=True)
class WholeWordsPart(DecoderPart):
    work_limit: int

    @classmethod
    def build(cls, settings, code, keeps_copies):
        return cls(settings.work_limit)

    def make(self, code, users=None, erasure=None):
        return WholeWords(code, self.work_limit)


class Silent(ListChannel):
    """The first share p_e of the users is not heard."""

    @classmethod
    def build(cls, settings, code, takes_values):
        return cls(erasure=settings.erasure or 0)

    def transmit(self, batch):
        heard = batch.codewords[:, round(self.erasure * batch.codewords.shape[1]) :]
        return Received.from_lists(np.swapaxes(heard, 1, 2), batch.code.sections, batch.code.symbol_bits)


def test_a_decoder_is_added_by_its_entry(monkeypatch):
    monkeypatch.setitem(catalogue.DECODERS, "whole", catalogue.Entry(lambda: WholeWordsPart, "recovers no erasure"))
    (row,) = objects_printed("simulate", "--decoder", "whole", "-K", 20, "--frames", 20, "--jobs", 1)
    assert row["dropped"] == ubce.simulate(ubce.Scheme(users=20, max_erasures=0), frames=20).dropped
    keys = identity(system_of(ubce.Scheme(decoder="whole")), None)
    assert "work_limit" in keys and "sic" not in keys


def test_a_channel_is_added_by_its_entry(monkeypatch):
    monkeypatch.setitem(catalogue.CHANNELS, "silent", catalogue.Entry(lambda: Silent, "loses whole words"))
    rows = objects_printed("simulate", "--channel", "silent", "-K", 10, "--pe", "0.1,0.3", "--frames", 10, "--jobs", 1)
    assert [row["pdp"] for row in rows] == [0.1, 0.3]
    assert 0.14 < ubce.threshold(ubce.Scheme(users=10, channel="silent"), 0.15, max_frames=10).max_pe < 0.16
