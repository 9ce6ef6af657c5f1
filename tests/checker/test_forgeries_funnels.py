"""Forgeries of a funnel's place in its route: its start, its inputs, its room and its goal.

test_forgeries_funnel_bounds.py has those of its boxes and ellipsoids.
"""

import pytest
from certificates import (
    DROP,
    FLAT,
    HALF,
    TINY,
    UNIT,
    VALID,
    Q,
    answer,
    audit,
    box,
    cases,
    edit,
    model,
    move,
    outcome,
)
from funnel_builder import Hold, Loop, funnel_route


def resting(centre, radii, shape, slices=1, denominator=10):
    """A funnel of one hold for a plant at rest, written by hand. All is in units of 1/denominator.

    It starts with a radius of 1 unit on each axis, and ends in the given shape.
    """
    n = len(centre)
    weights = [1] * (n + 1)
    first = [int(column == row) for row in range(n) for column in range(row + 1)]
    hold = {"input": [], "gain": [], "slices": [centre + radii] * slices}
    hold |= {"centre": centre, "shape": shape, "weights": weights}
    funnel = {"type": "funnel", "to": None, "entry": None, "den": denominator, "holds": [hold]}
    funnel |= {"centre": centre, "shape": first, "weights": weights}
    start = [Q(entry, denominator) for entry in centre]
    return funnel_route(Loop([{}] * n).problem(start), [funnel], 1)


def ball(centre, radius, **more):
    return {"centre": centre, "radius": radius, **more}


# The box is [1, 3], and the last ellipsoid [1.5, 2.5].
POINT = resting([20], [10], [5])
# The box is [1, 3] × [2, 6]. The last ellipsoid reaches 1 along x, 1.5 along y, and √5.05 along
# x + y, which is 2.3 when it is rounded up.
PLANE = resting([20, 40], [10, 20], [10, 9, 12])
SLANT = {"@task.target.constraints": ["x + y <= 8.3"]}


@cases(
    ("honest", VALID, POINT),
    ("the box fills the domain", VALID, POINT, {"@state.lower": [1], "@state.upper": [3]}),
    ("past the lower wall", "clearance", POINT, {"@state.lower": [1 + TINY]}),
    ("past the upper wall", "clearance", POINT, {"@state.upper": [3 - TINY]}),
    ("an irrational wall counts inward", "clearance", POINT, {"@state.upper": ["sqrt(9)"]}),
    ("touches a slanted wall", VALID, PLANE, {"@state.constraints": ["y - x <= 5"]}),
    ("past a slanted wall", "clearance", PLANE, {"@state.constraints": ["y - x <= 5 - 1e-15"]}),
    ("touches two obstacles", VALID, POINT, {"@obstacle": [box([0], [1]), box([3], [4])]}),
    ("in the one below", "clearance", POINT, {"@obstacle": [box([0], [1 + TINY]), box([3], [4])]}),
    ("in the one above", "clearance", POINT, {"@obstacle": [box([0], [1]), box([3 - TINY], [4])]}),
    ("around an obstacle", "clearance", POINT, {"@obstacle": [box(["2.7"], ["2.8"])]}),
    (
        "an irrational one counts outward",
        "clearance",
        POINT,
        {"@obstacle": [box(["sqrt(9)"], [4])]},
    ),
    ("touches a slanted one", VALID, PLANE, {"@obstacle": [{"constraints": ["y - x >= 5"]}]}),
    ("in a slanted one", "clearance", PLANE, {"@obstacle": [{"constraints": ["y - x >= 4.999"]}]}),
    ("a corner touches a disc", VALID, PLANE, {"@obstacle": [ball([6, 10], 5)]}),
    ("a corner in a disc", "clearance", PLANE, {"@obstacle": [ball([6, 10], 5 + TINY)]}),
    ("the other corner touches", VALID, PLANE, {"@obstacle": [ball([-2, -2], 5)]}),
    ("the other corner in it", "clearance", PLANE, {"@obstacle": [ball([-2, -2], 5 + TINY)]}),
    ("an irrational radius", "clearance", PLANE, {"@obstacle": [ball([6, 10], "sqrt(25)")]}),
    ("touches an ellipse", VALID, PLANE, {"@obstacle": [ball(["3.03", 14], ["0.05", 10])]}),
    ("in an ellipse", "clearance", PLANE, {"@obstacle": [ball(["3.03", 14], ["0.05", 10 + TINY])]}),
    ("a side in a disc", "clearance", PLANE, {"@obstacle": [ball([4, 4], 1 + TINY)]}),
    ("around a disc", "clearance", PLANE, {"@obstacle": [ball([2, 5], HALF)]}),
    ("in a band", "clearance", PLANE, {"@obstacle": [ball([7], 1 + TINY, axes=["y"])]}),
    ("a later slice", "clearance", resting([20], [10], [9], 2), {"1.holds.0.slices.1.1": 981}),
)
def test_each_box_is_clear(records, expected):
    assert outcome(records) == expected


