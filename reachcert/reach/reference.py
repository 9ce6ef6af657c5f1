"""The paper's programs written literally in CVXPY: slow, plain, and the fast path's yardstick."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.sparse import block_diag

from ..exact import Array
from .programs import Errors, InputBox, Programs, orthants
from .simplex import Solved


@dataclass(frozen=True)
class PaperEdge:
    """One edge in the paper's symbols: dx/dt = A·x + B·u + c, give or take ε, and H·u <= h."""

    A: Array
    B: Array
    c: Array
    eps: tuple[float, float, float]
    vertices: Array  # [vertex, axis]
    normals: Array  # [facet, axis]
    faces: Array  # [facet, vertex]
    exit: int
    H: Array
    h: Array

    def inequalities(self, j: int, u: Any, t: Any, signs: Array, errors: Errors) -> list[Any]:
        """At vertex j, for one sign pattern of u: Proposition 2 if the errors hinder, else 3.

        Every inequality is asked to hold by the margin t, which turns the strict one into t > 0.
        """
        eps_A, eps_B, eps_c = self.eps
        vertex = self.vertices[j]
        constraints = [self.H @ u <= self.h, cp.multiply(signs, u) >= 0]
        for facet, normal in enumerate(self.normals):
            length = np.linalg.norm(normal)
            drift = normal @ (self.A @ vertex + self.c)
            gain_error = int(errors) * signs * eps_B * length
            drift_error = int(errors) * length * (eps_A * np.linalg.norm(vertex) + eps_c)
            if facet == self.exit:
                speed = (normal @ self.B - gain_error) @ u + drift
                constraints.append(speed >= drift_error + t * length)
            elif self.faces[facet, j]:
                speed = (normal @ self.B + gain_error) @ u + drift
                constraints.append(speed <= -drift_error - t * length)
        return constraints

    def margins(self, j: int, errors: Errors) -> Iterator[float]:
        """The 2^m linear programs of the paper's remark, one CVXPY problem each."""
        for signs in product((1, -1), repeat=self.B.shape[1]):
            u = cp.Variable(len(signs))
            t = cp.Variable()
            constraints = self.inequalities(j, u, t, np.array(signs), errors)
            yield cp.Problem(cp.Maximize(t), constraints).solve()

    def _feasible(self, j: int, errors: Errors) -> bool:
        """Whether some sign pattern meets the conditions of vertex j."""
        return any(margin > 0 for margin in self.margins(j, errors))

    def status(self) -> str:
        """By sign enumeration, stopping as early as the answer allows."""
        count = len(self.vertices)
        for j in range(count):
            if self._feasible(j, Errors.HINDER):
                continue
            if all(self._feasible(later, Errors.HELP) for later in range(j, count)):
                return "uncertain"
            return "refuted"
        return "certified"

    def time_bound(self) -> float:
        """Appendix C: the width along the exit's normal over the best robust rate.

        The inputs must also meet Proposition 2.
        """
        eps_A, eps_B, eps_c = self.eps
        normal = self.normals[self.exit]
        length = np.linalg.norm(normal)
        count = len(self.vertices)
        u = cp.Variable((count, self.B.shape[1]))
        rate = cp.Variable()

        velocity = self.vertices @ self.A.T + self.c + u @ self.B.T
        drift_error = eps_A * np.linalg.norm(self.vertices, axis=1) + eps_c
        error_by_1_norm = drift_error + eps_B * cp.sum(cp.abs(u), axis=1)
        error_by_2_norm = drift_error + eps_B * cp.norm(u, 2, axis=1)
        constraints = [
            u @ self.H.T <= np.tile(self.h, (count, 1)),
            velocity @ normal - length * error_by_2_norm >= rate,
            velocity @ normal >= length * error_by_1_norm,
        ]
        for facet, wall in enumerate(self.normals):
            if facet != self.exit:
                outward = velocity @ wall + np.linalg.norm(wall) * error_by_1_norm
                constraints.append(outward[np.flatnonzero(self.faces[facet])] <= 0)

        best_rate = cp.Problem(cp.Maximize(rate), constraints).solve()
        if best_rate <= 0:
            return np.inf
        return float(np.ptp(self.vertices @ normal) / best_rate)


def solve_by_sign_enumeration(programs: Programs, weights: Array, box: InputBox) -> Solved:
    """The best of one linear program for each orthant.

    Only the duals, which must cover all orthants, come from the convex program over the box.
    """
    convex = _side_by_side(programs, weights, box)
    if not programs.spread.any():
        return convex
    found = []
    for orthant in orthants(box):
        if not orthant.box.empty:
            found.append(_side_by_side(programs.in_orthant(orthant.signs), weights, orthant.box))
    margins = np.stack([solved.margin for solved in found])
    inputs = np.stack([solved.inputs for solved in found])
    best_inputs = inputs[margins.argmax(axis=0), np.arange(len(programs))]
    return Solved(margins.max(axis=0), best_inputs, convex.duals)


def _side_by_side(programs: Programs, weights: Array, box: InputBox) -> Solved:
    """Independent programs as one CVXPY problem."""
    count, rows, inputs = programs.gain.shape
    u = cp.Variable(count * inputs)
    t = cp.Variable(count)
    unit = np.where(programs.length > 0, programs.length, 1)

    def blocks(coefficients: Array) -> Any:
        scaled = coefficients.reshape(count, rows, -1) / unit[..., None]
        return block_diag(list(scaled), format="csr")

    left = (programs.constant / unit).ravel() + blocks(programs.gain) @ u + blocks(weights) @ t
    if programs.spread.any():
        left += blocks(programs.spread) @ cp.abs(u)
    if programs.peak.any():
        sizes = cp.reshape(cp.abs(u), (count, inputs), order="C")
        left += blocks(programs.peak) @ cp.max(sizes, axis=1)
    conditions = left <= 0
    in_box = [u >= np.tile(box.lower, count), u <= np.tile(box.upper, count)]
    problem = cp.Problem(cp.Maximize(cp.sum(t)), [conditions, *in_box])
    problem.solve(cp.SCIPY, canon_backend=cp.SCIPY_CANON_BACKEND)
    duals = conditions.dual_value.reshape(count, rows) / unit
    return Solved(t.value, u.value.reshape(count, inputs), duals)
