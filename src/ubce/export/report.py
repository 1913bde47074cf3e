"""The comparison as Markdown, CSV, HTML and a few lines for the terminal."""

import base64
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ubce.experiment.pairing import OUTCOMES
from ubce.export.published import Row
from ubce.export.tables import number, render
from ubce.metrics import readable_low

_QUANTITIES = [
    name
    for quantity in ("pdp", "php", "max_pe")
    for name in (f"published_{quantity}", quantity, f"{quantity}_lo", f"{quantity}_hi", f"{quantity}_tolerance")
]
COLUMNS = ["figure", "curve", "K", "pe", *_QUANTITIES, "max_pe_erased_twice", "frames", "verdict", "reason"]

METHOD = (
    "Intervals are 95%. The authors ran about 10 frames a point. A point agrees when each published rate lies within "
    "2.58 standard errors of a 10-frame estimate, or within one payload in those 10 frames: that is the tolerance "
    "(±), and the pale bars in the pictures. For a threshold, PDP's tolerance is divided by the local slope."
)
CLAIMS_METHOD = (
    "At each point the two schemes ran on the same messages and erasures, and a paired test at 95% says whether the "
    "claimed winner is better. Small and large K are where the paper's own figure shows each code ahead."
)
FIG1 = (
    "PDP is the share of sent payloads that are dropped, and PHP the share of decoded payloads that nobody sent. "
    "p_e is the probability that a symbol is erased."
)
FIG2 = (
    'The largest p_e at which PDP is at most 0.1. "Erased twice" is what our tree code\'s threshold would be if each '
    "symbol passed the erasure channel twice, as it does in the authors' tree-code script: 1 − √(1 − ours)."
)


def format_csv(verdicts: list[Row]) -> str:
    table = pd.DataFrame(verdicts).reindex(columns=COLUMNS).astype({"frames": "Int64"})
    for column in ("published_pdp", "published_php", "published_max_pe"):
        table[column] = table[column].map("{:g}".format)
    return table.to_csv(index=False, na_rep="nan", float_format=number, lineterminator="\n")


@dataclass(frozen=True)
class Report:
    verdicts: list[Row]
    claims: list[Row]
    labels: dict[tuple[str, str], str]
    """Each curve's legend, by its figure and its name."""

    def markdown(self, previews: Sequence[Path]) -> str:
        """For a file beside the pictures."""
        escaped = replace(self, labels={key: _escaped(label) for key, label in self.labels.items()})
        return render("comparison.md.jinja", pictures=[path.name for path in previews], **escaped._content())

    def html(self, previews: Sequence[Path]) -> str:
        """One page that needs no other file: the PNGs are inside it."""
        pictures = [(path.stem, base64.b64encode(path.read_bytes()).decode()) for path in previews]
        return render("comparison.html.jinja", pictures=pictures, **self._content())

    def summary(self) -> str:
        lines = [self._headline()]
        for claim in self.claims:
            counts = ", ".join(f"{len(claim[name])} {name}" for name in OUTCOMES)
            lines.append(f"  {claim['claim']}, in {claim['in']}: {claim['verdict']} ({counts})")
        return "\n".join(lines) + "\n"

    def _label(self, row: Row) -> str:
        return self.labels.get((row["figure"], row["curve"])) or row["curve"]

    def _headline(self) -> str:
        total = Counter(row["verdict"] for row in self.verdicts)
        differing = Counter(self._label(row) for row in self.verdicts if row["verdict"] == "differs")
        which = f" ({', '.join(f'{count} of {label}' for label, count in differing.items())})" if differing else ""
        not_run = f"; {total['not run']} were not run" if total["not run"] else ""
        points = f"Of {len(self.verdicts)} published points"
        return f"{points}, {total['agrees']} agree and {total['differs']} differ{which}{not_run}."

    def _of_claims(self) -> str:
        others = [claim for claim in self.claims if claim["verdict"] != "holds"]
        held = f"Of {len(self.claims)} checks of the paper's claims, {len(self.claims) - len(others)} hold."
        return " ".join([held, *(f'"{claim["claim"]}", in {claim["in"]}: {claim["verdict"]}.' for claim in others)])

    def _content(self) -> dict[str, Any]:
        """The text and tables that Markdown and HTML both show. A table's first row is its header."""
        said = [["Claim", "In", "Better", "Worse", "Too close", "Verdict"]]
        for row in self.claims:
            said.append([row["claim"], row["in"], *(_where(row, name) for name in OUTCOMES), row["verdict"]])
        rates = [["Curve", "p_e", "Published PDP", "Our PDP", "±", "Published PHP", "Our PHP", "±", "Verdict", "Why"]]
        thresholds = [["Curve", "K", "Published", "Ours", "±", "Erased twice", "Our PHP there", "Verdict", "Why"]]
        for row in self.verdicts:
            label, end = self._label(row), [row["verdict"], row["reason"]]
            if row["figure"] == "fig1":
                rates.append([label, f"{row['pe']:g}", *_beside(row, "pdp"), *_beside(row, "php"), *end])
            else:
                twice = _short(row.get("max_pe_erased_twice"))
                thresholds.append([label, row["K"], *_beside(row, "max_pe"), twice, _ours(row, "php"), *end])
        sections = [("Claims", CLAIMS_METHOD, said), ("Fig. 1", FIG1, rates), ("Fig. 2", FIG2, thresholds)]
        return {"headline": self._headline(), "of_claims": self._of_claims(), "method": METHOD, "sections": sections}


def _escaped(label: str) -> str:
    """Markdown that shows the label as typed, on one line."""
    return re.sub(r"[\\`*_~\[\]<>|&$]", r"\\\g<0>", " ".join(label.split()))


def _where(claim: Row, outcome: str) -> str:
    places = ", ".join(f"{place:g}" for place in claim[outcome])
    axis = "p_e" if claim["axis"] == "pe" else "K"
    return f"{len(claim[outcome])} ({axis} = {places})" if places else "0"


def _short(value: float | None, digits: int = 3) -> str:
    if value is None or math.isnan(value):
        return ""
    return f"{value:.{max(0, digits - 1 - math.floor(math.log10(value)))}f}" if value else "0"


def _ours(row: Row, name: str) -> str:
    if row.get(name) is None:
        return ""
    low = readable_low(row[f"{name}_lo"], row[f"{name}_hi"], most_ratio=1e6)  # a page has room for more zeros
    return f"{_short(row[name])} [{_short(low)}, {_short(row[f'{name}_hi'])}]"


def _beside(row: Row, name: str) -> list[str]:
    return [f"{row[f'published_{name}']:g}", _ours(row, name), _short(row.get(f"{name}_tolerance"), 2)]
