"""Checks on what callers hand to the readers and writers."""

from collections.abc import Iterator, Mapping
from typing import Any, Protocol

from ubce import limits
from ubce.errors import UbceError, check_whole, items_of
from ubce.files.columns import FRAME_NUMBERS


class CodeSizes(Protocol):
    """All that reading lists needs of a code."""

    @property
    def sections(self) -> int: ...
    @property
    def symbol_bits(self) -> int: ...


def check_code(code: CodeSizes) -> None:
    if not (hasattr(code, "sections") and hasattr(code, "symbol_bits")):
        raise UbceError(f"found {type(code).__name__} in place of a code, which has `sections` and `symbol_bits`")
    check_whole("L (sections)", code.sections, 1, limits.SECTIONS)
    check_whole("J (bits a symbol)", code.symbol_bits, 1, limits.SYMBOL_BITS)


def numbered(frames: object, name: str) -> Iterator[tuple[int, Any]]:
    """Frames with their numbers: the keys of a mapping, or else 0, 1, 2 and so on."""
    wanted = f"{name}, as a sequence of frames or a mapping by frame number"
    for number, frame in frames.items() if isinstance(frames, Mapping) else enumerate(items_of(frames, wanted)):
        check_whole("a frame's number", number, 0, FRAME_NUMBERS - 1)
        yield int(number), frame
