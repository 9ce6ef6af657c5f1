"""Forged steps, routes and traps."""

import itertools

import pytest
from certificates import (
    DROP,
    END,
    HALF,
    LINE,
    MISSION,
    PLANE,
    ROUTE,
    TINY,
    TRAP,
    UNIT,
    VALID,
    Q,
    answer,
    box,
    cases,
    certificate,
    current,
    edit,
    excused,
    grid,
    mission,
    model,
    move,
    outcome,
    paper,
    problem,
    route,
    version_2,
)

CUT = {"3.models": [[0, 0]] * 6}


def guess(status, **more):
    return {"3": {"type": "step", "status": status, "state": [9, "1/2"], **more}}


@cases(
    ("no steps", VALID, MISSION, {"3": DROP}),
    ("uncertain step", VALID, MISSION, guess("uncertain")),
    ("relaxed step", VALID, MISSION, guess("relaxed")),
    ("certified step without evidence", "fields", MISSION, guess("certified")),
    ("refuted step", "fields", MISSION, guess("refuted")),
    ("uncertain step with evidence", "fields", MISSION, {"3.status": "uncertain"}),
    ("uncertain step with a short state", "shape", MISSION, guess("uncertain", state=[1])),
    ("false second step", "time", [*MISSION[:4], edit(MISSION, {"3.upper.0": 3})[3], END]),
    ("state on the far corner", VALID, MISSION, {"3.state": [2, 2]}),
    ("state outside the box", "step", MISSION, {"3.state": [1 - TINY, 1]}),
    ("state past a cut", "step", MISSION, CUT | {"3.state": [1, 2], "3.cuts": [[0, 2, 3]]}),
    ("flat region", "region", MISSION, {"3.upper": [2, 1], "3.inputs": [1, 0] * 2}),
    ("inverted region", "region", MISSION, {"3.upper": [0, 2]}),
    ("region cut empty", "region", MISSION, CUT | {"3.cuts": [[1, 1, 0]], "3.inputs": []}),
    ("cut with no normal", "region", MISSION, CUT | {"3.cuts": [[0, 0, 1]]}),
    ("exit on an idle cut", "region", MISSION, CUT | {"3.cuts": [[1, 1, 9]], "3.exits": [1, 4]}),
    ("exit on a corner", "region", MISSION, CUT | {"3.cuts": [[1, 1, 4]], "3.exits": [1, 4]}),
    ("corner row is no wall", VALID, MISSION, CUT | {"3.cuts": [[1, 1, 4]]}),
    (
        "wall hidden by its double",
        "wall",
        MISSION,
        CUT | {"3.cuts": [[0, 1, 2]], "3.inputs": [1, 1] * 4},
    ),
    ("exit past the rows", "region", MISSION, {"3.exits": [1, 4]}),
    ("negative exit", "region", MISSION, {"3.exits": [-3]}),
    ("wall without models", "shape", MISSION, {"3.models.4": DROP}),
    ("half a pair of models", "shape", MISSION, {"3.models.4": [0]}),
    ("model of g that is not there", "reference", MISSION, {"3.models.4": [0, 1]}),
    ("negative model of f", "reference", MISSION, {"3.models.0": [-1, 0]}),
    ("region up to the boundary", VALID, MISSION, {"@state.upper": [2, 2]}),
    ("region past the boundary", "domain", MISSION, {"@state.upper": [2, 2 - TINY]}),
    ("region in the outer domain only", "domain", MISSION, {"@state.upper": [2, "sqrt(2)^2"]}),
    (
        "region past a cut of the domain",
        "domain",
        MISSION,
        {"@state.constraints": ["x + y <= 3.999"]},
    ),
    ("obstacle at a corner", VALID, MISSION, {"@obstacle": [box([2, 2], [3, 3])]}),
    ("obstacle over a corner", "obstacle", MISSION, {"@obstacle": [box([2 - TINY] * 2, [3, 3])]}),
    ("obstacle within", "obstacle", MISSION, {"@obstacle": [box(["1.4", "1.4"], ["1.6", "1.6"])]}),
    ("obstacle across", "obstacle", MISSION, {"@obstacle": [box(["1.4"], ["1.6"], axes=["y"])]}),
    ("obstacle beside", VALID, MISSION, {"@obstacle": [box([2], [3], axes=["y"])]}),
    (
        "obstacle cut away",
        VALID,
        MISSION,
        {"@obstacle": [box([0, 0], [4, 4], constraints=["x + y >= 4"])]},
    ),
    (
        "obstacle cut short",
        "obstacle",
        MISSION,
        {"@obstacle": [box([0, 0], [4, 4], constraints=["x + y >= 3.99"])]},
    ),
)
def test_steps(records, expected):
    assert outcome(records) == expected


