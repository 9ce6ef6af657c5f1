"""The vertex conditions in the checker's own integers, where the margin is a single unit."""

import itertools
import random
from fractions import Fraction as Q

import pytest
from certificates import rule_of

from proofs_checks.geometry import polytopes
from proofs_checks.reading import claims
from proofs_checks.rules import certified, errors, inputs, obligations, undecided

STILL = (0, 0, 0)  # the input 0, with its sizes


def bound(value):
    """A bound at one vertex that no input changes."""
    return obligations.Bound({0: value}, STILL, 10**30)


def test_a_wall_may_be_met_but_not_passed_by_one_unit():
    certified.wall(bound(0), [STILL], 1)
    assert rule_of(certified.wall, bound(1), [STILL], 1) == "wall"


def test_a_witness_may_meet_a_wall_but_not_pass_it_by_one_unit():
    evidence = claims.Uncertain(denominator=1, inputs=(0,), vertex=0, dual=())
    possible = inputs.InputSet(polytopes.Polytope((Q(-1),), (Q(1),)))
    undecided.witness(evidence, obligations.Conditions([bound(0)], bound(-1)), possible)
    passed = obligations.Conditions([bound(1)], bound(-1))
    assert rule_of(undecided.witness, evidence, passed, possible) == "witness"


def test_each_coefficient_of_an_error_is_rounded_up():
    little = Q(1, 1000)
    added, subtracted = errors._rounded_up({0: little}, [little], little, scale=1)
    assert added == ([(0, 1)], (1, 1))
    assert subtracted == ([(0, -1)], (-1, 0))


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_least_value_on_a_box_agrees_with_trying_every_whole_input(count):
    rng = random.Random(count)
    for _ in range(150):
        ends = [sorted(rng.choices(range(-3, 4), k=2)) for _ in range(count)]
        slopes = [*rng.choices(range(-5, 6), k=2 * count), rng.randint(0, 9)]
        values = []
        for u in itertools.product(*(range(low, high + 1) for low, high in ends)):
            sizes = list(map(abs, u))
            values.append(sum(a * b for a, b in zip(slopes, [*u, *sizes, max(sizes)])))
        ranges = tuple(inputs.InputRange(low, high) for low, high in ends)
        assert undecided._least_value(slopes, ranges) == min(values)
