"""Deciding vertex conditions in fractions, where the margin is too thin for floats or exactly zero."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from ..exact import Array, Point, Record, common_denominator, fractions
from ..geometry.convex import ConvexSet
from ..geometry.rational_lp import maximise
from .obligations import Programs, in_orthant, orthants

Row = tuple[Fraction, Fraction, Point, Point, Fraction]  # length, constant, gain, spread, peak
Answer = tuple[Point | None, list[int]]  # an input that meets the conditions, or else a dual


def _answer(
    conditions: Programs, j: int, lower: Array, upper: Array, wall_margin: Fraction
) -> Answer:
    parts = zip(
        conditions.length[j],
        conditions.constant[j],
        conditions.gain[j],
        conditions.spread[j],
        conditions.peak[j],
    )
    rows = tuple((a, b, tuple(c), tuple(d), e) for a, b, c, d, e in parts if a)
    strict = sum(map(bool, conditions.length[j, : conditions.strict]))
    box = tuple(map(Fraction, lower)), tuple(map(Fraction, upper))
    found = _optimum(rows, strict, *box, wall_margin)
    return (
        found
        if found[0] is not None or not wall_margin
        else _optimum(rows, strict, *box, Fraction(0))
    )


@lru_cache(maxsize=4096)  # an affine plant poses the same few programs in cell after cell
def _optimum(
    rows: tuple[Row, ...], strict: int, lower: Point, upper: Point, wall_margin: Fraction
) -> Answer:
    """The variables are u - lower, a bound on each |u_j|, a bound on them all, and progress t >= 0."""
    m, matrix, limits = len(lower), [], []
    for i, (length, constant, gain, spread, peak) in enumerate(rows):
        matrix.append([*gain, *spread, peak, length * (wall_margin if i < strict else i == strict)])
        limits.append(-constant - sum(a * x for a, x in zip(gain, lower)))
    for j in range(m):
        for entries, limit in (
            ({j: 1}, upper[j] - lower[j]),
            ({j: 1, m + j: -1}, -lower[j]),
            ({j: -1, m + j: -1}, lower[j]),
            ({m + j: 1, 2 * m: -1}, Fraction(0)),
        ):
            matrix.append([Fraction(entries.get(k, 0)) for k in range(2 * m + 2)])
            limits.append(limit)
    found = maximise([0] * (2 * m + 1) + [1], matrix, limits)
    if found.x and found.x[-1] > 0:
        return tuple(lo + x for lo, x in zip(lower, found.x)), []
    den = common_denominator(found.dual[: len(rows)])
    return None, [int(y * den) for y in found.dual[: len(rows)]]


def _written(inputs: Sequence[Point]) -> Record:
    den = math.lcm(10**6, common_denominator(x for u in inputs for x in u))
    return {"den": den, "inputs": [int(x * den) for u in inputs for x in u]}


def certify(robust: Programs, span: Fraction, inputs: ConvexSet, wall_margin: Fraction) -> Record:
    """The evidence of a certified claim with one program per vertex; failing that, a vertex and its dual."""
    found = []
    for j in range(len(robust)):
        u, dual = _answer(robust, j, fractions(inputs.lower), fractions(inputs.upper), wall_margin)
        if u is None:
            return {"vertex": j, "dual": dual}
        found.append(u)
    evidence = _written(found)
    rate = -robust.values(fractions(found))[:, robust.strict].max()
    return {"status": "certified", **evidence, "time": math.ceil(span / rate * evidence["den"])}


def refute(expanded: Programs, inputs: ConvexSet) -> Record:
    """The evidence of a refuted claim; failing that, the witnesses of an uncertain one."""
    witnesses, parts = [], orthants(fractions(inputs.lower), fractions(inputs.upper))
    for j in range(len(expanded)):
        duals = []
        for signs, lower, upper in parts:
            answer: Answer = None, [0] * sum(map(bool, expanded.length[j]))
            if (lower <= upper).all():
                answer = _answer(
                    in_orthant(expanded[j : j + 1], signs), 0, lower, upper, Fraction(0)
                )
            if answer[0] is not None:
                witnesses.append(answer[0])
                break
            duals.append(answer[1])
        else:
            return {"status": "refuted", "vertex": j, "duals": duals}
    return {"status": "uncertain", **_written(witnesses)}
