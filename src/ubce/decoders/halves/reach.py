"""The lists that the search by halves has room for. It loads no kernel, so a run can be warned before it starts."""

import bisect
import statistics

from ubce.codes.families import Layout

MOST_PATHS = 2**25  # of both arcs, with their beginnings. Those that are in use take 12 bytes each
MOST_EXPECTED_PATHS = 0.75 * MOST_PATHS  # the rest is for chance


def why_out_of_reach(layout: Layout, list_length: float) -> str | None:
    """One sentence if a code with global bits leaves too many paths through such lists, or else None.

    >>> from ubce.codes.families import layout_of, linked_loop_code
    >>> layout = layout_of(linked_loop_code(global_bits=2, rng=1))
    >>> [why_out_of_reach(layout, length) is None for length in (150, 170)]
    [True, False]
    """
    if not layout.global_bits or _paths(layout, list_length) <= MOST_EXPECTED_PATHS:
        return None
    longest = bisect.bisect(range(1, int(list_length) + 1), MOST_EXPECTED_PATHS, key=lambda n: _paths(layout, n))
    return (
        f"lists of about {list_length:.0f} symbols are past the {longest} that the search for global bits can hold, "
        "so the joint decoder may drop nearly all: use fewer global bits (--global-bits)"
    )


def _paths(layout: Layout, list_length: float) -> float:
    """Of a linked loop's two halves. Each section past an arc's first M adds its local checks."""
    sections = len(layout.info_bits)
    window = statistics.median_high(sources.bit_count() for sources in layout.sources)
    local_bits = sum(layout.local_bits) / sections
    return sum(
        float(list_length) ** length * 2 ** (-local_bits * max(length - window, 0))
        for arc in (sections // 2, sections - sections // 2)
        for length in range(1, arc + 1)
    )
