"""From funnels in floats to the whole numbers of their records."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...control.funnel_record import Ellipsoid, Funnel, FunnelPlace, Hold
from ...exact import Array, common_denominator, to_integers
from .ellipsoid_chain import PADDING, Boxes, Chain, ChainBuilder
from .float_task import FloatTask

_WEIGHT_TOTAL = 1e10
_UNITS_IN_PADDING = 1e3  # so that rounding to whole units is lost in the padding


class Settled(NamedTuple):
    """Chains whose boxes hold what follows from them."""

    builder: ChainBuilder
    boxes: Boxes
    chain: Chain


def denominator_of(task: FloatTask) -> int:
    """That of all funnels of the task. Each listed input is a whole number over it."""
    scales = np.concatenate([task.widths, task.input_widths[task.input_widths > 0], [1.0]])
    digits = math.ceil(math.log10(_UNITS_IN_PADDING / PADDING * scales.max() / scales.min()))
    listed = [] if task.listed is None else task.listed.exact
    return math.lcm(10**digits, common_denominator(entry for value in listed for entry in value))


def funnel_record(
    settled: Settled,
    candidate: int,
    leg: int,
    holds: range,
    place: FunnelPlace,
    exact_inputs: Sequence[Sequence[int]] | None = None,
) -> Funnel:
    """The record of one candidate's holds of a leg. It has no entry yet, and no region."""
    builder, boxes, chain = settled
    denominator = denominator_of(builder.task)
    motion = builder.motion

    def whole(values: Array) -> list:
        return to_integers(np.rint(values * float(denominator)))

    def own(values: Array, axes: int) -> Array:
        """The candidate's part of an array, which has that many axes if all candidates share it."""
        return values if values.ndim == axes else values[candidate]

    after = [hold + 1 for hold in holds]
    centres = whole(own(motion.centres, 2)[[holds[0], *after]])
    shapes = np.concatenate([chain.shapes[candidate, [holds[0]]], chain.ends[candidate, holds]])
    weights = [_weights(chain.leg_sizes[candidate, leg]), *_weights(chain.sizes[candidate, holds])]
    first, *later = map(Ellipsoid, centres, whole(_lower_triangles(shapes)), weights)

    inputs = whole(own(motion.inputs, 2)[holds]) if exact_inputs is None else exact_inputs
    gains = whole(builder.feedback.gains[candidate, holds].reshape(len(holds), -1))
    points = own(motion.points, 3)[holds]
    slices = whole(np.concatenate([points, boxes.states[candidate, holds]], axis=-1))
    all_holds = list(map(Hold, inputs, gains, slices, later))
    return Funnel(denominator, None, first, all_holds, None, place)


def _lower_triangles(shapes: Array) -> Array:
    """The Cholesky factor of each shape, row after row. Scaling first keeps thin ones accurate."""
    widths = np.sqrt(np.diagonal(shapes, axis1=1, axis2=2))
    factors = widths[..., None] * np.linalg.cholesky(shapes / widths[..., None] / widths[:, None])
    rows, columns = np.tril_indices(shapes.shape[-1])
    return factors[:, rows, columns]


def _weights(sizes: Array) -> list:
    """Whole weights in proportion to the sizes along the last axis, each rounded up."""
    return to_integers(np.ceil(sizes / sizes.sum(axis=-1, keepdims=True) * _WEIGHT_TOTAL))
