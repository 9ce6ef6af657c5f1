"""`prove` for tasks beyond reaching: to stay, to visit in order, to patrol, and to switch."""

import json
import tomllib

import numpy as np
import pytest

import reachcert
from benchmarks.clocked_flights import ClockedFlights, CLoop, PythonLoop, compile_export
from benchmarks.problems import box
from reachcert.inspection.falsify import falsify
from reachcert.results.stored import StoredResult

CART = {
    "state": {"names": ["x", "v"], "lower": [-2, -2], "upper": [2, 2]},
    "input": {"names": ["a"], "lower": [-1], "upper": [1]},
    "plant": {"dynamics": ["v", "a + 0.3*sin(x)"]},
    "assume": {"noise": 0.002, "disturbance": [0, 0.01]},
    "task": {"start": box([-0.05, -0.05], [0.05, 0.05]), "target": box([0.3, -0.3], [0.8, 0.3])},
    "controller": {"period": 0.2},
}
LEFT = box([-1, -0.5], [-0.5, 0.5])
FAR_RIGHT = box([1, -0.5], [1.5, 0.5])

# It can only turn forwards, so each round ends a whole turn further on.
RATCHET = {
    "state": {"names": ["angle"], "lower": ["-pi"], "upper": ["pi"], "periodic": ["angle"]},
    "input": {"names": ["rate"], "lower": [0.5], "upper": [2]},
    "plant": {"dynamics": ["rate"]},
    "assume": {"noise": 0.005, "disturbance": 0.02},
    "task": {"start": [0], "via": [box([1], [2])], "target": box([-2], [-1]), "repeat": True},
    "controller": {"period": 0.1},
}

# No fixed sequence of inputs can hold the band against this disturbance.
THERMOSTAT = {
    "state": {"names": ["T"], "lower": [10], "upper": [30]},
    "input": {"names": ["heat"], "values": [[0], ["2/9"]]},
    "plant": {"dynamics": ["(10 - T)/100 + heat"]},
    "assume": {"noise": 0.05, "disturbance": 0.02},
    "task": {"start": box([15], [17]), "target": box([19], [21]), "stay": True},
    "controller": {"period": 1},
}

PROBLEMS = {
    "stay": (CART, {"task.stay": True}),
    "keep safe": (CART, {"task.stay": True, "task.target": None}),
    "through the target to a via set": (CART, {"task.via": [FAR_RIGHT]}),
    "patrol": (CART, {"task.via": [LEFT], "task.repeat": True}),
    "via and stay, with no period": (
        CART,
        {"task.via": [LEFT], "task.stay": True, "controller.period": None},
    ),
    "laps": (RATCHET, {}),
    "switched laps": (RATCHET, {"input": {"names": ["rate"], "values": [[0.5], [1], [2]]}}),
    "switched": (THERMOSTAT, {}),
}


@pytest.fixture(scope="module")
def proofs():
    """Gives the result of a problem by its name, which it proves only once."""
    proved = {}

    def proof(name):
        if name not in proved:
            scenario, overrides = PROBLEMS[name]
            proved[name] = reachcert.prove(scenario, overrides=overrides)
        return proved[name]

    return proof


def in_both(result, library):
    """A loop that demands the same answer, and the same goal, of Python and of C."""
    in_python = PythonLoop(result.controller)
    in_c = CLoop(library, input_count=1)

    def loop(reading):
        expected = in_python(reading)
        answer = in_c(reading)
        assert answer.status == expected.status
        assert abs(answer.input - expected.input).max() < 1e-10
        assert library.reachcert_goal_due(in_c.memory) == in_python.controller.due
        return answer

    return loop


@pytest.mark.parametrize("name", PROBLEMS)
def test_python_and_c_agree_and_keep_the_task(proofs, name, tmp_path):
    result = proofs(name)
    assert result.outcome == "route"
    assert result.verdict.valid
    library = compile_export(result.export("c"), tmp_path)
    loops = [in_both(result, library) for _ in range(3)]
    flights = ClockedFlights(StoredResult(result.folder).scenario, result.summary["period"], loops)
    report = flights.fly(result.summary["time_bound"], least_holds=100)
    assert (report.faults, report.arrivals) == ([], 3)


def test_a_chosen_period_is_said(proofs):
    assert "as the prover chose" in proofs("via and stay, with no period").verdict.proved[0]


def test_the_target_is_no_arrival_before_the_via_set(proofs):
    controller = proofs("through the target to a via set").controller
    controller.reset()
    controller([0, 0])
    controller([0.5, 0])
    assert controller.arrived([0.5, 0])
    assert (controller.due, controller.has_arrived) == (0, False)


