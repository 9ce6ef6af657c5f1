"""Passing between floats and the exact numbers of a certificate."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

GRID = 10**12  # the format rounds square roots and irrational constants to multiples of 1/GRID
Array = NDArray[Any]  # of floats, or of Fractions where the same code serves both
Record = dict[str, Any]
Point = tuple[Fraction, ...]


def floats(values: Any) -> Array:
    return np.asarray(values, dtype=float)


def fractions(values: Any, den: int = 1) -> Array:
    return np.asarray(
        np.frompyfunc(lambda x: Fraction(x) / den, 1, 1)(np.asarray(values, dtype=object)),
        dtype=object,
    )


def _exact_root(square: Fraction) -> Fraction:
    target = square * GRID * GRID
    below = math.isqrt(math.floor(target))
    return Fraction(below + (below * below < target), GRID)


def norms(vectors: Array) -> Array:
    """Euclidean norms along the last axis, rounded up to the format's grid; for floats, nearly so."""
    squares = (vectors * vectors).sum(axis=-1)
    if vectors.dtype == object:
        return np.asarray(np.frompyfunc(_exact_root, 1, 1)(squares), dtype=object)
    return np.sqrt(squares) + (squares > 0) / GRID


def to_integers(values: Array) -> list[Any]:
    """Whole floats as nested lists of Python integers, however large."""
    if np.abs(values).max(initial=0) < 2.0**62:
        return list(values.astype(np.int64).tolist())
    return list(np.asarray(np.frompyfunc(int, 1, 1)(values)).tolist())


def common_denominator(values: Iterable[Fraction]) -> int:
    return math.lcm(*(value.denominator for value in values))


def decimal(value: float, resolution: float) -> Fraction:
    """A short decimal within `resolution` of the value."""
    unit = Fraction(10) ** math.floor(math.log10(resolution))
    return round(Fraction(value) / unit) * unit


def spell(values: Iterable[Fraction | int]) -> list[int | str]:
    """Exact numbers as the certificate writes them."""
    return [int(value) if value.denominator == 1 else str(value) for value in values]
