"""Exact convex polytopes: a box cut by half-spaces."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from operator import mul
from typing import NamedTuple

import numpy as np

from ..exact import GRID, Array, Point, floats
from .halfspace import HalfSpace
from .round_set import RoundSet
from .short_numbers import short_mean
from .tied_axes import tied_axes
from .vertex_enumeration import IntegerVertex, box_vertices, cut_vertices, row_excesses

# A point that is drawn into a set is moved this much further, so that rounding leaves it inside.
_DRAW_IN_FACTOR = 1 + 1e-12
# In up to so many dimensions, the quickest way to test a set is by all its vertices.
_FEW_AXES = 4


class UnitInequalities(NamedTuple):
    """normals·x <= offsets in floats, with normals [row, axis] of length one and offsets [row]."""

    normals: Array
    offsets: Array


class _Factor(NamedTuple):
    """What a set is on a group of axes that its cuts tie together."""

    axes: tuple[int, ...]
    convex: "ConvexSet"


@dataclass(frozen=True)
class ConvexSet:
    """The closed box from `lower` to `upper`, cut by half-spaces. It may be flat or empty.

    Row 2k is the lower side of axis k and row 2k+1 the upper side; the cuts follow. Everything is
    exact, except where a method says that it works in floats.

    In many dimensions there are too many vertices, so only the methods that return vertices or
    facets find them. The others take the set as a product of intervals and of small factors.
    """

    lower: Point
    upper: Point
    cuts: tuple[HalfSpace, ...] = ()

    @property
    def dimension(self) -> int:
        return len(self.lower)

    @cached_property
    def rows(self) -> tuple[HalfSpace, ...]:
        """The sides of the box, then the cuts."""
        sides = []
        for axis, (low, high) in enumerate(zip(self.lower, self.upper)):
            sides.append(HalfSpace(_axis_direction(self.dimension, axis, -1), -low))
            sides.append(HalfSpace(_axis_direction(self.dimension, axis, 1), high))
        return (*sides, *self.cuts)

    @cached_property
    def _integer_vertices(self) -> list[IntegerVertex]:
        """The vertices, in no particular order."""
        vertices = box_vertices(self.lower, self.upper)
        for row_number, row in enumerate(self.cuts, start=2 * self.dimension):
            vertices = cut_vertices(vertices, row, row_number)
        return vertices

    @cached_property
    def _factors(self) -> list[_Factor] | None:
        """A factor for each group of tied axes; None if the set is tested by its own vertices."""
        if self.dimension <= _FEW_AXES:
            return None
        groups = tied_axes(self.cuts)
        if any(len(axes) == self.dimension for axes in groups):
            return None
        return [_Factor(axes, self._restricted(axes)) for axes in groups]

    def _restricted(self, axes: tuple[int, ...]) -> "ConvexSet":
        """The box on a group of tied axes, with the cuts that involve them."""
        cuts = []
        for cut in self.cuts:
            normal = tuple(cut.normal[axis] for axis in axes)
            if any(normal):
                cuts.append(HalfSpace(normal, cut.offset))
        lower = tuple(self.lower[axis] for axis in axes)
        upper = tuple(self.upper[axis] for axis in axes)
        return ConvexSet(lower, upper, tuple(cuts))

    @cached_property
    def _sorted_vertices(self) -> list[tuple[Point, IntegerVertex]]:
        """Each vertex in fractions and in integers, in lexicographic order."""
        return sorted((vertex.point, vertex) for vertex in self._integer_vertices)

    @property
    def vertices(self) -> list[Point]:
        """The vertices in lexicographic order, which is the order of a claim's inputs."""
        return [point for point, _ in self._sorted_vertices]

    @cached_property
    def points(self) -> Array:
        """The vertices [vertex, axis] in floats."""
        return floats(self.vertices).reshape(len(self.vertices), self.dimension)

    def extent(self) -> tuple[Array, Array]:
        """The corners of the least box around it, in floats. A box needs no vertices for that."""
        if not self.cuts:
            return floats(self.lower), floats(self.upper)
        return self.points.min(axis=0), self.points.max(axis=0)

    def in_least_box(self) -> "ConvexSet":
        """The same set, with each side of its box moved in to the last multiple of 1/GRID."""
        if not self.cuts or self.empty:
            return self
        factors = self._factors
        if factors is None:
            factors = [_Factor(tuple(range(self.dimension)), self)]
        lower = list(self.lower)
        upper = list(self.upper)
        for axes, convex in factors:
            for axis, coordinates in zip(axes, zip(*convex.vertices)):
                least = Fraction(math.floor(min(coordinates) * GRID), GRID)
                most = Fraction(math.ceil(max(coordinates) * GRID), GRID)
                lower[axis] = max(lower[axis], least)
                upper[axis] = min(upper[axis], most)
        return ConvexSet(tuple(lower), tuple(upper), self.cuts)

    @cached_property
    def facets(self) -> dict[int, list[bool]]:
        """For each row that bounds the set along a whole facet, which vertices lie on it."""
        vertices = [vertex for _, vertex in self._sorted_vertices]
        faces = []
        for row_number in range(len(self.rows)):
            faces.append({i for i, vertex in enumerate(vertices) if vertex.lies_on(row_number)})

        facets = {}
        for row_number, face in enumerate(faces):
            is_part_of_larger_face = any(face < other for other in faces)
            if not is_part_of_larger_face:
                facets[row_number] = [i in face for i in range(len(vertices))]
        return facets

    @cached_property
    def centre(self) -> Point:
        """The mean of the vertices, or a point of the set next to it if that has fewer digits."""
        if self._factors is None:
            return short_mean(self.vertices, self.contains)
        centre = [(low + high) / 2 for low, high in zip(self.lower, self.upper)]
        for factor in self._factors:
            for axis, coordinate in zip(factor.axes, factor.convex.centre):
                centre[axis] = coordinate
        return tuple(centre)

    @cached_property
    def inequalities(self) -> UnitInequalities:
        """The rows in floats, with unit normals."""
        normals = floats([row.normal for row in self.rows]).reshape(len(self.rows), self.dimension)
        offsets = floats([row.offset for row in self.rows])
        lengths = np.linalg.norm(normals, axis=1)
        return UnitInequalities(normals / lengths[:, None], offsets / lengths)

    def depths(self, points: Array) -> Array:
        """How far points [..., axis] lie inside each row [..., row] in floats; negative outside."""
        normals, offsets = self.inequalities
        return offsets - points @ normals.T

    def drawn_in(self, point: Array) -> Array:
        """The point, moved towards the centre as far as it takes to be inside, in floats."""
        centre = self.points.mean(axis=0)
        # The gauge is 0 at the centre, 1 on the boundary, and linear along rays from the centre.
        gauge = (1 - self.depths(point) / self.depths(centre)).max()
        if gauge <= 1:
            return point
        return centre + (point - centre) / (gauge * _DRAW_IN_FACTOR)

    def _excesses(self, row: HalfSpace) -> Sequence[int | Fraction]:
        """For some points of the set, a number that is positive outside the row, negative inside.

        The points furthest inside and furthest outside are among them. An empty set has none.
        """
        if self._factors is None:
            return row_excesses(row, self._integer_vertices)
        if self.empty:
            return []
        heights = []  # for each factor and each other axis, the values of its share of normal·x
        untied = dict(enumerate(row.normal))
        for factor in self._factors:
            normal = [untied.pop(axis) for axis in factor.axes]
            if any(normal):
                heights.append([sum(map(mul, normal, vertex)) for vertex in factor.convex.vertices])
        for axis, entry in untied.items():
            if entry != 0:
                heights.append([entry * self.lower[axis], entry * self.upper[axis]])
        return [sum(map(min, heights)) - row.offset, sum(map(max, heights)) - row.offset]

    @cached_property
    def empty(self) -> bool:
        """Whether the set has no point."""
        if self._factors is None:
            return not self._integer_vertices
        if any(low > high for low, high in zip(self.lower, self.upper)):
            return True
        return any(factor.convex.empty for factor in self._factors)

    @property
    def solid(self) -> bool:
        """Whether the set has an inside: each row has a vertex strictly inside it."""
        return all(min(self._excesses(row), default=0) < 0 for row in self.rows)

    def contains(self, point: Sequence[Fraction]) -> bool:
        """Whether the point lies in the set, its boundary included."""
        return all(row.holds(point) for row in self.rows)

    def within(self, rows: Iterable[HalfSpace]) -> bool:
        """Whether the whole set satisfies all the rows."""
        return all(max(self._excesses(row), default=0) <= 0 for row in rows)

    def reach_past(self, row: HalfSpace) -> float:
        """How far this non-empty set reaches outside the row; negative if it stays inside."""
        if self._factors is None:
            excess = max(sum(map(mul, row.normal, vertex)) for vertex in self.vertices) - row.offset
        else:
            excess = max(self._excesses(row))
        return float(excess) / math.hypot(*row.normal)

    def enters(self, rows: Sequence[HalfSpace]) -> bool:
        """Whether a point of the set lies strictly inside all the rows."""
        # Cutting is slow, so rows that leave out all of the set, or none of it, are found first.
        crossing = []
        for row in rows:
            excesses = self._excesses(row)
            if min(excesses, default=0) >= 0:
                return False
            if max(excesses) > 0:
                crossing.append(row)

        part = self
        for row in crossing:
            excesses = part._excesses(row)
            if min(excesses) >= 0:
                return False
            if max(excesses) > 0:
                part = part.cut(row)
        return True

    def touches(self, other: "ConvexSet") -> bool:
        """Whether the two sets share a point, if only on their boundaries."""
        for axis in range(self.dimension):
            if self.lower[axis] > other.upper[axis] or other.lower[axis] > self.upper[axis]:
                return False
        return not self.cut(*other.rows).empty

    def overlaps(self, other: "ConvexSet") -> bool:
        """Whether a point of this set lies strictly inside the other."""
        for axis in range(self.dimension):
            if self.lower[axis] >= other.upper[axis] or other.lower[axis] >= self.upper[axis]:
                return False
        return self.enters(other.rows)

    def cut(self, *rows: HalfSpace) -> "ConvexSet":
        """The part of the set that satisfies the rows. They become its last cuts."""
        result = ConvexSet(self.lower, self.upper, self.cuts + rows)
        if self._factors is not None:
            return result
        vertices = self._integer_vertices
        row_count = 2 * self.dimension + len(self.cuts)
        for row_number, row in enumerate(rows, start=row_count):
            vertices = cut_vertices(vertices, row, row_number)
        # Fill the cached property, so that the result does not repeat the earlier cuts.
        object.__setattr__(result, "_integer_vertices", vertices)
        return result

    def face(self, row: int) -> "ConvexSet":
        """The part of the set that lies on the row of this number."""
        return self.cut(self.rows[row].opposite)

    def uncovered(self, covers: Iterable["ConvexSet"]) -> list["ConvexSet"]:
        """Convex pieces whose union is the closure of what the covers leave of the set."""
        pieces = [] if self.empty else [self]
        for cover in covers:
            remaining = []
            for piece in pieces:
                remaining += piece._pieces_outside(cover)
            pieces = remaining
        return pieces

    def _pieces_outside(self, cover: "ConvexSet") -> list["ConvexSet"]:
        """What one cover leaves of this non-empty set: the part beyond each of its rows in turn."""
        pieces = []
        rest = self
        for row in cover.rows:
            excesses = rest._excesses(row)
            if max(excesses) <= 0:
                continue
            pieces.append(rest.cut(row.opposite))
            if min(excesses) >= 0:
                break
            rest = rest.cut(row)
        return pieces

    def moved(self, axis: int, least: Fraction, most: Fraction) -> "ConvexSet":
        """The points that the set holds under every shift along the axis from `least` to `most`.

        With the two swapped, it is a set that holds all those shifted copies.
        """
        lower = list(self.lower)
        upper = list(self.upper)
        lower[axis] += most
        upper[axis] += least
        cuts = []
        for cut in self.cuts:
            slope = cut.normal[axis]
            shift = least if slope > 0 else most
            cuts.append(HalfSpace(cut.normal, cut.offset + slope * shift))
        return ConvexSet(tuple(lower), tuple(upper), tuple(cuts))


class Enclosure(NamedTuple):
    """Rational sets inside and around a set whose bounds may be irrational; mostly equal.

    For a round set they are boxes, and the set is the part of its box that lies in `round`.
    """

    inner: ConvexSet
    outer: ConvexSet
    round: RoundSet | None = None


def _axis_direction(dimension: int, axis: int, sign: int) -> tuple[int, ...]:
    """The vector with `sign` on the axis and zero elsewhere."""
    direction = [0] * dimension
    direction[axis] = sign
    return tuple(direction)
