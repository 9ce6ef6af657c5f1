"""Box routes under a clock, flown with the controller that their proof speaks of."""

import numpy as np
import pytest
import z3

import reachcert
from benchmarks import problems
from reachcert.control.sampled_cells import HeldFeedback, gate_from_start, gates_between, project
from reachcert.exact import floats
from reachcert.geometry.convex import ConvexSet
from reachcert.geometry.halfspace import HalfSpace
from reachcert.inspection.claim_flight import runge_kutta_step
from reachcert.inspection.falsify import falsify
from reachcert.jobs.certify import known_constants
from reachcert.plants.simulator import compile_equations
from reachcert.progress import silent
from reachcert.reach.context import DecisionContext
from reachcert.results.stored import StoredResult
from reachcert.scenario.scenario import Scenario
from reachcert.synthesis.box_route import BoxSearch
from reachcert.synthesis.routes import Stuck

CLOCK = {"controller.period": 0.01, "assume.noise": 0.001}
ROUNDING = 1e-9

# A wall leaves only the way over the seam, across which the margin of the other obstacle reaches.
CYLINDER = problems.problem(
    states={"angle": ("-pi", "pi"), "z": (0, 2)},
    inputs={"u": (-2, 2), "v": (-1, 1)},
    dynamics=["1 + u + 0.2*sin(angle)", "v"],
    sizes=["pi/8", 0.25],
    start=problems.box([2, 0], [2.5, 0.5]),
    target=problems.box([-2, 1], [-1, 2]),
    obstacle=[problems.box([0, 0], [0.5, 2]), problems.box([-3.1, 0], [-2.5, 0.6])],
    state__periodic=["angle"],
    assume__disturbance=0.05,
)
WHOLE_CIRCLE = CYLINDER | {
    "obstacle": [],
    "task": {
        "start": problems.box(["-pi", 0], ["pi", 0.5]),
        "target": problems.box([-2, 1], [1, 2]),
    },
}


class RouteFlights:
    """Flights from the start's vertices and from points between, under noise of the greatest size.

    Each flight keeps one random direction for its disturbance. Half keep one for their noise too.
    """

    def __init__(self, stored, count):
        self.scenario = stored.scenario
        self.space = self.scenario.space
        self.noise = self.scenario.noise
        self.regions = stored.regions
        self.dynamics = compile_equations(self.scenario.known_equations())
        self.period = float(stored.header.period)
        self.feedback = [
            HeldFeedback(region.move.region, region.move.inputs, self.space)
            for region in self.regions
        ]

        # The gates out of each region, and last those out of the start.
        start = self.scenario.start.outer
        self.gates = [self.gates_out_of(region) for region in self.regions]
        self.gates.append([])
        for number in stored.end.start:
            first = self.regions[number].move.region
            self.gates[-1].append((gate_from_start(start, first, self.space, self.noise), number))

        self.generator = np.random.default_rng(0)
        weights = self.generator.dirichlet(np.full(len(start.points), 0.4), count)
        self.states = np.vstack([start.points, weights @ start.points])
        self.places = np.full(len(self.states), len(self.regions))
        self.pushes = self.scenario.disturbance.furthest_along(self.directions())
        self.biases = self.directions()

    def gates_out_of(self, region):
        gates = []
        for number in region.successors:
            successor = self.regions[number].move.region
            found = gates_between(region.move.region, successor, self.space, self.noise)
            gates += [(gate, number) for gate in found]
        return gates

    def directions(self):
        vectors = self.generator.normal(size=self.states.shape)
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    def hand_over(self, readings, under_way):
        """Successors come earlier, so one pass from the last place on makes every move."""
        for place in reversed(range(len(self.gates))):
            here = under_way & (self.places == place)
            for gate, number in self.gates[place] if here.any() else []:
                self.places[here & gate.admits(readings, self.space)] = number

    def require_in_their_regions(self, under_way):
        for place in np.unique(self.places[under_way]):
            region = self.regions[place].move.region
            states = self.states[under_way & (self.places == place)]
            unwrapped = self.space.unwrap(states, floats(region.centre))
            assert region.depths(unwrapped).min() >= -ROUNDING
        assert self.space.clearance(self.states[under_way]).min() >= -ROUNDING

    def hold(self, under_way):
        directions = self.directions()
        directions[::2] = self.biases[::2]
        readings = self.space.wrap(self.states + self.noise.furthest_along(directions))
        self.hand_over(readings, under_way)
        self.require_in_their_regions(under_way)

        inputs = np.zeros((len(readings), len(self.scenario.inputs)))
        for place in np.unique(self.places[under_way]):
            here = self.places == place
            inputs[here] = self.feedback[place](readings[here])

        def velocity(states):
            return floats(self.dynamics(states.T, inputs.T)).T + self.pushes

        later = runge_kutta_step(velocity, self.states, velocity(self.states), self.period)
        self.states[under_way] = later[under_way]
        self.require_in_their_regions(under_way)

    def all_arrive_within(self, seconds):
        target = self.scenario.target.inner
        for _ in range(int(seconds / self.period) + 1):
            under_way = target.depths(self.space.wrap(self.states)).min(axis=1) < 0
            if not under_way.any():
                return True
            self.hold(under_way)
        return False


