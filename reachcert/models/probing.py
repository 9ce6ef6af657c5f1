"""The experiment behind a model: which inputs to hold, and for how long."""

from fractions import Fraction

import numpy as np

from ..exact import Array, floats
from ..geometry.convex import ConvexSet
from .constants import Constants


def probing_inputs(inputs: ConvexSet, den: int) -> Array:
    """In units of 1/den: large inputs, which reveal g and move the robot, between rests, which reveal f.

    Each large input is later undone by its opposite, so that the robot ends near where it began.
    """
    m, centre = inputs.dimension, inputs.points.mean(axis=0)
    rest = np.clip(0.0, floats(inputs.lower), floats(inputs.upper))
    rest = rest if inputs.depths(rest).min() >= 0 else centre
    rays = np.vstack([np.eye(m), -np.eye(m)])

    def lengths(base: Array) -> Array:
        approach = rays @ inputs.inequalities[0].T
        return np.where(
            approach > 0, inputs.depths(base) / np.maximum(approach, 1e-300), np.inf
        ).min(axis=1)

    widths = lengths(rest).reshape(2, m).sum(axis=0)
    base = rest if (widths >= 0.5 * lengths(centre).reshape(2, m).sum(axis=0)).all() else centre
    sequence = np.array(
        [u for far in base + rays * lengths(base)[:, None] for u in (rest, far)] + [rest]
    )
    drawn_in = np.rint((sequence + 1e-4 * (centre - sequence)) * den)
    exact = np.rint(sequence * den)
    fits = [inputs.contains([Fraction(int(x), den) for x in u]) for u in exact]
    return np.where(np.array(fits)[:, None], exact, drawn_in)


def probing_time(
    constants: Constants, speed: float, size: float, largest_input: float
) -> tuple[float, bool]:
    """The shortest hold that promises nearly the least error a cell away: short holds move the robot little.

    Also says whether the rests, which only A needs, are worth their drift.
    Long holds average noise out, but let f and g vary. The estimates only steer the choice; they prove nothing.
    """
    T = size / speed * np.geomspace(1e-4, 0.25, 40)
    slope_f, slope_df, slope_g = (
        s.overall for s in (constants.lipschitz_f, constants.lipschitz_df, constants.lipschitz_g)
    )
    blur, travel = constants.disturbance + 2 * constants.measurement_error / T, speed * T
    first = (
        blur
        + slope_df * (3 * travel) ** 2 / 2
        + slope_f * T * (slope_f * travel + constants.disturbance) / 4
    )
    of_order_1 = first * (3 + 4 * size / travel) + slope_df * size**2 / 2
    of_order_0 = 3 * (blur + 3 * slope_f * travel) + slope_f * size
    error = (
        np.minimum(of_order_0, of_order_1)
        + slope_g * largest_input * (2 * travel + size / 2)
        + 1e-3 * speed
    )
    best = np.argmax(error <= 1.05 * error.min())
    return float(T[best]), bool(of_order_1[best] <= of_order_0[best] or travel[best] < 0.01 * size)
