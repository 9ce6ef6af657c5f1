"""Expressions: parsing (nothing is run as Python), differentiation and interval evaluation.

A tree is a Fraction, ("pi",), ("variable", i), or the name of a function of `intervals` followed by its operands.
"""

import ast
import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from . import intervals
from .intervals import Interval, point
from .reading import Rejected, require

MAX_LENGTH, MAX_DEPTH, MAX_EXPONENT, MAX_BITS = 10_000, 120, 66, 4000
GRID = 10**12  # norms and irrational constants are rounded to multiples of 1/GRID
Tree = Any
ZERO, UNIT = Fraction(0), Fraction(1)
_WORD = re.compile(r"([^\W\d]\w*)|((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?)")


def _short(value: Fraction) -> Fraction:
    require(value.numerator.bit_length() + value.denominator.bit_length() <= MAX_BITS, "limit", "a constant is huge")
    return value


def plus(a: Tree, b: Tree) -> Tree:
    return _short(a + b) if type(a) is type(b) is Fraction else b if a == 0 else a if b == 0 else ("add", a, b)


def times(a: Tree, b: Tree) -> Tree:
    if type(a) is type(b) is Fraction:
        return _short(a * b)
    return ZERO if 0 in (a, b) else b if a == 1 else a if b == 1 else ("multiply", a, b)


def minus(a: Tree, b: Tree) -> Tree:
    return plus(a, times(-UNIT, b))


def raised(a: Tree, b: Tree) -> Tree:
    if type(b) is not Fraction or b.denominator != 1:
        return ("exp", times(b, ("log", a)))
    require(abs(b) <= MAX_EXPONENT, "limit", "an exponent is too large")
    require(a != 0 or b >= 0, "undefined", "division by zero")
    return _short(a ** int(b)) if type(a) is Fraction else UNIT if b == 0 else a if b == 1 else ("power", a, b)


def over(a: Tree, b: Tree) -> Tree:
    return times(a, raised(b, -UNIT))


_OPERATORS = {ast.Add: plus, ast.Sub: minus, ast.Mult: times, ast.Div: over, ast.Pow: raised}
_SLOPES: dict[str, Callable[..., Tree]] = {
    "power": lambda a, k: times(k, raised(a, k - 1)),
    "sqrt": lambda a: over(UNIT / 2, ("sqrt", a)),
    "exp": lambda a: ("exp", a),
    "log": lambda a: over(UNIT, a),
    "sin": lambda a: ("cos", a),
    "cos": lambda a: minus(ZERO, ("sin", a)),
    "tanh": lambda a: minus(UNIT, raised(("tanh", a), 2 * UNIT)),
    "atan": lambda a: over(UNIT, plus(UNIT, raised(a, 2 * UNIT))),
}


def parse(value: Any, names: Mapping[str, Tree]) -> Tree:
    """Words and numbers become placeholders, so that Python's grammar only ever sees operators and brackets."""
    require(type(value) in (str, int), "number", f"expected an integer or an expression, found {value!r:.40}")
    text, known = " ".join(str(value).replace("^", "**").split()), {"pi": ("pi",), **names}
    require(len(text) <= MAX_LENGTH, "limit", "an expression is too long")
    require(re.fullmatch(r"[-+*/() ]*", _WORD.sub("", text)), "expression", f"stray character in {text!r:.60}")
    words = {f"_{match.start()}": match for match in _WORD.finditer(text)}

    def build(node: ast.expr, depth: int) -> Tree:
        require(depth <= MAX_DEPTH, "limit", "an expression is nested too deeply")
        match node:
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return _OPERATORS[type(operator)](build(left, depth + 1), build(right, depth + 1))
            case ast.UnaryOp(operator, operand):
                return times(-UNIT if type(operator) is ast.USub else UNIT, build(operand, depth + 1))
            case ast.Call(ast.Name(key), [operand], []) if (name := words[key][0]) in {*_SLOPES, "tan"} - {"power"}:
                inner = build(operand, depth + 1)
                return over(("sin", inner), ("cos", inner)) if name == "tan" else (name, inner)
            case ast.Name(key) if (word := words[key])[2] or word[1] in known:
                return _short(Fraction(word[2])) if word[2] else known[word[1]]
        raise Rejected("expression", f"unknown name or operation in {text!r:.60}")

    try:
        return build(ast.parse(_WORD.sub(lambda match: f" _{match.start()} ", text).strip(), mode="eval").body, 0)
    except (SyntaxError, ValueError, MemoryError):
        raise Rejected("expression", f"cannot read {text!r:.60}") from None


def derivative(tree: Tree, variable: int) -> Tree:
    seen: dict[int, Tree] = {}  # shared branches stay shared, so that the result stays small

    def of(node: Tree) -> Tree:
        return seen[id(node)] if id(node) in seen else seen.setdefault(id(node), differentiate(node))

    def differentiate(node: Tree) -> Tree:
        match node:
            case ("add", a, b):
                return plus(of(a), of(b))
            case ("multiply", a, b):
                return plus(times(of(a), b), times(a, of(b)))
            case (function, a, *exponent) if function in _SLOPES:
                return times(_SLOPES[function](a, *exponent), of(a))
        return UNIT if node == ("variable", variable) else ZERO

    return of(tree)


def evaluate(tree: Tree, box: Sequence[Interval], seen: dict[int, Interval]) -> Interval:
    """An enclosure of the tree on a box. `seen` holds the branches already evaluated on that box."""
    if type(tree) is Fraction:
        return Interval(tree, tree)
    if tree[0] in ("pi", "variable"):
        return intervals.PI if tree[0] == "pi" else box[tree[1]]
    if id(tree) not in seen:
        seen[id(tree)] = getattr(intervals, tree[0])(*[evaluate(operand, box, seen) for operand in tree[1:]])
    return seen[id(tree)]


def enclose(tree: Tree, variables: int = 0) -> Interval:
    """The value at the origin: exact if the tree is a Fraction, else the nearest multiple of 1/GRID, ± 1/GRID."""
    value = evaluate(tree, [point(0)] * variables, {})
    require(2 * (value.hi - value.lo) * GRID < 1, "limit", "a constant cannot be evaluated to 12 decimals")
    return value if type(tree) is Fraction else point(round(value.lo * GRID), 1, GRID)
