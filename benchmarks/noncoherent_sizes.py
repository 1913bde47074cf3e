"""Tries the noncoherent scheme at random sizes, far above the converse. Those that fail should have had a warning.

noncoherent_sizes.py [SIZES [SEED]]
"""

import sys
import warnings
from collections import Counter

import numpy as np

import ubce

GAPS_DB = 15, 30  # above the converse. A size fails if it loses most payloads at both
MOST_WORK = 10**6  # K B N, so that a frame takes seconds at most


def random_sizes(rng: np.random.Generator) -> dict[str, int]:
    def between(least: int, most: int) -> int:
        return round(np.exp(rng.uniform(np.log(least), np.log(most))))

    while True:
        users, bits, antennas = between(1, 1000), between(6, 380), between(1, 1024)
        if users * bits * antennas <= MOST_WORK:
            return {
                "users": users,
                "payload_bits": bits,
                "channel_uses": between(bits, 100 * bits),
                "antennas": antennas,
            }


def outcome(sizes: dict[str, int]) -> tuple[bool, bool]:
    """Whether it was warned of, and whether it failed."""
    with warnings.catch_warnings(record=True, action="always") as told:
        scheme = ubce.Scheme(system="noncoherent", **sizes)
        is_warned = bool(told)
        converse, frames = max(ubce.rayleigh_converse_ebn0(**sizes), -30), min(max(40 // sizes["users"], 1), 10)
        rates = (ubce.simulate(scheme, frames=frames, ebn0=min(converse + gap, 60)).pdp for gap in GAPS_DB)
        return is_warned, all(pdp > 0.5 for pdp in rates)


if __name__ == "__main__":
    count, seed = (*map(int, sys.argv[1:]), *(300, 2024)[len(sys.argv) - 1 :])
    rng, seen = np.random.default_rng(seed), Counter()
    for sizes in (random_sizes(rng) for _ in range(count)):
        is_warned, failed = found = outcome(sizes)
        seen[found] += 1
        if failed and not is_warned:
            print("failed without a warning:", sizes, flush=True)
    print(f"Warned of: {seen[True, True]} failed and {seen[True, False]} worked.")
    print(f"Not warned of: {seen[False, True]} failed and {seen[False, False]} worked.")
