"""The steps of a mission by funnels on a learnt plant, and what the verdict says of them."""

from fractions import Fraction as Q
from math import ceil, exp

import pytest
from certificates import DROP, TINY, UNIT, VALID, answer, audit, box, edit, hop, model, reading
from flight_builder import (
    DEN,
    DRIVE,
    DRIVEN,
    LEARNT,
    PLANES,
    ROAD,
    answers,
    assert_answer,
    dot,
    drive,
    estimate,
    funnel_step,
    hold,
    least_fixed_point,
    minus,
    mission,
    plus,
    root,
    samples,
    sizes,
    times,
)

# The formulas, on a plane: one hold of one slice.

PERIOD = Q(3, 32)
CENTRE = [5001, -3002]
FACTOR = [[400, 0], [-150, 333]]
HELD = [-4000, 9001, 2500]
GAIN = [[-9000, 3000], [2000, -15001], [0, 7000]]
SLICE = [5100, -3300]
NOMINAL = [[3000, -2001, 900, 1500, -3100, 1700], [-5003, 700, -1300, -2900, 2300, -900]]


def least_step(plane):
    """A step whose box is the least that [tube] accepts."""
    upper = [plus(row, [5, 0, 70, 0, 300, 11]) for row in plane.without_holds()]
    lower = [times(-1, row) for row in plane.without_holds()]
    stated = estimate([4001, -2002], [-3000, 5000, 7001], lower, upper)
    inputs = []
    for row in GAIN:
        by_state = [dot(row, column) for column in zip(*FACTOR)]
        inputs.append(ceil(Q(root(dot(by_state, by_state)) + dot(sizes(row), plane.nu), DEN)))

    def needed(radii):
        reach = [*radii, *inputs]
        drift, slopes, remainder = plane.slice(stated, NOMINAL, [*SLICE, *HELD], reach, PERIOD)
        spread = plus([ceil(Q(dot(sizes(row), reach), DEN)) for row in slopes], remainder)
        offset = minus(CENTRE, SLICE)
        furthest = map(max, sizes(offset), plus(sizes(plus(offset, drift)), spread))
        return plus(list(furthest), [root(dot(row, row)) + 1 for row in FACTOR])

    radii = least_fixed_point(needed)
    terms = 5 if any(plane.nu) else 3  # the noise is a box, so each of its axes is a term
    holds = [hold(HELD, sum(GAIN, []), [SLICE + radii], CENTRE, [9 * DEN, 0, 9 * DEN], [1] * terms)]
    state = [Q(entry, DEN) for entry in CENTRE]
    step = funnel_step(state, 0, PERIOD, NOMINAL, CENTRE, [400, -150, 333], [1, 1, 1], holds)
    return plane.mission(samples(DEN, 1, [0, 0], []), stated, step, reading("end", state, PERIOD))


@pytest.mark.parametrize("name", PLANES)
def test_a_slice_needs_just_the_specified_box(name):
    records = least_step(PLANES[name])
    assert answer(records) == VALID
    radii = records[3]["holds"][0]["slices"][0][2:]
    assert (
        name == "nothing" or radii != least_step(PLANES["nothing"])[3]["holds"][0]["slices"][0][2:]
    )
    for axis, radius in enumerate(radii):
        assert_answer(
            edit(records, {f"3.holds.0.slices.0.{2 + axis}": radius - 1}),
            f"[tube] line 4: hold 0: the motion may leave its box along axis {axis}",
        )


