"""Gives values that were clipped or rounded the log-likelihood ratios that they really have.

A clipped llr, or a posterior that was rounded to 0 or 1, says only that the exact value was beyond some edge. Its llr
is that of this event: log P(beyond | sent) / P(beyond | not sent). In Gaussian noise an exact llr is normal, with mean
+m if the symbol was sent, -m if not, and variance 2m. So m is fitted to the histogram of the values, and gives both.
"""

import math

import numpy as np

from ubce.arrays import Array, Floats

BINS = 8  # of the histogram. Values with fewer levels than this are taken as meant, unless they are clipped at +-c
LEAST_LLR = math.log(0.001)  # for the lowest group: no fit can show that a sent symbol is in it more rarely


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
