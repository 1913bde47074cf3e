"""Runs schemes under a rule: a `StoppingRule` gives rates at a point, and a `Target` gives a threshold."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from ubce.errors import warn
from ubce.experiment.bisection import Threshold
from ubce.experiment.montecarlo import Sampler, reason_to_stop, sample
from ubce.experiment.parts import refuse_argument_names
from ubce.experiment.results import Result
from ubce.experiment.scheme import (
    Scheme,
    at,
    at_its_point,
    changed,
    point_of,
    record_of,
    search_of,
    system_of,
    takes_scheme_as_a_setting,
    warn_of_unused,
)
from ubce.experiment.simulator import Simulator
from ubce.experiment.thresholds import find_threshold, with_most_frames
from ubce.metrics import WORK, Counts
from ubce.settings.rules import StoppingRule, Target
from ubce.systems.batches import Progress

Rule = StoppingRule | Target


def reports_error(scheme: Scheme, rule: Rule) -> bool:
    """PDP + PHP stands beside the two rates on the channel whose criterion it is, and wherever a rule applies to it."""
    is_asked_for = rule.max_error is not None if isinstance(rule, Target) else rule.rate == "error"
    return is_asked_for or system_of(scheme).channel.reports_error


def names_own_work(schemes: list[Scheme]) -> bool:
    """Whether a user's function is given a parameter `work`. The column of that name is then the parameter's."""
    return any(WORK in dict(scheme.arguments) for scheme in schemes)


def checked(scheme: Scheme, rule: Rule) -> Scheme:
    """Refuses, before any work, a scheme that cannot run. A threshold needs only its easiest point to."""
    if reports_error(scheme, rule):
        refuse_argument_names(dict(scheme.arguments), ["error", "error_ci", "error_lo", "error_hi", "max_error"])
    if isinstance(rule, Target):
        system_of(at(scheme, search_of(scheme).easiest)).check()
        return scheme
    system_of(scheme := at_its_point(scheme)).check()
    return scheme


def ready(schemes: list[Scheme], rule: Rule, chosen: Collection[str] = ()) -> list[Scheme]:
    """Checked, and with a warning for each idle setting that is `chosen` or not at its default."""
    chosen = {*chosen, *(name for scheme in schemes for name in scheme.differing())}
    schemes = [checked(scheme, rule) for scheme in schemes]
    warn_of_unused(chosen, schemes)
    return schemes


def measure(sampler: Sampler, scheme: Scheme, rule: Rule) -> Result:
    if isinstance(rule, Target):
        target = with_most_frames(rule, search_of(scheme))
        return Result.of_threshold(find_threshold(sampler, search_of(scheme), target), target)
    counts = sample(sampler, point_of(scheme), rule)
    return Result.of_counts(counts, reason_to_stop(rule, counts), scheme.ebn0)


def results_of(schemes: list[Scheme], rule: Rule, jobs: int | None, progress: Progress | None) -> Iterator[Result]:
    """Each as soon as it ends."""
    hides_work = names_own_work(schemes)
    with Simulator(schemes, jobs, progress) as simulator:
        for scheme in schemes:
            result = measure(simulator.sampler_of(scheme), scheme, rule)
            warn(*result.warnings)
            result = result.with_error() if reports_error(scheme, rule) else result
            result = result.without_work() if hides_work else result
            yield replace(result, settings=record_of(scheme), seconds=simulator.seconds)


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
    (scheme,) = ready([changed(scheme, erasure, **settings)], rule)
    with Simulator([scheme], jobs, progress) as simulator:
        counts = sample(simulator.sampler_of(scheme), point_of(scheme), rule)
    warn(*counts.warnings(scheme.ebn0))
    return counts


@takes_scheme_as_a_setting
def threshold(
    scheme: Scheme,
    max_pdp: float | None = None,
    max_php: float | None = None,
    *,
    max_error: float | None = None,
    precision: float = Target.precision,
    precision_db: float = Target.precision_db,
    max_frames: int | None = None,
    lowest_db: float | None = None,
    highest_db: float | None = None,
    jobs: int | None = 1,
    progress: Progress | None = None,
    **settings: Any,
) -> Threshold:
    """The largest p_e at which PDP is at most `max_pdp`, PHP at most `max_php`, and their sum at most `max_error`.

    `max_pdp` is 0.1 unless it or `max_error` is given. The search stops at a 95% half-width of `precision` times the
    threshold, or at `max_frames` (100,000) for each point. On a channel with noise it finds the least Eb/N0, to
    `precision_db`, with 500 frames at most unless told otherwise. That search runs from `lowest_db` to `highest_db`: -2
    to 15, or on the Rayleigh channel for 25 dB from the converse. Further `settings` take the place of the scheme's.
    """
    target = Target(max_pdp, max_php, precision, max_frames, precision_db, lowest_db, highest_db, max_error)
    (scheme,) = ready([changed(scheme, **settings)], target)
    with Simulator([scheme], jobs, progress) as simulator:
        found = find_threshold(simulator.sampler_of(scheme), search_of(scheme), target)
    warn(*found.warnings)
    return found
