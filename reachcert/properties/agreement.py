"""Different ways of deciding one edge give one answer.

The arguments of a check that have defaults are its sabotages.
"""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from ..exact import Array
from ..reach import rational
from ..reach.claims import Certified, Refuted, Uncertain
from ..reach.edges import WALL_MARGIN
from ..reach.programs import Errors, Programs, orthants
from ..reach.reference import solve_by_sign_enumeration
from ..reach.simplex import solve
from .affine_edges import AffineEdge, affine_edges
from .posed_edge import PosedEdge
from .property import Property, require, require_at_most

_TIE = 1e-6  # a float solver cannot tell the sign of a smaller margin
_MOST_CVXPY_PROGRAMS = 16  # vertices times orthants, for CVXPY to decide a whole edge


def check_zero_epsilon(edge: AffineEdge, gain_sign: int = 1, disturbance: float = 0) -> bool:
    """With ε = 0, the robust and the expanded conditions are the nominal ones.

    The status then follows the sign of the nominal margin. The premise is that it is not a tie.
    """
    posed = PosedEdge(replace(edge, B=gain_sign * edge.B, disturbance=disturbance))
    vertex_count = len(edge.vertices)
    generator = np.random.default_rng(edge.seed)
    inputs = generator.uniform(-1, 1, (vertex_count, edge.inputs.dimension))
    for errors in (Errors.HINDER, Errors.HELP):
        _require_nominal(edge, posed.conditions(errors), inputs)

    status = posed.decide().status
    margin = edge.margins([(edge.nominal, vertex) for vertex in range(vertex_count)]).min()
    allowed = []
    if margin > -_TIE:
        allowed.append(Certified.status)
    if margin < _TIE:
        allowed.append(Refuted.status)
    require(status in allowed, f"the edge is {status}, but its nominal margin is {margin:.10g}")
    return len(allowed) == 1


def _require_nominal(edge: AffineEdge, conditions: Programs, inputs: Array) -> None:
    """Require the rows for walls and progress to be the model's speeds under the inputs."""
    values = conditions.values(inputs)
    for vertex, lengths in enumerate(conditions.length):
        velocity = edge.nominal.velocity(edge.vertices[vertex], inputs[vertex])
        nominal_speeds = edge.forbidden_directions(vertex) @ velocity
        rows = np.flatnonzero(lengths[: conditions.progress_row + 1])
        require(
            len(rows) == len(nominal_speeds),
            f"vertex {vertex} has {len(rows)} conditions, not {len(nominal_speeds)}",
        )
        speeds = values[vertex, rows] / lengths[rows]
        require_at_most(abs(speeds - nominal_speeds), 0, "a row's distance from the nominal one")


def check_one_program(edge: AffineEdge, gain_error_factor: float = 1) -> bool:
    """The batched solver attains the best margin of the 2^m sign patterns in CVXPY.

    The premise is that the gain is uncertain, so that the signs matter.
    """
    posed = PosedEdge(edge)
    robust = posed.conditions(Errors.HINDER)
    wall_margin = float(WALL_MARGIN) if edge.seed % 2 else 1.0
    weights = posed.solver.weights(robust, wall_margin)
    box = posed.solver.box

    misstated = replace(
        robust, spread=gain_error_factor * robust.spread, peak=gain_error_factor * robust.peak
    )
    batched = solve(misstated, weights, box)
    enumerated = solve_by_sign_enumeration(robust, weights, box)

    scale = 1 + np.abs(enumerated.margin)
    gap = abs(batched.margin - enumerated.margin)
    require_at_most(gap / scale, 0, "the gap between the two margins", _TIE)
    rows = robust.values(batched.inputs) + weights * batched.margin[:, None]
    what = "a row at the batched solver's input and margin"
    require_at_most(rows / scale[:, None], 0, what, _TIE)
    excess = [box.lower - batched.inputs, batched.inputs - box.upper]
    require_at_most(excess, 0, "that input's excess", _TIE)
    return bool(robust.spread.any())


