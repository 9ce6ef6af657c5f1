"""Local constants and anchors, from the producer to `explain` and the `smt2` export."""

from pathlib import Path

import pytest
import z3

import reachcert
from benchmarks import problems
from reachcert.exports.smt import to_smt2
from reachcert.inspection.explain import explain_edge
from reachcert.inspection.falsify import falsify
from reachcert.results.stored import StoredResult

TANK = Path(__file__).with_name("tank.toml")


@pytest.fixture(scope="module")
def tank():
    return reachcert.certify(TANK)


@pytest.fixture(scope="module")
def derived_grid():
    return reachcert.certify("mecanum", overrides={"partition.kind": "uniform", "assume": None})


def z3_verdict(path):
    solver = z3.Solver()
    solver.from_string(to_smt2(StoredResult(path)))
    return solver.check()


def anchored_exits(stored):
    """The certified claims that cite an anchored model."""
    for way_out in stored.exits():
        if way_out.evidence.status == "certified":
            model, _ = stored.cited(way_out, 0)
            if model.local is not None and model.local.anchor is not None:
                yield way_out


def test_the_tank_rises_and_falls_above_1(tank):
    graph = tank.graph
    above = [edge for edge in graph.edges(data="status") if graph.nodes[edge[0]]["upper"][0] > 1]
    assert len(above) == 13
    assert {status for _, _, status in above} == {"certified"}
    assert falsify(StoredResult(tank.folder)).counterexamples == []


def test_the_mecanum_grid_with_derived_constants(derived_grid):
    assert 660 <= derived_grid.verdict.edges["certified"] <= 682
    assert derived_grid.summary["edges"] == derived_grid.verdict.edges
    found = falsify(StoredResult(derived_grid.folder), limit=60, points=3)
    assert found.flown == 60
    assert found.counterexamples == []


def test_only_cells_that_gain_by_it_carry_local_constants(derived_grid, grid):
    cells = list(StoredResult(derived_grid.folder).cells())
    assert 0 < sum(cell.own_model.local is not None for cell in cells) < len(cells) / 3
    assert b'"local"' not in (grid.folder / "certificate.jsonl").read_bytes()


def test_a_route_up_the_tank():
    task = {"start": [1.2], "target": problems.box([3.5], [4])}
    assert reachcert.prove(TANK, overrides={"task": task}).outcome == "route"


def test_a_trap_that_needs_local_constants():
    """The drift has a sharp bend at y = 0, far below the walled-in channel that holds the start."""
    scenario = problems.problem(
        states={"x": (0, 4), "y": (0.01, 4.01)},
        inputs={"u": (-1, 1), "v": (-1, 1)},
        dynamics=["u - sqrt(y)", "v"],
        sizes=[0.5, 0.5],
        start=[0.3, 3.3],
        target=problems.box([3.6, 3], [4, 4]),
        obstacle=[problems.box([0, 1.51], [4, 2.01])],
    )
    assert reachcert.prove(scenario).outcome == "impossible"


def test_explain_names_the_box_and_the_anchor(tank, derived_grid):
    text = explain_edge(StoredResult(tank.folder), "2.0", "1.5")
    assert "local constants, proved from (1.78333) to (2.22667)." in text
    assert "margin -" not in text

    stored = StoredResult(derived_grid.folder)
    for way_out in anchored_exits(stored):
        text = explain_edge(stored, str(way_out.source), str(way_out.successors[0]))
        assert "and on the anchor u = (" in text
        assert "margin -" not in text


def test_z3_uses_the_local_tables_and_their_box(tank, tamper):
    def local_of(records):
        return records[5]["model"]["local"]

    def coarsen(records):
        local_of(records)["lipschitz_df"] = records[0]["derived"]["lipschitz_df"]

    def shrink_the_box(records):
        local_of(records)["upper"] = ["22/10"]

    assert z3_verdict(tank.folder) == z3.unsat
    assert z3_verdict(tamper(tank, coarsen)) == z3.sat
    assert z3_verdict(tamper(tank, shrink_the_box)) == z3.sat


def test_z3_uses_the_anchors(tamper):
    corner = {"state.lower": [2, -4], "state.upper": [6, 0], "task": None, "assume": None}
    result = reachcert.certify("mecanum", overrides=corner)
    way_out = next(anchored_exits(StoredResult(result.folder)))

    def drop_the_anchor(records):
        del records[1 + way_out.source]["model"]["local"]["anchor"]

    assert z3_verdict(result.folder) == z3.unsat
    assert z3_verdict(tamper(result, drop_the_anchor)) == z3.sat
