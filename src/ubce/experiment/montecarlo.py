"""Monte Carlo: runs batches of frames, in order, until a rule says to stop."""

from collections.abc import Callable

from ubce.metrics import Counts, Tally, total
from ubce.settings.rules import StoppingRule
from ubce.systems.base import BATCH

Sampler = Callable[[float, range], Tally]
"""One scheme's tally: at a value of p_e or Eb/N0, over frames that start a batch."""

LEAST_BATCHES = 10  # before a rule may stop: fewer say too little about their own scatter
MOST_AT_ONCE = 100_000  # frames in one request, which keeps memory flat


def reason_to_stop(rule: StoppingRule, counts: Counts) -> str | None:
    ratio = counts.criterion(rule.rate)
    if rule.errors is not None and ratio.errors >= rule.errors:
        return "errors"
    if rule.precision is not None:
        low, high = ratio.interval(counts.frames)
        if (high - low) / 2 <= rule.precision * ratio.value:
            return "precision"
    return "frames" if counts.frames >= rule.frames else None


def next_frames(rule: StoppingRule, done: int) -> range:
    """A rule is tried at fixed frame counts, each a fifth above the last, so it stops alike on any machine."""
    more = MOST_AT_ONCE
    if not rule.fixed:
        batches_done = done // BATCH
        more_batches = max(batches_done // 5, LEAST_BATCHES)
        more = min(more_batches * BATCH, MOST_AT_ONCE)
    return range(done, min(done + more, rule.frames))


def sample(sampler: Sampler, point: float, rule: StoppingRule) -> Counts:
    counts = Counts()
    while not reason_to_stop(rule, counts):
        counts += total(sampler(point, next_frames(rule, counts.frames)))
    return counts
