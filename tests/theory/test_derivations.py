"""The identities behind the bounds, in SymPy, by other routes than `theory/bounds.py` takes."""

from fractions import Fraction
from itertools import product

import pytest
import sympy
from sympy import Matrix, Rational, expand, integrate, symbols

from reachcert.reach.programs import SUM_SHARE
from reachcert.theory import bounds
from reachcert.theory.bounds import (
    L_df,
    L_f,
    L_g,
    R,
    T,
    delta_A,
    delta_B,
    delta_f,
    norm_p,
    norm_u,
    norm_x2,
    r,
    t,
    w,
    z,
)

X, P, D = (Matrix(symbols(f"{name}:2", real=True)) for name in "xpd")
EPSILON_C = L_df * r**2 / 2 + L_df * r * norm_x2


def at(expression, point):
    return expression.subs(dict(zip(X, point)), simultaneous=True)


@pytest.mark.parametrize(
    ("derived", "closed"),
    [
        (bounds.CHANGE, bounds.L * r),
        (bounds.CURVATURE, bounds.L * r * bounds.r_other / 2),
        (bounds.EPSILON_A, L_df * r),
        (bounds.EPSILON_B, L_g * r),
        (bounds.EPSILON_C, EPSILON_C),
        (bounds.ESTIMATED_EPSILONS[0], delta_A + L_df * r),
        (bounds.ESTIMATED_EPSILONS[1], delta_B + L_g * r),
        (bounds.ESTIMATED_EPSILONS[2], delta_f + delta_A * norm_p + EPSILON_C),
        (bounds.REMAINDER[0], w + delta_f + L_f * r + (delta_B + L_g * R) * norm_u),
        (
            bounds.REMAINDER[1],
            w + delta_f + delta_A * r + L_df * r**2 / 2 + (delta_B + L_g * R) * norm_u,
        ),
        (bounds.BEND, T * z / 4),
        (bounds.SAG, T * z / 2),
        (bounds.HOLD_CHANGE, bounds.L * (bounds.nu + bounds.S * T)),
        (bounds.GAP_LEFT, bounds.gap * (1 - bounds.mu * t)),
        (bounds.FASTEST_DECAY, 1 / T),
    ],
    ids=str,
)
def test_closed_forms(derived, closed):
    assert expand(derived - closed) == 0


def test_the_functions_take_their_arguments_in_order_and_stay_exact():
    p, q, u, v, x = (Fraction(1, k) for k in (3, 5, 7, 11, 13))
    assert bounds.change(p, q) == p * q
    assert bounds.curvature(p, q, u) == p * q * u / 2
    assert bounds.drift_error_of_order_0(p, q, u, v) == p + q + u * v
    assert bounds.drift_error_of_order_1(p, q, u, v, x) == p + q + u * x + v * x**2 / 2
    assert bounds.hold_change(p, q, u, v) == p * (q + u * v)
    assert bounds.fastest_decay(p) == 1 / p
    assert bounds.gain_error(p, q, u) == p + q * u
    assert (bounds.bend(p, q), bounds.sag(p, q)) == (p * q / 4, p * q / 2)
    assert bounds.epsilons(p, q, u, v, x, 2, 3, 4) == [
        3 + p * u,
        4 + q * u,
        2 + 3 * x + p * u**2 / 2 + p * u * v,
    ]


def test_the_taylor_remainder_is_the_integral_of_the_jacobians_change():
    """The identity is linear in f, so each monomial is a row."""
    f = Matrix([X[0] ** i * X[1] ** j for i, j in product(range(4), repeat=2)])
    jacobian = f.jacobian(X)
    remainder = at(f, P + D) - at(f, P) - at(jacobian, P) * D
    integrand = (at(jacobian, P + t * D) - at(jacobian, P)) * D
    integral = integrand.applyfunc(lambda entry: integrate(expand(entry), (t, 0, 1)))
    assert expand(remainder - integral).is_zero_matrix


def test_the_offsets_differ_by_a_remainder_and_a_change_of_slope():
    f1, f2, x1, x2 = (
        sympy.MatrixSymbol(name, 3, 1).as_explicit() for name in ("f1", "f2", "x1", "x2")
    )
    A1, A2 = (sympy.MatrixSymbol(name, 3, 3).as_explicit() for name in ("A1", "A2"))
    c1 = f1 - A1 * x1
    c2 = f2 - A2 * x2
    remainder = f2 - f1 - A1 * (x2 - x1)
    change_of_slope = (A2 - A1) * x2
    assert expand(c2 - c1 - (remainder - change_of_slope)).is_zero_matrix


