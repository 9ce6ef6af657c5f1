"""A motion of the plant, or a guess of one."""

from dataclasses import dataclass

import numpy as np

from ...exact import Array


@dataclass(frozen=True)
class Trajectory:
    """States at even steps of time, and the input that is held over each step.

    Periodic coordinates run on past the seam.
    """

    states: Array  # [step + 1, axis]
    inputs: Array  # [step, input]
    duration: float  # in seconds

    @property
    def steps(self) -> int:
        return len(self.inputs)

    def resampled(self, steps: int, duration: float) -> "Trajectory":
        """The same path in another number of steps, slowed or hurried to last that long."""
        old = np.linspace(0, 1, self.steps + 1)
        new = np.linspace(0, 1, steps + 1)
        states = np.column_stack([np.interp(new, old, axis) for axis in self.states.T])
        held_at_middle = ((new[:-1] + new[1:]) / 2 * self.steps).astype(int)
        return Trajectory(states, self.inputs[held_at_middle], duration)

    def starting_at(self, start: Array) -> "Trajectory":
        """The path moved to another start. The shift fades away towards the end."""
        fading = np.linspace(1, 0, self.steps + 1)[:, None]
        return Trajectory(
            self.states + fading * (start - self.states[0]), self.inputs, self.duration
        )
