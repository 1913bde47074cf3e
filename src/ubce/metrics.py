"""Counts that add: what became of the payloads of some frames, and the PDP and PHP that follow."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ubce.arrays import Floats, Ints, as_array
from ubce.codes.section import as_bits
from ubce.errors import UbceError, check_choice, check_type, check_whole, shown
from ubce.intervals import Ratio as Ratio  # stored pickles look for it here
from ubce.intervals import RatioSum, with_interval

if TYPE_CHECKING:
    from ubce.decoders.base import Decoded

Tally = list[Mapping[str, float]]
"""Each batch's counts, by name: these `COLUMNS`, and any further one that a part keeps. A missing count is 0."""
COLUMNS = ("frames", "sent", "dropped", "decoded", "hallucinated", "limited")
OF_SYSTEMS = ("energy", "surplus")
"""A system's batches also count the Eb/N0 of each word sent, as a ratio, and the payloads put out past the K-th."""
WORK = "work"
"""The steps that a decoder of ours took. A batch has their sum, and a result their mean for a frame."""
RATES = {"pdp": ("dropped", "sent"), "php": ("hallucinated", "decoded")}
TITLES = {"pdp": "PDP", "php": "PHP", "error": "PDP + PHP"}

MOST_EXCESS_DB = 0.1  # of the words' mean energy, over what Eb/N0 allows


@dataclass(frozen=True)
class Counts:
    """The outcome of some batches. Counts add, so more frames extend a run.

    >>> counts = Counts.of([[10, 1000, 50, 951, 1, 0]]) + Counts.of([[10, 1000, 70, 930, 0, 0]])
    >>> counts.frames, counts.dropped, counts.pdp
    (20, 120, 0.06)
    >>> sum([counts, counts]).frames
    40
    """

    frames: int = 0
    limited: int = 0
    """Frames that met the work limit. They are counted in both rates like any other."""
    drops: Ratio = field(default=Ratio(), repr=False)
    hallucinations: Ratio = field(default=Ratio(), repr=False)
    further: tuple[tuple[str, float], ...] = field(default=(), repr=False)
    """The names and sums of any further counts."""
    energy: Ratio = field(default=Ratio(), repr=False)
    surplus: int = field(default=0, repr=False)
    steps: Ratio = field(default=Ratio(), repr=False, compare=False)
    """The decoder's steps over the frames. Counts are equal if the outcome is, whatever it cost."""

    def __post_init__(self) -> None:
        for name in ("frames", "limited", "surplus"):
            check_whole(name, getattr(self, name), 0, 2**63)
        for name in ("drops", "hallucinations", "further", "energy", "steps"):
            kind = tuple if name == "further" else Ratio
            check_type(name, getattr(self, name), kind, "what Counts.of makes of a tally")

    @classmethod
    def of(cls, tally: ArrayLike) -> Counts:
        """From a row for each batch: its frames, sent, dropped, decoded, hallucinated and limited."""
        table = as_array(tally, "the tally")
        if table.size % len(COLUMNS) or not np.isfinite(table).all():
            raise UbceError(f"the tally is {shown(tally)}, but each row must count {', '.join(COLUMNS)}")
        rows = table.astype(np.int64).reshape(-1, len(COLUMNS)).tolist()
        return total([dict(zip(COLUMNS, row, strict=True)) for row in rows])

    def __add__(self, other: Counts) -> Counts:
        check_type("what is added to counts", other, Counts)
        further = Counter(dict(self.further))
        further.update(dict(other.further))
        return Counts(
            frames=self.frames + other.frames,
            limited=self.limited + other.limited,
            drops=self.drops + other.drops,
            hallucinations=self.hallucinations + other.hallucinations,
            further=tuple(sorted(further.items())),
            energy=self.energy + other.energy,
            surplus=self.surplus + other.surplus,
            steps=self.steps + other.steps,
        )

    def __radd__(self, other: Counts | int) -> Counts:
        """`sum` starts from 0."""
        return self if isinstance(other, int) and other == 0 else self + cast(Counts, other)

    def __repr__(self) -> str:
        rates = f"pdp {with_interval(self.pdp, self.pdp_ci)}, php {with_interval(self.php, self.php_ci)}"
        limited = f", {self.limited} at the work limit" if self.limited else ""
        return f"<Counts: {rates}, {self.frames} frames{limited}>"

    def ratio(self, rate: str) -> Ratio:
        check_choice("the rate", rate, tuple(RATES))
        return {"pdp": self.drops, "php": self.hallucinations}[rate]

    def criterion(self, name: str) -> Ratio | RatioSum:
        """What a limit or a stopping rule applies to: either rate, or their sum, "error"."""
        check_choice("the rate", name, tuple(TITLES))
        return RatioSum((self.drops, self.hallucinations)) if name == "error" else self.ratio(name)

    @property
    def sent(self) -> int:
        return self.drops.trials

    @property
    def dropped(self) -> int:
        return self.drops.errors

    @property
    def decoded(self) -> int:
        return self.hallucinations.trials

    @property
    def hallucinated(self) -> int:
        return self.hallucinations.errors

    @property
    def pdp(self) -> float:
        """The payload dropping probability: the share of sent payloads that were not decoded."""
        return self.drops.value

    @property
    def php(self) -> float:
        """The payload hallucination probability: the share of decoded payloads that nobody sent; 0 if none."""
        return self.hallucinations.value

    @property
    def pdp_ci(self) -> tuple[float, float]:
        return self.drops.interval(self.frames)

    @property
    def php_ci(self) -> tuple[float, float]:
        return self.hallucinations.interval(self.frames)

    @property
    def error(self) -> float:
        """PDP + PHP, the criterion of the papers on many antennas."""
        return self.criterion("error").value

    @property
    def error_ci(self) -> tuple[float, float]:
        return self.criterion("error").interval(self.frames)

    @property
    def measured_ebn0(self) -> float | None:
        """In dB, from the mean energy of all the words that a system sent. None for a section code."""
        return round(10 * math.log10(max(self.energy.value, 1e-99)), 3) + 0.0 if self.energy.trials else None

    @property
    def work(self) -> float | None:
        """The decoder's mean steps a frame, the same on every machine. None for your own decoder, or a whole system."""
        return self.steps.value if self.steps.trials else None

    @property
    def work_ci(self) -> tuple[float, float] | None:
        """None also for a single batch."""
        return self.steps.interval_of_mean()

    def as_dict(self) -> dict[str, Any]:
        names = ["pdp", "pdp_ci", "php", "php_ci", *COLUMNS, *(["measured_ebn0"] if self.energy.trials else [])]
        names += [] if self.work is None else ["work", "work_ci"]
        return {name: getattr(self, name) for name in names} | dict(self.further)

    def warnings(self, ebn0: float | None) -> list[str]:
        """Of what makes these rates look better than they are."""
        from scipy.special import stdtrit

        notes = []
        # A small random codebook's energy is itself random, so the excess must be beyond the batches' scatter.
        least = self.energy.value - stdtrit(self.energy.batches - 1, 0.99) * self.energy.standard_error
        if ebn0 is not None and least > 10 ** ((ebn0 + MOST_EXCESS_DB) / 10):
            notes.append(f"at Eb/N0 = {ebn0:g} dB, the words sent have the energy of {self.measured_ebn0:.2f} dB")
        if self.surplus:
            notes.append("the receiver puts out more than K payloads: only the first K count, so PHP misses the others")
        return notes


