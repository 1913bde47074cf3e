"""The joint decoder's error rates and calibration, on a seed that played no part in choosing its constants.

joint_quality.py headline [M P_E FRAMES [BLOCKS]]   PDP and PHP, with no hints
joint_quality.py paper-points [FRAMES]              beside the paper's decoder, at its figures' B-channel points
joint_quality.py sizes                              PDP and PHP at sizes far from the paper's
joint_quality.py calibration [FRAMES]               how often words of each confidence were sent
"""

import csv
import dataclasses
import functools
import itertools
import sys
from pathlib import Path

import numpy as np

import ubce
from ubce.decoders.receiver import decode_signal
from ubce.export.published import PAPER_SCHEMES

SEED = 2024
HEADLINES = [(2, 0.1), (2, 0.125), (3, 0.13), (3, 0.16)]
SIZES = [  # settings, p_e and frames
    ({"K": 5}, 0.1, 200),
    ({"K": 200, "L": 15}, 0.05, 40),
    ({"K": 300}, 0.05, 40),
    ({"K": 400}, 0.02, 20),
    ({"K": 500, "J": 20, "payload_bits": 160}, 0.05, 20),
    ({"K": 50, "L": 32, "payload_bits": 256}, 0.08, 20),
    ({"false_alarm_rate": 2}, 0.02, 40),
    ({"scheme": "tree", "false_alarm_rate": 0.5}, 0.001, 40),
]
PAPER_FIGURES = Path(__file__).resolve().parent.parent / "paper_figures"
CONFIDENCE_EDGES = (0.05, 0.2, 0.4, 0.6, 0.8, 0.9, 0.99, 1)


def headline(window: int, erasure: float, frames: int = 500, blocks: str = "full-rank") -> None:
    scheme = ubce.Scheme(decoder="joint", window=window, blocks=blocks, seed=SEED)
    print(f"M={window}, {blocks}, p_e={erasure}:", ubce.simulate(scheme, erasure, frames, jobs=None), flush=True)


def sizes() -> None:
    for settings, erasure, frames in SIZES:
        counts = ubce.simulate(ubce.Scheme(decoder="joint", seed=SEED, **settings), erasure, frames, jobs=None)
        print(f"{settings}, p_e={erasure}: {counts}", flush=True)


def paper_points(frames: int) -> None:
    points = missed = 0
    for curve, scheme in PAPER_SCHEMES.items():
        for table in PAPER_FIGURES.glob(f"fig*/{curve}.dat") if scheme.channel == "B" else ():
            for line in csv.DictReader(table.read_text().splitlines(), delimiter=" "):
                users, erasure = int(line.get("K", 100)), float(line.get("pe") or line["max_pe"])
                theirs = dataclasses.replace(scheme, users=users, seed=SEED)
                ours = dataclasses.replace(theirs, decoder="joint")
                paper, joint = (ubce.simulate(one, erasure, frames, jobs=None) for one in (theirs, ours))
                met = joint.pdp <= paper.pdp_ci[1] and (joint.pdp > 0.1 or joint.php <= 0.01)
                points += 1
                missed += not met
                print(f"{curve} K={users} p_e={erasure}: {paper} to {joint}{' MISSED' * (not met)}", flush=True)
    print(f"{missed} of {points} points have a worse PDP, or a PHP above 0.01 with PDP at most 0.1.")


def hard_frame(number: int, erasure: float, false_alarm_rate: float = 0) -> tuple:
    frame = ubce.draw_frame(ubce.Scheme(false_alarm_rate=false_alarm_rate, seed=SEED), erasure, number)
    decoder = ubce.JointDecoder(frame.code, min_confidence=CONFIDENCE_EDGES[0])
    return frame.code.encode(frame.payloads), decoder.decode(frame.lists)


def soft_frame(number: int, ebn0: float, users: int, feedback: bool) -> tuple:
    frame = ubce.draw_frame(ubce.Scheme(users=users, seed=SEED), 0, number)
    sent = frame.code.encode(frame.payloads)
    signal = ubce.GaussianChannel(ebn0).transmit(frame.code, sent, np.random.default_rng([SEED, number]))
    decoder = ubce.JointDecoder(frame.code, min_confidence=CONFIDENCE_EDGES[0])
    return sent, decode_signal(decoder, signal, feedback=feedback)


CALIBRATIONS = {
    "p_e=0.125": functools.partial(hard_frame, erasure=0.125),
    "p_e=0.08, false alarms 0.5": functools.partial(hard_frame, erasure=0.08, false_alarm_rate=0.5),
    "1.2 dB, no feedback": functools.partial(soft_frame, ebn0=1.2, users=100, feedback=False),
    "-0.5 dB, K=25, feedback": functools.partial(soft_frame, ebn0=-0.5, users=25, feedback=True),
}


def calibration(frames: int) -> None:
    for name, run in CALIBRATIONS.items():
        confidence, was_sent = [], []
        for sent, decoded in map(run, range(frames)):
            confidence += decoded.confidence.tolist()
            was_sent += [(sent == word).all(axis=1).any() for word in decoded.codewords]
        print(name)
        for low, high in itertools.pairwise(CONFIDENCE_EDGES):
            near = (np.array(confidence) > low) & (np.array(confidence) <= high)
            if near.any():
                claimed, true = np.mean(confidence, where=near), np.mean(was_sent, where=near)
                print(f"  confidence {claimed:.3f}: {true:.3f} of {near.sum()} words were sent", flush=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["headline"]:
            for point in HEADLINES:
                headline(*point)
        case ["headline", window, erasure, frames, *blocks]:
            headline(int(window), float(erasure), int(frames), *blocks)
        case ["sizes"]:
            sizes()
        case ["paper-points", *frames]:
            paper_points(int(frames[0]) if frames else 40)
        case ["calibration", *frames]:
            calibration(int(frames[0]) if frames else 100)
        case _:
            sys.exit(__doc__)
