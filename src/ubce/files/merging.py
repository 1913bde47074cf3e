"""Warns when rows that are read as one frame seem to be several. No file can prove it, so none is refused for it."""

import re
import warnings

import numpy as np

from ubce.arrays import Array, Ints
from ubce.errors import UbceWarning, shown
from ubce.files.table import TableReader

_NAMES_A_FRAME = re.compile(r"(?<![a-z])(trial|run|batch|reali[sz]ation|experiment|seed|shot)(?![a-z])")


def warn_if_merged(table: TableReader, frames: Array, sections: Array, section_count: int) -> None:
    """`frames` and `sections` have an entry for each row, in the file's order. Payloads count as one section."""
    if not len(frames):
        return
    in_first_frame = sections[frames == frames[0]] if table.other_columns else sections
    for name, labels in table.other_columns.items():
        if _labels_frames(name, np.concatenate(labels), in_first_frame):
            _warn(table, frames[0], f"the column {shown(name)} suggests that it is several")
            return
    if (frame := _frame_in_two_parts(table.header_repeats, frames, sections, section_count)) is not None:
        _warn(table, frame, "its rows start over, as if files had been joined")


def _warn(table: TableReader, frame: int, doubt: str) -> None:
    what = f"frame {frame}" if "frame" in table.header.names else "the table"
    advice = "To keep frames apart, give each its own number in a column named 'frame'"
    warnings.warn(f"{table.name}: {what} was read as one frame, but {doubt}. {advice}", UbceWarning, stacklevel=5)


def _labels_frames(name: str, labels: Array, sections: Array) -> bool:
    """Whether another column cuts one frame's rows into groups that each look like a frame."""
    distinct, groups, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    if len(distinct) == 1 or distinct[0] == 0:  # a note that some rows lack
        return False
    if _NAMES_A_FRAME.search(name):
        return True
    cells = len(np.unique(groups * 256 + sections))
    # An index or a rank has one row for each section at most. A section's own label has just that section.
    if len(labels) < 1.5 * cells or cells < len(distinct) * len(np.unique(sections)) * 0.75:
        return False
    stand_together = np.count_nonzero(labels[1:] != labels[:-1]) == len(distinct) - 1
    are_numbered = bool((distinct & 1).all())
    return bool(stand_together or (are_numbered and sizes.max() <= 2 * sizes.min()))


def _frame_in_two_parts(header_repeats: list[int], frames: Array, sections: Array, section_count: int) -> int | None:
    """A frame that has most of its sections in two parts of the file. One that is only split has each in one part."""
    in_one_frame = _restarts(sections)
    in_one_frame = in_one_frame[frames[in_one_frame] == frames[in_one_frame - 1]]
    cuts = sorted({*header_repeats, *_restarts(frames).tolist(), *in_one_frame.tolist()})
    if not cuts:
        return None
    seen: dict[int, int] = {}  # a bit mask of sections, by frame
    for rows in map(slice, [0, *cuts], [*cuts, None]):
        numbers, places = np.unique(frames[rows], return_inverse=True)
        masks = np.zeros(len(numbers), np.uint64)
        np.bitwise_or.at(masks, places, np.uint64(1) << sections[rows])
        for number, mask in zip(numbers.tolist(), masks.tolist(), strict=True):
            if 2 * (seen.get(number, 0) & mask).bit_count() > section_count:
                return int(number)
            seen[number] = seen.get(number, 0) | mask
    return None


def _restarts(numbers: Array) -> Ints:
    """The rows where the numbers fall back, if equal ones stand together far more than in a random order."""
    runs, kinds = np.count_nonzero(numbers[1:] != numbers[:-1]) + 1, int(numbers.max()) - int(numbers.min()) + 1
    are_grouped = len(numbers) / runs > 1.2 + 4 / kinds
    return np.flatnonzero(numbers[1:] < numbers[:-1]) + 1 if are_grouped else np.zeros(0, np.int64)