def forked(gap, times=(1, 2), total=3, to=(0, 1)):
    """The exit x = 1 of the last region is shared by two others, which meet at y = 1 but for the
    gap.
    """
    right = ([1], [1, 0], [1, 0] * 4)
    regions = [
        move([1, 0], [2, 1], *right, times[0], rank=1, to=[]),
        move([1, 1 + gap], [2, 2], *right, times[1], rank=1, to=[]),
        move([0, 0], [1, 2], *right, 1, rank=2, to=list(to)),
    ]
    return route(PLANE, [0, 0], box([2], [3], axes=["x"]), [model([0, 0])], regions, [2], total)


def arrived(start, target, spec=LINE):
    return route(spec, start, target, [], [], [], 0)


FINE = problem(["u"], [4], [1])
ROOT = "sqrt(3)^2"


@cases(
    ("empty route", "start", [ROUTE[0], ROUTE[1], END | {"start": [], "time": 0}]),
    ("paper bounds", "task", paper(arrived([1], box([0], [2])))),
    ("regions with paper bounds", "task", paper(ROUTE)),
    (
        "start with an axis left out",
        VALID,
        arrived(box([0], [1], axes=["x"]), box([0, 0], [4, 4]), PLANE),
    ),
    (
        "start on the boundary in an obstacle",
        "obstacle",
        arrived([1, 0], {}, PLANE),
        {"@obstacle": [box([0], [2], axes=["x"])]},
    ),
    ("irrational target point on a boundary", VALID, arrived(box([1], [2]), ["cos(0)"], FINE)),
    ("no start", "task", ROUTE, {"@task.start": DROP}),
    ("no target", "task", ROUTE, {"@task.target": DROP}),
    ("empty start", "task", ROUTE, {"@task.start.constraints": ["x + y <= -1"]}),
    ("inverted start", "task", ROUTE, {"@task.start": box([1, 1], [0, 0])}),
    ("equal ranks", "rank", ROUTE, {"3.rank": 1}),
    ("rising ranks", "rank", ROUTE, {"2.rank": 3}),
    ("rank zero", "number", ROUTE, {"2.rank": 0}),
    ("region that leads to itself", "reference", ROUTE, {"3.to": [0, 1]}),
    ("region that leads to a later one", "reference", ROUTE, {"2.to": [1]}),
    ("negative successor", "reference", ROUTE, {"3.to": [-1]}),
    ("start in no record", "reference", ROUTE, {"4.start": [2]}),
    ("negative start", "reference", ROUTE, {"4.start": [-1]}),
    ("successor left out", "cover", ROUTE, {"3.to": []}),
    ("gap before the successor", "cover", ROUTE, {"2.lower.0": 3 + TINY}),
    ("gap at the end of the exit", "cover", ROUTE, {"2.lower.1": TINY}),
    ("gap before the target", "cover", ROUTE, {"@task.target.lower.1": 3 + TINY}),
    ("outer target for the inner", "cover", ROUTE, {"@task.target.lower.1": ROOT}),
    ("target cut short", "cover", ROUTE, {"@task.target.constraints": ["y >= x - 0.999"]}),
    ("empty target", "problem", ROUTE, {"@task.target": box([4, 4], [3, 3])}),
    ("second exit uncovered", "cover", ROUTE, {"3.exits": [1, 2]}),
    ("first exit uncovered", "cover", ROUTE, {"3.exits": [0, 1]}),
    ("two regions cover an exit", VALID, forked(0)),
    ("gap between two regions", "cover", forked(TINY)),
    ("half of an exit", "cover", forked(0, to=[1])),
    ("region in an obstacle", "obstacle", ROUTE, {"@obstacle.0.upper.0": 3 + TINY}),
    ("region in the outer obstacle", "obstacle", ROUTE, {"@obstacle.0.upper.0": ROOT}),
    ("start in another region", "start", ROUTE, {"4.start": [0]}),
    ("start sticks out", "start", ROUTE, {"3.lower.0": TINY}),
    ("outer start sticks out", "start", ROUTE, {"@task.start": box([1, HALF], [ROOT, HALF])}),
    ("time shortened", "time", ROUTE, {"4.time": 6 - TINY}),
    ("time of the faster branch", "time", forked(0, total=3 - TINY)),
    ("time of the faster branch, reversed", "time", forked(0, (2, 1), 3 - TINY)),
    ("time of the nearer start", "time", ROUTE, {"4.start": [0, 1], "4.time": 3}),
    ("start in the target", VALID, arrived([2], box([0], [2]))),
    ("negative time", "time", arrived([2], box([0], [2])), {"1.time": -TINY}),
    ("start beside the target", "start", arrived([2 + TINY], box([0], [2]))),
    ("start in the target outside the domain", "domain", arrived([5], box([0], [6]))),
    (
        "start in the outer domain only",
        VALID,
        arrived([3 + UNIT], box([0], [6])),
        {"@state.upper": [ROOT]},
    ),
    (
        "start in the target in an obstacle",
        "obstacle",
        arrived([1], box([0], [2])),
        {"@obstacle": [box([0], [2])]},
    ),
    ("target point stands for its cell", VALID, arrived(box([1], [2]), ["3/2"], FINE)),
    ("target point on a boundary", VALID, arrived(box([2], [3]), [2], FINE)),
    ("lower cell of a target point", "start", arrived([2 - TINY], [2], FINE)),
    ("cell after a target point", "start", arrived([3 + TINY], [2], FINE)),
    ("target point at the end", VALID, arrived(box([3], [4]), [4], FINE)),
)
def test_routes(records, expected):
    assert outcome(records) == expected


