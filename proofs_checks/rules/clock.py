"""Certified evidence for a controller that reads a noisy state once a period, and holds its input.

soundness.md, section 12, proves these rules. They take the place of `wall` if there is a period.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from ..arithmetic.spelling import rounded_up
from ..arithmetic.vectors import Integers, Vector, absolute, combine_rows, dot, negated
from ..geometry.polytopes import Region
from ..geometry.space import Space
from ..limits import spend
from ..reading.claims import Certified
from ..rejection import Rejected
from .certified import check_progress
from .inputs import InputSet, input
from .obligations import ROBUST, Bound, Input, Obligations
from .premises import Premises


class ClockedRegion:
    """One region under a clock.

    Attributes:
        travel: S_k·T, the most that the state moves along each axis in one hold.
    """

    def __init__(self, obligations: Obligations, premises: Premises, period: Fraction) -> None:
        """`obligations` are those of progress, whose models also bound the speeds S_k."""
        self._obligations = obligations
        self._region = obligations.region
        self._admissible = premises.admissible_inputs
        self._period = period

        # s_k: how far the reading, projected into the region, is from the state along axis k.
        noise = premises.problem.noise
        dimension = premises.problem.state_count
        seam(self._region, noise.along_axes, premises.problem.space)
        self._misreading = noise.along_axes if _is_box(self._region) else (noise.norm,) * dimension

        speeds = [_top_speed(obligations, axis, self._admissible) for axis in range(dimension)]
        self.travel: Vector = tuple(speed * period for speed in speeds)
        self._reach = [off + moved for off, moved in zip(self._misreading, self.travel)]
        self._bounds: dict[tuple[Obligations, Integers], Bound] = {}

    def check(
        self, evidence: Certified, walls: Mapping[int, Obligations], direction: Integers
    ) -> None:
        """The rules of certified evidence, for the walls on these rows and progress along ξ."""
        region = self._region
        denominator = evidence.denominator
        inputs = input(evidence.inputs, denominator, len(region.vertices), self._admissible)
        for row, obligations in walls.items():
            bound = self._bound(obligations, region.facets[row].direction)
            clocked_wall(bound, inputs, denominator, self._rooms(row), self._period)
        against_progress = self._bound(self._obligations, negated(direction))
        check_progress(evidence, inputs, region, against_progress, direction)

    def _bound(self, obligations: Obligations, direction: Integers) -> Bound:
        """b_j = nominal_j + the largest error on the region + Σ_k |(aᵀA)_k|·(s_k + S_k·T).

        Mixed with the weights of the projected reading, it bounds a·dx/dt throughout the hold.
        """
        key = (obligations, direction)
        if key not in self._bounds:
            model = obligations.drift
            slopes = absolute(combine_rows(direction, model.values.jacobian))
            drift_change = Fraction(dot(slopes, self._reach), model.denominator)
            self._bounds[key] = obligations.with_largest_error(direction).plus(drift_change)
        return self._bounds[key]

    def _rooms(self, row: int) -> list[Fraction]:
        """gap_j - Σ_k |a_k|·s_k for each vertex, where gap_j = offset - a·v_j for the wall."""
        normal = self._region.facets[row].direction
        heights = [dot(normal, vertex) for vertex in self._region.vertices]
        offset = max(heights)
        doubt = dot(absolute(normal), self._misreading)
        return [Fraction(offset - height, self._region.denominator) - doubt for height in heights]


def clocked_wall(
    bound: Bound,
    inputs: Sequence[Input],
    denominator: int,
    rooms: Sequence[Fraction],
    period: Fraction,
) -> None:
    """Some μ in [0, 1/T] has b_j <= μ·room_j at every vertex of the region.

    So in one hold the state uses up at most its gap to the wall (soundness.md, section 12). Each
    vertex bounds μ from one side, or not at all.
    """
    spend(10 * len(rooms), bound.scale.bit_length())
    least = Fraction(0)
    most = 1 / period
    for vertex, room in enumerate(rooms):
        value = bound.constants[vertex] * denominator + dot(bound.slopes, inputs[vertex])
        speed = Fraction(value, bound.scale * denominator)
        if room > 0:
            least = max(least, speed / room)
        elif room < 0:
            most = min(most, speed / room)
        elif speed > 0:
            raise Rejected(
                "clocked-wall", f"vertex {vertex} has the bound {rounded_up(speed)}, not <= 0"
            )
    if least > most:
        limits = f"at least {rounded_up(least)} and at most {rounded_up(most)}"
        raise Rejected("clocked-wall", f"the vertices and the period ask for a μ of {limits}")


def seam(region: Region, noise: Vector, space: Space) -> None:
    """width + 2·noise < the period of each periodic axis.

    So the copy of a reading that is nearest to the region's middle belongs to the state in the
    region (soundness.md, section 12).
    """
    if not space.periodic:
        return
    lower, upper = region.extent()
    for axis in space.periodic:
        if upper[axis] - lower[axis] + 2 * noise[axis] >= space.shortest_period(axis):
            raise Rejected("seam", f"the region and the noise span the whole of axis {axis}")


def _is_box(region: Region) -> bool:
    """Whether each facet is normal to an axis, so that projecting is clamping each axis."""
    return all(sum(map(abs, facet.direction)) == 1 for facet in region.facets.values())


def _top_speed(obligations: Obligations, axis: int, admissible: InputSet) -> Fraction:
    """S_k >= |dx_k/dt| on the region, for every input in the box of the admissible ones."""
    dimension = len(obligations.drift.point)
    unit = tuple(int(other == axis) for other in range(dimension))
    upward = obligations.against(negated(unit), ROBUST)
    downward = obligations.against(unit, ROBUST)
    return max(_greatest(upward, admissible), _greatest(downward, admissible))


def _greatest(bound: Bound, inputs: InputSet) -> Fraction:
    """At least the bound's value at each vertex, for each input in the box.

    The terms in each u_j are convex, so they are greatest at an end of its range.
    """
    total = max(bound.constants.values()) * inputs.denominator
    size_slopes = bound.slopes[len(inputs.ranges) :]
    for gain, size_slope, ends in zip(bound.slopes, size_slopes, inputs.ranges):
        total += max(gain * end + size_slope * abs(end) for end in ends)
    peak = max(abs(end) for ends in inputs.ranges for end in ends)
    return Fraction(total + bound.slopes[-1] * peak, bound.scale * inputs.denominator)
