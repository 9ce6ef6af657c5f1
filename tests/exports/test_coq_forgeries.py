"""coqc refuses a forgery of each covered rule: an honest certificate, changed to break it."""

import certificates
import pytest
from certificates import (
    GRAPH,
    HALF,
    LINE,
    MISSION,
    PAPER,
    REFUTED,
    ROUTE,
    TINY,
    VALID,
    Q,
    box,
    certificate,
    certified,
    edit,
    excused,
    mission,
    model,
    move,
    outcome,
    pair,
    problem,
    refuted,
    route,
    version_2,
    walled,
)
from coq_certificates import clocked, ring, upward
from coq_runs import assert_accepted, assert_refused_at_the_check
from flight_builder import DRIVE
from funnel_builder import Hold, Loop
from funnel_graphs import PARKING, PATROL, TOUR, graph, leg, near

pytestmark = pytest.mark.coq


def square(low, high):
    """The unit square is left to the right, with y' = low on its floor and high on its ceiling."""
    spec = problem(["u", "v"], [2, 1], [1, 1])
    return walled(spec, [model([0, 0])], certified([1], [1, low, 1, high] * 2, 1))


def anchored():
    """x' = -1 + (1 + x/4)·u, by a model about u = 2 with local constants on the first cell."""
    tables = {"lipschitz_df": [[0]], "lipschitz_g": [["1/4"]]}
    fit = model([0], f=[1], A=[HALF]) | {"local": box([0], [1], anchor=[2], **tables)}
    spec = problem(["-1 + (1 + x/4)*u"], [2], [1], limit=2) | {"assume": {}}
    sides = [certified([1], [2, 2], 2), excused([0], "clock")]
    cells = certificates.grid([2], claim=lambda number, side, to: sides[number])
    return clocked(certificate("graph", spec, [fit], cells, derived=tables), "1/4")


def curved(time):
    """x' = u - x³/6 on [0, 1], where the rate is 1/2 by the local curvature."""
    tables = {"lipschitz_df": [[1]], "lipschitz_g": [[0]]}
    fit = model([0]) | {"local": box([0], [1], **tables)}
    regions = [move([0], [1], [1], [1], [1, 1], time, rank=1, to=[])]
    records = route(problem(["u - x^3/6"], [3]), [0], box([1], [3]), [fit], regions, [0], 9)
    derived = tables | {"lipschitz_df": [[3]]}
    return edit(version_2(records), {"@assume": {}, "0.derived": derived})


def partly_known():
    """The known part u - x²/4 and the rest each have the curvature 1/2, so the rate is 1/2."""
    regions = [move([0], [1], [1], [1], [1, 1], 2, rank=1, to=[])]
    spec = problem(["u - x^2/4"], [3], lipschitz_df=HALF)
    records = route(spec, [0], box([1], [3]), [model([0])], regions, [0], 9)
    tables = {"lipschitz_df": [[HALF]], "lipschitz_g": [[0]]}
    return edit(version_2(records), {"@plant.known": ["u - x^2/4"], "0.derived_known": tables})


def lopsided(**tables):
    """[0, 1] × [0, 1/2] is left to the right in 2 s, if the error of x' is at most 1/2."""
    order = 0 if "lipschitz_f" in tables else 1
    evidence = move([0, 0], [1, "1/2"], [1], [1, 0], [1, 0] * 4, 2)
    return mission(problem(["u", "v"], [4, 4], **tables), [model([0, 0], order)], evidence)


def nudged(records, path, by):
    """The change that adds to the number at a path."""
    value = records
    for key in path.split("."):
        value = value[int(key)] if isinstance(value, list) else value[key]
    return {path: value + by}


def disc(radius):
    return {"@obstacle": [{"centre": [5, 6], "radius": radius}]}


def blocked(lower):
    return {"@obstacle": [box([lower], [8])]}


def behind(upper):
    return {"@obstacle": [box([0], [upper])]}


def by(deadline):
    return {"@task.deadline": deadline}


