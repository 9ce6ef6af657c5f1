"""Forgeries of the hand-over from one funnel to the next, and between regions under a clock.

Most funnels here are for a plant at rest, and are written by hand in units of 1/10.
"""

from certificates import (
    HALF,
    LINE,
    PLANE,
    TINY,
    UNIT,
    VALID,
    Q,
    box,
    cases,
    edit,
    model,
    move,
    outcome,
    route,
    version_2,
)
from funnel_builder import Loop, funnel_route
from funnel_graphs import PACING, PATROL, leg


def funnel(centre, shape, last_shape, weights, **fields):
    """One hold at rest. Its box is as wide as the widest row of the last ellipsoid can be."""
    n = len(centre)
    radii = [sum(map(abs, last_shape))] * n
    hold = {"input": [], "gain": [], "slices": [centre + radii], "centre": centre}
    hold |= {"shape": last_shape, "weights": [1] * (n + 1)}
    record = {"type": "funnel", "to": None, "entry": None, "den": 10, "holds": [hold]}
    return record | {"centre": centre, "shape": shape, "weights": weights} | fields


def successor(centre, shape, entry=None, weights=None):
    """With the default weights, it needs L² ≥ 2·(L₀² + d²) on a line."""
    n = len(centre)
    last_shape = [3 * entry for entry in shape]
    return funnel(centre, shape, last_shape, weights or [1] * (n + 1), start=False, entry=entry)


def handing(centre, last_shape, *successors, noise=0, den=10):
    """The first funnel starts at its centre, and hands over to all others."""
    n = len(centre)
    numbers = list(range(1, len(successors) + 1))
    first = funnel(centre, [0] * len(last_shape), last_shape, [1] * (n + 1))
    first |= {"arrives": False, "rank": 2, "next": numbers}
    funnels = [record | {"den": den} for record in (first, *successors)]
    for record in funnels:
        columns = n if noise and isinstance(noise, list) else int(bool(noise))
        record["holds"] = [record["holds"][0] | {"weights": [1] * (1 + columns + n)}]
    start = [Q(entry, den) for entry in centre]
    return funnel_route(Loop([{}] * n, noise=noise).problem(start), funnels, 2)


def ring(upper=100, lower=0):
    return {"@state": box([lower], [upper], names=["x"], periodic=["x"]), "@task.target": {}}


def moved(centre, shape):
    """The ellipsoid 2 ± 1.4 is handed to one with no entry."""
    return handing([20], [14], successor([centre], [shape]))


def in_the_plane(shape):
    """The last ellipsoid is slanted. The shares are 1/4, so its double just holds it."""
    return handing([0, 0], [20, 30, 40], successor([0, 0], shape, weights=[2, 3, 3]))


GENEROUS = successor([20], [50])
OTHER_UNITS = edit(moved(20, 50), {"2.den": 20, "2.centre": [20]})


@cases(
    ("just large enough", VALID, moved(22, 20)),
    ("too small an ellipsoid", "ellipsoid", moved(22, 19)),
    ("too far up", "ellipsoid", moved(23, 20)),
    ("just low enough", VALID, moved(18, 20)),
    ("too far down", "ellipsoid", moved(17, 20)),
    ("a jump", "ellipsoid", moved(500, 50)),
    ("the second is too small", "ellipsoid", handing([20], [14], GENEROUS, successor([20], [19]))),
    ("the first is too small", "ellipsoid", handing([20], [14], successor([20], [19]), GENEROUS)),
    ("the same slant", VALID, in_the_plane([40, 60, 80])),
    ("narrower", "ellipsoid", in_the_plane([39, 60, 80])),
    ("flatter", "ellipsoid", in_the_plane([40, 60, 79])),
    ("the other slant", "ellipsoid", in_the_plane([40, -60, 80])),
    ("the same numbers in other units", "number", OTHER_UNITS),
    ("a cycle that does not close", "ellipsoid", PATROL, {"2.next": [0]}),
    (
        "the last hold counts",
        "ellipsoid",
        PACING,
        {"1": leg(0, 5, 9, start=True, arrives=False, next=[1])},
    ),
    ("a cycle that grows", "ellipsoid", PACING, {"2.holds.0.shape": [200]}),
    ("a turn on", VALID, moved(1022, 20), ring()),
    ("a turn on, too far", "ellipsoid", moved(1023, 20), ring()),
    ("three turns back", VALID, moved(-2982, 20), ring()),
    ("three turns back, too far", "ellipsoid", moved(-2983, 20), ring()),
    ("half a turn on", "ellipsoid", moved(520, 20), ring()),
    ("a ring far from 0", VALID, moved(1022, 20), ring(60, -40)),
    (
        "no turn without a ring",
        "ellipsoid",
        moved(1020, 20),
        {"@state.upper": [200], "@state.lower": [-100], "@task.target": {}},
    ),
)
def test_a_successor_holds_the_last_ellipsoid(records, expected):
    assert outcome(records) == expected


