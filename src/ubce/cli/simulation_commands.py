"""`ubce simulate`, `threshold` and `explain`. A sweep prints each point as it ends, so an interrupt loses only one."""

import csv
import json
import sys
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from ubce.cli import terminal
from ubce.cli.flags import (
    jobs_of,
    rule_of,
    single_values,
    sweep_of,
    systems_of,
    warn_of_unused_flags,
    warn_of_unused_settings,
)
from ubce.cli.options import FRAME
from ubce.cli.saved_frame import save_frame
from ubce.cli.terminal import ProgressBar, Table
from ubce.errors import UbceError
from ubce.experiment.bisection import Threshold, find_threshold, threshold_text, with_most_frames
from ubce.experiment.montecarlo import run_point
from ubce.experiment.scheme import at_its_point, record_of, section_system, settings_of, system_of
from ubce.experiment.simulator import Simulator
from ubce.experiment.sweep import columns_of, flat_row, scheme_from
from ubce.metrics import with_interval
from ubce.pipeline.process import tell
from ubce.plugins.arguments import check_argument_names
from ubce.settings import SETTINGS, StoppingRule, Target
from ubce.settings.searches import Search
from ubce.systems.base import System


class _Printer:
    """A row for each point: as JSON, as CSV, or in a table whose first columns are the `labels`."""

    def __init__(self, arguments: Namespace, systems: Sequence[System], swept: list[str], labels: list[str]) -> None:
        self._arguments = arguments
        self._swept = swept
        self._labels = list(dict.fromkeys(labels))
        self._table = Table([self._labels_of(system) for system in systems])
        self._csv: csv.DictWriter[str] | None = None

    def print(self, system: System, result: dict[str, Any], cells: dict[str, Any], only_json: dict[str, Any]) -> None:
        if self._arguments.json:
            settings = record_of(system)
            print(json.dumps(result | only_json | settings | settings.get("set", {})), flush=True)
        elif self._arguments.csv:
            row = flat_row(system, self._swept, result)
            if self._csv is None:
                self._csv = csv.DictWriter(sys.stdout, list(row), lineterminator="\n")
                self._csv.writeheader()
            self._csv.writerow(row)
            sys.stdout.flush()
        else:
            self._table.print(self._labels_of(system), cells, result["limited"])

    def _labels_of(self, system: System) -> dict[str, Any]:
        columns = columns_of(settings_of(system))
        return {"p_e" if key == "pe" else key: columns[key] for key in self._labels}


def simulate(arguments: Namespace) -> None:
    rule, jobs = rule_of(arguments, StoppingRule), jobs_of(arguments)
    if arguments.save_frame is not None:
        system = system_of(scheme_from(single_values(arguments, "--save-frame")))
        system = at_its_point(section_system(system, "--save-frame"))
        save_frame(system, FRAME.read(arguments.save_frame), arguments.to)
        warn_of_unused_settings(arguments, [system])
        warn_of_unused_flags(arguments, [*vars(rule), "json", "csv"], "with --save-frame")
        return
    if arguments.to:
        raise UbceError("--to goes with --save-frame")
    sweep = sweep_of(arguments)
    systems = list(map(at_its_point, systems_of(sweep)))
    for system in systems:
        system.check()
    warn_of_unused_settings(arguments, systems)
    warn_of_unused_flags(arguments, ["rate"] * rule.fixed, "without --errors or --precision")

    searched = SETTINGS[systems[0].search.setting].key
    printer, results = _Printer(arguments, systems, sweep.swept, ["K", *sweep.swept, searched]), []
    total = rule.frames * len(systems) if rule.fixed else None
    with ProgressBar(total) as bar, Simulator(systems, jobs, bar.callback) as simulator:
        for system in systems:
            counts, stopped, seconds = run_point(simulator, system, rule)
            bar.clear()
            result = counts.as_dict() | {"stopped": stopped}
            printer.print(system, result, terminal.count_cells(counts), {"seconds": seconds})
            results.append(counts)
    if not (arguments.json or arguments.csv):
        terminal.warn_if_one_batch(results)
    terminal.warn_if_limited(sum(counts.limited for counts in results))


def threshold(arguments: Namespace) -> None:
    sweep, jobs = sweep_of(arguments), jobs_of(arguments)
    systems = systems_of(sweep)
    search = systems[0].search
    in_decibels = (arguments.threshold_precision_db, arguments.threshold_lowest_db, arguments.threshold_highest_db)
    if any(text is not None for text in ([arguments.threshold_precision] if search.in_decibels else in_decibels)):
        raise UbceError(
            "a threshold in p_e takes --precision; --precision-db, --lowest-db and --highest-db are for Eb/N0"
        )
    target = with_most_frames(rule_of(arguments, Target), search)
    asked = {name: value for name, value in vars(target).items() if value is not None or name == "max_php"}
    if arguments.json or arguments.csv:
        ends = ("", "_ci") if arguments.json else ("", "_lo", "_hi")
        keys = [*asked, *(search.result + end for end in ends), *["steps"] * arguments.json]
        check_argument_names(dict(systems[0].resolved.arguments), keys)
    for system in systems:
        system.at(search.easiest).check()
    warn_of_unused_settings(arguments, systems)

    printer, results = _Printer(arguments, systems, sweep.swept, ["K", *sweep.swept]), []
    with ProgressBar() as bar, Simulator(systems, jobs, bar.callback) as simulator:
        for system in systems:
            found = find_threshold(simulator.sampler_of(system), search, target)
            bar.clear()
            if sweep.swept or arguments.json or arguments.csv:
                result = found.as_dict() | asked
                only_json = {"steps": result.pop("steps"), "seconds": simulator.seconds}
                printer.print(system, result, _threshold_cells(found), only_json)
            else:
                print(_in_words(found, search, target))
            results.append(found)
    if search.in_decibels and any(found.stopped == "range" for found in results):
        tell("a threshold lies outside the range searched (see --lowest-db and --highest-db)")
    if any(found.stopped == "frames" for found in results):
        tell(f"stopped at {target.max_frames:,} frames, short of the precision asked for (see --frames)")
    terminal.warn_if_limited(sum(found.limited for found in results))


def _threshold_cells(found: Threshold) -> dict[str, Any]:
    return {
        f"{found.name} [95% interval]": threshold_text(found),
        **terminal.rate_cells(found),
        "frames": found.frames,
    }


def _in_words(found: Threshold, search: Search, target: Target) -> str:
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
    scheme = scheme_from(single_values(arguments, "explain"))
    found = explanation.explain(scheme, frame=FRAME.read(arguments.frame))
    warn_of_unused_settings(arguments, [system_of(found.scheme)])
    print("\n".join(map(json.dumps, found.as_dicts())) if arguments.json else found.table(), flush=True)
    if arguments.picture:
        draw_explanation(arguments.picture, found)
