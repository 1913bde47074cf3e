"""TeX's lengths, as a config gives a figure's size."""

import re

from ubce.errors import UbceError, shown

POINTS = {"pt": 1, "bp": 1.00375, "mm": 2.845, "cm": 28.45, "in": 72.27, "pc": 12, "em": 10, "ex": 4.3}
"""In each unit, with a font of 10 pt."""
USUAL_SIZE = {"width": "7cm", "height": "5.25cm"}
_LEAST_POINTS, _MOST_POINTS = 20, 4000  # pgfplots needs room, and TeX overflows soon after


def points_in(length: str) -> float | None:
    r"""None if only the document knows.

    >>> points_in("2 in"), points_in(r"0.8\columnwidth")
    (144.54, None)
    """
    match = re.fullmatch(rf"\s*(\d+\.?\d*|\.\d+)\s*({'|'.join(POINTS)})\s*", length)
    return float(match[1]) * POINTS[match[2]] if match else None


def check_length(length: str) -> str:
    points = points_in(length)
    if points is None and not re.search(r"\\[a-zA-Z]", length):
        raise UbceError(rf"the size {shown(length)} is no TeX length, such as 8cm or 0.8\columnwidth")
    if points is not None and not _LEAST_POINTS <= points <= _MOST_POINTS:
        raise UbceError(f"the size {length} is not between {_LEAST_POINTS}pt and {_MOST_POINTS}pt")
    return length.strip()
