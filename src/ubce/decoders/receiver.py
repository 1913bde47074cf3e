"""The Gaussian channel's receiver: AMP, and then any decoder."""

from typing import NamedTuple

import numpy as np

from ubce.arrays import Array, Ints, Symbols
from ubce.channels.amp import Amp
from ubce.channels.gaussian import Signal
from ubce.channels.received import Received
from ubce.decoders.base import Decoder, SoftDecoder, Words

SPARE_SYMBOLS = 10  # a hard list has this many more symbols than there are users


class BestSymbols(NamedTuple):
    """Both of shape (L, count), best first."""

    symbols: Symbols
    llr: Array


def decode_signal(decoder: Decoder, signal: Signal, *, list_size: int | None = None, feedback: bool = True) -> Words:
    """Decode one frame into at most K words.

    A soft decoder gets AMP's values and, with `feedback`, gives it priors in return. Any other decoder, or any that
    is given a `list_size`, gets each section's best symbols, K + 10 by default. Those lists have no copies, so the
    decoder should be one for the A-channel. Of its words, the K with the largest summed llr are kept.
    """
    amp = Amp(signal)
    llr = amp.run()
    if list_size is None and isinstance(decoder, SoftDecoder):
        return decoder.decode_table(llr, signal.users, (lambda prior: amp.run(prior=prior)) if feedback else None)
    return decode_best(decoder, llr, signal.users, list_size)


def decode_best(decoder: Decoder, llr: Array, users: int, list_size: int | None, known: Ints | None = None) -> Words:
    """Decode each section's best symbols as hard lists, and keep the `users` words with the largest summed llr.

    `llr` has the shape (L, 2^J). If only some of a section's values are `known`, no more symbols than that are listed.
    """
    best = best_of(llr, list_size or users + SPARE_SYMBOLS).symbols
    lists = best if known is None else [row[:count] for row, count in zip(best, known, strict=True)]
    words = decoder.decode_received(Received.from_lists([lists], decoder.code.sections, decoder.code.symbol_bits))
    totals = llr[np.arange(len(llr)), words.codewords].sum(axis=1, dtype=np.float64)
    kept = np.sort(np.argsort(-totals, kind="stable")[:users])
    columns = {name: getattr(words, name)[kept] for name in ("codewords", "erased", "confidence")}
    return words._replace(first=np.array([0, len(kept)]), **columns)


def best_of(llr: Array, count: int) -> BestSymbols:
    """Among equal values, the lower symbol comes first."""
    count = min(count, llr.shape[1])
    symbols = np.empty((len(llr), count), np.uint32)
    for section, values in enumerate(llr):
        good = np.flatnonzero(values >= np.partition(values, -count)[-count])
        symbols[section] = good[np.argsort(-values[good], kind="stable")[:count]]
    return BestSymbols(symbols, np.take_along_axis(llr, symbols, axis=1))
