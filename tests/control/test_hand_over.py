"""The Python and the C controller on valid routes that the producer would not make."""

import ctypes
import itertools
import re
import subprocess
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest
from awkward_routes import AWKWARD_ROUTES
from generated_routes import random_route

import reachcert

# The constants of controller.c.
START = -1
OUTSIDE = -1
FOLLOWING = 0
ARRIVED = 1

C_FLAGS = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"]
SEEDS = range(36)

# As shares of the domain.
TOLERANCE = 1e-9
OVERSHOOT = 1e-3
LONGEST_MOVE = 0.1

STEP = 0.003  # seconds, of a flight that is sampled at a fixed rate
MOST_CALLS = 3000

ROUTES = AWKWARD_ROUTES | {seed: random_route(seed) for seed in SEEDS}


class Answer(NamedTuple):
    status: int
    velocity: np.ndarray  # in the unit cube


class BothControllers:
    """The two controllers of a route, asked in the unit cube. Each answer is checked."""

    def __init__(self, route, python, in_c):
        self.route = route
        self.python = python
        self.in_c = in_c
        self.memory = ctypes.c_int(START)
        self.units = np.array(route.units[: route.dimension], dtype=float)
        self.origin = np.array(route.origin[: route.dimension], dtype=float)
        turns = [[-1, 0, 1] if k in route.periodic else [0] for k in range(route.dimension)]
        self.turns = np.array(list(itertools.product(*turns)))

    def reset(self):
        self.python.reset()
        self.memory.value = START

    @property
    def region(self):
        """The region that is being followed."""
        return self.route.regions[self.python.hand_over.charts.all[self.python.chart].node]

    def followed_copy(self, state):
        placed = state * self.units + self.origin
        unwrapped = self.python.hand_over.charts.unwrap(self.python.chart, placed)
        return (unwrapped - self.origin) / self.units

    def __call__(self, state):
        state = state.copy()
        state[list(self.route.periodic)] %= 1
        placed = state * self.units + self.origin
        u = np.full(len(state), np.nan)
        status = self.in_c(ctypes.byref(self.memory), placed.ctypes, u.ctypes)

        assert np.abs((self.python(placed) - u) / self.units).max() < 1e-6
        assert self.memory.value == (START if self.python.chart is None else self.python.chart)
        assert self.python.arrived(placed) == (status == ARRIVED)
        assert self.python.following == (status == FOLLOWING)
        if status != OUTSIDE:
            shape = self.region.shape if status == FOLLOWING else self.route.target
            assert shape.depths(state + self.turns).min(axis=1).max() >= -TOLERANCE
        return Answer(status, u / self.units)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("routes")
    return {name: reachcert.Result(ROUTES[name].write(folder / f"{name}.jsonl")) for name in ROUTES}


@pytest.fixture(scope="module")
def controllers(results, tmp_path_factory):
    """Both controllers of each route. The export has the checker confirm it."""
    folder = tmp_path_factory.mktemp("compiled")
    sources = []
    for number, result in enumerate(results.values()):
        source = re.sub(r"\b(rc_|reachcert_|REACHCERT_)", rf"r{number}_\1", result.export("c"))
        sources.append(source)
        assert result.verdict.valid
    (folder / "all.c").write_text("".join(sources))
    command = ["cc", *C_FLAGS, "-shared", "-fPIC", "all.c", "-o", "all.so"]
    subprocess.run(command, cwd=folder, check=True)

    library = ctypes.CDLL(str(folder / "all.so"))
    both = {}
    for number, (name, result) in enumerate(results.items()):
        in_c = library[f"r{number}_reachcert_control"]
        both[name] = BothControllers(ROUTES[name], result.controller, in_c)
    return both


class Flight(NamedTuple):
    seconds: float
    statuses: list
    regions: list  # in the order in which they were followed


