"""Is one scheme better than another? Both run on the same frames, so the noise that they share cancels."""

import math
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from ubce.arrays import Floats
from ubce.errors import UbceError, warn
from ubce.experiment.montecarlo import LEAST_BATCHES, next_frames, reason_to_stop
from ubce.experiment.runs import ready
from ubce.experiment.scheme import Scheme, changed, point_of, record_of
from ubce.experiment.simulator import Simulator
from ubce.intervals import PRIOR_CLUSTER, interval_of_sum
from ubce.metrics import RATES, Counts, Tally, total
from ubce.settings.rules import StoppingRule
from ubce.systems.batches import Progress

BETTER, WORSE, TOO_CLOSE = OUTCOMES = ("better", "worse", "too close")
UNSEEN_EVENTS = -math.log(0.025)  # the largest mean of a Poisson count that may well be 0


@dataclass(frozen=True, eq=False)
class Comparison:
    """Two schemes' counts on the same frames. A difference is the second's rate less the first's."""

    first: Counts = field(default_factory=Counts)
    second: Counts = field(default_factory=Counts)
    products: dict[str, Floats] = field(default_factory=lambda: {rate: np.zeros((4, 4)) for rate in RATES})
    """For each rate, summed over the batches: of any two of the first's errors and trials, and the second's."""
    ties: dict[str, int] = field(default_factory=lambda: dict.fromkeys(RATES, 0))
    """For each rate, the batches in which both made the same number of errors."""

    def extended(self, first: Tally, second: Tally) -> Self:
        """By further batches, which both have run."""
        products, ties = {}, {}
        for rate, names in RATES.items():
            rows = np.array([[batch[name] for batch in tally] for tally in (first, second) for name in names], float)
            products[rate] = self.products[rate] + rows @ rows.T
            first_errors, _, second_errors, _ = rows
            ties[rate] = self.ties[rate] + int((first_errors == second_errors).sum())
        return type(self)(self.first + total(first), self.second + total(second), products, ties)

    def difference(self, rate: str) -> float:
        return self.second.criterion(rate).value - self.first.criterion(rate).value

    def interval(self, rate: str) -> tuple[float, float]:
        """A paired t-interval over batches, at 95%. It also allows for disagreements too rare to have been seen."""
        from scipy.special import stdtrit

        if rate == "error":
            return interval_of_sum(map(self.interval, RATES))
        first, second = self.first.ratio(rate), self.second.ratio(rate)
        if first.batches < 2 or not (first.trials and second.trials):  # nothing shows how they vary together
            first_low, first_high = first.interval(self.first.frames)
            second_low, second_high = second.interval(self.second.frames)
            return second_low - first_high, second_high - first_low
        # To first order, a batch moves a rate by (its errors - the rate * its trials) / all trials. These weights give
        # the second's move less the first's, and with `products` the sum of its squares.
        weights = np.array([-1, first.value, 1, -second.value]) / np.repeat([first.trials, second.trials], 2)
        variance = max(weights @ self.products[rate] @ weights, 0) * first.batches / (first.batches - 1)
        # Where most batches tie, a disagreement may be as large as a cluster of errors. Few batches do not show how
        # large that is, so it is then a whole frame.
        cluster = max(first.design_effect, second.design_effect)
        if first.batches < LEAST_BATCHES:
            cluster = max(cluster, first.trials / self.first.frames)
        errors_an_event = max(cluster * self.ties[rate] / first.batches, PRIOR_CLUSTER)
        rate_an_event = errors_an_event / min(first.trials, second.trials)
        seen = stdtrit(first.batches - 1, 0.975) * math.sqrt(variance)
        half = math.hypot(seen, UNSEEN_EVENTS * rate_an_event)
        return max(self.difference(rate) - half, -1.0), min(self.difference(rate) + half, 1.0)

    def outcome(self, rate: str = "pdp") -> str:
        """Whether the second scheme is "better", "worse" or "too close" to tell, in "pdp", "php" or "error"."""
        low, high = self.interval(rate)
        return BETTER if high < 0 else WORSE if low > 0 else TOO_CLOSE

    @property
    def pdp_difference(self) -> float:
        return self.difference("pdp")

    @property
    def pdp_difference_ci(self) -> tuple[float, float]:
        return self.interval("pdp")

    @property
    def php_difference(self) -> float:
        return self.difference("php")

    @property
    def php_difference_ci(self) -> tuple[float, float]:
        return self.interval("php")

    def __repr__(self) -> str:
        def said(rate: str) -> str:
            low, high = self.interval(rate)
            return f"{self.outcome(rate)} in {rate} ({self.difference(rate):+.3g} [{low:.3g}, {high:.3g}])"

        return f"<Comparison: the second is {said('pdp')}, and {said('php')}; {self.first.frames} frames>"


def check_paired(schemes: list[Scheme]) -> None:
    records = list(map(record_of, schemes))
    for key in ("K", "activity", "payload_bits", "seed"):
        if len(values := dict.fromkeys(str(record[key]) for record in records)) > 1:
            cause = f"they differ in {key} ({' and '.join(values)})"
            raise UbceError(f"these schemes cannot be paired: {cause}, so they do not send the same payloads")


def against_first(
    schemes: list[Scheme], rule: StoppingRule, jobs: int | None, progress: Progress | None
) -> list[Comparison]:
    """Of each later scheme. All run until the rule lets each of them stop."""
    comparisons, counts = [Comparison() for _ in schemes[1:]], [Counts()]
    with Simulator(schemes, jobs, progress) as simulator:
        while not all(reason_to_stop(rule, so_far) for so_far in counts):
            frames = next_frames(rule, counts[0].frames)
            first, *later = (simulator.sampler_of(scheme)(point_of(scheme), frames) for scheme in schemes)
            comparisons = [pair.extended(first, tally) for pair, tally in zip(comparisons, later, strict=True)]
            counts = [comparisons[0].first, *(pair.second for pair in comparisons)]
    for scheme, found in zip(schemes, counts, strict=True):
        warn(*found.warnings(scheme.ebn0))
    return comparisons


def compare(
    first: Scheme,
    second: Scheme,
    erasure: float | None = None,
    frames: int = StoppingRule.frames,
    *,
    errors: int | None = None,
    precision: float | None = None,
    rate: str = StoppingRule.rate,
    jobs: int | None = 1,
    progress: Progress | None = None,
    **settings: Any,
) -> Comparison:
    """The second scheme's PDP and PHP less the first's, on the same frames. The arguments are those of `simulate`.

    The two must have the same K, activity, payload size and seed. Further `settings` apply to both.

    >>> compare(Scheme(scheme="llc"), Scheme(scheme="ellc"), erasure=0.1, frames=300, channel="A").outcome("pdp")
    'better'
    """
    rule = StoppingRule(frames, errors, precision, rate)
    schemes = ready([changed(scheme, erasure, **settings) for scheme in (first, second)], rule)
    check_paired(schemes)
    (comparison,) = against_first(schemes, rule, jobs, progress)
    return comparison
