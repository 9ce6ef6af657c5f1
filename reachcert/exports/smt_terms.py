"""Terms of real arithmetic as SMT-LIB text. Nothing is computed, except that zeros are dropped."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

Term = str | Fraction | int
"""The text of a term, or an exact number."""

DEFINE_SIZE = "(define-fun size ((x Real)) Real (ite (< x 0.0) (- x) x))"
"""A script must say this before it uses `size`."""

DEFINE_LARGER = "(define-fun larger ((x Real) (y Real)) Real (ite (< x y) y x))"
"""A script must say this before it uses `largest`."""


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


def largest(terms: Iterable[Term]) -> Term:
    """The largest of some terms."""
    result, *others = terms
    for term in others:
        result = apply("larger", result, term)
    return result


def let(bindings: Mapping[str, Term], formula: str) -> str:
    """The formula, in which each name stands for its term."""
    pairs = " ".join(apply(name, term) for name, term in bindings.items())
    return f"(let ({pairs}) {formula})"


def dot(left: Iterable[Term], right: Iterable[Term]) -> Term:
    """The dot product of two vectors."""
    return total(map(times, left, right))


def differences(left: Iterable[Term], right: Iterable[Term]) -> list[Term]:
    """The vector left - right."""
    return [apply("-", minuend, subtrahend) for minuend, subtrahend in zip(left, right)]


def sizes(vector: Iterable[Term]) -> list[Term]:
    """The absolute value of each entry."""
    return [apply("size", entry) for entry in vector]
