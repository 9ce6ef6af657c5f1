"""Other ways to decide single edges, against which the speed benchmark measures.

Three follow the paper's sign enumeration: in CVXPY, in CVXPY with parameters, and in HiGHS
directly. The fourth hands the conditions to z3.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import product
from typing import NamedTuple

import cvxpy as cp
import highspy
import numpy as np
import z3

from reachcert.exact import GRID, Array
from reachcert.geometry.convex import ConvexSet
from reachcert.geometry.lattice import Box
from reachcert.models.linearise import linearise
from reachcert.models.model import ModelBatch
from reachcert.reach.programs import Errors
from reachcert.reach.reference import PaperEdge
from reachcert.reach.regions import RegionBatch
from reachcert.scenario.scenario import Scenario

MarginSolver = Callable[[Array, Array], float]
"""From a matrix [row, input and t] and limits [row], the largest t with matrix·(u, t) <= limits."""


class BaselineTimes(NamedTuple):
    """The seconds that each baseline takes for an edge."""

    cvxpy: float
    cvxpy_with_parameters: float
    highs: float
    z3: float


def sample_edges(scenario: Scenario, count: int) -> list[PaperEdge]:
    """Random edges out of inner cells of the uniform grid."""
    generator = np.random.default_rng(0)
    lattice = scenario.lattice
    edges = []
    for _ in range(count):
        lower = tuple(int(generator.integers(1, cells - 1)) for cells in lattice.counts)
        upper = tuple(index + 1 for index in lower)
        cell = lattice.region(Box(lower, upper))
        facet = int(generator.integers(len(cell.facets)))
        edges.append(_edge_out_of(scenario, cell, facet))
    return edges


def _edge_out_of(scenario: Scenario, cell: ConvexSet, facet: int) -> PaperEdge:
    """The edge through a facet, with the model at the cell's centre and with every ε zero."""
    model = ModelBatch.of(linearise(scenario.known_equations(), [cell.centre]))
    shape = RegionBatch.of(cell)
    input_set = scenario.input_set.inner.inequalities
    return PaperEdge(
        A=model.A[0],
        B=model.B[0],
        c=model.f[0] - model.A[0] @ model.point[0],
        eps=(0, 0, 0),
        vertices=cell.points,
        normals=shape.normals.astype(float),
        faces=shape.faces,
        exit=facet,
        H=input_set.normals,
        h=input_set.offsets,
    )


def _vertex_conditions(edge: PaperEdge, vertex: int) -> tuple[Array, Array]:
    """The rows and limits of rows·u <= limits at a vertex, for an edge whose ε are zero.

    The walls come first, and then progress, which must hold strictly.
    """
    walls = [facet for facet in np.flatnonzero(edge.faces[:, vertex]) if facet != edge.exit]
    directions = np.vstack([edge.normals[walls], -edge.normals[edge.exit]])
    drift = edge.A @ edge.vertices[vertex] + edge.c
    return directions @ edge.B, -directions @ drift


@dataclass(frozen=True)
class _EdgeWithSolver(PaperEdge):
    """The same enumeration with another solver for each program."""

    solver: MarginSolver

    def margins(self, j: int, errors: Errors) -> Iterator[float]:
        """The best margin of vertex j for each sign pattern. With ε zero, `errors` is moot."""
        rows, limits = _vertex_conditions(self, j)
        with_margin = np.hstack([rows, np.ones((len(rows), 1))])
        for signs in product((1, -1), repeat=self.B.shape[1]):
            input_rows = np.vstack([self.H, -np.diag(signs)])
            without_margin = np.hstack([input_rows, np.zeros((len(input_rows), 1))])
            matrix = np.vstack([with_margin, without_margin])
            yield self.solver(matrix, np.concatenate([limits, self.h, np.zeros(len(signs))]))


def _status_by(solver: MarginSolver, edge: PaperEdge) -> str:
    """The status of the edge, by sign enumeration with that solver."""
    with_solver = _EdgeWithSolver(
        A=edge.A,
        B=edge.B,
        c=edge.c,
        eps=edge.eps,
        vertices=edge.vertices,
        normals=edge.normals,
        faces=edge.faces,
        exit=edge.exit,
        H=edge.H,
        h=edge.h,
        solver=solver,
    )
    return with_solver.status()


