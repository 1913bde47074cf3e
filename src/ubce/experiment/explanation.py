"""Why one frame came out as it did: what became of each sent word, and where each false word came from."""

import warnings
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np

from ubce.arrays import Flags, Symbols
from ubce.codes import gf2
from ubce.codes.section import SectionCode
from ubce.decoders.base import Words
from ubce.errors import UbceWarning, check_whole
from ubce.experiment.frames import draw_payloads, place_of
from ubce.experiment.scheme import (
    Scheme,
    at_its_point,
    changed,
    system_of,
    takes_scheme_as_a_setting,
    warn_of_unused,
)
from ubce.files.payloads import hexadecimal
from ubce.systems.base import System
from ubce.systems.sections.channels import Batch
from ubce.systems.sections.system import SectionSystem, SectionTransceiver

OUTCOMES = ("decoded", "withheld", "undetermined", "missed", "hallucinated")


class Fate(NamedTuple):
    """Of one sent word, or one false one."""

    outcome: str
    """One of `OUTCOMES`. A word is withheld for want of confidence, and undetermined by its unerased symbols."""
    user: int | None
    """Its row in the frame's payloads. None for a false word."""
    payload: str
    """In hexadecimal, as in the files."""
    erased: tuple[int, ...]
    """The sections where the channel erased it. For a false word, where the decoder took it to be erased."""
    confidence: float | None
    resembles: int | None = None
    """For a false word, the user whose word shares the most symbols with it, if any shares one."""
    differs: tuple[int, ...] | None = None
    """The sections where it differs from that word."""


@dataclass(frozen=True)
class Explanation:
    """`words` has the sent words in order, and then the false ones. It prints as a table of those that went wrong."""

    scheme: Scheme
    frame: int
    sections: int
    words: tuple[Fate, ...]
    limited: bool

    def counts(self) -> dict[str, int]:
        found = Counter(word.outcome for word in self.words)
        return {outcome: found[outcome] for outcome in OUTCOMES}

    def as_dicts(self) -> list[dict[str, Any]]:
        """As `ubce explain --json` prints them, and as `pandas.DataFrame` takes them."""
        return [{"frame": self.frame, **word._asdict()} for word in self.words]

    def summary(self) -> str:
        counts = ", ".join(f"{count} {outcome}" for outcome, count in self.counts().items() if count)
        limited = " It met the work limit." * self.limited
        return f"Frame {self.frame}, {self.scheme.users} words sent: {counts}.{limited}"

    def table(self, most_rows: int = 8) -> str:
        """The words that were not decoded, at most `most_rows` of each outcome."""
        check_whole("most_rows", most_rows, 0, 2**31)
        rows = [("outcome", "user", "erased in", "confidence", "resembles")]
        for outcome in OUTCOMES[1:]:
            words = [word for word in self.words if word.outcome == outcome]
            rows += map(_cells, words[:most_rows])
            rows += [(outcome, f"{len(words) - most_rows} more", "", "", "")] * (len(words) > most_rows)
        columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
        padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
        return "\n".join([self.summary(), *("  ".join(row).rstrip() for row in zip(*padded, strict=True))])

    def __repr__(self) -> str:
        return self.table()


@takes_scheme_as_a_setting
def explain(scheme: Scheme, erasure: float | None = None, frame: int = 0, **settings: Any) -> Explanation:
    """Decode frame number `frame` of a simulation as `simulate` does, and hold the result against what was sent.

    >>> explain(Scheme(users=3), erasure=1).counts()["undetermined"]
    3
    """
    scheme = changed(scheme, erasure, **settings)
    system = at_its_point(system_of(scheme))
    system.check()
    warn_of_unused(scheme.differing(), [system])
    return _explain_sections(system, frame) if isinstance(system, SectionSystem) else _explain_payloads(system, frame)


