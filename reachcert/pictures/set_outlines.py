"""The projections of a task's sets on one or two axes, without listing all their vertices."""

import numpy as np

from ..exact import Array, floats
from ..geometry.convex import ConvexSet, Enclosure
from ..geometry.halfspace import HalfSpace
from ..geometry.space import Space
from ..geometry.tied_axes import tied_axes
from .chart import UNIT_CIRCLE, box_outline
from .figure_projection import convex_hull

_WIDTH_TOLERANCE = 1e-9  # a set that is narrower than a period by this share still spans it


def constrained_axes(enclosure: Enclosure, space: Space) -> set[int]:
    """The axes on which a set says more than the domain does."""
    convex = enclosure.outer
    domain = space.domain.inner
    axes = set(enclosure.round.axes) if enclosure.round else set()
    for group in tied_axes(cut for cut in convex.cuts if cut not in space.domain.outer.cuts):
        axes.update(group)
    for axis, (lower, upper) in enumerate(zip(convex.lower, convex.upper)):
        if axis in space.periodic:
            is_narrower = upper - lower < (1 - _WIDTH_TOLERANCE) * space.periods[axis]
        else:
            is_narrower = lower > domain.lower[axis] or upper < domain.upper[axis]
        if is_narrower:
            axes.add(axis)
    return axes


def range_on(convex: ConvexSet, axis: int) -> tuple[float, float]:
    """The least and the greatest coordinate of the set on an axis."""
    for group in tied_axes(convex.cuts):
        if axis in group:
            coordinates = _vertices_on(convex, group)[:, group.index(axis)]
            if len(coordinates):
                return float(coordinates.min()), float(coordinates.max())
    return float(convex.lower[axis]), float(convex.upper[axis])


def outline_on(enclosure: Enclosure, plane: list[int]) -> Array:
    """The projection [corner, across or up] of a set on two axes."""
    convex = enclosure.outer
    ball = enclosure.round
    if ball is not None and set(plane) <= set(ball.axes):
        places = [ball.axes.index(axis) for axis in plane]
        rim = floats(ball.centre)[places] + floats(ball.outer_radii)[places] * UNIT_CIRCLE
        return np.clip(rim, floats(convex.lower)[plane], floats(convex.upper)[plane])

    for group in tied_axes(convex.cuts):
        if set(plane) <= set(group):
            places = [group.index(axis) for axis in plane]
            vertices = _vertices_on(convex, group)
            if len(vertices):
                return convex_hull(vertices[:, places])

    across, up = plane
    left, right = range_on(convex, across)
    bottom, top = range_on(convex, up)
    return box_outline(left, bottom, right, top)


def _vertices_on(convex: ConvexSet, group: tuple[int, ...]) -> Array:
    """The vertices [vertex, axis of the group] of the set on a group of tied axes."""
    cuts = []
    for cut in convex.cuts:
        normal = tuple(cut.normal[axis] for axis in group)
        if any(normal):
            cuts.append(HalfSpace(normal, cut.offset))
    lower = tuple(convex.lower[axis] for axis in group)
    upper = tuple(convex.upper[axis] for axis in group)
    return ConvexSet(lower, upper, tuple(cuts)).points
