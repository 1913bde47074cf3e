"""Others' published curves, which a figure may show beside ours: one that is packaged, or a user's table."""

import csv
import functools
from pathlib import Path
from typing import NamedTuple

from ubce.errors import UbceError, shown, suggest
from ubce.plugins.functions import as_shell_would
from ubce.study.reader import PROJECT
from ubce.study.rival_table import TablePoints, read_points
from ubce.study.sizes import Sizes

GAUSSIAN = PROJECT / "workflow" / "published" / "gaussian.csv"


class Rival(NamedTuple):
    points: TablePoints
    sizes: Sizes | None = None  # of a packaged curve, which gives the required Eb/N0 against K


def rival_named(name: str, folder: Path, x_name: str) -> Rival:
    """A table's path starts from `folder`."""
    if name in packaged_rivals():
        return packaged_rivals()[name]
    path = folder / as_shell_would(name)
    try:
        is_file = path.is_file()
    except OSError:  # a name that no file can have
        is_file = False
    if not is_file:
        advice = suggest(name, packaged_rivals())
        raise UbceError(f"published is {shown(name)}, but {path} is no file, and no such curve is packaged: {advice}")
    return Rival(read_points(path, x_name))


@functools.cache
def packaged_rivals() -> dict[str, Rival]:
    rivals: dict[str, Rival] = {}
    for row in csv.DictReader(GAUSSIAN.read_text().splitlines()):
        sizes = Sizes(int(row["K"]), int(row["payload_bits"]), int(row["channel_uses"]), float(row["pupe"]))
        rivals.setdefault(row["curve"], Rival([], sizes)).points.append((sizes.K, float(row["ebn0"])))
    return rivals
