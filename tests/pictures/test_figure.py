"""graph.png, and the scene that it shares with the report."""

import json
import shutil
import subprocess
import sys
import tracemalloc
from collections import Counter
from itertools import pairwise

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

import reachcert
from reachcert.pictures.figure import draw, figure_of
from reachcert.pictures.graph_table import CODES
from reachcert.pictures.scene import Scene
from reachcert.pictures.style import COLOURS, GLYPHS, SHADES
from reachcert.results.stored import StoredResult


def problem(n=2, drift=0.3, **changes):
    states, inputs = [f"x{i}" for i in range(n)], [f"u{i}" for i in range(n)]
    return {
        "name": "Drift",
        "state": {"names": states, "lower": [0] * n, "upper": [4] * n},
        "input": {"names": inputs, "lower": [-2] * n, "upper": [2] * n},
        "plant": {"dynamics": [f"u0 + {drift}", *inputs[1:]]},
        "task": {"start": [0.5] * n, "target": [3.5] * n},
        "partition": {"min_size": [1, 1, 2, 4, 4, 4, 4, 4][:n], "kind": "uniform"},
    } | changes


@pytest.fixture
def made(tmp_path):
    def make(job, scenario, **options):
        job(scenario, out=tmp_path / "result", audit=False, **options)
        return StoredResult(tmp_path / "result")

    return make


def labels(figure):
    return {text.get_text() for text in figure.legends[0].get_texts()}


def shows(figure, point, colour):
    figure.canvas.draw()
    x, y = figure.axes[0].transData.transform(point)
    pixel = np.asarray(figure.canvas.buffer_rgba())[-int(y), int(x), :3] / 255
    return np.allclose(pixel, to_rgb(colour), atol=0.01)


def test_each_facet_has_an_arrow_of_its_status(made):
    stored = made(reachcert.certify, problem(drift=2.5))
    expected, drawn = Counter(claim.status for claim in stored.claims()), Counter()
    for layer in figure_of(stored).axes[0].collections:
        for status, glyph in GLYPHS.items():
            if len(layer.get_edgecolor()) and np.allclose(
                layer.get_edgecolor()[0, :3], to_rgb(glyph.line)
            ):
                drawn[status] += len(layer.get_paths())
    assert drawn == expected
    assert expected["certified"] and expected["refuted"]


def test_statuses_differ_in_shape():
    assert len({tuple(glyph.outline) for glyph in GLYPHS.values()}) == len(CODES) - 1


@pytest.mark.parametrize("n", [1, 2, 3, 4, 8])
def test_every_axis_is_shown(made, tmp_path, n):
    stored = made(
        reachcert.certify, problem(n, partition={"min_size": [2, 4, 4, 4, 4, 4, 4, 4][:n]})
    )
    figure = figure_of(stored)
    assert {name for ax in figure.axes for name in (ax.get_xlabel(), ax.get_ylabel())} >= set(
        stored.scenario.states
    )
    assert {"certified edge", "certified plan", "start", "target"} <= labels(figure)
    draw(stored, tmp_path / "graph.png")
    assert imread(tmp_path / "graph.png").shape[1::-1] == figure.canvas.get_width_height()


def test_polytopes_are_drawn_as_they_are(made):
    scenario = problem(
        obstacle=[{"lower": [2, 0], "upper": [4, 2], "constraints": ["x1 - x0 <= -2"]}]
    )
    scenario["state"]["constraints"] = ["x1 - x0 <= 2.2"]
    stored = made(reachcert.certify, scenario)
    figure = figure_of(stored)
    assert shows(figure, (3.7, 0.3), COLOURS["obstacle"]) and not shows(
        figure, (2.3, 1.7), COLOURS["obstacle"]
    )
    assert shows(figure, (0.3, 3.3), COLOURS["outside"])
    assert stored.scenario.space.clearance(np.vstack(Scene(stored).plan[1])).min() > 0


def test_an_obstacle_off_the_slice_is_not_solid(made):
    figure = figure_of(
        made(reachcert.certify, problem(3, obstacle=[{"lower": [1, 1, 2], "upper": [2, 2, 4]}]))
    )
    assert "obstacle off the slice" in labels(figure) and "obstacle" not in labels(figure)


def test_a_mission_shows_its_steps_unless_they_are_void(made):
    stored = made(reachcert.run, problem())
    figure = figure_of(stored)
    assert {"certified step", "trajectory", "first plan", "final state"} <= labels(figure)
    assert figure.texts[0].get_text() == "Drift: reached"
    text = stored.file.read_text()
    stored.file.write_text(
        text.replace('"type":"step","status":"certified"', '"type":"step","status":"uncertain"')
    )
    void = labels(figure_of(StoredResult(stored.folder)))
    assert "uncertain step" in void and "certified step" not in void


