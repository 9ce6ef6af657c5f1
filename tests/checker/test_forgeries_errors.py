"""Each term of an obligation's error, met with equality and then missed by a hair."""

import pytest
from certificates import (
    DROP,
    EXACT,
    GRAPH,
    HALF,
    LINE,
    MISSION,
    PAPER,
    PLANE,
    TINY,
    UNIT,
    VALID,
    Q,
    cases,
    certified,
    edit,
    mission,
    model,
    move,
    outcome,
    pair,
    paper,
    problem,
)

ORIGIN = [0, 0]
ROOT_2 = Q(1414213562374, 10**12)

# The region is [0, 3] x [0, 4], the direction (3, 4) of norm 5, and the input (70, 140) with N(u) =
# 169.
TERMS = {
    "nothing": ({}, {}, 0),
    "disturbance": ({"disturbance": 2}, {}, 5 * 2),
    "noise is for samples only": ({"noise": 2}, {}, 0),
    "curvature": ({"lipschitz_df": 2, "lipschitz_f": 9}, {}, 5 * 25),
    "slope of order 0": ({"lipschitz_f": 2, "lipschitz_df": 9}, {"order": 0}, 5 * 2 * 5),
    "slope of g": ({"lipschitz_g": "1/10"}, {}, Q(5 * 5 * 169, 10)),
    "error of f": ({}, {"df": [1, 10]}, 3 + 40),
    "error of A": ({}, {"dA": [1, 2, 3, 5]}, 3 * (3 + 8) + 4 * (9 + 20)),
    "error of B": ({}, {"dB": ["0.1", "0.2", "0.3", "0.5"]}, 3 * (7 + 28) + 4 * (21 + 70)),
    "table of curvature": (
        {"lipschitz_df": {"x": [[2, 4], [0, 0]], "y": [[0, 0], [1, 3]]}},
        {},
        3 * 33 + 4 * 30,
    ),
    "table of order 0": (
        {"lipschitz_f": {"x": [[1], [2]], "y": [[5], [0]]}},
        {"order": 0},
        3 * 23 + 4 * 6,
    ),
    "table of g": (
        {"lipschitz_g": {"x": [[0, "0.1"], [0, 0]], "y": [[0, 0], ["0.2", 0]]}},
        {},
        3 * 42 + 4 * 56,
    ),
    "sum": (
        {"disturbance": 2, "lipschitz_df": 2},
        {"df": [1, 10], "dB": [1, 0, 0, 0]},
        10 + 125 + 43 + 210,
    ),
}


def crossing(assume, fit, time, sign=1, point=ORIGIN, **more):
    evidence = move(
        ORIGIN,
        [3, 4],
        [0, 1, 2, 3],
        [3 * sign, 4 * sign],
        [70 * sign, 140 * sign] * 4,
        time,
        **more,
    )
    return mission(
        problem(["u", "v"], [9, 12], limit=200, **assume), [model(point, **fit)], evidence
    )


@pytest.mark.parametrize("sign, point", [(1, ORIGIN), (-1, [3, 4])])
@pytest.mark.parametrize("name", TERMS)
def test_each_term_of_the_error(name, sign, point):
    assume, fit, error = TERMS[name]
    time = Q(25) / (770 - error)
    assert outcome(crossing(assume, fit, time, sign, point)) == VALID
    assert outcome(crossing(assume, fit, time - TINY**2, sign, point)) == "time"


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "eps, assume, error",
    [
        ([2, 0, 0], {}, 50),
        ([0, HALF, 0], {}, 525),
        ([0, 0, 3], {}, 15),
        ([0, 0, 0], {"disturbance": 2}, 10),
    ]
    + [([0, 0, 0], {"lipschitz_df": 1, "lipschitz_g": 1}, 0)],
)
def test_each_term_of_the_papers_error(eps, assume, error, sign):
    eps, time = [int(x / UNIT) for x in eps], Q(25, 770 - error)
    assert outcome(paper(crossing(assume, {"df": [1, 1]}, time, sign, [1, 1], eps=eps))) == VALID
    assert (
        outcome(paper(crossing(assume, {"df": [1, 1]}, time - TINY**2, sign, [1, 1], eps=eps)))
        == "time"
    )


