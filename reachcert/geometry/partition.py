"""Partitions of the domain into boxes of a lattice: the whole lattice, or a tree of halvings (Algorithm 2)."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import compress, product

import numpy as np

from ..errors import InputError
from ..exact import Array, Point, floats
from .convex import ConvexSet
from .space import Space

MAX_CELLS = 4_000_000
Box = tuple[tuple[int, ...], tuple[int, ...]]  # the lower and upper corner, as lattice indices


class Lattice:
    """Evenly spaced lines on each axis of the domain."""

    def __init__(self, space: Space, counts: Sequence[int], domain: ConvexSet | None = None) -> None:
        self.space, self.counts, self.domain = space, tuple(counts), domain or space.domain.outer
        self.sizes = tuple((hi - lo) / n for lo, hi, n in zip(self.domain.lower, self.domain.upper, counts))
        self._origin, self.spacing = floats(self.domain.lower), floats(self.sizes)

    def line(self, axis: int, i: int) -> Fraction:
        return self.domain.lower[axis] + i * self.sizes[axis]

    def position(self, indices: Array) -> Array:
        """Lattice points in floats."""
        return self._origin + indices * self.spacing

    def index(self, point: Sequence[Fraction] | Array) -> tuple[int, ...]:
        """The finest cell that holds the point, or the nearest one."""
        lines = (lambda i, k=k: self.line(k, i) for k in range(len(self.counts)))
        return tuple(bisect_right(range(1, n), x, key=line) for n, x, line in zip(self.counts, point, lines))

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
        return self.region((tuple(lower), tuple(upper)))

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
        return self.domain.depths(self.corners(boxes))[..., 2 * len(self.counts) :].min(axis=(1, 2)) < self._doubt

    def obstructed(self, boxes: Array) -> Array:
        """Which cells meet the inside of an obstacle. Floats settle the clear cases, and fractions the others."""
        result = np.zeros(len(boxes), dtype=bool)
        for hazard in self.space.hazards:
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
            near = {i for mark in inner if abs((i := round((mark - lo) / size)) * size + lo - mark) < size / 3}
            self._lines.append(sorted({lo, hi, *inner, *(even.line(k, i) for i in range(count) if i not in near)}))
        super().__init__(even.space, [len(lines) - 1 for lines in self._lines], even.domain)
        self._floats = [floats(lines) for lines in self._lines]

    def line(self, axis: int, i: int) -> Fraction:
        return self._lines[axis][i]

    def position(self, indices: Array) -> Array:
        return np.stack([lines[indices[..., k]] for k, lines in enumerate(self._floats)], axis=-1)


def as_box(corners: Array) -> Box:
    lower, upper = corners.tolist()
    return tuple(lower), tuple(upper)


def is_finest(box: Box) -> bool:
    return all(b - a == 1 for a, b in zip(*box))


def refuse_beyond_limit(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"partition.min_size: the partition has {cells:,} cells; the limit is {MAX_CELLS:,}")


class Grid:
    """The uniform partition. Cells are numbered with the last axis running fastest."""

    splits = "uniform"

    def __init__(self, lattice: Lattice) -> None:
        self.lattice = lattice
        refuse_beyond_limit(math.prod(lattice.counts))

    def __len__(self) -> int:
        return math.prod(self.lattice.counts)

    def boxes(self, cells: Array) -> Array:
        lower = np.stack(np.unravel_index(cells, self.lattice.counts), axis=-1)
        return np.stack([lower, lower + 1], axis=1)

    def successors(self, cells: Array) -> list[list[list[int]]]:
        """For each cell and facet, the cells beyond it."""
        lattice, boxes, columns = self.lattice, self.boxes(cells), []
        for (k, count), step in product(enumerate(lattice.counts), (-1, 1)):
            layer = boxes[:, 0, k] + step
            layer = layer % count if k in lattice.space.periodic else layer
            beyond = cells + (layer - boxes[:, 0, k]) * math.prod(lattice.counts[k + 1 :])
            columns.append(np.where((layer >= 0) & (layer < count), beyond, -1))
        result = [[[c] if c >= 0 else [] for c in row] for row in np.stack(columns, axis=1).tolist()]
        for i in np.flatnonzero(lattice.clipped(boxes)):
            box = as_box(boxes[i])  # on a grid, the shared part is the whole facet
            result[i] = [others if lattice.borders(box, f, box) else [] for f, others in enumerate(result[i])]
        return result


class Tree:
    """The adaptive partition. A split halves every axis longer than one finest cell."""

    def __init__(self, lattice: Lattice) -> None:
        self.lattice, self.root = lattice, ((0,) * len(lattice.counts), lattice.counts)
        self._children: dict[Box, list[Box]] = {}
        self._count = 1
        periodic = lattice.space.periodic  # a cell of half a period would meet one neighbour on both sides
        self.refine(lambda box: any(2 * (box[1][k] - box[0][k]) >= lattice.counts[k] for k in periodic))

    def __len__(self) -> int:
        return self._count

    def split(self, box: Box) -> list[Box]:
        if box not in self._children:
            halves = [[(a, b)] if b == a + 1 else [(a, (a + b) // 2), ((a + b) // 2, b)] for a, b in zip(*box)]
            self._children[box] = [(lower, upper) for lower, upper in (zip(*child) for child in product(*halves))]
            self._count += len(self._children[box]) - 1
            vars(self).pop("numbers", None)
            vars(self).pop("_leaves", None)
            refuse_beyond_limit(self._count)
        return self._children[box]

    def refine(self, wanted: Callable[[Box], bool]) -> None:
        """Split down to the finest size wherever `wanted` holds; it must hold for a box if it does for a part."""
        pending = [self.root]
        while pending:
            if not is_finest(box := pending.pop()) and wanted(box):
                pending += self.split(box)

    def refine_along(self, start: Array, end: Array) -> None:
        """Algorithm 2: split every cell that the segment meets. On a periodic axis it takes the short way round."""
        space = self.lattice.space
        segments = {(tuple(start), tuple(space.unwrap(end, start))), (tuple(space.unwrap(start, end)), tuple(end))}
        self.refine(lambda box: any(_crosses(self.lattice.position(np.array(box)).T.tolist(), *s) for s in segments))

    def refine_at(self, index: tuple[int, ...]) -> Box:
        self.refine(lambda box: all(a <= i < b for a, i, b in zip(box[0], index, box[1])))
        return index, tuple(i + 1 for i in index)

    def _walk(self, box: Box) -> Iterator[Box]:
        yield box
        for child in self._children.get(box, ()):
            yield from self._walk(child)

    @property
    def splits(self) -> str:
        return "".join("s" if box in self._children else "." for box in self._walk(self.root))

    @cached_property
    def numbers(self) -> dict[Box, int]:
        """The cells, in the order of the certificate."""
        return {box: i for i, box in enumerate(b for b in self._walk(self.root) if b not in self._children)}

    @cached_property
    def _leaves(self) -> list[Box]:
        return list(self.numbers)

    def overlapping(self, lower: Sequence[int], upper: Sequence[int]) -> list[Box]:
        found, pending = [], [self.root]
        while pending:
            box = pending.pop()
            if all(map(int.__lt__, box[0], upper)) and all(map(int.__lt__, lower, box[1])):
                if box in self._children:
                    pending += reversed(self._children[box])
                else:
                    found.append(box)
        return found

    def meeting(self, convex: ConvexSet) -> list[Box]:
        """The cells that share a solid part with the set; if that is flat, those that touch it."""
        lower, upper = self.lattice.index(convex.lower), self.lattice.index(convex.upper)
        nearby = self.overlapping([i - 1 for i in lower], [i + 1 for i in upper])
        meets = ConvexSet.overlaps if convex.solid else ConvexSet.touches
        return [box for box in nearby if meets(self.lattice.region(box), convex)]

    def inside(self, convex: ConvexSet) -> list[Box]:
        return [box for box in self.meeting(convex) if self.lattice.region(box).within(convex.rows)]

    def refine_outline(self, convex: ConvexSet) -> None:
        """The finest cells wherever the boundary of the set runs through a cell. Floats do: any partition is sound."""
        level, doubt = [self.root], 1e-6 * self.lattice.spacing.min()
        while level := [box for box in level if not is_finest(box)]:
            depths = convex.depths(self.lattice.corners(np.array(level)))
            straddling = (depths.max(axis=1).min(axis=1) > doubt) & (depths.min(axis=(1, 2)) < -doubt)
            level = [child for box in compress(level, straddling) for child in self.split(box)]

    def refine_around_obstacles(self) -> "Tree":
        for hazard in self.lattice.space.hazards:
            self.refine_outline(hazard)
        return self

    def beyond(self, box: Box, facet: int) -> list[Box]:
        """The boxes that share a part of the facet, whether or not that part is in the domain."""
        k, lower, upper = facet // 2, list(box[0]), list(box[1])
        layer = upper[k] if facet % 2 else lower[k] - 1
        lower[k] = layer % self.lattice.counts[k] if k in self.lattice.space.periodic else layer
        upper[k] = lower[k] + 1
        return self.overlapping(lower, upper)

    def neighbours(self, box: Box) -> list[list[Box]]:
        facets = range(2 * len(box[0]))
        return [[other for other in self.beyond(box, f) if self.lattice.borders(box, f, other)] for f in facets]

    def boxes(self, cells: Array) -> Array:
        return np.array([self._leaves[i] for i in cells]).reshape(-1, 2, len(self.root[0]))

    def successors(self, cells: Array) -> list[list[list[int]]]:
        return [[[self.numbers[b] for b in beyond] for beyond in self.neighbours(self._leaves[i])] for i in cells]


def _crosses(box: Sequence[Sequence[float]], start: Sequence[float], end: Sequence[float]) -> bool:
    """Whether the segment meets the closed box. A hair's slack keeps a touch at a corner independent of rounding."""
    enter, leave = 0.0, 1.0
    for (lo, hi), a, b in zip(box, start, end):
        lo, hi = lo - 1e-7 * (hi - lo), hi + 1e-7 * (hi - lo)
        if a == b:
            if not lo <= a <= hi:
                return False
        else:
            first, second = sorted(((lo - a) / (b - a), (hi - a) / (b - a)))
            enter, leave = max(enter, first), min(leave, second)
    return enter <= leave


Partition = Grid | Tree
