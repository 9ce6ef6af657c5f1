"""The experiment behind a model: which inputs to hold, and for how long."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..exact import Array, floats
from ..geometry.convex import ConvexSet
from .constants import Constants

# The large inputs start from rest if that leaves them this share of the room that the centre does.
_ENOUGH_ROOM = 0.5
_DRAW_IN = 1e-4  # of the way to the centre, for an input that rounding has put outside the set
_TINY = 1e-300  # keeps a divisor above zero

# The holds that are compared, as shares of the time that it takes to cross a cell.
_HOLD_SHARES = np.geomspace(1e-4, 0.25, 40)
_HOLDS_AWAY = 3  # how many holds' travel a sample is taken to lie from the model's point
_ERROR_FLOOR = 1e-3  # of the speed; errors far below this are all as good
_NEARLY_LEAST = 1.05
_NEGLIGIBLE_TRAVEL = 0.01  # of a cell


class ProbingTime(NamedTuple):
    """How to time the inputs of `probing_inputs`."""

    duration: float  # of each hold, in seconds
    with_rests: bool  # whether the rests, which only A needs, are worth their drift


def probing_inputs(inputs: ConvexSet, denominator: int) -> Array:
    """A sequence [hold, input] in whole units of 1/denominator: large inputs between rests.

    The large inputs reveal g and move the robot, and the rests reveal f. Each large input is later
    undone by its opposite, so that the robot ends near where it began.
    """
    centre = inputs.points.mean(axis=0)
    rest = np.clip(0.0, floats(inputs.lower), floats(inputs.upper))
    if inputs.depths(rest).min() < 0:
        rest = centre
    has_room = (_widths(inputs, rest) >= _ENOUGH_ROOM * _widths(inputs, centre)).all()
    base = rest if has_room else centre
    large_inputs = base + _rays(inputs.dimension) * _ray_lengths(inputs, base)[:, None]

    sequence = [rest]
    for large in large_inputs:
        sequence += [large, rest]
    return np.array([_round_inside(held, inputs, centre, denominator) for held in sequence])


def _rays(dimension: int) -> Array:
    """Unit vectors [ray, input]: along each axis, and then against each."""
    return np.vstack([np.eye(dimension), -np.eye(dimension)])


def _ray_lengths(inputs: ConvexSet, base: Array) -> Array:
    """How far each ray runs from the base before it leaves the set."""
    normals, _ = inputs.inequalities
    approach = _rays(inputs.dimension) @ normals.T
    to_rows = inputs.depths(base) / np.maximum(approach, _TINY)
    return np.where(approach > 0, to_rows, np.inf).min(axis=1)


def _widths(inputs: ConvexSet, base: Array) -> Array:
    """The width of the set along each axis, through the base."""
    along, against = _ray_lengths(inputs, base).reshape(2, inputs.dimension)
    return along + against


def _round_inside(held: Array, inputs: ConvexSet, centre: Array, denominator: int) -> Array:
    """An input in whole units of 1/denominator, drawn in a little if it would leave the set."""
    rounded = np.rint(held * denominator)
    if inputs.contains([Fraction(int(numerator), denominator) for numerator in rounded]):
        return rounded
    drawn_in = held + _DRAW_IN * (centre - held)
    return np.rint(drawn_in * denominator)


def probing_time(
    constants: Constants, speed: float, size: float, largest_input: float
) -> ProbingTime:
    """The shortest hold that promises nearly the least error a cell of this size away.

    Short holds move the robot little. Long holds average noise out, but let f and g vary. The
    estimates only steer the choice; they prove nothing, and their small factors are rough.
    """
    durations = size / speed * _HOLD_SHARES
    travel = speed * durations
    of_order_0 = _drift_error_of_order_0(constants, durations, travel, size)
    of_order_1 = _drift_error_of_order_1(constants, durations, travel, size)
    of_gain = constants.lipschitz_g.overall * largest_input * (2 * travel + size / 2)
    errors = np.minimum(of_order_0, of_order_1) + of_gain + _ERROR_FLOOR * speed

    shortest = np.argmax(errors <= _NEARLY_LEAST * errors.min())
    rests_pay = of_order_1[shortest] <= of_order_0[shortest]
    rests_cost_nothing = travel[shortest] < _NEGLIGIBLE_TRAVEL * size
    return ProbingTime(float(durations[shortest]), bool(rests_pay or rests_cost_nothing))


def _rate_noise(constants: Constants, durations: Array) -> Array:
    """w + 2ν/T: what the disturbance and the noise add to a sample's rate."""
    return constants.disturbance + 2 * constants.measurement_error / durations


def _drift_error_of_order_0(
    constants: Constants, durations: Array, travel: Array, size: float
) -> Array:
    """For each hold, the likely error of f a cell away: the fit's, plus the change of f."""
    slope = constants.lipschitz_f.overall
    of_sample = _rate_noise(constants, durations) + _HOLDS_AWAY * slope * travel
    return 3 * of_sample + slope * size


def _drift_error_of_order_1(
    constants: Constants, durations: Array, travel: Array, size: float
) -> Array:
    """For each hold, the likely error of f a cell away: the fit's, plus the curvature of f.

    A is measured over the travel and used over the cell, which magnifies the samples' errors.
    """
    slope = constants.lipschitz_f.overall
    curvature = constants.lipschitz_df.overall
    of_curvature = curvature * (_HOLDS_AWAY * travel) ** 2 / 2
    of_bend = slope * durations * (slope * travel + constants.disturbance) / 4
    of_sample = _rate_noise(constants, durations) + of_curvature + of_bend
    magnification = 3 + 4 * size / travel
    return of_sample * magnification + curvature * size**2 / 2
