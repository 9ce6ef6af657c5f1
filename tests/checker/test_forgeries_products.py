"""A polytope in many dimensions is tested as a product. Its own vertices are the second opinion."""

import random
from fractions import Fraction as Q

import pytest

import proofs_checks

AXES = 6


def random_row(generator):
    """A half-space on one to three axes. Small whole numbers make ties common."""
    normal = [0] * AXES
    for axis in generator.sample(range(AXES), generator.randint(1, 3)):
        normal[axis] = generator.choice([-2, -1, 1, 2])
    offset = Q(generator.randint(-2, 4))
    return proofs_checks.geometry.polytopes.HalfSpace.scaled(list(map(Q, normal)), offset)


def random_polytope(generator):
    """It may be flat or empty."""
    lower = [Q(generator.randint(-2, 0)) for _ in range(AXES)]
    widths = generator.choices([-1, 0, 1, 2], weights=[1, 3, 20, 20], k=AXES)
    upper = [low + width for low, width in zip(lower, widths)]
    cuts = [random_row(generator) for _ in range(generator.randint(0, 3))]
    return proofs_checks.geometry.polytopes.Polytope(tuple(lower), tuple(upper), tuple(cuts))


def excesses(polytope, row):
    points = [[Q(x, vertex.denominator) for x in vertex.numerators] for vertex in polytope.vertices]
    return [row.excess(point) for point in points]


def reaches_into_each(polytope, rows):
    return all(min(excesses(polytope, row), default=0) < 0 for row in rows)


@pytest.mark.parametrize("seed", range(60))
def test_a_product_answers_as_its_vertices_do(seed):
    generator = random.Random(seed)
    polytope = random_polytope(generator)
    rows = [random_row(generator), random_row(generator)]
    common = polytope.cut(*rows)

    assert polytope.is_empty == (not polytope.vertices)
    assert polytope.is_solid == reaches_into_each(polytope, polytope.rows)
    assert polytope.touches(rows) == bool(common.vertices)
    assert polytope.enters(rows) == reaches_into_each(common, rows)
    if polytope.vertices:
        assert polytope.middle() == polytope.region().middle()
        supporting = rows[0]._replace(offset=rows[0].offset + max(excesses(polytope, rows[0])))
        assert polytope.within([supporting])
        assert not polytope.within([supporting._replace(offset=supporting.offset - Q(1, 1000))])
