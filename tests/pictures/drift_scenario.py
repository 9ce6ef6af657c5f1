"""The small scenario of which the tests make pictures."""

import json

import numpy as np

MIN_SIZES = [1, 1, 2, 4, 4, 4, 4, 4]


def drift_scenario(dimension=2, drift=0.3, **changes):
    """A point in a box, with an input for each axis and a constant drift along the first.

    Each of the `changes` replaces a whole section.
    """
    states = [f"x{axis}" for axis in range(dimension)]
    inputs = [f"u{axis}" for axis in range(dimension)]
    scenario = {
        "name": "Drift",
        "state": {"names": states, "lower": [0] * dimension, "upper": [4] * dimension},
        "input": {"names": inputs, "lower": [-2] * dimension, "upper": [2] * dimension},
        "plant": {"dynamics": [f"u0 + {drift}", *inputs[1:]]},
        "task": {"start": [0.5] * dimension, "target": [3.5] * dimension},
        "partition": {"min_size": MIN_SIZES[:dimension], "kind": "uniform"},
    }
    return scenario | changes


def cut_scenario():
    """The scenario with a corner cut off its domain, and a triangular obstacle in another."""
    obstacle = {"lower": [2, 0], "upper": [4, 2], "constraints": ["x1 - x0 <= -2"]}
    scenario = drift_scenario(obstacle=[obstacle])
    scenario["state"]["constraints"] = ["x1 - x0 <= 2.2"]
    return scenario


def replace_with_grid(certificate, side):
    """Give a plane graph side × side made-up cells: certified on the left, refuted on the right."""
    header = json.loads(certificate.read_text().splitlines()[0])
    header["problem"]["partition"]["min_size"] = [f"4/{side}"] * 2
    certified = {"status": "certified", "den": 1000, "inputs": [1000] * 8, "time": 1, "to": [0]}
    refuted = {"status": "refuted", "vertex": 0, "duals": [[1000] * 8], "to": [0]}
    with certificate.open("w") as file:
        print(json.dumps(header), file=file)
        for column, row in np.ndindex(side, side):
            claim = certified if column < side / 2 else refuted
            box = [column, row, column + 1, row + 1]
            print(json.dumps({"type": "cell", "box": box, "facets": [claim] * 4}), file=file)
