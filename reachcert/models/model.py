"""Local affine models, many at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..exact import Array, Record, floats, fractions, norms
from .constants import Constants


@dataclass(frozen=True)
class Models:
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
    def of(records: Sequence[Record], exact: bool = False) -> "Models":
        """From their records in the certificate; in fractions if `exact`."""
        count, n, convert = len(records), len(records[0]["point"]), fractions if exact else floats
        den, zeros = convert([[record["den"]] for record in records]), [0] * (n * n)
        parts = {key: convert([record.get(key, zeros) for record in records]) / den for key in _NUMBERS}
        shaped = {
            key: part if key in ("point", "f", "df") else part.reshape(count, n, -1) for key, part in parts.items()
        }
        return Models(np.array(["A" in record for record in records]), **shaped)

    def __len__(self) -> int:
        return len(self.point)

    def __getitem__(self, which: Any) -> "Models":
        return Models(*(getattr(self, field.name)[which] for field in fields(self)))

    def __add__(self, other: "Models") -> "Models":
        return Models(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))

    def drift(self, points: Array) -> Array:
        """The estimate of f at points [model, point, axis]."""
        return self.f[:, None] + (points - self.point[:, None]) @ self.A.swapaxes(1, 2)

    def drift_error(self, constants: Constants, points: Array) -> tuple[Array, Array]:
        """Its error there, with the disturbance: a bound on a norm plus a bound per entry."""
        reach = np.abs(points - self.point[:, None])
        ball, box = constants.drift_error(self.order[:, None], reach, norms(reach))
        return ball, box + self.df[:, None] + reach @ self.dA.swapaxes(1, 2)


_NUMBERS = ("point", "f", "df", "A", "dA", "B", "dB")


class Library:
    """The models that claims cite by number."""

    def __init__(self, records: Sequence[Record] = (), guesses: Models | None = None) -> None:
        """A library of `guesses` has no records, so it serves for estimates only."""
        self.records, self._stack = list(records), guesses

    def __len__(self) -> int:
        return len(self.records)

    def add(self, record: Record) -> int:
        self.records.append(record)
        return len(self.records) - 1

    @property
    def models(self) -> Models:
        if self._stack is None:
            self._stack = Models.of(self.records)
        elif len(self._stack) < len(self.records):
            self._stack += Models.of(self.records[len(self._stack) :])
        return self._stack

    def exact(self, numbers: Sequence[int]) -> Models:
        return Models.of([self.records[i] for i in numbers], exact=True)
