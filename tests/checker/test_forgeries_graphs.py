"""Forged partitions, neighbours, refutations, excuses and relaxations."""

import pytest
from certificates import (
    BLANK,
    DROP,
    EXACT,
    GRAPH,
    HALF,
    PYRAMID,
    REFUTED,
    RELAXED,
    RING,
    TINY,
    TREE,
    UNDECIDED,
    VALID,
    Q,
    answer,
    box,
    cases,
    cell,
    certificate,
    certified,
    edit,
    excused,
    grid,
    mission,
    model,
    move,
    outcome,
    pair,
    paper,
    problem,
    refuted,
    undecided,
    waiver,
    walled,
)

CLAIM = "2.facets.1."
CORNER = edit(BLANK, {"@state.constraints": ["x + y <= 2"]})
CLOSED = {"2.facets.1": None, "3.facets.3": None, "4.facets": [None] * 4}


def ring(count):
    return edit(
        certificate("graph", problem(["u"], [count], [1]), [], grid([count], [0])),
        {"@state.periodic": ["x"]},
    )


@cases(
    ("cells swapped", "tiling", [BLANK[k] for k in (0, 1, 3, 2, 4, 5)]),
    ("cell repeated", "tiling", BLANK, {"4": BLANK[3]}),
    ("cell enlarged", "tiling", BLANK, {"1.box": [0, 0, 2, 1]}),
    (
        "tree in three dimensions",
        VALID,
        certificate(
            "graph", problem(list("uvw"), [2] * 3, [1] * 3), [], grid([2] * 3), splits="s" + "." * 8
        ),
    ),
    ("tree of the same cells", VALID, BLANK, {"0.splits": "s...."}),
    ("empty tree", "tiling", BLANK, {"0.splits": ""}),
    ("tree ends early", "tiling", BLANK, {"0.splits": "s..."}),
    ("tree ends late", "tiling", BLANK, {"0.splits": "s....."}),
    ("lattice cell split", "tiling", BLANK, {"0.splits": "ss...."}),
    ("unknown letter", "tiling", BLANK, {"0.splits": "x...."}),
    ("number for a tree", "tiling", BLANK, {"0.splits": 4}),
    ("cell of half a period", "tiling", ring(2)),
    ("cell of a whole period", "tiling", ring(1)),
    ("large cell in a ring", "tiling", ring(4), {"0.splits": "s.s..", "1.box": [0, 2]}),
    ("edge left out", "adjacency", BLANK, {"1.facets.1": None}),
    ("edge to nowhere", "adjacency", BLANK, {"1.facets.1.to": []}),
    ("empty claim on the boundary", "adjacency", BLANK, {"1.facets.0": excused([])}),
    ("edge out of the domain", "adjacency", BLANK, {"1.facets.0": excused([2])}),
    ("diagonal edge", "adjacency", BLANK, {"1.facets.1.to": [3]}),
    ("negative successor", "adjacency", BLANK, {"1.facets.1.to": [-2]}),
    ("successor twice", "adjacency", BLANK, {"1.facets.1.to": [2, 2]}),
    ("one of two successors", "adjacency", TREE, {"5.facets.2.to": [2]}),
    ("successors descending", "adjacency", TREE, {"5.facets.2.to": [3, 2]}),
    ("successor at a corner", "adjacency", TREE, {"5.facets.2.to": [0, 2, 3]}),
    ("lower seam left out", "adjacency", RING, {"1.facets.0": None}),
    ("upper seam left out", "adjacency", RING, {"3.facets.1": None}),
    ("seam invented", "adjacency", RING, {"@state.periodic": DROP}),
    ("cell cut to a point", VALID, CORNER, CLOSED),
    ("edge through a point", "adjacency", CORNER),
    (
        "sliver left out",
        "adjacency",
        CORNER,
        CLOSED | {"@state.constraints": ["x + y <= 2 + 1e-20"]},
    ),
    ("sliver of the outer domain", VALID, BLANK, {"@state.constraints": ["x + y <= sqrt(2)^2"]}),
    ("side on the domain's boundary", "adjacency", BLANK, {"@state.constraints": ["x <= 1"]}),
)
def test_partition(records, expected):
    assert outcome(records) == expected


