"""The converse for the paper's channel. docs/erasure-bounds.md#the-converse has the derivation. All is in bits."""

import math

import numpy as np

from ubce import limits
from ubce.arrays import Floats
from ubce.bounds.erasure import binomial
from ubce.errors import check_between, check_whole

NEGLIGIBLE = 1e-15  # a mean number of symbols


def erasure_converse(users: int, payload_bits: int, sections: int, symbol_bits: int, max_pdp: float = 0.1) -> float:
    """The p_e above which PDP passes `max_pdp`, for any code with uniform symbols and any list of at most K words.

    It holds on the B-channel, and so on the A-channel too. It is 0 if no p_e will do, and 1 if a guess will.

    >>> round(erasure_converse(users=100, payload_bits=128, sections=16, symbol_bits=16), 3)
    0.322
    """
    from scipy.optimize import brentq

    check_whole("K (users)", users, 1, limits.USERS)
    check_whole("the number of payload bits", payload_bits, 1, 10**6)
    check_whole("L (sections)", sections, 1, limits.SECTIONS)
    check_whole("J (bits a symbol)", symbol_bits, 1, limits.SYMBOL_BITS)
    check_between("the largest PDP", max_pdp)
    needed = _information_needed(int(users), int(payload_bits), max_pdp)

    def spare(erasure: float) -> float:
        return int(sections) * section_information(int(users), int(symbol_bits), erasure) - needed

    if needed <= 0:
        return 1.0
    return float(brentq(spare, 0, 1)) if spare(0) > 0 else 0.0


def converse_pdp(users: int, payload_bits: int, sections: int, symbol_bits: int, erasure: float) -> float:
    """The same bound, as the least PDP at this p_e."""
    from scipy.optimize import brentq

    carried = sections * section_information(users, symbol_bits, erasure)
    if _information_needed(users, payload_bits, 0) <= carried:
        return 0.0
    return float(brentq(lambda pdp: _information_needed(users, payload_bits, pdp) - carried, 0, 1))


def section_information(users: int, symbol_bits: int, erasure: float) -> float:
    """Between the symbols sent in one section and the bag that arrives: the bag's entropy, less the erasures'."""
    from scipy.special import gammaln

    alphabet, counts = 2**symbol_bits, np.arange(users + 1)
    log_factorials = gammaln(counts + 1) / math.log(2)
    arrived = binomial(1 - erasure, users)
    copies = binomial((1 - erasure) / alphabet, users)  # of one given symbol
    of_bag = _entropy(arrived) + arrived @ (counts * symbol_bits - log_factorials) + alphabet * copies @ log_factorials

    symbols_with_senders = alphabet * binomial(1 / alphabet, users)
    likely = np.flatnonzero(symbols_with_senders > NEGLIGIBLE).tolist()
    of_erasures = sum(symbols_with_senders[senders] * _entropy(binomial(erasure, senders)) for senders in likely)
    return float(of_bag - of_erasures)


def _information_needed(users: int, payload_bits: int, pdp: float) -> float:
    """By Fano's inequality for lists."""
    return users * ((1 - pdp) * (payload_bits - math.log2(users)) - _entropy(np.array([pdp, 1 - pdp])))


def _entropy(chances: Floats) -> float:
    from scipy.special import entr

    return float(entr(chances).sum() / math.log(2))
