"""ubce's own code for the erasure channels: a linked loop with as many global bits as a search can afford.

docs/mixed.md has the rule, and what it reaches.
"""

from typing import NamedTuple

import numpy as np

from ubce import limits
from ubce.codes.families import check_payload_fits, linked_loop_code
from ubce.codes.section import SectionCode
from ubce.errors import check_whole

WINDOW = 2  # beside global bits
RINGS = range(8, 21)  # L. In a shorter ring a window does as well, and a longer one has too many patterns of erasures
MOST_PATHS = 2**22
MOST_CROSSINGS = 2**26


class Structure(NamedTuple):
    window: int
    global_bits: int


def mixed_loop_code(
    users: int, sections: int = 16, *, rng: np.random.Generator | int, symbol_bits: int = 16, payload_bits: int = 128
) -> SectionCode:
    """This project's own code, not the paper's: a linked loop whose window and global bits suit K `users`.

    It is meant for `JointDecoder`, on the erasure channels.

    >>> mixed_loop_code(100, rng=1) == linked_loop_code(global_bits=2, rng=1)
    True
    """
    window, global_bits = structure_for(users, sections, symbol_bits, payload_bits)
    return linked_loop_code(
        sections, window, rng=rng, symbol_bits=symbol_bits, payload_bits=payload_bits, global_bits=global_bits
    )


def structure_for(users: int, sections: int, symbol_bits: int, payload_bits: int) -> Structure:
    """Each global bit solves more erasures, and doubles a path's children.

    >>> [structure_for(users, 16, 16, 128).global_bits for users in (25, 50, 75, 100, 150, 225, 256, 257)]
    [4, 4, 3, 2, 2, 1, 1, 0]
    """
    check_whole("K (users)", users, 1, limits.USERS)
    check_payload_fits(payload_bits, sections, symbol_bits)
    check_whole("L (sections)", sections, 2, limits.SECTIONS)
    users, info_bits = int(users), -(-payload_bits // sections)
    parity_bits = symbol_bits - info_bits
    for global_bits in range(parity_bits // 2 if sections in RINGS else 0, 0, -1):
        local_bits = parity_bits - global_bits
        half_ring_paths = users**2 * (users / 2**local_bits) ** (sections / 2 - WINDOW)
        paths_across_an_erasure = users**4 / 2 ** max(WINDOW * local_bits - info_bits, 0)
        if half_ring_paths <= MOST_PATHS and paths_across_an_erasure <= MOST_CROSSINGS:
            return Structure(WINDOW, global_bits)
    return Structure(min(3 if users**3 <= MOST_PATHS else 2, sections - 1), 0)
