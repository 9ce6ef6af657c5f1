"""The simplex method in fractions."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from reachcert.geometry.rational_lp import maximise

LINES = st.lists(st.integers(-3, 3), min_size=4, max_size=4)  # three coefficients and a limit


@settings(max_examples=150)
@given(st.lists(LINES, min_size=2, max_size=7))
def test_the_rational_simplex_proves_its_answers(table):
    first_line, *constraints = table
    objective = first_line[:3]
    rows = [line[:3] for line in constraints]
    limits = [line[3] for line in constraints]
    matrix = np.array(rows, dtype=object)

    found = maximise(objective, rows, limits)

    if found.status == "unbounded":
        assert linprog(-np.array(objective), rows, limits, bounds=(0, 1e6)).fun < -1e3
    elif found.status == "infeasible":
        assert min(found.dual) >= 0
        assert min(found.dual @ matrix) >= 0
        assert np.dot(found.dual, limits) < 0
    else:
        assert min(found.x) >= 0
        assert min(found.dual) >= 0
        assert all(matrix @ found.x <= limits)
        assert all(found.dual @ matrix >= objective)
        assert np.dot(found.dual, limits) == np.dot(found.x, objective)