def circle(records, upper=4):
    return edit(records, {"@state.periodic": ["x"], "@state.upper.0": upper})


def around(lower, upper, start, target, period=4, speed=1):
    region = move([lower], [upper], [int(speed > 0)], [speed], [speed] * 2, 9, rank=1, to=[])
    return circle(route(LINE, start, target, [model([-1])], [region], [0], 9), period)


FORWARD = around(3, 5, [3], box([1], [2]))
BACKWARD = around(-1, 1, [1], box([2], [3]), speed=-1)
CYLINDER = edit(ROUTE, {"@state.periodic": ["x"]})
FOUR = "sqrt(2)^4"


@cases(
    ("forward over the seam", VALID, FORWARD),
    ("backward over the seam", VALID, BACKWARD),
    ("start in a copy of the region", VALID, around(3, 5, [HALF], box([1], [2]))),
    ("half a period past the seam", VALID, around(3, 6, [3], box([1], [3]))),
    ("more than half a period", "domain", around(3, 6 + TINY, [3], box([1], [3]))),
    ("half a period before the seam", VALID, around(-2, 1, [1], box([1], [3]), speed=-1)),
    (
        "more than half a period before",
        "domain",
        around(-2 - TINY, 1, [1], box([1], [3]), speed=-1),
    ),
    ("copy of the target missed", "cover", around(3, 5 - TINY, [3], box([1], [2]))),
    ("later copy of an obstacle", "obstacle", FORWARD, {"@obstacle": [box([HALF], [1])]}),
    ("earlier copy of an obstacle", "obstacle", BACKWARD, {"@obstacle": [box([3], ["7/2"])]}),
    ("copy of an obstacle touched", VALID, FORWARD, {"@obstacle": [box([1], [2])]}),
    ("near end of a copy under every period", VALID, around(3, 5 + UNIT, [3], box([1], [2]), FOUR)),
    (
        "near end of a copy under some periods",
        "cover",
        around(3, 5 + UNIT - TINY, [3], box([1], [2]), FOUR),
    ),
    (
        "far end of a copy under every period",
        VALID,
        around(3, 5 - UNIT, [3], box([HALF], [1]), FOUR),
    ),
    (
        "far end of a copy under some periods",
        "cover",
        around(3, 5 - UNIT + TINY, [3], box([HALF], [1]), FOUR),
    ),
    ("earlier copy under some periods", "cover", around(-1, 1, [1], box([2], [3]), FOUR, -1)),
    ("copy too thin for every period", "cover", around(3, 5, [3], box([1], [1 + UNIT]), FOUR)),
    (
        "grown copy of an obstacle",
        "obstacle",
        around(3, 5, [3], box([HALF], [2]), FOUR),
        {"@obstacle": [box([1], [2])]},
    ),
    (
        "start in a copy under every period",
        VALID,
        around("9/2", "11/2", [HALF + UNIT], box([1], [2]), FOUR),
    ),
    (
        "start in a copy under some periods",
        "start",
        around("9/2", "11/2", [HALF + UNIT - TINY], box([1], [2]), FOUR),
    ),
    ("whole circle as the target", VALID, around(3, 4, [3], box([0], [FOUR]), FOUR)),
    ("shifted circle", VALID, around(3, 7, [3], box([3], [4]), 5), {"@state.lower": [1]}),
    (
        "too far on a shifted circle",
        "domain",
        around(3, 7 + TINY, [3], box([3], [4]), 5),
        {"@state.lower": [1]},
    ),
    ("room on the other axis", "domain", CYLINDER, {"2.lower.1": -1}),
    ("model past the seam", VALID, CYLINDER, {"@state.periodic": ["y"], "1.point": [0, -9]}),
    ("model past the other axis", "model-point", CYLINDER, {"1.point": [0, -1]}),
    ("thinnest periodic cells", VALID, FORWARD, {"@partition.min_size": ["1e-9"]}),
    ("periodic cells too thin", "problem", FORWARD, {"@partition.min_size": ["0.999e-9"]}),
    (
        "period too short",
        "problem",
        circle(arrived([1], {}), "1 + 1e-9*cos(0)"),
        {"@state.lower": [1]},
    ),
    ("no seam without a period", "domain", FORWARD, {"@state.periodic": DROP, "1.point": [0]}),
)
def test_seams(records, expected):
    assert outcome(records) == expected


