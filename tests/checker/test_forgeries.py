"""Forgeries of the file's form, its header and its problem. The other topics are in
test_forgeries_*.py.
"""

import pytest
from certificates import (
    BLANK,
    DERIVED,
    DROP,
    END,
    GRAPH,
    HONEST,
    LINE,
    MISSION,
    PAPER,
    PLANE,
    RING,
    ROUTE,
    VALID,
    answer,
    box,
    cases,
    certificate,
    edit,
    encode,
    grid,
    lowered,
    models_only,
    outcome,
    problem,
    version_2,
)

TEXT = encode(GRAPH)
BARE, SQUARE = models_only(LINE), models_only(PLANE)
CLAIM = "2.facets.1."


def wide(n, m):
    state = box([0] * n, [1] * n, names=[f"x{k}" for k in range(n)])
    inputs = box([0] * m, [1] * m, names=[f"u{k}" for k in range(m)])
    return models_only({"state": state, "input": inputs, "partition": {"min_size": [1] * n}})


@pytest.mark.parametrize("name", HONEST)
def test_honest_certificates_are_valid(name):
    assert outcome(HONEST[name]) == VALID


@pytest.mark.parametrize("name", HONEST)
def test_no_record_can_be_left_out_at_the_end(name):
    assert {outcome(HONEST[name][:count]) for count in range(len(HONEST[name]))} == {"order"}


@cases(
    ("empty file", "order", b""),
    ("blank line", "syntax", b"\n" + TEXT),
    ("cut inside a line", "syntax", TEXT[:-5]),
    ("no last newline", VALID, TEXT[:-1]),
    ("byte order mark", "syntax", b"\xef\xbb\xbf" + TEXT),
    ("not ascii", "syntax", TEXT.replace(b'"x"', '"é"'.encode())),
    ("utf-16", "syntax", TEXT.decode().encode("utf-16-le")),
    ("two objects on a line", "syntax", TEXT.replace(b"\n", b"", 1)),
    ("duplicate key", "syntax", TEXT.replace(b'"version":1', b'"version":1,"version":1')),
    ("duplicate nested key", "syntax", TEXT.replace(b'"time":1}', b'"time":0,"time":1}')),
    ("duplicate escaped key", "syntax", TEXT.replace(b'"time":1}', b'"t\\u0069me":0,"time":1}')),
    ("list for a record", "order", GRAPH, {"1": []}),
    ("null for a record", "order", GRAPH, {"4": None}),
    ("no type", "order", GRAPH, {"1.type": DROP}),
    ("list for a type", "order", GRAPH, {"1.type": ["model"]}),
    ("no header", "order", GRAPH[1:]),
    ("header and end only", "order", [GRAPH[0], END]),
    ("last cell skipped", "order", GRAPH, {"3": DROP}),
    ("first cell skipped", "tiling", GRAPH, {"2": DROP}),
    ("extra cell", "order", [*GRAPH[:4], *GRAPH[3:]]),
    ("second end", "order", [*GRAPH, END]),
    ("second certificate", "order", GRAPH + GRAPH),
    ("too many models announced", "order", GRAPH, {"0.models": 2}),
    ("too few models announced", "order", GRAPH, {"0.models": 0}),
    ("negative model count", "reference", GRAPH, {"0.models": -1}),
    ("step in a graph", "order", MISSION, {"0.kind": "graph"}),
    ("region in a mission", "order", MISSION, {"3.type": "region"}),
    ("step in a route", "order", ROUTE, {"2.type": "step"}),
    ("graph passed off as a trap", "task", GRAPH, {"0.kind": "impossible"}),
    ("list for a claim", "adjacency", GRAPH, {"2.facets.1": [1]}),
    ("extra key in an excuse", "fields", BLANK, {"1.facets.1.model": 0}),
    ("unknown kind", "fields", GRAPH, {"0.kind": "proof"}),
    ("list for a kind", "fields", GRAPH, {"0.kind": ["graph"]}),
    ("unknown status", "fields", GRAPH, {CLAIM + "status": "trusted"}),
    ("unchecked leaf", "fields", GRAPH, {"2.facets.1": {"status": "certified", "to": [1]}}),
    ("extra key in the header", "fields", GRAPH, {"0.valid": 1}),
    ("extra key in a claim", "fields", GRAPH, {CLAIM + "note": 1}),
    ("extra key in the end", "fields", GRAPH, {"4.time": 1}),
    ("no resolution", "fields", GRAPH, {"0.resolution": DROP}),
    ("no splits", "fields", GRAPH, {"0.splits": DROP}),
    ("splits in a route", "fields", ROUTE, {"0.splits": "uniform"}),
    ("version 3", "version", version_2(GRAPH), {"0.version": 3}),
    ("version 2 without a name", "fields", GRAPH, {"0.version": 2}),
    ("version 1 with a name", "fields", GRAPH, {"0.name": "Example"}),
    ("number for a name", "fields", version_2(GRAPH, 7)),
    ("tolerance in version 1", "fields", ROUTE, {"@task.tolerance": 1}),
    ("version 0", "version", GRAPH, {"0.version": 0}),
)
def test_form(records, expected):
    assert outcome(records) == expected


