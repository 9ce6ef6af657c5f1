"""Exact convex geometry. Every polytope is a box cut by half-spaces, so it is bounded by construction."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import product
from math import ceil, gcd, isqrt, lcm
from operator import mul
from typing import Any, NamedTuple

from .expressions import GRID
from .reading import Ints, require

MAX_VERTICES = 4096
Row = tuple[Ints, Fraction]  # the half-space normal·x <= offset; the normal's entries are coprime integers


def dot(a: Iterable[Any], b: Iterable[Any]) -> Any:
    return sum(map(mul, a, b))


def norm(vector: Sequence[Any], den: int = 1) -> Fraction:
    """The least multiple of 1/GRID that is at least the Euclidean norm of vector/den."""
    square = ceil(Fraction(dot(vector, vector) * GRID**2, den**2))
    return Fraction(isqrt(square - 1) + 1 if square else 0, GRID)


def half_space(normal: Sequence[Fraction], offset: Fraction) -> Row:
    require(any(normal), "region", "a half-space has a zero normal")
    scale = Fraction(lcm(*(a.denominator for a in normal)), gcd(*(a.numerator for a in normal)))
    return tuple(int(a * scale) for a in normal), offset * scale


def opposite(row: Row) -> Row:
    return tuple(-a for a in row[0]), -row[1]


class Region(NamedTuple):
    """A polytope's sorted vertices in units of 1/den, and by row the normal and the vertices of each facet."""

    den: int
    vertices: tuple[Ints, ...]
    facets: dict[int, tuple[Ints, Ints]]


class Polytope(NamedTuple):
    """Row 2k is the lower side of axis k, row 2k+1 the upper, and the cuts follow. It may be flat or empty."""

    ends: tuple[tuple[Fraction, Fraction], ...]  # of the box, on each axis
    rows: tuple[Row, ...]
    vertices: dict[Ints, frozenset[int]]  # each as (*numerators, denominator), with the rows on which it lies

    @staticmethod
    def box(pairs: Iterable[tuple[Fraction, Fraction]]) -> "Polytope":
        ends, vertices = tuple(pairs), {}
        den, axes = lcm(*(x.denominator for pair in ends for x in pair)), range(len(ends))
        for corner in product(*({lo, hi} if lo <= hi else () for lo, hi in ends)):
            on = frozenset(2 * k + side for k in axes for side in (0, 1) if corner[k] == ends[k][side])
            vertices[(*(x.numerator * den // x.denominator for x in corner), den)] = on
        rows = [(tuple(s * (i == k) for i in axes), s * x) for k in axes for s, x in zip((-1, 1), ends[k])]
        return Polytope(ends, tuple(rows), vertices)

    @property
    def cuts(self) -> tuple[Row, ...]:
        return self.rows[2 * len(self.ends) :]

    def slacks(self, row: Row) -> list[int]:
        """For each vertex a number that is positive inside the half-space and zero on its boundary."""
        above, below = row[1].as_integer_ratio()
        return [above * vertex[-1] - below * dot(row[0], vertex) for vertex in self.vertices]

    def clip(self, *rows: Row) -> "Polytope":
        """The double description method: a new vertex arises where an edge crosses the new boundary."""
        for row in rows:
            new, marked = {len(self.rows)}, list(zip(self.slacks(row), self.vertices.items()))
            kept = {v: on if slack else on | new for slack, (v, on) in marked if slack >= 0}
            for (s, (v, on_v)), (t, (w, on_w)) in product(marked, [m for m in marked if m[0] < 0]):
                shared = on_v & on_w  # v and w span an edge exactly if no third vertex lies on all their shared rows
                if s > 0 and len(shared) >= len(v) - 2 and sum(shared <= on for on in self.vertices.values()) == 2:
                    divisor = gcd(*(crossing := [s * b - t * a for a, b in zip(v, w)]))
                    kept[tuple(x // divisor for x in crossing)] = shared | new
            require(len(kept) <= MAX_VERTICES, "limit", "a polytope has too many vertices")
            self = Polytope(self.ends, (*self.rows, row), kept)
        return self

    def within(self, rows: Iterable[Row]) -> bool:
        return all(slack >= 0 for row in rows for slack in self.slacks(row))

    def enters(self, rows: Sequence[Row]) -> bool:
        """Whether some point is strictly inside all the half-spaces. The first test only saves time."""
        return self._reaches_into(rows) and self.clip(*rows)._reaches_into(rows)

    def _reaches_into(self, rows: Sequence[Row]) -> bool:
        return all(max(self.slacks(row), default=0) > 0 for row in rows)

    def covered_by(self, covers: Iterable[Sequence[Row]]) -> bool:
        """Whether the union of the closed convex sets holds the polytope: take each away and see that nothing stays."""
        pieces = [self] if self.vertices else []
        for rows in covers:
            pieces = [rest for piece in pieces for rest in piece._without(rows)]
            require(len(pieces) <= MAX_VERTICES, "limit", "a cover falls into too many pieces")
        return not pieces

    def _without(self, rows: Sequence[Row]) -> Iterable["Polytope"]:
        for row in rows:
            if not self.within([row]):
                yield self.clip(opposite(row))
                if not self._reaches_into([row]):
                    return
                self = self.clip(row)

    def region(self) -> Region:
        """A row is a facet unless its vertices are a strict subset of another row's."""
        den = lcm(*(vertex[-1] for vertex in self.vertices))
        listed = sorted((tuple(x * den // v[-1] for x in v[:-1]), on) for v, on in self.vertices.items())
        faces = [{j for j, (_, on) in enumerate(listed) if i in on} for i in range(len(self.rows))]
        facets = {i: (self.rows[i][0], tuple(sorted(f))) for i, f in enumerate(faces) if not any(f < g for g in faces)}
        return Region(den, tuple(vertex for vertex, _ in listed), facets)
