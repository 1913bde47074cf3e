"""The random-coding bound for erasures at the paper's sizes: its value, its time, and its scatter over samples."""

import statistics
import time

import ubce
from ubce.bounds.erasure_random_coding import Sample

SIZES = (128, 16, 16)
OTHER_SEEDS = range(1, 13)


def standard_error(users: int, max_pdp: float) -> float:
    return statistics.stdev(Sample.draw(users, *SIZES, seed).threshold(max_pdp) for seed in OTHER_SEEDS)


if __name__ == "__main__":
    print("K    max_pdp  p_e     standard error  processor seconds")
    for users in (25, 100, 300):
        for max_pdp in (0.1, 0.01):
            start = time.process_time()
            threshold = ubce.erasure_random_coding(users, *SIZES, max_pdp)
            seconds = time.process_time() - start
            print(f"{users:<5}{max_pdp:<9}{threshold:<8.4f}{standard_error(users, max_pdp):<16.4f}{seconds:.1f}")