class _ParametricProblem:
    """A CVXPY problem for matrices of one shape, which is compiled only once."""

    def __init__(self, rows: int, columns: int) -> None:
        variables = cp.Variable(columns)
        self._matrix = cp.Parameter((rows, columns))
        self._limits = cp.Parameter(rows)
        constraint = self._matrix @ variables <= self._limits
        self._problem = cp.Problem(cp.Maximize(variables[-1]), [constraint])

    def solve(self, matrix: Array, limits: Array) -> float:
        """The largest value of the last variable."""
        self._matrix.value = matrix
        self._limits.value = limits
        return float(self._problem.solve())


def _cvxpy_with_parameters() -> MarginSolver:
    """A solver that keeps one problem for each shape of matrix."""
    problems: dict[tuple[int, ...], _ParametricProblem] = {}

    def margin(matrix: Array, limits: Array) -> float:
        if matrix.shape not in problems:
            problems[matrix.shape] = _ParametricProblem(*matrix.shape)
        return problems[matrix.shape].solve(matrix, limits)

    return margin


def _highs() -> MarginSolver:
    """A solver that hands each program to one instance of HiGHS."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")

    def margin(matrix: Array, limits: Array) -> float:
        rows, columns = matrix.shape
        unbounded = np.full(columns, np.inf)
        highs.clearModel()
        highs.addVars(columns, -unbounded, unbounded)
        highs.changeColCost(columns - 1, -1)  # HiGHS minimises

        # The matrix goes in compressed sparse rows, with every entry present.
        row_starts = np.arange(rows) * columns
        entry_columns = np.tile(np.arange(columns), rows)
        no_floor = np.full(rows, -np.inf)
        entries = matrix.ravel()
        highs.addRows(rows, no_floor, limits, len(entries), row_starts, entry_columns, entries)
        highs.run()
        return -float(highs.getObjectiveValue())

    return margin


def _status_by_z3(edge: PaperEdge) -> str:
    """The status of the edge, by the exact satisfiability of each vertex's conditions."""
    for vertex in range(len(edge.vertices)):
        rows, limits = _vertex_conditions(edge, vertex)
        inputs = z3.RealVector("u", edge.B.shape[1])
        excesses = []
        for row, limit in zip([*edge.H, *rows], [*edge.h, *limits]):
            terms = [_z3_rational(coefficient) * u for coefficient, u in zip(row, inputs)]
            excesses.append(z3.Sum(*terms) - _z3_rational(limit))

        *others, progress = excesses
        solver = z3.Solver()
        solver.add(*(excess <= 0 for excess in others), progress < 0)
        if solver.check() != z3.sat:
            return "refuted"
    return "certified"


def _z3_rational(value: float) -> z3.ArithRef:
    """The nearest multiple of 1/GRID."""
    return z3.RealVal(Fraction(round(value * GRID), GRID))


def cvxpy_seconds_per_edge(edges: Sequence[PaperEdge]) -> float:
    """The time of the first baseline alone, once it is warmed up on one edge."""
    edges[0].status()
    began = time.perf_counter()
    for edge in edges:
        edge.status()
    return (time.perf_counter() - began) / len(edges)


def seconds_per_edge(edges: Sequence[PaperEdge]) -> BaselineTimes:
    """Each baseline is warmed up on one edge, and must agree with the others on all."""
    answers = set()

    def timed(decide: Callable[[PaperEdge], str]) -> float:
        decide(edges[0])
        began = time.perf_counter()
        answers.add(tuple(map(decide, edges)))
        return (time.perf_counter() - began) / len(edges)

    times = BaselineTimes(
        cvxpy=timed(PaperEdge.status),
        cvxpy_with_parameters=timed(partial(_status_by, _cvxpy_with_parameters())),
        highs=timed(partial(_status_by, _highs())),
        z3=timed(_status_by_z3),
    )
    if len(answers) != 1:
        raise RuntimeError("the baselines disagree")
    return times