def test_each_round_is_within_the_bound_however_early_it_is_timed(proofs):
    result = proofs("laps")
    controller = result.controller
    controller.reset()
    angle = 0.0
    entries = [0]  # the readings at which the angle enters the target
    for reading in range(1, 400):
        before = angle
        angle = (angle + 0.1 * controller([angle])[0] + np.pi) % (2 * np.pi) - np.pi
        if before < -2 <= angle:
            entries.append(reading)
    assert len(entries) > 5
    assert 0.1 * np.diff(entries).max() <= result.summary["time_bound"]


def test_a_deadline_holds_for_each_round(proofs):
    deadline = 0.9 * proofs("laps").summary["time_bound"]
    hurried = reachcert.prove(RATCHET, overrides={"task.deadline": deadline})
    assert hurried.outcome == "route"
    assert hurried.summary["time_bound"] <= deadline * (1 + 1e-12)


def test_switched_feedback_is_a_choice_among_funnels(proofs):
    graph = proofs("switched").graph
    assert any("one_of" in edge for edge in graph.edges.values())
    held = {value for edge in graph.edges.values() for (value,) in edge["nominal_inputs"]}
    assert held == {0, 2 / 9}


def test_a_wide_switched_start_is_sorted_into_cells(proofs):
    graph = proofs("switched").graph
    starts = [node for node in graph.nodes.values() if node["start"]]
    assert len(starts) > 1
    assert all("entry" in node for node in starts)


def test_the_graph_of_a_patrol_has_its_cycle_through_both_goals(proofs):
    graph = proofs("patrol").graph
    assert sorted(graph.edges) == [(0, 1), (1, 2), (2, 3), (3, 2)]
    assert [graph.nodes[node]["due"] for node in range(4)] == [0, 1, 0, 1]
    assert [graph.nodes[node]["start"] for node in range(4)] == [True, False, False, False]


def test_explain_names_the_goal(proofs, cli):
    _, out, _ = cli("explain", proofs("patrol").folder, 2, 3)
    assert "has arrived in task.via[0]" in out
    _, out, _ = cli("explain", proofs("stay").folder, 1, 1)
    assert "stays in the target" in out


@pytest.mark.parametrize("name", ["patrol", "switched"])
def test_falsify_flies_whole_rounds_and_breaks_nothing(proofs, name):
    search = falsify(StoredResult(proofs(name).folder), points=1)
    assert (search.counterexamples, search.whole_flights) == ([], 4)


def test_falsify_sees_a_cycle_that_skips_a_goal(proofs, tamper):
    def stay_at_home(records):
        """Each funnel is true as it stands, but the task has a goal that none of them visits."""
        records[0]["problem"]["task"]["via"] = [json.loads(json.dumps(LEFT), parse_float=str)]
        records[0]["problem"]["task"] |= {"stay": False, "repeat": True}
        for funnel in records[1:-1]:
            funnel |= {"due": 0, "arrives": False}

    search = falsify(StoredResult(tamper(proofs("stay"), stay_at_home)), points=1)
    (broken,) = search.counterexamples
    assert str(broken).startswith("the task: ")
    assert "has not been through its goals in time" in str(broken)


def test_falsify_sees_a_state_that_leaves_the_target(proofs, tamper):
    def narrow_the_target(records):
        records[0]["problem"]["task"]["target"] = box(["19.99"], ["20.01"])

    search = falsify(StoredResult(tamper(proofs("switched"), narrow_the_target)), points=1)
    faults = {broken.flight.fault for broken in search.counterexamples}
    assert "has left the target" in faults
    assert search.counterexamples[-1].claim is None


def test_a_funnel_may_start_on_a_wall():
    overrides = {"state.lower": [-2, 0], "task.start": [0, 0], "task.target.lower": [0.3, 0]}
    result = reachcert.prove(CART, overrides=overrides)
    assert (result.outcome, result.summary["funnels"]) == ("route", 1)
    assert falsify(StoredResult(result.folder), points=1).counterexamples == []


def test_a_target_in_which_nothing_can_rest_is_undecided():
    moving = {
        "task.stay": True,
        "task.target": box([-1, 0.5], [1, 1]),
        "partition.min_size": [1, 1],
    }
    assert reachcert.prove(CART, overrides=moving).outcome == "undecided"


