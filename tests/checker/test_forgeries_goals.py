"""Forgeries of the order of goals, of staying and of rounds, and what their verdicts say."""

import pytest
from certificates import (
    DROP,
    FLIGHT,
    ROUTE,
    TINY,
    VALID,
    answer,
    audit,
    box,
    cases,
    edit,
    outcome,
    version_2,
)
from funnel_builder import Hold
from funnel_graphs import LOOP, PACING, PARKING, PATROL, REACH, TOUR, graph, leg, near, with_region

TOUR_TASK = TOUR[0]["problem"]["task"]
PATROL_TASK = PATROL[0]["problem"]["task"]
SHORTCUT = graph(TOUR_TASK, 9, leg(0, 10, next=[1]), leg(10, 20, due=2))
BACKWARD = graph(
    TOUR_TASK, 9, leg(0, -10, next=[1]), leg(-10, 10, due=1, next=[2]), leg(10, 20, due=2)
)
FORK = graph(
    {"via": [near(10), near(-10)], "target": near(20)},
    3,
    leg(0, 10, next=[1, 3]),
    leg(10, -10, due=1, next=[2]),
    leg(-10, 20, due=2),
    leg(10, -10, due=1, next=[2]),
)


@cases(
    ("honest", VALID, TOUR),
    (
        "in any order in the file",
        VALID,
        [TOUR[0], *TOUR[3:0:-1], TOUR[4]],
        {"3.next": [1], "2.next": [0]},
    ),
    ("a goal is skipped", "due", SHORTCUT),
    ("and the target is called the next goal", "arrival", SHORTCUT, {"2.due": 1}),
    ("goals out of order", "arrival", BACKWARD),
    ("numbered as they are visited", "due", BACKWARD, {"1.due": 1, "2.due": 0}),
    ("which is right for the other order", VALID, BACKWARD, {"@task.via": [near(-10), near(10)]}),
    ("straight to the target", "due", graph(TOUR_TASK, 9, leg(0, 20, due=2))),
    (
        "a later funnel takes the start too",
        "due",
        graph(TOUR_TASK, 9, *TOUR[1:4], leg(0, 20, due=2, start=True)),
    ),
    ("a goal is passed without arriving", "due", TOUR, {"2.arrives": False, "2.rank": 2}),
    ("ends at the first goal", "due", graph(TOUR_TASK, 9, leg(0, 10))),
    ("ends at the second goal", "due", TOUR, {"2.next": []}),
    ("ends short of the target", "due", TOUR, {"3.arrives": False}),
    ("goes on after the target", "due", graph({"target": near(0)}, 9, leg(0, 0, next=[0]))),
    (
        "arrives, and keeps its goal",
        "due",
        graph(PATROL_TASK, 9, leg(0, 10, next=[1]), leg(10, 10, next=[1])),
    ),
    ("two ways on", VALID, FORK),
    ("the second skips a goal", "due", FORK, {"4": leg(10, 20, due=2)}),
    ("the first skips a goal", "due", FORK, {"4": leg(10, 20, due=2), "1.next": [3, 1]}),
    ("misses the first goal", "arrival", TOUR, {"@task.via.0.upper": [10]}),
    ("misses the second goal", "arrival", TOUR, {"@task.via.1.lower": [-10]}),
    ("misses the target", "arrival", TOUR, {"@task.target.lower": [20]}),
    ("a round goal", VALID, TOUR, {"@task.via.0": {"centre": [11], "radius": 2}}),
    ("beside a round goal", "arrival", TOUR, {"@task.via.0": {"centre": [11], "radius": 1}}),
    ("a point stands for its cell", VALID, TOUR, {"@task.via.0": [12]}),
    ("the next cell", "arrival", TOUR, {"@task.via.0": ["12.5"]}),
    ("no funnel takes the start", "entry", TOUR, {"1.start": False}),
)
def test_goals_are_visited_in_order(records, expected):
    assert outcome(records) == expected


