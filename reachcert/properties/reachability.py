"""Propositions 2 to 4: what is said of an edge holds for every system within ε of the model.

The arguments of a check that have defaults are its sabotages.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.integrate import LSODA

from ..control.affine import AffineFeedback
from ..exact import Array
from ..reach.claims import Certified, Decision, Refuted
from .affine_edges import AffineEdge, AffineSystem, affine_edges, unit
from .draws import mixtures
from .posed_edge import PosedEdge
from .property import Property, require, require_at_most

_SOLVER_ERROR = 1e-6  # of a margin or a rate from HiGHS or CVXPY
_INTEGRATOR_TOLERANCE = 1e-9
_TRAJECTORY_ERROR = 1e-5  # of a simulated position
_RANDOM_SYSTEMS = 4  # tried on each edge, besides the extreme ones
_RANDOM_POINTS = 8  # tried on each face, besides its vertices


def _decide(edge: AffineEdge, error_factor: float, gain_sign: int = 1) -> Decision:
    """The answer for the edge, with every bound on the unknown and B multiplied as given."""
    misstated = replace(
        edge,
        B=gain_sign * edge.B,
        model_error=error_factor * edge.model_error,
        lipschitz_df=error_factor * edge.lipschitz_df,
        lipschitz_g=error_factor * edge.lipschitz_g,
        disturbance=error_factor * edge.disturbance,
    )
    return PosedEdge(misstated).decide()


def check_feasibility(edge: AffineEdge, error_factor: float = 1, gain_sign: int = 1) -> bool:
    """Proposition 2: a certified feedback is admissible, respects each wall and makes progress."""
    decision = _decide(edge, error_factor, gain_sign)
    if not isinstance(decision, Certified):
        return False
    inputs = decision.input_array(len(edge.vertices))
    feedback = AffineFeedback(edge.region, inputs)
    generator = np.random.default_rng(edge.seed)
    random_systems = [edge.random_system(generator) for _ in range(_RANDOM_SYSTEMS)]

    def greatest_speed(direction: Array, face: Array) -> float:
        """Along the direction, over points of the face and over extreme and random systems."""
        extreme_systems = [
            edge.fastest_system(direction, vertex, vertex_input)
            for vertex, vertex_input in zip(edge.vertices[face], inputs[face])
        ]
        x = mixtures(generator, face, _RANDOM_POINTS) @ edge.vertices
        u = feedback(x)
        require_at_most(-edge.inputs.depths(u), 0, "an input's distance beyond the input set")
        systems = extreme_systems + random_systems
        return max((system.velocity(x, u) @ direction).max() for system in systems)

    whole_region = np.ones(len(edge.vertices), dtype=bool)
    for facet, (normal, face) in enumerate(zip(edge.normals, edge.faces)):
        if facet == edge.exit:
            progress = -greatest_speed(-normal, whole_region)
            require(progress > 0, f"progress towards the exit is {progress:.10g}")
        else:
            require_at_most(greatest_speed(normal, face), 0, f"the speed out through facet {facet}")
    return True


def check_infeasibility(edge: AffineEdge, error_factor: float = 1, gain_sign: int = 1) -> bool:
    """Proposition 3: no system within ε meets the conditions at a refuted vertex."""
    decision = _decide(edge, error_factor, gain_sign)
    if not isinstance(decision, Refuted):
        return False
    vertex = decision.vertex

    # The systems that help most: with one condition, or with the sum of them all.
    forbidden = edge.forbidden_directions(vertex)
    helpful_directions = np.vstack([-forbidden, -unit(forbidden.sum(axis=0))])
    systems = []
    for direction in helpful_directions:
        for extreme_input in edge.inputs.points:
            systems.append(edge.fastest_system(direction, edge.vertices[vertex], extreme_input))
    generator = np.random.default_rng(edge.seed)
    systems += [edge.random_system(generator) for _ in range(_RANDOM_SYSTEMS)]

    margins = edge.margins([(system, vertex) for system in systems])
    what = f"the margin of a system at the refuted vertex {vertex}"
    require_at_most(margins, 0, what, _SOLVER_ERROR)
    return True


def check_exit_time(edge: AffineEdge, time_factor: float = 1) -> bool:
    """Proposition 4: under a certified feedback, trajectories reach the exit within the bound.

    The slowest system starts as far from the exit as it can, and a random one anywhere.
    """
    decision = PosedEdge(edge).decide()
    if not isinstance(decision, Certified):
        return False
    vertices = edge.vertices
    inputs = decision.input_array(len(vertices))
    feedback = AffineFeedback(edge.region, inputs)
    seconds = time_factor * decision.time / decision.denominator
    normal = edge.normals[edge.exit]

    slow_systems = []
    rates = []
    for vertex, vertex_input in zip(vertices, inputs):
        system = edge.fastest_system(-normal, vertex, vertex_input)
        slow_systems.append(system)
        rates.append(system.velocity(vertex, vertex_input) @ normal)
    farthest_vertex = vertices[np.argmin(vertices @ normal)]
    _require_exit(edge, slow_systems[np.argmin(rates)], feedback, farthest_vertex, seconds)

    generator = np.random.default_rng(edge.seed)
    random_start = generator.dirichlet(np.ones(len(vertices))) @ vertices
    _require_exit(edge, edge.random_system(generator), feedback, random_start, seconds)

    require_at_most(edge.width / decision.seconds, min(rates), "the rate behind the time bound")
    return True


def _require_exit(
    edge: AffineEdge, system: AffineSystem, feedback: AffineFeedback, start: Array, seconds: float
) -> None:
    """Simulate the closed loop, and require it to stay inside and to reach the exit in time."""

    def closed_loop(_time: float, x: Array) -> Array:
        return system.velocity(x, feedback(x))

    integrator = LSODA(
        closed_loop, 0, start, seconds, rtol=_INTEGRATOR_TOLERANCE, atol=_INTEGRATOR_TOLERANCE
    )
    exit_row = edge.facet_rows[edge.exit]
    origin = f"from {start.tolist()}"
    depths = edge.region.depths(integrator.y)
    while depths[exit_row] > _TRAJECTORY_ERROR:
        require_at_most(-depths, 0, f"the distance beyond a wall {origin}", _TRAJECTORY_ERROR)
        too_late = f"{origin} the exit is {depths[exit_row]:.6g} away at {seconds:.6g}"
        require(integrator.status == "running", too_late)
        integrator.step()
        depths = edge.region.depths(integrator.y)


def check_appendix_c(edge: AffineEdge, error_factor: float = 1) -> bool:
    """A certified time bound is never below the best one of the paper's Appendix C.

    Rates are compared, not times, as the solver's error in a rate is uniform.
    """
    decision = _decide(edge, error_factor)
    if not isinstance(decision, Certified):
        return False
    certified_rate = edge.width * decision.denominator / decision.time
    best_rate = edge.width / edge.in_cvxpy().time_bound()
    require_at_most(certified_rate, best_rate, "the certified rate of progress", _SOLVER_ERROR)
    return True


_MOSTLY_CERTIFIED = affine_edges(attractions=(4, 1, 8, 0), uncertainties=(0.1, 0.02, 0.3))
_MOSTLY_REFUTED = affine_edges(attractions=(-1, 0, -2, 0.5), uncertainties=(0.3, 0.1, 1))

FEASIBILITY = Property(
    name="Proposition 2: robust feasibility",
    cases=_MOSTLY_CERTIFIED,
    check=check_feasibility,
    sabotages={
        "ε halved": partial(check_feasibility, error_factor=0.5),
        "sign of B flipped": partial(check_feasibility, gain_sign=-1),
    },
)
INFEASIBILITY = Property(
    name="Proposition 3: robust infeasibility",
    cases=_MOSTLY_REFUTED,
    check=check_infeasibility,
    sabotages={
        "ε halved": partial(check_infeasibility, error_factor=0.5),
        "sign of B flipped": partial(check_infeasibility, gain_sign=-1),
    },
)
EXIT_TIME = Property(
    name="Proposition 4: exit time",
    cases=_MOSTLY_CERTIFIED,
    check=check_exit_time,
    sabotages={"time bound halved": partial(check_exit_time, time_factor=0.5)},
)
APPENDIX_C = Property(
    name="Appendix C: our time bound is never lower",
    cases=_MOSTLY_CERTIFIED,
    check=check_appendix_c,
    sabotages={"ε halved": partial(check_appendix_c, error_factor=0.5)},
)
