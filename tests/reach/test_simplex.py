"""The simplex method, against CVXPY and against HiGHS."""

import numpy as np
import pytest

import reachcert
from reachcert.reach import simplex


def mecanum_statuses(keys, solver="fast"):
    """The status of each edge of the Mecanum robot's graph."""
    graph = reachcert.certify("mecanum", overrides=keys, solver=solver).graph
    return {(source, successor): status for source, successor, status in graph.edges(data="status")}


@pytest.mark.parametrize("bounds", ["plant", "paper"])
def test_the_cvxpy_reference_gives_the_same_graph(bounds):
    keys = {
        "planner.bounds": bounds,
        "partition.min_size": [2, 2],
        "certify.models": [[5, 5], [-3, 1], [1, -5]],
    }
    fast = mecanum_statuses(keys)
    assert fast == mecanum_statuses(keys, solver="cvxpy")
    assert len(set(fast.values())) > 1


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # the sabotaged pivots divide by zero
def test_a_stalled_simplex_falls_back_to_highs(monkeypatch):
    keys = {"partition.min_size": [4, 4], "partition.kind": "uniform"}
    expected = mecanum_statuses(keys)
    by_highs = simplex._by_highs
    tables_for_highs = []

    def always_the_first_and_negative(values):
        count = values.shape[1]
        return np.zeros(count, dtype=int), -np.ones(count)

    def recorded_by_highs(table):
        tables_for_highs.append(table)
        return by_highs(table)

    monkeypatch.setattr(simplex, "_least", always_the_first_and_negative)
    monkeypatch.setattr(simplex, "_by_highs", recorded_by_highs)
    assert mecanum_statuses(keys) == expected
    assert len(tables_for_highs) >= 4 * len(expected)
