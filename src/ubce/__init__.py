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
import re
from typing import TYPE_CHECKING

from ubce import releases

__version__ = "1.4.0"

if TYPE_CHECKING:
    from ubce.bounds.erasure import erasure_ceiling as erasure_ceiling
    from ubce.bounds.erasure import erasure_floor as erasure_floor
    from ubce.bounds.erasure import expected_wrong_paths as expected_wrong_paths
    from ubce.bounds.erasure import genie_pdp as genie_pdp
    from ubce.bounds.erasure import lists_agree_probability as lists_agree_probability
    from ubce.bounds.erasure_converse import erasure_converse as erasure_converse
    from ubce.bounds.erasure_random_coding import erasure_random_coding as erasure_random_coding
    from ubce.bounds.gaussian import converse_ebn0 as converse_ebn0
    from ubce.bounds.gaussian import random_coding_ebn0 as random_coding_ebn0
    from ubce.bounds.rayleigh import rayleigh_converse_ebn0 as rayleigh_converse_ebn0
    from ubce.channels.amp import Amp as Amp
    from ubce.channels.erasure import AChannel as AChannel
    from ubce.channels.erasure import BChannel as BChannel
    from ubce.channels.gaussian import GaussianChannel as GaussianChannel
    from ubce.codes.families import ldpc_ring as ldpc_ring
    from ubce.codes.families import linked_loop_code as linked_loop_code
    from ubce.codes.families import tree_code as tree_code
    from ubce.codes.mixed import mixed_loop_code as mixed_loop_code
    from ubce.codes.section import SectionCode as SectionCode
    from ubce.decoders.base import Decoded as Decoded
    from ubce.decoders.joint import JointDecoder as JointDecoder
    from ubce.decoders.paper import EllcDecoder as EllcDecoder
    from ubce.decoders.paper.plain import ReferenceDecoder as ReferenceDecoder
    from ubce.errors import UbceError as UbceError
    from ubce.errors import UbceWarning as UbceWarning
    from ubce.experiment.bisection import Threshold as Threshold
    from ubce.experiment.explanation import draw_frame as draw_frame
    from ubce.experiment.explanation import explain as explain
    from ubce.experiment.pairing import Comparison as Comparison
    from ubce.experiment.pairing import compare as compare
    from ubce.experiment.runs import simulate as simulate
    from ubce.experiment.runs import threshold as threshold
    from ubce.experiment.scheme import Scheme as Scheme
    from ubce.experiment.sweep import sweep as sweep
    from ubce.experiment.sweep import thresholds as thresholds
    from ubce.export.frame_picture import draw_explanation as draw_explanation
    from ubce.export.table_plot import plot as plot
    from ubce.files.codebook import read_codebook as read_codebook
    from ubce.files.codebook import write_codebook as write_codebook
    from ubce.files.lists import read_lists as read_lists
    from ubce.files.lists import read_soft_lists as read_soft_lists
    from ubce.files.lists import write_lists as write_lists
    from ubce.files.payloads import read_payloads as read_payloads
    from ubce.files.payloads import write_payloads as write_payloads
    from ubce.files.results import read_results as read_results
    from ubce.messages import Messages as Messages
    from ubce.metrics import Counts as Counts
    from ubce.metrics import score as score
    from ubce.systems.ladder import Ladder as Ladder
    from ubce.systems.noncoherent import Noncoherent as Noncoherent
else:
    # Each of those names is imported when it is first used, so that `ubce --help` loads nothing heavy.
    with open(__file__, encoding="utf-8") as _source:  # noqa: PTH123  (pathlib would add a tenth to --help)
        _IMPORTS = re.findall(r"from (ubce\S+) import (\w+) as", _source.read())
    _HOME = {name: module for module, name in _IMPORTS}
    __all__ = sorted(_HOME)

    def __getattr__(name: str) -> object:
        if name not in _HOME:
            raise AttributeError(f"module 'ubce' has no attribute {name!r}")
        return getattr(importlib.import_module(_HOME[name]), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


releases.offer_moved_modules()
