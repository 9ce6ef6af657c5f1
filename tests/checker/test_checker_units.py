"""The checker's arithmetic against mpmath and SymPy."""

import itertools
import random
from fractions import Fraction as Q

import mpmath
import pytest
import sympy
from certificates import rule_of

from proofs_checks.arithmetic import elementary, expressions, intervals, vectors
from proofs_checks.reading import formulas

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
    "sqrt": [Q(0), Q(4), 1 + Q(1, 10**90), Q(10**80 + 1)],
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
    assert real(found.lower) <= lo <= real(found.lower) + slack * (1 + abs(lo))
    assert real(found.upper) >= hi >= real(found.upper) - slack * (1 + abs(hi))


def between(lower, upper):
    return intervals.Interval.between(lower, upper)


def point(value):
    return intervals.Interval.point(value)


def ends(interval):
    return interval.lower, interval.upper


def parse(source, algebra=None):
    algebra = algebra or expressions.Algebra()
    return formulas.expression(
        source, {"x": algebra.variable(0), "y": algebra.variable(1)}, algebra
    )


def fraction(rng, size=8):
    return Q(rng.randint(-size * 97, size * 97), rng.choice([97, 100, 128]))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_enclose_points_tightly(name):
    rng = random.Random(name)
    points = SPECIAL + [fraction(rng) for _ in range(20)]
    for x in FUNCTIONS[name] + [x for x in points if x > 0 or name not in ("sqrt", "log")]:
        true = getattr(REAL, name)(real(x))
        for argument in (between(x, x), point(x)):
            assert_tight(
                getattr(elementary, name)(argument), true, true, 1e-28 if abs(x) == 10**6 else 1e-33
            )


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_enclose_ranges_tightly(name):
    rng = random.Random(name)
    for _ in range(40):
        lo = abs(fraction(rng)) + Q(1, 9) if name in ("sqrt", "log") else fraction(rng)
        hi = lo + abs(fraction(rng, rng.choice([1, 7])))
        turning = [k * REAL.pi / 2 for k in range(-9, 12) if real(lo) < k * REAL.pi / 2 < real(hi)]
        values = [getattr(REAL, name)(x) for x in [real(lo), real(hi), *turning]]
        assert_tight(getattr(elementary, name)(between(lo, hi)), min(values), max(values))


def test_pi():
    assert_tight(elementary.PI, +REAL.pi, +REAL.pi)


def test_arithmetic_is_exact_on_short_fractions():
    ranges = list(
        itertools.combinations_with_replacement([Q(-3), Q(-1, 3), Q(0), Q(1, 2), Q(2)], 2)
    )
    for x, y in itertools.product(ranges, repeat=2):
        products = [a * b for a in x for b in y]
        a, b = between(*x), between(*y)
        assert ends(a + b) == (x[0] + y[0], x[1] + y[1])
        assert ends(a * b) == (min(products), max(products))
    for (lo, hi), k in itertools.product(ranges, [-2, -1, 1, 2, 3]):
        arguments = between(lo, hi), k
        if k < 0 and lo <= 0 <= hi:
            assert rule_of(pow, *arguments) == "undefined"
        else:
            values = [x**k for x in (lo, hi, min(max(0, lo), hi))]
            assert ends(pow(*arguments)) == (min(values), max(values))


@pytest.mark.parametrize("x", [Q(1, 3**50), Q(-5, 7**30)])
def test_long_fractions_are_rounded_outward(x):
    found = point(x) * point(Q(1, 11**20))
    assert found.lower < x / 11**20 < found.upper == found.lower + Q(1, 2**128)


@pytest.mark.parametrize(
    "name, lo, hi, rule",
    [
        ("sqrt", Q(-1, 10**50), 1, "undefined"),
        ("log", 0, 1, "undefined"),
        ("exp", 0, 10**9, "limit"),
    ],
)
def test_functions_refuse_what_they_cannot_enclose(name, lo, hi, rule):
    assert rule_of(getattr(elementary, name), between(Q(lo), Q(hi))) == rule


