"""The paper's relaxations for underactuated robots.

A facet along the heading gets a truncated pyramid in place of the cell. On the other facets, a
vertex may be waived if its velocity is within a threshold angle of the exit's normal.
"""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..exact import GRID, Array, Point, to_integers
from ..geometry.convex import ConvexSet, HalfSpace
from ..models.probing import probing_inputs
from .claims import Certified, Decision, Relaxed, Waiver
from .edges import WALL_MARGIN, EdgeBatch
from .programs import Errors
from .regions import RegionBatch

_INSET = Fraction(2, 25)  # of the cell's width, on each side of the pyramid's base
_INPUT_PRICE = 0.01  # so that no input is spent for the tiny gain that a model's error promises
_SIDE_WALL_MARGIN = 1 / 1024  # more would steer the heading away from where the model was taken
_LEAST_SPEED_SHARE = 0.1  # of the fastest velocity: the direction of a slower one means little


def relax(
    batch: EdgeBatch, regions: Array, facets: Array, decisions: list[Decision]
) -> list[Decision]:
    """The decisions on box cells, with a relaxation in place of each failure where one applies."""
    context = batch.context
    dimension = batch.regions.vertices.shape[-1]
    are_boxes = batch.regions.rows == list(range(2 * dimension))
    if not are_boxes or dimension == 1:
        return decisions

    periodic = context.scenario.space.periodic
    heading = periodic[-1] if periodic else dimension - 1
    along_heading = facets // 2 == heading
    failed = _worth_relaxing(batch, regions, decisions)

    relaxed: dict[int, Decision] = {}
    relaxed.update(_pyramids(batch, regions, facets, np.flatnonzero(failed & along_heading)))
    zero_input = [Fraction(0)] * context.inner.inputs.dimension
    if context.inner.inputs.contains(zero_input):  # which a waived vertex must get
        relaxed.update(_waivers(batch, regions, facets, np.flatnonzero(failed & ~along_heading)))
    return [relaxed.get(question, decision) for question, decision in enumerate(decisions)]


def _worth_relaxing(batch: EdgeBatch, regions: Array, decisions: list[Decision]) -> Array:
    """Which edges have no useful certificate, although their model says something about g.

    A unicycle can all but cancel its drift, so its conditions often hold at a crawl of
    nanometres. That counts as a failure.
    """
    models = batch.library.batch[batch.cited[regions]]
    seconds = [d.seconds if isinstance(d, Certified) else np.inf for d in decisions]
    gain_errors = [d.epsilons.B if d.epsilons else 0 for d in decisions]
    informative = np.array(gain_errors) < np.abs(models.B).max(axis=(1, 2)) * GRID
    return informative & (np.array(seconds) > batch.context.useful_time(models))


def pyramid(lower: Point, upper: Point, facet: int) -> ConvexSet:
    """The part of a box that keeps the whole exit facet and a shrunken copy of the opposite one."""
    exit_axis, is_upper = divmod(facet, 2)
    exit_sign = 1 if is_upper else -1
    exit_level = upper[exit_axis] if is_upper else lower[exit_axis]
    height = upper[exit_axis] - lower[exit_axis]
    cuts = []
    for axis in range(len(lower)):
        if axis == exit_axis:
            continue
        lean = -exit_sign * _INSET * (upper[axis] - lower[axis]) / height
        for side, level in ((-1, lower[axis]), (1, upper[axis])):
            normal = [Fraction(0)] * len(lower)
            normal[axis] = Fraction(side)
            normal[exit_axis] = lean
            cuts.append(HalfSpace.of(normal, side * level + lean * exit_level))
    return ConvexSet(lower, upper, tuple(cuts))


def _pyramids(
    batch: EdgeBatch, regions: Array, facets: Array, questions: Array
) -> dict[int, Certified]:
    """The evidence, by question, for the pyramids that can be certified."""
    by_shape: dict[tuple[tuple[int, ...], ...], dict[int, ConvexSet]] = defaultdict(dict)
    for question in questions.tolist():
        corners = batch.regions.exact_vertices(regions[question])
        part = pyramid(corners[0], corners[-1], int(facets[question]))
        normals = tuple(cut.normal for cut in part.cuts)
        by_shape[normals][question] = part

    found = {}
    for parts in by_shape.values():
        alike = list(parts)
        shapes = RegionBatch.of(*parts.values())
        pyramids = EdgeBatch(batch.context, shapes, batch.library, batch.cited[regions[alike]])
        exits = np.full(len(alike), shapes.rows.index(facets[alike[0]]))
        answers = pyramids.certify(np.arange(len(alike)), shapes.only(exits), exits, WALL_MARGIN)
        for question, evidence in zip(alike, answers):
            if evidence is not None:
                found[question] = replace(evidence, cuts=parts[question].cuts)
    return found


def _angles_to_exits(batch: EdgeBatch, regions: Array, facets: Array, inputs: Array) -> Array:
    """The angles [question, vertex, input] between nominal velocities and the exit's normal."""
    models = batch.library.batch[batch.cited[regions]]
    drift = models.drift(batch.regions.vertices[regions])
    steering = inputs @ models.B.swapaxes(1, 2)
    velocities = drift[:, :, None] + steering[:, None]
    along = np.einsum("qvua,qa->qvu", velocities, batch.regions.normals[facets].astype(float))
    speeds = np.linalg.norm(velocities, axis=-1)
    angles = np.arccos(np.clip(along / (speeds + 1e-300), -1, 1))
    fast = speeds >= _LEAST_SPEED_SHARE * speeds.max(axis=-1, keepdims=True)
    return np.where(fast, angles, np.pi)


def _waivers(
    batch: EdgeBatch, regions: Array, facets: Array, questions: Array
) -> dict[int, Relaxed]:
    """The evidence, by question, wherever every vertex without a solution can be waived."""
    if not len(questions):
        return {}
    regions = regions[questions]
    facets = facets[questions]
    scenario = batch.context.scenario
    solver = batch.context.inner
    vertex_count = batch.regions.vertex_count

    conditions = batch.conditions(regions, batch.single_exits(facets), Errors.HINDER)
    prices = _INPUT_PRICE * np.abs(conditions.gain).max(axis=(1, 2))
    conditions.spread[:, conditions.progress_row] += prices[:, None]
    tried = solver.attempt(conditions, _SIDE_WALL_MARGIN)

    extremes = probing_inputs(solver.inputs, solver.denominator)
    angles = _angles_to_exits(batch, regions, facets, extremes / solver.denominator)
    microradians = np.ceil(angles.min(axis=-1) * 1e6).astype(int) + 1
    threshold = (scenario.planner.relax_angle or 0) * 10**6
    useful_time = batch.context.useful_time(batch.library.batch[batch.cited[regions]])
    least_rate = scenario.lattice.spacing[facets // 2] / useful_time

    found = {}
    for place, question in enumerate(questions.tolist()):
        own = slice(place * vertex_count, (place + 1) * vertex_count)
        solved = tried.feasible[own] & (tried.rate[own] > least_rate[place])
        if solved.all() or not solved.any():
            continue
        waivers = []
        for vertex in np.flatnonzero(~solved).tolist():
            best_input = to_integers(extremes[angles[place, vertex].argmin()])
            waivers.append(Waiver(vertex, int(microradians[place, vertex]), best_input))
        if all(waiver.microradians <= threshold for waiver in waivers):
            inputs = to_integers((tried.inputs[own] * solved[:, None]).ravel())
            epsilons = batch.epsilons(regions[place])
            found[question] = Relaxed(solver.denominator, inputs, waivers, epsilons)
    return found
