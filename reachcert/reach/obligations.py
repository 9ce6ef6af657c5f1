"""Bounds on direction·dx/dt at the vertices of regions. The same code serves floats and fractions.

docs/certificate.md defines an obligation and its error.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..exact import GRID, Array, fractions, norms
from ..models.constants import Constants
from ..models.model import ModelBatch
from ..theory import bounds
from .regions import RegionBatch


@dataclass(frozen=True)
class Obligations:
    """direction·dx/dt is nominal + gain·u, give or take an error.

    That is error + per_input·|u| + per_norm·‖u‖ + tilt·u.
    """

    length: Array  # [region, obligation]: of the direction
    nominal: Array  # [region, obligation, vertex]
    error: Array  # [region, obligation, vertex]
    gain: Array  # [region, obligation, input]
    per_input: Array  # [region, obligation, input]
    per_norm: Array  # [region, obligation]
    tilt: Array | None = None  # [region, obligation, input]; only anchored models have one

    def tilted_gain(self, sign: int) -> Array:
        """The factors on u [region, obligation, input] in nominal + sign·error."""
        return self.gain if self.tilt is None else self.gain + sign * self.tilt

    def map(self, function: Callable[[Array], Array]) -> "Obligations":
        """The function applied to each of the arrays."""
        return Obligations(
            length=function(self.length),
            nominal=function(self.nominal),
            error=function(self.error),
            gain=function(self.gain),
            per_input=function(self.per_input),
            per_norm=function(self.per_norm),
            tilt=None if self.tilt is None else function(self.tilt),
        )


class CitedRegions(NamedTuple):
    """Regions with the models that are cited for them; see `obligations` for the fields."""

    constants: Constants
    drift: ModelBatch
    gain: ModelBatch
    vertices: Array
    epsilons: Array | None = None

    def along(self, directions: Array, faces: Array | None = None) -> Obligations:
        """The obligations along the directions; without `faces`, each on all vertices."""
        if faces is None:
            faces = np.ones((1, directions.shape[1], self.vertices.shape[1]), dtype=bool)
        return obligations(
            self.constants, self.drift, self.gain, self.vertices, directions, faces, self.epsilons
        )


def obligations(
    constants: Constants,
    drift: ModelBatch,
    gain: ModelBatch,
    vertices: Array,
    directions: Array,
    faces: Array,
    epsilons: Array | None = None,
) -> Obligations:
    """The obligations of regions, each with a model of f (`drift`) and a model of g (`gain`).

    `vertices` is [region, vertex, axis], `directions` [region, obligation, axis] and `faces`
    [region, obligation, vertex]. The last two may have one region, which then stands for all.
    `epsilons` [region, 3] selects the paper's bounds.
    """
    nominal = directions @ drift.drift(vertices).swapaxes(1, 2)
    steering = directions @ gain.B
    length = np.broadcast_to(_lengths(directions), nominal.shape[:2])

    if epsilons is not None:
        epsilon_A, epsilon_B, epsilon_c = np.hsplit(epsilons, 3)
        ball = epsilon_A * norms(vertices) + epsilon_c + constants.disturbance
        error = length[..., None] * ball[:, None]
        per_input = np.broadcast_to((length * epsilon_B)[..., None], steering.shape)
        return Obligations(length, nominal, error, steering, per_input, per_norm=length * 0)

    weights = np.abs(directions)
    error = _drift_error(constants, drift, vertices, faces, weights, length)
    per_input, per_norm = _gain_error(constants, gain, vertices, faces, weights, length)
    found = Obligations(length, nominal, error, steering, per_input, per_norm)
    anchors = drift.anchors()
    return found if anchors is None else _anchored(found, anchors)


def _anchored(found: Obligations, anchors: Array) -> Obligations:
    """From obligations in the input u - ū, the same in u, for the anchors ū [region, input].

    Where ū_j is not 0, |u_j - ū_j| = sign(ū_j)·(ū_j - u_j).
    """
    anchors = anchors[:, None]
    tilt = -np.sign(anchors) * found.per_input
    return replace(
        found,
        nominal=found.nominal - (found.gain * anchors).sum(axis=2, keepdims=True),
        error=found.error - (tilt * anchors).sum(axis=2, keepdims=True),
        per_input=found.per_input - np.abs(tilt),
        tilt=tilt,
    )


def _lengths(directions: Array) -> Array:
    """Euclidean norms; `hypot` does not overflow on the long integers of a slanted facet."""
    if directions.dtype == object:
        return norms(directions)
    return np.hypot.reduce(np.abs(directions), axis=-1)


def _largest_on_faces(offsets: Array, faces: Array) -> Array:
    """From offsets [region, vertex, axis], the largest [region, obligation, axis] on each face."""
    return (offsets[:, None] * faces[..., None]).max(axis=2)


def _drift_error(
    constants: Constants,
    model: ModelBatch,
    vertices: Array,
    faces: Array,
    weights: Array,
    length: Array,
) -> Array:
    """The error [region, obligation, vertex] of the drift along each direction.

    A term that is bounded in norm counts by the direction's length, and one that is bounded for
    each entry by the sizes of the direction's entries, `weights`.
    """
    order = model.order[:, None]
    offsets = np.abs(vertices - model.point[:, None])
    in_norm = constants.drift_ball(order, norms(offsets))
    per_entry = (
        offsets @ model.dA.swapaxes(1, 2) + model.df[:, None] + constants.disturbance_set.box
    )
    error = length[..., None] * in_norm[:, None] + weights @ per_entry.swapaxes(1, 2)
    if constants.lipschitz_df.table.any() or constants.lipschitz_f.table.any():
        by_table = _drift_box(constants, model, _largest_on_faces(offsets, faces))
        error += (weights * by_table).sum(axis=2, keepdims=True)
    return error


def _drift_box(constants: Constants, model: ModelBatch, reach: Array) -> Array:
    """`Constants.drift_box` [region, obligation, row], under each model's own tables."""
    everywhere = constants.drift_box(model.order[:, None], reach)
    if model.local is None:
        return everywhere
    hessians = model.slope_tables(constants, "lipschitz_df")[:, None]
    terms = bounds.curvature(hessians, reach[:, :, None, :, None], reach[:, :, None, None, :])
    return np.where(model.order[:, None, None], terms.sum(axis=(3, 4)), everywhere)