UPPER_TREE = certificate(
    "graph",
    problem(["u", "v"], [3, 2], [1, 1]),
    [],
    [
        cell([0, 0, 1, 1], None, excused([2]), None, excused([1])),
        cell([0, 1, 1, 2], None, excused([3]), excused([0]), None),
        cell([1, 0, 3, 1], excused([0]), None, None, excused([3, 4])),
        cell([1, 1, 2, 2], excused([1]), excused([4]), excused([2]), None),
        cell([2, 1, 3, 2], excused([3]), None, excused([2]), None),
    ],
    splits="s...s..",
)


@pytest.mark.parametrize("a, b, c", [(1, -1, 1), (-1, -1, -3), (0, -2, -1), (1, 2, 4)])
@pytest.mark.parametrize("tree", [TREE, UPPER_TREE], ids=["lower", "upper"])
def test_neighbours_share_a_part_inside_the_domain(tree, a, b, c):
    """The domain is a*x + b*y <= c. A shared segment reaches its inside just if one of its ends
    does.
    """
    records = edit(tree, {"@state.constraints": [f"{a}*x + {b}*y <= {c}"]})

    def inside(one, other):
        ends = map(max, one[:2], other[:2]), map(min, one[2:], other[2:])
        return any(a * x + b * y < c for x, y in ends)

    for record in records[1:-1]:
        for side, claim in enumerate(record["facets"]):
            to = (
                [k for k in claim["to"] if inside(record["box"], records[1 + k]["box"])]
                if claim
                else []
            )
            record["facets"][side] = excused(to) if to else None
    assert outcome(records) == VALID


@pytest.mark.parametrize("axis", [0, 1])
def test_neighbours_across_a_seam_share_a_part_of_a_cut_domain(axis):
    counts = [1, 3] if axis else [3, 1]
    spec = problem(["u", "v"], counts, [1, 1])
    spec["state"] |= {"periodic": ["xy"[axis]], "constraints": [f"{'yx'[axis]} <= 1/2"]}
    assert outcome(certificate("graph", spec, [], grid(counts, [axis]))) == VALID


@pytest.mark.parametrize("corner, expected", [(-1, VALID), (-1 + TINY, "obstacle")])
def test_an_obstacle_at_negative_coordinates_in_three_dimensions(corner, expected):
    spec = problem(list("uvw"), [0] * 3, [4] * 3)
    spec["state"]["lower"] = [-4] * 3
    spec["obstacle"] = [box([-3] * 3, [corner] * 3)]
    evidence = move([-1] * 3, [0] * 3, [1], [1, 0, 0], [1, 0, 0] * 8, 1)
    assert outcome(mission(spec, [model([0] * 3)], evidence)) == expected


def blocked(lower, upper, base=GRAPH):
    return edit(base, {"@obstacle": [box([lower], [upper])]})


EXCUSES = {"2.facets.1": excused([1], "obstacle"), "3.facets.0": excused([0], "obstacle")}
LARGER = paper(edit(TREE, {"5.facets.2.reason": "larger"}))
SEAM = {"@state.lower": ["-pi"], "@state.upper": ["pi"], "@partition.min_size": [2]}
ACROSS = {"3.facets.0.reason": "obstacle"}
DOWN = certified([2, 3], [0, -1] * 4, 1, model="own")
FITTED = {
    "5.model": {key: x for key, x in model([2, 1]).items() if key != "type"},
    "5.facets.2": DOWN,
}


