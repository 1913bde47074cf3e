"""`ubce compare`: each later value of one setting against the first, on the same frames."""

from argparse import Namespace
from collections import defaultdict
from typing import Any

from ubce.cli import terminal
from ubce.cli.flags import given_names, jobs_of, rule_of, sweep_of, warn_of_unused_flags
from ubce.errors import UbceError
from ubce.experiment.montecarlo import reason_to_stop
from ubce.experiment.pairing import BETTER, TOO_CLOSE, Comparison, against_first, check_paired
from ubce.experiment.parts import refuse_argument_names
from ubce.experiment.results import Estimate, Result, columns_of
from ubce.experiment.runs import names_own_work, ready, reports_error
from ubce.experiment.scheme import NAMES, Scheme, point_of, record_of, search_of
from ubce.experiment.sweep import scheme_from
from ubce.intervals import with_interval
from ubce.metrics import RATES, TITLES, WORK
from ubce.pipeline.process import tell
from ubce.settings.rules import SEARCHES, StoppingRule
from ubce.systems.base import BATCH
from ubce.systems.catalogue import CATALOGUE


def compare(arguments: Namespace) -> None:
    rule, jobs, sweep = rule_of(arguments, StoppingRule), jobs_of(arguments), sweep_of(arguments)
    key = _compared_key(sweep.swept)
    schemes = ready(sweep.schemes(scheme_from), rule, given_names(arguments))
    check_paired(schemes)
    refuse_argument_names((name for scheme in schemes for name, _ in scheme.arguments), ["against"])
    if rule.fixed:
        warn_of_unused_flags(arguments, ["rate"], "without --errors or --precision")

    by_point: dict[float, dict[Any, Scheme]] = defaultdict(dict)
    for values, scheme in zip(sweep.combinations(), schemes, strict=True):
        by_point[point_of(scheme)][columns_of(values)[key]] = scheme
    if any(len(group) < 2 for group in by_point.values()):
        raise UbceError(f"compare needs two different values of {key}")

    rates = list(TITLES if any(reports_error(scheme, rule) for scheme in schemes) else RATES)
    printer = terminal.Printer(arguments, schemes, sweep)
    widest_rate = max(WORK, TITLES[rates[-1]], key=len)
    table, limited = terminal.Table([_place(scheme) | {"rate": widest_rate} for scheme in schemes]), 0
    with terminal.ProgressBar(rule.frames * len(schemes) if rule.fixed else None) as bar:
        for group in by_point.values():
            first, *later = group
            comparisons = against_first(list(group.values()), rule, jobs, bar.callback)
            bar.clear()
            limited += comparisons[0].first.limited + sum(pair.second.limited for pair in comparisons)
            for value, pair in zip(later, comparisons, strict=True):
                if printer.is_table:
                    for cells in _rows(pair, rates, _name(key, first), _name(key, value)):
                        table.print(_place(group[value]) | cells)
                else:
                    file = {key: value} if key == "codebook" else sweep.files()[0]
                    result = _result(pair, rates, rule, record_of(group[value]) | file | {"against": first})
                    printer.print(result.without_work() if names_own_work(schemes) else result)
    if printer.is_table and rule.frames <= BATCH:
        tell(terminal.ONE_BATCH)
    terminal.warn_if_limited(limited)


def _compared_key(swept: list[str]) -> str:
    keys = [key for key in swept if NAMES.get(key) not in SEARCHES]
    if len(keys) != 1:
        found = f"{' and '.join(keys)} have lists" if keys else "none has"
        raise UbceError(
            f"compare needs a list for exactly one setting besides --pe or --ebn0, as in --scheme ellc,llc, but {found}"
        )
    return keys[0]


def _name(key: str, value: object) -> str:
    return str(value) if key in (*CATALOGUE, "codebook") else f"{key}={value}"


def _place(scheme: Scheme) -> dict[str, Any]:
    return {"K": scheme.users, search_of(scheme).setting.title: point_of(scheme)}


def _rows(pair: Comparison, rates: list[str], first: str, second: str) -> list[dict[str, Any]]:
    """One for each rate, and one for the work if either scheme counts it."""
    rows = [_cells(pair, rate, first, second) for rate in rates]
    if pair.first.work is not None or pair.second.work is not None:
        rows.append(dict.fromkeys(rows[0], "") | _cells_of_work(pair, first, second))
    return rows


def _cells_of_work(pair: Comparison, first: str, second: str) -> dict[str, Any]:
    cells: dict[str, Any] = {"frames": pair.first.frames, "rate": WORK}
    for name, counts in ((first, pair.first), (second, pair.second)):
        cells[f"{name} [95% interval]"] = Result({WORK: Estimate(counts.work, counts.work_ci)}).text(WORK)
    if pair.first.work and pair.second.work:
        cells["verdict"] = f"{second} takes {pair.second.work / pair.first.work:.3g} times the steps"
    return cells


def _cells(pair: Comparison, rate: str, first: str, second: str) -> dict[str, Any]:
    cells: dict[str, Any] = {"frames": pair.first.frames, "rate": TITLES[rate]}
    for name, counts in ((first, pair.first), (second, pair.second)):
        ratio = counts.criterion(rate)
        cells[f"{name} [95% interval]"] = with_interval(ratio.value, ratio.interval(counts.frames))
    low, high = pair.interval(rate)
    cells["later - first [95% interval]"] = f"{pair.difference(rate):+.3g} [{low:.3g}, {high:.3g}]"
    winner = second if pair.outcome(rate) == BETTER else first
    return cells | {"verdict": "too close to tell" if pair.outcome(rate) == TOO_CLOSE else f"{winner} is better"}


def _result(pair: Comparison, rates: list[str], rule: StoppingRule, settings: dict[str, Any]) -> Result:
    """The later scheme's result, after the differences and the first scheme's rates and work."""
    first, second = (Result.of_counts(counts, reason_to_stop(rule, counts)) for counts in (pair.first, pair.second))
    estimates = {f"{rate}_difference": Estimate(pair.difference(rate), pair.interval(rate)) for rate in rates}
    estimates |= second.estimates | {f"first_{rate}": first.estimates[rate] for rate in RATES}
    if WORK in first.estimates and f"first_{WORK}" not in settings.get("set", {}):
        estimates[f"first_{WORK}"] = first.estimates[WORK]
    return Result(estimates, second.counts, second.stopped, settings=settings, seconds=None)
