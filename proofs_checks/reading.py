"""Strict reading: a record has exactly the expected fields, and every number in it is exact."""

import json
import re
from collections.abc import Set
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from typing import Any

MAX_LINE, MAX_DIGITS = 1 << 26, 1000
Record = dict[str, Any]
Ints = tuple[int, ...]
Vector = tuple[Fraction, ...]
_DIGITS_TO_ZERO, _INTEGER = bytes.maketrans(b"123456789", b"0" * 9), frozenset([int])


class Rejected(Exception):
    """Its arguments are the rule that the certificate breaks, and how it does."""


def require(condition: object, rule: str, detail: str) -> None:
    if not condition:
        raise Rejected(rule, detail)


def _unique(pairs: list[tuple[str, Any]]) -> Record:
    require(len(record := dict(pairs)) == len(pairs), "syntax", "a key appears twice in one object")
    return record


def parse_record(line: bytes, *types: str) -> tuple[str, Record]:
    """The type and the other fields of a record. Floats and booleans get this far, but no field accepts them."""
    require(line, "order", "the certificate ends early")
    require(len(line) <= MAX_LINE, "limit", "a line is too long")
    require(b"0" * (MAX_DIGITS + 1) not in line.translate(_DIGITS_TO_ZERO), "limit", "a number has too many digits")
    try:
        record = json.loads(line.decode("ascii"), object_pairs_hook=_unique)
    except ValueError as error:
        raise Rejected("syntax", f"not ASCII JSON: {error}") from None
    require(type(record) is dict and record.get("type") in types, "order", f"expected a record of a type in {types}")
    return record.pop("type"), record


def fields(value: Any, required: Set[str], optional: Set[str] = frozenset()) -> Record:
    if type(value) is not dict or value.keys() != required and not required <= value.keys() <= required | optional:
        raise Rejected("fields", f"expected an object with {sorted(required)} and at most {sorted(optional)} besides")
    return value


def items(value: Any, count: int | None = None) -> list[Any]:
    if type(value) is not list or count not in (None, len(value)):
        raise Rejected("shape", "expected a list" if count is None else f"expected a list of {count}")
    return value


def integers(value: Any, count: int | None = None) -> Ints:
    require(_INTEGER.issuperset(map(type, items(value, count))), "number", "expected integers")
    return tuple(value)


def positive(value: Any) -> int:
    require(type(value) is int and value > 0, "number", "expected a positive integer")
    return int(value)


def index(value: Any, count: int) -> int:
    if type(value) is not int or not 0 <= value < count:
        raise Rejected("reference", f"{value!r:.40} is not an index below {count}")
    return value


def rational(value: Any) -> Fraction:
    spelled = type(value) is str and re.fullmatch(r"-?[0-9]{1,1000}(/[1-9][0-9]{0,999})?", value)
    require(type(value) is int or spelled, "number", f'{value!r:.40} is neither an integer nor "p/q" with q > 0')
    return Fraction(value)


def rationals(value: Any, count: int) -> Vector:
    return tuple(map(rational, items(value, count)))


def show(value: Fraction | int, den: int = 1) -> str:
    """value/den rounded up to six digits, for messages only."""
    return f"{Context(6, ROUND_CEILING).divide(value.numerator, value.denominator * den):g}"
