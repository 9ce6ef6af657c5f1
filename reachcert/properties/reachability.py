"""Propositions 2 to 4: what the product says of an edge holds for every affine system within ε of the model."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.integrate import LSODA

from ..control.affine import AffineFeedback
from ..exact import Array, Record
from .affine_edges import Edge, System, edges
from .draws import mixtures, unit
from .property import Property, require, require_at_most

_SOLVER_ERROR = 1e-6
_FLIGHT_ERROR = 1e-5


def _decide(edge: Edge, trust: float) -> Record:
    """The product's answer when it is told `trust` times every bound on the unknown."""
    keys = ("model_error", "lipschitz_df", "lipschitz_g", "disturbance")
    return replace(edge, **{key: trust * getattr(edge, key) for key in keys}).decide()


def feasibility(edge: Edge, trust: float = 1, sign: int = 1) -> bool:
    claim = _decide(replace(edge, B=sign * edge.B), trust)
    if claim["status"] != "certified":
        return False
    vertices, inputs, generator = (
        edge.region.points,
        edge.vertex_inputs(claim),
        np.random.default_rng(edge.seed),
    )
    feedback, systems = (
        AffineFeedback(edge.region, inputs),
        [edge.perturbed(generator) for _ in range(4)],
    )
    for i, (normal, face) in enumerate(zip(edge.normals, edge.faces)):
        direction, face = (-normal, face | True) if i == edge.exit else (normal, face)
        worst = [edge.pushed(direction, v, u) for v, u in zip(vertices[face], inputs[face])]
        x = mixtures(generator, face, 8) @ vertices
        u = feedback(x)
        require_at_most(-edge.inputs.depths(u), 0, "an input's distance beyond the input set")
        speed = max((system.velocity(x, u) @ direction).max() for system in worst + systems)
        if i == edge.exit:
            require(speed < 0, f"progress towards the exit is {-speed:.10g}")
        else:
            require_at_most(speed, 0, f"the speed out through facet {i}")
    return True


def infeasibility(edge: Edge, trust: float = 1, sign: int = 1) -> bool:
    claim = _decide(replace(edge, B=sign * edge.B), trust)
    if claim["status"] != "refuted":
        return False
    j, generator = claim["vertex"], np.random.default_rng(edge.seed)
    rows, vertex = edge.forbidden(j), edge.region.points[j]
    helpful = np.vstack([-rows, -unit(rows.sum(axis=0))])
    systems = [
        edge.pushed(direction, vertex, u) for direction in helpful for u in edge.inputs.points
    ]
    systems += [edge.perturbed(generator) for _ in range(4)]
    margins = edge.margins([(system, j) for system in systems])
    require_at_most(margins, 0, f"the margin of a system at the refuted vertex {j}", _SOLVER_ERROR)
    return True


def _fly(edge: Edge, system: System, feedback: AffineFeedback, start: Array, time: float) -> None:
    flight = LSODA(
        lambda _, x: system.velocity(x, feedback(x)), 0, start, time, rtol=1e-9, atol=1e-9
    )
    door = list(edge.region.facets)[edge.exit]
    while (depths := edge.region.depths(flight.y))[door] > _FLIGHT_ERROR:
        require_at_most(
            -depths, 0, f"the distance beyond a wall from {start.tolist()}", _FLIGHT_ERROR
        )
        require(
            flight.status == "running",
            f"from {start.tolist()} the exit is {depths[door]:.6g} away at {time:.6g}",
        )
        flight.step()


def exit_time(edge: Edge, share: float = 1) -> bool:
    claim = edge.decide()
    if claim["status"] != "certified":
        return False
    vertices, inputs, generator = (
        edge.region.points,
        edge.vertex_inputs(claim),
        np.random.default_rng(edge.seed),
    )
    time, normal = share * claim["time"] / claim["den"], edge.normals[edge.exit]
    worst = [edge.pushed(-normal, v, u) for v, u in zip(vertices, inputs)]
    rates = [system.velocity(v, u) @ normal for system, v, u in zip(worst, vertices, inputs)]
    feedback, inside = (
        AffineFeedback(edge.region, inputs),
        generator.dirichlet(np.ones(len(vertices))) @ vertices,
    )
    _fly(edge, worst[np.argmin(rates)], feedback, vertices[np.argmin(vertices @ normal)], time)
    _fly(edge, edge.perturbed(generator), feedback, inside, time)
    require_at_most(
        edge.width / (claim["time"] / claim["den"]), min(rates), "the rate behind the time bound"
    )
    return True


def appendix_c(edge: Edge, trust: float = 1) -> bool:
    """Rates are compared, not times, as the solver's error in a rate is uniform."""
    claim = _decide(edge, trust)
    if claim["status"] != "certified":
        return False
    ours, best = (
        edge.width * claim["den"] / claim["time"],
        edge.width / edge.in_cvxpy().time_bound(),
    )
    require_at_most(ours, best, "the certified rate of progress", _SOLVER_ERROR)
    return True


_MOSTLY_OPEN = edges(pulls=(4, 1, 8, 0), doubts=(0.1, 0.02, 0.3))
_MOSTLY_SHUT = edges(pulls=(-1, 0, -2, 0.5), doubts=(0.3, 0.1, 1))

FEASIBILITY = Property(
    "Proposition 2: robust feasibility",
    _MOSTLY_OPEN,
    feasibility,
    {
        "ε halved": partial(feasibility, trust=0.5),
        "sign of B flipped": partial(feasibility, sign=-1),
    },
)
INFEASIBILITY = Property(
    "Proposition 3: robust infeasibility",
    _MOSTLY_SHUT,
    infeasibility,
    {
        "ε halved": partial(infeasibility, trust=0.5),
        "sign of B flipped": partial(infeasibility, sign=-1),
    },
)
EXIT_TIME = Property(
    "Proposition 4: exit time",
    _MOSTLY_OPEN,
    exit_time,
    {"time bound halved": partial(exit_time, share=0.5)},
)
APPENDIX_C = Property(
    "Appendix C: our time bound is never lower",
    _MOSTLY_OPEN,
    appendix_c,
    {"ε halved": partial(appendix_c, trust=0.5)},
)
