"""The cells. They are the leaves of a tree of halvings, or the whole lattice, so they tile it by construction."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from math import lcm, prod
from typing import Any

from .polytopes import Polytope, Region
from .problem import Problem
from .reading import require

MAX_CELLS = 4_000_000
Box = tuple[tuple[int, int], ...]  # the ends on each axis, counted in finest cells
Node = tuple[Box, "int | list[Node]"]


class Partition:
    def __init__(self, problem: Problem, splits: Any) -> None:
        self.periodic, self.counts, domain = problem.periodic, problem.counts, problem.domain.outer
        axes = [(lo, (hi - lo) / count) for (lo, hi), count in zip(domain.ends, self.counts)]
        self.den, self.cuts = lcm(*(x.denominator for axis in axes for x in axis)), domain.cuts
        self._axes = [(int(origin * self.den), int(size * self.den)) for origin, size in axes]
        self._strides = [prod(self.counts[k + 1 :]) for k in range(problem.n)]
        self._facets, self._leaves = Polytope.box(domain.ends).region().facets, list[Box]()
        require(type(splits) is str, "tiling", "splits must be text")
        self.size, marks = prod(self.counts) if splits == "uniform" else splits.count("."), iter(splits)
        require(self.size <= MAX_CELLS, "limit", f"a partition has over {MAX_CELLS} cells")
        self._root = None if splits == "uniform" else self._grow(tuple((0, count) for count in self.counts), marks)
        require(not self._root or next(marks, None) is None, "tiling", "the splits go on after the last cell")

    def _grow(self, box: Box, marks: Iterator[str]) -> Node:
        if (mark := next(marks, None)) == ".":
            self._leaves.append(box)
            return box, len(self._leaves) - 1
        halves = [[(a, (a + b) // 2), ((a + b) // 2, b)] if b - a > 1 else [(a, b)] for a, b in box]
        require(mark == "s" and max(map(len, halves)) > 1, "tiling", "a cell is missing, or a finest cell is split")
        return box, [self._grow(child, marks) for child in product(*halves)]

    def box(self, cell: int) -> Box:
        indices = (cell // stride % count for stride, count in zip(self._strides, self.counts))
        return self._leaves[cell] if self._root else tuple([(i, i + 1) for i in indices])

    def beyond(self, cell: int, box: Box, facet: int) -> list[int]:
        """The cells whose boxes share a part of the facet, across the seam of a periodic axis too."""
        k = facet // 2
        layer, count = box[k][1] if facet % 2 else box[k][0] - 1, self.counts[k]
        if k in self.periodic:
            require(2 * (box[k][1] - box[k][0]) < count, "tiling", "a cell spans half a period or more")
            layer %= count
        if self._root:
            return list(_overlapping(self._root, (*box[:k], (layer, layer + 1), *box[k + 1 :])))
        return [cell + (layer - box[k][0]) * self._strides[k]] if 0 <= layer < count else []

    def successors(self, cell: int, box: Box, facet: int) -> list[int]:
        """Those of the cells beyond the facet whose shared part reaches the inside of the domain."""
        beyond = self.beyond(cell, box, facet)
        return [other for other in beyond if self.shared(box, facet, other).enters(self.cuts)] if self.cuts else beyond

    def _ends(self, box: Box) -> list[tuple[int, int]]:
        return [(origin + a * size, origin + b * size) for (origin, size), (a, b) in zip(self._axes, box)]

    def polytope(self, box: Box) -> Polytope:
        """The part of the box in the domain."""
        return Polytope.box((Fraction(a, self.den), Fraction(b, self.den)) for a, b in self._ends(box)).clip(*self.cuts)

    def region(self, box: Box) -> Region:
        plain = Region(self.den, tuple(product(*self._ends(box))), self._facets)
        return self.polytope(box).region() if self.cuts else plain

    def shared(self, box: Box, facet: int, other: int) -> Polytope:
        """The part of the facet that borders on the other cell."""
        ends = [(max(a, c), min(b, d)) for (a, b), (c, d) in zip(box, self.box(other))]
        ends[facet // 2] = (box[facet // 2][facet % 2],) * 2
        return self.polytope(tuple(ends))


def _overlapping(node: Node, wanted: Box) -> Iterator[int]:
    box, below = node
    if all(a < hi and lo < b for (a, b), (lo, hi) in zip(box, wanted)):
        yield from [below] if isinstance(below, int) else (c for child in below for c in _overlapping(child, wanted))
