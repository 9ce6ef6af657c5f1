"""Guessing the plant where no model is near.

A guess steers the planner, and is never part of a proof.
"""

from typing import NamedTuple

import numpy as np

from ..exact import Array, norms
from .constants import Constants
from .model import ModelBatch

_TYPICAL_ERROR = 0.25  # of a worst-case bound
_LEAST_ERROR = 1e-9
_RIDGE = 0.01  # times size², which damps the trend along directions in which no models lie


class Extrapolation(NamedTuple):
    """A guess of the plant at each of some points."""

    guess: ModelBatch  # only its f and B are new; the rest is the nearest model's
    error: Array  # [point]: the typical error of the velocity, which is no bound


def extrapolate(
    models: ModelBatch, constants: Constants, points: Array, size: float, largest: Array
) -> Extrapolation:
    """Guess f and g at the points [point, axis], mostly from the models within about `size`.

    `largest` [input] holds the largest size of each input.
    """
    offsets = points[:, None] - models.point
    distances = norms(offsets)
    weights = (size**2 / (distances**2 + size**2)) ** 2
    weights /= weights.sum(axis=1, keepdims=True)
    nearest = models[distances.argmin(axis=1)]
    guess = ModelBatch(
        order=nearest.order,
        point=points,
        f=_mean_drift(models, points, weights),
        df=nearest.df,
        A=nearest.A,
        dA=nearest.dA,
        B=_fitted_gain(models, offsets, weights, size),
        dB=nearest.dB,
    )
    error = _typical_error(constants, nearest.order, distances.min(axis=1), largest)
    return Extrapolation(guess, error)


def _mean_drift(models: ModelBatch, points: Array, weights: Array) -> Array:
    """f [point, row]: the mean of the models' estimates, with weights [point, model]."""
    points_by_model = np.broadcast_to(points, (len(models), *points.shape))
    estimates = models.drift(points_by_model).swapaxes(0, 1)
    return (weights[..., None] * estimates).sum(axis=1)


def _fitted_gain(models: ModelBatch, offsets: Array, weights: Array, size: float) -> Array:
    """g [point, row, input]: the value of an affine trend, fitted to the models' gains.

    The fit is by weighted ridge regression, so its value is a blend of those gains. `offsets`
    [point, model, axis] lead from the models to the points.
    """
    point_count, model_count, states = offsets.shape
    mean_offset = (weights[..., None] * offsets).sum(axis=1, keepdims=True)
    centred = (offsets - mean_offset).swapaxes(1, 2)
    covariance = (centred * weights[:, None]) @ centred.swapaxes(1, 2)
    damped = covariance + _RIDGE * size**2 * np.eye(states)
    trend = (mean_offset @ np.linalg.solve(damped, centred))[:, 0]
    blend = weights - trend * weights
    flat_gains = models.B.reshape(model_count, -1)
    return (blend @ flat_gains).reshape(point_count, states, -1)


def _typical_error(constants: Constants, order: Array, distance: Array, largest: Array) -> Array:
    """A share of the most that the velocity may differ from a model of that order so far away."""
    of_order_0 = constants.lipschitz_f.overall * distance
    of_order_1 = constants.lipschitz_df.overall * distance**2 / 2
    of_drift = np.where(order, np.minimum(of_order_0, of_order_1), of_order_0)
    of_gain = constants.lipschitz_g.overall * distance * norms(largest)
    return _TYPICAL_ERROR * (of_drift + of_gain) + _LEAST_ERROR
