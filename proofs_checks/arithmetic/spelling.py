"""Numbers as text."""

from decimal import ROUND_CEILING, Context
from fractions import Fraction


def rounded_up(value: Fraction | int, denominator: int = 1, digits: int = 6) -> str:
    """value/denominator to a few digits, never below it. An upper bound stays one."""
    context = Context(digits, ROUND_CEILING)
    return f"{context.divide(value.numerator, value.denominator * denominator):g}"


def exactly(value: Fraction) -> str:
    """The value as a decimal if it is one, and else as p/q."""
    enough_digits = value.numerator.bit_length() + value.denominator.bit_length()
    decimal = Context(enough_digits).divide(value.numerator, value.denominator)
    if Fraction(decimal) == value:
        return f"{decimal:g}"
    return str(value)
