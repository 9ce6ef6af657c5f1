"""The rules of a mission's record, and what the record shows (soundness.md, section 10).

Each step runs from its own reading to the next one. Version 1 has no times and no last reading,
so there a step is tied to nothing.
"""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from ..arithmetic.vectors import Vector, dot, norm
from ..geometry.polytopes import Rows, holds
from ..geometry.space import Space
from ..reading.tasks import Move, Reading, Step
from ..rejection import Rejected
from .constants import ZERO, Constants
from .moves import check_move
from .premises import Premises


class Stretch(NamedTuple):
    """From one time to another, in seconds."""

    first: Fraction
    last: Fraction

    @property
    def length(self) -> Fraction:
        return self.last - self.first


@dataclass
class Flight:
    """What the record of a mission shows."""

    steps: Counter[str] = field(default_factory=Counter)  # by their stated status
    completed: int = 0  # certified steps that took time, and ended at or past an exit
    astray: int = 0  # certified steps that ended anywhere else
    overshoot: Fraction = ZERO  # how far a completed one ended outside a row of its region
    uncertified: list[Stretch] = field(default_factory=list)
    began_in_start: bool = False
    arrived: bool = False
    duration: Fraction | None = None  # None if there are no timed readings

    def note_uncertified(self, first: Fraction, last: Fraction) -> None:
        """Add a stretch, if it takes any time, and join it to the one before if they meet."""
        if last <= first:
            return
        if self.uncertified and self.uncertified[-1].last == first:
            first = self.uncertified.pop().first
        self.uncertified.append(Stretch(first, last))


def step(record: Step, premises: Premises) -> None:
    """A certified step is a move whose region holds its first state (soundness.md, section 10)."""
    if record.move is None:
        return
    check_move(record.move, premises)
    if not holds(record.move.polytope.rows, record.reading.state):
        raise Rejected("step", "the step began outside its region")


def sequence(before: Step | None, reading: Reading, constants: Constants) -> Fraction:
    """The readings can be those of one flight (soundness.md, section 10). Returns the new time.

    Time starts at 0 and never runs backwards. Over a certified step, or in no time, the state
    moves by at most (max_speed + w)·T + 2ν.
    """
    time = reading.time or ZERO
    if before is None:
        if time != 0:
            raise Rejected("sequence", "the first reading must be at time 0")
        return time
    duration = time - (before.reading.time or ZERO)
    if duration < 0:
        raise Rejected("sequence", "time runs backwards")

    longest = 2 * constants.noise
    if duration > 0:
        if before.move is None or not constants.knows("max_speed"):
            return time
        longest += constants.top_speed() * duration
    move = _displacement(before.reading.state, reading.state, constants.problem.space)
    if dot(move, move) > longest**2:
        raise Rejected("sequence", "the state moves faster than max_speed allows")
    return time


def _displacement(first: Vector, second: Vector, space: Space) -> list[Fraction]:
    """From one state to another, the short way round each periodic axis."""
    return [b - a for a, b in zip(first, space.unwrapped(second, near=first))]


def _excess(state: Vector, rows: Rows) -> Fraction:
    """How far the state lies outside the row that it is furthest outside; negative inside all."""
    return max(row.excess(state) / norm(row.normal) for row in rows)


def _nearest_copy(state: Vector, rows: Rows, middle: Vector, space: Space) -> Vector:
    """Of the state's copies whole periods apart, the one that is least outside a set."""
    copies = []
    for turns in product((0, -1, 1), repeat=len(space.periodic)):
        near = list(middle)
        for axis, turn in zip(space.periodic, turns):
            near[axis] += turn * space.longest_period(axis)
        copies.append(space.unwrapped(state, tuple(near)))
    return min(copies, key=lambda copy: _excess(copy, rows))


class MissionCheck:
    """Checks the steps of a mission in turn, and keeps what they show in `flight`."""

    def __init__(self, premises: Premises) -> None:
        self._premises = premises
        self._problem = premises.problem
        self._space = premises.problem.space
        self._before: Step | None = None
        self.flight = Flight()

    def add(self, record: Step) -> None:
        """Check a step, or the motion between two."""
        step(record, self._premises)
        if record.status is not None:
            self.flight.steps[record.status] += 1
        if self._premises.header.version > 1:
            self._go_on_to(record.reading)
            self._before = record

    def conclude(self, last: Reading | None) -> None:
        """Take the last reading, which a record with timed steps must have."""
        if last is None:
            if self._before is not None:
                raise Rejected("sequence", "the last reading is missing")
            return
        self._go_on_to(last)
        self.flight.duration = last.time
        self.flight.arrived = self._is_at_target(last.state)

    def _go_on_to(self, reading: Reading) -> None:
        """Account for the stretch from the reading before to this one."""
        before = self._before
        until = sequence(before, reading, self._premises.constants)
        if before is None:
            self.flight.began_in_start = self._is_in_start(reading.state)
            return
        since = before.reading.time or ZERO
        if before.move is None:
            self.flight.note_uncertified(since, until)
        elif until > since:
            self._end_certified_step(before.move, since, until, reading.state)

    def _end_certified_step(
        self, move: Move, since: Fraction, until: Fraction, state: Vector
    ) -> None:
        """A certificate covers its step only if that ended at an exit, and only for its time."""
        rows = move.polytope.rows
        state = _nearest_copy(state, rows, move.polytope.region().middle(), self._space)
        if _excess(state, [rows[row] for row in move.exits]) < 0:
            self.flight.astray += 1
            self.flight.note_uncertified(since, until)
            return
        self.flight.completed += 1
        self.flight.overshoot = max(self.flight.overshoot, _excess(state, rows))
        time_bound = Fraction(move.evidence.time, move.evidence.denominator)
        self.flight.note_uncertified(since + time_bound, until)

    def _is_in_start(self, state: Vector) -> bool:
        """Whether the reading is within the noise of each row of the start, and of a round one."""
        start = self._problem.start
        if start is None or start.outer.is_empty:
            return False
        state = self._space.unwrapped(state, near=start.outer.middle())
        noise = self._premises.constants.noise
        if start.round is not None and not start.round.is_near(state, noise):
            return False
        return _excess(state, start.outer.rows) <= noise

    def _is_at_target(self, state: Vector) -> bool:
        """Whether the reading is within the task's tolerance; with none, in the target."""
        goal = self._problem.goal
        if goal is not None:
            miss = _displacement(goal.point, state, self._space)
            return dot(miss, miss) <= goal.tolerance**2
        target = self._problem.target
        if target is None:
            return False
        state = self._space.unwrapped(state, near=self._space.domain.outer.middle())
        if target.round is not None:
            return holds(target.outer.rows, state) and target.round.holds(state)
        return any(holds(copy, state) for copy in self._space.shrunk_copies(target.inner.rows))