def test_copies_are_shifted_along_two_axes_at_once():
    records = mission(PLANE, [model([0, 0])], move([3, -1], [5, 1], [1], [1, 0], [1, 0] * 4, 2))
    torus = {
        "@state.periodic": ["x", "y"],
        "0.kind": "route",
        "0.splits": DROP,
        "@task.start": [3, 0],
    }
    torus |= {"@task.target": box([1], [2], axes=["x"]), "4": END | {"start": [0], "time": 2}}
    torus |= {
        "3.type": "region",
        "3.status": DROP,
        "3.state": DROP,
        "3.rank": 1,
        "3.to": [],
        "2": DROP,
    }
    assert outcome(edit(records, torus)) == VALID
    assert outcome(edit(records, torus | {"@obstacle": [box([HALF, 3], [1, "7/2"])]})) == "obstacle"


def loose(drift):
    return current(drift, model([0], f=[drift], df=[HALF], dB=["1/4"]))


@cases(
    ("empty trap", "start", TRAP, {"5.cells": [], "5.blocked": []}),
    ("trap elsewhere", "start", TRAP, {"@task.start": ["3/2"]}),
    ("start on the trap's edge", VALID, TRAP, {"@task.start": [1]}),
    ("start sticks out", "start", TRAP, {"@task.start": box([0], [1 + TINY])}),
    ("outer start sticks out", "start", TRAP, {"@task.start": ["sin(pi/2)"]}),
    ("empty start", "task", TRAP, {"@task.start": box([1], [0])}),
    ("no target", "task", TRAP, {"@task.target": DROP}),
    ("target in the trap", "trap", TRAP, {"5.cells": [0, 1, 2], "5.blocked": []}),
    ("target nearly touched", VALID, TRAP, {"@task.target.lower": [1 + TINY]}),
    ("target touched", "trap", TRAP, {"@task.target.lower": [1]}),
    ("outer target touched", "trap", TRAP, {"@task.target.lower": ["sin(pi/2) + 1e-12"]}),
    ("face left open", "trap", TRAP, {"5.blocked": []}),
    ("other face blocked", "trap", TRAP, {"5.cells": [0, 1]}),
    ("two cells", VALID, TRAP, {"5.cells": [0, 1], "5.blocked": [[1, 2, 0]]}),
    ("face blocked the other way", "trap", TRAP, {"5.blocked": [[1, 0, 0]]}),
    ("cell past the end", "reference", TRAP, {"5.cells": [0, 3]}),
    ("negative cell", "reference", TRAP, {"5.cells": [-3]}),
    ("model past the end", "reference", TRAP, {"5.blocked": [[0, 1, 1]]}),
    ("negative model", "reference", TRAP, {"5.blocked": [[0, 1, -1]]}),
    ("idle faces are not read", VALID, TRAP, {"5.blocked": [[0, 1, 0], [7, -1, 9]]}),
    ("face without a model", "shape", TRAP, {"5.blocked": [[0, 1]]}),
    ("drift barely wins", VALID, current(-1 - TINY)),
    ("drift equals the outer input", "blocked", current(-1 - UNIT), {"@input.upper": ["cos(0)"]}),
    ("drift beats the outer input", VALID, TRAP, {"@input.upper": ["cos(0)"]}),
    ("drift equals the input", "blocked", current(-1)),
    ("drift equals input and disturbance", "blocked", current(-2, disturbance=1)),
    ("drift beats the model's errors", VALID, loose(-Q(7, 4) - TINY)),
    ("drift equals the model's errors", "blocked", loose(-Q(7, 4))),
    ("curvature up to the face", "blocked", current(-2, model([3], f=[-2]), lipschitz_df=HALF)),
    (
        "downstream face",
        "blocked",
        TRAP,
        {"5.cells": [2], "5.blocked": [[2, 1, 0]], "@task": {"start": [3], "target": [0]}},
    ),
)
def test_traps_by_drift(records, expected):
    assert outcome(records) == expected


