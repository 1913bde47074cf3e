"""A finished run's manifest: its plan's version, and a hash of each file that it made.

Whether the tables are current is decided by this alone, never by file times or by Snakemake's own records, which a
copy of the folder or another profile may lack or ignore.
"""

import json
from pathlib import Path
from typing import Any

from ubce.files.atomic import write_json
from ubce.pipeline.inputs import state_of
from ubce.pipeline.plan import Plan


def is_current(plan: Plan) -> bool:
    manifest = _read(plan)
    return manifest["version"] == plan.version and all(
        state_of(name) == state for name, state in manifest["files"].items()
    )


def write_manifest(plan: Plan) -> None:
    """Also removes a dropped curve's table, if it is as ubce left it."""
    made = [plan.points, *plan.exported, *plan.pdfs]
    earlier = {Path(name): state for name, state in _read(plan)["files"].items()}
    folders = {table.parent for table in plan.tables}
    dropped = [file for file, state in earlier.items() if file not in made and state_of(str(file)) == state]
    for file in dropped:
        if file.parent in folders:
            file.unlink(missing_ok=True)
    write_json(_path(plan), {"version": plan.version, "files": {str(file): state_of(str(file)) for file in made}})


def foreign_tables(plan: Plan) -> list[Path]:
    """Tables in the output folder that this run did not make."""
    return sorted(set(plan.study.output.glob("*/*.dat")) - set(plan.tables))


def _path(plan: Plan) -> Path:
    return plan.run / "receipt.json"


def _read(plan: Plan) -> Any:
    try:
        return json.loads(_path(plan).read_text())
    except (OSError, ValueError):
        return {"version": None, "files": {}}
