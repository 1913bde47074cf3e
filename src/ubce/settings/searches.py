"""What a threshold searches: one setting, over a range."""

from typing import NamedTuple


class Search(NamedTuple):
    setting: str
    easiest: float
    hardest: float
    start: float
    in_decibels: bool
    result: str
    """The threshold's name in JSON, in tables and in `Threshold`."""
    default: float | None
    """The setting's value in a simulation that is given none."""
    max_frames: int
    is_cliff: bool = False
    """Whether frames stall just past the threshold, at many times the cost. Steps that way then do not grow."""


ERASURES = Search(
    "erasure", easiest=0, hardest=1, start=2**-5, in_decibels=False, result="max_pe", default=0.05, max_frames=100_000
)
EBN0 = Search(
    "ebn0", easiest=15, hardest=-2, start=5, in_decibels=True, result="min_ebn0", default=None, max_frames=500
)
SEARCHES = (ERASURES, EBN0)
