"""Deciding vertex conditions in fractions, where the margin is too thin for floats or is zero."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from ..exact import Point, common_denominator, fractions
from ..geometry.convex import ConvexSet
from ..geometry.rational_lp import maximise
from .claims import Certified, Refuted, VertexInputs
from .programs import InputBox, Programs, orthants

_LEAST_DENOMINATOR = 10**6  # so that a time bound in the same units is not coarse


class Infeasible(NamedTuple):
    """A vertex whose robust conditions have no solution, with the dual that shows it."""

    vertex: int
    dual: list[int]


class _Row(NamedTuple):
    """One row of a program; see `Programs`."""

    length: Fraction
    constant: Fraction
    gain: Point
    spread: Point
    peak: Fraction


class _Answer(NamedTuple):
    """An input that meets the conditions of a vertex, or else a dual."""

    input: Point | None
    dual: list[int]


def certify(
    robust: Programs, span: Fraction, input_set: ConvexSet, wall_margin: Fraction
) -> Certified | Infeasible:
    """Decide the robust conditions of a region, given as one program for each vertex.

    `span` is the region's extent along the direction of progress.
    """
    inputs = []
    for vertex in range(len(robust)):
        answer = _answer(robust, vertex, _box_of(input_set), wall_margin)
        if answer.input is None:
            return Infeasible(vertex, answer.dual)
        inputs.append(answer.input)
    rate = -robust.values(fractions(inputs))[:, robust.progress_row].max()
    whole = _in_whole_numbers(inputs)
    time = math.ceil(span / rate * whole.denominator)
    return Certified(whole.denominator, whole.inputs, time)


def refute(expanded: Programs, input_set: ConvexSet) -> Refuted | VertexInputs:
    """Refute the expanded conditions of a region, or find inputs that meet them."""
    witnesses = []
    for vertex in range(len(expanded)):
        program = expanded[vertex : vertex + 1]
        duals = []
        for orthant in orthants(_box_of(input_set)):
            if orthant.box.empty:
                duals.append([0] * len(_rows(program, 0)))
                continue
            answer = _answer(program.in_orthant(orthant.signs), 0, orthant.box, Fraction(0))
            if answer.input is not None:
                witnesses.append(answer.input)
                break
            duals.append(answer.dual)
        else:
            return Refuted(vertex, duals)
    return _in_whole_numbers(witnesses)


def _box_of(input_set: ConvexSet) -> InputBox:
    """The set's bounds, in fractions."""
    return InputBox(fractions(input_set.lower), fractions(input_set.upper))


def _in_whole_numbers(inputs: Sequence[Point]) -> VertexInputs:
    """Exact inputs over a common denominator."""
    entries = [entry for vertex_input in inputs for entry in vertex_input]
    denominator = math.lcm(_LEAST_DENOMINATOR, common_denominator(entries))
    return VertexInputs(denominator, [int(entry * denominator) for entry in entries])


def _rows(programs: Programs, program: int) -> tuple[_Row, ...]:
    """The rows of one program, without its padding."""
    rows = []
    for row, length in enumerate(programs.length[program]):
        if length:
            constant = programs.constant[program, row]
            gain = tuple(programs.gain[program, row])
            spread = tuple(programs.spread[program, row])
            rows.append(_Row(length, constant, gain, spread, programs.peak[program, row]))
    return tuple(rows)


def _answer(programs: Programs, program: int, box: InputBox, wall_margin: Fraction) -> _Answer:
    """Solve one program with the margin on its walls; failing that, without."""
    rows = _rows(programs, program)
    wall_lengths = programs.length[program, : programs.progress_row]
    wall_count = sum(1 for length in wall_lengths if length)
    lower = tuple(map(Fraction, box.lower))
    upper = tuple(map(Fraction, box.upper))
    answer = _most_progress(rows, wall_count, lower, upper, wall_margin)
    if answer.input is None and wall_margin:
        return _most_progress(rows, wall_count, lower, upper, Fraction(0))
    return answer


@lru_cache(maxsize=4096)  # an affine plant poses the same few programs in cell after cell
def _most_progress(
    rows: tuple[_Row, ...], wall_count: int, lower: Point, upper: Point, wall_margin: Fraction
) -> _Answer:
    """The variables are u - lower, a bound on each |u_j|, a bound on them all, and progress."""
    inputs = len(lower)
    variables = 2 * inputs + 2
    matrix: list[list[Fraction]] = []
    limits: list[Fraction] = []

    for number, row in enumerate(rows):
        if number < wall_count:
            share_of_progress = wall_margin
        elif number == wall_count:
            share_of_progress = Fraction(1)
        else:
            share_of_progress = Fraction(0)
        matrix.append([*row.gain, *row.spread, row.peak, row.length * share_of_progress])
        limits.append(-row.constant - sum(a * x for a, x in zip(row.gain, lower)))

    def demand(entries: Mapping[int, int], limit: Fraction) -> None:
        matrix.append([Fraction(entries.get(variable, 0)) for variable in range(variables)])
        limits.append(limit)

    peak = 2 * inputs
    for j in range(inputs):
        size = inputs + j
        demand({j: 1}, upper[j] - lower[j])
        demand({j: 1, size: -1}, -lower[j])
        demand({j: -1, size: -1}, lower[j])
        demand({size: 1, peak: -1}, Fraction(0))

    objective = [0] * (variables - 1) + [1]
    found = maximise(objective, matrix, limits)
    if found.x and found.x[-1] > 0:
        return _Answer(tuple(least + above for least, above in zip(lower, found.x)), [])
    dual = found.dual[: len(rows)]
    denominator = common_denominator(dual)
    return _Answer(None, [int(weight * denominator) for weight in dual])