SQUARE = square(0, 0)
CLOCKED = clocked(square(1, -1), "3/4", "1/4")
# One hold goes 1/4, so the second region takes over within [7/4, 2].
RELAY = [upward(1, 3, rank=1, to=[]), upward(0, 2, rank=2, to=[0])]
CLOCKED_ROUTE = clocked(route(LINE, [0], box(["5/2"], [4]), [model([0])], RELAY, [1], 4), "1/4")
BACKWARD = route(LINE, [2], box([3], [4]), [model([2])], [upward(1, 3, rank=1, to=[])], [0], 2)
ARRIVED = route(LINE, [3], box([3], [4]), [], [], [], 0)
BY_ORTHANTS = pair(refuted([1], 0, [[0, 1], [0, 1]]), -2)
SWING = Loop([{"y": 1}, {"xx": -HALF, "u": 1}], 1, Q(1, 8), noise=Q(1, 64), disturbance=Q(1, 32))
SWINGING = SWING.route([1, 0], [Q(1, 8)] * 2, Hold([1], [[-1, -2]], 2), Hold([0], [[-2, -1]]))
SWITCH = Loop([{"u": 1}], 1, denominator=1024).route([0], [Q(1, 8)], Hold([2]))
SWITCHED = edit(SWITCH, {"@input": {"names": ["u"], "values": [[-2], [2]]}})
# At rest in the box [1, 3] × [2, 4], whose corner (3, 4) is √8 from (5, 6).
RESTING = edit(
    Loop([{}, {}], denominator=16).route([2, 3], [0, 0], Hold()),
    {"1.holds.0.slices.0": [32, 48, 16, 16]},
)
# Two funnels on a ring of length 20. The first lies a turn on, and ends at 25, which is 5.
A_TURN_ON = ring(
    graph({"target": box([1], [6])}, 1, leg(22, 25, entry=box([22], [22])), leg(0, 2, start=True)),
    -4,
    16,
)
SNUG = edit(PARKING, {"3.holds.0.slices.0": [10 * 1024, 1024]})
DETOUR = graph({"target": near(10)}, 9, leg(0, 0, arrives=False, rank=2, next=[1]), leg(0, 10))
ENTERED = edit(TOUR, {"1.entry": box([0], [0]), "2.entry": box(["159/16"], ["161/16"])})
SKIPPING = edit(TOUR, {"@task.via.1": near(10), "2": leg(10, 10, due=1, next=[2])})
SKIPPING = edit(SKIPPING, {"3": leg(10, 20, due=2)})

