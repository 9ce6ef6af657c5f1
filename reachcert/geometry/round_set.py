"""Ellipsoids whose axes are those of the state."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..exact import Array, Point, floats

_SHARE_DENOMINATOR = 1000


@dataclass(frozen=True)
class RoundSet:
    """The states with Σ ((x_k - c_k)/r_k)² <= 1, summed over `axes`. The other axes are free.

    The other fields have one entry for each of `axes`, which ascend. The true centre and radii may
    be irrational: the true set lies between the ellipsoids with the inner and the outer radii.
    """

    axes: tuple[int, ...]
    centre: Point
    inner_radii: Point
    outer_radii: Point

    @property
    def inner_half_widths(self) -> Point:
        """Those of a box in the inner ellipsoid: q·r, with q = ⌊1000/√(number of axes)⌋/1000."""
        thousandths = math.isqrt(_SHARE_DENOMINATOR**2 // len(self.axes))
        share = Fraction(thousandths, _SHARE_DENOMINATOR)
        return tuple(share * radius for radius in self.inner_radii)

    def contains(self, point: Point) -> bool:
        """Whether the state lies in the inner ellipsoid, its boundary included."""
        return self._least_squared_gauge(point, point) <= 1

    def is_entered_by(self, lower: Point, upper: Point) -> bool:
        """Whether the box with these corners reaches strictly inside the inner ellipsoid."""
        return self._least_squared_gauge(lower, upper) < 1

    def _least_squared_gauge(self, lower: Point, upper: Point) -> Fraction:
        """The least Σ ((x_k - c_k)/r_k)² on a box, with the inner radii."""
        total = Fraction(0)
        for axis, middle, radius in zip(self.axes, self.centre, self.inner_radii):
            nearest = min(max(middle, lower[axis]), upper[axis])
            total += ((nearest - middle) / radius) ** 2
        return total

    def gauges(self, states: Array) -> Array:
        """‖(x - c)/r‖ [...] of states [..., axis], in floats: 0 at the centre, 1 on the rim."""
        offsets = states[..., list(self.axes)] - floats(self.centre)
        return np.linalg.norm(offsets / floats(self.outer_radii), axis=-1)

    def depths(self, states: Array) -> Array:
        """How far states [..., axis] lie inside [...], in floats; negative outside.

        Its size is at most the distance to the boundary, and equals that for a ball.
        """
        return (1 - self.gauges(states)) * float(min(self.outer_radii))

    def centre_among(self, others: Array) -> Array:
        """A state in floats that has the centre on the set's axes, and is `others` on the rest."""
        state = np.array(others, dtype=float)
        state[list(self.axes)] = floats(self.centre)
        return state
