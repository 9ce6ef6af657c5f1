"""Malformed and costly funnels, the kind `undecided`, and the period in a summary."""

import pytest
from certificates import (
    DROP,
    END,
    HALF,
    ROUTE,
    VALID,
    Q,
    answer,
    audit,
    box,
    cases,
    edit,
    lowered,
    outcome,
    version_2,
)
from funnel_builder import Hold, Loop

from proofs_checks import limits

LOOP = Loop([{"y": 1}, {"u": 1}], 1, period=Q(1, 3), denominator=1024)
HONEST = LOOP.route([0, 0], [HALF, HALF], Hold([1], [[-1, -1]]))
FUNNEL_FIELDS = ["to", "entry", "den", "centre", "shape", "weights", "holds"]
HOLD_FIELDS = ["input", "gain", "slices", "centre", "shape", "weights"]
LISTS = ["centre", "shape", "weights", *(f"holds.0.{key}" for key in HOLD_FIELDS)]
LISTS[LISTS.index("holds.0.slices")] += ".0"


@cases(
    ("honest", VALID, HONEST),
    *[(f"no {key}", "fields", HONEST, {f"1.{key}": DROP}) for key in FUNNEL_FIELDS],
    *[
        (f"a hold with no {key}", "fields", HONEST, {f"1.holds.0.{key}": DROP})
        for key in HOLD_FIELDS
    ],
    *[(f"{path} too short", "shape", HONEST, {f"1.{path}.0": DROP}) for path in LISTS],
    *[(f"{path} too long", "shape", HONEST, {f"1.{path}": [1] * 5}) for path in LISTS],
    *[(f"{path} is no list", "shape", HONEST, {f"1.{path}": 1}) for path in LISTS],
    *[(f"{path} with a fraction", "number", HONEST, {f"1.{path}.0": "1/2"}) for path in LISTS],
    ("a field too many", "fields", HONEST, {"1.time": 1}),
    ("a hold with a period of its own", "fields", HONEST, {"1.holds.0.period": 1}),
    ("a hold that is no object", "fields", HONEST, {"1.holds.0": []}),
    ("no hold", "shape", HONEST, {"1.holds": []}),
    ("no slice", "shape", HONEST, {"1.holds.0.slices": []}),
    ("a denominator of 0", "number", HONEST, {"1.den": 0}),
    ("a negative denominator", "number", HONEST, {"1.den": -1024}),
    ("a weight of 0", "number", HONEST, {"1.weights.0": 0}),
    ("a negative weight", "number", HONEST, {"1.holds.0.weights.1": -1}),
    ("a goal that is false", "reference", HONEST, {"1.to": False}),
    ("a goal from the end", "reference", HONEST, {"1.to": -1}),
    ("an entry that is false", "fields", HONEST, {"1.entry": False}),
    ("an entry with cuts", "fields", HONEST, {"1.entry": box([-1, -1], [1, 1], cuts=[])}),
    ("an entry on one axis", "shape", HONEST, {"1.entry": box([-1], [1])}),
    ("an entry in floats", "number", HONEST, {"1.entry": box([-1.0, -1], [1, 1])}),
    ("after the end", "order", [*HONEST, HONEST[1]]),
)
def test_a_funnel_is_read_strictly(records, expected):
    assert outcome(records) == expected


UNDECIDED = edit([HONEST[0], END], {"0.kind": "undecided"})


@cases(
    ("honest", VALID, UNDECIDED),
    ("with no task", VALID, UNDECIDED, {"@task": DROP}),
    ("with a funnel", "order", [UNDECIDED[0], HONEST[1], END]),
    ("with no end", "order", UNDECIDED[:1]),
    ("with a time bound", "fields", UNDECIDED, {"1.time": 1}),
    ("with cells", "fields", UNDECIDED, {"0.splits": "uniform"}),
    ("with a chosen period", "fields", UNDECIDED, {"@controller": DROP, "0.period": 1}),
    ("in version 1", "fields", [ROUTE[0], END], {"0.kind": "undecided", "0.models": 0}),
)
def test_an_undecided_certificate_only_states_its_problem(records, expected):
    assert outcome(records) == expected


def test_an_undecided_certificate_proves_nothing():
    verdict = audit(UNDECIDED)
    assert verdict.proved == []
    assert verdict.not_proved == ["whether the task can be done"]
    assert verdict.time_bound is None
    assert set(verdict.edges.values()) == {0}