EDGE = "cell_0_facet_1"
FORGERIES = {
    "input": ("input", SQUARE, {"@input.upper.0": 1 - TINY}, EDGE),
    "a mix of listed inputs": (
        "input",
        version_2(GRAPH),
        {"@input": {"names": ["u"], "values": [[-1], [1]]}},
        EDGE,
    ),
    "wall": ("wall", SQUARE, {"2.facets.1": certified([1], [1, 0, 1, TINY] * 2, 1)}, EDGE),
    "progress": ("progress", GRAPH, {"2.facets.1.inputs": [1, 0]}, EDGE),
    "time": ("time", GRAPH, {"2.facets.1": certified([1], [1, 1], 1 - TINY)}, EDGE),
    "the paper's error": ("time", PAPER, {"2.facets.1.eps": [1, 0, 0]}, EDGE),
    "a flat region": ("region", MISSION, {"3.upper": [2, 1]}, "step_0"),
    "clocked-wall": ("clocked-wall", CLOCKED, {"@assume.noise": Q(1, 4) + TINY}, EDGE),
    "time with an anchor": (
        "time",
        anchored(),
        {"2.facets.1": certified([1], [2, 2], 1)},
        EDGE,
    ),
    "dual": ("dual", REFUTED, {"2.facets.1.duals": [[0, 0]]}, EDGE),
    "a dual of one orthant": ("dual", BY_ORTHANTS, {"2.facets.1.duals.1": [0, 0]}, EDGE),
    "orthants": ("orthants", BY_ORTHANTS, {"2.facets.1.duals": []}, EDGE),
    "local": ("local", curved(2), {"1.local.upper": [1 - TINY]}, "region_0"),
    "a local table": ("time", curved(2), {"1.local.lipschitz_df": [[1 + TINY]]}, "region_0"),
    "a known part": ("time", partly_known(), {"@assume.lipschitz_df": HALF + TINY}, "region_0"),
    # In these three, a table that was laid out wrongly would bound another entry.
    "the table F": (
        "time",
        lopsided(lipschitz_f={"y": [[1], [0]]}),
        {"@assume.lipschitz_f.y.0.0": 1 + TINY},
        "step_0",
    ),
    "the table G": (
        "time",
        lopsided(lipschitz_g={"y": [[1, 9], [0, 9]]}),
        {"@assume.lipschitz_g.y.0.0": 1 + TINY},
        "step_0",
    ),
    "the table H": (
        "time",
        lopsided(lipschitz_df={"y": [[2, 0], [0, 0]]}),
        {"@assume.lipschitz_df.y.0.0": 2 + TINY},
        "step_0",
    ),
    "rank": ("rank", ROUTE, {"3.rank": 1}, "whole_route"),
    "a route's time": ("time", ROUTE, {"4.time": 6 - TINY}, "whole_route"),
    "a route's deadline": ("deadline", edit(version_2(ROUTE), by(6)), by(6 - TINY), "deadline"),
    "cover": ("cover", ROUTE, {"@task.target.lower.1": 3 + TINY}, "whole_route"),
    "start": ("start", ROUTE, {"4.start": [0]}, "whole_route"),
    "domain": ("domain", BACKWARD, {"@state.lower": ["sqrt(1)"]}, "whole_route"),
    "obstacle": ("obstacle", edit(BACKWARD, behind(1)), behind(1 + TINY), "whole_route"),
    "no region at all": ("start", ARRIVED, {"@task.start": [3 - TINY]}, "whole_route"),
    "cover under a clock": ("cover", CLOCKED_ROUTE, {"2.lower": [Q(7, 4) + TINY]}, "whole_route"),
    "rank under a clock": ("rank", CLOCKED_ROUTE, {"3.rank": 1}, "whole_route"),
    "a clocked route's time": ("time", CLOCKED_ROUTE, {"4.time": 4 - TINY}, "whole_route"),
    "feedback": ("feedback", SWINGING, {"@input.upper": [1]}, "funnel_0"),
    "value": ("value", SWITCHED, {"@input.values": [[-2], [3]]}, "funnel_0"),
    "tube": ("tube", SWINGING, nudged(SWINGING, "1.holds.0.slices.1.3", -1000), "funnel_0"),
    "a larger disturbance": ("tube", SWINGING, {"@assume.disturbance": "0.0313"}, "funnel_0"),
    "a wall": ("clearance", RESTING, {"@state.upper.0": 3 - TINY}, "funnel_0"),
    "a round obstacle": ("clearance", edit(RESTING, disc("2.828")), disc("2.829"), "funnel_0"),
    "a copy of an obstacle": ("clearance", edit(A_TURN_ON, blocked(7)), blocked(4), "funnel_0"),
    "ellipsoid": ("ellipsoid", SWINGING, nudged(SWINGING, "1.holds.1.shape.2", -9999), "funnel_0"),
    "the first ellipsoid": ("ellipsoid", TOUR, {"@task.start": [1]}, "whole_plan"),
    "an entry of the start": ("entry", ENTERED, {"1.entry": box([TINY], [TINY])}, "whole_plan"),
    "an entry of a hand-over": ("entry", ENTERED, {"2.entry.lower": [10]}, "whole_plan"),
    "a hand-over": ("ellipsoid", TOUR, {"2": leg(11, -10, due=1, next=[2])}, "whole_plan"),
    "arrival": ("arrival", TOUR, {"@task.via.1.lower": [-10]}, "whole_plan"),
    "stay": ("stay", SNUG, {"@task.target.upper": [11 - TINY]}, "whole_plan"),
    "due": ("due", SKIPPING, {"1.next": [2]}, "whole_plan"),
    "a cycle of funnels": ("rank", DETOUR, {"1.next": [1, 0]}, "whole_plan"),
    "a plan's time": ("time", PATROL, {"4.time": 4 - TINY}, "whole_plan"),
    "a plan's deadline": ("deadline", edit(PATROL, by(4)), by(4 - TINY), "deadline"),
    "a step's period": ("step", DRIVE, {"@controller.period": 5}, "step_0"),
    "a step's reading": ("ellipsoid", DRIVE, {"3.state": [2]}, "step_0"),
}


@pytest.mark.parametrize("name", FORGERIES)
def test_coq_refuses_what_the_audit_does(name, exported, with_library):
    rule, honest, changes, culprit = FORGERIES[name]
    forgery = edit(honest, changes)
    assert (outcome(honest), outcome(forgery)) == (VALID, rule)
    assert_accepted(with_library(exported(honest)))
    assert_refused_at_the_check(with_library(exported(forgery, audit=False)), culprit)
