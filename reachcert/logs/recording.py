"""The samples that a log holds: which steps can be trusted, how exactly, and the longer holds that they add up to."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..exact import Array, decimal, floats, fractions, norms
from ..models.constants import FOR_SAMPLES
from ..models.derivation import constants_of
from ..models.identify import Samples
from ..scenario.scenario import Scenario
from .log import Log, name_lines

_LEAST_RESOLUTION = Fraction(1, 10**11)
_DENOMINATORS = [10**power for power in range(15, 31, 3)]


class Recording:
    """Sample i leads from row first[i] to row last[i] under one input. They are in the order of their first rows."""

    def __init__(self, scenario: Scenario, log: Log) -> None:
        self.scenario, self.log, self.space, self.notes = (
            scenario,
            log,
            scenario.space,
            list(log.notes),
        )
        widths = [fractions(box.upper) - fractions(box.lower) for box in self.space.domain]
        self._periods = (widths[0] + widths[1]) / 2 * (self.space.periods > 0)
        self._depth = self.space.wall_distance(log.x)
        self._set_constants(np.abs(widths[1] - widths[0]))
        self.first, self.last, self.level = self._holds(self._usable_steps())
        self.samples = self._between(self.first, self.last)

    def _set_constants(self, period_doubt: Array) -> None:
        log, constants = self.log, constants_of(self.scenario, FOR_SAMPLES)
        in_a_step = np.append(log.unbroken, False) | np.append(False, log.unbroken)
        rows, resolution = np.flatnonzero(in_a_step & (self._depth >= 0)), _LEAST_RESOLUTION
        if len(rows):
            units = [
                Fraction(10) ** min(max(column.last_place(rows), -30), 30) for column in log.states
            ]
            size = np.abs(log.x[rows]).max(axis=0)
            slack = 4 * np.spacing(size).sum() + sum(
                (size[k] / self.space.periods[k] + 2) * float(period_doubt[k])
                for k in self.space.periodic
            )
            # A hold that truly lasted longer or shorter than recorded ends within speed·error of one that did not.
            of_time = float(constants.speed * log.time_error)
            total = math.hypot(*map(float, units)) / 2 + of_time + slack + 1e-14
            resolution = max(resolution, decimal(total * 1.002, total * 1e-3))
            coarsest = f"{self.scenario.states[units.index(max(units))]} is written to {float(max(units)):.0e}"
            clock = f"; times may be off by {float(log.time_error):.2g} s, which accounts for {of_time:.2g}"
            self.assumed = (
                f"Assumed: rounding moved a state by at most {float(resolution):.3g} "
                f"({coarsest}{clock * bool(log.time_error)}); {'times and ' * (not log.time_error)}inputs are exact."
            )
        self.constants = replace(constants, resolution=resolution)

    def _between(self, first: Array, last: Array) -> Samples:
        start = self.log.x[first]
        move = self.space.unwrap(self.log.x[last], start) - start
        return Samples(
            self.space.wrap(start + move / 2),
            move,
            self.log.u[first],
            self.log.durations(first, last),
        )

    def _doubts(self, first: Array, last: Array) -> tuple[Array, Array]:
        """Which motions may have left the domain, where the constants say nothing; which may have gone a turn more."""
        known, samples = self.constants.floats, self._between(first, last)
        travel, periodic = (
            known.speed * samples.duration + 2 * known.measurement_error,
            list(self.space.periodic),
        )
        ends = self._depth[first], self._depth[last]
        strays = (np.minimum(*ends) < known.measurement_error) | (ends[0] + ends[1] < travel)
        other_way = self.space.periods[periodic] - np.abs(samples.move[:, periodic])
        return strays, (other_way <= travel[:, None]).any(axis=1)

    def _usable_steps(self) -> Array:
        steps, inputs = np.flatnonzero(self.log.unbroken), self.scenario.input_set.outer
        strays, turns = self._doubts(steps, steps + 1)
        outside = np.minimum(self._depth[steps], self._depth[steps + 1]) < 0
        refused = inputs.depths(self.log.u[steps]).min(axis=1) < -1e-14 * float(
            norms(inputs.points).max()
        )
        kept = np.ones(len(steps), dtype=bool)
        for fault, reason in (
            (outside, "the state is outside the domain"),
            (refused, "the input is outside the input set"),
            (
                strays,
                "at assume.max_speed the plant could have left the domain before the next row",
            ),
            (
                turns,
                "at assume.max_speed a periodic state could have turned either way before the next row",
            ),
        ):
            if (fault & kept).any():
                self.notes.append(
                    f"Left out: {name_lines(self.log.lines[steps[fault & kept]])}, where {reason}."
                )
            kept &= ~fault
        return steps[kept]

    def _holds(self, steps: Array) -> tuple[Array, Array, Array]:
        """The steps, and each run of them under one input cut into pieces of 2, 4, 8, ... steps: rows and level."""
        u, order = self.log.u[steps], np.arange(len(steps))
        begins = np.ones(len(steps), dtype=bool)
        begins[1:] = (np.diff(steps) > 1) | (u[1:] != u[:-1]).any(axis=1)
        starts, run = np.flatnonzero(begins), np.cumsum(begins) - 1
        done, left = order - starts[run], np.append(starts[1:], len(steps))[run] - order
        found = [np.stack([steps, steps + 1, 0 * steps])]
        for level in range(1, (int(left.max(initial=1)) - 1).bit_length() + 1):
            chosen = (done % (1 << level) == 0) & (left > 1 << level - 1)
            first, last = steps[chosen], steps[chosen] + np.minimum(left[chosen], 1 << level)
            found.append(
                np.stack([first, last, 0 * first + level])[
                    :, ~np.logical_or(*self._doubts(first, last))
                ]
            )
        table = np.hstack(found)
        first, last, levels = table[:, np.argsort(table[0], kind="stable")]
        return first, last, levels

    def exact_rows(self, chosen: Array, near: Array) -> tuple[list[list[int]], int]:
        """Samples (x, u, x', T) in whole numbers and their denominator, with periodic states unwrapped near a point."""
        log, rows = self.log, []

        def state(row: int, about: Array) -> list[Fraction]:
            values = [column.exact(row) for column in log.states]
            for k in self.space.periodic:
                values[k] -= (
                    round((log.x[row, k] - about[k]) / self.space.periods[k]) * self._periods[k]
                )
            return values

        for first, last in zip(self.first[chosen], self.last[chosen]):
            before, u = state(first, near), [column.exact(first) for column in log.inputs]
            rows.append(
                [
                    *before,
                    *u,
                    *state(last, floats(before)),
                    int(log.ticks[last] - log.ticks[first]) * log.tick,
                ]
            )
        n, admissible = len(log.states), self.scenario.input_set.outer.contains
        needed = math.lcm(*(x.denominator for row in rows for x in (*row[n : -n - 1], row[-1])))
        den = next((den for den in _DENOMINATORS if den % needed == 0), _DENOMINATORS[-1])
        whole = [[x.numerator * den // x.denominator for x in row] for row in rows]
        return [
            row
            for row in whole
            if row[-1] and admissible([Fraction(x, den) for x in row[n : -n - 1]])
        ], den
