"""The triangulation of a polytope, and the feedback that is interpolated on it."""

import math

import numpy as np
import pytest
from sample_polytopes import convex, random_rows
from scipy.spatial import ConvexHull

from reachcert.control.affine import AffineFeedback
from reachcert.geometry.triangulation import triangulate


@pytest.mark.parametrize("n", [2, 3, 4])
def test_the_triangulation_fills_the_polytope(n):
    region = convex(*random_rows(7, n))
    volume = 0
    for simplex in triangulate(region):
        edges = np.diff(region.points[list(simplex)], axis=0)
        volume += abs(np.linalg.det(edges)) / math.factorial(n)
    assert volume == pytest.approx(ConvexHull(region.points).volume)


@pytest.mark.parametrize("n", [2, 3, 4])
def test_feedback_on_a_facet_uses_only_its_vertices(n):
    region = convex(*random_rows(7, n))
    generator = np.random.default_rng(0)
    # With a unit vector as the input of each vertex, the feedback returns the vertices' weights.
    feedback = AffineFeedback(region, np.eye(len(region.points)))
    for on_facet in map(np.array, region.facets.values()):
        point = generator.dirichlet(np.ones(on_facet.sum())) @ region.points[on_facet]
        weights = feedback(point)
        assert weights @ region.points == pytest.approx(point)
        assert weights[~on_facet].max() < 1e-9
        assert weights.sum() >= 1e-9
