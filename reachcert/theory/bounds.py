"""Every error bound, derived by integrating a Lipschitz inequality.

The producer evaluates these very expressions, through the functions at the end. All are upper
bounds.

The plant is dx/dt = f(x) + g(x)·u plus a disturbance. A model at the point p estimates f(p),
A = ∇f(p) and B = g(p). Walk the segment from p to x = p + d with the parameter t in [0, 1]. A
Lipschitz constant bounds the rate of change along it, and the integral of that bound bounds the
change.
"""

from collections.abc import Callable
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

# Variables of integration.
t, s = sympy.symbols("t s", nonnegative=True)

# The Lipschitz constants of any function, of f, of ∇f and of g.
L, L_f, L_df, L_g = sympy.symbols("L L_f L_df L_g", nonnegative=True)

# Distances from p: r = ‖d‖, a second such length, and the largest r on a face.
r, r_other, R = sympy.symbols("r r_other R", nonnegative=True)

# ‖u‖, ‖x₂‖ and ‖p‖.
norm_u, norm_x2, norm_p = sympy.symbols("norm_u norm_x2 norm_p", nonnegative=True)

# Bounds on the disturbance, and on the errors of the model's f, A and B.
w, delta_f, delta_A, delta_B = sympy.symbols("w delta_f delta_A delta_B", nonnegative=True)

# The duration of a path, and how far its velocity may differ from a constant.
T, z = sympy.symbols("T z", positive=True)

# How far a reading is from the state, a bound on the speed, and the state's gap to a wall.
nu, S, gap = sympy.symbols("nu S gap", nonnegative=True)

# The rate at which a gap may shrink, per unit of its size at the last reading.
mu = sympy.symbols("mu", nonnegative=True)


def integral(integrand: sympy.Expr, variable: sympy.Symbol, start: Any, end: Any) -> sympy.Expr:
    """The definite integral of a polynomial in the variable, expanded."""
    primitive = sympy.Poly(integrand, variable).integrate().as_expr()
    return sympy.expand(primitive.subs(variable, end) - primitive.subs(variable, start))


# ‖h(p + t·d) - h(p)‖ for an L-Lipschitz h: the rate along the segment is at most L·r.
_CHANGE_AT_T = integral(L * r, s, 0, t)
CHANGE = _CHANGE_AT_T.subs(t, 1)

# ‖f(x) - f(p) - ∇f(p)d‖ = ‖∫(∇f(p + t·d) - ∇f(p))d dt‖. In a bound for a single entry, r and
# r_other are the lengths along two axes.
CURVATURE = integral(_CHANGE_AT_T * r_other, t, 0, 1)
_TAYLOR_REMAINDER = CURVATURE.subs({L: L_df, r_other: r})

# Proposition 1: how much the linearisations A·x + B·u + c at x₁ and x₂ differ. Here r = ‖x₂ - x₁‖
# and c₂ - c₁ = (f(x₂) - f(x₁) - A₁(x₂ - x₁)) - (A₂ - A₁)x₂.
EPSILON_A = CHANGE.subs(L, L_df)
EPSILON_B = CHANGE.subs(L, L_g)
EPSILON_C = _TAYLOR_REMAINDER + EPSILON_A * norm_x2

# The same from an estimated model, whose offset c = f - A·p errs by at most δ_f + δ_A·‖p‖.
ESTIMATED_EPSILONS = (
    delta_A + EPSILON_A,
    delta_B + EPSILON_B,
    delta_f + delta_A * norm_p + EPSILON_C,
)

