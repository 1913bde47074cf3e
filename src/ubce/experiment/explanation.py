"""One frame of a simulation, rebuilt from its number: what became of each sent word, and whence each false one came."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ubce import limits
from ubce.arrays import Array, Bits, Flags, Symbols
from ubce.codes import gf2
from ubce.codes.section import SectionCode
from ubce.decoders.base import Words
from ubce.errors import check_whole, warn
from ubce.experiment.runs import ready
from ubce.experiment.scheme import Scheme, at_its_point, changed, section_system, system_of, takes_scheme_as_a_setting
from ubce.files.payloads import hexadecimal
from ubce.settings.rules import StoppingRule
from ubce.systems.base import BATCH, Frames, System
from ubce.systems.batches import frames_of, run, send
from ubce.systems.sections.adapters import as_user_made_it

OUTCOMES = ("decoded", "withheld", "undetermined", "missed", "hallucinated")


@dataclass(frozen=True, eq=False)
class Frame:
    code: Any
    payloads: Bits
    lists: list[Symbols]
    llr: list[Array] | None = None
    """The value of each symbol in the lists, from a channel that gives values."""


@takes_scheme_as_a_setting
def draw_frame(scheme: Scheme, erasure: float | None = None, number: int = 0, **settings: Any) -> Frame:
    """Frame `number`, counted from 0, exactly as `simulate` meets it. `settings` change the scheme's."""
    return frame_of(at_its_point(changed(scheme, erasure, **settings)), number)


def frame_of(scheme: Scheme, number: int, *, after_feedback: bool = False) -> Frame:
    system = section_system(scheme, "a frame of lists")
    frame = single_frame(system, number)
    codebook = system.draw_codebook(frame.batch)
    payloads, _, received = send(system, codebook, frame)
    bits = np.unpackbits(payloads[0], axis=-1, count=codebook.payload_bits)
    return Frame(as_user_made_it(codebook.code), bits, *system.lists(codebook, received, after_feedback))


def single_frame(system: System, number: int) -> Frames:
    check_whole("the frame's number", number, 0, limits.FRAMES - 1)
    batch, place = divmod(int(number), BATCH)
    return frames_of(system, batch, place, place + 1)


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
        limited = " It met the work limit." if self.limited else ""
        sent = sum(word.user is not None for word in self.words)
        return f"Frame {self.frame}, {sent} words sent: {counts or 'none decoded'}.{limited}"

    def table(self, most_rows: int = 8) -> str:
        """The words that were not decoded, at most `most_rows` of each outcome."""
        check_whole("most_rows", most_rows, 0, 2**31)
        rows = [("outcome", "user", "erased in", "confidence", "resembles")]
        for outcome in OUTCOMES[1:]:
            words = [word for word in self.words if word.outcome == outcome]
            rows += map(_cells, words[:most_rows])
            if len(words) > most_rows:
                rows.append((outcome, f"{len(words) - most_rows} more", "", "", ""))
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
    (scheme,) = ready([changed(scheme, erasure, **settings)], StoppingRule())
    return _explain_payloads(scheme, frame) if scheme.system else _explain_sections(scheme, frame)


def _explain_payloads(scheme: Scheme, number: int) -> Explanation:
    """Of a whole scheme, only its payloads are known. Each stands as a word of one section."""
    system = system_of(scheme)
    warn(*system.inspect())
    frame = single_frame(system, number)
    codebook = system.draw_codebook(frame.batch)
    trip = run(system, codebook, frame)
    sent = hexadecimal(np.unpackbits(trip.payloads[0], axis=-1, count=codebook.payload_bits))
    decoded = hexadecimal(np.unpackbits(trip.delivered.payloads, axis=-1, count=codebook.payload_bits))
    fates = [Fate("decoded" if word in decoded else "missed", user, word, (), None) for user, word in enumerate(sent)]
    fates += [Fate("hallucinated", None, word, (), None) for word in decoded if word not in sent]
    return Explanation(scheme.resolved(), int(number), 1, tuple(fates), limited=False)


def _explain_sections(scheme: Scheme, number: int) -> Explanation:
    system = section_system(scheme, "this")
    frame = single_frame(system, number)
    codebook = system.draw_codebook(frame.batch)
    payloads, _, received = send(system, codebook, frame)
    decoded = considered = system.words(codebook, received, frame)
    if system.options.get("min_confidence"):
        considered = section_system(scheme.filled_in({"min_confidence": 0.0}), "this").words(codebook, received, frame)

    code, sent = codebook.code, codebook.code.encode_bytes(payloads[0])
    erased = system.erased(codebook, sent, received, frame)
    fates = _sent_fates(code, sent, erased, decoded, considered, system.gives_only_lists)
    fates += _false_fates(code, sent, decoded)
    return Explanation(scheme.resolved(), int(number), code.sections, tuple(fates), bool(decoded.limited[0]))


def _sent_fates(code: Any, sent: Symbols, erased: Flags, decoded: Words, considered: Words, erases: bool) -> list[Fate]:
    put_out, confidence = _confidence_by_word(decoded), _confidence_by_word(considered)
    payloads = hexadecimal(code.payloads_of(sent))
    fates = []
    for user, word in enumerate(map(bytes, sent)):
        if word in put_out:
            outcome = "decoded"
        elif erases and not _determine(code, ~erased[user]):
            outcome = "undetermined"
        else:
            outcome = "withheld" if word in confidence else "missed"
        fates.append(
            Fate(outcome, user, payloads[user], _sections(erased[user]), put_out.get(word, confidence.get(word)))
        )
    return fates


def _false_fates(code: Any, sent: Symbols, decoded: Words) -> list[Fate]:
    payloads = hexadecimal(code.payloads_of(decoded.codewords))
    confidence = _confidence_by_word(decoded)
    fates = []
    for word, mask, payload in zip(decoded.codewords, decoded.erased, payloads, strict=True):
        same = sent == word
        if same.all(axis=1).any():
            continue
        fate = Fate("hallucinated", None, payload, _sections(mask >> np.arange(len(word)) & 1), confidence[bytes(word)])
        if same.any():
            nearest = int(same.sum(axis=1).argmax())
            fate = fate._replace(resembles=nearest, differs=_sections(~same[nearest]))
        fates.append(fate)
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
