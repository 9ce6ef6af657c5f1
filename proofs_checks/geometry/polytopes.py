"""Exact polytopes (soundness.md, section 7). Each is a box cut by half-spaces, so it is bounded."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import ceil, floor, gcd, lcm
from typing import NamedTuple

from ..arithmetic.vectors import GRID, Integers, Numbers, Vector, bit_length, dot, negated
from ..limits import limit, spend
from .tied_axes import tied_axes

MAX_VERTICES = 4096
MAX_PIECES = 4096
FEW_AXES = 4  # in up to so many dimensions, the quickest way to test a set is by all its vertices


class HalfSpace(NamedTuple):
    """The points with normal·x <= offset. The entries of the normal are coprime integers."""

    normal: Integers
    offset: Fraction

    @staticmethod
    def scaled(normal: Sequence[Fraction], offset: Fraction) -> "HalfSpace":
        """From any rational normal other than zero."""
        common_denominator = lcm(*(entry.denominator for entry in normal))
        common_factor = gcd(*(entry.numerator for entry in normal))
        scale = Fraction(common_denominator, common_factor)
        return HalfSpace(tuple(int(entry * scale) for entry in normal), offset * scale)

    @property
    def opposite(self) -> "HalfSpace":
        """The other side, with the same boundary."""
        return HalfSpace(negated(self.normal), -self.offset)

    def excess(self, point: Numbers) -> Fraction:
        """normal·point - offset, which is positive outside."""
        return dot(self.normal, point) - self.offset


Rows = Sequence[HalfSpace]
"""A closed convex set: the points that lie in all of the half-spaces."""


def holds(rows: Rows, point: Numbers) -> bool:
    """Whether the set holds the point."""
    spend(5 * len(rows), bit_length(point))
    return all(row.excess(point) <= 0 for row in rows)


class Vertex(NamedTuple):
    """The point numerators/denominator, and the numbers of the rows on whose boundary it lies."""

    numerators: Integers
    denominator: int
    rows: frozenset[int]


class Face(NamedTuple):
    """A direction, and the numbers of some vertices of a region."""

    direction: Integers
    vertices: Integers


class Region(NamedTuple):
    """A polytope as the vertex conditions see it."""

    denominator: int
    vertices: tuple[Integers, ...]  # over the denominator, in lexicographic order
    facets: dict[int, Face]  # by row, each with its outward normal

    def extent(self) -> tuple[Vector, Vector]:
        """The lower and the upper corner of the least box around it."""
        axes = list(zip(*self.vertices))
        lower = tuple(Fraction(min(axis), self.denominator) for axis in axes)
        upper = tuple(Fraction(max(axis), self.denominator) for axis in axes)
        return lower, upper

    def middle(self) -> Vector:
        """The mean of the vertices."""
        denominator = self.denominator * len(self.vertices)
        return tuple(Fraction(sum(axis), denominator) for axis in zip(*self.vertices))


def box_rows(lower: Vector, upper: Vector) -> tuple[HalfSpace, ...]:
    """Row 2k is the lower side of axis k, and row 2k + 1 the upper."""
    rows = []
    for axis in range(len(lower)):
        unit = tuple(int(other == axis) for other in range(len(lower)))
        rows.append(HalfSpace(negated(unit), -lower[axis]))
        rows.append(HalfSpace(unit, upper[axis]))
    return tuple(rows)


class _Factor(NamedTuple):
    """What a polytope is on a group of axes that its cuts tie together."""

    axes: Integers
    polytope: "Polytope"


@dataclass(frozen=True)
class Polytope:
    """A box cut by half-spaces. It may be flat or empty.

    In many dimensions there are too many vertices, so only `vertices` and `region` find them. The
    other methods take the polytope as a product of intervals and of small factors.
    """

    lower: Vector
    upper: Vector
    cuts: tuple[HalfSpace, ...] = ()

    @cached_property
    def rows(self) -> tuple[HalfSpace, ...]:
        """The sides of the box, and then the cuts."""
        spend(10 * len(self.lower))
        return box_rows(self.lower, self.upper) + self.cuts

    @cached_property
    def vertices(self) -> list[Vertex]:
        """In no particular order. They are found only when they are needed."""
        corners = _corners(self.lower, self.upper)
        return _cut_all(corners, self.cuts, first_row=2 * len(self.lower))

    @cached_property
    def _factors(self) -> list[_Factor] | None:
        """A factor for each group of tied axes; None if it is tested by its own vertices."""
        if len(self.lower) <= FEW_AXES:
            return None
        groups = tied_axes(cut.normal for cut in self.cuts)
        if any(len(axes) == len(self.lower) for axes in groups):
            return None
        return [_Factor(axes, self._restricted(axes)) for axes in groups]

    def _restricted(self, axes: Integers) -> "Polytope":
        """The box on a group of tied axes, with the cuts that involve them."""
        spend(len(self.cuts))
        cuts = []
        for cut in self.cuts:
            normal = tuple(cut.normal[axis] for axis in axes)
            if any(normal):
                cuts.append(HalfSpace(normal, cut.offset))
        lower = tuple(self.lower[axis] for axis in axes)
        upper = tuple(self.upper[axis] for axis in axes)
        return Polytope(lower, upper, tuple(cuts))

    def cut(self, *cuts: HalfSpace) -> "Polytope":
        """The part that lies in further half-spaces."""
        part = Polytope(self.lower, self.upper, self.cuts + cuts)
        if len(self.lower) > FEW_AXES:
            return part
        # This fills the part's cached property, so that the earlier cuts are not made again.
        first_row = 2 * len(self.lower) + len(self.cuts)
        vars(part)["vertices"] = _cut_all(self.vertices, cuts, first_row)
        return part

    def face(self, row: int) -> "Polytope":
        """The part on the boundary of one row."""
        return self.cut(self.rows[row].opposite)

    @cached_property
    def is_empty(self) -> bool:
        """Whether it has no point."""
        if self._factors is None:
            return not self.vertices
        if any(low > high for low, high in zip(self.lower, self.upper)):
            return True
        return any(factor.polytope.is_empty for factor in self._factors)

    def middle(self) -> Vector:
        """The mean of the vertices, of which there must be some."""
        if self._factors is None:
            return self.region().middle()
        middle = [(low + high) / 2 for low, high in zip(self.lower, self.upper)]
        for factor in self._factors:
            for axis, coordinate in zip(factor.axes, factor.polytope.middle()):
                middle[axis] = coordinate
        return tuple(middle)

    def in_least_box(self) -> "Polytope":
        """The same set, with each side of its box moved in to the last multiple of 1/GRID."""
        if not self.cuts or self.is_empty:
            return self
        factors = self._factors
        if factors is None:
            factors = [_Factor(tuple(range(len(self.lower))), self)]
        lower = list(self.lower)
        upper = list(self.upper)
        for axes, polytope in factors:
            for place, axis in enumerate(axes):
                direction = [int(other == place) for other in range(len(axes))]
                coordinates = _heights(polytope.vertices, direction)
                least = Fraction(floor(min(coordinates) * GRID), GRID)
                most = Fraction(ceil(max(coordinates) * GRID), GRID)
                lower[axis] = max(lower[axis], least)
                upper[axis] = min(upper[axis], most)
        return Polytope(tuple(lower), tuple(upper), self.cuts)

    def _slacks(self, row: HalfSpace) -> Numbers:
        """For some points, a number that is positive inside the half-space and 0 on its boundary.

        The points furthest inside and furthest outside are among them. An empty set has none.
        """
        if self._factors is None:
            return _slacks(self.vertices, row)
        if self.is_empty:
            return []
        spend(len(row.normal))
        heights = []  # for each factor and each other axis, the values of its share of normal·x
        untied = dict(enumerate(row.normal))
        for factor in self._factors:
            normal = [untied.pop(axis) for axis in factor.axes]
            if any(normal):
                heights.append(_heights(factor.polytope.vertices, normal))
        for axis, entry in untied.items():
            if entry != 0:
                heights.append([entry * self.lower[axis], entry * self.upper[axis]])
        for values in heights:
            spend(4 * len(values), len(heights) * bit_length(values))
        return [row.offset - sum(map(min, heights)), row.offset - sum(map(max, heights))]

    @property
    def is_solid(self) -> bool:
        """Whether it has an inside."""
        return self._reaches_into_each(self.rows)

    def within(self, rows: Rows) -> bool:
        """Whether the set holds all of the polytope."""
        return all(min(self._slacks(row), default=0) >= 0 for row in rows)

    def touches(self, rows: Rows) -> bool:
        """Whether the polytope and the set share a point. The first test only saves time."""
        if any(max(self._slacks(row), default=0) < 0 for row in rows):
            return False
        return not self.cut(*rows).is_empty

    def enters(self, rows: Rows) -> bool:
        """Whether some point of the polytope lies strictly inside all of the half-spaces.

        If each has some vertex of the common part strictly inside it, the mean of those vertices
        is such a point. The first test only saves time.
        """
        return self._reaches_into_each(rows) and self.cut(*rows)._reaches_into_each(rows)

    def _reaches_into_each(self, rows: Rows) -> bool:
        """Whether each half-space has some vertex strictly inside it."""
        return all(max(self._slacks(row), default=0) > 0 for row in rows)

    def covered_by(self, covers: Iterable[Rows]) -> bool:
        """Whether the sets together hold the polytope: with each taken away, nothing is left."""
        pieces = [] if self.is_empty else [self]
        for rows in covers:
            pieces = [rest for piece in pieces for rest in piece._without(rows)]
            limit(len(pieces) <= MAX_PIECES, "a cover falls into too many pieces")
        return not pieces

    def _without(self, rows: Rows) -> Iterator["Polytope"]:
        """Closed pieces that hold every point of the polytope that the set does not."""
        rest = self
        for row in rows:
            if rest.within([row]):
                continue
            yield rest.cut(row.opposite)
            if not rest._reaches_into_each([row]):  # that piece was all of the rest
                return
            rest = rest.cut(row)

    def region(self) -> Region:
        """A row is a facet unless its vertices are a strict subset of another row's."""
        denominator = 1
        for vertex in self.vertices:
            denominator = lcm(denominator, vertex.denominator)
            spend(len(self.lower), denominator.bit_length())
        rows_at = {}
        for vertex in self.vertices:
            factor = denominator // vertex.denominator
            rows_at[tuple(factor * entry for entry in vertex.numerators)] = vertex.rows
        points = sorted(rows_at)

        spend(len(self.rows) * (len(self.rows) + len(points)))
        on_row = []
        for row in range(len(self.rows)):
            on_row.append({index for index, point in enumerate(points) if row in rows_at[point]})
        facets = {}
        for row, vertices in enumerate(on_row):
            if not any(vertices < others for others in on_row):
                facets[row] = Face(self.rows[row].normal, tuple(sorted(vertices)))
        return Region(denominator, tuple(points), facets)


