"""The joint decoder's usual limit on work, and the sizes that it cannot decode however clean the channel is."""

import bisect
import math

from ubce.codes.families import Layout
from ubce.limits import DEFAULT_WORK

MOST_CHANCE_WORDS = 32  # for each word sent. With L = 8 and 16, clean frames decoded at 6 and failed at 20 and 50


def usual_work_limit(layout: Layout | None) -> int:
    """Global bits prune no path early, so a search takes more steps."""
    return 10 * DEFAULT_WORK if layout and layout.global_bits else DEFAULT_WORK


def why_undecodable(layout: Layout, users: int) -> str | None:
    """One sentence if so many `users` leave the code's parity unable to tell their words from chance, or else None.

    Lists of n distinct symbols hold about 2^B (n / 2^J)^L codewords by chance, beside the K that were sent.

    >>> from ubce.codes.families import PAPER_TREE_PARITY, tree_layout
    >>> [why_undecodable(tree_layout(16, PAPER_TREE_PARITY), users) is None for users in (300, 600)]
    [True, False]
    """
    if not _is_hopeless(layout, users):
        return None
    most = bisect.bisect(range(1, users), False, key=lambda fewer: _is_hopeless(layout, fewer))
    return (
        f"with K = {users}, even error-free lists hold about 2^{_chance_bits(layout, users):.0f} codewords by chance, "
        f"so the joint decoder cannot tell which were sent and will drop nearly all: use K well below {most + 1}, "
        "or more parity bits (a larger J or L, or a shorter payload)"
    )


def _chance_bits(layout: Layout, users: int) -> float:
    listed_part = -math.expm1(users * math.log1p(-(2.0**-layout.symbol_bits)))
    return sum(layout.info_bits) + len(layout.info_bits) * math.log2(listed_part)


def _is_hopeless(layout: Layout, users: int) -> bool:
    return _chance_bits(layout, users) > math.log2(MOST_CHANCE_WORDS * users)