def check_literal_programs(edge: AffineEdge, error_sign: int = 1) -> bool:
    """The margin at a vertex is that of the paper's programs; for a small edge, so is the status.

    The solver gives the cuts of an input set a margin too, so with cuts only the signs of the
    margins must agree. The premise is that ε is not zero.
    """
    posed = PosedEdge(edge)
    paper = edge.in_cvxpy()
    margins = {Errors.HINDER: _robust_margins(posed), Errors.HELP: _expanded_margins(posed)}

    # CVXPY is slow, so the seed picks one vertex and one kind of conditions.
    vertex_count = len(edge.vertices)
    vertex = edge.seed // 2 % vertex_count
    errors = Errors.HELP if edge.seed % 2 else Errors.HINDER
    batched = margins[errors][vertex]
    literal = max(paper.margins(vertex, Errors(error_sign * errors)))
    equal = abs(batched - literal) <= _TIE * (1 + abs(literal))
    same_sign_with_cuts = bool(edge.inputs.cuts) and batched * literal > 0
    require(
        equal or same_sign_with_cuts,
        f"at vertex {vertex} and side {errors.value} the margin is {batched:.10g}, "
        f"but {literal:.10g} in CVXPY",
    )

    small = vertex_count * 2**edge.inputs.dimension <= _MOST_CVXPY_PROGRAMS
    no_tie = np.abs(list(margins.values())).min() > _TIE
    if small and no_tie:
        status = posed.decide().status
        literal_status = paper.status()
        require(status == literal_status, f"the edge is {status}, but {literal_status} in CVXPY")
    return any(edge.epsilons)


def _robust_margins(posed: PosedEdge) -> Array:
    """The batched solver's margin [vertex] in the robust conditions."""
    return posed.solver.attempt(posed.conditions(Errors.HINDER), wall_margin=1.0).margin


def _expanded_margins(posed: PosedEdge) -> Array:
    """The batched solver's margin [vertex] in the expanded conditions, in the best orthant."""
    expanded = posed.conditions(Errors.HELP)
    by_orthant = []
    for orthant in orthants(posed.solver.box):
        if not orthant.box.empty:
            programs = expanded.in_orthant(orthant.signs)
            attempt = posed.solver.attempt(programs, wall_margin=1.0, box=orthant.box)
            by_orthant.append(attempt.margin)
    return np.max(by_orthant, axis=0)


def check_exclusive(edge: AffineEdge, flip_drift_error: bool = False) -> bool:
    """The vertex behind a decision is not both certified and refuted, and agrees with it.

    Both questions are put in fractions, each on its own. The premise is that one answer is yes.
    """
    posed = PosedEdge(edge)
    decision = posed.decide()
    if isinstance(decision, Refuted | Uncertain):
        vertex = decision.vertex
    else:
        vertex = edge.seed % len(edge.vertices)

    robust = posed.exact_conditions(vertex, Errors.HINDER)
    expanded = posed.exact_conditions(vertex, Errors.HELP)
    if flip_drift_error:
        robust_constant = robust.constant
        robust = replace(robust, constant=expanded.constant)
        expanded = replace(expanded, constant=robust_constant)

    input_set = posed.solver.inputs
    robust_answer = rational.certify(robust, Fraction(1), input_set, wall_margin=Fraction(0))
    certified = isinstance(robust_answer, Certified)
    refuted = isinstance(rational.refute(expanded, input_set), Refuted)
    require(not (certified and refuted), f"vertex {vertex} is both certified and refuted")

    if certified:
        exact_status = Certified.status
    elif refuted:
        exact_status = Refuted.status
    else:
        exact_status = Uncertain.status
    require(
        exact_status == decision.status,
        f"the edge is {decision.status}, but in fractions vertex {vertex} is {exact_status}",
    )
    return certified or refuted


_ATTRACTIONS = (0, 4, 1)
_UNCERTAINTIES = (0.3, 0.05, 1)
_BOTH_BOUNDS = ("paper", "plant")

ZERO_EPSILON = Property(
    name="Zero ε gives the nominal conditions",
    cases=affine_edges(_ATTRACTIONS, uncertainties=(0,), bounds=_BOTH_BOUNDS),
    check=check_zero_epsilon,
    sabotages={
        "sign of B flipped": partial(check_zero_epsilon, gain_sign=-1),
        "ε_c left at 0.01": partial(check_zero_epsilon, disturbance=0.01),
    },
)
ONE_PROGRAM = Property(
    name="One convex LP equals 2^m sign patterns",
    cases=affine_edges(_ATTRACTIONS, _UNCERTAINTIES, _BOTH_BOUNDS),
    check=check_one_program,
    sabotages={
        "bound on the gain's error halved": partial(check_one_program, gain_error_factor=0.5)
    },
)
LITERAL_PROGRAMS = Property(
    name="The solver matches the paper's programs",
    cases=affine_edges(_ATTRACTIONS, _UNCERTAINTIES),
    check=check_literal_programs,
    sabotages={"sign of ε flipped": partial(check_literal_programs, error_sign=-1)},
)
EXCLUSIVE = Property(
    name="No edge is both certified and refuted",
    cases=affine_edges(_ATTRACTIONS, _UNCERTAINTIES, _BOTH_BOUNDS),
    check=check_exclusive,
    sabotages={
        "sign of the drift's error flipped": partial(check_exclusive, flip_drift_error=True)
    },
)
