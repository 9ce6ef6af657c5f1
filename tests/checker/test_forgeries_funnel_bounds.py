"""Forgeries of a funnel's boxes and ellipsoids: each term of `[tube]` and `[ellipsoid]` counts."""

import math
import random

import pytest
from certificates import HALF, TINY, VALID, Q, answer, cases, edit, outcome
from funnel_builder import FINE, Hold, Loop, has_no_negative_minor, outer_square

from proofs_checks import limits
from proofs_checks.arithmetic import matrices

EIGHTH = Q(1, 8)
SPRING = [{"y": 1}, {"x": -Q(3, 8), "y": -EIGHTH, "u": 1}]
DAMPING = [[-HALF, -Q(2, 3)]]
CROSSED = [[-HALF, Q(1, 3)], [Q(1, 5), -Q(1, 4)]]


def on_a_line(rate, *holds, centre=1, **loop):
    """From centre ± 1/8, by default for one hold of two slices under the input 1 − (y − c)/2."""
    holds = holds or [Hold([1], [[-HALF]], slices=2)]
    return Loop([rate], len(holds[0].input), **loop).route([centre], [EIGHTH], *holds)


def in_a_plane(plant, gain, **loop):
    hold = Hold([HALF] * len(gain), gain, slices=2)
    return Loop(plant, len(gain), period=HALF, **loop).route([1, -1], [EIGHTH, Q(1, 16)], hold)


LEAST = {
    "at rest": on_a_line({}, Hold()),
    "a steady drift": on_a_line({"": -Q(5, 3)}, Hold(slices=2)),
    "feedback": on_a_line({"u": 1}),
    "a negative gain of the plant": on_a_line({"u": -1}),
    "two holds": on_a_line({"u": 1}, Hold([1], [[-HALF]]), Hold([-1], [[HALF]])),
    "growth": on_a_line({"x": HALF}, Hold()),
    "decay": on_a_line({"x": -HALF}, Hold()),
    "slack that grows": on_a_line({"x": 1}, Hold(slices=3), disturbance=EIGHTH),
    "slack that decays": on_a_line({"x": -1}, Hold(slices=3), disturbance=EIGHTH),
    "a period of a third": on_a_line({"x": -1, "u": 1}, period=Q(1, 3)),
    "curved up in the state": on_a_line({"xx": EIGHTH, "u": 1}),
    "curved down in the state": on_a_line({"xx": -EIGHTH, "u": 1}, period=Q(3, 4)),
    "curved in the input": on_a_line({"uu": HALF}),
    "curved in both": on_a_line({"xu": -Q(1, 4)}),
    "most curved at the upper end": on_a_line({"xxx": Q(1, 16)}),
    "most curved at the lower end": on_a_line({"xxx": Q(1, 16)}, centre=-1),
    "most curved at the largest input": on_a_line({"uuu": EIGHTH}),
    "a box ahead of the motion": on_a_line({"x": -EIGHTH, "": 1}, Hold(aside=HALF)),
    "a box behind the motion": on_a_line({"x": -EIGHTH, "": 1}, Hold(aside=-HALF)),
    "a centre too high": on_a_line({}, Hold(miss=EIGHTH)),
    "a centre too low": on_a_line({}, Hold(miss=-EIGHTH)),
    "coarse units": on_a_line({"x": -Q(21, 64), "u": Q(37, 64)}, denominator=32),
    "coarse units, far to go": on_a_line(
        {"x": Q(1, 64), "u": Q(67, 64)}, Hold([9], [[-9]], slices=2), denominator=16
    ),
    "coarse units, curved": on_a_line(
        {"xx": -Q(1, 16), "xu": EIGHTH}, denominator=128, noise=Q(1, 30), disturbance=Q(1, 30)
    ),
    "a spring": in_a_plane(SPRING, DAMPING),
    "no inputs": in_a_plane([{"y": 1}, {"x": -1}], []),
    "no inputs, and noise": in_a_plane([{"y": 1}, {"x": -1}], [], noise=EIGHTH),
    "two inputs": in_a_plane([{"u": 1, "v": -HALF}, {"v": 1, "uv": HALF}], CROSSED),
    "curved across the states": in_a_plane([{"xy": HALF}, {"xx": -Q(1, 4), "u": 1}], DAMPING),
    "a ball of disturbance": in_a_plane(SPRING, DAMPING, disturbance=Q(1, 30)),
    "a box of disturbance": in_a_plane(SPRING, DAMPING, disturbance=[Q(1, 30), Q(1, 7)]),
    "a ball of noise": in_a_plane(SPRING, DAMPING, noise=Q(1, 30)),
    "a box of noise": in_a_plane(SPRING, DAMPING, noise=[Q(1, 30), Q(1, 7)]),
    "noise on one axis": in_a_plane(SPRING, DAMPING, noise=[0, Q(1, 7)]),
    "noise of both signs": in_a_plane([{"u": 1}, {"v": 1}], CROSSED, noise=[Q(1, 30), Q(1, 7)]),
    "three states": Loop([{"y": HALF}, {"z": HALF}, {"xz": -EIGHTH}], denominator=4096).route(
        [0, 1, -1], [EIGHTH] * 3, Hold()
    ),
    "coarse units, and noise": in_a_plane(SPRING, DAMPING, noise=Q(1, 30), denominator=64),
}


