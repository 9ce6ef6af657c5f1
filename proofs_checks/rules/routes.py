"""The rules of a route: regions and funnels that hand the state on, from the start."""

from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from ..arithmetic.spelling import exactly
from ..geometry.polytopes import Polytope, Rows
from ..geometry.space import Enclosure
from ..reading.funnels import Funnel
from ..reading.problem import Problem
from ..reading.tasks import RouteEnd, RouteRegion
from ..reading.values import references
from ..rejection import Rejected
from .certified import time
from .funnels import FunnelCheck
from .goals import due, is_staying, longest_round, must_descend
from .hand_over import box, slab, surely_entered
from .links import entry, hand_on, take_start
from .moves import check_move, domain, obstacle
from .placement import arrival
from .premises import Premises
from .slices import SmoothPlant


class Node(NamedTuple):
    """An accepted region of a route."""

    rank: int
    copies: Sequence[Rows]  # of its polytope, itself included
    time: Fraction  # the longest from here to the target


def task(problem: Problem) -> Enclosure:
    """There is a start that is not empty, something to do, and a plant to speak of.

    Otherwise a route or a trap would be true and mean nothing (soundness.md, sections 8 and 9).
    Returns the start.
    """
    if problem.paper:
        raise Rejected("task", "a proof of a task needs plant bounds")
    has_aim = problem.target is not None or problem.stay
    if problem.start is None or problem.start.outer.is_empty or not has_aim:
        raise Rejected("task", "a proof of a task needs a start that is not empty, and a target")
    return problem.start


def rank(own: int, successors: Sequence[Node] | Sequence[Funnel]) -> None:
    """Each successor has a lower rank, so no node is entered twice while one goal is due.

    See soundness.md, sections 8 and 14.
    """
    if any(node.rank >= own for node in successors):
        raise Rejected("rank", f"a successor's rank is not below {own}")


def cover(exit_face: Polytope, following: Sequence[Rows]) -> None:
    """Each point of an exit lies in a successor or in the target (soundness.md, section 8).

    Under a clock, that is each point within one hold's travel of the exit, and the part of the
    successor that is surely entered (section 12).
    """
    if not exit_face.covered_by(following):
        raise Rejected("cover", "a point of an exit is in no listed region, nor in the target")


def successor(exit_faces: Sequence[Polytope], node: Node) -> None:
    """A listed successor touches an exit, so the edge to it is a real one.

    No theorem needs this, but it keeps a route's graph honest (soundness.md, section 8).
    """
    if not any(face.touches(copy) for face in exit_faces for copy in node.copies):
        raise Rejected("successor", "a listed successor touches no exit")


def start(states: Polytope, covers: Sequence[Rows], covering: str) -> None:
    """Each point of the start lies in one of the sets (soundness.md, sections 8 and 9)."""
    if not states.covered_by(covers):
        raise Rejected("start", f"a point of the start lies outside {covering}")


def deadline(time_bound: Fraction, latest: Fraction | None) -> None:
    """The time bound is at most the task's deadline, if it has one (soundness.md, section 8)."""
    if latest is not None and time_bound > latest:
        times = f"{exactly(time_bound)} s is past the deadline of {exactly(latest)} s"
        raise Rejected("deadline", f"the time bound of {times}")


