"""What `ubce decode` does with some frames: from their lists or values to rows of text."""

import warnings
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ubce import limits
from ubce.arrays import Array, Ints
from ubce.decoders.base import Decoded, Decoder, Words
from ubce.decoders.raw_payloads import RawPayloadWarning, warn_if_raw, warn_if_raw_values
from ubce.files.lists import ListedFrame, ListRows
from ubce.files.messages import message_cells
from ubce.files.payloads import format_decoded, payload_cells
from ubce.messages import Messages
from ubce.systems.sections.adapters import start_at_frame

LARGEST_LLR = 1e6  # in place of an infinite one, so that a word's sum is a number

Group = ListRows | ListedFrame
"""Hard lists come as the rows of one frame or of several, and values as a single frame."""


class DecodedRows(NamedTuple):
    text: bytes
    frames: int
    words: int
    limited: int
    """The frames that met the work limit."""
    rejected: int
    """The words that are no messages, and so have no row."""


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
    messages: Messages | None

    @property
    def header(self) -> bytes:
        return f"frame,{'message' if self.messages else 'payload'},erased,confidence\n".encode()

    def __call__(self, group: Group) -> DecodedRows:
        # Messages are scrambled, so their symbols coincide only where devices send the very same one.
        with warnings.catch_warnings(action="ignore", category=RawPayloadWarning) if self.messages else nullcontext():
            return self._of_lists(group) if isinstance(group, ListRows) else self._of_values(group)

    def _of_lists(self, rows: ListRows) -> DecodedRows:
        code, received = self.decoder.code, rows.received()
        warn_if_raw(received, code.symbol_bits, code.info_bits)
        decoder = start_at_frame(self.decoder, int(rows.numbers[0]))
        return self._rows_of_words(rows.numbers, decoder.decode_received(received))

    def _of_values(self, frame: ListedFrame) -> DecodedRows:
        code, decoder = self.decoder.code, start_at_frame(self.decoder, frame.number)
        if self.hard_lists:
            from ubce.decoders.receiver import decode_best

            llr, known = self._table_of(frame)
            warn_if_raw_values(np.arange(llr.shape[1], dtype=np.uint32), llr, code.symbol_bits, code.info_bits)
            return self._rows_of_words(np.array([frame.number]), decode_best(decoder, llr, *self.hard_lists, known))
        decoded = decoder.decode(**self._arguments(frame))
        return self._rows(np.full(len(decoded), frame.number), decoded, frames=1, limited=decoded.limited)

    def _arguments(self, frame: ListedFrame) -> dict[str, Any]:
        assert self.soft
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

    def _rows_of_words(self, numbers: Ints, words: Words) -> DecodedRows:
        """By frame, then by confidence, then by the number of erasures."""
        code, frame_of_word = self.decoder.code, numbers.repeat(np.diff(words.first))
        erasures = np.bitwise_count(words.erased.view(np.uint64))
        order = np.lexsort((erasures, -np.nan_to_num(words.confidence), frame_of_word))
        codewords = words.codewords[order]
        erased = (words.erased[order, None] >> np.arange(code.sections) & 1).astype(bool)
        decoded = Decoded(code.payloads_of(codewords), codewords, erased, words.confidence[order])
        return self._rows(frame_of_word, decoded, frames=len(numbers), limited=int(words.limited.sum()))

    def _rows(self, frame_of_word: Ints, decoded: Decoded, frames: int, limited: int) -> DecodedRows:
        if self.messages:
            found = self.messages.unpack_each(decoded)
            kept = np.flatnonzero([message is not None for message in found])
            cells = message_cells([message for message in found if message is not None])
        else:
            kept, cells = np.arange(len(decoded)), payload_cells(decoded.payloads)
        text = format_decoded(frame_of_word[kept], cells, decoded.erased[kept], decoded.confidence[kept])
        return DecodedRows(text, frames, len(decoded), limited, rejected=len(decoded) - len(kept))
