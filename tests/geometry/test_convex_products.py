"""A set in many dimensions is tested as a product. Its own vertices are the second opinion."""

import random
from fractions import Fraction

import pytest

from reachcert.geometry.convex import ConvexSet, HalfSpace

AXES = 6


def random_row(generator):
    """A half-space on one to three axes. Small whole numbers make ties common."""
    normal = [0] * AXES
    for axis in generator.sample(range(AXES), generator.randint(1, 3)):
        normal[axis] = generator.choice([-2, -1, 1, 2])
    return HalfSpace.of(normal, generator.randint(-2, 4))


def random_set(generator):
    """It may be flat or empty."""
    lower = [Fraction(generator.randint(-2, 0)) for _ in range(AXES)]
    widths = generator.choices([-1, 0, 1, 2], weights=[1, 3, 20, 20], k=AXES)
    upper = [low + width for low, width in zip(lower, widths)]
    cuts = [random_row(generator) for _ in range(generator.randint(0, 3))]
    return ConvexSet(tuple(lower), tuple(upper), tuple(cuts))


def reaches_into(convex, row):
    return any(not row.opposite.holds(vertex) for vertex in convex.vertices)


@pytest.mark.parametrize("seed", range(60))
def test_a_product_answers_as_its_vertices_do(seed):
    generator = random.Random(seed)
    convex = random_set(generator)
    rows = [random_row(generator), random_row(generator)]
    common = convex.cut(*rows)
    vertices = convex.vertices

    assert convex.empty == (not vertices)
    assert convex.solid == all(reaches_into(convex, row) for row in convex.rows)
    assert convex.within(rows[:1]) == all(map(rows[0].holds, vertices))
    assert convex.enters(rows) == all(reaches_into(common, row) for row in rows)
    if vertices:
        assert convex.centre == tuple(sum(axis) / len(vertices) for axis in zip(*vertices))
