"""The set in which an unknown vector lies, such as a disturbance or the error of a reading."""

from dataclasses import dataclass
from fractions import Fraction

from ..arithmetic.vectors import Vector, norm


@dataclass(frozen=True)
class Uncertainty:
    """A ball of this radius, or a box of these half-widths, about 0. The other form is zero."""

    radius: Fraction
    per_axis: Vector

    @property
    def norm(self) -> Fraction:
        """A bound on the norm. That of a box is rounded up."""
        return self.radius + norm(self.per_axis)

    @property
    def along_axes(self) -> Vector:
        """A bound on the size of each entry."""
        return tuple(self.radius + half_width for half_width in self.per_axis)
