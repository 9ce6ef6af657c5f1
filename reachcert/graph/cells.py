"""The claims of cells: which facets need one, which are ruled out by geometry, and the deciding of the rest."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..exact import Array, Record
from ..geometry.convex import ConvexSet
from ..geometry.lattice import Lattice, as_box
from ..models.model import ModelLibrary
from ..reach.edges import DecisionContext, EdgeBatch
from ..reach.obligations import RegionBatch
from ..reach.relaxed import relax

NO_MODEL = {"status": "uncertain", "reason": "no-model"}


def geometric_reason(obstructed: bool, successors: int, paper: bool) -> Record | None:
    """The claim of an edge that no model can certify."""
    if obstructed or paper and successors > 1:
        return {"status": "uncertain", "reason": "obstacle" if obstructed else "larger"}
    return None


def by_shape(lattice: Lattice, boxes: Array) -> Iterator[tuple[Array, RegionBatch]]:
    """The plain boxes together, then each cell that the domain cuts on its own; with their places in `boxes`."""
    clipped = lattice.clipped(boxes)
    plain = np.flatnonzero(~clipped)

    def exact(i: int) -> ConvexSet:
        return lattice.region(as_box(boxes[i]))

    if len(plain):
        yield (
            plain,
            RegionBatch.boxes(lattice.corners(boxes[plain]), lambda i: exact(plain[i]).vertices),
        )
    for i in np.flatnonzero(clipped).tolist():
        yield np.array([i]), RegionBatch.of(exact(i))


def _ask(
    context: DecisionContext, boxes: Array, wanted: Array, library: ModelLibrary, cited: Array
) -> Iterator[tuple[Array, EdgeBatch, Array, Array]]:
    """Pose the facets wanted[box, facet], each box with its model. Yields places, questions, regions and facets."""
    active = np.flatnonzero(wanted.any(axis=1))
    for places, shapes in by_shape(context.scenario.lattice, boxes[active]):
        regions, rows = np.nonzero(wanted[active[places]])
        batch = EdgeBatch(context, shapes, library, cited[active[places]])
        yield active[places][regions], batch, regions, np.searchsorted(shapes.rows, rows)


def decide(
    context: DecisionContext, boxes: Array, wanted: Array, library: ModelLibrary, cited: Array
) -> Iterator[tuple[int, int, Record]]:
    """The box, facet and claim for each wanted facet."""
    for places, batch, regions, facets in _ask(context, boxes, wanted, library, cited):
        claims = batch.decide(regions, facets)
        if context.scenario.planner.relax_angle is not None:
            relax(batch, regions, facets, claims)
        yield from zip(places.tolist(), np.take(batch.shapes.rows, facets).tolist(), claims)


def nominal_margins(
    context: DecisionContext, boxes: Array, wanted: Array, library: ModelLibrary
) -> Array:
    """The margins [box, facet] if model i were the plant in box i."""
    margins = np.zeros(wanted.shape)
    for places, batch, regions, facets in _ask(
        context, boxes, wanted, library, np.arange(len(boxes))
    ):
        margins[places, np.take(batch.shapes.rows, facets)] = batch.nominal_margins(regions, facets)
    return margins


def nearest_models(
    context: DecisionContext, library: ModelLibrary, boxes: Array, count: int
) -> Array:
    """For each box the nearest models [box, rank], those inside it first."""
    corners, points = context.scenario.lattice.position(boxes), library.batch.point
    distances = np.zeros((len(boxes), len(points)))
    outside = np.zeros_like(distances, dtype=bool)
    for k in range(points.shape[1]):
        lower, upper = corners[:, :1, k], corners[:, 1:, k]
        distances += ((lower + upper) / 2 - points[:, k]) ** 2
        outside |= (points[:, k] < lower) | (upper < points[:, k])
    return np.argsort(distances + outside * (1 + distances.max()), axis=1, kind="stable")[:, :count]


def cell_record(box: Sequence[int], claims: Sequence[Record | None]) -> Record:
    return {"box": box, "facets": claims}
