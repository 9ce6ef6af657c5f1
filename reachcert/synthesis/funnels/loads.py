"""How much of the room around it a funnel takes. A load under 1 fits."""

from typing import NamedTuple

import numpy as np

from ...exact import Array
from .ellipsoid_chain import PADDING, Boxes, Chain
from .float_task import FloatTask, Goal, Sides
from .sliced_motion import SlicedMotion

HOPELESS = 1e6
LIMITS = ("inputs", "clearance", "goal", "cycle")


class Misfit(NamedTuple):
    """The best funnel that was found, which does not fit."""

    load: float
    limit: str  # of LIMITS; or "cells", if a plant with listed inputs needs too many
    deviation_costs: Array  # [axis]: how much a unit of doubt about the start matters


def load_of(needed: Array, room: Array) -> Array:
    """needed/room, with some room kept for rounding; HOPELESS where there is none."""
    room = room - 100 * PADDING
    return np.where(room > 0, np.fmin(needed / room, HOPELESS), HOPELESS)


def clearance_loads(task: FloatTask, motion: SlicedMotion, boxes: Boxes, chain: Chain) -> Array:
    """For each [candidate, hold], the largest share taken of the way to a wall or an obstacle.

    At a wall, it may be the share of the speed away from it that errors could take instead.
    """
    points = motion.points
    radii = boxes.states
    near = load_of(task.walls.reach(radii), task.walls.depths(points))
    leaving = load_of(task.walls.reach(chain.variation), -task.walls.heights(motion.drift))
    loads = np.minimum(near, leaving).max(axis=-1, initial=0)

    wraps = task.periods > 0
    of_period = 4 * (radii + task.noise)[..., wraps] / task.periods[wraps]
    loads = np.maximum(loads, of_period.max(axis=-1, initial=0))
    points = points - task.laps(points)
    for obstacle in task.obstacles:
        ways = obstacle.ways_past(points)
        past = load_of(ways.reach(radii), ways.depths(points)).min(axis=-1, initial=HOPELESS)
        loads = np.maximum(loads, past)
    return loads.max(axis=-1)


def arrival_loads(task: FloatTask, goal: Goal, centres: Array, shapes: Array) -> Array:
    """For ellipsoids [...], the largest share taken of the way out of the goal."""
    sides = _all_sides(task, goal)
    widths = np.sqrt(np.abs(((sides.normals @ shapes) * sides.normals).sum(axis=-1)))
    depths = sides.depths(centres - task.turns_from(goal.middle, centres))
    return load_of(widths, depths).max(axis=-1, initial=0)


def confinement_loads(task: FloatTask, goal: Goal, points: Array, radii: Array) -> Array:
    """For each candidate, the same of its boxes [hold, slice]."""
    sides = _all_sides(task, goal)
    depths = sides.depths(points - task.turns_from(goal.middle, points))
    return load_of(sides.reach(radii), depths).max(axis=(-3, -2, -1), initial=0)


def _all_sides(task: FloatTask, goal: Goal) -> Sides:
    """The goal's own sides and the walls, which stand for those that do not cut the domain."""
    normals = np.vstack([goal.sides.normals, task.walls.normals])
    return Sides(normals, np.concatenate([goal.sides.offsets, task.walls.offsets]))
