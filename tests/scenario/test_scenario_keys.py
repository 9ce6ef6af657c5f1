"""Periods, parameters, boxes of uncertainty, round sets and large plants, as they are read.

Each scenario that loads here is also read by the checker, which must find the same problem.
"""

import dataclasses
from fractions import Fraction

import numpy as np
import pytest

from proofs_checks.arithmetic.expressions import Algebra
from proofs_checks.reading.problem import problem
from reachcert import InputError
from reachcert.geometry import convex
from reachcert.scenario.document import bundled, load_document, problem_of
from reachcert.scenario.expressions import evaluate
from reachcert.scenario.scenario import Scenario

PLANE = {
    "state": {"names": ["x", "y"], "lower": [0, 0], "upper": [8, 8]},
    "input": {"names": ["u", "v"], "lower": [-1, -1], "upper": [1, 1]},
    "plant": {"dynamics": ["u", "v"]},
}


def disc(centre, radius, **more):
    return {"centre": centre, "radius": radius, **more}


def numbers_of(value):
    """A set or an uncertainty of either side as nested tuples."""
    if dataclasses.is_dataclass(value):
        return dataclasses.astuple(value)
    if isinstance(value, list | tuple):
        return tuple(map(numbers_of, value))
    return value


def load(overrides, source=PLANE):
    """The scenario, once the checker is seen to read it as the same problem."""
    ours = Scenario.load(source, overrides)
    theirs = problem(problem_of(ours.document), 2, Algebra())
    pairs = [
        (ours.space.domain, theirs.space.domain),
        (ours.space.obstacles, theirs.obstacles),
        (ours.input_set, theirs.input_set),
        (ours.start, theirs.start),
        (ours.target, theirs.target),
        (ours.lattice.counts, theirs.counts),
        (ours.noise, theirs.noise),
        (ours.noise.norm, theirs.noise.norm),
        (ours.disturbance, theirs.disturbance),
        (ours.period, theirs.period),
        (ours.deadline, theirs.deadline),
        (ours.equations is None or ours.equations.non_affine_input is None, theirs.affine),
    ]
    for produced, checked in pairs:
        assert numbers_of(produced) == numbers_of(checked)
    return ours


@pytest.mark.parametrize("name", bundled())
def test_both_sides_read_a_bundled_scenario_alike(name):
    load({}, name)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"controller.period": 0}, "controller.period: must be positive"),
        ({"controller.period": "pi/100"}, "controller.period: must be rational as written"),
        ({"controller.period": 1, "planner.bounds": "paper"}, 'period: planner.bounds = "paper"'),
        ({"planner.period": 1}, "did you mean controller.period?"),
        ({"task.deadline": -1}, "task.deadline: must be positive"),
        ({"task.hover": True}, "task.hover: unknown key"),
        ({"parameters": 3}, "parameters: expected a table"),
        ({"parameters.x": 1}, "parameters.x: 'x' is already the name of a state"),
        ({"parameters.v": 1}, "parameters.v: 'v' is already the name of an input"),
        ({"parameters.pi": 3}, "parameters: 'pi' is reserved"),
        ({"parameters.tan": 3}, "parameters: 'tan' is reserved"),
        ({"parameters.a b": 3}, "parameters: 'a b' is not a name"),
        ({"parameters.a": "2*y"}, "parameters.a: a parameter must be constant, but 'y' is a state"),
        ({"parameters.a": "a"}, "parameters.a: it depends on itself: a uses a"),
        ({"parameters": {"a": "b", "b": "c", "c": "a"}}, "a uses b uses c uses a"),
        ({"parameters.a": "log(-1)"}, "parameters.a: the constant is undefined"),
        ({"parameters.a": [1]}, "parameters.a: expected a number"),
        ({"parameters.mass": 1, "task.deadline": "mas"}, "the nearest known one is 'mass'"),
        ({"parameters": {f"a{k + 1}": f"sin(a{k})" for k in range(200)} | {"a0": 1}}, "too deeply"),
        ({"input.names": []}, "input.names: for a plant with no inputs, leave [input] out"),
        ({"input.names": list("abcdefghi")}, "input.names: expected 1 to 8 names, found 9"),
        ({"state.names": list("abcdefghijklmnopq")}, "expected 1 to 16 names, found 17"),
        ({"assume.noise": [1]}, "assume.noise: expected a list of length 2"),
        ({"assume.disturbance": [0, -1]}, "assume.disturbance[1]: must not be negative"),
        ({"obstacle": [{"centre": [1, 1]}]}, "obstacle[0].radius: this key is required"),
        ({"obstacle": [{"radius": 1}]}, "obstacle[0].centre: this key is required"),
        ({"obstacle": [{"center": [1, 1]}]}, "the nearest known one is 'centre'"),
        ({"obstacle": [disc([1, 1], [1, 0])]}, "obstacle[0].radius: must be positive"),
        ({"obstacle": [disc([1, 1], [1])]}, "obstacle[0].radius: expected a list of length 2"),
        ({"obstacle": [disc([1, 1], 1, lower=[0, 0])]}, "obstacle[0].lower: a round set has only"),
        ({"obstacle": [disc([], 1, axes=[])]}, "obstacle[0].axes: a round set needs"),
        ({"obstacle": [disc(["pi", 1], 1e-12)]}, "too small for an irrational centre"),
        ({"obstacle": [disc([1, 4], 1.1)], "state.periodic": ["x"]}, "x passes the end"),
        ({"task.target": disc([9, 9], 1.4)}, "task.target: the set lies outside the domain"),
        ({"task.target": disc([8.9, 4], 1), "task.tolerance": 1}, "only the rim"),
    ],
)
def test_a_fault_is_named(overrides, message):
    with pytest.raises(InputError) as caught:
        Scenario.load(PLANE, overrides)
    assert message in str(caught.value)


