"""Where the sets of a funnel lie: clear of the obstacles, and in its goal.

A funnel's periodic coordinates run on past the seam, so its sets are moved back by whole periods.
All integers are over the funnel's denominator.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import ceil, floor
from typing import NamedTuple

from ..arithmetic.matrices import row_products, transposed
from ..arithmetic.spelling import rounded_up
from ..arithmetic.vectors import Integers, absolute, bit_length, dot, root_up
from ..geometry.polytopes import HalfSpace, Polytope, Rows
from ..geometry.space import Enclosure, Space
from ..limits import spend
from ..reading.funnels import CentredBox, Ellipsoid
from ..reading.problem import Problem
from ..rejection import Rejected


class _WholeRow(NamedTuple):
    """normal·x <= offset, with the offset rounded to a whole number."""

    normal: Integers
    sizes: Integers  # of the normal's entries
    offset: int


def longest_normal(rows: Rows) -> int:
    """The length in bits of the longest entry of any normal. The work on the rows grows with it."""
    spend(len(rows))
    return max((max(absolute(row.normal)).bit_length() for row in rows), default=0)


class Surroundings:
    """The domain and the obstacles, in the units of one funnel."""

    def __init__(self, problem: Problem, start: Polytope | None, denominator: int) -> None:
        self.space = problem.space
        self.denominator = denominator
        all_rows = list(problem.space.domain.inner.rows)
        for obstacle in problem.obstacles:
            all_rows += obstacle.outer.rows
        self._bits = denominator.bit_length() + longest_normal(all_rows)
        self._work_per_row = 1 + problem.state_count // 6
        spend(10 * len(all_rows), self._bits)
        self.walls: list[_WholeRow] = []
        self.holding_start = set()  # the walls that no start is beyond
        self.box_passes_wall = False  # if so, the verdict assumes that the motion is unique there
        start_cuts = set(() if start is None else start.cuts)
        spend(10 * len(start_cuts), self._bits)
        for number, row in enumerate(problem.space.domain.inner.rows):
            if number // 2 not in problem.space.periodic:
                wall = _WholeRow(row.normal, absolute(row.normal), floor(row.offset * denominator))
                if start is not None and (row in start_cuts or _box_within(start, row)):
                    self.holding_start.add(len(self.walls))
                self.walls.append(wall)
        self.obstacles = []
        for obstacle in problem.obstacles:
            rows = obstacle.outer.rows
            grown = [_WholeRow(a, absolute(a), ceil(b * denominator)) for a, b in rows]
            self.obstacles.append((obstacle, grown))

    def charge_for(self, rows: Sequence[_WholeRow]) -> None:
        """Count the work of testing one box against the rows."""
        spend(self._work_per_row * len(rows), self._bits)


def _box_within(polytope: Polytope, row: HalfSpace) -> bool:
    """Whether the half-space holds the polytope's box."""
    spend(8 * len(row.normal), bit_length([*polytope.lower, *polytope.upper]))
    ends = zip(row.normal, polytope.lower, polytope.upper)
    furthest = sum(max(a * low, a * high) for a, low, high in ends)
    return furthest <= row.offset


def clearance(box: CentredBox, velocities: CentredBox, surroundings: Surroundings) -> None:
    """A motion in the box keeps to the domain, and out of obstacles (soundness.md, section 13).

    The box lies within each wall; or else the start did, and every velocity leads away from it.
    It misses an obstacle if it lies beyond one of its rows, or outside its round shape. On a
    periodic axis it is at most a period wide, so three copies of it are enough to test.
    """
    surroundings.charge_for(surroundings.walls)
    for number, wall in enumerate(surroundings.walls):
        furthest = dot(wall.normal, box.centre) + dot(wall.sizes, box.radii)
        if furthest <= wall.offset:
            continue
        approach = dot(wall.normal, velocities.centre) + dot(wall.sizes, velocities.radii)
        if approach >= 0 or number not in surroundings.holding_start:
            reach = rounded_up(furthest, surroundings.denominator)
            room = rounded_up(wall.offset, surroundings.denominator)
            raise Rejected("clearance", f"the motion may leave the domain: {reach} is above {room}")
        surroundings.box_passes_wall = True
    space = surroundings.space
    for axis in space.periodic:
        if 2 * box.radii[axis] > space.shortest_period(axis) * surroundings.denominator:
            raise Rejected("clearance", "a box is wider than a period")
    if not surroundings.obstacles:
        return
    for copy in _copies(box, space, surroundings.denominator):
        for obstacle, rows in surroundings.obstacles:
            surroundings.charge_for(rows)
            if any(dot(a, copy.centre) - dot(sizes, copy.radii) >= b for a, sizes, b in rows):
                continue
            if not _outside_round(copy, obstacle, surroundings.denominator):
                raise Rejected("clearance", "the motion may enter an obstacle")


