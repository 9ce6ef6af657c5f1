"""The coefficients of a slice's flow and of its error, derived by iterating the integral equation.

During a slice, from time 0 to 1, the velocity v = dx/dt obeys v(t) = v₀ + r(t) + A·∫₀ᵗ v, where r
is the remainder. Putting the right side into itself K times and integrating once more gives

    x(1) - x(0) = Σ_k A^(k-1)·(k-fold integral of v₀ + r) + A^K·((K + 1)-fold integral of v)

with k from 1 to K. A k-fold integral of something bounded by 1 is at most that of 1 itself.
"""

import sympy

from .bounds import integral, s, t

SERIES_TERMS = 5
"""K, as the certificate format fixes it."""


def repeated_integral_of_one(times: int) -> sympy.Expr:
    """The integral of 1 from 0 to t, taken that many times over, at t = 1."""
    value = sympy.Integer(1)
    for _ in range(times):
        value = integral(value.subs(t, s), s, 0, t)
    return value.subs(t, 1)


SERIES_COEFFICIENTS = [float(repeated_integral_of_one(k)) for k in range(1, SERIES_TERMS + 1)]
"""The factor of each power of A, from the 0th on, in the flow and in the remainder's effect."""

TAIL_COEFFICIENT = float(repeated_integral_of_one(SERIES_TERMS + 1))
"""The factor of |A|^K times the top speed, in the error."""
