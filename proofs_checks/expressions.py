"""Expressions as trees: parsing (nothing is run as Python), differentiation and interval evaluation.

A tree is a Fraction, ("pi",), ("variable", i), ("+", a, b), ("*", a, b), ("^", a, integer) or (function, a).
"""

import ast
import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from . import intervals
from .intervals import GRID, Interval
from .reading import Rejected, require

MAX_LENGTH, MAX_DEPTH, MAX_EXPONENT, MAX_BITS = 10_000, 120, 64, 4000
Tree = Any
ZERO, UNIT = Fraction(0), Fraction(1)
_WORD = re.compile(r"([^\W\d]\w*)|((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?)")


def _short(value: Fraction) -> Fraction:
    require(value.numerator.bit_length() + value.denominator.bit_length() <= MAX_BITS, "limit", "a constant is huge")
    return value


def plus(a: Tree, b: Tree) -> Tree:
    if type(a) is type(b) is Fraction:
        return _short(a + b)
    return b if a == 0 else a if b == 0 else ("+", a, b)


def times(a: Tree, b: Tree) -> Tree:
    if type(a) is type(b) is Fraction:
        return _short(a * b)
    return ZERO if 0 in (a, b) else b if a == 1 else a if b == 1 else ("*", a, b)


def minus(a: Tree, b: Tree) -> Tree:
    return plus(a, times(-UNIT, b))


def raised(a: Tree, b: Tree) -> Tree:
    if type(b) is not Fraction or b.denominator != 1:
        return ("exp", times(b, ("log", a)))
    require(abs(b) <= MAX_EXPONENT + 2, "limit", f"an exponent exceeds {MAX_EXPONENT}")  # two derivatives add 2
    if type(a) is Fraction:
        require(a != 0 or b >= 0, "undefined", "division by zero")
        return _short(a ** int(b))
    return UNIT if b == 0 else a if b == 1 else ("^", a, b)


def _over(a: Tree, b: Tree) -> Tree:
    return times(a, raised(b, -UNIT))


_OPERATORS = {ast.Add: plus, ast.Sub: minus, ast.Mult: times, ast.Div: _over, ast.Pow: raised}
_SLOPES: dict[str, Callable[[Tree], Tree]] = {
    "sqrt": lambda a: _over(UNIT / 2, ("sqrt", a)),
    "exp": lambda a: ("exp", a),
    "log": lambda a: _over(UNIT, a),
    "sin": lambda a: ("cos", a),
    "cos": lambda a: times(-UNIT, ("sin", a)),
    "tanh": lambda a: minus(UNIT, raised(("tanh", a), 2 * UNIT)),
    "atan": lambda a: _over(UNIT, plus(UNIT, raised(a, 2 * UNIT))),
}


def parse(text: Any, names: Mapping[str, Tree]) -> Tree:
    """Words and numbers become placeholders, so that Python's grammar only ever sees operators and brackets."""
    require(type(text) in (str, int), "expression", f"expected an expression, found {text!r:.40}")
    text = " ".join(str(text).replace("^", "**").split())
    require(len(text) <= MAX_LENGTH, "limit", f"an expression is longer than {MAX_LENGTH} characters")
    require(re.fullmatch(r"[-+*/() ]*", _WORD.sub("", text)), "expression", f"stray character in {text!r:.60}")
    words = {f" _{match.start()} ": match for match in _WORD.finditer(text)}
    known = {"pi": ("pi",), **names}

    def build(node: ast.expr, depth: int) -> Tree:
        require(depth <= MAX_DEPTH, "limit", f"an expression is nested deeper than {MAX_DEPTH}")
        match node:
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return _OPERATORS[type(operator)](build(left, depth + 1), build(right, depth + 1))
            case ast.UnaryOp(operator, operand):
                return times(-UNIT if type(operator) is ast.USub else UNIT, build(operand, depth + 1))
            case ast.Call(ast.Name(key), [operand], []) if (name := words[f" {key} "][0]) in (*_SLOPES, "tan"):
                inner = build(operand, depth + 1)
                return _over(("sin", inner), ("cos", inner)) if name == "tan" else (name, inner)
            case ast.Name(key) if (word := words[f" {key} "])[2] or word[1] in known:
                return _short(Fraction(word[2])) if word[2] else known[word[1]]
        raise Rejected("expression", f"unknown name or operation in {text!r:.60}")

    try:
        return build(ast.parse(_WORD.sub(lambda match: f" _{match.start()} ", text).strip(), mode="eval").body, 0)
    except (SyntaxError, ValueError, MemoryError):
        raise Rejected("expression", f"cannot read {text!r:.60}") from None


def derivative(tree: Tree, variable: int, seen: dict[int, Tree] | None = None) -> Tree:
    """The partial derivative. `seen` keeps shared branches shared, so that the result stays small."""
    seen = {} if seen is None else seen
    if id(tree) not in seen:
        match tree:
            case ("variable", i):
                result = UNIT if i == variable else ZERO
            case ("+", a, b):
                result = plus(derivative(a, variable, seen), derivative(b, variable, seen))
            case ("*", a, b):
                result = plus(times(derivative(a, variable, seen), b), times(a, derivative(b, variable, seen)))
            case ("^", a, k):
                result = times(times(k, raised(a, k - 1)), derivative(a, variable, seen))
            case (function, a):
                result = times(_SLOPES[function](a), derivative(a, variable, seen))
            case _:
                result = ZERO
        seen[id(tree)] = result
    return seen[id(tree)]


def evaluate(tree: Tree, box: Sequence[Interval], seen: dict[int, Interval]) -> Interval:
    """An enclosure of the tree on a box. `seen` holds the branches already evaluated on that box."""
    if type(tree) is Fraction:
        return Interval(tree, tree)
    if id(tree) not in seen:
        match tree:
            case ("variable", i):
                result = box[i]
            case ("+" | "*" as operator, a, b):
                combine = intervals.add if operator == "+" else intervals.multiply
                result = combine(evaluate(a, box, seen), evaluate(b, box, seen))
            case ("^", a, k):
                result = intervals.power(evaluate(a, box, seen), int(k))
            case (function, a):
                result = getattr(intervals, function)(evaluate(a, box, seen))
            case _:
                result = intervals.PI
        seen[id(tree)] = result
    return seen[id(tree)]


def enclose(tree: Tree, variables: int = 0) -> Interval:
    """The value at the origin: exact if the tree is a Fraction, else the nearest multiple of 1/GRID, ± 1/GRID."""
    if type(tree) is Fraction:
        return Interval(tree, tree)
    value = evaluate(tree, [intervals.point(0)] * variables, {})
    require((value.hi - value.lo) * GRID < UNIT / 2, "limit", "a constant cannot be evaluated to 12 decimals")
    nearest = round(value.lo * GRID)
    return Interval(Fraction(nearest - 1, GRID), Fraction(nearest + 1, GRID))