@cases(
    ("obstacle that touches", VALID, blocked(2, 3)),
    (
        "obstacle that touches a shifted domain",
        VALID,
        blocked(3, 4),
        {"@state.lower": [1], "@state.upper": [3], "1.point": [1]},
    ),
    ("edge from an obstacle", "obstacle", blocked(2 - TINY, 3)),
    ("edge from the outer obstacle", "obstacle", blocked("sqrt(2)^2", 3)),
    ("refutation in an obstacle", "obstacle", blocked(0, HALF, REFUTED)),
    (
        "edge from the second obstacle",
        "obstacle",
        GRAPH,
        {"@obstacle": [box([5], [6]), box([0], [HALF])]},
    ),
    ("obstacle in the cell or the successor", VALID, blocked(2 - TINY, 3), EXCUSES),
    ("obstacle that only touches as an excuse", "reason", blocked(2, 3), EXCUSES),
    ("no obstacle", "reason", GRAPH, EXCUSES),
    (
        "obstacle in one of two successors",
        VALID,
        TREE,
        {"@obstacle": [box([2, 0], [3, 1])], "5.facets.2.reason": "obstacle"},
    ),
    ("model ignored", "reason", GRAPH, {"2.facets.1": excused([1])}),
    ("unknown excuse", "reason", BLANK, {"1.facets.1.reason": "tired"}),
    ("list for an excuse", "reason", BLANK, {"1.facets.1.reason": ["no-model"]}),
    ("certified by an excuse", "fields", BLANK, {"1.facets.1.status": "certified"}),
    ("refuted by an excuse", "fields", BLANK, {"1.facets.1.status": "refuted"}),
    ("larger than its successors", VALID, LARGER),
    ("larger with plant bounds", "reason", LARGER, {"@planner.bounds": "plant"}),
    ("larger than one successor", "reason", LARGER, {"1.facets.1.reason": "larger"}),
    ("two successors with plant bounds", VALID, TREE, FITTED),
    (
        "two successors with paper bounds",
        "adjacency",
        paper(TREE),
        FITTED | {"5.facets.2": DOWN | EXACT},
    ),
)
def test_obstacles_and_excuses(records, expected):
    assert outcome(records) == expected


def denial(drift, duals, vertex=0, fit=None, **assume):
    return pair(
        refuted([1], vertex, duals), drift, fit=fit and model([0], f=[drift], **fit), **assume
    )


def doubt(drift, inputs=(1, 1), dual=(1,), vertex=1, **assume):
    return pair(undecided([1], vertex, list(dual), list(inputs)), drift, **assume)


ORTHANTS = [[0, 1], [0, 1]]
BELOW = {"@input.constraints": ["2*u <= -1"]}
LOOSE = {"dB": [HALF]}
CUT = {"@input.constraints": ["2*u <= 1"]}


