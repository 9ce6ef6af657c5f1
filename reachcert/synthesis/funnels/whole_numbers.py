"""From a funnel in floats to the whole numbers of its record."""

import math

import numpy as np

from ...control.funnel_record import Ellipsoid, Funnel, Hold
from ...exact import Array, to_integers
from ...geometry.convex import ConvexSet
from .ellipsoid_chain import PADDING
from .fitting import Fitted

_WEIGHT_TOTAL = 1e10
_UNITS_IN_PADDING = 1e3  # so that rounding to whole units is lost in the padding


def funnel_record(fitted: Fitted, entry: ConvexSet | None, successor: int | None) -> Funnel:
    """The record of a funnel, which the controller chooses for first readings in `entry`."""
    task = fitted.builder.task
    motion = fitted.builder.motion
    scales = np.concatenate([task.widths, task.input_widths, [1.0]])
    denominator = 10 ** math.ceil(
        math.log10(_UNITS_IN_PADDING / PADDING * scales.max() / scales.min())
    )

    def whole(values: Array) -> list:
        return to_integers(np.rint(values * float(denominator)))

    count = fitted.holds
    centres = whole(motion.centres[: count + 1])
    factors = whole(_lower_triangles(fitted.chain.shapes[0, : count + 1]))
    weights = [_weights(fitted.chain.first_sizes[0]), *_weights(fitted.chain.sizes[0, :count])]
    first, *later = map(Ellipsoid, centres, factors, weights)

    inputs = whole(motion.inputs[:count])
    gains = whole(fitted.builder.feedback.gains[0, :count].reshape(count, -1))
    slices = whole(np.concatenate([motion.points, fitted.boxes.states[0]], axis=-1)[:count])
    return Funnel(
        denominator, entry, first, list(map(Hold, inputs, gains, slices, later)), successor
    )


def _lower_triangles(shapes: Array) -> Array:
    """The Cholesky factor of each shape, row after row. Scaling first keeps thin ones accurate."""
    widths = np.sqrt(np.diagonal(shapes, axis1=1, axis2=2))
    factors = widths[..., None] * np.linalg.cholesky(shapes / widths[..., None] / widths[:, None])
    rows, columns = np.tril_indices(shapes.shape[-1])
    return factors[:, rows, columns]


def _weights(sizes: Array) -> list:
    """Whole weights in proportion to the sizes along the last axis, each rounded up."""
    return to_integers(np.ceil(sizes / sizes.sum(axis=-1, keepdims=True) * _WEIGHT_TOTAL))
