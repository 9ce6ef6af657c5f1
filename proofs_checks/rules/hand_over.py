"""Where a route under a clock hands the state on (soundness.md, section 12)."""

from collections.abc import Collection
from fractions import Fraction

from ..arithmetic.vectors import Vector
from ..geometry.polytopes import HalfSpace, Polytope, Rows
from ..rejection import Rejected


def box(polytope: Polytope) -> None:
    """Under a clock, a region of a route has no cuts.

    So each of its rows is normal to one axis (soundness.md, section 12).
    """
    if polytope.cuts:
        raise Rejected("box", "under a clock, a region of a route must be a box")


def slab(polytope: Polytope, exit_row: int, travel: Fraction) -> Polytope:
    """The part of a box within `travel` of an exit. From the rest, no hold reaches that exit."""
    side = polytope.rows[exit_row]
    return polytope.cut(HalfSpace(side.normal, side.offset - travel).opposite)


def surely_entered(
    successor: Rows, previous: Polytope, noise: Vector, always_tested: Collection[int] = ()
) -> Rows:
    """The states of `previous` in this part of a box are handed over to it, whatever the noise.

    The controller tests each side that does not hold all of `previous`, and both sides of the axes
    that are always tested. It asks the reading to be the noise inside, so the state must be twice
    the noise inside.
    """
    rows = []
    for number, side in enumerate(successor):
        axis = number // 2
        if axis not in always_tested and previous.within([side]):
            rows.append(side)
        else:
            rows.append(HalfSpace(side.normal, side.offset - 2 * noise[axis]))
    return rows
