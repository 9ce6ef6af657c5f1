"""Random edges of affine systems: the question as the product is asked it, and the systems it must answer for."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.sparse import block_diag

from ..exact import Array, Record, floats, spell, to_integers
from ..geometry.convex import ConvexSet
from ..models.constants import FOR_GRAPHS
from ..models.derivation import constants_of
from ..models.model import Estimate, Model, ModelLibrary
from ..reach.edges import DecisionContext, EdgeBatch
from ..reach.obligations import Programs, RegionBatch
from ..reach.reference import PaperEdge
from ..scenario.scenario import Scenario
from .draws import INPUTS, SEEDS, STATES, one_of, polytope, tenths, unit

_DIGITS = 6
_DEN = 10**_DIGITS


class System(NamedTuple):
    """dx/dt = A·x + B·u + c."""

    A: Array
    B: Array
    c: Array

    def velocity(self, x: Array, u: Array) -> Array:
        return x @ self.A.T + u @ self.B.T + self.c


@dataclass(frozen=True)
class Edge:
    """A region, its exit facet, and a model at `point` each of whose entries is within `model_error`."""

    region: ConvexSet
    exit: int
    inputs: ConvexSet
    point: Array
    f: Array
    A: Array
    B: Array
    model_error: float
    lipschitz_df: float
    lipschitz_g: float
    disturbance: float
    bounds: str
    seed: int

    @cached_property
    def normals(self) -> Array:
        return self.region.inequalities[0][list(self.region.facets)]

    @cached_property
    def faces(self) -> Array:
        return np.abs(self.region.depths(self.region.points).T[list(self.region.facets)]) < 1e-12

    @property
    def width(self) -> float:
        return float(np.ptp(self.region.points @ self.normals[self.exit]))

    @property
    def nominal(self) -> System:
        return System(self.A, self.B, self.f - self.A @ self.point)

    @cached_property
    def eps(self) -> tuple[float, float, float]:
        """Proposition 1 written out, plus the model's own error; the disturbance counts towards ε_c."""
        (n, m), points, norm = self.B.shape, self.region.points, np.linalg.norm
        if ((points.min(axis=0) <= self.point) & (self.point <= points.max(axis=0))).all():
            return 0.0, 0.0, self.disturbance
        centre, error = points.mean(axis=0), self.model_error
        r = float(norm(centre - self.point))
        eps_c = self.lipschitz_df * r * (r / 2 + norm(centre)) + error * (
            n**0.5 + n * norm(self.point)
        )
        eps_B = self.lipschitz_g * r + error * (n * m) ** 0.5
        return self.lipschitz_df * r + error * n, eps_B, float(eps_c) + self.disturbance

    def forbidden(self, j: int) -> Array:
        """The directions in which vertex j must not move: out through its walls, and lastly away from the exit."""
        walls = self.faces[:, j] & (np.arange(len(self.normals)) != self.exit)
        return np.vstack([self.normals[walls], -self.normals[self.exit]])

    def pushed(self, direction: Array, x: Array, u: Array) -> System:
        """Of all systems within ε, the one that moves fastest along the direction at (x, u)."""
        worst = (
            np.outer(unit(direction), unit(x)),
            np.outer(unit(direction), unit(u)),
            unit(direction),
        )
        return System(
            *(part + eps * change for part, eps, change in zip(self.nominal, self.eps, worst))
        )

    def perturbed(self, generator: np.random.Generator) -> System:
        """A random system whose A, B and c are each as far from the model's as ε allows."""
        changes = (generator.normal(size=part.shape) for part in self.nominal)
        return System(
            *(
                p + eps * d / np.linalg.norm(d, 2)
                for p, eps, d in zip(self.nominal, self.eps, changes)
            )
        )

    def margins(self, posed: list[tuple[System, int]]) -> Array:
        """For each system and vertex, the best margin that the plain vertex conditions can share, by HiGHS."""
        (H, h), m, blocks, limits = self.inputs.inequalities, self.B.shape[1], [], []
        for system, j in posed:
            rows = self.forbidden(j)
            blocks.append(
                np.block([[rows @ system.B, np.ones((len(rows), 1))], [H, np.zeros((len(H), 1))]])
            )
            limits += [-rows @ (system.A @ self.region.points[j] + system.c), h]
        cost = np.tile([0] * m + [-1], len(posed))
        return linprog(cost, block_diag(blocks), np.concatenate(limits), bounds=(None, None)).x[
            m :: m + 1
        ]

    def in_cvxpy(self) -> PaperEdge:
        shape = self.region.points, self.normals, self.faces
        return PaperEdge(*self.nominal, self.eps, *shape, self.exit, *self.inputs.inequalities)

    @cached_property
    def batch(self) -> EdgeBatch:
        (n, m), box = self.B.shape, self.inputs
        cuts = [
            " + ".join(f"({a})*u{j}" for j, a in enumerate(cut.normal)) + f" <= {cut.offset}"
            for cut in box.cuts
        ]
        sides = {"lower": spell(box.lower), "upper": spell(box.upper), "constraints": cuts}
        scenario = Scenario(
            {
                "state": {
                    "names": [f"x{k}" for k in range(n)],
                    "lower": [-4] * n,
                    "upper": [4] * n,
                },
                "input": {"names": [f"u{j}" for j in range(m)], **sides},
                "assume": {key: getattr(self, key) for key in (*FOR_GRAPHS, "disturbance")},
                "partition": {"min_size": [Fraction(1, 2)] * n},
                "planner": {"bounds": self.bounds},
            }
        )

        def whole(values: Array) -> list[int]:
            return to_integers(np.rint(values.ravel() * _DEN))

        def estimate(values: Array) -> Estimate:
            return Estimate(whole(values), whole(np.full(values.shape, self.model_error)))

        record = Model(
            _DEN, whole(self.point), estimate(self.f), estimate(self.A), estimate(self.B)
        )
        context = DecisionContext(scenario, constants_of(scenario, FOR_GRAPHS))
        return EdgeBatch(
            context, RegionBatch.of(self.region), ModelLibrary([record]), np.array([0])
        )

    @property
    def rows(self) -> Array:
        return self.batch.single_exits(np.array([self.exit]))

    def conditions(self, sign: int) -> Programs:
        return self.batch.conditions(np.array([0]), self.rows, sign)

    def decide(self) -> Record:
        return self.batch.decide(np.array([0]), np.array([self.exit]))[0]

    def vertex_inputs(self, claim: Record) -> Array:
        return floats(claim["inputs"]).reshape(len(self.region.points), -1) / claim["den"]