def test_an_open_face_gives_the_speed_through_it():
    vague = current(-2, model([0], f=[-2], df=[2]))
    found = answer(edit(vague, {"@input.lower": ["-5/4"], "@input.upper": ["1/4"]}))
    assert found == "[blocked] line 6: the state may cross a face at a speed of 0.25"


@pytest.mark.parametrize("slope, expected", [(1 - TINY, VALID), (1, "blocked")])
def test_a_face_is_blocked_at_each_of_its_vertices(slope, expected):
    """The upward drift is weakest at the right end of the face y = 1."""
    spec = problem(["u", f"v + 2 - {slope}*x"], [1, 3], [1, 1]) | {
        "obstacle": [box([0], ["1/4"], axes=["x"])]
    }
    spec["task"] = {"start": [HALF, 2], "target": box([HALF, 0], [1, HALF])}
    cells = grid([1, 3], claim=lambda number, side, to: excused(to, "obstacle"))
    fit, end = (
        model([0, 0], f=[0, 2], A=[0, 0, -slope, 0]),
        END | {"cells": [1, 2], "blocked": [[1, 0, 0]]},
    )
    assert outcome(certificate("impossible", spec, [fit], cells, end)) == expected


def pen(obstacles, cells=(0,), periodic=(), start=(HALF, HALF), target=None):
    """A trap in a grid of 3 by 3 that relies on obstacles alone."""
    spec = problem(["u", "v"], [3, 3], [1, 1]) | {"obstacle": obstacles}
    spec["state"]["periodic"] = ["xy"[k] for k in periodic]
    spec["task"] = {"start": list(start), "target": target or box(["9/4", "9/4"], ["11/4", "11/4"])}
    return certificate(
        "impossible", spec, [], grid([3, 3], periodic), END | {"cells": list(cells), "blocked": []}
    )