# The model is at (3, 4), of norm 5. The region's centre is (6, 8), of norm 10, at a distance of 5.
@pytest.mark.parametrize(
    "assume, fit, least",
    [
        ({"lipschitz_df": 2}, {}, [10, 0, 125]),
        ({"lipschitz_df": {"x": [[0, 3], [0, 0]], "y": [[0, 0], [4, 0]]}}, {}, [25, 0, Q(625, 2)]),
        ({"lipschitz_g": 2}, {}, [0, 10, 0]),
        ({"lipschitz_g": {"x": [[0, 3], [0, 0]], "y": [[0, 0], [4, 0]]}}, {}, [0, 25, 0]),
        ({"lipschitz_f": 9}, {"df": [3, 4]}, [0, 0, 5]),
        ({}, {"dA": [1, 1, 1, 1]}, [2, 0, 10]),
        ({}, {"dB": [0, 3, 4, 0]}, [0, 5, 0]),
        ({"lipschitz_f": 2}, {"order": 0}, [2, 0, 10]),
        ({"lipschitz_f": {"x": [[3], [4]]}}, {"order": 0}, [5, 0, 25]),
    ],
)
def test_epsilons_of_a_distant_model(assume, fit, least):
    def step(eps):
        evidence = move([5, 7], [7, 9], [0, 1, 2, 3], [1, 0], [10**4, 0] * 4, 1, eps=eps)
        spec = problem(["100*u", "v"], [9, 12], limit=10**4, **assume)
        return paper(mission(spec, [model([3, 4], B=[100, 0, 0, 1], **fit)], evidence))

    eps = [int(x / UNIT) for x in least]
    assert outcome(step(eps)) == VALID
    for k in range(3):
        assert outcome(step([x - (j == k) for j, x in enumerate(eps)])) == "epsilon"


def diagonal(wall, assume, models):
    """A triangle with the one wall x + y <= 1, between (0, 1) and (1, 0), where the inputs add up
    to -wall.
    """
    inputs = [-50, 50 - wall] * 3
    evidence = move(ORIGIN, [1, 1], [0, 2], [-1, 0], inputs, 1, [[1, 1, 1]])
    return mission(problem(["u", "v"], [4, 4], limit=100, **assume), models, evidence)


def held(push, assume, models=None, pair=(0, 0)):
    """The region [0, 3] x [0, 4] is left to the right. Its one wall is y <= 4, where the input is
    (1, -push).
    """
    evidence = move(ORIGIN, [3, 4], [0, 1, 2], [1, 0], [1, 0, 1, -push] * 2, 100)
    records = mission(
        problem(["u", "v"], [9, 12], limit=9, **assume), models or [model(ORIGIN)], evidence
    )
    return edit(records, {"-2.models.3": list(pair)})


def interval(inputs, time, fit=None, dynamics="u", **assume):
    """The region [1, 2] with a wall on the left."""
    return mission(
        problem([dynamics], [4], **assume),
        [fit or model([0])],
        move([1], [2], [1], [1], inputs, time),
    )


def radius(near):
    """The wall's vertex is the model's point, but the face of progress has radius 1, so its error
    is u/2.
    """
    return interval([near, 1], 2, model([1]), lipschitz_g=HALF)


MIXED = {"lipschitz_df": {"x": [[0, 2], [0, 0]], "y": [[2, 0], [0, 0]]}}
SLOPED = {"lipschitz_g": {"y": [[0, 0], [1, 0]]}}
APART = [model(ORIGIN), model([0, 3], df=[0, 2])]
ELEVENTH = model(["11/3"], f=["-1/3"], A=["-1/11"])
SLOPPY = [model(ORIGIN), model(ORIGIN, df=[2, 0])]
BEHIND = model([2], f=[-2], A=[-1])


