"""Text to expression, by recursive descent. Nothing is ever run as Python."""

import difflib
import re
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

import mpmath

from ..errors import InputError
from ..exact import GRID
from .expressions import FUNCTIONS, Expression, call, evaluate, in_library, number

MAX_LENGTH, MAX_DEPTH = 9000, 100
NAME = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(rf"{NAME.pattern}|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|\*\*|\S")
_NOT_SMOOTH = (
    "abs",
    "sign",
    "sgn",
    "min",
    "max",
    "floor",
    "ceil",
    "round",
    "mod",
    "heaviside",
    "sat",
    "clip",
)
_Parsed = tuple[Expression, int]  # with the depth of the operators as written


def suggestion(word: str, known: Iterable[str]) -> str:
    """The nearest known word, for a message."""
    by_fold = {candidate.lower(): candidate for candidate in known}
    nearest = difflib.get_close_matches(word.lower()[:80], by_fold, n=1, cutoff=0)
    return f"; the nearest known one is {by_fold[nearest[0]]!r}" if nearest else ""


class _Parser:
    def __init__(self, text: str, names: Mapping[str, Expression]) -> None:
        self.tokens, self.names, self.nesting = ["", *reversed(_TOKEN.findall(text))], names, 0

    def take(self, *wanted: str) -> str | None:
        return self.tokens.pop() if self.tokens[-1] in wanted else None

    def expect(self, wanted: str) -> None:
        if self.take(wanted) is None:
            found = self.tokens[-1]
            if not found:
                raise InputError(f"{wanted!r} is missing at the end")
            raise InputError(
                f"unexpected {found[:30]!r}"
                + "; write a product with *" * (found[0].isalnum() or found == "(")
            )

    @staticmethod
    def deeper(*depths: int) -> int:
        if max(depths) >= MAX_DEPTH:
            raise InputError(
                f"the expression is nested too deeply: over {MAX_DEPTH} levels of brackets and operators"
            )
        return max(depths) + 1

    def sum(self) -> _Parsed:
        left, depth = self.product()
        while sign := self.take("+", "-"):
            right, other = self.product()
            left, depth = left + right if sign == "+" else left - right, self.deeper(depth, other)
        return left, depth

    def product(self) -> _Parsed:
        left, depth = self.factor()
        while sign := self.take("*", "/"):
            right, other = self.factor()
            left, depth = left * right if sign == "*" else left / right, self.deeper(depth, other)
        return left, depth

    def factor(self) -> _Parsed:
        self.nesting = self.deeper(self.nesting)
        if sign := self.take("+", "-"):
            value, depth = self.factor()
            value, depth = -value if sign == "-" else value, self.deeper(depth)
        else:
            value, depth = self.atom()
            if self.take("^", "**"):
                exponent, other = self.factor()
                value, depth = value**exponent, self.deeper(depth, other)
        self.nesting -= 1
        return value, depth

    def bracket(self) -> _Parsed:
        inside = self.sum()
        self.expect(")")
        return inside

    def atom(self) -> _Parsed:
        token = self.tokens.pop()
        if token == "(":
            return self.bracket()
        if token in self.names or token == "pi":
            return self.names.get(token, Expression("pi")), 0
        if NAME.fullmatch(token):
            if not self.take("("):
                raise InputError(
                    f"unknown symbol {token[:30]!r}{suggestion(token, [*self.names, 'pi'])}"
                )
            if token.lower() in _NOT_SMOOTH:
                raise InputError(
                    f"{token} is not smooth; the dynamics must be twice differentiable"
                )
            if token not in FUNCTIONS:
                raise InputError(
                    f"unknown function {token[:30]!r}; the functions are {', '.join(FUNCTIONS)}"
                )
            argument, depth = self.bracket()
            return call(token, argument), self.deeper(depth)
        if not re.match(r"\.?[0-9]", token):
            raise InputError(f"unexpected {token!r}" if token else "the expression ends too early")
        if len(token) > 400 or len(token.lower().partition("e")[2].lstrip("+-")) > 3:
            raise InputError("a number is too large or has too many digits")
        return number(Fraction(token)), 0


def parse(text: str, names: Mapping[str, Expression]) -> Expression:
    if len(text) + text.count("^") > MAX_LENGTH:
        raise InputError(f"the expression is too long: over {MAX_LENGTH:,} characters")
    parser = _Parser(text, names)
    expression, _ = parser.sum()
    parser.expect("")
    return expression


def enclose(expression: Expression, variables: int = 0) -> tuple[Fraction, Fraction]:
    """Bounds on a constant, by the format's rule: itself if rational as written, else its 12 decimals ± 1e-12."""
    if expression.number is not None:
        return expression.value, expression.value

    def real(function: Callable[..., Any]) -> Callable[..., Any]:
        def checked(*arguments: Any) -> Any:
            value = function(*arguments)
            if not isinstance(value, mpmath.mpf) or not abs(value) < 1e20:
                raise InputError("the constant is undefined, or beyond 1e20")
            return value

        return checked

    with mpmath.workdps(60):
        arithmetic = in_library(mpmath, lambda x: mpmath.mpf(x.numerator) / x.denominator)
        try:
            (value,) = evaluate(
                [expression],
                [mpmath.mpf(0)] * variables,
                {k: real(f) for k, f in arithmetic.items()},
            )
        except ZeroDivisionError:
            raise InputError("division by zero") from None
        nearest = int(mpmath.nint(value * GRID))
    return Fraction(nearest - 1, GRID), Fraction(nearest + 1, GRID)
