"""Results of every released format keep opening."""

from pathlib import Path

import pytest

import reachcert
from reachcert.scenario.scenario import Scenario

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    "folder",
    sorted((ROOT / "tests" / "formats").glob("*/*")),
    ids=lambda path: f"{path.parent.name}-{path.name}",
)
def test_stored_results_keep_opening(folder):
    verdict, result = reachcert.audit(folder), reachcert.Result(folder)
    assert verdict.valid and verdict.edges == result.summary["edges"]
    if result.summary.get("funnels"):  # each is one claim, however many may follow it
        assert len({source for source, _ in result.graph.edges}) == sum(verdict.edges.values())
    else:
        assert result.graph.number_of_edges() == sum(verdict.edges.values())
    assert Scenario.load(folder / "scenario.toml").name == result.summary["name"]
    assert bool(len(result.trajectory)) == (verdict.kind == "mission")