def test_parameters_serve_every_number_in_any_order():
    scenario = load(
        {
            "parameters": {"side": "2*half", "half": "one + one", "one": 1, "turn": "2*pi"},
            "state.upper": ["turn", "side"],
            "state.periodic": ["x"],
            "input.constraints": ["half*u + v <= half"],
            "plant.dynamics": ["u*half^half", "v - side"],
            "assume.noise": ["one/1000", 0],
            "assume.disturbance": "one/8",
            "assume.lipschitz_f": {"x": [["half"], [0]]},
            "task": {"start": ["one", "one"], "deadline": "turn", "tolerance": "one/4"},
            "task.target": ["half", "half"],
            "obstacle": [disc(["side", "one"], "one/half")],
            "partition.min_size": ["one", "one/half"],
            "controller.period": "one/60",
            "planner.min_hold": "one/half",
            "certify.models": [["one", "half"]],
        }
    )
    assert evaluate(scenario.equations.rates, [0, 0, 1, 1]) == [4, -3]
    assert scenario.lattice.counts == (6, 8)
    assert scenario.period == Fraction(1, 60)
    assert scenario.deadline == Fraction("6.283185307179")
    assert scenario.noise.along_axes == (Fraction(1, 1000), 0)
    assert scenario.disturbance.along_axes == (Fraction(1, 8), Fraction(1, 8))
    assert scenario.planner.min_hold == 0.5
    assert scenario.model_points == [(1, 2)]


@pytest.mark.parametrize(
    ("dynamics", "blamed", "message"),
    [
        (["u*tan(v)", "u"], "v", "plant.dynamics[0]: not affine in the input v;"),
        (["u*v", "v^2"], "v", "plant.dynamics[1]: not affine in the input v;"),
        (["u", "u*v"], "u", "plant.dynamics[1]: not affine in the inputs u and v,"),
        (["1/u", "v"], "u", "plant.dynamics[0]: not affine in the input u;"),
    ],
)
def test_the_input_to_blame_is_named_when_f_or_g_is_needed(dynamics, blamed, message):
    equations = load({"plant.dynamics": dynamics}).equations
    assert equations.non_affine_input == blamed
    for needs_affine_inputs in (lambda: equations.drift, lambda: equations.gain):
        with pytest.raises(InputError) as caught:
            needs_affine_inputs()
        assert str(caught.value).startswith(message)


def test_inputs_and_partition_may_be_left_out():
    scenario = load({"input": None, "plant.dynamics": ["y", "-x"], "state.lower": ["-pi", 0]})
    assert scenario.inputs == ()
    assert scenario.input_set.inner.dimension == 0
    assert not scenario.has_partition
    assert scenario.lattice.counts == (32, 32)
    assert load({"partition.min_size": [1, 1]}).has_partition


