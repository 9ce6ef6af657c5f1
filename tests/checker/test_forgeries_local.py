"""Forgeries of a model's local constants and of its anchor."""

from fractions import Fraction as Q
from itertools import product

from certificates import (
    DROP,
    END,
    HALF,
    TINY,
    VALID,
    box,
    cases,
    cell,
    certificate,
    certified,
    edit,
    grid,
    identity,
    model,
    models_only,
    move,
    outcome,
    own,
    problem,
    refuted,
    route,
    sampled,
)

from proofs_checks.rules import obligations

VERSION_2 = {"0.version": 2, "0.name": "Forgery"}
UNSTATED = {"@assume": DROP}


def local(lower, upper, curvature, gain_slope=0, **more):
    tables = {"lipschitz_df": [[curvature]], "lipschitz_g": [[gain_slope]]}
    return {"local": box([lower], [upper], **tables, **more)}


def with_derived(records, curvature, gain_slope=0):
    derived = {"lipschitz_df": [[curvature]], "lipschitz_g": [[gain_slope]]}
    return edit(records, VERSION_2 | UNSTATED | {"0.derived": derived})


def first_cell(dynamics, models, claim, limit=1):
    """Three cells on [0, 3], of which the last is under an obstacle. The claim is the first's."""
    spec = problem([dynamics], [3], [1], limit=limit) | {"obstacle": [box([1], [3])]}
    cells = grid(
        [3], claim=lambda _, __, to: {"status": "uncertain", "to": to, "reason": "obstacle"}
    )
    cells[0] = cell([0, 1], None, claim)
    return certificate("graph", spec, models, cells)


# x' = u - x³/6 has the curvature x. About 0 the remainder on [0, 1] is H/2, and the rate 1 - H/2.
CUBIC = "u - x^3/6"
CUBIC_MODEL = model([0]) | local(0, 1, 1)
EDGE = with_derived(first_cell(CUBIC, [CUBIC_MODEL], certified([1], [1, 1], 2)), 3)
OWN_EDGE = edit(
    with_derived(first_cell(CUBIC, [], certified([1], [1, 1], 2, model="own")), 3),
    {"1.model": own(CUBIC_MODEL)},
)

# x' = (1 - x²/4)·u has |g'| = x/2. On [0, 1] the rate is 1 - G.
GAIN_EDGE = with_derived(
    first_cell("(1 - x^2/4)*u", [model([0]) | local(0, 1, 0, HALF)], certified([1], [1, 1], 2)),
    0,
    "3/2",
)

ROUTE = with_derived(
    route(
        problem([CUBIC], [3]),
        [0],
        box([1], [3]),
        [CUBIC_MODEL],
        [move([0], [1], [1], [1], [1, 1], 2, rank=1, to=[])],
        [0],
        2,
    ),
    3,
)

# On the face x = 1, x' = u - 2 - (x - 1)³/6 is at most -1.
TRAP = with_derived(
    certificate(
        "impossible",
        problem(["u - 2 - (x - 1)^3/6"], [3], [1])
        | {"obstacle": [box(["1/4"], [HALF]), box(["3/2"], ["7/4"])]}
        | {"task": {"start": ["3/4"], "target": box(["5/2"], [3])}},
        [model([1], f=[-2]) | local(1, 1, 0)],
        grid([3], claim=lambda _, __, to: {"status": "uncertain", "to": to, "reason": "obstacle"}),
        END | {"cells": [0], "blocked": [[0, 1, 0]]},
    ),
    2,
)

FROM_SAMPLES = sampled(model([0]), [[0, 0, 0, 1], [0, 1, 1, 1], [1, 0, 1, 1]], identity(3))


