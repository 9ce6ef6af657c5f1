"""Bounding the size of an expression on the domain, by the bisections that the checker will try."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..errors import InputError
from ..exact import Array, decimal, floats
from ..geometry.convex import ConvexSet
from ..scenario.expressions import Expression
from .intervals import IntervalArray, enclosures, padded

_USUAL_DEPTH = 10  # how many bisections are always tried
_MAX_DEPTH = 16  # how many the checker tries
_WORTHWHILE_GAIN = 1.1  # by which a bisection of every axis must shrink the bound, to go on
_NEARLY_BEST = 1.05  # a bound within this factor of the best one does
_CUT_TOLERANCE = 1e-9  # relative; a box that is this near to meeting a cut is kept

# A bound is raised by twice the resolution of its decimal, so that rounding cannot lower it.
_RESOLUTION = 1e-5  # relative
_LEAST_BOUND = 1e-24


@dataclass(frozen=True)
class VariableRanges:
    """Where the variables of the dynamics range: the states in the domain, then the inputs."""

    names: Sequence[str]
    domain: ConvexSet
    inputs: ConvexSet  # only its box counts

    def whole_box(self) -> IntervalArray:
        """The one box [1, variable] that holds everything."""
        lower = self.domain.lower + self.inputs.lower
        upper = self.domain.upper + self.inputs.upper
        return IntervalArray(floats([lower]), floats([upper]))

    def without_outside(self, boxes: IntervalArray) -> IntervalArray:
        """The boxes [box, variable], less those that lie wholly outside a cut of the domain."""
        states = self.domain.dimension
        first_cut = 2 * states  # the sides of the domain's box come before
        all_normals, all_offsets = self.domain.inequalities
        normals = all_normals[first_cut:]
        offsets = all_offsets[first_cut:]
        # On a box, normal·x is least at the corner that lies against the normal.
        from_lower = boxes.lower[:, :states] @ np.maximum(normals, 0).T
        from_upper = boxes.upper[:, :states] @ np.minimum(normals, 0).T
        limits = offsets + _CUT_TOLERANCE * (1 + np.abs(offsets))
        kept = (from_lower + from_upper <= limits).all(axis=1)
        return IntervalArray(boxes.lower[kept], boxes.upper[kept])


def bound_size(expression: Expression, ranges: VariableRanges, fault: str) -> Fraction:
    """A short decimal that is at least |expression| everywhere, and that the checker can prove.

    If there is none, the InputError says that the expression is `fault` or unbounded.
    """
    if expression.number is not None:
        return abs(expression.value)
    axes = [
        axis for axis in sorted(expression.variables) if expression.derivative(axis).number != 0
    ]
    boxes = ranges.whole_box()
    bounds_by_depth = []
    for depth in range(_MAX_DEPTH + 1):
        boxes = ranges.without_outside(boxes)
        sizes = _sizes(expression, boxes)
        bounds_by_depth.append(sizes.max())
        if not axes or depth == _MAX_DEPTH or _has_settled(bounds_by_depth, len(axes)):
            break
        boxes = _bisect(boxes, axes[depth % len(axes)])

    if np.isnan(sizes).any():
        message = f"{fault} or unbounded on the domain"
        if axes:
            message += f", near {_place(boxes, int(np.isnan(sizes).argmax()), axes, ranges.names)}"
        raise InputError(message)
    return _cheapest_good_bound(bounds_by_depth)


def _sizes(expression: Expression, boxes: IntervalArray) -> Array:
    """For each box, a bound on |expression|; NaN where it may be undefined."""
    values = enclosures([expression], padded(boxes.lower, boxes.upper))
    return np.maximum(np.abs(values.lower), np.abs(values.upper))[:, 0]


def _has_settled(bounds_by_depth: Sequence[float], axes: int) -> bool:
    """Whether the usual depth is reached, and the last bisection of every axis gained little."""
    depth = len(bounds_by_depth) - 1
    if depth < _USUAL_DEPTH:
        return False
    one_round_ago = bounds_by_depth[max(depth - axes, 0)]
    return bounds_by_depth[depth] * _WORTHWHILE_GAIN >= one_round_ago


def _bisect(boxes: IntervalArray, axis: int) -> IntervalArray:
    """The lower halves of all the boxes along the axis, followed by their upper halves."""
    count = len(boxes.lower)
    middles = (boxes.lower[:, axis] + boxes.upper[:, axis]) / 2
    lower = np.tile(boxes.lower, (2, 1))
    upper = np.tile(boxes.upper, (2, 1))
    upper[:count, axis] = middles
    lower[count:, axis] = middles
    return IntervalArray(lower, upper)


def _place(boxes: IntervalArray, which: int, axes: Sequence[int], names: Sequence[str]) -> str:
    """The centre of one box on the given axes, for a message."""
    centre = (boxes.lower[which] + boxes.upper[which]) / 2
    return ", ".join(f"{names[axis]} = {centre[axis]:.4g}" for axis in axes)


def _cheapest_good_bound(bounds_by_depth: Sequence[float]) -> Fraction:
    """Of the bounds that are nearly the best, the one with the fewest bisections, rounded up."""
    good_enough = _NEARLY_BEST * bounds_by_depth[-1]
    cheapest = next(bound for bound in bounds_by_depth if bound <= good_enough)
    raised = cheapest * (1 + 2 * _RESOLUTION) + _LEAST_BOUND
    return decimal(raised, raised * _RESOLUTION)
