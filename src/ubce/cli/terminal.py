"""Progress and results, as a person or a program reads them."""

import csv
import json
import sys
from argparse import Namespace
from typing import Any

from tqdm import tqdm

from ubce.errors import warn
from ubce.experiment.results import Result, columns_of
from ubce.experiment.runs import names_own_work
from ubce.experiment.scheme import Scheme, point_of, record_of, search_of, system_of
from ubce.experiment.sweep import Sweep
from ubce.metrics import TITLES, WORK
from ubce.pipeline.process import bar_size, tell

RATE_WIDTH = len("0.001234 [0.0001234, 0.001234]")
ONE_BATCH = "so few frames show nothing of their own scatter, which is why the intervals are wide"


class ProgressBar(tqdm):  # type: ignore[type-arg]
    """On a terminal only, and gone when done."""

    monitor_interval = 0  # no thread, since workers are forked

    def __init__(self, total: int | None = None) -> None:
        super().__init__(total=total, unit=" frames", leave=False, disable=not sys.stderr.isatty(), **bar_size())
        self.callback = None if self.disable else self._count
        self._compile_seconds: float | None = None

    def _count(self, frames: int) -> None:
        """Frames that have waited for start-up, or for the compiler, count as done but are no part of the pace."""
        from ubce.compiled.jit import compile_seconds

        if compile_seconds() == self._compile_seconds:
            self.update(frames)
            return
        self._compile_seconds = compile_seconds()
        self.n += frames
        self.initial += frames  # tqdm's overall pace starts from here, and its latest from the next
        self.last_print_n += frames
        self.unpause()
        self.refresh()


class Printer:
    """A row for each point of a sweep, as it comes: as JSON, as CSV, or in a table."""

    def __init__(self, arguments: Namespace, schemes: list[Scheme], sweep: Sweep, *, with_work: bool = True) -> None:
        self._with_work = with_work  # in the table: JSON and CSV always have it
        self.is_table = not (arguments.json or arguments.csv)
        self.printed: list[Result] = []
        self._is_json = arguments.json
        self._schemes = schemes
        self._swept = sweep.swept
        self._files = sweep.files()
        keys = [
            "K",
            *sweep.swept,
            *(search_of(scheme).setting.key for scheme in schemes if point_of(scheme) is not None),
        ]
        settings = [columns_of(scheme.settings()) | file for scheme, file in zip(schemes, self._files, strict=True)]
        self._labels = [{"p_e" if key == "pe" else key: row.get(key) for key in keys} for row in settings]
        self._table = Table(self._labels)
        self._csv: csv.DictWriter[str] | None = None

    def print(self, result: Result) -> None:
        if "codebook" not in result.settings:  # a comparison has fewer rows than schemes, and names its own
            result = result.with_settings(self._files[len(self.printed)])
        if self.is_table:
            self._table.print(self._labels[len(self.printed)] | cells_of(result, with_work=self._with_work))
        elif self._is_json:
            print(json.dumps(result.as_dict()))
        else:
            self._print_csv(result)
        sys.stdout.flush()
        self.printed.append(result)

    def _print_csv(self, result: Result) -> None:
        if self._csv is None:
            self._csv = csv.DictWriter(sys.stdout, self._columns(result), extrasaction="ignore", lineterminator="\n")
            self._csv.writeheader()
        row = result.as_columns(self._swept)
        if late := [name for name in row if name not in self._csv.fieldnames]:
            warn(f"the CSV has no column for {', '.join(late)}, which its first row lacked: use --json")
        self._csv.writerow(row)

    def _columns(self, first: Result) -> list[str]:
        """Those of the first row, and those that the later schemes are known to bring."""
        is_comparison = "against" in first.settings  # whose rows all have the same rates
        if not is_comparison and any(system_of(scheme).channel.reports_error for scheme in self._schemes):
            first = first.with_error()
        of_others = (key for scheme in self._schemes for key in columns_of(record_of(scheme)))
        columns = [*first.as_columns(self._swept), *of_others]
        if any(system_of(scheme).counts_work for scheme in self._schemes) and not names_own_work(self._schemes):
            columns += [WORK + end for end in ("", "_lo", "_hi")]
        return list(dict.fromkeys(columns))


class Table:
    """Prints each row as it comes, so the widths are set beforehand: by the labels that will come, and by the kind."""

    def __init__(self, labels: list[dict[str, Any]]) -> None:
        self._widths = {name: max(len(str(row[name])) for row in labels) for name in labels[0]}
        self._header: list[str] = []

    def print(self, cells: dict[str, Any]) -> None:
        """The column `limited` appears, under a new header, once a frame has met the work limit."""
        row = {name: str(value) for name, value in cells.items()}
        if row.get("limited") == "0" and "limited" not in self._header:
            del row["limited"]
        for name, text in row.items():
            least = RATE_WIDTH if "interval" in name else len(text) + 1
            self._widths[name] = max(self._widths.get(name, least), len(name))
        if list(row) != self._header:
            self._header = list(row)
            self._print_line({name: name for name in row})
        self._print_line(row)

    def _print_line(self, row: dict[str, str]) -> None:
        print("  ".join(text.ljust(self._widths[name]) for name, text in row.items()).rstrip(), flush=True)


def cells_of(result: Result, *, with_work: bool = False) -> dict[str, Any]:
    """Work comes last, so that the other columns have the same places under any decoder."""
    rates = {f"{TITLES.get(name, name)} [95% interval]": result.text(name) for name in result.estimates if name != WORK}
    work = {f"{WORK} [95% interval]": result.text(WORK)} if with_work and WORK in result.estimates else {}
    return rates | result.counts | work


def warn_if_limited(frames: float) -> None:
    if frames:
        tell(f"{frames:,} frames met the work limit, and kept only the phases that they completed (see --work-limit)")