@cases(
    ("progress at best zero", VALID, denial(-1, [[0, 1]])),
    ("progress barely possible", "dual", denial(-1 + TINY, [[0, 1]])),
    ("wall at best zero", "dual", denial(-1, [[1, 0]])),
    ("wall always crossed", VALID, denial(-1 - TINY, [[1, 0]])),
    ("worst input for the best", "dual", denial(0, [[0, 1]])),
    ("zero dual", "dual", denial(-2, [[0, 0]])),
    ("negative weight", "dual", denial(-2, [[-1, 2]])),
    ("negative weight on progress", "dual", denial(-2, [[2, -1]])),
    ("missing weight", "shape", denial(-2, [[1]])),
    ("weight for a wall elsewhere", "shape", denial(-2, [[0, 1]], 1)),
    ("no duals", "orthants", denial(-2, [])),
    ("three duals", "orthants", denial(-2, [[0, 1]] * 3)),
    ("vertex past the end", "reference", denial(-2, [[1]], 2)),
    ("negative vertex", "reference", denial(-2, [[1]], -1)),
    ("helpful disturbance", VALID, denial("-3/2", [[0, 1]], disturbance=HALF)),
    ("helpful disturbance dropped", "dual", denial(TINY - 1 - HALF, [[0, 1]], disturbance=HALF)),
    ("helpful gain", VALID, denial("-3/2", ORTHANTS, fit=LOOSE)),
    ("helpful gain dropped", "dual", denial(TINY - 1 - HALF, ORTHANTS, fit=LOOSE)),
    ("helpful gain dropped by one dual", "dual", denial(TINY - 1 - HALF, [[0, 1]], fit=LOOSE)),
    ("first orthant unrefuted", "dual", denial(-2, [[0, 0], [0, 1]])),
    ("last orthant unrefuted", "dual", denial(-2, [[0, 1], [0, 0]])),
    ("inner inputs for the outer", "dual", denial(-1, [[0, 1]]), {"@input.upper": ["sin(pi/2)"]}),
    ("weight on a cut", VALID, denial(-HALF, [[0, 1, 1]]), CUT),
    ("weight on a cut misses", "dual", denial(TINY - HALF, [[0, 1, 1]]), CUT),
    ("weight on a cut is not progress", "dual", denial(-HALF, [[1, 0, 1]]), CUT),
    (
        "negative weight on a cut",
        "dual",
        denial(0, [[0, 0, -1]]),
        {"@input.constraints": ["u <= 5"]},
    ),
    ("one dual for each sign", VALID, denial(-HALF, [[0, 1, 1], [0, 1, 0]]), CUT),
    ("duals for the wrong signs", "dual", denial(-HALF, [[0, 1, 0], [0, 1, 1]]), CUT),
    ("dual for positive inputs only", VALID, denial(0, [[0, 0, 1], [0, 1, 0]]), BELOW),
    (
        "zero belongs to the positive orthant",
        "dual",
        denial(0, [[0, 0, 1], [0, 1, 0]]),
        {"@input.constraints": ["u <= 0"]},
    ),
    ("orthant of one input", "dual", denial(-2, [[0, 1], [0, 0]]), {"@input.lower": [0]}),
    ("zero belongs to the orthant", "dual", denial(TINY, [[0, 0, 1], [0, 1, 0]]), BELOW),
    ("helpful gain beside a cut", "dual", denial(-HALF, [[0, 1, 1]], fit=LOOSE), CUT),
    (
        "sum of zero away from zero",
        "dual",
        denial(-HALF, [[1, 0, 1]]),
        CUT | {"@input.lower": ["1/4"]},
    ),
    (
        "best robust input is zero",
        "dual",
        pair(undecided([1], 1, [1], [1, 1]), TINY, fit=model([0], f=[TINY], dB=[2])),
    ),
    ("no weight for the cut", "shape", REFUTED, CUT),
    (
        "inner cut for the outer",
        "dual",
        denial(-HALF, [[0, 1, 1]]),
        {"@input.constraints": ["u <= sin(pi/6)"]},
    ),
    ("robust progress at best zero", VALID, doubt(-HALF, disturbance=HALF)),
    ("doubt about a provable edge", "dual", doubt(TINY - HALF, disturbance=HALF)),
    (
        "doubt over the inner inputs",
        VALID,
        doubt(-HALF, disturbance=HALF),
        {"@input.upper": ["sin(pi/2)"]},
    ),
    ("witness barely progresses", VALID, doubt(-1, [1, HALF + TINY], disturbance=HALF)),
    ("witness stands", "witness", doubt(-1, [1, HALF], disturbance=HALF)),
    ("witness crosses a wall", "witness", doubt(-1, [0, 1], disturbance=HALF)),
    ("witness outside the inputs", "input", doubt(-1, [1, 1 + TINY], disturbance=HALF)),
    ("witness in the outer inputs", VALID, UNDECIDED, {"@input.upper": ["sin(pi/2)"]}),
    ("doubt about a refutable edge", "witness", doubt(-2)),
    ("doubt without a dual", "fields", UNDECIDED, {CLAIM + "dual": DROP}),
)
def test_duals(records, expected):
    assert outcome(records) == expected


def planar(drift, claim, lower=(-1, -1), upper=(1, 1), gain=(1, 0), **assume):
    """The edge to the right under x' = drift + gain.u and y' = 0. Vertex 2 has the lower wall and
    progress.
    """
    spec = problem([f"{drift} + {gain[0]}*u + {gain[1]}*v", "0"], [2, 1], [1, 1], **assume)
    spec["input"] |= box(list(lower), list(upper))
    return walled(spec, [model([0, 0], f=[drift, 0], B=[*gain, 0, 0])], claim)


@pytest.mark.parametrize("bad", range(4))
def test_each_orthant_has_its_own_dual(bad):
    """Only the orthant `bad` holds an input that makes progress."""
    gain = (-1 if bad & 1 else 1, -1 if bad & 2 else 1)
    claim = refuted([1], 2, [[0, 1]] * 4)
    assert outcome(planar(-2, claim, gain=gain)) == VALID
    assert outcome(planar(TINY - 2, claim, gain=gain)) == "dual"


def test_a_dual_need_only_hold_in_its_orthant():
    records = planar(-1, refuted([1], 2, [[0, 1, 1]] + [[0, 1, 0]] * 3), gain=(1, 1))
    assert outcome(edit(records, {"@input.constraints": ["u + v <= 1"]})) == VALID


