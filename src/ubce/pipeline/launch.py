"""What the Snakefile calls before and after its jobs."""

import json
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn

from ubce.errors import UbceError
from ubce.experiment.results import Result
from ubce.export.latex import why_no_pdf
from ubce.files.atomic import check_writable, remove_partial_files
from ubce.locks import Lock, LockStatus
from ubce.pipeline.inputs import FRESH_VARIABLE, forget_counts, name_a_new_run
from ubce.pipeline.plan import Plan, foreign_tables, is_current
from ubce.pipeline.process import tell
from ubce.pipeline.progress import Monitor, quieten_snakemake
from ubce.study.figures import RESULTS, Curve
from ubce.study.packaged import PAPER_CONFIG

CONFIG_VARIABLE = "UBCE_CONFIG"  # from `ubce reproduce`: Snakemake would open a --configfile itself, as UTF-8 only
STARTED_VARIABLE = "UBCE_RUN_STARTED"
ANOTHER_RUN = "another run is live in this folder: wait for it to end, or stop it"

_lock = Lock(RESULTS / ".lock")
_monitors: list[Monitor] = []


def chosen_configs(configfiles: Sequence[Path], overrides: Mapping[str, Any]) -> tuple[list[Path], bool]:
    """The files to read, and whether they are the folder's own config, unchanged."""
    default = Path("config.yaml") if Path("config.yaml").exists() else PAPER_CONFIG
    paths = [path.resolve() for path in configfiles or [default]]
    return paths, paths == [default.resolve()] and not overrides


def check_folder() -> None:
    """Refuse a folder in which no run could begin now. This changes nothing in it."""
    try:
        for folder in (Path(".snakemake"), RESULTS):
            check_writable(folder)
    except UbceError as error:
        raise UbceError(f"{error}. Start in a folder of your own, and name the config by its path") from None
    if _lock.path.exists():
        status = _lock.acquire()
        _lock.release()
        if status is LockStatus.HELD_BY_ANOTHER:
            raise UbceError(ANOTHER_RUN)


def plan_for(configfiles: Sequence[Path], overrides: Mapping[str, Any]) -> Plan:
    paths, paper = chosen_configs(configfiles, overrides)
    return Plan(list(map(str, paths)), dict(overrides), paper)


def plan_or_exit(workflow: Any) -> Plan:
    """On a cluster each job reads the Snakefile again. Only the main process names the run, and talks."""
    handed_over = [Path(os.environ[CONFIG_VARIABLE])] if CONFIG_VARIABLE in os.environ else []
    given = workflow.config_settings
    if workflow.is_main_process:
        name_a_new_run()
        quieten_snakemake()
    try:
        plan = plan_for(given.configfiles or handed_over, given.config)
    except UbceError as error:
        _refuse(str(error))
    except OSError as error:
        _refuse(f"{error.filename}: {error.strerror}")
    if workflow.is_main_process:
        for warning in _warnings(plan):
            tell(warning)
        for reading in dict.fromkeys(curve.reading for curve in plan.study.curves if curve.reading):
            tell(f"read {reading}")
        if plan.trials and plan.inputs.declared is None:
            tell(
                "the points of your own functions are computed afresh in every run. To keep them, list the files that "
                "they read at the top of the config, as `inputs: [weights.npz]` or `inputs: []`"
            )
    return plan


def job_command(arguments: str) -> str:
    """A rule's shell command. A job that a signal ends cannot say so in its log, so a second process does."""
    pipeline = '"$UBCE_PYTHON" -P -m ubce.pipeline'
    return f"{pipeline} {arguments} 2> {{log:q}} || {pipeline} failed $? 2>> {{log:q}}"


def marker_if_stale(plan: Plan) -> list[str]:
    """A file that does not exist, unless the tables are current. Asking for it reruns its rule under any triggers."""
    return [] if is_current(plan) else [str(plan.run / f"stale-{secrets.token_hex(6)}")]


