"""Certifying edges in bulk for a controller with a clock."""

from fractions import Fraction

import numpy as np

from ..exact import Array
from ..models.model import ModelLibrary
from .claims import Certified
from .clock import ControlClock, HoldBounds
from .context import DecisionContext
from .edges import EdgeBatch
from .obligations import CitedRegions, Obligations
from .regions import RegionBatch

_SEAM_MARGIN = 1e-9  # of a periodic axis: how far floats must show a region to be short of it


class ClockedBatch:
    """An `EdgeBatch` that only certifies, and does so by the clocked conditions."""

    def __init__(
        self,
        context: DecisionContext,
        regions: RegionBatch,
        library: ModelLibrary,
        cited: Array,
        directions: Array | None = None,
    ) -> None:
        """The context must have a clock."""
        if context.clock is None:
            raise ValueError("the clocked conditions need a period")
        self._context = context
        self._clock = context.clock
        self._regions = regions
        self._library = library
        self._cited = cited
        self._directions = directions

    def certify(
        self, regions: Array, exits: Array, along: Array, wall_margin: Fraction
    ) -> list[Certified | None]:
        """As `EdgeBatch.certify`.

        With noise, a positive μ makes the vertices on a wall move away from it. A plant that can
        stand still along an axis may be unable to, so what fails is tried again with μ = 0.
        """
        answers: list[Certified | None] = [None] * len(regions)
        pending = np.flatnonzero(self._unwraps_readings()[regions])
        for decays in (True, False) if self._clock.noise.norm else (True,):
            if not len(pending):
                break
            batch = _HeldBatch(
                self._context,
                self._regions,
                self._library,
                self._cited,
                self._directions,
                self._clock,
                decays,
            )
            found = batch.certify(regions[pending], exits[pending], along[pending], wall_margin)
            for question, answer in zip(pending.tolist(), found):
                answers[question] = answer
            pending = pending[[answer is None for answer in found]]
        return answers

    def _unwraps_readings(self) -> Array:
        """Whether each region [region], with the noise on both sides, is short of each period."""
        space = self._context.scenario.space
        axes = list(space.periodic)
        noise = np.array(self._clock.noise.along_axes, dtype=float)
        spans = np.ptp(self._regions.vertices, axis=1) + 2 * noise
        return (spans[:, axes] < space.periods[axes] * (1 - _SEAM_MARGIN)).all(axis=1)


class _HeldBatch(EdgeBatch):
    """Poses the clocked conditions in place of the robust ones. Only `certify` may be asked."""

    def __init__(
        self,
        context: DecisionContext,
        regions: RegionBatch,
        library: ModelLibrary,
        cited: Array,
        directions: Array | None,
        clock: ControlClock,
        decays: bool,
    ) -> None:
        """Unless `decays`, μ is 0 for every wall."""
        self._clock = clock
        self._decays = decays
        super().__init__(context, regions, library, cited, directions)

    def _pose(self, cited: CitedRegions, directions: Array) -> Obligations:
        """Those of the facets have their μ taken in."""
        hold = HoldBounds(self._clock, cited, self.regions.normals, self.context.inner.inputs)
        is_facet = np.arange(directions.shape[1]) < len(self.regions.rows)
        return hold.obligations(cited, directions, is_facet & self._decays).found

    def _binding_facets(self) -> Array:
        """Every facet binds every vertex."""
        return np.tile(np.arange(len(self.regions.rows)), (self.regions.vertex_count, 1))


def certifier(
    context: DecisionContext,
    regions: RegionBatch,
    library: ModelLibrary,
    cited: Array,
    directions: Array | None = None,
) -> EdgeBatch | ClockedBatch:
    """The batch whose `certify` gives evidence for the scenario's own controller."""
    if context.clock is None:
        return EdgeBatch(context, regions, library, cited, directions)
    return ClockedBatch(context, regions, library, cited, directions)
