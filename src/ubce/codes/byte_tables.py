"""Encoding in NumPy alone, for a command that needs no kernel: starting Numba takes longer than a million payloads."""

import numpy as np

from ubce.arrays import Bits, Symbols
from ubce.codes.section import SectionCode


class ByteTables:
    """A codeword is the sum of one table row for each byte of its payload.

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
