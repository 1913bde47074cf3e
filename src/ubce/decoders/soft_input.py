"""Checks the values that a caller gives with a frame, and turns them into log-likelihood ratios.

A clipped llr, or a posterior that was rounded to 0 or 1, says only that the exact value was beyond some edge. Its llr
is that of this event: log P(beyond | sent) / P(beyond | not sent). In Gaussian noise an exact llr is normal, with mean
+m if the symbol was sent, -m if not, and variance 2m. So m is fitted to the histogram of the values, and gives both.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ubce.arrays import Array, Floats, flat_numbers
from ubce.channels.received import Received
from ubce.codes.section import SectionCode
from ubce.errors import UbceError
from ubce.sequences import items_of

BINS = 8  # of the histogram. Values with fewer levels than this are taken as meant, unless they are clipped at +-c
LEAST_LLR = math.log(0.001)  # for the lowest group: no fit can show that a sent symbol is in it more rarely


class SoftFrame(NamedTuple):
    lists: Received | None
    """One frame, or None if every symbol has a value."""
    llr: Floats
    """[section, place] beside the lists, with NaN for a symbol that counts as not listed, or else [section, symbol]."""


def soft_frame(code: SectionCode, lists: Any, values: Any, is_posterior: bool, users: int | None) -> SoftFrame:
    """A posterior is taken to be under the prior K / 2^J. Without `users`, the posteriors' sum gives K."""
    name = "posterior" if is_posterior else "llr"
    rows = [checked_values(row, section, name) for section, row in enumerate(each(values, name, code.sections))]
    if is_posterior:
        chance = (users or sum(row.sum() for row in rows) / code.sections) / 2**code.symbol_bits
        rows = [_logit(row) - _logit(np.clip(chance, 1e-12, 0.99)) for row in rows]
    rows = desaturated(rows, code.symbol_bits, are_lists=lists is not None)
    if lists is None:
        if any(len(row) != 1 << code.symbol_bits for row in rows):
            shape = code.sections, 2**code.symbol_bits
            raise UbceError(f"without lists, {name} must have the shape (L, 2^J) = {shape}")
        return SoftFrame(None, np.array(rows))
    lists = each(lists, "the lists", code.sections)
    if any(isinstance(symbols, set | frozenset) for symbols in lists):
        raise UbceError("a list with values must be in their order, so it cannot be a set")
    received = Received.from_lists([lists], code.sections, code.symbol_bits)
    llr = np.zeros(received.symbols[0].shape)
    for section, (symbols, row) in enumerate(zip(lists, rows, strict=True)):
        if len(row) != received.sizes[0, section]:
            raise UbceError(f"section {section}: {len(row)} values of {name} for {received.sizes[0, section]} symbols")
        llr[section, : len(row)] = row[np.argsort(symbols, kind="stable")]
    return SoftFrame(received, llr)


def each(items: Any, name: str, count: int | None, unit: str = "section") -> list[Any]:
    """The entries of something that must have one for each section, or for each frame."""
    entries = list(items_of(items, f"{name}, with an entry for each {unit}"))
    if count is not None and len(entries) != count:
        raise UbceError(f"{name}: found {len(entries)} entries, but need one for each of {count} {unit}s")
    return entries


def checked_values(values: Any, section: int, name: str) -> Floats:
    row = flat_numbers(values, f"section {section}: {name}", kinds="biuf")
    wrong = ~((row >= 0) & (row <= 1)) if name == "posterior" else np.isnan(row)
    if wrong.any():
        allowed = "a number from 0 to 1" if name == "posterior" else "a number, or infinite"
        raise UbceError(f"section {section}, place {wrong.argmax()}: {name} is {row[wrong][0]}, but must be {allowed}")
    return row.astype(float)


def _logit(chance: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(chance) - np.log1p(-chance)


def desaturated(rows: list[Floats], symbol_bits: int, are_lists: bool) -> list[Floats]:
    """Each section's llr, with the highest and the lowest replaced if they are infinite or shared by many symbols.

    In lists, the lowest group becomes NaN: those symbols say no more than the ones that are not listed.
    """
    values = np.concatenate(rows)
    if not len(values):
        return rows
    bottom, top = values.min(), values.max()
    at_bottom, at_top = (np.isinf(end) or np.count_nonzero(values == end) >= len(rows) for end in (bottom, top))
    if not (at_bottom or at_top):
        return rows
    levels = np.unique(values[np.isfinite(values)])
    if len(levels) < BINS and not 0 < top == -bottom < math.inf:
        return rows
    mean = _fitted_mean(values, _edges(levels, rows), len(rows), symbol_bits)
    high = max(_llr_above(levels[-1], mean), levels[-1]) if at_top else top
    low = min(max(-_llr_above(-levels[0], mean), LEAST_LLR), levels[0]) if at_bottom else bottom
    low = math.nan if at_bottom and are_lists else low
    return [np.where(row == top, high, np.where(row == bottom, low, row)) for row in rows]


def _edges(levels: Floats, rows: list[Floats]) -> Floats:
    """Where the bins begin: above the end of every list, and between levels, so that rounding moves no value across."""
    if len(levels) < BINS:
        return np.array([np.nextafter(levels[0], 0), levels[-1]])
    midpoints = (levels[1:] + levels[:-1]) / 2
    lowest = np.clip(max(row.min() for row in rows if len(row)), midpoints[0], midpoints[-1])
    return np.unique(midpoints[np.searchsorted(midpoints, np.linspace(lowest, midpoints[-1], BINS))])


def _fitted_mean(values: Floats, edges: Floats, sections: int, symbol_bits: int) -> float:
    """m, by maximum likelihood on a grid, with K as a second unknown. The count in each bin is about Poisson."""
    counts = -np.diff([np.count_nonzero(values >= edge) for edge in edges], append=0)
    means = np.geomspace(1, 200, 200)[:, None, None]
    users = np.geomspace(1, 2 ** (symbol_bits - 1), 200)[:, None]
    sent, unsent = (-np.diff(np.exp(_log_tail(edges, sign * means)), append=0) for sign in (1, -1))
    expected = sections * (users * sent + (2**symbol_bits - users) * unsent) + 1e-9
    likelihood = (counts * np.log(expected) - expected).sum(axis=2)
    return float(means.ravel()[likelihood.max(axis=1).argmax()])


def _llr_above(edge: float, mean: float) -> float:
    return float(_log_tail(edge, mean) - _log_tail(edge, -mean))


def _log_tail(edge: Array | float, mean: Array | float) -> Array:
    """log P(llr > edge), for a normal llr with this mean."""
    from scipy.special import log_ndtr

    return np.asarray(log_ndtr((mean - edge) / np.sqrt(2 * np.abs(mean))))
