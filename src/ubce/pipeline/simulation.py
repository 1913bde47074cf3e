"""The rules that simulate. Each takes its whole task as an argument, and computes only what the store lacks.

A task has `points`, each with its `values` and its `key`, under which the result gives it back.
"""

import platform
import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ubce.bounds.table import bound_of
from ubce.codes.section import SectionCode
from ubce.errors import UbceError
from ubce.experiment import montecarlo
from ubce.experiment.results import Estimate, Result
from ubce.experiment.runs import measure
from ubce.experiment.scheme import Scheme, point_of, record_of, search_of, section_system, system_of
from ubce.experiment.sweep import scheme_from
from ubce.experiment.thresholds import expected_frames
from ubce.files.atomic import write_json
from ubce.intervals import mean_with_interval
from ubce.pipeline.inputs import Inputs, check_unchanged
from ubce.pipeline.journal import Journal
from ubce.pipeline.shards import channel_key, read_shard, transmit, write_shard
from ubce.pipeline.store import BatchCounts, PointCounts, Store, folder_of, stored_batches
from ubce.settings.rules import ERASURES, StoppingRule, Target
from ubce.systems.base import BATCH, System

Task = dict[str, Any]

STARTED = time.time()
CODEBOOKS_OF_A_BOUND = 10


class JobPoints:
    """One job's points, and its view of the store."""

    def __init__(self, task: Task) -> None:
        self.points = [(scheme_from(point["values"]), point) for point in task["points"]]
        if state := task.get("state"):
            check_unchanged(state)
            (state,) = Inputs(*task["inputs"]).states([self.points[0][0]])  # a variable may differ on this node
        self.journal = Journal(self._expected_frames())
        self.store = Store(state, self.journal)
        if any(str(folder_of(scheme, state)) != point["folder"] for scheme, point in self.points):
            raise UbceError("a codebook, an input of yours or ubce itself changed during the run: run again")

    def _expected_frames(self) -> list[float]:
        """Points with a fixed number of frames are decoded together, and so count as one."""
        if "batches" in self.points[0][1]:
            return [sum(BATCH * len(range(*point["batches"])) for _, point in self.points)]
        return [
            point["rule"].get("frames") or expected_frames(search_of(scheme), Target(**point["rule"]), scheme.users)
            for scheme, point in self.points
        ]

    def finish(self, output: Path, result_of: Callable[[Scheme, Task], Result]) -> None:
        results = {}
        for scheme, point in self.points:
            results[point["key"]] = asdict(result_of(scheme, point))
            self.journal.end_point()
        self.store.save()
        scheme, point = self.points[0]
        record = {"host": platform.node(), "started": STARTED, "seconds": round(time.time() - STARTED, 2)}
        record |= {"frames_simulated": self.store.frames_simulated, "counts": str(Path(point["folder"]).parent)}
        write_json(output, {"settings": record_of(scheme), "record": record, "points": results})


def channel(task: Task, output: Path) -> None:
    """Its points share their code and their payloads, and have no decoder."""
    wanted: dict[int, dict[str, System]] = {}
    for point in task["points"]:
        system = system_of(scheme_from(point["values"]))
        stored = stored_batches(Path(point["folder"]))
        for batch in set(range(*point["batches"])) - stored.keys():
            wanted.setdefault(batch, {})[channel_key(system)] = system
    write_shard(output, (transmit(batch, wanted[batch]) for batch in sorted(wanted)))


def decode(task: Task, output: Path, shard: Path | None = None) -> None:
    """Frames that no shard holds are drawn here: see `jobs._fits_a_shard`."""
    work, transmissions = JobPoints(task), read_shard(shard) if shard else iter(())
    current = next(transmissions, None)

    def count(system: System, batch: int) -> BatchCounts:
        nonlocal current
        while current and current.batch < batch:
            current = next(transmissions, None)
        if current and current.batch == batch and channel_key(system) in current.received:
            return current.decode(system)
        return work.store.simulated(system, batch)

    wanted: list[tuple[PointCounts, int]] = []
    for scheme, point in work.points:
        counts = work.store.counts_of(scheme)
        wanted += [(counts, batch) for batch in range(*point["batches"])]
    wanted.sort(key=lambda pair: pair[1])  # by batch, since the shard is read once from start to end
    work.store.fill(wanted, count)

    def tally(scheme: Scheme, point: Task) -> Result:
        batches = work.store.counts_of(scheme).batches
        return Result({}, tally=[batches[batch] for batch in range(*point["batches"])])

    work.finish(output, tally)


def sample(task: Task, output: Path) -> None:
    work = JobPoints(task)

    def until_stopped(scheme: Scheme, point: Task) -> Result:
        rule, sampler = StoppingRule(**point["rule"]), work.store.sampler_of(scheme)
        counts = montecarlo.sample(work.journal.logging(sampler, scheme), point_of(scheme), rule)
        tally = sampler(point_of(scheme), range(counts.frames))
        return Result({}, stopped=montecarlo.reason_to_stop(rule, counts), tally=tally)

    work.finish(output, until_stopped)


def bisect(task: Task, output: Path) -> None:
    work = JobPoints(task)

    def threshold(scheme: Scheme, point: Task) -> Result:
        return measure(work.journal.logging(work.store.sampler_of(scheme), scheme), scheme, Target(**point["rule"]))

    work.finish(output, threshold)


def limit(task: Task, output: Path) -> None:
    """A bound's PDP or threshold in place of a simulation. One that depends on the code is a mean over codebooks."""

    def mean(scheme: Scheme, point: Task) -> Result:
        sizes = point["limit"]["sizes"]
        bound = bound_of(sizes["channel"], point["limit"]["name"])
        if "code" in bound.sizes:
            values = [bound.at(sizes | {"code": code}) for code in _linear_codes(scheme, bound.name)]
        else:
            values = [bound.at(sizes)]
        return Result({"pdp" if "pe" in sizes else ERASURES.result: Estimate(*mean_with_interval(values))})

    JobPoints(task).finish(output, mean)


def _linear_codes(scheme: Scheme, bound_name: str) -> list[SectionCode]:
    system = section_system(scheme, "this limit")
    codes = [system.draw_code(batch) for batch in range(CODEBOOKS_OF_A_BOUND)]
    if not all(isinstance(code, SectionCode) for code in codes):
        raise UbceError(f"the limit {bound_name} needs a SectionCode, which is linear over GF(2)")
    return codes
