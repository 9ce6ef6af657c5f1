"""The checker's arithmetic and geometry against mpmath, SymPy and brute force."""

import itertools
import math
import random
from fractions import Fraction as Q
from unittest import mock

import mpmath
import pytest
import sympy

from proofs_checks import expressions, intervals, polytopes, problem, reading

REAL = mpmath.mp.clone()
REAL.dps = 200
SPECIAL = [
    Q(0),
    Q(1),
    Q(-1),
    Q(1, 3),
    Q(101, 100),
    Q(355, 113),
    Q(-355, 226),
    Q(1, 10**30),
    Q(-1, 3**90),
    Q(49),
    Q(51),
]
FUNCTIONS = {
    "sqrt": [Q(0), Q(4), Q(10**80 + 1)],
    "log": [1 + Q(1, 10**50), Q(10**80 + 1)],
    "exp": [Q(229), Q(-229), Q(-231), Q(-(10**9)), Q(-80)],
    "tanh": [Q(-51), Q(10**9), Q(-(10**9)), Q(30)],
    "atan": [Q(10**40), Q(-(10**40)), Q(-3, 2)],
    "sin": [Q(10**6), Q(-(10**6)), Q(-7)],
    "cos": [Q(10**6), Q(-(10**6)), Q(-7)],
}


def real(value):
    return REAL.mpf(value.numerator) / value.denominator


def assert_tight(found, lo, hi, slack=1e-33):
    assert real(found.lo) <= lo <= real(found.lo) + slack * (1 + abs(lo))
    assert real(found.hi) >= hi >= real(found.hi) - slack * (1 + abs(hi))


def rule_of(function, *arguments):
    with pytest.raises(reading.Rejected) as caught:
        function(*arguments)
    return caught.value.args[0]


def fraction(rng, size=8):
    return Q(rng.randint(-size * 97, size * 97), rng.choice([97, 100, 128]))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_enclose_points_tightly(name):
    rng = random.Random(name)
    points = SPECIAL + [fraction(rng) for _ in range(20)]
    for x in FUNCTIONS[name] + [x for x in points if x > 0 or name not in ("sqrt", "log")]:
        true = getattr(REAL, name)(real(x))
        for argument in (intervals.Interval(x, x), intervals.point(x)):
            assert_tight(
                getattr(intervals, name)(argument), true, true, 1e-28 if abs(x) == 10**6 else 1e-33
            )


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_enclose_ranges_tightly(name):
    rng = random.Random(name)
    for _ in range(40):
        lo = abs(fraction(rng)) + Q(1, 9) if name in ("sqrt", "log") else fraction(rng)
        hi = lo + abs(fraction(rng, rng.choice([1, 7])))
        turning = [k * REAL.pi / 2 for k in range(-9, 12) if real(lo) < k * REAL.pi / 2 < real(hi)]
        values = [getattr(REAL, name)(x) for x in [real(lo), real(hi), *turning]]
        assert_tight(getattr(intervals, name)(intervals.Interval(lo, hi)), min(values), max(values))


def test_pi():
    assert_tight(intervals.PI, +REAL.pi, +REAL.pi)


def test_arithmetic_is_exact_on_short_fractions():
    ranges = list(
        itertools.combinations_with_replacement([Q(-3), Q(-1, 3), Q(0), Q(1, 2), Q(2)], 2)
    )
    for x, y in itertools.product(ranges, repeat=2):
        products = [a * b for a in x for b in y]
        a, b = intervals.Interval(*x), intervals.Interval(*y)
        assert intervals.add(a, b) == (x[0] + y[0], x[1] + y[1])
        assert intervals.multiply(a, b) == (min(products), max(products))
    for (lo, hi), k in itertools.product(ranges, [-2, -1, 1, 2, 3]):
        arguments = intervals.Interval(lo, hi), intervals.point(k)
        if k < 0 and lo <= 0 <= hi:
            assert rule_of(intervals.power, *arguments) == "undefined"
        else:
            values = [x**k for x in (lo, hi, min(max(0, lo), hi))]
            assert intervals.power(*arguments) == (min(values), max(values))


@pytest.mark.parametrize("x", [Q(1, 3**50), Q(-5, 7**30)])
def test_long_fractions_are_rounded_outward(x):
    found = intervals.multiply(intervals.point(x), intervals.point(Q(1, 11**20)))
    assert found.lo < x / 11**20 < found.hi == found.lo + Q(1, 2**128)


@pytest.mark.parametrize(
    "name, lo, hi, rule",
    [
        ("sqrt", Q(-1, 10**50), 1, "undefined"),
        ("log", 0, 1, "undefined"),
        ("exp", 0, 10**9, "limit"),
    ],
)
def test_functions_refuse_what_they_cannot_enclose(name, lo, hi, rule):
    assert rule_of(getattr(intervals, name), intervals.Interval(Q(lo), Q(hi))) == rule