def test_an_ellipsoid_lies_between_its_inner_and_outer_radii():
    """The centre's rounding on the short axis moves the long axis's ends by far more than that."""
    centre = Fraction("3.14159265358979323846")
    scenario = load({"obstacle": [disc([4, "pi"], [3, 1e-9], axes=["y", "x"])]})
    ellipsoid = scenario.space.obstacles[0].round
    assert ellipsoid.axes == (0, 1)

    def squared_gauge(point, radii):
        return sum(((x - c) / r) ** 2 for x, c, r in zip(point, ellipsoid.centre, radii))

    for across, along in [
        (1, 0),
        (Fraction(3, 5), Fraction(4, 5)),
        (Fraction(-3, 5), Fraction(4, 5)),
    ]:
        on_true_rim = (centre + across * Fraction("1e-9"), 4 + along * 3)
        assert squared_gauge(on_true_rim, ellipsoid.outer_radii) <= 1
        assert squared_gauge(on_true_rim, ellipsoid.inner_radii) >= 1


ROCK = disc([4, 4], 1)
WEDGE = {"constraints": ["x + y >= 8"]}


@pytest.mark.parametrize(
    ("clear", "inside", "obstacle"),
    [
        ([4.6, 4.8], [4.6, 4.799], ROCK),
        ({"lower": [0, 0], "upper": [3.4, 3.2]}, {"lower": [0, 0], "upper": [3.4, 3.201]}, ROCK),
        ({"constraints": ["3*x + 4*y <= 23"]}, {"constraints": ["3*x + 4*y <= 23.01"]}, ROCK),
        (disc([2.8, 2.4], 1), disc([2.8, 2.4], 1.001), ROCK),
        (disc([3.4, 3.2], 1), disc([3.4, 3.2], 1.001), {"lower": [4, 4], "upper": [5, 5]}),
        (disc([3, 3], 1.414), disc([3, 3], 1.415), WEDGE),
    ],
    ids=["point", "box", "polytope", "two discs", "disc and box", "disc and polytope"],
)
def test_the_start_must_miss_the_true_shapes(clear, inside, obstacle):
    load({"task.start": clear, "obstacle": [obstacle]})
    with pytest.raises(InputError, match=r"task.start: it reaches inside obstacle\[0\]"):
        load({"task.start": inside, "obstacle": [obstacle]})


def test_a_round_start_may_touch_a_slanted_wall():
    walled = {"state.constraints": ["3*x + 4*y <= 33"]}
    load(walled | {"task.start": disc([4, 4], 1)})
    with pytest.raises(InputError, match="task.start: the set reaches outside the domain"):
        load(walled | {"task.start": disc([4, 4], 1.000001)})


def test_the_rim_of_a_target_counts():
    scenario = load({"task.target": disc([8.9, 4], 1)})
    assert scenario.target.round.depths(scenario.target_point) > 0
    assert scenario.target_point[0] <= 8


def test_the_distance_to_a_disc_is_the_true_one_across_a_seam_too():
    space = load({"obstacle": [disc([1, 4], 1)], "state.periodic": ["x"]}).space
    states = np.array([[1.9, 4.9], [1.5, 4], [7.7, 4], [9, 4]])
    assert space.obstacle_distance(states) == pytest.approx([0.9 * 2**0.5 - 1, -0.5, 0.3, -1])


def sixteen_states(constraints):
    """The quadrotor with four more states, and a further obstacle."""
    document = load_document("quadrotor")
    document["state"]["names"] += ["a", "b", "c", "d"]
    document["plant"]["dynamics"] += ["-a", "-b", "-c", "-d"]
    document["assume"]["disturbance"] += [0] * 4
    for table, size in ((document["state"], 2), (document["task"]["start"], 1)):
        table["lower"] += [-size] * 4
        table["upper"] += [size] * 4
    document["obstacle"].append({"constraints": constraints})
    return document


def test_only_the_corners_of_tied_axes_are_enumerated(monkeypatch):
    dimensions = []
    box_vertices = convex.box_vertices

    def counted(lower, upper):
        dimensions.append(len(lower))
        return box_vertices(lower, upper)

    monkeypatch.setattr(convex, "box_vertices", counted)
    scenario = load({}, sixteen_states(["x + y + z >= 12", "x - y <= 3", "a + d >= 0"]))
    assert max(dimensions) == len(scenario.inputs)
    assert scenario.target_point.tolist() == [7, 1, 2] + [0] * 13


def test_too_many_tied_axes_are_refused():
    document = sixteen_states(["x + y + z + a + b >= 12", "b + c + d + p + q <= 3"])
    with pytest.raises(InputError, match=r"obstacle\[1\].constraints: constraints tie 9 axes"):
        Scenario.load(document)
