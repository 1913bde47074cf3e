"""Progress and results, as a person reads them."""

import sys
from collections.abc import Sequence
from typing import Any

from tqdm import tqdm

from ubce.metrics import Counts, with_interval
from ubce.pipeline.process import tell

RATE_WIDTH = len("0.001234 [0.0001234, 0.001234]")
COUNTS = ("frames", "sent", "dropped", "decoded", "hallucinated")


class ProgressBar(tqdm):  # type: ignore[type-arg]
    """On a terminal only, and gone when done."""

    monitor_interval = 0  # no thread, since workers are forked

    def __init__(self, total: int | None = None) -> None:
        super().__init__(total=total, unit=" frames", leave=False, disable=not sys.stderr.isatty())
        self.callback = None if self.disable else self.update


class Table:
    """Prints each row as it comes, so the widths are set beforehand: by the labels that will come, and by the kind."""

    def __init__(self, labels: Sequence[dict[str, Any]]) -> None:
        self._widths = {name: max(len(str(one.get(name))) for one in labels) for name in labels[0]}
        self._header: list[str] = []

    def print(self, labels: dict[str, Any], cells: dict[str, Any], limited: int) -> None:
        """The column `limited` appears, under a new header, once a frame has met the work limit."""
        row = {name: str(value) for name, value in (labels | cells).items()}
        if limited or "limited" in self._header:
            row["limited"] = str(limited)
        for name, text in row.items():
            least = RATE_WIDTH if "interval" in name else len(text) + 1
            self._widths[name] = max(self._widths.get(name, least), len(name))
        if list(row) != self._header:
            self._header = list(row)
            self._print_line({name: name for name in row})
        self._print_line(row)

    def _print_line(self, row: dict[str, str]) -> None:
        print("  ".join(text.ljust(self._widths[name]) for name, text in row.items()).rstrip(), flush=True)


def rate_cells(result: Any) -> dict[str, str]:
    return {
        "PDP [95% interval]": with_interval(result.pdp, result.pdp_ci),
        "PHP [95% interval]": with_interval(result.php, result.php_ci),
    }


def count_cells(counts: Counts) -> dict[str, Any]:
    return rate_cells(counts) | {name: getattr(counts, name) for name in COUNTS}


def print_counts(counts: Counts) -> None:
    Table([{}]).print({}, count_cells(counts), counts.limited)
    warn_if_one_batch([counts])


def warn_if_one_batch(results: Sequence[Counts]) -> None:
    if any(counts.drops.batches == 1 for counts in results):
        tell("so few frames show nothing of their own scatter, which is why the intervals are wide")


def warn_if_limited(frames: int) -> None:
    if frames:
        tell(f"{frames:,} frames met the work limit, and kept only the phases that they completed (see --work-limit)")
