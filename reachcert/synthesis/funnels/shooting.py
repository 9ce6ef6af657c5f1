"""A trajectory as a nonlinear program by multiple shooting, in CasADi with IPOPT.

The dynamics and the share of the inputs are constraints. All else is a cost, so that a poor guess
still leads somewhere: time, effort, coming near a wall or an obstacle, and missing the middle of
each goal. The result proves nothing; the funnel around it does.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import casadi
import numpy as np

from ...exact import Array
from ...scenario.expressions import FLOATS, OPERATORS, evaluate
from .float_task import FloatTask, Sides
from .itinerary import Itinerary
from .trajectory import Trajectory

_MOST_ITERATIONS = 150
_OBSTACLES_PER_STEP = 3  # the nearest ones
_FAR = 1e3  # a depth at which a side costs nothing

_TIME_COST = 0.5
_EFFORT_COST = 1.0
_ROUGHNESS_COST = 0.3
_CLEARANCE_COST = 200.0
_GOAL_COST = 30.0
_JUMP_COST = 1e6  # into a cycle, which a plant with stable modes beyond control only approaches
_COSTLIEST_CYCLE = 1e3  # beyond this, the motion jumps a long way

_SYMBOLS = {
    **OPERATORS,
    **{
        name: getattr(casadi, name) for name in ("sqrt", "exp", "log", "sin", "cos", "tanh", "atan")
    },
    "number": lambda value: casadi.SX(float(value)),
    "pi": lambda: casadi.SX(FLOATS["pi"]()),
}


class Margins(NamedTuple):
    """The room that a trajectory leaves for its funnel."""

    input_share: float  # of the input set that it may use; feedback gets the rest
    clearance: float  # from walls and obstacles, in widths of the domain


class Optimised(NamedTuple):
    """The optimiser's last word."""

    trajectory: Trajectory
    is_motion: bool  # whether it obeys the dynamics, stays in free space and meets its goals


def _scaled_rates(task: FloatTask) -> Any:
    """The dynamics as a CasADi function, in widths of the domain and the inputs."""
    state = casadi.SX.sym("state", len(task.lower))
    held = casadi.SX.sym("input", len(task.input_middle))
    true_state = casadi.vertsplit(task.lower + state * task.widths)
    true_input = [task.input_middle[j] + held[j] * w for j, w in enumerate(task.input_widths)]
    rates = evaluate(task.dynamics.expressions, [*true_state, *true_input], _SYMBOLS)
    scaled = casadi.cse(casadi.vertcat(*rates) / task.widths)
    return casadi.Function("rates", [state, held], [scaled])


def _intrusion(depths: Any, wanted: Any) -> Any:
    """The cost of being less deep inside some sides than is wanted. It is 1 at a side itself."""
    return casadi.sum1(casadi.fmax(1 - depths / wanted, 0) ** 3)


