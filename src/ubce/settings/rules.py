"""When a point's frames end, and what a threshold is sought for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ubce import limits
from ubce.settings import SETTINGS
from ubce.settings.declaration import Declared, Setting, setting
from ubce.settings.kinds import Choice, Real, Whole

USUAL_PDP = 0.1


@dataclass(frozen=True)
class StoppingRule(Declared):
    """Run `frames` frames, or stop sooner once `rate` has seen `errors` errors or reached a relative `precision`."""

    frames: int = setting(
        1000,
        Whole(1, limits.FRAMES),
        "the number of frames",
        "frames for each point; with errors or precision, the most to run",
    )
    errors: int | None = setting(None, Whole(1, 10**12), "the number of errors", "stop a point at this many errors")
    precision: float | None = setting(
        None, Real(1e-6), "the precision", "stop a point when its 95% half-width is this share of its value"
    )
    rate: str = setting(
        "pdp",
        Choice(("pdp", "php", "error")),
        "the rate to stop by",
        "the rate that --errors and --precision apply to; error is PDP + PHP",
    )

    @property
    def fixed(self) -> bool:
        return self.errors is None and self.precision is None


@dataclass(frozen=True)
class Target(Declared):
    """A threshold's limits, and when its search stops: at a precision, or at `max_frames`."""

    max_pdp: float | None = setting(
        None,
        Real(1e-9),
        "the largest PDP",
        "a threshold's limit on the share of payloads dropped (PDP, or PUPE)",
        unset="0.1, unless PDP + PHP has a limit",
    )
    max_php: float | None = setting(
        None, Real(1e-9), "the largest PHP", "a threshold's limit on the share of decoded payloads that are false (PHP)"
    )
    precision: float = setting(
        0.015,
        Real(1e-6),
        "the precision",
        "the 95% half-width of a threshold in p_e, as a share of it",
        key="threshold_precision",
        flag="--precision",
    )
    max_frames: int | None = setting(
        None,
        Whole(1, limits.FRAMES),
        "the number of frames",
        "the most frames at one step of a bisection",
        key="threshold_frames",
        flag="--frames",
        unset="100000; 500 for Eb/N0",
    )
    precision_db: float = setting(
        0.1,
        Real(1e-3, 10),
        "the precision in dB",
        "the 95% half-width of a threshold in Eb/N0",
        key="threshold_precision_db",
        flag="--precision-db",
    )
    lowest_db: float | None = setting(
        None,
        Real(*limits.EBN0),
        "the lowest Eb/N0",
        "the lower end of the range that is searched for a threshold in Eb/N0",
        key="threshold_lowest_db",
        flag="--lowest-db",
        unset="-2; on the Rayleigh channel, just below the converse",
    )
    highest_db: float | None = setting(
        None,
        Real(*limits.EBN0),
        "the highest Eb/N0",
        "the upper end of that range",
        key="threshold_highest_db",
        flag="--highest-db",
        unset="15; on the Rayleigh channel, 25 above the converse",
    )
    max_error: float | None = setting(
        None, Real(1e-9), "the largest PDP + PHP", "a threshold's limit on PDP + PHP, as in the papers on many antennas"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_pdp is None and self.max_error is None:
            object.__setattr__(self, "max_pdp", USUAL_PDP)

    @property
    def limits(self) -> dict[str, float]:
        limits = {"pdp": self.max_pdp, "php": self.max_php, "error": self.max_error}
        return {name: limit for name, limit in limits.items() if limit is not None}

    @property
    def pupe(self) -> float:
        """The most PDP that the limits allow."""
        return min(limit for limit in (self.max_pdp, self.max_error) if limit is not None)


class Search(NamedTuple):
    """What a threshold searches: one setting, over a range."""

    setting: Setting
    result: str
    """The threshold's name in JSON, in tables and in `Threshold`."""
    easiest: float
    hardest: float
    start: float
    default: float | None
    """The setting's value in a simulation that is given none."""
    max_frames: int
    in_decibels: bool = False
    is_cliff: bool = False
    """Whether frames stall just past the threshold, at many times the cost. Steps that way then do not grow, and a
    grid of p_e is finer."""
    converse: Callable[[float], float | None] | None = None
    """In dB, for a PUPE. If it gives one, the range follows from that."""

    def for_pupe(self, pupe: float) -> "Search":
        """From just below the converse to 25 dB above it."""
        if self.converse is None or (converse := self.converse(min(pupe, 0.99))) is None:
            return self
        least, most = limits.EBN0
        base = round(min(max(converse, least + 0.2), most - 25), 1)
        return self._replace(hardest=round(base - 0.2, 1), easiest=base + 25, start=base + 3.2)


ERASURES = Search(SETTINGS["erasure"], "max_pe", easiest=0, hardest=1, start=2**-5, default=0.05, max_frames=100_000)
EBN0 = Search(
    SETTINGS["ebn0"], "min_ebn0", easiest=15, hardest=-2, start=5, default=None, max_frames=500, in_decibels=True
)
SEARCHES = {search.setting.name: search for search in (ERASURES, EBN0)}
