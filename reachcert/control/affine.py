"""Continuous piecewise-affine feedback that interpolates one input per vertex."""

import numpy as np

from ..exact import Array
from ..geometry.convex import ConvexSet
from ..geometry.triangulation import triangulate


class AffineFeedback:
    """The feedback that takes the values inputs[vertex, input] at the region's vertices.

    On each simplex of a triangulation it is affine: u = F·x + g. Outside the region the
    barycentric weights are clamped, so the input stays admissible.

    Attributes:
        origin: The point [axis] from which states are measured.
        to_weights: For each simplex, the matrix that takes the row (x - origin, 1) to the
            barycentric weights of x; [simplex, axis and 1, corner].
        inputs: The inputs [simplex, corner, input].
    """

    def __init__(self, region: ConvexSet, inputs: Array) -> None:
        self.origin = region.points[0]
        simplices = np.array(triangulate(region))  # [simplex, corner]
        corners = region.points[simplices] - self.origin
        ones = np.ones((*simplices.shape, 1))
        homogeneous_corners = np.concatenate([corners, ones], axis=2)
        # A sliver may vanish in floats. Its neighbours cover it.
        solid = np.linalg.det(homogeneous_corners) != 0
        self.to_weights = np.linalg.inv(homogeneous_corners[solid])
        self.inputs = inputs[simplices[solid]]

    def __call__(self, states: Array) -> Array:
        """The inputs [..., input] at states [..., axis]."""
        offsets = np.asarray(states, dtype=float) - self.origin
        points = offsets.reshape(-1, offsets.shape[-1])
        linear_part = self.to_weights[:, :-1]
        constant_part = self.to_weights[:, -1:]
        all_weights = points @ linear_part + constant_part  # [simplex, point, corner]

        # A simplex holds a point if no weight is negative, so take the largest least weight.
        simplex = all_weights.min(axis=2).argmax(axis=0)  # [point]
        clamped = np.maximum(all_weights[simplex, np.arange(len(points))], 0)
        weights = clamped / clamped.sum(axis=1, keepdims=True)  # [point, corner]

        inputs = np.einsum("pc,pcj->pj", weights, self.inputs[simplex])
        return inputs.reshape(*offsets.shape[:-1], -1)