def begin(plan: Plan) -> None:
    """Take the folder's lock, which the system drops when this process ends, and tidy up after a killed run.

    Up to the lock a run can still be refused, so only then does `--fresh` take effect.
    """
    try:
        for folder in (RESULTS, plan.study.output):
            check_writable(folder)
    except UbceError as error:
        _refuse(str(error))
    RESULTS.mkdir(exist_ok=True)
    os.environ[STARTED_VARIABLE] = str(time.time())
    status = _lock.acquire()
    if status is LockStatus.HELD_BY_ANOTHER:
        _refuse(ANOTHER_RUN)
    if status is LockStatus.NO_LOCKS:
        tell("this file system has no locks, so nothing stops a second run in this folder: start none")
    else:
        for folder in (RESULTS, plan.study.output):
            remove_partial_files(folder)
    if fresh_token := os.environ.get(FRESH_VARIABLE):
        forget_counts([point.scheme for point in plan.trials], fresh_token)
    _monitors.append(Monitor(plan.jobs))
    _monitors[-1].start()


def stop_progress() -> None:
    while _monitors:
        _monitors.pop().stop()


def finish(plan: Plan) -> None:
    stop_progress()
    shutil.rmtree(RESULTS / "shards", ignore_errors=True)
    for marker in plan.run.glob("stale-*"):
        marker.unlink(missing_ok=True)
    if all(path.exists() for path in (plan.points, *plan.exported)):
        print(f"\n{summary(plan)}\n", file=sys.stderr)


def summary(plan: Plan) -> str:
    lines, points = [], plan.read_points()
    for figure in plan.study.figures:
        results = [result for curve in points[figure.name].values() for result in curve]
        limited = sum(result.counts["limited"] for result in results)
        lines.append(f"{figure.name}: {len(results)} points; {limited:,} of their frames met the work limit.")
        lines += [f"  {note}" for curve in figure.curves for note in _notes(curve, points[figure.name][curve.name])]
    if plan.comparison:
        lines += [(plan.run / "comparison.txt").read_text().rstrip(), f"Point by point: {plan.comparison[0]}"]
    lines.append(f"Previews: {', '.join(map(str, plan.previews))}")
    lines.append(f"Tables and TikZ: {plan.study.output}/")
    if why_no_pdf():
        lines.append(f"No PDFs: {why_no_pdf()}.")
    elif pdfs := [str(path) for path in plan.pdfs if path.exists()]:
        lines.append(f"PDFs: {', '.join(pdfs)}")
    lines.append(f"What made this run: {plan.run / 'run.json'}")
    failures = [failure for file in plan.pdf_outcome for failure in json.loads(file.read_text())]
    lines += [f"ubce: warning: no PDF, since {failure}" for failure in failures]
    if left := foreign_tables(plan):
        lines.append(f"ubce: warning: not of this run, and left as they were: {', '.join(map(str, left))}")
    return "\n".join([*lines, *(f"ubce: {warning}" for warning in _warnings(plan))])


def _notes(curve: Curve, results: list[Result]) -> Iterator[str]:
    search = curve.search
    for result in results:
        where = f"{curve.name}, {curve.along} = {result.settings.get(curve.along)}"
        yield from (f"{where}: warning: {note}." for note in result.warnings)
        if result.stopped == "no threshold":
            rates = f"PDP is {result.estimates['pdp'].value:.3g} and PHP {result.estimates['php'].value:.3g}"
            yield f"{where}: no threshold. Even at {search.setting.title} = {search.easiest:g}, {rates}."
        elif result.stopped == "range":
            yield f"{where}: the threshold is {result.text(search.result)}, where the search ends."
    if short := sum(result.stopped == "frames" for result in results):
        yield f"{curve.name}: {short} of {len(results)} points ran out of frames before their goal."


def _warnings(plan: Plan) -> list[str]:
    """Of the config, and of the user's functions."""
    notes = {*plan.study.warnings, *(note for trial in plan.trials.values() for note in trial.warnings)}
    return sorted(f"warning: {note}" for note in notes)


def _refuse(message: str) -> NoReturn:
    tell(message)
    raise SystemExit(2)
