"""Looking for counterexamples: certified claims are flown on the plant's equations, under hostile disturbances."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ..control.affine import AffineFeedback
from ..exact import Array, floats
from ..plants.simulator import Dynamics, compile_equations
from ..progress import Progress, silent
from ..reach.moves import Move
from ..results.stored import Claim, StoredResult

_TOLERANCE = (
    1e-6  # of a region's width or a time bound: anything less may be the integrator's error
)
_MAX_STEPS = 4000


@dataclass(frozen=True)
class Counterexample:
    claim: Claim
    start: Array
    time: float
    state: Array
    fault: str

    def __str__(self) -> str:
        edge = (
            f"edge {self.claim.source} -> {', '.join(map(str, self.claim.successors))}"
            if self.claim.successors
            else self.claim.source
        )
        start, end = self.start.round(6).tolist(), self.state.round(6).tolist()
        return f"{edge}: from {start} the plant {self.fault}, at {end} after {self.time:.4g} s"


class _Flight:
    """One claim, flown from its vertices, the middles of its facets and random inner points."""

    def __init__(
        self,
        move: Move,
        progress: Array,
        dynamics: Dynamics,
        disturbance: float,
        generator: np.random.Generator,
        points: int,
    ) -> None:
        region, rows = move.region, list(move.region.facets)
        self.move, self.dynamics, self.feedback = (
            move,
            dynamics,
            AffineFeedback(region, move.inputs),
        )
        self.normals, self.offsets = (part[rows] for part in region.inequalities)
        self.is_exit, self.widths = (
            np.isin(rows, move.exits),
            region.depths(region.points).max(axis=0)[rows],
        )
        inner = generator.dirichlet(np.full(len(region.points), 0.5), points) @ region.points
        starts = np.vstack(
            [
                region.points,
                [region.points[face].mean(axis=0) for face in region.facets.values()],
                inner,
            ]
        )
        pushes = (
            np.vstack([self.normals[~self.is_exit], -progress / np.linalg.norm(progress)])
            * disturbance
        )
        pushes = (
            pushes if disturbance else pushes[:1]
        )  # each start meets each push: out of a wall, or against progress
        self.starts, self.pushes = (
            np.repeat(starts, len(pushes), axis=0),
            np.tile(pushes, (len(starts), 1)),
        )

    def rates(self, states: Array, which: Array) -> Array:
        return floats(self.dynamics(states.T, self.feedback(states).T)).T + self.pushes[which]

    def depths(self, states: Array) -> tuple[Array, Array]:
        """The least depth behind an exit and behind a wall, in widths of the region."""
        depths = (self.offsets - states @ self.normals.T) / self.widths
        return depths[..., self.is_exit].min(axis=-1), depths[..., ~self.is_exit].min(
            axis=-1, initial=np.inf
        )

    def suspects(self) -> Iterator[int]:
        """A quick screen of all starts together, by the classical Runge-Kutta method."""
        which = np.flatnonzero(self.depths(self.starts)[0] > _TOLERANCE)
        states, time = self.starts[which], 0.0
        pace = (
            np.abs(self.rates(self.starts, np.arange(len(self.starts))) @ self.normals.T)
            / self.widths
        ).max()
        step = max(min(0.15 / max(pace, 1e-300), self.move.time / 8), self.move.time / _MAX_STEPS)
        while len(which) and time < self.move.time * (1 - 1e-12):
            h = min(
                step, self.move.time - time, max(time, step / 64)
            )  # short at first: a wall may be left only briefly
            slopes = [self.rates(states, which)]
            for share in (0.5, 0.5, 1):
                slopes.append(self.rates(states + share * h * slopes[-1], which))
            states, time = (
                states + h * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3]) / 6,
                time + h,
            )
            to_exit, to_wall = self.depths(states)
            yield from which[~(to_wall >= -_TOLERANCE)].tolist()
            going = (to_exit > _TOLERANCE) & (to_wall >= -_TOLERANCE)
            states, which = states[going], which[going]
        yield from which.tolist()

    def confirm(self, i: int) -> tuple[float, Array, str] | None:
        """The same start under a library integrator with tight tolerances."""
        from scipy.integrate import solve_ivp

        def event(side: int, level: float) -> Callable[[float, Array], float]:
            def crossing(_: float, state: Array) -> float:
                return min(float(self.depths(state)[side]), 1.0) - level

            crossing.terminal = True  # type: ignore[attr-defined]
            return crossing

        found = solve_ivp(
            lambda _, state: self.rates(state[None], np.array([i]))[0],
            (0, self.move.time * (1 + _TOLERANCE)),
            self.starts[i],
            events=[event(0, _TOLERANCE), event(1, -_TOLERANCE)],
            first_step=self.move.time * 1e-6,
            max_step=self.move.time / 50,
            rtol=1e-13,
            atol=1e-10 * self.widths.min(),
        )
        if len(found.t_events[0]) or not found.success:
            return None
        fault = (
            "leaves through a wall"
            if len(found.t_events[1])
            else f"has not reached the exit within {self.move.time:.4g} s"
        )
        return float(found.t[-1]), found.y[:, -1], fault


def falsify(
    stored: StoredResult,
    limit: int = 2000,
    points: int = 8,
    seed: int = 0,
    progress: Progress = silent,
) -> tuple[list[Counterexample], int, int]:
    """The counterexamples, one for a claim at most; how many claims were flown; and how many there are."""
    dynamics = compile_equations(stored.scenario.known_equations(": there is no plant to simulate"))
    generator, steps, found = np.random.default_rng(seed), stored.certified_steps(), []

    def certified() -> Iterator[Claim]:
        yield from (claim for claim in stored.claims() if claim.status == "certified")
        yield from steps

    total = sum(1 for _ in certified())
    chosen = set(generator.permutation(total)[:limit].tolist())
    for done, claim in enumerate(claim for k, claim in enumerate(certified()) if k in chosen):
        flight = _Flight(
            stored.move(claim),
            floats(stored.exits(claim)[1]),
            dynamics,
            float(stored.constants.disturbance),
            generator,
            points,
        )
        with np.errstate(all="ignore"):
            confirmed = ((i, outcome) for i in flight.suspects() if (outcome := flight.confirm(i)))
            found += [
                Counterexample(claim, flight.starts[i], *outcome)
                for i, outcome in islice(confirmed, 1)
            ]
        progress("flying claims", done + 1, len(chosen))
    return found, len(chosen), total