@pytest.mark.parametrize("name", HONEST)
def test_no_record_takes_an_extra_key(name):
    for index in range(len(HONEST[name])):
        assert answer(edit(HONEST[name], {f"{index}.note": 1})) == (
            f"[fields] line {index + 1}: the key 'note' does not belong here"
        )


@pytest.mark.parametrize(
    "token", ["true", "1.0", "1e0", "NaN", "Infinity", "-Infinity", "null", '"1"', "[1]"]
)
@pytest.mark.parametrize("key", ["time", "den"])
def test_only_integers_are_integers(key, token):
    assert (
        outcome(encode(edit(GRAPH, {CLAIM + key: "?"})).replace(b'"?"', token.encode())) == "number"
    )


@pytest.mark.parametrize(
    "value", ["6/0", "-6/-1", "6.0", "6e0", " 6", "6\n", "+6", "1_0", "", "٦", True, 6.0, [6]]
)
def test_only_rationals_are_rationals(value):
    assert outcome(edit(ROUTE, {"4.time": value})) == "number"


@cases(
    ("fraction", VALID, ROUTE, {"4.time": "60/10"}),
    ("true for the version", "version", GRAPH, {"0.version": True}),
    ("true for an input", "number", GRAPH, {CLAIM + "inputs": [True, 1]}),
    ("true for a successor", "number", GRAPH, {CLAIM + "to": [True]}),
    ("false for a corner", "number", GRAPH, {"2.box": [False, 1]}),
    ("false for a model", "reference", GRAPH, {CLAIM + "model": False}),
    ("zero denominator", "number", GRAPH, {CLAIM + "den": 0}),
    ("negative denominator", "number", GRAPH, {CLAIM + "den": -1, CLAIM + "inputs": [-1, -1]}),
    ("zero denominator in a model", "number", GRAPH, {"1.den": 0}),
    ("negative denominator in a model", "number", GRAPH, {"1.den": -1, "1.B": [-1]}),
    ("missing vertex", "shape", GRAPH, {CLAIM + "inputs": [1]}),
    ("extra vertex", "shape", GRAPH, {CLAIM + "inputs": [1, 1, 1]}),
    ("no inputs", "shape", GRAPH, {CLAIM + "inputs": []}),
    ("string for a list", "shape", GRAPH, {CLAIM + "inputs": "11"}),
    ("missing side", "shape", GRAPH, {"2.facets": [None]}),
    ("model past the end", "reference", GRAPH, {CLAIM + "model": 1}),
    ("negative model", "reference", GRAPH, {CLAIM + "model": -1}),
    ("own model that is not there", "reference", GRAPH, {CLAIM + "model": "own"}),
    ("negative resolution", "constant", GRAPH, {"0.resolution": "-1/1000"}),
)
def test_numbers(records, expected):
    assert outcome(records) == expected


