"""The curves that others published: those packaged with ubce, and a user's tables."""

import csv
import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ubce.errors import UbceError, shown, suggest
from ubce.files.curves import TablePoints, read_curve
from ubce.metrics import TITLES
from ubce.plugins.functions import as_shell_would
from ubce.settings import BY_KEY
from ubce.settings.kinds import Real, Whole
from ubce.settings.rules import EBN0, ERASURES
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
    warnings: tuple[str, ...] = ()


def rival_named(name: str, folder: Path, axes: tuple[str, str], columns: Sequence[str] | None = None) -> Rival:
    """A table's path starts from `folder`. It is drawn in silence only if it can mean one thing."""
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
    points, reading, doubts = read_curve(path, axes[0], columns)
    doubts += _doubts_of_values(points, axes, has_columns=bool(columns))
    return Rival(points, reading=reading, warnings=tuple(f"{path.name} may be misread: {doubt}" for doubt in doubts))


def _doubts_of_values(points: TablePoints, axes: tuple[str, str], *, has_columns: bool) -> Iterator[str]:
    """Whether the points are one curve, and fit the figure's axes."""
    x_name, xs = axes[0], [x for x, _ in points]
    if misfit := _misfit(points, axes, has_columns=has_columns):
        yield f"{misfit}: check its units, or give x and y by name or by number, as in columns: [2, 1]"
    if repeated := [x for x, count in Counter(xs).items() if count > 1]:
        yield f"{x_name} = {repeated[0]:g} comes twice, as if it held several curves: give each curve a file of its own"
    elif x_name != "pdp" and sorted(xs) not in (xs, xs[::-1]):  # against PDP, a curve may turn back
        yield f"{x_name} rises and falls, as if it held several curves: sort its rows, or give each curve a file"


def _misfit(points: TablePoints, axes: tuple[str, str], *, has_columns: bool) -> str | None:
    for axis, name, values in zip("xy", axes, zip(*points, strict=True), strict=True):
        least, most = _range_of(name)
        if outside := [value for value in values if not least <= value <= most]:
            return f"its {axis} holds {outside[0]:g}, which {name} cannot be"
    is_count = axes[0] in BY_KEY and isinstance(BY_KEY[axes[0]].kind, Whole)
    if is_count and not has_columns and (fractions := [x for x, _ in points if x % 1]):  # a digitiser's, or y
        return f"its x holds {fractions[0]:g}, but {axes[0]} is a whole number"
    return None


def _range_of(column: str) -> tuple[float, float]:
    """A count may pass what ubce can simulate. A user's own parameter may be anything."""
    if column in (*TITLES, ERASURES.result):
        return 0, 1
    kind = EBN0.setting.kind if column == EBN0.result else BY_KEY[column].kind if column in BY_KEY else None
    if isinstance(kind, Whole):
        return kind.least, math.inf
    return (kind.least, kind.most) if isinstance(kind, Real) else (-math.inf, math.inf)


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
