"""The joint decoder's error rates, on a seed that played no part in choosing its constants.

joint_quality.py headline [M P_E FRAMES [BLOCKS]]   through `ubce decode`, with no hints
joint_quality.py paper-points [FRAMES]              beside the paper's decoder, at its figures' B-channel points
"""

import csv
import io
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import ubce
from ubce.experiment.frames import BATCH, draw_batch, transmit
from ubce.experiment.workers import Workers
from ubce.export.published import PAPER_SCHEMES
from ubce.files.list_writer import LISTS_HEADER, format_lists
from ubce.files.payloads import (
    hexadecimal,
)
from ubce.metrics import Counts, count_frame

SEED = 2024
HEADLINES = [(2, 0.1), (2, 0.125), (3, 0.13), (3, 0.16)]
PAPER_FIGURES = Path(__file__).resolve().parent.parent / "paper_figures"


def through_files(scheme: ubce.Scheme, erasure: float, number: int) -> list[int]:
    batch, decoded = draw_batch(scheme, number), defaultdict(list)
    received = transmit(scheme, batch, erasure)
    lists = LISTS_HEADER + "".join(format_lists(frame, received.lists(frame)) for frame in range(BATCH))
    with tempfile.TemporaryDirectory() as folder:
        ubce.write_codebook(book := Path(folder, "codebook.json"), batch.code)
        command = [sys.executable, "-m", "ubce", "decode", "--codebook", book, "--decoder", "joint", "--jobs", "1"]
        done = subprocess.run(command, input=lists, capture_output=True, text=True, check=True)
    for line in csv.DictReader(io.StringIO(done.stdout)):
        decoded[int(line["frame"])].append(line["payload"])
    sent = [hexadecimal(batch.code.payloads_of(words)) for words in batch.codewords]
    tally = [sum(column) for column in zip(*(count_frame(sent[n], decoded[n]) for n in range(BATCH)), strict=True)]
    return [*tally[:-1], int(done.stderr.split()[1]) if "work limit" in done.stderr else 0]


def headline(window: int, erasure: float, frames: int = 500, blocks: str = "full-rank") -> None:
    scheme = ubce.Scheme(window=window, blocks=blocks, seed=SEED)
    with Workers(lambda number: through_files(scheme, erasure, number), None) as workers:
        print(f"M={window}, {blocks}, p_e={erasure}:", Counts.of(list(workers.map(range(frames // BATCH)))), flush=True)


def paper_points(frames: int) -> None:
    points = []
    for curve, scheme in PAPER_SCHEMES.items():
        for table in PAPER_FIGURES.glob(f"fig*/{curve}.dat") if scheme.channel == "B" else ():
            for line in csv.DictReader(table.read_text().splitlines(), delimiter=" "):
                settings = vars(scheme) | {"users": int(line.get("K", 100)), "seed": SEED}
                points.append((curve, settings, float(line.get("pe") or line["max_pe"])))

    def both(point: tuple) -> list[Counts]:
        return [
            ubce.simulate(ubce.Scheme(**point[1] | {"decoder": one}), point[2], frames) for one in ("paper", "joint")
        ]

    missed = 0
    with Workers(both, None) as workers:
        for (curve, settings, erasure), (paper, joint) in zip(points, workers.map(points), strict=True):
            met = joint.pdp <= paper.pdp_ci[1] and (joint.pdp > 0.1 or joint.php <= 0.01)
            missed += not met
            print(
                f"{curve} K={settings['users']} p_e={erasure}: paper {paper}, joint {joint}{' MISSED' * (not met)}",
                flush=True,
            )
    print(f"{missed} of {len(points)} points have a worse PDP, or a PHP above 0.01 with PDP at most 0.1.")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["headline"]:
            for point in HEADLINES:
                headline(*point)
        case ["headline", window, erasure, frames, *blocks]:
            headline(int(window), float(erasure), int(frames), *blocks)
        case ["paper-points", *frames]:
            paper_points(int(frames[0]) if frames else 40)
        case _:
            sys.exit(__doc__)
