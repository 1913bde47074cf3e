"""Runs a few frames twice, to learn what a user's functions cost and whether they repeat themselves."""

import hashlib
import pickle
import random
import time
from typing import Any, NamedTuple

import numpy as np

from ubce.experiment.frames import Experiment
from ubce.experiment.scheme import Scheme
from ubce.plugins.functions import UserFunction, name_of
from ubce.systems.parts import functions_of

MOST_FRAMES = 5
ENOUGH_SECONDS = 0.2  # a slow function is tried on one frame only


class Trial(NamedTuple):
    frame_seconds: float
    warning: str | None
    frames: int
    outputs: dict[str, str]


def try_out(scheme: Scheme, most_frames: int = MOST_FRAMES) -> Trial:
    from ubce.compiled.jit import compile_seconds

    experiment, functions = Experiment(scheme), functions_of(scheme)
    started = time.perf_counter() - compile_seconds()
    first = outputs(experiment, frames := 1)
    if time.perf_counter() - compile_seconds() - started < ENOUGH_SECONDS:
        first = outputs(experiment, frames := min(most_frames, MOST_FRAMES))
    state = _random_state(scheme)

    started = time.perf_counter()  # by now, whatever compiles has done so
    second = outputs(experiment, frames)
    seconds = (time.perf_counter() - started) / frames

    # The first stage that differs is to blame. Drawing from a state of one's own may show only in later frames.
    differing = [role for role in first if role in functions and first[role] != second[role]][:1]
    suspects = differing or (list(functions) if state != _random_state(scheme) else [])
    names = " or ".join(name_of(functions[role]) for role in suspects)
    return Trial(seconds, does_not_repeat(names) if suspects else None, frames, second)


def does_not_repeat(name: str) -> str:
    return (
        f"{name} does not repeat itself, so results depend on the number of jobs and differ from run to run: "
        "draw random numbers only from a parameter named rng"
    )


def outputs(experiment: Experiment, frames: int) -> dict[str, str]:
    """A hash of what each stage makes of the first frames."""
    batch = experiment.draw_batch(0, frames)
    reception = experiment.link.transmit(batch)
    lists = [one for frame in range(frames) for one in experiment.link.lists(reception, frame)]
    words = experiment.decode(batch.code, reception, 0)
    decoded = [sorted(map(bytes, one)) for one in np.split(words.codewords, words.first[1:-1])]
    stages = {"scheme": bytes(batch.codewords), "channel": list(map(bytes, lists)), "decoder": decoded}
    return {role: hashlib.sha256(repr(made).encode()).hexdigest() for role, made in stages.items()}


def _random_state(scheme: Scheme) -> bytes:
    """Of the global generators, and of those that the functions' modules and objects hold."""
    states: list[Any] = [random.getstate(), np.random.get_state()]
    for function in functions_of(scheme).values():
        function = function.target() if isinstance(function, UserFunction) else function
        held = [*getattr(function, "__globals__", {}).values(), *getattr(function, "__dict__", {}).values()]
        states += [one.bit_generator.state for one in held if isinstance(one, np.random.Generator)]
        states += [one.get_state() for one in held if isinstance(one, np.random.RandomState)]
    return pickle.dumps(states)
