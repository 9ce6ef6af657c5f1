"""Finding a way to a target point that the drift lets the robot pass only once.

All of it rests on extrapolated models, and none of it is proved.
"""

from itertools import product

import numpy as np

from ..control.clf_cbf import ClfCbf
from ..exact import Array, norms
from ..models.extrapolation import extrapolate
from .executor import Executor

_SLOW = 0.02  # of the top speed: what counts as moving
# In typical errors of the guess: a way with a larger reserve is preferred.
_RESERVES = (3, 1.5, 0.7, 0.25, 0)
_LEAST_DOUBT = 0.01  # of the drift
_CHECKS = np.linspace(0, 1, 4)[:, None]  # along a segment
_DETOURS = (0.3, 0.8, 1.6, 2.6)  # in finest cells


def _guess(executor: Executor, points: Array, reserve: float) -> tuple[Array, Array, Array]:
    """f, g and the top speed at each point, with `reserve` typical errors added to the drift."""
    largest, size = (
        executor.largest_input,
        float(norms(executor.spacing)),
    )
    guess, error = extrapolate(executor.library.batch, executor.known, points, size, largest)
    stronger = 1 + min(reserve, 1) * _LEAST_DOUBT + reserve * error / (norms(guess.f) + 1e-300)
    return guess.f * stronger[:, None], guess.B, norms(np.abs(guess.B) @ largest)


def holding_remark(executor: Executor, target: Array, reserve: float = 0) -> str:
    """Says so if no input seems to hold the target against the drift, with that reserve."""
    (f,), (B,), (speed,) = _guess(executor, target[None], reserve)
    control = ClfCbf(
        f, np.eye(len(f)), B, target, executor.space.limits, executor.input_set, rate=1
    )
    if control.residual_speed <= 1e-3 * speed:
        return ""
    return (
        "no input can hold the target: "
        f"it drifts at about {control.residual_speed:.2g} under the best one"
    )


def _open(executor: Executor, starts: Array, ends: Array, reserve: float) -> Array:
    """For each segment, whether some speed along it seems possible at every point checked."""
    points = (starts[:, None] + _CHECKS * (ends - starts)[:, None]).reshape(-1, starts.shape[1])
    courses = np.repeat(
        (ends - starts) / (norms(ends - starts)[:, None] + 1e-300), len(_CHECKS), axis=0
    )
    f, B, speeds = _guess(executor, points, reserve)
    wanted = (np.geomspace(_SLOW, 1, 8)[:, None, None] * speeds[:, None] * courses - f)[..., None]
    inputs = np.linalg.pinv(B) @ wanted
    fits = executor.input_set.depths(inputs[..., 0]).min(axis=-1) >= 0
    possible = (fits & (norms((B @ inputs - wanted)[..., 0]) <= 1e-3 * speeds)).any(axis=0)
    return (possible & (executor.space.clearance(points) >= 0)).reshape(len(starts), -1).all(axis=1)


def next_aim(executor: Executor, target: Array) -> Array | None:
    """The target if the straight way seems open; else a corner from which it is; else None."""
    state, spacing = executor.state_near(target[None]), executor.spacing
    if norms((target - state) / spacing) <= 1 and _open(executor, state[None], target[None], 0)[0]:
        return target
    shifts = [
        np.zeros_like(state),
        *(s * d * axis for s, d, axis in product((1, -1), _DETOURS, np.diag(spacing))),
    ]
    mixes = [
        np.where(np.arange(len(state)) == k, target, base)
        for k in range(len(state))
        for base in (state, (state + target) / 2)
    ]
    corners = np.array([mix + shift for mix in mixes for shift in shifts])
    corners = corners[np.abs((corners - state) / spacing).max(axis=1) > 0.1]
    corners = corners[np.argsort(norms(corners - state) + norms(target - corners))]
    for reserve in _RESERVES:
        if _open(executor, state[None], target[None], reserve)[0]:
            return target
        there, on = np.broadcast_to(state, corners.shape), np.broadcast_to(target, corners.shape)
        if (
            usable := _open(executor, there, corners, reserve)
            & _open(executor, corners, on, reserve)
        ).any():
            return np.array(corners[usable.argmax()])
    return None