DRIFT = tomllib.loads("""
state = { names = ["x"], lower = [0], upper = [4] }
input = { names = ["u"], lower = [0.5], upper = [1] }
plant = { dynamics = ["u"] }
partition = { min_size = [0.25] }
task = { start = [1.1], target = { lower = [3], upper = [3.4] } }
""")


@pytest.mark.parametrize(
    ("overrides", "claim"),
    [
        ({"task.via": [box([0.1], [0.4])]}, "from no start can any controller reach via[0]"),
        ({"task.via": [box([3.8], [4])]}, "from no state in via[0] can any controller reach the t"),
        (
            {"task.via": [box([2], [2.4])], "task.repeat": True},
            "from no state in the target can any controller reach via[0]",
        ),
        (
            {"input": {"names": ["u"], "values": [[-1], [-0.5]]}},
            "from no start can any controller reach the target",
        ),
    ],
)
def test_a_goal_out_of_reach_makes_the_task_impossible(overrides, claim):
    result = reachcert.prove(DRIFT, overrides=overrides)
    assert result.outcome == "impossible"
    assert result.verdict.proved[0].startswith(claim)


FROZEN = {
    "state": {"names": ["x", "z"], "lower": [0, 0], "upper": [2, 2]},
    "input": {"names": ["u"], "lower": [-1], "upper": [1]},
    "plant": {"dynamics": ["u", "0"]},
    "task": {"start": [1, 0.25], "target": {"axes": ["z"], "lower": [1.5], "upper": [2]}},
    "partition": {"min_size": [0.25, 0.25]},
}


def test_a_state_that_never_moves_gives_a_trap():
    result = reachcert.prove(FROZEN)
    assert result.outcome == "impossible"
    assert "follows the stated equations" in result.verdict.assumed[0]


def test_a_disturbed_state_is_not_frozen():
    assert reachcert.prove(FROZEN, overrides={"assume.disturbance": 0.01}).outcome == "undecided"


@pytest.mark.parametrize(
    ("job", "overrides", "message"),
    [
        ("prove", {"task.stay": True, "task.repeat": True}, "task.stay and task.repeat: "),
        (
            "prove",
            {"task.repeat": True, "task.target": None},
            "task.repeat: it needs a task.target",
        ),
        ("prove", {"task.via": [LEFT], "task.target": None}, "task.via: it needs a task.target"),
        ("prove", {"task.stay": 1}, "task.stay: expected true or false"),
        ("prove", {"task.via": LEFT}, "task.via: expected a list"),
        ("prove", {"task.via": [LEFT, box([5, 5], [6, 6])]}, "task.via[1]: the set lies outside"),
        ("prove", {"input.values": [[0]]}, "input.values: it takes the place of input.lower"),
        ("prove", {"input": {"names": ["a"], "values": []}}, "input.values: expected 1 to 64"),
        ("prove", {"input": {"names": ["a"], "values": [[0, 1]]}}, "input.values[0]: "),
        ("prove", {"input": {"names": ["a"], "values": [["pi"]]}}, "input.values[0]: a controller"),
        (
            "certify",
            {"input": {"names": ["a"], "values": [[0], [1]]}},
            "input.values: only `prove`",
        ),
        ("run", {"task.stay": True}, "task.stay: `run` only reaches a target"),
    ],
)
def test_a_task_that_makes_no_sense_gets_one_line(job, overrides, message):
    with pytest.raises(reachcert.InputError) as error:
        getattr(reachcert, job)(CART, overrides=overrides)
    assert str(error.value).startswith(message)
    assert "\n" not in str(error.value)


def test_a_funnel_too_many_turns_away_for_floats_gets_no_controller(tamper):
    def move_far_along(records):
        funnel = records[2]
        shift = 10**15 * 6 * funnel["den"]
        funnel["centre"][0] += shift
        for hold in funnel["holds"]:
            hold["centre"][0] += shift
            for centre_and_radius in hold["slices"]:
                centre_and_radius[0] += shift

    laps = reachcert.prove(RATCHET, overrides={"state.lower": [-3], "state.upper": [3]})
    far = tamper(laps, move_far_along)
    assert reachcert.audit(far).valid
    with pytest.raises(reachcert.InputError, match="too large for floats"):
        reachcert.Result(far).export("c")


def test_an_endless_entry_is_clamped(proofs, tamper):
    def widen_the_entry(records):
        records[1]["entry"] = {"lower": [-(10**400)] * 2, "upper": [10**400] * 2}

    controller = reachcert.Result(tamper(proofs("stay"), widen_the_entry)).controller
    controller([0, 0])
    assert controller.following