def least_numbers(funnel):
    """The path and the value of each radius and each diagonal entry, and the rule that needs it."""
    n = len(funnel["centre"])
    ellipsoids = {"1": funnel}
    for number, hold in enumerate(funnel["holds"]):
        ellipsoids[f"1.holds.{number}"] = hold
        for index, box in enumerate(hold["slices"]):
            for entry in range(n, 2 * n):
                yield f"1.holds.{number}.slices.{index}.{entry}", box[entry], "tube"
    for path, record in ellipsoids.items():
        for row in range(n):
            entry = row * (row + 3) // 2
            yield f"{path}.shape.{entry}", record["shape"][entry], "ellipsoid"


@pytest.mark.parametrize("name", LEAST)
def test_the_least_funnel_is_valid_and_no_unit_can_be_spared(name):
    records = LEAST[name]
    assert answer(records) == VALID
    for path, value, rule in least_numbers(records[1]):
        assert outcome(edit(records, {path: value - 1})) == rule, path


# A funnel for x' = u that stays about 0, where each added term has no value and no slope.
STEERED = Loop([{"u": 1}], 1).route([0], [EIGHTH], Hold([0], [[-HALF]]))
NOISY = Loop([{"u": 1}], 1, noise=EIGHTH).route([0], [EIGHTH], Hold([0], [[-HALF]]))


@cases(
    ("honest", VALID, STEERED),
    ("a hidden drift", "tube", STEERED, {"@plant.dynamics": ["u + 1e-15"]}),
    ("an irrational drift", "tube", STEERED, {"@plant.dynamics": ["u + sin(pi)"]}),
    ("a hidden slope", "tube", STEERED, {"@plant.dynamics": ["u + 1e-15*x"]}),
    ("hidden curvature in the state", "tube", STEERED, {"@plant.dynamics": ["u + 1e-15*x^2"]}),
    ("hidden curvature in the input", "tube", STEERED, {"@plant.dynamics": ["u - 1e-15*u^2"]}),
    ("hidden curvature in both", "tube", STEERED, {"@plant.dynamics": ["u + 1e-15*x*u"]}),
    ("no curvature at the centre", "tube", STEERED, {"@plant.dynamics": ["u + 1e-15*x^5"]}),
    ("a hidden disturbance", "tube", STEERED, {"@assume.disturbance": TINY}),
    ("a longer period", "tube", STEERED, {"@controller.period": 1 + TINY, "2.time": 2}),
    (
        "noise needs its weight",
        "shape",
        STEERED,
        {"@assume.noise": TINY, "1.holds.0.slices.0.1": FINE},
    ),
    ("honest with noise", VALID, NOISY),
    ("more noise", "ellipsoid", NOISY, {"@assume.noise": EIGHTH + TINY}),
    ("the resolution is no noise in the loop", VALID, NOISY, {"0.resolution": 1}),
    ("a pole in the box", "undefined", STEERED, {"@plant.dynamics": ["u + 1e-15/(x - 0.1)"]}),
    ("a pole in the inputs", "undefined", STEERED, {"@plant.dynamics": ["u + 1e-15/(u - 0.05)"]}),
    ("a kink in the box", "undefined", STEERED, {"@plant.dynamics": ["u + sqrt((x - 0.1)^2)"]}),
    (
        "undefined, with no curvature",
        "undefined",
        STEERED,
        {"@plant.dynamics": ["u + log(1e-9 + x - x)"]},
    ),
    ("a box with no inside", "tube", STEERED, {"1.holds.0.slices.0.1": 0}),
    ("a box turned inside out", "tube", STEERED, {"1.holds.0.slices.0.1": -FINE}),
    ("weights are only shares", "ellipsoid", STEERED, {"1.weights": [FINE, FINE]}),
)
def test_a_funnel_holds_for_its_own_plant_alone(records, expected):
    assert outcome(records) == expected


def test_an_ellipsoid_that_the_true_motion_misses_is_rejected():
    """Only the series' tail lies between the predicted centre and e^(1/2)."""
    records = Loop([{"x": HALF}]).route([1], [0], Hold())
    hold = records[1]["holds"][0]
    distance = math.floor(abs(math.exp(0.5) * FINE - hold["centre"][0]))
    assert 1000 < distance < hold["shape"][0]
    assert outcome(records) == VALID
    assert outcome(edit(records, {"1.holds.0.shape.0": distance - 1})) == "ellipsoid"


FINEST = 2**140
INTERVAL_UNIT = FINEST // 2**128
AT_REST = Loop([{}], denominator=FINEST)


