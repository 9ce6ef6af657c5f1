"""A route of funnels: into the target, or else into a region from which cells lead on."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..exact import floats
from ..geometry.convex import ConvexSet, Enclosure
from ..models.model import ModelLibrary
from ..models.spot_checks import refuse_aperiodic
from ..progress import Progress, silent
from ..results.records import RouteEnd
from ..scenario.scenario import Scenario
from .funnels.diagnosis import Remedy, diagnose
from .funnels.float_task import FloatTask
from .funnels.funnel_search import FULL_BUDGET, Budget, FunnelSearch, Setbacks
from .funnels.start_parts import StartPart
from .funnels.whole_numbers import funnel_record
from .routes import Route, RouteNode

_SHORT_BUDGET = Budget(guesses=2, misfits=6)  # for a second goal, and for trying a remedy
_REGIONS_TRIED = 2


class FunnelRouteSearch:
    """The searches for funnels of one scenario."""

    def __init__(self, scenario: Scenario, progress: Progress) -> None:
        refuse_aperiodic(scenario, scenario.known_equations())
        self._scenario = scenario
        self._progress = progress
        self._task = FloatTask.of(scenario)
        self._start = scenario.task().start
        self._target = scenario.task().target.inner
        self._period = scenario.period
        self._setbacks = Setbacks()

    def _start_fault(self) -> str | None:
        """Why no funnel can begin at the start, if its place alone says so."""
        first = StartPart(self._start).first_states(self._task)
        reach = self._task.walls.reach(first.radii + first.slack)
        if (self._task.walls.depths(first.centre) - reach).min(initial=np.inf) > 1e-8:
            return None
        return (
            "the start touches the edge of the domain, and a funnel needs room around it; "
            "widen the domain there"
        )

    def into_target(self) -> Route | None:
        """Funnels from the whole start into the target."""
        if self._start_fault() is not None:
            return None
        search = self._search(self._task, self._target, self._scenario.period, FULL_BUDGET)
        found = search.run(StartPart(self._start))
        self._setbacks = search.setbacks
        self._period = search.period
        if found is None or search.period is None:
            return None
        funnels = [funnel_record(fitted, part.entry, None) for part, fitted in found]
        time = search.period * max(len(funnel.holds) for funnel in funnels)
        return Route([], [], RouteEnd([], time), funnels, search.period)

    def into_regions(self, nodes: list[RouteNode], library: ModelLibrary) -> Route | None:
        """Funnels into one of the largest regions that have a route under the scenario's period."""
        period = self._scenario.period
        if period is None or self._start_fault() is not None:
            return None
        for node in sorted(nodes, key=self._volume, reverse=True)[:_REGIONS_TRIED]:
            task = replace(self._task, deadline=self._task.deadline - float(node.time) * (1 + 1e-9))
            if task.deadline < period:
                continue
            search = self._search(task, node.move.region, period, _SHORT_BUDGET)
            found = search.run(StartPart(self._start))
            if found is not None:
                onward = Route.starting_with([node], library)
                (place,) = onward.end.start
                funnels = [funnel_record(fitted, part.entry, place) for part, fitted in found]
                time = node.time + period * max(len(funnel.holds) for funnel in funnels)
                return Route(onward.models, onward.regions, RouteEnd([], time), funnels, period)
        return None

    def _volume(self, node: RouteNode) -> float:
        region = node.move.region
        return math.prod(floats(region.upper) - floats(region.lower))

    def why_none(self) -> str:
        """What stood in the way of `into_target`, with a remedy that was seen to work."""
        fault = self._start_fault()
        if fault is not None:
            return fault
        return diagnose(self._task, self._period, self._setbacks, self._works)

    def _works(self, remedy: Remedy) -> bool:
        """Whether a short search succeeds under the remedy."""
        self._progress(f"trying {remedy.advice}", 0, 0)
        start = self._start
        if remedy.start_as_point:
            ends = zip(start.outer.lower, start.outer.upper)
            middle = tuple((lower + upper) / 2 for lower, upper in ends)
            start = Enclosure(ConvexSet(middle, middle), ConvexSet(middle, middle))
        search = self._search(remedy.task, self._target, remedy.period, _SHORT_BUDGET, silent)
        return search.run(StartPart(start)) is not None

    def _search(
        self,
        task: FloatTask,
        goal: ConvexSet,
        period: Fraction | None,
        budget: Budget,
        progress: Progress | None = None,
    ) -> FunnelSearch:
        seed = self._scenario.seed
        return FunnelSearch(task, task.goal(goal), period, budget, seed, progress or self._progress)
