"""Rewrites the docs' tables of results from the committed files in `paper_figures/`."""

import itertools
import math
import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parent.parent
FIGURES = ROOT / "paper_figures"
MARKED_TABLE = re.compile(r"(<!-- Written by scripts/write_results.py: (?P<name>[\w ]+) -->\n).*?(<!-- End -->)", re.S)

RECEIVERS = {
    "tree": "Tree code, tree decoder, on each section's best 110 symbols",
    "paper": "eLLC, the paper's decoder, on the best 110 symbols",
    "hard": "eLLC, joint decoder, on the best 110 symbols",
    "values": "eLLC, joint decoder, with a soft value for every symbol",
    "feedback": "eLLC, joint decoder, with soft values and feedback to AMP",
    "tree_feedback": "Tree code, joint decoder, with soft values and feedback to AMP",
}


def read_curve(name: str, along: str = "K") -> pd.DataFrame:
    return pd.read_csv(FIGURES / f"{name}.dat", sep=" ", index_col=along)


def required_ebn0(name: str) -> pd.Series:
    """A curve's least Eb/N0, by K."""
    return read_curve(name)["min_ebn0"]


def ebn0_at_pupe(receiver: str, pupe: float) -> float:
    """Where the receiver's curve first falls to this PUPE, on a log scale. NaN if no two points enclose that."""
    curve = read_curve(f"gaussian/pupe/{receiver}", along="ebn0")["pdp"]
    for left, right in itertools.pairwise(curve.index):
        if curve[left] > pupe >= curve[right] > 0:
            share = math.log(curve[left] / pupe) / math.log(curve[left] / curve[right])
            return left + share * (right - left)
    return math.nan


def decibels(value: float, digits: int = 2) -> str:
    if math.isnan(value):
        return ""
    return f"{value:z.{digits}f}".replace("-", "−")


def rate(value: float) -> str:
    """Two significant digits, without an exponent."""
    if math.isnan(value):
        return ""
    if value == 0:
        return "0"
    decimals = 1 - math.floor(math.log10(value))
    return f"{value:.{decimals}f}"


def erasure_probability(value: float) -> str:
    if math.isnan(value):
        return ""
    return f"{value:.3f}"


def with_intervals(curve: pd.DataFrame, column: str, show: Callable[[float], str]) -> pd.Series:
    """A column's estimates as text, each with its interval. An end that is NaN is open."""
    cells = {}
    for users, point in curve.iterrows():
        estimate = show(point[column])
        low = show(point[f"{column}_lo"]) or "open"
        high = show(point[f"{column}_hi"]) or "open"
        cells[users] = f"{estimate} [{low}, {high}]" if estimate else ""
    return pd.Series(cells)


