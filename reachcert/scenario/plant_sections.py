"""Reading what is known of the plant: [plant] and [assume]."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..errors import InputError
from ..exact import Array, fractions
from .equations import Equations
from .expressions import Expression, number, variables_by_name
from .faults import blame
from .section import Section
from .values import read_constant, read_expression, read_list, read_table

StatedConstants = dict[str, Fraction | Array]
"""By key: a number, or a table [row, column, axis] of bounds on the slopes of a matrix."""


def read_equations(
    plant: Section, states: Sequence[str], inputs: Sequence[str]
) -> Equations | None:
    """plant.dynamics, or None if [plant] is empty or left out."""
    if not plant.table:
        return None
    variables = variables_by_name([*states, *inputs])
    with_zero_input = variables | dict.fromkeys(inputs, number(0))
    texts = read_list(plant.get("dynamics"), plant.key_of("dynamics"), states)
    rates = []
    drift = []
    for row, text in enumerate(texts):
        key = plant.key_of(f"dynamics[{row}]")
        rate = read_expression(text, key, variables)
        with blame(key):
            _refuse_non_affine(rate, inputs, first_input=len(states))
        rates.append(rate)
        drift.append(read_expression(text, key, with_zero_input))
    return Equations(rates, drift, len(inputs))


def _refuse_non_affine(rate: Expression, inputs: Sequence[str], first_input: int) -> None:
    """Check that each second derivative in the inputs folds to 0."""
    input_variables = range(first_input, first_input + len(inputs))
    for name, index in zip(inputs, input_variables):
        gain = rate.derivative(index)
        if any(gain.derivative(other).number != 0 for other in input_variables):
            raise InputError(f"not affine in the input {name}; write it as f(x) + g(x)*{name}")


def read_stated_constants(
    assume: Section, states: Sequence[str], inputs: Sequence[str]
) -> StatedConstants:
    """The constants that [assume] states. An irrational one is rounded up."""
    # The constants that may be a table, with the columns of the matrix that each one bounds.
    columns = {"lipschitz_df": states, "lipschitz_g": inputs, "lipschitz_f": ["f"]}
    stated: StatedConstants = {}
    for name, value in assume.table.items():
        key = assume.key_of(name)
        if name in columns and isinstance(value, dict):
            stated[name] = _read_slope_table(value, key, states, columns[name])
        else:
            stated[name] = _read_upper_bound(value, key)
    return stated


def _read_slope_table(value: Any, key: str, states: Sequence[str], columns: Sequence[str]) -> Array:
    """Slopes [row, column, axis], from a matrix for each axis. An axis that is left out gets 0."""
    shape = (len(states), len(columns), len(states))
    slopes = fractions(np.zeros(shape, dtype=int))
    for axis_name, matrix in read_table(value, key, states).items():
        axis = states.index(axis_name)
        matrix_key = f"{key}.{axis_name}"
        for row, row_value in enumerate(read_list(matrix, matrix_key, states)):
            row_key = f"{matrix_key}[{row}]"
            entries = read_list(row_value, row_key, columns)
            slopes[row, :, axis] = [_read_upper_bound(entry, row_key) for entry in entries]
    return slopes


def _read_upper_bound(value: Any, key: str) -> Fraction:
    """A constant that is not negative, rounded up."""
    bound = read_constant(value, key).upper
    if bound < 0:
        raise InputError(f"{key}: must not be negative, but is {float(bound):g}")
    return bound
