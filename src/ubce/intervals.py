"""Rates and means with their 95% intervals.

Users in a frame, and frames of a codebook, are not independent. Batches are: each has its own codebook. So the
spread of a rate is measured between batches.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass

import numpy as np

from ubce.arrays import Array

Z95 = 1.959963984540054
WITHOUT_TRIALS = (0.0, 1.0)  # the interval of a rate of which nothing is known

# Two words that cross are lost together. Until enough errors are seen to measure this, they are taken to be pairs.
PRIOR_CLUSTER = 2.0


@dataclass(frozen=True)
class Ratio:
    """Errors over trials, with the sums of squares over batches that its interval needs."""

    errors: int = 0
    trials: int = 0
    batches: int = 0
    errors_squared: int = 0
    errors_by_trials: int = 0
    trials_squared: int = 0

    @classmethod
    def of(cls, errors: Array, trials: Array) -> Ratio:
        sums = (errors.sum(), trials.sum(), len(errors), errors @ errors, errors @ trials, trials @ trials)
        return cls(*(np.asarray(number).item() for number in sums))

    def __add__(self, other: Ratio) -> Ratio:
        return Ratio(*(mine + theirs for mine, theirs in zip(astuple(self), astuple(other), strict=True)))

    @property
    def value(self) -> float:
        return self.errors / self.trials if self.trials else 0.0

    @property
    def standard_error(self) -> float:
        """From the scatter of the batches about the pooled ratio. NaN with fewer than two batches."""
        if self.batches < 2 or not self.trials:
            return math.nan
        errors, trials = self.errors, self.trials
        scatter = (
            self.errors_squared * trials**2
            - 2 * self.errors_by_trials * errors * trials
            + self.trials_squared * errors**2
        )
        return math.sqrt(max(scatter, 0) * self.batches / (self.batches - 1)) / trials**2

    @property
    def design_effect(self) -> float:
        """The variance, over that of independent trials: about the number of errors that come together."""
        seen = min(self.errors, self.trials - self.errors)
        measured = self.standard_error**2 * self.trials / (self.value * (1 - self.value)) if seen else 0.0
        return max(1.0, (seen * measured + PRIOR_CLUSTER) / (seen + 1))

    def interval_of_mean(self) -> tuple[float, float] | None:
        """By Student's t, for a ratio that is no probability. A single batch shows no scatter, and gives None."""
        from scipy.special import stdtrit

        if self.batches < 2:
            return None
        half = float(stdtrit(self.batches - 1, 0.975)) * self.standard_error
        return max(self.value - half, 0.0), self.value + half

    def interval(self, frames: int) -> tuple[float, float]:
        """Clopper and Pearson's interval, for the number of independent trials that the counts are worth.

        This is the method for clustered samples of docs/references.md#korn-and-graubard-1998. Very few batches show
        little of their scatter, and a single one none. Each of the `frames` is then still worth one trial.
        """
        from scipy.special import betaincinv, stdtrit

        if not self.trials:
            return WITHOUT_TRIALS
        rate, worth = self.value, float(min(frames, self.trials))
        if self.batches > 1:
            independent = self.trials / self.design_effect
            worth = max(independent * (Z95 / stdtrit(self.batches - 1, 0.975)) ** 2, min(independent, worth))
        hits, misses = rate * worth, (1 - rate) * worth
        low = betaincinv(hits, misses + 1, 0.025) if hits else 0.0
        return float(low), float(betaincinv(hits + 1, misses, 0.975) if misses else 1.0)


@dataclass(frozen=True)
class RatioSum:
    """PDP + PHP."""

    ratios: tuple[Ratio, ...]

    @property
    def errors(self) -> int:
        return sum(ratio.errors for ratio in self.ratios)

    @property
    def trials(self) -> int:
        return self.ratios[0].trials

    @property
    def value(self) -> float:
        return sum(ratio.value for ratio in self.ratios)

    def interval(self, frames: int) -> tuple[float, float]:
        return interval_of_sum(ratio.interval(frames) for ratio in self.ratios)


def interval_of_sum(intervals: Iterable[Sequence[float]]) -> tuple[float, float]:
    """Of PDP + PHP. The two tend to rise together, so their intervals' ends are added.

    With nothing decoded PHP has no trials. It is then 0 by definition, and adds nothing.

    >>> interval_of_sum([(0.25, 0.5), (0, 0.125)]), interval_of_sum([(0.75, 1.0), WITHOUT_TRIALS])
    ((0.25, 0.625), (0.75, 1.0))
    """
    known = [ends for ends in intervals if tuple(ends) != WITHOUT_TRIALS] or [WITHOUT_TRIALS]
    return sum(low for low, _ in known), sum(high for _, high in known)


def mean_with_interval(chances: list[float]) -> tuple[float, tuple[float, float]]:
    """By Student's t. A single value is taken to be exact."""
    from scipy.special import stdtrit

    mean, count = float(np.mean(chances)), len(chances)
    half = float(stdtrit(count - 1, 0.975) * np.std(chances, ddof=1) / math.sqrt(count)) if count > 1 else 0.0
    return mean, (max(mean - half, 0.0), min(mean + half, 1.0))


def readable_low(low: float, high: float, most_ratio: float = 1000) -> float:
    """An interval's lower end, or 0 if it is lost beside the upper: few frames can give one such as 5e-34."""
    return 0.0 if 0 < low < high / most_ratio else low


def with_interval(value: float, interval: tuple[float, float]) -> str:
    """
    >>> with_interval(0.001226, (5.073e-34, 0.3164)), with_interval(2e-6, (2.4e-7, 7.2e-6))
    ('0.001226 [0, 0.3164]', '2e-06 [2.4e-07, 7.2e-06]')
    """
    return f"{value:.4g} [{readable_low(*interval):.4g}, {interval[1]:.4g}]"
