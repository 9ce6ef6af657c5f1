"""Many small linear programs at once, by a dense simplex method in NumPy.

The last index of every tableau is the program's, so each step of the method is one pass over
contiguous memory.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..exact import Array
from .programs import InputBox, Programs

_CHUNK = 2048  # programs whose tableaux fit in the processor's cache together
_TINY = 1e-11  # smaller costs and pivots count as zero
_COMPACT_BELOW = 0.7  # dropping finished programs costs as much as a pivot, so wait until it pays


class Solved(NamedTuple):
    """For each program, the largest t with row + t·weight <= 0 in every row."""

    margin: Array  # [program]: that t
    inputs: Array  # [program, input]: an input that attains it
    duals: Array  # [program, row]: the multipliers of the rows


Solver = Callable[[Programs, Array, InputBox], Solved]
"""Takes programs, the weights [program, row] of the margin, and the box of inputs."""


def solve(programs: Programs, weights: Array, box: InputBox) -> Solved:
    """Spreads and peaks must not be negative, and every used row needs a positive weight."""
    parts = []
    for first in range(0, max(len(programs), 1), _CHUNK):
        chunk = slice(first, first + _CHUNK)
        parts.append(_solve_chunk(programs[chunk], weights[chunk], box))
    return Solved(
        margin=np.concatenate([part.margin for part in parts]),
        inputs=np.concatenate([part.inputs for part in parts]),
        duals=np.concatenate([part.duals for part in parts]),
    )


def _solve_chunk(programs: Programs, weights: Array, box: InputBox) -> Solved:
    """Bring the programs into standard form, solve them and read the answers off.

    The input is rest + up·p - down·q, with p, q >= 0 and p + q <= 1 for each input. One more
    variable is the growth of max|u|, if any row needs it, and the last is the growth of t. At
    p = q = 0 a low enough t is feasible, so no first phase is needed.
    """
    count, rows, inputs = programs.gain.shape
    rest = np.clip(0.0, box.lower, box.upper)
    up = box.upper - rest
    down = rest - box.lower
    largest_input = box.largest.max()
    has_peak = bool(programs.peak.any())

    # Each row is scaled to a speed, and each program to its own largest speed.
    used = weights > 0
    sizes = programs.sizes(box.largest) + 1e-300
    speed = (sizes / np.where(used, programs.length, 1)).max(axis=1)
    unit = np.where(used, programs.length * speed[:, None], 1).T
    slack = -programs.values(np.broadcast_to(rest, (count, inputs))).T / unit
    margin_weight = weights.T * speed / unit
    margin_at_rest = slack / np.where(used.T, margin_weight, 1)
    first_margin = np.where(used.T, margin_at_rest, np.inf).min(axis=0)

    peak_column, margin_column, limit_column = 2 * inputs, -2, -1
    bound_rows = 2 * inputs if has_peak else inputs
    variables = 2 * inputs + 2 if has_peak else 2 * inputs + 1
    table = np.zeros((rows + bound_rows + 1, variables + 1, count))
    for j in range(inputs):
        up_column, down_column = j, inputs + j
        gain = programs.gain[..., j].T / unit
        spread = programs.spread[..., j].T / unit
        table[:rows, up_column] = (spread + gain) * up[j]
        table[:rows, down_column] = (spread - gain) * down[j]
        table[rows + j, [up_column, down_column, limit_column]] = 1
        if has_peak:
            room_below_peak = np.abs(rest).max() - abs(rest[j])
            entries = np.array([up[j], down[j], -largest_input, room_below_peak]) / largest_input
            columns = [up_column, down_column, peak_column, limit_column]
            table[rows + inputs + j, columns] = entries[:, None]
    if has_peak:
        table[:rows, peak_column] = programs.peak.T * largest_input / unit
    table[:rows, margin_column] = margin_weight
    table[:rows, limit_column] = np.maximum(slack - margin_weight * first_margin, 0)
    table[-1, margin_column] = -1

    values, prices = _maximise(table)
    return Solved(
        margin=(first_margin + values[-1]) * speed,
        inputs=rest + up * values[:inputs].T - down * values[inputs : 2 * inputs].T,
        duals=(np.maximum(prices[:rows], 0) * speed / unit).T,
    )


@dataclass
class _Tableaux:
    """The programs that are still being solved.

    The objective is the last row of `table`, and the limits are its last column. Variables are
    numbered with the slack of each row after the program's own.
    """

    table: Array  # [row, column, program]
    free: Array  # [column, program]: the variable of each column
    basic: Array  # [row, program]: the variable of each row
    numbers: Array  # [program]: its place among all the programs

    def only(self, kept: Array) -> "_Tableaux":
        """The programs that the mask keeps."""
        return _Tableaux(
            table=np.compress(kept, self.table, axis=-1),
            free=np.compress(kept, self.free, axis=-1),
            basic=np.compress(kept, self.basic, axis=-1),
            numbers=self.numbers[kept],
        )

    def pivot(self, entering: Array, running: Array) -> None:
        """Bring the entering column of each running program into its basis."""
        rows, columns, count = self.table.shape
        each = np.arange(count)
        column = np.take(self.table.reshape(rows, -1), entering * count + each, axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.where(column[:-1] > _TINY, self.table[:-1, -1] / column[:-1], np.inf)
            leaving, step = _least(ratios)
        moving = running & np.isfinite(step)
        pivot = np.where(moving, column[leaving, each], 1.0)
        row_start = leaving * columns * count + each
        row = np.take(self.table, row_start + np.arange(columns)[:, None] * count)

        # With these two changes, one outer product also rewrites the pivot's row and column.
        row[entering, each] += 1.0
        column[leaving, each] -= 1.0
        self.table -= column[:, None] * (row * (moving / pivot))

        moved = np.flatnonzero(moving)
        left = self.basic[leaving[moved], moved]
        self.basic[leaving[moved], moved] = self.free[entering[moved], moved]
        self.free[entering[moved], moved] = left


def _maximise(start: Array) -> tuple[Array, Array]:
    """The best values [variable, program] and the prices [row, program] of tableaux."""
    rows = start.shape[0] - 1
    columns = start.shape[1] - 1
    count = start.shape[2]
    variables = np.repeat(np.arange(columns + rows), count).reshape(columns + rows, count)
    active = _Tableaux(start.copy(), variables[:columns], variables[columns:], np.arange(count))
    values = np.zeros((columns + rows, count))
    prices = np.zeros((columns + rows, count))
    for _ in range(4 * (rows + columns)):
        entering, cost = _least(active.table[-1, :-1])
        running = cost < -_TINY
        if running.sum() <= _COMPACT_BELOW * len(running):
            done = np.flatnonzero(~running)
            values[active.basic[:, done], active.numbers[done]] = active.table[:-1, -1, done]
            prices[active.free[:, done], active.numbers[done]] = active.table[-1][:-1, done]
            active = active.only(running)
            entering = entering[running]
            running = running[running]
            if not len(running):
                break
        active.pivot(entering, running)
    for stalled in active.numbers:
        values[:columns, stalled], prices[columns:, stalled] = _by_highs(start[..., stalled])
    return values[:columns], prices[columns:]


def _least(values: Array) -> tuple[Array, Array]:
    """argmin and min over a short first axis, faster than NumPy's argmin."""
    least = values.min(axis=0)
    where = np.zeros(values.shape[1], dtype=np.intp)
    for i in range(len(values) - 1, 0, -1):
        np.putmask(where, values[i] == least, i)
    return where, least


def _by_highs(table: Array) -> tuple[Array, Array]:
    """The values and prices of one tableau. If HiGHS fails, zeros send it on to the rationals."""
    from scipy.optimize import linprog

    objective = table[-1, :-1]
    limits = table[:-1, -1]
    found = linprog(objective, table[:-1, :-1], limits)
    if found.success:
        return found.x, -found.ineqlin.marginals
    return np.zeros_like(objective), np.zeros_like(limits)
