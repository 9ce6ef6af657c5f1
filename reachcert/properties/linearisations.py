"""Proposition 1: the linearisations of a plant at two points differ by at most ε."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from hypothesis import strategies as st

from ..exact import GRID, Array, fractions
from ..models.constants import Constants
from ..models.model import ModelBatch
from ..reach.obligations import paper_epsilons
from ..reach.regions import RegionBatch
from .affine_edges import AffineSystem, FloatEpsilons
from .draws import SEEDS, one_of, tenths
from .property import Property, require_at_most
from .smooth import TRUE_BOUNDS, BoundFactors, SinusoidalPlant, sinusoidal_plant

_NEGLIGIBLE = 1e-6  # linearisations that differ by no more count as equal


@dataclass(frozen=True)
class TwoPoints:
    """A plant that is modelled at x1 and linearised at x2.

    With order 1 and no error, the model is the linearisation of which Proposition 1 speaks.
    """

    plant: SinusoidalPlant
    x1: Array
    x2: Array
    order: int
    model_error: float
    seed: int


@st.composite
def _two_points(draw: st.DrawFn) -> TwoPoints:
    """Random cases, near to the origin and far from it, since ε_c grows with ‖x2‖."""
    order = one_of(draw, 1, 1, 1, 0)
    model_error = one_of(draw, 0, 0, 0.05)
    distance_from_origin = one_of(draw, 1, 0, 10)
    separation = one_of(draw, 0.5, 0.05, 2)
    plant = sinusoidal_plant(draw)
    states = len(plant.c)
    x2 = distance_from_origin * tenths(draw, states)
    x1 = x2 + separation * tenths(draw, states)
    return TwoPoints(plant, x1, x2, order, model_error, seed=draw(SEEDS))


def check_linearisations(case: TwoPoints, factors: BoundFactors = TRUE_BOUNDS) -> bool:
    """‖A₂ - A₁‖ <= ε_A, ‖B₂ - B₁‖ <= ε_B and ‖c₂ - c₁‖ <= ε_c. The premise is that they differ."""
    if (case.x1 == case.x2).all():
        return False
    plant = case.plant
    generator = np.random.default_rng(case.seed)
    model = plant.model(case.x1, case.order, case.model_error, factors, generator)
    epsilons = _epsilons(plant.constants(factors), model, case.x1, case.x2)

    first = _linearisation(case.x1, model.f[0], model.A[0], model.B[0])
    second = _linearisation(case.x2, plant.f(case.x2), plant.jacobian(case.x2), plant.g(case.x2))
    comparisons = (
        ("A", second.A - first.A, epsilons.A * factors.epsilon_A),
        ("B", second.B - first.B, epsilons.B * factors.epsilon_B),
        ("c", second.c - first.c, epsilons.c * factors.epsilon_c),
    )
    differ = False
    for name, change, bound in comparisons:
        require_at_most(np.linalg.norm(change, 2), bound, f"the change of {name}")
        if np.abs(change).max() > _NEGLIGIBLE:
            differ = True
    return differ


def _linearisation(point: Array, f: Array, A: Array, B: Array) -> AffineSystem:
    """f + A·(x - point) + B·u as an affine system."""
    return AffineSystem(A, B, f - A @ point)


def _epsilons(constants: Constants, model: ModelBatch, x1: Array, x2: Array) -> FloatEpsilons:
    """The ε that a certificate would state for the model at x1, in a cell that is the point x2."""
    cell = RegionBatch.boxes(x2[None, None], exact_vertices=lambda _: [tuple(fractions(x2))])
    (in_grid_units,) = paper_epsilons(constants, model, cell, exact_point=lambda _: fractions(x1))
    return FloatEpsilons(*(in_grid_units / GRID))


LINEARISATIONS = Property(
    name="Proposition 1: two linearisations",
    cases=_two_points(),
    check=check_linearisations,
    sabotages={
        "ε_A halved": partial(check_linearisations, factors=BoundFactors(epsilon_A=0.5)),
        "ε_B halved": partial(check_linearisations, factors=BoundFactors(epsilon_B=0.5)),
        "ε_c halved": partial(check_linearisations, factors=BoundFactors(epsilon_c=0.5)),
    },
)
