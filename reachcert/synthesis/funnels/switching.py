"""Funnels for a plant whose inputs are listed.

Such a funnel cannot react to its readings, so it is kept short. At its end the readings are sorted
into the cells of a grid, and each cell has a funnel of its own, whose inputs steer its centre back
towards a trajectory of the mixed inputs. The funnels that begin at one time form a layer.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...control.funnel_record import Funnel
from ...exact import Array
from .ellipsoid_chain import FirstStates
from .float_task import FloatTask, ListedInputs
from .itinerary import Itinerary
from .layers import MOST_HOLDS, Design, LayeredGraph
from .loads import HOPELESS, Misfit
from .regulator import Regulators, first_weights, regulators
from .sliced_motion import SlicedMotion, slice_motion
from .trajectory import Trajectory

_CANDIDATE_ORDER = (2, 8, 3, 9, 1, 7, 4, 10)  # of the first weights: the moderate ones first
_CELL_FACTORS = (2, 0.7, 6)
_WANTED_CONTRACTION = 0.3  # of a deviation, within one layer
_MOST_GROWTH = 2.5  # of a cell, within one layer
_STIFFNESS_PER_SLICE = 0.1
_MOST_SLICES_PER_HOLD = 16
_MOST_WORK = 150_000  # holds of funnels that one fit may try
_WORK_PER_HOLD_KEPT = 10  # a smaller graph is quicker to audit, and takes less room in C


@dataclass(frozen=True)
class SwitchingFitter:
    """Fits layers of funnels around one trajectory of mixed inputs."""

    task: FloatTask
    listed: ListedInputs
    itinerary: Itinerary
    first: FirstStates
    nominal: Trajectory

    def fit(self) -> list[Funnel] | Misfit:
        """The funnels of a design that fits. If they are large, a few more designs are tried."""
        nearest = Misfit(HOPELESS, "cells", 1 / self.task.widths)
        smallest: LayeredGraph | None = None
        work = 0
        with np.errstate(all="ignore"):
            for design in self._designs():
                graph = LayeredGraph(self.task, self.listed, self.itinerary, self.nominal, design)
                misfit = graph.grow(self.first, MOST_HOLDS if smallest is None else smallest.holds)
                if misfit is None:
                    smallest = graph
                elif misfit.load < nearest.load:
                    nearest = misfit
                work += graph.work
                if work > (
                    _MOST_WORK if smallest is None else _WORK_PER_HOLD_KEPT * smallest.holds
                ):
                    break
        return nearest if smallest is None else smallest.records()

    @cached_property
    def _motion(self) -> SlicedMotion:
        """The trajectory, in as many slices as each funnel gets."""
        nominal = self.nominal
        stiffness = self.task.dynamics.stiffness(nominal.states[:-1], nominal.inputs)
        slices = math.ceil(stiffness * nominal.duration / nominal.steps / _STIFFNESS_PER_SLICE)
        return slice_motion(self.task.dynamics, nominal, min(max(slices, 1), _MOST_SLICES_PER_HOLD))

    def _designs(self) -> Iterator[Design]:
        """For several feedbacks of the mixed plant, layers and cells that suit each."""
        motion = self._motion
        weights = first_weights(self.task, self.itinerary.legs[-1].goal)[list(_CANDIDATE_ORDER)]
        try:
            feedback = regulators(self.task, self.itinerary, motion, weights)
        except np.linalg.LinAlgError:
            return
        if self.itinerary.cycle_from is None:  # inputs that never react may do
            yield Design(feedback.metrics[0], motion.holds, self.task.widths, motion.slices)
        lengths = [self._holds_in_layer(feedback, number) for number in range(len(weights))]
        for shortening in (1, 4):
            for factor in _CELL_FACTORS:
                for metrics, length in zip(feedback.metrics, lengths):
                    holds = math.ceil(length / shortening)
                    sizes = factor * self._cell_sizes(metrics, holds)
                    yield Design(metrics, holds, sizes, motion.slices)

    def _holds_in_layer(self, feedback: Regulators, candidate: int) -> int:
        """Enough for feedback to undo what sorting into cells loses; fewer, if cells grow fast."""
        motion = self._motion
        first, last = max(pairwise(motion.limits), key=lambda ends: ends[1] - ends[0])
        scales = _axis_scales(feedback.metrics[candidate])
        with_feedback = without_feedback = np.diag(1 / scales)
        for count, hold in enumerate(range(first, last), start=1):
            flow = motion.by_state[hold, -1]
            steering = motion.by_input[hold, -1] @ feedback.gains[candidate, hold]
            with_feedback = (flow + steering) @ with_feedback
            without_feedback = flow @ without_feedback
            shrinkage, growth = (
                np.linalg.norm(matrix, axis=1) @ np.diag(scales)
                for matrix in (with_feedback, without_feedback)
            )
            if shrinkage.max() < _WANTED_CONTRACTION or growth.max() > _MOST_GROWTH:
                return count
        return last - first

    def _cell_sizes(self, metrics: Array, holds: int) -> Array:
        """Sides [axis] that each cost as much as a switch, the noise and the disturbance do."""
        motion = self._motion
        scales = _axis_scales(metrics)
        seconds = holds * motion.slices * motion.slice_seconds
        by_switch = np.median(np.abs(motion.by_input[:, -1]).max(axis=-1, initial=0), axis=0)
        blur = by_switch + 2 * self.task.noise + seconds * self.task.disturbance
        least = np.min(self.task.widths * scales) / 1000
        return max((blur * scales).max(), least) / scales


def _axis_scales(metrics: Array) -> Array:
    """What a unit of deviation along each axis typically costs, from metrics [reading, ...]."""
    return np.sqrt(np.median(np.diagonal(metrics, axis1=1, axis2=2), axis=0))