def _gain_change(constants: Constants, model: ModelBatch, reach: Array) -> Array:
    """The most [region, obligation, row, input] that g changes, under each model's own table."""
    if model.local is None:
        return constants.lipschitz_g.per_entry(reach)
    slopes = model.slope_tables(constants, "lipschitz_g")[:, None]
    return bounds.change(slopes, reach[:, :, None, None, :]).sum(axis=4)


def _gain_error(
    constants: Constants,
    model: ModelBatch,
    vertices: Array,
    faces: Array,
    weights: Array,
    length: Array,
) -> tuple[Array, Array]:
    """The error of g·u along each direction: its factors on each |u_j|, and on ‖u‖."""
    slope = constants.lipschitz_g
    offsets = np.abs(vertices - model.point[:, None])
    per_input = weights @ model.dB
    if slope.table.any():
        by_table = _gain_change(constants, model, _largest_on_faces(offsets, faces))
        per_input += (weights[..., None] * by_table).sum(axis=2)
    radius = (norms(offsets)[:, None] * faces).max(axis=2)
    per_norm = length * bounds.gain_error(0, slope.norm, radius)
    return per_input, per_norm


def paper_epsilons(
    constants: Constants,
    models: ModelBatch,
    regions: RegionBatch,
    exact_point: Callable[[int], Array],
) -> Array:
    """ε_A, ε_B and ε_c [region, 3] of Proposition 1, rounded up, in units of 1/GRID.

    They are zero for a region whose box holds its model's point. `exact_point` gives that point
    in fractions, for the few regions where floats cannot tell.
    """
    known = constants.floats
    centre = regions.vertices.mean(axis=1)
    distance = norms(centre - models.point) + 1e-14 * (1 + norms(centre))
    jacobian_error = norms(models.dA.reshape(len(models), -1))
    jacobian_error = np.where(models.order, jacobian_error, known.lipschitz_f.overall)
    gain_error = norms(models.dB.reshape(len(models), -1))
    columns = bounds.epsilons(
        known.lipschitz_df.overall,
        known.lipschitz_g.overall,
        distance,
        norms(centre),
        norms(models.point),
        norms(models.df),
        jacobian_error,
        gain_error,
    )
    rounded_up = np.ceil(np.stack(columns, axis=1) * GRID * (1 + 1e-9))

    offsets = regions.vertices - models.point[:, None]
    depth = np.minimum(offsets.max(axis=1), -offsets.min(axis=1)).min(axis=1)
    holds_model = depth > 0
    too_close_to_call = np.abs(depth) <= 1e-12 * (1 + norms(centre))
    for region in np.flatnonzero(too_close_to_call).tolist():
        exact = fractions(regions.exact_vertices(region)) - exact_point(region)
        holds_model[region] = (exact.min(axis=0) <= 0).all() and (exact.max(axis=0) >= 0).all()
    return np.where(holds_model[:, None], 0, rounded_up)
