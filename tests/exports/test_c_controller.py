"""The controller of a route in C."""

import ctypes
import subprocess

import numpy as np
import pytest

import reachcert
from benchmarks import problems
from reachcert.plants.simulator import compile_equations
from reachcert.results.stored import StoredResult

# The constants of controller.c.
START = -1
OUTSIDE = -1
FOLLOWING = 0
ARRIVED = 1

STEP = 0.002  # seconds


def compile_controller(source, folder):
    """The function `reachcert_control`, compiled with every warning as an error."""
    (folder / "c.c").write_text(source)
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-O1", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, "c.c", "-o", "c.so"], cwd=folder, check=True)
    return ctypes.CDLL(str(folder / "c.so")).reachcert_control


def near_the_start(scenario):
    """A state in general position, where no two regions tie for the deepest."""
    widths = np.ptp(scenario.start.outer.points, axis=0)
    multiples = np.arange(1, len(scenario.states) + 1)
    return scenario.start_point + 1e-3 * widths * multiples


@pytest.mark.parametrize(
    "source",
    ["parking_lot", problems.CUT, problems.unicycle(target=(3.5, 2.5, -3))],
    ids=["lot", "cut", "seam"],
)
def test_the_c_controller_matches_python_and_flies(source, tmp_path):
    result = reachcert.prove(source)
    control_in_c = compile_controller(result.export("c"), tmp_path)
    scenario = StoredResult(result.folder).scenario
    dynamics = compile_equations(scenario.equations)

    region = ctypes.c_int(START)
    u = np.zeros(2)
    state = near_the_start(scenario)
    for _ in range(int(result.summary["time_bound"] / STEP) + 2):
        state = scenario.space.wrap(state)
        status = control_in_c(ctypes.byref(region), state.ctypes, u.ctypes)
        if status != FOLLOWING:
            break
        assert u == pytest.approx(result.controller(state), abs=1e-7)
        assert scenario.space.clearance(state) > 0
        state = state + STEP * np.array(dynamics(state, u))
    assert status == ARRIVED
    assert result.controller.arrived(state)

    not_a_state = state * np.nan
    assert control_in_c(ctypes.byref(region), not_a_state.ctypes, u.ctypes) == OUTSIDE
    assert scenario.input_set.outer.depths(u).min() >= -1e-9


def test_no_state_in_the_obstacle_is_followed(lot, tmp_path):
    control_in_c = compile_controller(lot.export("c"), tmp_path)
    u = np.zeros(2)
    statuses = set()
    for height in np.linspace(0.05, 1.35, 14):
        region = ctypes.c_int(START)
        statuses.add(control_in_c(ctypes.byref(region), np.array([1.2, height]).ctypes, u.ctypes))
        just_inside = np.array([1.3 + 1e-9, height])
        assert control_in_c(ctypes.byref(region), just_inside.ctypes, u.ctypes) == OUTSIDE
    assert FOLLOWING in statuses


def test_only_a_route_exports_to_c(cli, grid):
    code, _, err = cli("export", grid.folder, "--format", "c")
    assert code == 2
    assert "only a route" in err
