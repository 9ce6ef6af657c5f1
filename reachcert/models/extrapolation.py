"""Guessing the plant where no model is near. A guess steers the planner, and is never part of a proof."""

import numpy as np

from ..exact import Array, norms
from .constants import Constants
from .model import ModelBatch

_TYPICAL_ERROR = 0.25  # of a worst-case bound


def extrapolate(
    models: ModelBatch, constants: Constants, points: Array, size: float, largest: Array
) -> tuple[ModelBatch, Array]:
    """A guess of the plant at each point, with g's trend fitted to the models nearby; and the guess's typical error."""
    offsets = points[:, None] - models.point
    distances, (count, n) = norms(offsets), points.shape
    weights = (size**2 / (distances**2 + size**2)) ** 2
    weights /= weights.sum(axis=1, keepdims=True)
    drift = (
        weights[..., None]
        * models.drift(np.broadcast_to(points, (len(models), count, n))).swapaxes(0, 1)
    ).sum(axis=1)
    mean_offset, gains = (
        (weights[..., None] * offsets).sum(axis=1, keepdims=True),
        models.B.reshape(len(models), -1),
    )
    centred = (offsets - mean_offset).swapaxes(1, 2)
    spread = (centred * weights[:, None]) @ centred.swapaxes(1, 2) + 0.01 * size**2 * np.eye(n)
    blend = weights - (mean_offset @ np.linalg.solve(spread, centred))[:, 0] * weights
    nearest = models[distances.argmin(axis=1)]
    gain, away = (blend @ gains).reshape(nearest.B.shape), distances.min(axis=1)
    guess = ModelBatch(
        nearest.order, points, drift, nearest.df, nearest.A, nearest.dA, gain, nearest.dB
    )
    of_drift = constants.lipschitz_f.overall * away
    of_drift = np.where(
        nearest.order, np.minimum(of_drift, constants.lipschitz_df.overall * away**2 / 2), of_drift
    )
    return guess, _TYPICAL_ERROR * (
        of_drift + constants.lipschitz_g.overall * away * norms(largest)
    ) + 1e-9
