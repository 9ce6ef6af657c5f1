"""Strict reading: a record has exactly the expected fields, and every number in it is exact."""

import json
import re
from collections.abc import Set
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn

MAX_LINE = 1 << 26  # bytes
MAX_DIGITS = 1000
Record = dict[str, Any]
Ints = tuple[int, ...]

_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"000000000")
_TOO_MANY_DIGITS = b"0" * (MAX_DIGITS + 1)


class Rejected(Exception):
    """The certificate breaks `rule`. `line` is filled in by whoever knows it."""

    def __init__(self, rule: str, detail: str, line: int = 0) -> None:
        super().__init__(rule, detail, line)
        self.rule, self.detail, self.line = rule, detail, line


def require(condition: object, rule: str, detail: str) -> None:
    if not condition:
        raise Rejected(rule, detail)


def _inexact(text: str) -> NoReturn:
    raise Rejected("number", f"{text:.40} is not an exact number")


def _unique(pairs: list[tuple[str, Any]]) -> Record:
    record = dict(pairs)
    require(len(record) == len(pairs), "syntax", "a key appears twice in one object")
    return record


_DECODER = json.JSONDecoder(object_pairs_hook=_unique, parse_float=_inexact, parse_constant=_inexact)


def parse_record(line: bytes, *types: str) -> tuple[str, Record]:
    """The type and the other fields of the record on a line, which must be of one of the given types."""
    require(line, "order", f"the certificate ends where a record of type {types[0]} is due")
    require(len(line) <= MAX_LINE, "limit", f"a line is longer than {MAX_LINE} bytes")
    require(_TOO_MANY_DIGITS not in line.translate(_DIGITS_TO_ZERO), "limit", f"a number has over {MAX_DIGITS} digits")
    try:
        record = _DECODER.decode(line.decode("ascii"))
    except ValueError as error:
        raise Rejected("syntax", f"not ASCII JSON: {error}") from None
    require(type(record) is dict, "syntax", "a record must be an object")
    require(record.get("type") in types, "order", f"expected a record of type {' or '.join(types)}")
    return record.pop("type"), record


def fields(value: Any, required: Set[str], optional: Set[str] = frozenset()) -> Record:
    if type(value) is not dict or not required <= value.keys() <= required | optional:
        raise Rejected("fields", f"expected an object with {sorted(required)} and at most {sorted(optional)} besides")
    return value


def items(value: Any, count: int | None = None) -> list[Any]:
    if type(value) is not list or count not in (None, len(value)):
        raise Rejected("shape", "expected a list" if count is None else f"expected a list of {count}")
    return value


def integers(value: Any, count: int | None = None) -> Ints:
    if not {int}.issuperset(map(type, items(value, count))):
        raise Rejected("number", "expected integers")
    return tuple(value)


def positive(value: Any) -> int:
    if type(value) is not int or value <= 0:
        raise Rejected("number", f"expected a positive integer, found {value!r:.40}")
    return value


def index(value: Any, count: int) -> int:
    if type(value) is not int or not 0 <= value < count:
        raise Rejected("reference", f"{value!r:.40} is not an index below {count}")
    return value


def rational(value: Any) -> Fraction:
    """An integer, or a string "p" or "p/q" with q > 0."""
    spelled = type(value) is str and re.fullmatch(r"-?[0-9]{1,1000}(/[1-9][0-9]{0,999})?", value)
    require(type(value) is int or spelled, "number", f"{value!r:.40} is not an exact number")
    return Fraction(value)


def rationals(value: Any, count: int) -> tuple[Fraction, ...]:
    return tuple(map(rational, items(value, count)))


def show(value: Fraction) -> str:
    """Six digits of a number, for messages only."""
    return f"{Decimal(value.numerator) / value.denominator:.6g}"
