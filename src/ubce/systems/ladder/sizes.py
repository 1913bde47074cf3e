"""The ladder's sizes, by a rule or as given, and each bin's power, by state evolution."""

import functools
import math
from typing import NamedTuple

import numpy as np

from ubce import limits
from ubce.arrays import Floats
from ubce.channels.gaussian import MOST_SYMBOLS
from ubce.codes.families import linked_loop_layout
from ubce.decoders.joint.limits import why_undecodable
from ubce.errors import UbceError, check_whole, warn

WINDOW = 2
LEAST_SYMBOL_BITS = 4  # the kernels work on 16 numbers at a time
MOST_SIGNS = 2**28
USERS_A_BIN = (8, 128)  # the rule keeps within these

# Tuned on seed 100, on random sizes at 30 dB.
MOST_CROWDING = {1: 1.0, 2: 2.0, 4: 3.0, 8: 3.4}  # by the number of bins. There about half of the words are lost
SAFE_ALONE = 0.85  # up to this part of that crowding, one bin loses few words,
SAFE_IN_BINS = 0.6  # and up to this part several do, since they fail one by one
HOPELESS = 1.1  # only past this part does the rule take more bins, since other sizes give a seed other frames
SPARE_USERS = 1.5  # chance fills several bins unevenly, so each counts as having this many more users
MOST_SPLICES = 0.2  # for each word sent. About as many words are lost

WEAKEST_DB = -0.4  # tuned on seed 100. Below this Eb/N0, the last bin loses many words to the noise alone
_NORMAL = np.linspace(-8, 8, 161)
_WEIGHTS = np.exp(-(_NORMAL**2) / 2) / np.exp(-(_NORMAL**2) / 2).sum()
_STEPS = 40  # of a bisection, and of a fixed point


class LadderSizes(NamedTuple):
    bins: int
    sections: int
    symbol_bits: int

    @property
    def bin_bits(self) -> int:
        """The payload bits that pick the bin."""
        return self.bins.bit_length() - 1

    @property
    def in_words(self) -> str:
        bins = "1 bin" if self.bins == 1 else f"{self.bins} bins"
        return f"a ladder of {bins} with L = {self.sections} sections of J = {self.symbol_bits} bits"


def choose_sizes(
    users: int,
    payload_bits: int,
    channel_uses: int,
    bins: int | None = None,
    sections: int | None = None,
    symbol_bits: int | None = None,
) -> LadderSizes:
    """Fill in the sizes that are not given, and refuse or warn of those that cannot work.

    >>> [tuple(choose_sizes(users, 100, 30_000)) for users in (100, 200, 400)]
    [(1, 12, 17), (4, 12, 16), (8, 12, 15)]
    """
    check_whole("K (users)", users, 1, limits.USERS)
    check_whole("the number of payload bits", payload_bits, 1, limits.SECTIONS * limits.SYMBOL_BITS)
    check_whole("the number of channel uses", channel_uses, 1, limits.CHANNEL_USES)
    is_by_rule = bins is None and sections is None and symbol_bits is None
    bins = _bins(users, payload_bits, channel_uses) if bins is None else bins
    check_whole("the number of bins", bins, 1, min(limits.BINS, 2 ** (int(payload_bits) - 1)))
    if bins & (bins - 1):
        raise UbceError(f"the number of bins is {bins}, but must be a power of two, since payload bits pick the bin")
    coded_bits = int(payload_bits) - int(bins).bit_length() + 1
    if sections is not None:
        check_whole("L (sections)", sections, WINDOW + 1, limits.SECTIONS)
    if symbol_bits is None:
        symbol_bits = _symbol_bits(users / bins, coded_bits, bins)
    check_whole("J (bits a symbol)", symbol_bits, LEAST_SYMBOL_BITS, limits.SYMBOL_BITS)
    if sections is None:
        sections = _sections(coded_bits, symbol_bits)
    sizes = LadderSizes(int(bins), int(sections), int(symbol_bits))
    users, payload_bits, channel_uses = int(users), int(payload_bits), int(channel_uses)
    _check_fit(sizes, coded_bits, channel_uses)
    if is_by_rule and _strain(sizes, users, payload_bits, channel_uses) > HOPELESS:
        sizes = _least_strained(sizes, users, payload_bits, channel_uses)
    if reason := _why_failing(sizes, users, payload_bits, channel_uses):
        warn(f"{sizes.in_words} may lose many payloads at any Eb/N0: {reason}")
    return sizes