def fly(both, start, hold):
    """Fly to the target, holding each input for hold(state, velocity) seconds. No rank may rise."""
    both.reset()
    state = np.array(start, dtype=float)
    seconds = 0
    statuses = []
    regions = []
    for _ in range(MOST_CALLS):
        status, velocity = both(state)
        statuses.append(status)
        if status == ARRIVED:
            return Flight(seconds, statuses, regions)
        if not regions or regions[-1] is not both.region:
            assert not regions or both.region.rank < regions[-1].rank
            regions.append(both.region)
        duration = hold(state, velocity)
        state = state + duration * velocity
        seconds += duration
    pytest.fail(f"the flight from {start} is still at {state}")


def until_boundary(both, overshoot):
    """Holds an input until the state is that far past the boundary of its region.

    With no overshoot this is a flight that the theorem covers, as every input of a region makes
    progress, and the state never leaves the region.
    """

    def hold(state, velocity):
        shape = both.region.shape
        facets = list(shape.facets)
        depths = shape.depths(both.followed_copy(state))[facets]
        closing = shape.inequalities.normals[facets] @ velocity
        ahead = closing > TOLERANCE
        to_boundary = (np.maximum(depths[ahead], 0) / closing[ahead]).min()
        speed = np.linalg.norm(velocity)
        return min(to_boundary + overshoot / speed, LONGEST_MOVE / speed)

    return hold


def starts(route):
    """Two corners of the start, and a point in general position."""
    lower = route.start.points[0]
    upper = route.start.points[-1]
    shares = np.random.default_rng(0).random(route.dimension)
    return np.unique([lower, upper, lower + shares * (upper - lower)], axis=0)


@pytest.mark.parametrize("name", ROUTES)
def test_a_flight_that_sees_each_exit_is_always_certified_and_in_time(name, controllers):
    both = controllers[name]
    for start in starts(both.route):
        flight = fly(both, start, until_boundary(both, overshoot=0))
        assert OUTSIDE not in flight.statuses
        assert flight.seconds <= both.route.seconds + TOLERANCE


@pytest.mark.parametrize("name", SEEDS)
def test_a_flight_that_overshoots_each_exit_arrives_in_time(name, controllers):
    both = controllers[name]
    for start in starts(both.route):
        flight = fly(both, start, until_boundary(both, OVERSHOOT))
        # An overshoot takes time to make, and to undo. No random region is slower than 1/4.
        allowance = 2 * len(flight.regions) * OVERSHOOT * 4
        assert flight.seconds <= both.route.seconds + allowance


@pytest.mark.parametrize("name", AWKWARD_ROUTES)
def test_a_flight_at_a_fixed_rate_arrives_in_time(name, controllers):
    both = controllers[name]
    for start in starts(both.route):
        flight = fly(both, start, lambda state, velocity: STEP)
        assert flight.seconds <= both.route.seconds + 2 * STEP * len(flight.regions)
        assert flight.statuses.count(OUTSIDE) <= len(flight.regions)


@pytest.mark.parametrize("name", ROUTES)
def test_the_controllers_agree_wherever_the_state_is_thrown(name, controllers):
    both = controllers[name]
    both.reset()
    generator = np.random.default_rng(1)
    anywhere = generator.uniform(-0.2, 1.2, (12, both.route.dimension))
    with_ties = generator.integers(0, 9, anywhere.shape) / 8
    for state in np.vstack([anywhere, with_ties]):
        assert np.abs(both(state).velocity).max() <= 100


def test_a_wide_region_is_flown_on_one_sheet(controllers):
    both = controllers["helix"]
    flight = fly(both, [0.47, 0.1], lambda state, velocity: STEP)
    assert flight.seconds == pytest.approx((1.45 - 0.47) + (0.9 - 0.1), abs=2 * STEP)
    assert OUTSIDE not in flight.statuses


def test_only_a_state_that_was_pushed_off_goes_back_up(controllers):
    both = controllers["circle"]
    both.reset()
    both(np.array([0.3]))
    both(np.array([0.12]))
    both(np.array([0.26]))
    assert both.region.rank == 1
    assert both(np.array([0.245])).status == OUTSIDE
    assert both.region.rank == 1
    assert both(np.array([0.235])).status == FOLLOWING
    assert both.region.rank > 1