@cases(
    ("wall with no margin", VALID, held(0, {})),
    ("wall crossed", "wall", held(-TINY, {})),
    ("wall against the disturbance", VALID, held(HALF, {"disturbance": HALF})),
    ("disturbance dropped", "wall", held(HALF - TINY, {"disturbance": HALF})),
    ("disturbance below the unit of rounding", "wall", held(0, {"disturbance": "1e-40"})),
    ("wall with g from afar", VALID, held(4, SLOPED)),
    ("wall with g from nearby", VALID, held(1, SLOPED, APART, (0, 1))),
    ("radius about the nearby model shrunk", "wall", held(1 - TINY, SLOPED, APART, (0, 1))),
    ("wall with f from nearby", VALID, held(6, SLOPED, APART, (1, 0))),
    ("radius about the model of f", "wall", held(6 - TINY, SLOPED, APART, (1, 0))),
    ("radius of the face", VALID, radius(1)),
    ("radius of the vertex", "time", radius(1 - TINY)),
    ("product of the face's offsets", VALID, diagonal(2 + TINY, MIXED, [model(ORIGIN)])),
    ("product of each vertex's offsets", "wall", diagonal(2 - TINY, MIXED, [model(ORIGIN)])),
    ("norm rounded up", VALID, diagonal(ROOT_2, {"disturbance": 1}, [model([UNIT, 0])])),
    (
        "norm rounded up, whole numbers",
        VALID,
        diagonal(ROOT_2, {"disturbance": 1}, [model(ORIGIN)]),
    ),
    ("norm rounded down", "wall", diagonal(ROOT_2 - TINY, {"disturbance": 1}, [model([UNIT, 0])])),
    ("no slope in order 0", VALID, interval([1, 1], 1, model([4], 0))),
    ("least progress", VALID, interval([1, TINY], 1 / TINY)),
    ("standing at the exit", "progress", interval([1, 0], 10**30)),
    ("standing at the wall", "progress", interval([0, 1], 10**30)),
    ("progress equal to the disturbance", "progress", interval([1, 1], 10**30, disturbance=1)),
    ("time of the slowest vertex", VALID, interval([1, HALF], 2)),
    ("time of the fastest vertex", "time", interval([1, HALF], 2 - TINY)),
    (
        "slope of the nominal value",
        VALID,
        interval([1, 1], 2, model([2], f=[-HALF], A=["-1/4"]), "u - x/4"),
    ),
    (
        "slope of the nominal value ignored",
        "time",
        interval([1, 1], 2 - TINY, model([0], A=["-1/4"]), "u - x/4"),
    ),
    ("fractions in the model", VALID, interval([1, 1], "11/9", ELEVENTH, "u - x/11")),
    (
        "fractions in the model rounded",
        "time",
        interval([1, 1], Q(11, 9) - TINY, ELEVENTH, "u - x/11"),
    ),
    ("progress by its own model", "progress", held(0, {}, SLOPPY), {"-2.models.4": [1, 1]}),
    ("edge on the outer inputs", "input", GRAPH, {"@input.upper": ["cos(0)"]}),
    ("balance at the wall", "progress", interval([1, 1], 9, BEHIND, "u - x")),
    ("zero time", "number", GRAPH, {"2.facets.1.time": 0}),
    ("negative time", "number", GRAPH, {"2.facets.1.time": -1}),
    ("edge with a shortened time", "time", pair(certified([1], [1, 1], 1 - TINY))),
    ("edge through its wall", "wall", pair(certified([1], [-1, 1], 9))),
    ("edge that stalls", "progress", pair(certified([1], [1, 0], 9))),
    ("no direction", "progress", MISSION, {"3.progress": [0, 0]}),
    ("wrong direction", "progress", MISSION, {"3.progress": [-1, 0]}),
    ("no exit", "wall", MISSION, {"3.exits": []}),
    ("wrong exit", "wall", MISSION, {"3.exits": [0]}),
    ("curvature not assumed", "constant", GRAPH, {"@assume.lipschitz_df": DROP}),
    ("slope of g not assumed", "constant", GRAPH, {"@assume.lipschitz_g": DROP}),
    ("slope of f not needed", VALID, GRAPH, {"@assume.lipschitz_f": DROP}),
    (
        "slope of f not assumed",
        "constant",
        interval([1, 1], 1, model([0], 0)),
        {"@assume.lipschitz_f": DROP},
    ),
    (
        "curvature not needed",
        VALID,
        interval([1, 1], 1, model([0], 0)),
        {"@assume.lipschitz_df": DROP},
    ),
)
def test_conditions(records, expected):
    assert outcome(records) == expected


@pytest.mark.parametrize("position", range(8))
def test_every_vertex_and_every_wall_is_checked(position):
    inputs = [1, 0] * 4
    inputs[position] = [-1, -1, -1, 1, 0, -1, 0, 1][position]
    assert outcome(edit(MISSION, {"3.inputs": inputs})) == (
        "progress" if position in (4, 6) else "wall"
    )


