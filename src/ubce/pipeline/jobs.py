"""Splits a study's points into jobs: few enough that starting them costs little, and short enough for a cluster."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ubce.experiment.scheme import search_of, system_of
from ubce.experiment.thresholds import expected_frames
from ubce.fingerprint import fingerprint, short_hash
from ubce.pipeline.inputs import Inputs
from ubce.pipeline.plugin_trials import PluginTrial
from ubce.pipeline.store import folder_of, identity, source_of
from ubce.settings import SETTINGS
from ubce.settings.rules import Target
from ubce.study.figures import RESULTS, file_name
from ubce.study.points import Point
from ubce.systems.base import BATCH, System
from ubce.systems.sections.codes import FixedRootLinkedLoop, LinkedLoop
from ubce.systems.sections.system import LEAST, ListSystem

FULL_SECONDS = 150  # a job takes further points until it reaches this, by the generous guess
MOST_POINTS = 50  # in one job, whose task must fit a command line
_HINTS = {"system": "", "scheme": "", "channel": "", "decoder": "", "K": "K", "L": "L", "M": "M"}  # in a job's name
MEASURED_MARGIN = 4  # over a user's function's measured time: a node may be slower, and a later frame harder
SEARCH_MARGIN = 2.5  # over a search's expected frames. One in p_e seldom takes twice as many
FULL_POINTS_IN_DB = 4  # a search in Eb/N0 may have to give so many points all the frames allowed


@dataclass(frozen=True)
class Job:
    rule: str
    task: dict[str, Any]
    seconds: float  # a generous guess, for a cluster's time limit
    memory_mb: int
    shard: str | None = None


class PointTask(NamedTuple):
    """One point's work in one job."""

    point: Point
    state: str | None  # of the inputs of a user's functions
    task: dict[str, Any]
    seconds: float


