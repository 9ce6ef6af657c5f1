"""Random smooth plants whose constants follow from |sin| <= 1 and |cos| <= 1, and models of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from ..exact import Array, fractions
from ..models.constants import Constants, Slope
from ..models.model import ModelBatch
from .draws import INPUTS, STATES, tenths

Shares = Mapping[str, float]
"""The factors by which a sabotage scales the named bounds."""


@dataclass(frozen=True)
class Plant:
    """f(x) = A·x + c + a·sin(W·x + phase) and g(x) = B + G·sin(k·x + shift)."""

    A: Array
    c: Array
    a: Array  # [axis, wave]
    W: Array  # [wave, axis]
    phase: Array
    B: Array
    G: Array
    k: Array
    shift: float
    per_axis: bool  # whether the constants are stated as tables or as norms

    def f(self, x: Array) -> Array:
        return x @ self.A.T + self.c + np.sin(x @ self.W.T + self.phase) @ self.a.T

    def jacobian(self, x: Array) -> Array:
        return self.A + self.a * np.cos(self.W @ x + self.phase) @ self.W

    def g(self, x: Array) -> Array:
        return self.B + self.G * np.sin(x @ self.k + self.shift)[..., None, None]

    def velocity(self, x: Array, u: Array) -> Array:
        return self.f(x) + (self.g(x) @ u[..., None])[..., 0]

    def speed_near(self, point: Array, inputs: Array) -> float:
        """A bound on the speed within distance 1 of the point, under any of the inputs."""
        norm = np.linalg.norm
        drift = norm(self.A @ point + self.c) + norm(self.A, 2) + norm(self.a, axis=0).sum()
        return float(
            drift + (norm(inputs @ self.B.T, axis=1) + norm(inputs @ self.G.T, axis=1)).max()
        )

    def constants(self, shares: Shares, **numbers: float) -> Constants:
        """`numbers` are the constants that are not slopes; those left out are zero."""
        norm, a, W = np.linalg.norm, np.abs(self.a), np.abs(self.W)
        heights, rates = norm(a, axis=0), norm(W, axis=1)
        known = {
            "lipschitz_df": (heights @ rates**2, np.einsum("iw,wk,wl->ikl", a, W, W)),
            "lipschitz_g": (norm(self.G, 2) * norm(self.k), np.abs(self.G[..., None] * self.k)),
            "lipschitz_f": (norm(self.A, 2) + heights @ rates, (np.abs(self.A) + a @ W)[:, None]),
        }
        slopes = []
        for key, (overall, table) in known.items():
            share = shares.get(key, 1) * (1 + 1e-12)
            slopes.append(
                Slope(
                    Fraction(share * overall * (not self.per_axis)),
                    fractions(share * table * self.per_axis),
                )
            )
        keys = ("max_speed", "disturbance", "noise", "resolution")
        speed, disturbance, noise, resolution = (
            Fraction(numbers.get(key, 0) * shares.get(key, 1)) for key in keys
        )
        return Constants(slopes[0], slopes[1], slopes[2], speed, disturbance, noise, resolution, {})

    def model(
        self, point: Array, order: int, error: float, shares: Shares, generator: np.random.Generator
    ) -> ModelBatch:
        """A model each of whose entries is off by exactly `error`, in a random direction."""
        parts = []
        for truth, kept in ((self.f(point), 1), (self.jacobian(point), order), (self.g(point), 1)):
            estimate = truth + error * generator.choice((-1, 1), truth.shape)
            parts += [
                kept * estimate,
                np.full(truth.shape, kept * error * shares.get("model_error", 1)),
            ]
        return ModelBatch(np.array([bool(order)]), point[None], *(part[None] for part in parts))


def plant(draw: st.DrawFn, linear: bool, curved: bool, varying: bool) -> Plant:
    """The flags say whether A, a and G may differ from zero."""
    n, m, waves, per_axis = draw(STATES), draw(INPUTS), draw(st.integers(1, 2)), draw(st.booleans())
    drift = (
        linear * tenths(draw, n, n),
        tenths(draw, n),
        curved * tenths(draw, n, waves),
        tenths(draw, waves, n),
    )
    gain = tenths(draw, n, m), varying * tenths(draw, n, m), tenths(draw, n)
    return Plant(*drift, 2 * tenths(draw, waves), *gain, float(tenths(draw)), per_axis)
