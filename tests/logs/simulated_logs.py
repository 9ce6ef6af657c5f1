"""Plants whose equations are known, and the logs that they would record."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


def advance(drift, gain, x, u, duration, steps=2):
    """The state after holding u, by the classical Runge-Kutta method."""

    def velocity(state):
        return drift(state) + gain(state) @ u

    h = duration / steps
    for _ in range(steps):
        k1 = velocity(x)
        k2 = velocity(x + h / 2 * k1)
        k3 = velocity(x + h / 2 * k2)
        k4 = velocity(x + h * k3)
        x = x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return x


def cart_drift(x):
    """f(x) of the scenario logged_cart."""
    return np.array([0.3 * np.sin(0.5 * x[1]) - 0.1, 0.2 * np.cos(0.6 * x[0])])


def cart_gain(x):
    """g(x) of the scenario logged_cart."""
    return np.array([[1 - 0.03 * x[1], 0.1], [-0.1, 0.9 + 0.03 * x[0]]])


def cart_log():
    """The bundled log.

    The cart sweeps the floor, but for one corner, with random inputs on top of its steering.
    """
    lanes = [(0.4, 3.6), (3.6, 0.4), (0.4, 3.6), (3.6, 0.4), (0.4, 2.6), (2.6, 0.4)]
    goals = []
    for number, ends in enumerate(lanes):
        goals += [np.array([end, 0.4 + 0.44 * number]) for end in ends]

    period = 0.04
    random = np.random.RandomState(7)
    x = np.array([0.4, 0.4])
    lines = []
    for goal in goals:
        while np.linalg.norm(goal - x) > 0.1:
            to_goal = goal - x
            to_lane = [0, 3 * to_goal[1]]
            steering = 0.45 * to_goal / np.linalg.norm(to_goal) - cart_drift(x) + to_lane
            u = np.clip(steering + random.uniform(-1, 1, 2), -1, 1).round(2)
            for _ in range(2):
                time = len(lines) * period
                seen = x + random.uniform(-7e-5, 7e-5, 2)
                lines.append(f"{time:.2f},{seen[0]:.5f},{seen[1]:.5f},{u[0]:.2f},{u[1]:.2f}\n")
                x = advance(cart_drift, cart_gain, x, u, period)
    return "time [s],x [m],y [m],ux,uy\n" + "".join(lines)


@dataclass(frozen=True)
class SimulatedPlant:
    """A plant on [-2, 2]ⁿ, or (-π, π) along periodic axes, with inputs in [-1, 1]."""

    drift: Callable
    gain: Callable
    states: list
    inputs: list
    assume: dict
    periodic: tuple = ()

    def scenario(self, noise=0.0):
        """A scenario with true constants and no equations."""
        upper = ["pi" if name in self.periodic else "2" for name in self.states]
        return {
            "state": {
                "names": self.states,
                "periodic": list(self.periodic),
                "lower": ["-" + end for end in upper],
                "upper": upper,
            },
            "input": {
                "names": self.inputs,
                "lower": [-1] * len(self.inputs),
                "upper": [1] * len(self.inputs),
            },
            "assume": self.assume | {"noise": noise},
            "partition": {"min_size": [2] * len(self.states)},
        }

    def log(self, state_format="{!r}", time_format="{!r}", noise=0.0, shape_input=lambda u: u):
        """The rows of six bursts of 24 uneven steps, far apart in time and place.

        In the first three, periodic states start at their seam.
        """
        random = np.random.default_rng(1)
        dimension = len(self.states)
        wraps = np.isin(self.states, self.periodic)
        rows = [["t", *self.states, *self.inputs]]
        for burst in range(6):
            time = 10.0 * burst
            x = random.uniform(-1.2, 1.2, dimension)
            if burst < 3:
                x = np.where(wraps, np.pi - 0.02 * x[-1], x)
            for step in range(24):
                if step % 2 == 0:
                    u = shape_input(random.uniform(-1, 1, len(self.inputs)).round(3))
                seen = x + noise * random.choice([-1, 1], dimension) / np.sqrt(dimension)
                seen = np.where(wraps, (seen + np.pi) % (2 * np.pi) - np.pi, seen)
                state_cells = [state_format.format(value) for value in seen.tolist()]
                input_cells = [repr(value) for value in u.tolist()]
                rows.append([time_format.format(time), *state_cells, *input_cells])
                duration = random.uniform(0.01, 0.02)
                time += duration
                x = advance(self.drift, self.gain, x, u, duration, steps=4)
        return rows


DRIFTLESS_CART = SimulatedPlant(
    drift=lambda x: 0 * x,
    gain=cart_gain,
    states=["x", "y"],
    inputs=["a", "b"],
    assume={"lipschitz_df": 0, "lipschitz_g": 0.04, "lipschitz_f": 0, "max_speed": 2.2},
)
PLANTS = {
    "cubic": SimulatedPlant(
        drift=lambda x: -0.1 * x**3,
        gain=lambda x: np.array([[1 + 0.2 * np.sin(x[0])]]),
        states=["x"],
        inputs=["u"],
        assume={"lipschitz_df": 1.2, "lipschitz_g": 0.2, "lipschitz_f": 1.2, "max_speed": 2},
    ),
    "pendulum": SimulatedPlant(
        drift=lambda x: np.array([x[1], -np.sin(x[0])]),
        gain=lambda x: np.array([[0], [2 + 0.1 * np.cos(x[0])]]),
        states=["angle", "rate"],
        inputs=["torque"],
        assume={"lipschitz_df": 1, "lipschitz_g": 0.1, "lipschitz_f": 1, "max_speed": 3.7},
        periodic=("angle",),
    ),
    "swirl": SimulatedPlant(
        drift=lambda x: 0.3 * np.sin(np.roll(x, 1)),
        gain=lambda x: np.eye(3) + 0.05 * np.diag(np.cos(x)),
        states=["p", "q", "r"],
        inputs=["a", "b", "c"],
        assume={"lipschitz_df": 0.3, "lipschitz_g": 0.05, "lipschitz_f": 0.3, "max_speed": 2.4},
    ),
}
