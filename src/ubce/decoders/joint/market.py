"""Chooses among the pool's words jointly, by putting a price on each received symbol.

The likeliest set of words explains the most symbols at the least cost, and uses no symbol more often than it was
received. Relaxed to shares of words, that is a linear programme, and its optimum is nearly always whole. Smoothed
by an entropy term, it is solved by Sinkhorn's scaling: a word's share is 2^(profit / temperature), and a symbol in
too much demand loses worth until it is not. Words that explain the lists equally well end with equal shares.
"""

import math
from typing import NamedTuple

import numpy as np

from ubce.arrays import Array, Floats, Ints
from ubce.compiled.jit import entry_point, unsigned

SPARE = 8  # absent symbols go to these extra places in turn, so that no loop has to test for them


class Market(NamedTuple):
    first_symbol: Ints  # [section]
    copies: Floats  # [symbol]
    worth: Floats  # [symbol] what a word gains by explaining it, in bits: from `least_worth` to `full_worth`
    least_worth: float
    full_worth: float
    outside_demand: float  # 1 spreads a word's price evenly over its symbols; near 0 leaves it no share unclaimed


def shares_at(market: Market, symbols: Array, profit: Floats, temperature: float, sweeps: int) -> Floats:
    """Move `market.worth` towards balance, and return the words' shares. `profit` is at the worth on entry."""
    count, spare = len(market.worth), np.arange(len(symbols), dtype=np.int32)[:, None] % SPARE
    by_section = np.ascontiguousarray(np.where(symbols < 0, count + spare, symbols).T, np.uint32)
    shares = profit.copy()
    _scale(market, by_section, shares, temperature, sweeps, np.zeros((3, count + SPARE)))
    return shares


@entry_point
def _scale(market: Market, by_section: Array, shares: Floats, temperature: float, sweeps: int, scratch: Floats) -> None:
    """A word has one symbol in each section, so all of a section's symbols can be balanced at once."""
    idle, demand, change = scratch[0], scratch[1], scratch[2]  # idle: the share left to users outside the pool
    least_idle = 2.0 ** ((market.least_worth - market.full_worth) / temperature)
    for word in range(len(shares)):
        shares[word] = 2.0 ** min(shares[word] / temperature, 500.0)
    for symbol in range(len(change)):
        change[symbol] = 1
    for symbol in range(len(market.worth)):
        idle[symbol] = 2.0 ** ((market.worth[symbol] - market.full_worth) / temperature)

    for _ in range(sweeps):
        for section in range(len(by_section)):
            balanced, here = by_section[section - 1], by_section[section]
            for word in range(len(shares)):
                shares[word] *= change[balanced[word]]
                demand[here[word]] += shares[word]
            for symbol in range(market.first_symbol[section], market.first_symbol[section + 1]):
                at = unsigned(symbol)
                supply = market.copies[at] / (demand[at] + market.outside_demand * idle[at])
                new = min(max(idle[at] * supply, least_idle), 1.0)
                change[at], idle[at], demand[at] = new / idle[at], new, 0

    for word in range(len(shares)):
        shares[word] *= change[by_section[-1, word]]
    for symbol in range(len(market.worth)):
        market.worth[symbol] = market.full_worth + temperature * math.log2(idle[symbol])


@entry_point
def add_worth(symbols: Array, worth: Floats, profit: Floats) -> None:
    for word in range(len(symbols)):
        for section in range(symbols.shape[1]):
            if symbols[word, section] >= 0:
                profit[word] += worth[symbols[word, section]]
