"""The last stretch, from the target's cell to the target point."""

import numpy as np

from ..control.clf_cbf import ClfCbf
from ..exact import Array, norms
from ..geometry.convex import ConvexSet
from .executor import Executor
from .legs import leg_to_point
from .one_way import holding_remark, next_aim
from .robot import MissionEnded

_ROUNDS = 12  # of probing and then steering
_PATIENCE = 150  # holds without progress
_MAX_LEGS = 100


def _distance(executor: Executor, target: Array) -> float:
    return float(norms(executor.state_near(target[None]) - target))


def _sure(executor: Executor, tolerance: float) -> float:
    """The measured distance at which the true one is within the tolerance, if noise allows."""
    return max(0.95 * tolerance - executor.known.measurement_error, tolerance / 4)


def is_near(executor: Executor, target: Array, tolerance: float) -> bool:
    return _distance(executor, target) <= _sure(executor, tolerance)


def fly_leg(executor: Executor, target: Array, tolerance: float) -> bool:
    """One certified leg straight towards the point, with a new model if need be.

    False if there is none.
    """
    accuracy = _sure(executor, tolerance) / (2 * np.sqrt(len(target)))
    move = leg_to_point(executor, target, accuracy)
    if not move and not executor.knows_here() and executor.learner.identify() is not None:
        move = leg_to_point(executor, target, accuracy)
    if move:
        executor.fly(move)
    return bool(move)


def approach_by_legs(
    executor: Executor, target: Array, tolerance: float, one_way: bool = False
) -> bool:
    """With certified legs only. False if they do not get there."""
    for _ in range(_MAX_LEGS):
        aim = next_aim(executor, target) if one_way else None
        if is_near(executor, target, tolerance) or not fly_leg(
            executor, target if aim is None else aim, tolerance
        ):
            break
    return is_near(executor, target, tolerance)


def approach_by_clf_cbf(
    executor: Executor, cell: ConvexSet, target: Array, tolerance: float
) -> None:
    """Steer with a model taken on the way, and take a new one when progress ends."""
    learner, inputs, best = executor.learner, executor.input_set, np.inf
    for _ in range(_ROUNDS):
        if is_near(executor, target, tolerance) or _distance(executor, target) > 0.9 * best:
            break
        if not executor.knows_here() and learner.identify() is None and not learner.fits:
            break
        best, model = _distance(executor, target), learner.fits[-1].model(learner.known)
        drift = model.drift(executor.space.unwrap(target, model.point[0])[None, None])[0, 0]
        speed = float(norms(drift + inputs.points @ model.B[0].T).max()) + 1e-9
        rate = 4 * speed / np.ptp(cell.points, axis=0).min()
        _steer(
            executor, ClfCbf(drift, model.A[0], model.B[0], target, cell, inputs, rate), tolerance
        )
        learner.check()
    if not is_near(executor, target, tolerance):
        detail = (
            f"the robot came to {_distance(executor, target):.3g} from the target point, "
            f"not within {tolerance:g}"
        )
        remark = learner.fits and holding_remark(executor, target)
        raise MissionEnded("stalled", f"{detail}; {remark}" if remark else detail)


def _steer(executor: Executor, control: ClfCbf, tolerance: float) -> None:
    """Until the robot is near, makes no progress, or is about to be lost."""
    size, nearest, idle = np.ptp(control.cell.points, axis=0).min(), np.inf, 0
    while idle < _PATIENCE and not is_near(executor, control.target, tolerance):
        distance, state = (
            _distance(executor, control.target),
            executor.state_near(control.cell.points),
        )
        nearest, idle = (distance, 0) if distance < 0.97 * nearest else (nearest, idle + 1)
        u = control(state)
        velocity = control.drift + control.A @ (state - control.target) + control.B @ u
        duration = np.clip(
            0.05 * distance / (norms(velocity) + 1e-300), 0.1 / control.rate, 0.6 / control.rate
        )
        if control.cell.depths(state).min() < -size / 4 or executor.heads_for_harm(
            state, 2 * duration * velocity
        ):
            return
        executor.robot.hold(u, float(duration))
