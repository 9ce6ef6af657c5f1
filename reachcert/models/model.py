"""Local affine models, many at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..exact import Array, floats, fractions, norms
from .constants import Constants


@dataclass(frozen=True, slots=True)
class Estimate:
    """Each true entry lies within its error of its value. A matrix is flat, row after row."""

    values: Sequence[int]
    errors: Sequence[int]


@dataclass(frozen=True, slots=True)
class Identification:
    """The raw samples behind a model, and the weights with which the checker combines them."""

    samples: Sequence[
        Sequence[int]
    ]  # each is the state before, the input, the state after, the time
    weights: Sequence[Sequence[int]]  # [regressor][sample]


@dataclass(frozen=True, slots=True)
class Model:
    """The plant at one point, exactly as a certificate states it.

    Every number but the weights counts units of 1/denominator.
    """

    denominator: int
    point: Sequence[int]
    drift: Estimate  # f(point)
    jacobian: Estimate | None  # ∇f(point); None for a model of order 0
    gain: Estimate  # g(point)
    identification: Identification | None = None  # None for a model from the equations


@dataclass(frozen=True)
class ModelBatch:
    """Estimates of f(p), ∇f(p) and g(p) at points p, each entry within its bound. The first index is the model's."""

    order: Array  # a model of order 0 has no A
    point: Array
    f: Array
    df: Array
    A: Array
    dA: Array
    B: Array
    dB: Array

    @staticmethod
    def of(models: Sequence[Model], exact: bool = False) -> "ModelBatch":
        """The models as arrays of floats, or of fractions if `exact`."""
        convert = fractions if exact else floats
        denominators = convert([[model.denominator] for model in models])
        states = len(models[0].point)
        zeros = [0] * (states * states)
        jacobians = [model.jacobian or Estimate(zeros, zeros) for model in models]

        def vectors(rows: Sequence[Sequence[int]]) -> Array:
            return convert(rows) / denominators

        def matrices(rows: Sequence[Sequence[int]]) -> Array:
            return vectors(rows).reshape(len(models), states, -1)

        return ModelBatch(
            order=np.array([model.jacobian is not None for model in models]),
            point=vectors([model.point for model in models]),
            f=vectors([model.drift.values for model in models]),
            df=vectors([model.drift.errors for model in models]),
            A=matrices([jacobian.values for jacobian in jacobians]),
            dA=matrices([jacobian.errors for jacobian in jacobians]),
            B=matrices([model.gain.values for model in models]),
            dB=matrices([model.gain.errors for model in models]),
        )

    def __len__(self) -> int:
        return len(self.point)

    def __getitem__(self, which: Any) -> "ModelBatch":
        return ModelBatch(*(getattr(self, field.name)[which] for field in fields(self)))

    def __add__(self, other: "ModelBatch") -> "ModelBatch":
        return ModelBatch(
            *(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self))
        )

    def drift(self, points: Array) -> Array:
        """The estimate of f at points [model, point, axis]."""
        return self.f[:, None] + (points - self.point[:, None]) @ self.A.swapaxes(1, 2)

    def drift_error(self, constants: Constants, points: Array) -> tuple[Array, Array]:
        """Its error there, with the disturbance: a bound on a norm plus a bound per entry."""
        reach = np.abs(points - self.point[:, None])
        ball, box = constants.drift_error(self.order[:, None], reach, norms(reach))
        return ball, box + self.df[:, None] + reach @ self.dA.swapaxes(1, 2)


class ModelLibrary:
    """The models that claims cite by number."""

    def __init__(self, models: Sequence[Model] = ()) -> None:
        self.models = list(models)
        self._batch: ModelBatch | None = None

    @staticmethod
    def of_guesses(guesses: ModelBatch) -> "ModelLibrary":
        """A library with no exact models, which serves for estimates and never for a claim."""
        library = ModelLibrary()
        library._batch = guesses
        return library

    def __len__(self) -> int:
        return len(self.models)

    def add(self, model: Model) -> int:
        """Keep the model, and return its number."""
        self.models.append(model)
        return len(self.models) - 1

    @property
    def batch(self) -> ModelBatch:
        """All the models, in floats."""
        if self._batch is None:
            self._batch = ModelBatch.of(self.models)
        elif len(self._batch) < len(self.models):
            self._batch += ModelBatch.of(self.models[len(self._batch) :])
        return self._batch

    def exact(self, numbers: Sequence[int]) -> ModelBatch:
        """Some of the models, in fractions."""
        return ModelBatch.of([self.models[number] for number in numbers], exact=True)
