"""Decisions that are too close for floats."""

import reachcert
from benchmarks import problems


def test_zero_margins_are_decided_in_rationals():
    """Holding a wall takes exactly u = 1/3, which no decimal is."""
    document = problems.problem(
        states={"x": (0, 3), "y": (0, 3)},
        inputs={"u": (0, "1/3"), "v": (-1, 1)},
        dynamics=["3*u - 1", "v"],
        sizes=[1, 1],
    )
    edges = reachcert.certify(document).verdict.edges
    assert edges == {"certified": 18, "refuted": 6, "uncertain": 0, "relaxed": 0}

    weaker = reachcert.certify(document, overrides={"input.upper": ["1/3 - 1e-15", 1]})
    assert weaker.verdict.edges["certified"] == 6
