"""What `ubce decode` does with some frames of its file, in whichever process: from lists or values to rows of text."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ubce import limits
from ubce.arrays import Array, Ints
from ubce.codes.section import SectionCode
from ubce.decoders.base import Decoded, Decoder, Words
from ubce.files.lists import ListedFrame, ListRows
from ubce.files.payloads import format_decoded
from ubce.systems.sections.adapters import start_at_frame

LARGEST_LLR = 1e6  # in place of an infinite one, so that a word's sum is a number

Group = ListRows | ListedFrame


class DecodedRows(NamedTuple):
    text: bytes
    frames: int
    words: int
    limited: int
    """The frames that met the work limit."""


class HardLists(NamedTuple):
    """The Gaussian receiver's rule: each section's best symbols go in, and at most K words come out."""

    users: int
    list_size: int | None


@dataclass(frozen=True)
class FrameDecoding:
    decoder: Decoder
    soft: str | None
    """The kind of the frames' values, if they have any."""
    hard_lists: HardLists | None

    def __call__(self, group: Group) -> DecodedRows:
        if isinstance(group, ListRows):
            return _rows_of(self.decoder.code, group.numbers, self.decoder.decode_received(group.received()))
        start_at_frame(self.decoder, group.number)
        if self.hard_lists:
            from ubce.decoders.receiver import decode_best

            llr, known = self._table_of(group)
            words = decode_best(self.decoder, llr, *self.hard_lists, known)
            return _rows_of(self.decoder.code, np.array([group.number]), words)
        decoded = self.decoder.decode(**self._arguments(group))
        return DecodedRows(
            format_decoded(np.full(len(decoded), group.number), decoded), 1, len(decoded), decoded.limited
        )

    def _arguments(self, frame: ListedFrame) -> dict[str, Any]:
        if not self.soft:
            return {"lists": frame.lists}
        if frame.has_every_symbol(self.decoder.code.symbol_bits):
            return {self.soft: np.array(frame.values)}
        frame = frame.best(limits.LIST_LENGTH)
        return {"lists": frame.lists, self.soft: frame.values}

    def _table_of(self, frame: ListedFrame) -> tuple[Array, Ints]:
        """A symbol that the file leaves out counts as just below its section's worst. A repeated one has its best."""
        assert frame.values is not None
        table = np.empty((len(frame.lists), 1 << self.decoder.code.symbol_bits))
        known = np.zeros(len(table), np.int64)
        for section, (symbols, values) in enumerate(zip(frame.lists, frame.values, strict=True)):
            llr = values.astype(float)
            if self.soft == "posterior":  # the prior would add the same to every word's sum
                with np.errstate(divide="ignore"):
                    llr = np.log(llr) - np.log1p(-llr)
            llr = llr.clip(-LARGEST_LLR, LARGEST_LLR)
            table[section] = floor = np.nextafter(llr.min() if len(llr) else 0.0, -np.inf)
            np.maximum.at(table[section], symbols, llr)
            known[section] = np.count_nonzero(table[section] > floor)
        return table, known


def _rows_of(code: SectionCode, numbers: Ints, words: Words) -> DecodedRows:
    """By frame, then by confidence, then by the number of erasures."""
    frames = numbers.repeat(np.diff(words.first))
    order = np.lexsort((np.bitwise_count(words.erased.view(np.uint64)), -np.nan_to_num(words.confidence), frames))
    codewords = words.codewords[order]
    erased = (words.erased[order, None] >> np.arange(code.sections) & 1).astype(bool)
    decoded = Decoded(code.payloads_of(codewords), codewords, erased, words.confidence[order])
    return DecodedRows(format_decoded(frames, decoded), len(numbers), len(decoded), int(words.limited.sum()))
