"""Flying one certified claim under a clock: with held inputs, and with hostile noise."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..control.sampled_cells import project
from ..exact import Array
from ..geometry.uncertainty import Uncertainty
from ..plants.simulator import Dynamics
from ..reach.clock import ControlClock
from ..reach.moves import Move
from .claim_flight import TOLERANCE, ClaimFlights, FailedFlight, runge_kutta_step

MOST_HOLDS = 2000  # a flight that needs more is judged only by its walls until then


class HeldFlights(ClaimFlights):
    """The flights of one claim: each start against each opponent.

    An opponent pushes the state out of one wall, or against progress. Its noise is constant and of
    the greatest size, and shows the state either further from that fault or nearer to it.
    """

    def __init__(
        self,
        move: Move,
        dynamics: Dynamics,
        disturbance: Uncertainty,
        generator: np.random.Generator,
        points: int,
        clock: ControlClock,
    ) -> None:
        self._region = move.region
        self._clock = clock
        self._period = float(clock.period)
        super().__init__(move, dynamics, disturbance, generator, points)

    def _lay_out(self, starts: Array, faults: Array, disturbance: Uncertainty) -> None:
        """Pair each start with each different opponent, whose noise is [flight, axis]."""
        pushes = np.tile(disturbance.furthest_along(faults), (2, 1))
        noise = self._clock.noise.furthest_along(np.vstack([-faults, faults]))
        opponents = np.unique(np.hstack([pushes, noise]), axis=0)
        self._starts = np.repeat(starts, len(opponents), axis=0)
        self._pushes, self._noise = np.hsplit(np.tile(opponents, (len(starts), 1)), 2)

    def _inputs(self, states: Array, flights: Array) -> Array:
        """The inputs [flight, input] after a reading of the states."""
        return self._feedback(project(self._region, states + self._noise[flights]))

    def _holds(self, total: float) -> Iterator[tuple[float, float]]:
        """The times at which each hold begins and ends, up to the total time."""
        for number in range(MOST_HOLDS):
            if number * self._period >= total:
                return
            yield number * self._period, min((number + 1) * self._period, total)

    def _suspects(self) -> Iterator[int]:
        """The flights that seem to leave by a wall or to be late, in a quick screen of them all."""
        flights = np.flatnonzero(self._exit_depth(self._starts) > TOLERANCE)
        states = self._starts[flights]
        full_step = self._full_step()
        for begin, end in self._holds(self._time_bound):
            if not len(flights):
                return
            inputs = self._inputs(states, flights)
            steps = int(np.ceil((end - begin) / full_step))
            for _ in range(steps):
                if not len(flights):
                    break
                velocity = partial(self._velocities_under, inputs=inputs, flights=flights)
                later = runge_kutta_step(velocity, states, velocity(states), (end - begin) / steps)
                under_way = self._depths(later).min(axis=1) > TOLERANCE
                if not under_way.all():
                    through_wall = self._meets_wall_first(states, later)
                    yield from flights[through_wall].tolist()
                    under_way = ~through_wall & (self._exit_depth(later) > TOLERANCE)
                states = later[under_way]
                inputs = inputs[under_way]
                flights = flights[under_way]
        if self._time_bound <= MOST_HOLDS * self._period:
            yield from flights.tolist()

    def _meets_wall_first(self, states: Array, later: Array) -> Array:
        """Whether [flight] the straight way to the later states passes a wall before an exit."""
        before = self._exit_depth(states)
        after = self._exit_depth(later)
        share = np.where(after < 0, before / (before - after), 1.0)
        reached = states + share[:, None] * (later - states)
        return ~(self._wall_depth(reached) >= -TOLERANCE)  # true for NaN too

    def _confirm(self, flight: int) -> FailedFlight | None:
        """Repeat one flight, hold by hold, under a library integrator with tight tolerances."""
        flights = np.array([flight])
        state = self._starts[flight]
        total = self._time_bound * (1 + TOLERANCE)
        for begin, end in self._holds(total):
            inputs = self._inputs(state[None], flights)
            velocity = partial(self._velocities_under, inputs=inputs, flights=flights)
            stretch = self._integrate(velocity, state, begin, end)
            if stretch is None:
                return None
            state = stretch.state
            if stretch.is_past_wall or end == total:
                return self._failure(flight, stretch)
        return None
