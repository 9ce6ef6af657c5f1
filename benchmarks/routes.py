"""Routes flown on the true plant from random starts, under hostile disturbances: python -m benchmarks.routes"""

import tempfile
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

import reachcert
from reachcert.control.controller import ControlRegion
from reachcert.exact import Array, floats
from reachcert.plants.simulator import compile_equations
from reachcert.results.policy import controller_of
from reachcert.results.stored import StoredResult

from . import problems
from .common import table

_TOLERANCE = 1e-6  # of the integration, in the units of the state


class Flights(NamedTuple):
    arrived: int  # within the bound, in the domain and outside all obstacles
    slowest: float
    bound: float


class _Fleet:
    """A third of the flights are pushed against progress, a third at the nearest wall, a third one random way."""

    def __init__(self, stored: StoredResult, count: int) -> None:
        scenario, generator = stored.scenario, np.random.default_rng(0)
        self.space, self.dynamics = scenario.space, compile_equations(scenario.known_equations())
        corners = scenario.task()[0].outer.points
        self.states = np.vstack(
            [corners, generator.dirichlet(np.full(len(corners), 0.4), count) @ corners]
        )[:count]
        self.times, self.safe, self.kinds = (
            np.zeros(count),
            np.ones(count, dtype=bool),
            np.arange(count) % 3,
        )
        self.winds, self.strength = (
            generator.normal(size=self.states.shape),
            float(stored.constants.disturbance),
        )

    def fly(self, zone: ControlRegion, progress: Array, limit: float, which: Array) -> None:
        """By the classical Runge-Kutta method, with the last step cut at the exit."""
        rows = list(zone.region.facets)
        normals, is_exit = zone.region.inequalities[0][rows], np.isin(rows, zone.exits)
        self.states[which] = self.space.unwrap(self.states[which], zone.centre)

        def rate(states: Array, push: Array | float) -> Array:
            return floats(self.dynamics(states.T, zone.feedback(states).T)).T + push

        widths = zone.region.depths(zone.region.points)[:, rows].max(axis=0)
        step = (
            0.3 / ((np.abs(rate(zone.region.points, 0) @ normals.T) + self.strength) / widths).max()
        )
        step, spent = min(step, limit / 40), 0.0
        while len(
            which := which[
                zone.region.depths(self.states[which])[:, zone.exits].min(axis=1) > _TOLERANCE / 10
            ]
        ):
            states, kinds = self.states[which], self.kinds[which, None]
            depths = zone.region.depths(states)[:, rows]
            nearest = normals[np.where(is_exit, np.inf, depths).argmin(axis=1)]
            push = np.where(kinds == 0, -progress, np.where(kinds == 1, nearest, self.winds[which]))
            slopes = [
                rate(
                    states,
                    push := push * self.strength / np.linalg.norm(push, axis=1, keepdims=True),
                )
            ]
            closing = np.maximum(slopes[0] @ normals[is_exit].T, 1e-300)
            h = np.minimum(step, 0.9 * (depths[:, is_exit] / closing).min(axis=1))[:, None]
            for share in (0.5, 0.5, 1):
                slopes.append(rate(states + share * h * slopes[-1], push))
            self.states[which] += h * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3]) / 6
            self.times[which] += h[:, 0]
            self.safe[which] &= self.space.clearance(self.states[which]) >= -_TOLERANCE
            if (spent := spent + step) > 3 * limit:
                self.safe[which] = False
                return


def fly_route(folder: Path, count: int) -> Flights:
    stored = StoredResult(folder)
    controller, fleet, target = (
        controller_of(stored),
        _Fleet(stored, count),
        stored.scenario.task()[1].inner,
    )
    place = np.full(count, -1)

    def hand_over(which: Array, numbers: list[int]) -> None:
        """To the target if it holds the state, else to the listed region that holds it deepest."""
        states, zones = fleet.states[which], [controller.zones[i] for i in numbers]
        depths = [
            zone.region.depths(fleet.space.unwrap(states, zone.centre)).min(axis=1)
            for zone in zones
        ]
        home = target.depths(fleet.space.wrap(states)).min(axis=1) >= -_TOLERANCE
        options = np.array([np.where(home, np.inf, -np.inf), *depths])
        place[which] = np.array([-1, *numbers])[options.argmax(axis=0)]
        fleet.safe[which] &= options.max(axis=0) >= -_TOLERANCE

    hand_over(np.arange(count), list(controller.first))
    for number, region in reversed(list(enumerate(stored.regions))):
        if len(which := np.flatnonzero(place == number)):
            fleet.fly(
                controller.zones[number],
                floats(region["progress"]),
                region["time"] / region["den"],
                which,
            )
            hand_over(which, region["to"])
    bound = float(Fraction(stored.end["time"]))
    return Flights(
        int((fleet.safe & (fleet.times <= bound)).sum()), float(fleet.times.max()), bound
    )


def main() -> None:
    scenarios = {
        "parking_lot": "parking_lot",
        "3-D wall": problems.WALL,
        "2-D polytopes": problems.CUT,
        "maze": "maze",
    }
    rows = []
    for name, scenario in scenarios.items():
        with tempfile.TemporaryDirectory() as folder:
            regions, flights = (
                reachcert.prove(scenario, out=folder).summary["cells"],
                fly_route(Path(folder), 1000),
            )  # type: ignore[arg-type]
        rows.append(
            [
                name,
                regions,
                f"{flights.bound:.3g} s",
                f"{flights.slowest:.3g} s",
                f"{flights.arrived:,} of 1,000",
            ]
        )
    table(
        "Routes",
        ["Scenario", "Regions", "Time bound", "Slowest flight", "Arrived safely in time"],
        rows,
    )


if __name__ == "__main__":
    main()
