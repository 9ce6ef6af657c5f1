"""Reading the equations off a Python function, by calling it on values that record their use."""

from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from ..errors import InputError
from ..scenario.expressions import FUNCTIONS
from ..scenario.parser import MAX_LENGTH
from .simulator import Dynamics

_BRANCHING = "it branches on the state or the input"


def trace_rates(dynamics: Dynamics, states: Sequence[str], inputs: Sequence[str]) -> list[str]:
    """Each entry of dx/dt as an expression in the names of the states and inputs.

    Raises InputError if the function does more than arithmetic and NumPy's functions.
    """
    state_terms = np.array([_Term(name) for name in states])
    input_terms = np.array([_Term(name) for name in inputs])
    try:
        rates = np.asarray(dynamics(state_terms, input_terms), dtype=object)
        return [_text(rate) for rate in rates.ravel()]
    except Exception as error:
        remedy = "write it with arithmetic and NumPy's functions, or give plant.dynamics"
        raise InputError(
            f"plant: its equations cannot be read off the function ({error}); {remedy}"
        ) from error


class _Term:
    """A value that remembers, as the text of an expression, how it was computed."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise TypeError("its equations are too long")
        self.text = text

    def __getattr__(self, name: str) -> Callable[[], "_Term"]:
        """The functions of the expression language: NumPy turns np.sin(term) into term.sin()."""
        function = "atan" if name == "arctan" else name
        if function not in FUNCTIONS:
            raise AttributeError(name)
        return lambda: _Term(f"{function}({self.text})")

    def __neg__(self) -> "_Term":
        return _Term(f"(-{self.text})")

    def __pos__(self) -> "_Term":
        return self

    def __add__(self, other: object) -> Any:
        return _combine(self, "+", other)

    def __radd__(self, other: object) -> Any:
        return _combine(other, "+", self)

    def __sub__(self, other: object) -> Any:
        return _combine(self, "-", other)

    def __rsub__(self, other: object) -> Any:
        return _combine(other, "-", self)

    def __mul__(self, other: object) -> Any:
        return _combine(self, "*", other)

    def __rmul__(self, other: object) -> Any:
        return _combine(other, "*", self)

    def __truediv__(self, other: object) -> Any:
        return _combine(self, "/", other)

    def __rtruediv__(self, other: object) -> Any:
        return _combine(other, "/", self)

    def __pow__(self, other: object) -> Any:
        return _combine(self, "^", other)

    def __rpow__(self, other: object) -> Any:
        return _combine(other, "^", self)

    def __bool__(self) -> NoReturn:
        raise TypeError(_BRANCHING)

    def __eq__(self, other: object) -> NoReturn:
        raise TypeError(_BRANCHING)


def _combine(left: object, operator: str, right: object) -> Any:
    """The term `left operator right`.

    Unless both are terms or numbers it is NotImplemented, which lets an array act entry by entry.
    """
    if not isinstance(left, _Term | Real) or not isinstance(right, _Term | Real):
        return NotImplemented
    return _Term(f"({_text(left)} {operator} {_text(right)})")


def _text(value: Any) -> str:
    """A term or a number as an operand of an expression."""
    if isinstance(value, _Term):
        return value.text
    if value >= 0:
        return repr(float(value))
    return f"({float(value)!r})"
