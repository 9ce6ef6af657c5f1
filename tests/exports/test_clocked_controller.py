"""The controller of a route with a period, in Python and in C."""

from typing import NamedTuple

import numpy as np
import pytest

import reachcert
from benchmarks import problems
from benchmarks.clocked_flights import (
    ARRIVED,
    FOLLOWING,
    OUTSIDE,
    ClockedFlights,
    CLoop,
    PythonLoop,
    compile_export,
)
from reachcert.results.policy import controller_of
from reachcert.results.stored import StoredResult

CART = {
    "state": {"names": ["x", "v"], "lower": [-4, -3], "upper": [4, 3]},
    "input": {"names": ["a"], "lower": [-2], "upper": [2]},
    "plant": {"dynamics": ["v", "a"]},
    "assume": {"noise": [0.01, 0.02], "disturbance": 0.01},
    "task": {
        "start": problems.box([-2.1, -0.1], [-1.9, 0.1]),
        "target": {"centre": [1, 0], "radius": [0.4, 0.6]},
    },
    "controller": {"period": 0.2},
}

# Within the deadline, no one funnel holds all of this start.
WIDE_START = {
    "state": {"names": ["x", "v"], "lower": [-2, -2], "upper": [4, 2]},
    "input": {"names": ["a"], "lower": [-1], "upper": [1]},
    "plant": {"dynamics": ["v", "a - v^3/10"]},
    "assume": {"noise": 0.002, "disturbance": [0, 0.01]},
    "task": {
        "start": problems.box([-1.5, -0.125], [1.5, 0.125]),
        "target": problems.box([1.75, -0.25], [2.25, 0.25]),
        "deadline": 5,
    },
    "controller": {"period": 0.25},
}

# A wall leaves only the way over the seam.
WHEEL = {
    "state": {
        "names": ["angle", "rate"],
        "lower": ["-pi", -3],
        "upper": ["pi", 3],
        "periodic": ["angle"],
    },
    "input": {"names": ["torque"], "lower": [-2], "upper": [2]},
    "plant": {"dynamics": ["rate", "torque"]},
    "assume": {"noise": 0.01},
    "task": {
        "start": problems.box([2, -0.1], [2.2, 0.1]),
        "target": problems.box([-2.5, -0.5], [-1.5, 0.5]),
    },
    "obstacle": [{"axes": ["angle"], "lower": [0], "upper": [0.5]}],
    "controller": {"period": 0.2},
}

SPIRAL = {
    "state": {"names": ["x", "y"], "lower": [-2, -2], "upper": [2, 2]},
    "plant": {"dynamics": ["y - x", "-x - y"]},
    "assume": {"noise": 0.3},
    "task": {
        "start": {"centre": [1, 0], "radius": 0.1},
        "target": {"centre": [0, 0], "radius": 0.25},
    },
    "controller": {"period": 0.1},
}

# It has more inputs than states, and a cut among them.
RING = problems.problem(
    states={"angle": ("-pi", "pi")},
    inputs={"u": (-1, 1), "w": (-1, 1)},
    dynamics=["u + w + 0.2*sin(angle)"],
    sizes=["pi/8"],
    start=problems.box([2], [2.5]),
    target=problems.box([-2], [-1]),
    obstacle=[problems.box([0], [0.5])],
    input__constraints=["u + w <= 1.5"],
    state__periodic=["angle"],
    assume__noise=0.01,
    assume__disturbance=0.05,
    controller__period=0.05,
)

# The gap is narrower than a cell, so only a funnel passes it.
GAP = problems.problem(
    states={"x": (0, 6), "y": (0, 2)},
    inputs={"u": (-1, 1), "v": (-1, 1)},
    dynamics=["u", "v"],
    sizes=[0.5, 0.5],
    start=[0.5, 1],
    target=problems.box([5, 0.5], [6, 1.5]),
    obstacle=[problems.box([1, 0], [1.5, 0.9]), problems.box([1, 1.1], [1.5, 2])],
    assume__noise=0.002,
    controller__period=0.1,
)

PROBLEMS = {
    "funnel": (CART, {}),
    "split start": (WIDE_START, {}),
    "seam": (WHEEL, {}),
    "no inputs": (SPIRAL, {}),
    "regions": ("parking_lot", {"controller.period": 0.1, "assume.noise": [0.03, 0.02]}),
    "regions over a seam": (RING, {}),
    "start in the target": (RING, {"task.start": problems.box([-2], [-1.9])}),
}


class Exported(NamedTuple):
    """A route with its compiled controller."""

    result: reachcert.Result
    stored: StoredResult
    library: object

    def in_c(self):
        return CLoop(self.library, len(self.stored.scenario.inputs))

    def in_both(self):
        """A loop that demands the same answer of Python and of C."""
        in_python = PythonLoop(self.result.controller)
        in_c = self.in_c()

        def loop(reading):
            expected = in_python(np.array(reading, dtype=float))
            answer = in_c(np.array(reading, dtype=float))
            assert answer.status == expected.status
            np.testing.assert_allclose(answer.input, expected.input, rtol=0, atol=1e-10)
            return answer

        return loop

    def fly(self, loops):
        flights = ClockedFlights(self.stored.scenario, self.result.summary["period"], loops)
        return flights.fly(self.result.summary["time_bound"])


def export(result, folder):
    assert result.outcome == "route"
    library = compile_export(result.export("c"), folder)
    return Exported(result, StoredResult(result.folder), library)


