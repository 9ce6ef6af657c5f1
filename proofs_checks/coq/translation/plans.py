"""The claims of a route's funnels: one `plan`, or else each funnel on its own."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property

from ...arithmetic.vectors import in_fractions
from ...geometry.polytopes import Polytope
from ...geometry.space import Enclosure
from ...reading.funnels import Funnel
from ...reading.header import Header
from ...reading.values import references
from ...rejection import Rejected
from ...rules.goals import ends_round, is_staying
from ...rules.slices import SmoothPlant
from ...verdict import counted
from . import terms
from .claims import FUNNEL, Export
from .copies import Copies, slice_boxes
from .funnels import FunnelTerms
from .settings import setting_with_obstacles


def in_order(ranks: Iterable[int]) -> dict[int, int]:
    """Small numbers in the same order as the ranks, as Coq counts in unary."""
    return {rank: place for place, rank in enumerate(sorted(set(ranks)), start=1)}


class PlanClaims:
    """Defines the funnels of a route as they come, and then what joins them."""

    def __init__(self, header: Header, start: Enclosure, export: Export) -> None:
        self._header = header
        self._problem = header.problem
        self._start = start
        self._export = export
        self.funnels: list[Funnel] = []
        self._names: list[str] = []

    @property
    def _period(self) -> Fraction:
        if self._header.period is None:
            raise Rejected("task", "a funnel needs a period")
        return self._header.period

    @cached_property
    def _terms(self) -> FunnelTerms:
        problem = self._problem
        if problem.equations is None:
            raise Rejected("task", "a funnel needs the plant's equations")
        rates = problem.equations.rates
        disturbance = problem.disturbance.along_axes
        plant = SmoothPlant(rates, problem.input_count, disturbance, self._header.algebra)
        return FunnelTerms(problem, plant, problem.noise, self._period)

    def add(self, funnel: Funnel) -> None:
        """Define one more funnel."""
        name = f"funnel_{len(self.funnels)}"
        self._names.append(self._terms.define(name, funnel, self._export.data))
        self.funnels.append(funnel)

    def conclude(
        self, regions: Sequence[Polytope], region_times: Sequence[Fraction], time: Fraction
    ) -> None:
        """Make the claims, given the route's regions, the times from them, and its time bound."""
        export = self._export
        problem = self._problem
        for funnel in self.funnels:
            references(funnel.following, len(self.funnels))
        copies = Copies(problem.space, slice_boxes(self.funnels))
        obstacles = copies.obstacles(problem.obstacles)
        setting = setting_with_obstacles(
            problem, problem.noise, self._period, obstacles, export.data
        )
        funnels = counted(len(self.funnels), "funnel")
        if any(map(self._hands_on_across_seam, self.funnels)):
            export.claim_each(FUNNEL, setting, "funnels", self._names)
            export.claimed.append(
                f"funnel_claim, of {funnels}: if the plant fits the model of each slice, clocked "
                "feedback takes the state safely from the first ellipsoid through the others."
            )
            export.leave_out_of_task(
                "That the funnels take the start, follow each other and complete the task in "
                "time: one hands over across a periodic seam, and plan_claim knows of no seams."
            )
            return

        # Only a task that ends may end in a region.
        ends = {funnel.successor for funnel in self.funnels if not problem.lasts}
        last_regions = [region for number, region in enumerate(regions) if number in ends]
        term = terms.record(
            legs=terms.listed(self._legs(region_times)),
            goals=self._goals(copies, last_regions),
            plan_task="Stay" if problem.stay else "Repeat" if problem.repeat else "Once",
            plan_time=terms.number(time),
            **self._start_fields(),
        )
        export.data.define("funnels", "list funnel", terms.listed(self._names))
        name = export.data.define("whole_plan", "plan", term)
        export.claim_plan(setting, name, "funnels")
        export.claimed.append(
            f"plan_claim, of {funnels}: if the plant fits the model of each slice, then from the "
            f"start, clocked feedback safely {self._task_in_words(time, bool(last_regions))}."
        )
        export.claim_deadline("plan_time", name, problem.deadline)
        if last_regions:
            export.leave_out_of_task(
                "The hand-over from a funnel to a region, and so the arrival in the target: a "
                "region in which a funnel ends counts as a part of the last goal."
            )
        if self._start_may_wrap():
            export.leave_out_of_task(
                "Flights whose first reading the controller unwraps across a periodic seam: the "
                "start is nearly a period wide, and plan_claim knows of no seams."
            )

    def _task_in_words(self, time: Fraction, ends_in_region: bool) -> str:
        problem = self._problem
        if not problem.goals:
            return "keeps the state in the domain for ever"
        goals = "the target or a region" if ends_in_region else "the target"
        if problem.via:
            goals = f"each `via` set in turn and then {goals}"
        words = f"reaches {goals} within {terms.number(time)} s"
        if problem.stay:
            return f"{words}, and stays there for ever"
        return f"{words}, and does so again for ever" if problem.repeat else words

    def _start_may_wrap(self) -> bool:
        """Whether a first reading can be half a period from the middle of the start's box."""
        space = self._problem.space
        noise = self._problem.noise.along_axes
        start = self._start.outer
        for axis in space.periodic:
            width_of_readings = start.upper[axis] - start.lower[axis] + 2 * noise[axis]
            if width_of_readings >= space.shortest_period(axis):
                return True
        return False

    def _hands_on_across_seam(self, funnel: Funnel) -> bool:
        """Whether rules/links.py moves a set by a period to join this funnel to the next."""
        last = in_fractions(funnel.holds[-1].after.centre, funnel.denominator)
        for other in (self.funnels[number] for number in funnel.following):
            point = in_fractions(other.first.centre, other.denominator)
            if other.entry is not None:
                point = other.entry.lower
            if self._problem.space.unwrapped(point, near=last).state != point:
                return True
        return False

    def _legs(self, region_times: Sequence[Fraction]) -> list[str]:
        ranks = in_order(funnel.rank for funnel in self.funnels)
        times = self._times_to_go(region_times)
        legs = []
        for number, funnel in enumerate(self.funnels):
            term = terms.record(
                leg_funnel=self._names[number],
                takes_start=terms.boolean(funnel.takes_start),
                entry="None" if funnel.entry is None else f"Some ({terms.box(funnel.entry)})",
                next=terms.nats(funnel.following),
                due=terms.nat(funnel.due),
                arrives=terms.boolean(funnel.arrives),
                leg_rank=terms.nat(ranks[funnel.rank]),
                leg_time_to_go=terms.number(times[number]),
            )
            legs.append(term)
        return legs

    def _times_to_go(self, region_times: Sequence[Fraction]) -> dict[int, Fraction]:
        """The time from each funnel to the end of a round, as in rules/goals.py.

        A funnel that follows out of order counts as 0 here, and Coq refuses the link to it.
        """
        times: dict[int, Fraction] = {}
        numbered = sorted(enumerate(self.funnels), key=lambda pair: (-pair[1].due, pair[1].rank))
        for number, funnel in numbered:
            own = len(funnel.holds) * self._period
            if is_staying(funnel, self._problem):
                times[number] = Fraction(0)
            elif funnel.successor is not None:
                times[number] = own + region_times[funnel.successor]
            elif ends_round(funnel, self._problem):
                times[number] = own
            else:
                times[number] = own + max((times.get(k, 0) for k in funnel.following), default=0)
        return times

    def _goals(self, copies: Copies, last_regions: Sequence[Polytope]) -> str:
        domain = self._problem.space.domain.outer
        goals = [copies.shrunk(goal.inner.rows, domain) for goal in self._problem.goals]
        for region in last_regions:
            goals[-1] += copies.shrunk(region.rows, region)
        return terms.listed([terms.listed(members) for members in goals])

    def _start_fields(self) -> dict[str, str]:
        """The start's box; and a round start as a core, flat on its axes, plus an ellipsoid."""
        outer = self._start.outer
        lower = list(outer.lower)
        upper = list(outer.upper)
        radii = [Fraction(0)] * len(lower)
        ball = self._start.round
        if ball is not None:
            for axis, middle, radius in zip(ball.axes, ball.centre, ball.outer_radii):
                lower[axis] = upper[axis] = middle
                radii[axis] = radius
        return {
            "start_box": terms.box(outer),
            "start_core": terms.box(Polytope(tuple(lower), tuple(upper))),
            "start_radii": terms.sparse_vector(radii),
        }
