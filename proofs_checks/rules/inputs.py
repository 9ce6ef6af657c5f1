"""Sets of inputs, and the rule that an input belongs to one."""

from collections.abc import Sequence
from math import lcm
from typing import NamedTuple

from ..arithmetic.spelling import rounded_up
from ..arithmetic.vectors import Integers, dot
from ..geometry.polytopes import Polytope
from ..limits import spend
from ..reading.values import shape
from ..rejection import Rejected
from .obligations import Input


class InputRange(NamedTuple):
    """The values that one input may take."""

    low: int
    high: int


class InputSet:
    """A polytope of inputs, with its box in integers over one denominator."""

    def __init__(self, polytope: Polytope, is_convex: bool = True) -> None:
        """Unless `is_convex`, only some points of the polytope belong to the set."""
        self.polytope = polytope
        self.is_convex = is_convex
        self.denominator = lcm(*(end.denominator for end in polytope.lower + polytope.upper))
        self.ranges = tuple(
            InputRange(int(low * self.denominator), int(high * self.denominator))
            for low, high in zip(polytope.lower, polytope.upper)
        )


def input(values: Integers, denominator: int, count: int, allowed: InputSet) -> list[Input]:
    """Each input lies in the set; so, as that is convex, does any mix (soundness.md, section 5).

    `values` lists `count` inputs one after the other. Returns them with their sizes.
    """
    if not allowed.is_convex:
        raise Rejected("input", "a mix of the inputs at vertices may be none of the allowed values")
    width = len(allowed.ranges)
    shape(values, count * width)
    columns = []
    for index, (low, high) in enumerate(allowed.ranges):
        column = values[index::width]
        too_low = min(column) * allowed.denominator < low * denominator
        if too_low or max(column) * allowed.denominator > high * denominator:
            ends = (
                f"{rounded_up(low, allowed.denominator)}, {rounded_up(high, allowed.denominator)}"
            )
            raise Rejected("input", f"input {index} leaves [{ends}]")
        columns.append(column)
    for cut in allowed.polytope.cuts:
        spend(4 + count)
        if max(dot(cut.normal, one) for one in zip(*columns)) > cut.offset * denominator:
            raise Rejected("input", "an input breaks a constraint")
    return with_sizes(columns)


def with_sizes(columns: Sequence[Integers]) -> list[Input]:
    """Inputs with their sizes, from one column for each u_j."""
    sizes = [list(map(abs, column)) for column in columns]
    peaks = map(max, zip(*sizes))
    return list(zip(*columns, *sizes, peaks))