ONE_SECOND = Loop([{}], denominator=16).route([0], [0], Hold())
SUMMARIES = {
    "undecided": (UNDECIDED, '"undecided"', VALID),
    "a route from nothing": (UNDECIDED, '"route"', "summary"),
    "impossible from nothing": (UNDECIDED, '"impossible"', "summary"),
    "a time bound from nothing": (UNDECIDED, '"undecided", "time_bound": 9', "summary"),
    "undecided with a route": (HONEST, '"undecided"', "summary"),
    "no word of the period": (HONEST, '"route"', VALID),
    "a third as a float": (HONEST, f'"route", "period": {1 / 3}', VALID),
    "a third, roughly": (HONEST, '"route", "period": 0.33333333333333', "summary"),
    "a whole period": (ONE_SECOND, '"route", "period": 1', VALID),
    "the last digit up": (ONE_SECOND, '"route", "period": 1.000000000000001', VALID),
    "further up": (ONE_SECOND, '"route", "period": 1.0000000000000010001', "summary"),
    "the last digit down": (ONE_SECOND, '"route", "period": 0.999999999999999', VALID),
    "further down": (ONE_SECOND, '"route", "period": 0.9999999999999989999', "summary"),
    "true for 1": (ONE_SECOND, '"route", "period": true', "summary"),
    "no period": (ONE_SECOND, '"route", "period": null', "summary"),
    "not a number": (ONE_SECOND, '"route", "period": NaN', "summary"),
    "a period for continuous feedback": (version_2(ROUTE), '"route", "period": 1', "summary"),
}


@pytest.mark.parametrize("name", SUMMARIES)
def test_a_summary_has_the_outcome_and_the_period_of_its_certificate(name):
    records, rest, expected = SUMMARIES[name]
    verdict = audit(records, summary=f'{{"outcome": {rest}}}')
    assert (VALID if verdict.valid else verdict.rule) == expected


def at_rest(holds=1, slices=1, funnels=1):
    loop = Loop([{}, {}], 2, denominator=2**16)
    header, funnel, end = loop.route([0, 0], [0, 0], *[Hold([0, 0], slices=slices)] * holds)
    return [header, *[funnel] * funnels, end]


def work_of(records):
    """The work that the audit of a valid certificate counts."""
    budgets = []
    new_budget = limits._Budget

    def recorded(*arguments):
        budgets.append(new_budget(*arguments))
        return budgets[-1]

    with lowered("limits._Budget", recorded), lowered("limits.WORK_PER_BYTE", 0):
        assert answer(records) == VALID
    return sum(limits.FIXED_WORK - budget.left for budget in budgets)


ONCE = at_rest()
REPEATS = 3
MANY_SLICES = at_rest(slices=1 + REPEATS)
MANY_HOLDS = at_rest(holds=1 + REPEATS)
MANY_FUNNELS = at_rest(funnels=1 + REPEATS)
LONG = "(1 + 1/1009)^64*(1 + 1/2003)^64"  # about 1, with 2,700 bits
SMALL = "(1/1009)^64*(1/2003)^64"  # with 1,300 bits


@pytest.mark.parametrize(
    "repeated, costly, least",
    [
        (MANY_SLICES, {"@state.constraints": ["x <= 99"] * 20}, 20),
        (MANY_SLICES, {"@state.constraints": [f"x + {LONG}*y <= 99"]}, 40),
        (MANY_SLICES, {"@state.constraints": [f"{SMALL}*x - y <= 99"]}, 40),
        (MANY_SLICES, {"@obstacle": [box([50, 50], [60, 60])] * 5}, 20),
        (MANY_SLICES, {"@obstacle": [{"centre": [1, 1], "radius": LONG}]}, 1000),
        (MANY_HOLDS, {"@input.constraints": [f"u + {LONG}*v <= 99"]}, 200),
        (MANY_FUNNELS, {"@obstacle": [{"constraints": ["x <= -9"] * 20}]}, 200),
        (MANY_FUNNELS, {"@task.target.constraints": [f"x + {LONG}*y <= 99"]}, 400),
    ],
    ids=[
        "walls",
        "long wall",
        "one long entry",
        "obstacles",
        "long radii",
        "long cut",
        "sides",
        "long goal",
    ],
)
def test_work_that_grows_with_the_header_is_counted_each_time(repeated, costly, least):
    """Otherwise a small file could buy the product of its header and its short records."""
    plain = work_of(repeated) - work_of(ONCE)
    counted = work_of(edit(repeated, costly)) - work_of(edit(ONCE, costly))
    assert counted - plain >= least * REPEATS
