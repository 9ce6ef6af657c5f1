"""Short certified legs from the robot's own position, for where a whole cell cannot be certified.

A leg is a narrow, possibly slanted tube. The model was just taken at its start, so its errors are
small.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ..exact import Array, decimal
from ..geometry.convex import ConvexSet, HalfSpace
from ..reach.moves import Move
from .executor import Executor

_LENGTHS = (1.0, 0.5, 0.25, 0.125, 0.0625)  # in finest cells


def tube(
    within: ConvexSet, start: Array, aim: Array, axis: int, length: float, widths: Array
) -> tuple[ConvexSet, int]:
    """The tube that follows the line from start to aim for `length` along the axis.

    The row of its far end is returned with it.
    """
    sign, lower, upper, cuts = (
        (1 if aim[axis] > start[axis] else -1),
        list(within.lower),
        list(within.upper),
        [],
    )
    rear, front = (
        decimal(start[axis] + sign * x, widths[axis] / 100) for x in (-widths[axis] / 2, length)
    )
    lower[axis], upper[axis] = (
        max(lower[axis], min(rear, front)),
        min(upper[axis], max(rear, front)),
    )
    for k in set(range(len(start))) - {axis}:
        slope = decimal((aim[k] - start[k]) / (aim[axis] - start[axis]), widths[k] / length / 100)
        normal = [1 if i == k else -slope * (i == axis) for i in range(len(start))]
        middle = decimal(float(Fraction(start[k]) - slope * Fraction(start[axis])), widths[k] / 100)
        half = decimal(widths[k], widths[k] / 100)
        cuts += [HalfSpace.of(normal, middle + half), HalfSpace.of(normal, middle - half).opposite]
    return ConvexSet(tuple(lower), tuple(upper), (*within.cuts, *cuts)), 2 * axis + (sign > 0)


def _first_certified(executor: Executor, tubes: Iterator[tuple[ConvexSet, int]]) -> Move | None:
    moves = (
        executor.certify(region, [front], region.rows[front].normal) for region, front in tubes
    )
    return next(filter(None, moves), None)


def leg_to_facet(executor: Executor, cell: ConvexSet, facet: int) -> Move | None:
    """The longest leg that certifies: to the facet's middle, straight at it, or to a side of it."""
    state, axis, size = (
        executor.state_near(cell.points),
        facet // 2,
        executor.spacing,
    )
    middle = cell.face(facet).points.mean(axis=0)
    straight, distance = (
        np.where(np.arange(len(state)) == axis, middle, state),
        abs(middle[axis] - state[axis]),
    )
    sides = [
        middle + 0.45 * s * size * (np.arange(len(state)) == k)
        for k in range(len(state))
        if k != axis
        for s in (-1, 1)
    ]
    if distance == 0:
        return None

    def tubes() -> Iterator[tuple[ConvexSet, int]]:
        for aims in ([middle, straight], sides):
            for share in _LENGTHS:
                length = (
                    distance * 1.1 if distance < 1.3 * share * size[axis] else share * size[axis]
                )
                widths = size * min(share / 2, 0.15) + 2 * executor.noise
                yield from (tube(cell, state, aim, axis, length, widths) for aim in aims)

    return _first_certified(executor, tubes())


def leg_to_point(executor: Executor, aim: Array, accuracy: float) -> Move | None:
    """A leg through free space towards a point.

    A leg that gets there ends within `accuracy` of it on every axis. A narrow leg is preferred, as
    drift carries the robot to the tube's lower wall.
    """
    size, limits = executor.spacing, executor.space.limits
    state = executor.space.unwrap(executor.robot.state, aim)
    axis = int((np.abs(aim - state) / size).argmax())
    distance = abs(aim[axis] - state[axis])
    lengths = (
        dict.fromkeys(min(distance, share * size[axis]) for share in _LENGTHS) if distance else {}
    )
    shapes = [
        (x, np.minimum(size * share, accuracy + (distance - x) / 10))
        for x in lengths
        for share in (0.02, 0.1)
    ]
    return _first_certified(
        executor, (tube(limits, state, aim, axis, length, widths) for length, widths in shapes)
    )


def around_state(executor: Executor, cell: ConvexSet) -> ConvexSet:
    """The cell, within the domain, stretched to hold the state.

    Probing or noise may have left the state just outside it.
    """
    state, limits = executor.exact_state(cell.points), executor.space.limits
    lower, upper = map(min, cell.lower, state), map(max, cell.upper, state)
    return ConvexSet(
        tuple(map(max, lower, limits.lower)), tuple(map(min, upper, limits.upper)), limits.cuts
    )
