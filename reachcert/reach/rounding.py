"""From float solutions to exact evidence. What does not hold by a clear margin after rounding is not used."""

import math
from typing import NamedTuple

import numpy as np

from ..exact import Array, floats
from ..geometry.convex import ConvexSet
from .obligations import Programs
from .simplex import Solver, solve

_DUAL_DIGITS = 1e6
_INPUT_CUT_MARGIN = 1e-4


class Attempt(NamedTuple):
    """For each program, a rounded input and whether it surely works; a rounded dual and whether it surely refutes."""

    margin: Array
    inputs: Array  # in units of 1/den
    feasible: Array
    rate: Array  # a lower bound on progress under that input
    duals: Array
    infeasible: Array


class Rounding:
    """Solves programs over one set of inputs."""

    def __init__(self, inputs: ConvexSet, den: int, extent: float, solver: Solver = solve) -> None:
        """`extent` bounds the coordinates of states, in units of the smallest cell; it scales the floats' error."""
        self.inputs, self.den, self.solver = inputs, den, solver
        self.lower, self.upper = floats(inputs.lower), floats(inputs.upper)
        self.largest = np.maximum(np.abs(self.lower), np.abs(self.upper))
        self._least = floats([math.ceil(x * self.den) for x in inputs.lower])
        self._most = floats([math.floor(x * self.den) for x in inputs.upper])
        self._relative = 1e-9 + 1e-14 * extent

    def doubt(self, programs: Programs) -> Array:
        """A generous bound on the difference between a row's value here and in the checker."""
        sizes, used = programs.sizes(self.largest), programs.length > 0
        pace = (sizes / np.where(used, programs.length, 1))[:, : programs.strict + 1].max(
            axis=1, keepdims=True
        )
        return self._relative * (sizes + pace * programs.length) + 1e-11 * programs.length

    def weights(self, programs: Programs, wall_margin: float) -> Array:
        weights = programs.length * wall_margin
        weights[:, programs.strict] = programs.length[:, programs.strict]
        if self.inputs.cuts:
            pace = (
                programs.sizes(self.largest)[:, programs.strict]
                / programs.length[:, programs.strict]
                + 1e-9
            )
            cuts = slice(programs.strict + 1, None)
            weights[:, cuts] = programs.length[:, cuts] * (
                _INPUT_CUT_MARGIN * self.largest.max() / pace[:, None]
            )
        return weights

    def attempt(
        self, programs: Programs, wall_margin: float, box: tuple[Array, Array] | None = None
    ) -> Attempt:
        """Maximise progress while each wall keeps `wall_margin` times as much; over a part of the inputs if given."""
        lower, upper = box or (self.lower, self.upper)
        solved, doubt = (
            self.solver(programs, self.weights(programs, wall_margin), lower, upper),
            self.doubt(programs),
        )
        inputs = np.clip(np.rint(solved.inputs * self.den), self._least, self._most)
        values = programs.values(inputs / self.den) + doubt
        feasible: Array = values.max(axis=1) <= 0
        duals, infeasible, failed = (
            np.zeros_like(solved.duals),
            np.zeros_like(feasible),
            np.flatnonzero(~feasible),
        )
        length, exact = programs.length[failed], solved.duals[failed]
        scale = _DUAL_DIGITS * length.max(axis=1) / ((exact * length).max(axis=1) + 1e-300)
        duals[failed] = np.rint(
            np.where(exact > 0, exact * np.minimum(scale, 1e200)[:, None], 0)
        ) * (length > 0)
        infeasible[failed] = self.refutes(programs[failed], duals[failed], (lower, upper))
        return Attempt(
            solved.margin, inputs, feasible, -values[:, programs.strict], duals, infeasible
        )

    def refutes(
        self, programs: Programs, duals: Array, box: tuple[Array, Array] | None = None
    ) -> Array:
        """Whether the rows, so weighted, are surely positive on the whole box."""
        lower, upper = box or (self.lower, self.upper)
        constant, peak = (
            (duals * part).sum(axis=1)
            for part in (programs.constant - self.doubt(programs), programs.peak)
        )
        gain, spread = (
            np.einsum("nr,nrj->jn", duals, part) for part in (programs.gain, programs.spread)
        )
        least = np.full(len(programs), np.inf)
        for size in {0.0, *np.abs(lower), *np.abs(upper)}:
            lo, hi = np.maximum(lower, -size), np.minimum(upper, size)
            if (lo <= hi).all():
                candidates = np.stack([lo, hi, np.clip(0.0, lo, hi)])[..., None]
                terms = (gain * candidates + spread * np.abs(candidates)).min(axis=0).sum(axis=0)
                least = np.minimum(least, constant + peak * size + terms)
        return least > 0
