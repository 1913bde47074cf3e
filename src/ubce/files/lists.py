"""Lists as CSV files."""

import array
import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from ubce import limits
from ubce.arrays import Array, Symbols
from ubce.codes.section import SectionCode
from ubce.errors import UbceError
from ubce.files.table import Table, WholeNumbers, frame_numbers
from ubce.files.text import Source

LISTS_HEADER = "frame,section,symbol\n"


def read_lists(source: Source, code: SectionCode) -> dict[int, list[Symbols]]:
    """Each frame's sorted lists, by frame number, from a table with the columns `frame,section,symbol`."""
    return dict(iterate_lists(source, code))


def iterate_lists(source: Source, code: SectionCode) -> Iterator[tuple[int, list[Symbols]]]:
    """The same, a frame at a time. The whole file is checked before the first."""
    table = Table(source, ("frame", "section", "symbol"))
    frame_of = frame_numbers(table)
    counted = f"is not one of the code's {code.sections} sections, which are counted from 0, not from 1"
    section_of = WholeNumbers(table, "section", code.sections, counted)
    symbol_of = WholeNumbers(table, "symbol", 1 << code.symbol_bits, f"does not fit {code.symbol_bits} bits")
    frames, keys = array.array("q"), array.array("q")
    for frame, section, symbol in table:
        frames.append(frame_of[frame])
        keys.append(section_of[section] << 32 | symbol_of[symbol])

    numbers = np.frombuffer(frames, np.int64)
    order = np.argsort(numbers, kind="stable")
    numbers, sorted_keys = numbers[order], np.frombuffer(keys, np.int64)[order]
    edges = [0, *np.flatnonzero(numbers[1:] != numbers[:-1]) + 1, len(numbers)] if len(numbers) else []
    for start, stop in itertools.pairwise(edges):
        if stop - start > limits.LIST_LENGTH:
            sizes = np.bincount(sorted_keys[start:stop] >> 32)
            if sizes.max() > limits.LIST_LENGTH:
                where = f"{table.name}, frame {numbers[start]}, section {sizes.argmax()}"
                raise UbceError(f"{where}: {sizes.max():,} symbols are past the limit of {limits.LIST_LENGTH:,}")
    return ((int(numbers[a]), _split(sorted_keys[a:b], code.sections)) for a, b in itertools.pairwise(edges))


def _split(keys: Array, sections: int) -> list[Symbols]:
    keys = np.sort(keys)
    return np.split(keys.astype(np.uint32), np.searchsorted(keys, np.arange(1, sections) << 32))


def format_lists(frame: int, lists: Iterable[Symbols]) -> str:
    return "".join(f"{frame},{section},{symbol}\n" for section, one in enumerate(lists) for symbol in one.tolist())
