"""Random edges, and the affine systems that an answer about one must hold for.

Nothing here calls the code under test; `posed_edge` puts these edges to it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st
from numpy.linalg import norm
from scipy.optimize import linprog
from scipy.sparse import block_diag

from ..exact import Array
from ..geometry.convex import ConvexSet
from ..reach.reference import PaperEdge
from .draws import INPUT_COUNTS, SEEDS, STATE_COUNTS, one_of, polytope, tenths

DECIMALS = 6  # of the numbers in a random edge's model and constants
_ON_FACET = 1e-12  # a vertex this near to a facet lies on it


def unit(vectors: Array) -> Array:
    """The vectors [..., axis] scaled to length one. Zero stays zero."""
    lengths = norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)


class AffineSystem(NamedTuple):
    """dx/dt = A·x + B·u + c."""

    A: Array
    B: Array
    c: Array

    def velocity(self, x: Array, u: Array) -> Array:
        """dx/dt [..., axis] at states [..., axis] under inputs [..., input]."""
        return x @ self.A.T + u @ self.B.T + self.c


class FloatEpsilons(NamedTuple):
    """Bounds on the norms of the differences between two affine systems."""

    A: float
    B: float
    c: float


@dataclass(frozen=True)
class AffineEdge:
    """A region and its exit, with a model f + A·(x - point) + B·u and the bounds on its error."""

    region: ConvexSet
    exit: int  # counts the region's facets, not its rows
    inputs: ConvexSet
    point: Array
    f: Array
    A: Array
    B: Array
    model_error: float  # of each entry of f, A and B
    lipschitz_df: float
    lipschitz_g: float
    disturbance: float
    bounds: str  # the scenario's `planner.bounds`
    seed: int  # for the random choices of a check

    @property
    def vertices(self) -> Array:
        """The region's vertices [vertex, axis]."""
        return self.region.points

    @cached_property
    def facet_rows(self) -> list[int]:
        """The number of each facet among the region's rows."""
        return list(self.region.facets)

    @cached_property
    def normals(self) -> Array:
        """The outward unit normals [facet, axis]."""
        return self.region.inequalities.normals[self.facet_rows]

    @cached_property
    def faces(self) -> Array:
        """Whether each vertex lies on each facet [facet, vertex]."""
        depths = self.region.depths(self.vertices).T[self.facet_rows]
        return np.abs(depths) < _ON_FACET

    @property
    def width(self) -> float:
        """The region's extent along the exit's normal."""
        return float(np.ptp(self.vertices @ self.normals[self.exit]))

    @property
    def nominal(self) -> AffineSystem:
        """The model as an affine system."""
        return AffineSystem(self.A, self.B, self.f - self.A @ self.point)

    @cached_property
    def epsilons(self) -> FloatEpsilons:
        """Proposition 1 written out, plus the model's own error and, in ε_c, the disturbance.

        As in the paper, a model has no error in a region whose box holds its point.
        """
        above_lower = self.vertices.min(axis=0) <= self.point
        below_upper = self.point <= self.vertices.max(axis=0)
        if above_lower.all() and below_upper.all():
            return FloatEpsilons(0.0, 0.0, self.disturbance)

        n, m = self.B.shape
        centre = self.vertices.mean(axis=0)
        r = float(norm(centre - self.point))
        c_by_distance = self.lipschitz_df * r * (r / 2 + norm(centre))
        c_by_model = self.model_error * (n**0.5 + n * norm(self.point))
        return FloatEpsilons(
            A=self.lipschitz_df * r + self.model_error * n,
            B=self.lipschitz_g * r + self.model_error * (n * m) ** 0.5,
            c=float(c_by_distance + c_by_model) + self.disturbance,
        )

    def forbidden_directions(self, vertex: int) -> Array:
        """The directions [row, axis] in which the vertex must not move.

        They lead out through each of its walls, and lastly away from the exit.
        """
        not_the_exit = np.arange(len(self.normals)) != self.exit
        walls = self.faces[:, vertex] & not_the_exit
        return np.vstack([self.normals[walls], -self.normals[self.exit]])

    def fastest_system(self, direction: Array, x: Array, u: Array) -> AffineSystem:
        """Of all systems within ε, the one that moves fastest along the direction at (x, u)."""
        nominal = self.nominal
        along = unit(direction)
        return AffineSystem(
            A=nominal.A + self.epsilons.A * np.outer(along, unit(x)),
            B=nominal.B + self.epsilons.B * np.outer(along, unit(u)),
            c=nominal.c + self.epsilons.c * along,
        )

    def random_system(self, generator: np.random.Generator) -> AffineSystem:
        """A random system whose A, B and c are each as far from the model's as ε allows."""

        def moved(part: Array, distance: float) -> Array:
            change = generator.normal(size=part.shape)
            return part + distance * change / norm(change, 2)

        nominal = self.nominal
        return AffineSystem(
            A=moved(nominal.A, self.epsilons.A),
            B=moved(nominal.B, self.epsilons.B),
            c=moved(nominal.c, self.epsilons.c),
        )

    def margins(self, systems_and_vertices: Sequence[tuple[AffineSystem, int]]) -> Array:
        """For each system and vertex, the best margin that the plain vertex conditions can share.

        That is the largest t such that, for some admissible u, direction·dx/dt + t <= 0 in every
        forbidden direction. HiGHS solves all these programs as one, in the variables (u, t).
        """
        H, h = self.inputs.inequalities
        input_rows = [H, np.zeros((len(H), 1))]
        blocks = []
        limits = []
        for system, vertex in systems_and_vertices:
            directions = self.forbidden_directions(vertex)
            condition_rows = [directions @ system.B, np.ones((len(directions), 1))]
            blocks.append(np.block([condition_rows, input_rows]))
            drift = system.A @ self.vertices[vertex] + system.c
            limits.append(-directions @ drift)
            limits.append(h)

        costs = np.zeros((len(blocks), self.inputs.dimension + 1))
        costs[:, -1] = -1
        solved = linprog(
            costs.ravel(), block_diag(blocks), np.concatenate(limits), bounds=(None, None)
        )
        return solved.x.reshape(costs.shape)[:, -1]

    def in_cvxpy(self) -> PaperEdge:
        """The edge for the paper's programs in CVXPY."""
        A, B, c = self.nominal
        H, h = self.inputs.inequalities
        return PaperEdge(
            A, B, c, self.epsilons, self.vertices, self.normals, self.faces, self.exit, H, h
        )


