"""Random smooth plants, whose constants follow from |sin| <= 1 and |cos| <= 1, and their models."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st
from numpy.linalg import norm

from ..exact import Array, fractions
from ..models.constants import BallAndBox, Constants, Slope
from ..models.model import ModelBatch
from .draws import INPUT_COUNTS, STATE_COUNTS, tenths

_ROUND_UP = 1 + 1e-12  # keeps a constant that is computed in floats an upper bound


@dataclass(frozen=True)
class BoundFactors:
    """The factor by which each bound is misstated. A sabotage sets one of them below 1."""

    lipschitz_df: float = 1
    lipschitz_g: float = 1
    lipschitz_f: float = 1
    model_error: float = 1
    disturbance: float = 1
    noise: float = 1
    epsilon_A: float = 1
    epsilon_B: float = 1
    epsilon_c: float = 1


TRUE_BOUNDS = BoundFactors()


@dataclass(frozen=True)
class SinusoidalPlant:
    """f(x) = A·x + c + a·sin(W·x + phase) and g(x) = B + G·sin(k·x + shift)."""

    A: Array  # [axis, axis]
    c: Array  # [axis]
    a: Array  # [axis, wave]
    W: Array  # [wave, axis]
    phase: Array  # [wave]
    B: Array  # [axis, input]
    G: Array  # [axis, input]
    k: Array  # [axis]
    shift: float
    per_axis: bool  # whether the constants are stated as tables or as norms

    def f(self, x: Array) -> Array:
        """The drift [..., axis] at states [..., axis]."""
        return x @ self.A.T + self.c + np.sin(x @ self.W.T + self.phase) @ self.a.T

    def jacobian(self, x: Array) -> Array:
        """∇f [axis, axis] at one state."""
        return self.A + self.a * np.cos(self.W @ x + self.phase) @ self.W

    def g(self, x: Array) -> Array:
        """The gain [..., axis, input] at states [..., axis]."""
        return self.B + self.G * np.sin(x @ self.k + self.shift)[..., None, None]

    def velocity(self, x: Array, u: Array) -> Array:
        """dx/dt [..., axis] at states [..., axis] under inputs [..., input]."""
        return self.f(x) + (self.g(x) @ u[..., None])[..., 0]

    def speed_near(self, point: Array, inputs: Array) -> float:
        """An upper bound on the speed within distance 1 of the point, under any of the inputs."""
        drift = norm(self.A @ point + self.c) + norm(self.A, 2) + norm(self.a, axis=0).sum()
        by_input = norm(inputs @ self.B.T, axis=1) + norm(inputs @ self.G.T, axis=1)
        return float(drift + by_input.max())

    def constants(
        self,
        factors: BoundFactors,
        max_speed: float = 0,
        disturbance: float = 0,
        noise: float = 0,
        resolution: float = 0,
    ) -> Constants:
        """Upper bounds on the plant's Lipschitz constants, with the given other constants."""
        amplitudes = np.abs(self.a)
        frequencies = np.abs(self.W)
        amplitude_norms = norm(amplitudes, axis=0)
        frequency_norms = norm(frequencies, axis=1)
        lipschitz_df = self._slope(
            in_norm=amplitude_norms @ frequency_norms**2,
            table=np.einsum("iw,wk,wl->ikl", amplitudes, frequencies, frequencies),
            factor=factors.lipschitz_df,
        )
        lipschitz_g = self._slope(
            in_norm=float(norm(self.G, 2) * norm(self.k)),
            table=np.abs(self.G[..., None] * self.k),
            factor=factors.lipschitz_g,
        )
        lipschitz_f = self._slope(
            in_norm=norm(self.A, 2) + amplitude_norms @ frequency_norms,
            table=(np.abs(self.A) + amplitudes @ frequencies)[:, None],
            factor=factors.lipschitz_f,
        )
        return Constants(
            lipschitz_df=lipschitz_df,
            lipschitz_g=lipschitz_g,
            lipschitz_f=lipschitz_f,
            max_speed=Fraction(max_speed),
            disturbance_set=BallAndBox(
                Fraction(disturbance * factors.disturbance), fractions([0] * len(self.A))
            ),
            noise=Fraction(noise * factors.noise),
            resolution=Fraction(resolution),
            derived={},
        )

    def _slope(self, in_norm: float, table: Array, factor: float) -> Slope:
        """One Lipschitz bound, stated either in norm or as a table [row, column, axis]."""
        scale = factor * _ROUND_UP
        if self.per_axis:
            return Slope(Fraction(0), fractions(scale * table))
        return Slope(Fraction(scale * in_norm), fractions(np.zeros_like(table)))

    def model(
        self,
        point: Array,
        order: int,
        error: float,
        factors: BoundFactors,
        generator: np.random.Generator,
    ) -> ModelBatch:
        """A model each of whose entries is off by exactly `error`, in a random direction."""

        def estimate(truth: Array) -> Array:
            signs = generator.choice((-1, 1), truth.shape)
            return (truth + error * signs)[None]

        f = estimate(self.f(point))
        A = estimate(self.jacobian(point))
        B = estimate(self.g(point))
        stated_error = error * factors.model_error
        return ModelBatch(
            order=np.array([order == 1]),
            point=point[None],
            f=f,
            df=np.full(f.shape, stated_error),
            A=A if order == 1 else np.zeros(A.shape),
            dA=np.full(A.shape, stated_error if order == 1 else 0.0),
            B=B,
            dB=np.full(B.shape, stated_error),
        )


def sinusoidal_plant(
    draw: st.DrawFn, linear: bool = True, curved: bool = True, varying_gain: bool = True
) -> SinusoidalPlant:
    """A random plant. The flags say whether A, a and G may differ from zero."""
    states = draw(STATE_COUNTS)
    inputs = draw(INPUT_COUNTS)
    waves = draw(st.integers(1, 2))
    per_axis = draw(st.booleans())

    def optional_term(present: bool, *shape: int) -> Array:
        """An absent term is drawn too, so that the flags do not shift the later draws."""
        scale = 1 if present else 0
        return scale * tenths(draw, *shape)

    return SinusoidalPlant(
        A=optional_term(linear, states, states),
        c=tenths(draw, states),
        a=optional_term(curved, states, waves),
        W=tenths(draw, waves, states),
        B=tenths(draw, states, inputs),
        G=optional_term(varying_gain, states, inputs),
        k=tenths(draw, states),
        phase=2 * tenths(draw, waves),
        shift=float(tenths(draw)),
        per_axis=per_axis,
    )