@pytest.mark.parametrize("sign", [1, -1])
def test_values_stay_below_1e100(sign):
    near, unit = point(sign * (10**100 - 2)), point(sign)
    assert (near + unit).lower == sign * (10**100 - 1)
    assert rule_of(near.__add__, point(2 * sign)) == "limit"
    assert rule_of(near.__add__, point(3 * sign)) == "limit"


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
    algebra = expressions.Algebra()
    tree = parse(source, algebra)
    truth = sympy.sympify(source, rational=True)
    for axes in [(), (0,), (1,), (0, 1), (0, 0)]:
        ours, theirs = tree, truth
        for k in axes:
            ours, theirs = algebra.derivative(ours, k), theirs.diff(symbols[k])
        true = REAL.mpf(str(theirs.evalf(60, subs=dict(zip(symbols, map(sympy.Rational, at))))))
        (found,) = expressions.Evaluator([ours]).enclose([point(x) for x in at])
        assert real(found.lower) - 1e-50 <= true <= real(found.upper) + 1e-50
        assert found.upper - found.lower < 1e-30


@pytest.mark.parametrize(
    "source", ["0 + x", "x + 0", "1*x", "x*1", "x^1", "x/1", "x + 0*y", "x + y*0", "x*y^0", "+x"]
)
def test_folding(source):
    algebra = expressions.Algebra()
    assert parse(source, algebra) is algebra.variable(0)


@pytest.mark.parametrize(
    "source", ["pi", "-pi/4", "sqrt(2)", "exp(-40)", "10^15*sin(1)", "2^(1/3)"]
)
def test_irrational_constants_lie_around_the_nearest_multiple(source):
    nearest = Q(int((sympy.sympify(source) * 10**12 + sympy.S.Half).evalf(60).floor()), 10**12)
    found = formulas.bounds_of(parse(source))
    assert ends(found) == (nearest - Q(1, 10**12), nearest + Q(1, 10**12))


def test_a_constant_that_is_too_wide_is_refused():
    factor = 1 / ((elementary.PI.upper - elementary.PI.lower) * 10**12)
    narrow, wide = (parse(f"{int(factor * share)}*pi") for share in (Q(49, 100), Q(51, 100)))
    found = formulas.bounds_of(narrow)
    assert real(found.lower) < int(factor * Q(49, 100)) * REAL.pi < real(found.upper)
    assert rule_of(formulas.bounds_of, wide) == "limit"


@pytest.mark.parametrize(
    "vector, den", [([0, 0], 1), ([3, -4], 1), ([1, 1], 1), ([2, 3, 6], 21), ([1], 10**20)]
)
def test_a_norm_is_the_least_multiple_above(vector, den):
    found, square = vectors.norm(vector, den), Q(sum(x * x for x in vector), den**2)
    assert (found * 10**12).denominator == 1 and found**2 >= square
    assert found == square == 0 or (found - Q(1, 10**12)) ** 2 < square


def test_the_largest_values_are_exact():
    assert (point(10**100) + point(Q(-1, 2))).upper == 10**100 - Q(1, 2)


def test_long_fractions_that_cancel_stay_exact():
    assert ends(point(Q(2, 3**50)) * point(Q(3**50, 7**30))) == (Q(2, 7**30),) * 2


def test_zero_times_an_irrational_number_is_exact():
    assert ends(point(0) * elementary.PI + point(Q(1, 3))) == (Q(1, 3),) * 2


def test_the_size_of_an_interval_is_that_of_its_further_end():
    assert intervals.Interval(-3, 2).size == intervals.Interval(-2, 3).size == 3


def test_the_bit_length_is_that_of_the_longest_number():
    assert vectors.bit_length([1, Q(255, 2)]) == 10
    assert vectors.bit_length([]) == 0


@pytest.mark.parametrize("lower, upper, turns", [(0, 1, 1), (6, 7, 2), (-7, -6, 2), (19, 20, 4)])
def test_the_sine_is_padded_by_as_much_as_the_proof_asks(lower, upper, turns):
    """That is 4,000 units for each turn begun, and once more. The true error is far smaller."""
    found = elementary.sin(between(lower, upper))
    padding = (real(found.upper) - REAL.sin(upper)) * 2**128
    assert abs(padding - 4000 * (turns + 1)) < 2000
