"""A profile of parity bits as text, which a flag, a config and Python all read alike."""

import contextlib
import re
from typing import Any

from ubce import limits
from ubce.errors import check_whole
from ubce.sequences import as_tuple


def as_profile(name: str, given: object) -> tuple[Any, ...]:
    """Each section's number of parity bits, from a list, or from a text in which 9x6 stands for six nines.

    >>> as_profile("parity_bits", "0, 8x3, 16")
    (0, 8, 8, 8, 16)
    """
    if not isinstance(given, str):
        return as_tuple(name, given)
    profile = []
    for run in re.findall(r"[^,\s]+", re.sub(r"\s*[×x]\s*", "x", given)):
        bits, _, times = run.partition("x")
        count = _whole(f"the count in {run}", times or "1", limits.SECTIONS)
        profile += [_whole("a number of parity bits", bits, limits.SYMBOL_BITS)] * count
    return tuple(profile)


def _whole(name: str, text: str, most: int) -> int:
    number: Any = text
    with contextlib.suppress(ValueError):
        number = int(float(text)) if float(text).is_integer() else float(text)
    check_whole(name, number, 0, most)
    return number
