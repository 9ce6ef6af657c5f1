"""The user's own plant: a function of state and input, or a python-control system."""

from typing import Any

import numpy as np

from ..errors import InputError
from ..exact import Array, floats
from ..geometry.convex import ConvexSet
from ..scenario.equations import Equations
from ..scenario.expressions import evaluate
from ..scenario.scenario import Scenario
from .simulator import Dynamics
from .tracing import trace_rates

# Traced equations are compared with their function at so many random points, to this tolerance.
_COMPARISON_POINTS = 16
_COMPARISON_TOLERANCE = 1e-9


def dynamics_of(plant: Any, scenario: Scenario) -> Dynamics:
    """The plant as a function (x, u) → dx/dt. Raises InputError if it is of no usable kind."""
    # python-control is optional, so its systems are recognised by their attributes.
    if hasattr(plant, "isdtime"):
        _require_usable_system(plant, len(scenario.states), len(scenario.inputs))
        return _system_dynamics(plant)
    if not callable(plant):
        raise InputError(
            "plant: expected a function (x, u) -> dx/dt, a python-control system or a Plant"
        )
    return plant


def _require_usable_system(system: Any, state_count: int, input_count: int) -> None:
    """Raise InputError unless the python-control system is continuous and of the right size."""
    if system.isdtime(strict=True):
        raise InputError(
            f"plant: the system is discrete in time (dt = {system.dt}); "
            "reachcert needs a continuous one"
        )
    if not hasattr(system, "updfcn"):
        raise InputError("plant: the system has no states; convert it with control.ss first")
    if system.nstates != state_count or system.ninputs != input_count:
        raise InputError(
            f"plant: the system has {system.nstates} states and {system.ninputs} inputs, "
            f"but the scenario has {state_count} and {input_count}"
        )


class _Time:
    """Stands for time while tracing, so that a plant that uses it fails."""


def _system_dynamics(system: Any) -> Dynamics:
    """A python-control system as a function that can be both evaluated and traced."""

    def linear(x: Array, u: Array) -> Any:
        """A·x + B·u."""
        return system.A @ x + system.B @ u

    def nonlinear(x: Array, u: Array) -> Any:
        """The system's update function at time zero, or at no time while it is traced."""
        is_traced = x.dtype == object
        if is_traced:
            return system.updfcn(_Time(), x, u, system.params)
        return system.dynamics(0.0, x, u)

    return linear if hasattr(system, "A") else nonlinear


def with_traced_equations(scenario: Scenario, dynamics: Dynamics) -> Scenario:
    """The scenario with the function's equations as its plant.dynamics.

    Raises InputError if the function cannot be traced, or if it departs from the traced equations.
    """
    rates = trace_rates(dynamics, scenario.states, scenario.inputs)
    traced = Scenario.load(scenario, {"plant.dynamics": rates})
    _require_agreement(
        traced.known_equations(), dynamics, scenario.space.domain.inner, scenario.input_set.inner
    )
    return traced


def _require_agreement(
    equations: Equations, dynamics: Dynamics, domain: ConvexSet, input_set: ConvexSet
) -> None:
    """Raise InputError unless the equations and the function agree at some random points."""
    generator = np.random.default_rng(0)
    for _ in range(_COMPARISON_POINTS):
        x = _random_point(generator, domain)
        u = _random_point(generator, input_set)
        with np.errstate(all="ignore"):
            traced_rates = floats(evaluate(equations.rates, [*x, *u]))
        true_rates = floats(dynamics(x, u)).ravel()
        agree = np.allclose(
            traced_rates,
            true_rates,
            rtol=_COMPARISON_TOLERANCE,
            atol=_COMPARISON_TOLERANCE,
            equal_nan=True,
        )
        if not agree:
            raise InputError("plant: the function does not always follow the same equations")


def _random_point(generator: np.random.Generator, convex: ConvexSet) -> Array:
    """A random point of the set's box, moved towards the centre until it lies in the set."""
    centre = floats(convex.centre)
    offset = generator.uniform(floats(convex.lower), floats(convex.upper)) - centre
    while offset.any() and (convex.depths(centre + offset) < 0).any():
        offset /= 2
    return centre + offset
