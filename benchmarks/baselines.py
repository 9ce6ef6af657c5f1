"""The paper's sign enumeration on single edges: in CVXPY, with parameters, in HiGHS directly, and in z3."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import cvxpy as cp
import highspy
import numpy as np
import z3

from reachcert.exact import Array
from reachcert.geometry.lattice import Box
from reachcert.models.linearise import linearise
from reachcert.models.model import ModelBatch
from reachcert.reach.obligations import RegionBatch
from reachcert.reach.reference import PaperEdge
from reachcert.scenario.scenario import Scenario

Margin = Callable[
    [Array, Array], float
]  # the largest t with rows·u + t·weights <= limits, given [rows | weights]


def sample_edges(scenario: Scenario, count: int) -> list[PaperEdge]:
    """Random edges of the uniform grid, each with the model at its cell's centre."""
    generator, lattice, edges = np.random.default_rng(0), scenario.lattice, []
    for _ in range(count):
        index = [int(generator.integers(1, n - 1)) for n in lattice.counts]
        cell = lattice.region(Box(tuple(index), tuple(i + 1 for i in index)))
        model, shapes = (
            ModelBatch.of(linearise(scenario.known_equations(), [cell.centre])),
            RegionBatch.of(cell),
        )
        A, B, c = model.A[0], model.B[0], model.f[0] - model.A[0] @ model.point[0]
        normals, facet = shapes.normals.astype(float), int(generator.integers(len(shapes.rows)))
        edges.append(
            PaperEdge(
                A,
                B,
                c,
                (0, 0, 0),
                cell.points,
                normals,
                shapes.faces,
                facet,
                *scenario.input_set.inner.inequalities,
            )
        )
    return edges


def _conditions(edge: PaperEdge, j: int) -> tuple[Array, Array]:
    """rows·u <= limits at a vertex: the walls, then progress, which is strict. The sample's ε are zero."""
    walls = [i for i in np.flatnonzero(edge.faces[:, j]) if i != edge.exit]
    directions = np.vstack([edge.normals[walls], -edge.normals[edge.exit]])
    return directions @ edge.B, -directions @ (edge.A @ edge.vertices[j] + edge.c)


@dataclass(frozen=True)
class _SolvedBy(PaperEdge):
    """The same enumeration with another solver for each program."""

    margin: Margin

    def margins(self, j: int, side: int) -> Iterator[float]:
        rows, limits = _conditions(self, j)
        for signs in product((1, -1), repeat=self.B.shape[1]):
            hard = np.vstack([self.H, -np.diag(signs)])
            table = np.block([[rows, np.ones((len(rows), 1))], [hard, np.zeros((len(hard), 1))]])
            yield self.margin(table, np.concatenate([limits, self.h, np.zeros(len(signs))]))


def _with_parameters() -> Margin:
    problems: dict[tuple[int, ...], tuple[cp.Problem, cp.Parameter, cp.Parameter]] = {}

    def margin(table: Array, limits: Array) -> float:
        if table.shape not in problems:
            x, matrix, bound = (
                cp.Variable(table.shape[1]),
                cp.Parameter(table.shape),
                cp.Parameter(len(limits)),
            )
            problems[table.shape] = (
                cp.Problem(cp.Maximize(x[-1]), [matrix @ x <= bound]),
                matrix,
                bound,
            )
        problem, matrix, bound = problems[table.shape]
        matrix.value, bound.value = table, limits
        return float(problem.solve())

    return margin


def _with_highs() -> Margin:
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("presolve", "off")

    def margin(table: Array, limits: Array) -> float:
        (rows, columns), free = table.shape, np.full(table.shape[1], np.inf)
        solver.clearModel()
        solver.addVars(columns, -free, free)
        solver.changeColCost(columns - 1, -1)
        starts, places = np.arange(rows) * columns, np.tile(np.arange(columns), rows)
        solver.addRows(
            rows, np.full(rows, -np.inf), limits, table.size, starts, places, table.ravel()
        )
        solver.run()
        return -float(solver.getObjectiveValue())

    return margin


def _with_z3(edge: PaperEdge) -> str:
    """Exact satisfiability of each vertex's conditions."""

    def exact(value: float) -> z3.ArithRef:
        return z3.RealVal(Fraction(round(value * 10**12), 10**12))

    for j in range(len(edge.vertices)):
        (rows, limits), u, solver = (
            _conditions(edge, j),
            z3.RealVector("u", edge.B.shape[1]),
            z3.Solver(),
        )
        sides = [
            z3.Sum(*(exact(a) * x for a, x in zip(row, u))) - exact(b)
            for row, b in zip([*edge.H, *rows], [*edge.h, *limits])
        ]
        solver.add(*(side <= 0 for side in sides[:-1]), sides[-1] < 0)
        if solver.check() != z3.sat:
            return "refuted"
    return "certified"


def seconds_per_edge(edges: Sequence[PaperEdge]) -> dict[str, float]:
    """Each baseline is warmed up on one edge, and must agree with the others on all."""

    def using(margin: Margin) -> Callable[[PaperEdge], str]:
        return lambda edge: _SolvedBy(**vars(edge), margin=margin).status()

    deciders = {
        "CVXPY": PaperEdge.status,
        "parameters": using(_with_parameters()),
        "HiGHS": using(_with_highs()),
        "z3": _with_z3,
    }
    times, answers = {}, set()
    for name, decide in deciders.items():
        decide(edges[0])
        began = time.perf_counter()
        answers.add(tuple(map(decide, edges)))
        times[name] = (time.perf_counter() - began) / len(edges)
    if len(answers) != 1:
        raise RuntimeError("the baselines disagree")
    return times
