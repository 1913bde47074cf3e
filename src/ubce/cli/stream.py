"""`ubce decode --stream`: each frame's words are printed as soon as the frame has ended."""

import contextlib
import sys
from collections.abc import Callable, Iterator

import numpy as np

from ubce.cli.frame_decoding import DecodedRows, FrameDecoding
from ubce.errors import UbceError
from ubce.files.conventions import FRAMES_EXAMINED
from ubce.files.lists import SECTION_SHIFT, ListedFrame, ListRows
from ubce.pipeline.process import tell

REHEARSAL_USERS = 8
REHEARSAL_LLR = 20.0


class Faults:
    """What a stream could not use. Each is told at once, and sets the exit status in the end."""

    def __init__(self) -> None:
        self.count = 0

    def report(self, message: str) -> None:
        self.count += 1
        tell(message)


@contextlib.contextmanager
def ending_as_a_stream() -> Iterator[Faults]:
    """Ctrl-C is the usual way to end a receiver, so it gets no message."""
    faults = Faults()
    try:
        yield faults
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    if faults.count:
        raise SystemExit(2)


def decode_stream(
    work: FrameDecoding,
    frames: Iterator[ListRows],
    faults: Faults,
    examine: Callable[[list[DecodedRows], list[ListedFrame]], None],
) -> None:
    """`examine` gets the first few frames, to say at once if they seem to follow another convention."""
    _print(work.header)
    parts, sample = list[DecodedRows](), list[ListedFrame]()
    for rows in frames:
        try:
            part = _decoded(work, rows)
        except UbceError as error:
            faults.report(f"frame {rows.numbers[0]}: {error}. The frame is skipped")
            continue
        _print(part.text)
        if part.limited:
            tell(f"frame {rows.numbers[0]} met the work limit, and may lack words (see --work-limit)")
        if len(parts) < FRAMES_EXAMINED:
            parts.append(part)
            sample += rows.frames()
            if len(parts) == FRAMES_EXAMINED:
                examine(parts, sample)
    if 0 < len(parts) < FRAMES_EXAMINED:
        examine(parts, sample)


def rehearse(work: FrameDecoding) -> None:
    """Decode a small frame that is made up, so that the first real one does not wait for the kernels to load."""
    code = work.decoder.code
    payloads = np.random.default_rng(0).integers(0, 2, (REHEARSAL_USERS, code.payload_bits))
    keys = np.sort(np.arange(code.sections) << SECTION_SHIFT | code.encode(payloads), axis=None)[1:]  # one is erased
    values = np.full(len(keys), 0.999 if work.soft == "posterior" else REHEARSAL_LLR) if work.soft else np.zeros(0)
    _decoded(work, ListRows(np.array([0]), np.array([0, len(keys)]), code.sections, keys, values))


def _decoded(work: FrameDecoding, rows: ListRows) -> DecodedRows:
    return work(next(rows.frames()) if work.soft else rows)


def _print(text: bytes) -> None:
    sys.stdout.buffer.write(text)
    sys.stdout.buffer.flush()
