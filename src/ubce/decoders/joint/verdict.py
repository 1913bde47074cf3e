"""What the decoder puts out: each word's probability, the likely words, and its beliefs about symbols and channel."""

import math
from dataclasses import replace

import numpy as np

from ubce.arrays import Floats
from ubce.decoders.base import Words
from ubce.decoders.beliefs import Beliefs, Estimates
from ubce.decoders.joint import tuning
from ubce.decoders.joint.lists import OFF_LIST, keys_of
from ubce.decoders.joint.posterior import probability_of
from ubce.decoders.joint.state import NEGLIGIBLE, DecoderState


def _finalize(state: DecoderState) -> None:
    """Turn the shares into probabilities."""
    is_hard = state.lists.llr is None
    if not is_hard and state.model.missing > tuning.STALLED_PART * state.model.users:
        _recount(state)
    unexplained = state.model.unexplained**2 / (state.model.unexplained + tuning.SPURIOUS_UNEXPLAINED)
    if state.searched_erasures is not None:  # false words may have explained what the stages could not reach
        unexplained = max(state.model.unexplained, state.model.left_after(state.searched_erasures))
    state.set_metrics(replace(state.model, unexplained=unexplained).metrics(state.lists, state.hints))
    relaxed = state.relax()
    probability = state.with_unseen_rivals(state.sample(state.contenders, tuning.SAMPLER_SWEEPS))
    if is_hard:
        probability = np.minimum(probability, _support(state, relaxed))
    # Dense lists that are mostly unexplained have many other sets of words that would explain as little.
    is_arbitrary = state.is_dense and state.model.unexplained > state.lists.length / 2
    state.shares = probability * (probability >= NEGLIGIBLE) * (not is_arbitrary)
    state.estimate_model(state.shares)


def _recount(state: DecoderState) -> None:
    """Count the decoded users again from none, taking only words that are likely while the rest are undecoded.

    The rounds count every candidate by its share, which helps the search on. But each word counted raises the odds of
    all others, so in a stalled frame false words can hold each other up. This finds the lowest consistent count.
    """
    counted = np.zeros(len(state.shares))
    while True:
        state.estimate_model(counted)
        metrics = state.model.metrics(state.lists, state.hints)
        alone = np.minimum(state.shares, probability_of(state.candidates.log_odds(state.model, metrics.llr)))
        before, counted = counted.sum(), np.maximum(counted, alone * (alone > 0.5))
        if counted.sum() - before < 0.5:
            return


def _support(state: DecoderState, relaxed: Floats) -> Floats:
    """A cap on each word's probability. Past the threshold the sampler stays near one set; the relaxation sees all."""
    taken = state.taken(relaxed).sum(axis=1) / np.maximum(state.code.sections - state.candidates.erasures, 1)
    support = np.divide(relaxed, taken, out=np.ones_like(relaxed), where=taken > NEGLIGIBLE)
    contested = 1 - float((relaxed * support).sum() / max(relaxed.sum(), NEGLIGIBLE))
    return support / max(tuning.CAUTION * contested, NEGLIGIBLE)


def best_words(state: DecoderState, min_confidence: float, limited: bool, steps: int) -> Words:
    """The words that their symbols determine and that are likely enough. This ends the decoding."""
    _finalize(state)
    candidates, is_hard = state.candidates, state.lists.llr is None
    slope = tuning.HARD_SLOPE if state.searched_erasures is None else tuning.STAGE_SLOPE
    confidence = _tempered(state.shares, slope) if is_hard else state.shares
    kept = np.flatnonzero((confidence >= min_confidence) & (confidence > 0) & (candidates.unknown_bits == 0))
    kept = kept[np.argsort(-state.shares[kept], kind="stable")][: None if is_hard else state.hints.users]
    erased = ((candidates.numbers[kept] == OFF_LIST) << np.arange(state.code.sections)).sum(axis=1)
    return Words.of_frame(candidates.codewords[kept], erased, confidence[kept], limited, steps)


def _tempered(probability: Floats, slope: float) -> Floats:
    odds = probability / np.maximum(1 - probability, 2.0**-50)
    odds = tuning.HARD_FACTOR * np.minimum(odds, 2 * (odds / 2) ** slope)
    return odds / (1 + odds)


def beliefs_of(state: DecoderState) -> Beliefs:
    """A symbol's odds of being in a word, less what its own value gave that word, plus the undecoded users'."""
    candidates, model = state.candidates, state.model
    rows = ~candidates.undetermined & (state.shares >= NEGLIGIBLE)[:, None]
    keys, firsts, places = np.unique(keys_of(candidates.codewords)[rows], return_index=True, return_inverse=True)
    held = np.bincount(places, state.shares[np.nonzero(rows)[0]], len(keys)).clip(0, 1)
    own = candidates.gather(state.metrics.llr, model.skip_llr)[rows][firsts]
    capped = np.minimum(held, tuning.LARGEST_PRIOR)
    odds = capped / (1 - capped) * np.exp2(-own) + model.background
    shape = (state.code.sections, 1 << state.code.symbol_bits)
    return Beliefs(shape, keys >> 32, keys.astype(np.uint32), held, np.log(odds), math.log(model.background))


def estimates_of(state: DecoderState) -> Estimates:
    model = state.model
    rate = math.nan if state.table is not None else model.false_alarms / model.users
    return Estimates(float(model.users), float(model.erasure), float(rate))
