"""A route of funnels: for the whole task, or else into a region from which cells lead on."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ..control.funnel_record import Funnel
from ..exact import floats
from ..geometry.convex import ConvexSet, Enclosure
from ..models.model import ModelLibrary
from ..models.spot_checks import refuse_aperiodic
from ..progress import Progress, silent
from ..results.records import RouteEnd
from ..scenario.scenario import Scenario
from .funnels.diagnosis import Remedy, diagnose
from .funnels.float_task import FloatTask
from .funnels.funnel_search import FULL_BUDGET, Budget, FunnelSearch, PartFunnels, Setbacks
from .funnels.itinerary import Itinerary, Leg
from .funnels.start_parts import StartPart
from .funnels.time_bound import time_bound_of
from .routes import Route, RouteNode

_SHORT_BUDGET = Budget(guesses=2, misfits=6)  # for a second goal, and for trying a remedy
_LISTED_BUDGET = Budget(guesses=2, misfits=8)  # each fit tries many ways to switch
_SHORT_LISTED_BUDGET = Budget(guesses=1, misfits=1)
_PERIOD_DIVISOR = 5
_NEAR_MISS = 2  # a load that a shorter period may bring under 1
_REGIONS_TRIED = 2


class FunnelRouteSearch:
    """The searches for funnels of one scenario."""

    def __init__(self, scenario: Scenario, progress: Progress) -> None:
        refuse_aperiodic(scenario, scenario.known_equations())
        self._scenario = scenario
        self._progress = progress
        self._task = FloatTask.of(scenario)
        self._start = scenario.known_start()
        self._itinerary = Itinerary.of(scenario, self._task)
        self._period = scenario.period
        self._setbacks = Setbacks()
        self._short_budget = _SHORT_BUDGET if self._task.listed is None else _SHORT_LISTED_BUDGET

    def _start_fault(self) -> str | None:
        """Why no funnel can begin at the start, if its place alone says so."""
        start = self._start.outer
        walls = [wall for wall in self._scenario.space.inner_walls if wall not in start.cuts]
        if ConvexSet(start.lower, start.upper).within(walls):
            return None
        return (
            "the box around the start reaches past the edge of the domain, and a funnel "
            "needs it inside; widen the domain there"
        )

    def for_task(self) -> Route | None:
        """Funnels that do the whole task, from the whole start."""
        if self._start_fault() is not None:
            return None
        budget = FULL_BUDGET if self._task.listed is None else _LISTED_BUDGET
        search = self._search(self._task, self._itinerary, self._scenario.period, budget)
        found = search.run(StartPart(self._start))
        self._setbacks = search.setbacks
        self._period = search.period
        misfit = search.setbacks.best_misfit
        may_help = self._scenario.period is None and (misfit is None or misfit.load < _NEAR_MISS)
        if found is None and search.period is not None and may_help:
            shorter = search.period / _PERIOD_DIVISOR  # the period was its own choice
            search = self._search(self._task, self._itinerary, shorter, self._short_budget)
            found = search.run(StartPart(self._start))
        if found is None or search.period is None:
            return None
        funnels = _numbered_as_one(found)
        time = time_bound_of(funnels, self._scenario, search.period)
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
            into_region = Itinerary([Leg(task.goal(node.move.region))])
            search = self._search(task, into_region, period, _SHORT_BUDGET)
            found = search.run(StartPart(self._start))
            if found is not None:
                onward = Route.starting_with([node], library)
                (place,) = onward.end.start
                funnels = [replace(funnel, successor=place) for funnel in _numbered_as_one(found)]
                time = node.time + period * max(len(funnel.holds) for funnel in funnels)
                return Route(onward.models, onward.regions, RouteEnd([], time), funnels, period)
        return None

    def _volume(self, node: RouteNode) -> float:
        region = node.move.region
        return math.prod(floats(region.upper) - floats(region.lower))

    def why_none(self) -> str:
        """What stood in the way of `for_task`, with a remedy that was seen to work."""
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
        period = remedy.period
        search = self._search(remedy.task, self._itinerary, period, self._short_budget, silent)
        return search.run(StartPart(start)) is not None

    def _search(
        self,
        task: FloatTask,
        itinerary: Itinerary,
        period: Fraction | None,
        budget: Budget,
        progress: Progress | None = None,
    ) -> FunnelSearch:
        seed = self._scenario.seed
        return FunnelSearch(task, itinerary, period, budget, seed, progress or self._progress)


def _numbered_as_one(parts: Sequence[PartFunnels]) -> list[Funnel]:
    """The funnels of all parts of the start in one list, each part's first with its entry."""
    found: list[Funnel] = []
    for part, funnels in parts:
        offset = len(found)
        for funnel in funnels:
            following = [offset + number for number in funnel.place.following]
            entry = funnel.entry
            if entry is None and funnel.place.takes_start:
                entry = part.entry
            place = funnel.place._replace(following=following)
            found.append(replace(funnel, entry=entry, place=place))
    return found
