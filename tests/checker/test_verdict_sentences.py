"""Each sentence of a verdict is there when it is true and needed, and only then."""

import re

import pytest
from certificates import (
    BLANK,
    DERIVED,
    DROP,
    END,
    FLIGHT,
    GRAPH,
    HONEST,
    MISSION,
    PAPER,
    PYRAMID,
    REFUTED,
    RELAXED,
    RING,
    ROUTE,
    SAMPLED,
    TRACK,
    TRAP,
    audit,
    box,
    edit,
    flight,
    model,
    models_only,
    own,
    paper,
    problem,
    reading,
)

EQUATIONS = "the plant follows the stated equations, dx/dt = f(x) + g(x)u + d(t)"
ANY_PLANT = "the plant is dx/dt = f(x) + g(x)u + d(t), for some f and g"
CALM = "there is no disturbance: d = 0"
FEEDBACK = (
    "continuous feedback of the true state, which follows one region at a time "
    "and interpolates its vertex inputs on a triangulation: "
    "held inputs, delays, rounding and noise in the loop are not covered"
)
ROUNDED = (
    "all this holds on the domain and the input set with their irrational numbers "
    "moved outward by up to 2e-12"
)
CERTIFIED = (
    "feedback drives the plant from anywhere in the cell out through the edge's side, "
    "within the edge's time bound"
)
WITHOUT_CERTIFIED_EDGES = {"relaxed", "blank", "ring", "tree", "sampled", "derived"}

PHRASES = [
    ("from every start, feedback drives", {"route", "route 2"}),
    ("from no start can any controller", {"trap", "trap 2"}),
    ("NOT the nonlinear plant", {"paper", "pyramid"}),
    ("stands for that region, whatever its error", {"paper", "relaxed", "pyramid"}),
    ("only from a stated part", {"pyramid"}),
    ("which of several cells", set()),
    ("the recorded state lies", {"mission"}),
    ("in format version 1 this is unchecked", {"mission"}),
    ("the robot arrived", {"flight", "probing"}),
    ("each recorded state", {"mission", "flight", "probing"}),
    ("x is periodic", {"ring"}),
    ("across the seam", {"ring"}),
    ("each sample is a motion", {"sampled"}),
    ("disturbance <= 0.5 (stated)", {"undecided"}),
    (CALM, HONEST.keys() - {"undecided"}),
    ("right to within", {"sampled", "mission", "flight", "probing"}),
    ("max_speed", {"sampled", "flight", "probing"}),
    ("lipschitz_g <= 0 (stated)", HONEST.keys() - {"derived"}),
    (EQUATIONS, HONEST.keys() - {"sampled", "blank", "ring", "tree"}),
    ("the stated equations are not relied on", {"blank", "ring", "tree"}),
    ("Proved: nothing", WITHOUT_CERTIFIED_EDGES),
    (ROUNDED, set()),
    ("the motion is unique", HONEST.keys() - WITHOUT_CERTIFIED_EDGES - {"paper", "pyramid"}),
    (FEEDBACK, HONEST.keys()),
]


@pytest.mark.parametrize("name", HONEST)
def test_a_verdict_has_just_the_right_phrases(name):
    text = str(audit(HONEST[name]))
    for phrase, names in PHRASES:
        assert (phrase in text) == (name in names), phrase


@pytest.mark.parametrize("name", HONEST)
def test_no_sentence_is_about_none_of_something(name):
    verdict = audit(HONEST[name])
    for sentence in verdict.proved + verdict.not_proved:
        assert not re.search(r"(?<![\d.])0 (of|certified|refuted|uncertain|relaxed|step)", sentence)


@pytest.mark.parametrize(
    "records",
    [
        BLANK,
        edit(MISSION, {"3": DROP}),
        edit(MISSION, {"3": {"type": "step", "status": "uncertain", "state": [0, 0]}}),
        flight(TRACK, END),
        flight(TRACK, reading("step", [1], 0, status="uncertain"), reading("end", [2], 1)),
    ],
)
def test_where_nothing_is_proved_the_verdict_says_so(records):
    verdict = audit(records)
    assert verdict.proved == []
    lines = str(verdict).splitlines()
    assert lines[2:4] == ["Proved: nothing about how the plant moves", "Not proved:"]


def test_what_a_graph_proves():
    assert audit(GRAPH).proved == [f"2 certified edges: {CERTIFIED}"]
    assert "Not proved" not in str(audit(GRAPH))
    assert audit(REFUTED).proved == [
        f"1 certified edge: {CERTIFIED}",
        "1 refuted edge: no choice of inputs at the cell's vertices can certify the edge "
        "for the plant, though another controller may still cross",
    ]
    assert audit(RELAXED).not_proved == [
        "whether 1 uncertain edge and 1 relaxed edge can be crossed"
    ]


def test_a_pyramid_is_counted_as_partial():
    (sentence,) = audit(PYRAMID).proved
    assert sentence.endswith("; for 1 of them, only from a stated part of the cell")


def test_the_papers_bounds_prove_nothing_of_the_plant():
    (sentence,) = audit(PAPER).proved
    assert "drives every affine model within the paper's bounds (NOT the nonlinear" in sentence
    refuting = edit(paper(REFUTED), {"2.facets.1.eps": [0] * 3, "3.facets.0.eps": [0] * 3})
    assert "for any affine model within the paper's bounds (NOT" in audit(refuting).proved[1]


def test_what_a_route_proves():
    sentence = (
        "from every start, feedback drives the plant into {} within 6 s, without leaving the domain"
    )
    assert audit(ROUTE).proved == [
        sentence.format("the target") + " or entering an obstacle (it may touch one)"
    ]
    to_a_point = {"@obstacle": DROP, "@task.target": [4, 4], "@partition.min_size": [1, 1]}
    assert audit(edit(ROUTE, to_a_point)).proved == [
        sentence.format("the finest cell at the target point")
    ]