@cases(
    ("fills the target", VALID, POINT, {"@task.target": box(["1.5"], ["2.5"])}),
    ("a negative shape", "arrival", resting([20], [10], [-5]), {"@task.target": box([2], [9])}),
    ("below it", "arrival", POINT, {"@task.target": box([Q(3, 2) + TINY], [9])}),
    ("above it", "arrival", POINT, {"@task.target": box([0], [Q(5, 2) - TINY])}),
    ("an irrational side", "arrival", POINT, {"@task.target": box([0], ["sqrt(6.25)"])}),
    ("the rows of the shape count", VALID, PLANE, {"@task.target": box([1, "2.5"], [3, "5.5"])}),
    ("and not its columns", "arrival", PLANE, {"@task.target": box([0, 0], [9, "5.499"])}),
    ("touches a slanted side", VALID, PLANE, SLANT),
    ("the width is rounded up", "arrival", PLANE, {"@task.target.constraints": ["x + y <= 8.299"]}),
    ("in the box within a disc", VALID, PLANE, {"@task.target": ball([2, 4], "1.5/0.707")}),
    ("not in that box", "arrival", PLANE, {"@task.target": ball([2, 4], "1.499/0.707")}),
)
def test_the_last_ellipsoid_is_in_the_target(records, expected):
    assert outcome(records) == expected


def on_a_ring(centre, radius=10, upper=10, denominator=10):
    """At rest on a ring from 0 to `upper`. The entry lets a funnel lie some turns away."""
    records = resting([centre], [radius], [5], denominator=denominator)
    here = [Q(centre, denominator)]
    near_start = resting([20], [10], [5], denominator=denominator)[1]
    ring = box([0], [upper], names=["x"], periodic=["x"])
    task = {"start": [Q(20, denominator)], "target": box([0], [upper])}
    records.insert(2, near_start)
    return edit(records, {"@state": ring, "@task": task, "1.entry": box(here, here)})


def blocked(lower, upper):
    return {"@obstacle": [box([lower], [upper])]}


TURNS = 10**6
# A period of sqrt(100) is known to within 10⁻¹², which is one unit here.
DOUBTFUL = {"upper": "sqrt(100)", "denominator": 10**12}
TURN = 10**13


