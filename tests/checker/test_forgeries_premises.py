"""Premises that contradict each other, and constants that are used where they were not proved."""

import pytest
from certificates import (
    DROP,
    HALF,
    SAMPLED,
    TINY,
    UNIT,
    VALID,
    answer,
    cases,
    certificate,
    edit,
    grid,
    identity,
    model,
    models_only,
    move,
    own,
    problem,
    route,
    sampled,
)

CONTRADICTION = "[equations] line {}: the samples contradict the plant's equations: an entry of {}"
DERIVING = {"@assume.max_speed": DROP, "0.derived.max_speed": [[9]]}


def against(dynamics):
    """The samples give f = 0, A = 0 and B = 1 at x = 1, each stated to within 1/2."""
    return edit(SAMPLED, {"@plant.dynamics": [dynamics], "1.df": [1], "1.dA": [1], "1.dB": [1]})


@pytest.mark.parametrize("sign", "+-")
@pytest.mark.parametrize("key, term, value", [("f", "1", 0), ("A", "(x - 1)", 0), ("B", "u", 1)])
def test_a_model_from_samples_holds_the_assumed_equations(key, term, value, sign):
    assert answer(edit(against(f"u {sign} {term}/2"), DERIVING)) == VALID
    found = answer(edit(against(f"u {sign} {term}*(1/2 + 1e-15)"), DERIVING))
    assert found.startswith(
        CONTRADICTION.format(2, f"{key} is stated as {value} ± 0.5, but may be")
    )


WRONG = against("u - 2")
OF_F = "f is stated as 0 ± 0.5, but may be -2 or -2"
TRUE = model([0], f=[-2])


@cases(
    ("equations not relied on", VALID, WRONG),
    ("relied on by a constant", CONTRADICTION.format(2, OF_F), WRONG, DERIVING),
    ("by a cell's model", CONTRADICTION.format(2, OF_F), WRONG, {"2.model": own(TRUE)}),
    (
        "by a later model",
        CONTRADICTION.format(2, OF_F),
        [*WRONG[:2], TRUE, *WRONG[2:]],
        {"0.models": 2},
    ),
    (
        "by an earlier model",
        CONTRADICTION.format(3, OF_F),
        [WRONG[0], TRUE, *WRONG[1:]],
        {"0.models": 2},
    ),
)
def test_each_use_of_the_equations_binds_the_samples(records, expected):
    assert answer(records) == expected


def still(before, after=None, noise=0, constraints=()):
    """A model of order 0 with wide errors, whose second sample is the one under test."""
    spec = problem(["u", "0"], [4, 4], m=1, max_speed=9, noise=noise)
    spec["state"]["constraints"] = list(constraints)
    samples = [[1, 1, 0, 1, 1, 1], [*before, 1, *(after or before), 1]]
    wide = model([1, 1], 0, B=[0, 0], df=[99, 99], dB=[99, 99])
    return models_only(spec, sampled(wide, samples, identity(2)))


OUTSIDE = "[sample] line 2: a sample lies outside the domain"
SLANT = ["3*x + 4*y <= 20"]


@cases(
    ("from corner to corner", VALID, still([0, 0], [4, 4])),
    ("begins below", OUTSIDE, still([-TINY, 0], [4, 4])),
    ("ends above", OUTSIDE, still([0, 0], [4, 4 + TINY])),
    ("within the noise", VALID, still([-HALF, 1], [1, 4 + HALF], HALF)),
    ("past the noise", OUTSIDE, still([-HALF - TINY, 1], noise=HALF)),
    ("within the resolution", VALID, still([-HALF, 1]), {"0.resolution": HALF}),
    ("within the noise of a cut", VALID, still(["7/2", 3], noise=HALF, constraints=SLANT)),
    ("past the noise of a cut", OUTSIDE, still(["7/2", 3 + TINY], noise=HALF, constraints=SLANT)),
    ("in the outer domain", VALID, still([4, 4]), {"@state.upper.0": "4*cos(0)"}),
)
def test_samples_lie_in_the_domain(records, expected):
    assert answer(records) == expected


def cylinder(dynamics, speed, models=(), regions=(), periodic=("x",)):
    """A route that starts in its target, on 1 <= x <= 5 and 0 <= y <= 3, with a derived speed.

    The dynamics do not repeat, so the largest speed tells how far it was proved.
    """
    spec = problem([dynamics, "v"], [5, 3], [1, 1])
    spec["state"] |= {"lower": [1, 0], "periodic": list(periodic)}
    records = route(spec, [1, 1], {}, models, regions, [], 0)
    return edit(records, {"0.derived.max_speed": [[speed, 1]]})


def assert_proved_up_to(speed, line, dynamics, *parts):
    assert answer(cylinder(dynamics, speed, *parts)) == VALID
    found = answer(cylinder(dynamics, speed - TINY, *parts))
    assert found.startswith(f"[constant] line {line}: max_speed: an entry may reach {speed}")