def _explain_payloads(system: System, frame: int) -> Explanation:
    """Of any other system, only its payloads are known. Each stands as a word of one section."""
    for note in system.inspect():
        warnings.warn(note, UbceWarning, stacklevel=1)
    number, place = place_of(frame)
    transceiver = system.transceiver(number)
    payloads = draw_payloads(system, number, transceiver.payload_bits, place + 1)
    delivered = transceiver.run(payloads)
    sent, decoded = (
        hexadecimal(np.unpackbits(rows, axis=-1, count=transceiver.payload_bits))
        for rows in (payloads[-1], delivered.payloads[delivered.first[-2] :])
    )
    words = [Fate("decoded" if one in decoded else "missed", user, one, (), None) for user, one in enumerate(sent)]
    words += [Fate("hallucinated", None, one, (), None) for one in decoded if one not in sent]
    return Explanation(cast(Scheme, system.resolved), int(frame), 1, tuple(words), bool(delivered.limited[-1]))


def _explain_sections(system: SectionSystem, frame: int) -> Explanation:
    (number, place), channel = place_of(frame), system.channel
    transceiver = system.transceiver(number)
    batch = transceiver.encode(draw_payloads(system, number, transceiver.payload_bits, place + 1))
    whole = channel.transmit(batch)
    decoded = considered = transceiver.decode(channel.only(whole, place), place)
    if system.resolved.min_confidence:
        lenient = SectionSystem(system.resolved.filled_in({"min_confidence": 0.0}))
        considered = SectionTransceiver(lenient, number, batch.code).decode(channel.only(whole, place), place)

    sent = _sent_fates(batch, channel.erased(batch, whole, place), decoded, considered, channel.gives_only_lists)
    words = (*sent, *_false_fates(batch, decoded))
    return Explanation(cast(Scheme, system.resolved), int(frame), batch.code.sections, words, bool(decoded.limited[0]))


def _sent_fates(batch: Batch, erased: Flags, decoded: Words, considered: Words, erases: bool) -> list[Fate]:
    put_out, confidence = _confidence_by_word(decoded), _confidence_by_word(considered)
    payloads = hexadecimal(batch.code.payloads_of(batch.codewords[-1]))
    fates = []
    for user, word in enumerate(map(bytes, batch.codewords[-1])):
        if word in put_out:
            outcome = "decoded"
        elif erases and not _determine(batch.code, ~erased[user]):
            outcome = "undetermined"
        else:
            outcome = "withheld" if word in confidence else "missed"
        fates.append(
            Fate(outcome, user, payloads[user], _sections(erased[user]), put_out.get(word, confidence.get(word)))
        )
    return fates


def _false_fates(batch: Batch, decoded: Words) -> list[Fate]:
    sent: Symbols = batch.codewords[-1]
    payloads = hexadecimal(batch.code.payloads_of(decoded.codewords))
    confidence = _confidence_by_word(decoded)
    fates = []
    for word, mask, payload in zip(decoded.codewords, decoded.erased, payloads, strict=True):
        same = sent == word
        nearest = int(same.sum(axis=1).argmax())
        if not same[nearest].all():
            erased = _sections(mask >> np.arange(len(word)) & 1)
            kin = (nearest, _sections(~same[nearest])) if same.any() else (None, None)
            fates.append(Fate("hallucinated", None, payload, erased, confidence[bytes(word)], *kin))
    return fates


def _determine(code: Any, known: Flags) -> bool:
    """Whether the symbols of these sections fix a word. Of a code that is not linear, only their bits are counted."""
    if not isinstance(code, SectionCode):
        return bool(known.sum() * code.symbol_bits >= code.payload_bits)
    return gf2.rank(int.from_bytes(row.tobytes()) for row in code.generator[:, known]) == code.payload_bits


def _confidence_by_word(words: Words) -> dict[bytes, float | None]:
    pairs = zip(words.codewords, words.confidence, strict=True)
    return {bytes(word): None if np.isnan(confidence) else float(confidence) for word, confidence in pairs}


def _sections(flags: Any) -> tuple[int, ...]:
    return tuple(np.flatnonzero(flags).tolist())


def _cells(word: Fate) -> tuple[str, str, str, str, str]:
    kin = "" if word.differs is None else f"user {word.resembles}, but for sections {' '.join(map(str, word.differs))}"
    confidence = "" if word.confidence is None else f"{word.confidence:.2f}"
    return (
        word.outcome,
        "" if word.user is None else str(word.user),
        " ".join(map(str, word.erased)) or "-",
        confidence,
        kin,
    )
