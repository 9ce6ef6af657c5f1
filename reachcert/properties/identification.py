"""Models identified from simulated samples are within their stated error of the true plant."""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np
from hypothesis import strategies as st

from ..exact import Array, to_integers
from ..geometry.convex import ConvexSet, Enclosure
from ..geometry.space import Space
from ..models.identify import Fit, identify, sample_errors
from ..models.model import ModelBatch
from ..plants.simulator import Simulator
from .draws import SEEDS, one_of, switches, tenths
from .property import Property, require_at_most
from .smooth import Plant, Shares, plant

_DEN = 10**10


@dataclass(frozen=True)
class Experiment:
    """Short motions near a point. Disturbance and noise are random, or else at full size and all along one axis."""

    plant: Plant
    point: Array
    starts: Array
    inputs: Array
    duration: float
    disturbance: float
    noise: float
    worst_case: bool
    seed: int


@st.composite
def _experiments(draw: st.DrawFn) -> Experiment:
    """A start is within 0.5 of the point and a motion shorter than 0.5, so `Plant.speed_near` holds throughout."""
    *terms, disturbed, noisy = switches(draw, 5)
    disturbance, noise, worst_case = 0.1 * disturbed, 1e-3 * noisy, draw(st.booleans())
    travel, spread, seed = one_of(draw, 0.01, 0.001, 0.4), one_of(draw, 0.25, 0.02), draw(SEEDS)
    spare, drawn = draw(st.integers(0, 3)), plant(draw, *terms)
    (n, m), generator = drawn.B.shape, np.random.default_rng(seed)
    point, count = tenths(draw, n), 1 + n + m + spare
    starts = (point + spread * generator.uniform(-1, 1, (count, n))).round(4)
    inputs = generator.uniform(-1, 1, (count, m)).round(2)
    duration = round(travel / (1 + drawn.speed_near(point, inputs)), 8)
    return Experiment(drawn, point, starts, inputs, duration, disturbance, noise, worst_case, seed)


def _samples(case: Experiment) -> list[list[int]]:
    generator, rows, n = np.random.default_rng(case.seed), [], len(case.point)
    axis = np.eye(n)[case.seed % n] * case.worst_case
    push, noise = (0, 0) if case.worst_case else (case.disturbance, case.noise)

    def pushed(x: Array, u: Array, along: Array) -> Array:
        return case.plant.velocity(x, u) + case.disturbance * along

    for start, u in zip(case.starts, case.inputs):
        along = generator.choice((-1, 1)) * axis
        simulator = Simulator(
            partial(pushed, along=along), start, push, noise, int(generator.integers(1 << 30))
        )
        before = simulator.read() - case.noise * along
        simulator.apply(u, case.duration)
        after = simulator.read() + case.noise * along
        rows.append(
            to_integers(np.rint(np.concatenate([before, u, after, [case.duration]]) * _DEN))
        )
    return rows


def _require_enclosed(truth: Plant, model: ModelBatch, share: float) -> None:
    point, order = model.point[0], int(model.order[0])
    for key, value in {
        "f": truth.f(point),
        "B": truth.g(point),
        "A": order * truth.jacobian(point),
    }.items():
        error, bound = np.abs(getattr(model, key)[0] - value), share * getattr(model, "d" + key)[0]
        require_at_most(error, bound, f"the error of {key} in a model of order {order}", 1e-12)


def identification(case: Experiment, shares: Shares) -> bool:
    """`identify` keeps one order and its best weights; least-squares weights of both orders must serve as well."""
    truth, (n, m), speed = (
        case.plant,
        case.plant.B.shape,
        case.plant.speed_near(case.point, case.inputs),
    )
    numbers = {
        "max_speed": speed,
        "disturbance": case.disturbance,
        "noise": case.noise,
        "resolution": 2 / _DEN,
    }
    constants, domain = (
        truth.constants(shares, **numbers),
        ConvexSet((Fraction(-2),) * n, (Fraction(2),) * n),
    )
    found = identify(
        _samples(case), _DEN, constants, Space(Enclosure(domain, domain)), np.ones(n), np.ones(m)
    )
    if found is None:
        return False
    record, best = found
    samples, point, offsets, share = (
        best.samples,
        best.point,
        best.offsets,
        shares.get("model_error", 1),
    )
    _require_enclosed(truth, ModelBatch.of([record]), share)
    for order in (0, 1):
        expansion = truth.velocity(point, samples.input) + order * offsets @ truth.jacobian(point).T
        bound = sample_errors(constants.floats, samples, offsets, order)
        require_at_most(
            np.abs(samples.rate - expansion), bound, f"a sample's error at order {order}", 1e-12
        )
        regressors = np.hstack([np.ones((len(samples), 1)), samples.input, *[offsets] * order])
        if np.linalg.cond(regressors) < 1e6:
            weights = np.rint(np.linalg.pinv(regressors) * 1e9)
            _require_enclosed(
                truth, Fit(samples, point, offsets, order, weights).model(constants.floats), share
            )
    return True


_HALVED = {
    "model's error halved": "model_error",
    "L_df halved": "lipschitz_df",
    "L_f halved": "lipschitz_f",
    "L_g halved": "lipschitz_g",
    "disturbance halved": "disturbance",
    "noise halved": "noise",
}

IDENTIFICATION = Property(
    "The identification bound holds",
    _experiments(),
    partial(identification, shares={}),
    {name: partial(identification, shares={key: 0.5}) for name, key in _HALVED.items()},
)