def _corners(lower: Vector, upper: Vector) -> list[Vertex]:
    """The vertices of a box. It has none if a lower bound is above its upper one."""
    denominator = lcm(*(end.denominator for end in lower + upper))
    choices = []  # for each axis, the coordinates of corners, each with the rows that it lies on
    for axis, (low, high) in enumerate(zip(lower, upper)):
        if low > high:
            return []
        rows_at: dict[int, set[int]] = {}
        for row, end in ((2 * axis, low), (2 * axis + 1, high)):
            numerator = end.numerator * (denominator // end.denominator)
            rows_at.setdefault(numerator, set()).add(row)
        choices.append(rows_at.items())
    corners = []
    for choice in product(*choices):
        spend(4)
        numerators, rows = zip(*choice)
        corners.append(Vertex(numerators, denominator, frozenset().union(*rows)))
    return corners


def _slacks(vertices: Sequence[Vertex], row: HalfSpace) -> list[int]:
    """For each vertex, a number that is positive inside the half-space and 0 on its boundary."""
    numerator, denominator = row.offset.as_integer_ratio()
    slacks = [
        numerator * vertex.denominator - denominator * dot(row.normal, vertex.numerators)
        for vertex in vertices
    ]
    spend(2 + len(slacks), max(map(int.bit_length, slacks), default=0))
    return slacks


def _heights(vertices: Sequence[Vertex], normal: Numbers) -> list[Fraction]:
    """normal·x at each vertex."""
    return [Fraction(dot(normal, vertex.numerators), vertex.denominator) for vertex in vertices]


def _cut_all(vertices: list[Vertex], cuts: Rows, first_row: int) -> list[Vertex]:
    """The vertices after each of the cuts, which get the row numbers from `first_row` on."""
    for row, cut in enumerate(cuts, first_row):
        vertices = _cut(vertices, cut, row)
        limit(len(vertices) <= MAX_VERTICES, "a polytope has too many vertices")
    return vertices


def _cut(vertices: list[Vertex], cut: HalfSpace, row: int) -> list[Vertex]:
    """One step of the double description method: a vertex arises where an edge meets the cut."""
    kept = []
    inside = []
    outside = []
    for vertex, slack in zip(vertices, _slacks(vertices, cut)):
        if slack > 0:
            kept.append(vertex)
            inside.append((vertex, slack))
        elif slack == 0:
            kept.append(vertex._replace(rows=vertex.rows | {row}))
        else:
            outside.append((vertex, slack))

    spend(len(inside) * len(outside))
    for (near, near_slack), (far, far_slack) in product(inside, outside):
        if not _span_an_edge(near, far, vertices):
            continue
        # This mix of the two has the slack near_slack·far_slack - far_slack·near_slack = 0.
        pairs = zip(near.numerators, far.numerators)
        numerators = [near_slack * of_far - far_slack * of_near for of_near, of_far in pairs]
        denominator = near_slack * far.denominator - far_slack * near.denominator
        spend(2 * len(numerators), denominator.bit_length())
        divisor = gcd(denominator, *numerators)
        in_lowest_terms = tuple(entry // divisor for entry in numerators)
        kept.append(Vertex(in_lowest_terms, denominator // divisor, near.rows & far.rows | {row}))
    return kept


def _span_an_edge(first: Vertex, second: Vertex, vertices: Sequence[Vertex]) -> bool:
    """Two vertices span an edge exactly if no third lies on all the rows that they share."""
    shared = first.rows & second.rows
    if len(shared) < len(first.numerators) - 1:  # too few for any edge; this only saves time
        return False
    spend(1 + len(vertices) // 8)
    return sum(shared <= vertex.rows for vertex in vertices) == 2