def pushing(u, v=0, **inputs):
    evidence = move([1, 1], [2, 2], [0, 1, 2, 3], [1, 0], [HALF, 0] * 3 + [u, v], 99)
    return mission(PLANE | {"input": PLANE["input"] | inputs}, [model(ORIGIN)], evidence)


QUARTER_PI = Q(785398163397, 10**12)


@cases(
    ("corner of the box", VALID, pushing(1, -1)),
    ("above the box", "input", pushing(1 + TINY)),
    ("below the box", "input", pushing(1, -1 - TINY)),
    ("on a cut", VALID, pushing(1, "1/4", constraints=["u + 2*v <= 3/2"])),
    ("past a cut", "input", pushing(1, Q(1, 4) + TINY, constraints=["u + 2*v <= 3/2"])),
    ("on a reversed cut", VALID, pushing(1, -HALF, constraints=["v/2 + 1 >= 3*u/4"])),
    ("past a reversed cut", "input", pushing(1, -HALF - TINY, constraints=["v/2 + 1 >= 3*u/4"])),
    ("within a chain of cuts", VALID, pushing(1, 1, constraints=["0 <= u + v <= 2"])),
    ("past a chain of cuts", "input", pushing(1, 1, constraints=["0 <= u + v <= 3/2"])),
    ("past the second cut", "input", pushing(1, 1, constraints=["u <= 1", "v <= 0"])),
    ("inner end of an irrational bound", VALID, pushing(QUARTER_PI - UNIT, upper=["pi/4", 1])),
    ("past an irrational bound", "input", pushing(QUARTER_PI - UNIT + TINY, upper=["pi/4", 1])),
    (
        "inner end of an irrational lower bound",
        VALID,
        pushing(1, UNIT - QUARTER_PI, lower=[-1, "-pi/4"]),
    ),
    (
        "past an irrational lower bound",
        "input",
        pushing(1, UNIT - QUARTER_PI - TINY, lower=[-1, "-pi/4"]),
    ),
    (
        "inner end of an irrational cut",
        VALID,
        pushing(QUARTER_PI - UNIT, constraints=["u <= pi/4"]),
    ),
    (
        "past an irrational cut",
        "input",
        pushing(QUARTER_PI - UNIT + TINY, constraints=["u <= pi/4"]),
    ),
    ("upper end of a disturbance", VALID, held(QUARTER_PI + UNIT, {"disturbance": "pi/4"})),
    ("middle of a disturbance", "wall", held(QUARTER_PI + UNIT - TINY, {"disturbance": "pi/4"})),
)
def test_inputs(records, expected):
    assert outcome(records) == expected


def beside(point):
    evidence = move([1], [2], [1], [1], [1, 1], 1, **EXACT)
    return paper(mission(LINE, [model([point], df=[1]), model([1])], evidence))


@cases(
    ("model on the lower end", VALID, beside(1)),
    ("model on the upper end", VALID, beside(2)),
    (
        "model inside on one axis",
        "epsilon",
        paper(crossing({}, {"df": [1, 1]}, 1, point=[1, 5], **EXACT)),
    ),
    ("model just below", "epsilon", beside(1 - TINY)),
    ("model just above", "epsilon", beside(2 + TINY)),
    ("negative epsilon", "epsilon", beside(1), {"4.eps": [0, 0, -1]}),
    ("second model for g", "epsilon", beside(1), {"4.models.0": [0, 1]}),
    ("second model for progress", "epsilon", beside(1), {"4.models.2": [1, 1]}),
    ("model cut off", "epsilon", beside(1), {"4.cuts": [[-2, -3]], "4.models": [[0, 0]] * 4}),
    ("step without epsilons", "fields", beside(1), {"4.eps": DROP}),
    ("edge without epsilons", "fields", PAPER, {"2.facets.1.eps": DROP}),
    ("two epsilons", "shape", PAPER, {"2.facets.1.eps": [0, 0]}),
    ("epsilons with plant bounds", "fields", PAPER, {"@planner": DROP}),
    ("edge with a distant model", "epsilon", PAPER, {"@assume.lipschitz_g": "1/10"}),
)
def test_paper_bounds(records, expected):
    assert outcome(records) == expected
