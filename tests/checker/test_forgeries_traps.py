"""Forged traps between goals and along frozen axes, and what their verdicts say."""

import pytest
from certificates import (
    DROP,
    END,
    HALF,
    TINY,
    TRAP,
    VALID,
    Q,
    answer,
    audit,
    box,
    cases,
    certificate,
    edit,
    excused,
    grid,
    identity,
    model,
    outcome,
    problem,
    sampled,
    version_2,
)
from test_forgeries_tasks import fenced

LOW = box(["1/4"], ["3/4"])
HIGH = box(["5/2"], [3])


def downstream(via, target, start=(3,), repeat=False, **goals):
    """On [0, 3], the drift keeps the state in [0, 1] once it is there. The end is record 5."""
    task = {"start": list(start), "via": via, "target": target, "repeat": repeat}
    changes = {f"5.{key}": number for key, number in goals.items()}
    return edit(version_2(TRAP), {"@task": task} | changes)


NO_WAY_UP = downstream([HIGH], LOW, [HALF], misses=0)
NO_WAY_BACK = downstream([LOW], HIGH, holds=0, misses=1)
NO_SECOND_ROUND = downstream([HIGH], LOW, repeat=True, holds=1, misses=0)


@cases(
    ("the first goal is out of reach", VALID, NO_WAY_UP),
    ("the target is not", "trap", NO_WAY_UP, {"5.misses": 1}),
    ("the target is meant if none is named", "trap", NO_WAY_UP, {"5.misses": DROP}),
    ("the goal is touched", "trap", NO_WAY_UP, {"@task.via.0.lower": [1]}),
    ("the goal is perhaps touched", "trap", NO_WAY_UP, {"@task.via.0.lower": ["cos(0) + 1e-12"]}),
    ("the cell of a point is touched", "trap", NO_WAY_UP, {"@task.via.0": ["3/2"]}),
    ("the start is outside", "start", NO_WAY_UP, {"@task.start": [3]}),
    ("no way back from a goal", VALID, NO_WAY_BACK),
    ("to the target, if none is named", VALID, NO_WAY_BACK, {"5.misses": DROP}),
    ("the start is meant if none is named", "start", NO_WAY_BACK, {"5.holds": DROP}),
    ("the goal fills the trap", VALID, NO_WAY_BACK, {"@task.via.0": box([0], [1])}),
    ("the goal sticks out", "start", NO_WAY_BACK, {"@task.via.0.upper": [1 + TINY]}),
    ("it perhaps sticks out", "start", NO_WAY_BACK, {"@task.via.0.upper": ["cos(0)"]}),
    (
        "a round goal sticks out",
        "start",
        NO_WAY_BACK,
        {"@task.via.0": {"centre": [HALF], "radius": HALF + TINY}},
    ),
    ("it sticks out of the domain", VALID, NO_WAY_BACK, {"@task.via.0.lower": [-9]}),
    ("a point stands for its cell", "start", NO_WAY_BACK, {"@task.via.0": [1]}),
    (
        "the start is in it, but not the goal",
        "start",
        NO_WAY_BACK,
        {"@task.start": [HALF], "@task.via.0": HIGH},
    ),
    ("the face is still checked", "trap", NO_WAY_BACK, {"5.blocked": []}),
    ("goals further apart", VALID, downstream([HIGH, LOW, LOW], HIGH, holds=1, misses=3)),
    ("no second round", VALID, NO_SECOND_ROUND),
    ("no way back to a goal that is done", "trap", NO_SECOND_ROUND, {"@task.repeat": False}),
    (
        "nor in a task that stays",
        "trap",
        NO_SECOND_ROUND,
        {"@task.repeat": False, "@task.stay": True},
    ),
    ("a goal holds and misses itself", "trap", NO_WAY_BACK, {"5.misses": 0}),
    ("even in rounds", "trap", NO_SECOND_ROUND, {"5.misses": 1}),
    ("misses no goal", "reference", NO_WAY_BACK, {"5.misses": 2}),
    ("misses a negative goal", "reference", NO_WAY_BACK, {"5.misses": -1}),
    ("holds no goal", "reference", NO_SECOND_ROUND, {"5.holds": 2}),
    ("holds a negative goal", "reference", NO_WAY_BACK, {"5.holds": -2}),
    ("holds false", "reference", NO_WAY_BACK, {"5.holds": False}),
    ("holds null", "reference", NO_WAY_UP, {"5.holds": None}),
    ("a target to stay in", VALID, version_2(TRAP), {"@task.stay": True}),
    (
        "staying, with no goal to miss",
        "task",
        version_2(TRAP),
        {"@task.stay": True, "@task.target": DROP},
    ),
    ("misses in version 1", "fields", TRAP, {"5.misses": 0}),
    ("holds in version 1", "fields", TRAP, {"5.holds": 0}),
)
def test_a_trap_between_goals(records, expected):
    assert outcome(records) == expected