def _bins(users: int, payload_bits: int, channel_uses: int) -> int:
    load = users * payload_bits / channel_uses
    wanted = 1 if load <= 0.4 else 4 if load <= 1.1 else 8
    fewest, most = USERS_A_BIN
    bits = min(math.log2(wanted), math.floor(math.log2(max(users / fewest, 1))))
    return 1 << int(min(max(bits, math.ceil(math.log2(users / most))), payload_bits // 4))


def _symbol_bits(users_a_bin: float, coded_bits: int, bins: int) -> int:
    affordable = {1: 17, 2: 16, 4: 16}.get(bins, 15)
    return min(affordable, max(math.ceil(coded_bits / 2), math.ceil(math.log2(users_a_bin)) + 5, LEAST_SYMBOL_BITS))


def _sections(coded_bits: int, symbol_bits: int) -> int:
    return min(max(round(coded_bits / min(8.2, 0.55 * symbol_bits)), WINDOW + 1), limits.SECTIONS)


def _check_fit(sizes: LadderSizes, coded_bits: int, channel_uses: int) -> None:
    bins, sections, symbol_bits = sizes
    ladder = sizes.in_words
    if sections * symbol_bits <= coded_bits:
        raise UbceError(f"{ladder} has no room for parity beside {coded_bits} payload bits: raise L or J")
    if (symbols := bins * sections << symbol_bits) > MOST_SYMBOLS:
        raise UbceError(f"{ladder} has {symbols:,} symbols, but may have {MOST_SYMBOLS:,}: lower J, L or the bins")
    if bins * sections * channel_uses > MOST_SIGNS:
        raise UbceError(f"{ladder} takes at most {MOST_SIGNS // (bins * sections):,} channel uses")


def _strain(sizes: LadderSizes, users: int, payload_bits: int, channel_uses: int) -> float:
    """The crowding of the channel, as a part of what so many bins can bear.

    Without noise, AMP in one bin stalls at the first ratio s where the crowding (K L / n) s m(s) reaches 1. It has to
    pass every s up to that of -1.25 dB, where the joint decoder takes over.
    """
    ratios = np.linspace(0, 1.5 * payload_bits / sizes.sections, 33)
    errors = _symbol_error(ratios, min(users / sizes.bins / 2**sizes.symbol_bits, 0.5))
    counted = users if sizes.bins == 1 else users + SPARE_USERS * sizes.bins
    crowding = counted * sizes.sections / channel_uses * float((ratios * errors).max())
    return crowding / MOST_CROWDING[min(sizes.bins, 8)]


def _least_strained(sizes: LadderSizes, users: int, payload_bits: int, channel_uses: int) -> LadderSizes:
    """With up to 8 bins, of at least 2 users each. If none of those can work either, the sizes stay."""
    best, least = sizes, 1.0
    for bin_bits in range(sizes.bin_bits + 1, min(3, payload_bits // 4, users.bit_length() - 2) + 1):
        bins, coded_bits = 1 << bin_bits, payload_bits - bin_bits
        symbol_bits = _symbol_bits(users / bins, coded_bits, bins)
        more = LadderSizes(bins, _sections(coded_bits, symbol_bits), symbol_bits)
        strain = _strain(more, users, payload_bits, channel_uses)
        if strain < least and not _lacks_parity(more, users, coded_bits):
            best, least = more, strain
    return best


def _lacks_parity(sizes: LadderSizes, users: int, coded_bits: int) -> bool:
    """Whether even clean lists hold too many false words: splices of two users' words, or mixtures of many."""
    bins, sections, symbol_bits = sizes
    parity_bits = symbol_bits - coded_bits / sections
    # A splice changes to another user's word and back, and must pass WINDOW sections' checks at both places.
    splices = (users - 1) / bins * math.comb(sections, 2) * 2 ** (-2 * WINDOW * parity_bits)
    if splices > MOST_SPLICES:
        return True
    layout = linked_loop_layout(sections, WINDOW, symbol_bits, coded_bits, "full-rank")
    fullest = users / bins + 2 * math.sqrt(users / bins * (1 - 1 / bins))  # two standard deviations over the mean
    return why_undecodable(layout, math.ceil(fullest)) is not None


def _why_failing(sizes: LadderSizes, users: int, payload_bits: int, channel_uses: int) -> str | None:
    """Why words are lost even without noise, and what would work."""
    if users > 2**payload_bits:
        return (
            f"{users:,} users share {2**payload_bits:,} payloads, and the receiver cancels only one copy of each. "
            f"Use at least {(users - 1).bit_length()} payload bits"
        )
    if _lacks_parity(sizes, users, payload_bits - sizes.bin_bits):
        return f"its parity cannot tell {users:,} users' words apart. Use a shorter payload, or a larger L or J"
    excess = _strain(sizes, users, payload_bits, channel_uses) / (SAFE_ALONE if sizes.bins == 1 else SAFE_IN_BINS)
    if excess > 1:
        return (
            f"with K = {users:,} and {payload_bits} payload bits in {channel_uses:,} channel uses, interference can "
            f"stall the receiver. These sizes need {math.ceil(channel_uses * excess):,} channel uses"
        )
    return None


@functools.lru_cache(64)
def bin_energies(sizes: LadderSizes, users: int, payload_bits: int, channel_uses: int, ebn0: float) -> Floats:
    """A symbol's energy d^2 in each bin, strongest first. Their mean is 2 B (Eb/N0) / L.

    Every bin gets the same ratio s = d^2 / tau^2 at the moment when all stronger bins are cancelled. The largest s that
    the energy pays for is taken, up to that of 0 dB, where words decode with ease. Any energy left scales all alike.
    The others then raise the weakest bin to WEAKEST_DB, if they can.
    """
    load = users * sizes.sections / (sizes.bins * channel_uses)
    easy = 2 * payload_bits / sizes.sections
    budget = easy * 10 ** (ebn0 / 10)
    ratios = np.linspace(0, easy, 65)
    errors = _symbol_error(ratios, min(users / sizes.bins / 2**sizes.symbol_bits, 0.5))

    def ladder(ratio: float) -> Floats:
        energies = np.zeros(0)
        own = load * ratio * np.interp(ratio, ratios, errors)
        for _ in range(sizes.bins):
            # tau^2 = 1 + load * sum of d^2 m(d^2 / tau^2), over this bin and the weaker ones. AMP meets its top root.
            variance = (1 + load * energies.sum()) / (room := max(1 - own, 0.01))
            for _ in range(_STEPS // 4):
                variance = (1 + load * energies @ np.interp(energies / variance, ratios, errors)) / room
            energies = np.append(energies, ratio * variance)
        return energies[::-1]

    low, high = 0.0, easy
    for _ in range(_STEPS // 2):
        middle = (low + high) / 2
        low, high = (middle, high) if ladder(middle).mean() < budget else (low, middle)
    energies = ladder(high)
    energies *= budget / energies.mean()
    if (lacking := min(easy * 10 ** (WEAKEST_DB / 10), budget) - energies[-1]) > 0 and sizes.bins > 1:
        energies[:-1] *= 1 - lacking / energies[:-1].sum()
        energies[-1] += lacking
    return energies


def _symbol_error(ratios: Floats, chance: float) -> Floats:
    """m(s): AMP's squared error for each sent symbol, at d^2 / tau^2 = s, where a symbol is sent with this chance."""
    llr = ratios[:, None] / 2 + np.sqrt(ratios)[:, None] * _NORMAL
    return 1 / (1 + chance / (1 - chance) * np.exp(np.minimum(llr, 500))) @ _WEIGHTS
