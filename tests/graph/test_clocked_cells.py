"""Cells under a clock, from the producer to `explain`, `falsify` and the `smt2` export."""

import pytest
import z3

import reachcert
from benchmarks import problems
from reachcert.exports.smt import to_smt2
from reachcert.inspection.explain import REASONS, explain_edge
from reachcert.inspection.falsify import falsify
from reachcert.reach.claims import ONLY_WITHOUT_CLOCK
from reachcert.results.stored import StoredResult

UNIFORM = {"partition.kind": "uniform"}
CLOCK = {"controller.period": 0.01, "assume.noise": 0.001}
CORNER = {"state.lower": [2, -3], "state.upper": [5, -1], "task": None}

# The wind could carry the state through either wall, so the controller must steer by its reading.
SQUARES = problems.problem(
    states={"x": (0, 2), "y": (0, 1)},
    inputs={"u": (-0.2, 0.2), "v": (-1, 1)},
    dynamics=["u", "v"],
    sizes=[1, 1],
    assume__disturbance=[0, 0.5],
    assume__noise=0.01,
    controller__period=0.1,
)


@pytest.fixture(scope="module")
def clocked_grid():
    return reachcert.certify("mecanum", overrides=UNIFORM | CLOCK)


@pytest.fixture(scope="module")
def squares():
    return reachcert.certify(SQUARES)


def evidence_by_edge(result):
    return {
        (edge.source, edge.facet): edge.evidence for edge in StoredResult(result.folder).exits()
    }


def z3_verdict(path):
    solver = z3.Solver()
    solver.from_string(to_smt2(StoredResult(path)))
    return solver.check()


def setting(section, key, value):
    """A change of one key in a certificate's problem."""
    return lambda records: records[0]["problem"][section].update({key: value})


def test_the_mecanum_grid(clocked_grid):
    certified = clocked_grid.verdict.edges["certified"]
    assert certified >= 530
    assert clocked_grid.summary["edges"] == clocked_grid.verdict.edges
    search = falsify(StoredResult(clocked_grid.folder), limit=60, points=1)
    assert (search.counterexamples, search.flown, search.total) == ([], 60, certified)


def test_only_certified_edges_change(grid, clocked_grid):
    clocked = evidence_by_edge(clocked_grid)
    lost = 0
    for edge, evidence in evidence_by_edge(grid).items():
        if evidence.status != "certified":
            assert clocked[edge] == evidence
        elif clocked[edge].status != "certified":
            assert clocked[edge] == ONLY_WITHOUT_CLOCK
            lost += 1
    assert lost > 0


@pytest.mark.parametrize("name", ["LINE", "SWIRL", "CUT", "WALL", "PENDULUM"])
def test_unrelated_plants(name):
    result = reachcert.certify(getattr(problems, name), overrides=CLOCK)
    assert result.verdict.edges["certified"] > 0
    assert falsify(StoredResult(result.folder), limit=10, points=2).counterexamples == []


def test_a_hold_that_can_cross_the_cell_is_steered_gently():
    """μ is at its limit of 1/T, so the vertices far from a wall bind too."""
    result = reachcert.certify(SQUARES, overrides={"controller.period": 0.9})
    assert result.verdict.edges["certified"] == 2
    assert falsify(StoredResult(result.folder)).counterexamples == []
    too_slow = reachcert.certify(SQUARES, overrides={"controller.period": 1.1})
    assert set(evidence_by_edge(too_slow).values()) == {ONLY_WITHOUT_CLOCK}


def test_zero_margins_are_certified_in_fractions():
    """Nothing moves y, so its walls hold with μ = 0 and nothing to spare, whatever the noise."""
    keys = {"plant.dynamics": ["u - x/30", "0"], "assume.disturbance": None, "assume.noise": 0.6}
    result = reachcert.certify(SQUARES, overrides=keys | {"controller.period": "1/3"})
    assert result.verdict.edges["certified"] == 2
    assert z3_verdict(result.folder) == z3.unsat


def test_a_robot_turns_on_the_spot_despite_noise():
    keys = {"state.upper": [1, 1, "pi"], "task": None}
    result = reachcert.certify(problems.unicycle(), overrides=CLOCK | keys)
    assert result.verdict.edges["certified"] == 16
    assert "μ = (0, 0, 0, 0, 0)" in explain_edge(StoredResult(result.folder), "0", "1")


def test_noise_round_a_periodic_axis_certifies_nothing():
    ring = problems.problem({"x": (0, 3)}, {"u": (-1, 1)}, ["u"], [1], state__periodic=["x"])

    def certified(noise):
        result = reachcert.certify(ring, overrides=CLOCK | {"assume.noise": noise})
        return result.verdict.edges["certified"]

    assert (certified(0.99), certified(1)) == (6, 0)


def test_explain_gives_the_clocked_inequalities(squares):
    text = explain_edge(StoredResult(squares.folder), "0", "1")
    assert "feedback with a period of 0.1 s and noise of 0.01 reaches the exit" in text
    assert "One hold moves the state by at most (0.02, 0.15)." in text
    assert "μ = (0.252525, 1.89394, 1.89394)" in text
    assert "Tightest wall" in text
    assert "margin -" not in text


def test_explain_gives_the_reason(cli):
    result = reachcert.certify(SQUARES, overrides={"assume.noise": 0.6})
    code, out, _ = cli("explain", result.folder, 0, 1)
    assert code == 0
    assert REASONS["clock"] in out
    assert "a period of 0.1 s and noise of 0.6." in out


@pytest.mark.parametrize(
    "change",
    [setting("controller", "period", 3), setting("assume", "noise", "0.3")],
    ids=["period", "noise"],
)
def test_a_worse_clock_breaks_a_claim_for_everyone(squares, tamper, change):
    forged = tamper(squares, change)
    assert reachcert.audit(forged).rule == "clocked-wall"
    assert z3_verdict(forged) == z3.sat
    faults = {broken.flight.fault for broken in falsify(StoredResult(forged)).counterexamples}
    assert faults == {"leaves through a wall"}


def test_a_late_claim_is_found(squares, tamper):
    def hurry(records):
        records[1]["facets"][1]["time"] //= 2

    forged = tamper(squares, hurry)
    assert z3_verdict(forged) == z3.sat
    (broken,) = falsify(StoredResult(forged)).counterexamples
    assert broken.flight.fault.startswith("has not reached the exit")


@pytest.mark.parametrize(
    ("scenario", "keys"),
    [
        ("mecanum", CORNER | CLOCK),
        ("mecanum", CORNER | {"assume": {"noise": [0.001, 0.002]}, "controller.period": 0.01}),
        (SQUARES, {"state.constraints": ["y - x/4 <= 3/4"], "plant.dynamics": ["u - y/50", "v"]}),
    ],
    ids=["stated", "local", "cut"],
)
def test_z3_agrees_with_the_checker(scenario, keys, tamper):
    result = reachcert.certify(scenario, overrides=keys)
    assert result.verdict.edges["certified"] > 0
    assert z3_verdict(result.folder) == z3.unsat
    longer = str(StoredResult(result.folder).header.period * 2)
    forged = tamper(result, setting("controller", "period", longer))
    assert not reachcert.audit(forged).valid
    assert z3_verdict(forged) == z3.sat
