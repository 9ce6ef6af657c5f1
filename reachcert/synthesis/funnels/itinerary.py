"""A task as the legs of one motion. For a task that lasts, the last legs form a cycle."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...control.funnel_record import FunnelPlace
from ...scenario.scenario import Scenario
from .float_task import FloatTask, Goal
from .trajectory import Trajectory


class Leg(NamedTuple):
    """A stretch of the motion that ends in a goal."""

    goal: Goal
    due: int = 0  # as the certificate counts the goals
    arrives: bool = True  # whether the task's next goal is due after it
    is_confined: bool = False  # whether all of it must lie in the goal


@dataclass(frozen=True)
class Itinerary:
    """The legs in their order. The motion returns from the last to the beginning of the cycle."""

    legs: Sequence[Leg]
    cycle_from: int | None = None  # the first leg of the cycle

    @staticmethod
    def of(scenario: Scenario, task: FloatTask) -> "Itinerary":
        """A first round from the start; then a round that closes, or a loop in which to stay."""
        first_round = [Leg(task.goal(goal.inner), due) for due, goal in enumerate(scenario.goals)]
        if scenario.repeat:
            return Itinerary(first_round * 2, cycle_from=len(first_round))
        if not scenario.stay:
            return Itinerary(first_round)
        lead_in = first_round or [Leg(task.whole_domain(), arrives=False)]
        loop = Leg(lead_in[-1].goal, len(first_round), arrives=False, is_confined=True)
        return Itinerary([*lead_in, loop], cycle_from=len(lead_in))

    def junction(self, limits: Sequence[int]) -> int | None:
        """The step at which the cycle begins, in a motion whose legs have these limits."""
        return None if self.cycle_from is None else limits[self.cycle_from]

    def longest_duration(self, trajectory: Trajectory, deadline: float) -> float:
        """How long the whole trajectory may be made to last, if each round meets the deadline."""
        lengths = np.diff(trajectory.limits) * [leg.arrives for leg in self.legs]
        longest_round = max(part.sum() for part in np.split(lengths, [self.cycle_from or 0]))
        return deadline * (trajectory.steps / longest_round) if longest_round else np.inf

    def place_of_leg(self, number: int) -> FunnelPlace:
        """That of the leg's funnel, if each leg has one."""
        after = number + 1 if number + 1 < len(self.legs) else self.cycle_from
        leg = self.legs[number]
        following = [] if after is None else [after]
        return FunnelPlace(number == 0, leg.due, leg.arrives, rank=1, following=following)
