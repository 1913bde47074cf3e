"""The joint decoder: it finds the likely words, and weighs them as sets. Its input may be hard or soft.

1. `model` gives each symbol a log-likelihood ratio, and estimates K, p_e and the false alarms.
2. `search` gathers likely words into the `candidates`.
3. `prices` shares the symbols out among those words, which steers the next search.
4. `rounds` repeats 1 to 3, and feeds an inner decoder if there is one, while that makes progress.
   Under a code with global bits, `stages` takes its place for hard lists.
5. `verdict` gives each word its probability, against the rivals that were found (`posterior`) and the rest (`unseen`).
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ubce.arrays import Array
from ubce.channels.received import Received
from ubce.codes.families import layout_of
from ubce.codes.section import SectionCode
from ubce.decoders.base import Decoded, InnerDecoder, SoftDecoder, Words
from ubce.decoders.joint.limits import usual_work_limit
from ubce.decoders.joint.lists import Lists
from ubce.decoders.raw_payloads import warn_if_raw_values
from ubce.decoders.soft_input import each, soft_frame
from ubce.errors import UbceError, check_between, check_choice, check_whole
from ubce.limits import USERS, WORK  # by name, since this package has a module `limits` too

if TYPE_CHECKING:
    from ubce.decoders.joint.state import DecoderState

DEFAULT_CONFIDENCE = 0.55  # just above a half, so that two words that tie are both withheld


@dataclass(frozen=True)
class JointDecoder(SoftDecoder):
    """This project's own decoder, not the paper's. It works for any section code.

    Words whose probability is below `min_confidence` are withheld: raise it for less PHP and more PDP. `users` (K)
    and `erasure` (p_e) are hints, estimated when missing. With soft values, `users` also caps the output, and `channel`
    plays no part. `max_erasures` (T) bounds the sections that a search may skip. A frame ends after `work_limit`
    steps at the latest, with what it has: by default 10^9, or 10^10 if the code has global bits.
    """

    code: SectionCode
    _: KW_ONLY
    channel: str = "B"
    min_confidence: float = DEFAULT_CONFIDENCE
    users: int | None = None
    erasure: float | None = None
    max_erasures: int | None = None
    work_limit: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.code, SectionCode):
            raise UbceError(f"the joint decoder needs a SectionCode, not {type(self.code).__name__}")
        check_choice("channel", self.channel, ("B", "A"))
        check_between("the least confidence", self.min_confidence)
        if self.work_limit is None:
            object.__setattr__(self, "work_limit", usual_work_limit(layout_of(self.code)))
        check_whole("the work limit", self.work_limit, 1, WORK)
        if self.users is not None:
            check_whole("K (users)", self.users, 1, USERS)
        if self.erasure is not None:
            check_between("p_e", self.erasure)
        if self.max_erasures is not None:
            check_whole("T (erasures to recover)", self.max_erasures, 0, self.code.sections - 1)

    def decode(self, lists: Iterable[ArrayLike] | None = None, *, llr: Any = None, posterior: Any = None) -> Decoded:
        """Decode one frame: a list of symbols for each section, with values beside them or without.

        `llr` is the natural log of the likelihood ratio of "sent" to "not sent". `posterior` is the probability of
        "sent" under the prior K / 2^J. Without lists, either is an array of shape (L, 2^J).
        """
        if llr is not None and posterior is not None:
            raise UbceError("found both llr and posterior: give one of them")
        if llr is None and posterior is None:
            received = self._checked([cast(Any, lists)])
            source: Lists | Array = Lists.of(received.symbols[0], received.sizes[0])
        else:
            soft, values = soft_frame(self.code, lists, posterior if llr is None else llr, llr is None, self.users)
            source = values if soft is None else Lists.of(soft.symbols[0], soft.sizes[0], values)
            symbols = np.arange(values.shape[1], dtype=np.uint32) if soft is None else soft.symbols[0]
            warn_if_raw_values(symbols, values, self.code.symbol_bits, self.code.info_bits)
        from ubce.decoders.joint.verdict import beliefs_of, estimates_of

        state, words = self._decode(source)
        return replace(self._unpack(words)[0], beliefs=beliefs_of(state), estimates=estimates_of(state))

    def decode_many(
        self, frames: Sequence[Iterable[ArrayLike]] | None = None, *, llr: Any = None, posterior: Any = None
    ) -> list[Decoded]:
        """Decode several frames. Each argument has an entry for each frame, as `decode` takes it."""
        given = {"lists": frames, "llr": llr, "posterior": posterior}
        columns: dict[str, list[Any]] = {}
        count = None
        for name in [name for name, column in given.items() if column is not None] or ["lists"]:
            columns[name] = each(given[name], name, count, "frame")
            count = len(columns[name])
        return [self.decode(**dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)]

    def decode_received(self, received: Received) -> Words:
        return Words.join([self._decode(Lists.of(*frame))[1] for frame in zip(*received, strict=True)])

    def decode_table(self, llr: Array, users: int | None, inner: InnerDecoder | None = None) -> Words:
        return replace(self, users=users)._decode(llr, inner)[1]

    def _decode(self, source: Lists | Array, inner: InnerDecoder | None = None) -> tuple[DecoderState, Words]:
        from ubce.decoders.joint import model, rounds, search, state, verdict  # they load numba

        frame = state.DecoderState(self.code, model.Hints(self.users, self.erasure, self.channel == "B"), source)
        searcher = search.CandidateSearch(self.code, self.max_erasures, cast(int, self.work_limit))
        rounds.run_rounds(frame, searcher, inner)
        return frame, verdict.best_words(frame, self.min_confidence, searcher.limited, searcher.steps)
