"""What a verdict says, which problem it is about, and audits that are split into batches."""

import contextlib
import io
import json
import runpy
import sys
import tempfile
from pathlib import Path
from unittest import mock

import pytest
from certificates import (
    BLANK,
    DERIVED,
    DROP,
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
    TRAP,
    TREE,
    UNDECIDED,
    VALID,
    audit,
    certificate,
    edit,
    encode,
    grid,
    model,
    outcome,
    own,
    problem,
)

import proofs_checks

SCENARIO = """
name = "Two cells"
state = { names = ["x"], lower = [0], upper = [2.0] }
input = { names = ["u"], lower = [-1], upper = [1_0e-1] }
plant = { dynamics = ["u"] }
assume = { lipschitz_df = 0, lipschitz_g = 0, lipschitz_f = 0 }
partition = { min_size = [1], kind = "uniform" }
planner = { exploration = 0.5 }
simulation = { seed = 1 }
"""
EQUATIONS = "the plant follows the stated equations"


@pytest.mark.parametrize(
    "records, cells, edges",
    [
        (GRAPH, 2, [2, 0, 0, 0]),
        (REFUTED, 2, [1, 1, 0, 0]),
        (UNDECIDED, 2, [1, 0, 1, 0]),
        (RELAXED, 2, [0, 0, 1, 1]),
        (TREE, 5, [0, 0, 12, 0]),
        (RING, 3, [0, 0, 6, 0]),
        (ROUTE, 2, [2, 0, 0, 0]),
    ],
)
def test_counts(records, cells, edges):
    verdict = audit(records)
    assert verdict.cells == cells
    assert verdict.edges == dict(zip(("certified", "refuted", "uncertain", "relaxed"), edges))


def test_steps_are_counted_by_status():
    guess = {"type": "step", "status": "uncertain", "state": [0, 0]}
    verdict = audit([*MISSION[:4], guess, guess, MISSION[4]])
    assert verdict.steps == {"certified": 1, "uncertain": 2}
    assert verdict.proved[0].startswith("1 of 3 recorded steps")


def test_a_routes_time_is_never_rounded_down():
    verdict = audit(edit(ROUTE, {"4.time": "60000001/10000000"}))
    assert verdict.time_bound == "60000001/10000000"
    assert len(verdict.proved) == 1 and "within 6.00001 s" in verdict.proved[0]


@pytest.mark.parametrize(
    "phrase, names",
    [
        ("is reached within", {"route"}),
        ("from no start can any controller", {"trap"}),
        ("NOT the nonlinear plant", {"paper", "relaxed", "pyramid"}),
        ("whatever the model's error bounds", {"paper", "relaxed", "pyramid"}),
        ("only from a stated part", {"pyramid"}),
        ("recorded steps", {"mission"}),
        ("repeat in 'x'", {"ring"}),
        ("each sample is a motion", {"sampled"}),
        ("disturbance <= 0.5", {"undecided"}),
        ("disturbance", {"undecided"}),
        ("noise", set()),
        ("max_speed", {"sampled"}),
        ("lipschitz_g <= 0 (stated)", HONEST.keys() - {"derived"}),
        ("cells tile the domain", HONEST.keys() - {"route"}),
        (EQUATIONS, HONEST.keys() - {"sampled", "blank", "ring", "tree"}),
    ],
)
def test_only_the_right_verdicts_say(phrase, names):
    assert {name for name, records in HONEST.items() if phrase in str(audit(records))} == names


def test_every_use_of_the_equations_is_an_assumption():
    known = edit(SAMPLED, {"@plant.dynamics": ["u"]})
    assert EQUATIONS not in audit(known).assumed
    assert EQUATIONS in audit(edit(known, {"2.model": own(model([0]))})).assumed
    assert (
        EQUATIONS
        in audit(edit(known, {"@assume.max_speed": DROP, "0.derived.max_speed": [[1]]})).assumed
    )
    assert EQUATIONS in audit(edit([*known[:2], model([0]), *known[2:]], {"0.models": 2})).assumed


def test_stated_constants_are_listed_exactly():
    assumed = audit(
        edit(BLANK, {"@assume": {"lipschitz_f": "1/3", "lipschitz_g": {}, "max_speed": "2.5"}})
    ).assumed
    assert assumed[1:] == [
        f"{x} (stated)"
        for x in ("lipschitz_f <= 1/3", "lipschitz_g <= its table", "max_speed <= 2.5")
    ]
    assert audit(DERIVED).assumed == [EQUATIONS]


def test_the_samples_noise_includes_the_resolution():
    changes = {
        "@assume.noise": "0.01",
        "0.resolution": "1/500",
        "1.df": [9],
        "1.dA": [9],
        "1.dB": [9],
    }
    assert audit(edit(SAMPLED, changes)).assumed[-1].endswith("within 0.012")


def test_a_pyramid_is_counted_as_partial():
    assert "1 of those hold only from a stated part of their cell" in audit(PYRAMID).proved


