"""The curves that others published: those packaged with ubce, and a user's tables."""

import csv
import functools
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ubce.errors import UbceError, shown, suggest
from ubce.files.curves import TablePoints, read_curve
from ubce.plugins.functions import as_shell_would
from ubce.study.packaged import PROJECT
from ubce.study.sizes import PlacedSizes, Sizes

PUBLISHED = PROJECT / "workflow" / "published"
SCHEME_NAMES = {
    "aloha_polar": "ALOHA with polar codes",
    "amp_tree": "AMP, then a tree decoder",
    "ccs_amp": "CCS-AMP",
    "ccs_amp_bp": "CCS-AMP, 2021",
    "coded_demixing": "Coded demixing",
    "fasura": "FASURA",
    "odma": "ODMA",
    "orthogonal_pilots": "Orthogonal pilots",
    "random_coding": "Random coding",
    "random_pilots": "Random pilots",
    "skp": "Sparse Kronecker product",
    "sparse_idma": "Sparse IDMA",
    "spread_polar": "Polar codes with spreading",
}
"""The legend of each packaged curve, unless a config gives it a label."""


class Rival(NamedTuple):
    points: TablePoints
    sizes: PlacedSizes = ()  # of a packaged curve, which gives the required Eb/N0 against K
    reading: str = ""  # of a table


def rival_named(name: str, folder: Path, x_name: str, columns: Sequence[str] | None = None) -> Rival:
    """A table's path starts from `folder`."""
    if name in packaged_rivals():
        if columns:
            raise UbceError(f"columns names those of a table of yours, but {name} is a packaged curve")
        return packaged_rivals()[name]
    path = folder / as_shell_would(name)
    try:
        is_file = path.is_file()
    except OSError:  # a name that no file can have
        is_file = False
    if not is_file:
        advice = suggest(name, packaged_rivals())
        raise UbceError(f"published is {shown(name)}, but {path} is no file, and no such curve is packaged: {advice}")
    points, reading = read_curve(path, x_name, columns)
    return Rival(points, reading=reading)


@functools.cache
def packaged_rivals() -> dict[str, Rival]:
    rivals: dict[str, Rival] = {}
    tables = (csv.DictReader((PUBLISHED / name).read_text().splitlines()) for name in ("gaussian.csv", "fading.csv"))
    for row in itertools.chain(*tables):
        sizes: Sizes = {key: int(row[key]) for key in ("K", "payload_bits", "channel_uses", "antennas") if key in row}
        sizes["channel"] = "rayleigh" if "antennas" in row else "gaussian"
        sizes |= {"max_pdp": float(row.get("pupe") or row["limit"]), "criterion": row.get("criterion", "pdp")}
        rival = rivals.setdefault(row["curve"], Rival([], ((sizes["K"], sizes),)))
        rival.points.append((sizes["K"], float(row["ebn0"])))
    return rivals
