"""The checker's polytopes against brute force, and the sets that it reads from a problem."""

import itertools
import math
import random
from fractions import Fraction as Q

import pytest
from certificates import TINY, lowered, rule_of

from proofs_checks.arithmetic import expressions, vectors
from proofs_checks.geometry import polytopes, round_set
from proofs_checks.reading import problem, sets


def row(normal, offset):
    return polytopes.HalfSpace(normal, Q(offset))


def ends(polytope):
    return tuple(zip(polytope.lower, polytope.upper))


def test_half_spaces_are_scaled_to_coprime_integers():
    assert sets.half_space([Q(-2, 3), Q(4, 9), Q(0)], Q(1)) == ((-3, 2, 0), Q(9, 2))


@pytest.mark.parametrize("n", [3, 6])
def test_the_least_box_is_rounded_outward(n):
    """A triangle on the last two axes, whose corners are (1/3, 2), (2/3, 2) and (1/3, 3)."""
    others = (0,) * (n - 2)
    cuts = (row((*others, -1, 0), "-1/3"), row((*others, 0, -1), -2), row((*others, 3, 1), 4))
    least = polytopes.Polytope((Q(-1, 7),) * n, (Q(22, 7),) * n, cuts).in_least_box()
    untouched = ((Q(-1, 7), Q(22, 7)),) * (n - 2)
    assert ends(least) == (*untouched, (Q("0.333333333333"), Q("0.666666666667")), (2, 3))
    assert least.cuts == cuts


def test_an_empty_set_keeps_its_box():
    empty = polytopes.Polytope((Q(0),), (Q(1),), (row((1,), -1),))
    assert empty.in_least_box() == empty


@pytest.mark.parametrize(
    "version, bounds, upper",
    [
        (2, {}, 1),
        (2, {"axes": ["y"], "lower": [0], "upper": [3]}, 1),
        (2, {"lower": [0, 0], "upper": [3, 3]}, 3),
        (1, {}, 4),
    ],
)
def test_the_box_of_a_start_shrinks_if_it_leaves_an_axis_out(version, bounds, upper):
    triangle = bounds | {"constraints": ["x + y <= 1"]}
    spec = {
        "state": {"names": ["x", "y"], "lower": [0, 0], "upper": [4, 4]},
        "input": {"names": ["u"], "lower": [0], "upper": [1]},
        "partition": {"min_size": [1, 1]},
        "task": {"start": triangle, "target": triangle},
    }
    read = problem.problem(spec, version, expressions.Algebra())
    assert ends(read.start.outer) == ((0, upper), (0, upper))
    assert read.target.outer.upper[0] > 1


def determinant(rows):
    if not rows:
        return 1
    minors = (determinant([row[:k] + row[k + 1 :] for row in rows[1:]]) for k in range(len(rows)))
    return sum((-1) ** k * rows[0][k] * minor for k, minor in enumerate(minors))


def holds(rows, x):
    return all(sum(a * b for a, b in zip(normal, x)) <= offset for normal, offset in rows)


def brute_vertices(rows, n):
    """Every point of the set in which n independent rows meet, by Cramer's rule."""
    found = set()
    for chosen in itertools.combinations(rows, n):
        if det := determinant([a for a, _ in chosen]):
            found.add(
                tuple(
                    Q(determinant([(*a[:k], int(b), *a[k + 1 :]) for a, b in chosen]), det)
                    for k in range(n)
                )
            )
    return {x for x in found if holds(rows, x)}


def random_rows(rng, n, count):
    normals = [a for a in itertools.product((-1, 0, 1, 2), repeat=n) if math.gcd(*a) == 1]
    return [row(rng.choice(normals), rng.randint(-1, 3)) for _ in range(count)]


def cube(*ranges):
    lower, upper = zip(*ranges)
    return polytopes.Polytope(tuple(map(Q, lower)), tuple(map(Q, upper)))


@pytest.mark.parametrize("n, trials", [(1, 20), (2, 60), (3, 30), (4, 3)])
def test_clipping_finds_exactly_the_vertices(n, trials):
    rng = random.Random(n)
    for _ in range(trials):
        polytope = cube(*[(-1, rng.choice([-1, 1, 1, 2])) for _ in range(n)]).cut(
            *random_rows(rng, n, 3)
        )
        region = polytope.region()
        vertices = [tuple(Q(x, region.denominator) for x in vertex) for vertex in region.vertices]
        assert vertices == sorted(brute_vertices(polytope.rows, n))
        for number, (normal, face) in region.facets.items():
            offset = polytope.rows[number].offset
            assert list(face) == [
                j for j, x in enumerate(vertices) if vectors.dot(normal, x) == offset
            ]


def test_doubled_rows_make_no_diagonal_an_edge():
    top = row((0, 0, 1), 1)
    polytope = cube((0, 1), (0, 1), (0, 1)).cut(top, top, row((2, 2, 0), 1))
    assert len(polytope.vertices) == 6


def test_a_corner_is_no_facet():
    region = cube((0, 1), (0, 1)).cut(row((1, 1), 1)).region()
    assert (region.denominator, region.vertices) == (1, ((0, 0), (0, 1), (1, 0)))
    assert region.facets == {0: ((-1, 0), (0, 1)), 2: ((0, -1), (0, 2)), 4: ((1, 1), (1, 2))}


