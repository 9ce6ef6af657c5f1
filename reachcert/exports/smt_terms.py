"""Terms of real arithmetic as SMT-LIB text. Nothing is computed, except that zeros are dropped."""

from collections.abc import Iterable
from fractions import Fraction

Term = str | Fraction | int
"""The text of a term, or an exact number."""

DEFINE_SIZE = "(define-fun size ((x Real)) Real (ite (< x 0.0) (- x) x))"
"""A script must say this before it uses `size`."""


def apply(operator: str, *operands: Term) -> str:
    """The operator applied to the operands."""
    return f"({operator} {' '.join(map(_text, operands))})"


def _text(term: Term) -> str:
    """The text of a term. SMT-LIB has no literals for negative numbers or for fractions."""
    if isinstance(term, str):
        return term
    text = f"{abs(term.numerator)}.0"
    if term.denominator != 1:
        text = f"(/ {text} {term.denominator}.0)"
    if term < 0:
        return f"(- {text})"
    return text


def total(terms: Iterable[Term]) -> Term:
    """The sum of the terms."""
    kept = [term for term in terms if term != 0]
    if not kept:
        return 0
    if len(kept) == 1:
        return kept[0]
    return apply("+", *kept)


def times(*factors: Term) -> Term:
    """The product of the factors."""
    if 0 in factors:
        return 0
    return apply("*", *factors)


def dot(left: Iterable[Term], right: Iterable[Term]) -> Term:
    """The dot product of two vectors."""
    return total(map(times, left, right))


def differences(left: Iterable[Term], right: Iterable[Term]) -> list[Term]:
    """The vector left - right."""
    return [apply("-", minuend, subtrahend) for minuend, subtrahend in zip(left, right)]


def sizes(vector: Iterable[Term]) -> list[Term]:
    """The absolute value of each entry."""
    return [apply("size", entry) for entry in vector]
