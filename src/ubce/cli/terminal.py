"""Progress and results, as a person reads them."""

import sys
from typing import Any

from tqdm import tqdm

from ubce.metrics import Counts, with_interval


class ProgressBar(tqdm):  # type: ignore[type-arg]
    """On a terminal only, and gone when done."""

    monitor_interval = 0  # no thread, since workers are forked

    def __init__(self, total: int | None = None) -> None:
        super().__init__(total=total, unit=" frames", leave=False, disable=not sys.stderr.isatty())


def tell(message: str) -> None:
    print(f"ubce: {message}", file=sys.stderr)


def print_counts(rows: list[tuple[dict[str, Any], Counts]]) -> None:
    """A table: what names each row, then its rates and counts."""
    limited = ["limited"] * any(counts.limited for _, counts in rows)
    names = ["frames", "sent", "dropped", "decoded", "hallucinated", *limited]
    table = [[*rows[0][0], "PDP [95% interval]", "PHP [95% interval]", *names]]
    for labels, counts in rows:
        rates = with_interval(counts.pdp, counts.pdp_ci), with_interval(counts.php, counts.php_ci)
        table.append([*map(str, labels.values()), *rates, *(str(getattr(counts, name)) for name in names)])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        print("  ".join(map(str.ljust, row, widths)).rstrip(), flush=True)
    if any(counts.drops.batches == 1 for _, counts in rows):
        tell("so few frames show nothing of their own scatter, which is why the intervals are wide")


def warn_if_limited(frames: int) -> None:
    if frames:
        tell(f"{frames:,} frames met the work limit, and kept only the phases that they completed (see --work-limit)")