def vague(*point):
    return model(list(point), 0, f=[0, 0], df=[999, 999], dB=[999] * 4)


@pytest.mark.parametrize(
    "x, dynamics, speed, line",
    [
        (5, "x", 5, 1),
        (5 + TINY, "x", 9, 2),
        (9, "x", 9, 2),
        (9 + TINY, "x", 13, 2),
        (1, "6 - x", 5, 1),
        (1 - TINY, "6 - x", 9, 2),
        (-3, "6 - x", 9, 2),
        (-3 - TINY, "6 - x", 13, 2),
        (-7, "x + 7", 12, 1),
        (13, "14 - x", 13, 1),
    ],
)
def test_constants_are_proved_as_far_as_a_models_point(x, dynamics, speed, line):
    assert_proved_up_to(speed, line, dynamics, [vague(x, 1)])


@pytest.mark.parametrize("x, peak", [(17, 7), (17, 11), (-11, -1), (-11, -5)])
def test_constants_are_proved_on_the_copies_between(x, peak):
    assert_proved_up_to(600, 2, f"600 - (x - {peak})^2", [vague(x, 1)])


@pytest.mark.parametrize(
    "points, dynamics, speed",
    [
        ([(6, 1), (10, 1)], "x", 13),
        ([(0, 1), (-4, 1)], "6 - x", 13),
        ([(6, 1), (0, 1)], "6 - x", 9),
        ([(1, 1), (6, 4)], "x + y", 15),
        ([(6, 1), (1, 4)], "x + y", 15),
        ([(0, 1), (1, 4)], "6 - x + y", 15),
        ([(1, -1), (6, 1)], "x + 3 - y", 15),
    ],
    ids=str,
)
def test_constants_are_proved_on_a_box_around_all_points(points, dynamics, speed):
    models = [vague(*point) for point in points]
    assert_proved_up_to(speed, 3, dynamics, models, [], ["x", "y"])


@pytest.mark.parametrize("end", [5 + UNIT, 9 + 2 * UNIT])
def test_the_copies_are_those_of_the_outer_domain(end):
    def reaching(speed):
        return edit(cylinder("x", speed, [vague(end, 1)]), {"@state.upper.0": "5*cos(0)"})

    assert answer(reaching(end)) == VALID
    assert answer(reaching(end - TINY)).startswith("[constant]")


def test_only_the_periodic_axis_is_extended():
    assert_proved_up_to(11, 2, "x + y", [vague(1, 4)], [], ["y"])


@pytest.mark.parametrize(
    "before, after, dynamics, speed, line",
    [
        (1, 5, "x", 5, 1),
        (5, 5 + TINY, "x", 9, 2),
        (5 + TINY, 5, "x", 9, 2),
        (1, 1 - TINY, "6 - x", 9, 2),
        (1 - TINY, 1, "6 - x", 9, 2),
    ],
)
def test_constants_are_proved_as_far_as_a_sample(before, after, dynamics, speed, line):
    samples = [[1, 1, 1, 0, 1, 1, 1], [1, 1, 0, 1, 1, 1, 1], [before, 1, 0, 0, after, 1, 1]]
    assert_proved_up_to(speed, line, dynamics, [sampled(vague(1, 1), samples, identity(3))])


@pytest.mark.parametrize(
    "lower, upper, slope, speed, line",
    [(1, 5, 1, 11, 1), (4, 5 + TINY, 1, 15, 3), (1, 5, -1, 5, 1), (1 - TINY, 2, -1, 9, 3)],
)
def test_constants_are_proved_as_far_as_a_region(lower, upper, slope, speed, line):
    fit = model([1, 1], f=[6 + slope, 0], A=[slope, 0, 0, 0], B=[0, 0, 0, 1])
    region = move([lower, 1], [upper, 2], [0, 1, 3], [0, 1], [0, 1] * 4, 1, rank=1, to=[])
    assert_proved_up_to(speed, line, f"6 + {slope}*x", [fit], [region])


def test_constants_are_proved_as_far_as_a_cells_own_model():
    spec = problem(["x"], [3], [1])
    spec["state"]["periodic"] = ["x"]
    records = certificate("graph", spec, [], grid([3], [0]), derived={"max_speed": [[3]]})

    def with_model_at(x):
        return edit(records, {"2.model": own(model([x], 0, f=[x], B=[0]))})

    assert answer(with_model_at(3)) == VALID
    assert answer(with_model_at(3 + TINY)).startswith("[constant] line 3: max_speed")


def test_the_dynamics_are_defined_beyond_the_seam():
    def pole_at(x):
        records = cylinder(f"1/(x - {x})", 0, [vague(6, 1)])
        return edit(records, {"0.derived": {"lipschitz_g": [[0] * 4] * 2}, "@assume": DROP})

    assert answer(pole_at("9.001")) == VALID
    assert answer(pole_at(9)) == "[undefined] line 2: division by a value that may be zero"
