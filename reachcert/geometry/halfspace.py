"""Exact half-spaces, in the scaling that the certificate's rules prescribe."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ..exact import common_denominator, spell


class HalfSpace(NamedTuple):
    """The points x with normal·x <= offset. The normal's entries are coprime integers."""

    normal: tuple[int, ...]
    offset: Fraction

    @staticmethod
    def of(normal: Sequence[Fraction | int], offset: Fraction | int) -> "HalfSpace":
        """The half-space normal·x <= offset for any rational normal other than zero."""
        denominator = common_denominator(map(Fraction, normal))
        integers = [int(entry * denominator) for entry in normal]
        divisor = math.gcd(*integers)
        coprime = tuple(entry // divisor for entry in integers)
        return HalfSpace(coprime, Fraction(offset) * denominator / divisor)

    @staticmethod
    def read(cut: Sequence[int | str]) -> "HalfSpace":
        """The half-space of a cut as a certificate writes it: the normal, then the offset."""
        *normal, offset = map(Fraction, cut)
        return HalfSpace.of(normal, offset)

    def written(self) -> list[int | str]:
        """The half-space as a certificate writes it."""
        return spell([*self.normal, self.offset])

    @property
    def opposite(self) -> "HalfSpace":
        """The closed half-space on the other side of the same plane."""
        return HalfSpace(tuple(-entry for entry in self.normal), -self.offset)

    def holds(self, point: Sequence[Fraction]) -> bool:
        """Whether the point lies in the half-space, its boundary included."""
        height = sum(entry * coordinate for entry, coordinate in zip(self.normal, point))
        return height <= self.offset
