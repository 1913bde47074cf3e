"""Bounds on the Eb/N0 at which K users reach a per-user probability of error (PUPE) on the Gaussian channel.

Each user sends one of M = 2^B words in n real channel uses, at the power P = 2B (Eb/N0) / n, under noise of variance 1.
The receiver puts out K words. Logarithms are natural.
"""

import math
from collections.abc import Callable

import numpy as np

from ubce import limits
from ubce.arrays import Floats
from ubce.errors import UbceError, check_between, check_choice, check_whole

MOST_BITS = 10**6
MOST_CHANNEL_USES = 10**9
LEAST_PUPE = 1e-9
MOST_DECIBELS = 1000  # past this no power will do, and floats would soon overflow

_DECIBEL = math.log(10) / 10
_TOLERANCE = 2e-4  # dB


def random_coding_ebn0(
    users: int, payload_bits: int, channel_uses: int, pupe: float = 0.05, power: str = "average"
) -> float:
    """The Eb/N0 in dB at which some code reaches `pupe`, by random coding.

    This is Theorem 1 of docs/references.md#polyanskiy-2017, with q_t for t = 1 only. The limit on `power` holds on
    "average" over the codebook, or for every word ("peak"). The result is `inf` if no power will do: if two users pick
    the same payload too often, or if it would take more than 1,000 dB.

    >>> round(random_coding_ebn0(users=100, payload_bits=100, channel_uses=30_000), 2)
    0.34
    """
    from scipy.optimize import brentq, minimize_scalar
    from scipy.special import chdtri

    check_sizes(users, payload_bits, channel_uses, pupe)
    check_choice("power", power, ("average", "peak"))
    users, payload_bits, channel_uses = int(users), int(payload_bits), int(channel_uses)
    allowed = float(pupe) - math.ldexp(math.comb(users, 2), -payload_bits)  # after the collisions of payloads
    if allowed <= 0:
        return math.inf

    def errors(ebn0: float) -> float:
        return _decoding_errors(users, payload_bits, channel_uses, ebn0, allowed)

    low = max(converse_ebn0(users, payload_bits, channel_uses, pupe), -10)
    if low > MOST_DECIBELS or errors(MOST_DECIBELS) > allowed:
        return math.inf
    step = 2.0
    while errors(low) <= allowed:
        low -= 10
    while errors(high := min(low + step, MOST_DECIBELS)) > allowed:
        low, step = high, 2 * step
    average = brentq(lambda ebn0: math.log(errors(ebn0) / allowed + 1e-12), low, high, xtol=_TOLERANCE)
    if power == "average":
        return float(average)

    def peak(log_excess: float) -> float:
        """For a codebook a little above `average`: the limit that its words pass so rarely that the PUPE holds."""
        codebook = average + math.exp(log_excess)
        too_loud = max(allowed - errors(codebook), 1e-300) / users
        return float(codebook + math.log(max(chdtri(channel_uses, too_loud) / channel_uses, 1)) / _DECIBEL)

    excesses = math.log(2 * _TOLERANCE), math.log(30)
    return float(minimize_scalar(peak, bounds=excesses, method="bounded", options={"xatol": 0.1}).fun)


def converse_ebn0(users: int, payload_bits: int, channel_uses: int, pupe: float = 0.05) -> float:
    """The Eb/N0 in dB below which no code reaches `pupe`, if each of its words meets the limit on power.

    It is the larger of two bounds. One user alone, with a list of K, needs sqrt(nP) >= Q^-1(K/M) + Q^-1(PUPE). By
    Fano's inequality for lists, all need K ((1 - PUPE) ln(M/K) - h(PUPE)) <= (n/2) ln(1 + KP). The result is `-inf` if
    there are so few payloads that a guess reaches `pupe`.

    >>> round(converse_ebn0(users=300, payload_bits=100, channel_uses=30_000), 2)
    0.67
    """
    from scipy.special import ndtri, ndtri_exp

    check_sizes(users, payload_bits, channel_uses, pupe)
    users, payload_bits, channel_uses, pupe = int(users), int(payload_bits), int(channel_uses), float(pupe)
    log_guess = math.log(users) - payload_bits * math.log(2)  # ln(K/M)
    log_energies = [-math.inf]  # ln(nP)
    if log_guess < 0 and (amplitude := -ndtri_exp(log_guess) - ndtri(pupe)) > 1e-12:
        log_energies.append(2 * math.log(amplitude))
    entropy = -pupe * math.log(pupe) - (1 - pupe) * math.log1p(-pupe)
    if (rate := 2 * users * (-(1 - pupe) * log_guess - entropy) / channel_uses) > 0:
        log_energies.append(rate + math.log(-math.expm1(-rate) * channel_uses / users))
    return (max(log_energies) - math.log(2 * payload_bits)) / _DECIBEL