def split(*entries, noise=0, centre=20):
    """The ellipsoid centre/10 ± 1 is handed to roomy funnels, one at each entry [lower, upper]."""
    funnels = [
        successor([round(10 * Q(lower))], [80], box([lower], [upper])) for lower, upper in entries
    ]
    return handing([centre], [10], *funnels, noise=noise)


def tiled(*entries, noise=0):
    """The box around the last ellipsoid is ±2 along x and ±5 along y."""
    funnels = [successor([0, 0], [150, 0, 150], entry) for entry in entries]
    return handing([0, 0], [20, 30, 40], *funnels, noise=noise)


def over_the_seam(*entries, noise=0):
    return edit(split(*entries, noise=noise, centre=0), ring())


LEFT = box([-2, -5], [0, 5])
RIGHT = box([0, -5], [2, 5])


@cases(
    ("two halves", VALID, split([1, 2], [2, 3])),
    ("a gap", "entry", split([1, 2], [2 + TINY, 3])),
    ("short below", "entry", split([1 + TINY, 3])),
    ("short above", "entry", split([1, 3 - TINY])),
    ("inside out", "entry", split([3, 1])),
    ("a gap with an entry inside out", "entry", split([1, "3/2"], ["5/2", "3/2"], ["5/2", 3])),
    ("a half that is not listed", "entry", split([1, 2], [2, 3]), {"1.next": [1]}),
    ("a half that is listed twice", "entry", split([1, 2], [2, 3]), {"1.next": [1, 1]}),
    ("one takes the rest", VALID, split([1, 2], [2, 3]), {"3.entry": None, "2.entry.upper": [1]}),
    ("every reading", VALID, split([HALF, 2], [2, "7/2"], noise=HALF)),
    ("only the states", "entry", split([1, 2], [2, 3], noise=HALF)),
    ("a low reading", "entry", split([HALF + TINY, 2], [2, "7/2"], noise=HALF)),
    ("a high reading", "entry", split([HALF, 2], [2, Q(7, 2) - TINY], noise=[HALF])),
    ("noise closes no gap", "entry", split([0, 2], [2 + TINY, 4], noise=HALF)),
    ("in the plane", VALID, tiled(LEFT, RIGHT)),
    ("a row of the shape counts by its norm", "entry", tiled(LEFT, box([0, -5], [2, 5 - TINY]))),
    ("the width is rounded up", "entry", tiled(LEFT, RIGHT), {"1.holds.0.shape": [20, 30, 41]}),
    ("a corner is left out", "entry", tiled(LEFT, box([0, -5], [2, 0]), box([0, 0], [1, 5]))),
    ("noise along x", VALID, tiled(box([-3, -5], [3, 5]), noise=[1, 0])),
    ("noise along y", "entry", tiled(box([-3, -5], [3, 5]), noise=[0, 1])),
    ("a ball of noise", "entry", tiled(box([-3, -5], [3, 5]), noise=1)),
    ("both sides of a seam", VALID, over_the_seam([99, 100], [0, 1])),
    ("one side of a seam", "entry", over_the_seam([0, 1])),
    ("a gap below a seam", "entry", over_the_seam([99, 100 - TINY], [0, 1])),
    ("a gap above a seam", "entry", over_the_seam([99, 100], [TINY, 1])),
    ("noise across a seam", VALID, over_the_seam(["197/2", 100], [0, "3/2"], noise=HALF)),
    ("a reading far across it", "entry", over_the_seam([99, 100], [0, "3/2"], noise=HALF)),
    ("turns away", VALID, over_the_seam([299, 300], [-200, -199])),
    ("half a turn away", "entry", over_the_seam([49, 51])),
)
def test_each_reading_has_a_successor(records, expected):
    assert outcome(records) == expected


def entered(entry, noise=0):
    """The successor holds just [1, 3]: L = 2, and the share is 1/4. Another takes the rest."""
    return handing([20], [10], successor([20], [20], entry, [3, 1]), GENEROUS, noise=noise)


SHARED = edit(entered(box([0], [4])), {"2.start": True})


@cases(
    ("the whole entry", VALID, entered(box([1], [3]))),
    ("an entry below", "ellipsoid", entered(box([1 - TINY], [3]))),
    ("an entry above", "ellipsoid", entered(box([1], [3 + TINY]))),
    ("an entry and the noise", VALID, entered(box(["3/2"], ["5/2"]), HALF)),
    ("noise below", "ellipsoid", entered(box([Q(3, 2) - TINY], [2]), HALF)),
    ("noise above", "ellipsoid", entered(box([2], [Q(5, 2) + TINY]), [HALF])),
    ("the noise counts once on a ring", VALID, entered(box(["3/2"], ["5/2"]), HALF), ring()),
    ("cut to the start as a first funnel", VALID, SHARED, {"1.next": [2]}),
    ("but not as a successor", "ellipsoid", SHARED),
    (
        "a successor's entry takes no start",
        "entry",
        entered(box([1], [3])),
        {"1.entry": box([1], [2 - TINY]), "1.shape": [2]},
    ),
)
def test_a_successor_holds_its_entry(records, expected):
    assert outcome(records) == expected


