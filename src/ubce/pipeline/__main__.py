"""`python -m ubce.pipeline RULE JSON [PATH ...]`: one job of the workflow. Not a public command."""

import json
import signal
import sys
from pathlib import Path

from ubce.errors import UbceError
from ubce.pipeline.process import death_by, run, tell

SIGNAL_BASE = 128  # a shell gives this, plus the signal's number, as the status of a process that a signal has ended


def job() -> None:
    rule, argument, *paths = sys.argv[1:]
    if rule == "failed":
        _explain_failure(int(argument))
    elif rule == "try_plugins":
        from ubce.pipeline.plugin_trials import try_plugins

        try_plugins(argument, json.load(sys.stdin))
    elif rule in ("channel", "decode", "sample", "bisect", "limit"):
        from ubce.pipeline import simulation

        getattr(simulation, rule)(json.loads(argument), *map(Path, paths))
    else:
        from ubce.pipeline import outputs
        from ubce.pipeline.plan import Plan

        plan = Plan(*json.loads(argument)["arguments"])
        if plan.request(None) != argument:
            raise UbceError("the config or the code changed during the run: run again")
        getattr(outputs, rule)(plan)


def _explain_failure(status: int) -> None:
    """A job that ends by itself has given its own cause."""
    if status - SIGNAL_BASE in signal.valid_signals():
        tell(f"this job {death_by(status - SIGNAL_BASE)}. The counts that it had saved are kept")
    sys.exit(status)


if __name__ == "__main__":
    run(job)
