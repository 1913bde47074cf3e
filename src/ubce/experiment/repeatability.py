"""Does a frame's outcome depend on that frame alone? A user's functions are tried on a few frames, in two orders.

The trial also times them, for a cluster's limits.
"""

import hashlib
import math
import pickle
import random
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ubce.experiment.clock import working_seconds
from ubce.plugins.functions import UserFunction
from ubce.systems.base import BATCH, Codebook, System
from ubce.systems.batches import frames_of, run

MOST_FRAMES = 5
ENOUGH_SECONDS = 0.2  # after the first frame, which may load or compile something. A slow function gets only two
CHANCE_BITS = 20  # what chance would do once in 2^20 trials is not put down to chance


class Outcome(NamedTuple):
    """Of one frame. The first three are the stages of its way."""

    sent_hash: str
    received_hash: str
    decoded: frozenset[bytes]
    payloads: frozenset[bytes]


Outcomes = dict[int, Outcome]
"""By the frame's number, in the first batch."""


class Trial(NamedTuple):
    frame_seconds: float
    """With a frame's share of its codebook, and without whatever only a first call does."""
    warning: str | None
    outcomes: Outcomes


def try_out(system: System, most_frames: int = MOST_FRAMES) -> Trial:
    forwards, payload_bits = _first_frames(system, min(most_frames, MOST_FRAMES))
    generators_before = _random_state(system)

    # On a new codebook, the last frame now comes first. Frame 0 is run again only if there is no other.
    order = [frame for frame in reversed(forwards) if frame != 0] or [0]
    started = working_seconds()
    codebook = system.draw_codebook(0)
    drawn = working_seconds()
    backwards = dict(_run_frames(system, codebook, order))
    frame_seconds = (working_seconds() - drawn) / len(order) + (drawn - started) / BATCH
    del codebook  # it may be large, and another may be drawn

    warning = None
    receiver = system.plugins.get("system") or system.plugins.get("decoder")
    if receiver and _gives_old_payloads(forwards[0], forwards[max(forwards)], payload_bits):
        warning = _remembers_frames(receiver.name)
    elif culprit := _first_to_differ(system, forwards, backwards):
        repeats_in_order = outcomes_of(system, forwards.keys()) == forwards
        warning = _remembers_frames(culprit) if repeats_in_order else does_not_repeat(culprit)
    elif _random_state(system) != generators_before:  # such draws may show only in later frames
        warning = does_not_repeat(" or ".join(plugin.name for plugin in system.plugins.values()))
    return Trial(frame_seconds, warning, forwards)


def outcomes_of(system: System, frames: Iterable[int]) -> Outcomes:
    return dict(_run_frames(system, system.draw_codebook(0), frames))


def does_not_repeat(name: str) -> str:
    return (
        f"{name} does not repeat itself, so results depend on the number of jobs and differ from run to run: "
        "draw random numbers only from a parameter named rng, and keep nothing from one frame to the next"
    )


def _remembers_frames(name: str) -> str:
    return (
        f"{name} keeps something from one frame to the next, so its rates may be wrong: {BATCH} frames share a "
        "codebook's object, and all share its class and its module. Start each call afresh, with new lists and arrays"
    )


def _first_frames(system: System, most_frames: int) -> tuple[Outcomes, int]:
    """In order. Also the bits of a payload, which a user's code may decide."""
    codebook, outcomes = system.draw_codebook(0), Outcomes()
    deadline = math.inf
    for frame, outcome in _run_frames(system, codebook, range(most_frames)):
        outcomes[frame] = outcome
        if frame == 0:
            deadline = working_seconds() + ENOUGH_SECONDS
        elif working_seconds() > deadline:
            break
    return outcomes, codebook.payload_bits


def _run_frames(system: System, codebook: Codebook, frames: Iterable[int]) -> Iterator[tuple[int, Outcome]]:
    """A modem may keep the `rng` that it was made with. That carries nothing over, so each frame finds it as it was."""
    held = getattr(codebook.code, "__dict__", {}).values()
    sources = [rng.bit_generator for rng in held if isinstance(rng, np.random.Generator)]
    states = [source.state for source in sources]
    for frame in frames:
        for source, state in zip(sources, states, strict=True):
            source.state = state
        trip = run(system, codebook, frames_of(system, 0, frame, frame + 1))
        decoded, payloads = (frozenset(map(bytes, rows)) for rows in (trip.delivered.payloads, trip.payloads[0]))
        yield frame, Outcome(_hash_of_arrays(trip.sent), _hash_of_arrays(trip.received), decoded, payloads)


def _hash_of_arrays(made: object) -> str:
    digest = hashlib.sha256()
    for part in made if isinstance(made, tuple) else [made]:
        if isinstance(part, np.ndarray) and part.dtype != object:  # a user's channel may return anything
            digest.update(np.ascontiguousarray(part).data)
    return digest.hexdigest()


def _gives_old_payloads(first: Outcome, later: Outcome, payload_bits: int) -> bool:
    """A full list in a class or a module is the same in any order of frames, and shows only by what is in it."""
    old = (later.decoded & first.payloads) - later.payloads
    if not old:
        return False
    # A false word is one of the first frame's payloads with a chance of K / 2^B, and any decoded word may be false.
    bits_of_each = payload_bits - math.log2(len(first.payloads) * len(later.decoded))
    return len(old) * bits_of_each >= CHANCE_BITS


def _first_to_differ(system: System, before: Outcomes, after: Outcomes) -> str | None:
    """The name of the user's function at the first stage that differs."""
    roles = ("system", "channel", "system") if "system" in system.parts else ("scheme", "channel", "decoder")
    for stage, role in enumerate(roles):
        if role in system.plugins and any(before[frame][stage] != after[frame][stage] for frame in after):
            return system.plugins[role].name
    return None


def _random_state(system: System) -> bytes:
    """Of the global generators, and of those that the functions' modules and objects hold."""
    states: list[Any] = [random.getstate(), np.random.get_state()]
    for function in (plugin.function for plugin in system.plugins.values()):
        function = function.target() if isinstance(function, UserFunction) else function
        held = [*getattr(function, "__globals__", {}).values(), *getattr(function, "__dict__", {}).values()]
        states += [rng.bit_generator.state for rng in held if isinstance(rng, np.random.Generator)]
        states += [rng.get_state() for rng in held if isinstance(rng, np.random.RandomState)]
    return pickle.dumps(states)
