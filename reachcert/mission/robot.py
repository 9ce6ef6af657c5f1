"""The planner's only access to the plant.

It keeps the trajectory, and ends the mission when the robot is lost.
"""

import math
from fractions import Fraction

import numpy as np

from ..errors import PlantError
from ..exact import Array, on_grid
from ..geometry.space import Space
from ..models.sample_bounds import Samples
from ..plants.protocol import Plant
from ..results.records import Reading


class MissionEnded(Exception):
    def __init__(self, outcome: str, detail: str) -> None:
        super().__init__(detail)
        self.outcome, self.detail = outcome, detail


class Robot:
    """States are kept unwrapped: a periodic coordinate runs on past its seam."""

    def __init__(self, plant: Plant, space: Space, noise: float, min_hold: float) -> None:
        self._plant, self.space, self.noise, self.min_hold = plant, space, noise, min_hold
        self.times, self.states, self.inputs, self.durations = (
            [0.0],
            list[Array](),
            list[Array](),
            list[float](),
        )
        self.exact_times = [Fraction(0)]

    @property
    def state(self) -> Array:
        return self.states[-1]

    @property
    def time(self) -> float:
        return self.times[-1]

    def wake(self) -> None:
        self.states.append(self._read())
        self._check_place()

    def hold(self, u: Array, duration: float) -> None:
        """The duration is cut to three digits, so that the certificate can state it exactly."""
        unit = 10.0 ** (math.floor(math.log10(max(duration, self.min_hold))) - 2)
        duration = max(float(f"{math.floor(duration / unit) * unit:.3g}"), self.min_hold)
        try:
            self._plant.apply(u.copy(), duration)
        except Exception as error:
            raise _failure(error) from error
        self.states.append(self.space.unwrap(self._read(), self.state))
        self.inputs.append(u)
        self.durations.append(duration)
        self.times.append(self.time + duration)
        self.exact_times.append(self.exact_times[-1] + Fraction(repr(duration)))
        self._check_place()

    def reading(self, row: int) -> Reading:
        """A row of the trajectory, as a certificate states it."""
        return Reading(on_grid(self.space.wrap(self.states[row])), self.exact_times[row])

    def samples(self, first: int = 0) -> Samples:
        """The holds from the given one on."""
        states = np.array(self.states[first:])
        inputs = np.array(self.inputs[first:]).reshape(
            len(states) - 1, -1 if len(states) > 1 else 0
        )
        return Samples(
            (states[:-1] + states[1:]) / 2,
            np.diff(states, axis=0),
            inputs,
            np.array(self.durations[first:]),
        )

    def _read(self) -> Array:
        try:
            state = np.array(self._plant.read(), dtype=float).reshape(-1)
        except Exception as error:
            raise _failure(error) from error
        if state.shape != (self.space.dimension,) or not np.isfinite(state).all():
            raise PlantError(
                f"the plant showed the state {state.tolist()}, "
                f"not {self.space.dimension} finite numbers"
            )
        return state

    def _check_place(self) -> None:
        if self.space.wall_distance(self.state) < -self.noise:
            raise MissionEnded(
                "left-domain",
                f"the robot left the domain at {self.space.wrap(self.state).round(4).tolist()}",
            )
        if self.space.obstacles and self.space.obstacle_distance(self.state) < -self.noise:
            raise MissionEnded(
                "collision",
                f"the robot hit an obstacle at {self.space.wrap(self.state).round(4).tolist()}",
            )


def _failure(error: Exception) -> PlantError:
    return PlantError(
        str(error)
        if isinstance(error, PlantError)
        else f"the plant raised {type(error).__name__}: {error}"
    )
