"""`ubce simulate` and `ubce threshold`."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

from ubce.cli.terminal import ProgressBar, print_counts, tell, warn_if_limited
from ubce.errors import UbceError
from ubce.experiment.bisection import Target, find_threshold
from ubce.experiment.frames import draw_frame
from ubce.experiment.montecarlo import Simulator, StoppingRule
from ubce.experiment.scheme import Scheme
from ubce.experiment.user_code import with_user_code
from ubce.files.atomic import write_text
from ubce.files.codebook import write_codebook
from ubce.files.list_writer import LISTS_HEADER, format_lists
from ubce.files.payloads import (
    PAYLOADS_HEADER,
    format_payloads,
)
from ubce.metrics import Counts, with_interval

__all__ = ["simulate", "threshold"]


def scheme_of(arguments: Namespace, **changes: Any) -> Scheme:
    settings = {key: getattr(arguments, key) for key in Scheme().settings()}
    return Scheme(**with_user_code(settings | changes))


def simulate(arguments: Namespace) -> None:
    schemes = [scheme_of(arguments, K=users) for group in arguments.K or [[None]] for users in group]
    points = [(scheme, erasure) for scheme in schemes for group in arguments.pe or [[0.05]] for erasure in group]
    rule = StoppingRule(arguments.frames, arguments.errors, arguments.precision, arguments.rate)
    if arguments.save_frame is not None:
        if len(points) > 1:
            raise UbceError("--save-frame takes one K and one p_e")
        _save_frame(*points[0], arguments.save_frame, Path(arguments.to or f"frame-{arguments.save_frame}"))
        return
    if arguments.to:
        raise UbceError("--to goes with --save-frame")
    for scheme, erasure in points:
        scheme.check_cost(erasure)

    rows, objects = [], []
    with ProgressBar(rule.frames * len(points) if rule.fixed else None) as bar:
        for scheme, erasure in points:
            with Simulator(scheme, arguments.jobs, bar.update) as simulator:
                counts = sum(map(Counts.of, rule.sample(simulator, erasure)), Counts())
            rows.append(({"K": scheme.users, "p_e": erasure}, counts))
            how = {"seconds": simulator.seconds, "stopped": rule.reason_to_stop(counts)}
            objects.append(counts.as_dict() | how | {"pe": erasure, **scheme.settings()})
    if arguments.json:
        print("\n".join(map(json.dumps, objects)))
    else:
        print_counts(rows)
    warn_if_limited(sum(counts.limited for _, counts in rows))


def _save_frame(scheme: Scheme, erasure: float, number: int, folder: Path) -> None:
    frame = draw_frame(scheme, erasure, number)
    write_codebook(folder / "codebook.json", frame.code)
    write_text(folder / "sent.csv", PAYLOADS_HEADER + format_payloads({number: frame.payloads}))
    write_text(folder / "received.csv", LISTS_HEADER + format_lists(number, frame.lists))
    tell(f"frame {number} is in {folder}/: codebook.json, sent.csv and received.csv")


def threshold(arguments: Namespace) -> None:
    scheme = scheme_of(arguments)
    target = Target(arguments.max_pdp, arguments.max_php, arguments.precision, arguments.frames)
    scheme.check_cost(0)
    with ProgressBar() as bar, Simulator(scheme, arguments.jobs, bar.update) as simulator:
        found = find_threshold(simulator, target)
    limits = " and ".join(f"{name.upper()} <= {limit:g}" for name, limit in target.limits.items())
    rates = f"PDP {with_interval(found.pdp, found.pdp_ci)}, PHP {with_interval(found.php, found.php_ci)}"
    if arguments.json:
        print(json.dumps(found.as_dict() | vars(target) | {"seconds": simulator.seconds, **scheme.settings()}))
    elif found.max_pe is None or found.max_pe_ci is None:
        print(f"No threshold: {limits} fails even at p_e = 0.\nThere: {rates}, from {found.frames} frames.")
    else:
        print(f"Largest p_e with {limits}: {with_interval(found.max_pe, found.max_pe_ci)} (95% interval)")
        print(f"There: {rates}, from {found.frames} frames on each side.")
    if found.stopped == "frames":
        tell(f"stopped at {found.frames:,} frames, short of the precision asked for (see --frames)")
    warn_if_limited(found.limited)
