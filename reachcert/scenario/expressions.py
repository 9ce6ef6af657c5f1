"""Expressions as trees. The algebra folds constants exactly as docs/certificate.md prescribes.

The checker bounds derivatives by interval arithmetic, whose result depends on how an expression is written. So the
constants that the producer derives must come from these forms, not from a simplified one.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError

MAX_BITS, MAX_EXPONENT = 3000, 64
FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tan", "tanh", "atan")


@dataclass(frozen=True, eq=False)
class Expression:
    """`operator` is "number", "variable", "pi", "add", "multiply", "power" or the name of a function."""

    operator: str
    operands: tuple["Expression", ...] = ()
    value: Fraction = Fraction(0)  # the number, the variable's index or the exponent

    @property
    def number(self) -> Fraction | None:
        return self.value if self.operator == "number" else None

    @cached_property
    def variables(self) -> frozenset[int]:
        own = [int(self.value)] if self.operator == "variable" else []
        return frozenset(own).union(*(operand.variables for operand in self.operands))

    def __add__(self, other: "Expression") -> "Expression":
        if self.number is not None and other.number is not None:
            return number(self.value + other.value)
        return (
            other
            if self.number == 0
            else self
            if other.number == 0
            else Expression("add", (self, other))
        )

    def __mul__(self, other: "Expression") -> "Expression":
        if self.number is not None and other.number is not None:
            return number(self.value * other.value)
        if self.number == 0 or other.number == 0:
            return number(0)
        return (
            other
            if self.number == 1
            else self
            if other.number == 1
            else Expression("multiply", (self, other))
        )

    def __neg__(self) -> "Expression":
        return number(-1) * self

    def __sub__(self, other: "Expression") -> "Expression":
        return self + -other

    def __truediv__(self, other: "Expression") -> "Expression":
        return self * other.to_the(-1)

    def __pow__(self, other: "Expression") -> "Expression":
        if other.number is None or other.value.denominator != 1:
            return call("exp", other * call("log", self))
        if abs(other.value) > MAX_EXPONENT:
            raise InputError(f"an exponent is beyond ±{MAX_EXPONENT}")
        return self.to_the(int(other.value))

    def to_the(self, exponent: int) -> "Expression":
        if self.number == 0 and exponent < 0:
            raise InputError("division by zero")
        if self.number is not None:
            return number(self.value**exponent)
        return {0: number(1), 1: self}.get(exponent) or Expression(
            "power", (self,), Fraction(exponent)
        )

    @cached_property
    def _derivatives(self) -> dict[int, "Expression"]:
        return {}

    def derivative(self, k: int) -> "Expression":
        if k not in self._derivatives:
            self._derivatives[k] = self._differentiate(k) if k in self.variables else number(0)
        return self._derivatives[k]

    def _differentiate(self, k: int) -> "Expression":
        if self.operator == "variable":
            return number(1)
        a, b = self.operands[0], self.operands[-1]
        if self.operator == "add":
            return a.derivative(k) + b.derivative(k)
        if self.operator == "multiply":
            return a.derivative(k) * b + a * b.derivative(k)
        return self._outer_slope(a) * a.derivative(k)

    def _outer_slope(self, a: "Expression") -> "Expression":
        one = number(1)
        slopes: dict[str, Callable[[], Expression]] = {
            "power": lambda: number(self.value) * a.to_the(int(self.value) - 1),
            "sqrt": lambda: number(Fraction(1, 2)) / self,
            "exp": lambda: self,
            "log": lambda: one / a,
            "sin": lambda: call("cos", a),
            "cos": lambda: -call("sin", a),
            "tanh": lambda: one - self.to_the(2),
            "atan": lambda: one / (one + a.to_the(2)),
        }
        return slopes[self.operator]()


def number(value: Fraction | int) -> Expression:
    value = Fraction(value)
    if (
        value.numerator.bit_length() + value.denominator.bit_length() > MAX_BITS
        or abs(value) >= 10**60
    ):
        raise InputError("a number is too large or has too many digits")
    return Expression("number", (), value)


def variable(index: int) -> Expression:
    return Expression("variable", (), Fraction(index))


def call(function: str, argument: Expression) -> Expression:
    return (
        call("sin", argument) / call("cos", argument)
        if function == "tan"
        else Expression(function, (argument,))
    )


Arithmetic = Mapping[str, Callable[..., Any]]
PLAIN: Arithmetic = {
    "add": lambda a, b: a + b,
    "multiply": lambda a, b: a * b,
    "power": lambda a, k: a**k,
}
FLOATS: Arithmetic = {
    **PLAIN,
    **{name: getattr(np, name) for name in FUNCTIONS},
    "number": np.float64,
    "pi": lambda: np.float64(np.pi),
}


def evaluate(
    expressions: Sequence[Expression], values: Sequence[Any], arithmetic: Arithmetic = FLOATS
) -> list[Any]:
    """The expressions at the given values of the variables, each shared branch once."""
    seen: dict[Expression, Any] = {}

    def visit(node: Expression) -> Any:
        if node not in seen:
            if node.operator == "variable":
                return values[int(node.value)]
            literals: dict[str, list[Any]] = {"number": [node.value], "power": [int(node.value)]}
            seen[node] = arithmetic[node.operator](
                *map(visit, node.operands), *literals.get(node.operator, [])
            )
        return seen[node]

    return [visit(expression) for expression in expressions]


def in_library(library: Any, number: Callable[[Fraction], Any]) -> Arithmetic:
    """The arithmetic of a library that has `pi` and the functions under their usual names: SymPy or mpmath."""
    return {
        **PLAIN,
        **{name: getattr(library, name) for name in FUNCTIONS},
        "number": number,
        "pi": lambda: +library.pi,
    }
