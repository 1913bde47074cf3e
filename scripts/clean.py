"""Removes what runs wrote under results/ in the working folder.

A file that ubce did not write stays, wherever it is.
"""

import contextlib
import json
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "src"))

from ubce.compiled.locks import Lock, LockStatus

RESULTS = Path("results")
SNAKEMAKE = Path(".snakemake")
# Not its conda/ or singularity/, which only the user's own workflows fill.
SNAKEMAKES_NOTES = ("incomplete", "iocache", "locks", "log", "metadata", "slurm_logs")

_HASH = "[0-9a-f]{12}"
NAMED_BY_HASH = re.compile(
    rf"counts/{_HASH}/{_HASH}/(settings\.json|([^/]+/)?\d+-\d+\.csv)"
    rf"|inputs/{_HASH}/{_HASH}/(read-{_HASH}|trials)\.json|runs/[^/]+/stale-{_HASH}"
    rf"|jobs/\w+/([^/]*-)?{_HASH}\.json|logs/\w+/([^/]*-)?{_HASH}\.log|shards/([^/]*-)?{_HASH}\.npys"
    r"|(.*/)?\.ubce-\w+\.partial"
)
RUN_FILES = (
    "points.json",
    "run.json",
    "receipt.json",
    "functions.json",
    "pdfs.json",
    "comparison.html",
    "comparison.txt",
)
RUN_LOGS = ("aggregate", "compare", "export", "pdf", "record")
COMPARISON_TITLE = "The published points beside ours"


def start_of(path: Path) -> str:
    try:
        with path.open(errors="replace") as file:
            return file.read(500)
    except OSError:
        return ""


def stored() -> Iterator[Path]:
    for folder in RESULTS.iterdir():
        yield from (path for path in folder.rglob("*") if NAMED_BY_HASH.fullmatch(path.relative_to(RESULTS).as_posix()))


def of_run(run: Path) -> Iterator[Path]:
    """A run's records, and what it exported to the folder of its name. Its points.json names its figures and curves."""
    if not (run / "logs/aggregate.log").exists():
        return
    yield from (run / name for name in RUN_FILES)
    yield from (run / "logs" / f"{name}.log" for name in RUN_LOGS)
    try:
        figures = json.loads((run / "points.json").read_text())
    except (OSError, ValueError):
        return
    output = RESULTS / "figures" / run.name
    for figure, curves in figures.items():
        yield run / f"{figure}.pdf"
        yield output / f"{figure}.png"
        yield from (output / figure / f"{curve}.dat" for curve in curves)
    yield from (path for path in output.glob("*.tex") if start_of(path).startswith("% Written by ubce."))
    if COMPARISON_TITLE in start_of(output / "comparison.md"):
        yield from (output / "comparison.md", output / "comparison.csv")


def remove(path: Path) -> None:
    """The file, and each folder that is then empty."""
    if path.is_file():
        path.unlink()
        with contextlib.suppress(OSError):
            for folder in path.parents[:-2]:
                folder.rmdir()


def clean() -> None:
    written = [*stored(), *(path for run in RESULTS.glob("runs/*") for path in of_run(run))]
    if re.search(f"{COMPARISON_TITLE}|Snakemake", start_of(RESULTS / "report.html")):
        written.append(RESULTS / "report.html")
    for path in written:
        remove(path)
    for name in SNAKEMAKES_NOTES:
        shutil.rmtree(SNAKEMAKE / name, ignore_errors=True)
    for folder in (*SNAKEMAKE.glob("*"), SNAKEMAKE, RESULTS / "shards"):
        with contextlib.suppress(OSError):
            folder.rmdir()


def main() -> None:
    if not RESULTS.is_dir():
        return
    if Lock(RESULTS / ".lock").acquire() is LockStatus.HELD_BY_ANOTHER:
        sys.exit("ubce: a run is live in this folder: wait for it to end, or stop it")
    try:
        clean()
    except OSError as error:
        sys.exit(f"ubce: {error.filename}: {error.strerror}")


if __name__ == "__main__":
    main()
