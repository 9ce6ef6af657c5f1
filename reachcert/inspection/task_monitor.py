"""Judging flights against a task, from their true states alone."""

import numpy as np

from ..exact import Array, floats
from ..scenario.scenario import Scenario

_TOLERANCE = 1e-6  # a share of a width of the domain, or of the inputs
_TIME_ROUNDING = 1 + 1e-9


class TaskMonitor:
    """Follows the progress of some flights. A goal counts as reached as soon as a flight is in it.

    Attributes:
        visits: How many goals [flight] each has reached in their order, over all rounds.
    """

    def __init__(self, scenario: Scenario, time_bound: float, flights: int) -> None:
        self.visits = np.zeros(flights, dtype=int)
        self._scenario = scenario
        self._space = scenario.space
        self._goals = scenario.goals
        self._time_bound = time_bound
        domain = scenario.space.domain.outer
        self._tolerance = _TOLERANCE * float(np.min(floats(domain.upper) - floats(domain.lower)))

    @property
    def rounds(self) -> Array:
        """How often [flight] each has been through all the goals."""
        return self.visits // max(len(self._goals), 1)

    def faults(self, time: float, states: Array) -> dict[str, Array]:
        """Take note of the states [flight, axis]. Returns which flights commit each fault now."""
        scenario = self._scenario
        is_over = (self.rounds > 0) & (not scenario.lasts)
        is_safe = self._space.clearance(states) >= -self._tolerance
        found = {"has left the domain or entered an obstacle": ~is_safe & ~is_over}
        if not self._goals:
            return found

        depths = np.array([self._space.depth_in(goal, states) for goal in self._goals])
        is_inside = depths >= -self._tolerance
        due = self.visits % len(self._goals)
        may_advance = (self.rounds == 0) | scenario.repeat
        self.visits += is_inside[due, np.arange(len(states))] & may_advance

        rounds_due = int(time / (self._time_bound * _TIME_ROUNDING)) if self._time_bound else 1
        if not scenario.repeat:
            rounds_due = min(rounds_due, 1)
        found["has not been through its goals in time"] = self.rounds < rounds_due
        if scenario.stay and rounds_due:
            found["is outside the target after the time bound"] = ~is_inside[-1]
        return found


def are_admissible(scenario: Scenario, inputs: Array) -> Array:
    """Whether [...] each of the inputs [..., input] is in the set, or exactly a listed value."""
    if scenario.input_values:
        return (inputs[..., None, :] == floats(scenario.input_values)).all(axis=-1).any(axis=-1)
    if not scenario.inputs:
        return np.ones(inputs.shape[:-1], dtype=bool)
    input_set = scenario.input_set.outer
    widths = floats(input_set.upper) - floats(input_set.lower)
    return input_set.depths(inputs).min(axis=-1) >= -_TOLERANCE * widths.max()
