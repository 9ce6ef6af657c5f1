"""The controller of a route: follow a region's feedback to its exit, then take up a successor."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..exact import Array
from ..geometry.convex import ConvexSet
from ..geometry.space import Space
from .affine import AffineFeedback

_RELATIVE_SLACK = 0.01  # of a region's least width


@dataclass(frozen=True)
class ControlRegion:
    """A certified region as a controller needs it."""

    region: ConvexSet
    exits: Sequence[int]  # the numbers of the rows through which the state leaves
    inputs: Array  # [vertex, input]
    successors: Sequence[int]  # the places in `Controller.zones` of the regions that follow

    @cached_property
    def feedback(self) -> AffineFeedback:
        """The feedback that interpolates the inputs."""
        return AffineFeedback(self.region, self.inputs)

    @cached_property
    def centre(self) -> Array:
        """The mean of the vertices, in floats."""
        return self.region.points.mean(axis=0)

    @cached_property
    def slack(self) -> float:
        """How far a held input may carry the state through a wall before the region is given up."""
        widths = self.region.depths(self.region.points).max(axis=0)  # [row]
        least_width = widths[list(self.region.facets)].min()
        return float(_RELATIVE_SLACK * least_width)

    def depth(self, state: Array) -> float:
        """How far inside the region the state is: negative outside, -inf once it has met an exit.

        Periodic coordinates must be unwrapped near the centre.
        """
        depths = self.region.depths(state)
        if depths[list(self.exits)].min() > 0:
            return float(depths[list(self.region.facets)].min())
        return -np.inf


class Controller:
    """Call it with the state to get the input.

    It remembers the region that it follows; `reset` forgets it. Outside all regions, and in the
    target, it gives an admissible input from the nearest region and proves nothing.

    Attributes:
        zones: The certified regions.
        first: The places in `zones` of the regions in which a run may begin.
        current: The place of the region that it follows; None before the first call.
    """

    def __init__(
        self,
        zones: Sequence[ControlRegion],
        first: Sequence[int],
        space: Space,
        target: ConvexSet | None,
    ) -> None:
        self.zones = zones
        self.first = first
        self.space = space
        self.target = target
        self.current: int | None = None

    def reset(self) -> None:
        """Forget the region that is being followed, as before a new run."""
        self.current = None

    def arrived(self, state: Sequence[float] | Array) -> bool:
        """Whether the state is in the target."""
        if self.target is None:
            return False
        wrapped = self.space.wrap(np.asarray(state, dtype=float))
        return bool(self.target.depths(wrapped).min() >= 0)

    def __call__(self, state: Sequence[float] | Array) -> Array:
        """The input at the state. Raises ValueError unless that is a vector of finite numbers."""
        state = np.asarray(state, dtype=float)
        if state.shape != (self.space.dimension,) or not np.isfinite(state).all():
            raise ValueError(
                f"expected a state of {self.space.dimension} finite numbers, found {state.tolist()}"
            )
        if self.current is None or not self.arrived(state):
            self.current = self._choose(state)
        zone = self.zones[self.current]
        return zone.feedback(self.space.unwrap(state, zone.centre))

    def _choose(self, state: Array) -> int:
        """The place of the region to follow from this state.

        It is the deepest region of the first group in which that one holds the state, give or take
        its slack. Failing that, it is the nearest region whose exits the state has not met.
        """
        best = 0 if self.current is None else self.current
        for group in self._candidate_groups():
            depths = [self._depth(place, state) for place in group]
            greatest_depth = max(depths, default=-np.inf)
            if greatest_depth > -np.inf:
                best = group[depths.index(greatest_depth)]
                if greatest_depth >= -self.zones[best].slack:
                    break
        return best

    def _candidate_groups(self) -> list[Sequence[int]]:
        """In order of preference: the current region, those that are due next, and all."""
        all_places = range(len(self.zones))
        if self.current is None:
            return [self.first, all_places]
        return [[self.current], self.zones[self.current].successors, all_places]

    def _depth(self, place: int, state: Array) -> float:
        """The depth of the state in the region at this place."""
        zone = self.zones[place]
        return zone.depth(self.space.unwrap(state, zone.centre))