# The period lies within one unit of 100.
DOUBTFUL = ring("sqrt(10000)")
FINE = 10**12
TURN = 100 * FINE


def turns_on(turns, offset):
    """With no doubt, the successor could lie 10 units from a copy of the last centre."""
    return edit(
        handing([FINE], [70], successor([FINE + turns * TURN + offset], [100]), den=FINE), DOUBTFUL
    )


def entered_turns_on(turns, below, above):
    """The last ellipsoid reaches 70 units. The entry reaches so many from a copy of its centre."""
    centre = FINE + turns * TURN
    entry = box([(centre - below) * UNIT], [(centre + above) * UNIT])
    return edit(handing([FINE], [70], successor([centre], [200], entry), den=FINE), DOUBTFUL)


@cases(
    ("no turn, no doubt", VALID, turns_on(0, 10)),
    ("three turns on", VALID, turns_on(3, 7)),
    ("perhaps too far", "ellipsoid", turns_on(3, 8)),
    ("three turns back", VALID, turns_on(-3, -7)),
    ("perhaps too far back", "ellipsoid", turns_on(-3, -8)),
    ("perhaps not far enough back", "ellipsoid", turns_on(-3, 8)),
    ("an entry with no doubt", VALID, entered_turns_on(0, 70, 70)),
    ("an entry three turns on", VALID, entered_turns_on(3, 73, 73)),
    ("perhaps short below", "entry", entered_turns_on(3, 72, 73)),
    ("perhaps short above", "entry", entered_turns_on(3, 73, 72)),
    ("an entry three turns back", VALID, entered_turns_on(-3, 73, 73)),
    ("perhaps short, three turns back", "entry", entered_turns_on(-3, 73, 72)),
)
def test_the_doubt_about_a_period_counts_against_a_hand_over(records, expected):
    assert outcome(records) == expected


def clocked(spec, start, target, *regions):
    """The last region takes the start. One hold travels 1/10, and so does twice the noise."""
    origin = [0] * len(start)
    records = route(spec, start, target, [model(origin)], regions, [len(regions) - 1], 99)
    return edit(version_2(records), {"@controller.period": "1/10", "@assume.noise": "1/20"})


DOWNWARD = clocked(
    LINE,
    [4],
    box([0], [1]),
    move(["9/10"], ["11/5"], [0], [-1], [-1, -1], 9, rank=1, to=[]),
    move([2], [4], [0], [-1], [-1, -1], 9, rank=2, to=[0]),
)
SINKING = clocked(
    PLANE,
    [0, 4],
    box([0, 0], [4, 1]),
    move([0, "9/10"], [1, 4], [2], [0, -1], [0, -1] * 4, 9, rank=1, to=[]),
)
# The first region is left to the right or upward. The target lies to the right.
TWO_EXITS = clocked(
    PLANE,
    [0, 0],
    box(["19/10", 0], [4, 4]),
    move([0, "9/5"], [2, 3], [1], [1, 0], [1, 0] * 4, 9, rank=1, to=[]),
    move([0, 0], [2, 2], [1, 3], [1, 1], [1, 1] * 4, 9, rank=2, to=[0]),
)


@cases(
    ("through a lower side", VALID, DOWNWARD),
    ("a hold jumps into the target", "cover", DOWNWARD, {"2.lower": [Q(9, 10) + TINY]}),
    ("a reading misses the overlap", "cover", DOWNWARD, {"2.upper": [Q(11, 5) - TINY]}),
    ("a disturbance jumps it", "cover", DOWNWARD, {"@assume.disturbance": TINY}),
    ("so does one along the axis", "cover", DOWNWARD, {"@assume.disturbance": [TINY]}),
    ("so does a doubt in the model", "cover", DOWNWARD, {"1": model([0], df=[TINY])}),
    ("a faster axis along the exit", VALID, SINKING, {"@input.upper.0": 9}),
    ("a faster axis across it", "cover", SINKING, {"@input.upper.1": 1 + TINY}),
    ("two exits", VALID, TWO_EXITS),
    ("the second is jumped", "cover", TWO_EXITS, {"2.lower.1": Q(9, 5) + TINY}),
    ("the second leads nowhere", "cover", TWO_EXITS, {"3.to": []}),
    ("a side that does not hold the region", "cover", TWO_EXITS, {"2.lower.0": TINY}),
    ("a faster axis", "cover", TWO_EXITS, {"@input.upper.1": 1 + TINY}),
)
def test_no_hold_jumps_the_overlap_of_two_regions(records, expected):
    assert outcome(records) == expected
