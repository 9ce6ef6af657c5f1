"""Every error bound, derived by integrating a Lipschitz inequality. The producer evaluates these very expressions.

Walk the segment from the model's point p to x = p + d with parameter t in [0, 1]. A Lipschitz constant bounds the
rate of change along it, and the integral of that bound bounds the change.
"""

from collections.abc import Callable
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

t, s = sympy.symbols("t s", nonnegative=True)
L, L_f, L_df, L_g = sympy.symbols("L L_f L_df L_g", nonnegative=True)
r, r_other, R, norm_u, norm_x2, norm_p = sympy.symbols(
    "r r_other R norm_u norm_x2 norm_p", nonnegative=True
)
w, delta_f, delta_A, delta_B = sympy.symbols("w delta_f delta_A delta_B", nonnegative=True)
T, z = sympy.symbols("T z", positive=True)


def _integral(integrand: Any, variable: Any, start: Any, end: Any) -> Any:
    primitive = sympy.Poly(integrand, variable).integrate().as_expr()
    return sympy.expand(primitive.subs(variable, end) - primitive.subs(variable, start))


# ‖h(p + t·d) - h(p)‖ for an L-Lipschitz h and ‖d‖ = r: the rate along the segment is at most L·r.
_CHANGE_AT_T = _integral(L * r, s, 0, t)
CHANGE = _CHANGE_AT_T.subs(t, 1)

# ‖f(x) - f(p) - ∇f(p)d‖ = ‖∫(∇f(p + t·d) - ∇f(p))d dt‖. Per entry the two lengths are those of two axes.
CURVATURE = _integral(_CHANGE_AT_T * r_other, t, 0, 1)
_TAYLOR = CURVATURE.subs({L: L_df, r_other: r})

# Proposition 1, with r = ‖x₂ - x₁‖ and c₂ - c₁ = (f(x₂) - f(x₁) - A₁(x₂ - x₁)) - (A₂ - A₁)x₂.
EPSILON_A = CHANGE.subs(L, L_df)
EPSILON_B = CHANGE.subs(L, L_g)
EPSILON_C = _TAYLOR + EPSILON_A * norm_x2

# The same from an estimated model, whose offset c = f - A·p errs by at most δ_f + δ_A‖p‖.
ESTIMATED_EPSILONS = (
    delta_A + EPSILON_A,
    delta_B + EPSILON_B,
    delta_f + delta_A * norm_p + EPSILON_C,
)

# ‖dx/dt - (f + A·d + B·u)‖ <= DRIFT_ERROR[order] + GAIN_ERROR·‖u‖, where R >= r is the largest distance on a face.
DRIFT_ERROR = (w + delta_f + CHANGE.subs(L, L_f), w + delta_f + delta_A * r + _TAYLOR)
GAIN_ERROR = delta_B + CHANGE.subs({L: L_g, r: R})
REMAINDER = tuple(error + GAIN_ERROR * norm_u for error in DRIFT_ERROR)

# A path of duration T whose velocity stays within z of a constant: its mean is within ∫|T/2 - t|·z dt / T of the
# midpoint of its ends, and it strays from its chord by at most 2·t·(T - t)·z/T, most of all at t = T/2.
BEND = sympy.expand(2 * _integral((T / 2 - t) * z, t, 0, T / 2) / T)
SAG = sympy.expand(
    ((1 - t / T) * _integral(z, s, 0, t) + t / T * _integral(z, s, t, T)).subs(t, T / 2)
)


def _function(arguments: tuple[Any, ...], expression: Any) -> Callable[..., Any]:
    """Printed with plain operators and no float literal, so that it serves arrays of floats and of Fractions."""
    return sympy.lambdify(
        arguments, expression, modules=[{}], printer=StrPrinter, docstring_limit=0
    )


change = _function((L, r), CHANGE)
curvature = _function((L, r, r_other), CURVATURE)
epsilons = _function(
    (L_df, L_g, r, norm_x2, norm_p, delta_f, delta_A, delta_B), list(ESTIMATED_EPSILONS)
)
drift_error_of_order_0 = _function((w, delta_f, L_f, r), DRIFT_ERROR[0])
drift_error_of_order_1 = _function((w, delta_f, delta_A, L_df, r), DRIFT_ERROR[1])
gain_error = _function((delta_B, L_g, R), GAIN_ERROR)
bend = _function((T, z), BEND)
sag = _function((T, z), SAG)
