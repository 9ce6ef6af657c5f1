"""The rules of a route: regions that hand the state on, from the start down to the target."""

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
from ..rejection import Rejected
from .certified import time
from .funnels import FunnelCheck, entry
from .hand_over import box, slab, surely_entered
from .moves import check_move, domain, obstacle
from .premises import Premises
from .slices import SmoothPlant


class Task(NamedTuple):
    """The outer start, and the target."""

    start: Polytope
    target: Enclosure


class Node(NamedTuple):
    """An accepted region of a route."""

    rank: int
    copies: Sequence[Rows]  # of its polytope, itself included
    time: Fraction  # the longest from here to the target


def task(problem: Problem) -> Task:
    """There is a start that is not empty, a target, and a plant to speak of.

    Otherwise a route or a trap would be true and mean nothing (soundness.md, sections 8 and 9).
    """
    if problem.paper:
        raise Rejected("task", "a proof of a task needs plant bounds")
    if problem.start is None or problem.start.outer.is_empty or problem.target is None:
        raise Rejected("task", "a proof of a task needs a start that is not empty, and a target")
    return Task(problem.start.outer, problem.target)


def rank(own: int, successors: Sequence[Node]) -> None:
    """Each successor has a lower rank, so no region is entered twice (soundness.md, section 8)."""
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
        self._task = task(premises.problem)
        self._targets = list(self._space.shrunk_copies(self._task.target.inner.rows))
        self.nodes: list[Node] = []
        self._funnels: list[Funnel] = []
        self._funnel_times: list[Fraction] = []  # from the start to the target, through each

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
        """Check one funnel, which leads into the target or into a region that was added before."""
        problem = self._premises.problem
        period = self._premises.header.period
        if period is None or problem.start is None:
            raise Rejected("task", "a funnel needs a period")
        goal: Rows = self._task.target.inner.rows
        time_after = Fraction(0)
        if funnel.successor is not None:
            node = self.nodes[funnel.successor]
            goal = node.copies[0]  # the region itself
            time_after = node.time
        FunnelCheck(funnel, problem, self._smooth_plant, period).run(problem.start, goal)
        self._funnels.append(funnel)
        self._funnel_times.append(len(funnel.holds) * period + time_after)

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
        """Each funnel holds its own part of the start, clear of the walls and the obstacles."""
        if end.first:
            raise Rejected("start", "the start goes to funnels or to regions, not to both")
        entry(self._task.start, self._funnels)
        time(end.time, 1, max(self._funnel_times), 1)

    def conclude(self, end: RouteEnd) -> None:
        """Check that the route begins at the start, and is done within its time bound."""
        deadline(end.time, self._premises.problem.deadline)
        if self._funnels:
            self._conclude_by_funnels(end)
            return
        first = [self.nodes[number] for number in dict.fromkeys(end.first)]
        domain(self._task.start, self._space.domain.outer.rows, "the start")
        obstacle(self._task.start, self._premises, "the start")
        start_box = Polytope(self._task.start.lower, self._task.start.upper)
        covers = self._sets_of(first, start_box, always_tested=self._space.periodic)
        start(self._task.start, covers, "the listed regions and the target")
        time(end.time, 1, _longest(first), 1)


def _longest(nodes: Sequence[Node]) -> Fraction:
    """The longest time from any of the nodes to the target."""
    return max((node.time for node in nodes), default=Fraction(0))
