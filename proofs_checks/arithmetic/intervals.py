"""Interval arithmetic: each result holds every true value (soundness.md, section 3).

An interval is two integers over one denominator. That is exact, like a pair of Fractions, and
several times faster. Only when the denominator outgrows ONE are the ends rounded, outward.
"""

from fractions import Fraction
from math import gcd, lcm

from ..limits import limit
from ..rejection import Rejected
from .vectors import divide_up

_BITS = 128
ONE = 1 << _BITS
_ONE_SQUARED = ONE * ONE
LARGEST_VALUE = 10**100


def undefined(possibly: bool, operation: str) -> None:
    """No argument may lie outside the range of its operation (soundness.md, section 3)."""
    if possibly:
        raise Rejected("undefined", operation)


class Interval:
    """The numbers from low/denominator to high/denominator. It is never changed once made."""

    __slots__ = ("denominator", "high", "low")

    def __init__(self, low: int, high: int, denominator: int = 1) -> None:
        self.low = low
        self.high = high
        self.denominator = denominator

    @staticmethod
    def between(lower: Fraction | int, upper: Fraction | int) -> "Interval":
        """The interval with exactly these ends."""
        denominator = lcm(lower.denominator, upper.denominator)
        low = lower.numerator * (denominator // lower.denominator)
        high = upper.numerator * (denominator // upper.denominator)
        return Interval(low, high, denominator)

    @staticmethod
    def point(value: Fraction | int) -> "Interval":
        """The interval that holds only this number."""
        return Interval(value.numerator, value.numerator, value.denominator)

    @property
    def lower(self) -> Fraction:
        return Fraction(self.low, self.denominator)

    @property
    def upper(self) -> Fraction:
        return Fraction(self.high, self.denominator)

    @property
    def size(self) -> Fraction:
        """The largest absolute value."""
        return Fraction(max(-self.low, self.high), self.denominator)

    def __repr__(self) -> str:
        return f"[{self.lower}, {self.upper}]"

    def within(self, other: "Interval") -> bool:
        """Whether the other interval holds all of this one."""
        starts_later = self.low * other.denominator >= other.low * self.denominator
        ends_sooner = self.high * other.denominator <= other.high * self.denominator
        return starts_later and ends_sooner

    def __add__(self, other: "Interval") -> "Interval":
        if self.denominator == other.denominator:
            return shortened(self.low + other.low, self.high + other.high, self.denominator)
        low = self.low * other.denominator + other.low * self.denominator
        high = self.high * other.denominator + other.high * self.denominator
        return shortened(low, high, self.denominator * other.denominator)

    def __mul__(self, other: "Interval") -> "Interval":
        products = (
            self.low * other.low,
            self.low * other.high,
            self.high * other.low,
            self.high * other.high,
        )
        return shortened(min(products), max(products), self.denominator * other.denominator)

    def __pow__(self, exponent: int) -> "Interval":
        """A whole power other than 0. It is monotone on each side of zero."""
        base = self if exponent > 0 else self._reciprocal()
        times = abs(exponent)
        values = [base.low**times, base.high**times]
        if base.low < 0 < base.high:
            values.append(0)
        return shortened(min(values), max(values), base.denominator**times)

    def _reciprocal(self) -> "Interval":
        """[d/high, d/low], over the denominator low·high, which is positive."""
        undefined(self.low <= 0 <= self.high, "division by a value that may be zero")
        low = self.denominator * self.low
        high = self.denominator * self.high
        return Interval(low, high, self.low * self.high)


def shortened(low: int, high: int, denominator: int) -> Interval:
    """The interval itself if its denominator is short, and else one around it over ONE."""
    if denominator == _ONE_SQUARED:  # the usual product; this case only saves time
        low >>= _BITS
        high = -(-high >> _BITS)
        denominator = ONE
    elif denominator > ONE:
        if denominator % ONE != 0:  # nothing was rounded yet, so cancelling may keep it exact
            divisor = gcd(low, high, denominator)
            low //= divisor
            high //= divisor
            denominator //= divisor
        if denominator > ONE:
            low = low * ONE // denominator
            high = divide_up(high * ONE, denominator)
            denominator = ONE
    if not -LARGEST_VALUE < low <= high < LARGEST_VALUE:
        limit(max(-low, high) < LARGEST_VALUE * denominator, "a value exceeds 1e100")
    if low == 0 and high == 0:  # zero is exact, whatever it came from
        return Interval(0, 0)
    return Interval(low, high, denominator)
