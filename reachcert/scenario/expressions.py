"""Expressions as trees. The algebra folds constants exactly as docs/certificate.md prescribes.

The checker bounds derivatives by interval arithmetic, whose result depends on how an expression is
written. So the constants that the producer derives must come from these forms, not from a
simplified one.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError

FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tan", "tanh", "atan")
MAX_BITS = 3000  # of a number's numerator and denominator together
MAX_MAGNITUDE = 10**60
MAX_EXPONENT = 64


@dataclass(frozen=True, eq=False)
class Expression:
    """A node of a tree. Nodes are compared by identity, and trees may share them.

    `operator` is "number", "variable", "pi", "add", "multiply", "power" or the name of a function.
    """

    operator: str
    operands: tuple["Expression", ...] = ()
    value: Fraction = Fraction(0)  # the number, the variable's index or the exponent

    @property
    def number(self) -> Fraction | None:
        """The value if the expression has folded to a rational, and otherwise None."""
        return self.value if self.operator == "number" else None

    @cached_property
    def variables(self) -> frozenset[int]:
        """The indices of the variables that occur."""
        if self.operator == "variable":
            return frozenset([int(self.value)])
        of_operands = [operand.variables for operand in self.operands]
        return frozenset().union(*of_operands)

    @cached_property
    def depth(self) -> int:
        """How many operators lie on the longest way down the tree."""
        return max((operand.depth + 1 for operand in self.operands), default=0)

    def __add__(self, other: "Expression") -> "Expression":
        if self.number is not None and other.number is not None:
            return number(self.value + other.value)
        if self.number == 0:
            return other
        if other.number == 0:
            return self
        return Expression("add", (self, other))

    def __mul__(self, other: "Expression") -> "Expression":
        if self.number is not None and other.number is not None:
            return number(self.value * other.value)
        if self.number == 0 or other.number == 0:
            return number(0)
        if self.number == 1:
            return other
        if other.number == 1:
            return self
        return Expression("multiply", (self, other))

    def __neg__(self) -> "Expression":
        return number(-1) * self

    def __sub__(self, other: "Expression") -> "Expression":
        return self + -other

    def __truediv__(self, other: "Expression") -> "Expression":
        return self * other.whole_power(-1)

    def __pow__(self, other: "Expression") -> "Expression":
        """a^b, which is exp(b·log a) unless b is a whole number."""
        if other.number is None or other.value.denominator != 1:
            return call("exp", other * call("log", self))
        if abs(other.value) > MAX_EXPONENT:
            raise InputError(f"an exponent is beyond ±{MAX_EXPONENT}")
        return self.whole_power(int(other.value))

    def whole_power(self, exponent: int) -> "Expression":
        """The expression raised to a whole number, which may be negative."""
        if self.number == 0 and exponent < 0:
            raise InputError("division by zero")
        if self.number is not None:
            return number(self.value**exponent)
        if exponent == 0:
            return number(1)
        if exponent == 1:
            return self
        return Expression("power", (self,), Fraction(exponent))

    @cached_property
    def _derivatives(self) -> dict[int, "Expression"]:
        """Those found so far, by variable, so that a shared node is differentiated once."""
        return {}

    def derivative(self, index: int) -> "Expression":
        """The partial derivative by the variable with this index."""
        if index not in self._derivatives:
            if index in self.variables:
                self._derivatives[index] = self._differentiate(index)
            else:
                self._derivatives[index] = number(0)
        return self._derivatives[index]

    def _differentiate(self, index: int) -> "Expression":
        """Apply the sum, product or chain rule, for a variable that occurs."""
        if self.operator == "variable":
            return number(1)
        if self.operator == "add":
            left, right = self.operands
            return left.derivative(index) + right.derivative(index)
        if self.operator == "multiply":
            left, right = self.operands
            return left.derivative(index) * right + left * right.derivative(index)
        (argument,) = self.operands
        return self._outer_derivative(argument) * argument.derivative(index)

    def _outer_derivative(self, argument: "Expression") -> "Expression":
        """h′(argument), where this expression is h(argument)."""
        one = number(1)
        match self.operator:
            case "power":
                return number(self.value) * argument.whole_power(int(self.value) - 1)
            case "sqrt":
                return number(Fraction(1, 2)) / self
            case "exp":
                return self
            case "log":
                return one / argument
            case "sin":
                return call("cos", argument)
            case "cos":
                return -call("sin", argument)
            case "tanh":
                return one - self.whole_power(2)
            case "atan":
                return one / (one + argument.whole_power(2))
        raise ValueError(f"no rule differentiates {self.operator!r}")


def number(value: Fraction | int) -> Expression:
    """A rational constant."""
    value = Fraction(value)
    bits = value.numerator.bit_length() + value.denominator.bit_length()
    if bits > MAX_BITS or abs(value) >= MAX_MAGNITUDE:
        raise InputError("a number is too large or has too many digits")
    return Expression("number", (), value)


def variable(index: int) -> Expression:
    """The variable with this index."""
    return Expression("variable", (), Fraction(index))


def variables_by_name(names: Sequence[str]) -> dict[str, Expression]:
    """A variable for each name, numbered in order."""
    return {name: variable(index) for index, name in enumerate(names)}


def call(function: str, argument: Expression) -> Expression:
    """One of `FUNCTIONS`, applied to the argument."""
    if function == "tan":
        return call("sin", argument) / call("cos", argument)
    return Expression(function, (argument,))


Arithmetic = Mapping[str, Callable[..., Any]]
"""How to compute each operator, in some kind of number. "number" converts a Fraction."""

# What Python's operators provide in every kind of number.
OPERATORS: Arithmetic = {
    "add": lambda left, right: left + right,
    "multiply": lambda left, right: left * right,
    "power": lambda base, exponent: base**exponent,
}


def _functions_of(library: Any) -> Arithmetic:
    """The library's versions of the functions that a tree may hold. `call` has replaced tan."""
    return {
        "sqrt": library.sqrt,
        "exp": library.exp,
        "log": library.log,
        "sin": library.sin,
        "cos": library.cos,
        "tanh": library.tanh,
        "atan": library.atan,
    }


FLOATS: Arithmetic = {
    **OPERATORS,
    **_functions_of(np),
    "number": np.float64,
    "pi": lambda: np.float64(np.pi),
}


def in_library(library: Any, number: Callable[[Fraction], Any]) -> Arithmetic:
    """The arithmetic of SymPy or mpmath, where `number` converts a Fraction."""
    return {
        **OPERATORS,
        **_functions_of(library),
        "number": number,
        "pi": lambda: +library.pi,  # the plus makes mpmath evaluate it at the current precision
    }


def evaluate(
    expressions: Sequence[Expression], values: Sequence[Any], arithmetic: Arithmetic = FLOATS
) -> list[Any]:
    """The expressions at the given values of the variables. A shared node is computed once."""
    computed: dict[Expression, Any] = {}

    def visit(node: Expression) -> Any:
        """The value of one node."""
        if node.operator == "variable":
            return values[int(node.value)]
        if node not in computed:
            arguments = list(map(visit, node.operands))
            if node.operator == "number":
                arguments.append(node.value)
            elif node.operator == "power":
                arguments.append(int(node.value))
            computed[node] = arithmetic[node.operator](*arguments)
        return computed[node]

    results = [visit(expression) for expression in expressions]
    computed.clear()  # `visit` refers to itself, so these arrays would wait for the collector
    return results