@st.composite
def edges(
    draw: st.DrawFn,
    pulls: tuple[float, ...],
    doubts: tuple[float, ...],
    bounds: tuple[str, ...] = ("paper",),
) -> Edge:
    """A purely random edge can seldom be certified, so the drift includes a pull towards a point beyond the exit.

    `pulls` are its possible strengths, and `doubts` the possible scales of the constants.
    """
    n, m = draw(STATES), draw(INPUTS)
    pull, doubt, clutter = one_of(draw, *pulls), one_of(draw, *doubts), one_of(draw, 0.1, 1, 0)
    error, *constants = (
        round(doubt * one_of(draw, 1, 0, 0.2) * share, _DIGITS) for share in (0.1, 0.2, 0.5, 1)
    )
    chosen, seed = draw(st.sampled_from(bounds)), draw(SEEDS)
    region, inputs = polytope(draw, n, 10), polytope(draw, m, 5)
    rows = list(region.facets)
    facet = draw(st.integers(0, len(rows) - 1))
    door = region.points[region.facets[rows[facet]]].mean(axis=0)
    goal = (
        door
        + region.inequalities[0][rows[facet]]
        * np.delete(region.depths(door)[rows], facet).min()
        / 2
    )
    point, A, B = 2 * tenths(draw, n), clutter * tenths(draw, n, n), tenths(draw, n, m)
    f = clutter * tenths(draw, n) + A @ (point - door) + pull * (goal - point)
    f, A = f.round(_DIGITS), (A - pull * np.eye(n)).round(_DIGITS)
    return Edge(
        region,
        facet,
        inputs,
        point,
        f,
        A,
        B,
        error,
        constants[0],
        constants[1],
        constants[2],
        chosen,
        seed,
    )
