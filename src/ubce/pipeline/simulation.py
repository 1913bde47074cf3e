"""The rules that simulate. Each takes its whole task as an argument, and computes only what the store lacks."""

import platform
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ubce import bounds
from ubce.experiment.bisection import Target, find_threshold
from ubce.experiment.frames import BATCH, count_errors, draw_batch, draw_code, simulate_batch, transmit
from ubce.experiment.montecarlo import StoppingRule
from ubce.experiment.scheme import Scheme
from ubce.experiment.user_code import with_user_code
from ubce.files.atomic import write_json
from ubce.metrics import Counts
from ubce.pipeline.shards import Transmission, read_shard, write_shard
from ubce.pipeline.store import RESULTS, Store

Task = dict[str, Any]

GENIE_CODEBOOKS = 10
STARTED = time.time()


def channel(task: Task, output: Path) -> None:
    stores = [_store(decoder) for decoder in task["decoders"]]
    wanted: dict[int, set[float]] = {}
    for store, decoder in zip(stores, task["decoders"], strict=True):
        for erasure, batch in _points(decoder):
            if batch not in store.rows(erasure):
                wanted.setdefault(batch, set()).add(erasure)

    def transmissions() -> Iterator[Transmission]:
        scheme = stores[0].scheme
        for number, erasures in sorted(wanted.items()):
            batch = draw_batch(scheme, number)
            yield Transmission(batch, {erasure: transmit(scheme, batch, erasure) for erasure in sorted(erasures)})

    write_shard(output, transmissions())


def decode(task: Task, output: Path, shard: Path) -> None:
    store, transmissions = _store(task), read_shard(shard)
    current = next(transmissions, None)

    def count(erasure: float, number: int) -> list[int]:
        nonlocal current
        while current and current.batch.number < number:
            current = next(transmissions, None)
        if current and current.batch.number == number and erasure in current.received:
            return count_errors(store.scheme, current.batch.code, current.batch.codewords, current.received[erasure])
        return simulate_batch(store.scheme, erasure, number)  # its counts were deleted after the shard was made

    store.fill(_points(task), count)
    tallies = [(erasure, store(erasure, range(task["start"] * BATCH, stop * BATCH))) for erasure, stop in task["stops"]]
    _finish(output, store, tallies=[(erasure, tally.tolist()) for erasure, tally in tallies])


def sample(task: Task, output: Path) -> None:
    store, rule = _store(task), StoppingRule(**task["rule"])
    tally = np.concatenate(list(rule.sample(store, task["pe"])))
    _finish(output, store, tallies=[(task["pe"], tally.tolist())], stopped=rule.reason_to_stop(Counts.of(tally)))


def bisect(task: Task, output: Path) -> None:
    store = _store(task)
    found = find_threshold(store, Target(**task["rule"]))
    _finish(output, store, threshold=found.as_dict() | {"slope": found.slope, "influence": found.influence.tolist()})


def limit(task: Task, output: Path) -> None:
    """For each p_e, or for the threshold, the limit's value for each codebook that it depends on."""
    from scipy.optimize import brentq

    store = _store(task)
    scheme = store.scheme
    if task["limit"] == "genie":
        shares = [bounds.unsolvable_shares(draw_code(scheme, batch)) for batch in range(GENIE_CODEBOOKS)]
    else:
        shares = [(np.arange(draw_code(scheme).sections + 1) > (scheme.max_erasures or 0)).astype(float)]
    if task["pe"] is None:
        most = task["rule"]["max_pdp"]
        values = [(None, [brentq(lambda p, s=s: bounds.pdp_of_unsolvable(s, p) - most, 0, 1) for s in shares])]
    else:
        values = [(erasure, [bounds.pdp_of_unsolvable(s, erasure) for s in shares]) for erasure in task["pe"]]
    _finish(output, store, values=values)


def _store(task: Task) -> Store:
    return Store(RESULTS, Scheme(**with_user_code(task["settings"])))


def _points(task: Task) -> Iterator[tuple[float, int]]:
    """(p_e, batch), in the order in which a shard holds them."""
    for batch in range(task["start"], max(stop for _, stop in task["stops"])):
        yield from ((erasure, batch) for erasure, stop in task["stops"] if batch < stop)


def _finish(output: Path, store: Store, **result: object) -> None:
    record = {"host": platform.node(), "started": STARTED, "seconds": round(time.time() - STARTED, 2)}
    record |= {"frames_simulated": store.frames_simulated, "counts": str(store.folder)}
    write_json(output, {"settings": store.scheme.settings(), "record": record, **result})
