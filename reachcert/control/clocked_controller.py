"""The controller of a route under a clock (soundness.md, sections 12 and 13).

exports/clocked_controller.c does the same, function by function.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..exact import Array, floats
from ..geometry.convex import ConvexSet
from ..scenario.scenario import Scenario
from .controller import Controller
from .depth import DomainScale
from .funnel_law import FunnelLaw
from .sampled_cells import Gate, HeldFeedback, middle_of


class Passage(NamedTuple):
    """A gate, and the number of the region behind it."""

    gate: Gate
    region: int


@dataclass(frozen=True)
class HeldRegion:
    """A box of a route, with its feedback and its ways into regions of lower rank."""

    box: ConvexSet
    feedback: HeldFeedback
    passages: Sequence[Passage]


class ClockedController(Controller):
    """Call it once in each period with the reading, from the start on, and hold the input.

    It follows one funnel hold by hold, and then regions, if the route has any.

    Attributes:
        first: The ways from the start into regions, for a route with no funnel.
        funnel: The number of the funnel that was chosen; None if there is none, or not yet.
        holds_done: How many of that funnel's inputs it has given.
        region: The number of the region that it follows; None before any.
    """

    def __init__(
        self,
        scenario: Scenario,
        period: float,
        funnels: Sequence[FunnelLaw],
        regions: Sequence[HeldRegion],
        first: Sequence[Passage],
        idle_input: Array,
    ) -> None:
        super().__init__(len(scenario.states), idle_input, period)
        self.funnels = funnels
        self.regions = regions
        self.first = first
        self.funnel: int | None = None
        self.holds_done = 0
        self.region: int | None = None

        self._space = scenario.space
        self._start, self._target = scenario.task()
        self._input_set = scenario.input_set.inner
        domain = scenario.space.domain.outer
        widths = floats(domain.upper) - floats(domain.lower)
        self._rounding = DomainScale(domain).rounding * widths
        self._doubt = floats(scenario.noise.along_axes) + self._rounding

    def reset(self) -> None:
        """Begin anew: the next reading is taken to be the first."""
        super().reset()
        self.funnel = None
        self.holds_done = 0
        self.region = None

    def arrived(self, state: Sequence[float] | Array) -> bool:
        """Whether the state is in the target, up to rounding."""
        depth = self._space.depth_in(self._target, np.asarray(state, dtype=float))
        return bool(depth >= -self._rounding.min())

    def _input(self, reading: Array) -> Array:
        if self.funnels and self.region is None:
            if self.funnel is None:
                self.funnel = self._choose_funnel(reading)
            law = self.funnels[self.funnel]
            if self.holds_done < law.holds or law.successor is None:
                return self._in_funnel(law, reading)
            self.region = law.successor
        if self.region is None:
            self.region = self._through(self.first, reading)
        if self.region is None:  # within the assumptions, the state is in the target already
            return self.idle_input.copy()
        return self._in_regions(self.region, reading)

    def _choose_funnel(self, reading: Array) -> int:
        """The first funnel whose entry holds the reading, once that is clamped to the start."""
        lower = floats(self._start.outer.lower)
        upper = floats(self._start.outer.upper)
        clamped = np.clip(self._space.unwrap(reading, (lower + upper) / 2), lower, upper)
        for number, law in enumerate(self.funnels):
            if law.entry is None:
                return number
            above = clamped >= floats(law.entry.lower)
            below = clamped <= floats(law.entry.upper)
            if above.all() and below.all():
                return number
        raise ValueError("the entries of the funnels do not cover the start")

    def _in_funnel(self, law: FunnelLaw, reading: Array) -> Array:
        """The input of the next hold. After the last, that hold's law goes on, unproved."""
        is_over = self.holds_done == law.holds
        hold = min(self.holds_done, law.holds - 1)
        self.holds_done = hold + 1

        distances = np.abs(law.offsets(hold, reading, self._space))
        half_widths = np.linalg.norm(law.factors[hold], axis=-1)
        self.following = not is_over and bool((distances <= half_widths + self._doubt).all())
        return self._admissible(law.inputs[hold], law.feedback(hold, reading, self._space))

    def _admissible(self, nominal: Array, wanted: Array) -> Array:
        """The admissible input that is furthest on the way from the nominal to the wanted one.

        In the funnel, that is the wanted one.
        """
        if len(wanted) == 0 or not np.isfinite(wanted).all():
            return nominal.copy()
        share = 1.0
        rooms = np.maximum(self._input_set.depths(nominal), 0)
        for room, depth in zip(rooms, self._input_set.depths(wanted)):
            if depth < 0:
                share = min(share, room / (room - depth))
        shortened = nominal + share * (wanted - nominal)
        return np.clip(shortened, floats(self._input_set.lower), floats(self._input_set.upper))

    def _in_regions(self, number: int, reading: Array) -> Array:
        """Move on for as long as a gate admits the reading, which ends as ranks fall."""
        onward = self._through(self.regions[number].passages, reading)
        while onward is not None:
            number = onward
            onward = self._through(self.regions[number].passages, reading)
        self.region = number

        region = self.regions[number]
        unwrapped = self._space.unwrap(reading, middle_of(region.box))
        above = unwrapped >= floats(region.box.lower) - self._doubt
        below = unwrapped <= floats(region.box.upper) + self._doubt
        self.following = bool(above.all() and below.all()) and not self.arrived(reading)
        return region.feedback(reading)

    def _through(self, passages: Sequence[Passage], reading: Array) -> int | None:
        """The region behind the first gate that admits the reading."""
        for passage in passages:
            if passage.gate.admits(reading, self._space):
                return passage.region
        return None
