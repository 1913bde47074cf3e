"""Runs ubce and the yardstick, an independent C++ simulator, on the paper's 58 points, and compares their error rates.

A point of Fig. 1 is run at its erasure probability p_e. A point of Fig. 2 is a threshold: both programs run at the p_e
that ubce found for it. Each program draws its own codebooks, payloads and erasures.

The rule: a rate agrees if the two estimates differ by at most 4 standard errors of their difference. That is asked of
the payload dropping probability (PDP) and the payload hallucination probability (PHP) at every point, and the exit
status is 1 if any fails. Two correct programs would fail about one run in a hundred; the seeds are fixed.
"""

import argparse
import csv
import json
import math
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import ubce

HERE = Path(__file__).resolve().parent
MOST_STANDARD_ERRORS = 4
RATES = ("pdp", "php")
WORDS = 100_000  # sent at each point, by each program
LEAST_FRAMES = 300  # 30 codebooks, or the standard errors themselves are too rough

# Each curve of paper_figures/, in the keys that ubce's configs and the yardstick share.
CURVES: dict[str, dict[str, str | int]] = {
    "fig1/ldpc_a": {"scheme": "ldpc", "channel": "A"},
    "fig1/llc_m2_a": {"scheme": "llc", "channel": "A"},
    "fig1/ellc_m2_a": {"channel": "A"},
    "fig1/ellc_m2_sic_b": {},
    "fig1/ellc_m3_sic_b": {"M": 3},
    "fig2/ellc_l16": {},
    "fig2/ellc_l15": {"L": 15},
    "fig2/tree_sic": {"scheme": "tree"},
}


class Point(NamedTuple):
    curve: str
    users: int
    erasure: float
    frames: int
    seed: int

    def settings(self) -> dict[str, str | int]:
        return CURVES[self.curve] | {"K": self.users, "seed": self.seed}


class Estimate(NamedTuple):
    value: float
    standard_error: float

    def __str__(self) -> str:
        return f"{self.value:.5f} ± {1.96 * self.standard_error:.5f}" if self.value else "none seen"


def paper_points(quick: bool = False) -> list[Point]:
    """With `quick`, the second point of each curve, on few frames."""
    points: list[Point] = []
    for curve, settings in CURVES.items():
        lines = (HERE.parent / "paper_figures" / f"{curve}.dat").read_text().splitlines()
        rows = list(csv.DictReader(lines, delimiter=" "))
        for row in rows[1:2] if quick else rows:
            users = int(row.get("K", 100))
            is_slow = settings.get("M") == 3  # the yardstick takes 25 times as long there
            frames = LEAST_FRAMES if quick or is_slow else 10 * round(WORDS / users / 10)
            points.append(Point(curve, users, float(row.get("pe") or row["max_pe"]), frames, seed=len(points) + 1))
    return points


def by_ubce(point: Point) -> dict[str, Estimate]:
    counts = ubce.simulate(ubce.Scheme(**point.settings()), point.erasure, point.frames)
    return {rate: Estimate(counts.ratio(rate).value, counts.ratio(rate).standard_error) for rate in RATES}


def by_yardstick(yardstick: Path, point: Point) -> dict[str, Estimate]:
    options = point.settings() | {"pe": point.erasure, "frames": point.frames}
    found = json.loads(subprocess.check_output([yardstick, *(f"{key}={value}" for key, value in options.items())]))
    return {rate: Estimate(found[rate], found[f"{rate}_se"]) for rate in RATES}


def distance(one: Estimate, other: Estimate) -> float:
    """In standard errors of the difference."""
    difference, error = abs(one.value - other.value), math.hypot(one.standard_error, other.standard_error)
    return difference / error if error else math.inf if difference else 0


def compare(yardstick: Path, points: list[Point], jobs: int) -> bool:
    """Print a row for each point, and say whether all agree."""
    print("| Curve | K | p_e | Frames | PDP, ubce | Yardstick | Distance | PHP, ubce | Yardstick | Distance | Agree |")
    print("|---" * 11 + "|")
    agreeing = 0
    with ThreadPoolExecutor(jobs) as pool:
        for point, theirs in zip(points, pool.map(lambda one: by_yardstick(yardstick, one), points), strict=True):
            ours = by_ubce(point)
            distances = {rate: distance(ours[rate], theirs[rate]) for rate in RATES}
            agrees = all(one <= MOST_STANDARD_ERRORS for one in distances.values())
            agreeing += agrees
            rates = (f"{ours[rate]} | {theirs[rate]} | {distances[rate]:.1f}" for rate in RATES)
            print("|", " | ".join([*map(str, point[:4]), *rates, "yes" if agrees else "NO"]), "|", flush=True)
    print("\n± gives a 95% interval. A distance is in standard errors of the difference.")
    print(f"{agreeing} of {len(points)} points agree within {MOST_STANDARD_ERRORS} standard errors, in PDP and in PHP.")
    return agreeing == len(points)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--yardstick", type=Path, default=HERE / "yardstick", help="the compiled yardstick.cpp")
    parser.add_argument("--quick", action="store_true", help="one point of each curve, on few frames")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="copies of the yardstick to run at once")
    arguments = parser.parse_args()
    if not arguments.yardstick.is_file():
        parser.exit(2, f"no yardstick at {arguments.yardstick}: `make crosscheck` builds it, given a C++ compiler\n")
    sys.exit(0 if compare(arguments.yardstick.absolute(), paper_points(arguments.quick), max(arguments.jobs, 1)) else 1)


if __name__ == "__main__":
    main()
