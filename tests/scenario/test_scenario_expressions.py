"""Parsing and differentiation, against SymPy."""

import pytest
import sympy

from reachcert.scenario.expressions import evaluate, in_library, variable
from reachcert.scenario.parser import parse

TEXTS = [
    "-x^2^-1*y",
    "tan(x/y) - atan(x*y)/tanh(y)",
    "exp(-x)*sqrt(y) + log(x)^3",
    "x^y - -cos(pi*x)",
]


@pytest.mark.parametrize("text", TEXTS)
def test_parsing_and_derivatives_agree_with_sympy(text):
    x, y = sympy.symbols("x y", positive=True)
    point = {x: 0.7, y: 1.3}
    mine = parse(text, {"x": variable(0), "y": variable(1)})
    theirs = sympy.sympify(text, {"x": x, "y": y})
    pairs = [
        (mine, theirs),
        (mine.derivative(0), theirs.diff(x)),
        (mine.derivative(0).derivative(1), theirs.diff(x, y)),
    ]
    for expression, expected in pairs:
        (found,) = evaluate([expression], [x, y], in_library(sympy, sympy.Rational))
        assert float(found.subs(point)) == pytest.approx(float(expected.subs(point)))
