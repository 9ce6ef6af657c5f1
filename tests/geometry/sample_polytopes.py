"""Polytopes for the tests of the geometry."""

from fractions import Fraction

import numpy as np

from reachcert.geometry.convex import ConvexSet


def convex(rows, limits):
    """The set rows·x <= limits, from numbers of any kind."""
    exact_rows = [list(map(Fraction, row)) for row in rows]
    exact_limits = list(map(Fraction, limits))
    return ConvexSet.from_inequalities(exact_rows, exact_limits)


def random_rows(seed, n):
    """The rows and limits of a cube in n dimensions with five random cuts."""
    generator = np.random.default_rng(seed)
    rows = np.vstack([np.eye(n), -np.eye(n), generator.normal(size=(5, n)).round(3)])
    limits = np.append(np.full(2 * n, 2.0), generator.uniform(1, 2, 5).round(3))
    return rows, limits
