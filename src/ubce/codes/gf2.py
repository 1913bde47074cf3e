"""Linear algebra over GF(2) in plain Python. A row is an integer, with one bit for each column."""

import functools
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
        if left := reduce(row, basis):
            basis[left.bit_length()] = left
    return basis


def rank(rows: Iterable[int]) -> int:
    """
    >>> rank([0b110, 0b011, 0b101])
    2
    """
    return len(echelon(rows))


def remainder(polynomial: int, modulus: int) -> int:
    while polynomial.bit_length() >= modulus.bit_length():
        polynomial ^= modulus << polynomial.bit_length() - modulus.bit_length()
    return polynomial


@functools.cache
def irreducible_polynomial(degree: int) -> int:
    """The smallest one, by trial division.

    >>> hex(irreducible_polynomial(8))
    '0x11b'
    """
    divisors = range(2, 2 << degree // 2)
    return next(p for p in range(1 << degree, 2 << degree) if all(remainder(p, divisor) for divisor in divisors))
