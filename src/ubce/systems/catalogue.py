"""Our families of codes, channels and decoders. Adding one is adding its entry here.

An entry names its implementation in a string, as "module:name", which is imported only when chosen. So `--help` is
quick, and a result depends on the source of just the parts that computed it. An implementation is handed the settings
that its signature names, and only those enter the key that its results are stored under.
"""

import functools
import importlib
from typing import Any, NamedTuple


class Family(NamedTuple):
    layout: str
    """Its sizes and links, from the settings."""
    draw: str
    roots: str = "adaptive"
    """How the paper decodes it, as is `max_erasures`."""
    max_erasures: int = 1
    by_profile: bool = False
    """It is drawn from its parity bits, so those are filled in."""


class Search(NamedTuple):
    """The setting that a channel's threshold searches."""

    setting: str
    easiest: float
    hardest: float
    start: float
    in_decibels: bool
    result: str
    """The threshold's name in JSON, in tables and in `Threshold`."""
    default: float | None
    """The setting's value in a simulation that is given none."""
    max_frames: int


class Channel(NamedTuple):
    link: str
    keeps_copies: bool
    search: Search


class Decoder(NamedTuple):
    kind: str
    follows_paper: bool = False
    """Its defaults are the paper's for the family and the channel, and it tries every pattern of erasures."""
    takes_values: bool = False
    frame_seconds: float | None = None
    """A generous guess, for a cluster's time limit. None if it follows from the number of paths."""


ERASURES = Search(
    "erasure", easiest=0, hardest=1, start=2**-5, in_decibels=False, result="max_pe", default=0.05, max_frames=100_000
)
EBN0 = Search(
    "ebn0", easiest=15, hardest=-2, start=5, in_decibels=True, result="min_ebn0", default=None, max_frames=500
)

_LINKED_LOOP = Family("ubce.codes.families:linked_loop_layout", "ubce.codes.families:linked_loop_code")

FAMILIES = {
    "ellc": _LINKED_LOOP,
    "llc": _LINKED_LOOP._replace(roots="first"),
    "tree": Family(
        "ubce.codes.families:tree_layout", "ubce.codes.families:tree_code", "first", max_erasures=0, by_profile=True
    ),
    "ldpc": Family("ubce.codes.families:ldpc_layout", "ubce.codes.families:ldpc_ring", "first", max_erasures=0),
}

CHANNELS = {
    "B": Channel("ubce.systems.sections.erasure:BLink", keeps_copies=True, search=ERASURES),
    "A": Channel("ubce.systems.sections.erasure:ALink", keeps_copies=False, search=ERASURES),
    "gaussian": Channel("ubce.systems.sections.gaussian:GaussianLink", keeps_copies=False, search=EBN0),
}
OWN_CHANNEL = Channel("ubce.systems.sections.erasure:OwnLink", keeps_copies=True, search=ERASURES)

DECODERS = {
    "paper": Decoder("ubce.decoders.paper:EllcDecoder", follows_paper=True),
    "reference": Decoder("ubce.decoders.paper.plain:ReferenceDecoder", follows_paper=True, frame_seconds=10),
    "joint": Decoder("ubce.decoders.joint:JointDecoder", takes_values=True, frame_seconds=3),
}


@functools.cache
def load(reference: str) -> Any:
    module, _, name = reference.partition(":")
    return getattr(importlib.import_module(module), name)


@functools.cache
def parameters_of(reference: str) -> dict[str, Any]:
    """The names in its signature, with their defaults, or None where there is none."""
    import inspect

    parameters = inspect.signature(load(reference)).parameters.values()
    return {one.name: None if one.default is one.empty else one.default for one in parameters}


def bound(reference: str, offered: dict[str, Any]) -> functools.partial[Any]:
    """With those of the offered values that it names. None leaves it its default."""
    taken = {name: offered[name] for name in parameters_of(reference) if offered.get(name) is not None}
    return functools.partial(load(reference), **taken)
