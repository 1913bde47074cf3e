"""`python -m ubce.pipeline RULE JSON [PATH ...]`: one job of the workflow. Not a public command."""

import json
import sys
from pathlib import Path

from ubce.cli import run
from ubce.errors import UbceError


def job() -> None:
    rule, argument, paths = sys.argv[1], json.loads(sys.argv[2]), map(Path, sys.argv[3:])
    if rule in ("channel", "decode", "sample", "bisect", "limit"):
        from ubce.pipeline import simulation

        getattr(simulation, rule)(argument, *paths)
        return
    from ubce.pipeline import aggregation, outputs
    from ubce.pipeline.plan import Plan

    plan = Plan(*argument["arguments"])
    if json.loads(plan.request(None)) != argument:
        raise UbceError("the config or the code changed during the run: run again")
    getattr(aggregation if rule == "aggregate" else outputs, rule)(plan)


if __name__ == "__main__":
    run(job)