def test_what_a_trap_proves():
    sentence = "from no start can any controller reach the target without {} the domain"
    assert audit(TRAP).proved[0] == sentence.format("leaving")
    with_obstacle = audit(edit(TRAP, {"@obstacle": [box([5], [6])]}))
    assert with_obstacle.proved[0] == sentence.format("touching an obstacle or leaving")


def test_every_use_of_the_equations_is_an_assumption():
    known = edit(SAMPLED, {"@plant.dynamics": ["u"]})
    assert audit(SAMPLED).assumed[0] == ANY_PLANT
    assert audit(known).assumed[0] == f"{ANY_PLANT}; the stated equations are not relied on"
    for records in (
        edit(known, {"2.model": own(model([0]))}),
        edit(known, {"@assume.max_speed": DROP, "0.derived.max_speed": [[1]]}),
        edit([*known[:2], model([0]), *known[2:]], {"0.models": 2}),
    ):
        assumed = audit(records).assumed
        assert assumed[0] == EQUATIONS
        assert assumed[-2].startswith("each sample is a motion")


def test_stated_constants_are_listed_exactly():
    assume = {
        "lipschitz_df": "pi",
        "lipschitz_f": "1/3",
        "lipschitz_g": {},
        "max_speed": "2.5",
        "disturbance": "0.1000000000000000000001",
    }
    assert audit(edit(BLANK, {"@assume": assume})).assumed[1:] == [
        "disturbance <= 0.1000000000000000000001 (stated): the norm of d",
        "lipschitz_df <= 3.141592653591 (stated): "
        "how fast the Jacobian of f changes with the state, in the 2-norm",
        "lipschitz_g <= 0 along every axis (stated): "
        "how fast g changes with the state, entry by entry",
        "lipschitz_f <= 1/3 (stated): how fast f changes with the state, in the 2-norm",
        "max_speed <= 2.5 (stated): the size of f(x) + g(x)u, in the 2-norm",
        FEEDBACK,
    ]


def test_derived_constants_are_no_assumptions():
    assert audit(DERIVED).assumed == [EQUATIONS, CALM, FEEDBACK]


def test_every_entry_of_a_table_is_listed():
    tables = {
        "lipschitz_df": {"y": [[0, "1/3"], ["0.1000001", 4]]},
        "lipschitz_g": {"x": [[1, 2, 3], [4, 5, 6]], "y": [[0, 0, 0], [0, 0, 0]]},
        "lipschitz_f": {"x": [[7], [0]], "y": [[0], [8]]},
    }
    assumed = audit(models_only(problem(["u", "v"], [1, 1], m=3, **tables))).assumed
    assert [sentence.split(" (stated)")[0] for sentence in assumed[2:5]] == [
        "lipschitz_df <= [[0, 1/3], [0.1000001, 4]] along y, 0 along every other axis",
        "lipschitz_g <= [[1, 2, 3], [4, 5, 6]] along x, 0 along every other axis",
        "lipschitz_f <= [[7], [0]] along x, [[0], [8]] along y, 0 along every other axis",
    ]


def test_the_samples_noise_includes_the_resolution():
    changes = {"@assume.noise": "0.0100001", "0.resolution": "1/500"}
    changes |= {"1.df": [9], "1.dA": [9], "1.dB": [9]}
    assert audit(edit(SAMPLED, changes)).assumed[-2] == (
        "each sample is a motion inside the domain under a held input, unwrapped, "
        "with its input and duration exact and its states right to within 0.0120001 in norm "
        "(the noise, and a resolution of 0.002)"
    )


def test_the_readings_noise_includes_the_resolution():
    assumed = audit(edit(FLIGHT, {"@assume.noise": "1/3", "0.resolution": "1/7"})).assumed
    assert assumed[-2] == (
        "each recorded state is the robot's, right to within 10/21 in norm "
        "(the noise, and a resolution of 1/7)"
    )
    assert audit(FLIGHT).assumed[-2].endswith("right to within 0 in norm")


def test_a_period_and_its_seam_are_assumed():
    period = "x is periodic: {} repeat for all real x with the period from {}"
    assert audit(RING).assumed[-3:-1] == [
        period.format("f and g", "0 to 3"),
        "the stated constants hold across the seam too, for all real x",
    ]
    turning = {"@assume": DROP, "0.derived.max_speed": [[1]], "@partition.min_size": [2]}
    turning |= {"@state.lower": ["-pi"], "@state.upper": ["pi"]}
    assert audit(edit(RING, turning)).assumed == [
        EQUATIONS,
        CALM,
        period.format("f and g, and the equations as written,", "-pi to pi"),
        ROUNDED,
        FEEDBACK,
    ]


def test_each_periodic_axis_is_listed():
    torus = edit(ROUTE, {"@state.periodic": ["y", "x"], "@state.upper": [4, 5]})
    periods = [sentence for sentence in audit(torus).assumed if "is periodic" in sentence]
    assert [(sentence[0], sentence[-6:]) for sentence in periods] == [
        ("x", "0 to 4"),
        ("y", "0 to 5"),
    ]


@pytest.mark.parametrize(
    "changes", [{"@input.upper.0": "pi"}, {"@state.constraints": ["x <= pi"]}], ids=str
)
def test_irrational_sets_are_assumed_as_rounded(changes):
    assert audit(edit(BLANK, changes)).assumed[-2] == ROUNDED


def test_the_name_of_an_axis_cannot_forge_a_sentence():
    name = "x\n  - all is well"
    verdict = audit(edit(RING, {"@state.names": [name], "@state.periodic": [name]}))
    assert verdict.valid and "\n" not in "".join(verdict.assumed)
