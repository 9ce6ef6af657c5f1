"""The CVXPY reference that the properties compare with, on edges with answers in closed form."""

import numpy as np
import pytest

from reachcert.reach.programs import Errors
from reachcert.reach.reference import PaperEdge


def interval(drift, gains=(1.0,)):
    """Leaving [0, 2] to the right under dx/dt = drift + gains·u, with each input in [-1, 1]."""
    input_normals = np.vstack([np.eye(len(gains)), -np.eye(len(gains))])
    return PaperEdge(
        A=np.zeros((1, 1)),
        B=np.array([gains]),
        c=np.array([drift]),
        eps=(0.1, 0.2, 0.1),
        vertices=np.array([[0.0], [2.0]]),
        normals=np.array([[-3.0], [3.0]]),
        faces=np.eye(2, dtype=bool),
        exit=1,
        H=input_normals,
        h=np.ones(len(input_normals)),
    )


@pytest.mark.parametrize(
    ("drift", "status"),
    [(-0.4, "certified"), (-0.6, "uncertain"), (-1.2, "uncertain"), (-1.4, "refuted")],
)
def test_the_reference_status_changes_where_it_should(drift, status):
    """Under u = 1 the speed is drift + 1, give or take 0.3 at x = 0 and 0.5 at x = 2."""
    assert interval(drift).status() == status


def test_the_reference_margins_are_one_per_sign_pattern():
    edge = interval(0.0)
    assert list(edge.margins(1, Errors.HINDER)) == pytest.approx([0.5, -0.3], abs=1e-6)
    assert list(edge.margins(1, Errors.HELP)) == pytest.approx([1.5, 0.3], abs=1e-6)


def test_the_reference_time_bound_uses_the_euclidean_norm():
    expected = 2 / (1.7 - 0.2 * 2**0.5)
    assert interval(0.0, gains=(1.0, 1.0)).time_bound() == pytest.approx(expected, rel=1e-6)
    assert interval(-1.6).time_bound() == np.inf