class ShootingProgram:
    """The nonlinear program for one number of steps in each leg.

    Its variables are each leg's stretch of time, the states and the inputs. Its parameters are the
    duration, the sheet of each goal, the turns of a cycle, and for each step the sides that keep it
    off the obstacles.
    """

    def __init__(
        self,
        task: FloatTask,
        itinerary: Itinerary,
        margins: Margins,
        limits: tuple[int, ...],
        substeps: int,
        steps_per_input: int,
    ) -> None:
        self._task = task
        self._legs = itinerary.legs
        self._limits = limits
        self._junction = itinerary.junction(limits)
        self._margins = margins
        self._steps_per_input = steps_per_input
        self._sides_per_step = min(len(task.obstacles), _OBSTACLES_PER_STEP)
        n = len(task.lower)
        steps = limits[-1]
        legs = len(self._legs)

        stretch = casadi.MX.sym("stretch", 1, legs)
        states = casadi.MX.sym("states", n, steps + 1)
        inputs = casadi.MX.sym("inputs", len(task.input_middle), steps // steps_per_input)
        duration = casadi.MX.sym("duration")
        goal_shifts = casadi.MX.sym("goal_shifts", n, legs)
        turns = casadi.MX.sym("turns", n)
        corridor = casadi.MX.sym("corridor", self._sides_per_step * (n + 1), steps)

        held = inputs[:, np.repeat(np.arange(inputs.size2()), steps_per_input).tolist()]
        step = self._step_function(_scaled_rates(task), substeps).map(steps)
        stretch_of_step = stretch[:, np.repeat(np.arange(legs), np.diff(limits)).tolist()]
        defects = step(states[:, :-1], held, stretch_of_step * duration / steps) - states[:, 1:]
        intrusions = self._intrusion_function().map(steps)(states[:, :-1], states[:, 1:], corridor)
        hurry = np.diff(limits) / steps * [not leg.is_confined for leg in self._legs]
        cost = (
            _TIME_COST * (stretch @ casadi.DM(hurry))
            + _EFFORT_COST * 4 * casadi.sumsqr(held) / steps
            + _ROUGHNESS_COST * casadi.sumsqr(held[:, 1:] - held[:, :-1])
            + _CLEARANCE_COST * casadi.sum2(intrusions) / steps
            + _GOAL_COST * self._goal_cost(states, goal_shifts)
        )
        if self._junction is not None:
            # The step into the cycle may jump a little. The cycle's closing takes its place.
            cost += _JUMP_COST * casadi.sumsqr(defects[:, self._junction - 1])
            defects[:, self._junction - 1] = states[:, -1] - states[:, self._junction] - turns

        # The sides of the input set's box are bounds on the variables, and its cuts are rows.
        sides = task.input_sides
        cuts = sides.only(np.arange(len(sides.offsets)) >= 2 * inputs.size1())
        self._cut_limits = self._margins.input_share * cuts.depths(task.input_middle)
        cut_rows = casadi.MX(0, 1)
        if len(cuts.offsets):
            cut_rows = casadi.DM(cuts.normals * task.input_widths) @ inputs
        problem = {
            "x": casadi.veccat(stretch, states, inputs),
            "p": casadi.veccat(duration, goal_shifts, turns, corridor),
            "f": cost,
            "g": casadi.veccat(defects, cut_rows),
        }
        ipopt: dict[str, Any] = {"print_level": 0, "sb": "yes", "max_iter": _MOST_ITERATIONS}
        ipopt |= {"tol": 1e-3, "constr_viol_tol": 1e-9, "mu_init": 1e-3}
        quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
        self._solver = casadi.nlpsol("trajectory", "ipopt", problem, {"ipopt": ipopt, **quiet})

    def _states_in_goal(self, number: int) -> slice:
        """Those that must lie in the goal of a leg."""
        first, last = self._limits[number : number + 2]
        return slice(first if self._legs[number].is_confined else last, last + 1)

    def _goal_cost(self, states: Any, shifts: Any) -> Any:
        """The cost of missing the middle of each goal."""
        cost = casadi.MX(0)
        for number, leg in enumerate(self._legs):
            sides = self._scaled(leg.goal.sides)
            if len(sides.offsets):
                own = states[:, self._states_in_goal(number)]
                count = own.size2()
                on_goal_sheet = own - casadi.repmat(shifts[:, number], 1, count)
                heights = casadi.DM(sides.normals) @ on_goal_sheet
                at_middle = casadi.DM(leg.goal.sides.depths(leg.goal.middle))
                depths = casadi.repmat(casadi.DM(sides.offsets), 1, count) - heights
                intrusions = _intrusion(depths, casadi.repmat(at_middle, 1, count))
                cost += casadi.sum2(intrusions) / count
        return cost

    def _scaled(self, sides: Sides) -> Sides:
        """The same sides, for states in widths of the domain from its lower corner."""
        return Sides(sides.normals * self._task.widths, sides.depths(self._task.lower))

    def _step_function(self, rates: Any, substeps: int) -> Any:
        """From a state, an input and a duration to the next state."""
        start = casadi.SX.sym("state", rates.size1_in(0))
        held = casadi.SX.sym("input", rates.size1_in(1))
        duration = casadi.SX.sym("duration")
        length = duration / substeps
        state = start
        for _ in range(substeps):
            first = rates(state, held)
            second = rates(state + length / 2 * first, held)
            third = rates(state + length / 2 * second, held)
            fourth = rates(state + length * third, held)
            state = state + length / 6 * (first + 2 * second + 2 * third + fourth)
        return casadi.Function("step", [start, held, duration], [state])

    def _intrusion_function(self) -> Any:
        """From both ends of a step and its corridor to its cost for coming near anything."""
        n = len(self._task.lower)
        before = casadi.SX.sym("before", n)
        after = casadi.SX.sym("after", n)
        corridor = casadi.SX.sym("corridor", self._sides_per_step * (n + 1))
        wanted = self._margins.clearance
        cost = casadi.SX(0)
        walls = self._scaled(self._task.walls)
        if len(walls.offsets):
            cost += _intrusion(
                walls.offsets - casadi.sparsify(casadi.DM(walls.normals)) @ after, wanted
            )
        axes = np.flatnonzero(self._task.obstacle_axes).tolist()
        for first in range(0, corridor.size1(), n + 1):
            side = corridor[first : first + n + 1]
            for end in (before, after):
                cost += _intrusion(side[n] - casadi.dot(side[axes], end[axes]), wanted) / 2
        return casadi.Function("intrusion", [before, after, corridor], [cost])

    def _corridor(self, states: Array) -> tuple[Array, float]:
        """For each step, the best side past each of the nearest obstacles; and the least depth.

        A side is a normal and an offset, in the program's coordinates.
        """
        task = self._task
        laps = task.laps(states[:-1])
        before = states[:-1] - laps
        after = states[1:] - laps
        steps = np.arange(len(before))
        rows = np.zeros((len(before), len(task.obstacles), len(task.lower) + 1))
        depths = np.zeros(rows.shape[:2])
        for number, obstacle in enumerate(task.obstacles):
            ways = obstacle.ways_past((before + after) / 2)
            at_both_ends = np.minimum(ways.depths(before), ways.depths(after))
            if not at_both_ends.size:  # it fills the domain
                return rows[:, : self._sides_per_step], -np.inf
            best = at_both_ends.argmax(axis=1)
            normals = np.broadcast_to(ways.normals, (*at_both_ends.shape, len(task.lower)))
            rows[:, number, :-1] = normals[steps, best] * task.widths
            rows[:, number, -1] = ways.depths(task.lower - laps)[steps, best]
            depths[:, number] = at_both_ends[steps, best]
        nearest = np.argsort(depths, axis=1)[:, : self._sides_per_step]
        return rows[steps[:, None], nearest], float(depths.min(initial=_FAR))

    def solve(self, guess: Trajectory, stretches: tuple[float, float], rounds: int) -> Optimised:
        """Optimise from the guess, choosing the corridor anew for each round."""
        stretch = np.ones(len(self._legs))
        for _ in range(rounds if self._task.obstacles else 1):
            (guess, is_motion), stretch = self._solve_once(guess, stretch, stretches)
        legs = [replace(leg, duration=leg.duration * by) for leg, by in zip(guess.legs(), stretch)]
        return Optimised(Trajectory.joined(legs, guess.steps), is_motion)

    def _solve_once(
        self, guess: Trajectory, stretch: Array, stretches: tuple[float, float]
    ) -> tuple[Optimised, Array]:
        """One run of IPOPT. Returns the motion before it is stretched, and each leg's stretch."""
        task = self._task
        states = (guess.states - task.lower) / task.widths
        inputs = ((guess.inputs - task.input_middle) / task.input_widths)[:: self._steps_per_input]

        # States keep to the domain's box, where the equations are sure to be defined.
        least_states = np.tile(np.where(task.periods > 0, -np.inf, 0), (len(states), 1))
        most_states = np.tile(np.where(task.periods > 0, np.inf, 1), (len(states), 1))
        least_states[0] = most_states[0] = states[0]
        share = self._margins.input_share / task.input_widths
        least_inputs = np.tile(share * (task.input_lower - task.input_middle), (len(inputs), 1))
        most_inputs = np.tile(share * (task.input_upper - task.input_middle), (len(inputs), 1))

        defects = np.zeros(states[1:].size)
        cut_limits = np.tile(self._cut_limits, len(inputs))
        middles = np.array([leg.goal.middle for leg in self._legs])
        goal_shifts = task.turns_from(middles, guess.states[list(self._limits[1:])])
        turns = task.turns_from(guess.states[self._junction or 0], guess.states[-1])
        corridor, _ = self._corridor(guess.states)
        least_stretch, most_stretch = (np.full(len(stretch), end) for end in stretches)
        found = self._solver(
            x0=_flat(stretch, states, inputs),
            p=_flat(guess.duration, goal_shifts / task.widths, turns / task.widths, corridor),
            lbx=_flat(least_stretch, least_states, least_inputs),
            ubx=_flat(most_stretch, most_states, most_inputs),
            lbg=_flat(defects, np.full(len(cut_limits), -np.inf)),
            ubg=_flat(defects, cut_limits),
        )
        if self._solver.stats()["return_status"] == "NonIpopt_Exception_Thrown":
            raise KeyboardInterrupt  # CasADi catches the user's, and reports it so

        values = found["x"].full().ravel()
        stretch, new_states, new_inputs = np.split(values, np.cumsum([len(stretch), states.size]))
        states = task.lower + new_states.reshape(states.shape) * task.widths
        if self._junction is not None:
            states[-1] = states[self._junction] + turns
        inputs = new_inputs.reshape(inputs.shape).repeat(self._steps_per_input, axis=0)
        motion = replace(
            guess, states=states, inputs=task.input_middle + inputs * task.input_widths
        )
        obeys_dynamics = np.abs(found["g"].full().ravel()[: len(defects)]).max() < 1e-5
        jumps_far = self._junction is not None and float(found["f"]) > _COSTLIEST_CYCLE
        is_motion = obeys_dynamics and not jumps_far and self._keeps_to_task(states, goal_shifts)
        return Optimised(motion, bool(is_motion)), stretch

    def _keeps_to_task(self, states: Array, goal_shifts: Array) -> bool:
        """Whether the states [step, axis] lie in free space, and in each goal when they should."""
        depths = [self._corridor(states)[1], self._task.walls.depths(states[1:]).min(initial=_FAR)]
        for number, leg in enumerate(self._legs):
            own = states[self._states_in_goal(number)] - goal_shifts[number]
            depths.append(leg.goal.sides.depths(own).min(initial=_FAR))
        return bool(np.min(depths) > 0)


def _flat(*parts: Array | float) -> Array:
    """All entries in one vector."""
    return np.concatenate([np.ravel(part) for part in parts])