def test_entering_needs_one_point_inside_all_rows():
    square = cube((0, 2), (0, 2))
    assert square.enters([row((1, 0), 1), row((-1, 0), "-0.99")])
    assert not square.enters([row((1, 0), 1), row((-1, 0), -1)])
    assert not square.enters([row((1, 0), 1), row((-1, 0), "-3/2")])


@pytest.mark.parametrize("height", [0, 2])
def test_covers_agree_with_a_fine_grid(height):
    """Rows along the axes and diagonals with whole offsets leave no gap that misses the quarter
    points.
    """
    rng, answers = random.Random(height), set()
    normals = [a for a in itertools.product((-1, 0, 1), repeat=2) if any(a)]
    points = list(itertools.product(range(9), range(4 * height + 1)))
    for _ in range(60):
        covers = [
            [row(rng.choice(normals), rng.randint(-2, 2)) for _ in range(2)]
            for _ in range(rng.randint(0, 7))
        ]
        expected = all(
            any(holds([(a, 4 * b) for a, b in rows], x) for rows in covers) for x in points
        )
        assert cube((0, 2), (0, height)).covered_by(covers) == expected
        answers.add(expected)
    assert answers == {True, False}


def test_only_the_empty_set_is_covered_by_nothing():
    assert cube((1, 0)).covered_by([])
    assert not cube((1, 1)).covered_by([])


def test_the_pieces_of_a_cover_are_limited():
    covers = [cube((k, k + 1)).rows for k in (1, 3)]
    with lowered("geometry.polytopes.MAX_PIECES", 3):
        assert not cube((0, 5)).covered_by(covers)
    with lowered("geometry.polytopes.MAX_PIECES", 2):
        assert rule_of(cube((0, 5)).covered_by, covers) == "limit"


def line(lower, upper, constraints=(), **more):
    state = {"names": ["x"], "lower": [lower], "upper": [upper], "constraints": list(constraints)}
    inputs = {"names": ["u"], "lower": [0], "upper": [1]}
    tables = {"state": state, "input": inputs, "partition": {"min_size": [1]}} | more
    return problem.problem(tables, 2, expressions.Algebra())


def test_an_axis_left_out_runs_two_widths_past_the_domain():
    assert ends(line(5, 12, obstacle=[{}]).obstacles[0].outer) == ((-9, 26),)


@pytest.mark.parametrize("lower, upper", [(-5, 2), (-1, 5)])
def test_the_doubt_about_a_slope_goes_into_the_offset(lower, upper):
    slope, doubt = Q("3.14159265359"), Q(5, 10**12)
    domain = line(lower, upper, ["pi*x <= 3"]).space.domain
    assert domain.inner.cuts == (((1,), (3 - doubt) / slope),)
    assert domain.outer.cuts == (((1,), (3 + doubt) / slope),)


def test_a_target_point_stands_for_a_cell_of_the_outer_lattice():
    size = (3 + Q(1, 10**12)) / 3
    assert ends(line(2, "5*cos(0)", task={"target": ["3.5"]}).target.inner) == (
        (2 + size, 2 + 2 * size),
    )


@pytest.mark.parametrize("n", [1, 3])
def test_cuts_may_be_made_at_once_or_in_turn(n):
    whole = cube(*[(-2, 2)] * n)
    first, second = row((1,) * n, 1), row((-1,) * n, 1)
    expected = whole.cut(first, second).region()
    assert {2 * n, 2 * n + 1} <= expected.facets.keys()
    assert whole.cut(first).cut(second).region() == expected
    assert polytopes.Polytope(whole.lower, whole.upper, (first, second)).region() == expected


def test_an_irrational_period_has_the_doubt_of_both_ends():
    state = {"names": ["x"], "lower": ["cos(0)"], "upper": ["5*cos(0)"], "periodic": ["x"]}
    space = line(0, 1, state=state).space
    unit = Q(1, 10**12)
    assert (space.shortest_period(0), space.longest_period(0)) == (4 - 2 * unit, 4 + 2 * unit)
    assert space.room == [row((-1,), 1 - 2 * unit), row((1,), 7 - 2 * unit)]


def ellipse():
    """About (1, 1), with the inner radii 2 and 4, and the outer radii 3 and 5."""
    return round_set.RoundSet((0, 1), (Q(1), Q(1)), (Q(2), Q(4)), (Q(3), Q(5)))


@pytest.mark.parametrize("doubt", [Q(0), Q(1, 2), Q(2)])
def test_a_round_set_holds_a_state_only_with_all_its_doubt(doubt):
    """The ball of doubt touches the ellipse at (3, 1), the end of its short axis."""
    assert ellipse().holds((3 - doubt, Q(1)), doubt)
    assert not ellipse().holds((3 - doubt + TINY, Q(1)), doubt)
    assert not ellipse().holds((3 - doubt, Q(1)), doubt + TINY)


def test_a_state_has_no_doubt_unless_it_is_given():
    assert ellipse().holds((Q(3), Q(1)))
    assert ellipse().is_near((Q(5), Q(1)), Q(1))
    assert not ellipse().is_near((Q(5), Q(1)), Q(1), TINY)