@cases(
    ("state named twice", "problem", SQUARE, {"@state.names": ["x", "x"]}),
    ("number for a state's name", "problem", SQUARE, {"@state.names": ["x", 1]}),
    ("input named as a state", "problem", BARE, {"@input.names": ["x"]}),
    ("flat domain", "problem", BARE, {"@state.upper": [0]}),
    ("inverted domain", "problem", BARE, {"@state.upper": [-1]}),
    ("domain cut flat", "problem", SQUARE, {"@state.constraints": ["x + y <= 0"]}),
    ("flat input set", "problem", BARE, {"@input.lower": [1]}),
    ("empty inner input set", "problem", BARE, {"@input.lower": ["pi"], "@input.upper": ["pi"]}),
    ("input set cut empty", "problem", BARE, {"@input.constraints": ["u >= 2"]}),
    (
        "flat inner input set",
        "problem",
        BARE,
        {"@input.lower": ["cos(0)"], "@input.upper": ["cos(0) + 2e-12"]},
    ),
    ("one zero cell size", "problem", SQUARE, {"@partition.min_size": [4, 0]}),
    ("float in the problem", "number", BARE, {"@state.upper": [4.0]}),
    ("unknown periodic axis", "problem", BARE, {"@state.periodic": ["y"]}),
    ("unknown bounds", "problem", BARE, {"@planner.bounds": "none"}),
    ("unknown axis", "problem", BARE, {"@obstacle": [box([0], [1], axes=["y"])]}),
    ("repeated axis", "problem", SQUARE, {"@obstacle": [box([0, 0], [1, 1], axes=["x", "x"])]}),
    ("flat obstacle", "problem", BARE, {"@obstacle": [box([1], [1])]}),
    ("empty inner obstacle", "problem", BARE, {"@obstacle": [box(["pi"], ["pi"])]}),
    ("strict constraint", "problem", BARE, {"@input.constraints": ["u < 1/2"]}),
    ("number for a constraint", "problem", BARE, {"@input.constraints": [1]}),
    ("constant that may be zero", VALID, BARE, {"@assume.noise": "sin(0)"}),
    (
        "obstacle that may begin before the seam",
        "problem",
        RING,
        {"@obstacle": [box(["sin(0)"], [1])]},
    ),
    (
        "obstacle that may end past the seam",
        "problem",
        RING,
        {"@obstacle": [box([1], ["3*cos(0)"])]},
    ),
    ("target point that may be outside", "problem", BARE, {"@task.target": ["4*cos(0)"]}),
    (
        "target point on an irrational end",
        VALID,
        BARE,
        {"@task.target": ["pi"], "@state.upper": ["pi"]},
    ),
    ("zero cell size", "problem", BARE, {"@partition.min_size": [0]}),
    ("negative cell size", "problem", BARE, {"@partition.min_size": [-4]}),
    ("negative disturbance", "problem", BARE, {"@assume.disturbance": "-1e-15"}),
    ("negative noise", "problem", BARE, {"@assume.noise": -1}),
    ("negative constant", "problem", BARE, {"@assume.lipschitz_g": -1}),
    ("negative table entry", "problem", BARE, {"@assume.lipschitz_g": {"x": [[-1]]}}),
    ("curved constraint", "problem", SQUARE, {"@state.constraints": ["x*y <= 1"]}),
    ("cut on a periodic axis", "problem", RING, {"@state.constraints": ["x <= 2"]}),
    ("obstacle past the seam", "problem", RING, {"@obstacle": [box([2], [4])]}),
    ("obstacle before the seam", "problem", RING, {"@obstacle": [box([-1], [1])]}),
    ("target point above the domain", "problem", BARE, {"@task.target": [5]}),
    ("target point below the domain", "problem", BARE, {"@task.target": [-1]}),
    ("square of an input", "problem", BARE, {"@plant.dynamics": ["u^2"]}),
    ("product of inputs", "problem", SQUARE, {"@plant.dynamics": ["u", "u*v"]}),
    ("size of an input", "problem", BARE, {"@plant.dynamics": ["sqrt(u^2)"]}),
    ("relaxation with plant bounds", "problem", GRAPH, {"@planner.relax_angle": 1}),
    ("widest relaxation", VALID, PAPER, {"@planner.relax_angle": "1.5"}),
    ("relaxation too wide", "problem", PAPER, {"@planner.relax_angle": "1.5000001"}),
    ("unknown key", "fields", BARE, {"@assume.friction": 1}),
    ("no input set", "fields", BARE, {"@input": DROP}),
    ("missing equation", "shape", SQUARE, {"@plant.dynamics": ["u"]}),
    ("missing bound", "shape", SQUARE, {"@state.upper": [4]}),
    ("derived without equations", "fields", DERIVED, {"@plant": DROP}),
    ("stated and derived", "fields", DERIVED, {"@assume.lipschitz_g": 0}),
    ("derived disturbance", "fields", DERIVED, {"0.derived.disturbance": [[0]]}),
)
def test_problem(records, expected):
    assert outcome(records) == expected


@pytest.mark.parametrize(
    "source, expected",
    [
        (source, "expression")
        for source in ("q", "abs(x)", "x.real", "x +", "", "sin(x, x)", "sin(x=1)", "x % 2")
    ]
    + [
        (source, "expression")
        for source in ("True", "1j", "'1'", "[1]", "x < 1", "not x", "~x", "sin", "x(1)", "x # 1")
    ]
    + [(source, "undefined") for source in ("1/0", "0^-1")],
)
def test_dynamics_are_plain_expressions(source, expected):
    assert outcome(edit(BARE, {"@plant.dynamics": [source]})) == expected


@pytest.mark.parametrize(
    "source", ["log(0)", "sqrt(-1)", "1/sin(pi)", "tan(pi/2)", "(-8)^(1/3)", "sqrt(sin(pi))"]
)
def test_constants_must_exist(source):
    assert outcome(edit(BARE, {"@assume.disturbance": source})) == "undefined"


def noise(source):
    return edit(BARE, {"@assume.noise": source})


