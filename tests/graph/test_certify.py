"""Certified graphs of known plants."""

from collections import Counter

import numpy as np
import pytest

import reachcert
from benchmarks import problems
from reachcert.inspection.falsify import falsify
from reachcert.reach import simplex
from reachcert.results.stored import StoredResult
from reachcert.scenario.scenario import Scenario

UNIFORM = {"partition.kind": "uniform"}


def statuses(result):
    return {(a, b): status for a, b, status in result.graph.edges(data="status")}


@pytest.mark.parametrize(
    ("models", "certified", "refuted", "at_least"),
    [(None, 692, 268, 588), ([[0.5, 0.5]], 26, 0, 41), ([[6.5, 6.5]], 15, 2, 43)],
)
def test_counts_on_the_mecanum_grid(models, certified, refuted, at_least):
    keys = UNIFORM | {"certify.models": models}
    paper = reachcert.certify("mecanum", overrides=keys | {"planner.bounds": "paper"}).verdict.edges
    assert (paper["certified"], paper["refuted"], sum(paper.values())) == (certified, refuted, 960)
    plant = reachcert.certify("mecanum", overrides=keys)
    assert at_least <= plant.verdict.edges["certified"] <= 682
    assert (
        plant.summary["edges"]
        == plant.verdict.edges
        == {"relaxed": 0, "refuted": 0} | Counter(statuses(plant).values())
    )


def test_plant_edges_hold_on_the_true_plant(grid):
    assert falsify(StoredResult(grid.folder), points=3) == (
        [],
        *[grid.verdict.edges["certified"]] * 2,
    )


def test_paper_edges_fail_on_the_true_plant(paper_grid, cli):
    code, out, _ = cli("falsify", paper_grid.folder, "--limit", 40)
    assert code == 1
    assert "Flew 40 of 692" in out and "edge " in out


def test_falsify_finds_a_forged_wall(lot, tamper):
    def push_into_the_wall(records):
        region = next(record for record in records if record["type"] == "region")
        region["inputs"] = [region["den"]] * len(region["inputs"])

    found, _, _ = falsify(StoredResult(tamper(lot, push_into_the_wall)))
    assert [(c.claim.source, c.fault) for c in found] == [(0, "leaves through a wall")]


def test_moving_the_origin_changes_only_the_papers_graph():
    dynamics = Scenario.load("mecanum").document["plant"]["dynamics"]
    moved = {
        "plant.dynamics": [
            d.replace("x1", "(x1 - 1000)").replace("x2", "(x2 - 1000)") for d in dynamics
        ]
    }
    moved |= {"state.lower": [992, 992], "state.upper": [1008, 1008], "task": None}
    for here, there in ((None, None), ([[0.5, 0.5]], [[1000.5, 1000.5]])):
        before = reachcert.certify("mecanum", overrides=UNIFORM | {"certify.models": here})
        assert statuses(
            reachcert.certify("mecanum", overrides=moved | {"certify.models": there})
        ) == statuses(before)
    paper = reachcert.certify(
        "mecanum", overrides=moved | {"certify.models": there, "planner.bounds": "paper"}
    )
    assert paper.verdict.edges["certified"] < 26


@pytest.mark.parametrize("name", ["LINE", "SWIRL", "CUT", "WALL", "FOUR", "PENDULUM"])
def test_unrelated_plants_with_derived_constants(name):
    result = reachcert.certify(getattr(problems, name))
    assert result.summary["edges"] == result.verdict.edges and result.verdict.edges["certified"] > 0
    assert result.summary["derived"] == ["lipschitz_df", "lipschitz_g"]
    assert not any("lipschitz" in assumption for assumption in result.verdict.assumed)
    assert falsify(StoredResult(result.folder), limit=25, points=2)[0] == []


@pytest.mark.parametrize("bounds", ["plant", "paper"])
def test_the_cvxpy_reference_gives_the_same_graph(bounds):
    keys = {
        "planner.bounds": bounds,
        "partition.min_size": [2, 2],
        "certify.models": [[5, 5], [-3, 1], [1, -5]],
    }
    fast, slow = (
        reachcert.certify("mecanum", overrides=keys, solver=solver) for solver in ("fast", "cvxpy")
    )
    assert statuses(fast) == statuses(slow)
    assert len(set(statuses(fast).values())) > 1


