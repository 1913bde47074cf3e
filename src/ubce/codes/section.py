"""The one code class. The linked loop, the tree and the LDPC ring differ only in which blocks they have."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ubce import limits
from ubce.arrays import Array, Bits, Symbols, as_array
from ubce.errors import UbceError, check_type, check_whole, shown
from ubce.sequences import as_tuple

if TYPE_CHECKING:
    from ubce.compiled.packed import PackedCode


@dataclass(frozen=True, eq=False)
class SectionCode:
    """A systematic binary linear code of L sections, each a symbol of J bits.

    A symbol is its section's information bits w(l), then its parity bits p(l) = sum of w(k) G[k, l] over the
    sections k, most significant first. Build one with `from_blocks`.

    >>> code = SectionCode.from_blocks(3, [2, 1], {(0, 1): [[1, 0], [1, 1]]})
    >>> code.encode([[0, 1, 1]])
    array([[2, 7]], dtype=uint32)
    """

    symbol_bits: int
    info_bits: tuple[int, ...]
    generator: Symbols
    """Row i is the codeword of the payload that has only bit i set."""

    def __post_init__(self) -> None:
        info_bits = as_tuple("info_bits", self.info_bits)
        if not all(type(bits) is int for bits in (self.symbol_bits, *info_bits)):  # else the next call checks them
            check_geometry(self.symbol_bits, info_bits)
        object.__setattr__(self, "symbol_bits", int(self.symbol_bits))
        object.__setattr__(self, "info_bits", tuple(map(int, info_bits)))
        systematic = systematic_part(self.symbol_bits, self.info_bits)
        generator = as_array(self.generator, "the generator")
        if generator.shape == systematic.shape:
            generator = generator.astype(np.uint32, order="C")
        if generator.shape != systematic.shape or ((generator ^ systematic) >> np.array(self.parity_bits)).any():
            raise UbceError("the generator is not systematic for these information bits: use SectionCode.from_blocks")
        generator.setflags(write=False)
        object.__setattr__(self, "generator", generator)

    @classmethod
    def from_blocks(
        cls, symbol_bits: int, info_bits: Sequence[int], blocks: Mapping[tuple[int, int], ArrayLike]
    ) -> SectionCode:
        """`blocks[k, l]` has a row for each information bit of section k and a column for each parity bit of l."""
        info_bits = as_tuple("info_bits", info_bits)
        check_geometry(symbol_bits, info_bits)
        check_type("blocks", blocks, Mapping, "a mapping from pairs of sections to blocks")
        symbol_bits, info_bits = int(symbol_bits), tuple(map(int, info_bits))
        generator = systematic_part(symbol_bits, info_bits).copy()
        for pair, block in blocks.items():
            if not isinstance(pair, tuple) or len(pair) != 2:
                raise UbceError(f"a block's key is {shown(pair)}, but must be a pair of sections")
            source, target = pair
            name = f"the block from section {source} to {target}"
            for section in (source, target):
                check_whole(f"a section of {name}", section, 0, len(info_bits) - 1)
            bits, shape = as_bits(block, name), (info_bits[source], symbol_bits - info_bits[target])
            if bits.shape != shape and (bits.size or 0 not in shape):
                raise UbceError(f"{name} has shape {bits.shape}, but must have {shape[0]} rows of {shape[1]} bits")
            first = sum(info_bits[:source])
            values = bits.reshape(shape) @ (1 << np.arange(shape[1])[::-1])
            generator[first : first + shape[0], target] |= values.astype(np.uint32)
        return cls(symbol_bits, info_bits, generator)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SectionCode) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        return f"<SectionCode: {self.payload_bits} bits in {self.sections} sections of {self.symbol_bits}>"

    def __setstate__(self, state: dict[str, object]) -> None:
        # The packed form is the kernels' own, and may differ from release to release.
        vars(self).update({name: value for name, value in state.items() if name != "packed"})

    def _identity(self) -> tuple[int, tuple[int, ...], bytes]:
        return self.symbol_bits, self.info_bits, self.generator.tobytes()

    @property
    def sections(self) -> int:
        return len(self.info_bits)

    @property
    def payload_bits(self) -> int:
        return len(self.generator)

    @property
    def parity_bits(self) -> tuple[int, ...]:
        return tuple(self.symbol_bits - bits for bits in self.info_bits)

    @property
    def blocks(self) -> dict[tuple[int, int], Bits]:
        """The blocks G[k, l] that are not zero, as `from_blocks` takes them."""
        edges = [0, *itertools.accumulate(self.info_bits)]
        blocks = {}
        for source, (target, columns) in itertools.product(range(self.sections), enumerate(self.parity_bits)):
            rows = self.generator[edges[source] : edges[source + 1], target, None]
            block = (rows >> np.arange(columns)[::-1] & 1).astype(np.uint8)
            if block.any():
                blocks[source, target] = block
        return blocks

    @functools.cached_property
    def packed(self) -> PackedCode:
        """The form that the compiled kernels read."""
        from ubce.compiled.packed import pack_code

        return pack_code(self.generator, self.symbol_bits, self.info_bits)

    def encode(self, payloads: ArrayLike) -> Symbols:
        """Payloads of shape (..., B), as bits, to codewords of shape (..., L), as symbols."""
        return self.encode_bytes(np.packbits(payload_rows(payloads, self.payload_bits), axis=-1))

    def encode_bytes(self, payloads: Bits) -> Symbols:
        """The same for payloads packed by `numpy.packbits`."""
        from ubce.codes.kernels import encode

        size = -(-self.payload_bits // 8)
        check_type("the packed payloads", payloads, np.ndarray, "an array of bytes")
        if payloads.dtype != np.uint8 or payloads.shape[-1:] != (size,):
            raise UbceError(f"packed payloads must be rows of {size} bytes, not {payloads.dtype} of {payloads.shape}")
        codewords = np.empty((*payloads.shape[:-1], self.sections), np.uint32)
        tables = np.empty((size + 1, 256, self.packed.rows.shape[1]), np.int64)
        rows = np.array(payloads, order="C").reshape(-1, size)
        encode(self.packed, rows, tables, codewords.reshape(-1, self.sections))
        return codewords

    def payloads_of(self, codewords: ArrayLike) -> Bits:
        """The information bits of codewords of shape (..., L)."""
        section, bit = _information_places(self.symbol_bits, self.info_bits)
        words = as_array(codewords, "the codewords")
        if words.dtype.kind not in "iu" or words.shape[-1:] != (self.sections,):
            raise UbceError(f"codewords must be rows of {self.sections} symbols, not {words.dtype} of {words.shape}")
        return (words[..., section] >> bit & 1).astype(np.uint8)

    def payload_bytes(self, codewords: Symbols) -> Bits:
        """The same for a table of valid codewords, packed as by `numpy.packbits`."""
        from ubce.codes.kernels import extract_payloads

        payloads = np.zeros((len(codewords), -(-self.payload_bits // 8)), np.uint8)
        extract_payloads(self.packed.first_row, self.symbol_bits, np.ascontiguousarray(codewords, np.uint32), payloads)
        return payloads


def check_geometry(symbol_bits: int, info_bits: tuple[int, ...]) -> None:
    check_whole("J (bits a symbol)", symbol_bits, 1, limits.SYMBOL_BITS)
    check_whole("L (sections)", len(info_bits), 1, limits.SECTIONS)
    for section, bits in enumerate(info_bits):
        check_whole(f"the number of information bits in section {section}", bits, 0, symbol_bits)
    if not any(info_bits):
        raise UbceError("no section has information bits, so the code carries no payload")


@functools.lru_cache(64)
def systematic_part(symbol_bits: int, info_bits: tuple[int, ...]) -> Symbols:
    """The generator of the code with no blocks. Copy it before adding any."""
    check_geometry(symbol_bits, info_bits)
    section, bit = _information_places(symbol_bits, info_bits)
    generator = np.zeros((len(section), len(info_bits)), np.uint32)
    generator[np.arange(len(section)), section] = 1 << bit
    generator.setflags(write=False)
    return generator


@functools.lru_cache(64)
def _information_places(symbol_bits: int, info_bits: tuple[int, ...]) -> tuple[Array, Array]:
    """For each payload bit, its section and its bit in that section's symbol."""
    section = np.repeat(np.arange(len(info_bits)), info_bits)
    return section, np.concatenate([symbol_bits - 1 - np.arange(bits) for bits in info_bits])