@pytest.mark.parametrize(
    ("scenario", "keys"),
    [
        ("parking_lot", CLOCK),
        ("parking_lot", {"controller.period": 0.1, "assume.noise": [0.03, 0.02]}),
        (problems.WALL, {"controller.period": 0.05}),
        (problems.CUT, {"controller.period": 0.02, "assume.noise": 0.005}),
        (CYLINDER, {"controller.period": 0.05, "assume.noise": 0.01}),
        (WHOLE_CIRCLE, {"controller.period": 0.05, "assume.noise": 0.01}),
    ],
    ids=["lot", "coarse lot", "wall", "cut", "seam", "whole circle"],
)
def test_every_flight_arrives(scenario, keys):
    result = reachcert.prove(scenario, overrides=keys)
    stored = StoredResult(result.folder)
    assert result.outcome == "route"
    assert stored.end.start, "the start goes to regions, not to funnels"
    assert RouteFlights(stored, 100).all_arrive_within(result.summary["time_bound"])
    assert falsify(stored, limit=10, points=2).counterexamples == []


def test_the_flights_notice_a_route_without_overlaps(lot, tamper):
    def add_a_clock(records):
        records[0]["problem"]["controller"] = {"period": "0.1"}

    forged = tamper(lot, add_a_clock)
    assert not reachcert.audit(forged).valid
    with pytest.raises(AssertionError):
        RouteFlights(StoredResult(forged), 20).all_arrive_within(10)


def test_z3_confirms_the_regions():
    solver = z3.Solver()
    solver.from_string(reachcert.prove("parking_lot", overrides=CLOCK).export("smt2"))
    assert solver.check() == z3.unsat


@pytest.mark.parametrize(
    ("scenario", "keys", "cause"),
    [
        ("parking_lot", {"controller.period": 1}, "nothing is left of the target"),
        ("parking_lot", {"assume.noise": 0.2}, "the start is too near an obstacle"),
        ("parking_lot", {"assume.noise": [0, 0.3]}, "obstacles leave no free cells"),
        (
            WHOLE_CIRCLE,
            {
                "task.target.lower": ["-pi", 1],
                "task.target.upper": ["pi", 2],
                "assume.noise": [1.1, 0],
            },
            "the whole of a periodic axis",
        ),
    ],
    ids=["target", "start", "passage", "circle"],
)
def test_margins_that_do_not_fit_are_named(scenario, keys, cause):
    problem = Scenario.load(scenario, CLOCK | keys)
    stuck = BoxSearch(DecisionContext(problem, known_constants(problem)), silent).run()
    assert isinstance(stuck, Stuck)
    assert cause in stuck.cause
    assert f"with a period of {float(problem.period):g} s and noise of" in stuck.cause


def test_a_start_inside_the_target_needs_no_margins():
    keys = {"task.start": [2.5, 1.5], "controller.period": 5}
    assert reachcert.prove("parking_lot", overrides=keys).summary["time_bound"] == 0


@pytest.mark.parametrize("distance", [1e-9, 1e-3, 5])
def test_projection_finds_the_nearest_point(distance):
    triangle = ConvexSet((0, 0), (2, 2), (HalfSpace.of((1, 1), 2),))
    nearest = np.array([[0.5, 0.5], [1.5, 0.5], [0, 1], [2, 0], [0, 0]])
    away = np.array([[0, 0], [1, 1], [-1, 0], [1, 0.5], [-1, -2]])
    found = project(triangle, nearest + distance * away)
    np.testing.assert_allclose(found, nearest, atol=1e-4 * distance)