def test_a_mission_without_steps(made):
    stored = made(reachcert.run, problem(task={"start": [3.5, 3.5], "target": [3.5, 3.5]}))
    assert not stored.history
    assert "start" in labels(figure_of(stored))


def test_a_trajectory_does_not_jump_across_a_seam(made):
    scenario = problem(
        task={"start": [0.5, 0.5], "target": [3.5, 0.5]}, partition={"min_size": [0.5, 1]}
    )
    scenario["state"]["periodic"] = ["x0"]
    stored = made(reachcert.run, scenario)
    assert np.abs(np.diff(stored.trajectory[:, 1])).max() > 3
    pieces = figure_of(stored).axes[0].collections[-1].get_segments()
    assert max(np.abs(np.diff(piece, axis=0)).max(initial=0) for piece in pieces) < 0.5


def test_a_route_is_drawn_through_free_space_with_headings(made):
    stored = made(reachcert.prove, "maze")
    scene = Scene(stored)
    (line,) = scene.plan[1]
    assert (
        stored.scenario.space.clearance(
            np.vstack([np.linspace(a, b) for a, b in pairwise(line)])
        ).min()
        >= 0
    )
    assert scene.targets[0].depths(line[-1]).min() > -1e-9
    assert {"certified region", "heading theta", "obstacle"} <= labels(figure_of(stored))


def test_a_trap_is_filled_and_walled(made):
    stored = made(reachcert.prove, problem(drift=-3, partition={"min_size": [1, 1]}))
    figure = figure_of(stored)
    assert {"trap: cannot be left", "blocked for every input"} <= labels(figure)
    assert shows(figure, (0.2, 0.2), COLOURS["trap"]) and not shows(
        figure, (3.2, 3.8), COLOURS["trap"]
    )


def test_an_undecided_proof_shows_where_it_stuck(made):
    stored = made(reachcert.prove, "parking_lot", overrides={"assume.disturbance": 1.05})
    assert "where the proof stuck" in labels(figure_of(stored))


@pytest.mark.filterwarnings("error")
def test_a_name_is_plain_text_and_no_setting_changes(made, tmp_path):
    stored, before = (
        made(reachcert.certify, problem(name="$\\nosuch{$ 迷\n")),
        matplotlib.rcParams.copy(),
    )
    draw(stored, tmp_path / "graph.png")
    assert figure_of(stored).texts[0].get_text().startswith("$\\nosuch{$ ")
    assert dict.items(matplotlib.rcParams) == dict.items(before)


def test_pyplot_is_not_imported():
    code = "import sys, reachcert.output.figure; sys.exit('matplotlib.pyplot' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_certificate_on_its_own(made, tmp_path):
    alone = shutil.copy(made(reachcert.run, problem()).file, tmp_path / "alone.jsonl")
    assert figure_of(StoredResult(alone)).texts[0].get_text() == "Unnamed scenario: mission"


def test_a_large_graph_is_streamed_into_an_image(made, monkeypatch):
    monkeypatch.setattr("reachcert.pictures.scene.MAX_PLAN_CELLS", 1000)
    stored, side = made(reachcert.certify, problem()), 64
    stored.header["problem"]["partition"]["min_size"] = [f"4/{side}"] * 2
    with stored.file.open("w") as file:
        print(json.dumps(stored.header), file=file)
        for i, j in np.ndindex(side, side):
            claim = {
                "status": "certified" if i < side / 2 else "refuted",
                "to": [0],
                "inputs": [1000] * 8,
            }
            print(
                json.dumps({"type": "cell", "box": [i, j, i + 1, j + 1], "facets": [claim] * 4}),
                file=file,
            )
    tracemalloc.start()
    try:
        assert len(Scene(StoredResult(stored.folder)).graph) == side**2
        assert tracemalloc.get_traced_memory()[1] < 200 * side**2
    finally:
        tracemalloc.stop()
    figure = figure_of(StoredResult(stored.folder))
    assert shows(figure, (0.86, 2.0), SHADES[-1]) and shows(figure, (3.14, 2.0), SHADES[0])
    assert sum(len(layer.get_paths()) for layer in figure.axes[0].collections) < 1000
    assert "The plan is not drawn" in " ".join(text.get_text() for text in figure.texts)
