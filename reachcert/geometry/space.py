"""The free space: a domain, some of whose axes may wrap, less its obstacles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..exact import Array, floats
from .convex import ConvexSet, Enclosure, HalfSpace


@dataclass(frozen=True)
class Space:
    domain: Enclosure
    periodic: tuple[int, ...] = ()
    obstacles: tuple[Enclosure, ...] = ()

    @property
    def dimension(self) -> int:
        return self.domain.outer.dimension

    @cached_property
    def periods(self) -> Array:
        """The period of each axis; zero where it does not wrap."""
        widths = sum(floats(box.upper) - floats(box.lower) for box in self.domain) / 2
        return np.where(np.isin(np.arange(self.dimension), self.periodic), widths, 0.0)

    def unwrap(self, states: Array, near: Array) -> Array:
        """The same states, with periodic coordinates within half a period of `near`."""
        if not self.periodic:
            return states
        return states - self.periods * np.round(
            (states - near) / np.where(self.periods > 0, self.periods, np.inf)
        )

    def wrap(self, states: Array) -> Array:
        box = self.domain.outer
        return (
            self.unwrap(states, (floats(box.lower) + floats(box.upper)) / 2)
            if self.periodic
            else states
        )

    def images(self, convex: ConvexSet, grow: bool) -> list[ConvexSet]:
        """The set and its copies one period away, grown or shrunk by the doubt about an irrational period."""
        found = [convex]
        for k in self.periodic:
            short, long = (box.upper[k] - box.lower[k] for box in self.domain)
            least, most = (long, short) if grow else (short, long)
            found += [
                image.moved(k, *shift)
                for image in found
                for shift in ((least, most), (-most, -least))
            ]
        return found

    @cached_property
    def obstacle_images(self) -> list[ConvexSet]:
        return [
            image for obstacle in self.obstacles for image in self.images(obstacle.outer, grow=True)
        ]

    @cached_property
    def limits(self) -> ConvexSet:
        """Where regions may lie: the domain, and half a period beyond each seam."""
        box = self.domain.inner
        room = [
            (hi - lo) / 2 * (k in self.periodic)
            for k, (lo, hi) in enumerate(zip(box.lower, box.upper))
        ]
        lower, upper = (
            tuple(x + s * r for x, r in zip(side, room))
            for s, side in ((-1, box.lower), (1, box.upper))
        )
        return ConvexSet(lower, upper, box.cuts)

    @cached_property
    def walls(self) -> list[HalfSpace]:
        return [row for i, row in enumerate(self.domain.outer.rows) if i // 2 not in self.periodic]

    def obstructed(self, convex: ConvexSet) -> bool:
        return any(convex.overlaps(hazard) for hazard in self.obstacle_images)

    def admits(self, convex: ConvexSet) -> bool:
        return convex.solid and convex.within(self.limits.rows) and not self.obstructed(convex)

    def wall_distance(self, states: Array) -> Array:
        """The distance to the domain's boundary; negative outside."""
        depths = self.domain.outer.depths(states)
        return depths[..., [i // 2 not in self.periodic for i in range(depths.shape[-1])]].min(
            -1, initial=np.inf
        )

    def obstacle_distance(self, states: Array) -> Array:
        """A lower bound on the distance to the nearest obstacle; negative inside one."""
        distance, states = np.full(states.shape[:-1], np.inf), self.wrap(states)
        for hazard in self.obstacle_images:
            distance = np.minimum(distance, -hazard.depths(states).min(-1))
        return distance

    def clearance(self, states: Array) -> Array:
        return np.minimum(self.wall_distance(states), self.obstacle_distance(states))
