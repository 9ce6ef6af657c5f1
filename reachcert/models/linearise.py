"""Models of a known plant, from its equations.

A model's entries are those of f, ∇f and g, in one flat list. Floats enclose them at all points at
once. Entries that are constant, and drifts that are affine, are then computed exactly and get no
error, so that zero margins certify.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..exact import GRID, Array, Point, common_denominator, floats, to_integers
from ..scenario.equations import Equations
from ..scenario.expressions import OPERATORS, Arithmetic, Expression, evaluate
from .intervals import FEW_ROUNDINGS, IntervalArray, enclosures, padded
from .model import Estimate, Model

_LARGEST_EXACT_DENOMINATOR = 10**30  # the checker computes exactly up to 2^128
_ROUNDING_UNITS = 2  # of 1/GRID, which cover the rounding of a value to that grid
_RATIONALS: Arithmetic = {**OPERATORS, "number": Fraction}


class _ExactEntries(NamedTuple):
    """The entries of a model that rational arithmetic can compute."""

    positions: Sequence[int]  # in the flat list
    expressions: Sequence[Expression]
    denominator: int  # a multiple of all those that arise at a point with whole coordinates


_NO_EXACT_ENTRIES = _ExactEntries(positions=(), expressions=(), denominator=1)


def linearise(equations: Equations, points: Sequence[Point]) -> list[Model]:
    """One model of order 1 for each point."""
    entries = equations.drift + equations.jacobian + equations.gain
    enclosed = _enclose_entries(entries, points, equations.inputs)
    values = to_integers(np.rint((enclosed.lower + enclosed.upper) / 2 * GRID))
    errors = to_integers(_errors(enclosed))
    exact = _exact_entries(entries, states=len(equations.rates))
    return [
        _model_at(point, point_values, point_errors, exact)
        for point, point_values, point_errors in zip(points, values, errors)
    ]


def _enclose_entries(
    entries: Sequence[Expression], points: Sequence[Point], inputs: int
) -> IntervalArray:
    """Bounds [point, entry], with every input at 0. Refuses a point where one is undefined."""
    states = floats(points)
    variables = np.hstack([states, np.zeros((len(points), inputs))])
    enclosed = enclosures(entries, padded(variables, variables))
    undefined = np.isnan(enclosed.lower + enclosed.upper).any(axis=1)
    if undefined.any():
        raise InputError(f"plant.dynamics: undefined at {states[undefined.argmax()].tolist()}")
    return enclosed


def _errors(enclosed: IntervalArray) -> Array:
    """Errors [point, entry] in units of 1/GRID: a point's widest interval, up to a power of 4.

    So errors come in few sizes, which lets the checker share work.
    """
    widths = enclosed.upper - enclosed.lower + FEW_ROUNDINGS * np.abs(enclosed.upper)
    units = widths * GRID + _ROUNDING_UNITS
    widest = units.max(axis=1, keepdims=True)
    power_of_four = 4.0 ** np.ceil(np.log2(widest) / 2)
    return np.tile(power_of_four, units.shape[1])


def _exact_entries(entries: Sequence[Expression], states: int) -> _ExactEntries:
    """The entries that are rational constants, and those of the drift that are affine."""
    positions = []
    for position, entry in enumerate(entries):
        in_drift = position < states
        if entry.number is not None or (in_drift and _is_affine(entry)):
            positions.append(position)
    expressions = [entries[position] for position in positions]
    denominators = [_denominator(expression) for expression in expressions]
    return _ExactEntries(positions, expressions, math.lcm(*denominators))


def _is_affine(expression: Expression) -> bool:
    """Whether the expression is affine with rational coefficients, as written."""
    if expression.operator not in ("number", "variable", "add", "multiply"):
        return False
    if expression.operator == "multiply":
        left, right = expression.operands
        if left.number is None and right.number is None:
            return False
    return all(map(_is_affine, expression.operands))


def _denominator(expression: Expression) -> int:
    """A multiple of the denominators that arise in an affine expression at whole numbers."""
    if expression.number is not None:
        return expression.number.denominator
    of_operands = list(map(_denominator, expression.operands))
    if expression.operator == "multiply":
        return math.prod(of_operands)
    return math.lcm(*of_operands)


def _model_at(point: Point, values: list[int], errors: list[int], exact: _ExactEntries) -> Model:
    """The model with these flat values and errors, in units of 1/GRID, which it may overwrite.

    The exact entries replace theirs, unless the checker could not compute them exactly here.
    """
    point_denominator = common_denominator(point)
    if point_denominator * exact.denominator > _LARGEST_EXACT_DENOMINATOR:
        exact = _NO_EXACT_ENTRIES
    exact_values = evaluate(exact.expressions, point, _RATIONALS)

    denominator = math.lcm(GRID, point_denominator, common_denominator(exact_values))
    if denominator != GRID:
        factor = denominator // GRID
        values = [value * factor for value in values]
        errors = [error * factor for error in errors]
    for position, exact_value in zip(exact.positions, exact_values):
        values[position] = _numerator(exact_value, denominator)
        errors[position] = 0

    states = len(point)
    gain_start = states + states * states
    return Model(
        denominator=denominator,
        point=[_numerator(coordinate, denominator) for coordinate in point],
        drift=Estimate(values[:states], errors[:states]),
        jacobian=Estimate(values[states:gain_start], errors[states:gain_start]),
        gain=Estimate(values[gain_start:], errors[gain_start:]),
    )


def _numerator(value: Fraction, denominator: int) -> int:
    """The value in units of 1/denominator, which must be a multiple of its own denominator."""
    return value.numerator * (denominator // value.denominator)
