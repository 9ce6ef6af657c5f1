"""Models of a known plant, from its equations."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..errors import InputError
from ..exact import GRID, Point, common_denominator, floats, to_integers
from ..scenario.equations import Equations
from ..scenario.expressions import PLAIN, Expression, evaluate
from .intervals import enclosures, padded
from .model import Estimate, Model

_LARGEST_EXACT_DENOMINATOR = 10**30  # the checker computes exactly up to 2^128


def _affine(expression: Expression) -> bool:
    """Whether the expression is affine with rational coefficients, as written."""
    if expression.operator == "multiply" and all(
        operand.number is None for operand in expression.operands
    ):
        return False
    return expression.operator in ("number", "variable", "add", "multiply") and all(
        map(_affine, expression.operands)
    )


def _denominator(expression: Expression) -> int:
    """A multiple of the denominators that arise when an affine expression is evaluated at whole numbers."""
    parts = [expression.value.denominator, *map(_denominator, expression.operands)]
    return math.prod(parts) if expression.operator == "multiply" else math.lcm(*parts)


def linearise(equations: Equations, points: Sequence[Point]) -> list[Model]:
    """One model record for each point. Constant entries and affine drifts get no error, so zero margins certify."""
    n, entries = len(equations.rates), equations.drift + equations.jacobian + equations.gain
    where = np.hstack([floats(points), np.zeros((len(points), equations.inputs))])
    lo, hi = enclosures(entries, *padded(where, where))
    if np.isnan(lo + hi).any():
        raise InputError(
            f"plant.dynamics: undefined at {where[np.isnan(lo + hi).any(axis=1).argmax(), :n].tolist()}"
        )
    values = to_integers(np.rint((lo + hi) / 2 * GRID))
    width = (
        hi - lo + 1e-15 * np.abs(hi)
    ) * GRID + 2  # errors come in few sizes, which lets the checker share work
    errors = to_integers(
        np.tile(4.0 ** np.ceil(np.log2(width.max(axis=1, keepdims=True)) / 2), len(entries))
    )
    exact = [i for i, e in enumerate(entries) if e.number is not None or i < n and _affine(e)]
    scale = math.lcm(*(_denominator(entries[i]) for i in exact))
    records = []
    for point, value, error in zip(points, values, errors):
        den = math.lcm(GRID, common_denominator(point))
        usable = exact if common_denominator(point) * scale <= _LARGEST_EXACT_DENOMINATOR else []
        truths = evaluate([entries[i] for i in usable], point, {**PLAIN, "number": Fraction})
        den = math.lcm(den, common_denominator(truths))
        if den != GRID:
            value, error = ([x * (den // GRID) for x in numbers] for numbers in (value, error))
        for i, truth in zip(usable, truths):
            value[i], error[i] = int(truth * den), 0
        drift, jacobian, gain = (
            Estimate(value[part], error[part])
            for part in (slice(n), slice(n, n + n * n), slice(n + n * n, None))
        )
        records.append(
            Model(den, [x.numerator * (den // x.denominator) for x in point], drift, jacobian, gain)
        )
    return records
