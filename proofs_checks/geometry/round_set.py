"""Ellipsoids whose axes are those of the state (soundness.md, section 1)."""

from dataclasses import dataclass
from fractions import Fraction
from math import isqrt

from ..arithmetic.vectors import Integers, Vector, bit_length
from ..limits import spend

SHARE_DENOMINATOR = 1000


@dataclass(frozen=True)
class RoundSet:
    """The states with Σ ((x_k - c_k)/r_k)² <= 1, summed over `axes`. The other axes are free.

    The other fields have one entry for each of `axes`, which ascend. The true centre and radii may
    be irrational: the true set lies between the ellipsoids with the inner and the outer radii.
    """

    axes: Integers
    centre: Vector
    inner_radii: Vector
    outer_radii: Vector

    @property
    def inner_half_widths(self) -> Vector:
        """Those of a box in the inner ellipsoid: q·r, with q <= 1/√(number of axes)."""
        share = Fraction(isqrt(SHARE_DENOMINATOR**2 // len(self.axes)), SHARE_DENOMINATOR)
        return tuple(share * radius for radius in self.inner_radii)

    def holds(self, state: Vector, doubt: Fraction = Fraction(0)) -> bool:
        """Whether the inner ellipsoid holds the state, and every state within `doubt` of it."""
        return self._within(state, doubt, self.inner_radii)

    def is_near(self, state: Vector, distance: Fraction, doubt: Fraction = Fraction(0)) -> bool:
        """Whether the state is within the distance of the outer ellipsoid. It errs towards False.

        The ellipsoid with the radii r + distance is that near, by the triangle inequality.
        """
        grown = tuple(radius + distance for radius in self.outer_radii)
        return self._within(state, doubt, grown)

    def _within(self, state: Vector, doubt: Fraction, radii: Vector) -> bool:
        """Whether the ellipsoid with these radii holds the ball of radius `doubt` at the state."""
        room = 1 - doubt / min(radii)
        return room >= 0 and self._squared_gauge(state, radii) <= room**2

    def _squared_gauge(self, state: Vector, radii: Vector) -> Fraction:
        """Σ ((x_k - c_k)/r_k)²."""
        total = Fraction(0)
        for axis, middle, radius in zip(self.axes, self.centre, radii):
            total += ((state[axis] - middle) / radius) ** 2
            spend(8, bit_length([total]))
        return total
