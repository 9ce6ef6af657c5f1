"""The set in which an unknown vector lies, such as a disturbance or the error of a reading."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..exact import Array, Point, floats, fractions, norms


@dataclass(frozen=True)
class Uncertainty:
    """A ball of this radius, or a box of these half-widths, about 0. The other form is zero."""

    radius: Fraction
    per_axis: Point

    @staticmethod
    def ball(radius: Fraction, dimension: int) -> "Uncertainty":
        """The vectors whose norm is at most the radius."""
        return Uncertainty(radius, (Fraction(0),) * dimension)

    @staticmethod
    def box(per_axis: Point) -> "Uncertainty":
        """The vectors whose entry k is at most per_axis[k] in size."""
        return Uncertainty(Fraction(0), per_axis)

    @property
    def norm(self) -> Fraction:
        """A bound on the norm. That of a box is rounded up to a multiple of 1/GRID."""
        (of_box,) = norms(fractions([self.per_axis]))
        return self.radius + of_box

    @property
    def along_axes(self) -> Point:
        """A bound on the size of each entry."""
        return tuple(self.radius + half_width for half_width in self.per_axis)

    def furthest_along(self, directions: Array) -> Array:
        """For unit directions [..., axis], the members furthest along them, in floats."""
        return float(self.radius) * directions + floats(self.per_axis) * np.sign(directions)