@cases(
    ("across the upper seam", VALID, on_a_ring(98), blocked("0.8", 1)),
    ("into what lies beyond it", "clearance", on_a_ring(98), blocked("0.799", 1)),
    ("across the lower seam", VALID, on_a_ring(2), blocked(9, "9.2")),
    ("into what lies before it", "clearance", on_a_ring(2), blocked(9, "9.201")),
    ("many turns on", VALID, on_a_ring(100 * TURNS + 70), blocked(8, 9)),
    ("many turns on, in it", "clearance", on_a_ring(100 * TURNS + 70), blocked("7.999", 9)),
    ("many turns back", VALID, on_a_ring(70 - 100 * TURNS), blocked(5, 6)),
    ("many turns back, in it", "clearance", on_a_ring(70 - 100 * TURNS), blocked(5, "6.001")),
    ("a disc beyond the seam", "clearance", on_a_ring(98), {"@obstacle": [ball(["0.5"], "0.1")]}),
    (
        "a ring far from 0",
        "clearance",
        on_a_ring(70),
        {"@state.lower": [40], "@state.upper": [50], "@task": {"start": [42], "target": [42]}}
        | blocked(46, 48),
    ),
    ("a wide box passes an obstacle", VALID, on_a_ring(20, 40), blocked(6, 8)),
    ("a period wide", VALID, on_a_ring(70, 50)),
    ("wider than a period", "clearance", on_a_ring(70, 51)),
    ("wider than it may be", "clearance", on_a_ring(70, 50, "sqrt(100)")),
    (
        "arrives many turns on",
        VALID,
        on_a_ring(100 * TURNS + 20),
        {"@task.target": box(["1.5"], ["2.5"])},
    ),
    (
        "misses many turns on",
        "arrival",
        on_a_ring(100 * TURNS + 21),
        {"@task.target": box(["1.5"], ["2.5"])},
    ),
    # The period is 96 to 98 units, so the copy 12 turns away is grown by a quarter of it.
    ("a quarter of doubt", VALID, on_a_ring(98 * 11 + 20, upper="sqrt(9.7^2)")),
    ("more doubt", "clearance", on_a_ring(98 * 12 + 20, upper="sqrt(9.7^2)")),
    (
        "a turn begins at the outer end",
        "clearance",
        on_a_ring(98 * 12, upper="sqrt(9.7^2)"),
        {"@state.lower": ["sin(pi)"]},
    ),
    ("a quarter of doubt, back", VALID, on_a_ring(20 - 98 * 11, upper="sqrt(9.7^2)")),
    ("more doubt, back", "clearance", on_a_ring(20 - 98 * 12, upper="sqrt(9.7^2)")),
)
def test_a_periodic_axis_runs_on_past_the_seam(records, expected):
    assert outcome(records) == expected


@pytest.mark.parametrize("turns", [TURNS, -TURNS])
def test_the_doubt_about_a_period_grows_with_each_turn(turns):
    """The period is within 1 unit of 10, so a copy is moved by 10 + 1 unit, and grown by 2."""
    centre = turns * (TURN + 1) + TURN // 2
    records = on_a_ring(centre, **DOUBTFUL)
    edge = 5 + (2 * TURNS + 10) * UNIT
    assert outcome(edit(records, blocked(edge, 6))) == VALID
    assert outcome(edit(records, blocked(edge - TINY, 6))) == "clearance"
    edge = 5 + (2 * TURNS + 5) * UNIT
    assert outcome(edit(records, {"@task.target": box([0], [edge])})) == VALID
    assert outcome(edit(records, {"@task.target": box([0], [edge - TINY])})) == "arrival"
    # The funnel on line 3 misses this target in any case.
    above = edit(records, {"@task.target": box([10 - edge + TINY], [9])})
    assert answer(above).startswith("[arrival] line 2")


def fed_back(noise):
    """A plant at rest, with L = I, ū = (1, −1), and the rows (3, 4) and (0, −4) in K."""
    loop = Loop([{}, {}], 2, noise=noise, denominator=16)
    records = loop.route([0, 0], [0, 0], Hold([1, -1], [[3, 4], [0, -4]]))
    roomy = {"1.holds.0.slices.0": [0, 0, 99, 99], "1.holds.0.shape": [400, 0, 400]}
    return edit(records, roomy | {"1.shape": [16, 0, 16]})


def ring_with_noise(noise, upper):
    """y − c has the width 1 + noise."""
    changes = {"@state.periodic": ["y"], "@state.lower.1": 0, "@state.upper.1": upper}
    changes |= {"@task.target": box([-99], [99], axes=["x"]), "1.holds.0.slices.0.3": 17}
    changes["1.holds.0.shape"] = [100, 0, 100]
    return edit(fed_back([0, noise]), changes)


EXACT = fed_back(0)
BALL = fed_back(HALF)
BOX = fed_back([HALF, HALF])