DITHERING = graph(
    {"target": near(10)},
    99,
    leg(0, 5, arrives=False, rank=2, next=[1]),
    leg(5, 0, arrives=False, next=[0]),
)
IDLING = graph({"target": near(10)}, 99, leg(0, 0, arrives=False, next=[0]))
WAVERING = graph(
    {"target": near(10)}, 99, leg(0, 0, arrives=False, rank=2, next=[1, 0]), leg(0, 10)
)


@cases(
    ("a cycle that never arrives", "rank", DITHERING),
    ("with equal ranks", "rank", DITHERING, {"1.rank": 1}),
    ("a funnel that follows itself", "rank", IDLING),
    ("in a task that stays", "rank", IDLING, {"@task.stay": True}),
    ("in a task that repeats", "rank", IDLING, {"@task.repeat": True}),
    ("a way out that need not be taken", "rank", WAVERING),
    ("only the way out", VALID, WAVERING, {"1.next": [1]}),
    ("the rank is 1 if left out", "rank", WAVERING, {"1.next": [1], "1.rank": DROP}),
    ("ranks may rise at a goal", VALID, TOUR, {"2.rank": 5, "3.rank": 9}),
)
def test_each_goal_is_reached_in_the_end(records, expected):
    assert outcome(records) == expected


def staying_by(*funnels):
    """Arrives at 10, and hands over to the first of these staying funnels."""
    staying = [funnel | {"due": 1, "arrives": False} for funnel in funnels]
    return graph({"target": near(10), "stay": True}, 1, leg(0, 10, next=[1]), *staying)


# The only box of its staying funnel is [9, 11].
SNUG = edit(PARKING, {"3.holds.0.slices.0": [10 * 1024, 1024]})
HALVED = staying_by(LOOP.funnel([10], [REACH], [Hold([0], [[-1]], 2)], start=False, next=[1]))
SPLIT = edit(HALVED, {"2.holds.0.slices": [[10 * 1024, 1024]] * 2})
RING = {"@state": box([-4], [16], names=["x"], periodic=["x"])}
A_TURN_ON = graph(
    {"target": near(10), "stay": True},
    3,
    leg(0, 10, 20, 30, next=[1]),
    leg(30, 30, due=1, arrives=False, next=[1]),
)


@cases(
    ("honest", VALID, PARKING),
    ("a box fills the target", VALID, SNUG),
    ("below the target", "stay", SNUG, {"@task.target.lower": [9 + TINY]}),
    ("above the target", "stay", SNUG, {"@task.target.upper": [11 - TINY]}),
    ("an irrational side", "stay", SNUG, {"@task.target.upper": ["sqrt(121)"]}),
    ("past a cut", "stay", SNUG, {"@task.target.constraints": ["x <= 10.999"]}),
    ("two slices", VALID, SPLIT),
    ("the first leaves", "stay", SPLIT, {"2.holds.0.slices.0.1": 1025}),
    ("the second leaves", "stay", SPLIT, {"2.holds.0.slices.1.1": 1025}),
    ("leaves and comes back", "stay", staying_by(leg(10, 15, 10, next=[1]))),
    ("leaves in a later hold", "stay", staying_by(leg(10, 10, 15, 10, next=[1]))),
    ("two take turns", VALID, staying_by(leg(10, 10, next=[2]), leg(10, 10, next=[1]))),
    ("the second leaves it", "stay", staying_by(leg(10, 10, next=[2]), leg(10, 15, 10, next=[1]))),
    (
        "stays in another goal",
        "stay",
        PARKING,
        {"@task.via": [near(10)], "@task.target": near(20), "3.due": 2},
    ),
    ("a dead end", "due", PARKING, {"3.next": []}),
    ("stops on arrival", "due", graph({"target": near(10), "stay": True}, 9, leg(0, 10))),
    (
        "arrives again and again",
        "due",
        staying_by(),
        {"1": leg(0, 0, start=True, next=[0]), "@task.target": near(0)},
    ),
    (
        "hands back to a funnel that may leave",
        "due",
        graph(
            {"target": near(10), "stay": True},
            9,
            leg(0, 10, next=[1]),
            leg(10, 10, due=1, arrives=False, next=[2]),
            leg(10, 15, 10, next=[1]),
        ),
    ),
    (
        "stays without having arrived",
        "due",
        PARKING,
        {"2.arrives": False, "2.rank": 2, "1.rank": 3},
    ),
    ("a staying funnel that arrives", "reference", PARKING, {"3.arrives": True}),
    ("staying in a task that does not", "reference", PARKING, {"@task.stay": False}),
    (
        "staying in a task that repeats",
        "reference",
        PARKING,
        {"@task.stay": DROP, "@task.repeat": True},
    ),
    ("past staying", "reference", PARKING, {"3.due": 2}),
    ("in a copy of the target", VALID, A_TURN_ON, RING),
    ("too large for the copy", "stay", A_TURN_ON, RING | {"2.holds.0.slices.0.1": 1025}),
    ("no target", VALID, PACING),
    ("no target, and a dead end", "due", PACING, {"2.next": []}),
    ("no target to arrive in", "reference", PACING, {"2.arrives": True}),
    ("no target, and an obstacle", "clearance", PACING, {"@obstacle": [box([2], [3])]}),
    ("no target, and a wall", "clearance", PACING, {"@state.upper": [4]}),
    ("no task", "task", PACING, {"@task.stay": False}),
)
def test_staying(records, expected):
    assert outcome(records) == expected


