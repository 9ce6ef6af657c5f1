"""The Coq export as text. test_coq_proofs.py and test_coq_forgeries.py need Coq."""

import re
from fractions import Fraction
from pathlib import Path

import pytest
from certificates import (
    BLANK,
    DROP,
    GRAPH,
    PYRAMID,
    RELAXED,
    ROUTE,
    TINY,
    TRAP,
    UNDECIDED,
    box,
    edit,
    encode,
    version_2,
)
from funnel_graphs import PARKING, graph, leg, near, with_region

from proofs_checks.coq.translation import terms


@pytest.fixture
def export(cli, tmp_path):
    def run(records, *options):
        path = tmp_path / "certificate.jsonl"
        path.write_bytes(encode(records))
        return cli("export", path, "--format", "coq", *options)

    return run


def head_of(text):
    return " ".join(text[: text.index("*)")].split())


def claims_of(text):
    statement = re.search(r"Definition certificate_claims : Prop :=(.*?)\.\n", text, re.DOTALL)
    return re.findall(r"\w+_claim", statement[1])


def test_the_development_assumes_nothing_and_trusts_no_machine_arithmetic():
    banned = r"Admitted|admit|Axioms?|Conjecture|Parameters?|native_\w+|Uint63|PrimFloat"
    sources = list((Path(__file__).parents[2] / "proofs_checks" / "coq").glob("*.v"))
    assert sources
    for path in sources:
        code = re.sub(r"\(\*.*?\*\)", "", path.read_text("utf-8"), flags=re.DOTALL)
        assert not re.findall(rf"\b(?:{banned}|Unset \w+ Checking)\b", code), path.name


def test_numbers_are_exact_and_short():
    written = {"0": "0", "1200": "1200", "-1/4": "-0.25", "1/3": "1/3", "-1/140": "-0.05/7"}
    assert {text: terms.number(Fraction(text)) for text in written} == written
    assert terms.number(Fraction(10**5000 + 1, 10)) == "1" + "0" * 4999 + ".1"


def test_the_claims_come_before_the_library_which_has_only_what_they_need(export):
    code, text, _ = export(GRAPH)
    assert code == 0
    marks = ["Definition edge_claim", "Module Data", "certificate_claims :", "check_edge_sound"]
    places = [text.index(mark) for mark in marks]
    assert places == sorted(places)
    assert "check_funnel" not in text
    assert "From Reachcert" not in text


def test_a_forgery_is_exported_only_without_the_audit(export):
    forgery = edit(GRAPH, {"2.facets.1.inputs": [1, -1]})
    code, _, error = export(forgery)
    assert code == 1
    assert "[progress]" in error
    code, text, _ = export(forgery, "--no-audit")
    assert code == 0
    assert "corner_inputs := [[1]; [-1]]" in text


SEAM = {"@state": box([-4], [16], names=["x"], periodic=["x"])}
OVER_THE_SEAM = graph(
    {"target": near(10)}, 3, leg(0, 10, 20, arrives=False, rank=2, next=[1]), leg(0, 10)
)
INTO_A_REGION = with_region(graph({"target": box([20], [30])}, 9, leg(0, 10, to=0)), 5, 20)


@pytest.mark.parametrize(
    "records, claims, left_out",
    [
        (UNDECIDED, ["edge_claim"], "1 uncertain side of cells"),
        (ROUTE, ["edge_claim", "route_claim"], "That the plant fits the models"),
        (
            edit(version_2(ROUTE), {"0.period": "1/10"}),
            ["clocked_edge_claim", "clocked_route_claim"],
            "That the plant fits the models",
        ),
        (
            edit(version_2(ROUTE), {"0.period": "1/10", "@state.periodic": ["x"]}),
            ["clocked_edge_claim"],
            "an axis is periodic",
        ),
        (PARKING, ["plan_claim"], "the model of each slice"),
        (edit(OVER_THE_SEAM, SEAM), ["funnel_claim"], "across a periodic seam"),
        (INTO_A_REGION, ["clocked_edge_claim", "plan_claim"], "from a funnel to a region"),
    ],
)
def test_the_head_says_what_is_claimed_and_what_is_left_out(records, claims, left_out, export):
    _, text, _ = export(records, "--no-audit")
    assert claims_of(text) == claims
    claimed, others = head_of(text).split("Left out:")
    assert re.findall(r"- (\w+_claim)", claimed) == claims
    assert left_out in others


@pytest.mark.parametrize("records, is_partial", [(PYRAMID, True), (GRAPH, False)])
def test_the_head_says_if_a_claim_is_of_a_part_of_its_cell(records, is_partial, export):
    _, text, _ = export(records)
    assert ("(1 of them only from a stated part of the cell)" in head_of(text)) == is_partial


@pytest.mark.parametrize("noise, is_left_out", [(1, True), (1 - TINY, False)])
def test_a_first_reading_that_may_wrap_is_left_out(noise, is_left_out, export):
    wide_start = SEAM | {"@task.start": box([-3], [15]), "@assume.noise": noise}
    _, text, _ = export(edit(PARKING, wide_start), "--no-audit")
    assert claims_of(text) == ["plan_claim"]
    assert ('"Left out: Flights whose first reading' in text) == is_left_out


@pytest.mark.parametrize(
    "records, reason",
    [(TRAP, "traps"), (BLANK, "no certified or refuted"), (RELAXED, "no certified or refuted")],
)
def test_there_is_no_file_if_coq_could_prove_nothing(records, reason, export):
    code, text, error = export(records)
    assert (code, text) == (2, "")
    assert error.startswith("error: --format coq:")
    assert reason in error


@pytest.mark.parametrize(
    "records, reason",
    [
        (edit(GRAPH, {"2.facets.1.inputs": [1]}), "[shape] line 3: cell 0, facet 1"),
        (edit(GRAPH, {"@assume.lipschitz_g": DROP}), "lipschitz_g is needed"),
        (edit(ROUTE, {"2.exits": [4]}), "[region] line 3"),
        (edit(PARKING, {"1.next": [3]}), "[reference]"),
        (edit(PARKING, {"1.holds": []}), "[shape] line 2"),
        (GRAPH + GRAPH[-1:], "[order]"),
    ],
)
def test_what_has_no_sense_is_refused_even_without_the_audit(records, reason, export):
    code, text, error = export(records, "--no-audit")
    assert (code, text) == (1, "")
    assert "certificate.jsonl" in error
    assert reason in error


@pytest.mark.parametrize("name", ["my-proof.v", "1st.v", "a b.v", "a.b.v", "Proof", "Proof.txt"])
def test_a_name_that_coqc_refuses_gets_a_note(name, export, tmp_path):
    code, _, note = export(GRAPH, "--output", tmp_path / name)
    assert code == 0
    assert f"coqc refuses the name '{name}'" in note
    assert claims_of((tmp_path / name).read_text("utf-8"))


@pytest.mark.parametrize("name", ["My_proof2.v", "é.v", "it's.v"])
def test_a_name_that_coqc_takes_gets_none(name, export, tmp_path):
    assert export(GRAPH, "--output", tmp_path / name) == (0, "", "")
