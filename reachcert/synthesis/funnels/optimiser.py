"""Optimising a trajectory, first with free time and then on the clock: how many steps it gets."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from .float_task import FloatTask
from .itinerary import Itinerary
from .shooting import Margins, Optimised, ShootingProgram
from .trajectory import Trajectory

_FEWEST_STEPS = 40
_MOST_STATE_VARIABLES = 1200
_MOST_SUBSTEPS = 8
_STIFFNESS_PER_SUBSTEP = 0.4
_CORRIDOR_ROUNDS = 3


class Clock(NamedTuple):
    """How the steps of an optimised trajectory fall on the periods. One of the two is 1."""

    periods_per_step: int
    steps_per_period: int


@dataclass(frozen=True)
class TrajectoryOptimiser:
    """Optimises trajectories through the legs of an itinerary."""

    task: FloatTask
    itinerary: Itinerary
    margins: Margins

    def with_free_time(self, guess: Trajectory, least: float, most: float) -> Optimised:
        """The best motion whose legs last from `least` to `most` times as long as the guess's."""
        legs = len(self.itinerary.legs)
        most_steps = _MOST_STATE_VARIABLES // len(self.task.lower) * math.ceil(legs / 2)
        steps = min(max(guess.steps, _FEWEST_STEPS * legs), most_steps)
        guess = guess.resampled(steps, guess.duration)
        longest = min(most, 0.98 * self._longest_duration(guess) / guess.duration)
        program = self._program(guess, coarseness=2, steps_per_input=1)
        return program.solve(guess, (min(least, longest), longest), _CORRIDOR_ROUNDS)

    def on_clock(self, guess: Trajectory, period: float) -> tuple[Optimised, Clock]:
        """The best motion of about the guess's length whose inputs change only at readings."""
        legs = len(self.itinerary.legs)
        periods = max(math.ceil(guess.duration / period - 1e-6), legs)
        clock = Clock(math.ceil(periods / guess.steps / 1.25), math.ceil(_FEWEST_STEPS / periods))
        if clock.steps_per_period > 1 or clock.periods_per_step == 1:
            clock = Clock(1, max(clock.steps_per_period, round(guess.steps / periods)))
        input_length = clock.periods_per_step * period
        inputs = math.ceil(periods / clock.periods_per_step)
        inputs = int(max(min(inputs, self._longest_duration(guess) / input_length + 1e-9), legs))
        steps = inputs * clock.steps_per_period
        guess = guess.resampled(steps, inputs * input_length, clock.steps_per_period)
        program = self._program(guess, coarseness=1, steps_per_input=clock.steps_per_period)
        return program.solve(guess, (1, 1), rounds=1), clock

    def _program(
        self, guess: Trajectory, coarseness: float, steps_per_input: int
    ) -> ShootingProgram:
        """The program for the steps and the legs of the guess."""
        substeps = self._substeps(guess, coarseness)
        return ShootingProgram(
            self.task, self.itinerary, self.margins, guess.limits, substeps, steps_per_input
        )

    def _longest_duration(self, guess: Trajectory) -> float:
        return self.itinerary.longest_duration(guess, self.task.deadline)

    def _substeps(self, guess: Trajectory, coarseness: float) -> int:
        """How many Runge-Kutta steps one step of the guess needs."""
        stiffness = self.task.dynamics.stiffness(guess.states[:-1], guess.inputs)
        needed = stiffness * guess.duration / guess.steps / (coarseness * _STIFFNESS_PER_SUBSTEP)
        return min(max(math.ceil(needed), 1), _MOST_SUBSTEPS)
