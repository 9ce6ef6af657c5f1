"""The rules of certified evidence: the state stays in a region until it meets an exit, in time."""

from collections.abc import Sequence
from fractions import Fraction

from ..arithmetic.spelling import rounded_up
from ..arithmetic.vectors import Integers, dot
from ..geometry.polytopes import Region
from ..reading.claims import Certified
from ..rejection import Rejected
from .inputs import InputSet, input
from .obligations import Bound, Conditions, Input


def check_certified(
    evidence: Certified,
    region: Region,
    robust: Conditions,
    direction: Integers,
    admissible: InputSet,
) -> None:
    """All four rules, for the robust conditions of a region with progress along `direction`."""
    denominator = evidence.denominator
    inputs = input(evidence.inputs, denominator, len(region.vertices), admissible)
    for bound in robust.walls:
        wall(bound, inputs, denominator)
    check_progress(evidence, inputs, region, robust.progress, direction)


def check_progress(
    evidence: Certified, inputs: Sequence[Input], region: Region, bound: Bound, direction: Integers
) -> None:
    """The rules `progress` and `time`, for the bound against `direction`."""
    denominator = evidence.denominator
    rate = progress(bound, inputs, denominator)

    # The time needed is span/rate, once each of the two is divided by its own denominator.
    heights = [dot(direction, vertex) for vertex in region.vertices]
    span = max(heights) - min(heights)
    rate_denominator = bound.scale * denominator
    time(evidence.time, denominator, span * rate_denominator, rate * region.denominator)


def wall(bound: Bound, inputs: Sequence[Input], denominator: int) -> None:
    """nominal + error <= 0 along the outward normal, at each vertex of the facet.

    So the state cannot leave through it (soundness.md, section 5).
    """
    value, vertex = bound.largest(inputs, denominator)
    if value > 0:
        raise Rejected("wall", f"{describe(value, vertex, bound, denominator)}, not <= 0")


def progress(bound: Bound, inputs: Sequence[Input], denominator: int) -> int:
    """nominal + error < 0 along -ξ at each vertex, so ξ·x keeps growing (soundness.md, section 5).

    Returns the least rate of that growth, over the bound's scale times the denominator.
    """
    value, vertex = bound.largest(inputs, denominator)
    if value >= 0:
        raise Rejected("progress", f"{describe(value, vertex, bound, denominator)}, not < 0")
    return -value


def time(
    stated: Fraction | int, stated_denominator: int, needed: Fraction | int, needed_denominator: int
) -> None:
    """A stated time bound is at least the time that is needed (soundness.md, sections 5 and 8).

    A region needs (max ξ·v - min ξ·v)/rate, and a route its longest sum of those of its regions.
    """
    if stated * needed_denominator < needed * stated_denominator:
        given = rounded_up(stated, stated_denominator)
        least = rounded_up(needed, needed_denominator)
        raise Rejected("time", f"the time bound {given} is below {least}")


def describe(value: int, vertex: int, bound: Bound, denominator: int) -> str:
    """The value that a bound took at a vertex, for a rejection."""
    return f"vertex {vertex} has the bound {rounded_up(value, bound.scale * denominator)}"
