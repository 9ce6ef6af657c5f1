"""Models with proven error from samples (Algorithm 1, repaired). docs/soundness.md derives the bounds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..exact import Array, floats, norms, to_integers
from ..geometry.space import Space
from ..theory import bounds
from .constants import Constants
from .model import Estimate, Identification, Model, ModelBatch

_REWEIGHTINGS = 12


@dataclass(frozen=True)
class Samples:
    """Motions under a held input, in floats."""

    middle: Array  # [sample, axis]: halfway between the two measured states
    move: Array
    input: Array
    duration: Array

    def __len__(self) -> int:
        return len(self.duration)

    def __getitem__(self, which: Array | slice) -> "Samples":
        return Samples(
            *(part[which] for part in (self.middle, self.move, self.input, self.duration))
        )

    def __add__(self, other: "Samples") -> "Samples":
        return Samples(
            *(np.concatenate([getattr(self, k), getattr(other, k)]) for k in self.__annotations__)
        )

    @property
    def rate(self) -> Array:
        return self.move / self.duration[:, None]


def wander(constants: Constants, samples: Samples) -> tuple[Array, Array]:
    """Bounds on how far each path, and its mean, may be from the midpoint of its true ends."""
    n, T = samples.move.shape[1], samples.duration

    def wobble(distance: Array) -> Array:
        ball, box = _stray(
            constants, 0, np.repeat(distance[:, None], n, axis=1), distance, samples.input
        )
        return ball + box.sum(axis=1)

    far = constants.speed * T / 2
    near = np.minimum(
        far, norms(samples.move) / 2 + constants.measurement_error + bounds.sag(T, wobble(far))
    )
    return near, bounds.bend(T, wobble(near))


def _stray(
    constants: Constants, order: Array | int, reach: Array, radius: Array, u: Array
) -> tuple[Array, Array]:
    ball, box = constants.drift_error(order, reach, radius)
    by_gain = (constants.lipschitz_g.per_entry(reach) * np.abs(u)[:, None]).sum(axis=-1)
    return ball + bounds.gain_error(0, constants.lipschitz_g.norm, radius) * norms(u), box + by_gain


def sample_errors(
    constants: Constants, samples: Samples, offsets: Array, order: Array | int
) -> Array:
    """η [..., sample, axis]: how far each rate may be from the true expansion about points at the given offsets."""
    noise, (near, bend) = constants.measurement_error, wander(constants, samples)
    ball, box = _stray(
        constants,
        order,
        np.abs(offsets) + (near + noise)[:, None],
        norms(offsets) + near + noise,
        samples.input,
    )
    slope = constants.lipschitz_f
    by_bend = (order * (bend + noise))[..., None] * (slope.norm + slope.table[:, 0].sum(axis=1))
    return (ball + 2 * noise / samples.duration)[..., None] + box + by_bend


@dataclass(frozen=True)
class Fit:
    """A left inverse of the regressors (1, u, offset) of some samples: the witness of a model."""

    samples: Samples
    point: Array
    offsets: Array
    order: int
    weights: Array  # whole numbers; the inverse is these, corrected for their rounding

    @cached_property
    def regressors(self) -> Array:
        return _regressors(self.samples, self.offsets, self.order)

    @cached_property
    def inverse(self) -> Array:
        columns, rows = (
            np.abs(self.regressors).max(axis=0),
            np.abs(self.weights).max(axis=1, keepdims=True),
        )
        return (
            np.linalg.solve(self.weights / rows @ (self.regressors / columns), self.weights / rows)
            / columns[:, None]
        )

    def model(self, constants: Constants) -> ModelBatch:
        """The estimates, with errors that cover both the samples' and the floats'."""
        size, (n, m) = np.abs(self.inverse), (self.point.size, self.samples.input.shape[1])
        errors = size @ sample_errors(constants, self.samples, self.offsets, self.order)
        errors = errors * (1 + 1e-6) + 1e-13 * size @ np.abs(self.regressors) @ (
            size @ np.abs(self.samples.rate) + errors
        )
        parts = [
            np.pad(table.T, ((0, 0), (0, n - n * self.order)))[None]
            for table in (self.inverse @ self.samples.rate, errors)
        ]
        (f, df), (B, dB), (A, dA) = (
            [part[..., s] for part in parts] for s in (0, slice(1, m + 1), slice(m + 1, None))
        )
        return ModelBatch(np.array([bool(self.order)]), self.point[None], f, df, A, dA, B, dB)


def _regressors(samples: Samples, offsets: Array, order: int) -> Array:
    return np.hstack([np.ones((len(samples), 1)), samples.input, *[offsets] * order])


def _best_weights(regressors: Array, errors: Array) -> Array | None:
    """Rows W with W·regressors = I and Σ errors·|W| near its least, by iteratively reweighted least squares."""
    columns = np.abs(regressors).max(axis=0)
    if len(regressors) < len(columns) or not columns.all():
        return None
    scaled = regressors / columns / errors[:, None]
    if np.linalg.cond(scaled) > 1e9:
        return None
    basis, triangle = np.linalg.qr(scaled)
    wanted, share = np.linalg.inv(triangle)[..., None], np.ones((len(columns), len(errors)))
    for _ in range(_REWEIGHTINGS):
        weighted = share[..., None] * basis
        weights = (weighted @ np.linalg.solve(basis.T @ weighted, wanted))[..., 0]
        share = np.abs(weights) / np.abs(weights).max(axis=1, keepdims=True) + 1e-5
    weights = weights / errors
    return np.rint(weights / np.abs(weights).max(axis=1, keepdims=True) * 1e12)


def error_within(
    model: ModelBatch, constants: Constants, reach: Array, largest_input: Array
) -> float:
    """One figure for comparing models: the worst error of the velocity a step `reach` away from the model's point."""
    ball, box = model.drift_error(constants, (model.point + reach)[:, None])
    return float((ball[0, 0] + box[0, 0] + model.dB[0] @ largest_input).max())


