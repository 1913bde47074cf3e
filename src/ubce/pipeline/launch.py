"""What the Snakefile calls before and after its jobs."""

import json
import math
import os
import shutil
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn

from filelock import FileLock, Timeout

from ubce.errors import UbceError
from ubce.export.pdf import why_no_pdf
from ubce.files.atomic import remove_partial_files
from ubce.pipeline.plan import Plan
from ubce.pipeline.store import RESULTS
from ubce.study.reader import PAPER_CONFIG

CONFIG_VARIABLE = "UBCE_CONFIG"  # from `ubce reproduce`: Snakemake would open a --configfile itself, as UTF-8 only
STARTED_VARIABLE = "UBCE_RUN_STARTED"

_lock = FileLock(RESULTS / ".lock", thread_local=False)


def plan_for(configfiles: Sequence[Path], overrides: Mapping[str, Any]) -> Plan:
    default = Path("config.yaml") if Path("config.yaml").exists() else PAPER_CONFIG
    paths = [path.resolve() for path in configfiles or [default]]
    return Plan(list(map(str, paths)), dict(overrides), paper=paths == [default.resolve()] and not overrides)


def plan_or_exit(configfiles: Sequence[Path], overrides: Mapping[str, Any]) -> Plan:
    handed_over = [Path(os.environ[CONFIG_VARIABLE])] if CONFIG_VARIABLE in os.environ else []
    try:
        return plan_for(configfiles or handed_over, overrides)
    except UbceError as error:
        _refuse(str(error))


def begin(plan: Plan) -> None:
    """Take the folder's lock, which the system drops when this process ends, and tidy up after a killed run."""
    try:
        RESULTS.mkdir(exist_ok=True)
        _lock.acquire(blocking=False)
    except Timeout:
        _refuse("another run is live in this folder: wait for it to end, or stop it")
    os.environ[STARTED_VARIABLE] = str(time.time())
    for folder in (RESULTS, plan.study.output):
        remove_partial_files(folder)


def finish(plan: Plan) -> None:
    shutil.rmtree(RESULTS / "shards", ignore_errors=True)
    if all(path.exists() for path in (plan.points, *plan.exported)):
        print(f"\n{summary(plan)}\n", file=sys.stderr)


def summary(plan: Plan) -> str:
    lines = []
    for figure, curves in json.loads(plan.points.read_text()).items():
        rows = [row for curve in curves.values() for row in curve]
        limited = sum(row["limited"] for row in rows)
        lines.append(f"{figure}: {len(rows)} points; {limited:,} of their frames met the work limit.")
        for name, curve in curves.items():
            for row in (row for row in curve if math.isnan(row.get("max_pe", 0))):
                rates = f"PDP is {row['pdp']:.3g} and PHP {row['php']:.3g}"
                lines.append(f"  {name}, K = {row['K']}: no threshold. Even at p_e = 0, {rates}.")
            if short := sum(row.get("stopped") == "frames" for row in curve):
                lines.append(f"  {name}: {short} of {len(curve)} points ran out of frames before their goal.")
    if plan.comparison:
        lines += [(plan.run / "comparison.txt").read_text().rstrip(), f"Point by point: {plan.comparison[0]}"]
    lines.append(f"Previews: {', '.join(map(str, plan.previews))}")
    lines.append(f"Tables and TikZ: {plan.study.output}/")
    lines.append(f"No PDFs: {why_no_pdf()}." if why_no_pdf() else f"PDFs: {', '.join(map(str, plan.pdfs))}")
    lines.append(f"What made this run: {plan.run / 'run.json'}")
    return "\n".join(lines)


def _refuse(message: str) -> NoReturn:
    print(f"ubce: {message}", file=sys.stderr)
    raise SystemExit(2)
