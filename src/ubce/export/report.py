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
from ubce.export.claims import NAMES
from ubce.export.comparison import LEAST_RUN, QUANTITIES, SignRun, sign_runs
from ubce.export.published import BASELINES, Row
from ubce.export.tables import number, render
from ubce.intervals import readable_low

_QUANTITIES = [
    name
    for quantity in QUANTITIES
    for name in (f"published_{quantity}", quantity, f"{quantity}_lo", f"{quantity}_hi", f"{quantity}_tolerance")
]
COLUMNS = ["figure", "curve", "K", "pe", *_QUANTITIES, "max_pe_erased_twice", "frames", "verdict", "reason"]

METHOD = (
    "The authors ran about 10 frames a point, so a published value carries sampling noise. It agrees if its gap from "
    "ours is within a tolerance: 2.58 standard errors of a 10-frame estimate, or one payload in those 10 frames if "
    "that is more. For a threshold, PDP's tolerance is divided by the local slope."
)
RUNS_METHOD = (
    f"Points can each agree, and still all lie on one side. These are the runs of {LEAST_RUN} or more neighbours that "
    f"do. Independent noise would put {LEAST_RUN} given points on one side {2 / 2**LEAST_RUN:.0%} of the time."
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
    'The largest p_e at which PDP is at most 0.1. "Ours if erased twice" is our tree code\'s threshold if each '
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

    def markdown(self, pictures: Sequence[Path]) -> str:
        """For a file beside the pictures."""
        escaped = replace(self, labels={key: _escaped(label) for key, label in self.labels.items()})
        return render("comparison.md.jinja", pictures=pictures, **escaped._content())

    def html(self, pictures: Sequence[Path]) -> str:
        """One page that needs no other file: the PNGs are inside it."""
        encoded = [(path.stem, base64.b64encode(path.read_bytes()).decode()) for path in pictures]
        return render("comparison.html.jinja", pictures=encoded, **self._content())

    def summary(self) -> str:
        lines = [self.conclusion(), self._counts()]
        for run in sign_runs(self.verdicts):
            label, quantity, side, places, gaps = self._run_cells(run)
            lines.append(f"  {label}: our {quantity} is {side} at {places}, by {gaps}")
        lines.append("The paper's claims, each tested point by point:")
        for claim in self.claims:
            counts = ", ".join(f"{len(claim[name])} {name}" for name in OUTCOMES)
            lines.append(f"  {claim['claim']}, in {claim['in']}: {claim['verdict']} ({counts})")
        return "\n".join(lines) + "\n"

    def label(self, row: Row) -> str:
        return self.labels.get((row["figure"], row["curve"])) or row["curve"]

    def conclusion(self) -> str:
        own, baselines = (_in_a_word(self._were_run(baselines=kind)) for kind in (False, True))
        if (own, baselines) == ("agree", "differ"):
            baselines = "do not"
        return f"The paper's own codes {own}, and its baselines {baselines}."

    def _were_run(self, *, baselines: bool) -> list[Row]:
        return [
            row for row in self.verdicts if row["verdict"] != "not run" and (row["curve"] in BASELINES) == baselines
        ]

    def _counts(self) -> str:
        own, baselines = self._were_run(baselines=False), self._were_run(baselines=True)
        sentences = [self._count(own, "points of the paper's own codes"), self._count(baselines, "baseline points")]
        if not_run := len(self.verdicts) - len(own) - len(baselines):
            sentences.append(f"{not_run} of the {len(self.verdicts)} published points were not run.")
        return " ".join(filter(None, sentences))

    def _count(self, rows: list[Row], name: str) -> str:
        differing = Counter(self.label(row) for row in rows if row["verdict"] == "differs")
        if not differing:
            return f"All {len(rows)} {name} agree." if rows else ""
        which = ", ".join(f"{count} of {label}" for label, count in differing.items())
        return f"{differing.total()} of the {len(rows)} {name} differ: {which}."

    def _run_cells(self, run: SignRun) -> list[str]:
        key, axis = ("K", "K") if run.quantity == "max_pe" else ("pe", "p_e")
        places = f"all {len(run.points)} points from {axis} = {run.points[0][key]:g} to {run.points[-1][key]:g}"
        sizes = sorted(map(abs, run.gaps))
        gaps = f"{_short(sizes[0], 2)} to {_short(sizes[-1], 2)}"
        return [self.label(run.points[0]), NAMES[run.quantity], "higher" if run.gaps[0] > 0 else "lower", places, gaps]

    def _of_claims(self) -> str:
        others = [claim for claim in self.claims if claim["verdict"] != "holds"]
        held = f"Of {len(self.claims)} checks of the paper's claims, {len(self.claims) - len(others)} hold."
        return " ".join([held, *(f'"{claim["claim"]}", in {claim["in"]}: {claim["verdict"]}.' for claim in others)])

    def _content(self) -> dict[str, Any]:
        """The text and tables that Markdown and HTML both show. A table's first row is its header."""
        said = [["Claim", "Measured in", "Points better", "Points worse", "Too close to tell", "Verdict"]]
        for row in self.claims:
            said.append([row["claim"], row["in"], *(_where(row, name) for name in OUTCOMES), row["verdict"]])
        rates = [["Curve", "p_e", *_headers("PDP"), *_headers("PHP"), "Verdict", "Why"]]
        further = ["Ours if erased twice", "PHP at our threshold [95% interval]"]
        thresholds = [["Curve", "K", *_headers("threshold"), *further, "Verdict", "Why"]]
        for row in self.verdicts:
            label, end = self.label(row), [row["verdict"], row["reason"]]
            if row["figure"] == "fig1":
                rates.append([label, f"{row['pe']:g}", *_beside(row, "pdp"), *_beside(row, "php"), *end])
            else:
                twice = _short(row.get("max_pe_erased_twice"))
                thresholds.append([label, row["K"], *_beside(row, "max_pe"), twice, _ours(row, "php"), *end])
        sections = [("Claims", CLAIMS_METHOD, said), ("Fig. 1", FIG1, rates), ("Fig. 2", FIG2, thresholds)]
        if runs := list(map(self._run_cells, sign_runs(self.verdicts))):
            sections.insert(1, ("Offsets", RUNS_METHOD, [["Curve", "Measured in", "Ours is", "At", "By"], *runs]))
        opening = {"conclusion": self.conclusion(), "counts": self._counts(), "of_claims": self._of_claims()}
        return opening | {"method": METHOD, "sections": sections}


def _in_a_word(rows: list[Row]) -> str:
    differing = sum(row["verdict"] == "differs" for row in rows)
    if not differing:
        return "agree" if rows else "were not run"
    return "differ" if 2 * differing > len(rows) else "agree in part"


def _headers(quantity: str) -> list[str]:
    return [f"Published {quantity}", f"Our {quantity} [95% interval]", "Largest gap that agrees"]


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
