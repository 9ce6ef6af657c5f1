"""Regions of one shape, whose conditions can be posed together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

import numpy as np

from ..exact import Array, Point
from ..geometry.convex import ConvexSet


@dataclass(frozen=True)
class RegionBatch:
    """Regions with the same facet normals, and the same vertices on each facet."""

    vertices: Array  # [region, vertex, axis], in floats
    rows: list[int]  # the number of each facet among the rows of a region
    normals: Array  # [facet, axis], in Python integers
    faces: Array  # [facet, vertex]: whether the vertex lies on the facet
    exact_vertices: Callable[[int], list[Point]]  # of one region; they are seldom needed

    @staticmethod
    def of(*regions: ConvexSet) -> "RegionBatch":
        """A batch of regions, all shaped like the first."""
        first = regions[0]
        normals = [first.rows[row].normal for row in first.facets]
        return RegionBatch(
            vertices=np.array([region.points for region in regions]),
            rows=list(first.facets),
            normals=np.array(normals, dtype=object),
            faces=np.array(list(first.facets.values())),
            exact_vertices=lambda number: regions[number].vertices,
        )

    @staticmethod
    def boxes(corners: Array, exact_vertices: Callable[[int], list[Point]]) -> "RegionBatch":
        """A batch of boxes, from their corners [box, vertex, axis] in lexicographic order."""
        template = _unit_box(corners.shape[-1])
        return replace(template, vertices=corners, exact_vertices=exact_vertices)

    @property
    def vertex_count(self) -> int:
        return self.faces.shape[1]

    def only(self, facets: Sequence[int] | Array) -> Array:
        """A mask [question, facet] that marks one facet for each question."""
        return np.asarray(facets)[:, None] == np.arange(len(self.rows))


@cache
def _unit_box(dimension: int) -> RegionBatch:
    """Every box has the facets of this one."""
    lower = (Fraction(0),) * dimension
    upper = (Fraction(1),) * dimension
    return RegionBatch.of(ConvexSet(lower, upper))


def incident_facets(faces: Array) -> Array:
    """From faces [facet, vertex], the facets [vertex, place] at each vertex, padded with -1."""
    most_facets = faces.sum(axis=0).max()
    table = np.full((faces.shape[1], most_facets), -1)
    for vertex, on_facet in enumerate(faces.T):
        facets = np.flatnonzero(on_facet)
        table[vertex, : len(facets)] = facets
    return table
