"""Following one region at a time, with briefly held inputs, and recording the steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..control.affine import AffineFeedback
from ..exact import Array, Point, on_grid
from ..geometry.convex import ConvexSet
from ..reach.moves import Move, Proposal
from ..results.records import Reading, Step
from .learner import Learner

# Of the progress: held inputs and noise need more room than rounding does.
STEP_WALL_MARGIN = Fraction(1, 4)
_SHARE_PER_HOLD = 0.04  # of a finest cell, and of the way to the exit
# Of the region, at the fastest vertex's speed: held feedback must not overshoot.
_STABLE_SHARE = 0.2
_OVERSHOOT = 2e-3  # of the region's width
_PATIENCE = 200  # holds without progress, after which a step without a certificate has stalled
_MAX_HOLDS = 20_000


@dataclass(frozen=True)
class UncertifiedMove:
    """A region with an input for each vertex, of which nothing is proved."""

    region: ConvexSet
    exits: tuple[int, ...]
    inputs: Array
    time: float = np.inf


@dataclass
class FlownStep:
    """A step of the certificate, and how its flight went."""

    step: Step
    first_hold: int
    plan: Array  # the points of the plan at the time
    region: ConvexSet
    last_row: int = 0  # of the trajectory
    ending: str = "interrupted"  # or "exit", "wall", "stall"


class Executor:
    def __init__(self, learner: Learner, on_step: Callable[[], None]) -> None:
        self.learner, self.robot, self.context, self.space = (
            learner,
            learner.robot,
            learner.context,
            learner.space,
        )
        self.scenario = self.context.scenario
        self.spacing = self.scenario.lattice.spacing
        self.known = learner.known
        self.noise = self.known.noise
        self.library = learner.library
        solver = self.context.inner
        self.input_set = solver.inputs
        self.input_box = solver.box
        self.largest_input = solver.largest
        self.steps: list[FlownStep] = []
        self.plan = np.zeros((0, self.space.dimension))
        self._on_step = on_step

    @property
    def state(self) -> Array:
        """Wrapped into the domain."""
        return self.space.wrap(self.robot.state)

    def state_near(self, points: Array) -> Array:
        return self.space.unwrap(self.robot.state, points.mean(axis=0))

    def exact_state(self, points: Array) -> Point:
        return on_grid(self.state_near(points))

    def certify(
        self, region: ConvexSet, exits: Sequence[int], progress: Sequence[int]
    ) -> Move | None:
        """A certified move on a region of free space that holds the state.

        None if there is none, or if it is too slow to be of use.
        """
        if not self.space.admits(region) or not region.contains(self.exact_state(region.points)):
            return None
        proposal = Proposal(self.context, self.learner, region, exits, progress)
        move, model = (
            proposal.certify(STEP_WALL_MARGIN),
            self.library.batch[[proposal.cited[-1].gain]],
        )
        return move if move and move.time <= self.context.useful_time(model)[0] else None

    def fly(
        self,
        move: Move | UncertifiedMove,
        status: str = "certified",
        bounds: ConvexSet | None = None,
    ) -> bool:
        """Follow the move's feedback until the robot leaves `bounds`, by default its region.

        True if it leaves by an exit.
        """
        region = bounds or move.region
        proof = move if isinstance(move, Move) else None
        record = Step(
            status, Reading(self.exact_state(region.points), self.robot.exact_times[-1]), proof
        )
        step = FlownStep(record, len(self.robot.inputs), self.plan, move.region)
        self.steps.append(step)
        self._on_step()
        try:
            step.ending = self._follow(
                move, region, proven=status == "certified" and not self.context.paper
            )
        finally:
            step.last_row = len(self.robot.inputs)
            # Broken assumptions explain a wrong exit or a crash, so they are named first.
            self.learner.check()
        return step.ending == "exit"

    def _follow(self, move: Move | UncertifiedMove, region: ConvexSet, proven: bool) -> str:
        robot, known, feedback = (
            self.robot,
            self.known,
            AffineFeedback(move.region, move.inputs),
        )
        rows, points = list(region.facets), move.region.points
        normals, is_exit = region.inequalities[0][rows], np.isin(rows, move.exits)
        widths = region.depths(region.points)[:, rows].max(axis=0)
        velocities = self.learner.velocity(points, move.inputs)
        guess, rates = (
            AffineFeedback(move.region, velocities),
            np.abs(velocities @ normals.T).max(axis=0) + known.disturbance,
        )
        longest, spacing = (
            _STABLE_SHARE / max((rates / widths).max(), 1e-9),
            self.spacing,
        )
        slack = 2 * known.noise + widths * (0.02 if proven else 0.1)
        deadline, nearest, idle = (
            robot.time + move.time * 1.05 + 2 * longest + robot.min_hold,
            np.inf,
            0,
        )
        for count in range(_MAX_HOLDS):
            state = self.state_near(points)
            depths = region.depths(state)[rows]
            if (depths[is_exit] < 0).any():
                return "exit"
            if (depths < -slack).any():
                return "wall"
            remaining = (depths / widths)[is_exit].min()
            nearest, idle = (remaining, 0) if remaining < nearest - 0.02 else (nearest, idle + 1)
            if robot.time > deadline if proven else idle > _PATIENCE:
                return "stall"
            velocity = guess(state)
            approach = np.maximum(normals @ velocity + known.disturbance, 1e-300)
            to_exit = np.minimum(depths + _OVERSHOOT * widths, _SHARE_PER_HOLD * widths) / approach
            across = _SHARE_PER_HOLD * spacing / (np.abs(velocity) + known.disturbance + 1e-300)
            duration = min(longest, to_exit[is_exit].min(), across.min())
            if not proven and self.heads_for_harm(state, 2 * duration * velocity):
                return "wall"
            robot.hold(
                np.clip(feedback(state), self.input_box.lower, self.input_box.upper),
                duration,
            )
            if count % 64 == 63:
                self.learner.check()
        return "stall"

    def heads_for_harm(self, state: Array, move: Array) -> bool:
        """Whether the move would take the robot out of the free space, or further out."""
        now, then = self.space.clearance(np.array([state, state + move]))
        return bool(then < min(0, now) - self.noise)

    def best_effort_move(
        self, region: ConvexSet, exit_row: int, hard: Sequence[int]
    ) -> UncertifiedMove:
        """The inputs that come nearest to the vertex conditions of the best model.

        The `hard` walls give way last.
        """
        proposal = Proposal(
            self.context, self.learner, region, [exit_row], region.rows[exit_row].normal
        )
        return UncertifiedMove(region, (exit_row,), proposal.best_effort(hard))

    def knows_here(self) -> bool:
        """Whether probing again would teach nothing: the newest model was taken on this spot."""
        if not self.learner.fits:
            return False
        point = self.learner.fits[-1].point
        reach = np.maximum(
            2 * np.abs(self.learner.fits[-1].offsets).max(axis=0),
            self.spacing / 50,
        )
        return bool((np.abs(self.state_near(point[None]) - point) <= reach).all())
