"""Removes what runs wrote under results/ in the working folder.

A file that ubce did not write stays, wherever it is. It needs only the standard library, so that it works before an
install and after a broken one.
"""

import contextlib
import fcntl
import json
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO

RESULTS = Path("results")
LOCK = RESULTS / ".lock"
SNAKEMAKE = Path(".snakemake")
# Not its conda/ or singularity/, which only the user's own workflows fill.
SNAKEMAKES_NOTES = ("incomplete", "iocache", "locks", "log", "metadata", "slurm_logs")

_HASH = "[0-9a-f]{12}"
NAMED_BY_HASH = re.compile(
    rf"counts/{_HASH}/{_HASH}/(settings\.json|([^/]+/)?\d+-\d+\.csv)"
    rf"|inputs/{_HASH}/{_HASH}/(read-{_HASH}|trials)\.json|runs/[^/]+/stale-{_HASH}"
    rf"|inputs/({_HASH}/(read-)?|fresh-){_HASH}\.json"
    rf"|jobs/\w+/([^/]*-)?{_HASH}\.json|logs/\w+/([^/]*-)?{_HASH}\.log|shards/([^/]*-)?{_HASH}\.npys"
    r"|(.*/)?\.ubce-\w+\.partial"
)
RUN_FILES = (
    "points.json",
    "run.json",
    "receipt.json",
    "functions.json",  # up to release 1.1.0, as are the deeper files in inputs/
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
        verdict = "comparison.verdict.png" if "verdict" in figures else "verdict.png"
        yield from (output / name for name in ("comparison.md", "comparison.csv", verdict))


def remove(path: Path) -> None:
    """The file, and each folder that is then empty."""
    if path.is_file():
        path.unlink()
        with contextlib.suppress(OSError):
            for folder in list(path.parents)[:-2]:
                folder.rmdir()


def clean() -> None:
    written = [*stored(), *(path for run in RESULTS.glob("runs/*") for path in of_run(run))]
    if re.search(f"{COMPARISON_TITLE}|Snakemake", start_of(RESULTS / "report.html")):
        written.append(RESULTS / "report.html")
    for path in written:
        remove(path)
    for name in SNAKEMAKES_NOTES:
        shutil.rmtree(SNAKEMAKE / name, ignore_errors=True)
    # A job that failed or was killed can leave its rule's folders empty.
    of_rules = [
        *RESULTS.glob("jobs/*"),
        *RESULTS.glob("logs/*"),
        *(RESULTS / name for name in ("jobs", "logs", "shards")),
    ]
    for folder in (*SNAKEMAKE.glob("*"), SNAKEMAKE, *of_rules):
        with contextlib.suppress(OSError):
            folder.rmdir()


def is_held(lock: IO[str]) -> bool:
    """Take the lock that a run holds, unless one does. A file system without locks has no holder."""
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def main() -> None:
    if not RESULTS.is_dir():
        return
    try:
        with LOCK.open("a") as lock:
            if is_held(lock):
                sys.exit("ubce: a run is live in this folder: wait for it to end, or stop it")
            clean()
            LOCK.unlink()
    except OSError as error:
        sys.exit(f"ubce: {error.filename}: {error.strerror}")


if __name__ == "__main__":
    main()