def markdown(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def table_by_users(columns: dict[str, pd.Series], along: str = "K") -> str:
    """A row for each K of the first column. A column that lacks that K has an empty cell."""
    first_column = next(iter(columns.values()))
    rows = []
    for users in first_column.index:
        cells = [column.get(users, "") for column in columns.values()]
        rows.append([str(users), *cells])
    return markdown([along, *columns], rows)


def ladder_table() -> str:
    ladder = read_curve("standard/required/ladder")
    return table_by_users(
        {
            "Least Eb/N0": with_intervals(ladder, "min_ebn0", decibels),
            "PHP there": with_intervals(ladder, "php", rate),
            "ODMA": required_ebn0("standard/required/odma").map(decibels),
            "Sparse Kronecker product": required_ebn0("standard/required/skp").map(decibels),
            "Polar codes with spreading": required_ebn0("standard/required/spread_polar").map(decibels),
            "Random coding": required_ebn0("standard/required/random_coding").map(decibels),
        }
    )


def equal_power_table() -> str:
    single_bin = read_curve("equal-power/required/one_bin")
    gain = single_bin["min_ebn0"] - required_ebn0("equal-power/required/ladder")
    return table_by_users(
        {
            "Least Eb/N0 with one bin, dB": with_intervals(single_bin, "min_ebn0", decibels),
            "PHP there": with_intervals(single_bin, "php", rate),
            "The ladder's gain, dB": gain.map(decibels),
        }
    )


def gaussian_table() -> str:
    joint = read_curve("gaussian/required/joint")
    ccs_amp = required_ebn0("gaussian/required/ccs_amp")
    demixing = required_ebn0("gaussian/required/coded_demixing")
    return table_by_users(
        {
            "Least Eb/N0": with_intervals(joint, "min_ebn0", decibels),
            "PHP there": with_intervals(joint, "php", rate),
            "CCS-AMP": ccs_amp.map(decibels),
            "Gain over CCS-AMP": (ccs_amp - joint["min_ebn0"]).map(decibels),
            "Coded demixing": demixing.map(decibels),
            "Gain over coded demixing": (demixing - joint["min_ebn0"]).map(decibels),
        }
    )


def receivers_table() -> str:
    rows = []
    for receiver, label in RECEIVERS.items():
        cells = [decibels(ebn0_at_pupe(receiver, pupe)) for pupe in (0.05, 0.01)]
        rows.append([label, *cells])
    return markdown(["Code and receiver", "Eb/N0 for PUPE 0.05, dB", "For PUPE 0.01"], rows)


def erasure_thresholds_table() -> str:
    paper = read_curve("beyond/threshold/paper")
    columns = {"The paper's decoder, M=2": with_intervals(paper, "max_pe", erasure_probability)}
    for window in (2, 3):
        joint = read_curve(f"beyond/threshold/joint_m{window}")
        columns[f"Joint decoder, M={window}"] = with_intervals(joint, "max_pe", erasure_probability)
        columns[f"PHP there, M={window}"] = with_intervals(joint, "php", rate)
    return table_by_users(columns)


def mixed_table() -> str:
    mixed = read_curve("beyond/mixed/mixed")
    columns = {
        "Mixed code": with_intervals(mixed, "max_pe", erasure_probability),
        "PHP there": with_intervals(mixed, "php", rate),
    }
    others = {"mixed/random_coding": "Random coding", "threshold/joint_m3": "M=3", "mixed/paper": "The paper's decoder"}
    for name, title in others.items():
        columns[title] = read_curve(f"beyond/{name}")["max_pe"].map(erasure_probability)
    return table_by_users(columns)


def threshold_with_rates(curve: pd.DataFrame) -> dict[str, pd.Series]:
    return {
        "Least Eb/N0": with_intervals(curve, "min_ebn0", decibels),
        "PDP there": with_intervals(curve, "pdp", rate),
        "PHP there": with_intervals(curve, "php", rate),
    }


def fading_table(figure: str, **rivals: str) -> str:
    columns = threshold_with_rates(read_curve(f"fading/{figure}/noncoherent"))
    for name, title in rivals.items():
        columns[title] = required_ebn0(f"fading/{figure}/{name}").map(decibels)
    # It is exact, and the file has rounded it already: -14.635 stands for -14.6352.
    columns["Converse"] = required_ebn0(f"fading/{figure}/converse").map(lambda value: decibels(value, digits=3))
    return table_by_users(columns)


def antennas_table() -> str:
    ours = pd.concat(read_curve(f"antennas/required/{name}", along="antennas") for name in ("few", "many"))
    gap = ours["min_ebn0"] - read_curve("antennas/required/converse", along="antennas")["min_ebn0"]
    return table_by_users(threshold_with_rates(ours) | {"Above the converse by": gap.map(decibels)}, "Antennas")


# For each page, its tables by the name in their marker.
TABLES = {
    "ladder.md": {"ladder": ladder_table, "equal power": equal_power_table},
    "gaussian.md": {"required": gaussian_table, "receivers": receivers_table},
    "joint-decoder.md": {"thresholds": erasure_thresholds_table},
    "mixed.md": {"thresholds": mixed_table},
    "fading.md": {
        "many antennas": lambda: fading_table(
            "many_antennas", fasura="FASURA", orthogonal_pilots="Orthogonal pilots", random_pilots="Random pilots"
        ),
        "one antenna": lambda: fading_table("one_antenna", aloha_polar="ALOHA with polar codes"),
        "antennas": antennas_table,
    },
}


def rewritten(page: str) -> str:
    """The page's text, with each of its tables written anew."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    tables = TABLES[page]
    marked = [match["name"] for match in MARKED_TABLE.finditer(text)]
    if sorted(marked) != sorted(tables):
        raise ValueError(f"docs/{page} has markers for {marked}, and needs them for {list(tables)}")

    def fill(match: re.Match) -> str:
        opening, name, closing = match.groups()
        return f"{opening}\n{tables[name]()}\n{closing}"

    return MARKED_TABLE.sub(fill, text)


if __name__ == "__main__":
    for page in TABLES:
        (ROOT / "docs" / page).write_text(rewritten(page), encoding="utf-8")