@st.composite
def affine_edges(
    draw: st.DrawFn,
    attractions: tuple[float, ...],
    uncertainties: tuple[float, ...],
    bounds: tuple[str, ...] = ("paper",),
) -> AffineEdge:
    """Random edges, whose drift includes an attraction towards a point beyond the exit.

    A purely random edge can seldom be certified. `attractions` are the possible strengths of that
    term, and `uncertainties` the possible scales of the model's error and of the constants.
    """
    states = draw(STATE_COUNTS)
    inputs = draw(INPUT_COUNTS)
    attraction = one_of(draw, *attractions)
    uncertainty = one_of(draw, *uncertainties)
    random_drift_scale = one_of(draw, 0.1, 1, 0)

    def error_bound(share: float) -> float:
        return round(uncertainty * one_of(draw, 1, 0, 0.2) * share, DECIMALS)

    model_error = error_bound(0.1)
    lipschitz_df = error_bound(0.2)
    lipschitz_g = error_bound(0.5)
    disturbance = error_bound(1)
    kind_of_bounds = one_of(draw, *bounds)
    seed = draw(SEEDS)

    region = polytope(draw, states, spread=10)
    input_set = polytope(draw, inputs, spread=5)
    exit_facet = draw(st.integers(0, len(region.facets) - 1))
    exit_centre = _facet_centre(region, exit_facet)
    attractor = _point_beyond(region, exit_facet)

    point = 2 * tenths(draw, states)
    random_A = random_drift_scale * tenths(draw, states, states)
    B = tenths(draw, states, inputs)
    random_drift_at_exit = random_drift_scale * tenths(draw, states)
    f = random_drift_at_exit + random_A @ (point - exit_centre) + attraction * (attractor - point)
    A = random_A - attraction * np.eye(states)
    return AffineEdge(
        region=region,
        exit=exit_facet,
        inputs=input_set,
        point=point,
        f=f.round(DECIMALS),
        A=A.round(DECIMALS),
        B=B,
        model_error=model_error,
        lipschitz_df=lipschitz_df,
        lipschitz_g=lipschitz_g,
        disturbance=disturbance,
        bounds=kind_of_bounds,
        seed=seed,
    )


def _facet_centre(region: ConvexSet, facet: int) -> Array:
    """The mean of the facet's vertices."""
    on_facet = list(region.facets.values())[facet]
    return region.points[on_facet].mean(axis=0)


def _point_beyond(region: ConvexSet, facet: int) -> Array:
    """A point outside the facet, but strictly inside every other facet."""
    facet_rows = list(region.facets)
    centre = _facet_centre(region, facet)
    normal = region.inequalities.normals[facet_rows[facet]]
    depths_in_others = np.delete(region.depths(centre)[facet_rows], facet)
    return centre + normal * depths_in_others.min() / 2