def test_a_parabola_attains_proposition_1():
    """From x₁ = -‖x₂‖ - r to x₂ = -‖x₂‖ both terms of ε_c have the same sign."""
    x = symbols("x")
    f = L_df * x**2 / 2
    offset = f - f.diff(x) * x
    x1 = -norm_x2 - r
    x2 = -norm_x2
    assert expand(f.diff(x).subs(x, x2) - f.diff(x).subs(x, x1) - bounds.EPSILON_A) == 0
    assert expand(offset.subs(x, x2) - offset.subs(x, x1) - bounds.EPSILON_C) == 0


@pytest.fixture(scope="module")
def path():
    """A generic path, and its velocity less an arbitrary constant."""
    x = sum(a * t**k for k, a in enumerate(symbols("a:6")))
    return x, x.diff(t) - symbols("v")


def test_mean_minus_midpoint_is_a_weighted_integral_of_the_velocity(path):
    x, wobble = path
    gap = integrate(x, (t, 0, T)) / T - (x.subs(t, 0) + x.subs(t, T)) / 2
    assert expand(gap - integrate(expand((T / 2 - t) * wobble), (t, 0, T)) / T) == 0


def test_the_distance_from_the_chord_is_a_weighted_integral_of_the_velocity(path):
    x, wobble = path
    s = symbols("s")
    chord = (1 - s / T) * x.subs(t, 0) + s / T * x.subs(t, T)
    split = (1 - s / T) * integrate(wobble, (t, 0, s)) - s / T * integrate(wobble, (t, s, T))
    assert expand(x.subs(t, s) - chord - split) == 0
    largest = (1 - s / T) * z * s + s / T * z * (T - s)
    assert expand(bounds.SAG - largest - 2 * z / T * (s - T / 2) ** 2) == 0


def test_going_out_and_back_attains_bend_and_sag():
    out = z * t
    back = z * (T - t)
    mean = (integrate(out, (t, 0, T / 2)) + integrate(back, (t, T / 2, T))) / T
    assert expand(mean - bounds.BEND) == 0
    assert expand(out.subs(t, T / 2) - bounds.SAG) == 0


def excess_over_the_norm(share, m):
    """bound² - ‖u‖² as a polynomial in the non-negative gaps between the sorted |u_j|."""
    gaps = symbols(f"g:{m}", nonnegative=True)
    sizes = [sum(gaps[j:]) for j in range(m)]
    bound = share * sum(sizes) + (1 - share) * sizes[0]
    squared_norm = sum(size**2 for size in sizes)
    return sympy.Poly(bound**2 - squared_norm, *gaps)


@pytest.mark.parametrize("m", range(1, 9))
def test_the_polyhedral_bound_is_above_the_input_norm(m):
    assert min(excess_over_the_norm(Rational(SUM_SHARE), m).coeffs()) >= 0


def test_the_polyhedral_bound_holds_in_any_dimension_and_has_no_slack():
    """The sorted sizes are a sum of vectors with k ones.

    On those the bound is linear and the norm is √k.
    """
    k = symbols("k")
    share = Rational(SUM_SHARE)
    bound = share * k + 1 - share
    too_small = sympy.solve_univariate_inequality(bound**2 < k, k, relational=False)
    assert too_small.sup <= 2
    assert excess_over_the_norm(share - Rational(1, 10000), 2).eval((0, 1)) < 0


@pytest.mark.parametrize("order", (0, 1))
def test_the_obligation_is_convex(order):
    """It is a non-negative combination of 1, r, r² and ‖u‖, each of which is convex."""
    terms = sympy.Poly(bounds.REMAINDER[order], r, norm_u).as_dict()
    assert set(terms) <= {(0, 0), (1, 0), (2, 0), (0, 1)}
    assert all(coefficient.is_nonnegative for coefficient in terms.values())


def test_a_norm_and_its_square_are_convex():
    x, d = (Matrix(symbols(f"{name}:3", real=True)) for name in "xd")
    norm = sympy.sqrt(x.dot(x))
    second_derivative = (d.T * sympy.hessian(norm, x) * d)[0]
    cross = x.cross(d)
    assert sympy.simplify(second_derivative * norm**3 - cross.dot(cross)) == 0
    assert sympy.hessian(norm**2, x) == 2 * sympy.eye(3)


def test_a_vertex_s_own_distance_in_place_of_the_largest_is_not_convex():
    wrong = bounds.REMAINDER[1].subs(R, r).subs(L_df, 0)
    ends = wrong.subs({r: 0, norm_u: 2}) + wrong.subs({r: 2, norm_u: 0})
    assert expand(wrong.subs({r: 1, norm_u: 1}) - ends / 2) == L_g
