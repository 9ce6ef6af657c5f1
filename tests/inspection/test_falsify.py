"""Flying certified claims on the true plant."""

from reachcert.inspection.falsify import Falsification, falsify
from reachcert.results.stored import StoredResult


def test_plant_edges_hold_on_the_true_plant(grid):
    certified = grid.verdict.edges["certified"]
    found = falsify(StoredResult(grid.folder), points=1)
    assert found == Falsification(counterexamples=[], flown=certified, total=certified)


def test_paper_edges_fail_on_the_true_plant(paper_grid, cli):
    code, out, _ = cli("falsify", paper_grid.folder, "--limit", 40)
    assert code == 1
    assert "Flew 40 of 692" in out
    assert "edge " in out


def test_falsify_finds_a_forged_wall(lot, tamper):
    def push_into_the_wall(records):
        region = next(record for record in records if record["type"] == "region")
        region["inputs"] = [region["den"]] * len(region["inputs"])

    forged = StoredResult(tamper(lot, push_into_the_wall))
    (broken,) = falsify(forged).counterexamples
    assert broken.claim.source == 0
    assert broken.flight.fault == "leaves through a wall"
