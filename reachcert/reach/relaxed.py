"""The paper's relaxations for underactuated robots: truncated pyramids, and a threshold angle for side facets."""

from fractions import Fraction
from functools import partial
from itertools import product

import numpy as np

from ..exact import GRID, Array, Point, Record, to_integers
from ..geometry.convex import ConvexSet, HalfSpace
from ..models.probing import probing_inputs
from .edges import WALL_MARGIN, EdgeBatch
from .obligations import RegionBatch

_INSET = Fraction(2, 25)  # of the cell's width, on each side of the pyramid's base
_THRIFT = (
    0.01  # a price on inputs, so that none is spent for the tiny gain that a model's error promises
)
_SIDE_WALL_MARGIN = 1 / 1024  # more would steer the heading away from where the model was taken


def relax(batch: EdgeBatch, regions: Array, facets: Array, claims: list[Record]) -> None:
    """Replace the claims of box cells that are not certified, wherever a relaxation applies.

    A unicycle can all but cancel its drift, so its conditions often hold at a crawl of nanometres. That counts as not.
    """
    shapes, periodic = batch.shapes, batch.context.scenario.space.periodic
    n = shapes.vertices.shape[-1]
    if shapes.rows != list(range(2 * n)) or n == 1:
        return
    heading = periodic[-1] if periodic else n - 1
    models = batch.library.batch[batch.cited[regions]]
    times = np.array(
        [claim["time"] / claim["den"] if "time" in claim else np.inf for claim in claims]
    )
    hopeful = (
        np.array([claim["eps"][1] for claim in claims]) < np.abs(models.B).max(axis=(1, 2)) * GRID
    )
    failed = hopeful & (times > batch.context.useful_time(models))
    for i, claim in _pyramids(
        batch, regions, facets, np.flatnonzero(failed & (facets // 2 == heading))
    ):
        claims[i] = claim
    if batch.context.inner.inputs.contains([Fraction(0)] * len(batch.context.inner.lower)):
        for i, claim in _sides(
            batch, regions, facets, np.flatnonzero(failed & (facets // 2 != heading))
        ):
            claims[i] = claim | {"eps": claims[i]["eps"]}


def pyramid(lower: Point, upper: Point, facet: int) -> ConvexSet:
    """The part of a box that keeps the whole exit facet and a shrunken copy of the opposite one."""
    axis, sign, cuts = facet // 2, 1 if facet % 2 else -1, []
    top = (lower, upper)[facet % 2][axis]
    for k, side in product(range(len(lower)), (-1, 1)):
        if k != axis:
            lean = -sign * _INSET * (upper[k] - lower[k]) / (upper[axis] - lower[axis])
            normal = [side if i == k else lean * (i == axis) for i in range(len(lower))]
            cuts.append(HalfSpace.of(normal, side * (upper if side > 0 else lower)[k] + lean * top))
    return ConvexSet(lower, upper, tuple(cuts))


def _pyramids(
    batch: EdgeBatch, regions: Array, facets: Array, asked: Array
) -> list[tuple[int, Record]]:
    """Pyramids of equal size and direction are decided together."""
    groups: dict[tuple[tuple[int, ...], ...], list[tuple[int, ConvexSet]]] = {}
    for i in asked.tolist():
        corners = batch.shapes.exact_vertices(regions[i])
        part = pyramid(corners[0], corners[-1], int(facets[i]))
        groups.setdefault(tuple(cut.normal for cut in part.cuts), []).append((i, part))
    found = []
    for members in groups.values():
        places, parts = np.array([i for i, _ in members]), [part for _, part in members]
        first = RegionBatch.of(parts[0])
        shapes = RegionBatch(
            np.array([p.points for p in parts]),
            first.rows,
            first.normals,
            first.faces,
            partial(_vertices, parts),
        )
        inner = EdgeBatch(batch.context, shapes, batch.library, batch.cited[regions[places]])
        exits = np.full(len(parts), shapes.rows.index(facets[places[0]]))
        claims = inner.certify(
            np.arange(len(parts)), exits[:, None] == np.arange(len(shapes.rows)), exits, WALL_MARGIN
        )
        for k, claim in enumerate(claims):
            if claim and inner.eps is not None:
                cuts = [cut.written() for cut in parts[k].cuts]
                found.append(
                    (int(places[k]), claim | {"cuts": cuts, "eps": to_integers(inner.eps[k])})
                )
    return found


def _vertices(parts: list[ConvexSet], i: int) -> list[Point]:
    return parts[i].vertices


def _sides(
    batch: EdgeBatch, regions: Array, facets: Array, asked: Array
) -> list[tuple[int, Record]]:
    """A vertex with no solution is waived if, at an extreme input, its velocity is near the exit's normal."""
    if not len(asked):
        return []
    rounding, corners = batch.context.inner, batch.shapes.faces.shape[1]
    conditions = batch.conditions(regions[asked], batch.single_exits(facets[asked]), 1)
    conditions.spread[:, conditions.strict] += (
        _THRIFT * np.abs(conditions.gain).max(axis=(1, 2))[:, None]
    )
    tried, extremes = (
        rounding.attempt(conditions, _SIDE_WALL_MARGIN),
        probing_inputs(rounding.inputs, rounding.den),
    )
    models, found = batch.library.batch[batch.cited[regions[asked]]], []
    steering = (extremes / rounding.den) @ models.B.swapaxes(1, 2)
    velocities = models.drift(batch.shapes.vertices[regions[asked]])[:, :, None] + steering[:, None]
    along = np.einsum("qvua,qa->qvu", velocities, batch.shapes.normals[facets[asked]].astype(float))
    speeds = np.linalg.norm(velocities, axis=-1)
    fast = speeds >= 0.1 * speeds.max(axis=-1, keepdims=True)
    angles = np.where(fast, np.arccos(np.clip(along / (speeds + 1e-300), -1, 1)), np.pi)
    microradians = np.ceil(angles.min(axis=-1) * 1e6).astype(int) + 1
    slowest = batch.context.scenario.lattice.spacing[
        facets[asked] // 2
    ] / batch.context.useful_time(models)
    for q, i in enumerate(asked.tolist()):
        vertices = slice(q * corners, (q + 1) * corners)
        kept = tried.feasible[vertices] & (tried.rate[vertices] > slowest[q])
        if not 0 < len(waived := np.flatnonzero(~kept)) < corners:
            continue
        if Fraction(int(microradians[q, waived].max()), 10**6) <= (
            batch.context.scenario.planner.relax_angle or 0
        ):
            waivers = [
                {
                    "vertex": j,
                    "angle": f"{microradians[q, j]}/1000000",
                    "input": to_integers(extremes[angles[q, j].argmin()]),
                }
                for j in waived.tolist()
            ]
            inputs = to_integers((tried.inputs[vertices] * kept[:, None]).ravel())
            found.append(
                (i, {"status": "relaxed", "den": rounding.den, "inputs": inputs, "waived": waivers})
            )
    return found
