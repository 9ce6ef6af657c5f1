"""Which region to follow: the route theorem (soundness.md, sections 5 and 8) for sampled states.

The theorem keeps a region until the state meets an exit, and then takes a successor that holds the
state. A sampled state is seen a little past the exit, where perhaps no successor holds it. So
"holds" becomes "is deepest", and whatever else is tried keeps the ranks falling and the time bound.
exports/controller.c does the same, function by function.
"""

import math
from collections.abc import Iterable, Sequence

from ..exact import Array, floats
from ..geometry.convex import ConvexSet
from ..geometry.space import Space
from .charts import Charts
from .depth import DomainScale
from .nodes import ControlLaw, ControlNode

PUSHED_OFF = 0.01
"""Sampling is taken to leave a state less than this share of the domain outside its region."""


class HandOver:
    """Chooses charts. It has no memory: its caller keeps the chart from one state to the next.

    Attributes:
        first: The nodes in which a run begins.
        rounding: Depths that differ by no more than this count as equal.
        seconds_after: For each node, a bound on the time from its exits to the target.
        seconds_to_go: For each node, a bound on the time from anywhere in it to the target.
    """

    def __init__(
        self,
        nodes: Sequence[ControlNode],
        first: Sequence[int],
        target: ConvexSet,
        space: Space,
        scale: DomainScale,
    ) -> None:
        self.nodes = nodes
        self.first = first or range(len(nodes))  # a start in the target needs none
        self.rounding = scale.rounding
        self.charts = Charts([node.law for node in nodes], space, scale.rounding)
        self.target_rows = scale.scaled(target.rows)
        self.target_middle = (floats(target.lower) + floats(target.upper)) / 2
        self._space = space

        self.seconds_after = [0.0] * len(nodes)
        self.seconds_to_go = [0.0] * len(nodes)
        for number in sorted(range(len(nodes)), key=lambda number: nodes[number].rank):
            later = [self.seconds_to_go[successor] for successor in nodes[number].successors]
            self.seconds_after[number] = max(later, default=0.0)
            self.seconds_to_go[number] = nodes[number].seconds + self.seconds_after[number]

    def law(self, chart: int) -> ControlLaw:
        """The law of the chart's node."""
        return self.nodes[self._node(chart)].law

    def arrived(self, state: Array) -> bool:
        """Whether the target holds the state, up to rounding."""
        return self._target_depth(state) >= -self.rounding

    def holds(self, chart: int, state: Array) -> bool:
        """Whether the chart's region holds the state, up to rounding."""
        return self._depth(chart, state) >= -self.rounding

    def choose(self, previous: int | None, state: Array) -> int:
        """The chart to follow now, after `previous` or at the start. There must be a node."""
        chart = previous
        if chart is None:
            chart = self._deepest(self.charts.of_nodes(self.first), state)
        if previous is None or not self.arrived(state):
            chart = self._past_exits(chart, state)
            if not self.holds(chart, state):
                chart = self._recover(previous, chart, state)
        return self.charts.reanchored(chart, state)

    def _past_exits(self, chart: int, state: Array) -> int:
        """Hand over for as long as the state is on or past an exit. Ranks fall, so this ends."""
        while self._has_met_exit(chart, state):
            successors = self.nodes[self._node(chart)].successors
            if not successors:
                break
            successor = self._deepest(self.charts.of_nodes(successors), state)
            # This part of the exit leads into the target if no successor is as near as both.
            depth_to_match = min(self._target_depth(state), self._depth(chart, state))
            if self._depth(successor, state) < depth_to_match - self.rounding:
                break
            chart = successor
        return chart

    def _recover(self, previous: int | None, chosen: int, state: Array) -> int:
        """What to follow if the chosen chart does not hold the state.

        A region of lower rank than the previous one is taken if it holds the state. Unless the
        state was pushed off, that must not take longer than the previous one's successors may.
        Only a state that was pushed off goes back up, so sampling cannot lead in a circle.
        """
        pushed_off = previous is None or self._depth(chosen, state) < -PUSHED_OFF
        if previous is not None:
            node = self._node(previous)
            seconds_left = math.inf if pushed_off else self.seconds_after[node]
            onward = self._short_of_exits(self._onward_charts(node, seconds_left), state)
            if onward:
                deepest = self._deepest(onward, state)
                if self.holds(deepest, state):
                    return deepest
        if pushed_off:
            candidates = self._short_of_exits(range(len(self.charts.all)), state)
            if candidates:
                return self._deepest(candidates, state)
        return chosen

    def _onward_charts(self, node: int, seconds_left: float) -> list[int]:
        """The charts of lower rank than the node that lead to the target within that time."""
        onward = []
        for number, chart in enumerate(self.charts.all):
            is_lower = self.nodes[chart.node].rank < self.nodes[node].rank
            if is_lower and self.seconds_to_go[chart.node] <= seconds_left:
                onward.append(number)
        return onward

    def _short_of_exits(self, charts: Iterable[int], state: Array) -> list[int]:
        """Those of the charts in which the state has not met an exit."""
        return [chart for chart in charts if not self._has_met_exit(chart, state)]

    def _deepest(self, charts: Sequence[int], state: Array) -> int:
        """The chart in which the state is deepest. Of equals it is the first, so that C agrees."""
        deepest = charts[0]
        greatest_depth = -math.inf
        for chart in charts:
            depth = self._depth(chart, state)
            if depth > greatest_depth + self.rounding:
                deepest = chart
                greatest_depth = depth
        return deepest

    def _node(self, chart: int) -> int:
        """The number of the chart's node."""
        return self.charts.all[chart].node

    def _depth(self, chart: int, state: Array) -> float:
        """The depth of the chart's copy of the state in its region."""
        return self.law(chart).depth(self.charts.unwrap(chart, state))

    def _has_met_exit(self, chart: int, state: Array) -> bool:
        """Whether the chart's copy of the state is on or past an exit, up to rounding."""
        return self.law(chart).exit_depth(self.charts.unwrap(chart, state)) <= self.rounding

    def _target_depth(self, state: Array) -> float:
        """The depth in the target of the copy of the state that is nearest to its middle."""
        unwrapped = self._space.unwrap(state, self.target_middle)
        return float(self.target_rows.depths(unwrapped).min())
