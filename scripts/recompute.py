"""Computes a few committed points again, and fails unless each is the same to the last digit."""

import json
import sys
from pathlib import Path

import ubce
from ubce.experiment.runs import results_of
from ubce.export.tables import format_table
from ubce.pipeline.outputs import placed
from ubce.study.figures import load_study
from ubce.study.packaged import packaged_configs

ROOT = Path(__file__).resolve().parent.parent

# For each config: a figure, a curve, and a place along it. Together they use every decoder and every kind of input,
# and every figure that the README shows.
POINTS = {
    "paper": [("fig1", "ellc_m2_sic_b", 0.05), ("fig2", "ellc_l16", 100)],
    "standard": [("required", "ladder", 25)],
    "fading": [("many_antennas", "noncoherent", 100)],
    "beyond": [
        ("work", "g2", 1e10),
        ("pdp", "joint_m2", 0.125),
        ("pdp", "joint_m3", 0.125),
        ("pdp", "ldpc", 0.05),
        ("threshold", "joint_m2", 25),
    ],
    "gaussian": [
        ("pupe", "tree", 4),
        ("pupe", "paper", 3.5),
        ("pupe", "hard", 2.8),
        ("pupe", "values", 1.2),
        ("pupe", "feedback", 0.6),
    ],
}


def is_current(config: str, figure_name: str, curve_name: str, place: float) -> bool:
    study = load_study([packaged_configs()[config]])
    (figure,) = (figure for figure in study.figures if figure.name == figure_name)
    (curve,) = (curve for curve in figure.curves if curve.name == curve_name)
    (point,) = (point for point in curve.points if point.place == place)
    (result,) = results_of([point.scheme], point.rule, jobs=None, progress=None)
    now = format_table(figure, curve, [placed(result, curve, point)]).splitlines()[1]
    folder = ROOT / ("paper_figures" if config == "paper" else study.output)
    committed = (folder / figure.name / f"{curve.name}.dat").read_text().splitlines()[1:]
    same = now in committed or f"{now} 0" in committed  # another row may have brought the column `limited`
    print(f"{'same' if same else 'DIFFERS'}: {config}/{figure_name}/{curve_name}: {now}", flush=True)
    return same


def has_its_counts(config: str, settings: dict[str, object], counts: dict[str, int]) -> bool:
    """Of a few frames near a threshold that would take too long to search again."""
    found = ubce.simulate(ubce.Scheme(**settings), frames=counts["frames"]).as_dict()
    now = {name: found[name] for name in counts}
    print(f"{'same' if now == counts else 'DIFFERS'}: {config}: {settings}: {now}", flush=True)
    return now == counts


if __name__ == "__main__":
    held = json.loads((ROOT / "tests" / "data" / "held_counts.json").read_text())
    stale = {config for config, points in POINTS.items() for point in points if not is_current(config, *point)}
    stale |= {point["config"] for point in held if not has_its_counts(**point)}
    if targets := " ".join(sorted("all" if config == "paper" else config for config in stale)):
        sys.exit(f"The committed tables are not what the code gives: run make {targets}")
