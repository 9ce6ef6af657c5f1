"""Rational interval arithmetic. Every function returns an interval that contains all the true values."""

from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from math import ceil, floor, isqrt
from typing import NamedTuple

from .reading import require

ONE = 1 << 128  # series are summed in units of 1/ONE
GRID = 10**12  # square roots and irrational constants are rounded to multiples of 1/GRID
_DOWN, _UP = Context(45, ROUND_FLOOR), Context(45, ROUND_CEILING)


class Interval(NamedTuple):
    lo: Fraction
    hi: Fraction


def point(value: Fraction | int) -> Interval:
    exact = Fraction(value)
    return Interval(exact, exact)


def root(square: Fraction | int) -> Fraction:
    """The least multiple of 1/GRID whose square is at least `square`: every norm is bounded this way."""
    scaled = ceil(square * GRID**2)
    return Fraction(isqrt(scaled - 1) + 1 if scaled else 0, GRID)


def _outward(lo: Fraction, hi: Fraction) -> Interval:
    """Short fractions stay exact; long ones are rounded outward, so that they cannot grow without end."""
    require(max(lo.numerator // -lo.denominator, floor(hi)) < 10**100, "limit", "a value exceeds 1e100")
    return Interval(
        lo if lo.denominator <= ONE else Fraction(floor(lo * ONE), ONE),
        hi if hi.denominator <= ONE else Fraction(ceil(hi * ONE), ONE),
    )


def _around(units: int, error: int) -> Interval:
    return Interval(Fraction(units - error, ONE), Fraction(units + error, ONE))


def add(x: Interval, y: Interval) -> Interval:
    return _outward(x.lo + y.lo, x.hi + y.hi)


def multiply(x: Interval, y: Interval) -> Interval:
    products = [a * b for a in _ends(x) for b in _ends(y)]
    return _outward(min(products), max(products))


def _ends(x: Interval) -> tuple[Fraction, ...]:
    return x[:1] if x.lo == x.hi else x


def power(x: Interval, exponent: int) -> Interval:
    holds_zero = x.lo <= 0 <= x.hi
    require(exponent > 0 or not holds_zero, "undefined", "division by a value that may be zero")
    values = [x.lo**exponent, x.hi**exponent] + [Fraction(0)] * holds_zero
    return _outward(min(values), max(values))


def _increasing(function: Callable[[Decimal], Decimal], x: Interval) -> Interval:
    """`decimal` rounds exp, ln and sqrt correctly, so the true value is within 1/ONE, relatively, of its result."""
    lo = Fraction(function(_DOWN.divide(x.lo.numerator, x.lo.denominator)))
    hi = Fraction(function(_UP.divide(x.hi.numerator, x.hi.denominator)))
    return _outward(lo - abs(lo) / ONE, hi + abs(hi) / ONE)


def sqrt(x: Interval) -> Interval:
    require(x.lo >= 0, "undefined", "square root of a value that may be negative")
    return _increasing(_UP.sqrt, x)


def log(x: Interval) -> Interval:
    require(x.lo > 0, "undefined", "logarithm of a value that may not be positive")
    return _increasing(_UP.ln, x)


def exp(x: Interval) -> Interval:
    require(x.hi < 230, "limit", "a value exceeds 1e100")
    least = Fraction(-230)
    bound = _increasing(_UP.exp, Interval(max(x.lo, least), max(x.hi, least)))
    return bound if x.lo >= least else Interval(Fraction(0), bound.hi)


def tanh(x: Interval) -> Interval:
    """1 - 2/(exp(2x) + 1). Beyond ±50 the function moves by less than 1/ONE."""
    doubled = Interval(*(2 * min(max(end, Fraction(-50)), Fraction(50)) for end in x))
    return add(_around(ONE, 1), multiply(point(-2), power(add(exp(doubled), point(1)), -1)))


def _arctangent(x: Fraction) -> int:
    """atan(x) in units of 1/ONE, within 2000 units. Euler's series, whose terms at least halve for |x| <= 1."""
    if abs(x) > 1:
        return (2 if x > 0 else -2) * _QUARTER_PI - _arctangent(1 / x)
    ratio = x * x / (1 + x * x)
    total, term = 0, floor(ONE * x / (1 + x * x))
    for k in range(2, 282, 2):
        total, term = total + term, term * k * ratio.numerator // ((k + 1) * ratio.denominator)
    return total


_QUARTER_PI = _arctangent(Fraction(1))
PI = _around(4 * _QUARTER_PI, 2000)
_HALF_PI = _around(2 * _QUARTER_PI, 1000)


def atan(x: Interval) -> Interval:
    return Interval(_around(_arctangent(x.lo), 2000).lo, _around(_arctangent(x.hi), 2000).hi)


def _sine(x: Fraction) -> Interval:
    """Taylor's series after reduction to [-pi, pi]. Each turn taken off adds the error of 2 pi."""
    turns, angle = divmod(floor(x * ONE), 8 * _QUARTER_PI)
    angle = 4 * _QUARTER_PI - angle
    total, term, square = 0, angle, angle * angle
    for k in range(2, 62, 2):
        total, term = total + term, (-term * square >> 256) // (k * (k + 1))
    return _around(total, 4000 * (abs(turns) + 1))


def sin(x: Interval) -> Interval:
    """The hull of the values at the ends and of every crest and trough that may lie between them."""
    values = [value for end in _ends(x) for value in _sine(end)]
    if x.lo != x.hi:
        quarters = multiply(x, power(_HALF_PI, -1))
        values += [Fraction(2 - k) for k in (1, 3) if ceil((quarters.lo - k) / 4) <= (quarters.hi - k) / 4]
    return Interval(min(values), max(values))


def cos(x: Interval) -> Interval:
    if x.lo == x.hi:  # a short cut: the sine's slope is at most 1, so the error of pi/2 is simply added
        return add(_sine(x.lo + _HALF_PI.lo), _around(0, 2000))
    return sin(add(x, _HALF_PI))
