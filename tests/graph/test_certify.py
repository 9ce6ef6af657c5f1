"""Certified graphs of known plants."""

from collections import Counter

import numpy as np
import pytest

import reachcert
from benchmarks import problems
from reachcert.inspection.falsify import falsify
from reachcert.reach.claims import SEVERAL_SUCCESSORS, Certified
from reachcert.results.stored import StoredResult
from reachcert.scenario.scenario import Scenario

UNIFORM = {"partition.kind": "uniform"}
PAPER = {"planner.bounds": "paper"}


def statuses(result):
    """The status of each edge."""
    edges = result.graph.edges(data="status")
    return {(source, successor): status for source, successor, status in edges}


@pytest.mark.parametrize(
    ("models", "certified", "refuted", "at_least"),
    [(None, 692, 268, 588), ([[0.5, 0.5]], 26, 0, 41), ([[6.5, 6.5]], 15, 2, 43)],
)
def test_counts_on_the_mecanum_grid(models, certified, refuted, at_least):
    keys = UNIFORM | {"certify.models": models}
    paper = reachcert.certify("mecanum", overrides=keys | PAPER).verdict.edges
    assert paper["certified"] == certified
    assert paper["refuted"] == refuted
    assert sum(paper.values()) == 960

    plant = reachcert.certify("mecanum", overrides=keys)
    assert at_least <= plant.verdict.edges["certified"] <= 682
    in_graph = {"relaxed": 0, "refuted": 0} | Counter(statuses(plant).values())
    assert plant.summary["edges"] == plant.verdict.edges == in_graph


def test_moving_the_origin_changes_only_the_papers_graph():
    dynamics = []
    for equation in Scenario.load("mecanum").document["plant"]["dynamics"]:
        dynamics.append(equation.replace("x1", "(x1 - 1000)").replace("x2", "(x2 - 1000)"))
    moved = {
        "plant.dynamics": dynamics,
        "state.lower": [992, 992],
        "state.upper": [1008, 1008],
        "task": None,
    }
    one_model = UNIFORM | {"certify.models": [[0.5, 0.5]]}
    one_moved_model = moved | {"certify.models": [[1000.5, 1000.5]]}
    for here, there in ((UNIFORM, moved), (one_model, one_moved_model)):
        before = reachcert.certify("mecanum", overrides=here)
        after = reachcert.certify("mecanum", overrides=there)
        assert statuses(after) == statuses(before)

    paper = reachcert.certify("mecanum", overrides=one_moved_model | PAPER)
    assert paper.verdict.edges["certified"] < 26


@pytest.mark.parametrize("name", ["LINE", "SWIRL", "CUT", "WALL", "FOUR", "PENDULUM"])
def test_unrelated_plants_with_derived_constants(name):
    result = reachcert.certify(getattr(problems, name))
    assert result.summary["edges"] == result.verdict.edges
    assert result.verdict.edges["certified"] > 0
    assert result.summary["derived"] == ["lipschitz_df", "lipschitz_g"]
    assert not any("lipschitz" in assumption for assumption in result.verdict.assumed)
    assert falsify(StoredResult(result.folder), limit=25, points=2).counterexamples == []


def test_shared_models_lose_no_edge(monkeypatch, grid):
    monkeypatch.setattr("reachcert.graph.model_choice._MOST_BLOCKS", 20)
    shared = reachcert.certify("mecanum", overrides=UNIFORM)
    assert len(StoredResult(shared.folder).models) == 16
    with_shared_models = statuses(shared)
    for edge, status in statuses(grid).items():
        if status != "uncertain":
            assert with_shared_models[edge] == status


def test_large_cells_have_sets_of_successors_only_with_plant_bounds():
    def evidence_for_several_successors(bounds):
        result = reachcert.certify("mecanum", overrides={"planner.bounds": bounds})
        assert result.summary["cells"] < 0.4 * 256
        exits = StoredResult(result.folder).exits()
        return [way_out.evidence for way_out in exits if len(way_out.successors) > 1]

    with_plant_bounds = evidence_for_several_successors("plant")
    assert any(isinstance(evidence, Certified) for evidence in with_plant_bounds)
    assert set(evidence_for_several_successors("paper")) == {SEVERAL_SUCCESSORS}
    assert (SEVERAL_SUCCESSORS.status, SEVERAL_SUCCESSORS.reason) == ("uncertain", "larger")


def test_a_partition_past_the_limit_is_refused_with_its_size():
    with pytest.raises(reachcert.InputError, match="256,000,000 cells; the limit is 4,000,000"):
        reachcert.certify("mecanum", overrides=UNIFORM | {"partition.min_size": [0.001, 0.001]})


def test_relaxations_have_their_own_status():
    keys = UNIFORM | {
        "state.lower": [0, 0, "-pi"],
        "state.upper": [2.5, 2.5, "pi"],
        "task": None,
        "certify.models": [[0.5, 0.5, 0.1], [0.5, 2, 0.7]],
    }
    result = reachcert.certify("unicycle_relaxed", overrides=keys)
    (relaxed,) = [edge for edge, status in statuses(result).items() if status == "relaxed"]
    positions = [result.graph.nodes[cell]["lower"][:2] for cell in relaxed]
    assert positions == [[0, 0], [1.25, 0]]

    pyramids = [edge for edge in result.graph.edges.values() if edge.get("partial")]
    assert len(pyramids) == 4
    assert "for 4 of them, only from a stated part of the cell" in result.verdict.proved[0]
    first_coordinates = np.array(pyramids[0]["vertices"])[:, 0]
    assert np.ptp(first_coordinates) == 1.25
    assert len(set(first_coordinates)) == 4

    strict = reachcert.certify("unicycle_relaxed", overrides=keys | {"planner.relax_angle": 0.05})
    assert strict.verdict.edges["relaxed"] == 0
