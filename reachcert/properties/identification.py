"""Models identified from simulated samples are within their stated error of the true plant."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np
from hypothesis import strategies as st

from ..exact import Array, to_integers
from ..geometry.convex import ConvexSet, Enclosure
from ..geometry.space import Space
from ..models.constants import Constants
from ..models.identify import identify
from ..models.model import ModelBatch
from ..models.model_fit import Fit
from ..models.sample_bounds import sample_errors
from ..plants.simulator import Simulator
from .draws import SEEDS, one_of, switches, tenths
from .property import Property, require_at_most
from .smooth import TRUE_BOUNDS, BoundFactors, SinusoidalPlant, sinusoidal_plant

_DENOMINATOR = 10**10  # of the numbers in a sample
_DOMAIN_HALF_WIDTH = Fraction(2)  # the domain holds every motion
_TOLERANCE = 1e-12  # for the floats in which the truth is computed
_SIMULATOR_SEEDS = 1 << 30
_WORST_CONDITION_NUMBER = 1e6  # of regressors that are inverted by least squares
_WEIGHT_SCALE = 1e9  # least-squares weights are multiplied by this and rounded


@dataclass(frozen=True)
class Experiment:
    """Short motions near a point, each under one held input."""

    plant: SinusoidalPlant
    point: Array
    starts: Array  # [motion, axis]
    inputs: Array  # [motion, input]
    duration: float  # of each motion, in seconds
    disturbance: float
    noise: float
    worst_case: bool  # disturbance and noise are at full size and along one axis, not random
    seed: int


@st.composite
def _experiments(draw: st.DrawFn) -> Experiment:
    """Random experiments, with enough motions for a model of order 1.

    A start is within 0.5 of the point and a motion is shorter than 0.5, so the plant's
    `speed_near` holds throughout.
    """
    linear, curved, varying_gain, disturbed, noisy = switches(draw, 5)
    worst_case = draw(st.booleans())
    longest_motion = one_of(draw, 0.01, 0.001, 0.4)
    spread = one_of(draw, 0.25, 0.02)
    seed = draw(SEEDS)
    spare_motions = draw(st.integers(0, 3))
    plant = sinusoidal_plant(draw, linear, curved, varying_gain)
    state_count, input_count = plant.B.shape
    point = tenths(draw, state_count)

    motions = 1 + state_count + input_count + spare_motions
    generator = np.random.default_rng(seed)
    starts = (point + spread * generator.uniform(-1, 1, (motions, state_count))).round(4)
    inputs = generator.uniform(-1, 1, (motions, input_count)).round(2)
    return Experiment(
        plant=plant,
        point=point,
        starts=starts,
        inputs=inputs,
        duration=round(longest_motion / (1 + plant.speed_near(point, inputs)), 8),
        disturbance=0.1 if disturbed else 0.0,
        noise=1e-3 if noisy else 0.0,
        worst_case=worst_case,
        seed=seed,
    )


def _samples(case: Experiment) -> list[list[int]]:
    """For each motion: the state before, the input, the state after and the duration.

    They are in units of 1/_DENOMINATOR.
    """
    generator = np.random.default_rng(case.seed)
    states = len(case.point)
    worst_axis = np.eye(states)[case.seed % states]
    samples = []
    for start, held_input in zip(case.starts, case.inputs):
        direction = generator.choice((-1, 1)) * worst_axis
        seed = int(generator.integers(_SIMULATOR_SEEDS))
        if case.worst_case:
            before, after = _worst_readings(case, start, held_input, direction, seed)
        else:
            before, after = _random_readings(case, start, held_input, seed)
        sample = np.concatenate([before, held_input, after, [case.duration]])
        samples.append(to_integers(np.rint(sample * _DENOMINATOR)))
    return samples


def _random_readings(
    case: Experiment, start: Array, held_input: Array, seed: int
) -> tuple[Array, Array]:
    """The states measured before and after a motion, under random disturbance and noise."""
    simulator = Simulator(case.plant.velocity, start, case.disturbance, case.noise, seed)
    before = simulator.read()
    simulator.apply(held_input, case.duration)
    return before, simulator.read()


def _worst_readings(
    case: Experiment, start: Array, held_input: Array, direction: Array, seed: int
) -> tuple[Array, Array]:
    """The same when disturbance and noise all add to the measured move along a unit direction."""

    def disturbed_velocity(x: Array, u: Array) -> Array:
        return case.plant.velocity(x, u) + case.disturbance * direction

    simulator = Simulator(disturbed_velocity, start, 0, 0, seed)
    before = simulator.read() - case.noise * direction
    simulator.apply(held_input, case.duration)
    after = simulator.read() + case.noise * direction
    return before, after


def check_identification(case: Experiment, factors: BoundFactors = TRUE_BOUNDS) -> bool:
    """Each sample's error, and each entry of a model, is within its bound.

    `identify` keeps one order and its best weights; least-squares weights of both orders must
    serve as well. The premise is that the samples fix a model.
    """
    plant = case.plant
    states, inputs = plant.B.shape
    constants = plant.constants(
        factors,
        max_speed=plant.speed_near(case.point, case.inputs),
        disturbance=case.disturbance,
        noise=case.noise,
        resolution=2 / _DENOMINATOR,
    )
    domain = ConvexSet((-_DOMAIN_HALF_WIDTH,) * states, (_DOMAIN_HALF_WIDTH,) * states)
    space = Space(Enclosure(domain, domain))
    identified = identify(
        _samples(case), _DENOMINATOR, constants, space, np.ones(states), np.ones(inputs)
    )
    if identified is None:
        return False
    model, best_fit = identified

    _require_enclosed(plant, ModelBatch.of([model]), factors.model_error)
    for order in (0, 1):
        _require_sample_errors_bounded(plant, constants.floats, best_fit, order)
        fit = _least_squares_fit(best_fit, order)
        if fit is not None:
            _require_enclosed(plant, fit.model(constants.floats), factors.model_error)
    return True


def _require_enclosed(plant: SinusoidalPlant, model: ModelBatch, error_factor: float) -> None:
    """Require each entry of one model to be within `error_factor` times its stated error."""
    point = model.point[0]
    order = int(model.order[0])
    true_A = plant.jacobian(point) if order == 1 else np.zeros_like(plant.A)
    for name, estimate, stated_error, truth in (
        ("f", model.f[0], model.df[0], plant.f(point)),
        ("B", model.B[0], model.dB[0], plant.g(point)),
        ("A", model.A[0], model.dA[0], true_A),
    ):
        what = f"the error of {name} in a model of order {order}"
        require_at_most(np.abs(estimate - truth), error_factor * stated_error, what, _TOLERANCE)


def _require_sample_errors_bounded(
    plant: SinusoidalPlant, constants: Constants, fit: Fit, order: int
) -> None:
    """Require each measured rate to be within η of the plant's expansion about the fit's point."""
    expansion = plant.velocity(fit.point, fit.samples.input)
    if order == 1:
        expansion = expansion + fit.offsets @ plant.jacobian(fit.point).T
    errors = np.abs(fit.samples.rate - expansion)
    bounds = sample_errors(constants, fit.samples, fit.offsets, order)
    require_at_most(errors, bounds, f"a sample's error at order {order}", _TOLERANCE)


def _least_squares_fit(fit: Fit, order: int) -> Fit | None:
    """The same samples with least-squares weights; None if those are ill-conditioned."""
    columns = [np.ones((len(fit.samples), 1)), fit.samples.input]
    if order == 1:
        columns.append(fit.offsets)
    regressors = np.hstack(columns)
    if np.linalg.cond(regressors) >= _WORST_CONDITION_NUMBER:
        return None
    weights = np.rint(np.linalg.pinv(regressors) * _WEIGHT_SCALE)
    return replace(fit, order=order, weights=weights)


IDENTIFICATION = Property(
    name="The identification bound holds",
    cases=_experiments(),
    check=check_identification,
    sabotages={
        "model's error halved": partial(
            check_identification, factors=BoundFactors(model_error=0.5)
        ),
        "L_df halved": partial(check_identification, factors=BoundFactors(lipschitz_df=0.5)),
        "L_f halved": partial(check_identification, factors=BoundFactors(lipschitz_f=0.5)),
        "L_g halved": partial(check_identification, factors=BoundFactors(lipschitz_g=0.5)),
        "disturbance halved": partial(check_identification, factors=BoundFactors(disturbance=0.5)),
        "noise halved": partial(check_identification, factors=BoundFactors(noise=0.5)),
    },
)
