"""From float solutions to exact evidence. Only what clearly holds once rounded is used."""

import math
from dataclasses import dataclass

import numpy as np

from ..exact import Array, floats
from ..geometry.convex import ConvexSet
from .programs import InputBox, Programs
from .simplex import Solver, solve

_DUAL_RESOLUTION = 1e6  # the largest weight of a dual, in whole units
_INPUT_CUT_MARGIN = 1e-4  # of the largest input: the room that rounding needs at a cut


@dataclass(frozen=True)
class Attempt:
    """The rounded solutions of programs. A program may be neither feasible nor infeasible."""

    margin: Array  # [program]: as the solver found it
    inputs: Array  # [program, input], in units of 1/denominator
    feasible: Array  # [program]: whether those inputs surely meet the conditions
    rate: Array  # [program]: a lower bound on progress under them
    duals: Array  # [program, row], in whole numbers
    infeasible: Array  # [program]: whether those duals surely refute the conditions

    def __getitem__(self, which: Array) -> "Attempt":
        return Attempt(
            margin=self.margin[which],
            inputs=self.inputs[which],
            feasible=self.feasible[which],
            rate=self.rate[which],
            duals=self.duals[which],
            infeasible=self.infeasible[which],
        )


class RoundingSolver:
    """Solves programs over one set of inputs, and rounds the answers to whole numbers."""

    def __init__(
        self, inputs: ConvexSet, denominator: int, extent: float, solver: Solver = solve
    ) -> None:
        """`extent` bounds the coordinates of states, in finest cells. Float error grows with it."""
        self.inputs = inputs
        self.denominator = denominator
        self.box = InputBox(floats(inputs.lower), floats(inputs.upper))
        self.largest = self.box.largest
        self._solver = solver
        self._least_whole = floats([math.ceil(x * denominator) for x in inputs.lower])
        self._most_whole = floats([math.floor(x * denominator) for x in inputs.upper])
        self._relative_error = 1e-9 + 1e-14 * extent

    def float_error(self, programs: Programs) -> Array:
        """A generous bound [program, row] on how a row's value here differs from the checker's."""
        sizes = programs.sizes(self.largest)
        speeds = sizes / np.where(programs.length > 0, programs.length, 1)
        speed = speeds[:, : programs.progress_row + 1].max(axis=1, keepdims=True)
        return self._relative_error * (sizes + speed * programs.length) + 1e-11 * programs.length

    def weights(self, programs: Programs, wall_margin: float) -> Array:
        """How much of the margin [program, row] each row must keep; progress keeps all of it."""
        progress = programs.progress_row
        weights = programs.length * wall_margin
        weights[:, progress] = programs.length[:, progress]
        if self.inputs.cuts:
            speed = programs.sizes(self.largest)[:, progress] / programs.length[:, progress] + 1e-9
            room = _INPUT_CUT_MARGIN * self.largest.max() / speed[:, None]
            weights[:, progress + 1 :] = programs.length[:, progress + 1 :] * room
        return weights

    def attempt(
        self, programs: Programs, wall_margin: float, box: InputBox | None = None
    ) -> Attempt:
        """Maximise progress while each wall keeps `wall_margin` times as much.

        `box` restricts the inputs to a part of their set.
        """
        box = box or self.box
        solved = self._solver(programs, self.weights(programs, wall_margin), box)
        inputs = np.rint(solved.inputs * self.denominator)
        inputs = np.clip(inputs, self._least_whole, self._most_whole)
        worst_values = programs.values(inputs / self.denominator) + self.float_error(programs)
        feasible: Array = worst_values.max(axis=1) <= 0

        failed = np.flatnonzero(~feasible)
        duals = np.zeros_like(solved.duals)
        duals[failed] = _whole_duals(solved.duals[failed], programs.length[failed])
        infeasible = np.zeros_like(feasible)
        infeasible[failed] = self.refutes(programs[failed], duals[failed], box)
        rate = -worst_values[:, programs.progress_row]
        return Attempt(solved.margin, inputs, feasible, rate, duals, infeasible)

    def refutes(self, programs: Programs, duals: Array, box: InputBox | None = None) -> Array:
        """Whether the sum of the rows, so weighted, is surely positive on the whole box.

        With max|u| fixed the sum separates by input, and each term is least at an end of its
        range or at zero. max|u| need only take the sizes of the box's bounds.
        """
        box = box or self.box
        constant = (duals * (programs.constant - self.float_error(programs))).sum(axis=1)
        peak = (duals * programs.peak).sum(axis=1)
        gain = np.einsum("nr,nrj->jn", duals, programs.gain)
        spread = np.einsum("nr,nrj->jn", duals, programs.spread)
        least = np.full(len(programs), np.inf)
        for size in {0.0, *np.abs(box.lower), *np.abs(box.upper)}:
            part = InputBox(np.maximum(box.lower, -size), np.minimum(box.upper, size))
            if part.empty:
                continue
            nearest_zero = np.clip(0.0, part.lower, part.upper)
            candidates = np.stack([part.lower, part.upper, nearest_zero])[..., None]
            terms = (gain * candidates + spread * np.abs(candidates)).min(axis=0)
            least = np.minimum(least, constant + peak * size + terms.sum(axis=0))
        return least > 0


def _whole_duals(duals: Array, length: Array) -> Array:
    """Duals [program, row] scaled and rounded to whole numbers, with zeros on the padding."""
    heaviest = (duals * length).max(axis=1) + 1e-300
    scale = np.minimum(_DUAL_RESOLUTION * length.max(axis=1) / heaviest, 1e200)
    scaled = np.where(duals > 0, duals * scale[:, None], 0)
    return np.where(length > 0, np.rint(scaled), 0)
