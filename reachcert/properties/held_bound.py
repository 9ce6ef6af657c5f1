"""The clocked conditions: what they say at the vertices bounds the plant through a whole hold."""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np
from hypothesis import strategies as st

from ..exact import Array, floats
from ..geometry.convex import ConvexSet
from ..geometry.uncertainty import Uncertainty
from ..inspection.claim_flight import runge_kutta_step
from ..models.model import ModelBatch
from ..reach.clock import ControlClock, HoldBounds
from ..reach.obligations import CitedRegions
from ..reach.programs import Errors
from ..reach.regions import RegionBatch
from .draws import mixtures, one_of
from .plant_bound import ModelledRegion, modelled_regions, row_values
from .property import Property, require_at_most
from .smooth import TRUE_BOUNDS, BoundFactors

_RANDOM_READINGS = 24  # besides those at the vertices
_STEPS = 8  # of a hold


@dataclass(frozen=True)
class ClockedCase:
    """A region with its models and inputs, under a clock. The noise is a ball."""

    modelled: ModelledRegion
    period: Fraction
    noise: Fraction


@st.composite
def _clocked_cases(draw: st.DrawFn) -> ClockedCase:
    """Random cases. A hold is short or long, next to the time that it takes to cross the region."""
    period = one_of(draw, Fraction(1, 10), Fraction(1, 1000), Fraction(1, 2))
    noise = one_of(draw, Fraction(1, 10), Fraction(0), Fraction(1, 4))
    return ClockedCase(draw(modelled_regions()), period, noise)


def check_held_bound(
    case: ClockedCase, factors: BoundFactors = TRUE_BOUNDS, period_factor: Fraction = Fraction(1)
) -> bool:
    """While a hold stays in the region, a·dx/dt <= the interpolated row + μ·gap, and μ·T <= 1.

    The gap is the true one at the reading, and μ is 0 for progress. So rows that are not positive
    keep the state within the walls. The premise is that some hold stays in the region to its end.
    """
    modelled = case.modelled
    region = modelled.region
    plant = modelled.plant
    generator = np.random.default_rng(modelled.seed)
    shape = RegionBatch.of(region)
    directions = np.vstack([floats(shape.normals), modelled.progress])

    def model_at(point: Array) -> ModelBatch:
        return plant.model(point, modelled.order, modelled.model_error, factors, generator)

    constants = plant.constants(factors, disturbance=modelled.disturbance).floats
    drift = model_at(modelled.drift_point)
    cited = CitedRegions(constants, drift, model_at(modelled.gain_point), region.points[None])
    noise = Uncertainty.ball(case.noise * Fraction(factors.noise), region.dimension)
    ones = (Fraction(1),) * modelled.inputs.shape[1]
    input_set = ConvexSet(tuple(-one for one in ones), ones)
    hold = HoldBounds(
        ControlClock(case.period * period_factor, noise), cited, shape.normals, input_set
    )
    is_wall = np.arange(len(directions)) < len(shape.normals)
    found, (decay,) = hold.obligations(cited, directions[None], is_wall)
    require_at_most(decay * float(case.period), 1, "μ·T")

    # The weights give the projected reading, and the true state lies within the noise of that.
    weights = mixtures(generator, np.ones(len(region.points), dtype=bool), _RANDOM_READINGS)
    projected = weights @ region.points
    states = projected + float(case.noise) * _unit_vectors(generator, projected.shape)
    inputs = weights @ modelled.inputs
    pushes = modelled.disturbance * _unit_vectors(generator, projected.shape)
    gaps = (region.points @ directions.T).max(axis=0) - states @ directions.T
    allowed = weights @ row_values(found, modelled.inputs, Errors.HINDER) + decay * gaps

    def velocity(at: Array) -> Array:
        return plant.velocity(at, inputs) + pushes

    inside = np.ones(len(states), dtype=bool)
    for _ in range(_STEPS + 1):
        inside &= region.depths(states).min(axis=1) >= 0
        speeds = velocity(states) @ directions.T
        require_at_most(speeds[inside], allowed[inside], "a true speed during the hold")
        states = runge_kutta_step(velocity, states, velocity(states), float(case.period) / _STEPS)
    return bool(inside.any())


def _unit_vectors(generator: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Random directions [reading, axis]."""
    vectors = generator.normal(size=shape)
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


HELD_BOUND = Property(
    name="The clocked conditions bound a whole hold",
    cases=_clocked_cases(),
    check=check_held_bound,
    sabotages={
        "period halved": partial(check_held_bound, period_factor=Fraction(1, 2)),
        "noise halved": partial(check_held_bound, factors=BoundFactors(noise=0.5)),
        "disturbance halved": partial(check_held_bound, factors=BoundFactors(disturbance=0.5)),
    },
)
