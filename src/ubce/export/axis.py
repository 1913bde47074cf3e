"""One axis: its range, its ticks, and where a value lies on it. Both pictures take these from here."""

import itertools
import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

_MOST_TICKS = 8
_TOLERANCE = 1e-9  # of the axis's length: a point on the edge is inside
_FAR = 1e12  # in axis lengths: farther than this, a line's slope no longer shows


class Tick(NamedTuple):
    value: float
    text: str  # mathematics, without the dollars


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    log: bool = False
    whole: bool = False  # it counts something, so no tick falls between whole numbers

    def position(self, value: float) -> float:
        """0 at the low end and 1 at the high end."""
        if self.log and value <= 0:
            return -_FAR
        low, high, scaled = (math.log(one) if self.log else one / 2 for one in (self.low, self.high, value))
        return max(-_FAR, min((scaled - low) / (high - low or sys.float_info.min), _FAR))

    def value_at(self, position: float) -> float:
        if self.log:
            return math.exp(min((1 - position) * math.log(self.low) + position * math.log(self.high), 709))
        return (1 - position) * self.low + position * self.high

    def holds(self, value: float) -> bool:
        return math.isfinite(value) and -_TOLERANCE <= self.position(value) <= 1 + _TOLERANCE

    def ticks(self, characters: float = math.inf) -> list[Tick]:
        """The finest round values whose texts stay apart on an axis as long as that many digits."""
        for values in self._candidates():
            ticks = self._written(values)
            needed = max((text_length(tick.text) for tick in ticks), default=0) + 1.5
            positions = [self.position(tick.value) for tick in ticks]
            gaps = [after - before for before, after in itertools.pairwise(positions)]
            if len(ticks) <= _MOST_TICKS and all(gap * characters >= needed for gap in gaps):
                return ticks
        raise AssertionError("the candidates end with no tick at all")

    def minor_ticks(self) -> list[float]:
        if not self.log or not 1 <= len(self._decades()) - 2 <= _MOST_TICKS:
            return []
        return [float(value) for value in self._multiples(range(1, 10))]

    def _candidates(self) -> Iterator[list[Decimal]]:
        """Sets of round values, ever coarser."""
        if self.log and len(self._multiples([1, 2, 5])) >= 3:
            decades = self._multiples([1])
            if len(decades) < 3:
                yield self._multiples([1, 2, 5])
                yield self._multiples([1, 3])
            for stride in (1, 2, 3, 5, 10, 20, 50, 100, 200, 500):
                yield [value for value in decades if value.adjusted() % stride == 0]
        low, high = Decimal(str(self.low)), Decimal(str(self.high))
        whole = self.whole and high - low >= 1
        for exponent in itertools.count((high - low).adjusted() - 1):
            for step in (Decimal(digit).scaleb(exponent) for digit in (1, 2, 5)):
                if step >= 1 or not whole:
                    yield [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]

    def _decades(self) -> range:
        return range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)

    def _multiples(self, digits: Sequence[int]) -> list[Decimal]:
        values = (Decimal(digit).scaleb(exponent) for exponent in self._decades() for digit in digits)
        return [value for value in values if self.holds(float(value))]

    def _written(self, values: list[Decimal]) -> list[Tick]:
        exponents = [value.adjusted() for value in values if value]
        are_decades = self.log and len(values) >= 3 and all(value.scaleb(-value.adjusted()) == 1 for value in values)
        scientific = are_decades or not -3 <= max(exponents, default=0) <= 4
        return [Tick(float(value), _math(value, scientific=scientific)) for value in values]


def axis_around(values: Sequence[float], *, log: bool, is_rate: bool, from_zero: bool, whole: bool) -> Axis:
    """An axis that holds the values, with room for their marks. A rate's stops at 0 and soon after 1."""
    if not values:
        return Axis(1e-3, 1, log=True) if log else Axis(0, 1)
    low, high = min(values), max(values)
    if log:
        decades = math.log10(high) - math.log10(low)
        factor = 10 ** max(0.1 * decades, 0.5 - decades / 2)
        top = min(high * factor, max(1.0, high * 10 ** (0.03 * decades), high * 1.1) if is_rate else sys.float_info.max)
        return Axis(max(low / factor, math.ulp(0)), top, log=True, whole=whole)
    if from_zero:
        low = min(low, 0)
    margin = 0.06 * high - 0.06 * low
    if margin <= 1e-13 * abs(high):  # one value, but for rounding
        margin = 0.1 * abs(high) or 1
    bottom = max(low - margin, 0) if is_rate and low >= 0 else low - margin
    return Axis(bottom, min(high + margin, sys.float_info.max), whole=whole)


def math_number(value: float) -> str:
    r"""A number as mathematics that LaTeX and Matplotlib both read.

    >>> print(math_number(0.025), math_number(-2.5e-7), math_number(1e9))
    0.025 -2.5{\cdot}10^{-7} 10^{9}
    """
    exact = Decimal(f"{value:.10g}")
    return _math(exact, scientific=not -4 <= exact.adjusted() <= 4)


def text_length(text: str) -> float:
    """The width of such a number, in digits."""
    plain, _, exponent = text.replace(r"{\cdot}", ".").partition("^")
    return sum(size * _digits(part.strip("{}")) for size, part in ((1, plain), (0.8, exponent)))


def _digits(text: str) -> float:
    return sum({".": 0.56, "-": 1.6}.get(character, 1) for character in text)


def _math(value: Decimal, *, scientific: bool) -> str:
    if not value:
        return "0"
    if not scientific:
        return f"{value.normalize():f}"
    mantissa = f"{value.scaleb(-value.adjusted()).normalize():f}"
    factor = {"1": "", "-1": "-"}.get(mantissa, mantissa + r"{\cdot}")
    return f"{factor}10^{{{value.adjusted()}}}"