@cases(
    ("fills the inputs", VALID, EXACT, {"@input.lower": [-4, -5], "@input.upper": [6, 3]}),
    ("above them", "feedback", EXACT, {"@input.upper.0": 6 - TINY}),
    ("below them", "feedback", EXACT, {"@input.lower.1": -5 + TINY}),
    ("an irrational limit", "feedback", EXACT, {"@input.upper.0": "sqrt(36)"}),
    ("a cut sees the inputs move together", VALID, EXACT, {"@input.constraints": ["u + v <= 3"]}),
    ("past a cut", "feedback", EXACT, {"@input.constraints": ["u + v <= 3 - 1e-15"]}),
    ("a ball of noise", VALID, BALL, {"@input.upper.0": "8.5"}),
    ("past it with a ball", "feedback", BALL, {"@input.upper.0": "8.5 - 1e-15"}),
    ("a box of noise", VALID, BOX, {"@input.upper.0": "9.5"}),
    ("past it with a box", "feedback", BOX, {"@input.upper.0": "9.5 - 1e-15"}),
    ("a reading within half a period", VALID, ring_with_noise(1, 4 + TINY)),
    ("a reading half a period away", "feedback", ring_with_noise(1, 4)),
    ("or perhaps so", "feedback", ring_with_noise(1, "sqrt(16)")),
)
def test_the_feedback_is_admissible(records, expected):
    assert outcome(records) == expected


def from_parts(start, *entries, noise=0):
    """A funnel for each entry, whose first ellipsoid has room for any start."""
    n = len(start["lower"])
    loop = Loop([{}] * n, noise=noise, denominator=16)
    funnel = loop.funnel([0] * n, [9] * n, [Hold()])
    return funnel_route(loop.problem(start), [funnel | {"entry": each} for each in entries], 1)


SEGMENT = box([0], [2])
SQUARE = box([0, 0], [3, 3])
PINWHEEL = [box([0, 0], [2, 1]), box([2, 0], [3, 2]), box([1, 2], [3, 3]), box([0, 1], [1, 3])]
MIDDLE = box([1, 1], [2, 2])
BLOCK = box([0, 1, -2], [3, 4, 9])
LAYERS = [box([low, 1, -2], [low + 1, 4, 9]) for low in (1, 0, 2)]
FLAT_START = box([0, 1], [2, 1])


@cases(
    ("two halves", VALID, from_parts(SEGMENT, box([0], [1]), box([1], [2]))),
    ("a gap", "entry", from_parts(SEGMENT, box([0], [1]), box([1 + TINY], [2]))),
    ("noise closes no gap", "entry", from_parts(SEGMENT, box([0], [2 - TINY]), noise=1)),
    ("short below", "entry", from_parts(SEGMENT, box([TINY], [2]))),
    ("one for the rest", VALID, from_parts(SEGMENT, box([0], [1]), None)),
    ("an entry inside out", "entry", from_parts(SEGMENT, box([2], [0]))),
    ("an entry elsewhere", "entry", from_parts(SEGMENT, box([3], [4]))),
    ("a pinwheel with its middle", VALID, from_parts(SQUARE, *PINWHEEL, MIDDLE)),
    ("its middle first", VALID, from_parts(SQUARE, MIDDLE, *PINWHEEL)),
    ("without its middle", "entry", from_parts(SQUARE, *PINWHEEL)),
    *[
        (
            f"without blade {k}",
            "entry",
            from_parts(SQUARE, MIDDLE, *PINWHEEL[:k], *PINWHEEL[k + 1 :]),
        )
        for k in range(4)
    ],
    ("a flat start", VALID, from_parts(FLAT_START, box([0, 0], [1, 1]), box([1, 1], [2, 1]))),
    ("beside a flat start", "entry", from_parts(FLAT_START, box([0, 0], [2, 1 - TINY]))),
    (
        "entries beside a point",
        VALID,
        from_parts(box([1], [1]), box([2], [3]), box([-1], [0]), box([1], [1])),
    ),
    ("slices of a block", VALID, from_parts(BLOCK, *LAYERS)),
    ("a low first slice", "entry", from_parts(BLOCK, *LAYERS), {"2.entry.upper.2": 8}),
    ("a high last slice", "entry", from_parts(BLOCK, *LAYERS), {"3.entry.lower.2": 1}),
    ("a point", VALID, from_parts(box([1], [1]), box([1], [1]))),
    ("beside a point", "entry", from_parts(box([1], [1]), box([1 + TINY], [2]))),
    ("an irrational start", "entry", from_parts(box([0], ["sqrt(4)"]), SEGMENT)),
    (
        "a reading may lie outside a cut start",
        "entry",
        from_parts(SQUARE | {"constraints": ["x + y <= 1"]}, box([0, 0], [1, 1])),
    ),
)
def test_each_first_reading_has_a_funnel(records, expected):
    assert outcome(records) == expected


