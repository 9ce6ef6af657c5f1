"""`prove` by funnels: what it finds, and what it says when it finds none."""

import copy
import json
import re
import signal
import threading

import pytest

import reachcert
from reachcert.inspection.falsify import falsify
from reachcert.results.stored import StoredResult


def around(centre, radii):
    return {
        "lower": [middle - radius for middle, radius in zip(centre, radii)],
        "upper": [middle + radius for middle, radius in zip(centre, radii)],
    }


CART = {
    "state": {"names": ["x", "v"], "lower": [-2, -2], "upper": [4, 2]},
    "input": {"names": ["a"], "lower": [-1], "upper": [1]},
    "plant": {"dynamics": ["v", "a - v^3/10"]},
    "assume": {"noise": 0.002, "disturbance": [0, 0.01]},
    "task": {"start": around([0, 0], [0.125, 0.125]), "target": around([2, 0], [0.25, 0.25])},
    "controller": {"period": 0.25},
}


def counterexamples(result):
    search = falsify(StoredResult(result.folder))
    assert search.flown == search.total == result.verdict.edges["certified"]
    return search.counterexamples


@pytest.fixture(scope="module")
def cart():
    return reachcert.prove(CART)


def test_a_plant_with_inertia_gets_a_funnel_for_its_own_clock(cart):
    assert cart.outcome == "route"
    assert (cart.summary["funnels"], cart.summary["period"]) == (1, 0.25)
    assumed = " ".join(cart.verdict.assumed)
    assert "every 0.25 s" in assumed
    assert "0.002" in assumed
    assert "continuous" not in assumed
    assert counterexamples(cart) == []


def test_the_search_is_seeded(cart):
    again = reachcert.prove(CART)
    certificates = [(each.folder / "certificate.jsonl").read_bytes() for each in (cart, again)]
    assert certificates[0] == certificates[1]


def test_units_do_not_matter(cart):
    """The same cart in millimetres, kilometres a second, milliseconds and micro-units of input."""
    scaled = {
        "state": {"names": ["x", "v"], "lower": [-2000, -0.002], "upper": [4000, 0.002]},
        "input": {"names": ["a"], "lower": [-1e6], "upper": [1e6]},
        "plant": {"dynamics": ["1000*v", "(a/10^6 - (1000*v)^3/10)/10^6"]},
        "assume": {"noise": [2, 2e-6], "disturbance": [0, 1e-8]},
        "task": {
            "start": around([0, 0], [125, 0.000125]),
            "target": around([2000, 0], [250, 0.00025]),
        },
        "controller": {"period": 250},
    }
    result = reachcert.prove(scaled)
    assert result.outcome == "route"
    assert result.summary["time_bound"] / 1000 == pytest.approx(cart.summary["time_bound"], rel=0.2)


def test_without_a_period_one_is_chosen_and_named():
    result = reachcert.prove(CART, overrides={"controller": None})
    assert result.outcome == "route"
    assert result.summary["period"] > 0
    assert "chose" in " ".join(result.verdict.assumed)
    assert counterexamples(result) == []


def test_a_start_that_one_funnel_cannot_hold_is_split():
    wide = {"task.start": around([0, 0], [1.5, 0.125]), "task.deadline": 5}
    result = reachcert.prove(CART, overrides=wide)
    assert result.summary["funnels"] > 1
    assert result.summary["time_bound"] <= 5 + 1e-9
    assert counterexamples(result) == []


def test_a_start_may_be_given_by_constraints_alone():
    triangle = {"constraints": ["x >= 0", "v >= 0", "x + v <= 0.125"]}
    result = reachcert.prove(CART, overrides={"task.start": triangle})
    assert result.outcome == "route"
    assert counterexamples(result) == []


def test_a_plant_with_no_inputs():
    problem = copy.deepcopy(CART)
    del problem["input"]
    problem["plant"]["dynamics"] = ["v", "2 - x - 2*v"]
    result = reachcert.prove(problem)
    assert result.outcome == "route"
    assert counterexamples(result) == []