@pytest.mark.parametrize("side", [0, 1])
def test_the_width_of_an_interval_counts(side):
    """An ellipsoid about one end of the interval for √2 must reach the true value too."""
    true_end = math.isqrt(2 * FINEST**2)
    centre = (true_end // INTERVAL_UNIT + side) * INTERVAL_UNIT
    changes = {"@plant.dynamics": ["sqrt(2)"], "1.holds.0.slices.0.1": 2 * FINEST}
    changes |= {"1.holds.0.centre": [centre], "1.holds.0.weights": [1, 99]}
    records = edit(AT_REST.route([0], [0], Hold()), changes)
    assert outcome(edit(records, {"1.holds.0.shape": [3 * INTERVAL_UNIT]})) == VALID
    assert outcome(edit(records, {"1.holds.0.shape": [abs(true_end - centre) - 1]})) == "ellipsoid"


@pytest.mark.parametrize("start", [INTERVAL_UNIT - 1, 1 - INTERVAL_UNIT])
def test_a_point_finer_than_the_intervals_is_not_taken_for_zero(start):
    """Under x' = x/2 it moves by over 2,000 units."""
    records = AT_REST.route([Q(start, FINEST)], [0], Hold())
    changes = {"@plant.dynamics": ["x/2"], "1.holds.0.slices.0.1": 1000}
    assert outcome(edit(records, changes)) == "tube"


def test_a_box_needs_an_inside_on_every_axis():
    records = edit(LEAST["a spring"], {"1.holds.0.slices.0.3": 0})
    assert answer(records) == "[tube] line 2: hold 0: a box has no inside"


def test_the_reciprocal_of_a_share_is_rounded_up():
    """With the weights 1 and 3, the exact 4/3 would let L² be 4/3 of the reach squared."""
    reach = 2**60
    exact = math.isqrt(4 * reach**2 // 3) + 1
    rounded = math.isqrt(math.ceil(Q(4 * 2**40, 3)) * reach**2 // 2**40) + 1
    records = Loop([{}], denominator=reach).route([0], [1], Hold())
    roomy = {"1.holds.0.slices.0.1": 2 * reach, "1.holds.0.shape.0": 2 * reach}
    records = edit(records, roomy | {"1.weights": [1, 3]})
    assert exact < rounded - 1
    assert outcome(edit(records, {"1.shape.0": rounded})) == VALID
    assert outcome(edit(records, {"1.shape.0": rounded - 1})) == "ellipsoid"


def test_a_rejection_gives_the_hold_the_axis_and_both_sides():
    records = edit(LEAST["two holds"], {"1.holds.1.slices.0.1": FINE // 2})
    found = answer(records)
    assert found.startswith(
        "[tube] line 2: hold 1: the motion may leave its box along axis 0: 0.59"
    )
    assert found.endswith(" is not below the radius 0.5")


def symmetric_matrices(generator, count):
    """Gram matrices of every rank, half of them with one pair of entries off by 1."""
    for _ in range(count):
        n = generator.randint(1, 5)
        entries = generator.choice([(-1, 0, 0, 1), range(-9, 10), (0, 10**30, 1 - 10**30)])
        columns = [generator.choices(entries, k=n) for _ in range(generator.randint(0, n + 1))]
        matrix = outer_square(columns, n)
        if generator.random() < 0.5:
            i = generator.randrange(n)
            j = generator.randrange(n)
            matrix[i][j] = matrix[j][i] = matrix[i][j] + generator.choice((-1, 1))
        yield matrix


RANDOM_MATRICES = list(symmetric_matrices(random.Random(0), 1500))
BY_MINORS = list(map(has_no_negative_minor, RANDOM_MATRICES))


def test_elimination_agrees_with_the_principal_minors():
    assert 300 < sum(BY_MINORS) < 1200
    for matrix, expected in zip(RANDOM_MATRICES, BY_MINORS):
        assert matrices.is_positive_semidefinite(matrix) == expected, matrix


def test_elimination_keeps_its_numbers_short_enough_for_sixteen_states():
    generator = random.Random(0)
    columns = [[generator.randint(-FINE, FINE) for _ in range(16)] for _ in range(16)]
    with limits.budget(1):
        limits.spend(limits.FIXED_WORK - 5000)
        assert matrices.is_positive_semidefinite(outer_square(columns, 16))


@pytest.mark.parametrize(
    "matrix, expected",
    [
        ([], True),
        ([[0]], True),
        ([[-1]], False),
        ([[0, 0], [0, -1]], False),
        ([[0, 1], [1, 9]], False),
        ([[4, 6], [6, 9]], True),
        ([[4, 6], [6, 8]], False),
        ([[4, 2, 2], [2, 1, 1], [2, 1, 1]], True),
        ([[4, 2, 2], [2, 1, 1], [2, 1, 0]], False),
        ([[4, 2, 2], [2, 1, 2], [2, 2, 9]], False),
        ([[4, 0, 0, 0], [0, 0, 0, 0], [0, 0, 1, 1], [0, 0, 1, 1]], True),
    ],
)
def test_a_pivot_of_zero_hides_nothing(matrix, expected):
    assert matrices.is_positive_semidefinite(matrix) == expected
