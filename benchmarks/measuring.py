"""Times commands, in turn or together on one core, and prints tables."""

import json
import os
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

Command = Sequence[str]


class Cost(NamedTuple):
    seconds: float
    memory: float  # MiB, of the largest process
    output: str = ""
    share: float = 1
    """Its processor time over its time by the clock."""


class Bench(NamedTuple):
    programs: list[Command]
    """This ubce, and then the one to compare it with, if any."""
    yardstick: str | None
    runs: int

    def in_turn(self, *jobs: Callable[[], Cost]) -> list[Cost]:
        """The best of each job's runs. They alternate, so that a machine's drift falls on all alike."""
        return [min(costs) for costs in zip(*([job() for job in jobs] for _ in range(self.runs)), strict=True)]

    def each(self, job: Callable[[Command], Cost], *others: Callable[[], Cost]) -> list[Cost]:
        return self.in_turn(*(partial(job, program) for program in self.programs), *others)

    def each_together(self, job: Callable[[Command], Cost], *others: Callable[[], Cost]) -> list[Cost]:
        return together(*(partial(job, program) for program in self.programs), *others)

    def outside(self, options: str = "pe=0.05", frames: int = 300) -> Cost:
        """A frame of the yardstick, which reports processor time."""
        if not self.yardstick:
            time.sleep(0.1)  # `together` calls this again and again
            return Cost(float("nan"), 0)
        output = measure([self.yardstick, *options.split(), f"frames={frames}"]).output
        return Cost(json.loads(output)["seconds_per_frame"], 0)

    def gain(self, costs: list[Cost]) -> str:
        """How many times as fast as the other ubce, whose cost is the second."""
        return f"{costs[1].seconds / costs[0].seconds:.2f}" if len(self.programs) > 1 else "-"


def together(*jobs: Callable[[], Cost]) -> list[Cost]:
    """Each job's mean processor time, while all share one core and repeat until the slowest has finished once.

    They take turns every few milliseconds, so even a drift within a run falls on all alike.
    """
    runs: list[list[Cost]] = [[] for _ in jobs]
    over = threading.Event()

    def repeat(job: Callable[[], Cost], costs: list[Cost]) -> None:
        if hasattr(os, "sched_setaffinity"):  # macOS has none, and runs them at once on several cores
            os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
        try:
            while not over.is_set() and not all(runs):
                cost = job()
                if not over.is_set():
                    costs.append(cost)
        finally:
            over.set()

    with ThreadPoolExecutor(len(jobs)) as pool:
        list(pool.map(repeat, jobs, runs))
    return [max(costs)._replace(seconds=statistics.mean(one.seconds * one.share for one in costs)) for costs in runs]


def measure(command: Command, cwd: str | None = None, **variables: str) -> Cost:
    started = time.perf_counter()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=cwd, env=os.environ | variables, **pipes) as process:
        output = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"failed: {' '.join(command)}")
    seconds, memory = time.perf_counter() - started, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(seconds, memory, output, (usage.ru_utime + usage.ru_stime) / seconds)


def frame(program: Command, flags: str, frames: int, jobs: int = 1) -> Cost:
    """One frame of `simulate`, without start-up or compilation."""
    cost = measure([*program, "simulate", *flags.split(), f"--frames={frames}", f"--jobs={jobs}", "--json"])
    return cost._replace(seconds=json.loads(cost.output)["seconds"] / frames)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)).replace("nan", "-") + " |", flush=True)


def header(*names: str) -> None:
    print()
    row(*names)
    print("|" + "---|" * len(names))
