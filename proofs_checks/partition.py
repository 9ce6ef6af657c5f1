"""The cells. They are the leaves of a tree of halvings, or the whole lattice, so they tile it by construction."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from math import lcm, prod
from typing import Any

from .polytopes import Area, Region, box_facets, dot
from .problem import Problem
from .reading import Ints, require

MAX_CELLS = 4_000_000
Box = tuple[Ints, Ints]  # the lower and upper corner, counted in finest cells
Node = tuple[Box, "int | list[Node]"]


class Partition:
    def __init__(self, problem: Problem, splits: Any) -> None:
        self.problem, self.counts, domain = problem, problem.counts, problem.domain.outer
        sizes = [(hi - lo) / count for lo, hi, count in zip(domain.lower, domain.upper, self.counts)]
        self.den = lcm(*(x.denominator for x in (*domain.lower, *sizes)))
        self._axes = [(int(lo * self.den), int(size * self.den)) for lo, size in zip(domain.lower, sizes)]
        self._strides = [prod(self.counts[k + 1 :]) for k in range(len(self.counts))]
        self._leaves: list[Box] = []
        self._root: Node | None = None
        require(type(splits) is str, "tiling", "splits must be a string")
        if splits != "uniform":
            require(splits.count(".") <= MAX_CELLS, "limit", f"a partition has over {MAX_CELLS} cells")
            marks = iter(splits)
            self._root = self._grow(((0,) * len(self.counts), self.counts), marks)
            require(next(marks, None) is None, "tiling", "the splits go on after the last cell")
        self.size = len(self._leaves) or prod(self.counts)
        require(self.size <= MAX_CELLS, "limit", f"a partition has over {MAX_CELLS} cells")

    def _grow(self, box: Box, marks: Iterator[str]) -> Node:
        mark = next(marks, None)
        if mark == ".":
            self._leaves.append(box)
            return box, len(self._leaves) - 1
        halves = [[(a, (a + b) // 2), ((a + b) // 2, b)] if b - a > 1 else [(a, b)] for a, b in zip(*box)]
        require(mark == "s" and max(map(len, halves)) > 1, "tiling", "a cell is missing, or a finest cell is split")
        children = [(tuple(a for a, _ in child), tuple(b for _, b in child)) for child in product(*halves)]
        return box, [self._grow(child, marks) for child in children]

    def box(self, cell: int) -> Box:
        if self._root:
            return self._leaves[cell]
        lower = tuple(cell // stride % count for stride, count in zip(self._strides, self.counts))
        return lower, tuple(i + 1 for i in lower)

    def beyond(self, box: Box, facet: int) -> list[int]:
        """The cells whose boxes share a part of the given facet, across the seam of a periodic axis too."""
        axis = facet // 2
        layer, count = box[1][axis] if facet % 2 else box[0][axis] - 1, self.counts[axis]
        if axis in self.problem.periodic:
            require(2 * (box[1][axis] - box[0][axis]) < count, "tiling", "a cell spans half a period or more")
            layer %= count
        if not 0 <= layer < count:
            return []
        if not self._root:
            return [dot(box[0], self._strides) + (layer - box[0][axis]) * self._strides[axis]]
        lower, upper = list(box[0]), list(box[1])
        lower[axis], upper[axis] = layer, layer + 1
        return list(_overlapping(self._root, lower, upper))

    def _ends(self, box: Box) -> list[tuple[int, int]]:
        return [(origin + a * size, origin + b * size) for (origin, size), a, b in zip(self._axes, *box)]

    def area(self, box: Box) -> Area:
        """The part of the box in the domain."""
        lower, upper = (tuple(Fraction(x, self.den) for x in side) for side in zip(*self._ends(box)))
        return Area(lower, upper, self.problem.domain.outer.cuts)

    def shared(self, box: Box, facet: int, other: int) -> Area:
        """The part of the facet that borders on the other cell."""
        lower, upper = (list(map(pick, mine, theirs)) for pick, mine, theirs in zip((max, min), box, self.box(other)))
        lower[facet // 2] = upper[facet // 2] = box[facet % 2][facet // 2]
        return self.area((tuple(lower), tuple(upper)))

    def successors(self, box: Box, facet: int) -> list[int]:
        """The cells beyond the facet whose shared part reaches the inside of the domain."""
        cuts = self.problem.domain.outer.cuts
        return [c for c in self.beyond(box, facet) if not cuts or self.shared(box, facet, c).polytope().enters(cuts)]

    def region(self, box: Box) -> Region:
        if self.problem.domain.outer.cuts:
            return self.area(box).polytope().region()
        return Region(self.den, tuple(product(*self._ends(box))), box_facets(len(self.counts)))


def _overlapping(node: Node, lower: list[int], upper: list[int]) -> Iterator[int]:
    box, below = node
    if all(a < hi and lo < b for a, b, lo, hi in zip(*box, lower, upper)):
        yield from [below] if isinstance(below, int) else (c for n in below for c in _overlapping(n, lower, upper))
