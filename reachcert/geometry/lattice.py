"""The lattice of lines on which all cells lie, and boxes of it."""

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from ..exact import Array, Point, floats
from .convex import ConvexSet
from .space import Space


class Box(NamedTuple):
    """A box of the lattice, by the indices of two corners."""

    lower: tuple[int, ...]
    upper: tuple[int, ...]


class Lattice:
    """Evenly spaced lines on each axis of the domain."""

    def __init__(
        self, space: Space, counts: Sequence[int], domain: ConvexSet | None = None
    ) -> None:
        self.space, self.counts, self.domain = space, tuple(counts), domain or space.domain.outer
        self.sizes = tuple(
            (hi - lo) / n for lo, hi, n in zip(self.domain.lower, self.domain.upper, counts)
        )
        self._origin, self.spacing = floats(self.domain.lower), floats(self.sizes)

    def line(self, axis: int, i: int) -> Fraction:
        return self.domain.lower[axis] + i * self.sizes[axis]

    def position(self, indices: Array) -> Array:
        """Lattice points in floats."""
        return self._origin + indices * self.spacing

    def index(self, point: Sequence[Fraction] | Array) -> tuple[int, ...]:
        """The finest cell that holds the point, or the nearest one."""
        lines = (lambda i, k=k: self.line(k, i) for k in range(len(self.counts)))
        return tuple(
            bisect_right(range(1, n), x, key=line) for n, x, line in zip(self.counts, point, lines)
        )

    def middle(self, box: Box) -> Point:
        return tuple((self.line(k, a) + self.line(k, b)) / 2 for k, (a, b) in enumerate(zip(*box)))

    def region(self, box: Box) -> ConvexSet:
        """The part of the box in the domain."""
        lower, upper = (tuple(self.line(k, i) for k, i in enumerate(corner)) for corner in box)
        return ConvexSet(lower, upper, self.domain.cuts)

    def centre(self, box: Box) -> Point:
        """A point well inside the cell, also where the domain cuts it."""
        return self.region(box).centre if self.domain.cuts else self.middle(box)

    def face(self, box: Box, facet: int, other: Box) -> ConvexSet:
        """The part of the facet that borders on the other box."""
        lower, upper = list(map(max, box[0], other[0])), list(map(min, box[1], other[1]))
        lower[facet // 2] = upper[facet // 2] = box[facet % 2][facet // 2]
        return self.region(Box(tuple(lower), tuple(upper)))

    def borders(self, box: Box, facet: int, other: Box) -> bool:
        """Whether the part that two neighbouring boxes share reaches the inside of the domain."""
        return not self.domain.cuts or self.face(box, facet, other).enters(self.domain.cuts)

    def corners(self, boxes: Array) -> Array:
        """From boxes [cell, lower or upper, axis], their vertices [cell, vertex, axis] in lexicographic order."""
        sides = np.array(list(product((0, 1), repeat=len(self.counts))))
        return self.position(boxes)[:, sides, np.arange(len(self.counts))]

    @cached_property
    def _doubt(self) -> float:
        return 1e-9 * float(np.abs(floats([self.domain.lower, self.domain.upper])).max())

    def clipped(self, boxes: Array) -> Array:
        """Which boxes a constraint of the domain may touch."""
        if not self.domain.cuts:
            return np.zeros(len(boxes), dtype=bool)
        return (
            self.domain.depths(self.corners(boxes))[..., 2 * len(self.counts) :].min(axis=(1, 2))
            < self._doubt
        )

    def obstructed(self, boxes: Array) -> Array:
        """Which cells meet the inside of an obstacle. Floats settle the clear cases, and fractions the others."""
        result = np.zeros(len(boxes), dtype=bool)
        for hazard in self.space.obstacle_images:
            depths = hazard.depths(self.corners(boxes))
            result |= (depths.min(axis=(1, 2)) > self._doubt) & ~self.clipped(boxes)
            for i in np.flatnonzero((depths.max(axis=1).min(axis=1) > -self._doubt) & ~result):
                result[i] = self.region(as_box(boxes[i])).overlaps(hazard)
        return result


class FittedLattice(Lattice):
    """A lattice with further lines at given marks. Even lines that would leave a sliver beside a mark are dropped."""

    def __init__(self, even: Lattice, marks: Sequence[Sequence[Fraction]]) -> None:
        self._lines = []
        for k, (count, size) in enumerate(zip(even.counts, even.sizes)):
            lo, hi = even.line(k, 0), even.line(k, count)
            inner = {mark for mark in marks[k] if lo + size / 10**6 < mark < hi - size / 10**6}
            near = {
                i
                for mark in inner
                if abs((i := round((mark - lo) / size)) * size + lo - mark) < size / 3
            }
            self._lines.append(
                sorted({lo, hi, *inner, *(even.line(k, i) for i in range(count) if i not in near)})
            )
        super().__init__(even.space, [len(lines) - 1 for lines in self._lines], even.domain)
        self._floats = [floats(lines) for lines in self._lines]

    def line(self, axis: int, i: int) -> Fraction:
        return self._lines[axis][i]

    def position(self, indices: Array) -> Array:
        return np.stack([lines[indices[..., k]] for k, lines in enumerate(self._floats)], axis=-1)


def as_box(corners: Array) -> Box:
    lower, upper = corners.tolist()
    return Box(tuple(lower), tuple(upper))


def is_finest(box: Box) -> bool:
    return all(b - a == 1 for a, b in zip(*box))
