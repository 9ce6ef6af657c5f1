"""The claims of a route: of its regions, and of the order in which they lead to the target."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from ...arithmetic.vectors import Vector
from ...geometry.polytopes import Polytope, Rows, box_rows
from ...geometry.space import Space
from ...reading.funnels import read_funnel
from ...reading.tasks import RouteEnd, RouteRegion, read_route_end, read_route_region
from ...rejection import Rejected, at_line
from ...rules.clock import travel
from ...rules.inputs import InputSet
from ...rules.obligations import Obligations
from ...rules.routes import task
from ...verdict import counted
from . import terms
from .claims import CLOCKED_ROUTE, ROUTE, Export
from .models import unproved_constants
from .moves import MoveTerms
from .plans import PlanClaims, in_order
from .records import Records
from .settings import setting_of_moves


class RouteClaims:
    """Reads the regions and funnels of a route, and its end."""

    def __init__(self, records: Records, moves: MoveTerms, export: Export) -> None:
        self._records = records
        self._problem = records.problem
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
        self._moves.claim("regions", self._names, counted(len(self._names), "region"))
        if self._regions:
            self._claim_route(end)
        if self._plan.funnels:
            polytopes = [region.move.polytope for region in self._regions]
            self._plan.conclude(polytopes, self._times, end.time)
        if self._problem.deadline is not None:
            self._export.left_out.append("That the time bound meets the deadline ([deadline]).")

    def _claim_route(self, end: RouteEnd) -> None:
        """Claim that the regions lead to the target in time, if Statements.v can say so."""
        target = self._problem.target
        period = self._records.header.period
        if self._plan.funnels:
            reason = "here they take over from funnels, and Coq has no claim for that"
        elif target is None:
            reason = "the task has no target"
        elif period is not None and self._problem.space.periodic:
            reason = "an axis is periodic, and clocked_route_claim knows of no seams"
        elif self._crosses_seam(target.inner.rows, end):
            reason = "the route crosses a periodic seam, and route_claim knows of no seams"
        else:
            self._claim_order(self._route_term(target.inner.rows, end), end.time, period)
            return
        self._export.left_out.append(
            f"That the regions lead to the target, and in what time: {reason}. Only each "
            "region's own claim is made."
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
        return terms.record(
            stages=terms.listed(stages),
            first_stages=terms.nats(end.first),
            target=terms.polytope(target),
            route_time=terms.number(end.time),
        )

    def _claim_order(self, route: str, time: Fraction, period: Fraction | None) -> None:
        export = self._export
        kind = ROUTE
        if period is not None:
            kind = CLOCKED_ROUTE
            start = self._start.outer
            route = terms.record(
                way=route,
                route_start=terms.polytope(box_rows(start.lower, start.upper)),
                travel=terms.table(self._travels(period)),
            )
        name = export.data.define("whole_route", kind.sort, route)
        setting = setting_of_moves(self._records.header, export.data)
        export.claim_route(kind, setting, name, "regions")
        export.claimed.append(
            f"{kind.claim}: from the first regions, the state reaches the target within "
            f"{terms.number(time)} s, if each exit is covered by the regions that follow."
        )
        export.left_out.append(
            "That the start and the exits are covered ([start], [cover], [successor]): "
            f"{kind.claim} takes that as a hypothesis."
        )
        if self._problem.via or self._problem.lasts:
            export.left_out.append("All of the task but reaching the target once ([due]).")

    def _travels(self, period: Fraction) -> Iterator[Vector]:
        """The checker's S_k·T for each region; or 0 if it has none, for Coq to test."""
        constants = unproved_constants(self._records.header).of_whole
        inputs = InputSet(self._problem.input_set.inner)
        for move in (region.move for region in self._regions):
            distances: Vector = ()
            if move.polytope.is_solid:
                with suppress(Rejected):  # the region is beyond what its model speaks of
                    outline = move.polytope.region()
                    obligations = Obligations(constants, outline, *move.models[-1], None)
                    distances = travel(obligations, inputs, period)
            yield distances

    def _crosses_seam(self, target: Rows, end: RouteEnd) -> bool:
        """Whether the start or an exit is covered only with the help of copies one period away."""
        space = self._problem.space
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
