"""The controller of a route: follow one region's feedback to its exit, then take up a region that follows it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..exact import Array
from ..geometry.convex import ConvexSet
from ..geometry.space import Space
from .affine import AffineFeedback

_SLACK = 0.01  # of a region's least width: how far a held input may carry the state through a wall unpunished


@dataclass(frozen=True)
class ControlRegion:
    """A certified region as a controller needs it."""

    region: ConvexSet
    exits: Sequence[int]
    inputs: Array
    successors: Sequence[int]

    @cached_property
    def feedback(self) -> AffineFeedback:
        return AffineFeedback(self.region, self.inputs)

    @cached_property
    def centre(self) -> Array:
        return self.region.points.mean(axis=0)

    @cached_property
    def slack(self) -> float:
        return float(
            _SLACK
            * self.region.depths(self.region.points).max(axis=0)[list(self.region.facets)].min()
        )


class Controller:
    """Call it with the state to get the input. It remembers the region that it follows; `reset` forgets it.

    Outside all regions, and in the target, it gives an admissible input from the nearest region and proves nothing.
    """

    def __init__(
        self,
        zones: Sequence[ControlRegion],
        first: Sequence[int],
        space: Space,
        target: ConvexSet | None,
    ) -> None:
        self.zones, self.first, self.space, self.target = zones, first, space, target
        self.current: int | None = None

    def reset(self) -> None:
        self.current = None

    def arrived(self, state: Sequence[float] | Array) -> bool:
        """Whether the state is in the target."""
        return self.target is not None and bool(
            self.target.depths(self.space.wrap(np.asarray(state, float))).min() >= 0
        )

    def _depth(self, number: int, state: Array) -> float:
        """How far inside the zone the state is; -inf once it has met an exit."""
        zone = self.zones[number]
        depths = zone.region.depths(self.space.unwrap(state, zone.centre))
        return (
            float(depths[list(zone.region.facets)].min())
            if depths[list(zone.exits)].min() > 0
            else -np.inf
        )

    def _choose(self, state: Array) -> int:
        due = self.first if self.current is None else self.zones[self.current].successors
        best = self.current or 0
        for group in ([] if self.current is None else [self.current], due, range(len(self.zones))):
            depths = [self._depth(number, state) for number in group]
            if depths and max(depths) > -np.inf:
                best = group[depths.index(max(depths))]
                if max(depths) >= -self.zones[best].slack:
                    break
        return best

    def __call__(self, state: Sequence[float] | Array) -> Array:
        state = np.asarray(state, dtype=float)
        if state.shape != (self.space.dimension,) or not np.isfinite(state).all():
            raise ValueError(
                f"expected a state of {self.space.dimension} finite numbers, found {state.tolist()}"
            )
        if self.current is None or not self.arrived(state):
            self.current = self._choose(state)
        zone = self.zones[self.current]
        return zone.feedback(self.space.unwrap(state, zone.centre))
