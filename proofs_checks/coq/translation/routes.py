"""The claims of a route: of its regions, and of the order in which they lead to the target."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from ...geometry.polytopes import Polytope, Rows, box_rows
from ...geometry.space import Space
from ...reading.funnels import read_funnel
from ...reading.tasks import RouteEnd, RouteRegion, read_route_end, read_route_region
from ...rejection import at_line
from ...rules.routes import task
from ...verdict import counted
from . import terms
from .claims import CLOCKED_ROUTE, ROUTE, Export
from .copies import Copies
from .moves import MoveTerms
from .plans import PlanClaims, in_order
from .records import Records
from .settings import setting_with_obstacles


class RouteClaims:
    """Reads the regions and funnels of a route, and its end."""

    def __init__(self, records: Records, moves: MoveTerms, export: Export) -> None:
        self._records = records
        self._problem = records.problem
        self._space = records.problem.space
        self._moves = moves
        self._export = export
        with at_line(1):
            self._start = task(records.problem)
        self._plan = PlanClaims(records.header, self._start, export)
        self._regions: list[RouteRegion] = []
        self._names: list[str] = []
        self._times: list[Fraction] = []  # the longest from each region to the target

    def run(self) -> None:
        """Take the records up to the last."""
        records = self._records
        due = ("region", "end") if records.header.version == 1 else ("region", "funnel", "end")
        while True:
            with records.take(*due) as (kind, record):
                count = len(self._regions)
                if kind == "end":
                    self._conclude(read_route_end(record, count))
                    return
                if kind == "funnel":
                    self._plan.add(read_funnel(record, self._problem, count))
                else:
                    self._add(read_route_region(record, self._problem, records.models, count))

    def _add(self, region: RouteRegion) -> None:
        name = f"region_{len(self._regions)}"
        self._names.append(self._export.data.define(name, "move", self._moves.of_move(region.move)))
        own = Fraction(region.move.evidence.time, region.move.evidence.denominator)
        self._times.append(own + max((self._times[k] for k in region.successors), default=0))
        self._regions.append(region)

    def _conclude(self, end: RouteEnd) -> None:
        problem = self._problem
        polytopes = [region.move.polytope for region in self._regions]
        if self._regions or not self._plan.funnels:
            period = self._records.header.period
            obstacles = Copies(self._space, polytopes).obstacles(problem.obstacles)
            data = self._export.data
            setting = setting_with_obstacles(problem, problem.noise, period, obstacles, data)
            self._moves.claim("regions", self._names, counted(len(polytopes), "region"), setting)
            self._claim_route(end, setting)
        if self._plan.funnels:
            self._plan.conclude(polytopes, self._times, end.time)
        self._export.left_out.append(
            "That the whole start lies in the domain and misses the obstacles ([domain], "
            "[obstacle]): the claims speak of motions from it."
        )

    def _claim_route(self, end: RouteEnd, setting: str) -> None:
        """Claim that the regions lead to the target in time, if Statements.v can say so."""
        target = self._problem.target
        if self._plan.funnels:
            reason = "here they take over from funnels, and Coq has no claim for that"
        elif target is None:
            reason = "the task has no target"
        elif self._records.header.period is not None and self._space.periodic:
            reason = "an axis is periodic, and clocked_route_claim knows of no seams"
        elif self._crosses_seam(target.inner.rows, end):
            reason = "the route crosses a periodic seam, and route_claim knows of no seams"
        else:
            self._claim_arrival(self._route_term(target.inner.rows, end), end.time, setting)
            return
        self._export.leave_out_of_task(
            f"That the regions are safe and lead to the target, and in what time: {reason}. Only "
            "each region's own claim is made."
        )

    def _route_term(self, target: Rows, end: RouteEnd) -> str:
        ranks = in_order(region.rank for region in self._regions)
        stages = []
        for name, region, time in zip(self._names, self._regions, self._times):
            term = terms.record(
                stage_move=name,
                successors=terms.nats(region.successors),
                stage_rank=terms.nat(ranks[region.rank]),
                time_to_go=terms.number(time),
            )
            stages.append(term)
        start = self._start.outer
        return terms.record(
            stages=terms.listed(stages),
            first_stages=terms.nats(end.first),
            route_time=terms.number(end.time),
            start=terms.polytope(start.rows),
            target=terms.polytope(target),
            start_hull=terms.polytope(box_rows(start.lower, start.upper)),
        )

    def _claim_arrival(self, route: str, time: Fraction, setting: str) -> None:
        export = self._export
        kind = ROUTE if self._records.header.period is None else CLOCKED_ROUTE
        name = export.data.define("whole_route", kind.sort, route)
        export.claim_route(kind, setting, name, "regions" if self._regions else None)
        export.claimed.append(
            f"{kind.claim}: if the plant fits the cited models, then from the start, feedback "
            f"takes the state to the target within {terms.number(time)} s, and it is safe before."
        )
        export.claim_deadline("route_time", name, self._problem.deadline)
        if self._problem.via or self._problem.lasts:
            export.leave_out_of_task("All of the task but reaching the target once ([due]).")

    def _crosses_seam(self, target: Rows, end: RouteEnd) -> bool:
        """Whether the start or an exit is covered only with the help of copies one period away."""
        space = self._space
        if not space.periodic:
            return False

        def sets(numbers: Iterable[int]) -> list[Rows]:
            return [target, *(self._regions[number].move.polytope.rows for number in numbers)]

        for region in self._regions:
            faces = [region.move.polytope.face(row) for row in region.move.exits]
            if any(_needs_copies(face, sets(region.successors), space) for face in faces):
                return True
        return _needs_copies(self._start.outer, sets(end.first), space)


def _needs_copies(states: Polytope, covers: Sequence[Rows], space: Space) -> bool:
    """Whether the sets cover the states with their copies, but not without."""
    copies = (copy for rows in covers for copy in space.shrunk_copies(rows))
    return not states.covered_by(covers) and states.covered_by(copies)
