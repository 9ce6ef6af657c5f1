"""The free space: a domain, some of whose axes may wrap, less its obstacles."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from ..exact import Array, floats
from .convex import ConvexSet, Enclosure
from .halfspace import HalfSpace
from .round_set import RoundSet


@dataclass(frozen=True)
class Space:
    """A domain and its obstacles. On the axes in `periodic` the domain's two sides are joined."""

    domain: Enclosure
    periodic: tuple[int, ...] = ()
    obstacles: tuple[Enclosure, ...] = ()

    @property
    def dimension(self) -> int:
        return self.domain.outer.dimension

    @cached_property
    def periods(self) -> Array:
        """The period of each axis in floats; zero where it does not wrap."""
        inner_widths = floats(self.domain.inner.upper) - floats(self.domain.inner.lower)
        outer_widths = floats(self.domain.outer.upper) - floats(self.domain.outer.lower)
        wraps = np.isin(np.arange(self.dimension), self.periodic)
        return np.where(wraps, (inner_widths + outer_widths) / 2, 0.0)

    def unwrap(self, states: Array, near: Array) -> Array:
        """The same states [..., axis], with periodic coordinates within half a period of `near`."""
        if not self.periodic:
            return states
        periods_or_infinity = np.where(self.periods > 0, self.periods, np.inf)
        turns = np.round((states - near) / periods_or_infinity)
        return states - self.periods * turns

    def wrap(self, states: Array) -> Array:
        """The same states [..., axis], with periodic coordinates in the domain."""
        if not self.periodic:
            return states
        domain = self.domain.outer
        middle = (floats(domain.lower) + floats(domain.upper)) / 2
        return self.unwrap(states, middle)

    def images(self, convex: ConvexSet, grow: bool) -> list[ConvexSet]:
        """The set and its copies one period away, along every combination of periodic axes.

        An irrational period is known only within bounds. With `grow` each copy holds the true
        copy, and otherwise it lies within the true copy.
        """
        images = [convex]
        for axis in self.periodic:
            shortest = self.domain.inner.upper[axis] - self.domain.inner.lower[axis]
            longest = self.domain.outer.upper[axis] - self.domain.outer.lower[axis]
            copies = []
            for image in images:
                if grow:
                    copies.append(image.moved(axis, longest, shortest))
                    copies.append(image.moved(axis, -shortest, -longest))
                else:
                    copies.append(image.moved(axis, shortest, longest))
                    copies.append(image.moved(axis, -longest, -shortest))
            images += copies
        return images

    @cached_property
    def _images_by_obstacle(self) -> list[list[ConvexSet]]:
        """For each obstacle, sets that hold it and its copies one period away."""
        return [self.images(obstacle.outer, grow=True) for obstacle in self.obstacles]

    @cached_property
    def obstacle_images(self) -> list[ConvexSet]:
        """Sets that hold the obstacles and their copies one period away."""
        return list(chain.from_iterable(self._images_by_obstacle))

    @cached_property
    def limits(self) -> ConvexSet:
        """Where regions may lie: the domain, and half a period beyond each seam."""
        domain = self.domain.inner
        lower = list(domain.lower)
        upper = list(domain.upper)
        for axis in self.periodic:
            half_period = (domain.upper[axis] - domain.lower[axis]) / 2
            lower[axis] = domain.lower[axis] - half_period
            upper[axis] = domain.upper[axis] + half_period
        return ConvexSet(tuple(lower), tuple(upper), domain.cuts)

    @cached_property
    def _wall_numbers(self) -> list[int]:
        """The numbers of the domain's rows, less the two sides of each periodic axis."""
        row_count = len(self.domain.outer.rows)
        return [number for number in range(row_count) if number // 2 not in self.periodic]

    @cached_property
    def walls(self) -> list[HalfSpace]:
        """The rows of the domain that a state must not cross: all but the seams."""
        rows = self.domain.outer.rows
        return [rows[number] for number in self._wall_numbers]

    @cached_property
    def inner_walls(self) -> list[HalfSpace]:
        """The same rows of the inner domain."""
        rows = self.domain.inner.rows
        return [rows[number] for number in self._wall_numbers]

    def obstructed(self, convex: ConvexSet) -> bool:
        """Whether the set meets the inside of an obstacle. It may err only towards True."""
        return any(convex.overlaps(obstacle) for obstacle in self.obstacle_images)

    def admits(self, convex: ConvexSet) -> bool:
        """Whether the set may be a region: solid, within the limits and clear of obstacles."""
        return convex.solid and convex.within(self.limits.rows) and not self.obstructed(convex)

    def wall_distance(self, states: Array) -> Array:
        """The distance from states [..., axis] to the nearest wall; negative outside the domain."""
        depths = self.domain.outer.depths(states)
        return depths[..., self._wall_numbers].min(axis=-1, initial=np.inf)

    def depth_in(self, shape: Enclosure, states: Array) -> Array:
        """How far states [..., axis] lie inside a target, round or not; negative outside."""
        if shape.round is None:
            return shape.inner.depths(self.wrap(states)).min(axis=-1)
        return self._depth_in_round(shape.round, states)

    def _depth_in_round(self, ellipsoid: RoundSet, states: Array) -> Array:
        """The depth of states [..., axis] in the copy of the ellipsoid that is nearest to each."""
        centre = ellipsoid.centre_among(np.zeros(self.dimension))
        return ellipsoid.depths(self.unwrap(states, centre))

    def obstacle_distance(self, states: Array) -> Array:
        """A lower bound on the distance to the nearest obstacle; negative only inside one."""
        wrapped = self.wrap(states)
        distance = np.full(states.shape[:-1], np.inf)
        for obstacle, images in zip(self.obstacles, self._images_by_obstacle):
            depth = np.max([image.depths(wrapped).min(axis=-1) for image in images], axis=0)
            if obstacle.round is not None:
                depth = np.minimum(depth, self._depth_in_round(obstacle.round, states))
            distance = np.minimum(distance, -depth)
        return distance

    def clearance(self, states: Array) -> Array:
        """A lower bound on the distance to the nearest wall or obstacle; negative beyond one."""
        return np.minimum(self.wall_distance(states), self.obstacle_distance(states))