@pytest.mark.parametrize("sign", [1, -1])
def test_values_stay_below_1e100(sign):
    near, unit = intervals.point(sign * (10**100 - 2)), intervals.point(sign)
    assert intervals.add(near, unit).lo == sign * (10**100 - 1)
    assert rule_of(intervals.add, near, intervals.point(2 * sign)) == "limit"


NAMES = {"x": ("variable", 0), "y": ("variable", 1)}
SOURCES = [
    "x - y - 1 - x/y/2",
    "-x^2 + 2^-2 - -y + +x",
    "2^3^2 * x^-3 * y^1 + x^0",
    "x^y + y^(1/3) + 2^x",
    "1.5e-1*x + .5*y + 2.*x*y + 1E2",
    "0*x + 1*y + y*1 + (0 + x)*(y + 0) + 0^2 + 0^0",
    "sqrt(x*y) + log(x + y)",
    "exp(-x*y)*pi",
    "sin(x*y)*cos(x - y)",
    "tan(x/y)",
    "tanh(x*y) - atan(x/y)",
    "sin(cos(x)^2 + y)**2 / (1 + x^2)",
]


@pytest.mark.parametrize("source", SOURCES)
def test_values_and_derivatives_agree_with_sympy(source):
    symbols, at = sympy.symbols("x y"), [Q(7, 10), Q(13, 9)]
    tree, truth = expressions.parse(source, NAMES), sympy.sympify(source, rational=True)
    for axes in [(), (0,), (1,), (0, 1), (0, 0)]:
        ours, theirs = tree, truth
        for k in axes:
            ours, theirs = expressions.derivative(ours, k), theirs.diff(symbols[k])
        true = REAL.mpf(str(theirs.evalf(60, subs=dict(zip(symbols, map(sympy.Rational, at))))))
        found = expressions.evaluate(ours, [intervals.point(x) for x in at], {})
        assert real(found.lo) - 1e-50 <= true <= real(found.hi) + 1e-50
        assert found.hi - found.lo < 1e-30


@pytest.mark.parametrize(
    "source", ["0 + x", "x + 0", "1*x", "x*1", "x^1", "x/1", "x + 0*y", "x + y*0", "x*y^0", "+x"]
)
def test_folding(source):
    assert expressions.parse(source, NAMES) == NAMES["x"]


@pytest.mark.parametrize(
    "source", ["pi", "-pi/4", "sqrt(2)", "exp(-40)", "10^15*sin(1)", "2^(1/3)"]
)
def test_irrational_constants_lie_around_the_nearest_multiple(source):
    nearest = Q(int((sympy.sympify(source) * 10**12 + sympy.S.Half).evalf(60).floor()), 10**12)
    found = expressions.enclose(expressions.parse(source, {}))
    assert found == (nearest - Q(1, 10**12), nearest + Q(1, 10**12))


def test_a_constant_that_is_too_wide_is_refused():
    factor = 1 / ((intervals.PI.hi - intervals.PI.lo) * 10**12)
    narrow, wide = (
        expressions.parse(f"{int(factor * share)}*pi", {}) for share in (Q(49, 100), Q(51, 100))
    )
    found = expressions.enclose(narrow)
    assert real(found.lo) < int(factor * Q(49, 100)) * REAL.pi < real(found.hi)
    assert rule_of(expressions.enclose, wide) == "limit"


@pytest.mark.parametrize(
    "vector, den", [([0, 0], 1), ([3, -4], 1), ([1, 1], 1), ([2, 3, 6], 21), ([1], 10**20)]
)
def test_a_norm_is_the_least_multiple_above(vector, den):
    found, square = polytopes.norm(vector, den), Q(sum(x * x for x in vector), den**2)
    assert (found * 10**12).denominator == 1 and found**2 >= square
    assert found == square == 0 or (found - Q(1, 10**12)) ** 2 < square


def test_half_spaces_are_scaled_to_coprime_integers():
    assert polytopes.half_space([Q(-2, 3), Q(4, 9), Q(0)], Q(1)) == ((-3, 2, 0), Q(9, 2))


def determinant(rows):
    if not rows:
        return 1
    minors = (determinant([row[:k] + row[k + 1 :] for row in rows[1:]]) for k in range(len(rows)))
    return sum((-1) ** k * rows[0][k] * minor for k, minor in enumerate(minors))


def holds(rows, x):
    return all(sum(a * b for a, b in zip(normal, x)) <= offset for normal, offset in rows)


def brute_vertices(rows, n):
    """Every point of the set in which n independent rows meet, by Cramer's rule."""
    found = set()
    for chosen in itertools.combinations(rows, n):
        if det := determinant([a for a, _ in chosen]):
            found.add(
                tuple(
                    Q(determinant([(*a[:k], int(b), *a[k + 1 :]) for a, b in chosen]), det)
                    for k in range(n)
                )
            )
    return {x for x in found if holds(rows, x)}