class RouteCheck:
    """Checks the regions of a route, from the target backwards, and then its end."""

    def __init__(self, premises: Premises) -> None:
        self._premises = premises
        self._space = premises.problem.space
        self._start = task(premises.problem)
        self._targets: list[Rows] = []
        if premises.problem.target is not None:
            self._targets += self._space.shrunk_copies(premises.problem.target.inner.rows)
        self.nodes: list[Node] = []
        self._funnels: list[Funnel] = []
        self.rests_on_walls = False  # whether the proof needs unique motion at the domain's edge

    @property
    def size(self) -> int:
        """The number of regions and funnels."""
        return len(self.nodes) + len(self._funnels)

    def _sets_of(
        self, nodes: Sequence[Node], previous: Polytope, always_tested: Collection[int] = ()
    ) -> list[Rows]:
        """The target and the regions, with their copies.

        Under a clock, a region counts only where a state of `previous` is surely handed to it.
        """
        regions = [copy for node in nodes for copy in node.copies]
        if self._premises.header.period is not None:
            noise = self._premises.problem.noise.along_axes
            regions = [surely_entered(rows, previous, noise, always_tested) for rows in regions]
        return self._targets + regions

    def add_region(self, record: RouteRegion) -> None:
        """Check one region, whose successors were added before."""
        move = record.move
        if self._premises.header.period is not None:
            box(move.polytope)
        travel = check_move(move, self._premises)
        self.rests_on_walls = True
        successors = [self.nodes[number] for number in dict.fromkeys(record.successors)]
        rank(record.rank, successors)
        exits = dict.fromkeys(move.exits)
        if travel is None:
            exit_faces = [move.polytope.face(row) for row in exits]
        else:
            exit_faces = [slab(move.polytope, row, travel[row // 2]) for row in exits]
        following = self._sets_of(successors, move.polytope)
        for face in exit_faces:
            cover(face, following)
        if self._premises.header.version > 1:
            for node in successors:
                successor(exit_faces, node)

        own_time = Fraction(move.evidence.time, move.evidence.denominator)
        copies = list(self._space.shrunk_copies(move.polytope.rows))
        self.nodes.append(Node(record.rank, copies, own_time + _longest(successors)))

    def add_funnel(self, funnel: Funnel) -> None:
        """Check one funnel on its own. The region in which it may end was added before."""
        problem = self._premises.problem
        if funnel.takes_start:
            take_start(funnel, self._start, problem)
        to_stay_in = None
        if is_staying(funnel, problem) and problem.target is not None:
            to_stay_in = problem.target.inner.rows
        check = FunnelCheck(funnel, self._start.outer, problem, self._smooth_plant, self._period)
        check.run(to_stay_in)
        if check.surroundings.box_passes_wall:
            self.rests_on_walls = True
        if funnel.arrives:
            goal: Rows = problem.goals[funnel.due].inner.rows
            if funnel.successor is not None:
                goal = self.nodes[funnel.successor].copies[0]  # the region itself
            arrival(funnel.holds[-1].after, goal, problem.space, funnel.denominator)
        self._funnels.append(funnel)

    @property
    def _period(self) -> Fraction:
        """That of the funnels."""
        if self._premises.header.period is None:
            raise Rejected("task", "a funnel needs a period")
        return self._premises.header.period

    @cached_property
    def _smooth_plant(self) -> SmoothPlant:
        """The derivatives that all funnels share."""
        problem = self._premises.problem
        if problem.equations is None:
            raise Rejected("task", "a funnel needs the plant's equations")
        disturbance = problem.disturbance.along_axes
        algebra = self._premises.header.algebra
        return SmoothPlant(problem.equations.rates, problem.input_count, disturbance, algebra)

    def _conclude_by_funnels(self, end: RouteEnd) -> None:
        """The funnels share out the start, and hand the state on as the task demands."""
        problem = self._premises.problem
        if end.first:
            raise Rejected("start", "the start goes to funnels or to regions, not to both")
        entry(self._start.outer, [funnel.entry for funnel in self._funnels if funnel.takes_start])
        for number, funnel in enumerate(self._funnels):
            try:
                self._check_links(funnel)
            except Rejected as rejection:
                raise rejection.at(f"funnel {number}") from None
        region_times = [node.time for node in self.nodes]
        time(end.time, 1, longest_round(self._funnels, region_times, problem, self._period), 1)

    def _check_links(self, funnel: Funnel) -> None:
        """The funnels that follow one."""
        problem = self._premises.problem
        following = [self._funnels[k] for k in references(funnel.following, len(self._funnels))]
        due(funnel, following, problem)
        if must_descend(funnel, problem):
            rank(funnel.rank, following)
        if following:
            hand_on(funnel, following, problem)

    def conclude(self, end: RouteEnd) -> None:
        """Check that the route begins at the start, and is done within its time bound."""
        deadline(end.time, self._premises.problem.deadline)
        if self._funnels:
            self._conclude_by_funnels(end)
            return
        if self._premises.problem.via or self._premises.problem.lasts:
            raise Rejected("due", "regions only lead to the target, and this task asks for more")
        first = [self.nodes[number] for number in dict.fromkeys(end.first)]
        states = self._start.outer
        domain(states, self._space.domain.outer.rows, "the start")
        obstacle(states, self._premises, "the start")
        start_box = Polytope(states.lower, states.upper)
        covers = self._sets_of(first, start_box, always_tested=self._space.periodic)
        start(states, covers, "the listed regions and the target")
        time(end.time, 1, _longest(first), 1)


def _longest(nodes: Sequence[Node]) -> Fraction:
    """The longest time from any of the nodes to the target."""
    return max((node.time for node in nodes), default=Fraction(0))
