"""The joint decoder: it recovers words with several erasures, and chooses among them together.

1. `model` says what a word costs and what a symbol is worth.
2. `pool` gathers, with the stitcher, the words whose symbols are worth their cost.
3. `market` and `choice` share the symbols out among those words, which sets each symbol's worth anew.
4. `rounds` repeats 2 and 3, with more erasures and then with suspect words reopened, and puts out the sure words.
"""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from ubce import limits
from ubce.channels.erasure import CHANNELS
from ubce.channels.received import Received
from ubce.codes.section import SectionCode
from ubce.decoders.base import Decoder, Words
from ubce.errors import check_between, check_choice, check_whole

DEFAULT_CONFIDENCE = 0.55  # just above a half, so that two words that tie are both withheld


@dataclass(frozen=True)
class JointDecoder(Decoder):
    """This project's own decoder, not the paper's. It works for any section code.

    Words whose confidence is below `min_confidence` are withheld: raise it for less PHP and more PDP. `users` (K)
    and `erasure` (p_e) are hints, estimated from the lists when missing. `max_erasures` (T) bounds the erasures
    searched for, and follows from them when missing. A frame ends after `work_limit` steps, with what it has.
    """

    code: SectionCode
    _: KW_ONLY
    channel: str = "B"
    min_confidence: float = DEFAULT_CONFIDENCE
    users: int | None = None
    erasure: float | None = None
    max_erasures: int | None = None
    work_limit: int = limits.DEFAULT_WORK

    def __post_init__(self) -> None:
        check_choice("channel", self.channel, tuple(CHANNELS))
        check_between("the least confidence", self.min_confidence)
        check_whole("the work limit", self.work_limit, 1, limits.WORK)
        if self.users is not None:
            check_whole("K (users)", self.users, 1, limits.USERS)
        if self.erasure is not None:
            check_between("p_e", self.erasure)
        if self.max_erasures is not None:
            check_whole("T (erasures to recover)", self.max_erasures, 0, self.code.sections - 1)

    def decode_received(self, received: Received) -> Words:
        from ubce.decoders.joint.pool import Pool, keep_only
        from ubce.decoders.joint.rounds import Rounds

        pool, frames = Pool.empty(self.code.sections), []
        for symbols, sizes in zip(*received, strict=True):
            keep_only(pool, np.zeros(0, np.int64))
            frames.append(Rounds(self, pool, symbols, sizes).decode())
        return Words.join(frames)
