"""The rules of the claims that certify nothing: refuted, uncertain and relaxed edges."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from ..arithmetic.elementary import cos
from ..arithmetic.intervals import Interval
from ..arithmetic.spelling import rounded_up
from ..arithmetic.vectors import Integers, Numbers, combine_rows, dot
from ..limits import spend
from ..reading.claims import Relaxed, Uncertain
from ..reading.values import reference, shape
from ..rejection import Rejected
from .certified import describe, progress, wall
from .inputs import InputRange, InputSet, input
from .obligations import Bound, Conditions, Obligations


def dual(
    weights: Integers,
    conditions: Conditions,
    vertex: int,
    inputs: InputSet,
    ranges: tuple[InputRange, ...],
) -> None:
    """No input within the ranges meets the conditions at the vertex (soundness.md, section 6).

    The weights are at least 0. The weighted sum of the conditions and of the input set's cuts is
    positive throughout the ranges; or it is nowhere negative, and gives weight to progress, which
    must hold strictly.
    """
    scale = conditions.progress.scale
    binding = [bound for bound in conditions.walls if vertex in bound.constants]
    binding.append(conditions.progress)
    rows: list[Numbers] = [(bound.constants[vertex], *bound.slopes) for bound in binding]
    no_sizes = [0] * (len(ranges) + 1)
    for cut in inputs.polytope.cuts:
        rows.append((-cut.offset * scale, *(a * scale for a in cut.normal), *no_sizes))
    if min(shape(weights, len(rows))) < 0:
        raise Rejected("dual", "a dual has a negative weight")

    if any(low > high for low, high in ranges):  # there is no such input at all
        return
    spend(len(ranges) * (len(rows) + 3 * len(ranges)), scale.bit_length())
    constant, *slopes = combine_rows(weights, rows)
    least = constant * inputs.denominator + _least_value(slopes, ranges)
    progress_weight = weights[len(binding) - 1]
    if least < 0 or (least == 0 and progress_weight == 0):
        value = rounded_up(least, scale * inputs.denominator)
        raise Rejected("dual", f"the weighted sum at vertex {vertex} falls to {value}")


def _least_value(slopes: Numbers, ranges: tuple[InputRange, ...]) -> Fraction | int:
    """The least of slopes·(u, |u|, max|u_j|) on a box. The last slope is never negative.

    Among the inputs with max|u_j| <= peak the sum separates, and each term is least at an end of
    its range or at 0. The peak need only take the sizes of the box's ends, and 0.
    """
    count = len(ranges)
    values = []
    for peak, candidates in _candidates(ranges):
        total = slopes[-1] * peak
        for gain, size_slope, (low, nearest_zero, high) in zip(slopes, slopes[count:], candidates):
            total += min(
                gain * low + size_slope * abs(low),
                gain * nearest_zero + size_slope * abs(nearest_zero),
                gain * high + size_slope * abs(high),
            )
        values.append(total)
    return min(values)


@lru_cache(maxsize=1 << 10)
def _candidates(ranges: tuple[InputRange, ...]) -> list[tuple[int, list[Integers]]]:
    """Each peak that matters, with the three values of each input at which a term can be least."""
    least_peak = max(max(low, -high, 0) for low, high in ranges)
    peaks = {abs(end) for ends in ranges for end in ends if abs(end) > least_peak} | {least_peak}
    found = []
    for peak in peaks:
        candidates: list[Integers] = []
        for low, high in ranges:
            candidates.append((max(low, -peak), min(max(low, 0), high), min(high, peak)))
        found.append((peak, candidates))
    return found


def orthants(
    duals: Sequence[Integers], expanded: Conditions, vertex: int, inputs: InputSet
) -> None:
    """The duals cover all inputs: there is one for all, or one for each orthant.

    Dual number k serves u_j <= 0 where bit j of k is set, and u_j >= 0 elsewhere (soundness.md,
    section 6).
    """
    if len(duals) == 1:
        dual(duals[0], expanded, vertex, inputs, inputs.ranges)
        return
    if len(duals) != 2 ** len(inputs.ranges):
        raise Rejected("orthants", "expected one dual, or one for each orthant")
    for orthant, weights in enumerate(duals):
        ranges = []
        for index, (low, high) in enumerate(inputs.ranges):
            if orthant >> index & 1:
                ranges.append(InputRange(low, min(high, 0)))
            else:
                ranges.append(InputRange(max(low, 0), high))
        dual(weights, expanded, vertex, inputs, tuple(ranges))


def witness(evidence: Uncertain, expanded: Conditions, possible: InputSet) -> None:
    """nominal - error <= 0 on each wall and < 0 against progress, so no dual refutes the edge.

    Together with a dual against the robust conditions, the model decides nothing (soundness.md,
    section 6).
    """
    denominator = evidence.denominator
    inputs = input(evidence.inputs, denominator, len(expanded.progress.constants), possible)
    for bound in expanded.walls:
        value, vertex = bound.largest(inputs, denominator)
        if value > 0:
            raise Rejected("witness", f"{describe(value, vertex, bound, denominator)}, not <= 0")
    bound = expanded.progress
    value, vertex = bound.largest(inputs, denominator)
    if value >= 0:
        raise Rejected("witness", f"{describe(value, vertex, bound, denominator)}, not < 0")


def relaxed(
    evidence: Relaxed,
    obligations: Obligations,
    robust: Conditions,
    exit_normal: Integers,
    admissible: InputSet,
    threshold: Fraction | None,
) -> None:
    """Some vertices meet their conditions, and the others can head nearly for the exit.

    A waived vertex has the input 0, and under the waiver's own input its nominal velocity v has
    n·v >= cos(angle)·‖v‖ > 0. Nothing follows about the plant (soundness.md, section 6).
    """
    count = len(obligations.region.vertices)
    denominator = evidence.denominator
    waived = [reference(waiver.vertex, count) for waiver in evidence.waivers]
    inputs = input(evidence.inputs, denominator, count, admissible)
    if not 0 < len(set(waived)) < count:
        raise Rejected("relaxed", "some vertices must be waived, and not all")

    dimension = len(exit_normal)
    axes = [tuple(int(k == axis) for k in range(dimension)) for axis in range(dimension)]
    for vertex, waiver in zip(waived, evidence.waivers):
        if any(inputs[vertex]):
            raise Rejected("relaxed", "a waived input is not 0")
        (held,) = input(waiver.input, denominator, 1, admissible)
        if threshold is None or not 0 <= waiver.angle <= threshold:
            raise Rejected("relaxed", "an angle exceeds the threshold")
        velocity = [obligations.nominal_velocity(axis, vertex, held, denominator) for axis in axes]
        outward = dot(exit_normal, velocity)
        cosine = cos(Interval.point(waiver.angle)).upper
        if outward <= 0 or outward**2 < cosine**2 * dot(velocity, velocity):
            raise Rejected("relaxed", f"the angle at vertex {vertex} is larger than stated")

    for bound in robust.walls:
        rest = _without_vertices(bound, waived)
        if rest.constants:
            wall(rest, inputs, denominator)
    progress(_without_vertices(robust.progress, waived), inputs, denominator)


def _without_vertices(bound: Bound, waived: Sequence[int]) -> Bound:
    """The bound at the other vertices of its face."""
    kept = {vertex: value for vertex, value in bound.constants.items() if vertex not in waived}
    return bound._replace(constants=kept)
