"""π and the elementary functions on intervals. soundness.md, section 3, bounds each error.

Series are summed in integers that count units of 1/ONE.
"""

from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from math import isqrt

from ..limits import limit
from .intervals import ONE, Interval, shortened, undefined
from .vectors import divide_up, root_up

_DOWNWARD = Context(45, ROUND_FLOOR)
_UPWARD = Context(45, ROUND_CEILING)

_EXP_RANGE = 230  # exp(230) is under 1e100, and exp(-230) is under one unit
_TANH_RANGE = 50  # beyond this, tanh moves by less than one unit
_ARCTANGENT_ERROR = 2000  # units
_SINE_ERROR = 4000  # units, and as many again for each whole turn that is taken off


def sqrt(x: Interval) -> Interval:
    """By integer square roots, down at the lower end and up at the upper."""
    undefined(x.low < 0, "square root of a value that may be negative")
    low = isqrt(x.low * ONE**2 // x.denominator)
    high = root_up(divide_up(x.high * ONE**2, x.denominator))
    return Interval(low, high, ONE)


def _increasing(function: Callable[[Decimal], Decimal], x: Interval) -> Interval:
    """An increasing function that `decimal` rounds correctly, padded by far more than that."""
    lower = Fraction(function(_DOWNWARD.divide(x.low, x.denominator)))
    upper = Fraction(function(_UPWARD.divide(x.high, x.denominator)))
    padded = Interval.between(lower - abs(lower) / ONE, upper + abs(upper) / ONE)
    return shortened(padded.low, padded.high, padded.denominator)


def log(x: Interval) -> Interval:
    """The natural logarithm."""
    undefined(x.low <= 0, "logarithm of a value that may not be positive")
    return _increasing(_UPWARD.ln, x)


def exp(x: Interval) -> Interval:
    """A very negative end is raised to -230, where rounding outward still takes the value to 0."""
    limit(x.high < _EXP_RANGE * x.denominator, "a value exceeds 1e100")
    floor = -_EXP_RANGE * x.denominator
    return _increasing(_UPWARD.exp, Interval(max(x.low, floor), max(x.high, floor), x.denominator))


def tanh(x: Interval) -> Interval:
    """1 - 2/(exp(2x) + 1). A large end is lowered to 50, and the 1 is padded by a unit for that."""
    ceiling = _TANH_RANGE * x.denominator
    doubled = Interval(2 * min(x.low, ceiling), 2 * min(x.high, ceiling), x.denominator)
    reciprocal = (exp(doubled) + Interval.point(1)) ** -1
    return Interval(ONE - 1, ONE + 1, ONE) + Interval.point(-2) * reciprocal


def _euler_series(numerator: int, denominator: int) -> int:
    """atan(x) in units, within 500, for x = numerator/denominator from 0 to 1.

    The first term is x/(1 + x²), and term k is the one before times 2k/(2k + 1)·x²/(1 + x²). So
    the terms at least halve, and there are at most 128 before they round down to 0.
    """
    square = numerator**2
    hypotenuse_squared = square + denominator**2
    term = ONE * numerator * denominator // hypotenuse_squared
    total = 0
    k = 1
    while term > 0:
        total += term
        term = term * 2 * k * square // ((2 * k + 1) * hypotenuse_squared)
        k += 1
    return total


_QUARTER_PI = _euler_series(1, 1)
_HALF_PI = 2 * _QUARTER_PI
_PI = 4 * _QUARTER_PI
PI = Interval(_PI - 2000, _PI + 2000, ONE)


def _arctangent(numerator: int, denominator: int) -> int:
    """atan(numerator/denominator) in units, within _ARCTANGENT_ERROR."""
    if numerator < 0:
        return -_arctangent(-numerator, denominator)
    if numerator > denominator:
        return _HALF_PI - _euler_series(denominator, numerator)
    return _euler_series(numerator, denominator)


def atan(x: Interval) -> Interval:
    """The function is increasing."""
    low = _arctangent(x.low, x.denominator) - _ARCTANGENT_ERROR
    high = _arctangent(x.high, x.denominator) + _ARCTANGENT_ERROR
    return Interval(low, high, ONE)


def _taylor_sine(angle: int) -> int:
    """sin(angle) in units, for an angle in units. Whole turns of 2·_PI are taken off first."""
    reduced = _PI - angle % (2 * _PI)  # from -π to π, with the same sine
    square = reduced**2
    term = reduced
    total = 0
    for k in range(2, 62, 2):
        total += term
        term = (-term * square >> 256) // (k * (k + 1))  # the shift divides by ONE²
    return total


def _shifted_sine(x: Interval, shift: int) -> Interval:
    """sin(x + shift): the values at the ends, and each crest or trough that may lie between."""
    first = x.low * ONE // x.denominator + shift
    last = x.high * ONE // x.denominator + shift
    turns = max(abs(first), abs(last)) // (2 * _PI) + 1
    error = _SINE_ERROR * (turns + 1)

    at_ends = [_taylor_sine(angle) for angle in {first, last}]
    low = max(min(at_ends) - error, -ONE)
    high = min(max(at_ends) + error, ONE)

    def may_pass(angle: int) -> bool:
        """Whether the angle, give or take whole turns, may lie between the ends."""
        last_time = last + error - (last + error - angle) % (2 * _PI)
        return last_time >= first - error

    if may_pass(_HALF_PI):
        high = ONE
    if may_pass(-_HALF_PI):
        low = -ONE
    return Interval(low, high, ONE)


def sin(x: Interval) -> Interval:
    """The sine."""
    return _shifted_sine(x, 0)


def cos(x: Interval) -> Interval:
    """sin(x + π/2)."""
    return _shifted_sine(x, _HALF_PI)