@cases(
    ("honest", VALID, EDGE),
    ("a cell's own model", VALID, OWN_EDGE),
    ("the derived table is too coarse", "progress", EDGE, {"1.local": DROP}),
    ("the local table counts", "time", EDGE, {"1.local.lipschitz_df": [[1 + TINY]]}),
    ("curvature too small", "constant", EDGE, {"1.local.lipschitz_df": [[1 - TINY]]}),
    ("own curvature too small", "constant", OWN_EDGE, {"1.model.local.lipschitz_df": [[1 - TINY]]}),
    ("negative curvature", "constant", EDGE, {"1.local.lipschitz_df": [[-1]]}),
    ("negative slope of a constant g", "constant", EDGE, {"1.local.lipschitz_g": [[-TINY]]}),
    ("box too large for the table", "constant", EDGE, {"1.local.upper": [1 + TINY]}),
    ("box may pass the domain", VALID, EDGE, {"1.local.lower": [-1]}),
    ("proved past the domain too", "constant", EDGE, {"1.local.lower": [-1 - TINY]}),
    ("cell past the box", "local", EDGE, {"1.local.upper": [1 - TINY]}),
    ("own cell past the box", "local", OWN_EDGE, {"1.model.local.upper": [1 - TINY]}),
    ("point before the box", "local", EDGE, {"1.local.lower": [TINY]}),
    ("empty box", "local", EDGE, {"1.local.lower": [1], "1.local.upper": [0]}),
    ("honest gain", VALID, GAIN_EDGE),
    ("the derived slope is too coarse", "progress", GAIN_EDGE, {"1.local": DROP}),
    ("the local slope counts", "time", GAIN_EDGE, {"1.local.lipschitz_g": [[HALF + TINY]]}),
    ("slope too small", "constant", GAIN_EDGE, {"1.local.lipschitz_g": [[HALF - TINY]]}),
    ("honest route", VALID, ROUTE),
    ("region above the box", "local", ROUTE, {"2.upper": [1 + TINY]}),
    ("honest trap", VALID, TRAP),
    (
        "face beside the box",
        "local",
        TRAP,
        {"1": model([0], f=["-11/6"], A=["-1/2"]) | local(0, 0, 1)},
    ),
)
def test_local_constants(records, expected):
    assert outcome(records) == expected


def uncited(lower, upper, curvature):
    """A model at 0 that no claim cites. The derived curvature is 3."""
    fit = model([0]) | local(lower, upper, curvature)
    return with_derived(models_only(problem([CUBIC], [3]), fit), 3)


# The right side is known to within 10⁻¹², so the domain ends between 0.9 and 1.1.
DOUBTFUL_END = {"@state.constraints": ["x/1e11 <= sqrt(1)/1e11"]}


@cases(
    ("the point in its box", VALID, uncited(0, 1, 1)),
    ("the point before its box", "local", uncited(TINY, 1, 1)),
    ("the derived entry needs no proof", VALID, uncited(0, 4, 3)),
    ("a smaller one does", "constant", uncited(0, 4, 3 - TINY)),
    ("no proof beyond a constraint", VALID, uncited(0, 2, "6/5"), DOUBTFUL_END),
    ("but as far as it may reach", "constant", uncited(0, 2, 1), DOUBTFUL_END),
)
def test_a_local_box_is_checked_with_its_model(records, expected):
    assert outcome(records) == expected


def test_a_region_below_the_box():
    at_the_top = model([1], f=["-1/6"], A=["-1/2"])
    records = edit(ROUTE, {"2.time": 3, "3.time": 3})
    assert outcome(edit(records, {"1": at_the_top | local(0, 1, 1)})) == VALID
    assert outcome(edit(records, {"1": at_the_top | local(TINY, 1, 1)})) == "local"


def test_a_model_of_g_alone_is_bound_to_its_box_too():
    def citing(second):
        header, first, region, end = edit(ROUTE, {"0.models": 2, "2.models": [[0, 1]] * 3})
        return [header, first, second, region, end]

    assert outcome(citing(CUBIC_MODEL)) == VALID
    assert outcome(citing(model([0]) | local(0, 1 - TINY, 1))) == "local"


