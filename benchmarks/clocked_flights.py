"""Flights of a clocked route's real controller, in Python or in C, on an integrator of their own.

They start at extreme states, under noise and disturbances of the greatest size. Nothing here reads
a funnel or a region, so a flight tests the proof and the controller together. A flight must
be told ARRIVED in time, which for a noisy route that ends in regions is more than the proof says.
In a task that lasts, it must instead keep the task for many periods and several rounds.
"""

import copy
import ctypes
import math
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reachcert.control.clocked_controller import ClockedController
from reachcert.exact import Array, floats
from reachcert.geometry.uncertainty import Uncertainty
from reachcert.inspection.task_monitor import TaskMonitor, are_admissible
from reachcert.plants.simulator import compile_equations
from reachcert.scenario.scenario import Scenario

# The constants of clocked_controller.c.
START = -1
OUTSIDE = -1
FOLLOWING = 0
ARRIVED = 1

LEAST_HOLDS = 2000
ROUNDS = 5

_STRICT_C = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror")
_STEPS_PER_HOLD = 8
_ROUNDING = 1e-9  # by how much floats and the integrator may leave a set

# The chance that a flight's noise or disturbance turns at a reading. Flights take them in turn.
_SWITCHING_CHANCES = (0.0, 0.1, 1.0)


class Answer(NamedTuple):
    """What a controller makes of one reading."""

    status: int
    input: Array


Loop = Callable[[Array], Answer]
"""A controller with the memory of one flight. It is called with each reading."""


class PythonLoop:
    """A copy of `Result.controller` that begins at the start."""

    def __init__(self, controller: ClockedController) -> None:
        self.controller = copy.copy(controller)
        self.controller.reset()

    def __call__(self, reading: Array) -> Answer:
        held = self.controller(reading)
        if self.controller.has_arrived:
            return Answer(ARRIVED, held)
        return Answer(FOLLOWING if self.controller.following else OUTSIDE, held)


class CLoop:
    """The compiled export, with a memory of its own."""

    def __init__(self, library: ctypes.CDLL, input_count: int) -> None:
        self._control = library.reachcert_control
        self._input_count = input_count
        self.memory = ctypes.c_int(START)

    def __call__(self, reading: Array) -> Answer:
        state = (ctypes.c_double * len(reading))(*reading.tolist())
        held = (ctypes.c_double * self._input_count)()
        status = self._control(ctypes.byref(self.memory), state, held)
        return Answer(status, np.array(held[:]))


def compile_export(source: str, folder: Path) -> ctypes.CDLL:
    """Compile with every warning as an error. A process can load only one export from a folder."""
    (folder / "controller.c").write_text(source)
    command = ["cc", *_STRICT_C, "-O2", "-shared", "-fPIC", "controller.c", "-o", "controller.so"]
    subprocess.run(command, cwd=folder, check=True)
    return ctypes.CDLL(str(folder / "controller.so"))


class FlightReport(NamedTuple):
    """How some flights ended."""

    arrivals: int  # or in a task that lasts, the flights that kept it
    faults: list[str]  # one for each flight that did not arrive
    longest: float  # the seconds to the last arrival, or to the end of the flights