@pytest.mark.parametrize(
    ("fault", "cause", "advice", "remedy"),
    [
        ({"task.deadline": 1}, "deadline is too near", "no task.deadline", {"task.deadline": None}),
        (
            {"assume.noise": 0.3, "assume.disturbance": None},
            "too much noise",
            "assume.noise divided by 4",
            {"assume.noise": 0.075},
        ),
        (
            {"plant.dynamics": ["v", "a - 1.5"]},
            "inputs are too weak",
            "2 times as wide",
            {"input.lower": [-2], "input.upper": [2]},
        ),
        (
            # Each hold is one whole swing, which ends where it began.
            {"plant.dynamics": ["v", "a - (pi/4)^2*x"], "assume": None, "controller.period": 8},
            "period is too long",
            "controller.period = 2",
            {"controller.period": 2},
        ),
    ],
    ids=["deadline", "noise", "inputs", "period"],
)
def test_undecided_names_the_cause_and_advice_that_works(fault, cause, advice, remedy):
    result = reachcert.prove(CART, overrides=fault)
    assert result.outcome == "undecided"
    assert cause in result.summary["detail"]
    assert advice in result.summary["detail"]
    assert reachcert.prove(CART, overrides=fault | remedy).outcome == "route"


def test_the_graph_has_the_funnel_but_no_vertices(cart):
    (edge,) = json.loads(cart.export("json"))["edges"]
    assert (edge["source"], edge["target"], edge["status"]) == (0, "target", "certified")
    assert "vertices" not in edge
    assert edge["time_bound"] == 0.25 * len(edge["gains"]) == 0.25 * (len(edge["centres"]) - 1)
    assert cart.graph.graph["period"] == 0.25
    assert "0 -> target" in cart.export("dot")
    assert "nominal_inputs" in cart.export("graphml")
    assert [0, 0] in cart.polytope(0)
    assert [0, -1.9] not in cart.polytope(0)


def test_smt2_does_not_pass_for_an_opinion_on_funnels(cart):
    with pytest.raises(reachcert.InputError, match="funnels"):
        cart.export("smt2")


def test_explain_shows_the_range_of_each_input(cart, cli):
    code, out, _ = cli("explain", cart.folder, "0.0,0.0", "target")
    assert code == 0
    assert out == cli("explain", cart.folder)[1]
    least, greatest = re.search(r"a stays in \[(\S+), (\S+)\], of \[-1, 1\]", out).groups()
    assert -1 <= float(least) < 0 < float(greatest) <= 1


@pytest.mark.parametrize(
    ("table", "key", "value", "fault"),
    [
        ("assume", "noise", "0.05", "is outside the funnel"),
        ("assume", "disturbance", ["0", "0.2"], "is outside the funnel"),
        ("input", "upper", ["0.1"], "gets an input outside the set"),
        ("state", "upper", ["4", "0.3"], "has left the domain"),
        ("task", "target", {"lower": ["3", "-1"], "upper": ["4", "1"]}, "has not arrived"),
    ],
)
def test_falsify_breaks_a_false_funnel(cart, tamper, cli, table, key, value, fault):
    def change(records):
        records[0]["problem"][table][key] = value

    code, out, _ = cli("falsify", tamper(cart, change))
    assert code == 1
    assert fault in out


def test_an_interrupt_inside_the_optimiser_ends_the_search():
    """CasADi catches the interrupt itself. The timer counts only while the process computes."""
    in_solver = threading.Event()

    def arm(stage, done, total):
        if stage == "optimising a trajectory":
            in_solver.set()

    def interrupt(number, frame):
        if in_solver.is_set() and frame.f_code.co_name == "call":
            in_solver.clear()
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGVTALRM, interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.002, 0.002)
    try:
        with pytest.raises(KeyboardInterrupt):
            reachcert.prove("quadrotor", progress=arm)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