def test_a_region_of_lower_rank_takes_over_a_state_that_has_slipped_into_it(controllers):
    both = controllers["corner"]
    both.reset()
    both(np.array([0.3, 0.4]))
    both(np.array([0.5, 0.4]))
    assert both.region.rank == 3
    assert both(np.array([0.35, 0.501])).status == FOLLOWING
    assert both.region.rank == 2


def test_an_exit_into_the_target_is_not_left_for_a_distant_successor(controllers):
    both = controllers["idle successor"]
    both.reset()
    both(np.array([0.4, 0.5]))
    assert both(np.array([0.501, 0.499])).status == OUTSIDE
    assert both.region.rank == 2


@pytest.mark.parametrize("seed", SEEDS[:9])
def test_units_do_not_matter(seed, controllers, tmp_path):
    plain = replace(ROUTES[seed], units=(1, 1, 1), origin=(0, 0, 0))
    in_plain_units = reachcert.Result(plain.write(tmp_path / "plain.jsonl")).controller
    both = controllers[seed]
    both.reset()
    for state in np.random.default_rng(2).random((20, plain.dimension)):
        assert both(state).velocity == pytest.approx(in_plain_units(state), abs=1e-6)


@pytest.mark.parametrize("name", ["helix", "film", "no region"])
@pytest.mark.parametrize("reading", [np.nan, np.inf, 1e307, -1e307])
def test_a_wild_reading_gets_an_admissible_input(name, reading, controllers):
    both = controllers[name]
    both.reset()
    both(both.route.start.points[0])
    before = both.memory.value
    state = np.full(both.route.dimension, reading)
    u = np.full(len(state), np.nan)
    assert both.in_c(ctypes.byref(both.memory), state.ctypes, u.ctypes) == OUTSIDE
    assert np.abs(u).max() <= 1
    if np.isfinite(reading):
        assert np.abs(both.python(state)).max() <= 1
    else:
        assert both.memory.value == before


def test_the_loop_in_the_comment_survives_a_momentary_outside(results, controllers, tmp_path):
    flight = fly(controllers["slow lane"], [0.3], lambda state, velocity: STEP)
    assert OUTSIDE in flight.statuses

    source = results["slow lane"].export("c")
    loop = "\n".join(re.findall(r"^ \*     (.*)", source, re.MULTILINE))
    program = f"""{source}
    #define PATIENCE 3
    #define read_state(x) x[0] = position
    #define apply_briefly(u) position += {STEP} * u[0]
    #define stop_safely() return 2
    int main(void) {{
        double position = 0.3, x[1], u[1];
        {loop}
        return position <= 0.1 ? 0 : 1;
    }}
    """
    (tmp_path / "loop.c").write_text(program)
    subprocess.run(["cc", *C_FLAGS, "loop.c", "-o", "loop"], cwd=tmp_path, check=True)
    assert subprocess.run([tmp_path / "loop"]).returncode == 0


@pytest.mark.parametrize("job", [reachcert.certify, reachcert.run])
def test_the_ranks_of_cells_and_steps_fall_towards_the_target(job):
    nodes = job("parking_lot", overrides={"obstacle": None}).controller.hand_over.nodes
    assert any(node.successors for node in nodes)
    for node in nodes:
        assert all(nodes[successor].rank < node.rank for successor in node.successors)


def test_a_proved_route_without_regions_has_a_controller():
    around_the_start = {"lower": [0, 0], "upper": [1.2, 2]}
    result = reachcert.prove("parking_lot", overrides={"task.target": around_the_start})
    assert result.summary["cells"] == 0
    assert result.controller.arrived([0.5, 0.5])
    assert result.controller([0.5, 0.5]).tolist() == [0, 0]
    assert "reachcert_control" in result.export("c")
