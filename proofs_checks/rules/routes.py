"""The rules of a route: regions that hand the state on, from the start down to the target."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ..geometry.polytopes import Polytope, Rows
from ..geometry.space import Enclosure
from ..reading.problem import Problem
from ..reading.tasks import RouteEnd, RouteRegion
from ..rejection import Rejected
from .certified import time
from .moves import check_move, domain, obstacle
from .premises import Premises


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
    """Each point of an exit lies in a successor or in the target (soundness.md, section 8)."""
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


class RouteCheck:
    """Checks the regions of a route, from the target backwards, and then its end."""

    def __init__(self, premises: Premises) -> None:
        self._premises = premises
        self._space = premises.problem.space
        self._task = task(premises.problem)
        self._targets = list(self._space.shrunk_copies(self._task.target.inner.rows))
        self.nodes: list[Node] = []

    def _sets_of(self, nodes: Sequence[Node]) -> list[Rows]:
        """The target and the regions, with their copies."""
        return self._targets + [copy for node in nodes for copy in node.copies]

    def add_region(self, record: RouteRegion) -> None:
        """Check one region, whose successors were added before."""
        move = record.move
        check_move(move, self._premises)
        successors = [self.nodes[number] for number in dict.fromkeys(record.successors)]
        rank(record.rank, successors)
        exit_faces = [move.polytope.face(row) for row in dict.fromkeys(move.exits)]
        for face in exit_faces:
            cover(face, self._sets_of(successors))
        if self._premises.header.version > 1:
            for node in successors:
                successor(exit_faces, node)

        own_time = Fraction(move.evidence.time, move.evidence.denominator)
        copies = list(self._space.shrunk_copies(move.polytope.rows))
        self.nodes.append(Node(record.rank, copies, own_time + _longest(successors)))

    def conclude(self, end: RouteEnd) -> None:
        """Check that the route begins at the start, and is done within its time bound."""
        first = [self.nodes[number] for number in dict.fromkeys(end.first)]
        domain(self._task.start, self._space.domain.outer.rows, "the start")
        obstacle(self._task.start, self._premises, "the start")
        start(self._task.start, self._sets_of(first), "the listed regions and the target")
        time(end.time, 1, _longest(first), 1)


def _longest(nodes: Sequence[Node]) -> Fraction:
    """The longest time from any of the nodes to the target."""
    return max((node.time for node in nodes), default=Fraction(0))
