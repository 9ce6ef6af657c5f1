"""Fitting a funnel around one trajectory: how many slices, and which feedback."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...control.funnel_record import Funnel
from ...exact import Array
from .ellipsoid_chain import Boxes, Chain, ChainBuilder, FirstStates
from .float_task import FloatTask
from .itinerary import Itinerary
from .loads import (
    HOPELESS,
    LIMITS,
    Misfit,
    arrival_loads,
    clearance_loads,
    confinement_loads,
    load_of,
)
from .regulator import first_weights, regulators, stiffening_weights
from .sliced_motion import SlicedMotion, slice_motion
from .trajectory import Trajectory
from .whole_numbers import Settled, funnel_record

MOST_SLICES = 8000  # in one funnel

_MOST_SLICES_PER_HOLD = 128
_STIFFNESS_PER_SLICE = 0.3
_ESTIMATE_ROUNDS = 4
_CYCLE_ESTIMATE_ROUNDS = 7  # the states that return add up slowly
_MOST_ROUNDS = 25
_TUNING_CANDIDATES = 10
_WORTHWHILE = 0.93  # a change must lower the load to this share, to be tried again
_SLOWEST_CONTRACTION = 0.9  # of a deviation, in one round of a cycle


class Loads(NamedTuple):
    """For each candidate, the largest share of the room that its funnel takes. Under 1, it fits."""

    by_limit: Array  # [candidate, limit], in the order of LIMITS
    holds: Array  # [candidate]: after how many holds the funnel best ends

    @property
    def worst(self) -> Array:
        return self.by_limit.max(axis=1)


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
    """Fits funnels from some first states through the legs of an itinerary."""

    task: FloatTask
    itinerary: Itinerary
    first: FirstStates

    def fit(self, nominal: Trajectory, generator: np.random.Generator) -> list[Funnel] | Misfit:
        """A funnel for each leg. Double the slices while that helps, then tune the feedback."""
        with np.errstate(all="ignore"):
            return self._fit(nominal, generator)

    def _fit(self, nominal: Trajectory, generator: np.random.Generator) -> list[Funnel] | Misfit:
        dynamics = self.task.dynamics
        period = nominal.duration / nominal.steps
        most = min(max(MOST_SLICES // nominal.steps, 1), _MOST_SLICES_PER_HOLD)
        stiffness = dynamics.stiffness(nominal.states[:-1], nominal.inputs)
        slices = min(max(math.ceil(stiffness * period / _STIFFNESS_PER_SLICE), 1), most)

        legs = self.itinerary.legs
        stiffening = stiffening_weights(
            self.task, legs[0].goal, self.first.radii + self.first.slack
        )
        weights = np.vstack([first_weights(self.task, legs[-1].goal), stiffening])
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
                still_coarse = best.load >= HOPELESS and finer.slices < 16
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
        feedback = regulators(self.task, self.itinerary, motion, weights)
        junction = self.itinerary.junction(motion.limits)
        return ChainBuilder(self.task, motion, self.first, feedback, junction)

    def _best_of(self, motion: SlicedMotion, weights: Array) -> _Best:
        """Estimate each candidate by a few rounds, with the curvature along the nominal motion."""
        try:
            builder = self._builder(motion, weights)
        except np.linalg.LinAlgError:
            return _Best(motion, weights[0], np.full(len(LIMITS), HOPELESS), 1 / self.task.widths)
        boxes = builder.smallest_boxes()
        curvature = builder.curvature(Boxes(boxes.states[:1], boxes.inputs[:1]))
        for _ in range(_ESTIMATE_ROUNDS if builder.junction is None else _CYCLE_ESTIMATE_ROUNDS):
            chain = builder.build(boxes, curvature)
            boxes = chain.needed
        loads = self._loads(builder, boxes, chain)
        costs = np.sqrt(np.diagonal(builder.feedback.metrics[:, 0], axis1=1, axis2=2))
        found = [_Best(motion, *parts) for parts in zip(weights, loads.by_limit, costs)]
        return min(found, key=lambda candidate: (candidate.load >= 1, candidate.merit))

    def _settle(self, best: _Best) -> list[Funnel] | None:
        """Grow the boxes until they hold what follows from them. None if they outgrow the room."""
        builder = self._builder(best.motion, best.weights[None])
        boxes = builder.smallest_boxes()
        for _ in range(_MOST_ROUNDS):
            chain = builder.build(boxes, builder.curvature(boxes))
            loads = self._loads(builder, boxes, chain)
            if loads.worst[0] >= 1:
                return None
            holds = int(loads.holds[0])
            if chain.is_settled(boxes, holds):
                return self._records(Settled(builder, boxes, chain), holds)
            boxes = chain.needed.grown()
        return None

    def _records(self, settled: Settled, holds: int) -> list[Funnel]:
        """One funnel for each leg, of which the last ends after that many holds in all."""
        limits = (*settled.builder.motion.limits[:-1], holds)
        funnels = []
        for leg, (first, last) in enumerate(pairwise(limits)):
            place = self.itinerary.place_of_leg(leg)
            funnels.append(funnel_record(settled, 0, leg, range(first, last), place))
        return funnels

    def _loads(self, builder: ChainBuilder, boxes: Boxes, chain: Chain) -> Loads:
        """A task that ends may do so at any reading of its last leg, where the load is least."""
        task = self.task
        motion = builder.motion
        sides = task.input_sides
        widths = builder.input_widths(chain.shapes, sides.normals)
        inputs = load_of(widths, sides.depths(motion.inputs)).max(axis=-1, initial=0)
        clearance = clearance_loads(task, motion, boxes, chain)
        goal = arrival_loads(task, self.itinerary.legs[-1].goal, motion.centres[1:], chain.ends)
        goal = np.maximum(goal, self._earlier_goal_loads(motion, boxes, chain)[:, None])
        cycle = np.broadcast_to(_contraction(builder)[:, None] / _SLOWEST_CONTRACTION, goal.shape)

        so_far = [np.maximum.accumulate(loads, axis=1) for loads in (inputs, clearance)]
        by_end = np.stack([*so_far, goal, cycle], axis=-1)
        worst = by_end.max(axis=-1)
        # Of the ends that fit with room to spare, take the first; of hopeless ones, the last.
        ranks = np.where(worst >= HOPELESS, 2 * HOPELESS - np.arange(motion.holds), worst)
        earliest = motion.limits[-2] if builder.junction is None else motion.holds - 1
        ends = earliest + np.maximum(ranks[:, earliest:], 0.9).argmin(axis=1)
        return Loads(by_end[np.arange(len(ends)), ends], ends + 1)

    def _earlier_goal_loads(self, motion: SlicedMotion, boxes: Boxes, chain: Chain) -> Array:
        """For each candidate, the worst load on any goal before the last reading."""
        loads = np.zeros(len(chain.ends))
        for leg, (first, last) in zip(self.itinerary.legs, pairwise(motion.limits)):
            if leg.is_confined:
                points = motion.points[first:last]
                own = confinement_loads(self.task, leg.goal, points, boxes.states[:, first:last])
                loads = np.maximum(loads, own)
            elif last < motion.holds:
                own = arrival_loads(
                    self.task, leg.goal, motion.centres[last], chain.ends[:, last - 1]
                )
                loads = np.maximum(loads, own)
        return loads


def _contraction(builder: ChainBuilder) -> Array:
    """For each candidate, the factor by which each round of the cycle shrinks a small deviation."""
    gains = builder.feedback.gains
    if builder.junction is None:
        return np.zeros(len(gains))
    motion = builder.motion
    closed_loops = motion.by_state[:, -1] + motion.by_input[:, -1] @ gains
    whole_round = np.eye(gains.shape[-1])
    for hold in range(builder.junction, motion.holds):
        whole_round = closed_loops[:, hold] @ whole_round
    bounded = np.nan_to_num(whole_round, nan=HOPELESS, posinf=HOPELESS, neginf=-HOPELESS)
    return np.minimum(np.abs(np.linalg.eigvals(bounded)).max(axis=-1), HOPELESS)


def _tuning_rounds_for(load: float) -> int:
    """The nearer a funnel is to fitting, the longer its feedback is worth tuning."""
    if load < 1.2:
        return 10
    return 5 if load < 3 else 2
