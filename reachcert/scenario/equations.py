"""The equations of a known plant."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..exact import Array
from .expressions import Expression


@dataclass(frozen=True)
class Equations:
    """dx/dt = f(x) + g(x)u. The states are the first variables, and the inputs follow."""

    rates: list[Expression]  # f(x) + g(x)u, one entry for each state
    drift: list[Expression]  # f(x)
    inputs: int  # how many there are

    @cached_property
    def jacobian(self) -> list[Expression]:
        """∇f(x), row after row."""
        state_variables = range(len(self.drift))
        return _partial_derivatives(self.drift, state_variables)

    @cached_property
    def gain(self) -> list[Expression]:
        """g(x), row after row."""
        states = len(self.rates)
        input_variables = range(states, states + self.inputs)
        return _partial_derivatives(self.rates, input_variables)

    def bounded_by_constants(self) -> dict[str, Array]:
        """For each key of [assume] that can be derived, the expressions whose sizes it bounds.

        They are arrays [row, column, axis]. That of `max_speed` has one column and one axis.
        """
        states = len(self.rates)
        matrices = {
            "lipschitz_f": self.drift,
            "lipschitz_g": self.gain,
            "lipschitz_df": self.jacobian,
        }
        bounded = {"max_speed": np.array(self.rates, dtype=object).reshape(states, 1, 1)}
        for key, entries in matrices.items():
            slopes = _partial_derivatives(entries, range(states))
            bounded[key] = np.array(slopes, dtype=object).reshape(states, -1, states)
        return bounded


def _partial_derivatives(expressions: Sequence[Expression], variables: range) -> list[Expression]:
    """The matrix [expression, variable] of derivatives, row after row."""
    entries: list[Expression] = []
    for expression in expressions:
        entries.extend(expression.derivative(index) for index in variables)
    return entries
