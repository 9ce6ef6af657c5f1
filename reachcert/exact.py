"""Passing between floats and the exact numbers of a certificate."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

GRID = 10**12  # the format rounds square roots and irrational constants to multiples of 1/GRID
Array = NDArray[Any]  # of floats, or of Fractions where the same code serves both
Point = tuple[Fraction, ...]

_SAFE_FOR_INT64 = 2.0**62  # a whole float of smaller magnitude converts without overflow


def floats(values: Any) -> Array:
    """A number, or nested sequences of numbers, as an array of the nearest floats."""
    return np.asarray(values, dtype=float)


def fractions(values: Any, denominator: int = 1) -> Array:
    """values / denominator as an array of Fractions. Floats are converted exactly."""
    divide = np.frompyfunc(lambda value: Fraction(value) / denominator, 1, 1)
    quotients = divide(np.asarray(values, dtype=object))
    return np.asarray(quotients, dtype=object)


def _root_rounded_up(square: Fraction) -> Fraction:
    """The least multiple of 1/GRID that is at least √square."""
    scaled_square = square * GRID * GRID
    scaled_root = math.isqrt(math.floor(scaled_square))
    if scaled_root * scaled_root < scaled_square:
        scaled_root += 1
    return Fraction(scaled_root, GRID)


def norms(vectors: Array) -> Array:
    """The Euclidean norms [...] of vectors [..., axis], erring upwards.

    For Fractions each norm is rounded up to a multiple of 1/GRID, as the format prescribes. For
    floats 1/GRID is added to each norm but zero, which bounds that result up to rounding.
    """
    squares = (vectors * vectors).sum(axis=-1)
    if vectors.dtype == object:
        roots = np.frompyfunc(_root_rounded_up, 1, 1)(squares)
        return np.asarray(roots, dtype=object)
    allowance = np.where(squares > 0, 1 / GRID, 0.0)
    return np.sqrt(squares) + allowance


def to_integers(values: Array) -> list[Any]:
    """Whole floats as nested lists of Python integers, however large."""
    largest = np.abs(values).max(initial=0)
    if largest < _SAFE_FOR_INT64:
        integers = values.astype(np.int64)
    else:
        integers = np.asarray(np.frompyfunc(int, 1, 1)(values))
    return list(integers.tolist())


def common_denominator(values: Iterable[Fraction]) -> int:
    """The least positive integer whose product with each value is whole."""
    denominators = [value.denominator for value in values]
    return math.lcm(*denominators)


def decimal(value: float, resolution: float) -> Fraction:
    """A short decimal within `resolution` of the value."""
    exponent = math.floor(math.log10(resolution))
    unit = Fraction(10) ** exponent
    return round(Fraction(value) / unit) * unit


def spell(values: Iterable[Fraction | int]) -> list[int | str]:
    """Exact numbers as the certificate writes them: integers, or strings such as "1/3"."""
    return [int(value) if value.denominator == 1 else str(value) for value in values]


def on_grid(state: Array) -> Point:
    """The nearest point whose coordinates are multiples of 1/GRID."""
    return tuple(Fraction(round(Fraction(x) * GRID), GRID) for x in state)