def starting_in(start, entry=None, noise=0):
    """The first funnel holds just [1, 3]: L = 2, and the share is 1/4. Another takes the rest."""
    loop = Loop([{}], noise=noise, denominator=16)
    first = loop.funnel([2], [2], [Hold()], entry=entry, shape=[32], weights=[3, 1])
    rest = loop.funnel([2], [9], [Hold()])
    return funnel_route(loop.problem(start), [first, rest], 1)


def in_a_disc(start):
    """The first ellipsoid holds just the ellipse about (2, 4) with the radii 1 and 2."""
    loop = Loop([{}, {}], denominator=16)
    funnel = loop.funnel([2, 4], [9, 9], [Hold()], shape=[32, 0, 64], weights=[2, 3, 3])
    return funnel_route(loop.problem(start), [funnel], 1)


ROUND = edit(in_a_disc(ball([2, 4], [1, 2])), {"1.weights": [98, 1, 1]})
WIDE = box([0], [4])
RING = {"@state": box([0], [50], names=["x"], periodic=["x"]), "@task.target": box([0], [50])}


@cases(
    ("the whole start", VALID, starting_in(box([1], [3]))),
    ("a start below", "ellipsoid", starting_in(box([1 - TINY], [3]))),
    ("a start above", "ellipsoid", starting_in(box([1], [3 + TINY]))),
    ("an irrational start", "ellipsoid", starting_in(box([1], ["sqrt(9)"]))),
    ("a start by constraints", VALID, starting_in({"constraints": ["1 <= x <= 3"]})),
    ("constraints beyond it", "ellipsoid", starting_in({"constraints": ["1 <= x <= 3 + 1e-15"]})),
    ("irrational below", "ellipsoid", starting_in(box(["sqrt(1)"], [3]))),
    ("an entry and the noise", VALID, starting_in(WIDE, box(["3/2"], ["5/2"]), HALF)),
    ("noise below", "ellipsoid", starting_in(WIDE, box([Q(3, 2) - TINY], [2]), HALF)),
    ("noise above", "ellipsoid", starting_in(WIDE, box([2], [Q(5, 2) + TINY]), [HALF])),
    ("cut to the start", VALID, starting_in(box([1], [3]), WIDE, HALF)),
    ("not cut on a ring", "ellipsoid", starting_in(box([1], [3]), box([1], [3]), HALF), RING),
    ("twice the noise on a ring", VALID, starting_in(WIDE, box([2], [2]), HALF), RING),
    ("below on a ring", "ellipsoid", starting_in(WIDE, box([2 - TINY], [2]), HALF), RING),
    ("above on a ring", "ellipsoid", starting_in(WIDE, box([2], [2 + TINY]), HALF), RING),
    ("a round start", VALID, in_a_disc(ball([2, 4], [1, 2]))),
    ("wider", "ellipsoid", in_a_disc(ball([2, 4], [1 + TINY, 2]))),
    ("taller", "ellipsoid", in_a_disc(ball([2, 4], [1, 2 + TINY]))),
    ("perhaps wider", "ellipsoid", in_a_disc(ball([2, 4], ["sqrt(1)", 2]))),
    ("moved", "ellipsoid", in_a_disc(ball([2 + TINY, 4], [1, 2]))),
    ("round on one axis alone", "ellipsoid", in_a_disc(ball([2], HALF, axes=["x"]))),
    ("weights for a round start", VALID, ROUND),
    ("with an entry it counts as its box", "ellipsoid", ROUND, {"1.entry": box([1, 2], [3, 6])}),
)
def test_the_first_ellipsoid_holds_its_part_of_the_start(records, expected):
    assert outcome(records) == expected