def total(tally: Tally) -> Counts:
    frames, sent, dropped, decoded, false, limited = (_column(tally, name) for name in COLUMNS)
    names = sorted({name for batch in tally for name in batch}.difference(COLUMNS, OF_SYSTEMS, [WORK]))
    energies = np.array([batch["energy"] for batch in tally if "energy" in batch])
    steps = np.array([batch[WORK] for batch in tally if WORK in batch], object)  # their squares can pass 64 bits
    return Counts(
        frames=int(frames.sum()),
        limited=int(limited.sum()),
        drops=Ratio.of(dropped, sent),
        hallucinations=Ratio.of(false, decoded),
        further=tuple((name, sum(batch.get(name, 0) for batch in tally)) for name in names),
        energy=Ratio.of(energies, sent) if len(energies) else Ratio(),
        surplus=int(_column(tally, "surplus").sum()),
        steps=Ratio.of(steps, frames.astype(object)) if len(steps) else Ratio(),
    )


def _column(tally: Tally, name: str) -> Ints:
    return np.array([batch.get(name, 0) for batch in tally], np.int64)


def count_frame(sent: list[Any], decoded: list[Any], limited: bool = False) -> list[int]:
    """One frame's `COLUMNS`, from payloads in any hashable form. A payload decoded twice counts once."""
    distinct = set(decoded)
    dropped = sum(payload not in distinct for payload in sent)
    return [1, len(sent), dropped, len(distinct), len(distinct.difference(sent)), limited]


def score(sent: ArrayLike, decoded: Decoded | ArrayLike) -> Counts:
    """Compare one frame's sent payloads with the decoded ones. Both are rows of bits.

    >>> counts = score([[0, 0], [0, 1], [1, 0], [1, 0]], [[1, 0], [1, 1]])
    >>> counts.pdp, counts.php
    (0.5, 0.5)
    """
    ours = as_bits(sent, "a sent payload")
    theirs = as_bits(getattr(decoded, "payloads", decoded), "a decoded payload")
    if ours.ndim != 2 or not theirs.ndim or (theirs.size and theirs.shape[1:] != ours.shape[1:]):
        raise UbceError(f"payloads must be rows of equal length, but have shapes {ours.shape} and {theirs.shape}")
    limited = getattr(decoded, "limited", False)
    return Counts.of(count_frame([row.tobytes() for row in ours], [row.tobytes() for row in theirs], limited))


def influence(tally: Tally, rate: str) -> Floats:
    """Each batch's share of the rate's sampling error, for pairing two schemes batch by batch."""
    if rate == "error":
        return influence(tally, "pdp") + influence(tally, "php")
    errors, trials = (_column(tally, name) for name in RATES[rate])
    all_trials = max(trials.sum(), 1)
    return (errors - errors.sum() / all_trials * trials) / all_trials