@cases(
    ("version 1", "fields", EDGE, {"0.version": 1, "0.name": DROP}),
    ("own model in version 1", "fields", OWN_EDGE, {"0.version": 1, "0.name": DROP}),
    ("paper bounds", "fields", EDGE, {"@planner.bounds": "paper"}),
    ("stated L_df", "fields", EDGE, {"0.derived.lipschitz_df": DROP, "@assume.lipschitz_df": 3}),
    ("stated L_g", "fields", EDGE, {"0.derived.lipschitz_g": DROP, "@assume.lipschitz_g": 0}),
    ("order 0", "fields", EDGE, {"1.A": DROP, "1.dA": DROP}),
    ("from samples", "fields", EDGE, {"1": FROM_SAMPLES | local(0, 1, 1)}),
    ("a table is missing", "fields", EDGE, {"1.local.lipschitz_g": DROP}),
    ("another table", "fields", EDGE, {"1.local.lipschitz_f": [[1]]}),
    ("a number for a table", "shape", EDGE, {"1.local.lipschitz_df": 1}),
    ("a long row", "shape", EDGE, {"1.local.lipschitz_df": [[1, 1]]}),
    ("a float", "number", EDGE, {"1.local.upper": [1.0]}),
)
def test_where_local_constants_may_stand(records, expected):
    assert outcome(records) == expected


def anchored(claim, anchor=2, drift=-1, dynamics="{} + (1 + x/4)*u"):
    """At 0 and under u = ū, x' = drift + (1 + x/4)·u has the rate drift + ū and the slope ū/4."""
    anchor = Q(anchor)
    fit = model([0], f=[drift + anchor], A=[anchor / 4]) | local(0, 1, 0, "1/4", anchor=[anchor])
    return with_derived(first_cell(dynamics.format(drift), [fit], claim, limit=2), 0, "1/4")


# At x = 0 the robust rate is 1 + (u - 2) - |u - 2|/4, and at x = 1 it is 1/2 more.
AT_THE_ANCHOR = anchored(certified([1], [2, 2], 1))
OFF_THE_ANCHOR = anchored(certified([1], ["8/5", "6/5"], 2))
# With ū = -2 the robust rate is -3 + (u + 2) - |u + 2|/4 at x = 0: under u = 2, just 0.
FAR_ANCHOR = anchored(certified([1], [2, 2], 2), anchor=-2, drift=0)
# g' = x/4 lies in [0, 1/4] on the box, so A ± dA must hold [0, 1/2].
CURVED_GAIN = edit(
    anchored(certified([1], [2, 2], 1), dynamics="{} + (1 + x^2/8)*u"),
    {
        "0.derived.lipschitz_g": [["3/4"]],
        "1": model([0], f=[1], A=["1/4"], dA=["1/4"]) | local(0, 1, 0, "1/4", anchor=[2]),
    },
)


def refitted(**entries):
    """The changes that give the model of AT_THE_ANCHOR other entries."""
    given = {"f": [1], "A": [HALF]} | entries
    return {"1": model([0], **given) | local(0, 1, 0, "1/4", anchor=[2])}


