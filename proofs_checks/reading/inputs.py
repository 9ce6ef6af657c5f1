"""The table `input`: a convex set of inputs, or a finite list of them."""

from collections.abc import Sequence
from typing import Any

from ..arithmetic.vectors import Vector
from ..geometry.polytopes import Polytope
from ..geometry.space import Enclosure
from ..limits import limit
from .sets import SetReader, sensible
from .values import JsonObject, fields, shape

MAX_INPUT_VALUES = 64


def input_table(value: Any, version: int) -> JsonObject:
    """The table has bounds; or from version 2, `values` in their place."""
    if version > 1 and type(value) is dict and "values" in value:
        return fields(value, {"names", "values"})
    return fields(value, {"names", "lower", "upper"}, {"constraints"})


def read_input_values(value: Any, input_count: int, reader: SetReader) -> list[Vector]:
    """The inputs that are allowed. A controller must give one exactly, so each is rational."""
    sensible(len(shape(value)) > 0, "the list of input values is empty")
    limit(len(value) <= MAX_INPUT_VALUES, "there are too many input values")
    vectors = []
    for written in value:
        entries = [reader.constant(text) for text in shape(written, input_count)]
        is_rational = all(entry.lower == entry.upper for entry in entries)
        sensible(is_rational, "an input value must be rational as written")
        vectors.append(tuple(entry.lower for entry in entries))
    return list(dict.fromkeys(vectors))


def box_around(vectors: Sequence[Vector]) -> Enclosure:
    """The least box that holds the vectors. It may be flat."""
    columns = list(zip(*vectors))
    box = Polytope(tuple(map(min, columns)), tuple(map(max, columns)))
    return Enclosure(box, box)