def into_a_region(lower="3/2"):
    """Two holds of 1/4 s end in [1.5, 2.5]. The region runs on at speed 1 to the target."""
    loop = Loop([{"u": 1}], 1, period=Q(1, 4), denominator=1024)
    spec = loop.problem([2]) | {"assume": FLAT, "input": box([-1], [1], names=["u"])}
    spec["task"]["target"] = box([4], [9])
    funnel = loop.funnel([2], [0], [Hold([0]), Hold([0])], to=1)
    funnel["holds"][-1]["shape"] = [512]
    regions = [
        {"type": "region"} | move([3], [5], [1], [1], [1, 1], 2, rank=1, to=[]),
        {"type": "region"} | move([lower], [4], [1], [1], [1, 1], 3, rank=2, to=[0]),
    ]
    return funnel_route(spec, [*regions, funnel], "11/2", [model([0])])


JOINED = into_a_region()
TWO = Loop([{}], period=Q(1, 3), denominator=16).route([2], [0], Hold(), Hold())
SHORT_AND_LONG = [TWO[0], POINT[1], TWO[1], POINT[1], TWO[2]]
CHOSEN = edit(TWO, {"@controller": DROP, "0.period": "1/3"})
AS_VERSION_1 = {"0.version": 1, "0.name": DROP, "@controller": DROP, "@partition.min_size": [1]}


@cases(
    ("into a region", VALID, JOINED),
    ("short of the region", "arrival", into_a_region(Q(3, 2) + TINY)),
    ("the other region", "arrival", JOINED, {"4.to": 0}),
    ("not the target", "arrival", JOINED, {"4.to": None}),
    ("a region that is yet to come", "reference", [*JOINED[:3], JOINED[4], JOINED[3], JOINED[5]]),
    ("a funnel is no region", "reference", SHORT_AND_LONG, {"2.to": 0}),
    ("the regions' time counts", "time", JOINED, {"5.time": Q(11, 2) - TINY}),
    ("the start goes to a region too", "start", JOINED, {"5.start": [1]}),
    ("two holds", VALID, TWO),
    ("each hold counts", "time", TWO, {"2.time": Q(2, 3) - TINY}),
    ("funnels of two lengths", VALID, SHORT_AND_LONG),
    ("the longest counts", "time", SHORT_AND_LONG, {"4.time": Q(2, 3) - TINY}),
    ("at the deadline", VALID, TWO, {"@task.deadline": "2/3"}),
    ("past the deadline", "deadline", TWO, {"@task.deadline": Q(2, 3) - TINY}),
    ("a chosen period", VALID, CHOSEN),
    ("a chosen period counts", "time", CHOSEN, {"0.period": Q(1, 3) + TINY}),
    ("a second period", "fields", TWO, {"0.period": "1/3"}),
    ("no period", "task", TWO, {"@controller": DROP}),
    ("no equations", "task", TWO, {"@plant": DROP}),
    ("no start", "task", TWO, {"@task.start": DROP}),
    ("an empty start", "task", TWO, {"@task.start": box([2], [1])}),
    ("no target", "task", TWO, {"@task.target": DROP}),
    ("the paper's bounds", "task", CHOSEN, {"@planner.bounds": "paper"}),
    ("version 1", "order", JOINED, AS_VERSION_1),
)
def test_a_funnel_is_part_of_a_route(records, expected):
    assert outcome(records) == expected


def test_the_verdict_assumes_the_equations_and_counts_each_funnel():
    verdict = audit(SHORT_AND_LONG)
    assert verdict.assumed[0].startswith("the plant follows the stated equations")
    assert "the motion is unique" not in str(verdict)
    assert verdict.edges["certified"] == 3
    assert (verdict.period, verdict.time_bound) == ("1/3", "2/3")
