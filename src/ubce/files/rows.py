"""Formats many rows at once. A column is a matrix of characters, a row to a cell, padded anywhere with zero bytes."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ubce.arrays import Array
from ubce.errors import check_whole
from ubce.files.columns import FRAME_NUMBERS
from ubce.sequences import items_of

_GROUP = 10**4  # numbers are looked up four digits at a time


def text_cells(texts: Sequence[str]) -> Array:
    cells = np.array(texts, "S")
    return cells.view(np.uint8).reshape(len(texts), cells.itemsize)


def decimal_cells(numbers: Array) -> Array:
    r"""Numbers that are not negative.

    >>> join_cells([decimal_cells(np.array([0, 10000, 42])), b"\n"])
    b'0\n10000\n42\n'
    """
    digits = len(str(numbers.max(initial=0)))
    groups = np.empty((len(numbers), -(-digits // 4)), np.uint32)
    for place in reversed(range(groups.shape[1])):
        higher = numbers // _GROUP
        # A group that leads is looked up as itself; any other, past those, with its zeros.
        index = np.minimum(numbers, numbers - higher * _GROUP + _GROUP)
        groups[:, place] = _digit_groups(is_last=place == groups.shape[1] - 1).take(index)
        numbers = higher
    return groups.view(np.uint8)[:, -digits:]


@functools.cache
def _digit_groups(is_last: bool) -> Array:
    numbers, powers = np.arange(_GROUP)[:, None], 10 ** np.arange(4)[::-1]
    with_zeros = (numbers // powers % 10 + ord("0")).astype(np.uint8)
    leading = with_zeros * (numbers >= powers)
    leading[0, -1] = ord("0") * is_last
    return np.concatenate([leading, with_zeros]).view(np.uint32).ravel()


def join_cells(columns: Sequence[Array | bytes]) -> bytes:
    """The rows' text. A column given as bytes is the same in every row; the first is a matrix."""
    matrices = [np.frombuffer(part, np.uint8)[None] if isinstance(part, bytes) else part for part in columns]
    cells = [matrix.view(f"V{matrix.shape[1]}")[:, 0] for matrix in matrices]  # a cell is then copied in one move
    rows = np.empty(len(cells[0]), [(str(place), column.dtype) for place, column in enumerate(cells)])
    for place, column in enumerate(cells):
        rows[str(place)] = column
    return rows.tobytes().translate(None, b"\0")


def numbered(frames: object, name: str) -> Iterator[tuple[int, Any]]:
    """Frames with their numbers: the keys of a mapping, or else 0, 1, 2 and so on."""
    wanted = f"{name}, as a sequence of frames or a mapping by frame number"
    for number, frame in frames.items() if isinstance(frames, Mapping) else enumerate(items_of(frames, wanted)):
        check_whole("a frame's number", number, 0, FRAME_NUMBERS - 1)
        yield int(number), frame
