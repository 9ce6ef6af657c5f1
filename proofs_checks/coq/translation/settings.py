"""The problem, as a `setting` of Statements.v. Each has only what its claims speak of."""

from collections.abc import Sequence
from fractions import Fraction

from ...arithmetic.vectors import Vector
from ...geometry.polytopes import Polytope, Rows
from ...geometry.uncertainty import Uncertainty
from ...reading.header import Header
from ...reading.problem import Problem
from . import terms
from .terms import Definitions, record


def setting_of_moves(header: Header, data: Definitions) -> str:
    """The controller keeps to the inner input set."""
    problem = header.problem
    inputs = problem.input_set.inner
    term = _setting(problem, inputs, problem.input_values, problem.noise, header.period)
    return data.share("setting", "setting", term)


def setting_of_refutations(header: Header, data: Definitions) -> str:
    """No input of the whole outer set will do."""
    problem = header.problem
    term = _setting(problem, problem.input_set.outer, (), problem.noise, header.period)
    return data.share("setting", "setting", term)


def setting_with_obstacles(
    problem: Problem, noise: Uncertainty, period: Fraction | None, obstacles: str, data: Definitions
) -> str:
    """The state keeps to the inner domain, whose periodic axes have no ends."""
    rows = enumerate(problem.space.domain.inner.rows)
    walls = [row for index, row in rows if index // 2 not in problem.space.periodic]
    inputs = problem.input_set.inner
    term = _setting(problem, inputs, problem.input_values, noise, period, walls, obstacles)
    return data.share("setting", "setting", term)


def _setting(
    problem: Problem,
    inputs: Polytope,
    values: Sequence[Vector],
    noise: Uncertainty,
    period: Fraction | None,
    domain: Rows = (),
    obstacles: str = "[]",
) -> str:
    return record(
        state_count=terms.nat(problem.state_count),
        input_count=terms.nat(problem.input_count),
        input_box=terms.box(inputs),
        input_cuts=terms.polytope(inputs.cuts),
        input_values=terms.table(values),
        domain=terms.polytope(domain),
        obstacles=obstacles,
        disturbance_bound=_bound(problem.disturbance),
        noise_bound=_bound(noise),
        period=terms.number(period or 0),
    )


def _bound(unknown: Uncertainty) -> str:
    return record(radius=terms.number(unknown.radius), sides=terms.sparse_vector(unknown.per_axis))
