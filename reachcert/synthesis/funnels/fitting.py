"""Fitting a funnel around one trajectory: how many slices, and which feedback."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...exact import Array
from .ellipsoid_chain import PADDING, Boxes, Chain, ChainBuilder, FirstStates
from .float_task import FloatTask, Goal
from .regulator import first_weights, regulators
from .sliced_motion import SlicedMotion, slice_motion
from .trajectory import Trajectory

MOST_SLICES = 8000  # in one funnel
LIMITS = ("inputs", "clearance", "goal")

_MOST_SLICES_PER_HOLD = 128
_STIFFNESS_PER_SLICE = 0.3
_ESTIMATE_ROUNDS = 4
_MOST_ROUNDS = 25
_BOX_GROWTH = 1.03  # beyond what is needed, so that the rounds come to an end
_TUNING_CANDIDATES = 10
_WORTHWHILE = 0.93  # a change must lower the load to this share, to be tried again
_HOPELESS = 1e6


class Loads(NamedTuple):
    """For each candidate, the largest share of the room that its funnel takes. Under 1, it fits."""

    by_limit: Array  # [candidate, limit], in the order of LIMITS
    holds: Array  # [candidate]: after how many holds the funnel best ends

    @property
    def worst(self) -> Array:
        return self.by_limit.max(axis=1)


class Fitted(NamedTuple):
    """A funnel in floats, with one candidate, that meets every rule up to its last hold."""

    builder: ChainBuilder
    boxes: Boxes
    chain: Chain
    holds: int


class Misfit(NamedTuple):
    """The best funnel that was found, which does not fit."""

    load: float
    limit: str  # of LIMITS
    deviation_costs: Array  # [axis]: how much a unit of doubt about the start matters


class _Best(NamedTuple):
    """The best feedback so far for a motion."""

    motion: SlicedMotion
    weights: Array
    by_limit: Array
    deviation_costs: Array

    @property
    def load(self) -> float:
        return float(self.by_limit.max())

    @property
    def merit(self) -> float:
        """Lower is better. Limits that are not the worst count too, to guide the tuning."""
        return float(np.linalg.norm(self.by_limit, 6))


@dataclass(frozen=True)
class FunnelFitter:
    """Fits funnels from some first states into a goal."""

    task: FloatTask
    goal: Goal
    first: FirstStates

    def fit(self, nominal: Trajectory, generator: np.random.Generator) -> Fitted | Misfit:
        """Double the slices while that helps, and then tune the feedback at random."""
        with np.errstate(all="ignore"):
            return self._fit(nominal, generator)

    def _fit(self, nominal: Trajectory, generator: np.random.Generator) -> Fitted | Misfit:
        dynamics = self.task.dynamics
        period = nominal.duration / nominal.steps
        most = min(max(MOST_SLICES // nominal.steps, 1), _MOST_SLICES_PER_HOLD)
        stiffness = dynamics.stiffness(nominal.states[:-1], nominal.inputs)
        slices = min(max(math.ceil(stiffness * period / _STIFFNESS_PER_SLICE), 1), most)

        weights = first_weights(self.task, self.goal)
        best = self._best_of(slice_motion(dynamics, nominal, slices), weights)
        more_slices_help = True
        tuning_rounds = 0
        unsettled = None  # whose estimate fitted, but whose boxes did not
        while True:
            if best.load < 1 and best is not unsettled:
                fitted = self._settle(best)
                if fitted is not None:
                    return fitted
                unsettled = best
            if more_slices_help and 2 * best.motion.slices <= most:
                finer = slice_motion(dynamics, nominal, 2 * best.motion.slices)
                trial = self._best_of(finer, np.vstack([best.weights, weights[1::2]]))
                still_coarse = best.load >= _HOPELESS and finer.slices < 16
                more_slices_help = trial.merit < _WORTHWHILE * best.merit or still_coarse
                best = trial if more_slices_help else best
            elif tuning_rounds < _tuning_rounds_for(best.load) and len(self.task.input_middle):
                tuning_rounds += 1
                boldness = generator.uniform(0.3, 2, (_TUNING_CANDIDATES, 1))
                steps = boldness * generator.normal(size=(_TUNING_CANDIDATES, len(best.weights)))
                trial = self._best_of(best.motion, best.weights + steps)
                if trial.merit < best.merit or trial.load < 1 <= best.load:
                    best = trial
            else:
                return Misfit(
                    max(best.load, 1.0), LIMITS[int(best.by_limit.argmax())], best.deviation_costs
                )

    def _builder(self, motion: SlicedMotion, weights: Array) -> ChainBuilder:
        feedback = regulators(self.task, self.goal, motion, weights)
        return ChainBuilder(self.task, motion, self.first, feedback)

    def _best_of(self, motion: SlicedMotion, weights: Array) -> _Best:
        """Estimate each candidate by a few rounds, with the curvature along the nominal motion."""
        try:
            builder = self._builder(motion, weights)
        except np.linalg.LinAlgError:
            return _Best(motion, weights[0], np.full(len(LIMITS), _HOPELESS), 1 / self.task.widths)
        boxes = builder.smallest_boxes()
        curvature = builder.curvature(Boxes(boxes.states[:1], boxes.inputs[:1]))
        for _ in range(_ESTIMATE_ROUNDS):
            chain = builder.build(boxes, curvature)
            boxes = chain.needed
        loads = self._loads(builder, boxes, chain)
        costs = np.sqrt(np.diagonal(builder.feedback.metrics[:, 0], axis1=1, axis2=2))
        found = [_Best(motion, *parts) for parts in zip(weights, loads.by_limit, costs)]
        return min(found, key=lambda candidate: (candidate.load >= 1, candidate.merit))

    def _settle(self, best: _Best) -> Fitted | None:
        """Grow the boxes until they hold what follows from them. None if they outgrow the room."""
        builder = self._builder(best.motion, best.weights[None])
        boxes = builder.smallest_boxes()
        for _ in range(_MOST_ROUNDS):
            chain = builder.build(boxes, builder.curvature(boxes))
            loads = self._loads(builder, boxes, chain)
            if loads.worst[0] >= 1:
                return None
            holds = int(loads.holds[0])
            if (chain.needed.together() <= boxes.together())[:, :holds].all():
                return Fitted(builder, boxes, chain, holds)
            boxes = Boxes(chain.needed.states * _BOX_GROWTH, chain.needed.inputs * _BOX_GROWTH)
        return None

    def _loads(self, builder: ChainBuilder, boxes: Boxes, chain: Chain) -> Loads:
        """A funnel may end at any reading, so each candidate ends where its worst load is least."""
        task = self.task
        motion = builder.motion
        sides = task.input_sides
        widths = builder.input_widths(chain.shapes, sides.normals)
        inputs = _load(widths, sides.depths(motion.inputs)).max(axis=-1, initial=0)
        clearance = self._clearance_loads(motion.points, boxes.states).max(axis=-1)

        centres = motion.centres[1:] - task.turns_from(self.goal.middle, motion.centres[1:])
        normals = self.goal.sides.normals
        widths = np.sqrt(np.abs(((normals @ chain.shapes[:, 1:]) * normals).sum(axis=-1)))
        goal = _load(widths, self.goal.sides.depths(centres)).max(axis=-1, initial=0)

        so_far = [np.maximum.accumulate(loads, axis=1) for loads in (inputs, clearance)]
        by_end = np.stack([*so_far, goal], axis=-1)
        worst = by_end.max(axis=-1)
        # Of the ends that fit with room to spare, take the first; of hopeless ones, the last.
        ranks = np.where(worst >= _HOPELESS, 2 * _HOPELESS - np.arange(motion.holds), worst)
        ends = np.maximum(ranks, 0.9).argmin(axis=1)
        return Loads(by_end[np.arange(len(ends)), ends], ends + 1)

    def _clearance_loads(self, points: Array, radii: Array) -> Array:
        """For each box, the largest share that it takes of the way to a wall or an obstacle."""
        task = self.task
        loads = _load(task.walls.reach(radii), task.walls.depths(points)).max(axis=-1, initial=0)
        wraps = task.periods > 0
        of_period = 4 * (radii + task.noise)[..., wraps] / task.periods[wraps]
        loads = np.maximum(loads, of_period.max(axis=-1, initial=0))
        points = points - task.laps(points)
        for obstacle in task.obstacles:
            ways = obstacle.ways_past(points)
            past = _load(ways.reach(radii), ways.depths(points)).min(axis=-1, initial=_HOPELESS)
            loads = np.maximum(loads, past)
        return loads


def _tuning_rounds_for(load: float) -> int:
    """The nearer a funnel is to fitting, the longer its feedback is worth tuning."""
    if load < 1.2:
        return 10
    return 5 if load < 3 else 2


def _load(needed: Array, room: Array) -> Array:
    """needed/room, with some room kept for rounding; _HOPELESS where there is none."""
    room = room - 100 * PADDING
    return np.where(room > 0, np.fmin(needed / room, _HOPELESS), _HOPELESS)
