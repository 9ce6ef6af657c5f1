"""Continuous piecewise-affine feedback that interpolates one input per vertex."""

import numpy as np

from ..exact import Array
from ..geometry.convex import ConvexSet
from ..geometry.triangulation import triangulate


class AffineFeedback:
    """On each simplex u = F·x + g. Outside the region the weights are clamped, so the input stays admissible."""

    def __init__(self, region: ConvexSet, inputs: Array) -> None:
        simplices = np.array(triangulate(region))
        self.origin = region.points[0]
        corners = region.points[simplices] - self.origin
        homogeneous = np.concatenate([corners, np.ones((*simplices.shape, 1))], axis=2)
        solid = (
            np.linalg.det(homogeneous) != 0
        )  # a sliver may vanish in floats; its neighbours cover it
        self.to_weights = np.linalg.inv(homogeneous[solid])  # [simplex, axis and 1, corner]
        self.inputs = inputs[simplices[solid]]  # [simplex, corner, input]

    def __call__(self, states: Array) -> Array:
        """The inputs [..., input] at states [..., axis]."""
        offsets = np.asarray(states, dtype=float) - self.origin
        flat = offsets.reshape(-1, offsets.shape[-1])
        weights = flat @ self.to_weights[:, :-1] + self.to_weights[:, -1:]
        best = weights.min(axis=2).argmax(axis=0)
        chosen = np.maximum(weights[best, np.arange(len(flat))], 0)
        inputs = np.einsum(
            "pc,pcj->pj", chosen / chosen.sum(axis=1, keepdims=True), self.inputs[best]
        )
        return inputs.reshape(*offsets.shape[:-1], -1)
