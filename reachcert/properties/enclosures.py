"""Proposition 1 and the plant-level bound: a model and its error bounds enclose the true nonlinear plant."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from hypothesis import strategies as st

from ..exact import GRID, Array, floats, fractions
from ..geometry.convex import ConvexSet
from ..reach.obligations import RegionBatch, obligations, paper_epsilons, programs
from .draws import SEEDS, mixtures, one_of, polytope, switches, tenths
from .property import Property, require_at_most
from .smooth import Plant, Shares, plant


@dataclass(frozen=True)
class TwoPoints:
    plant: Plant
    x1: Array
    x2: Array
    order: int
    model_error: float
    seed: int


@st.composite
def _two_points(draw: st.DrawFn) -> TwoPoints:
    """With order 1 and no error, the model is the linearisation of which Proposition 1 speaks."""
    order, error = int(one_of(draw, 1, 1, 1, 0)), one_of(draw, 0, 0, 0.05)
    distance, step, drawn = (
        one_of(draw, 1, 0, 10),
        one_of(draw, 0.5, 0.05, 2),
        plant(draw, True, True, True),
    )
    x2 = distance * tenths(draw, len(drawn.c))
    return TwoPoints(drawn, x2 + step * tenths(draw, len(x2)), x2, order, error, draw(SEEDS))


def linearisations(case: TwoPoints, shares: Shares) -> bool:
    truth, x1, x2 = case.plant, case.x1, case.x2
    if (x1 == x2).all():
        return False
    model = truth.model(x1, case.order, case.model_error, shares, np.random.default_rng(case.seed))
    cell = RegionBatch.boxes(x2[None, None], lambda _: [tuple(fractions(x2))])
    eps = paper_epsilons(truth.constants(shares), model, cell, lambda _: fractions(x1))[0] / GRID
    first = model.A[0], model.B[0], model.f[0] - model.A[0] @ x1
    second = truth.jacobian(x2), truth.g(x2), truth.f(x2) - truth.jacobian(x2) @ x2
    for name, one, other, bound in zip("ABc", first, second, eps):
        require_at_most(
            np.linalg.norm(other - one, 2), bound * shares.get(name, 1), f"the change of {name}"
        )
    return any(np.abs(other - one).max() > 1e-6 for one, other in zip(first, second))


@dataclass(frozen=True)
class Region:
    """A region with an input at each vertex, and the points of a model of f and of a model of g."""

    plant: Plant
    region: ConvexSet
    inputs: Array
    progress: Array
    drift_point: Array
    gain_point: Array
    order: int
    model_error: float
    disturbance: float
    seed: int


@st.composite
def _regions(draw: st.DrawFn) -> Region:
    *terms, estimated, disturbed = switches(draw, 5)
    order, error, disturbance = int(one_of(draw, 1, 0, 1)), 0.2 * estimated, 0.5 * disturbed
    seed, drawn = draw(SEEDS), plant(draw, *terms)
    (n, m), generator = drawn.B.shape, np.random.default_rng(seed)
    region = polytope(draw, n, 10)
    inputs = generator.integers(-2, 3, (len(region.points), m)) / 2
    drift_point, gain_point = (region.points.mean(axis=0) + tenths(draw, n) / 2 for _ in range(2))
    return Region(
        drawn,
        region,
        inputs,
        tenths(draw, n),
        drift_point,
        gain_point,
        order,
        error,
        disturbance,
        seed,
    )


def plant_bound(case: Region, shares: Shares) -> bool:
    """The robust rows, interpolated, lie above the truth on a whole face; the expanded ones below it at vertices."""
    truth, shape, generator = (
        case.plant,
        RegionBatch.of(case.region),
        np.random.default_rng(case.seed),
    )
    vertices, constants = (
        case.region.points,
        truth.constants(shares, disturbance=case.disturbance).floats,
    )
    drift, gain = (
        truth.model(point, case.order, case.model_error, shares, generator)
        for point in (case.drift_point, case.gain_point)
    )
    directions = np.vstack([floats(shape.normals), case.progress])
    faces = np.vstack([shape.faces, np.ones(len(vertices), dtype=bool)])
    found = obligations(constants, drift, gain, vertices[None], directions[None], faces[None])
    every = np.broadcast_to(np.arange(len(faces)), (1, len(vertices), len(faces)))
    box = ConvexSet(*(tuple(fractions([end] * case.inputs.shape[1])) for end in (-1, 1)))
    above, nominal, below = (
        programs(found, np.array([0]), every, box, s).values(case.inputs) for s in (1, 0, -1)
    )
    at_vertices = truth.velocity(vertices, case.inputs) @ directions.T
    for i, (direction, face) in enumerate(zip(directions, faces)):
        weights, push = mixtures(generator, face, 24), case.disturbance * np.linalg.norm(direction)
        speeds = truth.velocity(weights @ vertices, weights @ case.inputs) @ direction
        require_at_most(
            speeds + push, weights @ above[:, i], f"the true speed along {direction.tolist()}"
        )
        require_at_most(
            below[face, i],
            at_vertices[face, i] - push,
            f"the lower bound along {direction.tolist()}",
        )
    return bool(case.disturbance or np.abs(at_vertices - nominal).max() > 1e-6)


_HALVED = {
    "L_df halved": "lipschitz_df",
    "L_g halved": "lipschitz_g",
    "L_f halved": "lipschitz_f",
    "model's error halved": "model_error",
    "disturbance halved": "disturbance",
}

LINEARISATIONS = Property(
    "Proposition 1: two linearisations",
    _two_points(),
    partial(linearisations, shares={}),
    {f"ε_{name} halved": partial(linearisations, shares={name: 0.5}) for name in "ABc"},
)
PLANT_BOUND = Property(
    "The plant-level bound holds",
    _regions(),
    partial(plant_bound, shares={}),
    {name: partial(plant_bound, shares={key: 0.5}) for name, key in _HALVED.items()},
)