PULSE = graph({"target": near(0), "repeat": True}, 2, leg(0, 5, 0, next=[0]))
TRIANGLE = graph(
    TOUR_TASK | {"repeat": True},
    3,
    *TOUR[1:3],
    leg(-10, 20, due=2, next=[3]),
    leg(20, 10, next=[1]),
)


@cases(
    ("honest", VALID, PATROL),
    ("three goals", VALID, TRIANGLE),
    ("the target alone", VALID, PULSE),
    ("later rounds skip the first goal", "due", TRIANGLE, {"4": leg(20, -10, due=1, next=[2])}),
    ("later rounds skip the second", "due", TRIANGLE, {"4": leg(20, 20, due=2, next=[3])}),
    (
        "a cycle that skips the target",
        "due",
        TRIANGLE,
        {"2.next": [3], "4": leg(-10, 10, next=[1]), "3.next": [3]},
    ),
    ("later rounds miss a goal", "arrival", PATROL, {"3": leg(20, 15, next=[1])}),
    ("later rounds never arrive", "rank", PATROL, {"3": leg(20, 20, arrives=False, next=[2])}),
    ("one round only", "due", TOUR, {"@task.repeat": True}),
    ("a dead end in the second round", "due", PATROL, {"3.next": []}),
    ("rounds in a task that has none", "due", PATROL, {"@task.repeat": False}),
    ("a cycle with no hold", "shape", PULSE, {"1.holds": []}),
    ("a cycle with no slice", "shape", PULSE, {"1.holds.0.slices": []}),
    ("a cycle with a period of 0", "problem", PULSE, {"@controller.period": 0}),
    ("a chosen period of 0", "number", PULSE, {"@controller": DROP, "0.period": 0}),
    ("staying with no hold", "shape", PARKING, {"3.holds": []}),
)
def test_rounds(records, expected):
    assert outcome(records) == expected


SLOW_FORK = edit(FORK, {"4": leg(10, 0, -10, due=1, next=[2]), "5.time": 4})
SLOW_START = edit(PATROL, {"1": leg(0, 1, 2, 3, 10, start=True, next=[1]), "4.time": 5})
LONG_STAY = staying_by(leg(10, 10, 10, 10, next=[1]))


