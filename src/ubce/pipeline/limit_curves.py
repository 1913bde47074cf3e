"""The rule that computes a limit in place of a simulation."""

import functools
from pathlib import Path

import numpy as np

from ubce import bounds
from ubce.codes.section import SectionCode
from ubce.errors import UbceError
from ubce.experiment.scheme import section_system
from ubce.pipeline.simulation import JobPoints, Task
from ubce.systems.base import System

GENIE_CODEBOOKS = 10


def limit(task: Task, output: Path) -> None:
    """At each point, the limit's PDP or threshold for each codebook that it depends on."""
    from scipy.optimize import brentq

    unsolvable_shares = functools.cache(bounds.unsolvable_shares)  # a curve's points often share their codes

    def values(given: System, point: Task) -> object:
        system = section_system(given, "this limit")
        scheme = system.resolved
        if point["limit"] == "genie":
            codes = [system.draw_code(batch) for batch in range(GENIE_CODEBOOKS)]
            if not all(isinstance(code, SectionCode) for code in codes):
                raise UbceError("the genie's limit needs a SectionCode, which is linear over GF(2)")
            shares = list(map(unsolvable_shares, codes))
        else:
            shares = [(np.arange(system.draw_code().sections + 1) > (scheme.max_erasures or 0)).astype(float)]
        if scheme.erasure is not None:
            return [bounds.pdp_of_unsolvable(one, scheme.erasure) for one in shares]
        most = point["rule"]["max_pdp"]
        return [brentq(lambda p, one=one: bounds.pdp_of_unsolvable(one, p) - most, 0, 1) for one in shares]

    JobPoints(task).finish(output, values)
