"""Interval arithmetic on whole arrays, for proposing bounds that the checker then proves.

An interval is a pair of arrays, padded outward by a few roundings. NaN marks where it may be undefined.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from ..exact import Array
from ..scenario.expressions import Arithmetic, Expression, evaluate

Span = tuple[Array, Array]


def padded(lo: Array, hi: Array) -> Span:
    return lo - 1e-15 * np.abs(lo), hi + 1e-15 * np.abs(hi)


def _number(value: Fraction | float) -> Span:
    return padded(np.asarray(float(value)), np.asarray(float(value)))


def _multiply(x: Span, y: Span) -> Span:
    products = np.stack(np.broadcast_arrays(*(a * b for a in x for b in y)))
    return padded(products.min(axis=0), products.max(axis=0))


def _power(x: Span, exponent: int) -> Span:
    ends, through_zero = np.stack([end ** float(exponent) for end in x]), (x[0] <= 0) & (x[1] >= 0)
    lo, hi = ends.min(axis=0), ends.max(axis=0)
    if exponent < 0:
        return padded(np.where(through_zero, np.nan, lo), np.where(through_zero, np.nan, hi))
    return padded(np.where(through_zero, np.minimum(lo, 0), lo), hi)


def _increasing(function: Callable[[Array], Array]) -> Callable[[Span], Span]:
    return lambda x: padded(function(x[0]), function(x[1]))


def _wave(function: Callable[[Array], Array], crest: float) -> Callable[[Span], Span]:
    def enclose(x: Span) -> Span:
        first, last = padded(*((end - crest) / (2 * np.pi) for end in x))
        a, b = function(x[0]), function(x[1])
        lo = np.where(np.ceil(first - 0.5) <= last - 0.5, -1.0, np.minimum(a, b))
        return lo - 1e-15, np.where(np.ceil(first) <= last, 1.0, np.maximum(a, b)) + 1e-15

    return enclose


def _in_range(operation: Callable[..., Span]) -> Callable[..., Span]:
    """The checker refuses values beyond 1e100, also on the way to a small result."""

    def checked(*operands: object) -> Span:
        lo, hi = operation(*operands)
        fits = (np.abs(lo) < 1e90) & (np.abs(hi) < 1e90)
        return np.where(fits, lo, np.nan), np.where(fits, hi, np.nan)

    return checked


_OPERATIONS: Arithmetic = {
    "number": _number,
    "pi": lambda: _number(np.pi),
    "add": lambda x, y: padded(x[0] + y[0], x[1] + y[1]),
    "multiply": _multiply,
    "power": _power,
    "sin": _wave(np.sin, np.pi / 2),
    "cos": _wave(np.cos, 0.0),
    **{name: _increasing(getattr(np, name)) for name in ("sqrt", "exp", "log", "tanh", "atan")},
}
_SPANS = {name: _in_range(operation) for name, operation in _OPERATIONS.items()}


def enclosures(expressions: Sequence[Expression], lower: Array, upper: Array) -> Span:
    """Bounds [box, expression] on boxes [box, variable]."""
    with np.errstate(all="ignore"):
        spans = evaluate(expressions, list(zip(lower.T, upper.T)), _SPANS)
    lo, hi = (
        np.stack([np.broadcast_to(span[side], len(lower)) for span in spans], axis=1)
        for side in (0, 1)
    )
    return lo, hi