class Jobs:
    def __init__(self, points: Iterable[Point], trials: dict[Point, PluginTrial], inputs: Inputs) -> None:
        self.by_name: dict[str, Job] = {}
        self._trials = trials
        self._inputs = inputs
        self._job_of_key: dict[str, str] = {}
        self._keys_of: dict[Point, list[str]] = defaultdict(list)

        # Equal work is done once, even if several figures show it.
        groups: dict[tuple[str, Any], dict[str, PointTask]] = defaultdict(dict)
        for point in points:
            for rule, group, piece in self._pieces(point):
                groups[rule, group].setdefault(piece.task["key"], piece)
                self._keys_of[point].append(piece.task["key"])
        for (rule, _), pieces in groups.items():
            if rule == "channel":
                self._add_shards(list(pieces.values()))
            else:
                for some in _packed(pieces.values(), FULL_SECONDS):
                    self._add(rule, some)

    def results_of(self, point: Point) -> list[tuple[str, str]]:
        """The jobs that hold a point's result, in order, each with the key that it stands under there."""
        return [(self._job_of_key[key], key) for key in self._keys_of[point]]

    def result_file(self, name: str) -> Path:
        return RESULTS / "jobs" / self.by_name[name].rule / f"{name}.json"

    def log_file(self, name: str) -> Path:
        return RESULTS / "logs" / self.by_name[name].rule / f"{name}.log"

    def unfinished(self) -> list[str]:
        """Of the jobs that give a result."""
        with_results = (name for name, job in self.by_name.items() if job.rule != "channel")
        return [name for name in with_results if not self.result_file(name).exists()]

    def _pieces(self, point: Point) -> Iterator[tuple[str, Any, PointTask]]:
        """Each with its rule, and with what it must share with the others in its job."""
        scheme, rule = point.scheme, point.rule
        trial = self._trials.get(point)
        state = trial.state if trial else None
        folder, seconds = str(folder_of(scheme, state)), system_of(scheme).cost().frame_seconds
        seconds += MEASURED_MARGIN * trial.frame_seconds if trial else 0

        def piece(frames: float, **task: Any) -> PointTask:
            task |= {"folder": folder}
            return PointTask(point, state, task | {"key": short_hash(task), "values": point.values}, frames * seconds)

        alike = state, source_of(scheme)
        if point.limit:
            yield "limit", alike, piece(0, rule=asdict(rule), limit=point.limit)
        elif isinstance(rule, Target):
            yield "bisect", alike, piece(_most_search_frames(point, rule), rule=asdict(rule))
        elif not rule.fixed:
            yield "sample", alike, piece(rule.frames, rule=asdict(rule))
        else:
            source = _shared_source(point)
            for start in range(0, rule.frames, point.shard_frames):
                stop = min(start + point.shard_frames, rule.frames)
                part = piece(stop - start, batches=[start // BATCH, stop // BATCH])
                if source:
                    yield "channel", (source, start), part
                else:
                    yield "decode", (alike, start), part

    def _add_shards(self, pieces: list[PointTask]) -> None:
        """Points that share a code and its payloads read one shard. A job has one decoder and one channel."""
        for some in _packed(pieces, float("inf")):
            without_decoders = [
                piece._replace(task=_without_decoder(piece), seconds=_channel_seconds(piece)) for piece in some
            ]
            shard = self._add("channel", without_decoders)
            by_decoder: dict[str, list[PointTask]] = defaultdict(list)
            for piece in some:
                parts = system_of(piece.point.scheme).parts
                by_decoder[repr((piece.state, parts["decoder"], piece.point.scheme.channel))].append(piece)
            for group in by_decoder.values():
                for part in _packed(group, FULL_SECONDS):
                    self._add("decode", part, shard)

    def _add(self, rule: str, pieces: list[PointTask], shard: str | None = None) -> str:
        """The name ends in a hash of the task and of the code, so that any change to either asks for a new file."""
        first = pieces[0]
        inputs = {"state": first.state, "inputs": self._inputs} if first.state else {}
        task = inputs | {"points": [piece.task for piece in pieces]}
        source = fingerprint("ubce.pipeline.simulation")
        settings = first.point.scheme.settings()
        hint = "-".join(f"{prefix}{settings[key]}" for key, prefix in _HINTS.items() if key in settings)
        span = f"-from{first.task['batches'][0] * BATCH}" if "batches" in first.task else ""
        name = f"{file_name(hint)}{span}-{short_hash([rule, [piece.task['key'] for piece in pieces], source])}"
        memory = max(system_of(piece.point.scheme).cost().megabytes for piece in pieces)
        self.by_name[name] = Job(rule, task, sum(piece.seconds for piece in pieces), memory, shard)
        self._job_of_key |= {piece.task["key"]: name for piece in pieces}
        return name


def _packed(pieces: Iterable[PointTask], full_seconds: float) -> Iterator[list[PointTask]]:
    job: list[PointTask] = []
    for piece in pieces:
        seconds_with_it = sum(other.seconds for other in (*job, piece))
        if job and (len(job) == MOST_POINTS or seconds_with_it > full_seconds):
            yield job
            job = []
        job.append(piece)
    yield job


def _most_search_frames(point: Point, target: Target) -> float:
    """A generous guess at the frames of a whole search, for a cluster's time limit."""
    search = search_of(point.scheme)
    if search.in_decibels:
        frames_a_point = target.max_frames or search.max_frames
        return FULL_POINTS_IN_DB * frames_a_point
    return SEARCH_MARGIN * expected_frames(search, target, point.scheme.users)


def _fits_a_shard(system: System) -> bool:
    """A shard holds a `SectionCode`, K payloads a frame, and lists. It has no room for a channel's further counts."""
    if not isinstance(system, ListSystem):
        return False
    is_linear = system.code.layout() is not None
    return is_linear and not system.traffic.is_random and system.channel.channel in ("A", "B")


def _shared_source(point: Point) -> str | None:
    """A hash of what decides a point's code and payloads, if a shard can hold its frames."""
    scheme, system = point.scheme, system_of(point.scheme)
    if not _fits_a_shard(system):
        return None
    code = system.parts["scheme"]
    family = LinkedLoop if type(code) is FixedRootLinkedLoop else type(code)  # the LLC and the eLLC are one code
    stored_code = identity(scheme, None).get("codebook")
    options = code.options | {"scheme": stored_code}
    return short_hash([repr(family), options, scheme.users, scheme.seed, point.shard_frames])


def _without_decoder(piece: PointTask) -> dict[str, Any]:
    """Its task, with only the settings that the traffic, the code or the channel takes."""
    parts = system_of(piece.point.scheme).parts
    taken = {SETTINGS[name].key for role, part in parts.items() if role != "decoder" for name in part.options}
    kept = (taken | {"codebook"}) - {"set"}  # only a user's decoder can be meant by `set` here
    return piece.task | {"values": {key: value for key, value in piece.task["values"].items() if key in kept}}


def _channel_seconds(piece: PointTask) -> float:
    start, stop = piece.task["batches"]
    return LEAST.frame_seconds * BATCH * (stop - start)