@pytest.mark.parametrize("gain", [-1, 1])
def test_the_last_ellipsoid_holds_what_the_learnt_loop_does(gain):
    # x' = -x/2 + u exactly: the slope is known, and the holds of a finer flight show the gain.
    den = 10**9
    decay = exp(-1 / 2000)
    flight = samples(den, "1/1000", [0], [[[den], 1, [round(2 * (1 - decay) * den)], [den // 100]]])
    spec = ROAD | {"state": box([-5], [5], names=["x"]), "plant": {"known": ["-x/2"]}}
    spec["assume"] = ROAD["assume"] | {"noise": 0}
    flight["holds"].append([[0], 1, [round(2 * (1 - decay) * decay * den)], [den // 100]])
    doubt = den // 10**5
    proofs = [
        [
            [[1, 1, [-1000]], [1, 1, [1000]]],
            [[0, 1, [-1000, 1000]], [0, 1, [1000, -1000]]],
            [None] * 2,
        ]
    ]
    stated = estimate([0], [0], [[-doubt, den - doubt, 0]], [[doubt, den + doubt, 0]], proofs)
    width = den // 2 * (exp(-1 / 20) + 2 * (1 - exp(-1 / 20)) * gain)
    for share, expected in ((1.001, VALID), (0.9999, "[ellipsoid] line 4: hold 0")):
        holds = [hold([0], [gain * den], [[0, den]], [0], [round(share * width)], [10**4, 1])]
        step = funnel_step([0], 0, "1/10", [[0, den, 0]], [0], [den // 2], [1, 1], holds)
        assert_answer(mission(spec, flight, stated, step, reading("end", [0], "1/10")), expected)


# Worked by hand, on a road.

PERIODIC = {"@state.periodic": ["x"]}
FIRST = "[ellipsoid] line 4"
HOLD = "line 4: hold 0"


@answers(
    # The first ellipsoid has the radius 11, and its weights leave the reading ± ν up to 10.
    ({"3.state": [1 + TINY]}, FIRST),
    ({"3.state": [1 - TINY]}, FIRST),
    ({"3.shape": [10]}, FIRST),
    ({"3.state": ["1001/1000"], "3.shape": [12]}, VALID),
    ({"3.state": ["999/1000"], "3.shape": [12]}, VALID),
    ({"0.resolution": TINY, "2.lower": [[-22, 956, 0]], "2.upper": [[22, 1044, 0]]}, FIRST),
    ({"3.state": [11], "4.state": ["119/10"]}, FIRST),
    ({"3.state": [11]} | PERIODIC, VALID),
    ({"3.state": [-9]} | PERIODIC, VALID),
    ({"3.state": [-19]} | PERIODIC, "[sequence] line 4: a reading is more than a period beyond"),
    # 450 + (20 + 0.04·900 + 2 + 1) + 11 < D
    ({"3.holds.0.slices.0.1": 521}, VALID),
    ({"3.holds.0.slices.0.1": 520}, f"[tube] {HOLD}"),
    # The nominal rate 900.9 counts as 901: 451 + (20 + 37 + 2 + 1) + 11 < D
    ({"3.nominal.0.1": 1001, "3.holds.0.slices.0.1": 523}, VALID),
    ({"3.nominal.0.1": 1001, "3.holds.0.slices.0.1": 522}, f"[tube] {HOLD}"),
    # The box runs from 0.75 to 2.15.
    ({"@state.lower": ["0.75"]}, VALID),
    ({"@state.lower": ["0.751"]}, f"[clearance] {HOLD}"),
    ({"@state.lower": ["0.751"]} | PERIODIC, VALID),
    ({"@obstacle": [box(["2.15"], [4])]}, VALID),
    ({"@obstacle": [box(["2.149"], [4])]}, f"[clearance] {HOLD}: the motion may enter an obstacle"),
    # 900 + |K|·(11 + 10) <= 1000
    ({"3.holds.0.gain": [-4761], "3.holds.0.shape": [900]}, VALID),
    ({"3.holds.0.gain": [-4762], "3.holds.0.shape": [900]}, f"[feedback] {HOLD}"),
    ({"@input": {"names": ["u"], "values": [[-1], ["0.9"], [1]]}}, VALID),
    ({"@input": {"names": ["u"], "values": [[-1], ["0.901"], [1]]}}, f"[value] {HOLD}"),
    ({"3.holds.0.shape": [70]}, f"[ellipsoid] {HOLD}"),
    (
        {
            "@plant.known": ["1/(x - 2)/10^9"],
            "2.lower": [[-25, 950, 0]],
            "2.upper": [[25, 1050, 0]],
        },
        f"[undefined] {HOLD}",
    ),
)
def test_the_rules_of_funnels_in_a_step(changes, expected):
    assert_answer(edit(DRIVE, changes), expected)


def test_a_step_rests_on_the_estimate_that_it_cites():
    vague = LEARNT | {"lower": [[-900, 0, 0]]}
    records = mission(ROAD, DRIVEN, vague, LEARNT, *DRIVE[3:])
    assert_answer(records, "[tube] line 5")
    assert answer(edit(records, {"4.estimate": 1})) == VALID


def test_a_funnel_does_not_serve_again_for_a_longer_period():
    slower = drive(1000, 1) | {"period": 2}
    records = mission(ROAD, DRIVEN, LEARNT, drive(1000, 0), slower, reading("end", [2], 3))
    assert_answer(records, "[tube] line 5")
    assert answer(edit(records, {"4.period": 1})) == VALID


def test_derived_constants_are_proved_as_far_as_a_box_reaches():
    unrepeated = PERIODIC | {"@plant.dynamics": ["u + x^2/10^6"], "@assume.lipschitz_f": DROP}
    unrepeated |= {"0.derived.lipschitz_f": [["1/50000"]]}  # true for |x| <= 10
    unrepeated |= {
        "2.lower": [[-30, 950, -1]],
        "2.upper": [[30, 1050, 1]],
        "3.holds.0.shape": [300],
    }
    refusal = f"[constant] {HOLD}: lipschitz_f"
    for start, expected in ((8850, VALID), (8851, refusal), (-9750, VALID), (-9751, refusal)):
        end = reading("end", [Q(start, 1000)], 1)
        records = mission(ROAD, DRIVEN, LEARNT, drive(start, 0), end)
        assert_answer(edit(records, unrepeated), expected)


def test_the_doubt_about_a_period_widens_the_first_reading():
    turn = Q("6.283185307180")  # the middle of the bounds on 2·pi
    records = edit(DRIVE, PERIODIC | {"@state.upper": ["2*pi"]})
    assert answer(records) == VALID
    for state in (1 + turn + TINY, 1 + turn, 1 + turn - TINY):
        assert_answer(edit(records, {"3.state": [state]}), FIRST)
    # Off centre, only the far end of the reading ± ν counts, and the doubt goes on that end.
    for shift in (Q(1, 1000), Q(-1, 1000)):
        moved = edit(records, {"3.state": [1 + turn + shift], "3.shape": [12]})
        assert_answer(moved, FIRST)
        assert answer(edit(moved, {"3.shape": [13]})) == VALID


@answers(
    *[({f"3.{key}": DROP}, "[fields] line 4") for key in DRIVE[3] if key != "type"],
    *[({f"3.{key}": 0}, "[fields] line 4") for key in ("den", "entry", "to", "next", "exits")],
    ({"3.status": "uncertain"}, "[fields] line 4: unknown status of a step with a funnel"),
    ({"3.period": 0}, "[number] line 4"),
    ({"3.period": -1}, "[number] line 4"),
    ({"3.estimate": 1}, "[reference] line 4"),
    ({"3.estimate": -1}, "[reference] line 4"),
    ({"3.estimate": None}, "[reference] line 4"),
    ({"3.nominal": []}, "[shape] line 4"),
    ({"3.nominal.0.2": DROP}, "[shape] line 4"),
    ({"3.holds": []}, "[shape] line 4"),
    ({"3.holds.0.slices": []}, "[shape] line 4"),
    ({"0.estimates": 0, "2": DROP, "1": DROP}, "[fields] line 2"),
)
def test_the_form_of_a_step(changes, expected):
    assert_answer(edit(DRIVE, changes), expected)


CLOCKED = {"@controller.period": 1}
TOO_FAST = "[sequence] line 5: the state moves faster than the assumptions allow"


@answers(
    (CLOCKED, VALID),
    ({"@controller.period": "1/2"}, "[step] line 4: its period is not that of the problem"),
    (CLOCKED | {"3.period": 1 + TINY}, "[step] line 4: its period is not that of the problem"),
    (CLOCKED | {"4.at": 3}, VALID),
    (CLOCKED | {"4.at": 1 + TINY}, "[sequence] line 5: a reading is not at a whole number of"),
    ({"4.at": 1 + TINY}, VALID),
    ({"3.at": 1}, "[sequence] line 4: the first reading must be at time 0"),
    ({"4": {"type": "end"}}, "[sequence] line 5: the last reading is missing"),
    # An estimate brings in the top speed, as a model does: 2·1 + 2·0.01.
    ({"4.state": ["302/100"]}, VALID),
    ({"4.state": [Q(302, 100) + TINY]}, TOO_FAST),
    ({"4.state": [9], "@plant.known": ["0"]}, VALID),
    ({"4.state": ["102/100"], "4.at": 0, "@plant.known": ["0"]}, VALID),
    ({"4.state": [Q(102, 100) + TINY], "4.at": 0, "@plant.known": ["0"]}, TOO_FAST),
)
def test_the_clock_and_the_sequence(changes, expected):
    assert_answer(edit(DRIVE, changes), expected)


def test_with_a_period_no_step_is_a_move():
    fit = model([5], df=[Q(1, 50)], dB=[Q(1, 25)]) | {"estimate": 0}
    records = mission(ROAD, DRIVEN, LEARNT, fit, hop(1, 0, time=2), reading("end", [2], 1))
    verdict = audit(records)
    assert verdict.valid and verdict.uncertified == []
    assert answer(edit(records, CLOCKED)) == (
        "[step] line 5: with a period, a certified step must be a funnel"
    )
    unproved = reading("step", [1], 0, status="uncertain")
    assert answer(edit(records, CLOCKED | {"4": unproved})) == VALID


# What the verdict reports.

ASTRAY = "anything about 1 certified step that did not end as proved"


def completed(verdict):
    """The beginning of the sentence about funnels, if there is one."""
    assert verdict.valid, verdict.reason
    return [sentence.split(",")[0] for sentence in verdict.proved if "in a funnel" in sentence]


def assert_completed(records, expected):
    verdict = audit(records)
    assert completed(verdict) == (["for 1 of 1 step"] if expected else [])
    assert (ASTRAY in verdict.not_proved) != expected
    assert verdict.uncertified == ([] if expected else [["0", str(Q(records[-1]["at"]))]])


@answers(
    ({}, True),
    # 1.9 ± (0.15 + 0.01)
    ({"4.state": ["206/100"]}, True),
    ({"4.state": ["174/100"]}, True),
    ({"4.state": [Q(206, 100) + TINY]}, False),
    ({"4.state": [Q(174, 100) - TINY]}, False),
    ({"4.state": ["1206/100"]} | PERIODIC, True),
    ({"4.state": [Q(1206, 100) + TINY]} | PERIODIC, False),
    ({"4.at": 1 - TINY}, False),
    ({"4.at": 1 + TINY}, False),
)
def test_a_step_is_completed_at_its_time_and_its_last_ellipsoid(changes, expected):
    assert_completed(edit(DRIVE, changes), expected)


def test_the_doubt_about_a_period_counts_against_the_last_reading():
    records = edit(DRIVE, PERIODIC | {"@state.upper": ["10*cos(0)"]})  # 10 ± UNIT
    edge = Q(1206, 100) - UNIT
    assert_completed(edit(records, {"4.state": [edge]}), True)
    assert_completed(edit(records, {"4.state": [edge + TINY]}), False)


def test_each_axis_of_the_last_reading_counts():
    records = least_step(PLANES["known drift"])
    records = edit(records, {"3.holds.0.shape": [DEN, -3 * DEN // 5 - 1, DEN]})
    widths = [DEN, root((3 * DEN // 5 + 1) ** 2 + DEN**2)]
    for axis, (centre, width) in enumerate(zip(CENTRE, widths)):
        edge = Q(centre + width, DEN)
        assert_completed(edit(records, {f"4.state.{axis}": edge}), True)
        assert_completed(edit(records, {f"4.state.{axis}": edge + TINY}), False)


def test_a_step_of_two_holds_takes_two_periods():
    second = hold([900], [0], [[2350, 800]], [2800], [300], [4, 1, 4])
    records = edit(DRIVE, {"3.holds": [*DRIVE[3]["holds"], second]})
    assert_completed(edit(records, {"4": reading("end", ["14/5"], 2)}), True)
    assert_completed(edit(records, {"4": reading("end", ["14/5"], 1)}), False)
    assert_completed(edit(records, {"4": reading("end", ["19/10"], 2)}), False)


def test_a_flight_of_several_steps_is_accounted_for():
    records = mission(
        ROAD,
        DRIVEN,
        LEARNT,
        reading("motion", [1], 0),
        drive(1000, 1),
        drive(1900, 2),  # takes no time
        drive(1900, 2),
        drive(2800, 3),  # ends astray
        reading("step", [3], 4, status="uncertain"),
        reading("end", [3], 6),
    )
    verdict = audit(records)
    assert completed(verdict) == ["for 2 of 5 steps"]
    assert "anything about 2 certified steps that did not end as proved" in verdict.not_proved
    assert verdict.uncertified == [["0", "1"], ["3", "6"]]
    assert verdict.steps == {"certified": 4, "uncertain": 1}
    assert verdict.edges == {"certified": 4, "refuted": 0, "uncertain": 1, "relaxed": 0}
    assert verdict.cells == 0 and verdict.arrived


@pytest.mark.parametrize("periods", [(1, Q(9, 10)), (Q(9, 10), 1)])
def test_the_verdict_names_the_shortest_period(periods):
    first = edit(drive(1000, 0), {"period": periods[0], "holds.0.shape": [400]})
    second = edit(drive(1900, periods[0]), {"period": periods[1], "holds.0.shape": [400]})
    end = reading("end", ["14/5"], sum(periods))
    verdict = audit(mission(ROAD, DRIVEN, LEARNT, first, second, end))
    assert completed(verdict) == ["for 2 of 2 steps"]
    assert "a reading every 0.9 s at the quickest" in "\n".join(verdict.proved)


def test_the_funnel_of_a_step_assumes_nothing_at_the_walls():
    verdict = audit(DRIVE)
    assert verdict.valid
    assert "the motion is unique" not in str(verdict)


def test_the_verdict_says_how_the_controller_reads():
    free = "\n".join(audit(DRIVE).assumed)
    assert "in a step with a funnel, the robot read its state once a period" in free
    assert "for any other claim, continuous feedback" in free
    clocked = audit(edit(DRIVE, CLOCKED))
    assert clocked.period == "1"
    assert "(a reading every 1 s)" in "\n".join(clocked.proved)
    assert clocked.assumed[-1].startswith("in a step with a funnel")
    assert "continuous feedback" not in "\n".join(clocked.assumed)
