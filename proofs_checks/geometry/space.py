"""Where the state moves: a domain, some of whose axes may wrap (soundness.md, section 5)."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import NamedTuple

from ..arithmetic.vectors import Vector
from ..limits import spend
from .polytopes import HalfSpace, Polytope, Rows
from .round_set import RoundSet


class Enclosure(NamedTuple):
    """Rational sets inside and around one whose bounds may be irrational.

    Each rule takes the one that errs safely. Mostly the two are equal. For a round set they are
    boxes, and the set is the part of its box that lies in `round`.
    """

    inner: Polytope
    outer: Polytope
    round: RoundSet | None = None


class Unwrapped(NamedTuple):
    """A true copy of some state is within `doubt` of this one. That is 0 for rational periods."""

    state: Vector
    doubt: Fraction


@dataclass(frozen=True)
class Space:
    """The domain and its periodic axes."""

    domain: Enclosure
    periodic: tuple[int, ...]

    def shortest_period(self, axis: int) -> Fraction:
        """The true period of the axis is at least this."""
        return self.domain.inner.upper[axis] - self.domain.inner.lower[axis]

    def longest_period(self, axis: int) -> Fraction:
        """The true period of the axis is at most this."""
        return self.domain.outer.upper[axis] - self.domain.outer.lower[axis]

    @cached_property
    def walls(self) -> Rows:
        """The rows of the outer domain, but for the seams, where an axis wraps."""
        rows = enumerate(self.domain.outer.rows)
        return [row for number, row in rows if number // 2 not in self.periodic]

    @cached_property
    def room(self) -> Rows:
        """Where a region may lie: the inner domain, and half a period beyond each seam."""
        rows = list(self.domain.inner.rows)
        for axis in self.periodic:
            for side in (2 * axis, 2 * axis + 1):
                moved_out = rows[side].offset + self.shortest_period(axis) / 2
                rows[side] = HalfSpace(rows[side].normal, moved_out)
        return rows

    def grown_copies(self, rows: Rows) -> Iterator[Rows]:
        """The set moved by -1, 0 and 1 periods. Each copy holds the true one."""
        for offsets in self._moved_offsets(rows):
            yield [HalfSpace(row.normal, most) for row, (_, most) in zip(rows, offsets)]

    def shrunk_copies(self, rows: Rows) -> Iterator[Rows]:
        """The set moved by -1, 0 and 1 periods. Each copy lies within the true one."""
        for offsets in self._moved_offsets(rows):
            yield [HalfSpace(row.normal, least) for row, (least, _) in zip(rows, offsets)]

    def _moved_offsets(self, rows: Rows) -> Iterator[list[tuple[Fraction, Fraction]]]:
        """For each copy, the least and the most that the offset of each row may become."""
        for turns in product((0, -1, 1), repeat=len(self.periodic)):
            spend(len(rows) * (1 + 10 * len(turns)))
            offsets = []
            for row in rows:
                least = most = row.offset
                for axis, turn in zip(self.periodic, turns):
                    by_shortest = row.normal[axis] * turn * self.shortest_period(axis)
                    by_longest = row.normal[axis] * turn * self.longest_period(axis)
                    least += min(by_shortest, by_longest)
                    most += max(by_shortest, by_longest)
                offsets.append((least, most))
            yield offsets

    def unwrapped(self, state: Vector, near: Vector) -> Unwrapped:
        """The state, moved by whole periods to within about half a period of another."""
        moved = list(state)
        doubt = Fraction(0)
        for axis in self.periodic:
            shortest = self.shortest_period(axis)
            longest = self.longest_period(axis)
            period = (shortest + longest) / 2
            turns = round((state[axis] - near[axis]) / period)
            moved[axis] -= turns * period
            doubt += abs(turns) * (longest - shortest) / 2
        return Unwrapped(tuple(moved), doubt)