@cases(
    ("no error at the anchor", VALID, AT_THE_ANCHOR),
    ("too fast at the anchor", "time", anchored(certified([1], [2, 2], 1 - TINY))),
    ("off the anchor", VALID, OFF_THE_ANCHOR),
    ("too far off it", "time", anchored(certified([1], [Q(8, 5) - TINY, "6/5"], 2))),
    ("too far off it at x = 1", "time", anchored(certified([1], ["8/5", Q(6, 5) - TINY], 2))),
    ("a lower anchor", VALID, FAR_ANCHOR),
    ("too fast for it", "time", anchored(certified([1], [2, 2], 2 - TINY), anchor=-2, drift=0)),
    ("an anchor past the range", VALID, anchored(certified([1], [2, 2], "8/7"), anchor="5/2")),
    ("too fast for that", "time", anchored(certified([1], [2, 2], Q(8, 7) - TINY), anchor="5/2")),
    ("an anchor of 0", VALID, anchored(certified([1], [2, 2], 2), anchor=0)),
    ("too fast for 0", "time", anchored(certified([1], [2, 2], 2 - TINY), anchor=0)),
    ("below the upper end", "anchor", anchored(certified([1], [1, 1], 9), anchor=2 - TINY)),
    ("above the lower end", "anchor", anchored(certified([1], [1, 1], 9), anchor=TINY - 2)),
    (
        "perhaps below the upper end",
        "anchor",
        anchored(certified([1], [1, 1], 9)),
        {"@input.upper": ["sqrt(4)"]},
    ),
    ("just above 0", "anchor", anchored(certified([1], [1, 1], 9), anchor=TINY)),
    ("just below 0", "anchor", anchored(certified([1], [1, 1], 9), anchor=-TINY)),
    ("f without g·ū", "model", AT_THE_ANCHOR, refitted(f=[-1])),
    ("f just off", "model", AT_THE_ANCHOR, refitted(f=[1 + TINY])),
    ("A just off", "model", AT_THE_ANCHOR, refitted(A=[HALF + TINY])),
    ("no anchor for these values", "model", AT_THE_ANCHOR, {"1.local.anchor": DROP}),
    ("two anchors for one input", "shape", AT_THE_ANCHOR, {"1.local.anchor": [2, 2]}),
    ("slopes on the whole box", VALID, CURVED_GAIN),
    ("slopes at the point only", "model", CURVED_GAIN, refitted(A=[0])),
    ("slopes nearly held", "model", CURVED_GAIN, refitted(A=["1/4"], dA=[Q(1, 4) - TINY])),
    ("refuted at equality", VALID, anchored(refuted([1], 0, [[0, 1]]), drift=-2)),
    ("not refuted", "dual", anchored(refuted([1], 0, [[0, 1]]), drift=TINY - 2)),
)
def test_anchors(records, expected):
    assert outcome(records) == expected


def test_an_anchor_weighs_each_column_of_g_by_its_own_input():
    """Under (u, v) = (1, -2) the rates are -3 + x - 6·y and -10 - 11·x + 6·y."""
    spec = problem(["(1 + x)*u + (2 + 3*y)*v", "(4 + 5*x + 6*y)*u + (7 + 8*x)*v"], [1, 1])
    tables = {"lipschitz_df": [[0] * 4] * 2, "lipschitz_g": [[1, 0, 5, 8], [0, 3, 6, 0]]}
    fit = model([0, 0], f=[-3, -10], A=[1, -6, -11, 6], B=[1, 2, 4, 7])
    fit["local"] = box([0, 0], [1, 1], anchor=[1, -2], **tables)
    records = edit(models_only(spec, fit, derived=tables), VERSION_2 | UNSTATED)
    assert outcome(records) == VALID
    assert outcome(edit(records, {"1.local.anchor": [-2, 1]})) == "model"


def test_an_anchored_bound_has_the_value_of_the_first_at_the_input_less_the_anchor():
    def value(bound, inputs):
        sizes = [abs(entry) for entry in inputs]
        terms = zip(bound.slopes, [*inputs, *sizes, max(sizes)], strict=True)
        return Q(bound.constants[0] + sum(slope * entry for slope, entry in terms), bound.scale)

    anchor = (Q(1), Q(-2, 3), Q(0), HALF)
    first = obligations.Bound({0: 29}, (2, -3, 5, 7, 11, 13, 17, 19, 0), 23)
    for inputs in product([-HALF, Q(1, 3)], repeat=4):
        less_the_anchor = [entry - held for entry, held in zip(inputs, anchor)]
        assert value(first.anchored(anchor), inputs) == value(first, less_the_anchor)
