"""Fitting a model to samples, with a proven error (docs/soundness.md, section 4).

The rates are y = Φ·θ + e with |e| <= η, where the regressors Φ have a row (1, u, offset) for each
sample, and θ holds (f, g, ∇f) at the model's point. Any weights W give a left inverse
V = (WΦ)⁻¹W of Φ, and then |θ - V·y| <= |V|·η. The weights only choose among valid bounds.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..exact import Array
from .constants import Constants
from .model import ModelBatch
from .sample_bounds import Samples, sample_errors

# What the floats may add to an error: a share of it, and a share of the terms that are summed.
_ERROR_MARGIN = 1 + 1e-6
_SOLVER_ROUNDING = 1e-13

_MAX_CONDITION = 1e9  # of the scaled regressors; beyond it, the samples fix no model
_REWEIGHTINGS = 12
_LEAST_SHARE = 1e-5  # that a sample keeps in a reweighting, so that each system stays regular
_LARGEST_WEIGHT = 1e12  # of each row, when the weights are rounded to whole numbers


class _Parameters(NamedTuple):
    """θ or its error, in the shapes of a batch of one model."""

    drift: Array
    gain: Array
    jacobian: Array


@dataclass(frozen=True)
class Fit:
    """Samples and the weights that combine them: the witness of a model."""

    samples: Samples
    point: Array  # [axis]: the model's point
    offsets: Array  # [sample, axis]: from the point to the middle of each sample
    order: int  # 0 or 1
    weights: Array  # W [regressor, sample], in whole numbers

    @cached_property
    def regressors(self) -> Array:
        """Φ [sample, regressor]."""
        return _regressors(self.samples, self.offsets, self.order)

    @cached_property
    def inverse(self) -> Array:
        """V = (WΦ)⁻¹W [regressor, sample], which corrects the weights for their rounding."""
        column_sizes = np.abs(self.regressors).max(axis=0)
        scaled_regressors = self.regressors / column_sizes
        scaled_weights = self.weights / np.abs(self.weights).max(axis=1, keepdims=True)
        scaled_inverse = np.linalg.solve(scaled_weights @ scaled_regressors, scaled_weights)
        return scaled_inverse / column_sizes[:, None]

    def model(self, constants: Constants) -> ModelBatch:
        """The batch of one model that the samples give under these constants."""
        errors = self._split(self._errors(constants))
        values = self._split(self.inverse @ self.samples.rate)
        return ModelBatch(
            order=np.array([bool(self.order)]),
            point=self.point[None],
            f=values.drift,
            df=errors.drift,
            A=values.jacobian,
            dA=errors.jacobian,
            B=values.gain,
            dB=errors.gain,
        )

    def _errors(self, constants: Constants) -> Array:
        """|V|·η [regressor, row], raised to cover the rounding of the floats."""
        inverse_sizes = np.abs(self.inverse)
        rate_errors = sample_errors(constants, self.samples, self.offsets, self.order)
        errors = inverse_sizes @ rate_errors
        parameter_sizes = inverse_sizes @ np.abs(self.samples.rate) + errors
        off_identity = (_SOLVER_ROUNDING * inverse_sizes) @ np.abs(self.regressors)  # |VΦ - I|
        return errors * _ERROR_MARGIN + off_identity @ parameter_sizes

    def _split(self, table: Array) -> _Parameters:
        """A table [regressor, row] in its three parts. At order 0, the Jacobian's is zero."""
        missing_columns = 0 if self.order else self.point.size
        by_row = np.pad(table.T, ((0, 0), (0, missing_columns)))[None]
        jacobian_start = 1 + self.samples.input.shape[1]
        return _Parameters(
            drift=by_row[..., 0],
            gain=by_row[..., 1:jacobian_start],
            jacobian=by_row[..., jacobian_start:],
        )


def fit_samples(
    constants: Constants, samples: Samples, point: Array, offsets: Array, order: int
) -> Fit | None:
    """The fit of this order with nearly the least errors. None if the samples fix no such model."""
    regressors = _regressors(samples, offsets, order)
    errors = sample_errors(constants, samples, offsets, order).sum(axis=1)
    weights = _best_weights(regressors, errors)
    if weights is None:
        return None
    return Fit(samples, point, offsets, order, weights)


def _regressors(samples: Samples, offsets: Array, order: int) -> Array:
    """Φ [sample, regressor]: a one, the input, and at order 1 the offset."""
    columns = [np.ones((len(samples), 1)), samples.input]
    if order:
        columns.append(offsets)
    return np.hstack(columns)


def _best_weights(regressors: Array, errors: Array) -> Array | None:
    """W [regressor, sample] in whole numbers. None if the regressors are nearly dependent.

    Up to the scale of each row, W·Φ = I and Σ errors·|W| is near its least.
    """
    sample_count, regressor_count = regressors.shape
    column_sizes = np.abs(regressors).max(axis=0)
    if sample_count < regressor_count or not column_sizes.all():
        return None
    scaled = regressors / column_sizes / errors[:, None]
    if np.linalg.cond(scaled) > _MAX_CONDITION:
        return None
    weights = _small_left_inverse(scaled) / errors
    row_sizes = np.abs(weights).max(axis=1, keepdims=True)
    return np.rint(weights / row_sizes * _LARGEST_WEIGHT)


def _small_left_inverse(matrix: Array) -> Array:
    """A left inverse whose rows have nearly the least sum of sizes.

    It comes from iteratively reweighted least squares, for all rows at once. With matrix = Q·R,
    a row w of the inverse must have w·Q equal to the same row of R⁻¹.
    """
    basis, triangle = np.linalg.qr(matrix)
    targets = np.linalg.inv(triangle)[..., None]
    shares = np.ones(matrix.T.shape)  # [row, sample]: how freely each row may use each sample
    for _ in range(_REWEIGHTINGS):
        weighted_basis = shares[..., None] * basis
        multipliers = np.linalg.solve(basis.T @ weighted_basis, targets)
        inverse = (weighted_basis @ multipliers)[..., 0]
        sizes = np.abs(inverse)
        shares = sizes / sizes.max(axis=1, keepdims=True) + _LEAST_SHARE
    return inverse