@pytest.fixture(scope="module")
def routes(tmp_path_factory):
    """Gives the route of a problem by its name, which it proves only once."""
    proved = {}

    def route(name):
        if name not in proved:
            scenario, overrides = PROBLEMS[name]
            result = reachcert.prove(scenario, overrides=overrides)
            proved[name] = export(result, tmp_path_factory.mktemp("c"))
        return proved[name]

    return route


@pytest.mark.parametrize("name", PROBLEMS)
def test_python_and_c_agree_and_arrive(routes, name):
    route = routes(name)
    report = route.fly([route.in_both() for _ in range(12)])
    assert report.faults == []
    assert report.arrivals == 12


def test_the_problems_get_the_routes_that_they_are_named_for(routes):
    assert len(routes("split start").stored.funnels) > 1
    assert routes("seam").result.controller.funnels[0].centres[:, 0].max() > np.pi
    for name in ["regions", "regions over a seam"]:
        assert routes(name).stored.regions
        assert not routes(name).stored.funnels


def test_a_funnel_hands_over_to_a_region(monkeypatch, tmp_path):
    from reachcert.synthesis.funnel_route import FunnelRouteSearch

    monkeypatch.setattr(FunnelRouteSearch, "for_task", lambda search: None)
    route = export(reachcert.prove(GAP), tmp_path)
    assert route.stored.funnels[0].successor is not None
    assert route.fly([route.in_both() for _ in range(6)]).faults == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["funnel", "split start", "seam", "regions over a seam"])
def test_wild_readings_get_admissible_inputs(routes, name):
    route = routes(name)
    scenario = route.stored.scenario
    generator = np.random.default_rng(0)
    for size in [1, 10, 1e6, 1e200, 1.7e308]:
        loop = route.in_both()
        for reading in size * generator.uniform(-1, 1, (40, len(scenario.states))):
            assert scenario.input_set.inner.depths(loop(reading).input).min() >= -1e-12

    for not_finite in [np.nan, np.inf]:
        answer = route.in_c()(np.full(len(scenario.states), not_finite))
        assert answer.status == OUTSIDE
        assert scenario.input_set.inner.depths(answer.input).min() >= 0


def test_reset_begins_anew(routes):
    controller = routes("funnel").result.controller
    readings = controller.funnels[0].centres + 0.01
    first_run = [controller(reading) for reading in readings]
    assert controller.has_arrived

    controller.reset()
    assert not controller.has_arrived
    np.testing.assert_array_equal([controller(reading) for reading in readings], first_run)
    assert controller(readings[0]) != pytest.approx(first_run[0])


@pytest.mark.parametrize(
    ("name", "reading", "has_arrived"),
    [
        ("seam", [-1.511, 0], True),
        ("seam", [-1.511 + 2 * np.pi, 0], True),
        ("seam", [-1.509, 0], False),
        ("funnel", [1.38, 0], True),
        ("funnel", [1.391, 0], False),
        ("funnel", [1.3, 0.45], False),
        ("no inputs", [0, 0], False),
    ],
)
def test_a_reading_shows_arrival_only_by_more_than_the_noise(routes, name, reading, has_arrived):
    answer = routes(name).in_both()(reading)
    assert (answer.status == ARRIVED) == has_arrived


def test_the_end_of_a_funnel_is_an_arrival_only_once_and_only_if_the_reading_agrees(routes):
    route = routes("no inputs")
    *on_the_way, last = route.result.controller.funnels[0].centres
    for readings, statuses in [([last, last], [ARRIVED, OUTSIDE]), ([last + 1], [OUTSIDE])]:
        loop = route.in_both()
        assert {loop(reading).status for reading in on_the_way} == {FOLLOWING}
        assert [loop(reading).status for reading in readings] == statuses


def test_the_flights_notice_a_tampered_gain(routes, tamper):
    def reverse_the_gains(records):
        (funnel,) = [record for record in records if record["type"] == "funnel"]
        for hold in funnel["holds"]:
            hold["gain"] = [-entry for entry in hold["gain"]]

    route = routes("funnel")
    forged = tamper(route.result, reverse_the_gains)
    assert not reachcert.audit(forged).valid
    controller = controller_of(StoredResult(forged))
    assert route.fly([PythonLoop(controller) for _ in range(12)]).faults


@pytest.mark.parametrize("reading", [0.2, 10.2, 0.3 - 0.1])
def test_rounding_turns_no_reading_away_from_the_first_gate(tamper, reading):
    """The start lies exactly twice the noise inside the region, which is all that the rule asks."""
    ring = {
        "state": {"names": ["x"], "lower": [0], "upper": [10], "periodic": ["x"]},
        "input": {"names": ["u"], "lower": [-1], "upper": [1]},
        "plant": {"dynamics": ["u"]},
        "assume": {"noise": 0.1},
        "task": {"start": problems.box([0.3], [0.5]), "target": problems.box([2], [4])},
        "controller": {"period": 0.05},
    }

    def tighten(records):
        regions = [record for record in records if record["type"] == "region"]
        first = records[-1]["start"][0]
        regions[first]["lower"] = ["1/10"]
        regions[first]["upper"] = ["1"]
        records[-1]["start"] = [first]

    controller = controller_of(StoredResult(tamper(reachcert.prove(ring), tighten)))
    controller([reading])
    assert controller.following
    assert not controller.has_arrived
