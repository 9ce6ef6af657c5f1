"""What the pictures show of a graph of funnels: its cycle, and whole flights through it."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..control.clocked_controller import ClockedController
from ..control.funnel_law import FunnelLaw
from ..control.funnel_record import FunnelPlace
from ..exact import Array
from ..inspection.funnel_flight import FunnelTracks
from ..inspection.task_flight import TaskFlights, TaskTracks
from ..plants.simulator import compile_equations
from ..results.policy import controller_of
from ..results.records import RouteEnd
from ..results.stored import StoredResult
from ..scenario.scenario import Scenario
from .chart import ChartScale
from .funnel_scene import FunnelScene, ShownFunnel, shown_funnel
from .set_outlines import constrained_axes, range_on

_FLIGHTS = 9
_ROUNDS = 2  # of a task that repeats, after the way in
_STAYING_ROUNDS = 3
_LEAST_HOLDS = 100  # of a flight that could go on for ever
_AMPLE_HOLDS = 400  # more are flown only to complete the way in and a round


@dataclass(frozen=True)
class FunnelGraphScene:
    """Everything that is drawn. All of it is projected."""

    whole: FunnelScene  # every funnel, without flights
    flights: Sequence[Array]  # the states [sample, axis] of each; the first is the lead flight
    walk: FunnelScene  # the lead flight's funnels in turn, with all the flights that take those

    @property
    def scenario(self) -> Scenario:
        return self.whole.scenario

    def scale(self, axis: int) -> ChartScale:
        """That of the plane. With no target the domain is the task, so all of it is shown."""
        if self.scenario.target is None:
            return replace(self.whole, funnels=[]).scale(axis)
        return self.whole.scale(axis)

    def close_up(self, axis: int) -> ChartScale | None:
        """A scale around the cycle and any target in which it stays; None unless the task stays."""
        space = self.scenario.space
        cycle = [funnel.motion for funnel in self.whole.funnels if funnel.in_cycle]
        if not self.scenario.stay or not cycle:
            return None
        lower = np.concatenate([motion.lower[:, axis] for motion in cycle])
        upper = np.concatenate([motion.upper[:, axis] for motion in cycle])
        ranges = np.column_stack([lower, upper])
        target = self.scenario.target
        if target is not None and axis in constrained_axes(target, space):
            ranges = np.vstack([range_on(target.outer, axis), ranges])

        period = float(space.periods[axis])
        if not period:
            return ChartScale.around(ranges.clip(*range_on(space.domain.outer, axis)))
        middles = ranges.mean(axis=1, keepdims=True)
        nearest = ranges - period * np.round((middles - middles[0]) / period)
        scale = ChartScale.around(nearest)._replace(period=period)
        return scale if scale.extent < period else self.scale(axis)


def funnel_graph_scene_of(stored: StoredResult) -> FunnelGraphScene:
    """The scene of a route whose funnels hand over to each other."""
    scenario = stored.scenario
    controller = controller_of(stored)
    if not isinstance(controller, ClockedController) or not isinstance(stored.end, RouteEnd):
        raise ValueError("only a route with a period has a graph of funnels")
    laws = controller.funnels
    period = float(stored.header.period or 0)
    on_way_in = way_in([law.place for law in laws])
    funnels = [
        replace(shown_funnel(law, period, scenario), in_cycle=number not in on_way_in)
        for number, law in enumerate(laws)
    ]
    regions = [region.move.region for region in stored.regions]
    whole = FunnelScene(scenario, funnels, regions, stuck=None)

    dynamics = compile_equations(scenario.known_equations())
    flights = TaskFlights(controller, scenario, dynamics, scenario.seed)
    bound = math.ceil(stored.end.time / period)
    tracks = flights.fly(_FLIGHTS, _holds_to_fly(flights, laws, scenario, bound))

    # Flights coincide if they share a start, and there is neither noise nor disturbance.
    _, distinct = np.unique(tracks.states[[0, -1]], axis=1, return_index=True)
    walks = {flight: _walk(tracks.funnels[:, flight], laws) for flight in sorted(distinct)}
    lines = []
    for flight, walk in walks.items():
        last = tracks.readings[sum(laws[number].holds for number in walk)]
        lines.append(tracks.states[: last + 1, flight])
    alike = [flight for flight, walk in walks.items() if walk == walks[0]]
    legs = _legs([funnels[number] for number in walks[0]], tracks, alike, scenario)
    return FunnelGraphScene(whole, lines, replace(whole, funnels=legs))


def way_in(places: Sequence[FunnelPlace]) -> set[int]:
    """The funnels that no cycle leads to. Each is followed at most once in a flight."""
    predecessors = Counter(number for place in places for number in place.following)
    found = [number for number in range(len(places)) if not predecessors[number]]
    for number in found:  # the list grows
        for successor in places[number].following:
            predecessors[successor] -= 1
            if not predecessors[successor]:
                found.append(successor)
    return set(found)


def _holds_to_fly(
    flights: TaskFlights, laws: Sequence[FunnelLaw], scenario: Scenario, bound: int
) -> int:
    """Enough for the whole task, or for some rounds. `bound` is the time bound, in holds."""
    if not scenario.lasts:
        return max(bound, flights.holds_for(rounds=1))
    wanted = flights.holds_for(_ROUNDS if scenario.repeat else _STAYING_ROUNDS)
    longest = max(law.holds for law in laws)
    most = max(_AMPLE_HOLDS, (_ROUNDS + 1) * bound, bound + 2 * longest)
    return min(max(wanted, _LEAST_HOLDS, 2 * bound), most)


def _walk(taken: Array, laws: Sequence[FunnelLaw]) -> list[int]:
    """The funnels that a flight completed, in turn, from the one that it took in each hold."""
    walk = []
    hold = 0
    while hold < len(taken):
        number = int(taken[hold])
        hold += laws[number].holds
        if hold <= len(taken):
            walk.append(number)
        if not laws[number].place.following:
            break
    return walk


def _legs(
    funnels: Sequence[ShownFunnel], tracks: TaskTracks, flights: list[int], scenario: Scenario
) -> list[ShownFunnel]:
    """The funnels one after another in time, each with its part of those flights."""
    legs = []
    hold = 0
    for funnel in funnels:
        end = hold + funnel.law.holds
        readings = tracks.readings[hold : end + 1]
        samples = slice(readings[0], readings[-1] + 1)
        states = tracks.states[samples, flights]
        across_seams = scenario.space.unwrap(states[0], funnel.law.centres[0]) - states[0]
        part = FunnelTracks(
            times=tracks.times[samples],
            states=states + across_seams,
            readings=[reading - readings[0] for reading in readings],
            inputs=tracks.inputs[hold:end, flights],
            upsets=[],
        )
        legs.append(replace(funnel.delayed(float(part.times[0])), tracks=part))
        hold = end
    return legs
