"""The controller of a result: follow a region's feedback to its exit, then take up a successor."""

from collections.abc import Sequence

import numpy as np

from ..exact import Array
from ..geometry.convex import ConvexSet
from .hand_over import HandOver


class Controller:
    """Call it with the state to get the input.

    It remembers the region that it follows; `reset` forgets it. Outside that region, and in the
    target, it gives an admissible input and proves nothing.

    Attributes:
        idle_input: The admissible input that it gives if there is no region at all.
        chart: The number of the chart that it follows; None before the first call.
        following: Whether the last state was in that chart's region and not yet in the target.
    """

    def __init__(self, hand_over: HandOver, target: ConvexSet, idle_input: Array) -> None:
        self.hand_over = hand_over
        self.target = target
        self.idle_input = idle_input
        self.chart: int | None = None
        self.following = False

    def reset(self) -> None:
        """Forget the region that is being followed, as before a new run."""
        self.chart = None
        self.following = False

    def arrived(self, state: Sequence[float] | Array) -> bool:
        """Whether the state is in the target, up to rounding."""
        return self.hand_over.arrived(np.asarray(state, dtype=float))

    def __call__(self, state: Sequence[float] | Array) -> Array:
        """The input at the state. Raises ValueError unless that is a vector of finite numbers."""
        state = np.asarray(state, dtype=float)
        dimension = self.target.dimension
        if state.shape != (dimension,) or not np.isfinite(state).all():
            raise ValueError(
                f"expected a state of {dimension} finite numbers, found {state.tolist()}"
            )
        hand_over = self.hand_over
        if not hand_over.nodes:
            return self.idle_input.copy()
        self.chart = hand_over.choose(self.chart, state)
        self.following = hand_over.holds(self.chart, state) and not hand_over.arrived(state)
        return hand_over.law(self.chart).feedback(hand_over.charts.unwrap(self.chart, state))
