"""From text to expressions. Python's parser finds the structure, but nothing is run as Python."""

import ast
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from ..arithmetic.expressions import FUNCTIONS, Algebra, Evaluator, Expression
from ..arithmetic.intervals import Interval
from ..arithmetic.vectors import GRID
from ..limits import limit, spend
from ..rejection import Rejected
from .values import number

MAX_LENGTH = 10_000
MAX_DEPTH = 120

Names = Mapping[str, Expression]

_NAME = r"[^\W\d]\w*"
_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_WORD = re.compile(f"(?P<name>{_NAME})|(?P<decimal>{_DECIMAL})")
_ONLY_OPERATORS = re.compile(r"[-+*/() ]*")


def expression(value: Any, names: Names, algebra: Algebra) -> Expression:
    """The text has only known names, decimals, operators and functions (soundness.md, section 3).

    Each name and decimal is replaced by a placeholder, so Python's grammar only ever sees
    operators and brackets, and no decimal becomes a float.
    """
    if type(value) not in (str, int):
        number("an integer or an expression", value)
    text = " ".join(str(value).replace("^", "**").split())
    limit(len(text) <= MAX_LENGTH, "an expression is too long")
    spend(20 + len(text))
    if not _ONLY_OPERATORS.fullmatch(_WORD.sub("", text)):
        raise Rejected("expression", f"stray character in {text!r:.60}")
    with_placeholders = _WORD.sub(lambda word: f" _{word.start()} ", text)
    try:
        tree = ast.parse(with_placeholders.strip(), mode="eval")
        return _Builder(text, names, algebra).build(tree.body, depth=0)
    except (SyntaxError, ValueError, MemoryError):
        raise Rejected("expression", f"cannot read {text!r:.60}") from None


def is_free_name(text: str) -> bool:
    """Whether the text is a name, and not that of π or of a function."""
    return re.fullmatch(_NAME, text) is not None and text not in (*FUNCTIONS, "tan", "pi")


def names_in(value: Any) -> set[str]:
    """All names that occur in an expression as written. Only text has any."""
    if type(value) is not str:
        return set()
    spend(len(value))
    return {word["name"] for word in _WORD.finditer(value) if word["name"]}


class _Builder:
    """Turns Python's tree of one text into an expression."""

    def __init__(self, text: str, names: Names, algebra: Algebra) -> None:
        self._text = text
        self._algebra = algebra
        self._names = {"pi": algebra.pi, **names}
        self._words = {f"_{word.start()}": word for word in _WORD.finditer(text)}
        self._operators = {
            ast.Add: algebra.add,
            ast.Sub: algebra.subtract,
            ast.Mult: algebra.multiply,
            ast.Div: algebra.divide,
            ast.Pow: algebra.power,
        }

    def build(self, node: ast.expr, depth: int) -> Expression:
        """The expression of a node that lies `depth` levels down."""
        limit(depth <= MAX_DEPTH, "an expression is nested too deeply")
        match node:
            case ast.BinOp(left, operator, right) if type(operator) in self._operators:
                combine = self._operators[type(operator)]
                return combine(self.build(left, depth + 1), self.build(right, depth + 1))
            case ast.UnaryOp(ast.USub(), operand):
                return self._algebra.negate(self.build(operand, depth + 1))
            case ast.UnaryOp(ast.UAdd(), operand):
                return self.build(operand, depth + 1)
            case ast.Call(ast.Name(placeholder), [operand], []):
                function = self._words[placeholder]["name"]
                if function in FUNCTIONS or function == "tan":
                    return self._algebra.call(function, self.build(operand, depth + 1))
            case ast.Name(placeholder):
                word = self._words[placeholder]
                if word["decimal"]:
                    return self._algebra.number(Fraction(word["decimal"]))
                if word["name"] in self._names:
                    return self._names[word["name"]]
        raise Rejected("expression", f"unknown name or operation in {self._text!r:.60}")


def bounds_of(constant: Expression, variables: int = 0) -> Interval:
    """A rational constant itself; any other as the nearest multiple of 1/GRID, ± 1/GRID.

    If the expression has variables, they are set to 0.
    """
    if constant.is_number:
        return Interval.point(constant.value)
    (value,) = Evaluator([constant]).enclose([Interval.point(0)] * variables)
    is_narrow = value.upper - value.lower < Fraction(1, 2 * GRID)
    limit(is_narrow, "a constant cannot be evaluated to 12 decimals")
    nearest = round(value.lower * GRID)
    return Interval(nearest - 1, nearest + 1, GRID)
