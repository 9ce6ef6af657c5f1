"""Online missions."""

import numpy as np
import pytest

import reachcert
from benchmarks import problems
from reachcert.exact import floats
from reachcert.inspection.falsify import falsify
from reachcert.mission.loop import Mission, mission_constants
from reachcert.plants.simulator import Simulator, compile_equations
from reachcert.progress import silent
from reachcert.results.stored import StoredResult
from reachcert.scenario.expressions import evaluate
from reachcert.scenario.scenario import Scenario


def assert_models_enclose_the_truth(result):
    stored = StoredResult(result.folder)
    equations = stored.scenario.equations
    assert stored.models
    for model in stored.models:
        point = [*floats(model["point"]) / model["den"], *[0.0] * equations.inputs]
        for key, entries in (
            ("f", equations.drift),
            ("A", equations.jacobian),
            ("B", equations.gain),
        ):
            if key in model:
                error = np.abs(floats(evaluate(entries, point)) - floats(model[key]) / model["den"])
                assert (error <= floats(model["d" + key]) / model["den"]).all()


@pytest.mark.parametrize(
    ("name", "target"), [("mecanum", (-1.5, 1.5)), ("mecanum_uphill", (-5.5, 5.5))]
)
def test_the_mecanum_robot_reaches_its_target(name, target):
    result = reachcert.run(name)
    steps = result.summary["steps"]
    assert result.outcome == "reached" and result.verdict.valid
    assert np.linalg.norm(np.subtract(result.summary["final_state"], target)) <= 0.05
    assert (
        steps["certified"] >= 0.9 * sum(steps.values())
        and result.verdict.steps["certified"] == steps["certified"]
    )
    assert result.summary["cells"] < 0.4 * result.summary["uniform_cells"]
    assert (result.folder / "trajectory.csv").read_text().startswith("t,x1,x2,u1,u2\n")
    assert (
        np.abs(result.trajectory[:, 3:]).max() <= 5 and (np.diff(result.trajectory[:, 0]) > 0).all()
    )
    assert_models_enclose_the_truth(result)
    assert falsify(StoredResult(result.folder), points=1)[0] == []


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("LINE", {}),
        ("SWIRL", {"assume.noise": 1e-6}),
        ("CUT", {"assume.noise": 1e-5, "simulation.seed": 3}),
        ("WALL", {}),
        ("FOUR", {}),
        ("PENDULUM", {}),
    ],
)
def test_unrelated_plants(name, keys):
    result = reachcert.run(getattr(problems, name), overrides=keys)
    scenario = StoredResult(result.folder).scenario
    assert result.outcome == "reached" and result.summary["steps"]["uncertain"] == 0
    assert scenario.target.outer.depths(np.array(result.summary["final_state"])).min() >= 0
    assert scenario.space.clearance(result.trajectory[:, 1 : 1 + len(scenario.states)]).min() > 0
    assert_models_enclose_the_truth(result)


def test_one_way_terrain_is_not_overshot():
    """No input holds this target, and a robot that passes it cannot come back."""
    result = reachcert.run(
        "mecanum", overrides={"task.start": [5.9, 2.15], "task.target": [-0.05, -5.38]}
    )
    assert (
        result.outcome == "reached" and "no input can hold the target" in result.summary["detail"]
    )


def test_paper_bounds():
    result = reachcert.run("mecanum", overrides={"planner.bounds": "paper"})
    assert (result.outcome, result.verdict.bounds) == ("reached", "paper")


NONHOLONOMIC = problems.problem(
    {"x": (0, 4), "y": (0, 4), "z": (-2, 2)},
    {"u": (-1, 1), "v": (-1, 1)},
    ["u", "v", "x*v - y*u"],
    [1, 1, 1],
    [0.5, 0.5, 0.5],
    [3.5, 0.5, -1.5],
)


def test_certified_only_never_gambles():
    assert reachcert.run(NONHOLONOMIC).summary["steps"]["uncertain"] > 0
    summary = reachcert.run(NONHOLONOMIC, overrides={"planner.certified_only": True}).summary
    assert summary["steps"]["uncertain"] == 0
    assert summary["outcome"] == "no-path" and "box cells do not suffice" in summary["detail"]
    assert (
        reachcert.run(problems.SWIRL, overrides={"planner.certified_only": True}).outcome
        == "reached"
    )