def identify(
    rows: Sequence[Sequence[int]],
    den: int,
    constants: Constants,
    space: Space,
    reach: Array,
    largest_input: Array,
) -> tuple[Model, Fit] | None:
    """The better of the models of order 0 and 1 from samples (x, u, x', T) in units of 1/den; None if they fix none."""
    n, known, table = space.dimension, constants.floats, np.array(rows, dtype=object)
    before, after = table[:, :n], table[:, -n - 1 : -1]
    point = (before + after).sum(axis=0) // (2 * len(rows))
    if not all(wall.holds([Fraction(x, den) for x in point]) for wall in space.walls):
        return None
    offsets, where = floats(before + after - 2 * point) / (2 * den), floats(point) / den
    samples = Samples(
        where + offsets,
        floats(after - before) / den,
        floats(table[:, n : -n - 1]) / den,
        floats(table[:, -1]) / den,
    )
    fits = []
    for order in (0, 1):
        weights = _best_weights(
            _regressors(samples, offsets, order),
            sample_errors(known, samples, offsets, order).sum(axis=1),
        )
        if weights is not None:
            fits.append(Fit(samples, where, offsets, order, weights))
    if not fits:
        return None
    best = min(fits, key=lambda fit: error_within(fit.model(known), known, reach, largest_input))
    model = best.model(known)

    def estimate(value: Array, error: Array) -> Estimate:
        value, error = value.ravel(), error.ravel()
        return Estimate(
            to_integers(np.rint(value * den)),
            to_integers(np.ceil((error + 1e-15 * np.abs(value)) * den + 1)),
        )

    jacobian = estimate(model.A, model.dA) if best.order else None
    identification = Identification(table.tolist(), to_integers(best.weights))
    return Model(
        den,
        point.tolist(),
        estimate(model.f, model.df),
        jacobian,
        estimate(model.B, model.dB),
        identification,
    ), best


def shifted(model: Model, shift: Sequence[int]) -> Model:
    """The same model a whole number of periods away. The shift's rounding is far below the samples' resolution."""
    point, identification = [a + b for a, b in zip(model.point, shift)], model.identification
    if identification is not None:
        padding = [*shift, *[0] * (len(identification.samples[0]) - 2 * len(shift) - 1), *shift, 0]
        samples = [[a + b for a, b in zip(sample, padding)] for sample in identification.samples]
        identification = replace(identification, samples=samples)
    return replace(model, point=point, identification=identification)
