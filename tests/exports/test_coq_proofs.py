"""coqc accepts the exports of honest certificates, from the axioms of the reals alone.

A few exports are compiled as they are. test_coq_forgeries.py has a forgery of each covered rule.
"""

import re
from pathlib import Path

import pytest
from certificates import GRAPH, HALF, PAPER, PYRAMID, box, edit, model, problem, route, version_2
from coq_certificates import ring, upward
from coq_runs import (
    assert_accepted,
    assert_only_standard_axioms,
    assert_refused_at_the_check,
    coqc,
    files_of_the_checks,
)
from funnel_graphs import PACING, PATROL, TOUR, graph, leg, near, with_region

import reachcert
from proofs_checks.coq.translation import library, terms

pytestmark = pytest.mark.coq

FORMATS = Path(__file__).parents[1] / "formats"


# Whole files.


def test_the_theorems_rest_on_the_axioms_of_the_reals(after_library):
    compiled = files_of_the_checks()
    others = [name for name in library.needed_by(["Theorems"]) if name not in compiled]
    done = after_library("\n".join(map(library.text_of, others)))
    assert_accepted(done)
    assert_only_standard_axioms(done)


@pytest.mark.parametrize(
    "job, claimed",
    [
        ("certify mecanum --set partition.kind=uniform", "592 certified sides"),
        ("prove balance", "plan_claim"),
    ],
)
def test_coqc_proves_a_whole_file_from_the_axioms_of_the_reals(job, claimed, cli, tmp_path):
    assert cli(*job.split(), "--out", tmp_path / "result", "--no-report")[0] == 0
    code, text, _ = cli("export", tmp_path / "result", "--format", "coq")
    assert code == 0
    assert claimed in text[: text.index("Left out")]
    done = coqc(tmp_path, text)
    assert_accepted(done)
    assert done.stdout.startswith("Proved: ")
    assert claimed in done.stdout
    assert_only_standard_axioms(done)


def test_a_whole_file_names_the_one_forged_claim_of_a_graph(grid, tamper, tmp_path):
    def hasten(records):
        records[1 + 200]["facets"][0]["time"] //= 2

    text = reachcert.Result(tamper(grid, hasten)).export("coq", audit=False)
    assert_refused_at_the_check(coqc(tmp_path, text), "cell_200_facet_0")


def test_neither_the_title_nor_the_name_of_the_file_matters(exported, tmp_path):
    title = 'a *) Axiom wrong : False. (* "b \\ \n é \ud800 (*'
    text = exported(version_2(GRAPH, title))
    assert text.index("Axiom wrong") < text.index("*)")
    assert_accepted(coqc(tmp_path, text, "Data.v"))


# Honest certificates.


@pytest.mark.parametrize(
    "sample",
    [
        *("1/graph", "1/mission", "1/relaxed", "1/route"),
        *("2/funnels", "2/learning", "2/local", "2/mission", "2/staying", "2/switched_rounds"),
    ],
)
def test_stored_results(sample, with_library):
    assert_accepted(with_library(reachcert.Result(FORMATS / sample).export("coq")))


COARSE = {"partition.kind": "uniform", "partition.min_size": [4, 4]}
PRODUCED = {
    "clocked": lambda: reachcert.certify(
        "mecanum", overrides=COARSE | {"controller.period": 0.01, "assume.noise": 0.01}
    ),
    "paper": lambda: reachcert.certify("mecanum", overrides=COARSE | {"planner.bounds": "paper"}),
    "clocked route": lambda: reachcert.prove("parking_lot", overrides={"controller.period": 0.01}),
    "obstacles": lambda: reachcert.prove("parking_lot"),
}


@pytest.mark.parametrize("name", PRODUCED)
def test_fresh_results(name, with_library):
    assert_accepted(with_library(PRODUCED[name]().export("coq")))


def around_a_ring(start, *regions):
    """A route for x' = u on a ring from 0 to 4, into [1/2, 1]."""
    spec = problem(["u"], [4], [1])
    last = len(regions) - 1
    records = route(spec, [start], box([HALF], [1]), [model([0])], regions, [last], 9)
    return edit(version_2(records), {"@state.periodic": ["x"]})


INTO_A_REGION = edit(
    with_region(graph({"target": box([14], [30])}, 5, leg(0, 3, to=0)), 2, 18),
    {"@input.lower": [-4], "@input.upper": [4], "2.inputs": [4, 4]},
)
HONEST = {
    "the paper's bounds": (PAPER, "edge_claim"),
    "a part of a cell": (PYRAMID, "edge_claim"),
    "a route on a ring": (around_a_ring(0, upward(0, HALF, rank=1, to=[])), "route_claim"),
    "a route over its seam": (around_a_ring(3, upward(3, "9/2", rank=1, to=[])), "edge_claim"),
    "via": (TOUR, "plan_claim"),
    "no target": (PACING, "plan_claim"),
    "repeat": (PATROL, "plan_claim"),
    "a funnel into a region": (INTO_A_REGION, "plan_claim"),
    "a funnel over a seam": (
        ring(
            graph(
                {"target": near(5)}, 3, leg(0, 9, 20, arrives=False, rank=2, next=[1]), leg(0, 5)
            ),
            -4,
            16,
        ),
        "funnel_claim",
    ),
}


@pytest.mark.parametrize("name", HONEST)
def test_other_kinds(name, exported, with_library):
    records, last_claim = HONEST[name]
    text = exported(records)
    assert re.findall(r"Lemma \w+_checked : .*?(\w+_claim)", text)[-1] == last_claim
    assert_accepted(with_library(text))


@pytest.mark.parametrize(
    "name, warning",
    [
        ("a route on a ring", None),
        ("repeat", None),
        ("a route over its seam", "That the regions are safe and lead to the target"),
        ("a funnel over a seam", "That the funnels take the start"),
        ("a funnel into a region", "The hand-over from a funnel to a region"),
    ],
)
def test_coqc_says_when_it_has_not_proved_the_task(name, warning, exported, with_library):
    done = with_library(exported(HONEST[name][0]))
    assert_accepted(done)
    if warning is None:
        assert "Left out" not in done.stdout
    else:
        assert f"Left out: {warning}" in done.stdout


def test_long_lists_and_large_numbers(after_library):
    """Coq takes them with no warning, and its stack does not overflow."""
    long = terms.listed(["tt"] * 30_000)
    assert_accepted(after_library(f"Definition both := ({long}, {terms.nats([1, 6000])})."))
