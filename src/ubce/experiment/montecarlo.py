"""Monte Carlo: runs batches of frames, in order, until a rule says to stop."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ubce.arrays import Ints
from ubce.experiment.scheme import Scheme, at_its_point, changed, system_of, takes_scheme_as_a_setting, warn_of_unused
from ubce.experiment.simulator import Simulator
from ubce.metrics import Counts
from ubce.settings import StoppingRule
from ubce.systems.base import BATCH, Progress, System

Sampler = Callable[[float, range], Ints]
"""One system's tally, with a row for each batch: at a value of p_e or Eb/N0, over frames that start a batch."""

LEAST_BATCHES = 10  # before a rule may stop: fewer say too little about their own scatter
MOST_AT_ONCE = 100_000  # frames in one request, which keeps memory flat


def reason_to_stop(rule: StoppingRule, counts: Counts) -> str | None:
    ratio = counts.ratio(rule.rate)
    if rule.errors is not None and ratio.errors >= rule.errors:
        return "errors"
    if rule.precision is not None:
        low, high = ratio.interval(counts.frames)
        if (high - low) / 2 <= rule.precision * ratio.value:
            return "precision"
    return "frames" if counts.frames >= rule.frames else None


def sample(sampler: Sampler, point: float, rule: StoppingRule) -> Iterator[Ints]:
    """The rule is tried at fixed frame counts, each a fifth above the last, so it stops alike on any machine."""
    counts = Counts()
    while not reason_to_stop(rule, counts):
        more = MOST_AT_ONCE if rule.fixed else BATCH * max(LEAST_BATCHES, counts.frames // (5 * BATCH))
        tally = sampler(point, range(counts.frames, min(rule.frames, counts.frames + min(more, MOST_AT_ONCE))))
        counts += Counts.of(tally)
        yield tally


class PointResult(NamedTuple):
    counts: Counts
    stopped: str | None
    seconds: float


def run_point(simulator: Simulator, system: System, rule: StoppingRule) -> PointResult:
    counts = sum(map(Counts.of, sample(simulator.sampler_of(system), system.point, rule)), Counts())
    return PointResult(counts, reason_to_stop(rule, counts), simulator.seconds)


@takes_scheme_as_a_setting
def simulate(
    scheme: Scheme,
    erasure: float | None = None,
    frames: int = StoppingRule.frames,
    *,
    errors: int | None = None,
    precision: float | None = None,
    rate: str = StoppingRule.rate,
    jobs: int | None = 1,
    progress: Progress | None = None,
    **settings: Any,
) -> Counts:
    """PDP and PHP at one point. `erasure` (p_e) and any further `settings` take the place of the scheme's.

    With `errors` or `precision` (the 95% half-width over the value), which apply to `rate`, `frames` is the most
    to run. `jobs` is the number of processes, None for all cores; it never changes a result.

    >>> simulate(Scheme(users=20), erasure=1, frames=20).pdp
    1.0
    """
    rule = StoppingRule(frames, errors, precision, rate)
    scheme = changed(scheme, erasure, **settings)
    system = at_its_point(system_of(scheme))
    system.check()
    warn_of_unused(scheme.differing(), [system])
    with Simulator([system], jobs, progress) as simulator:
        return run_point(simulator, system, rule).counts
