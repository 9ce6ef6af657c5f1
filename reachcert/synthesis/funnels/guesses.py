"""First guesses of a trajectory, for the optimiser to improve.

A wave of simulated motions spreads from the start. A motion goes on only if it enters a bin of a
grid that no earlier one entered, so the first to reach the goal is nearly the quickest. That obeys
the dynamics, but needs few dimensions. With many, the wave only finds a way past the obstacles.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...exact import Array
from .float_task import FloatTask, Goal
from .trajectory import Trajectory

_CHILDREN = 6  # of each motion, in each wave
_WIDEST_WAVE = 3000
_THIN_WAVE = 400  # such a wave might die out, so its motions may enter a bin again
_VISITS_IN_THIN_WAVE = 5
_MOST_WAVES = 1500
_FEWEST_BINS = 6  # along an axis
_BINS_PER_WAVE = 1.5  # that a typical motion crosses
_CLEARANCE = 0.3  # of a bin
_PATIENCE = 40  # waves for which a motion may stay in one bin
_NEAR_ENOUGH = 0.5  # bins from the goal; the optimiser does the rest
_NOTABLY_NEARER = 0.8  # a later motion must be this much nearer, as it is longer
_MOST_PATH_AXES = 4

Mover = Callable[[Array, Array], Array]
"""From states and inputs, the states one wave later."""


class _Wave(NamedTuple):
    """The motions that are still going."""

    states: Array
    inputs: Array  # that led to them
    parents: Array  # in the wave before
    idle: Array  # the waves since each entered a new bin


@dataclass(frozen=True)
class _Spreading:
    """One search by waves."""

    task: FloatTask
    goal: Goal
    bins: Array  # [axis]
    move: Mover
    draw_inputs: Callable[[int], Array]
    generator: np.random.Generator

    def run(self, start: Array, most_waves: int, most_motions: int) -> tuple[Array, Array]:
        """The states and inputs of the motion that comes nearest to the goal."""
        first_input = self.draw_inputs(1)
        waves = [_Wave(start[None], first_input, np.zeros(1, dtype=int), np.zeros(1, dtype=int))]
        entered = Counter(self._bin_numbers(start[None]).tolist())
        best_distance = np.inf
        best = (0, 0)  # a wave, and a motion in it
        near_enough = _NEAR_ENOUGH / self.bins.max()
        motions = 0
        while len(waves) <= most_waves and motions < most_motions and best_distance > near_enough:
            wave = self._next_wave(waves[-1], entered)
            if not len(wave.states):
                break
            waves.append(wave)
            motions += len(wave.states)
            distances = self._distances(wave.states)
            if distances.min() < _NOTABLY_NEARER * best_distance:
                best_distance = distances.min()
                best = (len(waves) - 1, int(distances.argmin()))

        last_wave, motion = best
        states = []
        inputs = []
        for wave in waves[last_wave::-1]:
            states.append(wave.states[motion])
            inputs.append(wave.inputs[motion])
            motion = wave.parents[motion]
        return np.array(states[::-1]), np.array(inputs[::-1])[1:]

    def _next_wave(self, wave: _Wave, entered: Counter[int]) -> _Wave:
        """The first child of each motion keeps its input, and may linger in the parent's bin."""
        children = max(_CHILDREN, 200 // len(wave.states))
        parents = np.repeat(np.arange(len(wave.states)), children)
        inputs = self.draw_inputs(len(parents))
        inputs[::children] = wave.inputs
        before = wave.states[parents]
        states = self.move(before, inputs)

        finite = np.flatnonzero(np.isfinite(states).all(axis=1))
        numbers = np.full(len(states), -1)
        numbers[finite] = self._bin_numbers(states[finite])
        most_visits = _VISITS_IN_THIN_WAVE if len(wave.states) < _THIN_WAVE else 1
        is_new = np.array([entered.get(number, 0) for number in numbers.tolist()]) < most_visits
        lingers = np.zeros(len(states), dtype=bool)
        lingers[::children] = wave.idle < _PATIENCE
        lingers[::children] &= numbers[::children] == self._bin_numbers(wave.states)

        hopeful = np.flatnonzero((is_new | lingers) & (numbers >= 0))
        free = self.generator.permutation(hopeful[self._is_free(before[hopeful], states[hopeful])])
        _, one_in_each_bin = np.unique(numbers[free], return_index=True)
        kept = self._thinned(free[one_in_each_bin], states)
        entered.update(numbers[kept].tolist())
        idle = np.where(is_new[kept], 0, wave.idle[parents[kept]] + 1)
        return _Wave(states[kept], inputs[kept], parents[kept], idle)

    def _thinned(self, motions: Array, states: Array) -> Array:
        """Of too many motions, half are the nearest to the goal and half are any others."""
        if len(motions) <= _WIDEST_WAVE:
            return motions
        by_distance = motions[np.argsort(self._distances(states[motions]))]
        half = _WIDEST_WAVE // 2
        return np.append(by_distance[:half], self.generator.permutation(by_distance[half:])[:half])

    def _bin_numbers(self, states: Array) -> Array:
        """A number for the bin of each state. In many dimensions, two bins may share one."""
        task = self.task
        shares = np.clip((states - task.laps(states) - task.lower) / task.widths, -1, 2)
        indices = np.floor(shares * self.bins).astype(np.int64)
        strides = np.cumprod(3 * self.bins + 1, dtype=np.int64) // (3 * self.bins + 1)
        return np.abs((indices + self.bins) @ strides)

    def _is_free(self, before: Array, after: Array) -> Array:
        """Whether each segment keeps its distance from walls and obstacles, or gains some."""
        task = self.task
        laps = task.laps(before)
        before = before - laps
        after = after - laps
        wanted = _CLEARANCE / self.bins.max()
        free = (task.walls.depths(after) > np.minimum(wanted, task.walls.depths(before))).all(
            axis=1
        )
        for obstacle in task.obstacles:
            ways = obstacle.ways_past(before)
            depths = ways.depths(before)
            stays_clear = (depths >= 0) & (ways.depths(after) > np.minimum(wanted, depths))
            free &= stays_clear.any(axis=1)
        return free

    def _distances(self, states: Array) -> Array:
        """How far each state is from the inner half of the goal."""
        goal = self.goal
        states = states - self.task.turns_from(goal.middle, states)
        shortfall = goal.sides.depths(goal.middle) / 2 - goal.sides.depths(states)
        return np.linalg.norm(np.maximum(shortfall, 0), axis=1)


def simulated_guess(
    task: FloatTask,
    start: Array,
    goal: Goal,
    input_share: float,
    bin_count: int,
    generator: np.random.Generator,
) -> Trajectory | None:
    """The simulated motion that comes nearest to the goal; None if every motion ends at once.

    An axis that the plant crosses slowly gets more of the `bin_count` bins than a fast one.
    """
    times = task.crossing_times
    proportions = np.sqrt(times / np.exp(np.log(times).mean()))
    per_axis = min(bin_count ** (1 / len(times)), 2 * bin_count**0.4)
    bins = np.maximum(np.round(per_axis * proportions), _FEWEST_BINS).astype(int)
    duration = _BINS_PER_WAVE * float((times / bins).min())

    def move(states: Array, inputs: Array) -> Array:
        return task.dynamics.step(states, inputs, duration)

    def draw_inputs(count: int) -> Array:
        return task.random_inputs(count, input_share, generator)

    most_waves = int(min(_MOST_WAVES, task.deadline / duration))
    spreading = _Spreading(task, goal, bins, move, draw_inputs, generator)
    states, inputs = spreading.run(start, most_waves, most_motions=4 * bin_count)
    if not len(inputs):
        return None
    return Trajectory(states, inputs, duration * len(inputs))


def geometric_guess(
    task: FloatTask, start: Array, goal: Goal, generator: np.random.Generator
) -> Trajectory:
    """A path past the obstacles that ignores the dynamics. Its other axes move evenly."""
    end = np.where(goal.is_bounded, goal.middle + task.turns_from(goal.middle, start), start)
    steps = 40
    states = np.linspace(start, end, steps + 1)
    axes = task.obstacle_axes
    if 0 < axes.sum() <= _MOST_PATH_AXES:
        detour = _path_past_obstacles(task, start, end, goal, generator)
        steps = max(steps, len(detour))
        path = Trajectory(detour, np.zeros((len(detour) - 1, 0)), 1).resampled(steps, 1).states
        states = np.where(axes, path, np.linspace(start, end, steps + 1))

    lengths = np.abs(np.diff(states, axis=0)).sum(axis=0) / task.widths
    duration = 1.5 * max((lengths * task.crossing_times).max(), task.crossing_times.min())
    inputs = np.tile(task.input_middle, (steps, 1))
    return Trajectory(states, inputs, min(duration, 0.8 * task.deadline))


def _path_past_obstacles(
    task: FloatTask, start: Array, end: Array, goal: Goal, generator: np.random.Generator
) -> Array:
    """States [point, axis] from the start to the end, moving freely along the obstacles' axes."""
    axes = task.obstacle_axes
    bins = np.where(axes, min(round(30_000 ** (1 / axes.sum())), 80), 1)

    def move(states: Array, directions: Array) -> Array:
        return states + _BINS_PER_WAVE * directions * task.widths / bins

    def draw_directions(count: int) -> Array:
        directions = generator.normal(size=(count, len(axes))) * axes
        return directions / np.linalg.norm(directions, axis=1, keepdims=True)

    on_these_axes = ~(goal.sides.normals[:, ~axes] != 0).any(axis=1)
    shadow = goal._replace(sides=goal.sides.only(on_these_axes))
    spreading = _Spreading(task, shadow, bins, move, draw_directions, generator)
    states, _ = spreading.run(start, _MOST_WAVES, most_motions=100_000)
    last = np.where(goal.is_bounded, end + task.turns_from(end, states[-1]), states[-1])
    return np.vstack([states, last])