@pytest.mark.parametrize("count, expected", [(8, VALID), (6, "orthants")])
def test_three_inputs_have_eight_orthants(count, expected):
    spec = problem(["u - 2"], [2], [1], m=3)
    cells = [
        cell([0, 1], None, refuted([1], 1, [[1]] * count)),
        cell([1, 2], certified([0], [0] * 6, 1), None),
    ]
    assert outcome(certificate("graph", spec, [model([0], f=[-2], B=[1, 0, 0])], cells)) == expected


def test_an_orthant_without_inputs_needs_no_weights():
    claim = refuted([1], 2, [[0, 1], [0, 1], [0, 0], [0, 0]])
    assert outcome(planar(-2, claim, lower=(-1, "1/4"))) == VALID


def test_a_failing_dual_gives_its_least_value():
    found = answer(edit(denial(0, [[0, 1]]), {"@input.upper": ["1/4"]}))
    assert found == "[dual] line 3: cell 0, facet 1: the weighted sum at vertex 0 falls to -0.25"


def test_a_missing_orthant_is_noticed():
    assert outcome(planar(-2, refuted([1], 2, [[0, 1]] * 2))) == "orthants"


@pytest.mark.parametrize(
    "lower, upper, gain", [((-1, -2), (1, 1), (1, 0)), ((-1, 1), (1, 2), (-1, 0))]
)
def test_refutation_takes_the_sum_of_the_inputs_sizes(lower, upper, gain):
    """The face's radius is 5/4, so the error is the sum of sizes, which is at most 3."""

    def records(drift):
        base = planar(drift, refuted([1], 2, [[0, 1]]), lower, upper, gain, lipschitz_g="4/5")
        return edit(base, {"@state.upper.1": "3/4"})

    assert outcome(records(-4)) == VALID
    assert outcome(records(TINY - 4)) == "dual"


def test_the_least_value_may_lie_inside_the_box():
    """With N(u) as the error, 0.9u + 0.9v - N(u) is largest at (1, 1), where it is 27/70, and not
    at a corner.
    """

    def records(drift):
        claim = undecided([1], 2, [0, 1], [1, 1] * 4)
        base = planar(drift, claim, upper=(1, 5), gain=(Q(9, 10), Q(9, 10)), lipschitz_g="4/5")
        return edit(base, {"@state.upper.1": "3/4"})

    assert outcome(records(-Q(27, 70))) == VALID
    assert outcome(records(TINY - Q(27, 70))) == "dual"


def test_a_cell_is_cut_by_the_domain():
    """The first cell is a triangle, whose slanted wall the state must not cross."""

    def records(inputs):
        spec = problem(["u", "v"], [2, 1], [1, 1])
        return edit(
            walled(spec, [model([1, 0])], certified([1], inputs, 2)),
            {"@state.constraints": ["y <= x"]},
        )

    assert outcome(records([HALF, HALF, 1, 0, 1, 0])) == VALID
    assert outcome(records([HALF, HALF + TINY, 1, 0, 1, 0])) == "wall"
    assert outcome(records([1, 0] * 4)) == "shape"


def test_a_single_cell_has_no_edges():
    records = certificate(
        "graph", problem(["u"], [9], [1]), [], [cell([0, 9], None, None)], splits="."
    )
    assert outcome(records) == VALID


def test_a_cut_of_the_domain_is_no_part_of_a_velocity():
    claim = {"status": "relaxed", "to": [1], "model": 0, "den": 1, "inputs": [0, 1]} | EXACT
    claim["waived"] = [waiver(0) | {"input": [1]}]
    records = paper(pair(claim, left=certified([0], [-1, -1], 1, **EXACT)), relax_angle=1)
    assert outcome(edit(records, {"@state.constraints": ["x <= 9"]})) == VALID
    assert outcome(edit(records, {CLAIM + "waived.0.angle": 0})) == VALID


@pytest.mark.parametrize("angle, expected", [("0.24497867", VALID), ("0.24497866", "relaxed")])
def test_a_waived_velocity_is_that_at_its_vertex(angle, expected):
    """At the upper vertices the velocity is (1, 1/4), and half of that drift is from the slope."""
    changes = {
        "@plant.dynamics.1": "v/8 + 1/8 + y/8",
        "1": model([0, 0], f=[0, "1/8"], A=[0, 0, 0, "1/8"], B=[1, 0, 0, "1/8"]),
        CLAIM + "den": 2,
        CLAIM + "inputs": [2, 0, 0, 0] * 2,
        CLAIM + "waived": [{"vertex": k, "angle": Q(angle), "input": [2, 0]} for k in (1, 3)],
    }
    assert outcome(edit(RELAXED, changes)) == expected


