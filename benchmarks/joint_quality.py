"""The joint decoder's error rates and calibration, on a seed that played no part in choosing its constants.

joint_quality.py headline [M P_E FRAMES [BLOCKS]]   PDP and PHP, with no hints
joint_quality.py paper-points [FRAMES]              beside the paper's decoder, at its figures' B-channel points
joint_quality.py sizes                              PDP and PHP at sizes far from the paper's
joint_quality.py calibration [FRAMES [WORD]]        how often words of each confidence were sent, in rows with that word
joint_quality.py mixed [FRAMES]                     the mixed code beside M=3, on other channels
"""

import csv
import dataclasses
import functools
import itertools
import math
import sys
from pathlib import Path

import numpy as np

import ubce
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
BURSTS = f"{PAPER_FIGURES.parent / 'examples/own.py'}:bursts"
CHANNELS = {
    "B-channel, p_e=0.05": {"pe": 0.05},
    "B-channel, p_e=0.15": {"pe": 0.15},
    "A-channel, p_e=0.15": {"pe": 0.15, "channel": "A"},
    "False alarms 0.1, p_e=0.13": {"pe": 0.13, "false_alarm_rate": 0.1},
    "False alarms 0.5, p_e=0.08": {"pe": 0.08, "false_alarm_rate": 0.5},
    "Bursts of 3, p_e=0.1": {"pe": 0.1, "channel": BURSTS, "set": {"length": 3}},
    "Random activity, p_e=0.15": {"pe": 0.15, "activity": "poisson"},
}
CONFIDENCE_EDGES = (0.05, 0.3, 0.6, 0.9, 0.99, 1)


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
                paper, joint = (ubce.simulate(rival, erasure, frames, jobs=None) for rival in (theirs, ours))
                met = joint.pdp <= paper.pdp_ci[1] and (joint.pdp > 0.1 or joint.php <= 0.01)
                points += 1
                missed += not met
                print(f"{curve} K={users} p_e={erasure}: {paper} to {joint}{' MISSED' * (not met)}", flush=True)
    print(f"{missed} of {points} points have a worse PDP, or a PHP above 0.01 with PDP at most 0.1.")


def mixed(frames: int) -> None:
    """Prints the rows of the docs' table: PDP, PHP, and millions of steps a frame."""
    for name, channel in CHANNELS.items():
        for label, code in {"Mixed": {"scheme": "mixed"}, "M=3": {"M": 3, "decoder": "joint"}}.items():
            counts = ubce.simulate(ubce.Scheme(seed=SEED, **code, **channel), frames=frames, jobs=None)
            rates = (counts.pdp, *counts.pdp_ci), (counts.php, *counts.php_ci)
            cells = ("{:.4f} [{:.4f}, {:.4f}]".format(*rate) for rate in rates)
            print("|", " | ".join([name, label, *cells, f"{counts.work / 1e6:.0f}"]), "|", flush=True)


def hard_frame(number: int, erasure: float, **settings: object) -> tuple:
    frame = ubce.draw_frame(ubce.Scheme(seed=SEED, **settings), erasure, number)
    decoder = ubce.JointDecoder(frame.code, min_confidence=CONFIDENCE_EDGES[0])
    return frame.code.encode(frame.payloads), decoder.decode(frame.lists)


def soft_frame(number: int, ebn0: float, feedback: bool = True, knows_users: bool = True, **settings: int) -> tuple:
    frame = ubce.draw_frame(ubce.Scheme(seed=SEED, **settings), 0, number)
    sent = frame.code.encode(frame.payloads)
    amp = ubce.Amp(ubce.GaussianChannel(ebn0).transmit(frame.code, sent, np.random.default_rng([SEED, number])))
    decoder = ubce.JointDecoder(frame.code, min_confidence=CONFIDENCE_EDGES[0])
    inner = (lambda prior: amp.run(prior=prior)) if feedback else None
    return sent, decoder.decode_table(amp.run(), len(sent) if knows_users else None, inner)


SHORT_RING = {"L": 13, "J": 15, "payload_bits": 98, "knows_users": False}
CALIBRATIONS = {  # how to get a frame, and the part of FRAMES to run: the slow settings have many doubtful words
    "p_e=0.125": (functools.partial(hard_frame, erasure=0.125), 1),
    "p_e=0.18": (functools.partial(hard_frame, erasure=0.18), 0.2),
    "p_e=0.08, false alarms 0.5": (functools.partial(hard_frame, erasure=0.08, false_alarm_rate=0.5), 0.3),
    "p_e=0.08, K=50, L=32": (functools.partial(hard_frame, erasure=0.08, K=50, L=32, payload_bits=256), 0.4),
    "Mixed code, p_e=0.185": (functools.partial(hard_frame, erasure=0.185, scheme="mixed"), 1),
    "Mixed code, p_e=0.22": (functools.partial(hard_frame, erasure=0.22, scheme="mixed"), 0.3),
    "Mixed code, p_e=0.26, K=25": (functools.partial(hard_frame, erasure=0.26, scheme="mixed", K=25), 1.5),
    "Mixed code, p_e=0.13, false alarms 0.1": (
        functools.partial(hard_frame, erasure=0.13, scheme="mixed", false_alarm_rate=0.1),
        1,
    ),
    "Mixed code, p_e=0.08, false alarms 0.5": (
        functools.partial(hard_frame, erasure=0.08, scheme="mixed", false_alarm_rate=0.5),
        0.3,
    ),
    "1.2 dB, no feedback": (functools.partial(soft_frame, ebn0=1.2, feedback=False), 0.6),
    "-0.5 dB, K=25": (functools.partial(soft_frame, ebn0=-0.5, K=25), 0.6),
    "-0.2 dB, K=50 unknown, L=13": (functools.partial(soft_frame, ebn0=-0.2, K=50, **SHORT_RING), 0.6),
    "0.1 dB, K=100 unknown, L=13": (functools.partial(soft_frame, ebn0=0.1, K=100, **SHORT_RING), 0.3),
    "1.5 dB, K=200, B=100": (functools.partial(soft_frame, ebn0=1.5, K=200, payload_bits=100), 0.15),
    "3 dB, K=200, B=100, L=J=14": (functools.partial(soft_frame, ebn0=3, K=200, payload_bits=100, L=14, J=14), 0.1),
}


def calibration(frames: str = "100", word: str = "") -> None:
    """Prints the rows of the docs' table: mean confidence, share sent, and in brackets the number of words."""
    for name in (name for name in CALIBRATIONS if word in name):
        run, part = CALIBRATIONS[name]
        confidence, was_sent, cells, count = [], [], [], math.ceil(part * int(frames))
        for sent, decoded in map(run, range(count)):
            confidence += decoded.confidence.tolist()
            was_sent += [(sent == word).all(axis=1).any() for word in decoded.codewords]
        for low, high in itertools.pairwise(CONFIDENCE_EDGES):
            near = (np.array(confidence) > low) & (np.array(confidence) <= high)
            digits = 3 if high == 1 else 2
            means = (f"{np.mean(column, where=near):.{digits}f}" for column in (confidence, was_sent))
            cells.append(f"{', '.join(means)} ({near.sum()})" if near.any() else "")
        print("|", " | ".join([name, str(count), *cells]), "|", flush=True)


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
        case ["calibration", *choices]:
            calibration(*choices)
        case ["mixed", *frames]:
            mixed(int(frames[0]) if frames else 100)
        case _:
            sys.exit(__doc__)