RIGHT, ABOVE = box([1, 0], [2, 1]), box([0, 1], [1, 2])
BAND = box([1], [2], axes=["y"])


@cases(
    ("obstacles that meet at a corner", VALID, pen([RIGHT, ABOVE])),
    ("leak at the corner", "trap", pen([RIGHT, box([0, 1], [1 - TINY, 2])])),
    ("leak in the inner obstacle", "trap", pen([RIGHT, box([0, 1], ["sin(pi/2)", 2])])),
    ("one side open", "trap", pen([RIGHT])),
    ("the other side open", "trap", pen([ABOVE])),
    ("obstacle just off the face", "trap", pen([ABOVE, box([1 + TINY, 0], [2, 1])])),
    (
        "two obstacles on a face",
        VALID,
        pen([ABOVE, box([1, 0], [2, HALF]), box([1, HALF], [2, 1])]),
    ),
    (
        "slit between two obstacles",
        "trap",
        pen([ABOVE, box([1, 0], [2, HALF]), box([1, HALF + TINY], [2, 1])]),
    ),
    ("inverted obstacle", "problem", pen([ABOVE, box([2, 1], [0, 0])])),
    (
        "obstacle cut off the face",
        "trap",
        pen([ABOVE, RIGHT | {"constraints": ["x + y >= 1.001"]}]),
    ),
    ("target at the trap's corner", "trap", pen([RIGHT, ABOVE], target=box([1, 1], [2, 2]))),
    ("band", VALID, pen([BAND], [0, 3, 6])),
    ("band around a cylinder", VALID, pen([BAND], [0, 3, 6], [0])),
    ("way round the band", "trap", pen([BAND], [0, 3, 6], [1])),
    (
        "trap that ends at a seam",
        "trap",
        pen([BAND, box([0], ["1/4"], axes=["y"])], [0, 3, 6], [1]),
    ),
    ("trap that ends at the upper seam", "trap", pen([box([0, 0], [3, 3])], [2], [1], (HALF, 3))),
)
def test_traps_by_obstacles(records, expected):
    assert outcome(records) == expected


def test_no_small_set_of_cells_traps_a_free_robot():
    obstacles = [RIGHT, box([0, 1], [1 - TINY, 2])]
    for count in range(2):
        for others in itertools.combinations(range(1, 9), count):
            assert outcome(pen(obstacles, [0, *others])) == "trap"


@pytest.mark.parametrize("others", [[], [1], [0, 1]])
def test_a_cell_listed_twice_proves_no_more(others):
    assert outcome(pen([RIGHT], [0, *others, 0])) == "trap"


def with_idle_successor(lower):
    """The last region's exit is x = 1, in the target. It lists a region that begins at `lower`."""
    regions = [
        move([lower], [3], [1], [1], [1, 1], 9, rank=1, to=[]),
        move([0], [1], [1], [1], [1, 1], 1, rank=2, to=[0]),
    ]
    return route(LINE, [0], box([1], [4]), [model([0])], regions, [1], 10)


def across_the_seam(lower):
    """The last region's exit is x = 4, and its successor begins just after x = 0."""
    regions = [
        move([lower], [1], [1], [1], [1, 1], 1, rank=1, to=[]),
        move([3], [4], [1], [1], [1, 1], 1, rank=2, to=[0]),
    ]
    return version_2(circle(route(LINE, [3], box([0], [2]), [model([0])], regions, [1], 2)))


IDLE = "[successor] line {}: a listed successor touches no exit"


