"""Bounds on direction·dx/dt at the vertices of regions, as arrays. The same code serves floats and fractions."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from ..exact import GRID, Array, Point, floats, fractions, norms
from ..geometry.convex import ConvexSet
from ..models.constants import Constants
from ..models.model import ModelBatch
from ..theory import bounds

SUM_SHARE = Fraction(
    29, 70
)  # ‖u‖ <= SUM_SHARE·Σ|u_j| + (1 - SUM_SHARE)·max|u_j|, which keeps the programs linear


@dataclass(frozen=True)
class RegionBatch:
    """Regions with the same facet normals and the same vertices on each facet."""

    vertices: Array  # [region, vertex, axis]
    rows: list[int]  # the number of each facet among the rows of the region
    normals: Array  # [facet, axis], Python integers
    faces: Array  # [facet, vertex]
    exact_vertices: Callable[[int], list[Point]]

    @staticmethod
    def of(region: ConvexSet) -> "RegionBatch":
        normals = np.array([region.rows[row].normal for row in region.facets], dtype=object)
        faces = np.array(list(region.facets.values()))
        return RegionBatch(
            region.points[None], list(region.facets), normals, faces, lambda _: region.vertices
        )

    @staticmethod
    def boxes(corners: Array, exact_vertices: Callable[[int], list[Point]]) -> "RegionBatch":
        return replace(
            _unit_box(corners.shape[-1]), vertices=corners, exact_vertices=exact_vertices
        )

    def __getitem__(self, which: Array) -> "RegionBatch":
        return replace(
            self,
            vertices=self.vertices[which],
            exact_vertices=lambda i: self.exact_vertices(which[i]),
        )


@cache
def _unit_box(dimension: int) -> RegionBatch:
    return RegionBatch.of(ConvexSet((Fraction(0),) * dimension, (Fraction(1),) * dimension))


@dataclass(frozen=True)
class Obligations:
    """direction·dx/dt is nominal + gain·u, give or take error + per_input·|u| + per_norm·‖u‖."""

    length: Array  # [region, obligation]: of the direction
    nominal: Array  # [region, obligation, vertex]
    error: Array
    gain: Array  # [region, obligation, input]
    per_input: Array
    per_norm: Array  # [region, obligation]

    def map(self, function: Callable[[Array], Array]) -> "Obligations":
        return Obligations(*map(function, vars(self).values()))


def obligations(
    constants: Constants,
    drift: ModelBatch,
    gain: ModelBatch,
    vertices: Array,
    directions: Array,
    faces: Array,
    eps: Array | None = None,
) -> Obligations:
    """With a model of f and one of g for each region. `eps` [region, 3] selects the paper's bounds.

    `directions` is [region, obligation, axis] and `faces` [region, obligation, vertex]; their first index may be 1.
    """
    weights, length = (
        np.abs(directions),
        norms(directions)
        if directions.dtype == object
        else np.hypot.reduce(np.abs(directions), axis=-1),
    )
    nominal, steer = directions @ drift.drift(vertices).swapaxes(1, 2), directions @ gain.B
    length = np.broadcast_to(length, nominal.shape[:2])
    if eps is not None:
        ball = eps[:, :1] * norms(vertices) + eps[:, 2:] + constants.disturbance
        per_input = np.broadcast_to((length * eps[:, 1:2])[..., None], steer.shape)
        return Obligations(
            length, nominal, length[..., None] * ball[:, None], steer, per_input, length * 0
        )
    from_p, from_q = (np.abs(vertices - model.point[:, None]) for model in (drift, gain))
    ball, own = (
        constants.drift_ball(drift.order[:, None], norms(from_p)),
        from_p @ drift.dA.swapaxes(1, 2),
    )
    error = length[..., None] * ball[:, None] + weights @ (own + drift.df[:, None]).swapaxes(1, 2)
    per_input, slope = weights @ gain.dB, constants.lipschitz_g

    def reach(offsets: Array) -> Array:
        return (offsets[:, None] * faces[..., None]).max(axis=2)

    if constants.lipschitz_df.table.any() or constants.lipschitz_f.table.any():
        error += (weights * constants.drift_box(drift.order[:, None], reach(from_p))).sum(
            axis=2, keepdims=True
        )
    if slope.table.any():
        per_input += (weights[..., None] * slope.per_entry(reach(from_q))).sum(axis=2)
    radius = (norms(from_q)[:, None] * faces).max(axis=2)
    return Obligations(
        length, nominal, error, steer, per_input, length * bounds.gain_error(0, slope.norm, radius)
    )


def paper_epsilons(
    constants: Constants,
    models: ModelBatch,
    shapes: RegionBatch,
    library_point: Callable[[int], Array],
) -> Array:
    """ε_A, ε_B, ε_c [region, 3] in units of 1/GRID, rounded up; zero for a region whose box holds the model's point."""
    centre, known = shapes.vertices.mean(axis=1), constants.floats
    own_slope = np.where(
        models.order, norms(models.dA.reshape(len(models), -1)), known.lipschitz_f.overall
    )
    errors = norms(models.df), own_slope, norms(models.dB.reshape(len(models), -1))
    distance = norms(centre - models.point) + 1e-14 * (1 + norms(centre))
    slopes = known.lipschitz_df.overall, known.lipschitz_g.overall
    eps = np.stack(
        bounds.epsilons(*slopes, distance, norms(centre), norms(models.point), *errors), axis=1
    )
    offsets = shapes.vertices - models.point[:, None]
    depth = np.minimum(offsets.max(axis=1), -offsets.min(axis=1)).min(axis=1)
    own = depth > 0
    for i in np.flatnonzero(np.abs(depth) <= 1e-12 * (1 + norms(centre))).tolist():
        exact = fractions(shapes.exact_vertices(i)) - library_point(i)
        own[i] = (exact.min(axis=0) <= 0).all() and (exact.max(axis=0) >= 0).all()
    return np.where(own[:, None], 0, np.ceil(eps * GRID * (1 + 1e-9)))


