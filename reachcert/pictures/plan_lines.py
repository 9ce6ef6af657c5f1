"""The lines that show a plan: that of a graph, of a route or of a mission.

A line is an array of states [point, axis].
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ..exact import Array, floats
from ..geometry.convex import ConvexSet
from ..geometry.lattice import Lattice, as_box
from ..geometry.space import Space
from ..results.records import RouteRegion
from ..results.stored import CellExit
from ..results.summary import HistoryStep
from .graph_table import GraphTable

_LEAST_DEPTH_INSIDE = -1e-9  # a point on a facet may lie this far outside it through rounding


def graph_plan(
    graph: GraphTable, lattice: Lattice, policy: Mapping[int, CellExit], start: Sequence[int]
) -> list[Array]:
    """A segment for each edge that the policy may take from the cell at the index `start`."""
    pending = graph.holding(start, list(range(lattice.dimension))).tolist()
    seen = set(pending)
    edges = []
    while pending:
        cell = pending.pop()
        if cell not in policy:
            continue
        for successor in policy[cell].successors:
            edges.append((cell, successor))
            if successor not in seen:
                seen.add(successor)
                pending.append(successor)

    middles = {cell: _middle(lattice, graph.boxes[cell]) for cell in seen}
    return [np.array([middles[cell], middles[successor]]) for cell, successor in edges]


def _middle(lattice: Lattice, box: Array) -> Array:
    """A point inside the cell with the box [lower or upper, axis], also if the domain cuts it."""
    if lattice.domain.cuts:
        return lattice.region(as_box(box)).points.mean(axis=0)
    return lattice.position(box).mean(axis=0)


def route_line(
    space: Space,
    regions: Sequence[RouteRegion],
    first_regions: Sequence[int],
    start: Array,
    targets: Sequence[ConvexSet],
) -> Array:
    """From the start to the middle of one exit after another, so each segment lies in a region."""
    points = [start]
    choices = first_regions
    for _ in regions:  # ranks fall along a route, so it visits no region twice
        here = points[-1]
        in_target = any(_depth(space, target, here) > _LEAST_DEPTH_INSIDE for target in targets)
        if in_target or not choices:
            break
        chosen = regions[_region_holding(space, regions, choices, here)]
        exit_middle = _exit_middle(chosen.move.region, chosen.move.exits)
        if exit_middle is not None:
            points.append(exit_middle)
        choices = chosen.successors
    return np.array(points)


def _depth(space: Space, convex: ConvexSet, point: Array) -> float:
    """How far the point, or its nearest copy across a seam, lies in the set; negative outside."""
    nearest_copy = space.unwrap(point, convex.points.mean(axis=0))
    return float(convex.depths(nearest_copy).min())


def _region_holding(
    space: Space, regions: Sequence[RouteRegion], choices: Sequence[int], point: Array
) -> int:
    """The lowest-numbered of the choices that holds the point, or else the nearest to it."""

    def distance_outside(number: int) -> float:
        depth = _depth(space, regions[number].move.region, point)
        return -min(depth, _LEAST_DEPTH_INSIDE)

    return min(sorted(choices), key=distance_outside)


def _exit_middle(region: ConvexSet, exits: Sequence[int]) -> Array | None:
    """The middle of the first exit that is a whole facet of the region, if any is."""
    for row in exits:
        if row in region.facets:
            return region.points[region.facets[row]].mean(axis=0)
    return None


def step_plan(step: HistoryStep, states: Array) -> Array:
    """The plan at a mission's step, from the state [row, axis] at which the step began."""
    dimension = states.shape[1]
    beginning = states[step.row : step.row + 1]
    return np.vstack([beginning, floats(step.plan).reshape(-1, dimension)])


def first_mission_plan(history: Sequence[HistoryStep], states: Array) -> list[Array]:
    """The first plan that a mission had, if it had any."""
    for step in history:
        if step.plan:
            return [step_plan(step, states)]
    return []


def without_jumps(space: Space, line: Array) -> Array:
    """The line made continuous at the seams. It may leave the domain on periodic axes."""
    jumps = np.diff(line, axis=0)
    shortest_jumps = space.unwrap(jumps, np.zeros(space.dimension))
    corrections = np.cumsum(shortest_jumps - jumps, axis=0)
    return np.vstack([line[:1], line[1:] + corrections])