def _outside_round(box: CentredBox, obstacle: Enclosure, denominator: int) -> bool:
    """Whether the obstacle is round, and the nearest point of the box is not inside it."""
    ball = obstacle.round
    if ball is None:
        return False
    total = Fraction(0)
    for axis, middle, radius in zip(ball.axes, ball.centre, ball.outer_radii):
        spend(20, denominator.bit_length() + bit_length([total, middle, radius]))
        gap = abs(box.centre[axis] - middle * denominator) - box.radii[axis]
        if gap > 0:
            total += (gap / (radius * denominator)) ** 2
    return total >= 1


def _copies(box: CentredBox, space: Space, denominator: int) -> Iterator[CentredBox]:
    """Boxes around the copy whose centre is in the domain, and around its neighbours."""
    choices = []  # for each periodic axis, the centre and the radius of each copy
    for axis in space.periodic:
        shortest = floor(space.shortest_period(axis) * denominator)
        longest = ceil(space.longest_period(axis) * denominator)
        past_lower_end = box.centre[axis] - space.domain.outer.lower[axis] * denominator
        home = past_lower_end // longest
        options = []
        for turns in (home - 1, home, home + 1):
            radius = box.radii[axis] + abs(turns) * (longest - shortest)
            if 2 * (radius - box.radii[axis]) > shortest // 2:
                raise Rejected("clearance", "the period is too uncertain after so many turns")
            options.append((box.centre[axis] - turns * longest, radius))
        choices.append(options)
    for choice in product(*choices):
        spend(30 * len(choice), denominator.bit_length())
        centre = list(box.centre)
        radii = list(box.radii)
        for axis, (middle, radius) in zip(space.periodic, choice):
            centre[axis] = middle
            radii[axis] = radius
        yield CentredBox(tuple(centre), tuple(radii))


def arrival(last: Ellipsoid, goal: Rows, space: Space, denominator: int) -> None:
    """a·c + ‖aᵀ·L‖ <= b for each row of the goal, in some copy (soundness.md, section 13).

    So the last ellipsoid lies in the goal that is due, or in the region that follows the funnel.
    """
    bits = denominator.bit_length() + longest_normal(goal)
    spend(len(goal) * len(last.centre) ** 2, bits)
    along_normals = row_products([row.normal for row in goal], transposed(last.factor))
    widths = [root_up(dot(vector, vector)) for vector in along_normals]
    centre_alone = CentredBox(last.centre, (0,) * len(last.centre))
    for copy in _copies(centre_alone, space, denominator):
        spend(10 * len(goal), bits)
        if _within(copy, widths, goal, denominator):
            return
    raise Rejected("arrival", "the last ellipsoid does not lie in its goal")


def stay(boxes: Sequence[CentredBox], target: Rows, space: Space, denominator: int) -> None:
    """A copy of each box lies in the target, so the motion does (soundness.md, section 14)."""
    bits = denominator.bit_length() + longest_normal(target)
    no_widths = [0] * len(target)
    for box in boxes:
        spend(10 * len(target) * 3 ** len(space.periodic), bits)
        copies = _copies(box, space, denominator)
        if not any(_within(copy, no_widths, target, denominator) for copy in copies):
            raise Rejected("stay", "the motion may leave the target")


def _within(centres: CentredBox, widths: Sequence[int], goal: Rows, denominator: int) -> bool:
    """Whether each row holds the box of possible centres, with the ellipsoid's width to spare."""
    for (normal, offset), width in zip(goal, widths):
        furthest = dot(normal, centres.centre) + dot(absolute(normal), centres.radii)
        if furthest + width > offset * denominator:
            return False
    return True
