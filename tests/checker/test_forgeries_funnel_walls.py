"""Forgeries of a funnel that starts on a wall of the domain, and what its verdict assumes."""

import pytest
from certificates import HALF, TINY, VALID, Q, audit, box, cases, edit, outcome
from funnel_builder import Hold, Loop
from funnel_graphs import graph, leg, near


def off_the_wall(rate, disturbance=0):
    """From the wall x = 0 for one hold. The box reaches past that wall."""
    loop = Loop([rate], disturbance=disturbance, denominator=1024)
    return edit(loop.route([0], [0], Hold()), {"@state.lower": [0]})


def off_the_slant(rates, cut="x + y >= 0"):
    """The start is a triangle on the wall x + y = 0. Its box reaches past that wall."""
    loop = Loop([{"": rate} for rate in rates], denominator=1024)
    records = loop.route([0, 0], [1, 1], Hold())
    return edit(records, {"@state.constraints": ["x + y >= 0"], "@task.start.constraints": [cut]})


def steered_off(gain):
    """From [0, 1] with u = 1 + gain·(x − 1/2)."""
    loop = Loop([{"u": 1}], 1, denominator=1024)
    return edit(loop.route([HALF], [HALF], Hold([1], [[gain]])), {"@state.lower": [0]})


STEP = Q(1, 1024)
THERE_AND_BACK = edit(graph({"target": near(0)}, 2, leg(0, 5, -HALF)), {"@state.lower": [0]})


# The start is [-1, 1], with room to spare in the first ellipsoid.
DOWNWARD = edit(Loop([{"": -1}]).route([0], [2], Hold()), {"@task.start": box([-1], [1])})


@cases(
    ("moves away", VALID, off_the_wall({"": STEP})),
    ("rests on it", "clearance", off_the_wall({})),
    ("moves through it", "clearance", off_the_wall({"": -STEP})),
    ("faster than the disturbance", VALID, off_the_wall({"": 1}, 1 - STEP)),
    ("as fast as the disturbance", "clearance", off_the_wall({"": 1}, 1)),
    ("gentle feedback", VALID, steered_off(1)),
    ("feedback that pushes through it", "clearance", steered_off(3)),
    (
        "away from the upper wall",
        VALID,
        off_the_wall({"": -1}),
        {"@state.lower": [-9], "@state.upper": [0]},
    ),
    (
        "away from one wall, through the other",
        "clearance",
        off_the_wall({"": 1}),
        {"@state.upper": [HALF]},
    ),
    ("a later hold goes through it", "clearance", THERE_AND_BACK),
    ("starts beyond it", "clearance", off_the_wall({"": 1}), {"@state.lower": [TINY]}),
    ("a start that reaches the upper wall", VALID, DOWNWARD, {"@state.upper": [1]}),
    ("a start that reaches beyond it", "clearance", DOWNWARD, {"@state.upper": [1 - TINY]}),
    (
        "a start that may reach beyond it",
        "clearance",
        DOWNWARD,
        {"@state.upper": [1], "@task.start.upper": ["sqrt(1)"]},
    ),
    ("starts perhaps beyond it", "clearance", off_the_wall({"": 1}), {"@state.lower": ["sin(0)"]}),
    (
        "no such excuse at an obstacle",
        "clearance",
        off_the_wall({"": 1}),
        {"@state.lower": [-9], "@obstacle": [box([-1], [0])]},
    ),
    ("the wall is a cut of the start", VALID, off_the_slant([2, -1])),
    ("along a slanted wall", "clearance", off_the_slant([1, -1])),
    ("through a slanted wall", "clearance", off_the_slant([1, -2])),
    ("a cut beyond the wall", "clearance", off_the_slant([2, -1], "x + y >= -1e-15")),
    ("another cut", "clearance", off_the_slant([2, -1], "x + 2*y >= 0")),
)
def test_a_box_may_reach_past_a_wall_that_the_state_moves_away_from(records, expected):
    assert outcome(records) == expected


@pytest.mark.parametrize("wall, assumed", [(0, True), (-9, False)])
def test_only_a_box_past_a_wall_assumes_that_the_motion_is_unique_there(wall, assumed):
    verdict = audit(edit(off_the_wall({"": 1}), {"@state.lower": [wall]}))
    assert verdict.valid
    assert ("the motion is unique" in str(verdict)) == assumed
