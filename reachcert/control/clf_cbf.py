"""The controller of the target cell: a Lyapunov condition with slack, and a barrier for each facet (Appendix D)."""

from dataclasses import dataclass
from functools import cached_property

import daqp
import numpy as np

from ..exact import Array
from ..geometry.convex import ConvexSet


def _minimise(hessian: Array, linear: Array, rows: Array, limits: Array) -> Array | None:
    """min ½·x'Hx + linear·x subject to rows·x <= limits; None if that has no solution."""
    scale = 1 / np.sqrt(np.diag(hessian))
    rows = rows * scale
    lengths = np.linalg.norm(rows, axis=1) + 1e-12
    x, _, flag, _ = daqp.solve(
        hessian * np.outer(scale, scale), linear * scale, rows / lengths[:, None], limits / lengths
    )
    return x * scale if flag > 0 else None


@dataclass(frozen=True)
class ClfCbf:
    """For dx/dt = drift + A(x - target) + B·u, with V = ½‖x - target‖² and the cost ‖u - u_eq‖² + p·δ².

    `paper` gives the paper's cost, with u_eq = 0 and p = 1, which does not converge under drift.
    """

    drift: Array
    A: Array
    B: Array
    target: Array
    cell: ConvexSet
    inputs: ConvexSet
    rate: float  # α and κ
    paper: bool = False

    @cached_property
    def holding_input(self) -> Array:
        """u_eq: the admissible input under which the target moves least."""
        hessian = self.B.T @ self.B
        hessian += (1e-9 * np.trace(hessian) + 1e-12) * np.eye(len(hessian))
        found = _minimise(hessian, self.B.T @ self.drift, *self.inputs.inequalities)
        return self.inputs.drawn_in(self.inputs.points.mean(axis=0) if found is None else found)

    @property
    def residual_speed(self) -> float:
        """How fast the target drifts under the best input; zero if it can be held."""
        return float(np.linalg.norm(self.drift + self.B @ self.holding_input))

    def program(self, state: Array, barriers: bool = True) -> tuple[Array, Array, Array, Array]:
        """The quadratic program in (u, δ), as the arguments of `_minimise`."""
        error, m = state - self.target, self.B.shape[1]
        free, rest = self.drift + self.A @ error, np.zeros(m) if self.paper else self.holding_input
        # δ scales with the error, so a fixed price would let the last stretch take for ever.
        price = 1.0 if self.paper else 1e3 / (error @ error * np.linalg.norm(self.B) ** 2 + 1e-18)
        normals, (H, h) = self.cell.inequalities[0], self.inputs.inequalities
        rows = [
            np.append(error @ self.B, -1),
            np.append(np.zeros(m), -1),
            np.column_stack([H, 0 * h]),
        ]
        limits = [np.array([-self.rate * error @ error / 2 - error @ free, 0]), h]
        if barriers:
            rows.append(np.column_stack([normals @ self.B, np.zeros(len(normals))]))
            limits.append(self.rate * self.cell.depths(state) - normals @ free)
        return (
            2 * np.diag([*np.ones(m), price]),
            -2 * np.append(rest, 0),
            np.vstack(rows),
            np.concatenate(limits),
        )

    def __call__(self, state: Array) -> Array:
        """Where no input respects every barrier, the barriers are dropped."""
        for barriers in (True, False):
            if (found := _minimise(*self.program(state, barriers))) is not None:
                return self.inputs.drawn_in(found[:-1])
        return self.holding_input

    def reference(self, state: Array) -> Array:
        """The same input from CVXPY."""
        import cvxpy as cp

        u, slack, error = (
            cp.Variable(self.B.shape[1]),
            cp.Variable(nonneg=True),
            state - self.target,
        )
        velocity, (H, h) = self.drift + self.A @ error + self.B @ u, self.inputs.inequalities
        price, rest = self.program(state)[0][-1, -1] / 2, 0 if self.paper else self.holding_input
        lyapunov = error @ velocity <= -self.rate * error @ error / 2 + slack
        barriers = -self.cell.inequalities[0] @ velocity >= -self.rate * self.cell.depths(state)
        cp.Problem(
            cp.Minimize(cp.sum_squares(u - rest) + price * slack**2),
            [lyapunov, barriers, H @ u <= h],
        ).solve()
        return np.asarray(u.value)
