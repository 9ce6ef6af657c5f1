"""Rational interval arithmetic. Every function returns an interval that contains all the true values."""

from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from .reading import require

ONE = 1 << 128  # series are summed in units of 1/ONE
_HUGE = 10**100
_DOWN, _UP = Context(45, ROUND_FLOOR), Context(45, ROUND_CEILING)


class Interval(NamedTuple):
    lo: Fraction
    hi: Fraction


def point(value: Fraction | int, error: Fraction | int = 0, den: int = 1) -> Interval:
    return Interval(Fraction(value - error, den), Fraction(value + error, den))


def _hull(*values: Fraction) -> Interval:
    """Short fractions stay exact; long ones are rounded outward, so that they cannot grow without end."""
    lo, hi = min(values), max(values)
    require(floor(lo) > -_HUGE and floor(hi) < _HUGE, "limit", "a value exceeds 1e100")
    lo = lo if lo.denominator <= ONE else Fraction(floor(lo * ONE), ONE)
    return Interval(lo, hi if hi.denominator <= ONE else Fraction(ceil(hi * ONE), ONE))


def _ends(x: Interval) -> tuple[Fraction, ...]:
    return x[:1] if x.lo is x.hi else x  # a point costs less


def add(x: Interval, y: Interval) -> Interval:
    return _hull(x.lo + y.lo) if x.lo is x.hi and y.lo is y.hi else _hull(x.lo + y.lo, x.hi + y.hi)


def multiply(x: Interval, y: Interval) -> Interval:
    return _hull(*(a * b for a in _ends(x) for b in _ends(y)))


def power(x: Interval, exponent: Interval) -> Interval:
    """The exponent is one whole number other than 0."""
    k, zero = int(exponent.lo), [Fraction(0)] if x.lo <= 0 <= x.hi else []
    require(k > 0 or not zero, "undefined", "division by a value that may be zero")
    return _hull(x.lo**k, x.hi**k, *zero)


def _increasing(function: Callable[[Decimal], Decimal], x: Interval) -> Interval:
    """`decimal` rounds exp, ln and sqrt correctly to 45 digits, which is closer than the padding added here."""
    lo, hi = (Fraction(function(way.divide(*end.as_integer_ratio()))) for way, end in zip((_DOWN, _UP), x))
    return _hull(lo - abs(lo) / ONE, hi + abs(hi) / ONE)


def sqrt(x: Interval) -> Interval:
    require(x.lo >= 0, "undefined", "square root of a value that may be negative")
    return _increasing(_UP.sqrt, x)


def log(x: Interval) -> Interval:
    require(x.lo > 0, "undefined", "logarithm of a value that may not be positive")
    return _increasing(_UP.ln, x)


def exp(x: Interval) -> Interval:
    """Below -230 the value is under 1/ONE, so that rounding outward takes the lower end to 0."""
    require(x.hi < 230, "limit", "a value exceeds 1e100")
    return _increasing(_UP.exp, Interval(*(max(end, Fraction(-230)) for end in x)))


def tanh(x: Interval) -> Interval:
    """1 - 2/(exp(2x) + 1). Beyond 50 the function moves by less than 1/ONE."""
    doubled = Interval(*(2 * min(end, Fraction(50)) for end in x))
    return add(point(ONE, 1, ONE), multiply(point(-2), power(add(exp(doubled), point(1)), point(-1))))


def _arctangent(x: Fraction) -> int:
    """atan(x) in units of 1/ONE, within 2000 units. Euler's series, whose terms at least halve for |x| <= 1."""
    if abs(x) > 1:
        return (2 if x > 0 else -2) * _QUARTER_PI - _arctangent(1 / x)
    total, term, ratio = 0, floor(ONE * x / (1 + x * x)), x * x / (1 + x * x)
    for k in range(2, 282, 2):
        total, term = total + term, term * k * ratio.numerator // ((k + 1) * ratio.denominator)
    return total


_QUARTER_PI = _arctangent(Fraction(1))  # within 500 units
PI, _HALF_PI = point(4 * _QUARTER_PI, 2000, ONE), point(2 * _QUARTER_PI, 1000, ONE)
_QUARTERS_PER_RADIAN = power(_HALF_PI, point(-1))


def atan(x: Interval) -> Interval:
    return Interval(Fraction(_arctangent(x.lo) - 2000, ONE), Fraction(_arctangent(x.hi) + 2000, ONE))


def sin(x: Interval, phase: int = 0) -> Interval:
    """sin(x + phase·π/2): Taylor's series at the ends, and every crest and trough that may lie between them."""
    values: list[Fraction] = []
    for end in _ends(x):
        turns, angle = divmod(floor(end * ONE) + 2 * phase * _QUARTER_PI, 8 * _QUARTER_PI)
        total, term, square = 0, 4 * _QUARTER_PI - angle, (4 * _QUARTER_PI - angle) ** 2
        for k in range(2, 62, 2):
            total, term = total + term, (-term * square >> 256) // (k * (k + 1))
        values += point(total, 4000 * (abs(turns) + 1), ONE)  # each turn taken off adds the error of 2π
    if x.lo is not x.hi:
        first, last = add(multiply(x, _QUARTERS_PER_RADIAN), point(phase))
        values += [Fraction(2 - k) for k in (1, 3) if ceil((first - k) / 4) <= (last - k) / 4]
    return _hull(*values)


def cos(x: Interval) -> Interval:
    return sin(x, 1)
