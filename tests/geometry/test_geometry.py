"""Exact polytopes, against the float libraries where those are reliable and against the truth where they are not."""

import warnings
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

from reachcert import InputError
from reachcert.control.affine import AffineFeedback
from reachcert.geometry.convex import ConvexSet
from reachcert.geometry.rational_lp import maximise
from reachcert.geometry.triangulation import triangulate

with np.printoptions(), warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import polytope
    import pypoman

TINY = Fraction(1, 10**8)
SQUARE = [[1, 0], [-1, 0], [0, 1], [0, -1]]


def convex(rows, limits):
    return ConvexSet.from_inequalities(
        [list(map(Fraction, row)) for row in rows], list(map(Fraction, limits))
    )


def random_rows(seed, n):
    generator = np.random.default_rng(seed)
    rows = np.vstack([np.eye(n), -np.eye(n), generator.normal(size=(5, n)).round(3)])
    return rows, np.append(np.full(2 * n, 2.0), generator.uniform(1, 2, 5).round(3))


def same_points(a, b):
    distances = np.linalg.norm(np.array(a)[:, None] - np.array(b), axis=2)
    return max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 1e-6


@pytest.mark.parametrize("n", [2, 3, 4])
@pytest.mark.parametrize("seed", range(4))
def test_vertices_agree_with_pypoman_and_polytope(seed, n):
    rows, limits = random_rows(seed, n)
    points = convex(rows, limits).points
    assert same_points(points, pypoman.compute_polytope_vertices(rows, limits))
    assert same_points(points, polytope.extreme(polytope.Polytope(rows, limits)))


@pytest.mark.parametrize(
    ("rows", "limits", "count"),
    [
        ([*SQUARE, [TINY, 1]], [1, 1, 1, 1, 1], 5),
        ([*SQUARE, [1, 1]], [1, 1, 1, 1, 2 - TINY**2], 5),
        (SQUARE, [1, 0, TINY, 0], 4),
        ([*SQUARE, [10**9, 0], [TINY, TINY], [0, 0]], [1, 1, 1, 1, 10**9, 2 * TINY, 1], 4),
        ([*SQUARE, [1, 1]], [10**12 + 1, -(10**12), 10**12 + 1, -(10**12), 2 * 10**12 + 1], 3),
        ([[1, 0, 1], [-1, 0, 1], [0, 1, 1], [0, -1, 1], [0, 0, -1]], [1, 1, 1, 1, 0], 5),
    ],
    ids=[
        "nearly parallel",
        "nearly coincident",
        "thin",
        "redundant and unnormalised",
        "far away",
        "degenerate apex",
    ],
)
def test_hard_cases_agree_with_brute_force(rows, limits, count):
    expected = set()
    for chosen in combinations(range(len(rows)), len(rows[0])):
        matrix = sympy.Matrix([rows[i] for i in chosen])
        if matrix.det():
            point = tuple(
                Fraction(x.p, x.q) for x in matrix.solve(sympy.Matrix([limits[i] for i in chosen]))
            )
            if all(sum(a * x for a, x in zip(row, point)) <= b for row, b in zip(rows, limits)):
                expected.add(point)
    assert convex(rows, limits).vertices == sorted(expected) and len(expected) == count


@pytest.mark.parametrize(
    ("rows", "limits", "word"),
    [
        (SQUARE, [1, 0, 0, -TINY], "empty"),
        ([*SQUARE, [0, 0]], [1, 1, 1, 1, -1], "empty"),
        (SQUARE, [1, 0, 0, 0], "flat"),
        ([*SQUARE, [1, 1], [-1, -1]], [1, 1, 1, 1, 0, 0], "flat"),
        (SQUARE[:3], [1, 1, 1], "unbounded"),
        ([[1, 0], [-1, 0], [0, -1], [1, -TINY]], [1, 1, 1, 1], "unbounded"),
    ],
)
def test_bad_sets_are_told_apart(rows, limits, word):
    with pytest.raises(InputError, match=f"the set is {word}"):
        convex(rows, limits)


@pytest.mark.parametrize("n", [2, 3, 4])
def test_the_triangulation_fills_the_polytope_and_feedback_respects_faces(n):
    region = convex(*random_rows(7, n))
    volume = sum(
        abs(np.linalg.det(np.diff(region.points[list(s)], axis=0))) for s in triangulate(region)
    )
    assert volume / np.prod(range(1, n + 1)) == pytest.approx(ConvexHull(region.points).volume)
    generator, feedback = (
        np.random.default_rng(0),
        AffineFeedback(region, np.eye(len(region.points))),
    )
    for face in map(np.array, region.facets.values()):
        point = generator.dirichlet(np.ones(face.sum())) @ region.points[face]
        weights = feedback(point)
        assert (
            weights @ region.points == pytest.approx(point)
            and weights[~face].max() < 1e-9 <= weights.sum()
        )


@settings(max_examples=150)
@given(st.lists(st.lists(st.integers(-3, 3), min_size=4, max_size=4), min_size=2, max_size=7))
def test_the_rational_simplex_proves_its_answers(table):
    (*objective, _), *lines = table
    rows, limits = [line[:3] for line in lines], [line[3] for line in lines]
    found, matrix = maximise(objective, rows, limits), np.array(rows, dtype=object)
    if found.status == "unbounded":
        assert linprog(-np.array(objective), rows, limits, bounds=(0, 1e6)).fun < -1e3
    elif found.status == "infeasible":
        assert min(found.dual) >= 0 and min(found.dual @ matrix) >= 0 > np.dot(found.dual, limits)
    else:
        assert (
            min(found.x + found.dual) >= 0
            and all(matrix @ found.x <= limits)
            and all(found.dual @ matrix >= objective)
        )
        assert np.dot(found.dual, limits) == np.dot(found.x, objective)
