"""Flying a route's own controller through its whole task, from funnel to funnel."""

import copy
import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..control.clocked_controller import ClockedController
from ..exact import Array
from ..plants.simulator import Dynamics
from ..scenario.scenario import Scenario
from .claim_flight import FailedFlight
from .funnel_flight import STEPS_IN_SLICE, furthest_upsets, quick_step, start_corners, velocities_of
from .task_monitor import TaskMonitor, are_admissible

_CONFIRMING_STEPS = 16  # in each slice, when a failure is flown again
_SWITCHING_CHANCES = (0.0, 0.1, 1.0)  # that the upsets turn at a reading; flights take them in turn


@dataclass(frozen=True)
class TaskTracks:
    """Some whole flights. Periodic coordinates run on past the seam."""

    times: Array  # [sample], in seconds
    states: Array  # [sample, flight, axis]
    readings: list[int]  # the sample at each reading
    inputs: Array  # [hold, flight, input]
    funnels: Array  # [hold, flight]: the one that the controller followed


class TaskFlights:
    """Flights from the corners of the start, under noise and disturbances of the greatest size."""

    def __init__(
        self, controller: ClockedController, scenario: Scenario, dynamics: Dynamics, seed: int
    ) -> None:
        self._controller = controller
        self._scenario = scenario
        self._dynamics = dynamics
        self._seed = seed
        self._period = controller.period or 0.0
        self._slices = max(len(slices) for law in controller.funnels for slices in law.slices)

    def holds_for(self, rounds: int) -> int:
        """Enough for the way in and that many rounds of the cycle; or for a task that ends."""
        laws = self._controller.funnels
        holds = 0
        for first in (number for number, law in enumerate(laws) if law.place.takes_start):
            # All that may follow one funnel take about as long, so one way stands for them all.
            began: dict[int, int] = {}
            number: int | None = first
            now = 0
            while number is not None and number not in began:
                began[number] = now
                now += laws[number].holds
                number = next(iter(laws[number].place.following), None)
            cycle = 0 if number is None else now - began[number]
            holds = max(holds, now + (rounds - 1) * cycle)
        return holds

    def fly(self, count: int, holds: int, steps_in_slice: int = STEPS_IN_SLICE) -> TaskTracks:
        """That many flights of that many periods. The same arguments give the same upsets."""
        scenario = self._scenario
        generator = np.random.default_rng(self._seed)
        samples = [start_corners(scenario.known_start(), None, count, generator)]
        pilots = [copy.copy(self._controller) for _ in samples[0]]
        for pilot in pilots:
            pilot.reset()
        chances = np.resize(_SWITCHING_CHANCES, len(pilots))[:, None]
        steps = steps_in_slice * self._slices
        directions = generator.normal(size=(2, *samples[0].shape))

        all_inputs = []
        funnels = []
        with np.errstate(all="ignore"):  # a false proof may let the state overflow
            for _ in range(holds):
                noise = furthest_upsets(scenario.noise, directions[0])
                readings = np.nan_to_num(scenario.space.wrap(samples[-1] + noise))
                inputs = np.array([pilot(reading) for pilot, reading in zip(pilots, readings)])
                pushes = furthest_upsets(scenario.disturbance, directions[1])
                velocity = partial(velocities_of, self._dynamics, inputs=inputs, pushes=pushes)
                for _ in range(steps):
                    samples.append(quick_step(velocity, samples[-1], self._period / steps))
                all_inputs.append(inputs)
                funnels.append([pilot.funnel for pilot in pilots])
                turns = generator.random(chances.shape) < chances
                directions = np.where(turns, generator.normal(size=directions.shape), directions)
        return TaskTracks(
            times=np.arange(len(samples)) * (self._period / steps),
            states=np.array(samples),
            readings=list(range(0, len(samples), steps)),
            inputs=np.array(all_inputs),
            funnels=np.array(funnels),
        )

    def first_failure(self, count: int, rounds: int, time_bound: float) -> FailedFlight | None:
        """A flight that breaks the task, and does so again with much finer steps."""
        holds = max(self.holds_for(rounds), math.ceil(time_bound / self._period) + 1)
        if self._failure(self.fly(count, holds), time_bound) is None:
            return None
        return self._failure(self.fly(count, holds, _CONFIRMING_STEPS), time_bound)

    def _failure(self, tracks: TaskTracks, time_bound: float) -> FailedFlight | None:
        """The first moment at which any flight breaks the task."""
        monitor = TaskMonitor(self._scenario, time_bound, tracks.states.shape[1])
        held_from = dict(zip(tracks.readings, tracks.inputs))
        for sample, (time, states) in enumerate(zip(tracks.times, tracks.states)):
            with np.errstate(all="ignore"):
                faults = monitor.faults(time, states)
            if sample in held_from:
                is_admissible = are_admissible(self._scenario, held_from[sample])
                faults["gets an input outside the set"] = ~is_admissible
            for fault, is_at_fault in faults.items():
                if is_at_fault.any():
                    flight = int(is_at_fault.argmax())
                    return FailedFlight(tracks.states[0, flight], time, states[flight], fault)
        return None
