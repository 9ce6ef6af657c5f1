"""The true plant meets `fits` and `fits_slices` of Statements.v, with the numbers of an export.

coqc cannot see this: a model that no longer held of the plant would make its claims empty.
"""

from pathlib import Path

import numpy as np
import pytest
from coq_data import data_of, padded

import reachcert
from reachcert.exact import floats
from reachcert.plants.simulator import compile_equations
from reachcert.scenario.scenario import Scenario

FORMATS = Path(__file__).parents[1] / "formats"
POINTS = 200
ROUNDING = 1e-10

# No two entries of a table are alike, so one that is laid out wrongly does not hold.
LOPSIDED = {
    "state": {"names": ["x", "y"], "lower": [0, 0], "upper": [1, 1]},
    "input": {"names": ["u", "v"], "lower": [-4, -4], "upper": [4, 4]},
    "plant": {"dynamics": ["0.3*y^2 + u + 0.2*x*v", "0.1*x*y + 0.05*y*u + v"]},
    "partition": {"min_size": [0.5, 0.5]},
}
# The gain varies so much that one cell's model gets an anchor.
UPSTREAM = {
    "state": {"names": ["x"], "lower": [0], "upper": [2]},
    "input": {"names": ["u"], "lower": [-2], "upper": [2]},
    "plant": {"dynamics": ["-2.2 + (1 + x)*u"]},
    "partition": {"min_size": [1]},
}
GUSTY = {"assume.disturbance": [0.01, 0.02], "assume.noise": 0.001}
MODELS = {
    "stated constants": lambda: reachcert.Result(FORMATS / "2/graph"),
    "samples": lambda: reachcert.Result(FORMATS / "1/mission"),
    "local constants": lambda: reachcert.Result(FORMATS / "2/local"),
    "a periodic axis": lambda: reachcert.Result(FORMATS / "2/route"),
    "tables": lambda: reachcert.certify(LOPSIDED),
    "an anchor": lambda: reachcert.certify(UPSTREAM),
}
SLICES = {
    "equations": lambda: reachcert.Result(FORMATS / "2/funnels"),
    "estimates": lambda: reachcert.Result(FORMATS / "2/learning"),
    "a disturbance": lambda: reachcert.prove(FORMATS / "2/funnels/scenario.toml", overrides=GUSTY),
}


class Exported:
    """The data of a result's export, and its true plant. Arrays have a row for each point."""

    def __init__(self, result):
        self.data = data_of(result.export("coq"))
        self._scenario = Scenario.load(result.folder / "scenario.toml")
        self._dynamics = compile_equations(self._scenario.equations)
        self._generator = np.random.default_rng(0)
        self.n = len(self._scenario.states)
        self.m = len(self._scenario.inputs)

    def records_with(self, field):
        return [each for each in self.data.values() if isinstance(each, dict) and field in each]

    def rates(self, states, inputs):
        return self._dynamics(states.T, inputs.T).T

    def in_cube(self, dimension):
        """Points within ±1, many of them on faces and corners."""
        return np.clip(self._generator.uniform(-2, 2, (POINTS, dimension)), -1, 1)

    def is_inside(self, polytope, states):
        inside = np.full(len(states), True)
        for normal, offset in polytope:
            inside &= states @ padded(normal, self.n) <= offset
        return inside

    def offsets_in_scope(self, model):
        """From the model's point, near and far."""
        domain = self._scenario.space.domain.outer
        widths = floats(domain.upper) - floats(domain.lower)
        shares = np.geomspace(1e-3, 1, POINTS)[:, None]
        offsets = shares * widths * self.in_cube(self.n)
        return offsets[self.is_inside(model["scope"], padded(model["point"], self.n) + offsets)]


def assert_within(errors, radii, sides):
    assert len(errors) > 0
    beyond_box = np.maximum(np.abs(errors) - sides, 0)
    assert np.all(np.linalg.norm(beyond_box, axis=1) <= radii + ROUNDING)


def assert_drift_fits(exported, model, offsets):
    n, m = exported.n, exported.m
    growth = model["growth"]
    anchors = np.tile(padded(model["anchor"], m), (len(offsets), 1))
    rates = exported.rates(padded(model["point"], n) + offsets, anchors)
    errors = rates - padded(model["drift"], n) - offsets @ padded(model["slope"], n, n).T
    distances = np.linalg.norm(offsets, axis=1)
    radii = growth["drift_radius"] + growth["lipschitz_f"] * distances
    radii += growth["lipschitz_df"] * distances**2 / 2
    sizes = np.abs(offsets)
    sides = padded(model["drift_error"], n) + sizes @ padded(model["slope_error"], n, n).T
    sides += np.einsum("ikl,pk,pl->pi", padded(growth["table_df"], n, n, n), sizes, sizes) / 2
    assert_within(errors, radii, sides)


def assert_gain_fits(exported, model, offsets):
    n, m = exported.n, exported.m
    growth = model["growth"]
    states = padded(model["point"], n) + offsets
    inputs = exported.in_cube(m)[: len(offsets)]
    changes = exported.rates(states, inputs) - exported.rates(states, 0 * inputs)
    errors = changes - inputs @ padded(model["gain"], n, m).T
    per_input = growth["gain_radius"] + growth["lipschitz_g"] * np.linalg.norm(offsets, axis=1)
    sides = np.abs(inputs) @ padded(model["gain_error"], n, m).T
    table = padded(growth["table_g"], n, m, n)
    sides += np.einsum("ijk,pk,pj->pi", table, np.abs(offsets), np.abs(inputs))
    assert_within(errors, per_input * np.linalg.norm(inputs, axis=1), sides)


def assert_slice_fits(exported, hold, piece):
    n, m = exported.n, exported.m
    offsets = padded(piece["state_radii"], n) * exported.in_cube(n)
    corrections = padded(piece["input_radii"], m) * exported.in_cube(m)
    states = padded(piece["slice_centre"], n) + offsets
    errors = exported.rates(states, padded(hold["base_input"], m) + corrections)
    errors -= padded(piece["rate"], n) + offsets @ padded(piece["per_state"], n, n).T
    errors -= corrections @ padded(piece["per_input"], n, m).T
    in_domain = exported.is_inside(exported.data["setting_0"]["domain"], states)
    assert_within(errors[in_domain], 0, padded(piece["remainder"], n))


@pytest.mark.parametrize("source", MODELS)
def test_the_plant_fits_each_model(source):
    exported = Exported(MODELS[source]())
    models = exported.records_with("scope")
    assert models
    for model in models:
        offsets = exported.offsets_in_scope(model)
        assert_drift_fits(exported, model, offsets)
        assert_gain_fits(exported, model, offsets)


@pytest.mark.parametrize("source", SLICES)
def test_the_plant_fits_each_slice(source):
    exported = Exported(SLICES[source]())
    holds = exported.records_with("slices")
    assert holds
    for hold in holds:
        for piece in hold["slices"]:
            assert_slice_fits(exported, hold, piece)
