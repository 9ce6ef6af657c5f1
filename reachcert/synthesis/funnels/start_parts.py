"""Parts of the start, each of which gets a funnel of its own."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...exact import Array, Point, floats
from ...geometry.convex import ConvexSet, Enclosure
from .ellipsoid_chain import FirstStates
from .float_task import FloatTask


@dataclass(frozen=True)
class StartPart:
    """The starts whose first reading, clamped to the start's box, may lie in `entry`."""

    start: Enclosure
    entry: ConvexSet | None = None  # None for the whole start

    def first_states(self, task: FloatTask) -> FirstStates:
        """Where the state can be when the part is chosen, as the checker sees it."""
        lower = floats(self.start.outer.lower)
        upper = floats(self.start.outer.upper)
        radii = np.zeros(len(lower))
        ball = self.start.round
        if self.entry is not None:
            least = floats(self.entry.lower) - task.noise
            most = floats(self.entry.upper) + task.noise
            wraps = task.periods > 0
            lower = np.where(wraps, least - task.noise, np.maximum(lower, least))
            upper = np.where(wraps, most + task.noise, np.minimum(upper, most))
        elif ball is not None:
            lower[list(ball.axes)] = upper[list(ball.axes)] = floats(ball.centre)
            radii[list(ball.axes)] = floats(ball.outer_radii)
        return FirstStates((lower + upper) / 2, radii, (upper - lower) / 2)

    def halves(self, noise: Array, costs: Array) -> "list[StartPart]":
        """The two halves across the axis whose extent costs most; none if the noise blurs all."""
        box = self.entry or self.start.outer
        extents = floats(box.upper) - floats(box.lower)
        worth = np.where(extents > 2 * noise + 1e-9 * np.abs(floats(box.upper)), extents * costs, 0)
        if not worth.max() > 0:
            return []
        axis = int(worth.argmax())
        middle = (box.lower[axis] + box.upper[axis]) / 2
        below = ConvexSet(box.lower, _with_entry(box.upper, axis, middle))
        above = ConvexSet(_with_entry(box.lower, axis, middle), box.upper)
        return [StartPart(self.start, below), StartPart(self.start, above)]


def _with_entry(point: Point, axis: int, value: Fraction) -> Point:
    """The point with one coordinate replaced."""
    return (*point[:axis], value, *point[axis + 1 :])