def test_a_goal_does_not_follow_itself():
    assert answer(edit(NO_WAY_BACK, {"5.misses": 0})) == (
        "[trap] line 6: the goal that it misses does not follow the one that it holds"
    )


def rail(rates=("u", "0"), cells=(0, 3, 6), periodic=(), **assume):
    """The lowest row of a grid of 3 by 3 is the trap. The end is record 10."""
    spec = problem(list(rates), [3, 3], [1, 1], **assume)
    spec["state"]["periodic"] = ["xy"[k] for k in periodic]
    spec["task"] = {"start": [HALF, HALF], "target": box(["9/4", "9/4"], ["11/4", "11/4"])}
    end = END | {"cells": list(cells), "blocked": []}
    return version_2(certificate("impossible", spec, [], grid([3, 3], periodic), end))


RAIL = rail()
COLUMN = [0, 1, 2]
ON_THE_FACE = box([0, 1], [3, 1])
TOP_ROW = {"@task.start": [3, 3], "@task.target": [0, 0]}
# The domain's slanted wall ends this goal at y = 1.
WEDGE = edit(
    RAIL,
    {"@state.constraints": ["y - 4*x <= 0"], "@task.via": [box([0, 0], ["1/4", 3])], "10.holds": 0},
)


@cases(
    ("a frozen axis", VALID, RAIL),
    ("the first axis", VALID, rail(["0", "v"], COLUMN)),
    ("the other axis is frozen", "trap", rail(["0", "v"])),
    ("a lower face", VALID, rail(cells=[2, 5, 8]), TOP_ROW),
    ("a lower face, with the other axis frozen", "trap", rail(["0", "v"], [2, 5, 8]), TOP_ROW),
    ("a face along the frozen axis", "trap", rail(cells=[0, 3])),
    ("both are frozen", VALID, rail(["0", "0"], [0])),
    ("a rate that folds to 0", VALID, rail(["u", "0*v + (1 - 1)*x"])),
    ("a parameter that is 0", VALID, rail(["u", "a*v"]), {"@parameters.a": 0}),
    ("a parameter that is not", "trap", rail(["u", "a*v"]), {"@parameters.a": TINY}),
    ("a slow drift", "trap", rail(["u", "1e-30"])),
    ("a slow drift downward", "trap", rail(["u", "-1e-30"])),
    ("an irrational one", "trap", rail(["u", "1e-30*pi"])),
    ("an input alone", "trap", rail(["u", "v"])),
    ("another state alone", "trap", rail(["u", "x"])),
    ("0 to the power 0", "trap", rail(["u", "(0*v)^0"])),
    ("disturbed in norm", "trap", rail(disturbance=TINY)),
    ("disturbed along it", "trap", rail(disturbance=[0, TINY])),
    ("disturbed across it", VALID, rail(disturbance=[9, 0])),
    ("the first axis is disturbed", "trap", rail(["0", "v"], COLUMN, disturbance=[TINY, 0])),
    ("perhaps disturbed", "trap", rail(disturbance=[0, "1e-30*pi"])),
    ("noise moves nothing", VALID, rail(noise=9)),
    ("no equations", "trap", RAIL, {"@plant": DROP}),
    ("the free axis is periodic", VALID, rail(periodic=[0])),
    ("a frozen face on a seam", "trap", rail(periodic=[1])),
    ("the start touches the face", VALID, RAIL, {"@task.start": box([0, 0], [3, 1])}),
    ("the start lies on the face", "trap", RAIL, {"@task.start": ON_THE_FACE}),
    ("the start is past the face", "start", RAIL, {"@task.start": box([0, 0], [3, 1 + TINY])}),
    ("the target touches the face", "trap", RAIL, {"@task.target.lower.1": 1}),
    ("a goal on the rail", VALID, RAIL, {"@task.via": [[2, HALF]], "10.holds": 0}),
    ("a goal that the domain cuts", VALID, WEDGE),
    ("perhaps past the face", "start", WEDGE, {"@state.constraints": ["y - 4*x <= sin(0)"]}),
    ("a goal on the face", "trap", RAIL, {"@task.via": [ON_THE_FACE], "10.holds": 0}),
    (
        "a goal across the rail",
        "start",
        RAIL,
        {"@task.via": [box([0], [1], axes=["x"])], "10.holds": 0},
    ),
)
def test_frozen_axes(records, expected):
    assert outcome(records) == expected


