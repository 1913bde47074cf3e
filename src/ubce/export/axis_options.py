"""The options of a pgfplots axis. Ours come first, leave no state behind, and stand back where the user's speak."""

import math
import re
from collections.abc import Sequence

from ubce.export.latex import escape_around_math, math_number
from ubce.export.tables import number
from ubce.export.viewport import Axis


def parse_options(texts: Sequence[str]) -> list[tuple[str, str]]:
    """Each key, without its spaces, and its value.

    >>> parse_options(["xtick={1, 2}, scale only axis = false", "small"])
    [('xtick', '{1, 2}'), ('scaleonlyaxis', 'false'), ('small', '')]
    """
    options, depth = [""], 0
    for token in re.findall(r"\\.|.", ",".join(texts), re.DOTALL):
        depth += (token == "{") - (token == "}")
        if token == "," and depth == 0:
            options.append("")
        else:
            options[-1] += token
    pairs = (option.partition("=") for option in options if option.strip())
    return [("".join(key.split()).removeprefix("/pgfplots/"), value.strip()) for key, _, value in pairs]


def options_of_axis(name: str, label: str, axis: Axis, users_options: Sequence[str]) -> list[str]:
    """pgfplots chooses the ticks, but left to itself it writes 5e-2 for 0.05, and 10^{1.5} on a short log axis."""
    theirs = parse_options(users_options)
    options = [f"label={{{escape_around_math(label)}}}", f"min={number(axis.low)}", f"max={number(axis.high)}"]
    span = axis.high - axis.low
    if axis.log:
        options += ["mode=log", *_log_ticks(name, axis, {key for key, _ in theirs})]
    elif 1e-3 <= span <= 1e5:
        if f"{name}ticklabel" not in dict(theirs):
            options += _number_format(max(0, 2 - math.floor(math.log10(span))), theirs)
        if axis.whole and span < 8:
            options.append("tick distance=1")
    return [name + option for option in options]


def _log_ticks(name: str, axis: Axis, their_keys: set[str]) -> list[str]:
    if their_keys & {f"{name}tick", f"{name}tickten", f"{name}tickdistance", f"logbasis{name}", f"{name}mode"}:
        return []
    powers = range(math.floor(math.log10(axis.low)), math.ceil(math.log10(axis.high)) + 1)
    if axis.high >= 100 * axis.low:
        return [f"tickten={{{', '.join(map(str, powers))}}}"] if len(powers) < 8 else []
    ticks = [tick for power in powers for digit in (1, 2, 5) if axis.holds(tick := float(f"{digit}e{power}"))]
    ticks = ticks if len(ticks) > 1 else [float(f"{end:.5g}") for end in (axis.low, axis.high)]
    options = [f"tick={{{', '.join(map(number, ticks))}}}"]
    if their_keys & {"logtickswithfixedpoint", "lognumberformatcode/.code", "lognumberformatbasis/.code2args"}:
        return options
    options.append(f"ticklabels={{{','.join(f'${math_number(tick)}$' for tick in ticks)}}}")
    return options


def _number_format(decimals: int, theirs: list[tuple[str, str]]) -> list[str]:
    """The user's style for one axis follows ours, and wins. One for both axes comes before ours, which must yield."""
    if not theirs:  # the short form changes the key path of any style after it
        return [f"ticklabel style={{/pgf/number format/.cd, fixed, precision={decimals}}}"]
    for_both = " ".join(
        f"{key} {value}" for key, value in theirs if key.startswith(("ticklabelstyle", "everyticklabel", "/pgf/"))
    )
    ours = {r"\b(sci|std|frac|fixed relative)\b": "fixed", r"\b(sci|std|precision)\b": f"precision={decimals}"}
    kept = [f"/pgf/number format/{option}" for rival, option in ours.items() if not re.search(rival, for_both)]
    return [f"ticklabel style={{{', '.join(kept)}}}"] if kept else []
