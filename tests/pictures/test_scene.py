"""The scene that the figure and the report share."""

import tracemalloc
from itertools import pairwise

import numpy as np
from drift_scenario import cut_scenario, drift_scenario, replace_with_grid

import reachcert
from reachcert.pictures.scene import scene_of
from reachcert.results.stored import StoredResult


def test_a_plan_stays_clear_of_cuts_and_obstacles(made):
    scene = scene_of(made(reachcert.certify, cut_scenario()))
    assert scene.space.clearance(np.vstack(scene.plan.lines)).min() > 0


def test_a_route_leads_through_free_space_into_the_target(made):
    scene = scene_of(made(reachcert.prove, "maze"))
    (line,) = scene.plan.lines
    samples = np.vstack([np.linspace(start, end) for start, end in pairwise(line)])
    assert scene.space.clearance(samples).min() >= 0
    assert scene.targets[0].convex.depths(line[-1]).min() > -1e-9


def test_a_large_graph_is_streamed(made, monkeypatch):
    monkeypatch.setattr("reachcert.pictures.scene.MAX_PLAN_CELLS", 1000)
    side = 64
    certificate = made(reachcert.certify, drift_scenario()).file
    replace_with_grid(certificate, side)
    tracemalloc.start()
    try:
        scene = scene_of(StoredResult(certificate))
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert len(scene.graph) == side**2
    assert peak_bytes < 200 * side**2
