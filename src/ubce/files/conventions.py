"""Says why lists gave almost no words, where their numbers show that they follow another convention than ours."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ubce.arrays import Array, Symbols
from ubce.channels.received import Received
from ubce.codes.section import SectionCode
from ubce.decoders.paper import EllcDecoder
from ubce.files.lists import ListedFrame

FRAMES_EXAMINED = 3
_TRIAL_WORK = 10**7  # steps of the paper's decoder, for each convention tried
_TRIAL_LENGTH = 100  # of the lists that are made from soft values, if K is not given


def why_so_few(
    code: SectionCode, sample: Sequence[ListedFrame], soft: str | None, words_a_frame: float, users: int | None
) -> str | None:
    """None if the words are not few.

    `sample` has the file's first frames, `soft` is the kind of values that the decoder took, and `users` is K if known.
    """
    if soft and users and words_a_frame < users / 2 and (cause := _other_scale(code, sample[0], soft, users)):
        return cause
    has_values = sample[0].values is not None
    almost_none = words_a_frame < (users / 10 if users else 0.5)
    # Without K, a few words may be all that were sent, among false alarms. Then only a cause that is found is told.
    most_users = _TRIAL_LENGTH if has_values else np.mean([len(row) for frame in sample for row in frame.lists])
    if (almost_none or words_a_frame < (users or most_users) / 10) and (
        cause := _by_trial(code, sample, users, words_a_frame if soft else math.inf)
    ):
        return cause
    if not almost_none:
        return None
    of_values = "values of the opposite sign, a prior already in them, posteriors that add up to 1 in a section, "
    return (
        f"The usual causes are another codebook, symbols counted from 1, {of_values if has_values else ''}"
        "or more erasures, noise or users than this decoder can take"
    )


def _other_scale(code: SectionCode, frame: ListedFrame, soft: str, users: int) -> str | None:
    """In our convention, a section's posteriors add up to about K."""
    assert frame.values is not None
    values = np.concatenate(frame.values, dtype=float)
    if soft == "posterior":
        adds_to_one = users > 1 and 0.5 < values.sum() / code.sections < 1.05
        cause = f"The posteriors add up to 1 in a section, not to K: multiply them by {users}, up to 1"
        return cause if adds_to_one else None

    def adds_to_users(log_odds: Array) -> bool:
        return bool(abs((1 + np.tanh(log_odds / 2)).sum() / 2 / code.sections / users - 1) < 0.2)

    prior = math.log(users / max(2**code.symbol_bits - users, 1))
    readings = {
        None: values + prior,
        f"The values seem to hold the prior already: add {-prior:.2f} to each, which takes it out": values,
        "The values seem to be logarithms to base 10: multiply them by ln 10": values * math.log(10) + prior,
    }
    return next((cause for cause, log_odds in readings.items() if adds_to_users(log_odds)), None)


def _by_trial(code: SectionCode, sample: Sequence[ListedFrame], users: int | None, soft_words: float) -> str | None:
    """Counts the codewords that lie whole in the lists, as they are and as each other convention would have them.

    `soft_words` is what the decoder made of a frame's values. It should find more than lie whole in the best symbols.
    """
    decoder, bits = EllcDecoder(code, max_erasures=0, work_limit=_TRIAL_WORK), code.symbol_bits
    without_chance_words = 2 ** (bits - (code.payload_bits + 4) / code.sections)
    length = max(int(min(users or _TRIAL_LENGTH, without_chance_words)), 1)

    def count(change: Callable[[list[Symbols]], list[Symbols]] = list, sign: int = 1) -> int:
        frames = [change(frame.best(length, sign).lists) for frame in sample]
        return len(decoder.decode_received(Received.from_lists(frames, code.sections, bits)).codewords)

    def less_one(lists: list[Symbols]) -> list[Symbols]:
        return [symbols[symbols > 0] - 1 for symbols in lists]

    def reversed_bits(lists: list[Symbols]) -> list[Symbols]:
        return [(symbols[:, None] >> np.arange(bits) & 1) @ (1 << np.arange(bits)[::-1]) for symbols in lists]

    counts = {
        "The symbols seem to be counted from 1: subtract 1 from each": count(less_one),
        "The symbols' bits seem to be reversed: put the first information bit highest": count(reversed_bits),
        "The sections seem to be in reverse order": count(lambda lists: lists[::-1]),
        "The values seem to have the opposite sign: a larger one must mean 'sent'": count(sign=-1),
    }
    cause = max(counts, key=counts.__getitem__)
    if counts[cause] >= 4 * (as_they_are := count()) + 3:
        return cause
    if as_they_are >= 2 * soft_words * len(sample) + 3:
        return (
            "The best symbols hold more words, so the values seem to be on another scale: look for a prior already in "
            "them, another base of logarithm, or posteriors that add up to 1 in a section"
        )
    return None
