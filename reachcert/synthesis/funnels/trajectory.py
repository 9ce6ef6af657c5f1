"""A motion of the plant, or a guess of one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...exact import Array


@dataclass(frozen=True)
class Trajectory:
    """States at even steps of time, and the input that is held over each step.

    It has one leg for each goal that it visits. Periodic coordinates run on past the seam.
    """

    states: Array  # [step + 1, axis]
    inputs: Array  # [step, input]
    duration: float  # in seconds
    stops: tuple[int, ...] = ()  # the steps after which one leg ends and the next begins

    @staticmethod
    def joined(legs: Sequence["Trajectory"], steps: int) -> "Trajectory":
        """The legs one after the other, in about that many steps. Each begins where one ends."""
        duration = sum(leg.duration for leg in legs)
        parts = []
        for leg in legs:
            own_steps = max(round(steps * leg.duration / duration), 1)
            parts.append(leg if own_steps == leg.steps else leg.resampled(own_steps, leg.duration))
        states = np.vstack([*(part.states[:-1] for part in parts), parts[-1].states[-1]])
        inputs = np.vstack([part.inputs for part in parts])
        stops = np.cumsum([part.steps for part in parts])[:-1]
        return Trajectory(states, inputs, duration, tuple(stops.tolist()))

    @property
    def steps(self) -> int:
        return self.inputs.shape[-2]

    @property
    def limits(self) -> tuple[int, ...]:
        """Leg k runs from the state limits[k] to the state limits[k + 1]."""
        return (0, *self.stops, self.steps)

    def legs(self) -> list["Trajectory"]:
        """Each leg on its own."""
        found = []
        for first, last in pairwise(self.limits):
            duration = self.duration * ((last - first) / self.steps)
            found.append(
                Trajectory(self.states[first : last + 1], self.inputs[first:last], duration)
            )
        return found

    def resampled(self, steps: int, duration: float, grain: int = 1) -> "Trajectory":
        """The same path in another number of steps, slowed or hurried to last that long.

        Each leg gets a positive multiple of `grain` steps, so there must be enough of them.
        """
        old = np.linspace(0, 1, self.steps + 1)
        new = np.linspace(0, 1, steps + 1)
        states = np.column_stack([np.interp(new, old, axis) for axis in self.states.T])
        held_at_middle = ((new[:-1] + new[1:]) / 2 * self.steps).astype(int)

        stops: list[int] = []
        for number, stop in enumerate(self.stops):
            nearest = round(stop / self.steps * steps / grain) * grain
            earliest = grain + (stops[-1] if stops else 0)
            latest = steps - grain * (len(self.stops) - number)
            stops.append(min(max(nearest, earliest), latest))
        return Trajectory(states, self.inputs[held_at_middle], duration, tuple(stops))

    def starting_at(self, start: Array) -> "Trajectory":
        """The path moved to another start. The shift fades away during the first leg."""
        fading = np.zeros((self.steps + 1, 1))
        first_leg = self.limits[1] + 1
        fading[:first_leg, 0] = np.linspace(1, 0, first_leg)
        return replace(self, states=self.states + fading * (start - self.states[0]))

    def ending_at(self, end: Array) -> "Trajectory":
        """The path moved to another end. The shift grows from nothing."""
        growing = np.linspace(0, 1, self.steps + 1)[:, None]
        return replace(self, states=self.states + growing * (end - self.states[-1]))
