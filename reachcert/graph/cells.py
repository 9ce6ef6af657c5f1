"""Deciding the facets of cells of the lattice."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..exact import Array, Point
from ..geometry.lattice import Lattice, as_box
from ..models.model import ModelLibrary
from ..reach.claims import (
    LISTED_INPUTS,
    OBSTRUCTED,
    ONLY_WITHOUT_CLOCK,
    SEVERAL_SUCCESSORS,
    Certified,
    Decision,
    Evidence,
    Refuted,
    Unexamined,
)
from ..reach.clocked_edges import ClockedBatch
from ..reach.context import DecisionContext
from ..reach.edges import WALL_MARGIN, EdgeBatch
from ..reach.regions import RegionBatch
from ..reach.relaxed import relax
from ..scenario.scenario import Scenario


def ruled_out(obstructed: bool, successors: int, scenario: Scenario) -> Unexamined | None:
    """Why no model can certify an edge, if the geometry or the scenario alone says so."""
    if obstructed:
        return OBSTRUCTED
    if scenario.planner.paper and successors > 1:
        return SEVERAL_SUCCESSORS
    if scenario.input_values:
        return LISTED_INPUTS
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
        yield from zip(asked.places.tolist(), asked.sides.tolist(), _decisions(asked))


def decide_for_controller(
    context: DecisionContext, boxes: Array, wanted: Array, library: ModelLibrary, cited: Array
) -> Iterator[tuple[int, int, Evidence]]:
    """`decide`, for the scenario's controller: with a clock, if it has one."""
    for asked in _pose(context, boxes, wanted, library, cited):
        decisions = dict(enumerate(_decisions(asked)))
        evidence = _under_clock(asked, decisions).values()
        yield from zip(asked.places.tolist(), asked.sides.tolist(), evidence)


def _decisions(asked: _Questions) -> list[Decision]:
    """The decision of each edge for continuous feedback, relaxed if the scenario asks for it."""
    decisions = asked.batch.decide(asked.regions, asked.facets)
    if asked.batch.context.scenario.planner.relax_angle is None:
        return decisions
    return relax(asked.batch, asked.regions, asked.facets, decisions)


def _under_clock(asked: _Questions, decisions: Mapping[int, Decision]) -> Mapping[int, Evidence]:
    """The decisions, by question, with the certified ones put to the clock too.

    The clocked conditions imply the robust ones, so no other edge can meet them.
    """
    batch = asked.batch
    if batch.context.clock is None:
        return decisions
    questions = [question for question, found in decisions.items() if isinstance(found, Certified)]
    facets = asked.facets[questions]
    clocked = ClockedBatch(batch.context, batch.regions, batch.library, batch.cited)
    exits = batch.regions.only(facets)
    answers = clocked.certify(asked.regions[questions], exits, facets, WALL_MARGIN)
    evidence: dict[int, Evidence] = dict(decisions)
    for question, answer in zip(questions, answers):
        evidence[question] = answer or ONLY_WITHOUT_CLOCK
    return evidence


def is_decided(evidence: Evidence) -> bool:
    """Whether the edge is certified or refuted."""
    return isinstance(evidence, Certified | Refuted)


def clearly_decided(
    context: DecisionContext, boxes: Array, wanted: Array, library: ModelLibrary, cited: Array
) -> Array:
    """Which of the edges in wanted[box, side] are certified or refuted, if not by a hair."""
    decided = np.zeros_like(wanted)
    for asked in _pose(context, boxes, wanted, library, cited):
        decisions = asked.batch.decide_in_floats(asked.regions, asked.facets)
        for question, evidence in _under_clock(asked, decisions).items():
            decided[asked.places[question], asked.sides[question]] = is_decided(evidence)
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
