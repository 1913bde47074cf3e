"""Codes, decoders and a simulator for the unsourced B-channel with erasures.

>>> import numpy as np, ubce
>>> rng = np.random.default_rng(1)
>>> code = ubce.linked_loop_code(sections=16, window=2, rng=rng)
>>> payloads = rng.integers(0, 2, (100, code.payload_bits))
>>> lists = ubce.BChannel(erasure=0).transmit(code.encode(payloads), rng)
>>> ubce.score(payloads, ubce.EllcDecoder(code).decode(lists)).pdp
0.0
"""

import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING

__version__ = "1.2.0"

if TYPE_CHECKING:
    from ubce.bounds import erasure_ceiling as erasure_ceiling
    from ubce.bounds import erasure_floor as erasure_floor
    from ubce.bounds import expected_wrong_paths as expected_wrong_paths
    from ubce.bounds import genie_pdp as genie_pdp
    from ubce.bounds import lists_agree_probability as lists_agree_probability
    from ubce.channels.amp import Amp as Amp
    from ubce.channels.erasure import AChannel as AChannel
    from ubce.channels.erasure import BChannel as BChannel
    from ubce.channels.gaussian import GaussianChannel as GaussianChannel
    from ubce.codes.families import ldpc_ring as ldpc_ring
    from ubce.codes.families import linked_loop_code as linked_loop_code
    from ubce.codes.families import tree_code as tree_code
    from ubce.codes.section import SectionCode as SectionCode
    from ubce.decoders.base import Decoded as Decoded
    from ubce.decoders.joint import JointDecoder as JointDecoder
    from ubce.decoders.paper import EllcDecoder as EllcDecoder
    from ubce.decoders.paper.plain import ReferenceDecoder as ReferenceDecoder
    from ubce.errors import UbceError as UbceError
    from ubce.errors import UbceWarning as UbceWarning
    from ubce.experiment.bisection import Threshold as Threshold
    from ubce.experiment.bisection import threshold as threshold
    from ubce.experiment.explanation import explain as explain
    from ubce.experiment.frames import draw_frame as draw_frame
    from ubce.experiment.montecarlo import simulate as simulate
    from ubce.experiment.scheme import Scheme as Scheme
    from ubce.experiment.sweep import sweep as sweep
    from ubce.export.frame_picture import draw_explanation as draw_explanation
    from ubce.files.codebook import read_codebook as read_codebook
    from ubce.files.codebook import write_codebook as write_codebook
    from ubce.files.list_writer import write_lists as write_lists
    from ubce.files.lists import read_lists as read_lists
    from ubce.files.lists import read_soft_lists as read_soft_lists
    from ubce.files.payloads import read_payloads as read_payloads
    from ubce.files.payloads import write_payloads as write_payloads
    from ubce.gaussian_bounds import converse_ebn0 as converse_ebn0
    from ubce.gaussian_bounds import random_coding_ebn0 as random_coding_ebn0
    from ubce.metrics import Counts as Counts
    from ubce.metrics import score as score
    from ubce.systems.ladder import Ladder as Ladder

# Names are imported when first used, so that `ubce --help` loads nothing heavy.
_MODULES = {
    "bounds": "erasure_ceiling erasure_floor expected_wrong_paths genie_pdp lists_agree_probability",
    "channels.amp": "Amp",
    "channels.erasure": "AChannel BChannel",
    "channels.gaussian": "GaussianChannel",
    "codes.families": "ldpc_ring linked_loop_code tree_code",
    "codes.section": "SectionCode",
    "decoders.base": "Decoded",
    "decoders.joint": "JointDecoder",
    "decoders.paper": "EllcDecoder",
    "decoders.paper.plain": "ReferenceDecoder",
    "errors": "UbceError UbceWarning",
    "experiment.explanation": "explain",
    "experiment.sweep": "sweep",
    "export.frame_picture": "draw_explanation",
    "experiment.bisection": "Threshold threshold",
    "experiment.frames": "draw_frame",
    "experiment.montecarlo": "simulate",
    "experiment.scheme": "Scheme",
    "files.codebook": "read_codebook write_codebook",
    "files.list_writer": "write_lists",
    "files.lists": "read_lists read_soft_lists",
    "files.payloads": "read_payloads write_payloads",
    "gaussian_bounds": "converse_ebn0 random_coding_ebn0",
    "metrics": "Counts score",
    "systems.ladder": "Ladder",
}
_HOME = {name: module for module, names in _MODULES.items() for name in names.split()}


class _Moved(ModuleType):
    """A module's released name, which stored pickles still use."""

    def __init__(self, old: str, new: str) -> None:
        super().__init__(f"ubce.{old}")
        self._home = f"ubce.{new}"

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):  # tools that look through every module must not import this one's home
            raise AttributeError(name)
        return getattr(importlib.import_module(self._home), name)


_MOVED = {
    "channel": "channels.erasure",
    "packed": "compiled.packed",
    "decoders.reference": "decoders.paper.plain",
    "experiment.user_code": "plugins.functions",
    "files.user_code": "plugins.functions",
}
sys.modules.update({f"ubce.{old}": _Moved(old, new) for old, new in _MOVED.items()})

if not TYPE_CHECKING:
    __all__ = sorted(_HOME)

    def __getattr__(name: str) -> object:
        if name not in _HOME:
            raise AttributeError(f"module 'ubce' has no attribute {name!r}")
        return getattr(importlib.import_module(f"ubce.{_HOME[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
