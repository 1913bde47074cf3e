"""The paper's decoder: its options, and the call to the compiled kernel."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from ubce import limits
from ubce.channels.received import Received
from ubce.codes.families import layout_of
from ubce.codes.section import SectionCode
from ubce.decoders.base import Decoder, Words
from ubce.decoders.stitcher.routes import checks_along, is_ring, looks_alike_everywhere, routes
from ubce.errors import UbceError, check_choice, check_whole

SIC_MODES = ("each", "phase", "none")
ROOT_RULES = ("adaptive", "first")
PER_ROOT = ("first", "all")
MOST_WORDS = 2**18  # as many as the stitcher has candidates; a frame with more counts as meeting the work limit


@dataclass(frozen=True)
class EllcDecoder(Decoder):
    """Algorithms 1 and 2 of the paper, for any section code.

    `max_erasures` is T. `sic` says when a decoded word's symbols are cancelled: after "each" word, after each
    "phase", or "none". Unless given, it follows the `channel`: "each" on "B", whose lists hold a copy of a symbol for
    each user, and "none" on "A", where one entry may stand for several users. `roots` is "adaptive" for the eLLC's
    choice of root section, or "first" for section 0, as in the LLC. A frame ends after `work_limit` steps, with the
    phases that it completed.

    `per_root` is "first" for the paper's rule, one word for each root, or "all" for every path that survives, as in
    the tree decoder of coded compressed sensing. Cancelling then waits for the end of a phase, to hide no path.

    >>> code = SectionCode.from_blocks(2, [2, 1], {(0, 1): [[1], [1]]})
    >>> [len(EllcDecoder(code, max_erasures=0, per_root=rule).decode([[1], [1, 3]])) for rule in PER_ROOT]
    [1, 2]
    """

    code: SectionCode
    _: KW_ONLY
    max_erasures: int = 1
    sic: str | None = None
    roots: str = "adaptive"
    work_limit: int = limits.DEFAULT_WORK
    channel: str = "B"
    per_root: str = "first"

    def __post_init__(self) -> None:
        if not isinstance(self.code, SectionCode):
            raise UbceError(f"the paper's decoder needs a SectionCode, not {type(self.code).__name__}")
        check_whole("T (erasures to recover)", self.max_erasures, 0, self.code.sections - 1)
        check_choice("channel", self.channel, ("A", "B"))
        if self.sic is None:
            object.__setattr__(self, "sic", "none" if self.channel == "A" else "each")
        check_choice("sic", self.sic, SIC_MODES)
        check_choice("roots", self.roots, ROOT_RULES)
        check_choice("per_root", self.per_root, PER_ROOT)
        check_whole("the work limit", self.work_limit, 1, limits.WORK)

    def decode_received(self, received: Received) -> Words:
        frames, _, longest = received.symbols.shape
        if self.per_root == "first":  # a phase yields at most a word for each root
            return self._run_kernel(received, room=frames * longest * (self.max_erasures + 1))
        # The lists do not bound the number of paths, so each frame gets all the room that a frame may take.
        alone = (Received(received.symbols[at : at + 1], received.sizes[at : at + 1]) for at in range(frames))
        return Words.join([_in_order(self._run_kernel(frame, room=MOST_WORDS)) for frame in alone])

    def _run_kernel(self, received: Received, room: int) -> Words:
        from ubce.decoders.paper.compiled import Policy, decode_frames
        from ubce.decoders.stitcher.search import SearchOptions
        from ubce.decoders.stitcher.workspace import workspace_for

        frames, sections, _ = received.symbols.shape
        layout = layout_of(self.code)
        every_path = self.per_root == "all"
        policy = Policy(
            routes=routes(sections, int(self.max_erasures), is_ring(layout)),
            options=SearchOptions(reverse=is_ring(layout)),
            start_at_root=looks_alike_everywhere(layout),
            checks_along=checks_along(layout),
            cancel_each=self.sic == "each" and not every_path,
            cancel_after_phase=self.sic == "phase" or (self.sic == "each" and every_path),
            adaptive_roots=self.roots == "adaptive",
            every_path=every_path,
            work_limit=int(self.work_limit),
        )
        words = Words(
            first=np.zeros(frames + 1, np.int64),
            codewords=np.empty((room, sections), np.uint32),
            erased=np.empty(room, np.int64),
            confidence=np.empty(0),
            limited=np.zeros(frames, bool),
            steps=np.zeros(frames, np.int64),
        )
        decode_frames(workspace_for(self.code.packed), policy, received, words)
        total = words.first[-1]
        return words._replace(
            codewords=words.codewords[:total], erased=words.erased[:total], confidence=np.full(total, np.nan)
        )


def _in_order(frame: Words) -> Words:
    """One frame's words by their symbols, so that their order does not depend on how the search went."""
    order = np.lexsort(frame.codewords.T[::-1])
    return frame._replace(codewords=frame.codewords[order], erased=frame.erased[order])
