"""A start, a target or an obstacle as the pictures of cells and regions show it."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from ..exact import Array, floats
from ..geometry.convex import ConvexSet, Enclosure
from ..geometry.round_set import RoundSet
from ..geometry.space import Space

_RIM_CORNERS = 64


@dataclass(frozen=True)
class ShownSet:
    """The part of a polytope that lies in a round set, if there is one."""

    convex: ConvexSet
    round: RoundSet | None = None

    @cached_property
    def points(self) -> Array:
        """States [point, axis] whose hull has the set's projection on any two axes."""
        if self.round is None or len(self.round.axes) == 1:
            return self.convex.points
        return _round_points(self.convex, self.round, list(self.round.axes), share=1)

    def points_of_slice(self, part: ConvexSet, hidden: list[int], focus: Array) -> Array:
        """Like `points`, in the slice through the focus. `part` is the polytope's part in it."""
        ball = self.round
        if ball is None or part.empty:
            return part.points
        nearest = ball.centre_among(focus)
        nearest[hidden] = focus[hidden]
        gauge = float(ball.gauges(nearest))
        if gauge > 1:
            return part.points[:0]
        shown = [axis for axis in ball.axes if axis not in hidden]
        return _round_points(part, ball, shown, share=np.sqrt(1 - gauge**2))


def _round_points(convex: ConvexSet, ball: RoundSet, axes: list[int], share: float) -> Array:
    """Like `ShownSet.points`, for a ball on some of its axes and with a share of its radii."""
    vertices = convex.points
    lower = vertices.min(axis=0)
    upper = vertices.max(axis=0)
    radii = dict(zip(ball.axes, share * floats(ball.outer_radii)))
    angles = np.linspace(0, 2 * np.pi, _RIM_CORNERS, endpoint=False)

    offsets = []
    for axis in axes:
        along = radii[axis] * np.eye(convex.dimension)[axis]
        offsets.append(np.stack([along, -along]))
    for first, second in combinations(axes, 2):
        rim = np.zeros((_RIM_CORNERS, convex.dimension))
        rim[:, first] = radii[first] * np.cos(angles)
        rim[:, second] = radii[second] * np.sin(angles)
        offsets.append(rim)

    points = [np.array([ball.centre_among(vertex) for vertex in vertices])]
    for corner in (lower, upper):
        points += [ball.centre_among(corner) + offset for offset in offsets]
    return np.unique(np.clip(np.vstack(points), lower, upper), axis=0)


def parts_in_domain(space: Space, enclosure: Enclosure, grow: bool) -> list[ShownSet]:
    """What the domain holds of a set and of its copies across seams, unless that is flat or empty.

    With `grow` the outer polytope is shown, and otherwise the inner one. A round set is round.
    """
    ball = enclosure.round
    convex = enclosure.outer if grow or ball is not None else enclosure.inner
    parts = []
    for image in space.images(convex, grow):
        part = space.domain.outer.cut(*image.rows)
        if not part.solid:
            continue
        if ball is None:
            parts.append(ShownSet(part))
        else:
            shifts = [image.lower[axis] - convex.lower[axis] for axis in ball.axes]
            centre = tuple(middle + shift for middle, shift in zip(ball.centre, shifts))
            parts.append(ShownSet(part, replace(ball, centre=centre)))
    return parts
