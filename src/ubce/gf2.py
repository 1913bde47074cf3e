"""Linear algebra over GF(2) in plain Python. A row is an integer, with one bit for each column."""

from collections.abc import Iterable


def reduce(row: int, basis: dict[int, int]) -> int:
    """Clear the leading bit of `row` for as long as the basis has a row that leads there."""
    while row.bit_length() in basis:
        row ^= basis[row.bit_length()]
    return row


def echelon(rows: Iterable[int]) -> dict[int, int]:
    """A basis of the rows' span, keyed by bit length."""
    basis: dict[int, int] = {}
    for row in rows:
        if remainder := reduce(row, basis):
            basis[remainder.bit_length()] = remainder
    return basis


def rank(rows: Iterable[int]) -> int:
    """
    >>> rank([0b110, 0b011, 0b101])
    2
    """
    return len(echelon(rows))
