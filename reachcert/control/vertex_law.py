"""The control law of a polytope with a certified input at each vertex."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..exact import Array
from ..geometry.convex import ConvexSet
from .affine import AffineFeedback
from .depth import DomainScale


class VertexLaw:
    """A `ControlLaw` that interpolates inputs [vertex, input]. `exits` are rows of the region.

    Attributes:
        facets: The region's facets, scaled to the domain.
        is_exit: Whether [facet] the state leaves through it.
        centre: The mean of the vertices.
        mean_input: The mean of their inputs.
    """

    def __init__(
        self, region: ConvexSet, exits: Sequence[int], inputs: Array, scale: DomainScale
    ) -> None:
        self._region = region
        self._inputs = inputs
        self.facets = scale.scaled([region.rows[row] for row in region.facets])
        self.is_exit = np.array([row in exits for row in region.facets])
        self.lower = region.points.min(axis=0)
        self.upper = region.points.max(axis=0)
        self.centre = region.points.mean(axis=0)
        self.mean_input = inputs.mean(axis=0)

    @cached_property
    def interpolation(self) -> AffineFeedback:
        """The feedback inside the region. It has no simplex if the region is flat in floats."""
        return AffineFeedback(self._region, self._inputs)

    def depth(self, state: Array) -> float:
        """The least depth behind a facet."""
        return float(self.facets.depths(state).min())

    def exit_depth(self, state: Array) -> float:
        """The least depth behind an exit."""
        return float(self.facets.depths(state)[self.is_exit].min())

    def feedback(self, state: Array) -> Array:
        """The interpolated input, or the mean input where floats cannot interpolate."""
        if len(self.interpolation.inputs) == 0:
            return self.mean_input.copy()
        with np.errstate(all="ignore"):
            interpolated = self.interpolation(self._drawn_in(state))
        return interpolated if np.isfinite(interpolated).all() else self.mean_input.copy()

    def _drawn_in(self, state: Array) -> Array:
        """The state, moved towards the centre until it is in the region.

        So a state outside gets the input of a facet that it has passed, which at a wall leads back.
        """
        depths = self.facets.depths(state)
        passed = depths < 0
        if not passed.any():
            return state
        room = np.maximum(self.facets.depths(self.centre)[passed], 0)
        share = (room / (room - depths[passed])).min()
        return self.centre + share * (state - self.centre)
