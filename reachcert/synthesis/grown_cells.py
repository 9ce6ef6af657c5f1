"""How the regions of a box route overlap under a clock, so that readings can hand the state on.

Each region is a cell, grown by a margin and clipped to the domain. The cells are laid out around
obstacles that are grown by the same margin, towards a target that is shrunk by it.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..control.sampled_cells import tested_sides
from ..exact import Array, Point, floats
from ..geometry.convex import ConvexSet, Enclosure
from ..geometry.halfspace import HalfSpace
from ..geometry.space import Space
from ..models.expression_bounds import VariableRanges, bound_size
from ..reach.clock import ControlClock
from ..scenario.scenario import Scenario

_MARGIN_DIGITS = 2  # significant ones, to which a margin is rounded up
_FLOAT_SLACK = 1e-9  # relative
_FEWEST_CELLS = 3  # on an axis, so that none spans half of a periodic one


class GrownCells:
    """The margins of one scenario under its clock, and the geometry that follows from them.

    Attributes:
        margins: For each axis, at least one hold's travel plus twice the noise.
        space: Where cells may lie. Its domain is a box, and each cut has become an obstacle.
        target: The cells in this set grow into the true target.
    """

    def __init__(self, scenario: Scenario, clock: ControlClock) -> None:
        self.clock = clock
        self.margins = _margins(scenario, clock)
        self._true_space = scenario.space
        self._limits = scenario.space.limits
        self.space = self._space_of_cells()
        self.target = self._shrunk(scenario.task().target.inner)

    def _space_of_cells(self) -> Space:
        """A cell that misses these obstacles grows into a box that misses the true ones."""
        space = self._true_space
        outer = space.domain.outer
        blocked = [obstacle.outer for obstacle in space.obstacles]
        for cut in space.domain.inner.cuts:
            blocked.append(ConvexSet(outer.lower, outer.upper, (cut.opposite,)))
        obstacles = tuple(Enclosure(grown, grown) for grown in map(self._grown, blocked))
        inner = space.domain.inner
        domain = Enclosure(ConvexSet(inner.lower, inner.upper), ConvexSet(outer.lower, outer.upper))
        return Space(domain, space.periodic, obstacles)

    def _reach(self, row: HalfSpace) -> Fraction:
        """The most that normal·x changes when x moves by the margins."""
        return sum((abs(a) * margin for a, margin in zip(row.normal, self.margins)), Fraction(0))

    def _grown(self, convex: ConvexSet) -> ConvexSet:
        """A set that holds every point within the margins of this one."""
        lower = tuple(low - margin for low, margin in zip(convex.lower, self.margins))
        upper = tuple(high + margin for high, margin in zip(convex.upper, self.margins))
        cuts = [HalfSpace(cut.normal, cut.offset + self._reach(cut)) for cut in convex.cuts]
        return ConvexSet(lower, upper, tuple(cuts))

    def _shrunk(self, target: ConvexSet) -> ConvexSet:
        """Each row moves in by the margins, unless no region can pass it anyway."""
        offsets = []
        for row in target.rows:
            is_out_of_reach = self._limits.within([row])
            offsets.append(row.offset if is_out_of_reach else row.offset - self._reach(row))
        sides = 2 * target.dimension
        lower = tuple(-offset for offset in offsets[0:sides:2])
        cuts = [HalfSpace(cut.normal, offset) for cut, offset in zip(target.cuts, offsets[sides:])]
        return ConvexSet(lower, tuple(offsets[1:sides:2]), tuple(cuts))

    def useful_counts(self, counts: Sequence[int]) -> list[int]:
        """The cells along each axis, but none below a margin: its region would hardly shrink."""
        domain = self.space.domain.outer
        useful = []
        for count, low, high, margin in zip(counts, domain.lower, domain.upper, self.margins):
            most = math.ceil((high - low) / margin) if margin else count
            useful.append(min(count, max(most, _FEWEST_CELLS)))
        return useful

    def region(self, cell: ConvexSet) -> ConvexSet:
        """The region of a cell."""
        grown = self._grown(cell)
        lower = tuple(map(max, grown.lower, self._limits.lower))
        upper = tuple(map(min, grown.upper, self._limits.upper))
        return ConvexSet(lower, upper)

    def region_corners(self, corners: Array) -> Array:
        """The same in floats, for the corners [cell, vertex, axis] of many cells."""
        outward = np.sign(corners - corners.mean(axis=1, keepdims=True))
        grown = corners + outward * floats(self.margins)
        return np.clip(grown, floats(self._limits.lower), floats(self._limits.upper))

    def hands_over(self, corners: Array, travel: Array) -> Array:
        """Whether [cell, side] the regions beyond surely take the state before it meets that side.

        `corners` are the cells' and `travel` [cell, axis] is that of one hold in their regions. A
        successor begins a margin before the cell's side, and surely takes over 2·noise later.
        """
        growth = np.abs(self.region_corners(corners) - corners)[:, [0, -1]]  # [cell, end, axis]
        before_the_side = floats(self.margins) - 2 * floats(self.clock.noise.along_axes)
        fits = travel[:, None] * (1 + _FLOAT_SLACK) <= growth + before_the_side
        return fits.swapaxes(1, 2).reshape(len(corners), -1)

    def entered_from(self, start: ConvexSet, regions: Sequence[ConvexSet]) -> list[ConvexSet]:
        """The parts of the regions to which a state of the start is surely handed."""
        noise = self.clock.noise.along_axes
        parts = []
        for region in regions:
            rows = []
            for number in tested_sides(region, start, self._true_space.periodic):
                side = region.rows[number]
                rows.append(HalfSpace(side.normal, side.offset - 2 * noise[number // 2]))
            parts.append(region.cut(*rows))
        return parts

    def misfit(self, start: ConvexSet) -> str | None:
        """Why no route can have these margins, if the geometry alone shows it."""
        if not self.space.domain.inner.enters(self.target.rows):
            return "nothing is left of the target"
        for axis in self.space.periodic:
            both_sides = 2 * (self.margins[axis] + self.clock.noise.along_axes[axis])
            if both_sides >= self.space.periods[axis]:
                return "a region would span the whole of a periodic axis"
        if self.space.obstructed(start):
            return "the start is too near an obstacle or a constraint of the domain"
        return None

    def __str__(self) -> str:
        """The margins and their cause, as a clause."""
        margins = ", ".join(f"{float(margin):g}" for margin in self.margins)
        return f"with {self.clock}, regions must reach ({margins}) past their cells"


def _margins(scenario: Scenario, clock: ControlClock) -> Point:
    """For each axis, the longest travel in one hold anywhere, plus twice the noise."""
    ranges = VariableRanges(
        scenario.states + scenario.inputs, scenario.space.domain.outer, scenario.input_set.outer
    )
    margins = []
    for axis, rate in enumerate(scenario.known_equations().rates):
        speed = bound_size(rate, ranges, "undefined") + scenario.disturbance.along_axes[axis]
        margins.append(_short(speed * clock.period + 2 * clock.noise.along_axes[axis]))
    return tuple(margins)


def _short(length: Fraction) -> Fraction:
    """The length, rounded up to a few digits."""
    if length == 0:
        return length
    exponent = math.floor(math.log10(length.numerator) - math.log10(length.denominator))
    unit = Fraction(10) ** (exponent + 1 - _MARGIN_DIGITS)
    return math.ceil(length / unit) * unit
