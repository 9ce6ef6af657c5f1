"""The union of very many boxes in a chart, as few rectangles of whole pixels."""

from itertools import product

import numpy as np

from ..exact import Array, floats
from .chart import ScaledChart
from .figure_projection import rectangles


def union_outlines(chart: ScaledChart, lower: Array, upper: Array) -> Array:
    """Rectangles that cover the boxes [box, across or up], and overshoot by under a pixel.

    Their number depends on the size of the chart, and not on that of the boxes.
    """
    origin = floats([chart.across.lower, chart.up.lower])
    size = np.ceil([chart.frame.width, chart.frame.height]).astype(int)
    pixel = floats([chart.across.extent, chart.up.extent]) / size
    lower, upper = _with_copies(chart, lower, upper)
    first = np.floor((lower - origin) / pixel).clip(0, size).astype(int)
    beyond = (np.floor((upper - origin) / pixel) + 1).clip(0, size).astype(int)

    # The running sums of these marks count the boxes on each pixel.
    marks = np.zeros(size + 1, dtype=int)
    np.add.at(marks, (first[:, 0], first[:, 1]), 1)
    np.add.at(marks, (beyond[:, 0], first[:, 1]), -1)
    np.add.at(marks, (first[:, 0], beyond[:, 1]), -1)
    np.add.at(marks, (beyond[:, 0], beyond[:, 1]), 1)
    is_covered = marks.cumsum(axis=0).cumsum(axis=1) > 0

    changes = np.diff(is_covered.astype(int), axis=1, prepend=0)
    bottoms = np.argwhere(changes > 0)  # of each run of covered pixels in a column
    tops = np.argwhere(changes < 0) + [1, 0]
    return rectangles(origin + bottoms * pixel, origin + tops * pixel)


def _with_copies(chart: ScaledChart, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The copies of the boxes that begin within a period of the chart's corner, on either side."""
    wrapped = chart.wrapped(lower)
    shifts = product({0, -chart.across.period}, {0, -chart.up.period})
    lowers = [wrapped + shift for shift in shifts]
    return np.concatenate(lowers), np.concatenate([copy + (upper - lower) for copy in lowers])
