"""Interval arithmetic on whole arrays, for proposing bounds that the checker then proves.

Each result is padded outward by a few roundings. NaN marks where it may be undefined.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from ..exact import Array
from ..scenario.expressions import Arithmetic, Expression, evaluate

FEW_ROUNDINGS = 1e-15  # relative to the size of a float
# The checker refuses values beyond 1e100, also on the way to a small result.
_MAX_MAGNITUDE = 1e90


class IntervalArray(NamedTuple):
    """One interval for each entry of an array."""

    lower: Array
    upper: Array


def padded(lower: Array, upper: Array) -> IntervalArray:
    """The intervals with these ends, each moved outward by a few roundings."""
    return IntervalArray(
        lower - FEW_ROUNDINGS * np.abs(lower), upper + FEW_ROUNDINGS * np.abs(upper)
    )


def _number(value: Fraction | float) -> IntervalArray:
    """Enclose a constant."""
    rounded = np.asarray(float(value))
    return padded(rounded, rounded)


def _add(left: IntervalArray, right: IntervalArray) -> IntervalArray:
    """Enclose a sum."""
    return padded(left.lower + right.lower, left.upper + right.upper)


def _multiply(left: IntervalArray, right: IntervalArray) -> IntervalArray:
    """Enclose a product, which is least and largest at ends of its factors."""
    of_ends = np.broadcast_arrays(
        left.lower * right.lower,
        left.lower * right.upper,
        left.upper * right.lower,
        left.upper * right.upper,
    )
    products = np.stack(of_ends)
    return padded(products.min(axis=0), products.max(axis=0))


def _power(base: IntervalArray, exponent: int) -> IntervalArray:
    """Enclose a whole power, which is monotone on each side of zero."""
    of_ends = np.stack([base.lower ** float(exponent), base.upper ** float(exponent)])
    lower = of_ends.min(axis=0)
    upper = of_ends.max(axis=0)
    holds_zero = (base.lower <= 0) & (base.upper >= 0)
    if exponent < 0:
        lower = np.where(holds_zero, np.nan, lower)
        upper = np.where(holds_zero, np.nan, upper)
    else:
        lower = np.where(holds_zero, np.minimum(lower, 0), lower)
    return padded(lower, upper)


def _increasing(function: Callable[[Array], Array], argument: IntervalArray) -> IntervalArray:
    """Enclose an increasing function."""
    return padded(function(argument.lower), function(argument.upper))


def _sinusoid(
    function: Callable[[Array], Array], crest: float, angle: IntervalArray
) -> IntervalArray:
    """Enclose sin or cos, which is 1 at whole turns from `crest`, and -1 halfway between."""
    turns = padded((angle.lower - crest) / (2 * np.pi), (angle.upper - crest) / (2 * np.pi))
    holds_crest = np.ceil(turns.lower) <= turns.upper
    holds_trough = np.ceil(turns.lower - 0.5) <= turns.upper - 0.5
    at_lower = function(angle.lower)
    at_upper = function(angle.upper)
    lower = np.where(holds_trough, -1.0, np.minimum(at_lower, at_upper))
    upper = np.where(holds_crest, 1.0, np.maximum(at_lower, at_upper))
    return IntervalArray(lower - FEW_ROUNDINGS, upper + FEW_ROUNDINGS)


def _in_range(operation: Callable[..., IntervalArray], *operands: object) -> IntervalArray:
    """Apply the operation, and mark a result as undefined if it is too large for the checker."""
    result = operation(*operands)
    fits = (np.abs(result.lower) < _MAX_MAGNITUDE) & (np.abs(result.upper) < _MAX_MAGNITUDE)
    return IntervalArray(np.where(fits, result.lower, np.nan), np.where(fits, result.upper, np.nan))


_OPERATIONS: Arithmetic = {
    "number": _number,
    "pi": partial(_number, np.pi),
    "add": _add,
    "multiply": _multiply,
    "power": _power,
    "sin": partial(_sinusoid, np.sin, np.pi / 2),
    "cos": partial(_sinusoid, np.cos, 0.0),
    "sqrt": partial(_increasing, np.sqrt),
    "exp": partial(_increasing, np.exp),
    "log": partial(_increasing, np.log),
    "tanh": partial(_increasing, np.tanh),
    "atan": partial(_increasing, np.atan),
}
_INTERVALS = {name: partial(_in_range, operation) for name, operation in _OPERATIONS.items()}


def enclosures(expressions: Sequence[Expression], boxes: IntervalArray) -> IntervalArray:
    """Bounds [box, expression] on the values that the expressions take on boxes [box, variable]."""
    variables = [IntervalArray(lower, upper) for lower, upper in zip(boxes.lower.T, boxes.upper.T)]
    with np.errstate(all="ignore"):
        results = evaluate(expressions, variables, _INTERVALS)
    # A constant expression gives one interval for all the boxes.
    count = len(boxes.lower)
    lower_columns = [np.broadcast_to(result.lower, count) for result in results]
    upper_columns = [np.broadcast_to(result.upper, count) for result in results]
    return IntervalArray(np.stack(lower_columns, axis=1), np.stack(upper_columns, axis=1))
