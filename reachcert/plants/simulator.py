"""A simulated plant: the true nonlinear dynamics under a library integrator, with seeded disturbance and noise."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import PlantError
from ..exact import Array
from ..scenario.equations import Equations
from ..scenario.expressions import evaluate, in_library

Dynamics = Callable[[Array, Array], Any]
"""dx/dt from the state and the input."""


def compile_equations(equations: Equations) -> Dynamics:
    """Takes states [axis, ...] and inputs [input, ...], and returns rates [axis, ...]."""
    import sympy

    x, u = (
        sympy.symbols(f"x:{len(equations.rates)}", real=True),
        sympy.symbols(f"u:{equations.inputs}", real=True),
    )
    with sympy.evaluate(False):
        rates = evaluate(
            equations.rates,
            [*x, *u],
            in_library(sympy, lambda value: sympy.Float(float(value), 17)),
        )
    function = sympy.lambdify([x, u], rates, modules=[np], docstring_limit=0)
    return lambda state, inputs: (
        function(state, inputs)
        if state.ndim == 1
        else np.stack(np.broadcast_arrays(*function(state, inputs), state[0])[:-1])
    )


def in_ball(generator: np.random.Generator, shape: tuple[int, ...], radius: float) -> Array:
    """Vectors [..., axis] no longer than the radius; half of them as long as that."""
    direction = generator.normal(size=shape)
    length = np.minimum(generator.uniform(0, 2, (*shape[:-1], 1)), 1 - 1e-12)
    return radius * length * direction / np.linalg.norm(direction, axis=-1, keepdims=True)


class Simulator:
    def __init__(
        self,
        dynamics: Dynamics,
        start: Array,
        disturbance: float = 0,
        noise: float = 0,
        seed: int = 0,
    ) -> None:
        self.dynamics, self.state = dynamics, np.array(start, dtype=float)
        self._disturbance, self._noise, self._generator = (
            disturbance,
            noise,
            np.random.default_rng(seed),
        )
        self._push = in_ball(self._generator, self.state.shape, disturbance)

    def read(self) -> Array:
        return self.state + (
            in_ball(self._generator, self.state.shape, self._noise) if self._noise else 0
        )

    def apply(self, u: Array, duration: float) -> None:
        """The displacement is integrated, not the state, so that the error does not depend on the origin."""
        from scipy.integrate import solve_ivp

        if (
            self._disturbance and self._generator.random() < 0.2
        ):  # a push that lasts does not average out
            self._push = in_ball(self._generator, self.state.shape, self._disturbance)

        def rate(_: float, moved: Array) -> Array:
            value = np.asarray(self.dynamics(self.state + moved, u.copy()), dtype=float).reshape(-1)
            if value.shape != moved.shape or not np.isfinite(value).all():
                raise PlantError(
                    f"the dynamics gave {value.tolist()} at the state {(self.state + moved).tolist()}"
                )
            return value + self._push

        found = solve_ivp(
            rate,
            (0, duration),
            self.state * 0,
            "DOP853",
            first_step=duration,
            rtol=1e-12,
            atol=1e-13,
        )
        if not found.success:
            raise PlantError(
                f"the integrator failed at the state {self.state.tolist()}: {found.message}"
            )
        self.state = self.state + found.y[:, -1]
