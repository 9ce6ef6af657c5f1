"""Partitions of the domain into boxes of a lattice: the whole lattice, or a tree of halvings (Algorithm 2)."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import compress, product

import numpy as np

from ..errors import InputError
from ..exact import Array
from .convex import ConvexSet
from .lattice import Box, Lattice, as_box, is_finest

MAX_CELLS = 4_000_000


def refuse_beyond_limit(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"partition.min_size: the partition has {cells:,} cells; the limit is {MAX_CELLS:,}"
        )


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
        result = [
            [[c] if c >= 0 else [] for c in row] for row in np.stack(columns, axis=1).tolist()
        ]
        for i in np.flatnonzero(lattice.clipped(boxes)):
            box = as_box(boxes[i])  # on a grid, the shared part is the whole facet
            result[i] = [
                others if lattice.borders(box, f, box) else [] for f, others in enumerate(result[i])
            ]
        return result


class Tree:
    """The adaptive partition. A split halves every axis longer than one finest cell."""

    def __init__(self, lattice: Lattice) -> None:
        self.lattice, self.root = lattice, Box((0,) * len(lattice.counts), lattice.counts)
        self._children: dict[Box, list[Box]] = {}
        self._count = 1
        periodic = (
            lattice.space.periodic
        )  # a cell of half a period would meet one neighbour on both sides
        self.refine(
            lambda box: any(2 * (box[1][k] - box[0][k]) >= lattice.counts[k] for k in periodic)
        )

    def __len__(self) -> int:
        return self._count

    def split(self, box: Box) -> list[Box]:
        if box not in self._children:
            halves = [
                [(a, b)] if b == a + 1 else [(a, (a + b) // 2), ((a + b) // 2, b)]
                for a, b in zip(*box)
            ]
            self._children[box] = [
                Box(lower, upper) for lower, upper in (zip(*child) for child in product(*halves))
            ]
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
        segments = {
            (tuple(start), tuple(space.unwrap(end, start))),
            (tuple(space.unwrap(start, end)), tuple(end)),
        }
        self.refine(
            lambda box: any(
                _crosses(self.lattice.position(np.array(box)).T.tolist(), *s) for s in segments
            )
        )

    def refine_at(self, index: tuple[int, ...]) -> Box:
        self.refine(lambda box: all(a <= i < b for a, i, b in zip(box[0], index, box[1])))
        return Box(index, tuple(i + 1 for i in index))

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
        return {
            box: i
            for i, box in enumerate(b for b in self._walk(self.root) if b not in self._children)
        }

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
            straddling = (depths.max(axis=1).min(axis=1) > doubt) & (
                depths.min(axis=(1, 2)) < -doubt
            )
            level = [child for box in compress(level, straddling) for child in self.split(box)]

    def refine_around_obstacles(self) -> "Tree":
        for hazard in self.lattice.space.obstacle_images:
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
        return [
            [other for other in self.beyond(box, f) if self.lattice.borders(box, f, other)]
            for f in facets
        ]

    def boxes(self, cells: Array) -> Array:
        return np.array([self._leaves[i] for i in cells]).reshape(-1, 2, len(self.root[0]))

    def successors(self, cells: Array) -> list[list[list[int]]]:
        return [
            [[self.numbers[b] for b in beyond] for beyond in self.neighbours(self._leaves[i])]
            for i in cells
        ]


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
