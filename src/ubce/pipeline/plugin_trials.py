"""Before a run is planned, a user's functions are tried at each new point: what do they cost, and do they repeat?

They are tried in a process of their own, where a crash is contained.
"""

import json
import signal
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from ubce.errors import UbceError
from ubce.experiment.repeatability import try_out
from ubce.experiment.scheme import at, point_of, search_of, system_of
from ubce.experiment.sweep import Values, scheme_from
from ubce.files.atomic import write_json
from ubce.fingerprint import fingerprint, short_hash
from ubce.pipeline.inputs import NOTES, Inputs, check_unchanged
from ubce.pipeline.process import death_by
from ubce.study.points import Point


class PluginTrial(NamedTuple):
    state: str
    """Of the functions' inputs."""
    frame_seconds: float
    warnings: list[str]


def plugin_trials(points: list[Point], inputs: Inputs) -> dict[Point, PluginTrial]:
    """Of the points that have a function of the user's."""
    states = zip(points, inputs.states([point.scheme for point in points]), strict=True)
    theirs = {point: state for point, state in states if state}
    untried = defaultdict(list)
    for point, state in theirs.items():
        if not _trial_file(state, point.values).exists():
            untried[state].append(point)
    for state, some in untried.items():
        _in_own_process(state, some)
    return {
        point: PluginTrial(state, *json.loads(_trial_file(state, point.values).read_text()))
        for point, state in theirs.items()
    }


def _trial_file(state: str, values: Values) -> Path:
    """A later release may try more, so the name follows the code of the trial too."""
    return NOTES / state / f"{short_hash([values, fingerprint(try_out.__module__)])}.json"


def _in_own_process(state: str, points: list[Point]) -> None:
    command = [sys.executable, "-P", "-m", "ubce.pipeline", "try_plugins", state]
    values = json.dumps([point.values for point in points])
    with tempfile.TemporaryFile("w+", errors="replace") as errors:  # a helper that lives on would hold a pipe open
        done = subprocess.run(command, input=values, stderr=errors, text=True)
        errors.seek(0)
        lines = errors.read().splitlines()
    ends_in_refusal = done.returncode in (1, 2) and lines and lines[-1].startswith("ubce: ")
    refusal = lines.pop().removeprefix("ubce: ") if ends_in_refusal else None
    sys.stderr.writelines(f"{line}\n" for line in lines)
    if refusal:
        raise UbceError(refusal)
    if not _trial_file(state, points[-1].values).exists():
        names = " or ".join(plugin.name for plugin in system_of(points[0].scheme).plugins.values())
        if done.returncode == -signal.SIGKILL:
            raise UbceError(f"the trial of {names} {death_by(signal.SIGKILL)}")
        raise UbceError(f"{names} ended its process (status {done.returncode}): try it with ubce simulate --jobs 1")


def try_plugins(state: str, points: list[Values]) -> None:
    for values in points:
        scheme = scheme_from(values)
        if point_of(scheme) is None:  # a threshold is tried where its search starts
            scheme = at(scheme, search_of(scheme).start)
        system = system_of(scheme)
        notes, trial = system.inspect(), try_out(system)
        check_unchanged(state)
        write_json(_trial_file(state, values), [trial.frame_seconds, list(filter(None, [*notes, trial.warning]))])
