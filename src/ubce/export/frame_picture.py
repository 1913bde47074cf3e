"""One explained frame as a picture: a row for each word, and a column for each section."""

from pathlib import Path
from typing import Any

import numpy as np

from ubce.errors import UbceError, check_type
from ubce.experiment.explanation import OUTCOMES, Explanation, Fate
from ubce.files.atomic import replacing
from ubce.files.inputs import Source, path_text

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLORS = {
    "decoded": "#009e73",
    "withheld": "#56b4e9",
    "undetermined": "#999999",
    "missed": "#e69f00",
    "hallucinated": "#cc79a7",
}
DATELESS: dict[str, Any] = {"png": {"Software": None}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
ROW_INCHES = 0.13
MOST_LABELLED_ROWS = 150


def format_of(path: Source) -> str:
    ending = Path(path_text(path)).suffix.lower().lstrip(".")
    if ending not in DATELESS:
        raise UbceError(f"the picture is {path}, but its name must end in .png, .pdf or .svg")
    return ending


def draw_explanation(path: Source, explanation: Explanation) -> None:
    """Save a frame from `explain` as PNG, PDF or SVG, by the path's ending. The words that went wrong come first."""
    from ubce.export.plotting import Figure, default_style

    ending = format_of(path)
    check_type("the explanation", explanation, Explanation, "what ubce.explain returns")
    words = sorted(explanation.words, key=lambda word: (-OUTCOMES.index(word.outcome), -len(word.erased)))
    with default_style(), replacing(Path(path_text(path))) as file:
        figure = Figure(figsize=(6, 1 + ROW_INCHES * min(len(words), MOST_LABELLED_ROWS)))
        axes = figure.subplots()
        if words:  # with random activity, a frame may have none
            _draw_words(axes, words, explanation.sections)
        axes.set_title(explanation.summary(), fontsize=9, pad=34)
        _draw_legend(axes, [outcome for outcome, count in explanation.counts().items() if count])
        figure.savefig(file, format=ending, dpi=120, bbox_inches="tight", metadata=DATELESS[ending])


def _draw_words(axes: Any, words: list[Fate], sections: int) -> None:
    cells = np.empty((len(words), sections, 3))
    for row, word in enumerate(words):
        cells[row] = np.array(list(bytes.fromhex(COLORS[word.outcome][1:]))) / 255
        cells[row, list(word.erased)] = 1
        axes.plot(word.differs or [], [row] * len(word.differs or []), "kx", markersize=4)
    axes.imshow(cells, aspect="auto", interpolation="nearest")
    axes.set_xticks(range(0, sections, 1 + sections // 33))
    axes.tick_params(labelsize=7, top=True, labeltop=True, bottom=False, labelbottom=False)
    axes.set_xlabel("section", fontsize=8)
    axes.xaxis.set_label_position("top")
    axes.set_yticks([])
    if len(words) <= MOST_LABELLED_ROWS:
        axes.set_yticks(range(len(words)), [_name(word) for word in words])
        axes.hlines(np.arange(len(words)) + 0.5, -0.5, sections - 0.5, color="white", linewidth=0.6)
    axes.vlines(np.arange(sections) + 0.5, -0.5, len(words) - 0.5, color="white", linewidth=0.6)


def _name(word: Fate) -> str:
    if word.user is not None:
        return f"user {word.user}"
    return "false" if word.resembles is None else f"false, like {word.resembles}"


def _draw_legend(axes: Any, outcomes: list[str]) -> None:
    cell: dict[str, Any] = {"marker": "s", "linestyle": "", "markersize": 8}
    for outcome in reversed(outcomes):
        axes.plot([], [], color=COLORS[outcome], label=outcome, **cell)
    axes.plot([], [], color="white", markeredgecolor="black", label="erased", **cell)
    if "hallucinated" in outcomes:
        axes.plot([], [], "kx", label="differs from the\nword it resembles")
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), fontsize=8, frameon=False)
