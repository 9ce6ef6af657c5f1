"""Exact convex geometry. Every polytope is a box cut by half-spaces, so it is bounded by construction."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import product
from math import gcd, lcm
from operator import mul
from typing import Any, NamedTuple

from .reading import Ints, require

MAX_VERTICES = 4096
Vector = tuple[Fraction, ...]


def dot(a: Iterable[Any], b: Iterable[Any]) -> Any:
    return sum(map(mul, a, b))


class Row(NamedTuple):
    """The half-space normal·x <= offset. The normal's entries are coprime integers."""

    normal: Ints
    offset: Fraction

    def flipped(self) -> "Row":
        return Row(tuple(-a for a in self.normal), -self.offset)


def half_space(normal: Sequence[Fraction], offset: Fraction) -> Row:
    require(any(normal), "region", "a half-space has a zero normal")
    scale = Fraction(lcm(*(a.denominator for a in normal)), gcd(*(a.numerator for a in normal)))
    return Row(tuple(int(a * scale) for a in normal), offset * scale)


@cache
def box_facets(dimension: int) -> dict[int, tuple[Ints, Ints]]:
    """Row 2k of a box is the lower side of axis k, row 2k+1 the upper. For each: its normal and its corners."""
    corners = list(enumerate(product((0, 1), repeat=dimension)))
    return {
        2 * k + side: (
            tuple((2 * side - 1) * (i == k) for i in range(dimension)),
            tuple(j for j, corner in corners if corner[k] == side),
        )
        for k, side in product(range(dimension), (0, 1))
    }


class Region(NamedTuple):
    """A solid polytope: its sorted vertices in units of 1/den, and by row the normal and vertices of each facet."""

    den: int
    vertices: tuple[Ints, ...]
    facets: dict[int, tuple[Ints, Ints]]


class Polytope(NamedTuple):
    """Each vertex, as coprime integers (*numerators, denominator), with the rows on which it lies. May be flat."""

    rows: tuple[Row, ...]
    vertices: dict[Ints, frozenset[int]]

    def slacks(self, row: Row) -> list[int]:
        """For each vertex a number that is positive inside the half-space and zero on its boundary."""
        above, below = row.offset.as_integer_ratio()
        return [above * vertex[-1] - below * dot(row.normal, vertex) for vertex in self.vertices]

    def clip(self, *rows: Row) -> "Polytope":
        """The double description method: a new vertex arises where an edge crosses the new boundary."""
        for row in rows:
            new, marked = {len(self.rows)}, list(zip(self.slacks(row), self.vertices.items()))
            kept = {v: on if slack else on | new for slack, (v, on) in marked if slack >= 0}
            inside, outside = [m for m in marked if m[0] > 0], [m for m in marked if m[0] < 0]
            for (s, (v, on_v)), (t, (w, on_w)) in product(inside, outside):
                shared = on_v & on_w  # v and w span an edge exactly if no third vertex lies on all their shared rows
                if len(shared) >= len(v) - 2 and sum(shared <= on for on in self.vertices.values()) == 2:
                    kept[_coprime([s * b - t * a for a, b in zip(v, w)])] = shared | new
            require(len(kept) <= MAX_VERTICES, "limit", f"a polytope has over {MAX_VERTICES} vertices")
            self = Polytope((*self.rows, row), kept)
        return self

    def within(self, rows: Iterable[Row]) -> bool:
        return all(slack >= 0 for row in rows for slack in self.slacks(row))

    def enters(self, rows: Sequence[Row]) -> bool:
        """Whether some point of the polytope is strictly inside all the half-spaces."""
        return self._reaches_into(rows) and self.clip(*rows)._reaches_into(rows)

    def _reaches_into(self, rows: Sequence[Row]) -> bool:
        return all(max(self.slacks(row), default=0) > 0 for row in rows)

    def covered_by(self, covers: Iterable[Sequence[Row]]) -> bool:
        """Whether the union of the closed convex sets holds the polytope: take each away and see that nothing stays."""
        pieces = [self] if self.vertices else []
        for rows in covers:
            pieces = [rest for piece in pieces for rest in piece._without(rows)]
            require(len(pieces) <= MAX_VERTICES, "limit", f"a cover falls into over {MAX_VERTICES} pieces")
        return not pieces

    def _without(self, rows: Sequence[Row]) -> list["Polytope"]:
        rest = []
        for row in rows:
            if not self.within([row]):
                rest.append(self.clip(row.flipped()))
                if not self._reaches_into([row]):
                    break
                self = self.clip(row)
        return rest

    def region(self) -> Region:
        """A row is a facet unless its vertices are a strict subset of another row's."""
        den = lcm(*(vertex[-1] for vertex in self.vertices))
        listed = sorted((tuple(x * den // v[-1] for x in v[:-1]), on) for v, on in self.vertices.items())
        faces = [{j for j, (_, on) in enumerate(listed) if i in on} for i in range(len(self.rows))]
        facets = {i: face for i, face in enumerate(faces) if not any(face < other for other in faces)}
        vertices = tuple(vertex for vertex, _ in listed)
        return Region(den, vertices, {i: (self.rows[i].normal, tuple(sorted(face))) for i, face in facets.items()})


def _coprime(numbers: Sequence[int]) -> Ints:
    divisor = gcd(*numbers)
    return tuple(number // divisor for number in numbers)


class Area(NamedTuple):
    """A box and the half-spaces that cut it."""

    lower: Vector
    upper: Vector
    cuts: tuple[Row, ...] = ()

    def rows(self) -> tuple[Row, ...]:
        offsets = [end for lo, hi in zip(self.lower, self.upper) for end in (-lo, hi)]
        return (*(Row(normal, offsets[i]) for i, (normal, _) in box_facets(len(self.lower)).items()), *self.cuts)

    def polytope(self) -> Polytope:
        vertices, ends = {}, list(zip(self.lower, self.upper))
        den = lcm(*(end.denominator for end in self.lower + self.upper))
        for corner in product(*(sorted({lo, hi}) if lo <= hi else () for lo, hi in ends)):
            on = frozenset(2 * k + side for k, x in enumerate(corner) for side in (0, 1) if x == ends[k][side])
            vertices[_coprime([*(x.numerator * den // x.denominator for x in corner), den])] = on
        return Polytope(self.rows()[: 2 * len(ends)], vertices).clip(*self.cuts)
