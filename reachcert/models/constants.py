"""The constants that bound the plant everywhere: as stated, or derived from its equations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..exact import Array, floats, fractions, norms
from ..scenario.scenario import LIPSCHITZ, Scenario
from ..theory import bounds

FOR_GRAPHS = LIPSCHITZ[:2]
FOR_SAMPLES = (*LIPSCHITZ, "max_speed")

DerivedTables = Mapping[str, Sequence[Sequence[Fraction]]]
"""For each derived constant, by its key, the bounds [axis][entry] that the checker must prove."""


class Slope(NamedTuple):
    """A Lipschitz bound on a matrix: on the norm of its change, or per [row, column, axis]. The other part is zero."""

    norm: Any
    table: Array

    @property
    def overall(self) -> Any:
        return self.norm + norms(self.table.ravel())

    def per_entry(self, reach: Array) -> Array:
        """By the table, the most that the entries change [..., row, column] when the axes move by reach [..., axis]."""
        if not self.table.any():
            return np.zeros((*reach.shape[:-1], *self.table.shape[:2]), dtype=reach.dtype)
        return sum(
            bounds.change(self.table[..., k], reach[..., k, None, None])
            for k in range(reach.shape[-1])
        )  # type: ignore[return-value]


@dataclass(frozen=True)
class Constants:
    """Held in fractions; `floats` is the same in floats. A constant that the job does not need is zero."""

    lipschitz_df: Slope
    lipschitz_g: Slope
    lipschitz_f: Slope
    max_speed: Any
    disturbance: Any
    noise: Any
    resolution: Any  # how far a recorded state may be from the measured one, through rounding
    derived: DerivedTables

    @cached_property
    def floats(self) -> "Constants":
        slopes = {
            key: Slope(float(getattr(self, key).norm), floats(getattr(self, key).table))
            for key in LIPSCHITZ
        }
        numbers = {
            key: float(getattr(self, key))
            for key in ("max_speed", "disturbance", "noise", "resolution")
        }
        return replace(self, **slopes, **numbers)  # type: ignore[arg-type]

    @property
    def speed(self) -> Any:
        return self.max_speed + self.disturbance

    @property
    def measurement_error(self) -> Any:
        return self.noise + self.resolution

    def drift_error(self, order: Array | int, reach: Array, radius: Array) -> tuple[Array, Array]:
        """The disturbance, and f less its expansion: a bound on a norm [...] plus one per entry [..., row]."""
        return self.drift_ball(order, radius), self.drift_box(order, reach)

    def drift_ball(self, order: Array | int, radius: Array) -> Array:
        first = bounds.drift_error_of_order_1(
            self.disturbance, 0, 0, self.lipschitz_df.norm, radius
        )
        return np.where(
            order,
            first,
            bounds.drift_error_of_order_0(self.disturbance, 0, self.lipschitz_f.norm, radius),
        )

    def drift_box(self, order: Array | int, reach: Array) -> Array:
        """Not convex in `reach`, so an obligation must pass the largest on its face."""
        box, curved = np.zeros_like(reach), self.lipschitz_df.table
        for i, k, other in zip(*np.nonzero(curved)):
            box[..., i] += bounds.curvature(curved[i, k, other], reach[..., k], reach[..., other])
        return np.where(
            np.asarray(order)[..., None], box, self.lipschitz_f.per_entry(reach)[..., 0]
        )


def assemble(scenario: Scenario, derived: DerivedTables, resolution: Fraction) -> Constants:
    """From the stated constants and the derived tables as a certificate holds them."""
    n, m, known, slopes = len(scenario.states), len(scenario.inputs), dict(scenario.stated), []
    for name, table in derived.items():
        known[name] = (
            norms(fractions(table))[0]
            if name == "max_speed"
            else fractions(table).T.reshape(n, -1, n)
        )
    for name, columns in zip(LIPSCHITZ, (n, m, 1)):
        value, zeros = known.get(name, Fraction(0)), fractions(np.zeros((n, columns, n), dtype=int))
        slopes.append(
            Slope(Fraction(0), value) if isinstance(value, np.ndarray) else Slope(value, zeros)
        )
    numbers = [known.get(name, Fraction(0)) for name in ("max_speed", "disturbance", "noise")]
    return Constants(
        slopes[0], slopes[1], slopes[2], numbers[0], numbers[1], numbers[2], resolution, derived
    )
