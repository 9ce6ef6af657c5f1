"""Exact convex polytopes: a box cut by half-spaces, with vertices enumerated in integers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..exact import Array, Point, common_denominator, floats, spell
from .rational_lp import maximise

Corner = tuple[
    tuple[int, ...], int, int
]  # numerators, their denominator, and a bit for each row it lies on


class HalfSpace(NamedTuple):
    """normal·x <= offset, scaled as the certificate's rules scale it: the normal's entries are coprime integers."""

    normal: tuple[int, ...]
    offset: Fraction

    @staticmethod
    def of(normal: Sequence[Fraction | int], offset: Fraction | int) -> "HalfSpace":
        den = common_denominator(map(Fraction, normal))
        whole = [int(a * den) for a in normal]
        divisor = math.gcd(*whole)
        return HalfSpace(tuple(a // divisor for a in whole), Fraction(offset) * den / divisor)

    @staticmethod
    def read(cut: Sequence[int | str]) -> "HalfSpace":
        """From a cut as a certificate writes it."""
        return HalfSpace.of([Fraction(a) for a in cut[:-1]], Fraction(cut[-1]))

    def written(self) -> list[int | str]:
        return spell([*self.normal, self.offset])

    @property
    def opposite(self) -> "HalfSpace":
        return HalfSpace(tuple(-a for a in self.normal), -self.offset)

    def holds(self, point: Sequence[Fraction]) -> bool:
        return sum(a * x for a, x in zip(self.normal, point)) <= self.offset


def _excess(row: HalfSpace, corners: Iterable[Corner]) -> list[int]:
    """Positive for the corners outside the half-space."""
    normal, limit = [a * row.offset.denominator for a in row.normal], row.offset.numerator
    return [sum(map(int.__mul__, normal, x)) - limit * den for x, den, _ in corners]


def _cut(corners: list[Corner], row: HalfSpace, bit: int) -> list[Corner]:
    excess = _excess(row, corners)
    result = [(x, den, on | bit * (e == 0)) for (x, den, on), e in zip(corners, excess) if e <= 0]
    for (x, x_den, x_on), out in zip(corners, excess):
        for (y, y_den, y_on), within in zip(corners, excess) if out > 0 else ():
            both = x_on & y_on
            if (
                within < 0
                and both.bit_count() >= len(x) - 1
                and sum(on & both == both for *_, on in corners) < 3
            ):
                numbers = [out * b - within * a for a, b in zip((*x, x_den), (*y, y_den))]
                divisor = math.gcd(*numbers)
                result.append(
                    (tuple(v // divisor for v in numbers[:-1]), numbers[-1] // divisor, both | bit)
                )
    return result


@dataclass(frozen=True)
class ConvexSet:
    """Row 2k is the lower side of axis k and row 2k+1 the upper; the cuts follow."""

    lower: Point
    upper: Point
    cuts: tuple[HalfSpace, ...] = ()

    @staticmethod
    def from_inequalities(
        matrix: Sequence[Sequence[Fraction]], limits: Sequence[Fraction]
    ) -> "ConvexSet":
        """The set matrix·x <= limits, which must be bounded and have an inside."""
        n, split, ends = len(matrix[0]), [[*row, *(-a for a in row)] for row in matrix], []
        for k, sign in product(range(n), (-1, 1)):
            direction = [sign * (i == k) for i in range(n)]
            found = maximise([*direction, *(-a for a in direction)], split, limits)
            if found.status != "optimal":
                raise InputError(
                    "the set is empty" if found.status == "infeasible" else "the set is unbounded"
                )
            ends.append(found.x[k] - found.x[n + k])
        box = ConvexSet(tuple(ends[::2]), tuple(ends[1::2]))
        rows = dict.fromkeys(
            HalfSpace.of(row, limit) for row, limit in zip(matrix, limits) if any(row)
        )
        result = box.cut(*(row for row in rows if not box.within([row])))
        if not result.solid:
            raise InputError("the set is flat")
        return result

    @property
    def dimension(self) -> int:
        return len(self.lower)

    @cached_property
    def rows(self) -> tuple[HalfSpace, ...]:
        axes = range(self.dimension)
        sides = (
            (k, sign, ends[k]) for k in axes for sign, ends in ((-1, self.lower), (1, self.upper))
        )
        return (
            *(
                HalfSpace(tuple(sign * (i == k) for i in axes), sign * end)
                for k, sign, end in sides
            ),
            *self.cuts,
        )

    @cached_property
    def _corners(self) -> list[Corner]:
        den, choices = common_denominator((*self.lower, *self.upper)), []
        for k, (lo, hi) in enumerate(zip(self.lower, self.upper)):
            ends = [(lo, 1), (hi, 2)] if lo < hi else [(lo, 3)] * (lo == hi)
            choices.append(
                [(x.numerator * (den // x.denominator), bits << 2 * k) for x, bits in ends]
            )
        corners = [
            (tuple(x for x, _ in c), den, sum(bits for _, bits in c)) for c in product(*choices)
        ]
        for i, row in enumerate(self.cuts, 2 * self.dimension):
            corners = _cut(corners, row, 1 << i)
        return corners

    def cut(self, *rows: HalfSpace) -> "ConvexSet":
        result, corners = ConvexSet(self.lower, self.upper, self.cuts + rows), self._corners
        for i, row in enumerate(rows, 2 * self.dimension + len(self.cuts)):
            corners = _cut(corners, row, 1 << i)
        vars(result)["_corners"] = corners
        return result

    @cached_property
    def _sorted(self) -> list[tuple[Point, int]]:
        return sorted((tuple(Fraction(v, den) for v in x), on) for x, den, on in self._corners)

    @property
    def vertices(self) -> list[Point]:
        """In lexicographic order, the order of a claim's inputs."""
        return [vertex for vertex, _ in self._sorted]

    @cached_property
    def points(self) -> Array:
        return floats(self.vertices).reshape(-1, self.dimension)

    @cached_property
    def facets(self) -> dict[int, list[bool]]:
        """For each row that bounds the set along a whole facet, which vertices lie on it."""
        faces = [
            sum(1 << j for j, (_, on) in enumerate(self._sorted) if on >> i & 1)
            for i in range(len(self.rows))
        ]
        maximal = [
            i
            for i, face in enumerate(faces)
            if not any(face & other == face != other for other in faces)
        ]
        return {i: [bool(on >> i & 1) for _, on in self._sorted] for i in maximal}

    @cached_property
    def centre(self) -> Point:
        return tuple(sum(axis, Fraction(0)) / len(axis) for axis in zip(*self.vertices))

    @cached_property
    def inequalities(self) -> tuple[Array, Array]:
        """The rows in floats, with unit normals."""
        normals = floats([row.normal for row in self.rows])
        lengths = np.linalg.norm(normals, axis=1)
        return normals / lengths[:, None], floats([row.offset for row in self.rows]) / lengths

    def depths(self, points: Array) -> Array:
        """How far inside each row the points lie, in floats."""
        normals, offsets = self.inequalities
        return offsets - points @ normals.T

    def drawn_in(self, point: Array) -> Array:
        """The point, moved towards the centre as far as it takes to be inside."""
        centre = self.points.mean(axis=0)
        excess = (1 - self.depths(point) / self.depths(centre)).max()
        return point if excess <= 1 else centre + (point - centre) / (excess * (1 + 1e-12))

    @property
    def empty(self) -> bool:
        return not self._corners

    @property
    def solid(self) -> bool:
        return all(min(_excess(row, self._corners), default=0) < 0 for row in self.rows)

    def contains(self, point: Sequence[Fraction]) -> bool:
        return all(row.holds(point) for row in self.rows)

    def within(self, rows: Iterable[HalfSpace]) -> bool:
        return all(max(_excess(row, self._corners), default=0) <= 0 for row in rows)

    def touches(self, other: "ConvexSet") -> bool:
        apart = any(
            a > d or c > b for a, b, c, d in zip(self.lower, self.upper, other.lower, other.upper)
        )
        return not apart and not self.cut(*other.rows).empty

    def enters(self, rows: Sequence[HalfSpace]) -> bool:
        """Whether a point of the set lies strictly inside all the rows."""
        part = self
        for row in rows:
            excess = _excess(row, part._corners)
            if min(excess, default=0) >= 0:
                return False
            part = part.cut(row) if max(excess) > 0 else part
        return True

    def overlaps(self, other: "ConvexSet") -> bool:
        apart = any(
            a >= d or c >= b for a, b, c, d in zip(self.lower, self.upper, other.lower, other.upper)
        )
        return not apart and self.enters(other.rows)

    def face(self, row: int) -> "ConvexSet":
        return self.cut(self.rows[row].opposite)

    def uncovered(self, covers: Iterable["ConvexSet"]) -> list["ConvexSet"]:
        """Convex pieces whose union is the closure of what the covers leave of the set."""
        pieces = [] if self.empty else [self]
        for cover in covers:
            remaining = []
            for piece in pieces:
                for row in cover.rows:
                    excess = _excess(row, piece._corners)
                    if max(excess) > 0:
                        remaining.append(piece.cut(row.opposite))
                        if min(excess) >= 0:
                            break
                        piece = piece.cut(row)
            pieces = remaining
        return pieces

    def moved(self, axis: int, least: Fraction, most: Fraction) -> "ConvexSet":
        """The points that the set holds under every shift along the axis from `least` to `most`.

        With the two swapped, a set that holds all those shifted copies.
        """
        lower, upper = list(self.lower), list(self.upper)
        lower[axis], upper[axis] = lower[axis] + most, upper[axis] + least
        cuts = tuple(
            HalfSpace(a, b + a[axis] * (least if a[axis] > 0 else most)) for a, b in self.cuts
        )
        return ConvexSet(tuple(lower), tuple(upper), cuts)


class Enclosure(NamedTuple):
    """Rational sets inside and around a set that may have irrational bounds. Mostly the two are equal."""

    inner: ConvexSet
    outer: ConvexSet
