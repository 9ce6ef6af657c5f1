"""Charts: which copy of the state is meant, in a region on periodic axes.

A region may be two periods wide, so several copies of one state may lie in it. Its claim is about
one continuous path, so a controller must keep to the copy with which it began. A chart is a region
and an anchor, and it means the copy nearest to the anchor.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ..exact import Array
from ..geometry.space import Space
from .nodes import ControlLaw

# In periods. An anchor tells copies apart up to half a period away. The reach leaves an eighth of a
# period for a state that is outside its region.
_ANCHOR_SPACING = 1 / 4
_ANCHOR_REACH = 3 / 8


class Chart(NamedTuple):
    """The number of a node, and the point [axis] about which the state is unwrapped."""

    node: int
    anchor: Array


class Charts:
    """The charts of some nodes, by number.

    Chart k is anchored at the middle of node k. The further charts of the nodes that are wider
    than 3/4 of a period come after all of those.
    """

    def __init__(self, laws: Sequence[ControlLaw], space: Space, rounding: float) -> None:
        self._space = space
        self._rounding = rounding
        self.all = [Chart(node, (law.lower + law.upper) / 2) for node, law in enumerate(laws)]
        self._of_node = [[node] for node in range(len(laws))]
        for node, law in enumerate(laws):
            middle = self.all[node].anchor
            for shift in _further_shifts(law.upper - law.lower, space.periods):
                self._of_node[node].append(len(self.all))
                self.all.append(Chart(node, middle + shift))

    def of_nodes(self, nodes: Iterable[int]) -> list[int]:
        """The numbers of all charts of these nodes."""
        return [chart for node in nodes for chart in self._of_node[node]]

    def unwrap(self, chart: int, states: Array) -> Array:
        """The copies of the states [..., axis] that the chart means."""
        return self._space.unwrap(states, self.all[chart].anchor)

    def reanchored(self, chart: int, state: Array) -> int:
        """The chart of the same node whose anchor is nearest to the same copy of the state."""
        siblings = self._of_node[self.all[chart].node]
        if len(siblings) == 1:
            return chart
        unwrapped = self.unwrap(chart, state)
        axes = list(self._space.periodic)
        nearest = chart
        least_distance = math.inf
        for sibling in siblings:
            offsets = np.abs(unwrapped - self.all[sibling].anchor)
            distance = (offsets[axes] / self._space.periods[axes]).sum()
            if distance < least_distance - self._rounding:
                nearest = sibling
                least_distance = distance
        return nearest


def _further_shifts(widths: Array, periods: Array) -> list[Array]:
    """From the middle of a box to the other anchors that it takes to have all of it in reach."""
    steps_by_axis = []
    for width, period in zip(widths, periods):
        out_of_reach = width / period / 2 - _ANCHOR_REACH if period > 0 else 0
        steps_each_way = max(0, math.ceil(out_of_reach / _ANCHOR_SPACING))
        steps_by_axis.append(range(-steps_each_way, steps_each_way + 1))
    spacing = _ANCHOR_SPACING * periods
    return [spacing * steps for steps in product(*steps_by_axis) if any(steps)]
