"""Routes flown on the true plant from random starts, under hostile disturbances.

Usage: python -m benchmarks.routes
"""

import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import reachcert
from reachcert.api import Source
from reachcert.control.affine import AffineFeedback
from reachcert.control.charts import Charts
from reachcert.control.continuous_controller import ContinuousController
from reachcert.exact import Array, floats
from reachcert.geometry.convex import ConvexSet
from reachcert.inspection.claim_flight import runge_kutta_step
from reachcert.plants.simulator import compile_equations
from reachcert.reach.moves import Move
from reachcert.results.policy import controller_of
from reachcert.results.records import RouteEnd
from reachcert.results.stored import StoredResult
from reachcert.scenario.scenario import Scenario

from . import problems
from .common import print_table, summary_of

_TOLERANCE = 1e-6  # of the integration, in the units of the state
_AT_EXIT = _TOLERANCE / 10  # the depth behind an exit at which a flight leaves its region
_CONCENTRATION = 0.4  # of the random weights of the start's corners; below 1 favours its boundary

_WIDTHS_PER_STEP = 0.3  # how far across its region the fastest vertex may move in one step
_FEWEST_STEPS = 40  # within the time bound of a region
_SHARE_OF_WAY_TO_EXIT = 0.9  # that one step may cover
_SLOWEST_CLOSING = 1e-300  # keeps a flight that recedes from an exit from dividing by zero
_PATIENCE = 3  # a flight is given up after so many times the time bound of its region

# How a flight is pushed. The third kind is one random way throughout.
_AGAINST_PROGRESS = 0
_AT_NEAREST_WALL = 1
_KINDS_OF_PUSH = 3

_IN_TARGET = -1  # in place of the number of a region


class Flights(NamedTuple):
    """How the flights along one route went."""

    arrived: int  # within the bound, in the domain and outside all obstacles
    slowest: float  # in seconds
    bound: float  # of the route, in seconds


class _Facets:
    """The facets of one region, in floats."""

    def __init__(self, move: Move) -> None:
        self._region = move.region
        self._rows = list(move.region.facets)
        self.normals = move.region.inequalities.normals[self._rows]  # [facet, axis]
        self.is_exit = np.isin(self._rows, move.exits)  # [facet]
        self.widths = self.depths(move.region.points).max(axis=0)  # [facet]

    def depths(self, states: Array) -> Array:
        """How far states [flight, axis] lie inside each facet [flight, facet]."""
        return self._region.depths(states)[:, self._rows]

    def nearest_wall_normals(self, states: Array) -> Array:
        """The normal [flight, axis] of the wall that is nearest to each state."""
        wall_depths = np.where(self.is_exit, np.inf, self.depths(states))
        return self.normals[wall_depths.argmin(axis=1)]

    def seconds_to_exit(self, states: Array, velocities: Array) -> Array:
        """The time [flight] in which each state meets an exit if it keeps its velocity."""
        closing = np.maximum(velocities @ self.normals[self.is_exit].T, _SLOWEST_CLOSING)
        return (self.depths(states)[:, self.is_exit] / closing).min(axis=1)


