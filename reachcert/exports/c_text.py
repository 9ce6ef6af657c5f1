"""Tables as C text, and the types of entry that both C controllers have."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ..exact import Array

_Entry = TypeVar("_Entry")


class CRange(NamedTuple):
    """`rc_range`: consecutive entries of a table."""

    first: int
    length: int


class CSimplex(NamedTuple):
    """`rc_simplex`: one affine piece of a region's feedback."""

    to_weights: Array  # [axis and 1, corner]
    inputs: Array  # [corner, input]


def append_entries(table: list[_Entry], entries: Sequence[_Entry]) -> CRange:
    """Append the entries to the table, and return the range that they take."""
    first = len(table)
    table.extend(entries)
    return CRange(first, len(entries))


def ascii_list(names: Iterable[str]) -> str:
    """The names with commas between them, and with escapes for what is not ASCII."""
    return ", ".join(names).encode("ascii", "backslashreplace").decode()


def literal(value: object) -> str:
    """The C initialiser of a number, or of nested arrays, lists and tuples of numbers."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        if not value:  # C allows no empty array, so such a one has room for an unused entry
            return "{0}"
        return "{" + ", ".join(map(literal, value)) + "}"
    return repr(value)


def array_definition(table: Sequence[object]) -> str:
    """What follows the name of an array in C, with one entry on each line."""
    if not table:
        return "[1]"  # C allows no empty array
    lines = [f"    {literal(entry)},\n" for entry in table]
    return "[] = {\n" + "".join(lines) + "}"
