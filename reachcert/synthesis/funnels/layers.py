"""Layers of funnels that hold listed inputs, grown forwards from the start. See switching.py."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from ...control.funnel_record import Funnel, FunnelPlace
from ...exact import Array
from ...geometry.convex import ConvexSet
from .ellipsoid_chain import ChainBuilder, FirstStates
from .float_task import FloatTask, ListedInputs
from .itinerary import Itinerary, Leg
from .loads import HOPELESS, Misfit, arrival_loads, clearance_loads, confinement_loads
from .regulator import Regulators
from .sliced_motion import slice_motion
from .trajectory import Trajectory
from .whole_numbers import Settled, denominator_of, funnel_record

MOST_HOLDS = 40_000  # in all funnels of one graph

_MOST_CELLS = 1000  # in one layer
_MOST_ROUNDS = 12
_OVERLAP = 1e-9  # of neighbouring cells, in widths of the domain: more than any rounding
_TOO_MANY = 100.0  # the load of a graph that outgrows its limits
_WORK_PER_HOLD = 10  # that a batch costs however few funnels it has

Index = tuple[int, ...]


class Design(NamedTuple):
    """The free choices."""

    metrics: Array  # [reading, axis, axis]: the cost of a deviation, which each input lessens
    holds: int  # the most in one layer
    cell_sizes: Array  # [axis]
    slices: int  # in each hold


class _Cells(NamedTuple):
    """A grid of readings."""

    origin: Array
    sizes: Array

    def centres(self, indices: list[Index]) -> Array:
        """[cell, axis]."""
        return self.origin + (np.array(indices) + 0.5) * self.sizes

    def covering(self, lower: Array, upper: Array) -> list[Index] | None:
        """The cells that a box meets; None if they are too many."""
        first = np.floor((lower - self.origin) / self.sizes)
        last = np.floor((upper - self.origin) / self.sizes)
        if not np.prod(last - first + 1) <= _MOST_CELLS:
            return None
        return list(product(*map(range, first.astype(int), last.astype(int) + 1)))


class _Node(NamedTuple):
    """One funnel, as a candidate of the batch in which it was made."""

    settled: Settled
    candidate: int
    choices: Array  # [hold]: the number of each input value
    following: list[Index]  # cells of the next layer


@dataclass
class _Layer:
    """The funnels from one reading to a later one."""

    first: int
    last: int
    leg: Leg
    ends_leg: bool
    cells: _Cells | None = None  # the first layer needs none if the start is small
    nodes: dict[Index, _Node] = field(default_factory=dict)


class LayeredGraph:
    """One attempt at a graph, for one design.

    Attributes:
        work: About how many holds of single funnels it has cost so far.
    """

    def __init__(
        self,
        task: FloatTask,
        listed: ListedInputs,
        itinerary: Itinerary,
        nominal: Trajectory,
        design: Design,
    ) -> None:
        self.work = 0
        self._task = task.unmixed(listed)
        self._listed = listed
        self._nominal = nominal
        self._design = design
        self._period = nominal.duration / nominal.steps
        self._overlap = _OVERLAP * task.widths
        self._layers = list(_layers(itinerary, nominal, design.holds))
        junction = itinerary.junction(nominal.limits)
        self._cycle_from = None
        if junction is not None:
            self._cycle_from = [layer.first for layer in self._layers].index(junction)

    @property
    def holds(self) -> int:
        """Those of all its funnels."""
        return sum(len(layer.nodes) * (layer.last - layer.first) for layer in self._layers)

    def _after(self, number: int) -> int | None:
        """The layer that follows one."""
        return number + 1 if number + 1 < len(self._layers) else self._cycle_from

    def grow(self, first: FirstStates, most_holds: int) -> Misfit | None:
        """Add funnels until each reading that can occur has one. Returns why not, if that fails."""
        number: int | None = 0
        pending = self._cells_of_start(first)
        if pending is None:
            return self._misfit(_TOO_MANY, "cells")
        while number is not None and pending:
            layer = self._layers[number]
            if layer.cells is not None:
                slack = layer.cells.sizes / 2 + 2 * self._overlap + self._doubt(number)
                first = FirstStates(layer.cells.centres(pending), np.zeros_like(slack), slack)
            motion, choices = self._steered(layer, np.atleast_2d(first.centre))
            self.work += (_WORK_PER_HOLD + len(pending)) * motion.steps
            settled = self._settled(layer, motion, first)
            if isinstance(settled, Misfit):
                return settled

            number = self._after(number)
            following = self._cells_reached(settled, layer, number)
            if following is None:
                return self._misfit(_TOO_MANY, "cells")
            for candidate, index in enumerate(pending):
                layer.nodes[index] = _Node(
                    settled, candidate, choices[candidate], following[candidate]
                )
            known = {} if number is None else self._layers[number].nodes
            pending = sorted({index for cells in following for index in cells} - known.keys())
            if len(pending) + len(known) > _MOST_CELLS or self.holds > most_holds:
                return self._misfit(_TOO_MANY, "cells")
        return None

    def _cells_of_start(self, first: FirstStates) -> list[Index] | None:
        """One nameless cell for a start that is no larger; or else those of a grid over its box."""
        reach = first.radii + first.slack + self._overlap
        if (2 * reach <= self._design.cell_sizes).all():
            return [()]
        cells = self._layers[0].cells = self._grid(0, first.centre - reach, first.centre + reach)
        return cells.covering(first.centre - reach, first.centre + reach)

    def _doubt(self, number: int) -> Array:
        """How far [axis] the state may be outside the cell in which its reading puts it."""
        may_be_clamped_across_seam = (self._task.periods > 0) & (number == 0)
        return self._task.noise * np.where(may_be_clamped_across_seam, 2, 1)

    def _misfit(self, load: float, limit: str) -> Misfit:
        return Misfit(load, limit, np.sqrt(np.diagonal(self._design.metrics[0])))

    def _steered(self, layer: _Layer, starts: Array) -> tuple[Trajectory, Array]:
        """From each start [cell, axis], always the value that ends its hold nearest the nominal."""
        values = self._listed.values
        slices = self._design.slices
        each = np.arange(len(starts))
        inputs = np.broadcast_to(values, (len(starts), *values.shape))
        states = [starts]
        choices = []
        for reading in range(layer.first + 1, layer.last + 1):
            options = np.repeat(states[-1][:, None], len(values), axis=1)
            for _ in range(slices):
                options = self._task.dynamics.step(options, inputs, self._period / slices)
            errors = options - self._nominal.states[reading]
            costs = (errors @ self._design.metrics[reading] * errors).sum(axis=-1)
            choices.append(np.where(np.isfinite(costs), costs, np.inf).argmin(axis=1))
            states.append(options[each, choices[-1]])
        chosen = np.stack(choices, axis=1)
        duration = len(choices) * self._period
        return Trajectory(np.stack(states, axis=1), values[chosen], duration), chosen

    def _settled(self, layer: _Layer, steered: Trajectory, first: FirstStates) -> Settled | Misfit:
        """The ellipsoids and boxes around each motion of a batch, with no feedback."""
        motion = slice_motion(self._task.dynamics, steered, self._design.slices)
        count, holds, input_count = steered.inputs.shape
        n = len(self._task.widths)
        extents = np.maximum(first.radii + first.slack, self._design.cell_sizes / 1000)
        metrics = np.broadcast_to(np.diag(extents**-2.0), (count, holds + 1, n, n))
        no_feedback = Regulators(np.zeros((count, holds, input_count, n)), metrics)
        builder = ChainBuilder(self._task, motion, first, no_feedback)
        boxes = builder.smallest_boxes()
        for _ in range(_MOST_ROUNDS):
            settled = Settled(builder, boxes, builder.build(boxes, builder.curvature(boxes)))
            misfit = self._overload(layer, settled)
            if misfit is not None:
                return misfit
            if settled.chain.is_settled(boxes, holds):
                return settled
            boxes = settled.chain.needed.grown()
        return self._misfit(HOPELESS, "clearance")

    def _overload(self, layer: _Layer, settled: Settled) -> Misfit | None:
        """The worst load on a batch, if it is too much."""
        builder, boxes, chain = settled
        motion = builder.motion
        goal = layer.leg.goal
        loads = {"clearance": clearance_loads(self._task, motion, boxes, chain).max()}
        if layer.leg.is_confined:
            loads["goal"] = confinement_loads(self._task, goal, motion.points, boxes.states).max()
        elif layer.ends_leg and layer.leg.arrives:
            ends = motion.centres[:, -1]
            loads["goal"] = arrival_loads(self._task, goal, ends, chain.ends[:, -1]).max()
        limit = max(loads, key=loads.__getitem__)
        return None if loads[limit] < 1 else self._misfit(float(loads[limit]), limit)

    def _cells_reached(
        self, settled: Settled, layer: _Layer, number: int | None
    ) -> list[list[Index]] | None:
        """For each funnel of a batch, the cells of a layer in which its last reading may lie."""
        ends = settled.builder.motion.centres[:, -1]
        if number is None:
            return [[] for _ in ends]
        after = self._layers[number]
        ends = ends - (self._nominal.states[layer.last] - self._nominal.states[after.first])
        widths = np.sqrt(np.diagonal(settled.chain.ends[:, -1], axis1=1, axis2=2))
        reach = widths + self._task.noise + self._overlap
        if after.cells is None:
            after.cells = self._grid(number, (ends - reach).min(axis=0), (ends + reach).max(axis=0))
        found = []
        for lower, upper in zip(ends - reach, ends + reach):
            cells = after.cells.covering(lower, upper)
            if cells is None:
                return None
            found.append(cells)
        return found

    def _grid(self, number: int, lower: Array, upper: Array) -> _Cells:
        """Cells that just fill the box of the readings. More may come to a layer of the cycle."""
        sizes = self._design.cell_sizes
        if self._cycle_from is not None and number >= self._cycle_from:
            return _Cells(self._nominal.states[self._layers[number].first], sizes)
        extents = upper - lower + 2 * self._overlap
        return _Cells(lower - self._overlap, extents / np.ceil(extents / sizes))

    def records(self) -> list[Funnel]:
        """The funnels of a graph that has grown to its end, those from the start first."""
        numbers: dict[tuple[int, Index], int] = {}
        for number, layer in enumerate(self._layers):
            for index in layer.nodes:
                numbers[number, index] = len(numbers)
        denominator = denominator_of(self._task)
        values = [[int(entry * denominator) for entry in value] for value in self._listed.exact]

        funnels = []
        for number, index in numbers:
            layer = self._layers[number]
            node = layer.nodes[index]
            after = self._after(number) or 0
            place = FunnelPlace(
                takes_start=number == 0,
                due=layer.leg.due,
                arrives=layer.ends_leg and layer.leg.arrives,
                rank=len(self._layers) - number,
                following=[numbers[after, cell] for cell in node.following],
            )
            inputs = [values[choice] for choice in node.choices]
            funnel = funnel_record(
                node.settled, node.candidate, 0, range(len(inputs)), place, inputs
            )
            funnels.append(replace(funnel, entry=self._entry(layer, index, denominator)))
        return funnels

    def _entry(self, layer: _Layer, index: Index, denominator: int) -> ConvexSet | None:
        """A cell in exact numbers, grown so that it overlaps its neighbours."""
        if layer.cells is None:
            return None
        (centre,) = layer.cells.centres([index])
        radii = layer.cells.sizes / 2 + self._overlap
        lower, upper = (
            tuple(Fraction(round(end * denominator), denominator) for end in corner.tolist())
            for corner in (centre - radii, centre + radii)
        )
        return ConvexSet(lower, upper)


def _layers(itinerary: Itinerary, nominal: Trajectory, most_holds: int) -> Iterator[_Layer]:
    """Each leg, cut into layers of nearly equal length."""
    for leg, (first, last) in zip(itinerary.legs, pairwise(nominal.limits)):
        count = math.ceil((last - first) / most_holds)
        cuts = np.linspace(first, last, count + 1).round().astype(int).tolist()
        for begin, end in pairwise(cuts):
            yield _Layer(begin, end, leg, ends_leg=end == last)
