"""The paper's programs written literally in CVXPY: slow, plain, and the yardstick for the fast path."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.sparse import block_diag

from ..exact import Array
from .obligations import Programs, in_orthant, orthants
from .simplex import Solved


@dataclass(frozen=True)
class PaperEdge:
    """The paper's symbols: a model (A, B, c), its deviations ε, a polytope, an exit facet and inputs P_u: H·u <= h."""

    A: Array
    B: Array
    c: Array
    eps: tuple[float, float, float]
    vertices: Array
    normals: Array
    faces: Array  # [facet, vertex]
    exit: int
    H: Array
    h: Array

    def inequalities(self, j: int, u: Any, t: Any, signs: Array, side: int) -> list[Any]:
        """At vertex j and for one sign pattern of u: Proposition 2 if side is 1, Proposition 3 if it is -1.

        Every inequality is asked to hold by the margin t, which turns the strict one into t > 0.
        """
        eps_A, eps_B, eps_c = self.eps
        v, constraints = self.vertices[j], [self.H @ u <= self.h, cp.multiply(signs, u) >= 0]
        for i, n in enumerate(self.normals):
            length, drift = np.linalg.norm(n), n @ (self.A @ v + self.c)
            shift, slack = (
                side * signs * eps_B * length,
                side * length * (eps_A * np.linalg.norm(v) + eps_c),
            )
            if i == self.exit:
                constraints.append((n @ self.B - shift) @ u + drift >= slack + t * length)
            elif self.faces[i, j]:
                constraints.append((n @ self.B + shift) @ u + drift <= -slack - t * length)
        return constraints

    def margins(self, j: int, side: int) -> Iterator[float]:
        """The 2^m linear programs of the paper's remark, one CVXPY problem each."""
        for signs in product((1, -1), repeat=self.B.shape[1]):
            u, t = cp.Variable(len(signs)), cp.Variable()
            yield cp.Problem(
                cp.Maximize(t), self.inequalities(j, u, t, np.array(signs), side)
            ).solve()

    def status(self) -> str:
        """By sign enumeration, stopping as early as the answer allows."""
        for j in range(len(self.vertices)):
            if not any(margin > 0 for margin in self.margins(j, 1)):
                expanded = (
                    any(t > 0 for t in self.margins(k, -1)) for k in range(j, len(self.vertices))
                )
                return "uncertain" if all(expanded) else "refuted"
        return "certified"

    def time_bound(self) -> float:
        """Appendix C: the width along the exit's normal over the best robust rate, for inputs within Proposition 2."""
        (eps_A, eps_B, eps_c), n, count = self.eps, self.normals[self.exit], len(self.vertices)
        u, rate = cp.Variable((count, self.B.shape[1])), cp.Variable()
        velocity = self.vertices @ self.A.T + self.c + u @ self.B.T
        fixed = eps_A * np.linalg.norm(self.vertices, axis=1) + eps_c
        doubt = fixed + eps_B * cp.sum(cp.abs(u), axis=1)
        constraints = [
            u @ self.H.T <= np.tile(self.h, (count, 1)),
            velocity @ n - np.linalg.norm(n) * (fixed + eps_B * cp.norm(u, 2, axis=1)) >= rate,
            velocity @ n >= np.linalg.norm(n) * doubt,
        ]
        for i, (wall, face) in enumerate(zip(self.normals, self.faces)):
            if i != self.exit:
                constraints.append(
                    (velocity @ wall + np.linalg.norm(wall) * doubt)[np.flatnonzero(face)] <= 0
                )
        best = cp.Problem(cp.Maximize(rate), constraints).solve()
        return float(np.ptp(self.vertices @ n) / best) if best > 0 else np.inf


def _side_by_side(programs: Programs, weights: Array, lower: Array, upper: Array) -> Solved:
    """Independent programs as one CVXPY problem."""
    count, rows, m = programs.gain.shape
    u, t, unit = (
        cp.Variable(count * m),
        cp.Variable(count),
        np.where(programs.length > 0, programs.length, 1),
    )

    def blocks(coefficients: Array) -> Any:
        return block_diag(
            list(coefficients.reshape(count, rows, -1) / unit[..., None]), format="csr"
        )

    side = (programs.constant / unit).ravel() + blocks(programs.gain) @ u + blocks(weights) @ t
    if programs.spread.any():
        side += blocks(programs.spread) @ cp.abs(u)
    if programs.peak.any():
        side += blocks(programs.peak) @ cp.max(cp.reshape(cp.abs(u), (count, m), order="C"), axis=1)
    conditions, box = side <= 0, [u >= np.tile(lower, count), u <= np.tile(upper, count)]
    cp.Problem(cp.Maximize(cp.sum(t)), [conditions, *box]).solve(
        cp.SCIPY, canon_backend=cp.SCIPY_CANON_BACKEND
    )
    return Solved(
        t.value, u.value.reshape(count, m), conditions.dual_value.reshape(count, rows) / unit
    )


def solve_by_sign_enumeration(
    programs: Programs, weights: Array, lower: Array, upper: Array
) -> Solved:
    """The best of one linear program per orthant. Only the dual, which must cover all orthants, is the convex one's."""
    parts = [part for part in orthants(lower, upper) if (part[1] <= part[2]).all()]
    convex = _side_by_side(programs, weights, lower, upper)
    if not programs.spread.any():
        return convex
    found = [_side_by_side(in_orthant(programs, signs), weights, lo, hi) for signs, lo, hi in parts]
    margins, inputs = np.stack([f.margin for f in found]), np.stack([f.inputs for f in found])
    return Solved(
        margins.max(axis=0), inputs[margins.argmax(axis=0), np.arange(len(programs))], convex.duals
    )
