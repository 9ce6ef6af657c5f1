"""Guesses of a whole motion, put together from a guess of each leg."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...exact import Array
from .float_task import FloatTask, Goal
from .guesses import geometric_guess
from .itinerary import Itinerary
from .trajectory import Trajectory

LegGuesser = Callable[[Array, Goal], Trajectory | None]
"""From a state and a goal to a guess of the way between them, if it has one."""

_LEAST_SHARE = 0.3  # of the mean duration, that each leg gets
_LOOP_SHARE = 0.5  # of the leg before, that a loop at rest lasts
_LOOP_STEPS = 20


def whole_guesses(
    task: FloatTask,
    itinerary: Itinerary,
    start: Array,
    guess_leg: LegGuesser,
    generator: np.random.Generator,
) -> Iterator[Trajectory]:
    """One guess; or for a cycle that visits nothing else, one for each way to close it."""
    legs = itinerary.legs
    is_loop = itinerary.cycle_from == len(legs) - 1
    pieces: list[Trajectory] = []
    state = start
    for leg in legs[:-1] if is_loop else legs:
        piece = guess_leg(state, leg.goal)
        if pieces and (piece is None or not _ends_in(piece, leg.goal, task)):
            piece = geometric_guess(task, state, leg.goal, generator)  # the last leg ended badly
        if piece is None:
            return
        pieces.append(piece)
        state = piece.states[-1]

    if is_loop:
        for loop in _loops(task, pieces[-1], legs[-1].goal):
            yield _evenly_joined([*pieces, loop])
        return
    if itinerary.cycle_from is not None:
        junction = pieces[itinerary.cycle_from].states[0]
        pieces[-1] = pieces[-1].ending_at(junction + task.turns_from(junction, state))
    yield _evenly_joined(pieces)


def _ends_in(piece: Trajectory, goal: Goal, task: FloatTask) -> bool:
    """Whether the guess gets into the goal."""
    end = piece.states[-1] - task.turns_from(goal.middle, piece.states[-1])
    return bool((goal.sides.depths(end) > 0).all())


def _loops(task: FloatTask, before: Trajectory, goal: Goal) -> Iterator[Trajectory]:
    """Resting where a leg ends; and turning once, each way, round each axis that the goal frees."""
    state = before.states[-1]
    inputs = np.tile(task.input_middle, (_LOOP_STEPS, 1))
    at_rest = np.tile(state, (_LOOP_STEPS + 1, 1))
    duration = max(_LOOP_SHARE * before.duration, float(task.crossing_times.min()) / 2)
    yield Trajectory(at_rest, inputs, duration)
    for axis in np.flatnonzero((task.periods > 0) & ~goal.is_bounded):
        turn = task.periods * (np.arange(len(state)) == axis)
        loop = Trajectory(at_rest, inputs, task.crossing_times[axis])
        yield loop.ending_at(state + turn)
        yield loop.ending_at(state - turn)


def _evenly_joined(pieces: list[Trajectory]) -> Trajectory:
    """The pieces as the legs of one trajectory, with none of them very short."""
    least = _LEAST_SHARE * sum(piece.duration for piece in pieces) / len(pieces)
    legs = [replace(piece, duration=max(piece.duration, least)) for piece in pieces]
    steps = sum(piece.steps for piece in pieces)
    return Trajectory.joined(legs, steps if len(legs) == 1 else max(steps, _LOOP_STEPS * len(legs)))