# ‖dx/dt - (f + A·d + B·u)‖ <= REMAINDER[order] = DRIFT_ERROR[order] + GAIN_ERROR·‖u‖, for a model
# of order 0, which has no A, or of order 1. The gain's error takes R >= r, which keeps it convex.
_DRIFT_ERROR_OF_ORDER_0 = w + delta_f + CHANGE.subs(L, L_f)
_DRIFT_ERROR_OF_ORDER_1 = w + delta_f + delta_A * r + _TAYLOR_REMAINDER
DRIFT_ERROR = (_DRIFT_ERROR_OF_ORDER_0, _DRIFT_ERROR_OF_ORDER_1)
GAIN_ERROR = delta_B + CHANGE.subs({L: L_g, r: R})
REMAINDER = tuple(drift_error + GAIN_ERROR * norm_u for drift_error in DRIFT_ERROR)

# Take a path of duration T whose velocity stays within z of a constant. Its mean is within
# ∫|T/2 - t|·z dt / T of the midpoint of its ends, and the two halves of that integral are equal.
BEND = sympy.expand(2 * integral((T / 2 - t) * z, t, 0, T / 2) / T)

# At the time t it strays from its chord by at most 2·t·(T - t)·z/T, most of all at t = T/2.
_SAG_AT_T = (1 - t / T) * integral(z, s, 0, t) + t / T * integral(z, s, t, T)
SAG = sympy.expand(_SAG_AT_T.subs(t, T / 2))

# Through a hold of duration T, the state is within ν + ∫S dt of the reading along an axis. A speed
# whose slope along that axis is L then differs this much from its value at the reading.
HOLD_CHANGE = CHANGE.subs(r, nu + integral(S, t, 0, T))

# What is left of a gap at the time t, if it shrinks at a speed of at most μ·gap. It is not
# negative for t <= T just if μ <= FASTEST_DECAY.
GAP_LEFT = gap - integral(mu * gap, s, 0, t)
_GAP_AT_THE_END = sympy.Poly(GAP_LEFT.subs(t, T), mu)
FASTEST_DECAY = -_GAP_AT_THE_END.coeff_monomial(1) / _GAP_AT_THE_END.coeff_monomial(mu)


def _as_function(arguments: tuple[sympy.Symbol, ...], expression: Any) -> Callable[..., Any]:
    """An expression, or a list of them, as a Python function of the arguments.

    It is printed with plain operators and no float literal, so that it serves arrays of floats
    and of Fractions alike.
    """
    return sympy.lambdify(
        arguments, expression, modules=[{}], printer=StrPrinter, docstring_limit=0
    )


change = _as_function((L, r), CHANGE)
"""L·r: how much an L-Lipschitz function changes over the distance r."""

curvature = _as_function((L, r, r_other), CURVATURE)
"""L·r·r_other/2: the Taylor remainder of a function whose derivative is L-Lipschitz."""

epsilons = _as_function(
    (L_df, L_g, r, norm_x2, norm_p, delta_f, delta_A, delta_B), list(ESTIMATED_EPSILONS)
)
"""[ε_A, ε_B, ε_c] of Proposition 1, widened by the errors of an estimated model."""

drift_error_of_order_0 = _as_function((w, delta_f, L_f, r), _DRIFT_ERROR_OF_ORDER_0)
"""w + δ_f + L_f·r: the error of a constant drift at the distance r."""

drift_error_of_order_1 = _as_function((w, delta_f, delta_A, L_df, r), _DRIFT_ERROR_OF_ORDER_1)
"""w + δ_f + δ_A·r + L_df·r²/2: the error of an affine drift at the distance r."""

gain_error = _as_function((delta_B, L_g, R), GAIN_ERROR)
"""δ_B + L_g·R: the error of B within the distance R."""

bend = _as_function((T, z), BEND)
"""T·z/4: the distance of a path's mean from the midpoint of its ends."""

sag = _as_function((T, z), SAG)
"""T·z/2: the distance of a path from its chord."""

hold_change = _as_function((L, nu, S, T), HOLD_CHANGE)
"""L·(ν + S·T): the change of a speed with the slope L, from a reading to the end of its hold."""

fastest_decay = _as_function((T,), FASTEST_DECAY)
"""1/T: the largest μ for which a gap outlasts a hold."""
