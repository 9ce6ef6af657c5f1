"""Depth: how far a state lies inside a set, as a share of the domain, whatever the units."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..exact import Array, floats
from ..geometry.convex import ConvexSet
from ..geometry.halfspace import HalfSpace

_RELATIVE_ROUNDING = 2.0**-42  # of a coordinate: about a thousand units in its last place


class ScaledRows(NamedTuple):
    """normals·x <= offsets in floats, with normals [row, axis] and offsets [row].

    Each normal·x varies by exactly one over the domain.
    """

    normals: Array
    offsets: Array

    def depths(self, state: Array) -> Array:
        """How far the state [axis] lies inside each row [row]; negative outside."""
        return self.offsets - self.normals @ state


class DomainScale:
    """Divides rows by the domain's extent along their normals.

    Attributes:
        rounding: Depths that differ by no more than this count as equal. It grows with the
            domain's distance from the origin, as the spacing of floats does.
        rounding_by_axis: The same in the units of each axis.
    """

    def __init__(self, domain: ConvexSet) -> None:
        self._domain = domain
        self._extents: dict[tuple[int, ...], Fraction] = {}
        lower, upper = domain.extent()
        magnitudes = np.maximum(np.abs(lower), np.abs(upper))
        widths = upper - lower
        self.rounding = _RELATIVE_ROUNDING * float((1 + magnitudes / widths).max())
        self.rounding_by_axis = self.rounding * widths

    def scaled(self, rows: Sequence[HalfSpace]) -> ScaledRows:
        """The rows, divided exactly and then rounded to the nearest floats."""
        normals = []
        offsets = []
        for row in rows:
            extent = self._extent(row.normal)
            normals.append([entry / extent for entry in row.normal])
            offsets.append(row.offset / extent)
        return ScaledRows(floats(normals), floats(offsets))

    def _extent(self, normal: tuple[int, ...]) -> Fraction:
        """max normal·x - min normal·x over the domain."""
        if normal not in self._extents:
            heights = []
            for vertex in self._domain.vertices:
                heights.append(sum((a * x for a, x in zip(normal, vertex)), Fraction(0)))
            self._extents[normal] = max(heights) - min(heights)
        return self._extents[normal]
