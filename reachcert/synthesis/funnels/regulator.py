"""Time-varying linear-quadratic feedback along a motion, for several choices of weights at once."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...exact import Array
from .float_task import FloatTask, Goal
from .itinerary import Itinerary
from .sliced_motion import SlicedMotion

_USUAL_DEVIATION = 0.05  # of the domain
_STIFFENING = 3  # beyond the ratio of the start to the goal
_CYCLE_SWEEPS = 3  # after which the costs round a cycle have all but settled


class Regulators(NamedTuple):
    """For each candidate, the gains and the Riccati matrices, which say what a deviation costs."""

    gains: Array  # [candidate, hold, input, axis]
    metrics: Array  # [candidate, hold + 1, axis, axis]


def first_weights(task: FloatTask, goal: Goal) -> Array:
    """Candidates [candidate, weight]: logarithms of factors on the costs.

    There is one for each state, for each input and for the goals, and then one that all costs of
    the states lose at the start. The candidates range from timid to stiff feedback, with the states
    weighed by the domain or by the goal.
    """
    by_goal = 2 * np.log(_USUAL_DEVIATION / _goal_radii(task, goal))
    candidates = []
    for state_weights in (np.zeros_like(by_goal), by_goal):
        for input_weight in np.log([1e-3, 1e-2, 1e-1, 1, 1e1, 1e2]):
            input_weights = np.full(len(task.input_middle), input_weight)
            candidates.append([*state_weights, *input_weights, 0.0, 0.0])
    return np.array(candidates)


def stiffening_weights(task: FloatTask, goal: Goal, start_radii: Array) -> Array:
    """Candidates that begin timid, as a wide start would saturate the inputs, and end stiff."""
    weights = first_weights(task, goal)
    shrinkage = (start_radii / task.widths / _goal_radii(task, goal)).max()
    if shrinkage < 1:
        return weights[:0]
    weights[:, -1] = 2 * np.log(_STIFFENING * shrinkage)
    return weights


def _goal_radii(task: FloatTask, goal: Goal) -> Array:
    """How far from the middle of the goal each state may end, in widths of the domain."""
    radii = np.where(goal.is_bounded, (goal.upper - goal.lower) / 2 / task.widths, 0.25)
    return np.maximum(radii, 1e-9)


def regulators(
    task: FloatTask, itinerary: Itinerary, motion: SlicedMotion, weights: Array
) -> Regulators:
    """The feedback for each candidate. An input costs more where it is nearer to its limits."""
    n = len(task.lower)
    factors = np.exp(weights)
    headroom = np.minimum(motion.inputs - task.input_lower, task.input_upper - motion.inputs)
    input_costs = factors[:, None, n:-2] * (task.input_widths / headroom) ** 2
    input_costs = input_costs[..., None] * np.eye(len(task.input_middle))
    state_costs = _state_costs(task, itinerary, motion, factors)[..., None] * np.eye(n)

    # The recursion runs in widths of the domain and the inputs, where it is well conditioned.
    flows = motion.by_state[:, -1] * task.widths / task.widths[:, None]
    steerings = motion.by_input[:, -1] * task.input_widths / task.widths[:, None]
    gains = np.zeros((len(weights), motion.holds, len(task.input_middle), n))
    metrics = state_costs.copy()

    def sweep_back_to(first: int) -> None:
        for hold in reversed(range(first, motion.holds)):
            metric = metrics[:, hold + 1]
            weighted = steerings[hold].T @ metric
            curvature = input_costs[:, hold] + weighted @ steerings[hold]
            gain = -np.linalg.solve(curvature, weighted @ flows[hold])
            closed_loop = flows[hold] + steerings[hold] @ gain
            own_costs = state_costs[:, hold] + gain.swapaxes(1, 2) @ input_costs[:, hold] @ gain
            metrics[:, hold] = closed_loop.swapaxes(1, 2) @ metric @ closed_loop + own_costs
            gains[:, hold] = gain

    junction = itinerary.junction(motion.limits)
    if junction is not None:
        for _ in range(_CYCLE_SWEEPS - 1):
            sweep_back_to(junction)
            metrics[:, -1] = metrics[:, junction]
    sweep_back_to(0)
    return Regulators(
        gains=gains * task.input_widths[:, None] / task.widths,
        metrics=metrics / np.outer(task.widths, task.widths),
    )


def _state_costs(
    task: FloatTask, itinerary: Itinerary, motion: SlicedMotion, factors: Array
) -> Array:
    """What a deviation costs [candidate, reading, axis]: more where it must be in a goal."""
    usual = factors[:, None, : len(task.lower)] / _USUAL_DEVIATION**2
    costs = np.repeat(usual, motion.holds + 1, axis=1)
    first_leg = motion.limits[1]
    costs[:, :first_leg] /= (factors[:, -1:] ** np.linspace(1, 0, first_leg))[..., None]
    is_held_there = [leg.is_confined for leg in itinerary.legs[1:]] + [False]
    for leg, (first, last), is_held in zip(itinerary.legs, pairwise(motion.limits), is_held_there):
        in_goal = factors[:, -2:-1] * _goal_radii(task, leg.goal) ** -2.0
        if leg.is_confined:
            costs[:, first : last + 1] += in_goal[:, None]
        elif not is_held:
            costs[:, last] += (last - first) * in_goal
    return costs
