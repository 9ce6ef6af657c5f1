"""Expressions: building, differentiating and enclosing them (soundness.md, section 3)."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ..limits import limit, spend
from . import elementary
from .intervals import Interval, undefined
from .vectors import bit_length

MAX_EXPONENT = 66
MAX_BITS = 4000


class _Function(NamedTuple):
    """How to enclose a function, and the work that it takes."""

    enclose: Callable[[Interval], Interval]
    work: int


FUNCTIONS = {
    "sqrt": _Function(elementary.sqrt, 8),
    "exp": _Function(elementary.exp, 100),
    "log": _Function(elementary.log, 150),
    "sin": _Function(elementary.sin, 30),
    "cos": _Function(elementary.cos, 30),
    "tanh": _Function(elementary.tanh, 120),
    "atan": _Function(elementary.atan, 100),
}


@dataclass(frozen=True, eq=False, repr=False)
class Expression:
    """A node of an expression. Within one `Algebra`, equal expressions are the same object."""

    operation: str  # "number", "pi", "variable", "add", "multiply", "power", or one of FUNCTIONS
    operands: tuple["Expression", ...]
    value: Fraction  # of a number; the index of a variable; the exponent of a power
    serial: int  # above those of its operands

    @property
    def is_number(self) -> bool:
        return self.operation == "number"


class Algebra:
    """Makes expressions, folding constants as certificate.md says, and never makes one twice.

    So a repeated part is differentiated and evaluated once, and comparing takes no time.
    """

    def __init__(self) -> None:
        self._made: dict[tuple[str, tuple[Expression, ...], Fraction], Expression] = {}
        self._derivatives: dict[tuple[Expression, int], Expression] = {}
        self.zero = self.number(0)
        self.one = self.number(1)
        self.pi = self._make("pi")

    def _make(self, operation: str, *operands: Expression, value: Fraction | int = 0) -> Expression:
        spend(4, bit_length([value]))
        key = (operation, operands, Fraction(value))
        if key not in self._made:
            self._made[key] = Expression(*key, serial=len(self._made))
        return self._made[key]

    def number(self, value: Fraction | int) -> Expression:
        """An exact constant."""
        limit(bit_length([value]) <= MAX_BITS, "a constant is huge")
        return self._make("number", value=value)

    def variable(self, index: int) -> Expression:
        """The coordinate with that index of the box on which it will be evaluated."""
        return self._make("variable", value=index)

    def add(self, left: Expression, right: Expression) -> Expression:
        """left + right."""
        if left.is_number and right.is_number:
            return self.number(left.value + right.value)
        if left is self.zero:
            return right
        if right is self.zero:
            return left
        return self._make("add", left, right)

    def multiply(self, left: Expression, right: Expression) -> Expression:
        """left·right."""
        if left.is_number and right.is_number:
            return self.number(left.value * right.value)
        if self.zero in (left, right):
            return self.zero
        if left is self.one:
            return right
        if right is self.one:
            return left
        return self._make("multiply", left, right)

    def negate(self, operand: Expression) -> Expression:
        """(-1)·operand."""
        return self.multiply(self.number(-1), operand)

    def subtract(self, left: Expression, right: Expression) -> Expression:
        """left + (-1)·right."""
        return self.add(left, self.negate(right))

    def divide(self, left: Expression, right: Expression) -> Expression:
        """left·right⁻¹."""
        return self.multiply(left, self.whole_power(right, -1))

    def power(self, base: Expression, exponent: Expression) -> Expression:
        """A whole power, or else exp(exponent·log(base))."""
        if exponent.is_number and exponent.value.denominator == 1:
            return self.whole_power(base, int(exponent.value))
        return self.call("exp", self.multiply(exponent, self.call("log", base)))

    def whole_power(self, base: Expression, exponent: int) -> Expression:
        """base^exponent."""
        limit(abs(exponent) <= MAX_EXPONENT, "an exponent is too large")
        undefined(base is self.zero and exponent < 0, "division by zero")
        if base.is_number:
            return self.number(base.value**exponent)
        if exponent == 0:
            return self.one
        if exponent == 1:
            return base
        return self._make("power", base, value=exponent)

    def call(self, function: str, operand: Expression) -> Expression:
        """One of FUNCTIONS, or the tangent."""
        if function == "tan":
            return self.divide(self.call("sin", operand), self.call("cos", operand))
        return self._make(function, operand)

    def derivative(self, expression: Expression, variable: int) -> Expression:
        """The partial derivative along the variable with that index."""
        for node in in_order([expression]):
            if (node, variable) not in self._derivatives:
                self._derivatives[node, variable] = self._differentiate(node, variable)
        return self._derivatives[expression, variable]

    def _differentiate(self, node: Expression, variable: int) -> Expression:
        """The sum, product or chain rule, once the derivatives of the operands are known."""
        slopes = [self._derivatives[operand, variable] for operand in node.operands]
        if node.operation == "variable" and node.value == variable:
            return self.one
        if not node.operands:
            return self.zero
        if node.operation == "add":
            return self.add(*slopes)
        if node.operation == "multiply":
            left, right = node.operands
            return self.add(self.multiply(slopes[0], right), self.multiply(left, slopes[1]))
        return self.multiply(self._outer_derivative(node), slopes[0])

    def _outer_derivative(self, node: Expression) -> Expression:
        """The derivative of a function or a power, by its own operand."""
        (operand,) = node.operands
        match node.operation:
            case "power":
                lowered = self.whole_power(operand, int(node.value) - 1)
                return self.multiply(self.number(node.value), lowered)
            case "sqrt":
                return self.divide(self.number(Fraction(1, 2)), node)
            case "exp":
                return node
            case "log":
                return self.divide(self.one, operand)
            case "sin":
                return self.call("cos", operand)
            case "cos":
                return self.negate(self.call("sin", operand))
            case "tanh":
                return self.subtract(self.one, self.whole_power(node, 2))
            case _:  # atan
                return self.divide(self.one, self.add(self.one, self.whole_power(operand, 2)))


def in_order(expressions: Iterable[Expression]) -> list[Expression]:
    """All nodes of the expressions, each once, and each after its operands."""
    pending = list(expressions)
    found = set(pending)
    while pending:
        for operand in pending.pop().operands:
            if operand not in found:
                found.add(operand)
                pending.append(operand)
    spend(len(found))
    return sorted(found, key=lambda node: node.serial)


class Evaluator:
    """Encloses some expressions on one box after another."""

    def __init__(self, expressions: Sequence[Expression]) -> None:
        self._expressions = expressions
        nodes = in_order(expressions)
        self._numbers = {node: Interval.point(node.value) for node in nodes if node.is_number}
        self._steps = [node for node in nodes if not node.is_number]
        self._work = len(expressions) + sum(map(_work_of, self._steps))
        self._bits = bit_length(node.value for node in nodes)

    def enclose(self, box: Sequence[Interval]) -> list[Interval]:
        """For each expression, an interval that holds all its values on the box."""
        longest = max((side.denominator.bit_length() for side in box), default=0)
        spend(self._work, max(self._bits, longest))
        values = self._numbers.copy()
        for node in self._steps:
            operation = node.operation
            if operation == "multiply":
                left, right = node.operands
                values[node] = values[left] * values[right]
            elif operation == "add":
                left, right = node.operands
                values[node] = values[left] + values[right]
            elif operation == "variable":
                values[node] = box[node.value.numerator]
            elif operation == "pi":
                values[node] = elementary.PI
            elif operation == "power":
                values[node] = values[node.operands[0]] ** node.value.numerator
            else:
                values[node] = FUNCTIONS[operation].enclose(values[node.operands[0]])
        return [values[expression] for expression in self._expressions]


def _work_of(node: Expression) -> int:
    """The work of enclosing one node."""
    if node.operation in FUNCTIONS:
        return FUNCTIONS[node.operation].work
    if node.operation == "power":
        return 3 * abs(node.value.numerator)
    return 2