class ClockedFlights:
    """Flights that advance together. One ends at its first fault, or when it is told ARRIVED."""

    def __init__(self, scenario: Scenario, period: float, loops: list[Loop], seed: int = 0) -> None:
        self._scenario = scenario
        self._space = scenario.space
        self._dynamics = compile_equations(scenario.known_equations())
        self._period = period
        self._loops = loops
        self._generator = np.random.default_rng(seed)
        self._shape = (len(loops), len(scenario.states))

        self._states = self._extreme_starts()
        self._is_flying = np.ones(len(loops), dtype=bool)
        self._arrival_times: list[float] = []
        self._faults: list[str] = []
        self._time = 0.0

    def fly(self, time_bound: float, least_holds: int = LEAST_HOLDS) -> FlightReport:
        """Fly them all, once, for at most the time bound in seconds.

        In a task that lasts they fly for ROUNDS time bounds, and at least `least_holds` periods.
        """
        flights = np.arange(len(self._loops))
        kinds = len(_SWITCHING_CHANCES)
        noise_chances = np.take(_SWITCHING_CHANCES, flights % kinds)
        push_chances = np.take(_SWITCHING_CHANCES, flights // kinds % kinds)
        errors = self._extremes(self._scenario.noise)
        pushes = self._extremes(self._scenario.disturbance)

        holds = math.floor(time_bound / self._period + _ROUNDING)
        if self._scenario.lasts:
            holds = max(ROUNDS * holds + 1, least_holds)
        monitor = TaskMonitor(self._scenario, time_bound, len(flights))
        for reading in range(holds + 1):
            self._time = reading * self._period
            for fault, is_at_fault in monitor.faults(self._time, self._states).items():
                self._fail(is_at_fault, fault)
            inputs = self._ask(self._space.wrap(self._states + errors), monitor)
            if reading == holds or not self._is_flying.any():
                break
            self._hold(inputs, pushes, monitor)
            errors = self._switched(errors, self._scenario.noise, noise_chances)
            pushes = self._switched(pushes, self._scenario.disturbance, push_chances)
        if self._scenario.lasts:
            return FlightReport(int(self._is_flying.sum()), self._faults, self._time)
        self._fail(self._is_flying, "has not arrived within the time bound")
        longest = max(self._arrival_times, default=0.0)
        return FlightReport(len(self._arrival_times), self._faults, longest)

    def _directions(self, shape: tuple[int, ...]) -> Array:
        """Random unit vectors along the last axis."""
        vectors = self._generator.normal(size=shape)
        return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)

    def _extreme_starts(self) -> Array:
        """States [flight, axis] at the start's vertices or on its rim; a quarter lie between."""
        start = self._scenario.known_start()
        count = len(self._loops)
        vertices = self._generator.permutation(start.outer.points)
        states = vertices[np.arange(count) % len(vertices)]
        if start.round is not None:
            directions = self._directions((count, len(start.round.axes)))
            rim = floats(start.round.centre) + directions * floats(start.round.inner_radii)
            states[:, list(start.round.axes)] = rim

        inner_count = count // 4
        others = states[self._generator.integers(count, size=inner_count)]
        shares = self._generator.random((inner_count, 1))
        last = slice(count - inner_count, count)
        states[last] += shares * (others - states[last])
        return states

    def _extremes(self, uncertainty: Uncertainty) -> Array:
        """For each flight, a random vector on the rim of a ball or at a corner of a box."""
        return uncertainty.furthest_along(self._directions(self._shape))

    def _switched(self, vectors: Array, uncertainty: Uncertainty, chances: Array) -> Array:
        """The vectors [flight, axis], each replaced by another extreme with its chance [flight]."""
        switches = self._generator.random(len(chances)) < chances
        return np.where(switches[:, None], self._extremes(uncertainty), vectors)

    def _ask(self, readings: Array, monitor: TaskMonitor) -> Array:
        """The inputs [flight, input] for the readings. It also checks each status."""
        inputs = np.zeros((len(readings), len(self._scenario.inputs)))
        statuses = np.full(len(readings), FOLLOWING)
        for flight in np.flatnonzero(self._is_flying):
            answer = self._loops[flight](readings[flight])
            statuses[flight] = answer.status
            inputs[flight] = answer.input

        if self._scenario.input_values:
            self._fail(~are_admissible(self._scenario, inputs), "got an input that is not listed")
        elif self._scenario.inputs:  # held to _ROUNDING, which is stricter than `falsify`
            depths = self._scenario.input_set.outer.depths(inputs).min(axis=1)
            self._fail(~(depths >= -_ROUNDING), "got an input that is not admissible")
        self._fail(statuses == OUTSIDE, "was told OUTSIDE")

        has_arrived = statuses == ARRIVED
        if has_arrived.any():
            is_done = (monitor.rounds > 0) & (not self._scenario.lasts)
            self._fail(has_arrived & ~is_done, "was told ARRIVED before the task was done")
            depths = self._space.depth_in(self._scenario.task().target, self._states)
            self._fail(has_arrived & ~(depths >= -_ROUNDING), "was told ARRIVED off the target")
            self._arrival_times += [self._time] * int((has_arrived & self._is_flying).sum())
            self._is_flying &= ~has_arrived
        return inputs

    def _hold(self, inputs: Array, pushes: Array, monitor: TaskMonitor) -> None:
        """Advance by one period with the classical Runge-Kutta method, and check every step."""
        flying = np.flatnonzero(self._is_flying)
        held = inputs[flying].T
        pushed = pushes[flying]

        def velocity(states: Array) -> Array:
            return self._dynamics(states.T, held).T + pushed

        step = self._period / _STEPS_PER_HOLD
        states = self._states[flying]
        path = []
        for _ in range(_STEPS_PER_HOLD):
            k1 = velocity(states)
            k2 = velocity(states + step / 2 * k1)
            k3 = velocity(states + step / 2 * k2)
            k4 = velocity(states + step * k3)
            states = states + step / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
            path.append(states)
        self._states[flying] = states

        clearances = np.zeros(len(self._states))
        clearances[flying] = self._space.clearance(np.array(path)).min(axis=0)
        self._fail(~(clearances >= -_ROUNDING), "left the domain or met an obstacle")
        if self._scenario.stay:  # the target must hold the state between the readings too
            between = self._states.copy()
            for number, states in enumerate(path[:-1], start=1):
                between[flying] = states
                for fault, is_at_fault in monitor.faults(
                    self._time + number * step, between
                ).items():
                    self._fail(is_at_fault, fault)

    def _fail(self, is_at_fault: Array, fault: str) -> None:
        """End those of the flights [flight] that are still under way."""
        for flight in np.flatnonzero(is_at_fault & self._is_flying):
            state = self._states[flight].tolist()
            self._faults.append(f"flight {flight} {fault}, at {self._time:g} s and {state}")
            self._is_flying[flight] = False