@dataclass(frozen=True)
class Programs:
    """The conditions at single vertices: constant + gain·u + spread·|u| + peak·max|u| <= 0 in each row.

    The first index is the program's, the second the row's. The walls come first, then progress, which is strict,
    then the constraints of the input set. A row of length zero is padding.
    """

    length: Array
    constant: Array
    gain: Array
    spread: Array
    peak: Array
    strict: int

    def __len__(self) -> int:
        return len(self.constant)

    def __getitem__(self, which: Any) -> "Programs":
        return replace(
            self, **{name: part[which] for name, part in vars(self).items() if name != "strict"}
        )

    def values(self, inputs: Array) -> Array:
        """The rows' left sides, for one input per program."""
        sizes, total = np.abs(inputs), self.constant
        for j in range(inputs.shape[1]):
            total = (
                total
                + self.gain[..., j] * inputs[:, j, None]
                + self.spread[..., j] * sizes[:, j, None]
            )
        return total + self.peak * sizes.max(axis=1, keepdims=True)

    def sizes(self, largest: Array) -> Array:
        """A bound on the terms of each row, for inputs up to `largest`."""
        return (
            np.abs(self.constant)
            + (np.abs(self.gain) + np.abs(self.spread)) @ largest
            + self.peak * largest.max()
        )


def incident(faces: Array) -> Array:
    """For each vertex the facets on which it lies, padded with -1."""
    table = np.full((faces.shape[1], faces.sum(axis=0).max()), -1)
    for j, on in enumerate(faces.T):
        table[j, : on.sum()] = np.flatnonzero(on)
    return table


def programs(
    found: Obligations, regions: Array, chosen: Array, inputs: ConvexSet, sign: int
) -> Programs:
    """One program for each region and vertex, with the obligations chosen [region, vertex, row], progress last.

    With sign 1 the errors hinder (the robust conditions), with -1 they help (the expanded ones), with 0 they vanish.
    """
    exact = found.nominal.dtype == object
    share, (count, corners, rows) = SUM_SHARE if exact else float(SUM_SHARE), chosen.shape
    flat = (regions[:, None, None] * found.nominal.shape[1] + np.maximum(chosen, 0)).reshape(
        -1, rows
    )
    vertex, used = (
        np.tile(np.arange(corners), count)[:, None],
        (chosen >= 0).reshape(-1, rows).astype(int),
    )
    spread = sign * (found.per_input + (share if sign > 0 else 1) * found.per_norm[..., None])
    m = spread.shape[-1]
    parts = [
        found.length.reshape(-1)[flat] * used,
        (found.nominal + sign * found.error).reshape(-1)[flat * corners + vertex] * used,
        np.take(found.gain.reshape(-1, m), flat, axis=0) * used[..., None],
        np.take(spread.reshape(-1, m), flat, axis=0) * used[..., None],
        (found.per_norm * (1 - share) * (sign > 0)).reshape(-1)[flat] * used,
    ]
    if inputs.cuts:
        convert = fractions if exact else floats
        normals, offsets = (
            convert([cut.normal for cut in inputs.cuts]),
            convert([cut.offset for cut in inputs.cuts]),
        )
        extra = [norms(normals), -offsets, normals, normals * 0, offsets * 0]
        parts = [
            np.concatenate([a, np.broadcast_to(b, (len(a), *b.shape))], axis=1)
            for a, b in zip(parts, extra)
        ]
    return Programs(parts[0], parts[1], parts[2], parts[3], parts[4], rows - 1)


def orthants(lower: Array, upper: Array) -> list[tuple[Array, Array, Array]]:
    """The signs and the box of each orthant, in the certificate's order: bit j of its number makes input j negative."""
    all_signs = [np.array(signs[::-1]) for signs in product((1, -1), repeat=len(lower))]
    return [
        (
            s,
            np.where(s > 0, np.maximum(lower, 0), lower),
            np.where(s > 0, upper, np.minimum(upper, 0)),
        )
        for s in all_signs
    ]


def in_orthant(conditions: Programs, signs: Array) -> Programs:
    """Within an orthant |u| is linear."""
    return replace(
        conditions, gain=conditions.gain + conditions.spread * signs, spread=conditions.spread * 0
    )
