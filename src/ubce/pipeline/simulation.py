"""The rules that simulate. Each takes its whole task as an argument, and computes only what the store lacks.

A task has `points`, each with its `values` and its `key`, under which the result gives it back.
"""

import platform
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ubce.errors import UbceError
from ubce.experiment.bisection import Threshold, find_threshold
from ubce.experiment.montecarlo import reason_to_stop
from ubce.experiment.montecarlo import sample as sample_point
from ubce.experiment.scheme import record_of, section_system, system_of
from ubce.experiment.sweep import scheme_from
from ubce.files.atomic import write_json
from ubce.metrics import Counts
from ubce.pipeline.inputs import Inputs
from ubce.pipeline.shards import channel_key, read_shard, transmit, write_shard
from ubce.pipeline.store import PointCounts, Store, folder_of, simulated, stored_rows
from ubce.settings import StoppingRule, Target
from ubce.systems.base import System
from ubce.systems.sections.system import SectionSystem

Task = dict[str, Any]

STARTED = time.time()


class JobPoints:
    """One job's points, and its view of the store."""

    def __init__(self, task: Task) -> None:
        codes: dict[str, Any] = {}
        self.points = [(system_of(scheme_from(point["values"], codes)), point) for point in task["points"]]
        (state,) = Inputs(*task["inputs"]).states([self.points[0][0]]) if task["inputs"] else [None]
        self.store = Store(state)
        if any(str(folder_of(system, state)) != point["folder"] for system, point in self.points):
            raise UbceError("a codebook, an input of yours or ubce itself changed during the run: run again")

    def finish(self, output: Path, result_of: Callable[[System, Task], object]) -> None:
        results = {point["key"]: result_of(system, point) for system, point in self.points}
        record = {"host": platform.node(), "started": STARTED, "seconds": round(time.time() - STARTED, 2)}
        record |= {
            "frames_simulated": self.store.frames_simulated,
            "counts": str(Path(self.points[0][1]["folder"]).parent),
        }
        write_json(output, {"settings": record_of(self.points[0][0]), "record": record, "points": results})


def channel(task: Task, output: Path) -> None:
    """Its points share their code and their payloads, and have no decoder."""
    wanted: dict[int, dict[str, SectionSystem]] = {}
    codes: dict[str, Any] = {}
    for point in task["points"]:
        system = section_system(system_of(scheme_from(point["values"], codes)), "a shard")
        for batch in set(range(*point["batches"])) - stored_rows(Path(point["folder"])).keys():
            wanted.setdefault(batch, {})[channel_key(system)] = system
    write_shard(output, (transmit(batch, wanted[batch]) for batch in sorted(wanted)))


def decode(task: Task, output: Path, shard: Path | None = None) -> None:
    """Frames that no shard holds are drawn here: those of a user's code or channel, and those that are not lists."""
    work, transmissions = JobPoints(task), read_shard(shard) if shard else iter(())
    current = next(transmissions, None)

    def count(counts: PointCounts, number: int) -> list[int]:
        nonlocal current
        while current and current.batch < number:
            current = next(transmissions, None)
        if current and current.batch == number:
            system = section_system(counts.system, "a shard")
            if channel_key(system) in current.received:
                return current.decode(system)
        return simulated(counts, number)

    spans = [(work.store.counts_of(system), range(*point["batches"])) for system, point in work.points]
    in_order = sorted(((counts, batch) for counts, batches in spans for batch in batches), key=lambda pair: pair[1])
    work.store.fill(in_order, count)

    def tally(system: System, point: Task) -> object:
        rows = work.store.counts_of(system).rows
        return {"tally": [rows[batch] for batch in range(*point["batches"])]}

    work.finish(output, tally)


def sample(task: Task, output: Path) -> None:
    work = JobPoints(task)

    def until_stopped(system: System, point: Task) -> object:
        rule = StoppingRule(**point["rule"])
        tally = np.concatenate(list(sample_point(work.store.sampler_of(system), system.point, rule)))
        return {"tally": tally.tolist(), "stopped": reason_to_stop(rule, Counts.of(tally))}

    work.finish(output, until_stopped)


def bisect(task: Task, output: Path) -> None:
    work = JobPoints(task)

    def threshold(system: System, point: Task) -> object:
        return threshold_result(find_threshold(work.store.sampler_of(system), system.search, Target(**point["rule"])))

    work.finish(output, threshold)


def threshold_result(found: Threshold) -> dict[str, Any]:
    return found.as_dict() | {"slope": found.slope, "influence": found.influence.tolist()}