def random_rows(rng, n, count):
    normals = [a for a in itertools.product((-1, 0, 1, 2), repeat=n) if math.gcd(*a) == 1]
    return [(rng.choice(normals), Q(rng.randint(-1, 3))) for _ in range(count)]


def cube(*ends):
    return polytopes.Polytope.box((Q(lo), Q(hi)) for lo, hi in ends)


@pytest.mark.parametrize("n, trials", [(1, 20), (2, 60), (3, 30), (4, 3)])
def test_clipping_finds_exactly_the_vertices(n, trials):
    rng = random.Random(n)
    for _ in range(trials):
        polytope = cube(*[(-1, rng.choice([-1, 1, 1, 2])) for _ in range(n)]).clip(
            *random_rows(rng, n, 3)
        )
        region = polytope.region()
        vertices = [tuple(Q(x, region.den) for x in vertex) for vertex in region.vertices]
        assert vertices == sorted(brute_vertices(polytope.rows, n))
        for (normal, face), offset in (
            (facet, polytope.rows[row][1]) for row, facet in region.facets.items()
        ):
            assert list(face) == [
                j for j, x in enumerate(vertices) if polytopes.dot(normal, x) == offset
            ]


def test_doubled_rows_make_no_diagonal_an_edge():
    top = ((0, 0, 1), Q(1))
    polytope = cube((0, 1), (0, 1), (0, 1)).clip(top, top, ((2, 2, 0), Q(1)))
    assert len(polytope.vertices) == 6


def test_a_corner_is_no_facet():
    region = cube((0, 1), (0, 1)).clip(((1, 1), Q(1))).region()
    assert region.facets == {0: ((-1, 0), (0, 1)), 2: ((0, -1), (0, 2)), 4: ((1, 1), (1, 2))}


def test_entering_needs_one_point_inside_all_rows():
    square = cube((0, 2), (0, 2))
    assert square.enters([((1, 0), Q(1)), ((-1, 0), Q(-99, 100))])
    assert not square.enters([((1, 0), Q(1)), ((-1, 0), Q(-1))])
    assert not square.enters([((1, 0), Q(1)), ((-1, 0), Q(-3, 2))])


@pytest.mark.parametrize("height", [0, 2])
def test_covers_agree_with_a_fine_grid(height):
    """Rows along the axes and diagonals with whole offsets leave no gap that misses the quarter
    points.
    """
    rng, answers = random.Random(height), set()
    normals = [a for a in itertools.product((-1, 0, 1), repeat=2) if any(a)]
    points = list(itertools.product(range(9), range(4 * height + 1)))
    for _ in range(60):
        covers = [
            [(rng.choice(normals), rng.randint(-2, 2)) for _ in range(2)]
            for _ in range(rng.randint(0, 7))
        ]
        expected = all(
            any(holds([(a, 4 * b) for a, b in rows], x) for rows in covers) for x in points
        )
        assert cube((0, 2), (0, height)).covered_by(covers) == expected
        answers.add(expected)
    assert answers == {True, False}


def test_only_the_empty_set_is_covered_by_nothing():
    assert cube((1, 0)).covered_by([])
    assert not cube((1, 1)).covered_by([])


def test_the_pieces_of_a_cover_are_limited():
    covers = [cube((k, k + 1)).rows for k in (1, 3)]
    with mock.patch.object(polytopes, "MAX_VERTICES", 3):
        assert not cube((0, 5)).covered_by(covers)
    with mock.patch.object(polytopes, "MAX_VERTICES", 2):
        assert rule_of(cube((0, 5)).covered_by, covers) == "limit"


def line(lower, upper, constraints=(), **more):
    state = {"names": ["x"], "lower": [lower], "upper": [upper], "constraints": list(constraints)}
    inputs = {"names": ["u"], "lower": [0], "upper": [1]}
    return problem.Problem({"state": state, "input": inputs, "partition": {"min_size": [1]}} | more)


def test_an_axis_left_out_runs_two_widths_past_the_domain():
    assert line(5, 12, obstacle=[{}]).obstacles[0].outer.ends == ((-9, 26),)


@pytest.mark.parametrize("lower, upper", [(-5, 2), (-1, 5)])
def test_the_doubt_about_a_slope_goes_into_the_offset(lower, upper):
    slope, doubt = Q("3.14159265359"), Q(5, 10**12)
    inner, outer = line(lower, upper, ["pi*x <= 3"]).domain
    assert inner.cuts == (((1,), (3 - doubt) / slope),)
    assert outer.cuts == (((1,), (3 + doubt) / slope),)


def test_a_target_point_stands_for_a_cell_of_the_outer_lattice():
    size = (3 + Q(1, 10**12)) / 3
    assert line(2, "5*cos(0)", task={"target": ["3.5"]}).target.inner.ends == (
        (2 + size, 2 + 2 * size),
    )


def test_the_largest_values_are_exact():
    assert intervals.add(intervals.point(10**100), intervals.point(Q(-1, 2))).hi == 10**100 - Q(
        1, 2
    )
