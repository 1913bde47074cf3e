"""`ubce simulate`, `threshold` and `explain`. A sweep prints each point as it ends, so an interrupt loses only one."""

import csv
import json
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ubce.cli import terminal
from ubce.cli.flags import jobs_of, rule_of, schemes_of, single_values, sweep_of
from ubce.cli.options import FRAME
from ubce.cli.terminal import ProgressBar, Table
from ubce.codes.section import SectionCode
from ubce.errors import UbceError
from ubce.experiment.bisection import Threshold, easiest_point, find_threshold, threshold_text, with_most_frames
from ubce.experiment.frames import draw_frame
from ubce.experiment.montecarlo import Simulator, run_point
from ubce.experiment.scheme import Scheme, point_of
from ubce.experiment.sweep import columns_of, flat_row, scheme_from
from ubce.files.codebook import write_codebook
from ubce.files.list_writer import write_lists
from ubce.files.payloads import write_payloads
from ubce.metrics import with_interval
from ubce.pipeline.process import tell
from ubce.settings import SETTINGS, StoppingRule, Target
from ubce.systems.cost import check_cost
from ubce.systems.parts import channel_of


class _Printer:
    """A row for each point: as JSON, as CSV, or in a table whose first columns are the `labels`."""

    def __init__(self, arguments: Namespace, schemes: Sequence[Scheme], swept: list[str], labels: list[str]) -> None:
        self._arguments = arguments
        self._swept = swept
        self._labels = list(dict.fromkeys(labels))
        self._table = Table([self._labels_of(scheme) for scheme in schemes])
        self._csv: csv.DictWriter[str] | None = None

    def print(self, scheme: Scheme, result: dict[str, Any], cells: dict[str, Any], only_json: dict[str, Any]) -> None:
        if self._arguments.json:
            settings = scheme.settings()
            print(json.dumps(result | only_json | settings | settings.get("set", {})), flush=True)
        elif self._arguments.csv:
            row = flat_row(scheme, self._swept, result)
            if self._csv is None:
                self._csv = csv.DictWriter(sys.stdout, list(row), lineterminator="\n")
                self._csv.writeheader()
            self._csv.writerow(row)
            sys.stdout.flush()
        else:
            self._table.print(self._labels_of(scheme), cells, result["limited"])

    def _labels_of(self, scheme: Scheme) -> dict[str, Any]:
        columns = columns_of(scheme)
        return {"p_e" if key == "pe" else key: columns[key] for key in self._labels}


def simulate(arguments: Namespace) -> None:
    rule, jobs = rule_of(arguments, StoppingRule), jobs_of(arguments)
    if arguments.save_frame is not None:
        _save_frame(
            scheme_from(single_values(arguments, "--save-frame")), FRAME.read(arguments.save_frame), arguments.to
        )
        return
    if arguments.to:
        raise UbceError("--to goes with --save-frame")
    sweep = sweep_of(arguments)
    points = [point_of(scheme) for scheme in schemes_of(sweep)]
    for point in points:
        check_cost(point)

    searched = SETTINGS[channel_of(points[0]).search.setting].key
    printer, results = _Printer(arguments, points, sweep.swept, ["K", *sweep.swept, searched]), []
    with ProgressBar(rule.frames * len(points) if rule.fixed else None) as bar:
        for point in points:
            counts, stopped, seconds = run_point(point, rule, jobs, bar.update)
            bar.clear()
            printer.print(
                point, counts.as_dict() | {"stopped": stopped}, terminal.count_cells(counts), {"seconds": seconds}
            )
            results.append(counts)
    if not (arguments.json or arguments.csv):
        terminal.warn_if_one_batch(results)
    terminal.warn_if_limited(sum(counts.limited for counts in results))


def _save_frame(scheme: Scheme, number: int, to: str | None) -> None:
    frame, folder = draw_frame(scheme, number=number), Path(to or f"frame-{number}")
    is_linear = isinstance(frame.code, SectionCode)
    if is_linear:
        write_codebook(folder / "codebook.json", frame.code)
    write_payloads(folder / "sent.csv", {number: frame.payloads})
    write_lists(folder / "received.csv", {number: frame.lists}, llr=frame.llr and {number: frame.llr})
    tell(f"frame {number} is in {folder}/: {'codebook.json, ' * is_linear}sent.csv and received.csv")


def threshold(arguments: Namespace) -> None:
    sweep, jobs = sweep_of(arguments), jobs_of(arguments)
    schemes = schemes_of(sweep)
    in_decibels = channel_of(schemes[0]).search.in_decibels
    if (arguments.threshold_precision if in_decibels else arguments.threshold_precision_db) is not None:
        raise UbceError("a threshold in p_e takes --precision, and one in Eb/N0 takes --precision-db")
    target = with_most_frames(rule_of(arguments, Target), schemes[0])
    for scheme in schemes:
        check_cost(easiest_point(scheme))

    printer, results = _Printer(arguments, schemes, sweep.swept, ["K", *sweep.swept]), []
    with ProgressBar() as bar:
        for scheme in schemes:
            with Simulator(scheme, jobs, bar.update) as simulator:
                found = find_threshold(simulator, scheme.resolved(), target)
            bar.clear()
            if sweep.swept or arguments.json or arguments.csv:
                result = found.as_dict() | vars(target)
                only_json = {"steps": result.pop("steps"), "seconds": simulator.seconds}
                printer.print(scheme, result, _threshold_cells(found), only_json)
            else:
                print(_in_words(found, scheme, target))
            results.append(found)
    if any(found.stopped == "frames" for found in results):
        tell(f"stopped at {target.max_frames:,} frames, short of the precision asked for (see --frames)")
    terminal.warn_if_limited(sum(found.limited for found in results))


def _threshold_cells(found: Threshold) -> dict[str, Any]:
    return {
        f"{found.name} [95% interval]": threshold_text(found),
        **terminal.rate_cells(found),
        "frames": found.frames,
    }


def _in_words(found: Threshold, scheme: Scheme, target: Target) -> str:
    search = channel_of(scheme).search
    title = SETTINGS[search.setting].title
    limits = " and ".join(f"{name.upper()} <= {limit:g}" for name, limit in target.limits.items())
    rates = f"PDP {with_interval(found.pdp, found.pdp_ci)}, PHP {with_interval(found.php, found.php_ci)}"
    if getattr(found, found.name) is None:
        easiest = f"{title} = {search.easiest:g}"
        return f"No threshold: {limits} fails even at {easiest}.\nThere: {rates}, from {found.frames} frames."
    name = f"{'Largest' if search.hardest > search.easiest else 'Least'} {title} with {limits}: {threshold_text(found)}"
    if found.stopped == "range":
        return f"{name}, the end of the range searched\nThere: {rates}, from {found.frames} frames."
    unit = "dB " * search.in_decibels
    return f"{name} {unit}(95% interval)\nThere: {rates}, from {found.frames} frames on each side."


def explain(arguments: Namespace) -> None:
    from ubce.experiment import explanation
    from ubce.export.frame_picture import draw_explanation, format_of

    if arguments.picture:
        format_of(arguments.picture)
    found = explanation.explain(scheme_from(single_values(arguments, "explain")), frame=FRAME.read(arguments.frame))
    print("\n".join(map(json.dumps, found.as_dicts())) if arguments.json else found.table(), flush=True)
    if arguments.picture:
        draw_explanation(arguments.picture, found)
