"""The Python API and the exports."""

import ctypes
import json
import math
import subprocess
import sys
import warnings

import control
import networkx as nx
import numpy as np
import pydot
import pytest
import z3
from scipy.integrate import solve_ivp

import reachcert
from benchmarks import problems
from reachcert.exports.smt import to_smt2
from reachcert.plants.simulator import Simulator, compile_equations
from reachcert.results.stored import StoredResult

BARE = problems.problem(
    {"x": (0, 4), "y": (0, 4)}, {"u": (-2, 2), "v": (-2, 2)}, [], [1, 1], [0.5, 0.5], [3.5, 2.5]
) | {"plant": None}
STATED = {"assume": {"lipschitz_df": 0.3, "lipschitz_g": 0.1, "lipschitz_f": 0.3, "max_speed": 5}}


def boat(x, u):
    return np.array([0.3 * np.sin(x[1]), -0.5]) + np.diag([1 + 0.1 * x[0], 1]) @ u


def test_importing_is_light_and_jobs_change_no_global_state():
    script = """
import sys, reachcert
assert not {"numpy", "sympy", "cvxpy"} & set(sys.modules)
import random, signal, numpy as np
def state():
    seeds = random.getstate(), np.random.get_state()[1].tolist()
    return np.get_printoptions(), np.geterr(), seeds, signal.getsignal(15)
before = state()
result = reachcert.prove("parking_lot")
assert len(result.polytope(0).A) == 4 and state() == before
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_functions_and_control_systems_are_plants():
    system = control.nlsys(lambda t, x, u, params: boat(x, u), states=2, inputs=2)
    written = reachcert.certify(
        BARE, overrides={"plant.dynamics": ["0.3*sin(y) + (1 + 0.1*x)*u", "v - 0.5"]}
    )
    for plant in (boat, system):
        assert reachcert.certify(BARE, plant).verdict == written.verdict
        assert reachcert.run(BARE, plant).outcome == "reached"
    assert (
        reachcert.prove(BARE, control.ss([[-0.1, 0.2], [0, -0.1]], np.eye(2), np.eye(2), 0)).outcome
        == "route"
    )


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        (control.ss(np.eye(2), np.eye(2), np.eye(2), 0, dt=0.1), "discrete in time"),
        (control.ss(-1, 1, 1, 0), "has 1 states and 1 inputs"),
        (control.nlsys(lambda t, x, u, params: u * t, states=2, inputs=2), "cannot be read off"),
        (lambda x, u: [u[0] + math.sin(x[0]), u[1]], "NumPy's functions"),
        (lambda x, u: u if x[0] else -u, "branches"),
        (lambda x, u: u**2, "not affine"),
        (42, "expected a function"),
    ],
)
def test_unusable_plants_are_refused(plant, message):
    with pytest.raises(reachcert.InputError, match=message):
        reachcert.certify(BARE, plant)


class Driver:
    def __init__(self, failure=None):
        self.simulator, self.failure = Simulator(boat, [0.5, 0.5]), failure

    def read(self):
        return (
            self.failure()
            if self.failure and self.simulator.state[0] > 2.2
            else self.simulator.read().tolist()
        )

    def apply(self, u, duration):
        assert duration >= 0.002
        self.simulator.apply(u, duration)


def test_a_driver_with_a_shortest_hold():
    assert (
        reachcert.run(BARE | STATED, Driver(), overrides={"planner.min_hold": 0.002}).outcome
        == "reached"
    )
    with pytest.raises(reachcert.InputError, match="assume.lipschitz_df: this key is required"):
        reachcert.run(BARE, Driver())


@pytest.mark.parametrize(
    ("failure", "message"), [(lambda: 1 / 0, "ZeroDivisionError"), (lambda: [math.nan, 0], "nan")]
)
def test_a_failing_plant_keeps_the_results_so_far(failure, message, tmp_path):
    with pytest.raises(reachcert.PlantError, match=message) as raised:
        reachcert.run(
            BARE | STATED, Driver(failure), overrides={"planner.min_hold": 0.002}, out=tmp_path
        )
    summary = raised.value.result.summary
    assert (
        summary["steps"]["certified"] >= 2
        and message in summary["detail"]
        and reachcert.audit(tmp_path).valid
    )


def test_polytopes_in_and_out():
    with np.printoptions(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from polytope import Polytope, box2poly
    diamond = Polytope(np.array([[1.0, 1], [1, -1], [-1, 1], [-1, -1]]), np.full(4, 2.0))
    keys = {
        "input": {"names": ["u", "v"], "constraints": diamond},
        "partition.min_size": [0.25, 0.25],
    }
    keys |= {
        "task.target": box2poly([[3, 4], [3, 4]]),
        "obstacle": [diamond.translation(np.array([2.0, -0.5]))],
    }
    result = reachcert.prove(BARE, boat, overrides=keys | {"task.start": [0.3, 1]})
    assert result.outcome == "route"
    assert (
        max(np.abs(inputs).sum(axis=1).max() for *_, inputs in result.graph.edges(data="inputs"))
        <= 2
    )
    assert np.mean(
        [result.graph.nodes[0][side] for side in ("lower", "upper")], axis=0
    ) in result.polytope(0)
    with pytest.raises(reachcert.InputError, match="task.target: the set is unbounded"):
        reachcert.prove(BARE, boat, overrides={"task.target": Polytope(np.eye(2), np.ones(2))})


@pytest.mark.parametrize("job", [reachcert.prove, reachcert.certify, reachcert.run])
def test_the_controller_reaches_the_target(job):
    controller = job(BARE, boat).controller

    def outside(_, x):
        return -controller.target.depths(x).min() - 1e-6

    outside.terminal = True
    found = solve_ivp(
        lambda _, x: boat(x, controller(x)), (0, 30), [0.5, 0.5], events=outside, max_step=0.02
    )
    assert found.status == 1


def test_graph_exports(cli, grid, lot, tmp_path):
    for result in (grid, lot):
        data = json.loads(cli("export", result.folder, "--format", "json")[1])
        assert nx.utils.graphs_equal(nx.node_link_graph(data, edges="edges"), result.graph)
        for edge in (edge for edge in data["edges"] if edge["status"] == "certified"):
            heights = np.array(edge["vertices"]) @ edge["exits"][0]["normal"]
            assert heights.max() == edge["exits"][0]["offset"] and len(edge["inputs"]) == len(
                heights
            )
            assert edge["time_bound"] > 0 and np.linalg.norm(edge["progress"]) == pytest.approx(1)
        assert cli("export", result.folder, "--format", "graphml", "--output", tmp_path / "g.xml")[
            :2
        ] == (0, "")
        expected = {(str(a), str(b), status) for a, b, status in result.graph.edges(data="status")}
        assert set(nx.read_graphml(tmp_path / "g.xml").edges(data="status")) == expected
    (dot,) = pydot.graph_from_dot_data(
        reachcert.prove("parking_lot", overrides={"name": 'a "b\\'}).export("dot")
    )
    assert {
        (e.get_source(), e.get_destination(), e.get("status")) for e in dot.get_edges()
    } == expected


def z3_verdict(script):
    solver = z3.Solver()
    solver.from_string(script)
    return solver.check()


@pytest.mark.parametrize(
    ("job", "scenario", "keys"),
    [
        (reachcert.certify, "mecanum", {}),
        (reachcert.certify, "mecanum", {"planner.bounds": "paper", "certify.models": [[0.4, 0.7]]}),
        (reachcert.prove, problems.CUT, {}),
        (reachcert.prove, "unicycle", {}),
        (reachcert.run, "mecanum", {"task.target": [5.5, 4.5], "assume.noise": 1e-5}),
    ],
    ids=["plant", "paper", "polytopes", "corridors", "mission"],
)
def test_z3_confirms_claims_and_rejects_forgeries(job, scenario, keys, tamper):
    result = job(scenario, overrides=keys)
    assert z3_verdict(result.export("smt2")) == z3.unsat

    def hurry(records):
        claims = [
            claim
            for record in records
            for claim in record.get("facets", [record])
            if claim and "inputs" in claim
        ]
        next(claim for claim in claims if "time" in claim)["time"] //= 2

    def add_wind(records):
        records[0]["problem"].setdefault("assume", {})["disturbance"] = 1

    assert [
        z3_verdict(to_smt2(StoredResult(tamper(result, change)))) for change in (hurry, add_wind)
    ] == [z3.sat] * 2


@pytest.mark.parametrize(
    "scenario",
    ["parking_lot", problems.CUT, problems.unicycle(target=(3.5, 2.5, -3))],
    ids=["lot", "cut", "seam"],
)
def test_the_c_controller_matches_python_and_flies(scenario, tmp_path):
    result = reachcert.prove(scenario)
    (tmp_path / "c.c").write_text(result.export("c"))
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-O1", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, "c.c", "-o", "c.so"], cwd=tmp_path, check=True)
    in_c, problem = (
        ctypes.CDLL(str(tmp_path / "c.so")).reachcert_control,
        StoredResult(result.folder).scenario,
    )
    dynamics, region, u, step = (
        compile_equations(problem.equations),
        ctypes.c_int(-1),
        np.zeros(2),
        0.002,
    )
    state = problem.start_point + 1e-3 * np.ptp(problem.start.outer.points, axis=0) * np.arange(
        1, len(problem.states) + 1
    )
    for _ in range(int(result.summary["time_bound"] / step) + 2):
        state = problem.space.wrap(state)
        if status := in_c(ctypes.byref(region), state.ctypes, u.ctypes):
            break
        assert (
            u == pytest.approx(result.controller(state), abs=1e-7)
            and problem.space.clearance(state) > 0
        )
        state = state + step * np.array(dynamics(state, u))
    assert status == 1 and result.controller.arrived(state)
    assert in_c(ctypes.byref(region), (state * np.nan).ctypes, u.ctypes) == -1
    assert problem.input_set.outer.depths(u).min() >= -1e-9


def test_only_a_route_exports_to_c(cli, grid):
    code, _, err = cli("export", grid.folder, "--format", "c")
    assert code == 2 and "only a route" in err