def payload_rows(payloads: object, payload_bits: int) -> Bits:
    bits = as_bits(payloads, "a payload")
    if bits.shape == (0,):
        bits = bits.reshape(0, payload_bits)
    if bits.shape[-1:] != (payload_bits,):
        raise UbceError(f"payloads have shape {bits.shape}, but each must be a row of {payload_bits} bits")
    return bits


def payload_table(payloads: object, payload_bits: int) -> Bits:
    """One frame's, a row for each."""
    if (bits := payload_rows(payloads, payload_bits)).ndim != 2:
        raise UbceError(f"payloads have shape {bits.shape}, but must be rows of {payload_bits} bits")
    return bits


def as_bits(values: object, name: str) -> Bits:
    array = as_array(values, name)
    wrong = (array != 0) & (array != 1)
    if wrong.any():
        raise UbceError(f"{name} holds {array[wrong][0]}, but must hold only the bits 0 and 1")
    return array.astype(np.uint8, copy=False)


class ByteTables:
    """Encodes in NumPy alone, by a table for each byte: starting Numba takes longer than a million payloads.

    >>> code = SectionCode.from_blocks(3, [2, 1], {(0, 1): [[1, 0], [1, 1]]})
    >>> ByteTables(code).encode(np.packbits([[0, 1, 1]], axis=1))
    array([[2, 7]], dtype=uint32)
    """

    def __init__(self, code: SectionCode) -> None:
        rows = np.pad(code.generator, ((0, -code.payload_bits % 8), (0, 0))).reshape(-1, 8, code.sections)
        self.tables = np.zeros((len(rows), 1, code.sections), np.uint32)  # [byte, its value, section]
        for bit in reversed(range(8)):
            self.tables = np.concatenate([self.tables, self.tables ^ rows[:, bit, None]], axis=1)

    def encode(self, payloads: Bits) -> Symbols:
        """Rows of bytes, as `numpy.packbits` makes them, to rows of symbols."""
        codewords = np.zeros((len(payloads), self.tables.shape[2]), np.uint32)
        for table, byte in zip(self.tables, payloads.T, strict=True):
            codewords ^= table.take(byte, axis=0)
        return codewords
