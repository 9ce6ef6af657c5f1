"""The vertex conditions: inputs that meet them, and duals that show that none does."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from math import lcm
from typing import Any

from .obligations import Bounds, Obligation
from .polytopes import Area, Region, dot
from .reading import Ints, Rejected, integers, items, positive, require, show

Conditions = list[Obligation]  # the walls in the order of their rows, then progress, which alone is strict


class InputSet:
    """A polytope of inputs. Its box is held in units of 1/den."""

    def __init__(self, area: Area) -> None:
        self.area, self.den = area, lcm(*(x.denominator for x in area.lower + area.upper))
        self.ends = [(int(lo * self.den), int(hi * self.den)) for lo, hi in zip(area.lower, area.upper)]

    def admit(self, values: Any, count: int, den: int) -> list[Ints]:
        """Admissible inputs in units of 1/den, each as (*u, *|u|, max|u|). They are listed one after the other."""
        m = len(self.ends)
        flat = integers(values, count * m)
        columns = [flat[j::m] for j in range(m)]
        for j, (column, (lo, hi)) in enumerate(zip(columns, self.ends)):
            if min(column) * self.den < lo * den or max(column) * self.den > hi * den:
                raise Rejected("input", f"input {j} leaves [{show(self.area.lower[j])}, {show(self.area.upper[j])}]")
        for normal, offset in self.area.cuts:
            require(max(dot(normal, u) for u in zip(*columns)) <= offset * den, "input", "an input breaks a constraint")
        sizes = [list(map(abs, column)) for column in columns]
        return list(zip(*columns, *sizes, map(max, zip(*sizes))))


def edge_conditions(region: Region, exits: Ints, progress: Ints, bounds: Sequence[Bounds]) -> Conditions:
    """A wall for every facet that is no exit, then progress. `bounds` has an item for each row, then one more."""
    walls = [bounds[row].obligation(*facet) for row, facet in region.facets.items() if row not in exits]
    return [*walls, bounds[-1].obligation(tuple(-x for x in progress), tuple(range(len(region.vertices))))]


def worst_cases(obligation: Obligation, inputs: Sequence[Ints], den: int) -> list[int]:
    """The upper bound on direction·dx/dt at each vertex of the face, in units of 1/(scale·den)."""
    face, _, nominal, gain, error, robust, _ = obligation
    slopes = gain + robust
    return [(a + b) * den + dot(slopes, inputs[j]) for j, a, b in zip(face, nominal, error)]


def check_signs(conditions: Conditions, values: Sequence[Sequence[int]], den: int, rules: tuple[str, str]) -> None:
    """Every wall's value is at most zero, and every value of progress below zero."""
    for obligation, row in zip(conditions, values):
        strict = obligation is conditions[-1]
        if max(row) + strict > 0:
            vertex, value = obligation.face[row.index(max(row))], show(Fraction(max(row), obligation.scale * den))
            raise Rejected(rules[strict], f"at vertex {vertex} the bound is {value}, not {'<' if strict else '<='} 0")


def check_certified(claim: Any, region: Region, conditions: Conditions, progress: Ints, inputs: InputSet) -> None:
    """The state stays in the region until it meets an exit, which takes at most claim["time"]/claim["den"]."""
    den, time = positive(claim["den"]), positive(claim["time"])
    applied = inputs.admit(claim["inputs"], len(region.vertices), den)
    values = [worst_cases(obligation, applied, den) for obligation in conditions]
    check_signs(conditions, values, den, ("wall", "progress"))
    heights = [dot(progress, vertex) for vertex in region.vertices]
    above, below = (max(heights) - min(heights)) * conditions[-1].scale * den, -max(values[-1]) * region.den
    if time * below < above * den:
        raise Rejected("time", f"the time bound {show(Fraction(time, den))} is below {show(Fraction(above, below))}")


def check_witnesses(claim: Any, region: Region, conditions: Conditions, inputs: InputSet) -> None:
    """The inputs meet the expanded conditions, in which every error helps."""
    den, values = positive(claim["den"]), []
    applied = inputs.admit(claim["inputs"], len(region.vertices), den)
    for face, _, nominal, gain, error, _, expanded in conditions:
        slopes = (*gain, *(-x for x in expanded))
        values.append([(a - b) * den + dot(slopes, applied[j]) for j, a, b in zip(face, nominal, error)])
    check_signs(conditions, values, den, ("witness", "witness"))


def check_dual(
    conditions: Conditions, vertex: int, dual: Any, inputs: InputSet, orthant: int | None, robust: bool
) -> None:
    """No input meets the robust, or the expanded, conditions at the vertex (within the orthant, if one is given).

    Motzkin's argument: a combination of the conditions with weights >= 0 is positive on the whole box of inputs; or
    it is nowhere negative, and gives weight to the strict one. The input set's constraints join the conditions.
    """
    m, rows = len(inputs.ends), []
    for face, _, nominal, gain, error, for_robust, for_expanded in conditions:
        if vertex in face:
            i = face.index(vertex)
            helping = (nominal[i] - error[i], *gain, *(-x for x in for_expanded), 0)
            rows.append((nominal[i] + error[i], *gain, *for_robust) if robust else helping)
    strict, scale = len(rows) - 1, conditions[-1].scale
    rows += [(-offset * scale, *(a * scale for a in normal), *[0] * (m + 1)) for normal, offset in inputs.area.cuts]
    weights = integers(dual, len(rows))
    require(min(weights) >= 0, "dual", "a dual has a negative weight")
    constant, *slopes, per_peak = (dot(weights, column) for column in zip(*rows))
    candidates = []
    for peak, ranges in _slices(inputs, orthant):
        least = [min(slopes[j] * x + slopes[m + j] * abs(x) for x in ranges[j]) for j in range(m)]
        candidates.append(constant * inputs.den + per_peak * peak + sum(least))
    if candidates and not (min(candidates) > 0 or min(candidates) == 0 < weights[strict]):
        value = show(Fraction(min(candidates)) / (scale * inputs.den))
        raise Rejected("dual", f"at vertex {vertex} the weighted conditions fall to {value}, which refutes nothing")


@lru_cache(maxsize=1024)
def _slices(inputs: InputSet, orthant: int | None) -> list[tuple[int, list[set[int]]]]:
    """For each value of max|u| where a minimum can lie, the values of each input where it can. Bit j: u_j <= 0."""
    ends = inputs.ends
    if orthant is not None:
        ends = [(lo, min(hi, 0)) if orthant >> j & 1 else (max(lo, 0), hi) for j, (lo, hi) in enumerate(ends)]
    slices = []
    for peak in {0, *(abs(end) for pair in ends for end in pair)}:
        ranges = [(max(lo, -peak), min(hi, peak)) for lo, hi in ends]
        if all(lo <= hi for lo, hi in ranges):
            slices.append((peak, [{lo, hi, min(max(lo, 0), hi)} for lo, hi in ranges]))
    return slices


def check_refuted(conditions: Conditions, vertex: int, duals: Any, inputs: InputSet) -> None:
    """One dual for each orthant of inputs, or a single one that serves them all."""
    require(len(items(duals)) in (1, 2 ** len(inputs.ends)), "orthants", "expected one dual, or one for each orthant")
    for orthant, dual in enumerate(duals):
        check_dual(conditions, vertex, dual, inputs, orthant if len(duals) > 1 else None, robust=False)
