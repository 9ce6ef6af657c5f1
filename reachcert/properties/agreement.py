"""Different ways of deciding one edge give one answer."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from ..exact import Array
from ..reach import rational
from ..reach.obligations import in_orthant, orthants
from ..reach.reference import solve_by_sign_enumeration
from ..reach.simplex import solve
from .affine_edges import Edge, edges
from .property import Property, require, require_at_most

_TIE = 1e-6  # a float solver cannot tell the sign of a smaller margin
_FEW_PROGRAMS = (
    16  # CVXPY decides a whole edge only if it has no more vertices times orthants than this
)


def zero_epsilon(edge: Edge, sign: int = 1, disturbance: float = 0) -> bool:
    told = replace(edge, B=sign * edge.B, disturbance=disturbance)
    vertices, generator = edge.region.points, np.random.default_rng(edge.seed)
    inputs = generator.uniform(-1, 1, (len(vertices), edge.B.shape[1]))
    for side in (1, -1):
        conditions = told.conditions(side)
        for j, (values, lengths) in enumerate(zip(conditions.values(inputs), conditions.length)):
            used = np.flatnonzero(lengths[: conditions.strict + 1])
            plain = edge.forbidden(j) @ edge.nominal.velocity(vertices[j], inputs[j])
            require(
                len(used) == len(plain), f"vertex {j} has {len(used)} conditions, not {len(plain)}"
            )
            require_at_most(
                abs(values[used] / lengths[used] - plain),
                0,
                "a row's distance from the nominal one",
            )
    status, margin = (
        told.decide()["status"],
        edge.margins([(edge.nominal, j) for j in range(len(vertices))]).min(),
    )
    allowed = ["certified"] * int(margin > -_TIE) + ["refuted"] * int(margin < _TIE)
    require(status in allowed, f"the edge is {status}, but its nominal margin is {margin:.10g}")
    return len(allowed) == 1


def one_program(edge: Edge, share: float = 1) -> bool:
    robust, rounding = edge.conditions(1), edge.batch.context.inner
    rest = rounding.weights(robust, (1, 1 / 32)[edge.seed % 2]), rounding.lower, rounding.upper
    fast = solve(replace(robust, spread=share * robust.spread, peak=share * robust.peak), *rest)
    slow = solve_by_sign_enumeration(robust, *rest)
    scale = 1 + np.abs(slow.margin)
    require_at_most(
        abs(fast.margin - slow.margin) / scale, 0, "the gap between the two margins", _TIE
    )
    attained = robust.values(fast.inputs) + rest[0] * fast.margin[:, None]
    require_at_most(
        attained / scale[:, None], 0, "a row at the batched solver's input and margin", _TIE
    )
    require_at_most(
        [rounding.lower - fast.inputs, fast.inputs - rounding.upper], 0, "that input's excess", _TIE
    )
    return bool(robust.spread.any())


def _batched_margins(edge: Edge) -> dict[int, Array]:
    """For the robust (1) and the expanded (-1) conditions, the margin at each vertex."""
    robust, expanded, rounding = edge.conditions(1), edge.conditions(-1), edge.batch.context.inner
    parts = [
        rounding.attempt(in_orthant(expanded, signs), 1.0, (lower, upper)).margin
        for signs, lower, upper in orthants(rounding.lower, rounding.upper)
        if (lower <= upper).all()
    ]
    return {1: rounding.attempt(robust, 1.0).margin, -1: np.max(parts, axis=0)}


def literal_programs(edge: Edge, sign: int = 1) -> bool:
    """The product gives the cuts of an input set a margin too, so with cuts only the margins' signs must agree."""
    paper, ours, corners = edge.in_cvxpy(), _batched_margins(edge), len(edge.region.points)
    j, side = edge.seed // 2 % corners, (1, -1)[edge.seed % 2]
    fast, slow = ours[side][j], max(paper.margins(j, sign * side))
    agree = abs(fast - slow) <= _TIE * (1 + abs(slow)) or (
        bool(edge.inputs.cuts) and fast * slow > 0
    )
    require(
        agree, f"at vertex {j} and side {side} the margin is {fast:.10g}, but {slow:.10g} in CVXPY"
    )
    if corners * 2 ** edge.B.shape[1] <= _FEW_PROGRAMS and np.abs([*ours.values()]).min() > _TIE:
        status, literal = edge.decide()["status"], paper.status()
        require(status == literal, f"the edge is {status}, but {literal} in CVXPY")
    return any(edge.eps)


def exclusive(edge: Edge, flipped: bool = False) -> bool:
    """Both questions are put in fractions, each on its own, at the vertex on which the verdict rests."""
    claim, batch = edge.decide(), edge.batch
    j = claim.get("vertex", edge.seed % len(edge.region.points))
    robust, expanded = (
        batch.exact_conditions(0, edge.rows[0], side)[j : j + 1] for side in (1, -1)
    )
    if flipped:
        robust, expanded = (
            replace(robust, constant=expanded.constant),
            replace(expanded, constant=robust.constant),
        )
    certified = "status" in rational.certify(
        robust, Fraction(1), batch.context.inner.inputs, Fraction(0)
    )
    refuted = rational.refute(expanded, batch.context.outer.inputs)["status"] == "refuted"
    require(not (certified and refuted), f"vertex {j} is both certified and refuted")
    exact = "certified" if certified else "refuted" if refuted else "uncertain"
    require(
        exact == claim["status"],
        f"the edge is {claim['status']}, but in fractions vertex {j} is {exact}",
    )
    return exact != "uncertain"


_PULLS, _DOUBTS, _BOTH = (0, 4, 1), (0.3, 0.05, 1), ("paper", "plant")

ZERO_EPSILON = Property(
    "Zero ε gives the nominal conditions",
    edges(_PULLS, (0,), _BOTH),
    zero_epsilon,
    {
        "sign of B flipped": partial(zero_epsilon, sign=-1),
        "ε_c left at 0.01": partial(zero_epsilon, disturbance=0.01),
    },
)
ONE_PROGRAM = Property(
    "One convex LP equals 2^m sign patterns",
    edges(_PULLS, _DOUBTS, _BOTH),
    one_program,
    {"bound on the gain's error halved": partial(one_program, share=0.5)},
)
LITERAL_PROGRAMS = Property(
    "The solver matches the paper's programs",
    edges(_PULLS, _DOUBTS),
    literal_programs,
    {"sign of ε flipped": partial(literal_programs, sign=-1)},
)
EXCLUSIVE = Property(
    "No edge is both certified and refuted",
    edges(_PULLS, _DOUBTS, _BOTH),
    exclusive,
    {"sign of the drift's error flipped": partial(exclusive, flipped=True)},
)