@cases(
    ("all legs count", "time", TOUR, {"4.time": 3 - TINY}),
    ("only the first round", "time", PATROL, {"4.time": 2}),
    ("nearly a later round", "time", PATROL, {"4.time": 4 - TINY}),
    ("a slow first round", VALID, SLOW_START),
    ("only the later rounds", "time", SLOW_START, {"4.time": 5 - TINY}),
    ("a round of one funnel", "time", PULSE, {"2.time": 2 - TINY}),
    ("the slower way", VALID, SLOW_FORK),
    ("the faster way", "time", SLOW_FORK, {"5.time": 4 - TINY}),
    ("the faster way, listed last", "time", SLOW_FORK, {"5.time": 4 - TINY, "1.next": [3, 1]}),
    ("the way to the target", "time", PARKING, {"4.time": 2 - TINY}),
    ("staying counts 0", VALID, LONG_STAY),
    ("a negative time", "time", PACING, {"3.time": -TINY}),
    ("each round by the deadline", VALID, PATROL, {"@task.deadline": 4}),
    ("only the first by the deadline", "deadline", PATROL, {"@task.deadline": 4 - TINY}),
)
def test_the_time_bound(records, expected):
    assert outcome(records) == expected


# The last funnel ends at 20, in a region that leads into the target. Funnel k is record k + 3.
HANDED = with_region(edit(TOUR, {"@task.target": box([-99], [99]), "3.to": 0, "4.time": 7}), 19, 21)
REGIONS_ALONE = version_2(ROUTE)
ARRIVED = edit(graph({"target": near(0)}, 0, leg(0, 0)), {"1": DROP})


@cases(
    ("the last leg ends in a region", VALID, HANDED),
    ("whose time counts", "time", HANDED, {"6.time": 7 - TINY}),
    (
        "and which leads to another goal",
        "cover",
        HANDED,
        {"@task.via.0": box([-99], [99]), "@task.target": near(-50)},
    ),
    (
        "a region stands for an earlier goal",
        "due",
        HANDED,
        {"2.lower": [9], "3.to": 0, "@task.via.0": near(50)},
    ),
    ("a region cannot stay", "due", HANDED, {"@task.stay": True}),
    ("a region cannot repeat", "due", HANDED, {"@task.repeat": True}),
    (
        "a region before staying",
        "due",
        with_region(
            edit(PARKING, {"@task.target": box([-99], [99]), "2.to": 0, "4.time": 9}), 9, 11
        ),
    ),
    ("a region with no target", "cover", with_region(PACING, 9, 11)),
    (
        "regions alone",
        VALID,
        REGIONS_ALONE,
        {"@task.via": [], "@task.stay": False, "@task.repeat": False},
    ),
    ("regions alone, by way of a goal", "due", REGIONS_ALONE, {"@task.via": [box([3, 0], [4, 1])]}),
    ("regions alone, staying", "due", REGIONS_ALONE, {"@task.stay": True}),
    ("regions alone, in rounds", "due", REGIONS_ALONE, {"@task.repeat": True}),
    ("starts in the target", VALID, ARRIVED),
    ("and is said to stay", "due", ARRIVED, {"@task.stay": True}),
    ("and is said to have toured", "due", ARRIVED, {"@task.via": [near(10)]}),
    (
        "no evidence for staying in free space",
        "due",
        ARRIVED,
        {"@task.stay": True, "@task.target": DROP},
    ),
)
def test_regions_only_reach_the_target(records, expected):
    assert outcome(records) == expected


STATED = edit(TOUR, {"0.kind": "undecided", "4": {"type": "end"}})[::4]


