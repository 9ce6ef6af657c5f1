"""The last stretch, from the target's cell to the target point."""

import numpy as np

from ..control.clf_cbf import ClfCbf
from ..exact import Array, norms
from ..geometry.convex import ConvexSet
from .legs import leg_to_point
from .pilot import Pilot
from .robot import MissionEnded

_ROUNDS = 12  # of probing and then steering
_HOLDS_PER_ROUND = 400
_MAX_LEGS = 100


def _distance(pilot: Pilot, target: Array) -> float:
    return float(norms(pilot.state_near(target[None]) - target))


def _sure(pilot: Pilot, tolerance: float) -> float:
    """The measured distance at which the true one is within the tolerance, where the noise allows that."""
    return max(0.95 * tolerance - pilot.learner.known.measurement_error, tolerance / 4)


def approach_by_legs(pilot: Pilot, target: Array, tolerance: float) -> bool:
    """With certified legs only. False if none can be certified."""
    for _ in range(_MAX_LEGS):
        if _distance(pilot, target) <= _sure(pilot, tolerance):
            return True
        move = leg_to_point(pilot, target, _sure(pilot, tolerance) / (2 * np.sqrt(len(target))))
        if move:
            pilot.fly(move)
        elif pilot.knows_here() or pilot.learner.identify() is None:
            break
    return False


def approach_by_clf_cbf(pilot: Pilot, cell: ConvexSet, target: Array, tolerance: float) -> str:
    """Steer with a model taken on the way, and take a new one when progress ends. Returns a remark, maybe empty."""
    learner, robot, inputs, best = pilot.learner, pilot.robot, pilot.rules.inner.inputs, np.inf
    size, remark = float(np.ptp(cell.points, axis=0).min()), ""
    for _ in range(_ROUNDS):
        if _distance(pilot, target) <= _sure(pilot, tolerance):
            return remark
        if not pilot.knows_here() and learner.identify() is None and not learner.fits:
            break
        model = learner.fits[-1].model(learner.known)
        drift = model.drift(pilot.space.unwrap(target, model.point[0])[None, None])[0, 0]
        speed = float(norms(drift + inputs.points @ model.B[0].T).max()) + 1e-9
        control = ClfCbf(drift, model.A[0], model.B[0], target, cell, inputs, rate=4 * speed / size)
        if control.residual_speed > 1e-3 * speed:
            remark = f"no input can hold the target: it drifts at {control.residual_speed:.3g} under the best one"
        nearest, idle = np.inf, 0
        while idle < _HOLDS_PER_ROUND and (distance := _distance(pilot, target)) > _sure(pilot, tolerance):
            nearest, idle = (distance, 0) if distance < 0.97 * nearest else (nearest, idle + 1)
            state = pilot.state_near(cell.points)
            if cell.depths(state).min() < -min(0.25 * size, pilot.space.clearance(state)) - 2 * learner.known.noise:
                break
            robot.hold(control(state), 0.1 / control.rate)
        learner.check()
        if _distance(pilot, target) > max(0.9 * best, _sure(pilot, tolerance)):
            break
        best = _distance(pilot, target)
    if _distance(pilot, target) <= _sure(pilot, tolerance):
        return remark
    detail = f"the robot came to {_distance(pilot, target):.3g} from the target point, not within {tolerance:g}"
    raise MissionEnded("stalled", "; ".join(filter(None, [detail, remark])))
