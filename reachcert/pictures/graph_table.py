"""The cells of a result and the status of their facets as compact arrays, read in one pass."""

import heapq
from array import array
from dataclasses import dataclass

import numpy as np

from ..exact import Array, Record
from ..results.encoding import STATUSES
from ..results.stored import StoredResult

CODES: dict[str | None, int] = {None: 0} | {status: code for code, status in enumerate(STATUSES, 1)}


@dataclass(frozen=True)
class GraphTable:
    boxes: Array  # [cell, lower or upper, axis], as lattice indices
    codes: Array  # [cell, facet], from CODES; 0 where a facet has no edge
    records: dict[int, Record]  # the whole records of some cells, nearest to the focus first

    @staticmethod
    def read(stored: StoredResult, focus: tuple[int, ...], keep: int = 0) -> "GraphTable":
        """Only the `keep` cells nearest to the lattice index `focus` keep their records."""
        n, boxes, codes = len(focus), array("i"), bytearray()
        nearest: list[tuple[int, int, Record]] = []
        for number, cell in enumerate(stored.cells()):
            box = cell["box"]
            boxes.extend(box)
            codes.extend([CODES[claim["status"]] if claim else 0 for claim in cell["facets"]])
            if keep:
                distance = max([max(a - i, i + 1 - b) for a, b, i in zip(box, box[n:], focus)])
                (heapq.heappush if len(nearest) < keep else heapq.heappushpop)(
                    nearest, (-distance, -number, cell)
                )
        return GraphTable(
            np.array(boxes, dtype=np.int32).reshape(-1, 2, n),
            np.array(codes, dtype=np.uint8).reshape(-1, 2 * n),
            {-number: cell for _, number, cell in sorted(nearest, reverse=True)},
        )

    def __len__(self) -> int:
        return len(self.boxes)

    def holding(self, index: tuple[int, ...], axes: list[int]) -> Array:
        """The numbers of the cells that span the lattice index on the given axes."""
        at = np.array(index)[axes]
        return np.flatnonzero(
            ((self.boxes[:, 0, axes] <= at) & (at < self.boxes[:, 1, axes])).all(axis=1)
        )

    def nearest(self, index: tuple[int, ...], count: int) -> Array:
        """The numbers, in order, of the `count` cells nearest to the lattice index."""
        at = np.array(index, dtype=np.int32)
        distance = np.maximum(self.boxes[:, 0] - at, at + 1 - self.boxes[:, 1]).max(axis=1)
        return np.sort(np.argsort(distance, kind="stable")[:count])