@pytest.mark.parametrize(
    "records, changes, line",
    [
        (GRAPH, {"0.version": 2}, 1),
        (GRAPH, {"@state": 2}, 1),
        (GRAPH, {"1.f": [1]}, 2),
        (GRAPH, {"3.facets.0.time": 0}, 4),
        (ROUTE, {"3.rank": 1}, 4),
        (TRAP, {"5.blocked": []}, 6),
    ],
)
def test_a_rejection_names_its_line_and_concludes_nothing(records, changes, line):
    verdict = audit(edit(records, changes))
    assert verdict.reason.startswith(f"line {line}: ")
    assert vars(verdict) == vars(proofs_checks.Verdict(rule=verdict.rule, reason=verdict.reason))
    assert (verdict.valid, verdict.cells, verdict.proved) == (False, 0, [])
    assert str(verdict) == f"REJECTED [{verdict.rule}] {verdict.reason}"


def test_the_same_problem_may_be_written_differently():
    assert outcome(GRAPH, SCENARIO) == VALID


@pytest.mark.parametrize(
    "old, new",
    [
        ("upper = [2.0]", "upper = [2.000000000000000000001]"),
        ("upper = [2.0]", 'upper = [2], constraints = ["x <= 1.5"]'),
        ("upper = [2.0]", 'upper = [2], periodic = ["x"]'),
        ("lower = [-1]", "lower = [-0.5]"),
        ('dynamics = ["u"]', 'dynamics = ["-u"]'),
        ('plant = { dynamics = ["u"] }', ""),
        ("lipschitz_g = 0", "lipschitz_g = 1"),
        (", lipschitz_f = 0", ""),
        ("lipschitz_f = 0", "lipschitz_f = 0, disturbance = 0.1"),
        ("lipschitz_f = 0", "lipschitz_f = 0, noise = 0.1"),
        ("min_size = [1]", "min_size = [0.5]"),
        ("exploration = 0.5", 'bounds = "paper"'),
        ("simulation = { seed = 1 }", "obstacle = [{ lower = [0], upper = [1] }]"),
        ("simulation = { seed = 1 }", "task = { start = [1] }"),
        ("simulation = { seed = 1 }", "task = { target = [1] }"),
        ("simulation = { seed = 1 }", "task = 1"),
        ("simulation", "obstacles"),
        ("[2.0]", "[inf]"),
        ("[2.0]", "[1979-05-27]"),
        ("name =", "name"),
        (SCENARIO, ""),
    ],
)
def test_a_scenario_of_another_problem(old, new):
    assert outcome(GRAPH, SCENARIO.replace(old, new)) == "scenario"


def test_paper_bounds_do_not_pass_for_plant_bounds():
    verdict = audit(PAPER, SCENARIO)
    assert (verdict.rule, verdict.reason[:7]) == ("scenario", "line 1:")


@contextlib.contextmanager
def folder(records, scenario):
    with tempfile.TemporaryDirectory() as name:
        Path(name, "certificate.jsonl").write_bytes(encode(records))
        Path(name, "scenario.toml").write_text(scenario, "utf-8-sig")
        yield Path(name)


def test_a_folders_scenario_counts_beside_the_given_one():
    other = SCENARIO.replace("[-1]", "[-2]")
    with folder(GRAPH, SCENARIO) as path:
        assert proofs_checks.audit(path).valid
        assert proofs_checks.audit(path, other).rule == "scenario"
    with folder(GRAPH, other) as path:
        assert proofs_checks.audit(path, SCENARIO).rule == "scenario"


def command(*arguments):
    output = io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["proofs_checks", *map(str, arguments)]),
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(output),
        pytest.raises(SystemExit) as stop,
    ):
        runpy.run_module("proofs_checks", run_name="__main__")
    return stop.value.code, output.getvalue()


def test_the_command_exits_by_the_verdict():
    with folder(GRAPH, SCENARIO.replace("[-1]", "[-2]")) as path:
        file = path / "certificate.jsonl"
        assert command(file) == (0, f"{audit(GRAPH)}\n")
        code, output = command(file, "--scenario", path / "scenario.toml", "--json")
        assert (code, json.loads(output)["rule"]) == (1, "scenario")
        assert command(path / "missing")[0] == 2


LONG = encode(certificate("graph", problem(["u"], [2049], [1]), [], grid([2049])))


@pytest.mark.parametrize(
    "chosen, expected",
    [([0, 1, 2], VALID)]
    + [(x, "tiling") for x in ([], [1, 2], [0, 2], [0, 1], [0, 0, 2], [0, 1, 2, 2], [2, 0, 1, 2])],
    ids=str,
)
def test_a_split_audit_needs_each_batch_once(chosen, expected):
    def mapper(check, batches):
        results = list(map(check, batches))
        return [results[k] for k in chosen]

    assert outcome(LONG, None, mapper) == expected


def test_a_batch_of_one_cell_may_not_be_repeated():
    assert outcome(MISSION, None, lambda check, batches: list(map(check, batches)) * 2) == "tiling"


def test_a_rejection_gives_the_value_that_fails():
    verdict = audit(edit(GRAPH, {"2.facets.1.den": 4, "2.facets.1.inputs": [-1, 4]}))
    assert "vertex 0 has the bound 0.25, not <= 0" in verdict.reason


def test_the_cells_of_every_batch_are_checked_and_counted():
    assert audit(LONG).edges["uncertain"] == 2 * 2048
    verdict = audit(
        LONG.replace(
            b'"to":[2047],"reason":"no-model"},null', b'"to":[0],"reason":"no-model"},null'
        )
    )
    assert (verdict.rule, verdict.reason[:10]) == ("adjacency", "line 2050:")
