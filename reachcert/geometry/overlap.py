"""How the sets of a scenario lie to each other. A round set counts by its shape, not its box.

These tests serve to refuse a scenario that makes no sense. No proof rests on them.
"""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from ..exact import Array, floats
from .convex import ConvexSet, Enclosure
from .halfspace import HalfSpace

# Floats decide nothing about an overlap that is thinner than this share of the sets' sizes.
_LEAST_DEPTH = 1e-7
_SOLVER_TOLERANCE = 1e-12
_SOLVER_STEPS = 200


def lies_within(shape: Enclosure, rows: Iterable[HalfSpace]) -> bool:
    """Whether the outer version of the set satisfies all the rows, exactly."""
    if shape.round is None:
        return shape.outer.within(rows)
    radii = dict(zip(shape.round.axes, shape.round.outer_radii))
    for row in rows:
        # The most that a·x can be is a·c + ‖a·r‖, and the box's share on each free axis.
        room = row.offset
        square_of_reach = Fraction(0)
        for axis, entry in enumerate(row.normal):
            lower = shape.outer.lower[axis]
            upper = shape.outer.upper[axis]
            if axis in radii:
                room -= entry * (lower + upper) / 2
                square_of_reach += (entry * radii[axis]) ** 2
            else:
                room -= max(entry * lower, entry * upper)
        if room < 0 or square_of_reach > room**2:
            return False
    return True


def reaches_inside(shape: Enclosure, other: Enclosure) -> bool:
    """Whether a point of the set lies strictly inside the other.

    It is exact for two polytopes, and for a box in a round set. Otherwise the thinnest overlaps
    pass for a touch.
    """
    if not shape.outer.enters(other.outer.rows):
        return False
    if shape.round is None and other.round is None:
        return True
    if shape.round is None and other.round is not None and not shape.outer.cuts:
        return other.round.is_entered_by(shape.outer.lower, shape.outer.upper)
    return deepest_point(shape, other) is not None


def deepest_point(shape: Enclosure, other: Enclosure) -> Array | None:
    """A point of the set well inside the other's cuts or ellipsoid, in floats; None if none is.

    The two boxes must meet. The search is the convex program: the largest t such that, for some x
    in both boxes, the set's margins are at least 0 and the other's at least t.
    """
    lower = np.maximum(floats(shape.outer.lower), floats(other.outer.lower))
    widths = np.minimum(floats(shape.outer.upper), floats(other.outer.upper)) - lower
    if other.round is None and not other.outer.cuts:
        shape, other = other, shape  # a box has no margins, so the depth is that in the round set

    def margins(unknowns: Array) -> Array:
        """The constraints of the program. The unknowns are x, scaled to the unit cube, and t."""
        state = lower + widths * unknowns[:-1]
        return np.concatenate([_margins(shape, state), _margins(other, state) - unknowns[-1]])

    from scipy.optimize import minimize

    middle = np.full(len(lower), 0.5)
    first_depth = _margins(other, lower + widths * middle).min()
    found = minimize(
        lambda unknowns: -unknowns[-1],
        np.append(middle, first_depth),
        method="SLSQP",
        bounds=[(0, 1)] * len(lower) + [(None, None)],
        constraints={"type": "ineq", "fun": margins},
        options={"ftol": _SOLVER_TOLERANCE, "maxiter": _SOLVER_STEPS},
    )
    state = lower + widths * found.x[:-1]
    is_in_set = _margins(shape, state).min(initial=0) > -_LEAST_DEPTH / 10
    if is_in_set and _margins(other, state).min() > _LEAST_DEPTH:
        return state
    return None


def _margins(shape: Enclosure, state: Array) -> Array:
    """Numbers without a unit that are positive inside the set's ellipsoid, or inside each cut."""
    if shape.round is not None:
        return np.array([1 - shape.round.gauges(state) ** 2])
    return _cut_margins(shape.outer, state)


def _cut_margins(convex: ConvexSet, state: Array) -> Array:
    """The depth behind each cut, as a share of the box's width along the cut's normal."""
    first_cut = 2 * convex.dimension
    normals = convex.inequalities.normals[first_cut:]
    widths = np.abs(normals) @ (floats(convex.upper) - floats(convex.lower))
    return convex.depths(state)[first_cut:] / np.where(widths > 0, widths, 1)