def test_a_current_too_strong_ends_with_no_path(cli, tmp_path):
    keys = "--set", 'plant.dynamics=["vx - 2", "vy"]', "--no-report"
    code, out, _ = cli("run", "parking_lot", *keys, "--out", tmp_path)
    assert code == 3 and "no-path" in out and reachcert.audit(tmp_path).valid


def test_no_probe_without_room():
    result = reachcert.run("parking_lot", overrides={"task.start": [1.3, 0.5]})
    assert result.outcome == "stalled" and "no room to probe" in result.summary["detail"]
    assert len(result.trajectory) == 1


def test_start_and_target_beside_an_obstacle():
    result = reachcert.run(
        "parking_lot",
        overrides={"task.start": [1.295, 0.5], "task.target": [1.75, 0.3], "task.tolerance": 0.02},
    )
    assert result.outcome == "reached"
    assert StoredResult(result.folder).scenario.space.clearance(result.trajectory[:, 1:3]).min() > 0


@pytest.mark.parametrize(
    ("name", "stated", "true"),
    [
        ("lipschitz_g", 0.001, 0.0283),
        ("lipschitz_g", 0, 0.0283),
        ("lipschitz_df", 0.001, 0.028),
        ("lipschitz_f", 0.01, 0.125),
        ("max_speed", 5, 17),
    ],
)
def test_contradicted_constants_are_named(name, stated, true):
    result = reachcert.run("mecanum", overrides={f"assume.{name}": stated})
    violation = result.summary["violation"]
    assert (result.outcome, violation["constant"]) == ("assumption-violated", name)
    assert stated < violation["least"] <= true
    assert result.verdict.edges["certified"] == 0 and "certified" not in result.verdict.steps


def test_tight_honest_constants_raise_no_alarm():
    document = problems.problem(
        {"x": (0, 4)}, {"u": (-1, 1)}, ["0.1*x + (1 + 0.25*x)*u"], [0.5], [0.3], [3.9]
    )
    exact = {"lipschitz_df": 0, "lipschitz_g": 0.25, "lipschitz_f": 0.1, "max_speed": 2.4}
    for extra in ({}, {"noise": 1e-5}, {"disturbance": 0.05, "noise": 1e-4}):
        assert reachcert.run(document, overrides={"assume": exact | extra}).outcome == "reached"


class Watched:
    """A plant that offers nothing but the protocol, and may be shoved once."""

    def __init__(self, simulator, shove_at=None):
        self._simulator, self._shove_at, self.holds = simulator, shove_at, 0

    def read(self):
        return self._simulator.read()

    def apply(self, u, duration):
        self.holds += 1
        self._simulator.apply(u, duration)
        if self.holds == self._shove_at:
            self._simulator.state += [0, 1.2]


def mission(keys, shove_at=None):
    scenario = Scenario.load("mecanum", keys)
    plant = Watched(
        Simulator(compile_equations(scenario.equations), scenario.start_point), shove_at
    )
    return Mission(scenario, mission_constants(scenario), plant, silent)


def test_recovery_from_a_wrong_exit(monkeypatch):
    monkeypatch.setattr(
        "reachcert.mission.learner.Learner.check", lambda self, new_model=None: None
    )
    shoved = mission({"task.target": [3.5, 0.5]}, shove_at=12).run()
    assert shoved.executor.steps[0].ending == "wall" and shoved.outcome == "reached"


def test_a_shove_contradicts_the_assumptions():
    assert mission({}, shove_at=12).run().violation.constant == "max_speed"


def test_replanning_keeps_what_was_proved_and_redoes_little():
    running, history = mission({}), []

    def note(*_):
        roadmap = running.roadmap
        claims = {
            (a, f): roadmap.claim(a, f)["status"] for a, _, f in roadmap.graph.edges(data="facet")
        }
        history.append((claims, roadmap.decided))

    running.progress = note
    running.run()
    for (before, _), (after, _) in zip(history, history[1:]):
        assert all(
            after[key] == status
            for key, status in before.items()
            if status != "uncertain" and key in after
        )
    running.roadmap.update()
    decided = running.roadmap.decided
    running.roadmap.update()
    assert running.roadmap.decided == decided
    running.learner.identify()
    open_facets = sum(len(running.roadmap._open(box)) for box in running.roadmap.graph)
    running.roadmap.update()
    assert 0 < running.roadmap.decided - decided <= open_facets < len(history[-1][0])
