"""The noncoherent scheme's sizes, and each section's share of the energy."""

import math
from typing import Any, NamedTuple

import numpy as np

from ubce import limits
from ubce.arrays import Floats
from ubce.errors import UbceError, check_whole, warn

PHASE_BITS = 2  # of a symbol; the others pick its column
BRANCH_BITS = 6  # of information in a section, so that a path's children are one vector of columns in four phases
COLUMN_BITS = 12, 18
MOST_TABLE_ENTRIES = 2**28  # of 4 bytes

WEAK_SHARE = 0.08  # of all users are weaker than the one that the energies are laid out for
EVIDENCE_A_BIT = 1.1  # nats, which such a user has at the threshold
ROOT_DISCOUNT = 0.4  # of section 0's bits need no evidence, since many users share the guesses there
TAIL_BITS = 11  # the last section has no information, and gets the evidence for this many bits

# The search finds a word whose evidence a bit, in nats, is LEAST_EVIDENCE plus SHORT_FRAME_EVIDENCE times the bits past
# the root for each channel use. In a short frame, a false path can fit much of the signal by chance. Both were fitted,
# so that all sizes fail the rule that failed at any Eb/N0, of some 270 drawn at random.
LEAST_EVIDENCE, SHORT_FRAME_EVIDENCE = 0.6, 27


class TreeSizes(NamedTuple):
    symbol_bits: int
    info_bits: tuple[int, ...]

    @property
    def column_bits(self) -> int:
        return self.symbol_bits - PHASE_BITS


def choose_sizes(
    users: int, payload_bits: int, channel_uses: int, antennas: int, symbol_bits: int | None = None
) -> TreeSizes:
    """Few antennas need more columns, since their gains cannot tell users apart."""
    check_whole("K (users)", users, 1, limits.USERS)
    check_whole("the number of channel uses", channel_uses, 1, limits.CHANNEL_USES)
    check_whole("the number of antennas", antennas, 1, limits.ANTENNAS)
    if symbol_bits is None:
        fewest, most = COLUMN_BITS
        symbol_bits = PHASE_BITS + min(max(round(math.log2(512 * int(users) / int(antennas))), fewest), most)
    check_whole("J (bits a symbol), for the noncoherent scheme,", symbol_bits, 8, 22)
    column_bits = int(symbol_bits) - PHASE_BITS
    most_bits = column_bits + BRANCH_BITS * (limits.SECTIONS - 2)
    check_whole("the number of payload bits, for the noncoherent scheme,", payload_bits, 1, most_bits)

    root_bits = min(column_bits, int(payload_bits))
    whole, rest = divmod(int(payload_bits) - root_bits, BRANCH_BITS)
    info_bits = (root_bits, *[BRANCH_BITS] * whole, *([rest] if rest else []), 0)
    if (entries := len(info_bits) * (int(antennas) + 1) << column_bits) > MOST_TABLE_ENTRIES:
        raise UbceError(
            f"the noncoherent receiver's table would take {entries / 2**28:.1f} GiB, past its limit of 1 GiB: "
            "use fewer antennas, a shorter payload or a smaller J"
        )
    return TreeSizes(int(symbol_bits), info_bits)


def evidence(snr: Any, antennas: int, gain: Any) -> Any:
    """The mean log-likelihood ratio of a sent word, at E / tau^2 = `snr`, if its gains have this mean square."""
    return antennas * ((1 + gain * snr) * snr / (1 + snr) - np.log1p(snr))


def energy_shares(sizes: TreeSizes, antennas: int) -> Floats:
    """So that a weak user's evidence grows in step with the bits that its path has fixed."""
    from scipy.special import gammaincinv

    bits = np.cumsum(sizes.info_bits) - ROOT_DISCOUNT * sizes.info_bits[0]
    bits[-1] += TAIL_BITS
    snrs = np.geomspace(1e-3, 1e5, 2000)
    curve = np.maximum.accumulate(evidence(snrs, antennas, gammaincinv(antennas, WEAK_SHARE) / antennas))
    totals = np.interp(EVIDENCE_A_BIT * bits, curve, snrs)
    return np.diff(totals, prepend=0) / totals[-1]


def warn_if_overloaded(users: int, payload_bits: int, channel_uses: int, antennas: int) -> None:
    past_root = max(payload_bits - COLUMN_BITS[0], 0)
    needed = payload_bits * (LEAST_EVIDENCE + SHORT_FRAME_EVIDENCE * past_root / channel_uses)
    is_short = channel_uses < 2 * max(payload_bits, antennas)
    if is_short or _evidence_without_noise(users, channel_uses, antennas) < needed:
        warn(
            f"the noncoherent scheme may lose most payloads at any Eb/N0, with K = {users}, {payload_bits} bits, "
            f"n = {channel_uses:,} and antennas = {antennas}: it needs more channel uses, or fewer users or bits"
        )


def _evidence_without_noise(users: int, channel_uses: int, antennas: int) -> float:
    """Of the strongest user that is left against the others, at the hardest point of cancelling them in turn."""
    from scipy.special import gammainc, gammaincinv

    left = np.linspace(0.1, 0.98, 45)  # shares of the users
    strongest = gammaincinv(antennas, left)
    interference = max(users - 1, 1e-9) * gammainc(antennas + 1, strongest)
    snrs = np.maximum(channel_uses - users * (1 - left), 0) / interference
    # The interference fills at most K or n of the antennas' directions, so they do not each give an independent look.
    independent_part = 1 / (1 + antennas / users + antennas / channel_uses)
    return independent_part * float(evidence(snrs, antennas, strongest / antennas).min())