@cases(
    ("touches the exit", VALID, version_2(with_idle_successor(1))),
    ("just off the exit", IDLE.format(4), version_2(with_idle_successor(1 + TINY))),
    ("unchecked in version 1", VALID, with_idle_successor(2)),
    (
        "touches one of two exits",
        VALID,
        version_2(with_idle_successor(1)),
        {"3.exits": [0, 1], "@task.target.lower": [0]},
    ),
    (
        "touches only a wall",
        IDLE.format(4),
        version_2(with_idle_successor(-1)),
        {"2.lower": [0], "2.upper": [HALF], "@task.target.lower": [0]},
    ),
    ("copy touches the exit", VALID, across_the_seam(0)),
    ("copy just off the exit", IDLE.format(4), across_the_seam(TINY)),
    ("both touch", VALID, version_2(forked(0))),
    ("second touches at a corner", VALID, version_2(forked(0)), {"4.upper.1": 1}),
    ("second is just off", IDLE.format(5), version_2(forked(0)), {"4.upper.1": 1 - TINY}),
)
def test_successors(records, expected):
    assert answer(records) == expected


def fenced(start):
    """On a line, an obstacle ends at x = 1. The trap is to the left of that, the target right."""
    spec = problem(["u"], [3], [1]) | {"obstacle": [box([HALF], [1])]}
    spec["task"] = {"start": start, "target": box([2], [3])}
    return certificate("impossible", spec, [], grid([3]), END | {"cells": [0], "blocked": []})


ON_THE_FACE = "[trap] line {}: all of the start lies where the trap ends at an obstacle"


def test_no_problem_has_both_a_route_and_a_trap():
    trap = fenced([1])
    region = move([1], [2], [1], [1], [1, 1], 1, rank=1, to=[])
    way_out = route(trap[0]["problem"], [1], box([2], [3]), [model([0])], [region], [0], 1)
    assert way_out[0]["problem"] == trap[0]["problem"]
    assert answer(way_out) == VALID
    assert answer(trap) == ON_THE_FACE.format(5)


@cases(
    ("just inside the trap", VALID, fenced([1 - TINY])),
    ("partly on the face", VALID, fenced(box([1 - TINY], [1]))),
    (
        "along one face",
        ON_THE_FACE.format(11),
        pen([RIGHT, ABOVE]),
        {"@task.start": box([1, 0], [1, 1])},
    ),
    ("on a corner", ON_THE_FACE.format(11), pen([RIGHT, ABOVE], start=(1, 1))),
    (
        "along three faces",
        ON_THE_FACE.format(11),
        pen([BAND], [0, 3, 6]),
        {"@task.start": box([0, 1], [3, 1])},
    ),
    (
        "from face to face",
        VALID,
        pen([RIGHT, ABOVE]),
        {"@task.start": box([0, 0], [1, 1], constraints=["1 <= x + y <= 1"])},
    ),
)
def test_a_start_on_the_faces_that_obstacles_close(records, expected):
    assert answer(records) == expected


EMPTY = "[problem] line 1: the target is empty, or lies outside the domain"


@cases(
    ("one point", VALID, TRAP, {"@task.target": box([2], [2])}),
    ("inverted", EMPTY, TRAP, {"@task.target": box([2], [2 - TINY])}),
    ("cut to a point", VALID, TRAP, {"@task.target.constraints": ["x >= 3"]}),
    ("cut to nothing", EMPTY, TRAP, {"@task.target.constraints": ["x >= 3 + 1e-15"]}),
    ("touches the domain", VALID, TRAP, {"@task.target": box([3], [4])}),
    ("just outside the domain", EMPTY, TRAP, {"@task.target": box([3 + TINY], [4])}),
    ("empty inner version", EMPTY, TRAP, {"@task.target": box(["sqrt(5)"], ["sqrt(5)"])}),
    (
        "in the outer domain only",
        EMPTY,
        ROUTE,
        {"@task.target": box([4, 4], [5, 5]), "@state.upper.0": FOUR},
    ),
)
def test_a_target_is_not_empty(records, expected):
    assert answer(records) == expected
