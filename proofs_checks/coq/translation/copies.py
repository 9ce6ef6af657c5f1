"""Obstacles and goals along periodic axes, where coordinates run on for ever."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import ceil, floor, prod

from ...arithmetic.vectors import Integers, in_fractions
from ...geometry.polytopes import HalfSpace, Polytope, Rows
from ...geometry.space import Enclosure, Space
from ...limits import limit
from ...reading.funnels import CentredBox, Funnel
from . import terms
from .terms import record

MAX_COPIES = 10_000  # of one set


class Copies:
    """Moves sets by whole periods, to every place where they may meet one of some boxes."""

    def __init__(self, space: Space, boxes: Iterable[Polytope]) -> None:
        self._space = space
        self._boxes = list(boxes) if space.periodic else []

    def _turns(self, home: Polytope) -> list[Integers]:
        """The periods along each axis that can move a point of the box `home` into another."""
        found = {(0,) * len(self._space.periodic)}
        for box in self._boxes:
            ranges = [self._turns_along(axis, home, box) for axis in self._space.periodic]
            count = len(found) + prod(turns.stop - turns.start for turns in ranges)
            limit(count <= MAX_COPIES, "the claims go round the periodic axes too often")
            found.update(product(*ranges))
        return sorted(found)

    def _turns_along(self, axis: int, home: Polytope, box: Polytope) -> range:
        """The numbers of periods that can make the two boxes overlap on one axis."""
        periods = (self._space.shortest_period(axis), self._space.longest_period(axis))
        first = min(ceil((box.lower[axis] - home.upper[axis]) / period) for period in periods)
        last = max(floor((box.upper[axis] - home.lower[axis]) / period) for period in periods)
        return range(first, last + 1)

    def _shifts(self, normal: Integers, turns: Integers) -> tuple[Fraction, Fraction]:
        """The least and the most that normal·x grows by the turns, whatever the true periods."""
        least = most = Fraction(0)
        for axis, turn in zip(self._space.periodic, turns):
            periods = (self._space.shortest_period(axis), self._space.longest_period(axis))
            shifts = [normal[axis] * turn * period for period in periods]
            least += min(shifts)
            most += max(shifts)
        return least, most

    def shrunk(self, rows: Rows, home: Polytope) -> list[str]:
        """A `polytope` within each true copy of a set that belongs in the box `home`."""
        copies = []
        for turns in self._turns(home):
            moved = [HalfSpace(a, b + self._shifts(a, turns)[0]) for a, b in rows]
            copies.append(terms.polytope(moved))
        return copies

    def obstacles(self, obstacles: Sequence[Enclosure]) -> str:
        """A list with an `obstacle` around each true copy of each."""
        if not obstacles:
            return "[]"
        all_turns = self._turns(self._space.domain.outer)
        return terms.listed([self._grown(each, turns) for turns in all_turns for each in obstacles])

    def _grown(self, obstacle: Enclosure, turns: Integers) -> str:
        """With a doubt δ about its centre, a round shape grows by the factor 1 + Σ δ/radius."""
        hull = [HalfSpace(a, b + self._shifts(a, turns)[1]) for a, b in obstacle.outer.rows]
        n = len(obstacle.outer.lower)
        middle = [Fraction(0)] * n
        scales = [Fraction(0)] * n
        growth = Fraction(1)
        ball = obstacle.round
        if ball is not None:
            for axis, centre, radius in zip(ball.axes, ball.centre, ball.outer_radii):
                least, most = self._shifts(tuple(int(k == axis) for k in range(n)), turns)
                middle[axis] = centre + (least + most) / 2
                scales[axis] = 1 / radius
                growth += (most - least) / 2 / radius
        return record(
            hull=terms.polytope(hull),
            middle=terms.sparse_vector(middle),
            scales=terms.sparse_vector(scales, growth),
        )


def slice_boxes(funnels: Iterable[Funnel]) -> Iterator[Polytope]:
    """The boxes that hold the motions of the funnels."""
    for funnel in funnels:
        for hold in funnel.holds:
            for box in hold.slices:
                yield _corners(box, funnel.denominator)


def _corners(box: CentredBox, denominator: int) -> Polytope:
    """The same box, by its lower and upper corner."""
    lower = [middle - radius for middle, radius in zip(box.centre, box.radii)]
    upper = [middle + radius for middle, radius in zip(box.centre, box.radii)]
    return Polytope(in_fractions(lower, denominator), in_fractions(upper, denominator))