FIRST = CLAIM + "waived.0."
HALVED = {CLAIM + "den": 2, "@input.upper.0": "cos(0)"}
ATAN_QUARTER = Q("0.244978663126864154172082481211275810914144098381")
EVERY = [waiver(vertex) for vertex in range(4)]


@cases(
    ("relaxed without leave", "relaxed", RELAXED, {"@planner.relax_angle": DROP}),
    ("relaxed passed off as certified", "fields", RELAXED, {CLAIM + "status": "certified"}),
    ("nothing waived", "relaxed", RELAXED, {CLAIM + "waived": []}),
    ("everything waived", "relaxed", RELAXED, {CLAIM + "waived": EVERY, CLAIM + "inputs": [0] * 8}),
    ("waived vertex with an input", "relaxed", RELAXED, {CLAIM + "inputs.3": -1}),
    ("angle at the limit", VALID, RELAXED, {FIRST + "angle": "1/2"}),
    ("angle past the limit", "relaxed", RELAXED, {FIRST + "angle": HALF + TINY}),
    (
        "angle past an irrational limit",
        "relaxed",
        RELAXED,
        {FIRST + "angle": "1/2", "@planner.relax_angle": "sin(pi/6)"},
    ),
    ("negative angle", "relaxed", RELAXED, {FIRST + "angle": "-1/4"}),
    ("angle just enough", VALID, RELAXED, {FIRST + "angle": Q("0.24497867")}),
    ("angle understated", "relaxed", RELAXED, {FIRST + "angle": Q("0.24497866312686")}),
    ("angle short by 1e-48", "relaxed", RELAXED, {FIRST + "angle": ATAN_QUARTER}),
    ("no velocity", "relaxed", RELAXED, {FIRST + "input": [0, -2], "@input.lower.1": -2}),
    ("velocity from an outer input", "input", RELAXED, HALVED | {FIRST + "input": [2, 0]}),
    ("velocity backwards", "relaxed", RELAXED, {FIRST + "input": [-1, 0]}),
    ("velocity from an input outside the set", "input", RELAXED, {FIRST + "input": [2, 0]}),
    ("waiver of no vertex", "reference", RELAXED, {FIRST + "vertex": 4}),
    ("one waiver missing", "wall", RELAXED, {CLAIM + "waived.0": DROP}),
    ("other vertex stands", "progress", RELAXED, {CLAIM + "inputs.4": 0}),
    ("other vertex outside the inputs", "input", RELAXED, {CLAIM + "inputs.4": 2}),
    ("pyramid without leave", "fields", PYRAMID, {"@planner.relax_angle": DROP}),
    ("pyramid without its cut", "wall", PYRAMID, {CLAIM + "cuts": DROP}),
    ("pyramid too flat", "wall", PYRAMID, {CLAIM + "cuts": [[-1, 5, 4]]}),
    ("pyramid just steep enough", VALID, PYRAMID, {CLAIM + "cuts": [["-1/4", 1, "3/4"]]}),
    ("empty pyramid", "region", PYRAMID, {CLAIM + "cuts": [[1, 0, -1]], CLAIM + "inputs": []}),
    (
        "pyramid that is its exit",
        "region",
        PYRAMID,
        {CLAIM + "cuts": [[-1, 0, -1]], CLAIM + "inputs": [1, 0] * 2},
    ),
    ("pyramid short of the exit", "region", PYRAMID, {CLAIM + "cuts": [[2, 0, 1]]}),
    ("pyramid with its tip on the exit", "region", PYRAMID, {CLAIM + "cuts": [[1, 1, 1]]}),
    (
        "cuts on a refutation",
        "fields",
        paper(REFUTED, relax_angle=1),
        {CLAIM + "eps": [0] * 3, CLAIM + "cuts": []},
    ),
)
def test_relaxations(records, expected):
    assert outcome(records) == expected