@cases(
    ("only stated", VALID, STATED),
    ("goals with no target", "problem", STATED, {"@task.target": DROP}),
    (
        "goals with no target, staying",
        "problem",
        STATED,
        {"@task.target": DROP, "@task.stay": True},
    ),
    ("rounds with no target", "problem", STATED, {"@task": {"start": [0], "repeat": True}}),
    ("stays and repeats", "problem", STATED, {"@task.stay": True, "@task.repeat": True}),
    ("stay as a number", "fields", STATED, {"@task.stay": 1}),
    ("repeat as text", "fields", STATED, {"@task.repeat": "false"}),
    ("a goal that is no list", "shape", STATED, {"@task.via": near(10)}),
    ("a goal outside the domain", "problem", STATED, {"@task.via.1": near(200)}),
    ("a point outside the domain", "problem", STATED, {"@task.via.1": [200]}),
    ("an empty goal", "problem", STATED, {"@task.via.0": box([2], [1])}),
    ("64 goals", VALID, STATED, {"@task.via": [near(10)] * 64}),
    ("65 goals", "limit", STATED, {"@task.via": [near(10)] * 65}),
    ("a mission by way of a goal", "problem", FLIGHT, {"@task.via": [[1]]}),
    ("a mission that stays", "problem", FLIGHT, {"@task.stay": True}),
    ("a mission in rounds", "problem", FLIGHT, {"@task.repeat": True}),
    ("goals in version 1", "fields", ROUTE, {"@task.via": []}),
    ("staying in version 1", "fields", ROUTE, {"@task.stay": False}),
    ("rounds in version 1", "fields", ROUTE, {"@task.repeat": False}),
    ("a goal past the target", "reference", TOUR, {"3.due": 3}),
    ("a negative goal", "reference", TOUR, {"3.due": -1}),
    ("true as a goal", "reference", TOUR, {"2.due": True}),
    ("a successor past the end", "reference", TOUR, {"2.next": [3]}),
    ("a negative successor", "reference", TOUR, {"2.next": [-1]}),
    ("true as a successor", "reference", TOUR, {"1.next": [True]}),
    ("successors that are no list", "shape", TOUR, {"1.next": 1}),
    ("rank 0", "number", PARKING, {"2.rank": 0}),
    ("a fraction as a rank", "number", PARKING, {"1.rank": "3/2"}),
    ("arrives as a number", "fields", TOUR, {"1.arrives": 1}),
    ("start as a number", "fields", TOUR, {"2.start": 0}),
)
def test_the_form_of_a_task(records, expected):
    assert outcome(records) == expected


def test_a_fault_is_named_with_its_place():
    assert answer(edit(TOUR, {"3.next": [0]})) == (
        "[due] line 5: funnel 2: something follows the end of the task"
    )
    assert answer(edit(STATED, {"1.time": 3})).startswith("[fields] line 2: ")


FEEDBACK = "from every start, feedback (a reading every 1 s, right to within 0 in norm)"
AFTERWARDS = "what follows the arrival, or that a reading will show it"
AGAIN = "and does so again and again for ever"


@pytest.mark.parametrize(
    "records, claim, ends",
    [
        (ARRIVED, "drives the plant into the target within 0 s", True),
        (
            TOUR,
            "drives the plant into each of the 2 via sets in their order "
            "and then into the target within 3 s",
            True,
        ),
        (
            PARKING,
            "drives the plant into the target within 2 s, and from 2 s on keeps it there for ever",
            False,
        ),
        (
            edit(PARKING, {"@task.target": [10]}),
            "drives the plant into the finest cell at the target point within 2 s, "
            "and from 2 s on keeps it there for ever",
            False,
        ),
        (PACING, "runs the plant for ever", False),
        (
            PULSE,
            f"drives the plant into the target within 2 s, {AGAIN}, each round within 2 s",
            False,
        ),
        (
            PATROL,
            "drives the plant into the via set and then into the target within 4 s, "
            f"{AGAIN}, each round within 4 s",
            False,
        ),
    ],
)
def test_what_each_kind_of_task_proves(records, claim, ends):
    verdict = audit(records)
    assert verdict.proved == [f"{FEEDBACK} {claim}, without leaving the domain"]
    assert verdict.not_proved == ([AFTERWARDS] if ends else [])


def test_staying_in_free_space_speaks_of_the_obstacles():
    (sentence,) = audit(edit(PACING, {"@obstacle": [near(50)]})).proved
    assert sentence.endswith(
        "for ever, without leaving the domain or entering an obstacle (it may touch one)"
    )


def test_a_point_to_visit_stands_for_its_cell():
    (sentence,) = audit(edit(PATROL, {"@task.via": [[10]]})).proved
    assert "(a point of via stands for its finest cell)" in sentence
