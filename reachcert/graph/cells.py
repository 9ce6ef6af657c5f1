"""Deciding the facets of cells of the lattice."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..exact import Array, Point
from ..geometry.lattice import Lattice, as_box
from ..models.model import ModelLibrary
from ..reach.claims import (
    OBSTRUCTED,
    SEVERAL_SUCCESSORS,
    Certified,
    Decision,
    Evidence,
    Refuted,
    Unexamined,
)
from ..reach.context import DecisionContext
from ..reach.edges import EdgeBatch
from ..reach.regions import RegionBatch
from ..reach.relaxed import relax


def ruled_out(obstructed: bool, successors: int, paper: bool) -> Unexamined | None:
    """Why no model can certify an edge, if the geometry alone says so."""
    if obstructed:
        return OBSTRUCTED
    if paper and successors > 1:
        return SEVERAL_SUCCESSORS
    return None


def by_shape(lattice: Lattice, boxes: Array) -> Iterator[tuple[Array, RegionBatch]]:
    """The plain boxes together, then each cell that the domain cuts on its own.

    Each batch comes with the places of its cells in `boxes`.
    """
    clipped = lattice.clipped(boxes)
    plain = np.flatnonzero(~clipped)

    def exact_vertices(number: int) -> list[Point]:
        return lattice.region(as_box(boxes[plain[number]])).vertices

    if len(plain):
        yield plain, RegionBatch.boxes(lattice.corners(boxes[plain]), exact_vertices)
    for place in np.flatnonzero(clipped).tolist():
        yield np.array([place]), RegionBatch.of(lattice.region(as_box(boxes[place])))


class _Questions(NamedTuple):
    """Edges of cells of one shape. Each array has an entry for each edge."""

    batch: EdgeBatch
    regions: Array  # the cell, as the batch numbers it
    facets: Array  # the exit, as the batch numbers it
    places: Array  # the cell, as the caller numbers it
    sides: Array  # the exit, as a side of the box


def _pose(
    context: DecisionContext, boxes: Array, wanted: Array, library: ModelLibrary, cited: Array
) -> Iterator[_Questions]:
    """The edges that wanted[box, side] marks, each box with the model that is cited for it."""
    asked = np.flatnonzero(wanted.any(axis=1))
    for members, shapes in by_shape(context.scenario.lattice, boxes[asked]):
        places = asked[members]
        regions, sides = np.nonzero(wanted[places])
        facets = np.searchsorted(shapes.rows, sides)
        batch = EdgeBatch(context, shapes, library, cited[places])
        yield _Questions(batch, regions, facets, places[regions], sides)


def decide(
    context: DecisionContext, boxes: Array, wanted: Array, library: ModelLibrary, cited: Array
) -> Iterator[tuple[int, int, Decision]]:
    """The place in `boxes`, the side and the decision for each edge in wanted[box, side]."""
    for asked in _pose(context, boxes, wanted, library, cited):
        decisions = asked.batch.decide(asked.regions, asked.facets)
        if context.scenario.planner.relax_angle is not None:
            decisions = relax(asked.batch, asked.regions, asked.facets, decisions)
        yield from zip(asked.places.tolist(), asked.sides.tolist(), decisions)


def is_decided(evidence: Evidence) -> bool:
    """Whether the edge is certified or refuted."""
    return isinstance(evidence, Certified | Refuted)


def clearly_decided(
    context: DecisionContext, boxes: Array, wanted: Array, library: ModelLibrary, cited: Array
) -> Array:
    """Which of the edges in wanted[box, side] floats alone can certify or refute."""
    decided = np.zeros_like(wanted)
    for asked in _pose(context, boxes, wanted, library, cited):
        for question, decision in asked.batch.decide_in_floats(asked.regions, asked.facets).items():
            decided[asked.places[question], asked.sides[question]] = is_decided(decision)
    return decided


def nominal_margins(
    context: DecisionContext, boxes: Array, wanted: Array, library: ModelLibrary
) -> Array:
    """The margins [box, side] of the wanted edges, if model i were the plant in box i."""
    margins = np.zeros(wanted.shape)
    for asked in _pose(context, boxes, wanted, library, np.arange(len(boxes))):
        found = asked.batch.nominal_margins(asked.regions, asked.facets)
        margins[asked.places, asked.sides] = found
    return margins


def nearest_models(lattice: Lattice, library: ModelLibrary, boxes: Array, count: int) -> Array:
    """For each box the nearest models [box, rank], those inside it first."""
    corners = lattice.position(boxes)
    points = library.batch.point
    squared_distances = np.zeros((len(boxes), len(points)))
    outside = np.zeros_like(squared_distances, dtype=bool)
    for axis, coordinates in enumerate(points.T):
        lower = corners[:, :1, axis]
        upper = corners[:, 1:, axis]
        squared_distances += ((lower + upper) / 2 - coordinates) ** 2
        outside |= (coordinates < lower) | (upper < coordinates)
    penalty = np.where(outside, 1 + squared_distances.max(), 0)
    return np.argsort(squared_distances + penalty, axis=1, kind="stable")[:, :count]
