"""The paper's decoder: its options, and the call to the compiled kernel."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from ubce import limits
from ubce.channels.received import Received
from ubce.codes.section import SectionCode
from ubce.decoders.base import Decoder, Words, layout_of
from ubce.decoders.stitcher.routes import checks_along, is_ring, looks_alike_everywhere, routes
from ubce.errors import check_choice, check_whole

SIC_MODES = ("each", "phase", "none")
ROOT_RULES = ("adaptive", "first")


@dataclass(frozen=True)
class EllcDecoder(Decoder):
    """Algorithms 1 and 2 of the paper, for any section code.

    `max_erasures` is T. `sic` says when a decoded word's symbols are cancelled: after "each" word, after each
    "phase", or "none". `roots` is "adaptive" for the eLLC's choice of root section, or "first" for section 0, as in
    the LLC. A frame ends after `work_limit` steps, with the phases that it completed.
    """

    code: SectionCode
    _: KW_ONLY
    max_erasures: int = 1
    sic: str = "each"
    roots: str = "adaptive"
    work_limit: int = limits.DEFAULT_WORK

    def __post_init__(self) -> None:
        check_whole("T (erasures to recover)", self.max_erasures, 0, self.code.sections - 1)
        check_choice("sic", self.sic, SIC_MODES)
        check_choice("roots", self.roots, ROOT_RULES)
        check_whole("the work limit", self.work_limit, 1, limits.WORK)

    def decode_received(self, received: Received) -> Words:
        from ubce.decoders.paper.compiled import Policy, decode_frames
        from ubce.decoders.stitcher.search import Rules
        from ubce.decoders.stitcher.workspace import workspace_for

        frames, sections, longest = received.symbols.shape
        layout, space = layout_of(self.code), workspace_for(self.code.packed)
        policy = Policy(
            routes(sections, int(self.max_erasures), is_ring(layout)),
            Rules(turn=is_ring(layout)),
            looks_alike_everywhere(layout),
            checks_along(layout),
            self.sic == "each",
            self.sic == "phase",
            self.roots == "adaptive",
            int(self.work_limit),
        )
        most = frames * longest * (self.max_erasures + 1)  # a phase yields at most a word for each root
        words = Words(
            np.zeros(frames + 1, np.int64),
            np.empty((most, sections), np.uint32),
            np.empty(most, np.int64),
            np.full(most, np.nan),
            np.zeros(frames, bool),
        )
        decode_frames(space, policy, received, words)
        total = words.first[-1]
        return Words(
            words.first, words.codewords[:total], words.erased[:total], words.confidence[:total], words.limited
        )
