"""The vertex conditions for a controller that reads a noisy state once a period.

docs/certificate.md defines them. The same code serves floats and fractions.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..exact import Array, floats, fractions
from ..geometry.convex import ConvexSet
from ..geometry.uncertainty import Uncertainty
from ..theory import bounds
from .obligations import CitedRegions, Obligations
from .programs import Errors, robust_factors

_DECAY_MARGIN = Fraction(5, 4)  # by which μ exceeds what the vertex furthest from a wall needs


@dataclass(frozen=True)
class ControlClock:
    """The controller reads the state to within `noise` every `period` seconds."""

    period: Fraction
    noise: Uncertainty

    def misreading(self, normals: Array) -> Array:
        """s [axis], in Fractions: how far a reading, projected into a region, is from the state.

        `normals` [facet, axis] are the region's. Projecting into a box clamps each axis by itself.
        """
        is_box = (np.count_nonzero(normals, axis=1) == 1).all()
        if is_box:
            return fractions(self.noise.along_axes)
        return fractions([self.noise.norm] * normals.shape[1])

    def __str__(self) -> str:
        """Such as "a period of 0.01 s and noise of 0.001"."""
        words = f"a period of {float(self.period):g} s"
        if any(self.noise.per_axis):
            return f"{words} and noise of {floats(self.noise.per_axis).tolist()}"
        if self.noise.radius:
            return f"{words} and noise of {float(self.noise.radius):g}"
        return words


class ClockedObligations(NamedTuple):
    """Obligations whose robust value is b_j - μ·room_j, and that μ."""

    found: Obligations
    decay: Array  # [region, obligation]: μ, in 1/s; 0 for progress


class HoldBounds:
    """What one hold can do in regions of one shape, for inputs from the box of `inputs`.

    Attributes:
        speeds: S [region, axis], an upper bound on |dx_k/dt|.
        travel: S·T [region, axis].
    """

    def __init__(
        self, clock: ControlClock, regions: CitedRegions, normals: Array, inputs: ConvexSet
    ) -> None:
        """`normals` [facet, axis] are the regions' own."""
        self._convert = fractions if regions.vertices.dtype == object else floats
        self._period = self._number(clock.period)
        self._misreading = self._convert(clock.misreading(normals))
        self._input_ends = self._convert([inputs.lower, inputs.upper])

        dimension = normals.shape[1]
        axes = np.eye(dimension, dtype=int)
        both_ways = regions.along(self._convert(np.vstack([axes, -axes]))[None])
        self.speeds = self._greatest(both_ways).reshape(-1, 2, dimension).max(axis=1)
        self.travel = self.speeds * self._period

    def _number(self, value: Fraction) -> Any:
        """The value as a float or a Fraction, like the arrays."""
        return self._convert([value])[0]

    def _greatest(self, found: Obligations) -> Array:
        """An upper bound [region, obligation] on the robust values, at any vertex and input."""
        ends = self._input_ends[:, None, None]  # [end, 1, 1, input]
        spread, peak = robust_factors(found)
        steered = found.tilted_gain(Errors.HINDER) * ends + spread * np.abs(ends)
        by_inputs = steered.max(axis=0).sum(axis=2) + peak * np.abs(ends).max()
        return (found.nominal + found.error).max(axis=2) + by_inputs

    def obligations(
        self, regions: CitedRegions, directions: Array, decays: Array
    ) -> ClockedObligations:
        """The obligations along directions [region, obligation, axis], which bind every vertex.

        Where `decays` [region, obligation] is true, the direction is the normal of a wall, and μ
        is so large that the furthest vertex may take any input, if 1/T allows. Elsewhere μ is 0.
        """
        found = regions.along(directions)
        slopes = np.abs(directions @ regions.drift.A)
        changes = bounds.hold_change(slopes, self._misreading, self.speeds[:, None], self._period)
        error = found.error.max(axis=2, keepdims=True) + changes.sum(axis=2, keepdims=True)
        found = replace(found, error=error)

        heights = directions @ regions.vertices.swapaxes(1, 2)  # [region, obligation, vertex]
        doubt = np.abs(directions) @ self._misreading
        rooms = heights.max(axis=2, keepdims=True) - heights - doubt[..., None]
        widest = rooms.max(axis=2)
        has_room = decays & (widest > 0)
        needed = self._greatest(found) / np.where(has_room, widest, 1)
        decay = np.clip(needed * self._number(_DECAY_MARGIN), 0, bounds.fastest_decay(self._period))
        decay = np.where(has_room, decay, 0)
        return ClockedObligations(replace(found, error=error - decay[..., None] * rooms), decay)
