"""What a controller with a clock does with a reading, in a region and between regions.

docs/soundness.md, section 12, proves the claims of a certificate for this controller. At each
reading it first moves on through gates, for as long as one admits the reading. Then it holds the
input of the region in which it has ended. Everything here works in floats, but for `tested_sides`.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..exact import Array, floats
from ..geometry.convex import ConvexSet
from ..geometry.space import Space
from ..geometry.uncertainty import Uncertainty
from .affine import AffineFeedback
from .quadratic_program import QuadraticProgram


def middle_of(region: ConvexSet) -> Array:
    """The middle of the least box around the region. Readings are unwrapped near it."""
    return (region.points.min(axis=0) + region.points.max(axis=0)) / 2


def project(region: ConvexSet, readings: Array) -> Array:
    """The points of the region that are nearest to readings [..., axis]."""
    clamped = np.clip(readings, floats(region.lower), floats(region.upper))
    if not region.cuts:
        return clamped
    points = clamped.reshape(-1, region.dimension)
    normals = region.inequalities.normals
    for place in np.flatnonzero(region.depths(points).min(axis=1) < 0):
        reading = np.reshape(readings, points.shape)[place]
        # The variable is the way from the reading. Its unit is about the distance to the region,
        # which may be far below the solver's tolerance.
        depths = region.depths(reading)
        unit = -depths.min()
        way = QuadraticProgram(np.eye(len(reading)), reading * 0, normals, depths / unit).solve()
        points[place] = region.drawn_in(points[place]) if way is None else reading + unit * way
    return points.reshape(clamped.shape)


class HeldFeedback:
    """The input to hold in a region: the vertex inputs, interpolated at the projected reading."""

    def __init__(self, region: ConvexSet, inputs: Array, space: Space) -> None:
        """`inputs` is [vertex, input]."""
        self._region = region
        self._space = space
        self._middle = middle_of(region)
        self._feedback = AffineFeedback(region, inputs)

    def __call__(self, readings: Array) -> Array:
        """The inputs [..., input] for readings [..., axis]."""
        unwrapped = self._space.unwrap(readings, self._middle)
        return self._feedback(project(self._region, unwrapped))


@dataclass(frozen=True)
class Gate:
    """The readings that show the state to be in a successor. An untested side is infinite."""

    near: Array  # [axis]: readings are unwrapped near this point first
    lower: Array  # [axis]
    upper: Array  # [axis]

    def widened(self, margins: Array) -> "Gate":
        """The gate with each side moved out by the margin [axis]."""
        return Gate(self.near, self.lower - margins, self.upper + margins)

    def admits(self, readings: Array, space: Space) -> Array:
        """Whether [...] the controller moves on at readings [..., axis]."""
        unwrapped = space.unwrap(readings, self.near)
        return np.asarray(((self.lower <= unwrapped) & (unwrapped <= self.upper)).all(axis=-1))


def tested_sides(
    successor: ConvexSet, previous: ConvexSet, always_tested: Collection[int] = ()
) -> list[int]:
    """The rows of a box that the state may be beyond, if it is in the box of `previous`.

    Both sides of the axes in `always_tested` are among them.
    """
    rows = []
    for axis in range(successor.dimension):
        if axis in always_tested or successor.lower[axis] > previous.lower[axis]:
            rows.append(2 * axis)
        if axis in always_tested or successor.upper[axis] < previous.upper[axis]:
            rows.append(2 * axis + 1)
    return rows


def gates_between(
    region: ConvexSet, successor: ConvexSet, space: Space, noise: Uncertainty
) -> list[Gate]:
    """One gate for each copy of the successor that meets the region. Both are boxes."""
    copies = [copy for copy in space.images(successor, grow=False) if copy.touches(region)]
    return [_gate(copy, tested_sides(copy, region), noise, middle_of(region)) for copy in copies]


def gate_from_start(start: ConvexSet, first: ConvexSet, space: Space, noise: Uncertainty) -> Gate:
    """The gate from the outer start into a region. A start may span a whole periodic axis."""
    return _gate(first, tested_sides(first, start, space.periodic), noise, middle_of(first))


def _gate(successor: ConvexSet, tested: Collection[int], noise: Uncertainty, near: Array) -> Gate:
    """A reading must lie at least the noise inside each tested side."""
    lower = np.full(successor.dimension, -np.inf)
    upper = np.full(successor.dimension, np.inf)
    for axis, doubt in enumerate(noise.along_axes):
        if 2 * axis in tested:
            lower[axis] = successor.lower[axis] + doubt
        if 2 * axis + 1 in tested:
            upper[axis] = successor.upper[axis] - doubt
    return Gate(near, lower, upper)
