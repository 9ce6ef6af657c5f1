"""Whether a reading shows the state to be in the target."""

from dataclasses import dataclass

import numpy as np

from ..exact import Array, floats
from ..geometry.convex import Enclosure
from ..geometry.space import Space
from ..geometry.uncertainty import Uncertainty


@dataclass(frozen=True)
class ArrivalTest:
    """The readings y with normals·y <= offsets and ‖scales·(y - middle)‖² <= squared_limit.

    Readings are unwrapped near `middle` first. The scales are 0 unless the target is round.
    """

    middle: Array  # [axis]
    normals: Array  # [row, axis]
    offsets: Array  # [row]
    scales: Array  # [axis]
    squared_limit: float  # negative if the noise leaves nothing of a round target

    @staticmethod
    def of(target: Enclosure, space: Space, noise: Uncertainty, margins: Array) -> "ArrivalTest":
        """The readings that lie inside the target by the noise, and by margins [axis] more.

        Negative margins widen it. Of an ellipsoid that is no ball it may take fewer readings.
        """
        polytope = target.inner if target.round is None else target.outer
        middle = (floats(polytope.lower) + floats(polytope.upper)) / 2
        normals, offsets = polytope.inequalities
        noise_along_rows = (normals * noise.furthest_along(normals)).sum(axis=1)
        offsets = offsets - noise_along_rows - np.abs(normals) @ margins

        # A target that goes all the way round an axis has no sides there.
        domain = space.domain.inner
        is_side = np.ones(len(offsets), dtype=bool)
        for axis in space.periodic:
            width = polytope.upper[axis] - polytope.lower[axis]
            if width >= domain.upper[axis] - domain.lower[axis]:
                is_side[[2 * axis, 2 * axis + 1]] = False

        scales = np.zeros(space.dimension)
        if target.round is not None:
            middle = target.round.centre_among(middle)
            scales[list(target.round.axes)] = 1 / floats(target.round.inner_radii)
        of_ball = float(noise.radius) * scales.max()
        of_box = np.linalg.norm(scales * floats(noise.per_axis))
        limit = float(1 - of_ball - of_box - scales @ margins)
        return ArrivalTest(middle, normals[is_side], offsets[is_side], scales, limit * abs(limit))

    @staticmethod
    def never(dimension: int) -> "ArrivalTest":
        """The test that no reading passes."""
        zeros = np.zeros(dimension)
        return ArrivalTest(zeros, np.zeros((0, dimension)), np.zeros(0), zeros, squared_limit=-1.0)

    def passes(self, reading: Array, space: Space) -> bool:
        """Whether the reading [axis] is one of them."""
        unwrapped = space.unwrap(reading, self.middle)
        if not (self.normals @ unwrapped <= self.offsets).all():
            return False
        scaled = self.scales * (unwrapped - self.middle)
        return bool(scaled @ scaled <= self.squared_limit)
