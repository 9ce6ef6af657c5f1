"""The cells (soundness.md, section 7).

They are the whole lattice, or the leaves of a tree of halvings, so they tile the domain by
construction. Side 2k of a box is its lower side on axis k, and side 2k + 1 its upper.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import lcm, prod
from typing import NamedTuple

from ..arithmetic.vectors import Integers
from ..limits import spend
from .polytopes import Polytope, Region
from .space import Space


class Box(NamedTuple):
    """A box of the lattice, by the numbers of the lines at two corners."""

    lower: Integers
    upper: Integers

    def line_of(self, side: int) -> int:
        """The line of the lattice on which a side lies."""
        axis, is_upper = divmod(side, 2)
        return self.upper[axis] if is_upper else self.lower[axis]

    def with_range(self, axis: int, low: int, high: int) -> "Box":
        """The box with other ends on one axis."""
        lower = (*self.lower[:axis], low, *self.lower[axis + 1 :])
        upper = (*self.upper[:axis], high, *self.upper[axis + 1 :])
        return Box(lower, upper)

    def overlaps(self, other: "Box") -> bool:
        """Whether the two share more than a boundary."""
        starts_before_its_end = all(map(int.__lt__, self.lower, other.upper))
        return starts_before_its_end and all(map(int.__lt__, other.lower, self.upper))

    def halves(self) -> list["Box"]:
        """The parts after halving each axis longer than one cell, the last axis running fastest."""
        ranges = []
        for low, high in zip(self.lower, self.upper):
            middle = (low + high) // 2
            ranges.append([(low, middle), (middle, high)] if high - low > 1 else [(low, high)])
        return [Box(*zip(*choice)) for choice in product(*ranges)]


class Branch(NamedTuple):
    """A box of a tree of halvings: a cell, with its number, or a box with parts."""

    box: Box
    cell: int | None
    parts: Sequence["Branch"]

    def cells_in(self, wanted: Box) -> Iterator[int]:
        """The cells below that overlap a box, in ascending order."""
        spend(2)
        if not self.box.overlaps(wanted):
            return
        if self.cell is not None:
            yield self.cell
        for part in self.parts:
            yield from part.cells_in(wanted)


class Tree(NamedTuple):
    """A tree of halvings, and the boxes of its cells by number."""

    root: Branch
    leaves: Sequence[Box]


class Partition:
    """The cells on a lattice with `counts` finest cells along the axes. With no tree, all."""

    def __init__(self, space: Space, counts: Integers, tree: Tree | None) -> None:
        domain = space.domain.outer
        self.counts = counts
        self.size = prod(counts) if tree is None else len(tree.leaves)
        self._tree = tree
        self._periodic = space.periodic
        self._cuts = domain.cuts
        self._strides = [prod(counts[axis + 1 :]) for axis in range(len(counts))]

        # Line i of an axis lies at (origin + i·spacing)/denominator.
        widths = [high - low for low, high in zip(domain.lower, domain.upper)]
        spacings = [width / count for width, count in zip(widths, counts)]
        self._denominator = lcm(*(x.denominator for x in (*domain.lower, *spacings)))
        self._origins = [int(origin * self._denominator) for origin in domain.lower]
        self._spacings = [int(spacing * self._denominator) for spacing in spacings]
        self._facets_of_a_box = Polytope(domain.lower, domain.upper).region().facets

    def box(self, cell: int) -> Box:
        """The box of a cell. The cells of the whole lattice count with the last axis fastest."""
        if self._tree is not None:
            return self._tree.leaves[cell]
        lower = [cell // stride % count for stride, count in zip(self._strides, self.counts)]
        return Box(tuple(lower), tuple([line + 1 for line in lower]))

    def beyond(self, cell: int, box: Box, side: int) -> list[int]:
        """The cells whose boxes share a part of the side, across a seam too."""
        axis, is_upper = divmod(side, 2)
        layer = box.upper[axis] if is_upper else box.lower[axis] - 1
        if axis in self._periodic:
            layer %= self.counts[axis]
        if not 0 <= layer < self.counts[axis]:
            return []
        if self._tree is None:
            return [cell + (layer - box.lower[axis]) * self._strides[axis]]
        return list(self._tree.root.cells_in(box.with_range(axis, layer, layer + 1)))

    def successors(self, cell: int, box: Box, side: int) -> list[int]:
        """Those of the cells beyond the side whose shared part reaches the inside of the domain."""
        beyond = self.beyond(cell, box, side)
        if not self._cuts:
            return beyond
        return [other for other in beyond if self.shared(box, side, other).enters(self._cuts)]

    def at_seam(self, box: Box, side: int) -> bool:
        """Whether a side that has cells beyond it is where its axis wraps."""
        return box.line_of(side) in (0, self.counts[side // 2])

    def _position(self, corner: Integers) -> list[int]:
        """The coordinates of a point of the lattice, over the denominator."""
        lines = zip(self._origins, self._spacings, corner)
        return [origin + line * spacing for origin, spacing, line in lines]

    def polytope(self, box: Box) -> Polytope:
        """The part of the box that lies in the domain."""
        spend(4 * len(box.lower), self._denominator.bit_length())
        lower = tuple(Fraction(x, self._denominator) for x in self._position(box.lower))
        upper = tuple(Fraction(x, self._denominator) for x in self._position(box.upper))
        return Polytope(lower, upper, self._cuts)

    def region(self, box: Box) -> Region:
        """The same as `polytope(box).region()`, with a short cut if the domain is a box."""
        if self._cuts:
            return self.polytope(box).region()
        ranges = zip(self._position(box.lower), self._position(box.upper))
        return Region(self._denominator, tuple(product(*ranges)), self._facets_of_a_box)

    def shared(self, box: Box, side: int, other: int) -> Polytope:
        """The part of the side that borders on another cell."""
        other_box = self.box(other)
        lower = tuple(map(max, box.lower, other_box.lower))
        upper = tuple(map(min, box.upper, other_box.upper))
        line = box.line_of(side)
        return self.polytope(Box(lower, upper).with_range(side // 2, line, line))