def cornered(rates):
    """The trap is one cell, which meets the domain x + y >= 2 only in the start (1, 1)."""
    records = rail(rates, [0])
    changes = {"@state.constraints": ["x + y >= 2"], "@task.start": [1, 1]}
    changes |= {"1.facets": [None] * 4, "2.facets.2": None, "4.facets.0": None}
    return edit(records, changes)


def measured(speed):
    """Samples show x' = speed·u, and the equations say x' = 0."""
    spec = problem(["0"], [3], [1], max_speed=1) | {"task": {"start": [HALF], "target": HIGH}}
    samples = [[1, 0, 1, 1], [1 - speed / 2, 1, 1 + speed / 2, 1], [2, 0, 2, 1]]
    fit = sampled(model([1], B=[speed]), samples, identity(3))
    cells = grid([3], claim=lambda number, side, to: excused(to, "clock"))
    records = certificate("impossible", spec, [fit], cells, END | {"cells": [0], "blocked": []})
    return edit(version_2(records), {"@controller.period": 1})


@cases(
    ("a corner of the domain is no trap", "trap", cornered(["u", "v"])),
    ("nor with one frozen axis", "trap", cornered(["u", "0"])),
    ("samples that stand still", VALID, measured(Q(0))),
    ("samples that move along a frozen axis", "equations", measured(Q(1))),
)
def test_a_frozen_face_proves_no_more_than_the_equations(records, expected):
    assert outcome(records) == expected


HOPELESS = "without leaving the domain, so the task cannot be done"


@pytest.mark.parametrize(
    "records, sentence",
    [
        (RAIL, "from no start can any controller reach the target without leaving the domain"),
        (NO_WAY_UP, f"from no start can any controller reach via[0] {HOPELESS}"),
        (NO_WAY_BACK, f"from no state in via[0] can any controller reach the target {HOPELESS}"),
        (
            NO_SECOND_ROUND,
            f"from no state in the target can any controller reach via[0] {HOPELESS}",
        ),
        (
            downstream([HIGH, LOW, HIGH], LOW, holds=1, misses=2),
            f"from no state in via[1] can any controller reach via[2] {HOPELESS}",
        ),
    ],
)
def test_what_each_kind_of_trap_proves(records, sentence):
    assert audit(records).proved[0] == sentence


def test_only_a_frozen_face_assumes_the_equations():
    walled = edit(RAIL, {"@obstacle": [box([1], [2], axes=["y"])]})
    assert audit(RAIL).assumed[0].startswith("the plant follows the stated equations")
    assert audit(walled).assumed[0].endswith("the stated equations are not relied on")


def test_a_goal_may_still_be_reached_by_touching_an_obstacle():
    """Going to 1 and back does this task, and only touches the obstacle from 1/2 to 1."""
    changes = {"@task.via": [box(["3/4"], [1])], "4.holds": 0}
    (sentence, *_) = audit(edit(version_2(fenced([2])), changes)).proved
    assert sentence.endswith("so the task cannot be done without touching one")


def test_a_missed_point_stands_for_its_cell():
    (sentence, *_) = audit(edit(NO_WAY_UP, {"@task.via": [["11/4"]]})).proved
    assert f"reach the finest cell at via[0] {HOPELESS}" in sentence