def test_zero_margins_are_decided_in_rationals():
    """Holding a wall takes exactly u = 1/3, which no decimal is."""
    document = problems.problem(
        {"x": (0, 3), "y": (0, 3)}, {"u": (0, "1/3"), "v": (-1, 1)}, ["3*u - 1", "v"], [1, 1]
    )
    assert reachcert.certify(document).verdict.edges == {
        "certified": 18,
        "refuted": 6,
        "uncertain": 0,
        "relaxed": 0,
    }
    weaker = reachcert.certify(document, overrides={"input.upper": ["1/3 - 1e-15", 1]})
    assert weaker.verdict.edges["certified"] == 6


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # the sabotaged pivots divide by zero
def test_a_stalled_simplex_falls_back_to_highs(monkeypatch):
    keys, calls = {"partition.min_size": [4, 4]} | UNIFORM, []
    expected, careful = statuses(reachcert.certify("mecanum", overrides=keys)), simplex._carefully
    monkeypatch.setattr(
        simplex,
        "_least",
        lambda values: (np.zeros(values.shape[1], dtype=int), -np.ones(values.shape[1])),
    )
    monkeypatch.setattr(simplex, "_carefully", lambda table: calls.append(table) or careful(table))
    assert statuses(reachcert.certify("mecanum", overrides=keys)) == expected
    assert len(calls) >= 4 * len(expected)


def test_shared_models_lose_no_edge(monkeypatch, grid):
    monkeypatch.setattr("reachcert.graph.builder._SHARED_MODELS", 20)
    shared = reachcert.certify("mecanum", overrides=UNIFORM)
    assert len(StoredResult(shared.folder).models) == 16
    assert all(
        statuses(shared)[edge] == status
        for edge, status in statuses(grid).items()
        if status != "uncertain"
    )


def test_large_cells_have_sets_of_successors_only_with_plant_bounds():
    def several(bounds):
        claims = StoredResult(
            (result := reachcert.certify("mecanum", overrides={"planner.bounds": bounds})).folder
        ).claims()
        assert result.summary["cells"] < 0.4 * 256
        return {
            (claim.status, claim.record.get("reason"))
            for claim in claims
            if len(claim.successors) > 1
        }

    assert ("certified", None) in several("plant")
    assert several("paper") == {("uncertain", "larger")}


def test_a_partition_past_the_limit_is_refused_with_its_size():
    with pytest.raises(reachcert.InputError, match="256,000,000 cells; the limit is 4,000,000"):
        reachcert.certify("mecanum", overrides=UNIFORM | {"partition.min_size": [0.001, 0.001]})


def test_relaxations_have_their_own_status():
    keys = UNIFORM | {"state.lower": [0, 0, "-pi"], "state.upper": [2.5, 2.5, "pi"], "task": None}
    keys["certify.models"] = [[0.5, 0.5, 0.1], [0.5, 2, 0.7]]
    result = reachcert.certify("unicycle_relaxed", overrides=keys)
    relaxed = [(a, b) for (a, b), status in statuses(result).items() if status == "relaxed"]
    assert [[result.graph.nodes[cell]["lower"][:2] for cell in edge] for edge in relaxed] == [
        [[0, 0], [1.25, 0]]
    ]
    pyramids = [edge for *_, edge in result.graph.edges(data=True) if edge.get("partial")]
    assert (
        len(pyramids) == 4
        and "4 of those hold only from a stated part of their cell" in result.verdict.proved
    )
    widths = (
        np.ptp(np.array(pyramids[0]["vertices"])[:, 0]),
        len({v[0] for v in pyramids[0]["vertices"]}),
    )
    assert widths == (1.25, 4)
    assert (
        reachcert.certify(
            "unicycle_relaxed", overrides=keys | {"planner.relax_angle": 0.05}
        ).verdict.edges["relaxed"]
        == 0
    )
