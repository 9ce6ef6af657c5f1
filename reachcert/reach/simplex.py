"""Many small linear programs at once: a dense simplex method whose last array index is the program's."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..exact import Array
from .obligations import Programs

_CHUNK = 2048  # programs whose tableaux fit in the processor's cache together
_TINY = 1e-11


class Solved(NamedTuple):
    """The largest t with row + t·weight <= 0 in every row, an input that attains it, and the rows' multipliers."""

    margin: Array
    inputs: Array
    duals: Array


Solver = Callable[[Programs, Array, Array, Array], Solved]


def solve(programs: Programs, weights: Array, lower: Array, upper: Array) -> Solved:
    """Over the box of inputs. Spreads and peaks must not be negative, and every used row needs a positive weight."""
    parts = [
        _solve(programs[i : i + _CHUNK], weights[i : i + _CHUNK], lower, upper)
        for i in range(0, max(len(programs), 1), _CHUNK)
    ]
    return Solved(*map(np.concatenate, zip(*parts)))


def _solve(programs: Programs, weights: Array, lower: Array, upper: Array) -> Solved:
    """The input is rest + up·p - down·q with p + q <= 1, and one more variable is the growth of max|u|.

    At p = q = 0 a low enough t is feasible, so no first phase is needed.
    """
    count, rows, m = programs.gain.shape
    rest = np.clip(0.0, lower, upper)
    up, down, largest = upper - rest, rest - lower, np.maximum(np.abs(lower), np.abs(upper))
    peaked, used = bool(programs.peak.any()), weights > 0
    size = programs.sizes(largest) + 1e-300
    pace = (size / np.where(used, programs.length, 1)).max(axis=1)  # the unit of t
    unit = np.where(used, programs.length * pace[:, None], 1).T
    slack = -programs.values(np.broadcast_to(rest, (count, m))).T / unit
    pull = weights.T * pace / unit
    start = np.where(used.T, slack / np.where(used.T, pull, 1), np.inf).min(axis=0)
    table = np.zeros((rows + m * (1 + peaked) + 1, 2 * m + peaked + 2, count))
    for j in range(m):
        gain, spread = programs.gain[..., j].T / unit, programs.spread[..., j].T / unit
        table[:rows, j], table[:rows, m + j] = (spread + gain) * up[j], (spread - gain) * down[j]
        table[rows + j, [j, m + j, -1]] = 1
        if peaked:
            row = (
                np.array([up[j], down[j], -largest.max(), np.abs(rest).max() - abs(rest[j])])
                / largest.max()
            )
            table[rows + m + j, [j, m + j, 2 * m, -1]] = row[:, None]
    if peaked:
        table[:rows, 2 * m] = programs.peak.T * largest.max() / unit
    table[:rows, -2], table[:rows, -1], table[-1, -2] = (
        pull,
        np.maximum(slack - pull * start, 0),
        -1,
    )
    x, prices = _maximise(table)
    inputs = rest + up * x[:m].T - down * x[m : 2 * m].T
    return Solved((start + x[-1]) * pace, inputs, (np.maximum(prices[:rows], 0) * pace / unit).T)


def _maximise(start: Array) -> tuple[Array, Array]:
    """Tableaux [row, column, program], with the objective in the last row and the limits in the last column."""
    rows, columns, count = start.shape[0] - 1, start.shape[1] - 1, start.shape[2]
    table, active = start.copy(), np.arange(count)
    free = np.repeat(np.arange(columns), count).reshape(columns, count)
    basic = np.repeat(np.arange(columns, columns + rows), count).reshape(rows, count)
    values, prices = np.zeros((2, columns + rows, count))
    for _ in range(4 * (rows + columns)):
        entering, cost = _least(table[-1, :-1])
        running = cost < -_TINY
        if running.sum() <= 0.7 * len(
            active
        ):  # copying costs as much as a pivot, so wait until it pays
            done = np.flatnonzero(~running)
            values[basic[:, done], active[done]], prices[free[:, done], active[done]] = (
                table[:-1, -1, done],
                table[-1][:-1, done],
            )
            table, free, basic, active, entering = (
                np.compress(running, a, axis=-1) for a in (table, free, basic, active, entering)
            )
            running = running[running]
            if not len(active):
                break
        each = np.arange(len(active))
        column = np.take(table.reshape(rows + 1, -1), entering * len(active) + each, axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            leaving, step = _least(
                np.where(column[:-1] > _TINY, table[:-1, -1] / column[:-1], np.inf)
            )
        moving = running & np.isfinite(step)
        pivot = np.where(moving, column[leaving, each], 1.0)
        positions = (leaving * (columns + 1) * len(active) + each) + np.arange(columns + 1)[
            :, None
        ] * len(active)
        lead = np.take(table, positions)
        lead[entering, each] += (
            1.0  # with the next line, one outer product makes the whole exchange
        )
        column[leaving, each] -= 1.0
        table -= column[:, None] * (lead * (moving / pivot))
        swap = np.flatnonzero(moving)
        i, j = leaving[swap], entering[swap]
        basic[i, swap], free[j, swap] = free[j, swap], basic[i, swap]
    for k in active:
        values[:columns, k], prices[columns:, k] = _carefully(start[..., k])
    return values[:columns], prices[columns:]


def _least(values: Array) -> tuple[Array, Array]:
    """argmin and min over a short first axis, faster than NumPy's argmin."""
    least, where = values.min(axis=0), np.zeros(values.shape[1], dtype=np.intp)
    for i in range(len(values) - 1, 0, -1):
        np.putmask(where, values[i] == least, i)
    return where, least


def _carefully(table: Array) -> tuple[Array, Array]:
    """HiGHS, for a program on which the simplex stalled. If that fails too, the zeros send it on to the rationals."""
    from scipy.optimize import linprog

    found = linprog(table[-1, :-1], table[:-1, :-1], table[:-1, -1])
    return (
        (found.x, -found.ineqlin.marginals)
        if found.success
        else (table[-1, :-1] * 0, table[:-1, -1] * 0)
    )