class _Fleet:
    """Many flights along one route. The disturbance is always at its bound.

    It pushes a third of the flights against progress, a third at the nearest wall, and a third one
    random way. Methods take the numbers of the `flights` that they concern.

    Attributes:
        places: The number [flight] of the region that each flight is in, or _IN_TARGET.
        times: The seconds [flight] flown so far.
        safe: Whether [flight] nothing has gone wrong so far.
    """

    def __init__(
        self,
        scenario: Scenario,
        moves: Sequence[Move],
        charts: Charts,
        disturbance: float,
        count: int,
    ) -> None:
        start, target = scenario.task()
        self._space = scenario.space
        self._target = target.inner
        self._dynamics = compile_equations(scenario.known_equations())
        self._moves = moves
        self._charts = charts
        self._disturbance = disturbance

        generator = np.random.default_rng(0)
        self._states = _starts(start.outer, generator, count)
        self._random_directions = generator.normal(size=self._states.shape)
        self._push_kinds = np.arange(count) % _KINDS_OF_PUSH

        self.places = np.full(count, _IN_TARGET)
        self.times = np.zeros(count)
        self.safe = np.ones(count, dtype=bool)

    def hand_over(self, flights: Array, numbers: Sequence[int]) -> None:
        """Place each flight in the target if that holds it, or in the deepest of these regions.

        Its state becomes the copy that lies deepest in that region.
        """
        states = self._states[flights]
        target_middle = (floats(self._target.lower) + floats(self._target.upper)) / 2
        near_target = self._space.unwrap(states, target_middle)
        in_target = self._target.depths(near_target).min(axis=1) >= -_TOLERANCE
        greatest_depths = np.where(in_target, np.inf, -np.inf)
        self.places[flights] = _IN_TARGET

        for chart in self._charts.of_nodes(numbers):
            number = self._charts.all[chart].node
            unwrapped = self._charts.unwrap(chart, states)
            depths = self._moves[number].region.depths(unwrapped).min(axis=1)
            deeper = depths > greatest_depths
            self.places[flights[deeper]] = number
            self._states[flights[deeper]] = unwrapped[deeper]
            greatest_depths = np.maximum(greatest_depths, depths)
        self.safe[flights] &= greatest_depths >= -_TOLERANCE

    def fly(self, flights: Array, number: int) -> None:
        """Follow the feedback of the region with this number to an exit."""
        move = self._moves[number]
        feedback = AffineFeedback(move.region, move.inputs)
        facets = _Facets(move)
        full_step = min(self._step_by_pace(move, feedback, facets), move.time / _FEWEST_STEPS)

        spent = 0.0
        flights = self._short_of_exit(flights, move)
        while len(flights):
            pushes = self._pushes(flights, facets, floats(move.progress))
            self._step(flights, feedback, facets, pushes, full_step)
            spent += full_step
            if spent > _PATIENCE * move.time:
                self.safe[flights] = False
                return
            flights = self._short_of_exit(flights, move)

    def _velocities(self, states: Array, feedback: AffineFeedback, pushes: Array | float) -> Array:
        """dx/dt [flight, axis] under the region's feedback."""
        inputs = feedback(states)
        return floats(self._dynamics(states.T, inputs.T)).T + pushes

    def _step_by_pace(self, move: Move, feedback: AffineFeedback, facets: _Facets) -> float:
        """The seconds in which the fastest vertex moves _WIDTHS_PER_STEP."""
        velocities = self._velocities(move.region.points, feedback, pushes=0)
        speeds = np.abs(velocities @ facets.normals.T) + self._disturbance
        return float(_WIDTHS_PER_STEP / (speeds / facets.widths).max())

    def _short_of_exit(self, flights: Array, move: Move) -> Array:
        """Those of the flights that have not yet met an exit of the region."""
        exit_depths = move.region.depths(self._states[flights])[:, move.exits]
        return flights[exit_depths.min(axis=1) > _AT_EXIT]

    def _pushes(self, flights: Array, facets: _Facets, progress: Array) -> Array:
        """The disturbance [flight, axis] for the next step."""
        kinds = self._push_kinds[flights, None]
        at_wall = facets.nearest_wall_normals(self._states[flights])
        directions = np.where(kinds == _AT_NEAREST_WALL, at_wall, self._random_directions[flights])
        directions = np.where(kinds == _AGAINST_PROGRESS, -progress, directions)
        return directions * self._disturbance / np.linalg.norm(directions, axis=1, keepdims=True)

    def _step(
        self,
        flights: Array,
        feedback: AffineFeedback,
        facets: _Facets,
        pushes: Array,
        full_step: float,
    ) -> None:
        """Advance the flights by one step, which is cut short for those near an exit."""
        states = self._states[flights]
        velocity = partial(self._velocities, feedback=feedback, pushes=pushes)
        velocities = velocity(states)
        to_exit = facets.seconds_to_exit(states, velocities)
        steps = np.minimum(full_step, _SHARE_OF_WAY_TO_EXIT * to_exit)

        states = runge_kutta_step(velocity, states, velocities, steps[:, None])
        self._states[flights] = states
        self.times[flights] += steps
        self.safe[flights] &= self._space.clearance(states) >= -_TOLERANCE


def _starts(start: ConvexSet, generator: np.random.Generator, count: int) -> Array:
    """That many states [flight, axis]: the corners of the start, then random points in it."""
    corners = start.points
    weights = generator.dirichlet(np.full(len(corners), _CONCENTRATION), count)
    return np.vstack([corners, weights @ corners])[:count]


def fly_route(folder: Path, count: int) -> Flights:
    """Fly the route in a result folder, or in a certificate, that many times."""
    stored = StoredResult(folder)
    if not isinstance(stored.end, RouteEnd):
        raise ValueError(f"{folder} holds no route")
    controller = controller_of(stored)
    if not isinstance(controller, ContinuousController):
        raise ValueError(f"the route in {folder} has a clock")
    charts = controller.hand_over.charts
    moves = [region.move for region in stored.regions]
    fleet = _Fleet(stored.scenario, moves, charts, float(stored.constants.disturbance), count)

    # The successors of a region come before it in the certificate.
    fleet.hand_over(np.arange(count), stored.end.start)
    for number in reversed(range(len(stored.regions))):
        region = stored.regions[number]
        flights = np.flatnonzero(fleet.places == number)
        if len(flights):
            fleet.fly(flights, number)
            fleet.hand_over(flights, region.successors)

    bound = float(stored.end.time)
    arrived = fleet.safe & (fleet.times <= bound)
    return Flights(int(arrived.sum()), float(fleet.times.max()), bound)


def route_row(name: str, scenario: Source, count: int) -> list[object]:
    """Prove a task and fly its route that many times; the row of the table."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        reachcert.prove(scenario, out=folder)
        regions = summary_of(folder).cells
        flights = fly_route(folder, count)
    return [
        name,
        regions,
        f"{flights.bound:.3g} s",
        f"{flights.slowest:.3g} s",
        f"{flights.arrived:,} of {count:,}",
    ]


def main(count: int = 1000) -> None:
    """Print the table of routes."""
    scenarios: dict[str, Source] = {
        "parking_lot": "parking_lot",
        "3-D wall": problems.WALL,
        "2-D polytopes": problems.CUT,
        "maze": "maze",
    }
    header = ["Scenario", "Regions", "Time bound", "Slowest flight", "Arrived safely in time"]
    rows = [route_row(name, scenario, count) for name, scenario in scenarios.items()]
    print_table("Routes", header, rows)


if __name__ == "__main__":
    main()
