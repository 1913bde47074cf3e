"""Before a run is planned, a user's functions are tried: have they changed, what do they cost, do they repeat?

Each set of functions is tried in a process of its own, where a crash is contained and every file read is theirs.
"""

import json
import secrets
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from ubce.errors import UbceError
from ubce.experiment.frames import Experiment
from ubce.experiment.scheme import Scheme, changed
from ubce.experiment.sweep import Values, scheme_from
from ubce.experiment.trial import outputs, try_out
from ubce.files.atomic import write_json
from ubce.fingerprint import short_hash
from ubce.pipeline.inputs import INPUTS, Recorder, still_holds
from ubce.systems.parts import channel_of, functions_of


class Survey(NamedTuple):
    edition: str
    """Its folder, under `INPUTS`."""
    frame_seconds: dict[str, float]
    """By the hash of a point's values."""
    warning: str | None


def functions_key(scheme: Scheme) -> str | None:
    functions = functions_of(scheme)
    return short_hash({role: str(function) for role, function in functions.items()}) if functions else None


def survey_all(points: Iterable[tuple[Scheme, Values]], record: Path, afresh: bool) -> dict[str, Survey]:
    """By `functions_key`. The run's first process surveys afresh, and its jobs read what that found."""
    groups: dict[str, list[Values]] = defaultdict(list)
    for scheme, values in points:
        if key := functions_key(scheme):
            groups[key].append(values)
    if groups and afresh:
        write_json(record, {key: _in_own_process(key, values) for key, values in groups.items()})
    found = json.loads(record.read_text()) if groups else {}
    if found.keys() != groups.keys():
        raise UbceError("the config changed during the run: run again")
    return {key: Survey(*one) for key, one in found.items()}


def _in_own_process(key: str, points: list[Values]) -> Any:
    command = [sys.executable, "-P", "-m", "ubce.pipeline", "survey", key]
    done = subprocess.run(command, input=json.dumps(points), capture_output=True, text=True, errors="replace")
    *printed, last = done.stderr.splitlines() or [""]
    is_refusal = done.returncode in (1, 2) and last.startswith("ubce: ")
    sys.stderr.writelines(f"{line}\n" for line in (*printed, *([] if is_refusal or not last else [last])))
    if is_refusal:
        raise UbceError(last.removeprefix("ubce: "))
    if done.returncode or not done.stdout:
        names = " or ".join(map(str, functions_of(scheme_from(points[0])).values()))
        raise UbceError(f"{names} ended its process (status {done.returncode}): try it with ubce simulate --jobs 1")
    return json.loads(done.stdout.splitlines()[-1])


def survey(key: str, points: list[Values]) -> Survey:
    recorder = Recorder()
    edition = next((one for one in sorted((INPUTS / key).glob("*/")) if still_holds(one) and _replays(one)), None)
    is_new = edition is None
    edition = edition or INPUTS / key / secrets.token_hex(6)
    trials = {} if is_new else _trials(edition)
    for values in points:
        if (name := short_hash(values)) not in trials:
            trials[name] = try_out(_typical(values))._asdict() | {"values": values}
            arguments = list(values.get("set", {}).values())
            recorder.save(edition, named=recorder.named(arguments))
            write_json(edition / "trials.json", trials, indent=1)
    tried = {name: trials[name] for name in map(short_hash, points)}
    warning = next((trial["warning"] for trial in tried.values() if trial["warning"]), None)
    return Survey(f"{key}/{edition.name}", {name: trial["frame_seconds"] for name, trial in tried.items()}, warning)


def _typical(values: Values) -> Scheme:
    """A threshold is tried where its search starts."""
    scheme = scheme_from(values)
    search = channel_of(scheme).search
    return scheme if getattr(scheme, search.setting) is not None else changed(scheme, **{search.setting: search.start})


def _trials(edition: Path) -> dict[str, Any]:
    try:
        return json.loads((edition / "trials.json").read_text())
    except (OSError, ValueError):
        return {}


def _replays(edition: Path) -> bool:
    """Whether the first frames still come out the same, which shows a change to something that no note covers."""
    trials = list(_trials(edition).values())
    if not trials or any(trial["warning"] for trial in trials):
        return bool(trials)
    try:
        return outputs(Experiment(_typical(trials[0]["values"])), trials[0]["frames"]) == trials[0]["outputs"]
    except UbceError:
        return False