@cases(
    ("1000 digits", VALID, ROUTE, {"4.time": 10**999}),
    ("1001 digits", "limit", ROUTE, {"4.time": 10**1000}),
    ("1001 digits in a string", "limit", ROUTE, {"4.time": "1" * 1001}),
    (
        "5000 escaped digits",
        "number",
        encode(edit(ROUTE, {"4.time": "?"})).replace(b"?", b"\\u0031" * 5000),
    ),
    ("endless nesting", "limit", b"[" * 100_000 + b"]" * 100_000 + b"\n"),
    ("8 states and 8 inputs", VALID, wide(8, 8)),
    ("no states", "limit", wide(0, 1)),
    ("9 states", "limit", wide(9, 1)),
    ("9 inputs", "limit", wide(1, 9)),
    ("4,000,001 cells", "limit", BARE, {"@partition.min_size": ["4/4000001"]}),
    ("2001 by 2000 cells", "limit", BLANK, {"@partition.min_size": ["2/2001", "2/2000"]}),
    ("most models, but missing", "order", BARE, {"0.models": 2**20 - 1}),
    ("too many models", "reference", BARE, {"0.models": 2**20}),
    ("10,000 characters", VALID, noise("+" + "+".join(["0" * 999] * 10))),
    ("10,001 characters", "limit", noise("+0" + "+".join(["0" * 999] * 10))),
    ("120 levels", VALID, noise("-" * 120 + "1")),
    ("121 levels", "limit", noise("-" * 121 + "0")),
    ("120 plus signs", VALID, noise("+" * 120 + "1")),
    ("121 plus signs", "limit", noise("+" * 121 + "1")),
    ("120 sums", VALID, noise("1" + "+1" * 120)),
    ("121 sums", "limit", noise("1" + "+1" * 121)),
    ("120 powers", VALID, noise("1" + "^1" * 120)),
    ("121 powers", "limit", noise("1" + "^1" * 121)),
    ("120 calls", VALID, noise("exp(" + "sqrt(" * 119 + "1" + ")" * 120)),
    ("121 calls", "limit", noise("sqrt(" * 121 + "1" + ")" * 121)),
    ("4000 bits", VALID, noise("(2^66)^60 * 2^38")),
    ("4001 bits", "limit", noise("(2^66)^60 * 2^39")),
    ("4001 bits below the line", "limit", noise("(2^-66)^60 / 2^39")),
    ("3000 levels", "limit", noise("-" * 3000 + "1")),
    ("exponent 66", VALID, noise("1^66 + 1^-66")),
    ("exponent 67", "limit", noise("2^67")),
    ("exponent -67", "limit", noise("2^-67")),
    ("tower of powers", "limit", noise("((2^66)^66)^66")),
    ("long decimal exponent", "expression", noise("1e-999999999")),
    ("huge value", "limit", noise("exp(exp(100))")),
    ("256 cuts", VALID, MISSION, {"3.cuts": [[1, 1, 9]] * 256, "3.models": [[0, 0]] * 261}),
    ("257 cuts", "limit", MISSION, {"3.cuts": [[1, 1, 9]] * 257, "3.models": [[0, 0]] * 262}),
)
def test_limits(records, expected):
    assert outcome(records) == expected


def test_a_line_is_at_most_64_mib():
    assert outcome(b" " * (64 << 20) + TEXT) == "limit"


@pytest.mark.parametrize(
    "size, count", [(5, 1), (4, 1), ("2.0001", 1), (2, 2), ("4/3", 3), ("sqrt(2)^2", 2)]
)
def test_lattice_counts(size, count):
    spec = problem(["u"], [4], [size])
    assert outcome(certificate("graph", spec, [], grid([count]))) == VALID


@pytest.mark.parametrize("lower, upper", [(-1, 3), (1, "sqrt(5)^2")])
def test_the_lattice_spans_the_outer_domain(lower, upper):
    records = certificate("graph", problem(["u"], [upper], [1]), [], grid([4]))
    assert outcome(edit(records, {"@state.lower": [lower]})) == VALID


TORUS = edit(ROUTE, {"@state.periodic": ["x", "y"], "@obstacle": [box([0, 1], [3, 4])] * 2})


@pytest.mark.parametrize(
    "name, needed, records",
    [
        ("reading.values.MAX_LINE", len(TEXT.splitlines()[0]) + 1, GRAPH),
        ("reading.problem.MAX_OBSTACLES", 18, TORUS),
        ("reading.header.MAX_CELLS", 4, BLANK),
        ("reading.header.MAX_CELLS", 4, edit(BLANK, {"0.splits": "s...."})),
        (
            "geometry.polytopes.MAX_VERTICES",
            5,
            edit(SQUARE, {"@input.constraints": ["u + v <= 1"]}),
        ),
    ],
)
def test_a_lowered_limit_may_be_met_but_not_passed(name, needed, records):
    for limit, expected in ((needed, VALID), (needed - 1, "limit")):
        with lowered(name, limit):
            assert outcome(records) == expected
