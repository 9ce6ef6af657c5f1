"""The plant-level bound: a model and its error bounds enclose the true nonlinear plant."""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np
from hypothesis import strategies as st

from ..exact import Array, floats
from ..geometry.convex import ConvexSet
from ..reach.obligations import Obligations, obligations
from ..reach.programs import Errors, vertex_programs
from ..reach.regions import RegionBatch
from .draws import SEEDS, mixtures, one_of, polytope, switches, tenths
from .property import Property, require_at_most
from .smooth import TRUE_BOUNDS, BoundFactors, SinusoidalPlant, sinusoidal_plant

_RANDOM_POINTS = 24  # tried on each face, besides its vertices
_NEGLIGIBLE = 1e-6  # a model whose speeds err by no more counts as exact


@dataclass(frozen=True)
class ModelledRegion:
    """A region with an input at each vertex, and the points of a model of f and of a model of g."""

    plant: SinusoidalPlant
    region: ConvexSet
    inputs: Array  # [vertex, input], between -1 and 1
    progress: Array  # a direction along which the speed is bounded on the whole region
    drift_point: Array
    gain_point: Array
    order: int
    model_error: float
    disturbance: float
    seed: int


@st.composite
def modelled_regions(draw: st.DrawFn) -> ModelledRegion:
    """Random cases, with the models' points near the centre of the region."""
    linear, curved, varying_gain, estimated, disturbed = switches(draw, 5)
    order = one_of(draw, 1, 0, 1)
    seed = draw(SEEDS)
    plant = sinusoidal_plant(draw, linear, curved, varying_gain)
    states, inputs = plant.B.shape
    region = polytope(draw, states, spread=10)
    centre = region.points.mean(axis=0)
    generator = np.random.default_rng(seed)
    return ModelledRegion(
        plant=plant,
        region=region,
        inputs=generator.integers(-2, 3, (len(region.points), inputs)) / 2,
        drift_point=centre + tenths(draw, states) / 2,
        gain_point=centre + tenths(draw, states) / 2,
        progress=tenths(draw, states),
        order=order,
        model_error=0.2 if estimated else 0.0,
        disturbance=0.5 if disturbed else 0.0,
        seed=seed,
    )


def check_plant_bound(case: ModelledRegion, factors: BoundFactors = TRUE_BOUNDS) -> bool:
    """The robust rows, interpolated, lie above the true speed on a whole face.

    The expanded rows lie below it at the vertices. The premise is that the plant, with its
    disturbance, differs from its model.
    """
    plant = case.plant
    vertices = case.region.points
    shape = RegionBatch.of(case.region)
    directions = np.vstack([floats(shape.normals), case.progress])
    faces = np.vstack([shape.faces, np.ones(len(vertices), dtype=bool)])

    generator = np.random.default_rng(case.seed)
    constants = plant.constants(factors, disturbance=case.disturbance).floats
    drift = plant.model(case.drift_point, case.order, case.model_error, factors, generator)
    gain = plant.model(case.gain_point, case.order, case.model_error, factors, generator)
    found = obligations(constants, drift, gain, vertices[None], directions[None], faces[None])
    upper_bounds = row_values(found, case.inputs, Errors.HINDER)
    nominal_speeds = row_values(found, case.inputs, Errors.IGNORED)
    lower_bounds = row_values(found, case.inputs, Errors.HELP)
    vertex_speeds = plant.velocity(vertices, case.inputs) @ directions.T

    for row, (direction, face) in enumerate(zip(directions, faces)):
        by_disturbance = case.disturbance * np.linalg.norm(direction)
        weights = mixtures(generator, face, _RANDOM_POINTS)
        face_speeds = plant.velocity(weights @ vertices, weights @ case.inputs) @ direction
        require_at_most(
            face_speeds + by_disturbance,
            weights @ upper_bounds[:, row],
            f"the true speed along {direction.tolist()}",
        )
        require_at_most(
            lower_bounds[face, row],
            vertex_speeds[face, row] - by_disturbance,
            f"the lower bound along {direction.tolist()}",
        )

    model_errs = np.abs(vertex_speeds - nominal_speeds).max() > _NEGLIGIBLE
    return bool(case.disturbance > 0 or model_errs)


def row_values(found: Obligations, inputs: Array, errors: Errors) -> Array:
    """The value [vertex, obligation] of every obligation of one region, under the inputs."""
    vertex_count, input_count = inputs.shape
    obligation_count = found.nominal.shape[1]
    all_bind = np.broadcast_to(np.arange(obligation_count), (1, vertex_count, obligation_count))
    input_set = ConvexSet((Fraction(-1),) * input_count, (Fraction(1),) * input_count)
    programs = vertex_programs(found, np.array([0]), all_bind, input_set, errors)
    return programs.values(inputs)


PLANT_BOUND = Property(
    name="The plant-level bound holds",
    cases=modelled_regions(),
    check=check_plant_bound,
    sabotages={
        "L_df halved": partial(check_plant_bound, factors=BoundFactors(lipschitz_df=0.5)),
        "L_g halved": partial(check_plant_bound, factors=BoundFactors(lipschitz_g=0.5)),
        "L_f halved": partial(check_plant_bound, factors=BoundFactors(lipschitz_f=0.5)),
        "model's error halved": partial(check_plant_bound, factors=BoundFactors(model_error=0.5)),
        "disturbance halved": partial(check_plant_bound, factors=BoundFactors(disturbance=0.5)),
    },
)
