"""The last stretch, from the target's cell to the target point."""

import numpy as np

from ..control.clf_cbf import ClfCbf
from ..exact import Array, norms
from ..geometry.convex import ConvexSet
from .legs import leg_to_point
from .one_way import holding_remark, next_aim
from .pilot import Pilot
from .robot import MissionEnded

_ROUNDS = 12  # of probing and then steering
_PATIENCE = 150  # holds without progress
_MAX_LEGS = 100


def _distance(pilot: Pilot, target: Array) -> float:
    return float(norms(pilot.state_near(target[None]) - target))


def _sure(pilot: Pilot, tolerance: float) -> float:
    """The measured distance at which the true one is within the tolerance, where the noise allows that."""
    return max(0.95 * tolerance - pilot.learner.known.measurement_error, tolerance / 4)


def is_near(pilot: Pilot, target: Array, tolerance: float) -> bool:
    return _distance(pilot, target) <= _sure(pilot, tolerance)


def fly_leg(pilot: Pilot, target: Array, tolerance: float) -> bool:
    """One certified leg straight towards the point, with a new model if need be. False if there is none."""
    accuracy = _sure(pilot, tolerance) / (2 * np.sqrt(len(target)))
    move = leg_to_point(pilot, target, accuracy)
    if not move and not pilot.knows_here() and pilot.learner.identify() is not None:
        move = leg_to_point(pilot, target, accuracy)
    if move:
        pilot.fly(move)
    return bool(move)


def approach_by_legs(pilot: Pilot, target: Array, tolerance: float, one_way: bool = False) -> bool:
    """With certified legs only. False if they do not get there."""
    for _ in range(_MAX_LEGS):
        aim = next_aim(pilot, target) if one_way else None
        if is_near(pilot, target, tolerance) or not fly_leg(pilot, target if aim is None else aim, tolerance):
            break
    return is_near(pilot, target, tolerance)


def approach_by_clf_cbf(pilot: Pilot, cell: ConvexSet, target: Array, tolerance: float) -> None:
    """Steer with a model taken on the way, and take a new one when progress ends."""
    learner, inputs, best = pilot.learner, pilot.rules.inner.inputs, np.inf
    for _ in range(_ROUNDS):
        if is_near(pilot, target, tolerance) or _distance(pilot, target) > 0.9 * best:
            break
        if not pilot.knows_here() and learner.identify() is None and not learner.fits:
            break
        best, model = _distance(pilot, target), learner.fits[-1].model(learner.known)
        drift = model.drift(pilot.space.unwrap(target, model.point[0])[None, None])[0, 0]
        speed = float(norms(drift + inputs.points @ model.B[0].T).max()) + 1e-9
        rate = 4 * speed / np.ptp(cell.points, axis=0).min()
        _steer(pilot, ClfCbf(drift, model.A[0], model.B[0], target, cell, inputs, rate), tolerance)
        learner.check()
    if not is_near(pilot, target, tolerance):
        detail = f"the robot came to {_distance(pilot, target):.3g} from the target point, not within {tolerance:g}"
        remark = learner.fits and holding_remark(pilot, target)
        raise MissionEnded("stalled", f"{detail}; {remark}" if remark else detail)


def _steer(pilot: Pilot, control: ClfCbf, tolerance: float) -> None:
    """Until the robot is near, makes no progress, or is about to be lost."""
    size, nearest, idle = np.ptp(control.cell.points, axis=0).min(), np.inf, 0
    while idle < _PATIENCE and not is_near(pilot, control.target, tolerance):
        distance, state = _distance(pilot, control.target), pilot.state_near(control.cell.points)
        nearest, idle = (distance, 0) if distance < 0.97 * nearest else (nearest, idle + 1)
        u = control(state)
        velocity = control.drift + control.A @ (state - control.target) + control.B @ u
        duration = np.clip(0.05 * distance / (norms(velocity) + 1e-300), 0.1 / control.rate, 0.6 / control.rate)
        if control.cell.depths(state).min() < -size / 4 or pilot.heads_for_harm(state, 2 * duration * velocity):
            return
        pilot.robot.hold(u, float(duration))