def check_sizes(users: int, payload_bits: int, channel_uses: int, pupe: float) -> None:
    check_whole("K (users)", users, 1, limits.USERS)
    check_whole("the number of payload bits", payload_bits, 1, MOST_BITS)
    check_whole("the number of channel uses", channel_uses, 1, MOST_CHANNEL_USES)
    check_between("the PUPE", pupe, LEAST_PUPE, 1)
    if pupe == 1:
        raise UbceError("the PUPE is 1, which needs no power at all: a bound needs a PUPE below 1")


def _decoding_errors(users: int, bits: int, uses: int, ebn0: float, allowed: float) -> float:
    """The sum over t of (t/K) min(p_t, q_t), where both bound the chance that exactly t words are wrong."""
    power = 2 * bits * math.exp(ebn0 * _DECIBEL) / uses
    chances = np.exp(np.minimum(_log_gallager_bounds(users, bits, uses, power), 0))
    chances[0] = min(chances[0], _one_error_bound(users, bits, uses, power, users * allowed))
    return float(np.arange(1, users + 1) @ chances / users)


def _log_gallager_bounds(users: int, bits: int, uses: int, power: float) -> Floats:
    """ln p_t for t from 1 to K, at the best of Gallager's two parameters."""
    from scipy.special import gammaln

    t = np.arange(1, users + 1)
    log_false_sets = t * (bits * math.log(2)) - gammaln(t + 1)
    log_missed_sets = gammaln(users + 1) - gammaln(t + 1) - gammaln(users - t + 1)
    x = power * t

    def exponent(rho: Floats, rho_1: Floats) -> Floats:
        both = 1 + rho * rho_1
        root = np.sqrt((x - 1) ** 2 + 4 * x * both / (1 + rho))
        lam = (x - 1 + root) / (4 * x * both)
        mu = rho * lam / (1 + 2 * x * lam)
        a = (rho * np.log1p(2 * x * lam) + np.log1p(2 * x * mu)) / 2
        b = rho * lam - mu / (1 + 2 * x * mu)
        e_0 = rho_1 * a + np.log1p(-2 * b * rho_1) / 2
        return rho_1 * (rho * log_false_sets + log_missed_sets) - uses * e_0

    return _least(lambda rho_1: _least(lambda rho: exponent(rho, rho_1), users), users)


def _least(function: Callable[[Floats], Floats], count: int) -> Floats:
    """The minima of `count` functions on (0, 1] at once, by golden-section search on a log scale."""
    golden = (math.sqrt(5) - 1) / 2
    # `best` lies between the two ends, at the golden section nearer to `near`.
    near, far = np.zeros(count), np.full(count, math.log(1e-7))
    best = near + (1 - golden) * (far - near)
    least = function(np.exp(best))
    for _ in range(16):
        probe = near + golden * (far - near)
        value = function(np.exp(probe))
        is_better = value < least
        near, far = np.where(is_better, best, probe), np.where(is_better, far, near)
        best, least = np.where(is_better, probe, best), np.minimum(value, least)
    return np.minimum(least, function(np.ones(count)))


def _one_error_bound(users: int, bits: int, uses: int, power: float, of_interest: float) -> float:
    """q_1: the least, over g, of K M e^-g plus the chance that some user's information density is below g.

    Given the noise's energy, the users' densities are independent. g is tried where K M e^-g is at most `of_interest`.
    """
    from scipy.special import chdtri, ndtr

    normal = np.linspace(-6, 8, 113)[:, None]
    weights = np.exp(-(normal[:, 0] ** 2) / 2)
    noise = chdtri(uses, ndtr(-normal))
    margins = max(0, -math.log(of_interest)) + np.linspace(0, 12, 61)
    thresholds = math.log(users) + bits * math.log(2) + margins
    received = (1 + power) * (2 * thresholds - uses * math.log1p(power) + noise)  # at which the density is g
    below = _noncentral_chi_square(np.maximum(received, 0) / power, uses, noise / power)
    return float((weights @ (1 - (1 - below) ** users) / weights.sum() + np.exp(-margins)).min())


def _noncentral_chi_square(x: Floats, degrees: int, shift: Floats) -> Floats:
    """The distribution function. Where the exact series is long, docs/references.md#sankaran-1963 is close."""
    from scipy.special import chndtr, ndtr

    mean, half_variance = degrees + shift, degrees + 2 * shift
    h = 1 - 2 / 3 * mean * (degrees + 3 * shift) / half_variance**2
    p, m = half_variance / mean**2, (h - 1) * (1 - 3 * h)
    centre, spread = 1 + h * p * (h - 1 - (2 - h) * m * p / 2), h * np.sqrt(2 * p) * (1 + m * p / 2)
    chances: Floats = ndtr(((x / mean) ** h - centre) / spread)
    is_short = mean[:, 0] < 1000
    chances[is_short] = chndtr(x[is_short], degrees, shift[is_short])
    return chances
