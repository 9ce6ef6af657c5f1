"""The cells of a result and the status of their facets as compact arrays, read in one pass."""

import heapq
from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..exact import Array
from ..geometry.lattice import Box
from ..reach.claims import STATUSES
from ..results.records import Cell

NO_EDGE = 0

STATUS_BY_CODE = (None, *STATUSES)
CODES = {status: code for code, status in enumerate(STATUS_BY_CODE)}
"""A small number for each status. That of None, a facet with no edge, is NO_EDGE."""


@dataclass(frozen=True)
class GraphTable:
    """A graph without its evidence, so that a large one fits in memory."""

    boxes: Array  # [cell, lower or upper, axis], as lattice indices
    codes: Array  # [cell, facet], from CODES
    whole_cells: Mapping[int, Cell]  # some cells with their evidence, nearest to the focus first

    @staticmethod
    def read(cells: Iterable[Cell], focus: Sequence[int], keep: int = 0) -> "GraphTable":
        """Only the `keep` cells nearest to the lattice index `focus` are kept whole."""
        boxes = array("i")
        codes = bytearray()
        nearest = _NearestCells(focus, keep)
        for number, cell in enumerate(cells):
            boxes.extend(cell.box.lower)
            boxes.extend(cell.box.upper)
            for claim in cell.claims:
                codes.append(NO_EDGE if claim is None else CODES[claim.status])
            if keep:
                nearest.offer(number, cell)

        dimension = len(focus)
        return GraphTable(
            boxes=np.array(boxes, dtype=np.int32).reshape(-1, 2, dimension),
            codes=np.array(codes, dtype=np.uint8).reshape(-1, 2 * dimension),
            whole_cells=nearest.by_number(),
        )

    def __len__(self) -> int:
        return len(self.boxes)

    def holding(self, index: Sequence[int], axes: list[int]) -> Array:
        """The numbers of the cells that span the lattice index on the given axes."""
        return np.flatnonzero(boxes_span(self.boxes, index, axes))

    def nearest(self, index: Sequence[int], count: int) -> Array:
        """The numbers, in order, of the `count` cells nearest to the lattice index."""
        place = np.array(index, dtype=np.int32)
        lower = self.boxes[:, 0]
        upper = self.boxes[:, 1]
        distances = np.maximum(lower - place, place + 1 - upper).max(axis=1)
        nearest_first = np.argsort(distances, kind="stable")
        return np.sort(nearest_first[:count])


def boxes_span(boxes: Array, index: Sequence[int], axes: list[int]) -> Array:
    """Which boxes [box, lower or upper, axis] span the lattice index on the given axes."""
    place = np.array(index)[axes]
    lower = boxes[:, 0, axes]
    upper = boxes[:, 1, axes]
    spans_axis = (lower <= place) & (place < upper)
    return np.asarray(spans_axis.all(axis=1))


class _KeptCell(NamedTuple):
    """Ordered so that the least is the first to be dropped: the farthest, and then the latest."""

    negated_distance: int
    negated_number: int
    cell: Cell


class _NearestCells:
    """Of the cells offered to it, keeps the `count` nearest to a lattice index."""

    def __init__(self, index: Sequence[int], count: int) -> None:
        self._index = index
        self._count = count
        self._heap: list[_KeptCell] = []

    def offer(self, number: int, cell: Cell) -> None:
        """Keep the cell if there is room, or if it is nearer than one that is kept."""
        entry = _KeptCell(-self._distance(cell.box), -number, cell)
        if len(self._heap) < self._count:
            heapq.heappush(self._heap, entry)
        else:
            heapq.heappushpop(self._heap, entry)

    def by_number(self) -> dict[int, Cell]:
        """The kept cells, nearest first."""
        nearest_first = sorted(self._heap, reverse=True)
        return {-entry.negated_number: entry.cell for entry in nearest_first}

    def _distance(self, box: Box) -> int:
        """The most layers between box and index on any axis; not positive if the box holds it."""
        sides = zip(box.lower, box.upper, self._index)
        return max([max(low - i, i + 1 - high) for low, high, i in sides])
