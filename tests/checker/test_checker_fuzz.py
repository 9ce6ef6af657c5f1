"""Damaged certificates: the checker always gives a verdict, and never accepts a claim that is known
to be false.
"""

import os
import re
from pathlib import Path

import pytest
from certificates import (
    DROP,
    FLIGHT,
    GRAPH,
    HONEST,
    MISSION,
    REFUTED,
    ROUTE,
    SAMPLED,
    TRAP,
    Q,
    audit,
    box,
    current,
    edit,
    encode,
    version_2,
)
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

CAMPAIGN = "REACHCERT_CAMPAIGN" in os.environ
FUZZ = settings(
    max_examples=30_000 if CAMPAIGN else 400,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
RULES = set(
    re.findall(
        r"`\[([a-z-]+)\]`", (Path(__file__).parents[2] / "docs/certificate.md").read_text("utf-8")
    )
)
ODD = [
    DROP,
    None,
    True,
    0,
    -1,
    1.0,
    "",
    [],
    {},
    [[]],
    10**900,
    "own",
    "1/0",
    [None],
    {"x": 1},
    "x",
    -(10**900),
    2,
]
WORDS = [
    "certified",
    "refuted",
    "uncertain",
    "relaxed",
    "obstacle",
    "no-model",
    "own",
    "motion",
    "step",
    "uniform",
    "s..",
    "1/2",
    "-1/3",
]
VALUES = st.one_of(
    st.integers(-3, 6), st.sampled_from(ODD + WORDS), st.lists(st.integers(-2, 4), max_size=4)
)
EXPRESSIONS = st.recursive(
    st.sampled_from(["x", "u", "pi", "0", "1", "2", "66", "0.5", "1e99", "1e-999"]),
    lambda inner: st.one_of(
        st.builds("({}{}{})".format, inner, st.sampled_from("+-*/^"), inner),
        st.builds(
            "{}({})".format,
            st.sampled_from(["-", "sqrt", "exp", "log", "sin", "cos", "tan", "tanh", "atan"]),
            inner,
        ),
    ),
    max_leaves=6,
)

# Each problem makes the claim beside it false, whatever the evidence.
FALSE = {
    "edge against the drift": (
        edit(REFUTED, {"2.facets.1": GRAPH[2]["facets"][1]}),
        lambda verdict: verdict.edges["certified"] == 2,
    ),
    "refutation of a free edge": (
        edit(GRAPH, {"2.facets.1": REFUTED[2]["facets"][1]}),
        lambda verdict: verdict.edges["refuted"],
    ),
    "step against a gale": (
        edit(MISSION, {"@assume.disturbance": 2}),
        lambda verdict: "certified" in verdict.steps,
    ),
    "route through a wall": (
        edit(ROUTE, {"@obstacle": [box([2], ["2.01"], axes=["x"])]}),
        lambda verdict: True,
    ),
    "route too fast": (edit(ROUTE, {"4.time": 2}), lambda verdict: Q(verdict.time_bound) < 3),
    "trap in a weak current": (edit(current(0), {"5": TRAP[5]}), lambda verdict: True),
    "trap with a helpful wind": (current(-1, disturbance="1/100"), lambda verdict: True),
    "timed step against a gale": (
        edit(FLIGHT, {"@assume.disturbance": 2}),
        lambda verdict: "certified" in verdict.steps,
    ),
}
FALSE |= {
    f"{name} in version 2": (version_2(FALSE[name][0]), FALSE[name][1])
    for name in ("route through a wall", "route too fast", "trap in a weak current")
}


def paths(node, prefix=""):
    for key, child in (
        node.items()
        if isinstance(node, dict)
        else enumerate(node)
        if isinstance(node, list)
        else ()
    ):
        yield f"{prefix}{key}", child
        yield from paths(child, f"{prefix}{key}.")


def judged(records):
    verdict = audit(records)
    assert verdict.valid or verdict.rule in RULES and not verdict.proved
    assert str(verdict).startswith("VALID" if verdict.valid else "REJECTED")
    return verdict


def damaged(data, records, keep=lambda path: False):
    for _ in range(data.draw(st.integers(1, 3))):
        places = [(path, value) for path, value in paths(records) if not keep(path)]
        if places:
            path, old = places[data.draw(st.integers(0, len(places) - 1))]
            near = (
                [old - 1, old + 1, -old]
                if type(old) is int
                else [old[::-1], old * 2]
                if type(old) is list
                else [old]
            )
            grafts = st.integers(0, len(places) - 1).map([value for _, value in places].__getitem__)
            records = edit(
                records, {path: data.draw(st.one_of(st.sampled_from(near), VALUES, grafts))}
            )
    return records


@pytest.mark.parametrize("name", HONEST)
def test_every_field_survives_odd_values(name):
    """By default the fields take turns with the values. Floats and booleans are always refused."""
    for number, (path, _) in enumerate(paths(HONEST[name])):
        for value in ODD if CAMPAIGN else [ODD[number % len(ODD)]]:
            verdict = judged(edit(HONEST[name], {path: value}))
            assert not (verdict.valid and isinstance(value, bool | float)), path


@seed(1)
@FUZZ
@given(st.sampled_from(sorted(HONEST)), st.data())
def test_damaged_structure_gets_a_verdict(name, data):
    assert judged(damaged(data, HONEST[name])).rule != "syntax"


@seed(2)
@FUZZ
@given(st.sampled_from(sorted(FALSE)), st.data())
def test_no_evidence_proves_a_false_claim(name, data):
    records, claimed = FALSE[name]
    verdict = judged(damaged(data, records, re.compile(r"0($|\.problem|\.kind)").match))
    assert not (verdict.valid and claimed(verdict))


@seed(3)
@FUZZ
@given(st.sampled_from(sorted(FALSE)), st.data())
def test_no_bytes_prove_a_false_claim(name, data):
    records, claimed = FALSE[name]
    head, text = encode(records[:1]), encode(records)
    at = data.draw(st.integers(0, len(text)))
    patch = data.draw(
        st.binary(max_size=3) | st.text('0123456789-.e,:"[]{}\\\n', max_size=3).map(str.encode)
    )
    text = text[:at] + patch + text[at + data.draw(st.integers(0, 3)) :]
    verdict = judged(text)
    assert not (verdict.valid and text.startswith(head) and claimed(verdict))


@seed(4)
@FUZZ
@given(
    st.sampled_from(["plant.dynamics.0", "assume.lipschitz_g", "state.upper.0", "input.lower.0"]),
    EXPRESSIONS,
)
def test_any_expression_gets_a_verdict(path, source):
    assert judged(
        edit(SAMPLED if "assume" in path else MISSION, {"@" + path: source})
    ).rule not in ("syntax", "fields")


@pytest.mark.parametrize("name", FALSE)
def test_the_false_claims_are_rejected_as_they_stand(name):
    assert judged(FALSE[name][0]).rule in ("wall", "dual", "obstacle", "time")
